"""What a page rests on: the plant's diagram, the model's assumptions, and every input."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from lifelines_dt import plots
from lifelines_dt._base import listed, number_text, plural, sentence_case
from lifelines_dt._base.errors import path_text
from lifelines_dt.plant.consistency import damageable_parts, outage_tables
from lifelines_dt.plant.inputs import Input, inputs_with_origins
from lifelines_dt.plant.lines import machine_counts
from lifelines_dt.plant.model import Plant, measure_changes
from lifelines_dt.plant.parts import Service, Stage
from lifelines_dt.plots._layout.options import PAGE_MM
from lifelines_dt.plots.tables import PrintedTable, data_table
from lifelines_dt.recovery import Recovery
from lifelines_dt.recovery.hazard_curve import HazardCurve
from lifelines_dt.recovery.suppliers import distant_suppliers
from lifelines_dt.report.page import Block, Bullets, Gallery, Picture, Section
from lifelines_dt.report.plant.words import Words
from lifelines_dt.report.tables.plant import (
    DAYS_LOST,
    functions_table,
    library_table,
    plant_table,
    source_notes,
)
from lifelines_dt.shaking.scales import GAL_PER_G

_GROUPS = {
    "plant": "General",
    "correlation": "General",
    "costs": "General",
    "shaking": "Earthquakes",
    "scenarios": "Earthquakes",
}
_ORIGINS = {
    "given": "Given",
    "default": "Default",
    "fit": "Fitted to records",
    "library": "Library",
}
_DISPERSIONS = {
    "capacity": "only the scatter of strength",
    "composite": "the shaking's scatter too",
}


def diagram_section(plant: Plant) -> Section:
    parts: list[Stage | Service] = [*plant.stages, *plant.services.values()]
    machines = sum(part.count * sum(machine_counts(part.line).values()) for part in parts)
    caption = (
        f"{plural(len(plant.stages), 'stage')} and {plural(machines, 'machine')}, without "
        "measures. Output flows from top to bottom, and the weakest stage sets it. A stage's boxes "
        "are in series, and the machines in one box work side by side."
    )
    picture = Picture("diagram", caption, partial(plots.plant_diagram, plant, title=""), PAGE_MM)
    return Section("The plant", [Gallery([picture])])


def assumptions_section(recovery: Recovery, words: Words, more: list[str]) -> Section:
    bands = [each.band.leaves_out for each in recovery if each.band]
    sources = [words.plain(note) for note in source_notes(recovery)]
    lines = [*_of_the_model(recovery.plant), *map(words.plain, more), *bands]
    blocks = [Bullets("", lines), Bullets("Sources", sources)]
    return Section("Assumptions", blocks)


def _of_the_model(plant: Plant) -> Iterator[str]:
    states = [state for *_, part in damageable_parts(plant) for state in part.damage]
    has_own = any(part.correlation is not None for *_, part in damageable_parts(plant))
    yield DAYS_LOST
    yield (
        "Machines and buildings are damaged by the peak ground acceleration (PGA), each by its "
        "lognormal fragility. The damage to any two has a correlation of "
        f"{plant.correlation.damage:g}, where 0 is independent and 1 is all together."
        + (" Some have their own correlation, which the inputs list." if has_own else "")
    )
    start = "at once"
    if any(state.delay or getattr(state, "blocks_repairs", False) for state in states):
        start = "once their delay is over and no damaged building blocks them"
    queue = "None waits for a crew."
    if plant.crews:
        queue = "Those that need a crew then wait for a free one."
    yield f"Repairs can start {start}. {queue} Their lengths are independent of each other."
    if not plant.utilities:
        yield "No utility is modelled: power, water, gas and telecom are taken never to fail."
    if fixed := [name for _, name, each in outage_tables(plant) if not each.outage_by_shaking]:
        yield f"The length of an outage of {listed(fixed)} does not depend on the shaking."
    for name, supplier in plant.suppliers.items():
        if supplier.hazard is not None:
            yield (
                f"The supplier {name} is far away. The plant's earthquakes leave it whole, and its "
                "own leave the plant whole. They count only in yearly figures and present values, "
                "and not in a recovery curve, an objective or the size of a stock."
            )
        else:
            unless = ", except where the inputs give its own" if supplier.shaking else ""
            yield f"The supplier {name} feels the plant's shaking{unless}."
    if not plant.buildings:
        yield "No building is modelled, so none can be damaged."
    changed = {path[0] for each in plant.measures for path, _ in measure_changes(plant, each)}
    if plant.stocks or "stocks" in changed:
        yield "A stock is full when the earthquake comes, and is never refilled."
    if plant.alternatives or "alternatives" in changed:
        yield "A sister plant or second source is unharmed, and is used before a stock there."
    yield (
        "Only what the diagram shows can fail. Aftershocks, tsunami, fire, absent staff, closed "
        "roads and a change in demand are left out, unless the inputs allow for them."
    )
    yield (
        "A figure after ± is the standard error of the computation. It leaves out the uncertainty "
        "of the inputs, which is usually much larger."
    )


def inputs_section(words: Words, hazard: HazardCurve | None = None) -> Section:
    plant = words.plant
    inputs = inputs_with_origins(plant)
    groups: dict[str, list[Input]] = {}
    for each in inputs:
        groups.setdefault(_GROUPS.get(each.section, sentence_case(each.section)), []).append(each)
    medians_gal = {
        path_text((section, name, "damage", at, "median_gal")): state.gal
        for section, name, part in damageable_parts(plant)
        for at, state in enumerate(part.damage)
    }
    counts = Counter(each.origin for each in inputs)
    shares = [f"{counts[kind]:,} {_ORIGINS[kind].lower()}" for kind in ("given", "fit")]
    shares += [f"{counts['library']:,} from a library", f"{counts['default']:,} left at a default"]
    blocks: list[Block] = [
        f"The plant has {plural(len(inputs), 'input')}: "
        f"{listed([text for text in shares if not text.startswith('0 ')])}. What is given comes "
        "from the plant's own files, and has not been checked against any record."
    ]
    for title, own in groups.items():
        frame = pd.DataFrame([_row(each, words, medians_gal.get(each.key)) for each in own])
        table = data_table(frame.loc[:, (frame != "").any()], caption=f"{title} ({len(own):,})")
        values = [words.with_plain_numbers(_value(each, words)) for each in own]
        in_csv = table.frame.assign(Value=values)
        blocks.append(replace(table, data=in_csv, name=f"inputs-{title}", folded=True))
    sources = [_hazard_table("hazard", "the site", hazard)] if hazard else []
    for name, curve in distant_suppliers(plant):
        sources.append(_hazard_table(f"hazard-{name}", f"the supplier {name}", curve))
    sources += [functions_table(plant), library_table(plant)]
    blocks += [replace(table, folded=True) for table in words.tables(sources).values()]
    return Section("Inputs and their origins", blocks)


def _hazard_table(name: str, place: str, hazard: HazardCurve) -> PrintedTable:
    frame = hazard.to_frame()
    frame["return_period_years"] = 1 / frame["annual_rate"]
    caption = f"The hazard curve, as given: how often each shaking is exceeded at {place}."
    return plant_table(name, caption, frame)


def _value(each: Input, words: Words) -> str:
    if each.key == "plant.dispersions":
        return _DISPERSIONS[each.value]
    if each.section == "measures" and each.key.endswith(".set"):
        return words.changes(next(m for m in words.plant.measures if m.name == each.part))
    return each.value


def _row(each: Input, words: Words, gal: float | None) -> dict[str, str]:
    value = _value(each, words)
    if gal:  # a sheet's or the library's 0.55 g reaches the plant as 539.366 gal
        value += f" ({number_text(gal / GAL_PER_G, 3)} g)"
    return {
        "Part": "" if each.section == "plant" else each.part,
        "Detail": each.detail,
        "Input": each.label,
        "Value": value,
        "Origin": ": ".join(filter(None, [_ORIGINS[each.origin], each.source])),
    }
