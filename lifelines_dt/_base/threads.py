"""Work on every core. Threads are safe on every system and in a notebook, and share all caches.

They gain only where the work releases Python's lock, as NumPy and the compiled loops do.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import Semaphore
from typing import TypeVar

from lifelines_dt._base import Progress

_Item = TypeVar("_Item")
_Done = TypeVar("_Done")

# More would only wait for the lock, and each holds its own work in memory.
_MOST_THREADS = 8
_SECONDS_BETWEEN_REPORTS = 0.1

_is_shared_out = ContextVar("is_shared_out", default=False)
# Where two lines of work share them. More threads than cores would only get in each other's way.
_free_cores = ContextVar[Semaphore | None]("free_cores", default=None)


def cores() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_order(work: Callable[[_Item], _Done], items: Sequence[_Item]) -> Iterator[_Done]:
    """As `map`, so sums of the results are the same on any number of cores.

    No item's work may change what another's reads. Only a few are worked out ahead of the reader.
    Within an item's work, it starts no more threads.
    """
    threads = min(cores(), _MOST_THREADS, len(items))
    if threads < 2 or _is_shared_out.get():
        yield from map(work, items)
        return

    free = _free_cores.get() or Semaphore(threads)

    def alone(item: _Item) -> _Done:
        _is_shared_out.set(True)
        with free:
            return work(item)

    def first_result() -> _Done:
        with _lending(free):
            return waiting.popleft().result()

    pool, waiting = ThreadPoolExecutor(threads), deque[Future[_Done]]()
    try:
        for item in items:
            waiting.append(pool.submit(copy_context().run, alone, item))
            if len(waiting) > 2 * threads:
                yield first_result()
        while waiting:
            yield first_result()
    finally:
        with _lending(free):
            pool.shutdown(cancel_futures=True)


@contextmanager
def _lending(free: Semaphore) -> Iterator[None]:
    """The caller's core, while it waits."""
    free.release()
    try:
        yield
    finally:
        free.acquire()


@contextmanager
def meanwhile(
    work: Callable[[Progress], _Done], progress: Progress | None
) -> Iterator[Callable[[], _Done]]:
    """Start `work` beside the caller's own, and give a function that waits for its result.

    Its steps are reported in the caller's thread, while that waits. If the caller fails or is
    interrupted, it ends at its next step.
    """
    steps, has_ended = deque[tuple[str, int, int]](maxlen=1), False

    def report(what: str, done: int, total: int) -> None:
        if has_ended:
            raise CancelledError
        steps.append((what, done, total))

    def beside() -> _Done:
        try:
            return work(report)
        finally:
            free.release()

    def result() -> _Done:
        with _lending(free):
            while True:
                is_done = wait([future], _SECONDS_BETWEEN_REPORTS).done
                if progress and steps:
                    progress(*steps.pop())
                if is_done:
                    return future.result()

    free = Semaphore(max(min(cores(), _MOST_THREADS) - 2, 0))
    as_before = _free_cores.set(free)
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(copy_context().run, beside)
        try:
            yield result
        finally:
            has_ended = True
            free.release()
            _free_cores.reset(as_before)
