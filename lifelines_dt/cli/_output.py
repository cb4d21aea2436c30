"""Options that commands share, and printing. Results go to stdout, all else to stderr."""

from __future__ import annotations

import math
import shlex
import sys
import textwrap
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifelines_dt._base import (
    InputError,
    Progress,
    caution_keys,
    printable,
    strict_json,
)
from lifelines_dt._base.warning import warnings_so_far

if TYPE_CHECKING:
    import pandas as pd

    from lifelines_dt.plots.tables import PrintedTable

JsonFlag = Annotated[bool, typer.Option("--json", help="Print strict JSON and nothing else.")]
SeedOption = Annotated[int, typer.Option("--seed", min=0, help="Seed of all random numbers.")]

_MAX_TABLE_ROWS = 1000
_HEADING_WIDTH = 15  # a longer heading wraps, unless its cells are as wide
_UNLIMITED_WIDTH = 10_000
_FIRST_ESTIMATE_SECONDS, _SECONDS_BETWEEN_LINES = 0.5, 5.0


def print_json(document: dict[str, Any]) -> None:
    """The document, whose `cautions` are all those of the run."""
    keys = caution_keys(warnings_so_far())
    entries = {each["text"]: each for each in (*keys["cautions"], *document.get("cautions", ()))}
    warnings = document.get("warnings", keys["warnings"])
    print(strict_json(document | {"warnings": warnings, "cautions": list(entries.values())}))


def print_text(text: str = "") -> None:
    print(printable(text))


def print_blocks(*blocks: str | PrintedTable) -> None:
    """Lines, and the tables that have rows. A command gives its answer first."""
    for block in blocks:
        if isinstance(block, str):
            print_text(block)
        elif len(block.data):
            _print_whole(block)


def print_table(frame: pd.DataFrame, title: str = "") -> None:
    """Data under the names of its own columns, which options such as --where take."""
    from lifelines_dt.plots.tables import data_table

    _print_whole(replace(data_table(frame.head(_MAX_TABLE_ROWS), caption=title), data=frame))


def _print_whole(table: PrintedTable) -> None:
    """A narrow terminal wraps lines, and never loses digits."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in table.columns:
        width = max(_HEADING_WIDTH, *map(len, column.cells), 0)
        lines = textwrap.wrap(column.heading, width, break_long_words=False, break_on_hyphens=False)
        grid.add_column(Text("\n".join(lines)), justify="right" if column.is_number else "left")
    for row in table.rows()[:_MAX_TABLE_ROWS]:
        grid.add_row(*(Text(cell or "-") for cell in row))
    if table.caption:
        print_text(table.caption)
    Console(width=_UNLIMITED_WIDTH, highlight=False).print(grid)
    if (more := len(table.data) - _MAX_TABLE_ROWS) > 0:
        print_text(f"... and {more:,} more rows. --json prints all.")
    print()


class ProgressLines:
    """Progress for a log or a pipe: a line when a step starts, and a few more if it lasts."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._announced = clock, set[str]()
        self._step, self._done = ("", 0), 0
        self._started = self._due = 0.0
        self._done_at_start = 0

    def __call__(self, what: str, done: int, total: int) -> None:
        now, left = self._clock(), None
        if (what, total) != self._step or done < self._done:
            self._started, self._done_at_start = now, done
            self._due = now + _FIRST_ESTIMATE_SECONDS
        elif now >= self._due and self._done_at_start < done < total:
            seconds = (now - self._started) * (total - done) / (done - self._done_at_start)
            left, self._due = _time_text(seconds), now + _SECONDS_BETWEEN_LINES
        self._step, self._done = (what, total), done
        if left or what not in self._announced:
            self._announced.add(what)
            line = f"{what}: {done:,} of {total:,}" + (f", about {left} left" if left else " ...")
            print(printable(line), file=sys.stderr, flush=True)


def _time_text(seconds: float) -> str:
    return f"{math.ceil(seconds)} s" if seconds < 120 else f"{seconds / 60:.0f} min"


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """The count and the time left: as a bar on a terminal, and elsewhere as lines."""
    if not sys.stderr.isatty():
        yield ProgressLines()
        return
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    columns = progress.TextColumn("{task.description}", markup=False), progress.BarColumn()
    counts = progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
    with progress.Progress(*columns, *counts, console=console, transient=True) as bar:
        # Loops are compiled before the first step reports, which takes seconds.
        task = bar.add_task("Starting (a first run may have to compile)", total=None)

        def show(what: str, done: int, total: int) -> None:
            (shown,) = bar.tasks
            if (printable(what), total) != (shown.description, shown.total):
                bar.reset(task, description=printable(what), total=total)
            bar.update(task, completed=done)

        yield show


def parse_days(text: str | None, option: str = "--at") -> list[float] | None:
    """The days of an option such as `--at 1,7,30`; None if it was not given."""
    if text is None:
        return None
    try:
        days = [float(part) for part in text.split(",") if part.strip()]
    except ValueError:
        days = []
    if not days or not all(0 <= day < math.inf for day in days):
        raise InputError(
            f"{option} is {text!r}. Give days, 0 or more, with commas between them: 1,7,30."
        )
    return days


def parse_given(words: list[str] | None, flag: str = "--given") -> dict[str, float | str] | None:
    given: dict[str, float | str] = {}
    for word in words or ():
        name, equals, value = (part.strip() for part in word.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} is {word!r}. Give a name and a value: region=Japan.")
        if given.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name!r} two values. Keep one.")
    return given or None


def command_line() -> str:
    """The command as it was typed, quoted for a shell."""
    return shlex.join(["lifelines-dt", *sys.argv[1:]])
