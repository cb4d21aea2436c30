"""A plant reduced to what the engines need: small values that hash and compare quickly."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lifelines_dt.plant.parts import MAX_CREW_COUNT
from lifelines_dt.recovery.copula import Copula
from lifelines_dt.restoration import Array, RestorationFunction
from lifelines_dt.restoration.by_shaking import OutageByShaking
from lifelines_dt.shaking import GroundMotion

Elsewhere = tuple[tuple[str, GroundMotion], ...]

_NEGLIGIBLE_SHARE_OF_MEAN = 1e-11
_RARE = 1e-3
PROBITS = np.linspace(-8.2, 8.2, 2049)
PROBIT_STEP = PROBITS[1] - PROBITS[0]
# Days closer than this share of either differ only by floating-point rounding.
SAME_DAY = 1e-12


class Duration:
    """A restoration function with what the engines ask of it again and again, worked out once.

    It is compared by identity, which is fast: `duration_of` gives one for each distinct function.
    """

    def __init__(self, function: RestorationFunction) -> None:
        self.function = function
        self.is_fixed = function.family == "fixed"
        self.is_smooth = not function.breakpoints_days
        self.mean_days = function.mean()

    def scaled(self, factor: float) -> Duration:
        return self if factor == 1 else duration_of(self.function, factor)

    @cached_property
    def quantiles_days(self) -> tuple[float, float, float]:
        """Early, typical and late: the 1st, 50th and 99th percentiles."""
        early, typical, late = self.function.ppf([0.01, 0.5, 0.99]).tolist()
        return early, typical, late

    @cached_property
    def landmarks_days(self) -> tuple[float, ...]:
        """Days that a quadrature must not step over: jumps, kinks and a narrow bulk."""
        early, typical, late = self.quantiles_days
        if self.is_fixed or late > 3 * early:
            return self.function.breakpoints_days
        ends = float(self.function.ppf(1e-10)), float(self.function.isf(1e-10))
        return (*self.function.breakpoints_days, *ends, typical)

    @cached_property
    def end_days(self) -> float:
        """A day beyond which the tail adds nothing to the mean."""
        last = float(self.function.isf(0.0))
        if np.isfinite(last) and self.function.breakpoints_days:
            return last
        start = max(self.quantiles_days[2], self.mean_days, 1e-30)
        for powers in (np.arange(16), np.arange(16, 800, 8)):
            days = start * 2.0**powers
            done = self.function.excess_days(days) <= _NEGLIGIBLE_SHARE_OF_MEAN * self.mean_days
            if done.any():
                return float(days[done.argmax()])
        return float(days[-1])

    @cached_property
    def heavy_tail_days(self) -> float | None:
        """Where a tail starts that draws seldom reach but that weighs on the mean, if any does."""
        start = float(self.function.isf(_RARE))
        return start if self.function.excess_days(start) > 0.01 * self.mean_days else None

    def days_at(self, probit: Array) -> Array:
        """The duration whose normal score is `probit`."""
        if self.is_fixed:
            return np.full(probit.shape, self.mean_days)
        if not self.is_smooth:
            return np.asarray(self.function.isf(special.ndtr(-np.clip(probit, -8.2, 8.2))))
        position = np.clip((probit - PROBITS[0]) / PROBIT_STEP, 0, PROBITS.size - 1.000001)
        index = position.astype(np.intp)
        below, above = self.days_by_probit.take(index), self.days_by_probit.take(index + 1)
        return np.asarray(below + (position - index) * (above - below))

    @cached_property
    def days_by_probit(self) -> Array:
        """Tabulated, since inverting a gamma for each draw would take most of a simulation."""
        half = PROBITS.size // 2
        early = self.function.ppf(special.ndtr(PROBITS[:half]))
        late = self.function.isf(special.ndtr(-PROBITS[half:]))
        return np.clip(np.concatenate([early, late]), 1e-100, 1e200)


@lru_cache(maxsize=2048)
def duration_of(function: RestorationFunction, share: float) -> Duration:
    """`share` of the time that `function` gives."""
    scaled = function.scaled(share)
    if share != 1 and scaled.family == "fixed":
        # A fifth of 12 days is 2.4, and not 2.4000000000000004.
        scaled = RestorationFunction.fixed(float(f"{scaled.mean():.14g}"))
    return Duration(scaled)


class ByShaking:
    """An outage whose chance and length go by the shaking. It too is compared by identity.

    `elsewhere` is the shaking that it feels in place of the plant's, by the name of a scenario.
    """

    def __init__(self, model: OutageByShaking, share: float, elsewhere: Elsewhere) -> None:
        self.model, self.share, self.elsewhere = model, share, elsewhere

    def scaled(self, factor: float) -> ByShaking:
        return by_shaking_of(self.model, self.share * factor, self.elsewhere)


@lru_cache(maxsize=2048)
def by_shaking_of(model: OutageByShaking, share: float, elsewhere: Elsewhere = ()) -> ByShaking:
    """`share` of the time that `model` gives."""
    return ByShaking(model, share, elsewhere)


class Fragility(NamedTuple):
    """Lognormal in the site's shaking: strength and floor factors are already in the median.

    `is_capacity` says that the dispersion is known to hold none of the shaking's scatter.
    `own_correlation` is its element's, which stands in place of the plant's.
    """

    log_median_gal: float
    dispersion: float
    is_capacity: bool = False
    own_correlation: float | None = None

    def correlation(self, of_plant: float) -> float:
        """The share of its variance that is common to the earthquake."""
        return of_plant if self.own_correlation is None else self.own_correlation


class UnitState(NamedTuple):
    fragility: Fragility
    capacity: float
    repair: Duration
    cost: float
    delay: Duration | None = None
    crew: str | None = None
    blocks_repairs: bool = False
    stock_lost: float = 0.0


class Unit(NamedTuple):
    """A machine; or a building, whose capacities are shares."""

    name: str
    capacity: float
    states: tuple[UnitState, ...]

    @property
    def first_fragilities(self) -> list[Fragility]:
        """Those by which it may first be damaged: the mildest of each dispersion."""
        mildest = {state.fragility.dispersion: state.fragility for state in reversed(self.states)}
        return list(mildest.values())


@dataclass(frozen=True)
class MachineGroup:
    """`copies` of the members side by side; the members are in parallel, or else in series."""

    is_parallel: bool
    members: tuple[Unit | MachineGroup, ...]
    copies: int = 1

    @cached_property
    def _hash(self) -> int:
        """Kept, since every cache of a system's work would walk through all of its machines."""
        return hash((self.is_parallel, self.members, self.copies))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process has other hashes.
        return MachineGroup, (self.is_parallel, self.members, self.copies)


class SystemStage(NamedTuple):
    name: str
    machines: MachineGroup
    capacity: float
    restart_days: float


class SystemService(NamedTuple):
    """Machines that `stages` share. A stock can bridge them only from after the last of those."""

    name: str
    machines: MachineGroup
    capacity: float
    stages: tuple[int, ...]


class SystemBuilding(NamedTuple):
    unit: Unit
    stages: tuple[int, ...]
    services: tuple[str, ...] = ()


class CrewPool(NamedTuple):
    name: str
    size: int
    order: tuple[str, ...]


class SystemOutage(NamedTuple):
    """A utility or a supplier. Its stages can still make `output`, or `backup_output`, a day.

    A `downtime` by shaking brings its own chance of an outage, and `probability` is then 1.
    With `backup_idles`, the backup's days are spent only while its stages could produce.
    """

    name: str
    probability: float | Fragility
    downtime: Duration | ByShaking
    output: float
    backup_days: float
    backup_output: float
    backup_failure: float | Fragility
    stages: tuple[int, ...]
    backup_idles: bool = False
    kind: str = "utility"

    @property
    def bridged_days(self) -> float:
        """The longest outage that a working backup covers, with room for rounding errors."""
        return self.backup_days * (1 + SAME_DAY)


class Store(NamedTuple):
    """A stock, or an alternative of infinite amount, after the stage at position `after`.

    In the paper's method a stock ends on `until_day` in every earthquake, whatever was drawn.
    """

    after: int
    amount: float
    max_per_day: float
    building: str | None = None
    start_day: float = 0.0
    until_day: float = math.inf


@dataclass(frozen=True)
class System:
    """`stores` and `alternatives` run from upstream to downstream.

    `keys` are those of the plant file that it uses, by which an engine knows if it may take it.
    `whole` is set for part of a plant, whose repairs still queue with those of the rest.
    A `copula` stands in place of `utility_correlation`. `distant` are the suppliers that
    the plant's own earthquakes leave whole: no engine reads them, but see `struck_at`.
    """

    demand: float
    damage_correlation: float
    utility_correlation: float
    stages: tuple[SystemStage, ...]
    services: tuple[SystemService, ...]
    buildings: tuple[SystemBuilding, ...]
    outages: tuple[SystemOutage, ...]
    crews: tuple[CrewPool, ...]
    stores: tuple[Store, ...]
    alternatives: tuple[Store, ...]
    keys: frozenset[str]
    whole: System | None = None
    copula: Copula | None = None
    distant: tuple[SystemOutage, ...] = ()

    def lines(self) -> tuple[SystemStage | SystemService, ...]:
        return (*self.stages, *self.services)

    def units(self) -> Iterator[tuple[Unit, int]]:
        """Each machine and building, with its number of copies."""
        for line in self.lines():
            yield from units_of(line.machines)
        for building in self.buildings:
            yield building.unit, 1

    def housed(self, building: SystemBuilding) -> list[tuple[int, SystemStage | SystemService]]:
        """Each stage and service in the building, after its position in the chain."""
        services = (each for each in self.services if each.name in building.services)
        return [
            *((at, self.stages[at]) for at in building.stages),
            *((max(each.stages), each) for each in services),
        ]

    def fragilities(self) -> set[Fragility]:
        of_units = {state.fragility for unit, _ in self.units() for state in unit.states}
        of_outages = (each for o in self.outages for each in (o.probability, o.backup_failure))
        return of_units | {chance for chance in of_outages if isinstance(chance, Fragility)}

    def durations(self) -> set[Duration]:
        """Of repairs, delays, and the outages whose length does not go by the shaking."""
        states = [state for unit, _ in self.units() for state in unit.states]
        every = [
            *(each for state in states for each in (state.repair, state.delay)),
            *(outage.downtime for outage in self.outages),
        ]
        return {each for each in every if isinstance(each, Duration)}

    def outages_by_shaking(self) -> set[ByShaking]:
        return {each.downtime for each in self.outages if isinstance(each.downtime, ByShaking)}

    def without_stock(self) -> System:
        """The alternatives stay."""
        return replace(self, stores=(), keys=self._keys_without("stocks."))

    def bare(self) -> System:
        """With neither stock nor alternatives."""
        keys = self._keys_without("stocks.", "alternatives.")
        return replace(self, stores=(), alternatives=(), keys=keys)

    def repairs(self) -> System:
        """With only what decides the damage and its repair, which many variants have alike."""
        return replace(
            self,
            utility_correlation=0.0,
            copula=None,
            outages=(),
            distant=(),
            stores=(),
            alternatives=(),
            keys=frozenset(),
        )

    def with_stock(
        self,
        after: int,
        amount: float,
        max_per_day: float,
        building: str | None = None,
        until_day: float = math.inf,
    ) -> System:
        """With this as its only stock. The amount may be infinite."""
        keys = {"stocks.after", "stocks.max_per_day"}
        keys |= {"stocks.amount"} if min(amount, until_day) < math.inf else set()
        keys |= {"stocks.building"} if building else set()
        store = Store(after, amount, max_per_day, building, until_day=until_day)
        return replace(self, stores=(store,), keys=self._keys_without("stocks.") | keys)

    def _keys_without(self, *sections: str) -> frozenset[str]:
        return frozenset(key for key in self.keys if not key.startswith(sections))

    def with_crew(self, name: str, size: int) -> System:
        crews = tuple(c._replace(size=size) if c.name == name else c for c in self.crews)
        return replace(self, crews=crews, whole=self.whole and self.whole.with_crew(name, size))

    def part(self, first: int, last: int) -> System:
        """Stages `first` to `last` with all that they need, but no stock and no alternative."""

        def inside(stages: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(stage - first for stage in stages if first <= stage <= last)

        bare = self.bare()
        services = (each._replace(stages=inside(each.stages)) for each in self.services)
        needed = {each.name: each for each in services if each.stages}
        buildings = (
            SystemBuilding(unit, inside(stages), tuple(name for name in names if name in needed))
            for unit, stages, names in self.buildings
        )
        outages = (each._replace(stages=inside(each.stages)) for each in self.outages)
        return replace(
            bare,
            stages=self.stages[first : last + 1],
            services=tuple(needed.values()),
            buildings=tuple(each for each in buildings if each.stages or each.services),
            outages=tuple(outage for outage in outages if outage.stages),
            whole=(self.whole or bare) if self.crews else None,
        )

    def elements(self) -> list[tuple[str, str]]:
        """The kind and name of all that can fail, or hold a repair up."""
        machines = (unit.name for line in self.lines() for unit, _ in units_of(line.machines))
        delayed = (unit.name for unit, _ in self.units() if any(s.delay for s in unit.states))
        return [
            *(("stage", stage.name) for stage in self.stages),
            *(("service", service.name) for service in self.services),
            *(("machine", name) for name in dict.fromkeys(machines)),
            *(("building", building.unit.name) for building in self.buildings),
            *((outage.kind, outage.name) for outage in (*self.outages, *self.distant)),
            *(("crew", crew.name) for crew in self.crews),
            *(("delay", name) for name in dict.fromkeys(delayed)),
        ]

    def protected(self, elements: set[tuple[str, str]]) -> System:
        """The system in which these elements cannot fail, and these crews and delays hold nothing
        up. A stage or a service stands for its machines."""

        def protect(unit: Unit, kind: str, line: str) -> Unit:
            if elements & {(kind, unit.name), ("stage", line), ("service", line)}:
                return unit._replace(states=())
            if ("delay", unit.name) in elements:
                return unit._replace(states=tuple(s._replace(delay=None) for s in unit.states))
            return unit

        system = self._with_units(protect)
        for crew in self.crews:
            if ("crew", crew.name) in elements:
                system = system.with_crew(crew.name, MAX_CREW_COUNT + len(self.buildings))
        outages, distant = (
            tuple(each for each in group if (each.kind, each.name) not in elements)
            for group in (self.outages, self.distant)
        )
        return replace(system, outages=outages, distant=distant)

    def undamageable(self) -> System:
        """No machine or building can fail."""
        return self._with_units(lambda unit, *_: unit._replace(states=()))

    def struck_at(self, supplier: str) -> System:
        """As the earthquakes of that distant supplier see it: nothing else can fail."""
        of_repairs = "machines.", "buildings.", "crews.", "utilities."
        return replace(
            self.undamageable(),
            outages=tuple(each for each in self.distant if each.name == supplier),
            distant=(),
            copula=None,
            crews=(),
            whole=None,
            keys=self._keys_without(*of_repairs),
        )

    def scaled(
        self,
        medians: float = 1,
        dispersions: float = 1,
        repairs: float = 1,
        outages: float = 1,
        suppliers: float = 1,
    ) -> System:
        """With factors on the machines' and buildings' medians and dispersions, on repair times
        and delays, and on the utilities' and the suppliers' downtimes."""

        def scale_outage(outage: SystemOutage) -> SystemOutage:
            factor = suppliers if outage.kind == "supplier" else outages
            return outage._replace(downtime=outage.downtime.scaled(factor))

        def scale_state(state: UnitState) -> UnitState:
            return state._replace(
                fragility=state.fragility._replace(
                    log_median_gal=state.fragility.log_median_gal + math.log(medians),
                    dispersion=state.fragility.dispersion * dispersions,
                ),
                repair=state.repair.scaled(repairs),
                delay=state.delay and state.delay.scaled(repairs),
            )

        return replace(
            self._with_units(lambda u, *_: u._replace(states=tuple(map(scale_state, u.states)))),
            outages=tuple(map(scale_outage, self.outages)),
            distant=tuple(map(scale_outage, self.distant)),
        )

    def with_shifted_correlations(self, shift: float) -> System:
        """Every correlation moved by that much, within 0 and 1."""

        def moved(correlation: float) -> float:
            return min(max(correlation + shift, 0.0), 1.0)

        def move_state(state: UnitState) -> UnitState:
            if (own := state.fragility.own_correlation) is None:
                return state
            return state._replace(fragility=state.fragility._replace(own_correlation=moved(own)))

        return replace(
            self._with_units(lambda u, *_: u._replace(states=tuple(map(move_state, u.states)))),
            damage_correlation=moved(self.damage_correlation),
            utility_correlation=moved(self.utility_correlation),
            copula=self.copula and self.copula.shifted(shift),
        )

    def _with_units(self, change: Callable[[Unit, str, str], Unit]) -> System:
        """`change` gets a unit, its kind, and the name of its stage or service."""

        def changed(group: MachineGroup, line: str) -> MachineGroup:
            members = tuple(
                changed(each, line)
                if isinstance(each, MachineGroup)
                else change(each, "machine", line)
                for each in group.members
            )
            return group if members == group.members else replace(group, members=members)

        return replace(
            self,
            stages=tuple(s._replace(machines=changed(s.machines, s.name)) for s in self.stages),
            services=tuple(s._replace(machines=changed(s.machines, s.name)) for s in self.services),
            buildings=tuple(
                b._replace(unit=change(b.unit, "building", "")) for b in self.buildings
            ),
            whole=self.whole and self.whole._with_units(change),
        )


def units_of(node: Unit | MachineGroup, copies: int = 1) -> Iterator[tuple[Unit, int]]:
    if isinstance(node, Unit):
        yield node, copies
    else:
        for member in node.members:
            yield from units_of(member, copies * node.copies)
