"""A variant of a plant, simulated only in the earthquakes in which it may differ from the plant.

The result is that of simulating them all. A change that is not known here counts in every one.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifelines_dt.recovery.simulation.capacity import outage_days
from lifelines_dt.recovery.simulation.damage import Slot, slots_of, states_of
from lifelines_dt.recovery.simulation.draws import Block
from lifelines_dt.recovery.simulation.equipment import (
    Equipment,
    Link,
    equipment_of,
    from_first_place,
    steps_of,
)
from lifelines_dt.recovery.simulation.staircases import bears_on
from lifelines_dt.recovery.simulation.stock import Totals, paths_of, places_of
from lifelines_dt.recovery.system import System, SystemOutage
from lifelines_dt.restoration import Array

_Flags = NDArray[np.bool_]

# Beyond these, picking the earthquakes costs more than it saves.
_FEWEST_ROWS, _LARGEST_SHARE = 2048, 0.6


def totals_of(
    block: Block, system: System, reference: System, level: float | None = None
) -> tuple[Totals, Totals]:
    """Those of the system's path, and of its bare one. Do not change them."""
    if system is reference:
        both = block.once(_totals, reference, level)
    elif (rows := _rows_that_may_differ(block, system, reference)) is None:
        both = _totals(block, system, level)
    else:
        both = block.once(_totals, reference, level).copy()
        if rows.size:
            both[..., rows] = _totals(block.only(rows), system, level)
    return Totals(*both[0]), Totals(*both[-1])


def _totals(block: Block, system: System, level: float | None) -> Array:
    paths = paths_of(block, system)
    own = paths.path.totals(level)
    return np.array([own] if paths.bare is paths.path else [own, paths.bare.totals(level)])


class _Changes(NamedTuple):
    """What one of two systems has, and the other lacks.

    A slot counts where its damage is past the states that both have alike, and an outage where it
    happens. A link counts where it bears on what the reference passes from the link's place on.
    """

    slots: list[tuple[Slot, int]]
    outages: set[SystemOutage]
    links: list[tuple[Link, Equipment]]


def _rows_that_may_differ(
    block: Block, system: System, reference: System
) -> NDArray[np.intp] | None:
    """None if all are to be simulated."""
    if block.rows < _FEWEST_ROWS or not (changes := _changes(system, reference)):
        return None
    flags = np.zeros(block.rows, np.bool_)
    for slot, alike in changes.slots:
        flags |= block.once(_is_past, slot, alike, system.damage_correlation)
    for outage in changes.outages:
        flags |= outage_days(block, system, outage).any(axis=1)
    for link, equipment in changes.links:
        flags |= block.once(_bears_on, link, equipment)
    rows = np.flatnonzero(flags)
    return rows if rows.size <= _LARGEST_SHARE * block.rows else None


def _is_past(block: Block, slot: Slot, state: int, correlation: float) -> _Flags:
    return np.asarray(np.einsum("ij->i", states_of(block, slot, correlation) > state))


def _bears_on(block: Block, link: Link, equipment: Equipment) -> _Flags:
    return bears_on(steps_of(block, (link,)), from_first_place(block, equipment))


@lru_cache(maxsize=1024)
def _changes(system: System, reference: System) -> _Changes | None:
    """None if anything else differs."""
    if system.whole or _frame(system) != _frame(reference):
        return None
    slots: list[tuple[Slot, int]] = []
    links: list[tuple[Link, Equipment]] = []
    for pair in zip(slots_of(system), slots_of(reference), strict=True):
        # With crews any repair may hold up any other. A building may also hold stock.
        if pair[0] != pair[1] and (system.crews or not pair[0].line):
            states = zip(*(slot.unit.states for slot in pair), strict=False)
            alike = len([*takewhile(lambda both: both[0] == both[1], states)])
            slots += ((slot, alike) for slot in pair)
    if not system.crews:
        places = places_of((*system.stores, *system.alternatives))
        own, given = equipment_of(system, places), equipment_of(reference, places)
        for at in range(len(places)):
            links += [(link, given[at:]) for link in {*own[at]} ^ {*given[at]}]
    return _Changes(slots, {*system.outages} ^ {*reference.outages}, links)


@lru_cache(maxsize=1024)
def _frame(system: System) -> System:
    return replace(system.undamageable(), outages=(), distant=(), keys=frozenset())
