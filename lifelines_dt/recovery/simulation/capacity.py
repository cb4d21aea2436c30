"""Step 3: what the stages can pass on each day, as the repairs end and the utilities return."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.recovery.compiled import compiled, unsigned
from lifelines_dt.recovery.conversion import OutageGivenError
from lifelines_dt.recovery.copula import Copula
from lifelines_dt.recovery.simulation.draws import Block
from lifelines_dt.recovery.simulation.equipment import equipment_of, stacked
from lifelines_dt.recovery.simulation.priority import Integers
from lifelines_dt.recovery.system import (
    SAME_DAY,
    ByShaking,
    Fragility,
    System,
    SystemOutage,
)
from lifelines_dt.restoration import Array

_ON_BACKUP, _AFTER_BACKUP = 0, 1


class Capacities(NamedTuple):
    """Earthquake i has the steps from `offsets[i]` to `offsets[i + 1]`; then all pass the demand.

    `passing` is steps by places: what the stages from that place on could pass.
    """

    offsets: Integers
    ends: Array
    passing: Array


def capacities(
    block: Block,
    system: System,
    places: tuple[int, ...],
    cuts: Sequence[float],
    flow: Callable[[Capacities, int], tuple[Integers, Array, Array]],
) -> Capacities:
    """`places` are positions of stages, rising from 0. A step also ends on each day of `cuts`.

    `flow` gives the steps of what a stage works on, with the stocks and alternatives before it.
    """
    equipment = block.once(stacked, equipment_of(system, places))
    days = np.empty((len(system.outages), 2, block.rows))
    rules: list[tuple[float, ...]] = []
    for row, outage in enumerate(system.outages):
        days[row] = outage_days(block, system, outage).T
        rules += ((row, *rule) for rule in _limits(outage, system, places))
    # The loops check no bounds. A step ends at a repair, a limit, the end of a backup, or a cut.
    room = equipment.until.size + block.rows * (len(rules) + len(system.outages) + len(cuts))
    result = Capacities(
        np.zeros(block.rows + 1, np.int64), np.empty(room), np.empty((room, len(places)))
    )
    limits = days, np.array(rules, float).reshape(-1, 5), np.array([*sorted(cuts), math.inf])
    stairs = equipment.offsets.reshape(len(places), -1), equipment.until, equipment.value
    _fill_passing(*stairs, system.demand, *limits, *result)
    idling = [row for row, outage in enumerate(system.outages) if outage.backup_idles]
    if idling:
        outages = [system.outages[row] for row in idling]
        is_open = days[idling, _ON_BACKUP] > 0
        # A backup that runs out idles the others, so in each earthquake the earliest is settled.
        for _ in idling:
            ends = np.empty(is_open.shape)
            for outage, own in zip(outages, ends, strict=True):
                _fill_fuel_ends(*flow(result, max(outage.stages)), outage.backup_days, own)
            is_open &= days[idling, _ON_BACKUP] > ends * (1 + SAME_DAY)
            (rows,) = np.nonzero(is_open.any(axis=0))
            if not rows.size:
                break
            first = np.where(is_open, ends, np.inf).argmin(axis=0)[rows]
            which = np.take(idling, first)
            days[which, _AFTER_BACKUP, rows] = days[which, _ON_BACKUP, rows]
            days[which, _ON_BACKUP, rows], is_open[first, rows] = ends[first, rows], False
            _fill_passing(*stairs, system.demand, *limits, *result)
    return result


@compiled
def _fill_fuel_ends(
    offsets: Integers, ends: Array, output: Array, fuel_days: float, found: Array
) -> None:
    """The day by which stages with that output have run for `fuel_days`."""
    for row in range(found.size):
        day, runs_out = 0.0, fuel_days
        for step in range(offsets[row], offsets[row + 1]):
            if day * (1 + SAME_DAY) >= runs_out:
                break
            if output[step] <= 0:
                runs_out += ends[step] - day
            day = ends[step]
        found[row] = runs_out


def _limits(
    outage: SystemOutage, system: System, places: Sequence[int]
) -> Iterator[tuple[int, int, float, float]]:
    """A phase of the outage, a place, the output then, and the days that a restart adds.

    A limit also holds for all places before its own, so it is given only for the last.
    """
    full, longest = system.demand * (1 - SAME_OUTPUT), -1.0
    for column, place in reversed(list(enumerate(places))):
        if restarts := [system.stages[at].restart_days for at in outage.stages if at >= place]:
            restart = max(restarts) if outage.output == 0 else 0.0
            if longest < 0 and outage.backup_days and outage.backup_output < full:
                yield _ON_BACKUP, column, outage.backup_output, 0.0
            if restart > longest and outage.output < full:
                yield _AFTER_BACKUP, column, outage.output, restart
            longest = restart


def _downtime_score(block: Block, name: str, correlation: float | Copula) -> Array:
    if isinstance(correlation, Copula):
        terms = (x * block.normal("downtime", own) for own, x in correlation.weights(name).items())
        return sum(terms, np.zeros(block.rows))
    shared, own = block.normal("downtimes"), block.normal("downtime", name)
    return math.sqrt(correlation) * shared + math.sqrt(1 - correlation) * own


def _fails(block: Block, fragility: Fragility, correlation: float, own: Array) -> Any:
    return block.events.margin(fragility, correlation) + math.sqrt(1 - correlation) * own > 0


def _downtime(
    block: Block, outage: SystemOutage, damage_correlation: float, correlation: float | Copula
) -> Array:
    """0 where there is no outage."""
    if outage.name in block.downtimes:
        return block.downtimes[outage.name]
    events, own = block.events, block.normal("outage", outage.name)
    score = block.once(_downtime_score, outage.name, correlation)
    if isinstance(outage.downtime, ByShaking):
        by_level = block.shaking.outage_by_level(outage.downtime)
        downtime, chance = np.zeros(block.rows), special.ndtr(-own)
        if by_level.is_converted:
            error = block.normal("shaking", "conversion")
            (out,) = np.nonzero(
                chance < OutageGivenError(by_level, events.level, error).probability()
            )
            given = OutageGivenError(by_level, events.level[out], error[out])
            downtime[out] = given.days(score[out])
        else:
            (out,) = np.nonzero(chance < by_level.probability(events.level))
            downtime[out] = by_level.days(events.level[out], score[out])
    elif isinstance(outage.probability, Fragility):
        happens = _fails(block, outage.probability, damage_correlation, own)
        downtime = outage.downtime.days_at(score) * happens
    else:
        downtime = outage.downtime.days_at(score) * (own > -special.ndtri(outage.probability))
    return downtime


def outage_days(block: Block, system: System, outage: SystemOutage) -> Array:
    """Two columns: the days on backup; and the downtime if it outlasts them, else 0.

    A backup that idles is taken to last, until `capacities` finds the day on which it runs out.
    """
    between = system.copula or system.utility_correlation
    return block.shared(_outage_days, outage, system.damage_correlation, between)


def _outage_days(
    block: Block, outage: SystemOutage, damage_correlation: float, correlation: float | Copula
) -> Array:
    downtime = _downtime(block, outage, damage_correlation, correlation)
    if not outage.backup_days:
        return np.array([np.zeros(block.rows), downtime]).T
    of_backup = block.normal("backup", outage.name)
    if outage.name in block.backups_work:
        works = np.full(block.rows, block.backups_work[outage.name])
    elif isinstance(outage.backup_failure, Fragility):
        works = ~_fails(block, outage.backup_failure, damage_correlation, -of_backup)
    else:
        works = of_backup > special.ndtri(outage.backup_failure)
    if outage.backup_idles:
        return np.array([downtime * works, downtime * ~works]).T
    on_backup = np.minimum(downtime, outage.backup_days * works)
    return np.array([on_backup, downtime * (downtime > outage.bridged_days * works)]).T


@compiled
def _fill_passing(
    stair_offsets: Integers,
    until: Array,
    value: Array,
    demand: float,
    by_outage: Array,
    rules: Array,
    cuts: Array,
    offsets: Integers,
    ends: Array,
    passing: Array,
) -> None:
    """A row of `rules` is an outage's position, followed by one of its `_limits`."""
    places, count = stair_offsets.shape[0], 0
    # The utilities' limits in one earthquake: a place, an output, and from when until when.
    most = rules.shape[0] + 1
    place_of, limit = np.empty(most, np.uint32), np.empty(most)
    since, till = np.empty(most), np.empty(most)
    step = np.empty(places, np.int64)
    for row in range(offsets.size - 1):
        limits, last_limit = 0, 0.0
        for rule in range(rules.shape[0]):
            outage, phase = np.uint32(rules[rule, 0]), np.uint32(rules[rule, 1])
            days = by_outage[outage, phase, row]
            own, output = np.uint32(rules[rule, 2]), rules[rule, 3]
            ends_on = days + rules[rule, 4] * (days > 0)
            place_of[limits], limit[limits], till[limits] = own, output, ends_on
            since[limits] = by_outage[outage, _ON_BACKUP, row] * phase
            # Most outages end while the machines hold the output as low, and need no steps.
            first = unsigned(stair_offsets[own, row])
            is_down = first < unsigned(stair_offsets[own, row + 1])
            counts = (days > 0) & ~(is_down & (value[first] <= output) & (until[first] >= ends_on))
            last_limit = max(last_limit, ends_on * counts)
            limits += counts
        for place in range(places):
            step[place] = stair_offsets[place, row]
        day, cut = 0.0, 0
        while True:
            end, now = math.inf, unsigned(count)
            for place in range(places):
                at, last = step[place], stair_offsets[place, row + 1]
                at += (at < last) & (until[unsigned(at)] <= day)
                step[place] = at
                stair_day, stair_value = until[unsigned(at)], value[unsigned(at)]
                passing[now, place] = stair_value if at < last else demand
                end = min(end, stair_day if at < last else math.inf)
            for at in range(limits if day < last_limit else 0):
                has_begun, has_ended = since[at] <= day, till[at] <= day
                held = limit[at] if has_begun & (not has_ended) else demand
                passing[now, place_of[at]] = min(passing[now, place_of[at]], held)
                change = till[at] if has_begun else since[at]
                end = min(end, math.inf if has_ended else change)
            if end == math.inf:
                break
            is_new = count == offsets[row]
            while cuts[unsigned(cut)] <= day:
                cut, is_new = cut + 1, True
            day = min(end, cuts[unsigned(cut)])
            least, before = demand, unsigned(max(count - 1, 0))
            for back in range(places):
                column = unsigned(places - 1 - back)
                least = min(least, passing[now, column])
                is_new |= least != passing[before, column]
                passing[now, column] = least
            count += is_new
            ends[unsigned(count - 1)] = day
        offsets[row + 1] = count
