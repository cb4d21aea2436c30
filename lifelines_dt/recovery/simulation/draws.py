"""A block of simulated earthquakes, and their random numbers.

A number depends only on the seed, the name of its element and the position of its earthquake. So
variants of a plant meet the same earthquakes, and more can be added at any time.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Hashable, Mapping
from functools import cache, lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lifelines_dt.recovery.compiled import compiled, helper
from lifelines_dt.recovery.events import Shaking
from lifelines_dt.recovery.simulation.errors import BATCHES
from lifelines_dt.restoration import Array

Streams = NDArray[np.uint64]

_Kept = TypeVar("_Kept")
_MAX_KEPT_BYTES = 120e6
# SplitMix64's constants, as numba.cuda.random has them.
_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX, _SECOND_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
# A tail probability's exponent and leading bits index a table of normal scores: 128 an octave.
_LOW_BITS = 45
_LOW_MASK, _LOW_SCALE = 2**_LOW_BITS - 1, 2.0**-_LOW_BITS
_FIRST_ENTRY, _LAST_ENTRY = (np.array([2.0**-54, 0.5]).view(np.int64) >> _LOW_BITS).tolist()


@cache
def score_table() -> Array:
    """Straight lines between its entries are within 1e-5 of the normal score."""
    entries = np.arange(_FIRST_ENTRY, _LAST_ENTRY + 2, dtype=np.int64)
    return np.asarray(special.ndtri((entries << _LOW_BITS).view(np.float64)))


@helper
def _mixed(bits: Any) -> Any:
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    return bits ^ (bits >> np.uint64(31))


@helper
def normal_score(stream: Any, draw: int, table: Array) -> float:
    """The standard normal number at position `draw` of a SplitMix64 stream."""
    bits = _mixed(stream + np.uint64(draw) * _STEP)
    tail = np.float64((np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-53).view(np.int64)
    entry = np.uint64((tail >> _LOW_BITS) - _FIRST_ENTRY)
    below = table[entry]
    score = below + (tail & _LOW_MASK) * _LOW_SCALE * (table[entry + np.uint64(1)] - below)
    return score * (2.0 * np.int64(bits & np.uint64(1)) - 1.0)  # type: ignore[no-any-return]


@compiled
def _fill_normal(stream: Any, first_draw: int, table: Array, scores: Array) -> None:
    for row in range(scores.size):
        scores[row] = normal_score(stream, first_draw + row, table)


def _digest(*key: object) -> np.uint64:
    return np.uint64(int.from_bytes(hashlib.blake2b(ascii(key).encode(), digest_size=8).digest()))


@lru_cache(maxsize=8192)
def _streams(seed: int, key: Hashable, copies: tuple[int, ...]) -> Streams:
    """One for each copy. A copy keeps its stream when others are added, at any depth."""
    streams = np.array([_digest(seed, key)])
    for depth, count in enumerate(copies):
        streams = np.add.outer(streams, np.arange(count, dtype=np.uint64) * _digest(depth)).ravel()
    return np.asarray(_mixed(streams))


@lru_cache(maxsize=16)
def _shifts(seed: int) -> Array:
    return np.random.default_rng(seed).random((2, BATCHES))


def _even(start: int, stop: int, base: int, shifts: Array) -> Array:
    """In each batch, van der Corput's sequence with a random shift: any start of it is even.

    Those of different bases are even together (Halton's sequence).
    """
    steps = np.arange(start // BATCHES, stop // BATCHES)
    powers = base ** np.arange(len(np.base_repr(steps[-1], base)))
    numbers = np.add.outer(
        (steps[:, None] // powers % base) @ (1 / (base * powers)), shifts
    ).ravel()
    return np.asarray(numbers - (numbers >= 1))


def _aimed(even: Array, shares: Array | None) -> tuple[Array, Array | float]:
    """Numbers that fall into equal steps from 0 to 1 with those shares, and their weights."""
    if shares is None:
        return even, 1.0
    ends = shares.cumsum()
    step = np.searchsorted(ends[:-1], even, "right")
    within = (1 - (ends[step] - even) / shares[step]).clip(0, 1)
    return (step + within) / shares.size, 1 / (shares.size * shares[step])


class Block:
    """The earthquakes from `start` to `stop`, with what variants of a plant have in common.

    `aim` is the share of them in each equal step of the stratified number.
    In each earthquake, importance sampling may add `own_shift` to the number of one stream.
    After an earthquake, a `GivenFindings` sets `today`, the states `found` by each slot's key, and
    by name the `downtimes` and whether `backups_work`.
    """

    def __init__(
        self, shaking: Shaking, seed: int, start: int, stop: int, aim: Array | None = None
    ) -> None:
        self.shaking, self.start, self.stop, self.rows = shaking, start, stop, stop - start
        self._seed = seed
        self._kept: dict[Hashable, Any] = {}
        self._kept_bytes = 0
        self._cut_from: tuple[Block, NDArray[np.intp]] | None = None
        self.shifted_stream, self.own_shift = np.zeros(self.rows, np.uint64), np.zeros(self.rows)
        self.today = 0.0
        self.found: dict[Hashable, NDArray[np.int8]] = {}
        self.downtimes: dict[str, Array] = {}
        self.backups_work: Mapping[str, bool] = {}
        shifts = _shifts(seed)
        self.stratified, weight = _aimed(_even(start, stop, 2, shifts[0]), aim)

        def normal(name: str) -> Array:
            if name == "common":
                return np.asarray(special.ndtri(_even(start, stop, 3, shifts[1]).clip(1e-17)))
            return self.normal("shaking", name)

        events = shaking.draws(self.stratified, normal)
        self.events = events._replace(weight=weight * events.weight)

    def streams(self, key: Hashable, copies: tuple[int, ...] = ()) -> Streams:
        return _streams(self._seed, key, copies)

    def scores(self, stream: np.uint64) -> Array:
        """The stream's normal number in each earthquake."""
        scores = np.empty(self.rows)
        _fill_normal(stream, self.start, score_table(), scores)
        return np.add(scores, self.own_shift, out=scores, where=self.shifted_stream == stream)

    def normal(self, *key: str) -> Array:
        """A standard normal number for each earthquake. Do not change them."""
        return self.once(_normal, key)

    def once(self, work: Callable[..., _Kept], *arguments: Hashable) -> _Kept:
        """`work(block, *arguments)`, kept while memory allows. Do not change the result."""
        key = work, arguments
        if (found := self._kept.pop(key, None)) is None:
            found = work(self, *arguments)
            self._kept_bytes += found.nbytes  # type: ignore[attr-defined]
            # The longest unused go first: what all variants share is asked for again and again.
            while self._kept and self._kept_bytes > _MAX_KEPT_BYTES:
                self._kept_bytes -= self._kept.pop(next(iter(self._kept))).nbytes
        self._kept[key] = found
        return found

    def only(self, rows: NDArray[np.intp]) -> Block:
        """Some of the earthquakes. Whatever goes by their random numbers must be `shared`."""
        part = object.__new__(Block)
        part.rows, part.today, part._cut_from = rows.size, self.today, (self, rows)
        part._kept, part._kept_bytes = {}, 0
        return part

    def shared(self, work: Callable[..., _Kept], *arguments: Hashable) -> _Kept:
        """As `once`, but a part takes its rows from the result for the whole block."""
        return (
            self.once(_taken, work, *arguments) if self._cut_from else self.once(work, *arguments)
        )

    def reused(self, work: Callable[..., _Kept], *arguments: Hashable) -> _Kept:
        """`shared` if the whole block has the result already, and else `once`."""
        is_known = self._cut_from and (work, arguments) in self._cut_from[0]._kept
        return (self.shared if is_known else self.once)(work, *arguments)


def _taken(part: Block, work: Callable[..., Any], *arguments: Hashable) -> Any:
    assert part._cut_from
    whole, rows = part._cut_from
    return whole.once(work, *arguments).take(rows, axis=0)


def _normal(block: Block, key: Hashable) -> Array:
    return block.scores(block.streams(key)[0])
