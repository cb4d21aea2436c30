"""What a stock is asked to achieve, what each simulated earthquake asks of it, and the least stock.

A stock is drawn at min(its rate, what the stages after it could pass beyond what arrives) until it
is gone. So the same earthquakes answer for every amount, with no new simulation.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifelines_dt._base import InputError, option
from lifelines_dt._base.checks import checked_number
from lifelines_dt._base.roots import root_between
from lifelines_dt.decisions.study import PlantStudy, checked_probability
from lifelines_dt.decisions.tails import ERRORS_SPANNED, Tail
from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.recovery.solver import (
    BATCHES,
    FEWEST_EFFECTIVE,
    Block,
    Control,
    Earthquakes,
    effective_draws,
    standard_error,
    stock_kept,
    stock_steps,
)
from lifelines_dt.recovery.system import System
from lifelines_dt.restoration import Array

# By earthquake, the weight and the share of the stock that survives. Then by step: the earthquake,
# the first and last day, the output, the rate that is asked for, and the output within reach.
_Steps = tuple[NDArray[Any], ...]
_RATES_TRIED, _RATE_BISECTIONS = 24, 10
# A lower daily rate is preferred if it needs no more than this much extra stock.
_SAME_AMOUNT = 1e-3


class Place(NamedTuple):
    """After the stage at position `after`, in a building that may destroy part of the stock."""

    after: int
    building: str | None


class Drawing(NamedTuple):
    """Pieces of what a stock at one rate gives. In earthquake `draw`, a piece begins when `before`
    is used up, takes `size` more, and each unit of it adds `gain` to the plant's output.

    Without `draw`, each earthquake has one piece, all of which is gained.
    """

    draw: NDArray[np.intp] | None
    before: Array
    size: Array
    gain: Array


class Needs:
    """Of a stock in one place.

    The steps in which the output is short stand in one list, earthquake after earthquake.
    `known_error_days` is that of the RTE without stock, which callers pass as known.
    """

    def __init__(self, system: System, blocks: Sequence[_Steps], known_error_days: float) -> None:
        demand = system.demand
        # The steps spend a running backup as an endless stock would, so their mean is not known.
        self._has_control = not any(outage.backup_idles for outage in system.outages)
        self.weight, self._kept, self._draw, self._starts, self._ends, *outputs = map(
            np.concatenate, zip(*blocks, strict=True)
        )
        self._output, self._asked, self._reachable = outputs
        self.demand, self.draws, self._known_error_days = demand, self.weight.size, known_error_days
        self._spans = self._ends - self._starts
        self._lost = self._by_draw((self.demand - self._output) * self._spans)
        self._lost_by_batch = self._days_by_batch(self._lost)

    def _by_draw(self, by_step: Array) -> Array:
        return np.bincount(self._draw, by_step, self.draws).astype(float)

    def _most_by_draw(self, by_step: Array) -> Array:
        most = np.zeros(self.draws)
        np.maximum.at(most, self._draw, by_step)
        return most

    def _days_by_batch(self, output: Array) -> Array:
        by_batch = (each.reshape(-1, BATCHES) for each in (self.weight, output))
        return np.asarray(np.einsum("ij,ij->j", *by_batch)) * BATCHES / (self.draws * self.demand)

    def _to_hold(self, drawn: Array) -> Array:
        """The amount of which `drawn` survives: infinite where none does."""
        return np.divide(drawn, self._kept, np.where(drawn > 0, np.inf, 0.0), where=self._kept > 0)

    def drawing(self, per_day: float) -> Drawing:
        rate = np.minimum(self._asked, per_day)
        gained = np.minimum(rate, self._reachable - self._output)
        size = rate * self._spans
        total = self._by_draw(size)
        if (rate - gained).max(initial=0) <= SAME_OUTPUT * self.demand:
            return Drawing(None, np.zeros(1), total, np.ones(1))
        # An alternative further down would have made up part of what the stock gives.
        before = size.cumsum() - size - (total.cumsum() - total)[self._draw]
        return Drawing(self._draw, before.clip(0), size, gained / np.where(rate > 0, rate, 1))

    def most_useful(self, drawing: Drawing) -> float:
        """An amount beyond which more helps in none of the earthquakes."""
        amounts = self._to_hold(
            drawing.size if drawing.draw is None else self._by_draw(drawing.size)
        )
        return float(amounts[np.isfinite(amounts)].max(initial=0))

    def left(self, drawing: Drawing, amount: float) -> Array:
        """The output that each earthquake still loses with `amount`."""
        if drawing.draw is None:
            return self._lost - np.minimum(drawing.size, amount * self._kept)
        used = (amount * self._kept[drawing.draw] - drawing.before).clip(0, drawing.size)
        return self._lost - self._by_draw(used * drawing.gain)

    def rte_by_batch(self, drawing: Drawing, amount: float, without_stock_days: float) -> Array:
        """The loss without stock, whose mean is known, is the control variate."""
        by_batch = self._days_by_batch(self.left(drawing, amount))
        if not self._has_control:
            return by_batch
        return Control(self._lost_by_batch, without_stock_days).adjusted(by_batch)

    def rte_days(self, drawing: Drawing, amount: float, without_stock_days: float) -> float:
        return max(float(self.rte_by_batch(drawing, amount, without_stock_days).mean()), 0.0)

    def rte_error(self, drawing: Drawing, amount: float, rte_days: float) -> tuple[float, bool]:
        """The standard error of `rte_days`, and whether enough draws lose output to trust it."""
        left = self.left(drawing, amount)
        losses = self.weight * left * (left > SAME_OUTPUT * self._lost)
        one_draw = float(losses @ losses / max(losses.sum(), 1e-300)) / (self.draws * self.demand)
        error = float(standard_error(self.rte_by_batch(drawing, amount, rte_days)))
        shifted = self.rte_days(drawing, amount, rte_days + self._known_error_days)
        inherited = shifted - self.rte_days(drawing, amount, rte_days)
        return math.hypot(error, one_draw, inherited), bool(
            effective_draws(losses) >= FEWEST_EFFECTIVE
        )

    def rate_to_keep(self, output: float, days: float) -> Array:
        """Infinite where the stages after the stock fall short themselves."""
        rates = np.where(
            _short_by(output, self._reachable), np.inf, _short_by(output, self._output)
        )
        return self._most_by_draw(np.where(self._starts < days, rates, 0))

    def amount_to_keep(self, output: float, days: float, per_day: float) -> Array:
        """What is drawn until the last shortfall within `days`; infinite where none would do."""
        is_short = (self._starts < days) & (_short_by(output, self._output) > 0)
        last = self._most_by_draw(np.minimum(self._ends, days) * is_short)
        spans = (np.minimum(self._ends, last[self._draw]) - self._starts).clip(0)
        amounts = self._to_hold(self._by_draw(np.minimum(self._asked, per_day) * spans))
        is_fast_enough = self.rate_to_keep(output, days) <= per_day * (1 + SAME_OUTPUT)
        return np.where(is_fast_enough, amounts, np.inf)


def needs_of(
    system: System,
    places: Sequence[Place],
    earthquakes: Earthquakes,
    draws: int,
    known_error_days: float = 0.0,
) -> list[Needs]:
    """Block by block, so that the places share each block's damage and repairs."""
    by_block = earthquakes.each_block(lambda b: [_steps(b, system, at) for at in places], 0, draws)
    return [Needs(system, own, known_error_days) for own in zip(*by_block, strict=True)]


def _steps(block: Block, system: System, place: Place) -> _Steps:
    steps, kept = stock_steps(block, system, place.after), stock_kept(block, system, place.building)
    is_short = (steps.output < system.demand) | (steps.asked > 0)
    (matters,) = np.nonzero(is_short & (steps.ends > steps.starts))
    return block.events.weight, kept, *(each[matters] for each in steps)


def _short_by(output: float, available: Array) -> Array:
    return np.where(available < output * (1 - SAME_OUTPUT), output - available, 0.0)


class Size(NamedTuple):
    amount: float
    amount_error: float
    max_per_day: float
    is_resolved: bool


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

    def least(self, needs: Needs, rte_days: float) -> Size | None:
        """The least amount at any rate, and the least rate that needs no more."""
        missed = 1 - self.probability
        rates = needs.rate_to_keep(self.output, self.days)
        lowest = Tail(rates, needs.weight).value_at(missed)
        if lowest == math.inf:
            return None

        def amounts_at(rate: float) -> Tail:
            return Tail(needs.amount_to_keep(self.output, self.days, rate), needs.weight)

        tried = _spread(np.append(rates[(rates > lowest) & np.isfinite(rates)], lowest))
        amounts = np.array([amounts_at(rate).value_at(missed) for rate in tried])
        if amounts.min() == math.inf:
            return None
        rate = tried[int(np.argmax(amounts <= amounts.min() * (1 + _SAME_AMOUNT)))]
        # At the least rate, only just enough earthquakes can be met at all. The fastest rate shows
        # how far the amount itself is uncertain.
        found = amounts_at(rate).quantile(missed)
        if not found.is_resolved:
            found = amounts_at(tried[-1]).quantile(missed)._replace(value=found.value)
        return _size(found.value, found.error, float(f"{rate:.12g}"), found.is_resolved)

    def chance(self, needs: Needs, amounts: Array, per_day: float) -> Array:
        """Of keeping the output, with each of `amounts`."""
        needed = Tail(needs.amount_to_keep(self.output, self.days, per_day), needs.weight)
        missed = [needed.probability(needed.exceeding(amount))[0] for amount in amounts]
        return (1 - np.array(missed)).clip(0, 1)


@dataclass(frozen=True)
class TargetRte:
    rte_days: float

    def __str__(self) -> str:
        return f"an RTE of at most {self.rte_days:g} days"

    def least(self, needs: Needs, rte_days: float) -> Size | None:
        """The amount at any rate; then, by bisection, the least rate that needs no more."""
        if rte_days <= self.rte_days:
            return _size(0, 0, 0, True)

        def amount_for(drawing: Drawing, target_days: float = self.rte_days) -> float:
            def excess_days(amount: float) -> float:
                return needs.rte_days(drawing, amount, rte_days) - target_days

            most = needs.most_useful(drawing)
            if excess_days(most) > 0:
                return math.inf
            return root_between(excess_days, 0, most) if excess_days(0) > 0 else 0.0

        drawing = needs.drawing(needs.demand)
        if (amount := amount_for(drawing)) == math.inf:
            return None
        too_slow, enough = 0.0, needs.demand
        for _ in range(_RATE_BISECTIONS):
            rate = min(_rounded_up((too_slow + enough) / 2, 3), enough)
            slower = needs.drawing(rate)
            if needs.rte_days(slower, amount * (1 + _SAME_AMOUNT), rte_days) <= self.rte_days:
                enough, drawing = rate, slower
            else:
                too_slow = rate
        amount = amount_for(drawing)
        error_days, is_resolved = needs.rte_error(drawing, amount, rte_days)
        margin = ERRORS_SPANNED * error_days
        less, more = (amount_for(drawing, self.rte_days + each) for each in (margin, -margin))
        if more == math.inf:
            # At the least rate, even an endless stock may only just meet the target.
            more = amount_for(needs.drawing(needs.demand), self.rte_days - margin)
        gap = max(amount - less, more - amount if more < math.inf else 0)
        return _size(amount, gap / ERRORS_SPANNED, enough, is_resolved and more < math.inf)


Goal = KeepOutput | TargetRte


def _spread(rates: Array) -> list[float]:
    """The distinct rates in rising order; if they are many, some of them with both ends."""
    distinct = np.unique(rates)
    picks = np.unique(np.linspace(0, distinct.size - 1, _RATES_TRIED).round().astype(int))
    return list(distinct[picks].tolist())


def _size(amount: float, error: float, per_day: float, is_resolved: bool) -> Size:
    """To the four digits that tables show, so that the printed amount is enough."""
    return Size(_rounded_up(amount, 4), float(error), per_day if amount else 0.0, is_resolved)


def _rounded_up(value: float, digits: int) -> float:
    if value <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return float(f"{math.ceil(value / step - 1e-7) * step:.{digits}g}")


def goal_of(
    study: PlantStudy, *, keep: Any, for_days: Any, probability: Any, target_rte_days: Any
) -> Goal | None:
    given = [value is not None for value in (keep, for_days, probability)]
    three = f"{option('keep')}, {option('for_days')} and {option('probability')}"
    if target_rte_days is not None:
        if any(given):
            raise InputError(
                f"Size a stock by {option('target_rte_days')}, or by {three}. Not both."
            )
        return TargetRte(checked_number(option("target_rte_days"), target_rte_days))
    if not any(given):
        return None
    if not all(given):
        message = f"To size a stock that keeps an output, give all three: {three}."
        if keep is None and for_days is None:
            message += (
                f" For a recovery time objective, give {option('reach')} and {option('by_day')}."
            )
        raise InputError(message)
    return KeepOutput(
        study.checked_output(option("keep"), keep),
        checked_number(option("for_days"), for_days),
        checked_probability(probability),
    )
