"""What a stock is asked to achieve, and the least stock that does."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from lifelines_dt._base import InputError
from lifelines_dt.recovery import arguments
from lifelines_dt.recovery.decisions.needs import Needs
from lifelines_dt.recovery.system import SAME_OUTPUT, System
from lifelines_dt.restoration import Array

_RATES_TRIED = 24
# A lower daily rate is preferred if it needs no more than this much extra stock.
_SAME_AMOUNT = 1e-3


class Size(NamedTuple):
    amount: float
    max_per_day: float


@dataclass(frozen=True)
class KeepOutput:
    """At least `output` a day through the first `days`, with `probability`."""

    output: float
    days: float
    probability: float

    def __str__(self) -> str:
        return (
            f"keep {self.output:g} a day for {self.days:g} days with probability "
            f"{self.probability:g}"
        )

    def least(self, needs: Needs, demand: float, rte_days: float) -> Size | None:
        rates = needs.rate_to_keep(self.output, self.days)
        lowest = self._quantile(rates)
        if lowest == math.inf:
            return None
        tried = _spread(rates[(rates >= lowest) & np.isfinite(rates)])
        amounts = [self._quantile(needs.amount_to_keep(self.output, self.days, r)) for r in tried]
        return _smallest(amounts, tried)

    def chance(self, needs: Needs, amounts: Array, per_day: float) -> Array:
        needed = np.sort(needs.amount_to_keep(self.output, self.days, per_day))
        return np.searchsorted(needed, amounts * (1 + SAME_OUTPUT), side="right") / needed.size

    def _quantile(self, values: Array) -> float:
        return float(np.sort(values)[math.ceil(self.probability * values.size) - 1])


@dataclass(frozen=True)
class TargetRte:
    rte_days: float

    def __str__(self) -> str:
        return f"an RTE of at most {self.rte_days:g} days"

    def least(self, needs: Needs, demand: float, rte_days: float) -> Size | None:
        """Each unit drawn is a unit of output saved, so the mean use must make up the excess."""
        excess = (rte_days - self.rte_days) * demand
        if excess <= 0:
            return Size(0.0, 0.0)
        tried = _spread(needs.largest_draw_per_day())
        amounts = [_amount_with_mean_use(needs.amount_drawn(rate), excess) for rate in tried]
        return _smallest(amounts, tried)


Goal = KeepOutput | TargetRte


def _amount_with_mean_use(drawn: Array, mean_use: float) -> float:
    if drawn.mean() < mean_use:
        return math.inf
    return float(optimize.brentq(lambda a: np.minimum(drawn, a).mean() - mean_use, 0, drawn.max()))


def _spread(rates: Array) -> list[float]:
    """The distinct rates in rising order; if they are many, some of them with both ends."""
    distinct = np.unique(rates)
    picks = np.unique(np.linspace(0, distinct.size - 1, _RATES_TRIED).round().astype(int))
    return list(distinct[picks].tolist())


def _smallest(amounts: list[float], rates: list[float]) -> Size | None:
    least = min(amounts)
    if least == math.inf:
        return None
    pairs = zip(amounts, rates, strict=True)
    amount, rate = next(pair for pair in pairs if pair[0] <= least * (1 + _SAME_AMOUNT))
    return Size(_rounded_up(amount), float(f"{rate:.12g}") if amount else 0.0)


def _rounded_up(value: float) -> float:
    """To the four digits that tables show, so that the printed amount is enough."""
    if value <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(value)) - 3)
    return float(f"{math.ceil(value / step - 1e-7) * step:.4g}")


def goal_of(
    system: System, keep: Any, for_days: Any, probability: Any, target_rte_days: Any
) -> Goal | None:
    given = [value is not None for value in (keep, for_days, probability)]
    if target_rte_days is not None:
        if any(given):
            raise InputError("Give a target RTE, or an output to keep, but not both.")
        return TargetRte(arguments.checked_number("the target RTE", target_rte_days))
    if not any(given):
        return None
    if not all(given):
        raise InputError(
            "To keep an output, give all three: --keep OUTPUT --for-days DAYS --probability P."
        )
    # The plant's own demand may be a little above what it makes.
    output = arguments.checked_number("the output to keep", keep, most=system.demand * 1.0051)
    if not arguments.checked_number("probability", probability) <= 0.999:
        raise InputError(
            f"probability is {probability:g}. Give a share such as 0.9, up to 0.999: "
            "a simulation cannot promise more."
        )
    days = arguments.checked_number("the days to keep it", for_days)
    return KeepOutput(min(output, system.demand), days, float(probability))
