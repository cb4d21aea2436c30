"""A plant file's keys with those of its equipment sheet, and the sheet's line of each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from lifelines_dt._base import Caution, InputError, InputFile
from lifelines_dt._base.errors import KeyPath, Problem


@dataclass(frozen=True)
class WithSheet:
    """The document with the sheet's tables in it.

    `lines` has the sheet's line of each table and key that it gave, and None for a key that the
    plant file added to such a table. `classes` is the same for a sheet of classes. `assets` has
    the stage or service and the machine type of each id in a register.
    """

    document: dict[str, Any]
    inputs: tuple[InputFile, ...] = ()
    cautions: tuple[Caution, ...] = ()
    sheet_name: str = ""
    lines: Mapping[KeyPath, int | None] = field(default_factory=dict)
    assets: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    classes: WithSheet | None = None

    @contextmanager
    def lines_in_errors(self) -> Iterator[None]:
        """An error within about a key that the sheet gave names the sheet's line."""
        try:
            yield
        except InputError as error:
            raise InputError(problems=map(self._placed, error.problems)) from None

    def _line_of(self, key: KeyPath) -> int | None:
        tables = (key[:depth] for depth in range(len(key), 0, -1))
        return next((self.lines[table] for table in tables if table in self.lines), None)

    def _placed(self, problem: Problem) -> Problem:
        if line := self._line_of(problem.key):
            return problem._replace(file=self.sheet_name, rows=(line,))
        if line := self._line_of(problem.related):
            return problem._replace(cause=f"{problem.cause} See {self.sheet_name}, line {line}.")
        return self.classes._placed(problem) if self.classes else problem
