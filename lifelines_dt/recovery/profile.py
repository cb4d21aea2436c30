"""The distribution of the output over time, as either engine gives it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lifelines_dt._base.roots import root_between
from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.restoration import Array


@dataclass(frozen=True)
class Profile:
    """`levels` are the possible outputs above 0, rising to the demand.

    `below` is P(output < level) by level and day, and `days_below` its integral over all days.
    `shortfall` is the mean share of the demand that is missing on each day.
    An exact RTE has no batches.
    """

    levels: Array
    below: Array
    days_below: Array
    shortfall: Array
    shortfall_error: Array
    rte_days: float
    rte_error_days: float
    rte_by_batch: Array | None = None

    def at_levels(self, levels: Array) -> Profile:
        rows = np.searchsorted(self.levels, levels - self.levels[-1] * SAME_OUTPUT)
        return replace(
            self, levels=levels, below=self.below[rows], days_below=self.days_below[rows]
        )

    def on_days(self, positions: Array) -> Profile:
        return replace(
            self,
            below=self.below[:, positions],
            shortfall=self.shortfall[positions],
            shortfall_error=self.shortfall_error[positions],
        )

    def percentile(self, probability: float) -> Array:
        """By day, the least output that is not exceeded with `probability`."""
        return np.asarray(np.append(0, self.levels)[(self.below < probability - 1e-9).sum(axis=0)])


class MeanStock(NamedTuple):
    """A plant by the paper's stock model. `end_day` is infinite if the stock is never used up."""

    profile: Profile
    used: float
    used_error: float
    end_day: float


def day_reached(rising: Callable[[float], float], start: float, end: float) -> float:
    """The day on which `rising` passes 0, or else `end`."""
    if rising(end) <= 0:
        return float(end)
    return round(root_between(rising, start, end), 10)
