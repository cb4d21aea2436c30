"""Work on every core. Threads are safe on every system and in a notebook, and share all caches.

They gain only where the work releases Python's lock, as NumPy and the compiled loops do.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import Event, Semaphore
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
# One for each `in_order` and `meanwhile` that this work is part of.
_endings = ContextVar[tuple[Event, ...]]("endings", default=())


def cores() -> int:
    """Those that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def stop_if_unwanted() -> None:
    """Long work calls this often. Ctrl-C and errors reach one thread, which waits for the rest."""
    if any(each.is_set() for each in _endings.get()):
        raise CancelledError


def in_order(work: Callable[[_Item], _Done], items: Sequence[_Item]) -> Iterator[_Done]:
    """As `map`, so sums of the results are the same on any number of cores.

    No item's work may change what another's reads. Only a few are worked out ahead of the reader.
    Within an item's work, it starts no more threads.
    """
    threads = min(cores(), _MOST_THREADS, len(items))
    if threads < 2 or _is_shared_out.get():
        yield from map(work, items)
        return

    free, ending = _free_cores.get() or Semaphore(threads), Event()

    def alone(item: _Item) -> _Done:
        _is_shared_out.set(True)
        _endings.set((*_endings.get(), ending))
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
        pool.shutdown()
    finally:
        # No waiting: the garbage collector may run this, in any thread and under any lock.
        ending.set()
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _lending(free: Semaphore) -> Iterator[None]:
    """The caller's core, while it waits. After an error it does not queue to get it back."""
    free.release()
    yield
    free.acquire()


@contextmanager
def meanwhile(
    work: Callable[[Progress], _Done], progress: Progress | None
) -> Iterator[Callable[[], _Done]]:
    """Start `work` beside the caller's own, and give a function that waits for its result.

    Its steps are reported in the caller's thread, while that waits. If either of the two fails or
    is interrupted, the other ends at its next step, and the caller gets that first error.
    """
    steps, ending = deque[tuple[str, int, int]](maxlen=1), Event()

    def report(what: str, done: int, total: int) -> None:
        stop_if_unwanted()
        steps.append((what, done, total))

    def beside() -> _Done:
        try:
            return work(report)
        except BaseException:
            ending.set()
            raise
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
    cores_before, endings_before = _free_cores.set(free), _endings.set((*_endings.get(), ending))
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(copy_context().run, beside)
        try:
            yield result
        except CancelledError:
            if ending.is_set() and (error := future.exception()):
                raise error from None
            raise
        finally:
            ending.set()
            free.release()
            _free_cores.reset(cores_before)
            _endings.reset(endings_before)
