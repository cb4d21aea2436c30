"""From a plant's tables to the system that the engines take."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeVar

from lifelines_dt._base import InputError
from lifelines_dt._base.schema import Schema
from lifelines_dt.plant.changes import Change
from lifelines_dt.plant.consistency import SAME_OUTPUT, capacity_of, nearby_outages, outage_tables
from lifelines_dt.plant.lines import Copies, Line, Parallel, branches_of, machine_counts
from lifelines_dt.plant.model import Plant, variant
from lifelines_dt.plant.pairs import matrix_of
from lifelines_dt.plant.parts import (
    Alternative,
    BuildingState,
    Damageable,
    Service,
    Stage,
    Stock,
)
from lifelines_dt.plant.utilities import Backup, OutageFragility, Supplier, Utility
from lifelines_dt.recovery.copula import Copula
from lifelines_dt.recovery.fragile_site import FragileSite
from lifelines_dt.recovery.system import (
    ByShaking,
    CrewPool,
    Duration,
    Fragility,
    MachineGroup,
    Store,
    System,
    SystemBuilding,
    SystemOutage,
    SystemService,
    SystemStage,
    Unit,
    UnitState,
    by_shaking_of,
    duration_of,
)
from lifelines_dt.restoration import RestorationFunction

# Other restoration functions, or models by shaking, in the place of the plant's own.
Swaps = Mapping[Any, Any]

_Built = TypeVar("_Built")
_NO_BACKUP = Backup(days=0)
# These say which earthquakes come and what things cost, and no engine reads them.
_NOT_OF_THE_SYSTEM = ("format_version", "shaking", "scenarios", "costs", "measures")
# Outages and stores know the equipment, area 0, only by its names and the demand.
_AREAS: dict[str | int, int] = {"utilities": 1, "suppliers": 1, "stocks": 2, "alternatives": 2}


def system_of(plant: Plant) -> System:
    return _Builder().system(plant, math.inf)


def systems_of(plant: Plant, swaps: Sequence[Swaps]) -> list[System]:
    """One for each of `swaps`. They share all that is not swapped."""
    builder = _Builder()
    return [builder.system(plant, math.inf, each) for each in swaps]


class Variants:
    """The systems of one plant under many sets of changes. They share all that is unchanged."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._builder = plant, _Builder()
        self._tables_seen: dict[Any, Any] = {}
        self._last: tuple[tuple[Change, ...], Plant] = ((), plant)
        self.base = self._builder.system(plant, math.inf)
        self._by_area: dict[tuple[int, ...], tuple[list[Change], System | None]]
        self._by_area = {(): ([], self.base)}

    def plant(self, changes: tuple[Change, ...]) -> Plant:
        if changes is not self._last[0]:
            self._last = changes, variant(self._plant, changes, self._tables_seen)
        return self._last[1]

    def system(self, changes: tuple[Change, ...]) -> System:
        """It has the plant's own demand, or is refused."""
        return self._joined(changes) or self._built(changes)

    def _built(self, changes: tuple[Change, ...]) -> System:
        system = self._builder.system(self.plant(changes), self.base.demand)
        if system.demand < self.base.demand * (1 - SAME_OUTPUT):
            raise InputError(f"Undamaged, it makes only {system.demand:.10g} a day.")
        return system

    def _joined(self, changes: tuple[Change, ...]) -> System | None:
        """From the plant with the changes to its equipment, its outages and its stores alone.

        Those are few beside their combinations. None unless each of them can stand by itself.
        """
        by_area: tuple[list[Change], ...] = [], [], []
        for change in changes:
            by_area[_AREAS.get(change[0][0], 0)].append(change)
        equipment, outages, stores = map(self._alone, by_area)
        if not (equipment and outages and stores):
            return None
        return replace(
            equipment,
            outages=outages.outages,
            distant=outages.distant,
            copula=outages.copula,
            stores=stores.stores,
            alternatives=stores.alternatives,
            keys=_keys_joined(self.base.keys, equipment.keys, outages.keys, stores.keys),
        )

    def _alone(self, changes: list[Change]) -> System | None:
        """None if it is refused, or has changed what another area goes by."""
        key = tuple(map(id, changes))
        if key not in self._by_area:
            try:
                system = self._built(tuple(changes))
            except InputError:
                system = None
            fits = system and _named_by_others(system) == _named_by_others(self.base)
            self._by_area[key] = changes, system if fits else None  # kept, so no id is reused
        return self._by_area[key][1]


def _named_by_others(system: System) -> tuple[float, list[str], list[str]]:
    return system.demand, [s.name for s in system.stages], [b.unit.name for b in system.buildings]


@lru_cache(maxsize=256)
def _keys_joined(own: frozenset[str], *changed: frozenset[str]) -> frozenset[str]:
    """Each of `changed` has gained or lost keys of its own sections alone."""
    return own.intersection(*changed).union(*(each - own for each in changed))


class _Builder:
    def __init__(self) -> None:
        self._swaps: Swaps = {}
        self._built: dict[Hashable, tuple[Schema, Any]] = {}

    def _once(self, build: Callable[..., _Built], table: Any, *arguments: Hashable) -> _Built:
        """Tables are slow to hash. Each is kept with what it gave, so its id is never reused."""
        key = build, id(table), arguments
        if (found := self._built.get(key)) is None:
            found = self._built[key] = table, build(table, *arguments)
        built: _Built = found[1]
        return built

    def _swapped(self, build: Callable[..., _Built], table: Any, *arguments: Hashable) -> _Built:
        """What holds a curve that can be swapped is built anew for each swap."""
        if len(self._swaps) > 0 and self._once(_is_uncertain, table):
            return build(table, *arguments)
        return self._once(build, table, *arguments)

    def system(self, plant: Plant, demand: float, swaps: Swaps | None = None) -> System:
        self._swaps = swaps or {}
        once, is_capacity = self._swapped, plant.plant.dispersions == "capacity"
        at = {stage.name: position for position, stage in enumerate(plant.stages)}
        units = {
            name: once(self._unit, machine, name, machine.capacity, is_capacity)
            for name, machine in plant.machines.items()
        }

        def machines(table: Stage | Service) -> tuple[MachineGroup, float]:
            own = [units[name] for name in self._once(_machine_names, table)]
            # The group keeps each unit, so their ids too stand for them.
            key = id(table), *map(id, own)
            if key not in self._built:
                group = _series(table.line, units, table.count)
                self._built[key] = table, (group, capacity_of(plant, table))
            found: tuple[MachineGroup, float] = self._built[key][1]
            return found

        def positions(names: tuple[str, ...] | None) -> tuple[int, ...]:
            return tuple(at[name] for name in (at if names is None else names) if name in at)

        stages = tuple(SystemStage(s.name, *machines(s), s.restart_days) for s in plant.stages)
        services = tuple(
            SystemService(name, *machines(s), positions(s.serves))
            for name, s in plant.services.items()
        )
        demand = min(demand, plant.demand, *(s.capacity for s in stages + services))
        buildings = tuple(
            SystemBuilding(
                once(self._unit, building, name, 1.0, is_capacity),
                positions(building.houses),
                tuple(each for each in building.houses if each in plant.services),
            )
            for name, building in plant.buildings.items()
        )
        by_name = {
            name: once(self._outage, utility, name, demand, positions(utility.serves), is_capacity)
            for _, name, utility in outage_tables(plant)
        }
        outages = tuple(by_name.pop(name) for _, name, _ in nearby_outages(plant))
        distant = tuple(by_name.values())

        def rate(table: Stock | Alternative) -> float:
            return demand if table.max_per_day is None else table.max_per_day

        stores = [Store(at[s.after], s.amount, rate(s), s.building) for s in plant.stocks]
        alternatives = [
            Store(at[a.after], math.inf, rate(a), start_day=a.start_days)
            for a in plant.alternatives
        ]
        between, names = plant.correlation.utilities or 0.0, [each.name for each in outages]
        return System(
            demand=demand,
            damage_correlation=plant.correlation.damage,
            utility_correlation=0.0 if isinstance(between, dict) else between,
            copula=Copula.of(names, matrix_of(between, names))
            if isinstance(between, dict) and names
            else None,
            stages=stages,
            services=services,
            buildings=buildings,
            outages=outages,
            distant=distant,
            crews=tuple(
                CrewPool(name, crew.count, crew.order) for name, crew in plant.crews.items()
            ),
            stores=tuple(sorted(stores, key=lambda store: store.after)),
            alternatives=tuple(sorted(alternatives, key=lambda store: store.after)),
            keys=self._keys(plant),
        )

    def _keys(self, plant: Plant) -> frozenset[str]:
        found: list[frozenset[str]] = []
        for section, held in plant:
            if section not in _NOT_OF_THE_SYSTEM:
                tables = held.values() if isinstance(held, dict) else held
                tables = tables if isinstance(held, dict | tuple) else [held]
                found += (self._once(_keys_of, table, section) for table in tables)
        return frozenset().union(*found)

    def _duration(self, function: RestorationFunction, share: float = 1.0) -> Duration:
        return duration_of(self._swaps.get(function, function) if self._swaps else function, share)

    def _unit(self, table: Damageable, name: str, capacity: float, is_capacity: bool) -> Unit:
        factor = table.strength_factor / table.shaking_factor
        is_capacity = table.library.dispersions == "capacity" if table.library else is_capacity
        states = []
        for each, dispersion in zip(table.damage, table.dispersions, strict=True):
            state = UnitState(
                fragility=Fragility(
                    math.log(each.gal) + math.log(factor),
                    dispersion,
                    is_capacity,
                    table.correlation,
                ),
                capacity=capacity * each.capacity_share,
                repair=self._duration(each.repair),
                cost=each.cost,
                delay=self._duration(each.delay) if each.delay else None,
                crew=each.crew,
            )
            if isinstance(each, BuildingState):
                state = state._replace(
                    blocks_repairs=each.blocks_repairs, stock_lost=each.stock_lost
                )
            states.append(state)
        return Unit(name, capacity, tuple(states))

    def _outage(
        self,
        utility: Utility,
        name: str,
        demand: float,
        stages: tuple[int, ...],
        is_capacity: bool,
    ) -> SystemOutage:
        chance, backup = utility.outage_probability, utility.cover
        if backup is None or not backup.days or backup.output_share <= utility.output_share:
            backup = _NO_BACKUP
        downtime: Duration | ByShaking
        model, shakings = utility.outage_by_shaking, getattr(utility, "shaking", {})
        elsewhere = tuple((label, each.motion) for label, each in shakings.items())
        if elsewhere and isinstance(chance, OutageFragility):
            length = self._swaps.get(utility.restoration, utility.restoration)
            model, chance = FragileSite(chance.gal, chance.dispersion, length), 1.0
        if model is not None:
            model = self._swaps.get(model, model)
            downtime = by_shaking_of(model, utility.downtime_share, elsewhere)
        else:
            assert isinstance(utility.restoration, RestorationFunction)
            downtime = self._duration(utility.restoration, utility.downtime_share)
        return SystemOutage(
            name=name,
            probability=_chance(chance, is_capacity),
            downtime=downtime,
            output=demand * utility.output_share,
            backup_days=backup.days,
            backup_output=demand * backup.output_share,
            backup_failure=_chance(backup.failure_probability, is_capacity),
            stages=stages,
            backup_idles=backup.when == "running",
            kind="supplier" if isinstance(utility, Supplier) else "utility",
        )


def _chance(given: float | OutageFragility, is_capacity: bool) -> float | Fragility:
    if isinstance(given, OutageFragility):
        return Fragility(math.log(given.gal), given.dispersion, is_capacity)
    return given


def _is_uncertain(table: Damageable | Utility) -> bool:
    if isinstance(table, Utility):
        return True
    functions = (each for state in table.damage for each in (state.repair, state.delay))
    return any(each and each.has_intervals for each in functions)


def _keys_of(table: Any, section: str) -> frozenset[str]:
    return frozenset(_keys_in_use(section, table) if isinstance(table, Schema) else [section])


def _machine_names(table: Stage | Service) -> tuple[str, ...]:
    return tuple(machine_counts(table.line))


def _series(line: Line, units: Mapping[str, Unit], copies: int = 1) -> MachineGroup:
    return MachineGroup(False, tuple(_member(item, units) for item in line), copies)


def _member(item: str | Copies | Parallel, units: Mapping[str, Unit]) -> Unit | MachineGroup:
    if isinstance(item, str):
        return units[item]
    branches = tuple(_series(line, units, count) for line, count in branches_of(item))
    return branches[0] if len(branches) == 1 else MachineGroup(True, branches)


def _keys_in_use(path: str, value: Any) -> Iterator[str]:
    """Those that differ from their defaults, without names or positions: `machines.damage.crew`.

    They are found from the schema itself, so that none can be overlooked.
    """
    if isinstance(value, Schema):
        for name, field in type(value).model_fields.items():
            held = getattr(value, name)
            if field.is_required() or held != field.get_default(call_default_factory=True):
                yield f"{path}.{name}"
                yield from _keys_in_use(f"{path}.{name}", held)
    elif isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            if isinstance(item, Schema):
                yield from _keys_in_use(path, item)
