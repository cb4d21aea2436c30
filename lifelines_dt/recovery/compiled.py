"""Loops that NumPy cannot batch, compiled by Numba when they are first called.

Numba takes a while to import, and the exact curve of one plant never needs it.
"""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

_Function = TypeVar("_Function", bound=Callable[..., Any])
_helpers: list[Callable[..., Any]] = []
_preparing = threading.Lock()
_MOST_RANKED = 32

# Numba tests every signed index for a count from the end, which slows a tight loop.
unsigned: Any = np.uint64


def helper(function: _Function) -> _Function:
    """For a function that compiled ones call.

    Numba's cache watches only the caller's file. After changing a helper, touch those files.
    """
    _helpers.append(function)
    return function


def _dispatcher(function: Callable[..., Any], cache: bool) -> Any:
    import numba
    from numba.extending import register_jitable

    while _helpers:
        register_jitable(error_model="numpy")(_helpers.pop())
    try:
        return numba.njit(cache=cache, error_model="numpy", nogil=True)(function)
    except RuntimeError:  # there is no such folder
        return _dispatcher(function, False)


def compiled(function: _Function) -> _Function:
    """The machine code is kept on disk, where Numba finds a folder that it can write to.

    A cache that cannot be loaded is compiled and written again.
    """

    dispatchers: dict[bool, Any] = {}

    def dispatcher(cache: bool) -> Any:
        if cache not in dispatchers:
            with _preparing:
                dispatchers.setdefault(cache, _dispatcher(function, cache))
        return dispatchers[cache]

    is_cached = True

    def mending(loop: Any, arguments: tuple[Any, ...]) -> Any:
        try:
            return loop(*arguments)
        except Exception:  # unpickling a damaged file can raise anything
            if tuple(map(loop.typeof_pyval, arguments)) in loop.signatures:
                raise  # the loop itself failed, and may have changed its arrays
            loop.recompile()  # which writes an empty index, so that each file is written anew
            return loop(*arguments)

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        nonlocal is_cached
        try:
            return mending(dispatcher(is_cached), arguments)
        except OSError:  # the disk is full, or the cache cannot be read
            is_cached = False
            return dispatcher(False)(*arguments)

    return cast(_Function, run)


@helper
def fill_order(keys: Any, first: int, end: int, order: Any) -> None:
    """Between those positions, `order` gets the positions by rising key. Equals keep their order.

    A few are ranked by counting, which has no branch that chance decides; more by Shell's sort.
    """
    if end - first <= _MOST_RANKED:
        for at in range(unsigned(first), unsigned(end)):
            key, rank = keys[at], first
            for other in range(unsigned(first), unsigned(end)):
                rank += (keys[other] < key) | ((keys[other] == key) & (other < at))
            order[unsigned(rank)] = at
        return
    for at in range(first, end):
        order[at] = at
    gap = 1
    while gap < (end - first) // 9:
        gap = 3 * gap + 1
    while gap:
        for at in range(first + gap, end):
            item, to = order[at], at
            while to - gap >= first and (keys[order[to - gap]], order[to - gap]) > (
                keys[item],
                item,
            ):
                order[to] = order[to - gap]
                to -= gap
            order[to] = item
        gap //= 3
