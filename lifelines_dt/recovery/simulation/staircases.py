"""A capacity that only rises as repairs end, in each earthquake; and such capacities combined."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.recovery.compiled import compiled, fill_order, unsigned
from lifelines_dt.recovery.simulation.damage import States
from lifelines_dt.recovery.simulation.priority import Integers
from lifelines_dt.restoration import Array


@dataclass(eq=False, slots=True)
class Staircases:
    """Row i has the steps from `offsets[i]` to `offsets[i + 1]`, and is at `top` after them.

    A step holds its `value` until its day. Both rise within a row.
    """

    offsets: Integers
    until: Array
    value: Array
    top: float

    @classmethod
    def flat(cls, rows: int, top: float, room: int = 0) -> Staircases:
        """With no steps, but room for that many."""
        return cls(np.zeros(rows + 1, np.int64), np.empty(room + 1), np.empty(room + 1), top)

    @property
    def size(self) -> int:
        return int(self.offsets[-1])

    @property
    def nbytes(self) -> int:
        return self.offsets.nbytes + 2 * self.until.nbytes

    def take(self, rows: Integers, axis: int = 0) -> Staircases:
        """Those rows alone, as an array gives them."""
        result = Staircases.flat(rows.size, self.top, self.size)
        _fill_taken(self.offsets, self.until, self.value, rows, *result._arrays()[:3])
        return result

    def _arrays(self) -> tuple[Integers, Array, Array, float]:
        return self.offsets, self.until, self.value, self.top


def of_repairs(states: States, finish: Array, capacities: Array, top: float) -> Staircases:
    """A row for each entry of `states`. `capacities` are by state, the undamaged one first."""
    result = Staircases.flat(states.size, top, states.size)
    _fill_repairs(states.ravel(), finish.ravel(), capacities, *result._arrays())
    return result


def side_by_side(lines: Staircases, copies: int, limit: float) -> Staircases:
    """The sum of each `copies` rows."""
    rows, top = (lines.offsets.size - 1) // copies, min(copies * lines.top, limit)
    result = Staircases.flat(rows, top, lines.size)
    _fill_copies(*lines._arrays(), copies, *result._arrays())
    return result


def in_series(first: Staircases, second: Staircases) -> Staircases:
    for whole, other in ((first, second), (second, first)):
        if not whole.size and whole.top >= other.top:
            return other
    return _joined(_fill_least, first, second, min(first.top, second.top))


def in_parallel(members: list[Staircases], limit: float) -> Staircases:
    if len(members) == 1:
        return members[0]
    first, second = in_parallel(members[::2], limit), in_parallel(members[1::2], limit)
    return _joined(_fill_sum, first, second, min(first.top + second.top, limit))


def bears_on(member: Staircases, least: Staircases) -> NDArray[np.bool_]:
    """By row, whether it has a step that is one of `least`'s, or that would lower `least`."""
    found = np.empty(member.offsets.size - 1, np.bool_)
    _fill_bearing(*member._arrays()[:3], *least._arrays()[:3], found)
    return found


def _joined(
    fill: Callable[..., None], first: Staircases, second: Staircases, top: float
) -> Staircases:
    result = Staircases.flat(first.offsets.size - 1, top, first.size + second.size)
    fill(*first._arrays(), *second._arrays(), *result._arrays())
    return result


@compiled
def _fill_taken(
    all_offsets: Integers,
    all_until: Array,
    all_value: Array,
    rows: Integers,
    offsets: Integers,
    until: Array,
    value: Array,
) -> None:
    count = 0
    for at, row in enumerate(rows):
        for step in range(unsigned(all_offsets[row]), unsigned(all_offsets[row + 1])):
            until[unsigned(count)], value[unsigned(count)] = all_until[step], all_value[step]
            count += 1
        offsets[at + 1] = count


@compiled
def _fill_bearing(
    offsets: Integers,
    until: Array,
    value: Array,
    least_offsets: Integers,
    least_until: Array,
    least_value: Array,
    found: NDArray[np.bool_],
) -> None:
    """A step is hidden by another one that lasts as long and is as low."""
    for row in range(found.size):
        own, end, at = offsets[row], offsets[row + 1], least_offsets[row]
        while own < end and at < least_offsets[row + 1]:
            day, made = until[unsigned(own)], value[unsigned(own)]
            other_day, other_made = least_until[unsigned(at)], least_value[unsigned(at)]
            is_other = (other_day != day) | (other_made != made)
            is_hidden = (other_day >= day) & (other_made <= made) & is_other
            own, at = own + is_hidden, at + 1 - is_hidden
        found[row] = own < end


@compiled
def _fill_repairs(
    states: States,
    finish: Array,
    capacities: Array,
    offsets: Integers,
    until: Array,
    value: Array,
    top: float,
) -> None:
    count, full = 0, top * (1 - SAME_OUTPUT)
    for row in range(states.size):
        capacity = capacities[states[row]]
        until[unsigned(count)], value[unsigned(count)] = finish[row], capacity
        count += (finish[row] > 0) & (capacity < full)
        offsets[row + 1] = count


@compiled
def _fill_copies(
    line_offsets: Integers,
    line_until: Array,
    line_value: Array,
    line_top: float,
    copies: int,
    offsets: Integers,
    until: Array,
    value: Array,
    top: float,
) -> None:
    rows, size = offsets.size - 1, line_offsets[-1]
    # First the rise at the end of each step, and what each row makes at the start.
    rises, initial, order = np.empty(size + 1), np.zeros(rows), np.empty(size + 1, np.uint32)
    for at in range(size):
        rises[at] = line_value[at + 1] - line_value[at]
    for row in range(rows):
        made = 0.0
        for line in range(unsigned(row * copies), unsigned((row + 1) * copies)):
            first, end = line_offsets[line], line_offsets[line + unsigned(1)]
            last = unsigned(end - 1 if end > first else size)
            lowest, highest = line_value[unsigned(first)], line_value[last]
            rises[last] = line_top - highest
            made += lowest if end > first else line_top
        initial[row] = made
    count, full = 0, top * (1 - SAME_OUTPUT)
    for row in range(rows):
        first, end = line_offsets[row * copies], line_offsets[(row + 1) * copies]
        fill_order(line_until, first, end, order)
        made, before = initial[row], 0.0
        for at in range(unsigned(first), unsigned(end)):
            day = line_until[order[at]]
            until[unsigned(count)], value[unsigned(count)] = day, made
            count += (made < full) & (day > before)
            made, before = made + rises[order[at]], day
        offsets[row + 1] = count


@compiled
def _fill_sum(
    a_offsets: Integers,
    a_until: Array,
    a_value: Array,
    a_top: float,
    b_offsets: Integers,
    b_until: Array,
    b_value: Array,
    b_top: float,
    offsets: Integers,
    until: Array,
    value: Array,
    top: float,
) -> None:
    count, full = 0, top * (1 - SAME_OUTPUT)
    for row in range(offsets.size - 1):
        a, a_end, b, b_end = a_offsets[row], a_offsets[row + 1], b_offsets[row], b_offsets[row + 1]
        before = -1.0
        while True:
            # Each array has a spare entry, so these are read whether or not they count.
            a_day, a_made = a_until[unsigned(a)], a_value[unsigned(a)]
            b_day, b_made = b_until[unsigned(b)], b_value[unsigned(b)]
            a_day, a_made = (a_day, a_made) if a < a_end else (math.inf, a_top)
            b_day, b_made = (b_day, b_made) if b < b_end else (math.inf, b_top)
            made = a_made + b_made
            if made >= full:
                break
            count -= made == before
            until[unsigned(count)], value[unsigned(count)] = min(a_day, b_day), made
            count, before = count + 1, made
            a += a_day <= b_day
            b += b_day <= a_day
        offsets[row + 1] = count


@compiled
def _fill_least(
    a_offsets: Integers,
    a_until: Array,
    a_value: Array,
    a_top: float,
    b_offsets: Integers,
    b_until: Array,
    b_value: Array,
    b_top: float,
    offsets: Integers,
    until: Array,
    value: Array,
    top: float,
) -> None:
    """The steps of both by rising value. One counts if it outlasts all that are lower.

    The number of turns is known beforehand, which lets the processor start on the next row.
    """
    count, full = 0, top * (1 - SAME_OUTPUT)
    a_spare, b_spare = a_offsets[-1], b_offsets[-1]
    a_value[a_spare], b_value[b_spare] = math.inf, math.inf
    for row in range(offsets.size - 1):
        a, a_end, b, b_end = a_offsets[row], a_offsets[row + 1], b_offsets[row], b_offsets[row + 1]
        last_day, before = 0.0, -1.0
        for _ in range(a_end - a + b_end - b):
            # Past its row's end each reads its spare entry. The sign bit picks it without a branch.
            a_made = a_value[unsigned(max(a, a_spare & ((a_end - 1 - a) >> 63)))]
            b_made = b_value[unsigned(max(b, b_spare & ((b_end - 1 - b) >> 63)))]
            is_a, made = a_made <= b_made, min(a_made, b_made)
            day = a_until[unsigned(a)] if is_a else b_until[unsigned(b)]
            counts = (day > last_day) & (made < full)
            count -= counts & (made == before)
            until[unsigned(count)], value[unsigned(count)] = day, made
            count, before = count + counts, made if counts else before
            a, b, last_day = a + is_a, b + 1 - is_a, max(day, last_day)
        offsets[row + 1] = count
