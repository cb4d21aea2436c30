"""The order in which crews take the repairs: the user's, and then the default rule.

The default rule plans each earthquake's repairs from the damage that it did, with each repair's
mean time. A blocking building comes first, and then whatever holds the output lowest. Among lines
side by side, the one that gives most capacity back for a day's work is taken first. Of repairs
that are all needed for the same step in output, the longest starts first.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifelines_dt.recovery.compiled import compiled, fill_order
from lifelines_dt.recovery.simulation.damage import (
    Branch,
    Slot,
    States,
    branch_of,
    building_slot,
    slots_of,
)
from lifelines_dt.recovery.system import System
from lifelines_dt.restoration import Array

Integers = NDArray[np.int64]

_BLOCKING = -1.0
_LEAST_DAYS = 1e-9
_MOST_TABULATED = 2**15  # patterns times columns


class RepairLayout:
    """Each machine and building of a system as a column. `columns` has those of each slot.

    Tables are by slot and damage state. `leaves` are the columns in the block diagram's order, so
    that each of the lines that stand side by side is a span of them.
    """

    def __init__(self, system: System) -> None:
        self.slots = list(slots_of(system))
        sizes = [math.prod(slot.copies) for slot in self.slots]
        ends = np.cumsum(sizes).tolist()
        self.columns = {
            slot: slice(end - size, end)
            for slot, size, end in zip(self.slots, sizes, ends, strict=True)
        }
        self.slot_of = np.repeat(np.arange(len(sizes)), sizes)
        self.copies_in_slot = np.repeat(sizes, sizes)
        self.first_of_slot = np.repeat(ends, sizes) - self.copies_in_slot
        self._fill_tables(system)
        self._leaves: list[int] = []
        self._side_by_side: list[list[_Span]] = []
        for line in system.lines():
            self._walk(branch_of(line.name, line.machines), 0)
        self._leaves += (self.columns[building_slot(b.unit)].start for b in system.buildings)
        self.leaves = np.array(self._leaves, np.int64)
        spans = [span for group in self._side_by_side for span in group]
        self.spans = np.array([span[:2] for span in spans], np.int64).reshape(-1, 2)
        self.span_capacities = np.array([span.capacity for span in spans], float)
        self.group_ends = np.cumsum([len(group) for group in self._side_by_side], dtype=np.int64)

    def _fill_tables(self, system: System) -> None:
        shape = len(self.slots), 1 + max(len(slot.unit.states) for slot in self.slots)
        self.pool = np.full(shape, -1, np.int64)
        self.rank, self.capacity, self.mean_days = np.zeros((3, *shape))
        self.blocks = np.zeros(shape, np.bool_)
        pools = {crew.name: (at, crew.order) for at, crew in enumerate(system.crews)}
        weakest_housed = {
            building.unit: min(
                (line.capacity for _, line in system.housed(building)), default=math.inf
            )
            for building in system.buildings
        }
        for row, slot in enumerate(self.slots):
            for column, state in enumerate(slot.unit.states, start=1):
                at, capacity = (row, column), state.capacity
                if not slot.line:
                    housed = weakest_housed[slot.unit]
                    capacity = capacity * housed if housed < math.inf else housed
                self.capacity[at] = _BLOCKING if state.blocks_repairs else capacity
                self.blocks[at] = state.blocks_repairs
                delay_days = state.delay.mean_days if state.delay else 0
                self.mean_days[at] = max(state.repair.mean_days + delay_days, _LEAST_DAYS)
                if state.crew:
                    self.pool[at], order = pools[state.crew]
                    self.rank[at] = (*order, slot.unit.name).index(slot.unit.name)

    def _walk(self, node: Slot | Branch, copy: int) -> _Span:
        first = len(self._leaves)
        if isinstance(node, Slot):
            self._leaves.append(self.columns[node].start + copy)
            return _Span(first, first + 1, node.unit.capacity)
        lines = []
        for inner in range(copy * node.copies, (copy + 1) * node.copies):
            members = [self._walk(member, inner) for member in node.members]
            weakest = min(member.capacity for member in members)
            in_series = _Span(members[0].first, members[-1].end, weakest)
            lines += members if node.is_parallel else [in_series]
        if len(lines) > 1:
            self._side_by_side.append(lines)
        return _Span(first, len(self._leaves), sum(line.capacity for line in lines))


class _Span(NamedTuple):
    first: int
    end: int
    capacity: float


class Patterns(NamedTuple):
    """A column's priority goes by the states of its own line alone, so few patterns can occur.

    They are the digits of a row of `priority`. Each column has its `line`, and its `place_value`.
    """

    line: Integers
    place_value: Integers
    priority: Array


def patterns_of(layout: RepairLayout, demand: float) -> Patterns | None:
    """None if they are too many."""
    lines: dict[object, list[int]] = {}  # each one's number, and its patterns so far
    columns = []
    for slot in (layout.slots[at] for at in layout.slot_of):
        own, radix = lines.setdefault(slot.line or slot, [len(lines), 1]), len(slot.unit.states) + 1
        columns.append((*own, radix))
        own[1] *= radix
        if own[1] * layout.slot_of.size > _MOST_TABULATED:
            return None
    line, place_value, radices = np.array(columns).T.copy()
    rows = np.arange(max(count for _, count in lines.values()))
    states = (rows[:, None] // place_value % radices).astype(np.uint8)
    return Patterns(line, place_value, priorities(layout, states, demand))


def priorities(layout: RepairLayout, states: States, demand: float) -> Array:
    """Earthquakes by columns. Among the repairs that are ready, the lowest goes first."""
    priority = np.zeros(states.shape)
    _fill_priorities(
        states,
        layout.slot_of,
        layout.rank,
        layout.capacity / demand,
        layout.mean_days,
        layout.leaves,
        layout.spans,
        layout.span_capacities / demand,
        layout.group_ends,
        priority,
    )
    return priority


@compiled
def _fill_priorities(
    states: States,
    slot_of: Integers,
    rank: Array,
    capacity: Array,
    mean_days: Array,
    leaves: Integers,
    spans: Integers,
    span_capacities: Array,
    group_ends: Integers,
    priority: Array,
) -> None:
    """A job's `level` is what its part of the plant can make until it is done, if the jobs there
    go in the planned order. Series leaves the levels as they are; lines side by side add them."""
    size = leaves.size + 1
    jobs_before, job_at = np.empty(size, np.int64), np.empty(size, np.int64)
    column_of, order = np.empty(size, np.int64), np.empty(size, np.int64)
    level, days, key, gain = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for row in range(states.shape[0]):
        jobs = 0
        for leaf in range(leaves.size):
            column = leaves[leaf]
            slot, state = slot_of[column], states[row, column]
            jobs_before[leaf], column_of[jobs] = jobs, column
            level[jobs], days[jobs] = capacity[slot, state], mean_days[slot, state]
            jobs += state > 0
        jobs_before[leaves.size] = jobs
        first_span = 0
        for end_span in group_ends:
            made = 0.0
            for span in range(first_span, end_span):
                first, end = jobs_before[spans[span, 0]], jobs_before[spans[span, 1]]
                top = span_capacities[span]
                for job in range(first, end):
                    level[job] = min(level[job], top)
                fill_order(level, first, end, job_at)
                for at in range(first, end):
                    key[at] = level[job_at[at]]
                made += key[first] if end > first else top
                for at in range(first, end):
                    gain[at] = (key[at + 1] if at + 1 < end else top) - key[at]
                # Jobs that pay only together share their best joint gain a day.
                while first < end:
                    best, best_end, gained, worked = -1.0, end, 0.0, 0.0
                    for at in range(first, end):
                        gained, worked = gained + gain[at], worked + days[job_at[at]]
                        if gained / worked > best:
                            best, best_end = gained / worked, at + 1
                    for at in range(first, best_end):
                        key[at] = -best
                    first = best_end
            first, end = jobs_before[spans[first_span, 0]], jobs_before[spans[end_span - 1, 1]]
            fill_order(key, first, end, order)
            for at in range(first, end):
                level[job_at[order[at]]] = made
                made += gain[order[at]]
            first_span = end_span
        for job in range(jobs):
            column = column_of[job]
            # Three keys in one number, each too small to upset the one before.
            by_level = -0.5 if level[job] < 0 else 1 - 1 / (1 + level[job])
            by_length = -1e-7 * days[job] / (days[job] + 30)
            by_order = 2 * rank[slot_of[column], states[row, column]]
            priority[row, column] = by_order + by_level + by_length
