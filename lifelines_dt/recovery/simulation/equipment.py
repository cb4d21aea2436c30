"""What the machines and buildings can pass as their repairs end, from each place of a plant on."""

from __future__ import annotations

from functools import lru_cache, reduce

import numpy as np

from lifelines_dt.recovery.simulation import staircases
from lifelines_dt.recovery.simulation.damage import (
    Branch,
    Slot,
    branch_of,
    building_slot,
    slots_in,
    states_of,
)
from lifelines_dt.recovery.simulation.draws import Block
from lifelines_dt.recovery.simulation.schedule import Schedule, finish_days, schedules_of
from lifelines_dt.recovery.simulation.staircases import Staircases
from lifelines_dt.recovery.system import MachineGroup, System, SystemService, SystemStage


class Link:
    """Machines or a building, in series with the rest. A building's shares are of `scale`.

    Variants of a plant that have a link alike share one object, and so what is worked out from it.
    """

    def __init__(
        self, node: Slot | Branch, scale: float, schedule: Schedule, demand: float
    ) -> None:
        self._node, self._scale, self._schedule, self._demand = node, scale, schedule, demand
        self._can_fail = any(slot.unit.states for slot in slots_in(node))

    def steps(self, block: Block) -> Staircases:
        if not self._can_fail:
            return Staircases.flat(block.rows, self._demand)
        return self._of(block, self._node)

    def _of(self, block: Block, node: Slot | Branch) -> Staircases:
        demand, schedule = self._demand, self._schedule
        if isinstance(node, Slot):
            unit = node.unit
            by_state = self._scale * np.array([unit.capacity, *(s.capacity for s in unit.states)])
            states = states_of(block, node, schedule.correlation)
            finish = finish_days(block, schedule, node)
            return staircases.of_repairs(states, finish, by_state, min(float(by_state[0]), demand))
        members = [self._of(block, member) for member in node.members]
        if node.is_parallel:
            return staircases.in_parallel(members, demand)
        line = reduce(staircases.in_series, members)
        return staircases.side_by_side(line, node.copies, demand) if node.copies > 1 else line


# For each place, the links between it and the next.
Equipment = tuple[tuple[Link, ...], ...]

_link = lru_cache(maxsize=8192)(Link)
_NOTHING = Branch(False, (), 1)


def equipment_of(system: System, places: tuple[int, ...]) -> Equipment:
    """`places` are positions of stages, rising from 0."""
    return _equipment_of(system.repairs(), places)


@lru_cache(maxsize=1024)
def _equipment_of(system: System, places: tuple[int, ...]) -> Equipment:
    demand, schedules = system.demand, schedules_of(system)
    lines: list[tuple[int, SystemStage | SystemService]] = [*enumerate(system.stages)]
    lines += ((max(each.stages), each) for each in system.services)
    groups = []
    for first, end in zip(places, (*places[1:], len(system.stages)), strict=True):
        links = []
        for building in system.buildings:
            housed = [line.capacity for at, line in system.housed(building) if first <= at < end]
            if housed:
                slot = building_slot(building.unit)
                links.append(_link(slot, min(housed), schedules[""], demand))
        for at, line in lines:
            if first <= at < end:
                links += _links_of(line.name, line.machines, schedules[line.name], demand)
        groups.append(tuple(links) or (_link(_NOTHING, 1.0, schedules[""], demand),))
    return tuple(groups)


@lru_cache(maxsize=8192)
def _links_of(name: str, machines: MachineGroup, schedule: Schedule, demand: float) -> list[Link]:
    line = branch_of(name, machines)
    nodes = line.members if line.copies == 1 and not line.is_parallel else (line,)
    return [_link(node, 1.0, schedule, demand) for node in nodes]


def steps_of(block: Block, links: tuple[Link, ...]) -> Staircases:
    return block.reused(_least_of, links)


def _least_of(block: Block, links: tuple[Link, ...]) -> Staircases:
    """By halves, so that a variant which changes one link reuses most of the others' work."""
    if not (half := len(links) // 2):
        return links[0].steps(block)
    return staircases.in_series(steps_of(block, links[:half]), steps_of(block, links[half:]))


def from_first_place(block: Block, equipment: Equipment) -> Staircases:
    """What all of it can pass."""
    if len(equipment) == 1:
        return steps_of(block, equipment[0])
    return block.reused(_with_later_places, equipment)


def _with_later_places(block: Block, equipment: Equipment) -> Staircases:
    return staircases.in_series(
        steps_of(block, equipment[0]), from_first_place(block, equipment[1:])
    )


def stacked(block: Block, equipment: Equipment) -> Staircases:
    """What passes from each place on: in the same arrays, each place with its own offsets."""
    places = [from_first_place(block, equipment[at:]) for at in range(len(equipment))]
    starts = np.cumsum([0, *(each.size for each in places)])
    return Staircases(
        np.concatenate([each.offsets + at for each, at in zip(places, starts, strict=False)]),
        np.concatenate([*(each.until[: each.size] for each in places), [0.0]]),
        np.concatenate([*(each.value[: each.size] for each in places), [0.0]]),
        places[0].top,
    )
