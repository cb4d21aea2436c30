"""Step 2: when each repair is ready, starts and ends.

A repair is ready at the later of its delay and the repair of a building that blocks it. One without
a crew starts then. A free crew takes the ready repair that comes first, and finishes it.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from lifelines_dt.recovery.compiled import compiled, fill_order, unsigned
from lifelines_dt.recovery.simulation.damage import (
    Slot,
    States,
    building_slot,
    by_state,
    delay_days,
    repair_days,
    states_of,
)
from lifelines_dt.recovery.simulation.draws import Block
from lifelines_dt.recovery.simulation.priority import (
    Integers,
    Patterns,
    RepairLayout,
    patterns_of,
    priorities,
)
from lifelines_dt.recovery.system import SAME_DAY, System
from lifelines_dt.restoration import Array


class Schedule(Protocol):
    """Days are earthquakes by the slot's copies, and 0 where it is undamaged.

    Equal schedules give equal days, so what is worked out from one can be kept for another.
    """

    @property
    def correlation(self) -> float: ...

    def ready(self, block: Block, slot: Slot) -> Array | float: ...

    def start(self, block: Block, slot: Slot) -> Array | float: ...

    def __hash__(self) -> int: ...


def finish_days(block: Block, schedule: Schedule, slot: Slot) -> Array:
    days, start = repair_days(block, slot, schedule.correlation), schedule.start(block, slot)
    return days + start if isinstance(start, np.ndarray) else days


def schedules_of(system: System) -> dict[str, Schedule]:
    """By the name of each stage and service, and under "" for the buildings."""
    correlation = system.damage_correlation
    names = ["", *(line.name for line in system.lines())]
    if system.crews:
        whole = replace(system.whole or system, damage_correlation=correlation)
        return dict.fromkeys(names, _queued(whole.repairs()))
    schedules: dict[str, Schedule] = dict.fromkeys(names, _unqueued(correlation, ()))
    for name, blockers in _blockers(system).items():
        schedules[name] = _unqueued(correlation, blockers)
    return schedules


def _blockers(system: System) -> dict[str, tuple[Slot, ...]]:
    """The buildings that may hold up the repairs of each stage and service."""
    blockers: dict[str, tuple[Slot, ...]] = {}
    for building in system.buildings:
        if any(state.blocks_repairs for state in building.unit.states):
            for _, line in system.housed(building):
                blockers[line.name] = (*blockers.get(line.name, ()), building_slot(building.unit))
    return blockers


class _Unqueued:
    """Every repair starts when it is ready."""

    def __init__(self, correlation: float, blockers: tuple[Slot, ...]) -> None:
        self.correlation, self._blockers = correlation, blockers

    def ready(self, block: Block, slot: Slot) -> Array | float:
        ready = delay_days(block, slot, self.correlation)
        for building in self._blockers:
            blocks = [state.blocks_repairs for state in building.unit.states]
            reopens = finish_days(block, _unqueued(self.correlation, ()), building)
            reopens = reopens * by_state(0, blocks, states_of(block, building, self.correlation))
            ready = np.maximum(ready, reopens * (states_of(block, slot, self.correlation) > 0))
        return ready

    start = ready


class _Queued:
    """Repairs wait for crews, so those of the whole plant are scheduled together."""

    def __init__(self, system: System) -> None:
        self.correlation, self._demand = system.damage_correlation, system.demand
        self._layout = layout = RepairLayout(system)
        self._pool_sizes = np.minimum([crew.size for crew in system.crews], layout.slot_of.size)
        blockers = _blockers(system)
        pairs = [
            (layout.columns[building].start, own.start, own.stop)
            for slot, own in layout.columns.items()
            for building in blockers.get(slot.line, ())
        ]
        self._blocked = np.array(pairs, np.int64).reshape(-1, 3)
        self._patterns = patterns_of(layout, system.demand)

    def ready(self, block: Block, slot: Slot) -> Array:
        return self._of_slot(block, slot, block.once(self._days)[0])

    def start(self, block: Block, slot: Slot) -> Array:
        return self._of_slot(block, slot, block.once(self._days)[1])

    def _of_slot(self, block: Block, slot: Slot, days: Array) -> Array:
        own = self._layout.columns[slot]
        return days[own.start * block.rows : own.stop * block.rows].reshape(block.rows, -1)

    def _days(self, block: Block) -> Array:
        """The slots' arrays follow one another, since copying them side by side is slow."""
        layout, correlation = self._layout, self.correlation
        by_slot = [states_of(block, slot, correlation) for slot in layout.slots]
        repairs = [repair_days(block, slot, correlation) for slot in layout.slots]
        days = np.zeros((2, layout.slot_of.size * block.rows))
        for slot in layout.slots:
            if isinstance(delay := delay_days(block, slot, correlation), np.ndarray):
                self._of_slot(block, slot, days[0])[:] = delay
        none = np.empty(0, np.int64)
        patterns = self._patterns or Patterns(
            none, none, priorities(layout, np.hstack(by_slot), self._demand)
        )
        _fill_queue(
            np.concatenate(by_slot, axis=None),
            np.concatenate(repairs, axis=None),
            layout.first_of_slot * (block.rows - 1) + np.arange(layout.slot_of.size),
            layout.copies_in_slot,
            *patterns,
            layout.slot_of,
            layout.pool,
            layout.blocks,
            self._blocked,
            self._pool_sizes,
            days[0],
            days[1],
        )
        return days


_unqueued = lru_cache(maxsize=1024)(_Unqueued)
_queued = lru_cache(maxsize=1024)(_Queued)


@compiled
def _fill_queue(
    states: States,
    repairs: Array,
    first_cell: Integers,
    cells_a_row: Integers,
    line_of: Integers,
    place_value: Integers,
    priority: Array,
    slot_of: Integers,
    pool_of: Integers,
    blocks: NDArray[np.bool_],
    blocked: Integers,
    pool_sizes: Integers,
    ready: Array,
    start: Array,
) -> None:
    """`ready` comes in as the delays. A row of `blocked` is a building and a span of its columns.

    `priority` goes by the pattern of each column's line; or, without `line_of`, by earthquake.
    A blocking building's start settles when the repairs inside it are ready. So while one waits,
    repairs are started in the order of time, whichever pool takes them. After that the pools are
    independent. Repairs without a crew are a last pool.
    """
    columns, pools = slot_of.size, pool_sizes.size
    cell, damaged = np.empty(columns, np.uint64), np.empty(columns + 1, np.uint64)
    pattern, blockers_left = np.zeros(columns, np.int64), np.zeros(columns, np.int64)
    # Each pool has as many places as there are columns, and its queue runs from `head` to `end`.
    room = (pools + 1) * columns
    listed, waiting, key = np.empty(room, np.uint64), np.empty(room, np.uint64), np.empty(room)
    head, end = np.empty(pools + 1, np.int64), np.empty(pools + 1, np.int64)
    free = np.empty((pools + 1, pool_sizes.max()))
    for row in range(states.size // columns):
        jobs, blocking = 0, 0
        for column in range(columns):
            cell[column] = first_cell[column] + row * cells_a_row[column]
            damaged[unsigned(jobs)] = column
            jobs += states[cell[column]] > 0
        if not jobs:
            continue
        for pool in range(pools + 1):
            head[pool], end[pool] = pool * columns, pool * columns
        if line_of.size:
            for at in range(jobs):
                pattern[unsigned(line_of[damaged[at]])] = 0
            for at in range(jobs):
                job = damaged[at]
                pattern[unsigned(line_of[job])] += place_value[job] * states[cell[job]]
        for at in range(jobs):
            job = damaged[at]
            slot, state = unsigned(slot_of[job]), states[cell[job]]
            own = unsigned(pools if pool_of[slot, state] < 0 else pool_of[slot, state])
            entry = pattern[unsigned(line_of[job])] if line_of.size else row
            listed[unsigned(end[own])], key[unsigned(end[own])] = (
                job,
                priority[unsigned(entry), job],
            )
            end[own] += 1
            if blocks[slot, state]:
                blocking += 1
                for pair in range(blocked.shape[0]):
                    if blocked[pair, 0] == job:
                        for inside in range(blocked[pair, 1], blocked[pair, 2]):
                            blockers_left[inside] += 1
        for pool in range(pools + 1):
            fill_order(key, head[pool], end[pool], waiting)
            for place in range(unsigned(head[pool]), unsigned(end[pool])):
                waiting[place] = listed[waiting[place]]
            for crew in range(min(pool_sizes[pool], jobs) if pool < pools else 0):
                free[pool, crew] = 0.0
        last_pool = pools
        for _ in range(jobs):
            while head[unsigned(last_pool)] == end[unsigned(last_pool)]:
                last_pool -= 1
            chosen, next_day, next_place, next_crew = unsigned(0), math.inf, unsigned(0), 0
            for back in range(last_pool + 1 if blocking else 1):
                own = unsigned(last_pool - back)
                # Without a crew the order is of no account, so any unblocked job will do.
                first_free, free_day = 0, math.inf
                for crew in range(min(pool_sizes[own], jobs) if own < pools else 0):
                    first_free += (crew - first_free) * (free[own, crew] < free_day)  # no branch
                    free_day = min(free_day, free[own, crew])
                day, found = math.inf, unsigned(0)
                for place in range(unsigned(head[own]), unsigned(end[own])):
                    if blockers_left[waiting[place]]:
                        continue
                    ready_day = ready[cell[waiting[place]]]
                    if ready_day <= free_day * (1 + SAME_DAY):
                        day, found = free_day if own < pools else -1.0, place
                        break
                    if ready_day < day * (1 - SAME_DAY):
                        day, found = ready_day, place
                if day < next_day:
                    chosen, next_day, next_place, next_crew = own, day, found, first_free
            job = waiting[next_place]
            for moved in range(np.int64(next_place), head[chosen], -1):
                waiting[unsigned(moved)] = waiting[unsigned(moved - 1)]
            head[chosen] += 1
            start[cell[job]] = max(next_day, ready[cell[job]])
            finish = start[cell[job]] + repairs[cell[job]]
            free[chosen, unsigned(next_crew)] = finish
            if blocking and blocks[slot_of[job], states[cell[job]]]:
                blocking -= 1
                for pair in range(blocked.shape[0]):
                    if blocked[pair, 0] == job:
                        for inside in range(blocked[pair, 1], blocked[pair, 2]):
                            blockers_left[inside] -= 1
                            if states[cell[inside]]:
                                ready[cell[inside]] = max(ready[cell[inside]], finish)
