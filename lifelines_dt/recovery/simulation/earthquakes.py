"""An endless sequence of simulated earthquakes, which every variant of a plant meets alike.

Where most earthquakes leave a plant alone, the draws are importance sampled. Some are shifted until
one part, picked by its chance of failing, is as likely to fail as not. Others get a high common
factor, which fails several parts at once. Each draw's weight is then its true density over that of
the whole mixture, so every mean stays unbiased. Along a hazard curve, the draws are also aimed at
the levels of shaking that decide the loss.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from scipy import special

from lifelines_dt._base.threads import in_order, stop_if_unwanted
from lifelines_dt.recovery.events import Shaking
from lifelines_dt.recovery.hazard_curve import HazardShaking
from lifelines_dt.recovery.simulation import damage
from lifelines_dt.recovery.simulation.damage import slots_of, streams_of
from lifelines_dt.recovery.simulation.differences import totals_of
from lifelines_dt.recovery.simulation.draws import Block, Streams
from lifelines_dt.recovery.simulation.errors import BATCHES
from lifelines_dt.recovery.simulation.posterior import GivenFindings
from lifelines_dt.recovery.system import ByShaking, Fragility, System
from lifelines_dt.restoration import Array

_BLOCK_ROWS = 8192
_MAX_BLOCK_CELLS = 1_500_000
# Draws are shifted where the mean number of failures is below this, but not next to none.
_RARE, _NEGLIGIBLE = 0.2, 1e-30
# A quarter of the draws stay as they are, so no weight is above 4.
_AS_THEY_ARE, _TOWARD_ONE, _TOWARD_MANY = 0.25, 0.5, 0.25
_FURTHER = 1.5
# Along a hazard curve: the draws that stay even, and those that are aimed at each kind of failure.
_EVEN, _FOR_DAMAGE, _FOR_OUTAGES = 0.1, 0.5, 0.4
_AIM_STEPS = 100

_Done = TypeVar("_Done")


def width_of(system: System) -> int:
    """About how many steps a path can have."""
    return (
        sum(copies for _, copies in (system.whole or system).units()) + 2 * len(system.outages) + 1
    )


class Outcomes(NamedTuple):
    """`weight` is by draw, and the others systems by draws.

    `back_day` is the last day below the level that was asked about, or 0 if there is none.
    """

    weight: Array
    lost_days: Array
    days_to_full: Array
    back_day: Array
    damage_cost: Array | None


def outcomes_in(
    block: Block,
    systems: Sequence[System],
    level: float | None = None,
    with_damage_cost: bool = False,
) -> Outcomes:
    rows = np.empty((3 + with_damage_cost, len(systems), block.rows))
    for at, system in enumerate(systems):
        totals, _ = totals_of(block, system, systems[0], level)
        rows[:3, at] = totals.lost_days, totals.days_to_full, totals.last_day_below
        if with_damage_cost:
            rows[3, at] = damage.direct_damage(block, system)
    costs = rows[3] if with_damage_cost else None
    return Outcomes(block.events.weight, rows[0], rows[1], rows[2], costs)


class Earthquakes:
    """Draw i is the same earthquake in whatever range it is asked for, and is in batch i % BATCHES.

    Where `reference` is seldom damaged the draws are importance sampled, so always use their
    weights, whose expectation is 1. Ranges start and stop at multiples of BATCHES.
    Those that are `given` by findings agree with them, and have equal weights.
    """

    def __init__(
        self, shaking: Shaking, seed: int, reference: System, given: GivenFindings | None = None
    ) -> None:
        self._shaking, self._seed, self._given = shaking, seed, given
        self._rarely_damaged = reference if _is_seldom_damaged(reference, shaking) else None
        self._aim = _aim(reference, shaking) if isinstance(shaking, HazardShaking) else None
        self._rows, width = _BLOCK_ROWS, width_of(reference)
        while self._rows * width > _MAX_BLOCK_CELLS and self._rows > BATCHES:
            self._rows //= 2
        self._last: Block | None = None

    def _block(self, start: int, stop: int) -> Block:
        stop_if_unwanted()
        block = Block(self._shaking, self._seed, start, stop, self._aim)
        if self._given:
            self._given.settle(block)
        elif self._rarely_damaged:
            _shift_draws(block, self._rarely_damaged)
        return block

    def _spans(self, start: int, stop: int) -> list[tuple[int, int]]:
        return [(first, min(first + self._rows, stop)) for first in range(start, stop, self._rows)]

    def blocks(self, start: int, stop: int) -> Iterator[Block]:
        """Each fits in memory. The last is kept, with all that was worked out on it."""
        for span in self._spans(start, stop):
            if self._last is None or (self._last.start, self._last.stop) != span:
                self._last = self._block(*span)
            yield self._last

    def each_block(self, work: Callable[[Block], _Done], start: int, stop: int) -> Iterator[_Done]:
        """`work` of each block in turn, which is done on every core."""
        if len(spans := self._spans(start, stop)) == 1:
            return map(work, self.blocks(start, stop))
        return in_order(lambda span: work(self._block(*span)), spans)

    def outcomes(
        self,
        systems: Sequence[System],
        start: int,
        stop: int,
        level: float | None = None,
        with_damage_cost: bool = False,
    ) -> Outcomes:
        work = partial(outcomes_in, systems=systems, level=level, with_damage_cost=with_damage_cost)
        by_field = zip(*self.each_block(work, start, stop), strict=True)
        joined: Any = (None if each[0] is None else np.concatenate(each, -1) for each in by_field)
        return Outcomes(*joined)

    def stock_kept(self, system: System, building: str | None, start: int, stop: int) -> Array:
        """The share of a stock in that building that each earthquake leaves."""
        blocks = self.blocks(start, stop)
        return np.concatenate([damage.stock_kept(block, system, building) for block in blocks])


class _Part(NamedTuple):
    """Each copy fails where `on_common` x the common factor, plus its own share, passes `score`."""

    streams: Streams
    score: Array
    on_common: float


def _aim(system: System, shaking: HazardShaking) -> Array:
    """The share of the draws in each of some even steps along a hazard curve.

    A part's chance of failing is estimated best with draws in proportion to the hazard's density
    times the root of that chance.
    """
    steps = (np.arange(_AIM_STEPS) + 0.5) / _AIM_STEPS
    events = shaking.draws(steps, lambda _: np.zeros(_AIM_STEPS))
    fragilities = sorted(system.fragilities(), key=lambda f: (f.log_median_gal, f.dispersion))
    downtimes = [each.downtime for each in system.outages if isinstance(each.downtime, ByShaking)]
    shares = np.full(_AIM_STEPS, _EVEN / _AIM_STEPS)
    for say, chances in (
        (_FOR_DAMAGE, [special.ndtr(events.score(each)) for each in fragilities]),
        (_FOR_OUTAGES, [shaking.outage_by_level(d).probability(events.level) for d in downtimes]),
    ):
        best = [each for each in (events.weight * np.sqrt(c) for c in chances) if each.any()]
        shares += sum(say / len(best) * each / each.sum() for each in best)
    return np.asarray(shares / shares.sum())


def _is_seldom_damaged(system: System, shaking: Shaking) -> bool:
    causes = [(o.probability, 1) for o in system.outages if not isinstance(o.downtime, ByShaking)]
    causes += ((each, n) for unit, n in system.units() for each in unit.first_fragilities)
    failures = sum(
        copies * (shaking.probability(cause, 0) if isinstance(cause, Fragility) else cause)
        for cause, copies in causes
    )
    return failures < _RARE


def _parts(block: Block, system: System) -> Iterator[_Part]:
    events = block.events

    def fragile(streams: Streams, *fragilities: Fragility) -> _Part:
        score = -np.max([events.score(each) for each in fragilities], axis=0)
        correlation = fragilities[0].correlation(system.damage_correlation)
        if fragilities[0].is_capacity or not events.holds_scatter:
            return _Part(streams, score, math.sqrt(correlation))
        return _Part(streams, score / max(math.sqrt(1 - correlation), 1e-9), 0.0)

    for slot in slots_of(system):
        if slot.unit.states:
            yield fragile(streams_of(block, slot, "damage"), *slot.unit.first_fragilities)
    for outage in system.outages:
        streams, chance = block.streams(("outage", outage.name)), outage.probability
        if isinstance(chance, Fragility):
            yield fragile(streams, chance)
            continue
        chances = np.full(block.rows, chance)
        if isinstance(outage.downtime, ByShaking):
            chances = block.shaking.outage_by_level(outage.downtime).probability(events.level)
        yield _Part(streams, -special.ndtri(chances), 0.0)


def _shift_draws(block: Block, system: System) -> None:
    """Shift the block's draws toward this system's failures, before any is used."""
    parts = list(_parts(block, system))
    if not parts:
        return
    sizes = [part.streams.size for part in parts]
    streams = np.concatenate([part.streams for part in parts])
    scores = np.repeat([part.score for part in parts], sizes, axis=0)  # copies by earthquakes
    on_common = np.repeat([part.on_common for part in parts], sizes)[:, None]
    chances = special.ndtr(-scores)
    failures = chances.sum(axis=0)
    is_rare = (failures > _NEGLIGIBLE) & (failures < _RARE)
    if not is_rare.any():
        return
    shares, shifts = chances / np.maximum(failures, _NEGLIGIBLE), scores.clip(0, 12) * is_rare
    on_own = np.sqrt(1 - on_common**2)
    for_many = (shares * shifts * on_common).sum(axis=0)
    for_many += _FURTHER * (for_many > 0)

    kind, pick = (special.ndtr(block.normal("importance", name)) for name in ("kind", "part"))
    picked = np.minimum((shares.cumsum(axis=0) < pick).sum(axis=0), streams.size - 1)
    shift = shifts[picked, np.arange(block.rows)] * (kind < _TOWARD_ONE)
    common = block.events.common + shift * on_common[picked, 0]
    common += for_many * (kind > 1 - _TOWARD_MANY)
    block.shifted_stream, block.own_shift = streams[picked], shift * on_own[picked, 0]

    felt = on_common * common + on_own * np.array([block.scores(each) for each in streams])
    density = _AS_THEY_ARE + _TOWARD_MANY * np.exp(for_many * (common - for_many / 2))
    density += _TOWARD_ONE * (shares * np.exp(shifts * (felt - shifts / 2))).sum(axis=0)
    weight = block.events.weight / np.where(is_rare, density, 1)
    block.events = block.events._replace(common=common, weight=weight)
