"""The exact engine: condition on what is common, combine independent parts, and integrate."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from lifelines_dt._base.threads import stop_if_unwanted
from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.recovery.events import Events, Shaking, durations_of, shares_conversion
from lifelines_dt.recovery.exact.levels import EventGrid, InSeries, Node, distinct, node_of
from lifelines_dt.recovery.exact.many import ManySeries
from lifelines_dt.recovery.exact.outages import Served, loadings_of, supply_of
from lifelines_dt.recovery.exact.shakings import felt_shakings
from lifelines_dt.recovery.exact.support import unsupported_keys
from lifelines_dt.recovery.exact.time_rule import first_rule, refined
from lifelines_dt.recovery.profile import MeanStock, Profile, day_reached
from lifelines_dt.recovery.quadrature import TooLarge
from lifelines_dt.recovery.system import System
from lifelines_dt.restoration import Array

# In table entries. The first is some ten seconds' work.
_MAX_WORK = 1e10
_LITTLE_WORK = 3e6
_MAX_HELD = 2e7
_CACHE_HELD = 40_000
_MIN_CELLS, _MIN_CELLS_FOR_MANY = 3000, 12_000
_MAX_REFINEMENTS = 14
_REFINEMENTS_FOR_STEPS, _STEP_TOLERANCE = 4, 1e-2
_TABULATED, _MAX_SHAKINGS = 5e-4, 3000
_PROBE_DAYS = 3
_NO_TIME_DAYS = 1e-12  # the rules leave out more than this, in the normal factors' tails
_WATCHED_SYSTEMS, _FEW_SYSTEMS = 4, 64


class Chain(InSeries):
    """A whole plant: its stages, then its services and buildings, then its utilities."""

    def __init__(self, members: Sequence[Node], demand: float) -> None:
        super().__init__(members, demand)
        self.repeated = {member for member, count in Counter(members).items() if count > 1}
        self.steps = np.diff(self.levels, append=self.top) / self.top

    def shortfall(self, table: Array, grid: EventGrid) -> Array:
        """By day, the mean share of the demand that is missing."""
        by_cell = self.steps @ table.reshape(len(table), grid.shape[0] * grid.shape[1])
        return np.asarray(grid.events.weight @ by_cell.reshape(grid.shape))


_chain = lru_cache(maxsize=4096)(Chain)


def chain_of(system: System) -> Chain:
    """Stocks count as if they never ran out: each lifts all that lies upstream by its rate."""
    demand, stages = system.demand, system.stages
    lifts = [
        sum(s.max_per_day for s in system.stores if s.after >= at) for at in range(len(stages))
    ]
    members = [node_of(s.machines, demand, lift) for s, lift in zip(stages, lifts, strict=True)]
    members += (node_of(s.machines, demand, lifts[max(s.stages)]) for s in system.services)
    for building in system.buildings:
        unit, housed = building.unit, system.housed(building)
        states = tuple(
            state._replace(
                capacity=min(
                    (state.capacity * line.capacity + lifts[at] for at, line in housed),
                    default=demand,
                )
            )
            for state in unit.states
        )
        members.append(node_of(unit._replace(capacity=demand, states=states), demand))
    if system.outages:
        outages = tuple(
            (
                outage._replace(stages=()),
                frozenset(Served(lifts[at], stages[at].restart_days) for at in outage.stages),
            )
            for outage in system.outages
        )
        members.append(supply_of(outages, loadings_of(system), demand))
    return _chain(tuple(members), demand)


class Means(NamedTuple):
    """A row for each system. `days_short` is the mean time with any shortfall."""

    rte_days: Array
    rte_error_days: Array
    days_short: Array
    shortfall: Array


class Exact:
    """Systems that share one correlation and one quadrature rule, and so their common parts.

    Raises TooLarge where simulation is the better choice.
    """

    def __init__(self, systems: Sequence[System], shaking: Shaking, day_count: int = 0) -> None:
        if keys := set().union(*map(unsupported_keys, systems)):
            raise ValueError(f"The exact engine does not take {sorted(keys)}.")
        self._systems, self._shaking = systems, shaking
        self._chains = [chain_of(system) for system in systems]
        self._correlation = systems[0].damage_correlation
        picks = np.linspace(0, len(systems) - 1, _WATCHED_SYSTEMS).astype(int)
        self._watched = list(dict.fromkeys(self._chains[pick] for pick in picks))
        self._width = max(1, *(chain.width for chain in self._chains))
        distinct_parts = _covering(systems)
        self.rule = first_rule(distinct_parts, shaking)
        work = max(chain.work for chain in self._chains) * (day_count + 2 * self.rule.days.size)
        self._events, self._relative_error = self._converged_events(distinct_parts, work)

    def _converged_events(
        self, systems: list[System], work_per_event: float
    ) -> tuple[Events, float]:
        """Refine the rule for the shaking until the probabilities on a few days stop changing."""
        shaking = self._shaking
        outages = set().union(*(system.outages_by_shaking() for system in systems))
        fragilities = set().union(*(system.fragilities() for system in systems))
        correlations = {each.correlation(self._correlation) for each in fragilities}
        sharing = next((each for each in systems if shares_conversion(each, shaking)), None)
        # Outages are then read from their tables, which are no finer than this.
        tolerance = _TABULATED if sharing else shaking.tolerance(outages)
        typical = [d.quantiles_days[1] for system in systems for d in durations_of(system, shaking)]
        days = np.append(0, 0.99 * np.quantile(typical or [0], np.linspace(0, 1, _PROBE_DAYS)))
        coarser: tuple[Events, Array] | None = None
        # The more parts may fail first, the steeper the integrand, and coarse rules are wasted.
        coarsest = min(max(len(fragilities).bit_length() // 2 - 1, 0), 3)
        for refinement in range(coarsest, _MAX_REFINEMENTS):
            events = shaking.nodes(fragilities, self._correlation, refinement, outages)
            count = events.weight.size
            if count * work_per_event > _MAX_WORK or count * self._width > _MAX_HELD:
                raise TooLarge(
                    "its outputs, damage states and repair times combine in too many ways"
                )
            if sharing:
                grid = EventGrid(shaking, events, self._correlation, days)
                if felt_shakings(grid, tuple(sharing.outages_by_shaking())).size > _MAX_SHAKINGS:
                    raise TooLarge("its outages share an error of conversion in too many ways")
            elif shaking.is_settled(correlations) or not (fragilities or outages):
                return events, 0.0
            probe = np.hstack(
                [
                    np.vstack([events.weight @ chain.table(grid) for chain in self._watched])
                    for grid in self._spans(events, days)
                ]
            )
            if coarser is not None:
                change = np.abs(probe - coarser[1]).max(initial=0) / (probe.max(initial=0) + 1e-6)
                # A fixed length by shaking is a step that moves with the day, and never settles.
                is_stepped = (
                    outages and refinement >= _REFINEMENTS_FOR_STEPS and change <= _STEP_TOLERANCE
                )
                if is_stepped or change <= tolerance:
                    finer = len(self._chains) > 1 or count * work_per_event < _LITTLE_WORK
                    return events if finer else coarser[0], float(change)
            coarser = events, probe
        raise TooLarge("the integral over the shaking does not converge")

    def _spans(self, events: Events, days: Array, kept: int = 0) -> Iterator[EventGrid]:
        """`kept` is the rows that are held for many systems, which minds the cache by itself."""
        fewest = _MIN_CELLS_FOR_MANY if kept else _MIN_CELLS
        cells = min(max(_CACHE_HELD / self._width, fewest), _MAX_HELD / (self._width + 2 * kept))
        count = round(days.size * events.weight.size / cells)
        step = max(1, math.ceil(days.size / max(count, 1)))
        grid = EventGrid(self._shaking, events, self._correlation, days)
        for start in range(0, max(days.size, 1), step):
            stop_if_unwanted()
            grid.move_to(slice(start, start + step))
            yield grid

    def _mean_rows(
        self, chains: Sequence[Chain], days: Array, tick: Callable[[int, int], None] | None = None
    ) -> Array:
        """Two for each chain: its mean shortfall by day, and its probability of any."""
        many, spans, done = ManySeries(chains, lambda output, top: 1 - output / top), [], 0
        for grid in self._spans(self._events, days, many.table_rows):
            spans.append(many.means(grid).reshape(2 * len(chains), -1))
            done += grid.days.size
            if tick:
                tick(done, days.size)
        return np.hstack(spans)

    def shortfalls(self, days: Array) -> Array:
        """Systems by days."""
        return self._mean_rows(self._chains, days)[::2]

    def below(self, level: float, day: float) -> Array:
        """Each system's probability of less than `level` on that day."""
        (grid,) = self._spans(self._events, np.array([day]))
        many = ManySeries(
            self._chains, lambda output, top: 1.0 * (output < level - top * SAME_OUTPUT)
        )
        return many.means(grid)[:, 0, 0].clip(0, 1)

    def means(self, days: Array, tick: Callable[[int, int], None] | None = None) -> Means:
        """Every system's figures. This leaves `rule` refined."""
        chains = [*dict.fromkeys([*self._watched, *self._chains])]
        # A few cost little more than the watched ones, and are then worked out only once.
        first = chains if len(chains) <= _FEW_SYSTEMS else self._watched
        of_first = partial(self._mean_rows, first, tick=tick if first is chains else None)
        self.rule, rows = refined(self.rule, of_first, 2 * len(self._watched))
        if first is not chains:
            rows = self._mean_rows(chains, self.rule.days, tick)
        if days.size:
            rows = np.hstack([self._mean_rows(chains, days), rows])
        position = {chain: at for at, chain in enumerate(chains)}
        order = [position[chain] for chain in self._chains]
        shortfall, any_short = rows[::2][order], rows[1::2][order]
        at_nodes, weights = shortfall[:, days.size :], self.rule.weights
        rte_days = at_nodes @ weights
        error_days = self.rule.errors(at_nodes).sum(axis=1) + self._relative_error * rte_days
        days_short = any_short[:, days.size :] @ weights
        return Means(rte_days, error_days, days_short, shortfall[:, : days.size].clip(0, 1))

    def profile(
        self, days: Array, first_day: float = 0.0, last_day: float = np.inf, by_stage: bool = False
    ) -> tuple[Profile, list[tuple[Array, float]]]:
        """The first system's profile, with its integrals from `first_day` to `last_day`.

        `by_stage` adds each stage's own shortfall by day, and its RTE.
        """
        system, chain = self._systems[0], self._chains[0]
        count = len(system.stages) if by_stage else 0
        stages = [chain_of(system.part(at, at)) for at in range(count)]

        def rows(at: Array) -> Array:
            spans = self._spans(self._events, at)
            return np.hstack([_profile_rows(chain, stages, grid) for grid in spans])

        rule, values = refined(self.rule.between(first_day, last_day), rows, 1 + count)
        totals, on_days = values @ rule.weights, rows(days).clip(0, 1)
        totals[totals < _NO_TIME_DAYS] = 0
        error_days = rule.errors(values[0]).sum() + self._relative_error * totals[0]
        levels = np.append(chain.levels, system.demand)
        lowest = int(levels[0] <= system.demand * SAME_OUTPUT)
        profile = Profile(
            levels=levels[lowest:],
            below=np.vstack([np.zeros(days.size), on_days[1 + count :]])[lowest:],
            days_below=np.append(0, totals[1 + count :])[lowest:],
            shortfall=on_days[0],
            shortfall_error=np.full(days.size, self._relative_error),
            rte_days=float(totals[0]),
            rte_error_days=float(error_days),
        )
        return profile, [(on_days[row], float(totals[row])) for row in range(1, 1 + count)]


def _profile_rows(chain: Chain, stages: list[Chain], grid: EventGrid) -> Array:
    """By day: the plant's shortfall, each stage's, and P(output <= level) for each level."""
    of_stages = []

    def tables() -> Iterator[Array]:
        for at, member in enumerate(chain.members):
            if at >= len(stages):
                # A table that is used once is not kept, and so leaves the cache to the next.
                is_reused = bool(stages) or member in chain.repeated
                yield grid.shared(member) if is_reused else member.table(grid)
                continue
            table, alone = member.table(grid), stages[at]
            own = alone.combine([table, *map(grid.shared, alone.members[1:])], grid)
            of_stages.append(alone.shortfall(own, grid))
            yield table

    by_level = grid.events.weight @ chain.combine(tables(), grid)
    return np.vstack([chain.steps @ by_level, *of_stages, by_level])


def _covering(systems: Sequence[System]) -> list[System]:
    """A few of the systems, which between them have every stage, building and utility."""
    seen: set[object] = set()
    chosen = []
    for system in systems:
        restarts = tuple(stage.restart_days for stage in system.stages)
        parts = {*system.lines(), *system.buildings, *((o, restarts) for o in system.outages)}
        if not parts <= seen:
            seen |= parts
            chosen.append(system)
    return chosen


def mean_stock(system: System, shaking: Shaking, days: Array, plain: Profile) -> MeanStock:
    """The stock model of Matsumoto and Nakamura (2017), Eq. 3 to 6, without simulation.

    The stock drains at its mean rate over all earthquakes, and then ends on one day in each.
    `plain` is the profile without the system's one stock.
    """
    (store,), demand = system.stores, system.demand
    endless = system.with_stock(store.after, math.inf, store.max_per_day)
    with_stock = Exact([endless], shaking, days.size)
    unending, _ = with_stock.profile(days)
    asked = max(demand * (plain.rte_days - unending.rte_days), 0.0)
    if asked <= store.amount * (1 + SAME_OUTPUT):
        return MeanStock(unending, min(asked, store.amount), 0.0, math.inf)
    end_day = _end_day(endless, store.amount, shaking)
    before, _ = with_stock.profile(days, last_day=end_day)
    after, _ = Exact([system.bare()], shaking, days.size).profile(days, first_day=end_day)
    levels = np.append(distinct(np.append(before.levels, after.levels), demand), demand)
    before, after, early = before.at_levels(levels), after.at_levels(levels), days < end_day
    profile = replace(
        plain,
        levels=levels,
        below=np.where(early, before.below, after.below),
        days_below=before.days_below + after.days_below,
        shortfall=np.where(early, before.shortfall, after.shortfall),
        rte_days=plain.rte_days - store.amount / demand,
    )
    return MeanStock(profile, store.amount, 0.0, end_day)


def _end_day(endless: System, amount: float, shaking: Shaking) -> float:
    both = Exact([endless.bare(), endless], shaking)
    both.means(np.empty(0))
    rule = both.rule

    def drawn(first_day: float, last_day: float) -> Array:
        """At each node of the rule between those days."""
        part = rule.between(first_day, last_day)
        without, with_stock = both.shortfalls(part.days)
        return np.asarray(endless.demand * (without - with_stock) * part.weights)

    order = rule.starts.argsort()
    by_panel = drawn(0, math.inf).reshape(order.size, -1).sum(axis=1)[order]
    last = min(int((by_panel.cumsum() < amount).sum()), order.size - 1)
    start, end = rule.starts[order[last]], rule.ends[order[last]]
    rest = amount - by_panel[:last].sum()
    return day_reached(lambda day: drawn(start, day).sum() - rest, start, end)
