"""The distribution of a capacity, given the shaking and the common factor.

A capacity takes finitely many levels, which are kept as they are and never rounded. Tables hold the
probability of each level *or less*, by event and day. Working with these small probabilities, not
with their complements, keeps a long tail accurate.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.recovery.events import Events, Shaking
from lifelines_dt.recovery.quadrature import TooLarge
from lifelines_dt.recovery.system import Duration, MachineGroup, Unit
from lifelines_dt.restoration import Array

_Kept = TypeVar("_Kept")
ALMOST_CERTAIN = np.nextafter(1.0, 0.0)
MAX_LEVELS = 5000
_MAX_PAIRS = 300_000
_MAX_POLYNOMIAL_COPIES = 12  # rounding errors grow as 3 ** copies
_FEW_LEVEL_SETS = 5


class EventGrid:
    """Events by days. It serves one span of the days at a time, small enough for the cache."""

    def __init__(self, shaking: Shaking, events: Events, correlation: float, days: Array) -> None:
        self.shaking, self.events, self.correlation = shaking, events, correlation
        self._days = days
        self._span = slice(None)
        self._chances: dict[Unit, Array] = {}
        self._by_day: dict[Hashable, Array] = {}
        self._for_all_days: dict[Hashable, Any] = {}
        self._tables: dict[Node, Array] = {}

    def move_to(self, span: slice) -> None:
        self._span, self._tables = span, {}

    @property
    def days(self) -> Array:
        return self._days[self._span]

    @property
    def shape(self) -> tuple[int, int]:
        return self.events.weight.size, self.days.size

    def chances(self, unit: Unit) -> Array:
        """Of each of its damage states: events by states."""
        if unit not in self._chances:
            reached = self.events.reached(unit, self.correlation)
            self._chances[unit] = -np.diff(reached, append=0, axis=1)
        return self._chances[unit]

    def by_day(self, key: Hashable, of_days: Callable[[Array], Array]) -> Array:
        """The span's part of an array whose last axis is days. It is worked out once for all."""
        if key not in self._by_day:
            self._by_day[key] = of_days(self._days)
        return self._by_day[key][..., self._span]

    def once(self, work: Callable[..., _Kept], *arguments: Hashable) -> _Kept:
        """`work(grid, *arguments)`, which does not go by the day."""
        if (key := (work, arguments)) not in self._for_all_days:
            self._for_all_days[key] = work(self, *arguments)
        kept: _Kept = self._for_all_days[key]
        return kept

    def still_out(self, duration: Duration) -> Array:
        return self.by_day(duration, duration.function.sf)

    def shared(self, node: Node) -> Array:
        """The node's table, kept for others that need it. Do not change it."""
        if node not in self._tables:
            self._tables[node] = node.table(self)
        return self._tables[node]


class Node:
    """`levels` rise and lie below `top`, the capacity when nothing is down.

    `work` counts operations, and `width` the rows held at once, for each event and day.
    """

    levels: Array
    top: float
    work: int
    width: int

    def table(self, grid: EventGrid) -> Array:
        """P(capacity <= level), as levels by events by days."""
        raise NotImplementedError


def distinct(values: Array, top: float) -> Array:
    """The values below `top`, rising, with those that differ only by rounding error as one."""
    ordered = np.sort(values[values < top * (1 - SAME_OUTPUT)])
    return ordered[np.diff(ordered, prepend=-np.inf) > top * SAME_OUTPUT]


def either(first: Array, second: Array) -> Array:
    """The probability of either of two independent events."""
    result = 1 - first
    if result.shape != second.shape:
        return first + result * second
    result *= second
    result += first
    return result


def hazards(table: Array) -> Array:
    """-ln P(not this level | no lower one), which adds over independent members of a series."""
    log_above = np.log1p(-table.clip(0, ALMOST_CERTAIN))
    result = -log_above
    result[1:] += log_above[:-1]
    return np.asarray(result)


def _rows(levels: Array, values: Array, top: float) -> Array:
    """Where each of `values` that lies below `top` stands among `levels`."""
    return np.searchsorted(levels, values[values < top * (1 - SAME_OUTPUT)], side="right") - 1


class Element(Node):
    """One machine or building."""

    def __init__(self, unit: Unit, limit: float) -> None:
        self._unit = unit
        self.top = min(unit.capacity, limit)
        capacities = np.array([state.capacity for state in unit.states])
        self.levels = distinct(capacities, self.top)
        # Levels by states: whether the state leaves that level or less.
        self._leaves = capacities <= self.levels[:, None] + self.top * SAME_OUTPUT
        self.width = self.levels.size
        self.work = self.width * len(unit.states)

    def table(self, grid: EventGrid) -> Array:
        if not self.levels.size:
            return np.empty((0, *grid.shape))
        still_out = np.array([grid.still_out(state.repair) for state in self._unit.states])
        return np.asarray((grid.chances(self._unit) * self._leaves[:, None, :]) @ still_out)


class Lifted(Node):
    """A stage with a stock after it, which adds `lift` a day."""

    def __init__(self, node: Node, lift: float) -> None:
        self._node = node
        self.top, self.work, self.width = node.top, node.work, node.width
        lifted = node.levels + lift
        self.levels = lifted[lifted < node.top * (1 - SAME_OUTPUT)]

    def table(self, grid: EventGrid) -> Array:
        return self._node.table(grid)[: self.levels.size]


class InSeries(Node):
    """The least of independent capacities."""

    def __init__(self, members: Sequence[Node], limit: float) -> None:
        self.members = members
        self.top = min([limit, *(member.top for member in members)])
        self.levels = distinct(np.concatenate([[], *(m.levels for m in members)]), self.top)
        rows = [_rows(self.levels, member.levels, self.top) for member in members]
        self._keys = [each.tobytes() for each in rows]
        self._rows = {key: each for key, each in zip(self._keys, rows, strict=True) if key}
        held = sum(each.size for each in self._rows.values())
        self.width = max([held, *(member.width for member in members)])
        self.work = sum(member.work + 3 * member.levels.size for member in members) + 6 * held

    def table(self, grid: EventGrid) -> Array:
        return self.combine((member.table(grid) for member in self.members), grid)

    def combine(self, tables: Iterable[Array], grid: EventGrid) -> Array:
        """The table from the members' own, which are taken one at a time and left unchanged."""
        alike: dict[bytes, Array] = {}
        for key, table in zip(self._keys, tables, strict=True):
            if key:
                kept = table[: self._rows[key].size]
                alike[key] = either(alike[key], kept) if key in alike else kept
        if len(alike) == 1 and len(only := next(iter(alike.values()))) == self.levels.size:
            return only
        if len(alike) > _FEW_LEVEL_SETS:
            return self._from_hazards(alike, grid)
        result = np.zeros((self.levels.size, *grid.shape))
        for key, table in alike.items():
            rows = self._rows[key]
            spread = np.repeat(table, np.diff(rows, append=self.levels.size), axis=0)
            result[rows[0] :] = either(result[rows[0] :], spread)
        return result

    @cached_property
    def members_levels(self) -> tuple[NDArray[np.int64], NDArray[np.int64], Array]:
        """Those below the top, rising: whose each is, which of its levels, and the capacity."""
        rows = [self._rows.get(key, np.empty(0, np.int64)) for key in self._keys]
        member = np.repeat(np.arange(len(rows)), [each.size for each in rows])
        own_level = np.concatenate([np.arange(each.size) for each in rows])
        order = (joined := np.concatenate(rows)).argsort(kind="stable")
        return member[order], own_level[order], self.levels[joined[order]]

    def _from_hazards(self, tables: dict[bytes, Array], grid: EventGrid) -> Array:
        """Hazards add, so the work is linear in the levels, however many members there are."""
        total = np.zeros((self.levels.size, *grid.shape))
        for key, table in tables.items():
            for row, hazard in zip(self._rows[key], hazards(table), strict=False):
                total[row] -= hazard
        np.expm1(_accumulated(total), out=total)
        return np.subtract(0, total, out=total)


class Sum(Node):
    """Two independent capacities side by side. They may be copies of one node."""

    def __init__(self, first: Node, second: Node, limit: float) -> None:
        self._first, self._second = first, second
        self.top = min(first.top + second.top, limit)
        pairs = (first.levels.size + 1) * (second.levels.size + 1)
        if pairs > _MAX_PAIRS:
            raise TooLarge(f"its parallel lines combine in more than {_MAX_PAIRS:,} ways")
        sums = np.add.outer(*(np.append(n.levels, n.top) for n in (first, second))).ravel()
        self.levels = distinct(sums, self.top)
        if self.levels.size > MAX_LEVELS:
            raise TooLarge(f"a stage has more than {MAX_LEVELS:,} possible outputs")
        short = np.flatnonzero(sums < self.top * (1 - SAME_OUTPUT))
        entries = np.ones(short.size), (_rows(self.levels, sums, self.top), short)
        self._collect = sparse.csr_array(entries, shape=(self.levels.size, pairs))
        self.width = max(pairs, first.width, second.width)
        self.work = 3 * pairs + first.work + (0 if second is first else second.work)

    def table(self, grid: EventGrid) -> Array:
        first = _masses(self._first.table(grid))
        second = first if self._second is self._first else _masses(self._second.table(grid))
        pairs = (first[:, None] * second).reshape(self._collect.shape[1], -1)
        return _accumulated(self._collect @ pairs).reshape(self.levels.size, *grid.shape)


def _masses(table: Array) -> Array:
    """P(capacity = level), with the top as the last row."""
    masses = np.concatenate([table, np.ones((1, *table.shape[1:]))])
    masses[1:] -= table
    return masses


def _accumulated(masses: Array) -> Array:
    # Several times as fast as cumsum along the first axis.
    for row in range(1, len(masses)):
        masses[row] += masses[row - 1]
    return masses


class Binomial(Node):
    """Copies of a line that is either up or down."""

    def __init__(self, line: Node, copies: int, limit: float) -> None:
        self._line, self._copies = line, copies
        self.top = min(copies * line.top, limit)
        up = np.arange(copies + 1)
        levels = (copies - up) * line.levels[0] + up * line.top
        self.levels = levels[levels < self.top * (1 - SAME_OUTPUT)]
        self.width = max(copies, line.width)
        self.work = line.work + copies * (2 if copies <= _MAX_POLYNOMIAL_COPIES else 10)

    def table(self, grid: EventGrid) -> Array:
        down, count = self._line.table(grid).ravel(), self.levels.size
        if self._copies <= _MAX_POLYNOMIAL_COPIES:
            powers = np.empty((self._copies, down.size))
            powers[0] = down
            for row in range(1, self._copies):
                np.multiply(powers[row - 1], down, out=powers[row])
            table = _at_most_up(self._copies)[:count] @ powers
        else:
            up = np.arange(count)[:, None]
            log_down, log_up = np.log(down.clip(1e-300)), np.log1p(-down.clip(0, 1 - 1e-16))
            log_ways = -special.betaln(up + 1, self._copies - up + 1) - math.log(self._copies + 1)
            table = _accumulated(np.exp(log_ways + up * log_up + (self._copies - up) * log_down))
            table *= down > 0
        return np.asarray(table).reshape(count, *grid.shape)


@lru_cache
def _at_most_up(copies: int) -> Array:
    """P(at most 0, 1, ... lines are up), as coefficients of P(down), P(down) ** 2, ..."""
    return np.array(
        [
            [
                (-1.0) ** (power - down) * math.comb(power - 1, down - 1) * math.comb(copies, power)
                for power in range(1, copies + 1)
            ]
            for down in range(copies, 0, -1)
        ]
    )


@lru_cache(maxsize=2048)
def node_of(part: Unit | MachineGroup, limit: float, lift: float = 0.0) -> Node:
    """Capacity above `limit`, the demand, is of no use, which keeps the levels few."""
    if lift:
        return Lifted(node_of(part, limit), lift)
    if isinstance(part, Unit):
        return Element(part, limit)
    members = [node_of(member, limit) for member in part.members]
    if part.is_parallel:
        line = _side_by_side(members, limit)
    else:
        line = members[0] if len(members) == 1 else InSeries(members, limit)
    return _copies(line, part.copies, limit)


def _side_by_side(members: list[Node], limit: float) -> Node:
    groups = [_copies(member, members.count(member), limit) for member in dict.fromkeys(members)]
    # One at a time has the fewest pairs; halves keep the recursion shallow.
    if len(groups) > 64:
        halves = groups[::2], groups[1::2]
        groups = [_side_by_side(half, limit) for half in halves]
    total = groups[0]
    for group in groups[1:]:
        total = Sum(total, group, limit)
    return total


def _copies(line: Node, count: int, limit: float) -> Node:
    if count == 1:
        return line
    if line.levels.size == 1:
        return Binomial(line, count, limit)
    half = _copies(line, count // 2, limit)
    doubled = Sum(half, half, limit)
    return Sum(doubled, line, limit) if count % 2 else doubled
