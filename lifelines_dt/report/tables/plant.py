"""A plant's recovery, and the inputs that it rests on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from functools import partial

import numpy as np

from lifelines_dt._base import first_few, format_cell
from lifelines_dt._base.text import days_text, number_text, percent_text, with_error
from lifelines_dt.plant.consistency import outage_tables
from lifelines_dt.plant.inputs import library_parts
from lifelines_dt.plant.model import restoration_functions
from lifelines_dt.plots.tables import PrintedTable, Rows, result_table
from lifelines_dt.recovery import Plant, Recovery, ScenarioRecovery, Timing
from lifelines_dt.restoration import Array

DAYS_LOST = (
    "Days lost are equivalent days of lost output, also called the recovery time expectancy (RTE): "
    "ten days at half output are five days lost. They are not the time to recover."
)
# What these short names mean in a plant's tables.
_HEADINGS = {
    "after": "After the stage",
    "annual_penalties": "Of which penalties",
    "count": "Number",
    "days": "Day",
    "days_to_full": "Calendar days to full output",
    "group": "Inputs",
    "high": "High end",
    "id": "Component",
    "is_capped": "Set by the cap",
    "key": "Input",
    "low": "Low end",
    "output": "Mean output",
    "probability": "Chance",
    "years": "Once in so many years",
}
plant_table = partial(result_table, headings=_HEADINGS)
_Part = tuple[str, str, Rows]  # a table's name, caption and rows

_DAYS_SHOWN, _OPENING_SCENARIOS = 14, 3
_NEGLIGIBLE = 1e-3  # an error, as a share of its value
_ROUND_DAYS = (0, 1, 2, 3, 5, 7, 10, 14, 20, 30, 45, 60, 90, 120, 180, 240, 360, 720)
# Each part of a scenario's result that is a table of its own: its attribute and its caption.
_DETAILS = {
    "outages": (
        "Utilities and suppliers at each scenario's shaking: the chance that the site loses one, "
        "and the length of the outage if it does."
    ),
    "alternatives": "Sister plants and second sources, and the mean output that each supplies.",
    "crews": (
        "Repair crews: the repairs in an earthquake, how long one that is ready waits for a crew, "
        "and the days of lost output that one more crew would save. The longest wait is a mean "
        "over all earthquakes, also those without a wait, so it can be below the mean wait."
    ),
    "waits": (
        "How long repairs wait, as means over the repairs: until a delay or a blocking building "
        "lets work start, then for a crew; and the work itself."
    ),
}


def recovery_headline(result: ScenarioRecovery) -> tuple[str, str]:
    """The scenario, and what it costs."""
    topic = result.name if result.name in result.shaking else f"{result.name} ({result.shaking})"
    return topic, f"{days_text(result.rte_days, result.rte_error_days)} lost on average"


def recovery_remarks(result: ScenarioRecovery) -> Iterator[str]:
    """What follows the headline."""
    error = result.rte_error_days
    if result.band:
        low, high = map(_band_end, result.band.rte_days, result.band.rte_error_days)
        yield f"The fitted curves' uncertainty alone gives a 95 % band of {low} to {high}."
    if result.stocks:
        text = f"Stock saves {days_text(result.rte_without_stock_days - result.rte_days, error)}"
        if other := result.other_stock_model:
            method = "by the method of mean stock"
            if other.stock_model != "paper":
                method = "with each earthquake's own stock"
            saved = number_text(result.rte_without_stock_days - other.rte_days, 3, error)
            text += f", or {saved} {method}"
        yield f"{text}."
    if outlook := result.target:
        text = (
            f"Output falls below {number_text(outlook.output, 10)} a day with a chance of "
            f"{percent_text(outlook.first_shortfall.probability)}."
        )
        if back := outlook.back_for_good.quantiles:
            day = number_text(back[0.9], 2)
            text += f" Then it is back for good by about day {day} in nine cases of ten."
        yield text
    if most := max((stage.rte_days for stage in result.stages), default=0):
        least = most * (1 - 1e-6) - 2 * error
        names = [stage.name for stage in result.stages if stage.rte_days >= least]
        if len(names) == 1:
            yield f"The weakest stage is {names[0]}."
        elif len(names) < len(result.stages):
            yield f"The weakest stages are {first_few(names, 3)}."


def _band_end(days: float, error: float) -> str:
    if not math.isfinite(days) or error <= _NEGLIGIBLE * days:
        return number_text(days, 3)
    return with_error(days, error) if math.isfinite(error) else f"{number_text(days, 1)} or more"


def recovery_sentence(result: ScenarioRecovery) -> str:
    return " ".join(["{}: {}.".format(*recovery_headline(result)), *recovery_remarks(result)])


def worst_scenarios(result: Recovery) -> tuple[ScenarioRecovery, ...]:
    """Those that an answer opens with: all, or the worst three."""
    if len(result) <= _OPENING_SCENARIOS:
        return result.scenarios
    return tuple(sorted(result, key=lambda each: -each.rte_days)[:_OPENING_SCENARIOS])


def recovery_tables(result: Recovery, every_day: bool = False) -> list[PrintedTable]:
    roughness = max(each.rte_error_days / (each.rte_days or 1) for each in result)
    days, *others = (
        plant_table(*part, roughness=roughness) for part in _of_recovery(result, every_day)
    )
    # Rounded as the days lost beside them are, or a stock could seem to do harm.
    bare = [number_text(s.rte_without_stock_days, 3, s.rte_error_days / 2) for s in result]
    columns = [
        replace(each, cells=bare) if each.name == "rte_without_stock_days" else each
        for each in days.columns
    ]
    return [replace(days, columns=columns), *others]


def _of_recovery(result: Recovery, every_day: bool) -> Iterator[_Part]:
    first = result.scenarios[0]
    caption = f"Days lost in each scenario, at a demand of {number_text(result.demand, 10)} a day."
    summary = [each.summary() for each in result]
    if first.band:
        for row, each in zip(summary, result, strict=True):
            errors = each.band.rte_error_days if each.band else (0.0, 0.0)
            row["rte_lower_days_error"], row["rte_upper_days_error"] = errors
        caption += f"\nThe ends are those of a 95 % band. {first.band.leaves_out}"
    yield "rte", caption, summary
    if first.stocks:
        caption = "Stocks, as means over the earthquakes."
        if not all(stock.building for stock in first.stocks):
            caption += " One that names no building is assumed to survive."
        yield "stocks", caption, result._stock_rows()
    for name, caption in _DETAILS.items():
        rows = [{"scenario": s.name, **asdict(row)} for s in result for row in getattr(s, name)]
        if rows:
            yield name, caption, rows
    if first.target:
        caption = (
            f"Holding {first.target.output:g} a day. The days are over the earthquakes in which "
            "output falls short at all."
        )
        yield "target", caption, list(_target_rows(result))
    if first.stages:
        rows = [
            {"scenario": each.name, "stage": stage.name, "rte_days": stage.rte_days}
            for each in result
            for stage in each.stages
        ]
        yield "stages", "Each stage alone, without stock.", rows
    yield from (_output(each, every_day) for each in result)


def _output(result: ScenarioRecovery, every_day: bool) -> _Part:
    # Rounding noise such as 1e-12 would read as a result.
    columns = {
        key: values if key == "days" else np.where(abs(values) < 1e-9 * result.demand, 0.0, values)
        for key, values in result._columns().items()
    }
    shown = range(result.days.size) if every_day else _some_days(result.days)
    curve = [{key: float(values[at]) for key, values in columns.items()} for at in shown]
    opening = "From today" if result.observed else f"{result.name} ({result.shaking})"
    return f"output-{result.name}", f"{opening}: mean output a day, and its percentiles.", curve


def output_table(result: ScenarioRecovery, every_day: bool = False) -> PrintedTable:
    roughness = result.rte_error_days / (result.rte_days or 1)
    return plant_table(*_output(result, every_day), roughness=roughness)


def _some_days(days: Array) -> Iterable[int]:
    """Their positions."""
    if days.size <= _DAYS_SHOWN:
        return range(days.size)
    round_days = [day for day in _ROUND_DAYS if day <= days.max()]
    return np.unique(abs(days[:, None] - np.array(round_days)).argmin(axis=0))


def _target_rows(result: Recovery) -> Iterator[dict[str, object]]:
    def days(timing: Timing) -> dict[str, float | None]:
        return {f"day_p{100 * p:02.0f}": timing.quantiles.get(p) for p in (0.05, 0.5, 0.95)}

    for each in result:
        if outlook := each.target:
            events = {
                "first short": outlook.first_shortfall,
                "back for good": outlook.back_for_good,
            }
            for name, timing in events.items():
                yield {
                    "scenario": each.name,
                    "probability_of_shortfall": timing.probability,
                    "when": name,
                    "mean_day": timing.mean_days,
                    **days(timing),
                }


def functions_table(plant: Plant) -> PrintedTable:
    rows = [
        {
            "key": key,
            "family": function.family,
            "parameters": " ".join(f"{k}={format_cell(v)}" for k, v in function.params.items()),
            "median_days": float(function.median()),
            "mean_days": float(function.mean()),
            "method": function.origin.method,
            "data": function.origin.data,
        }
        for key, function in restoration_functions(plant)
        if function.family != "fixed"
    ]
    caption = "The repairs, delays and outages whose length varies, and where each comes from."
    return plant_table("functions", caption, rows)


def library_table(plant: Plant) -> PrintedTable:
    """A row for each damage state of a part that was looked up."""
    rows = [
        {
            "part": part["key"],
            "id": part["id"],
            "state": state["name"],
            "median_gal": state["median_gal"],
            "dispersion": state["dispersion"],
            "floor_amplification": part["shaking_factor"],
            "capacity_share": state["capacity_share"],
            "workers": part["workers"][at] if at < len(part["workers"]) else None,
            "repair_median_days": state["repair_median_days"],
            "crew": state["crew"],
        }
        for part in library_parts(plant)
        for at, state in enumerate(part["damage"])
    ]
    return plant_table("library", "Parts from the fragility library, as resolved.", rows)


def source_notes(result: Recovery) -> list[str]:
    """Sentences on the library's parts, the models by shaking, and the conversions of scales."""
    plant, notes = result.plant, []
    for part in library_parts(plant):
        opening = f"{part['key']} is {part['id']} of {part['source']}: {part['description']}"
        notes.append(" ".join([f"{opening.rstrip('.')}.", *part["assumptions"]]))
    for _, name, utility in outage_tables(plant):
        if utility.outage_by_shaking and not utility.by_shaking:
            notes.append(f"The outage of {name} comes from: {utility.outage_by_shaking.origin}.")
    for scenario in plant.earthquakes:
        if scenario.shakemap:
            notes.append(f"The shaking of {scenario.label} comes from: {scenario.motion.source}.")
    equations = dict.fromkeys(name for each in result for name in each.conversions)
    return [*notes, *(f"The shaking is converted by {name}." for name in equations)]
