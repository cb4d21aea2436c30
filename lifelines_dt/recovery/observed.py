"""From the keys of `plant --observed` to the earthquake, the system today, and the findings."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from lifelines_dt._base import Caution, InputError, InputFile, caution, first_few, option
from lifelines_dt._base.cautions import as_caution
from lifelines_dt._base.errors import KeyPath, Problem, located
from lifelines_dt._base.schema import unknown, validated
from lifelines_dt.plant.cautions import cautions_of
from lifelines_dt.plant.model import Plant, chosen_earthquakes
from lifelines_dt.plant.observed import SCENARIO_KEYS, Observed, Until
from lifelines_dt.plant.parts import Damageable, Scenario, SiteShaking
from lifelines_dt.recovery.solver import (
    NOT_INSPECTED,
    REPAIRED,
    Asset,
    Findings,
    Inspected,
    SupplyReport,
    assets_of,
)
from lifelines_dt.recovery.system import ByShaking, System, Unit, duration_of
from lifelines_dt.restoration import RestorationFunction

# A day that was announced tells the other outages that this one lasts about so long.
_ABOUT = 0.02
_UNDAMAGED = ("none", "ok", "undamaged", "no damage", "intact")


class ObservedKeys(NamedTuple):
    """As they were read. `label` opens their messages."""

    keys: Mapping[str, Any]
    label: str = "observed"
    inputs: tuple[InputFile, ...] = ()
    warnings: tuple[Caution, ...] = ()


class Situation(NamedTuple):
    """`system` has the stocks that were counted, and any distant supplier that is out.

    `plant_cautions` are those of the plant's own that bear on the recovery from today.
    """

    earthquake: Scenario
    system: System
    findings: Findings
    warnings: tuple[Caution, ...]
    source: ObservedKeys
    plant_cautions: tuple[Caution, ...]


def parts_of(plant: Plant, system: System) -> list[Inspected]:
    """Each machine type and building with its assets, none of them inspected."""
    groups: dict[tuple[bool, str], list[Asset]] = {}
    for asset in assets_of(system, plant._source.assets):
        groups.setdefault((bool(asset.slot.line), asset.slot.unit.name), []).append(asset)
    return [
        Inspected(
            unit=assets[0].slot.unit,
            assets=tuple(assets),
            states=(NOT_INSPECTED,) * len(assets),
            names=_state_names((plant.machines if is_machine else plant.buildings)[name]),
        )
        for (is_machine, name), assets in groups.items()
    ]


def _state_names(table: Damageable) -> dict[int, str]:
    own = {at: state.name or f"state {at}" for at, state in enumerate(table.damage, start=1)}
    if len({name.casefold() for name in own.values()}) < len(own):
        own = {at: f"state {at}" for at in own}
    taken = {name.casefold() for name in own.values()}
    whole = next((word for word in _UNDAMAGED if word not in taken), "state 0")
    return {0: whole, **own} | ({REPAIRED: "repaired"} if own and "repaired" not in taken else {})


def state_named(word: str, names: Mapping[int, str]) -> int:
    """Case does not count, and a state also goes by its number."""
    known = dict.fromkeys(_UNDAMAGED, 0) | {f"state {at}": at for at in names if at >= 0}
    known |= {name.casefold(): at for at, name in names.items()}
    if (state := known.get(" ".join(word.casefold().split()))) is None:
        raise InputError(unknown("damage state", word, names.values()))
    return state


def stock_names(system: System) -> list[str]:
    """Each goes by its stage, and by a number too where that has several."""
    stages = [system.stages[store.after].name for store in system.stores]
    return [
        name if stages.count(name) == 1 else f"{name} no. {stages[: at + 1].count(name)}"
        for at, name in enumerate(stages)
    ]


def situation_of(
    plant: Plant, system: System, source: ObservedKeys, scenario: str | None
) -> Situation:
    with located(source.label):
        for key in source.keys:
            if key not in (known := (*Observed.model_fields, *SCENARIO_KEYS)):
                raise _refusal((str(key),), unknown("key", key, known))
        own = {key: value for key, value in source.keys.items() if key not in SCENARIO_KEYS}
        observed = validated(Observed, own, "")
        today, cautions = observed.day or 0.0, list(source.warnings)
        earthquake = _earthquake(plant, source.keys, scenario, cautions)
        inspected = tuple(_inspected(parts_of(plant, system), observed))
        system, supplies = _supplies(system, observed, today)
        backups = _backups(system, observed)
        system = _with_counted_stocks(system, observed, today)
    findings = Findings(today, inspected, supplies, backups)
    if observed.day is None and not findings.is_empty:
        cautions.append(caution("observed-without-day", "day"))
    for each in inspected:
        lines = dict.fromkeys(asset.slot.line for asset in each.assets)
        if each.is_counted and len(lines) > 1 and len(set(each.states)) > 1:
            cautions.append(caution("counts-span-stages", each.key, stages=first_few([*lines], 3)))
    for name, supplier in plant.suppliers.items():
        if supplier.shaking and earthquake.label not in supplier.shaking:
            cautions.append(caution("supplier-shaking-unknown", f"suppliers.{name}"))
    cautions += _of_days_gone(system, findings, observed)
    of_plant = _plant_cautions(plant, system, observed)
    return Situation(earthquake, system, findings, tuple(cautions), source, of_plant)


def _plant_cautions(plant: Plant, system: System, observed: Observed) -> tuple[Caution, ...]:
    """Without those of the measures on offer, and of the survival of a stock that was counted."""
    as_it_stands = plant.model_copy(update={"measures": ()})
    on_offer = {f"measures.{each.name}" for each in plant.measures}
    of_files = tuple(
        each
        for each in map(as_caution, plant._source.warnings)
        if each.about not in on_offer and each.code != "library-measures-apart"
    )
    as_it_stands._source = replace(plant._source, cautions=None, warnings=of_files)
    bearing = {(each.code, each.about) for each in cautions_of(as_it_stands)}
    # The stocks of one stage may share a caution, so it stays until all of them are counted.
    uncounted = {
        system.stages[store.after].name
        for store, name in zip(system.stores, stock_names(system), strict=True)
        if name not in observed.stocks
    }
    for at, stock in enumerate(plant.stocks):
        if stock.after not in uncounted:
            bearing.discard(("stock-assumed-safe", f"stocks.{at}"))
    return tuple(each for each in cautions_of(plant) if (each.code, each.about) in bearing)


def _of_days_gone(system: System, findings: Findings, observed: Observed) -> Iterator[Caution]:
    """Where the days since the earthquake, as they are simulated, belie a finding."""
    today = findings.today
    for outage in system.outages:
        report = findings.supplies.get(outage.name)
        may_be_out = report is None or report.most_days > today
        if may_be_out and findings.backups.get(outage.name) and outage.backup_days <= today:
            yield caution("backup-spent", f"backups.{outage.name}", days=outage.backup_days)
    uncounted = [name for name in stock_names(system) if name not in observed.stocks]
    if today and uncounted and any(REPAIRED in each.states for each in findings.inspected):
        yield caution("stock-before-repair", "stocks", names=first_few(uncounted, 3))


def _refusal(key: KeyPath, cause: str) -> InputError:
    return InputError(problems=[Problem(cause, key=key)])


def _earthquake(
    plant: Plant, keys: Mapping[str, Any], scenario: str | None, cautions: list[Caution]
) -> Scenario:
    """Without a shaking of its own, it is one of the plant's."""
    given = {key: value for key, value in keys.items() if key in SCENARIO_KEYS}
    if given.keys() & SiteShaking.model_fields.keys():
        if scenario is not None:
            raise InputError(f"it gives the shaking, and so does {option('scenario')}. Keep one.")
        return validated(Scenario, given, "")
    name = scenario or given.get("name")
    if name is None and len(plant.earthquakes) != 1:
        raise InputError(
            "the shaking is missing. Give jma, median_gal, mmi or pgv; or name one of the plant's "
            f"scenarios with {option('scenario')}."
        )
    (chosen,) = chosen_earthquakes(plant, name and str(name))
    if name is None:
        cautions.append(caution("observed-without-shaking", shaking=chosen.motion))
    return validated(Scenario, chosen.model_dump(exclude_none=True) | given, "")


def _inspected(parts: list[Inspected], observed: Observed) -> Iterator[Inspected]:
    for section, written in (("machines", observed.machines), ("buildings", observed.buildings)):
        own = [part for part in parts if part.key.startswith(section)]
        known = [*(part.unit.name for part in own), *(a.id for part in own for a in part.assets)]
        for key in sorted(written.keys() - set(known)):
            what = "machine type or id" if section == "machines" else "building"
            raise _refusal((section, key), unknown(what, key, dict.fromkeys(known)))
        ids = {asset.id for part in own for asset in part.assets}
        for part in own:
            name, names, states = part.unit.name, part.names, list(part.states)
            for at, asset in enumerate(part.assets):
                if isinstance(word := written.get(asset.id), str):
                    with located(key=(section, asset.id)):
                        states[at] = state_named(word, names)
                elif word is not None and asset.id not in (each.unit.name for each in own):
                    raise _refusal((section, asset.id), "this is one machine. Give its state.")
            counts = written.get(name)
            if counts is None or (isinstance(counts, str) and name in ids):
                yield part._replace(states=tuple(states))
                continue
            with located(key=(section, name)):
                counted = _counted(counts, names, part.unit, states)
            yield part._replace(states=counted, is_counted=len(counted) > 1)


def _counted(
    counts: str | Mapping[str, int], names: Mapping[int, str], unit: Unit, by_id: Sequence[int]
) -> tuple[int, ...]:
    total = len(by_id)
    if set(by_id) != {NOT_INSPECTED}:
        raise InputError("some of these are also given by their ids. Give counts or ids, not both.")
    if isinstance(counts, str) and total > 1:
        raise InputError(f"the plant has {total}. Give counts, such as {{ none = {total} }}.")
    counts = {counts: 1} if isinstance(counts, str) else counts
    if (found := sum(counts.values())) > total:
        raise InputError(
            f"the counts add up to {found}, but the plant has {total} of {unit.name}. Count each "
            "machine once, in its worst state."
        )
    states = [state for word, n in counts.items() for state in [state_named(word, names)] * n]
    return (*sorted(states), *[NOT_INSPECTED] * (total - found))


def _supplies(
    system: System, observed: Observed, today: float
) -> tuple[System, dict[str, SupplyReport]]:
    """A distant supplier that is reported out joins the outages."""
    reports, outages = {}, list(system.outages)
    sections = ("utilities", "utility"), ("suppliers", "supplier")
    for section, kind in sections:
        known = {o.name: o for o in (*system.outages, *system.distant) if o.kind == kind}
        for name, given in getattr(observed, section).items():
            if name not in known:
                raise _refusal((section, name), unknown(kind, name, known))
            report, outage = _report(given, today), known[name]
            if outage in system.distant:
                if report.least_days is None:
                    continue
                downtime = outage.downtime
                if report.until_day:
                    downtime = duration_of(RestorationFunction.fixed(report.until_day), 1.0)
                elif isinstance(downtime, ByShaking):
                    raise _refusal(
                        (section, name),
                        "this supplier is far away, and its outage goes by a shaking that is not "
                        "known. Give { until_day = ... }.",
                    )
                outages.append(outage._replace(probability=1.0, downtime=downtime))
            reports[name] = report
    return replace(system, outages=tuple(outages)), reports


def _report(given: str | Until, today: float) -> SupplyReport:
    if not isinstance(given, Until):
        return SupplyReport(None, today) if given == "on" else SupplyReport(today, math.inf)
    day = given.until_day
    return SupplyReport(day * (1 - _ABOUT) if day else None, day * (1 + _ABOUT), day)


def _backups(system: System, observed: Observed) -> dict[str, bool]:
    known = [outage.name for outage in system.outages if outage.backup_days]
    for name in sorted(observed.backups.keys() - set(known)):
        raise _refusal(("backups", name), unknown("utility with a backup", name, known))
    return {name: found == "works" for name, found in observed.backups.items()}


def _with_counted_stocks(system: System, observed: Observed, today: float) -> System:
    """What was counted today has survived, and is drawn on from today."""
    names, stores = stock_names(system), list(system.stores)
    for name, amount in observed.stocks.items():
        if name not in names:
            raise _refusal(("stocks", name), unknown("stock", name, names))
        at = names.index(name)
        stores[at] = stores[at]._replace(amount=amount, building=None, start_day=today)
    return replace(system, stores=tuple(stores))
