"""From simulated paths to estimates: a system's profile, its means among many, and its waits."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.recovery.compiled import compiled, helper
from lifelines_dt.recovery.profile import Profile, day_reached
from lifelines_dt.recovery.simulation.damage import repair_days, slots_of, states_of
from lifelines_dt.recovery.simulation.differences import totals_of
from lifelines_dt.recovery.simulation.draws import Block
from lifelines_dt.recovery.simulation.earthquakes import Earthquakes, width_of
from lifelines_dt.recovery.simulation.errors import (
    BATCHES,
    Control,
    Evidence,
    batch_sums,
    mean_and_error,
)
from lifelines_dt.recovery.simulation.priority import Integers
from lifelines_dt.recovery.simulation.schedule import schedules_of
from lifelines_dt.recovery.simulation.stock import Path, Totals, paths_of, step_starts
from lifelines_dt.recovery.system import SAME_DAY, System
from lifelines_dt.restoration import Array

_MAX_DRAWS_FOR_END, _MAX_CELLS_FOR_END = 2**16, 2**24


class Simulated(NamedTuple):
    """`bare` is without stock and alternatives. `used` has a mean and an error for each stock,
    and `supplied` for each alternative. `empty_day` is stocks by earthquakes."""

    profile: Profile
    bare: Profile
    used: Array
    supplied: Array
    evidence: Evidence
    weight: Array
    empty_day: Array
    first_day_below: Array
    last_day_below: Array


class _Sums:
    """The sums behind a profile."""

    def __init__(self, days: Array, levels: Array) -> None:
        self._tally, self._lost_days = Tally(days, levels), np.zeros(BATCHES)

    def add(self, path: Path, weight: Array, level: float | None = None) -> Totals:
        totals = path.totals(level)
        self._tally.add(path, weight)
        self._lost_days += batch_sums(weight * totals.lost_days)
        return totals

    def means(self, draws: int) -> list[Array]:
        """`below`, `days_below`, `shortfall` and `rte_days`, by batch."""
        tally = self._tally
        sums = tally.below(), tally.days_below(), tally.shortfall(), self._lost_days
        return [each * BATCHES / draws for each in sums]


def simulate(
    system: System,
    earthquakes: Earthquakes,
    days: Array,
    levels: Array,
    rounds: Sequence[int],
    *,
    exact: Profile | None = None,
    target: float | None = None,
    tick: Callable[[int, int], None] | None = None,
) -> Simulated:
    """`exact`, the profile without stock and alternatives, is the control variate.

    It goes on to each number of draws in `rounds`, while more would help.
    """
    sums = _Sums(days, levels)
    bare_sums = _Sums(days, levels) if system.stores or system.alternatives else sums
    evidence = Evidence(system, exact.rte_days if exact else None)
    bare_evidence = Evidence(system, None)
    drawn = np.zeros((len(system.stores) + len(system.alternatives), BATCHES))
    by_draw, done = [], 0
    for draws in rounds:
        each = earthquakes.each_block(lambda b: (paths_of(b, system), b.events.weight), done, draws)
        for paths, weight in each:
            totals = sums.add(paths.path, weight, target)
            bare = totals if bare_sums is sums else bare_sums.add(paths.bare, weight)
            evidence.add(weight, totals.lost_days, bare.lost_days)
            bare_evidence.add(weight, bare.lost_days, bare.lost_days)
            drawn += batch_sums(weight * np.vstack([paths.used, paths.supplied]))
            below = [totals.first_day_below, totals.last_day_below] if target else []
            by_draw.append(np.vstack([weight, paths.empty_day, *below]))
            done += weight.size
            if tick:
                tick(done, draws)
        if not evidence.more_would_help:
            break
    known: list[Array | float | None] = [None] * 4
    if exact is not None:
        there = exact.at_levels(levels)
        known = [there.below, there.days_below, there.shortfall, there.rte_days]
    bare_means = bare_sums.means(draws)
    controls = [Control(*pair) for pair in zip(bare_means, known, strict=True)]
    means, errors = mean_and_error(controls[-1].applied_to(drawn * BATCHES / draws))
    stocks, rows = len(system.stores), np.hstack(by_draw)
    unseen = [evidence.one_draw * s.amount if s.amount < math.inf else 0 for s in system.stores]
    errors[:stocks] = np.hypot(errors[:stocks], unseen)
    estimates = np.column_stack([means, errors])
    first, last = rows[-2:] if target else np.empty((2, 0))
    return Simulated(
        profile=_profile(levels, controls, sums.means(draws), evidence, exact),
        bare=exact or _profile(levels, controls, bare_means, bare_evidence, None),
        used=estimates[:stocks],
        supplied=estimates[stocks:],
        evidence=evidence,
        weight=rows[0],
        empty_day=rows[1 : 1 + stocks],
        first_day_below=first,
        last_day_below=last,
    )


def _profile(
    levels: Array,
    controls: list[Control],
    means: list[Array],
    evidence: Evidence,
    exact: Profile | None,
) -> Profile:
    (below, _), (days_below, _), (shortfall, error), (rte_days, rte_error_days) = (
        mean_and_error(control.adjusted(mean))
        for control, mean in zip(controls, means, strict=True)
    )
    unseen = np.minimum(evidence.one_draw, exact.shortfall if exact else 1)
    return Profile(
        levels=levels,
        below=np.maximum.accumulate(below.round(13).clip(0, 1), axis=0),
        days_below=np.maximum.accumulate(days_below),
        shortfall=shortfall.round(13).clip(0, 1),
        shortfall_error=np.hypot(error, unseen),
        rte_days=float(rte_days),
        rte_by_batch=controls[-1].adjusted(means[-1]),
        rte_error_days=math.hypot(
            rte_error_days, evidence.unseen_days, exact.rte_error_days if exact else 0
        ),
    )


def mean_stock_end_day(
    endless: System, amount: float, earthquakes: Earthquakes, draws: int
) -> float:
    """The day on which the mean of all that is drawn from an endless stock reaches `amount`."""
    most = _MAX_CELLS_FOR_END // width_of(endless) // BATCHES * BATCHES
    draws, steps = min(draws, _MAX_DRAWS_FOR_END, most), []
    for block in earthquakes.blocks(0, draws):
        paths = paths_of(block, endless)
        # What is drawn is the shortfall without the stock, less that with it.
        for sign, (offsets, ends, output, demand) in ((1, paths.bare), (-1, paths.path)):
            starts = step_starts(offsets, ends)
            weight = block.events.weight.repeat(np.diff(offsets)) / draws
            steps.append([starts, ends - starts, sign * weight * (demand - output)])
    starts, spans, rates = np.hstack(steps)
    if rates @ spans <= amount:
        return math.inf
    last_day = float((starts + spans).max())
    return day_reached(lambda day: rates @ (day - starts).clip(0, spans) - amount, 0, last_day)


class ExactMeans(NamedTuple):
    """Exact means: of the system itself if `is_own`, and else without stock and alternatives."""

    is_own: bool
    rte_days: float
    error_days: float
    days_short: float
    shortfall: Array
    reached: float


class SimulatedMeans:
    """What is `known` serves as the control variate. `reach` is an output and a day."""

    def __init__(
        self,
        system: System,
        known: ExactMeans | None,
        days: Array,
        reach: tuple[float, float] | None,
    ) -> None:
        self._system, self._known, self._days, self._reach = system, known, days, reach
        self.evidence = Evidence(system, known and known.rte_days)
        self._draws, self._sums = 0, np.zeros((5, BATCHES))
        self._tallies = [Tally(days) for _ in range(2 if known else 1) if days.size]

    def in_block(self, block: Block, reference: System) -> SimulatedMeans:
        """Those of that block alone. These do not change until they `join` them.

        Where the system fares as `reference` does, it is not simulated again.
        """
        alone = SimulatedMeans(self._system, self._known, self._days, self._reach)
        alone._add(block, reference)
        return alone

    def join(self, later: SimulatedMeans) -> None:
        self._draws += later._draws
        self._sums += later._sums
        self.evidence.join(later.evidence)
        for own, other in zip(self._tallies, later._tallies, strict=True):
            own._shortfall += other._shortfall

    def _add(self, block: Block, reference: System) -> None:
        weight, (level, day) = block.events.weight, self._reach or (None, 0.0)
        is_own_control = self._known and self._known.is_own
        if self._tallies:
            path, bare_path, *_ = paths_of(block, self._system)
            control_path = path if is_own_control else bare_path
            own = path.totals(level)
            control = own if control_path is path else control_path.totals()
            for tally, each in zip(self._tallies, (path, control_path), strict=False):
                tally.add(each, weight)
        else:
            own, bare = totals_of(block, self._system, reference, level)
            control = own if is_own_control else bare
        is_late = own.last_day_below > day * (1 + SAME_DAY)
        rows = own.lost_days, control.lost_days, own.days_to_full, control.days_short, is_late
        self._sums += batch_sums(weight * np.array(rows))
        self._draws += block.rows
        self.evidence.add(weight, own.lost_days, control.lost_days)

    def _by_batch(self, row: int) -> Array:
        return np.asarray(self._sums[row] * BATCHES / self._draws)

    def rte_by_batch(self) -> Array:
        control = Control(self._by_batch(1), self._known and self._known.rte_days)
        return control.adjusted(self._by_batch(0))

    def days_to_full_by_batch(self) -> Array:
        control = Control(self._by_batch(3), self._known and self._known.days_short)
        return control.adjusted(self._by_batch(2))

    def reached_by_batch(self) -> Array:
        return 1 - self._by_batch(4)

    def shortfall(self) -> Array:
        if not self._tallies:
            return np.empty(0)
        own, *control = (each.shortfall().sum(axis=1) / self._draws for each in self._tallies)
        return np.asarray(own - control[0] + self._known.shortfall if self._known else own)


class Waits(NamedTuple):
    """Means over the earthquakes.

    `by_type` goes by a machine type or building and its crew. It has the number of repairs, and
    the sums of their days until ready, days waiting for a crew and days of work. `longest` goes by
    crew, and has the longest wait for one.
    """

    by_type: dict[tuple[str, str | None], Array]
    longest: dict[str, float]


def waits_of(system: System, earthquakes: Earthquakes, draws: int) -> Waits:
    by_type: dict[tuple[str, str | None], Array] = defaultdict(lambda: np.zeros(4))
    longest = {crew.name: 0.0 for crew in system.crews}
    schedules, correlation = schedules_of(system), system.damage_correlation
    for block in earthquakes.blocks(0, draws):
        weight = block.events.weight / draws
        longest_here = {name: np.zeros(block.rows) for name in longest}
        for slot in slots_of(system):
            schedule, states = schedules[slot.line], states_of(block, slot, correlation)
            ready, work = schedule.ready(block, slot), repair_days(block, slot, correlation)
            queued = schedule.start(block, slot) - ready
            spans = 1, ready - block.today, queued, work
            for crew in dict.fromkeys(state.crew for state in slot.unit.states):
                is_own = np.array([0.0, *(s.crew == crew for s in slot.unit.states)]).take(states)
                sums = [(weight @ (is_own * days)).sum() for days in spans]
                by_type[slot.unit.name, crew] += sums
                if crew:
                    own = (is_own * queued).max(axis=1)
                    longest_here[crew] = np.maximum(longest_here[crew], own)
        for name, days in longest_here.items():
            longest[name] += float(weight @ days)
    return Waits(dict(by_type), longest)


class Tally:
    """`levels` rise to the demand. Without them, only the shortfall is summed.

    A step is entered on the day that it ends, and taken out on the day that it starts.
    """

    def __init__(self, days: Array, levels: Array | None = None) -> None:
        self._days, self._as_given = np.unique(days, return_inverse=True)
        self._levels = np.empty(0) if levels is None else levels
        self._shortfall = np.zeros((BATCHES, self._days.size + 1))
        self._at_level = np.zeros((BATCHES, self._levels.size, self._days.size + 1))
        self._days_at_level = np.zeros((BATCHES, self._levels.size))

    def add(self, path: Path, weight: Array) -> None:
        days, levels = self._days * (1 + SAME_DAY), self._levels - path.demand * SAME_OUTPUT
        sums = self._shortfall, self._at_level, self._days_at_level
        _add(*path, weight, _padded(days), _padded(levels), *sums)

    def _on_days(self, changes: Array) -> Array:
        """Summed from the last day back, the tail is exactly 0. Batches come last."""
        sums = np.cumsum(changes[..., :0:-1], axis=-1)[..., ::-1][..., self._as_given]
        return np.moveaxis(sums, 0, -1)

    def shortfall(self) -> Array:
        """The missing share of the demand, as days by batches."""
        return self._on_days(self._shortfall)

    def below(self) -> Array:
        """Whether the output is below each level, as levels by days by batches."""
        return np.cumsum(self._on_days(self._at_level), axis=0)

    def days_below(self) -> Array:
        """Levels by batches."""
        return np.cumsum(self._days_at_level.T, axis=0)


def _padded(rising: Array) -> Array:
    """To a power of 2, so that a bisection needs no branch."""
    padded = np.full(1 << rising.size.bit_length(), np.inf)
    padded[: rising.size] = rising
    return padded


@helper
def _count_below(padded: Array, value: float) -> int:
    count, half = 0, padded.size >> 1
    while half:
        count += half * (padded[np.uint64(count + half - 1)] < value)
        half >>= 1
    return count


@compiled
def _add(
    offsets: Integers,
    ends: Array,
    output: Array,
    demand: float,
    weight: Array,
    days: Array,
    levels: Array,
    shortfall: Array,
    at_level: Array,
    days_at_level: Array,
) -> None:
    # One batch at a time keeps its sums in the processor's cache.
    for batch in range(BATCHES):
        for row in range(batch, offsets.size - 1, BATCHES):
            first, day = 0, 0.0
            for step in range(offsets[row], offsets[row + 1]):
                last = _count_below(days, ends[step])
                missing = weight[row] * (1 - output[step] / demand)
                shortfall[batch, last] += missing
                shortfall[batch, first] -= missing
                level = _count_below(levels, output[step])
                if level < at_level.shape[1]:
                    at_level[batch, level, last] += weight[row]
                    at_level[batch, level, first] -= weight[row]
                    days_at_level[batch, level] += weight[row] * (ends[step] - day)
                first, day = last, ends[step]
