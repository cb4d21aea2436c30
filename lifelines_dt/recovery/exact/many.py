"""The means of many plants on one grid, which have most of their members in common."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from lifelines_dt.recovery.compiled import compiled, unsigned
from lifelines_dt.recovery.exact.levels import ALMOST_CERTAIN, EventGrid, InSeries
from lifelines_dt.restoration import Array

_Integers = NDArray[np.int64]

_CELLS_AT_ONCE = 256  # their chances stay in the processor's cache while all plants use them


class ManySeries:
    """Each series as a list of its members' levels, from the lowest up.

    `loss` gives what is lost at each of some capacities, given the top. At the top that is 0.
    """

    def __init__(self, series: Sequence[InSeries], loss: Callable[[Array, float], Array]) -> None:
        self._members = [*dict.fromkeys(member for each in series for member in each.members)]
        starts = np.cumsum([0, *(member.levels.size for member in self._members)])
        start_of = dict(zip(self._members, starts, strict=False))
        self._starts, self.table_rows = starts, int(starts[-1])
        rows, falls = [], []
        for each in series:
            member, own_level, capacity = each.members_levels
            rows.append(np.take([start_of[m] for m in each.members], member) + own_level)
            falls.append(-np.diff(loss(capacity, each.top), append=0))
        self._offsets = np.cumsum([0, *map(len, rows)])
        self._rows, self._falls = np.concatenate(rows), np.concatenate(falls)

    def means(self, grid: EventGrid) -> Array:
        """Series by two by days: the mean loss, and the probability of less than the top."""
        tables = np.concatenate([member.table(grid) for member in self._members])
        found = np.zeros((self._offsets.size - 1, 2, grid.days.size))
        by_cell = tables.reshape(self.table_rows, grid.shape[0] * grid.shape[1])
        listed = self._offsets, self._rows, self._falls
        _add_means(by_cell, self._starts, *listed, grid.events.weight, found)
        return found


@compiled
def _add_means(
    tables: Array,
    starts: _Integers,
    offsets: _Integers,
    rows: _Integers,
    falls: Array,
    weight: Array,
    found: Array,
) -> None:
    """A series is at a level or below if a member is there, or else if it was lower already."""
    days = found.shape[2]
    given_no_lower = np.empty((tables.shape[0], _CELLS_AT_ONCE))
    so_far, lost = np.empty(_CELLS_AT_ONCE), np.empty(_CELLS_AT_ONCE)
    for first in range(0, tables.shape[1], _CELLS_AT_ONCE):
        cells = min(_CELLS_AT_ONCE, tables.shape[1] - first)
        for member in range(starts.size - 1):
            so_far[:] = 0
            for row in range(starts[member], starts[member + 1]):
                table, chance = tables[row, first:], given_no_lower[row]
                for cell in range(cells):
                    up_to = min(max(table[cell], so_far[cell]), ALMOST_CERTAIN)
                    chance[cell] = (up_to - so_far[cell]) / (1 - so_far[cell])
                    so_far[cell] = up_to
        for series in range(offsets.size - 1):
            so_far[:], lost[:] = 0, 0
            for entry in range(offsets[series], offsets[series + 1]):
                chance, fall = given_no_lower[rows[entry]], falls[entry]
                for cell in range(cells):
                    so_far[cell] += (1 - so_far[cell]) * chance[cell]
                    lost[cell] += fall * so_far[cell]
            event, day = divmod(first, days)
            for cell in range(cells):
                found[series, 0, unsigned(day)] += weight[unsigned(event)] * lost[cell]
                found[series, 1, unsigned(day)] += weight[unsigned(event)] * so_far[cell]
                event, day = (event + 1, 0) if day + 1 == days else (event, day + 1)
