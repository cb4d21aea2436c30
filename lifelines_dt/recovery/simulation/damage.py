"""Step 1: which machines and buildings are damaged, and how long their repairs would take."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifelines_dt.recovery.compiled import compiled, unsigned
from lifelines_dt.recovery.simulation.draws import Block, Streams, normal_score, score_table
from lifelines_dt.recovery.system import PROBIT_STEP, PROBITS, Duration, MachineGroup, System, Unit
from lifelines_dt.restoration import Array

States = NDArray[np.uint8]
# What a finding may be, beside 0 for undamaged, 1 for the first damage state, and so on.
NOT_INSPECTED, REPAIRED = -1, -2

_FIRST_PROBIT, _LAST_POSITION = float(PROBITS[0]), PROBITS.size - 1.000001
_PER_PROBIT = 1 / PROBIT_STEP


class Slot(NamedTuple):
    """One mention of a machine in a `line`; or a building, whose line is "".

    `copies` are those of each series around it, from the outermost in.
    """

    line: str
    mention: int
    unit: Unit
    copies: tuple[int, ...]

    @property
    def key(self) -> tuple[str, str, int]:
        """What tells it from the others, in every variant of a plant."""
        return self.line, self.unit.name, self.mention


class Branch(NamedTuple):
    """A group whose machines are slots."""

    is_parallel: bool
    members: tuple[Slot | Branch, ...]
    copies: int


@lru_cache(maxsize=4096)
def branch_of(line: str, machines: MachineGroup) -> Branch:
    mentions = Counter[str]()

    def member(part: Unit | MachineGroup, copies: tuple[int, ...]) -> Slot | Branch:
        if isinstance(part, MachineGroup):
            return branch(part, copies)
        mentions[part.name] += 1
        return Slot(line, mentions[part.name], part, copies)

    def branch(group: MachineGroup, copies: tuple[int, ...]) -> Branch:
        copies += () if group.is_parallel else (group.copies,)
        members = tuple(member(each, copies) for each in group.members)
        return Branch(group.is_parallel, members, group.copies)

    return branch(machines, ())


def building_slot(unit: Unit) -> Slot:
    return Slot("", 1, unit, ())


def slots_in(node: Slot | Branch) -> Iterator[Slot]:
    if isinstance(node, Slot):
        yield node
    else:
        for member in node.members:
            yield from slots_in(member)


def slots_of(system: System) -> Iterator[Slot]:
    for line in system.lines():
        yield from slots_in(branch_of(line.name, line.machines))
    yield from (building_slot(building.unit) for building in system.buildings)


def states_of(block: Block, slot: Slot, correlation: float) -> States:
    """Earthquakes by copies: 0 if undamaged, 1 for the first damage state, and so on."""
    return block.shared(_states, slot, correlation)


def repair_days(block: Block, slot: Slot, correlation: float) -> Array:
    """Earthquakes by copies; 0 if undamaged."""
    return block.shared(_days, slot, correlation, "repair")


def delay_days(block: Block, slot: Slot, correlation: float) -> Array | float:
    """Earthquakes by copies; 0 if undamaged. No repair is ready before today."""
    days: Array | float = 0.0
    if any(state.delay for state in slot.unit.states):
        days = block.shared(_days, slot, correlation, "delay")
    if block.today:
        days = np.maximum(days, block.today * (states_of(block, slot, correlation) > 0))
    return days


def by_state(undamaged: float, values: Sequence[float], states: States) -> Array:
    """Each machine's value, from one for each of its damage states."""
    return np.array([undamaged, *values], dtype=float).take(states)


def direct_damage(block: Block, system: System) -> Array:
    """What each earthquake costs."""
    costs = (block.once(_cost, slot, system.damage_correlation) for slot in slots_of(system))
    return sum(costs, np.zeros(block.rows))


def stock_kept(block: Block, system: System, building: str | None) -> Array:
    """The share of a stock in that building that each earthquake leaves."""
    for unit, _, _ in system.buildings:
        if unit.name == building:
            states = states_of(block, building_slot(unit), system.damage_correlation)
            return by_state(1, [1 - state.stock_lost for state in unit.states], states[:, 0])
    return np.ones(block.rows)


def _cost(block: Block, slot: Slot, correlation: float) -> Array:
    costs = [state.cost for state in slot.unit.states]
    return np.asarray(np.einsum("ij->i", by_state(0, costs, states_of(block, slot, correlation))))


def streams_of(block: Block, slot: Slot, purpose: str) -> Streams:
    return block.streams((purpose, *slot.key), slot.copies)


def _states(block: Block, slot: Slot, correlation: float) -> States:
    streams = streams_of(block, slot, "damage")
    states = np.zeros((block.rows, streams.size), np.uint8)
    if slot.unit.states:
        margins = np.array(
            [block.events.margin(s.fragility, correlation) for s in slot.unit.states]
        )
        numbers = streams, block.start, score_table(), block.shifted_stream, block.own_shift
        own = math.sqrt(1 - slot.unit.states[0].fragility.correlation(correlation))
        _fill_states(*numbers, margins, own, states)
        if (found := block.found.get(slot.key)) is not None:
            states = np.where(found == NOT_INSPECTED, states, found.clip(0).view(np.uint8))
    return states


@compiled
def _fill_states(
    streams: Streams,
    first_draw: int,
    table: Array,
    shifted_stream: Streams,
    own_shift: Array,
    margins: Array,
    own: float,
    states: States,
) -> None:
    """`margins` are damage states by earthquakes. The worst state that is reached counts."""
    rows = margins.shape[1]
    # Short passes over all the earthquakes, which the processor takes several at a time.
    felt, reached = np.empty(rows), np.empty(rows, np.uint8)
    for copy in range(streams.size):
        stream = streams[copy]
        for row in range(rows):
            felt[row] = normal_score(stream, first_draw + row, table)
        for row in range(rows):
            felt[row] = own * (felt[row] + own_shift[row] * (shifted_stream[row] == stream))
            reached[row] = 0
        for at in range(margins.shape[0]):
            margin = margins[at]
            for row in range(rows):
                reached[row] = at + 1 if margin[row] + felt[row] > 0 else reached[row]
        for row in range(rows):
            states[row, copy] = reached[row]


def _days(block: Block, slot: Slot, correlation: float, purpose: str) -> Array:
    states = states_of(block, slot, correlation)
    durations = tuple(getattr(state, purpose) for state in slot.unit.states)
    streams, days = streams_of(block, slot, purpose), np.zeros(states.shape)
    is_score, quantiles = _tables(durations)
    _fill_days(streams, block.start, score_table(), states, is_score, quantiles, days)
    for state in np.flatnonzero(is_score):
        hit = states == state + 1
        days[hit] = durations[state].days_at(days[hit])
    return days


@lru_cache(maxsize=1024)
def _tables(durations: tuple[Duration | None, ...]) -> tuple[NDArray[np.bool_], Array]:
    """Days by normal score. That would smear a jump, so a curve with any gets the score itself."""
    is_score, quantiles = np.zeros(len(durations), bool), np.zeros((len(durations), PROBITS.size))
    for at, duration in enumerate(durations):
        if duration and duration.is_smooth:
            quantiles[at] = duration.days_by_probit
        elif duration:
            is_score[at], quantiles[at] = not duration.is_fixed, duration.mean_days
    return is_score, quantiles


@compiled
def _fill_days(
    streams: Streams,
    first_draw: int,
    table: Array,
    states: States,
    is_score: NDArray[np.bool_],
    quantiles: Array,
    days: Array,
) -> None:
    # The damaged are listed first, without a branch that chance would decide.
    rows = np.empty(states.shape[0] + 1, np.uint32)
    for copy in range(streams.size):
        stream, count = streams[copy], 0
        for row in range(states.shape[0]):
            rows[unsigned(count)] = row
            count += states[row, copy] > 0
        for at in range(count):
            row = rows[at]
            state = np.uint32(states[row, copy] - 1)
            score = normal_score(stream, first_draw + row, table)
            position = min(max((score - _FIRST_PROBIT) * _PER_PROBIT, 0.0), _LAST_POSITION)
            entry = np.uint32(position)
            below, above = quantiles[state, entry], quantiles[state, entry + np.uint32(1)]
            drawn = below + (position - entry) * (above - below)
            days[row, copy] = score if is_score[state] else drawn
