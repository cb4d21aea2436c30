"""The upper tail of a quantity in weighted draws: how often it is exceeded, and by what."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lifelines_dt._base.roots import root_between
from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.recovery.solver import BATCHES, standard_error
from lifelines_dt.restoration import Array

FEWEST_IN_TAIL = 20
_STEEPEST_TILT = 5.0
# A figure that is read off a curve gets the error that spans this many of the curve's own. So a
# step that lies near is not hidden.
ERRORS_SPANNED = 3


class Quantile(NamedTuple):
    value: float
    error: float
    is_resolved: bool


class BatchEstimate(NamedTuple):
    """Figures from one seed share their batches, so that their difference has a paired error."""

    value: float
    error: float
    by_batch: Array

    def times(self, factor: float) -> BatchEstimate:
        return BatchEstimate(factor * self.value, factor * self.error, factor * self.by_batch)

    def error_of_change(self, other: BatchEstimate) -> float:
        """From the paired batches, and the larger of what the two errors hold beyond them."""
        own = (max(x.error**2 - standard_error(x.by_batch) ** 2, 0) for x in (self, other))
        return math.sqrt(standard_error(self.by_batch - other.by_batch) ** 2 + max(own))


class Tilt(NamedTuple):
    """A factor on each draw's weight, by its value, that gives the draws a known mean.

    It keeps the sum of the weights, and is a control variate that cannot turn one negative.
    """

    scale: float = 1.0
    slope: float = 0.0

    @classmethod
    def toward(cls, mean: float | None, values: Array, weight: Array) -> Tilt:
        """There is none where the draws are too few to reach that mean."""
        most = float(values.max())
        if not (mean and 0 < most < math.inf):
            return cls()

        shares, weighed = values / most, weight * values

        def excess(slope: float) -> float:
            factors = np.exp(slope * shares)
            return float(weight.mean() * (weighed @ factors) / (weight @ factors)) / mean - 1

        if abs(excess(0)) < SAME_OUTPUT or excess(-_STEEPEST_TILT) * excess(_STEEPEST_TILT) > 0:
            return cls()
        slope = root_between(excess, -_STEEPEST_TILT, _STEEPEST_TILT)
        return cls(float(weight.sum() / (weight @ np.exp(slope * shares))), slope / most)

    def of(self, values: Array) -> Array | float:
        return self.scale * np.exp(self.slope * values) if self.slope else 1.0


class Tail:
    """`weight` averages 1. Draw i belongs to batch i % BATCHES."""

    def __init__(self, values: Array, weight: Array) -> None:
        order = np.argsort(-values)
        self._falling, self._batch = values[order], order % BATCHES
        self._negated = -self._falling
        self._shares = weight[order] / weight.size
        self._cumulative = self._shares.cumsum()

    def exceeding(self, value: float) -> int:
        """The number of draws above `value`."""
        return int(np.searchsorted(self._negated, -value * (1 + SAME_OUTPUT)))

    def probability(self, count: int) -> tuple[float, float]:
        """That of the `count` largest draws, and its standard error."""
        shares = self._shares[:count]
        by_batch = np.bincount(self._batch[:count], shares, BATCHES) * BATCHES
        # Stratified batches can all agree, and still be a draw away from the truth.
        one_draw = float(shares.mean()) if count else 0.0
        return float(shares.sum()), math.hypot(float(standard_error(by_batch)), one_draw)

    def value_at(self, probability: float) -> float:
        """The least value that is exceeded with at most `probability`."""
        count = self._count_within(probability)
        return float(self._falling[count]) if count < self._falling.size else 0.0

    def quantile(self, probability: float) -> Quantile:
        """`value_at` with its error, from that of the probability (Woodruff's method)."""
        count, value = self._count_within(probability), self.value_at(probability)
        # The tie that holds the value has no order, so the error is taken on both sides of it.
        above = int(np.searchsorted(self._negated, -value))
        with_tie = int(np.searchsorted(self._negated, -value, "right")) if value else above
        rarer = probability - ERRORS_SPANNED * self.probability(max(above, 1))[1]
        commoner = probability + ERRORS_SPANNED * self.probability(max(with_tie, 1))[1]
        high, low = self.value_at(max(rarer, 0)), self.value_at(commoner)
        is_clearly_zero = rarer > 0 and high == 0
        if math.isinf(high):
            return Quantile(value, 0.0 if math.isinf(value) else value - low, math.isinf(low))
        error = max(high - value, value - low) / ERRORS_SPANNED
        return Quantile(value, error, count >= FEWEST_IN_TAIL or is_clearly_zero)

    def estimate(self, probability: float) -> BatchEstimate:
        """`quantile`, with the pseudo-values of a jackknife that leaves out each batch in turn."""
        value, error, _ = self.quantile(probability)
        count = min(self._count_within(2 * probability) + 2 * BATCHES, self._falling.size)
        batch, falling = self._batch[:count], np.append(self._falling, 0.0)
        within = probability * (1 - 1 / BATCHES) * (1 + 1e-12)
        without = [
            falling[
                np.searchsorted((self._shares[:count] * (batch != b)).cumsum(), within, "right")
            ]
            for b in range(BATCHES)
        ]
        return BatchEstimate(value, error, BATCHES * value - (BATCHES - 1) * np.array(without))

    def _count_within(self, probability: float) -> int:
        return int(np.searchsorted(self._cumulative, probability * (1 + 1e-12), "right"))
