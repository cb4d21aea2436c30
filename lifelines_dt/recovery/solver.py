"""The only place that picks an engine: exact where it may and can be, and else simulation.

`Solver` holds the seed, the draws and the progress of a run, and compares many systems.
`ScenarioSolver` follows one system through one earthquake. What other code needs of the engines,
it takes from here.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from lifelines_dt._base import DEFAULT_SEED, Caution, InputError, Progress, caution, option
from lifelines_dt._base.checks import checked_seed, whole_number
from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.recovery.events import Shaking, share_of_stock_lost
from lifelines_dt.recovery.exact.engine import Exact, chain_of, mean_stock
from lifelines_dt.recovery.exact.levels import distinct
from lifelines_dt.recovery.exact.support import unsupported_keys
from lifelines_dt.recovery.profile import MeanStock, Profile
from lifelines_dt.recovery.quadrature import TooLarge
from lifelines_dt.recovery.simulation.damage import NOT_INSPECTED, REPAIRED, stock_kept
from lifelines_dt.recovery.simulation.draws import Block
from lifelines_dt.recovery.simulation.earthquakes import (
    Earthquakes,
    Outcomes,
    outcomes_in,
    width_of,
)
from lifelines_dt.recovery.simulation.errors import (
    BATCHES,
    FEWEST_EFFECTIVE,
    Control,
    batch_sums,
    effective_draws,
    standard_error,
)
from lifelines_dt.recovery.simulation.estimates import (
    ExactMeans,
    Simulated,
    SimulatedMeans,
    Waits,
    mean_stock_end_day,
    simulate,
    waits_of,
)
from lifelines_dt.recovery.simulation.findings import (
    Asset,
    Findings,
    Inspected,
    SupplyReport,
    assets_of,
)
from lifelines_dt.recovery.simulation.outlook import Outlook, Repair, outlook_of
from lifelines_dt.recovery.simulation.posterior import GivenFindings
from lifelines_dt.recovery.simulation.stock import paths_of, stock_steps
from lifelines_dt.recovery.system import System
from lifelines_dt.restoration import Array

__all__ = [
    "BATCHES",
    "FEWEST_EFFECTIVE",
    "NOT_INSPECTED",
    "REPAIRED",
    "Asset",
    "Block",
    "Compared",
    "Control",
    "Earthquakes",
    "Engine",
    "Findings",
    "GivenFindings",
    "Inspected",
    "Outcomes",
    "Outlook",
    "Repair",
    "ScenarioSolver",
    "Simulated",
    "Solution",
    "Solver",
    "SupplyReport",
    "assets_of",
    "batch_sums",
    "effective_draws",
    "engine_cautions",
    "is_only_simulated",
    "is_slow_to_compare",
    "last_scheduled_day",
    "outcomes_in",
    "outlook_of",
    "refuse_unless_exact",
    "standard_error",
    "stock_kept",
    "stock_steps",
    "width_of",
]

Engine = Literal["auto", "exact", "simulation"]
Tick = Callable[[int, int], None]

_FEWEST_ASKED, _MOST_ASKED = 64, 20_000_000
# Without being asked. A cell is one part of a plant in one earthquake.
_DRAWS_IN_ALL, _USUAL_CELLS, _MOST_CELLS = 2**22, 1.5e7, 7e7
_FEWEST_DRAWS, _COMPARED_DRAWS, _USUAL_DRAWS = 2**12, 2**17, 2**18
_MORE = 4
_SCHEDULE_DRAWS, _PILOT_DRAWS, _STAGE_DRAWS, _CREW_DRAWS = 1024, 4096, 2**14, 2**13
_MOST_PARTS_AT_ONCE = 30_000  # systems times parts
_MAX_LEVELS, _MAX_LEVEL_DAYS, _EVEN_LEVELS = 500, 200_000, 200


class Compared(NamedTuple):
    """A row for each system. `days_to_full` is the mean last day below the demand.

    The `by_batch` arrays average to their means, and their spread gives paired standard errors.
    `unseen_error_days` is what one more draw could move. `too_large` is why the exact engine gave
    up on systems that it takes. `outcomes` are the first system's, block by block, if asked for.
    """

    rte_by_batch: Array
    days_to_full_by_batch: Array
    reached_by_batch: Array
    quadrature_error_days: Array
    unseen_error_days: Array
    unresolved: Array
    shortfall: Array
    draws: int | None
    too_large: str | None
    outcomes: list[Outcomes]

    @property
    def rte_days(self) -> Array:
        return np.asarray(self.rte_by_batch.mean(axis=1).clip(0))

    @property
    def rte_error_days(self) -> Array:
        others = np.hypot(self.quadrature_error_days, self.unseen_error_days)
        return np.hypot(standard_error(self.rte_by_batch), others)


@dataclass(frozen=True)
class Solver:
    """`draws` is None unless their number is fixed. It is rounded up to whole batches.

    After an earthquake, all is simulated `given` what was found.
    """

    seed: int = DEFAULT_SEED
    draws: int | None = None
    progress: Progress | None = None
    given: GivenFindings | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", checked_seed(self.seed))
        if self.draws is not None:
            asked = whole_number(option("draws"), self.draws, _FEWEST_ASKED, _MOST_ASKED)
            object.__setattr__(self, "draws", BATCHES * math.ceil(asked / BATCHES))

    def with_draws(self, draws: int) -> Solver:
        return replace(self, draws=draws)

    def fixed(self, usual_draws: int) -> Solver:
        """On that many draws, unless their number is fixed already."""
        return self.with_draws(self.draws or usual_draws)

    def report(self, what: str, done: int, total: int) -> None:
        if self.progress and what:
            self.progress(what, done, total)

    def earthquakes(self, shaking: Shaking, reference: System) -> Earthquakes:
        return Earthquakes(shaking, self.seed, reference, self.given)

    def draw_count(self, system: System, usual: int = _USUAL_DRAWS) -> int:
        """The fixed number; else `usual`, or fewer for a large plant."""
        affordable = 2 ** int(math.log2(_USUAL_CELLS / width_of(system)))
        return self.draws or min(usual, max(_FEWEST_DRAWS, affordable))

    def draw_rounds(
        self, first: int, systems: Sequence[System], most_cells: float = _MOST_CELLS
    ) -> list[int]:
        """The one rule for drawing more. A caller goes through these while a figure is unresolved.

        Each round has four times the draws of the last, as far as time and memory allow.
        """
        most = min(_DRAWS_IN_ALL / len(systems), most_cells / sum(map(width_of, systems)))
        rounds = [first]
        while self.draws is None and _MORE * rounds[-1] <= most:
            rounds.append(_MORE * rounds[-1])
        return rounds

    def compare(
        self,
        systems: Sequence[System],
        shaking: Shaking,
        *,
        days: Array | None = None,
        with_days_to_full: bool = False,
        reach: tuple[float, float] | None = None,
        effort: float = 1,
        is_rough: bool = False,
        with_outcomes: bool = False,
        what: str = "",
    ) -> Compared:
        """Exact as far as that goes; only the rest is simulated, on common draws.

        `reach` is an output and a day, for the chance of being at that output for good by then.
        `effort` multiplies the usual number of draws, unless that is fixed.
        `is_rough` spares the exact engine where it would only serve as a control variate.
        `what` names the step for the progress.
        """
        days, tick = np.empty(0) if days is None else days, partial(self.report, what)
        known: list[ExactMeans | None] = [None] * len(systems)
        too_large = None
        if not (self.given or (is_rough and _needs_draws(systems))):
            known, too_large = _exact_means(systems, shaking, days, reach, tick)
        simulated: dict[int, SimulatedMeans] = {}
        alike: dict[System, SimulatedMeans] = {}
        for at, system in enumerate(systems):
            if not known[at] or _needs_draws([system], with_days_to_full or reach is not None):
                own = SimulatedMeans(system, known[at], days, reach)
                simulated[at] = alike.setdefault(system, own)

        def in_block(block: Block) -> tuple[int, list[SimulatedMeans], list[Outcomes]]:
            kept = [outcomes_in(block, systems[:1], with_damage_cost=True)] if with_outcomes else []
            return block.stop, [each.in_block(block, systems[0]) for each in alike.values()], kept

        done, outcomes = 0, []
        if simulated:
            earthquakes = self.earthquakes(shaking, systems[0])
            share = 2 ** int(math.log2(_DRAWS_IN_ALL / len(systems)))
            usual = min(max(share, _FEWEST_DRAWS), _COMPARED_DRAWS)
            first = self.draws or round(effort * self.draw_count(max(systems, key=width_of), usual))
            for count in self.draw_rounds(first, [systems[at] for at in simulated]):
                for stop, means, kept in earthquakes.each_block(in_block, done, count):
                    for so_far, later in zip(alike.values(), means, strict=True):
                        so_far.join(later)
                    outcomes += kept
                    tick(stop, count)
                done = count
                if not any(each.evidence.more_would_help for each in simulated.values()):
                    break
        by_batch, errors = np.zeros((3, len(systems), BATCHES)), np.zeros((2, len(systems)))
        unresolved, shortfall = np.zeros(len(systems), bool), np.zeros((len(systems), days.size))
        for at, exact in enumerate(known):
            if exact:
                by_batch[:, at] = [[exact.rte_days], [exact.days_short], [exact.reached]]
                errors[0, at], shortfall[at] = exact.error_days, exact.shortfall
            if drawn := simulated.get(at):
                by_batch[1:, at] = drawn.days_to_full_by_batch(), drawn.reached_by_batch()
                if not (exact and exact.is_own):
                    by_batch[0, at], shortfall[at] = drawn.rte_by_batch(), drawn.shortfall()
                    errors[1, at] = drawn.evidence.unseen_days
                    unresolved[at] = drawn.evidence.is_unresolved
        return Compared(
            rte_by_batch=by_batch[0],
            days_to_full_by_batch=by_batch[1],
            reached_by_batch=by_batch[2],
            quadrature_error_days=errors[0],
            unseen_error_days=errors[1],
            unresolved=unresolved,
            shortfall=shortfall.clip(0, 1),
            draws=done or None,
            too_large=too_large,
            outcomes=outcomes,
        )


def _needs_draws(systems: Sequence[System], with_days_to_full: bool = False) -> bool:
    """Whether the keys of any call for simulation. A plant may also prove too large."""
    # With a backup the output can fall late, so its last day short is not its time short.
    return any(
        unsupported_keys(each) or (with_days_to_full and any(o.backup_days for o in each.outages))
        for each in systems
    )


def is_only_simulated(system: System) -> bool:
    """Whether its keys call for simulation even without stock and alternatives."""
    return _needs_draws([system.bare()])


def is_slow_to_compare(systems: Sequence[System], with_days_to_full: bool) -> bool:
    """Whether a few draws of each would be much quicker than `compare`, by either engine."""
    is_large = len(systems) * len(systems[0].elements()) > _MOST_PARTS_AT_ONCE
    return is_large or _needs_draws(systems, with_days_to_full)


def refuse_unless_exact(system: System) -> None:
    if declined := unsupported_keys(system):
        raise InputError(
            f"the exact engine does not take {', '.join(sorted(declined))}, whose effect depends "
            f"on each earthquake's own path. Use {option('engine', 'auto')}."
        )


def engine_cautions(
    system: System, too_large: str | None, *, is_simulated: bool = False
) -> Iterator[Caution]:
    """Where a result has no exact part. `is_simulated` says so even of a system that could have."""
    if too_large:
        yield caution("too-large-for-exact", reason=too_large)
    has_no_exact_part = is_simulated or too_large or is_only_simulated(system)
    if has_no_exact_part and any(duration.heavy_tail_days for duration in system.durations()):
        yield caution("heavy-tail")


def last_scheduled_day(
    system: System, shaking: Shaking, share: float, given: GivenFindings | None = None
) -> float:
    """The day by which that share of the shortfalls end; 0 unless repairs wait or are `given`.

    It goes by the default seed, so that a curve's days are the same with any other.
    """
    if not (given or is_only_simulated(system)):
        return 0.0
    earthquakes = Solver(given=given).earthquakes(shaking, system)
    drawn = earthquakes.outcomes([system.bare()], 0, _SCHEDULE_DRAWS)
    days, is_short = drawn.days_to_full[0], drawn.days_to_full[0] > 0
    if not is_short.any():
        return 0.0
    weights = drawn.weight[is_short]
    return float(np.quantile(days[is_short], share, weights=weights, method="inverted_cdf"))


def _exact_means(
    systems: Sequence[System],
    shaking: Shaking,
    days: Array,
    reach: tuple[float, float] | None,
    tick: Tick | None,
) -> tuple[list[ExactMeans | None], str | None]:
    """Of each system that the exact engine takes, as it is or else bare."""
    by_correlation: dict[float, dict[int, System]] = {}
    for at, system in enumerate(systems):
        taken = system.bare() if unsupported_keys(system) else system
        if not unsupported_keys(taken):
            by_correlation.setdefault(system.damage_correlation, {})[at] = taken
    known: list[ExactMeans | None] = [None] * len(systems)
    too_large = None
    for group in by_correlation.values():
        try:
            engine = Exact(list(group.values()), shaking, days.size)
        except TooLarge as reason:
            too_large = str(reason)
            continue
        means = engine.means(days, tick)
        reached = 1 - engine.below(*reach) if reach else np.zeros(len(group))
        for (at, taken), *figures in zip(group.items(), *means, reached, strict=True):
            known[at] = ExactMeans(taken is systems[at], *figures)
    return known, too_large


class Solution(NamedTuple):
    """A simulation of `followed` gives this profile. `simulated` is None for an exact one."""

    profile: Profile
    followed: System
    simulated: Simulated | None
    mean_stock: MeanStock | None = None


class ScenarioSolver:
    """One system in one earthquake, on given days.

    `exact` is its profile without stock and alternatives, or None.
    """

    def __init__(
        self,
        solver: Solver,
        system: System,
        shaking: Shaking,
        days: Array,
        *,
        engine: Engine,
        by_stage: bool,
        what: str,
    ) -> None:
        self.solver, self.system, self.shaking, self.days = solver, system, shaking, days
        self._draws, self._tick = solver.draw_count(system), partial(solver.report, what)
        self.exact: Profile | None = None
        self.too_large: str | None = None
        self._level_step: float | None = None
        self._stages: list[tuple[Array, float]] = []
        if engine != "simulation" and not solver.given and not unsupported_keys(system.bare()):
            try:
                solved = Exact([system.bare()], shaking, days.size).profile(days, by_stage=by_stage)
                self.exact, self._stages = solved
            except TooLarge as reason:
                self.too_large = str(reason)
        if engine == "exact" and self.too_large:
            remedy = f"Use {option('engine', 'auto')}."
            raise InputError(f"for the exact engine, {self.too_large}. {remedy}")

    def cautions(self) -> Iterator[Caution]:
        """Of the engine, for what has been solved so far."""
        if not (given := self.solver.given):
            yield from engine_cautions(self.system, self.too_large, is_simulated=self.exact is None)
        elif given.has_heavy_tail():
            yield caution("heavy-tail")
        if self._level_step:
            yield caution("output-in-steps", step=self._level_step)

    @cached_property
    def _earthquakes(self) -> Earthquakes:
        return self.solver.earthquakes(self.shaking, self.system)

    def per_event(self, system: System, target: float | None = None) -> Solution:
        """The solver's system, or that with less stock. Each earthquake has its own stocks."""
        if self.exact and not (system.stores or system.alternatives):
            return Solution(self.exact, system, None)
        simulated = self.simulate(system, target)
        return Solution(simulated.profile, system, simulated)

    def by_the_paper(self, target: float | None = None) -> Solution:
        """Matsumoto and Nakamura (2017): the one stock drains at its mean rate, and then ends."""
        system = self.system
        (store,) = system.stores

        def ending_on(day: float) -> System:
            return system.with_stock(store.after, math.inf, store.max_per_day, until_day=day)

        if self.exact:
            try:
                mean = mean_stock(system, self.shaking, self.days, self.exact)
                return Solution(mean.profile, ending_on(mean.end_day), None, mean)
            except TooLarge:
                pass
        endless = ending_on(math.inf)
        end_day = mean_stock_end_day(endless, store.amount, self._earthquakes, self._draws)
        simulated = self.simulate(ending_on(end_day), target)
        profile, bare, (used, error) = simulated.profile, simulated.bare, simulated.used[0]
        if end_day < math.inf or used > store.amount:
            used, error, rte_days = store.amount, 0.0, bare.rte_days - store.amount / system.demand
            # Where running on stock spends fuel, a stock saves less than its amount.
            if not any(outage.backup_idles for outage in system.outages):
                profile = replace(
                    profile,
                    rte_days=rte_days,
                    rte_error_days=bare.rte_error_days,
                    rte_by_batch=bare.rte_by_batch,
                )
        mean = MeanStock(profile, float(used), float(error), end_day)
        return Solution(profile, ending_on(end_day), simulated, mean)

    def simulate(self, system: System, target: float | None) -> Simulated:
        return simulate(
            system,
            self._earthquakes,
            self.days,
            self._levels(system, target),
            self.solver.draw_rounds(self._draws, [system]),
            exact=self.exact,
            target=target,
            tick=self._tick,
        )

    def stages(self) -> list[tuple[Array, float]]:
        """Each stage's own shortfall by day, and its RTE."""
        if self.exact:
            return self._stages
        parts = [self.system.part(at, at) for at in range(len(self.system.stages))]
        # One stage may be small enough for the exact engine where all together are not.
        groups = [parts] if self.solver.given or _needs_draws(parts) else [[part] for part in parts]
        solver = self.solver.with_draws(min(self._draws, _STAGE_DRAWS))
        found = [solver.compare(each, self.shaking, days=self.days) for each in groups]
        return [(s, float(r)) for c in found for s, r in zip(c.shortfall, c.rte_days, strict=True)]

    def with_one_more_crew(self) -> Compared:
        """The system as it is, and then with one more crew in each pool in turn."""
        system = self.system
        larger = (system.with_crew(crew.name, crew.size + 1) for crew in system.crews)
        solver = self.solver.with_draws(min(self._draws, _CREW_DRAWS))
        return solver.compare([system, *larger], self.shaking)

    def share_of_stock_lost(self, building: str | None) -> float:
        if not (building and self.solver.given):
            return share_of_stock_lost(self.system, building, self.shaking)
        draws = min(self._draws, _STAGE_DRAWS)
        return 1 - float(self._earthquakes.stock_kept(self.system, building, 0, draws).mean())

    def waits(self) -> Waits:
        return waits_of(self.system, self._earthquakes, min(self._draws, _CREW_DRAWS))

    def _levels(self, system: System, target: float | None) -> Array:
        """The outputs that the plant can have; or an even grid, where they are too many."""
        demand, limit = system.demand, min(_MAX_LEVELS, _MAX_LEVEL_DAYS // self.days.size)
        try:
            outputs = chain_of(system.bare()).levels
        except TooLarge:
            outputs = np.empty(0)
        for store in (*system.stores, *system.alternatives):
            outputs = distinct(np.append(outputs, outputs + store.max_per_day), demand)[: limit + 1]
        pilot = next(self._earthquakes.blocks(0, _PILOT_DRAWS))
        outputs = distinct(np.append(outputs, paths_of(pilot, system).path.output), demand)
        if outputs.size > limit:
            steps = min(limit, _EVEN_LEVELS)
            outputs, self._level_step = demand * np.arange(steps) / steps, demand / steps
        if target is not None:
            outputs = distinct(np.append(outputs, target), demand)
        return np.append(outputs[outputs > demand * SAME_OUTPUT], demand)
