"""A file's rows, with each column under its role, and what the reader has to say of them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifelines_dt._base import (
    Caution,
    InputError,
    InputFile,
    Source,
    first_few,
    labelled,
    option,
    plural,
)
from lifelines_dt._base.errors import Problem, row_runs, rows_text
from lifelines_dt._base.words import quoted
from lifelines_dt.data.reading.cells import Cells, Floats, Mask
from lifelines_dt.data.reading.headers import TableKind, is_evident
from lifelines_dt.data.reading.options import ReadOptions

_MOST_FAULTS = 200

_MOST_UNREAD = 20


@dataclass
class ReadingLog:
    """A file's cautions, and its faults, which are gathered so that the user sees all at once.

    `is_shared`: the same options serve other tables too. `lacking` then holds the refusal for each
    thing that they name and this table lacks. `sheet` is the one that we chose among several.
    """

    name: str
    is_shared: bool = False
    sheet: str | None = None
    lacking: dict[str, InputError] = field(default_factory=dict)
    cautions: list[Caution] = field(default_factory=list)
    _faults: list[Problem] = field(default_factory=list)
    _unlisted: int = 0

    def warn(self, found: Caution, place: str = "") -> None:
        found.about = self.name
        self.cautions += labelled(f"{self.name}, {place}" if place else self.name, [found])

    def warn_of_lines(self, lines: NDArray[Any], found: Caution) -> None:
        if lines.size:
            self.warn(found, rows_text(self.name, lines.tolist()))

    def warn_of_column(self, header: str, found: Caution) -> None:
        self.warn(found, f"column {quoted(header)}")

    def dropping(self, lines: NDArray[Any]) -> str:
        """The option that leaves these lines out."""
        named, more = row_runs(lines.tolist())
        listed = "LINES" if more else ",".join(named)
        return option("drop_lines", f"{self.name}:{listed}" if self.is_shared else listed)

    def error(self, cause: str) -> InputError:
        """To raise at once."""
        problem = Problem(cause, f"{self.name} [{self.sheet}]" if self.sheet else self.name)
        return self._refusal(str(problem), [problem])

    def lacks(self, name: str, cause: str) -> None:
        """An option names what is not here. That stops the run, unless another table has it."""
        if not self.is_shared:
            raise self.error(cause)
        self.lacking[name] = self.error(cause)

    def fault(self, lines: NDArray[Any], cause: str) -> None:
        if lines.size:
            self._faults.append(Problem(cause, self.name, tuple(np.unique(lines).tolist())))

    def file_fault(self, cause: str) -> None:
        """A fault of no one line. It is listed first."""
        self._faults.append(Problem(cause, self.name))

    def bad_cells(
        self, lines: NDArray[Any], cells: Cells, is_bad: Mask, remedy: str | Callable[[str], str]
    ) -> None:
        """One fault for each distinct text."""
        rows = np.flatnonzero(is_bad)
        codes = cells.codes[rows]
        distinct = codes[np.sort(np.unique(codes, return_index=True)[1])]
        for code in distinct[:_MOST_FAULTS]:
            text = str(cells.texts[code]).strip()
            advice = remedy if isinstance(remedy, str) else remedy(text)
            shown = quoted(text) if text else "empty"
            self.fault(lines[rows[codes == code]], f"{cells.header} is {shown}. {advice}")
        self._unlisted += max(distinct.size - _MOST_FAULTS, 0)

    def raise_faults(self) -> None:
        faults = sorted(set(self._faults), key=lambda each: (each.rows, each.cause))
        if len(faults) == 1:
            raise self._refusal(str(faults[0]), faults)
        if faults:
            lines = [f"{self.name} has {plural(len(faults) + self._unlisted, 'fault')}:"]
            for each in faults:
                lines.append(
                    f"{rows_text(self.name, each.rows)}: {each.cause}" if each.rows else each.cause
                )
            if self._unlisted:
                lines.append(f"... and {self._unlisted:,} more.")
            raise self._refusal("\n  ".join(lines), faults)

    def _refusal(self, message: str, problems: list[Problem]) -> InputError:
        """A wrong guess of the encoding may be the cause, and no result will hold its caution."""
        guesses = [each for each in self.cautions if each.code == "encoding-guessed"]
        return InputError("\n".join([message, *guesses]), problems=problems)


class Marks(NamedTuple):
    """Whether the mark in 1.234, and that in 1,234, is decimal. None: the file does not say.

    `is_assumed`: no number shows that the point is decimal, but the file's separator suggests it.
    """

    point: bool | None
    comma: bool | None
    is_assumed: bool = False


@dataclass(frozen=True)
class ColumnsRead:
    """Which column of a file served as what.

    As text it is the line that the commands print, which leaves out what the headers make evident.

    Attributes
    ----------
    file : str
        The file as it was named, with its sheet; or "DataFrame".
    roles : dict
        The header of each role that was read. "Date + Time" is one stamp from two columns.
    units : dict
        The unit of time of each role of durations, for the cells that name none.
    unread : tuple of str
        The other headers. Records keep those columns, to group, filter or regress on.

    Examples
    --------
    >>> read = dt.load_records("new_earthquake.csv").columns_read[0]
    >>> read.roles["downtime"], read.units["downtime"], read.unread
    ('downtime_days', 'days', ())
    """

    file: str
    roles: Mapping[str, str]
    units: Mapping[str, str]
    unread: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.file}: {' '.join(self._remarks()) or 'each column is read as it is named.'}"

    def _remarks(self) -> list[str]:
        readings = [
            f"{quoted(header)} as {role}"
            + (f" in {self.units[role]}" if role in self.units else "")
            for role, header in self.roles.items()
            if not is_evident(header, role, self.units.get(role))
        ]
        remarks = [f"read {', '.join(readings)}."] if readings else []
        if self.unread:
            unread = first_few([quoted(header) for header in self.unread], _MOST_UNREAD)
            remarks.append(
                f"{'Left' if readings else 'left'} unread, unless an option names them: {unread}."
            )
        return remarks


@dataclass(frozen=True)
class InputTable:
    """`extras` are the columns that stay the user's own.

    `units` holds each row's unit for the roles that have one, as the factor that converts it; NaN
    where none is named. `named` are the roles that the user named, and `unexplained` the extras of
    which the user said nothing. `pending` are the conditions that the caller still has to apply.
    `scales` has the multipliers that headers give, and `under` the cells of a row of units.
    """

    roles: dict[str, Cells]
    extras: dict[str, Cells]
    units: dict[str, Floats]
    lines: NDArray[Any]
    log: ReadingLog
    marks: Marks
    date_order: str | None
    kind: TableKind
    options: ReadOptions
    source: Source
    columns_read: ColumnsRead
    named: frozenset[str]
    unexplained: frozenset[str]
    pending: tuple[str, ...] = ()
    scales: Mapping[str, float] = field(default_factory=dict)
    under: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.lines.size

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def header(self, role: str) -> str:
        """As the user wrote it."""
        return self.roles[role].header

    def wording(self, role: str) -> str:
        """The header, with what a row of units adds to it."""
        return self.header(role) + (f" ({self.under[role]})" if role in self.under else "")

    @property
    def inputs(self) -> tuple[InputFile, ...]:
        """Its file with the options of the reading, unless it is a DataFrame."""
        if self.source.path is None:
            return ()
        file = InputFile(str(self.source.path), self.source.sha256)
        return (file.read_with(self.options.as_typed()),)

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return tuple(self.log.cautions)

    def take(self, rows: NDArray[Any]) -> InputTable:
        if rows.dtype == bool and rows.all():
            return self
        return replace(
            self,
            roles={role: cells.take(rows) for role, cells in self.roles.items()},
            extras={name: cells.take(rows) for name, cells in self.extras.items()},
            units={role: units[rows] for role, units in self.units.items()},
            lines=self.lines[rows],
        )

    def recast(self, roles: Mapping[str, str]) -> InputTable:
        """Only these columns, each in a new role: new to old. Its unit and multiplier go along."""

        def moved(by_role: Mapping[str, Any]) -> dict[str, Any]:
            return {new: by_role[old] for new, old in roles.items() if old in by_role}

        return replace(
            self,
            roles=moved(self.roles),
            units=moved(self.units),
            scales=moved(self.scales),
            under=moved(self.under),
        )

    def bad(self, role: str, is_bad: Mask, remedy: str | Callable[[str], str]) -> None:
        """A fault of these rows' cells."""
        if np.any(is_bad):
            self.log.bad_cells(self.lines, self.roles[role], is_bad, remedy)

    def fault(self, rows: Mask, text: str) -> None:
        """A fault of whole rows."""
        self.log.fault(self.lines[rows], text)

    def warn(self, rows: Mask, found: Caution) -> None:
        self.log.warn_of_lines(self.lines[rows], found)

    def dropping(self, rows: Mask) -> str:
        """The option that leaves these rows out."""
        return self.log.dropping(self.lines[rows])

    def error(self, text: str) -> InputError:
        """To raise at once, with the file's name before it."""
        return self.log.error(text)

    def raise_faults(self) -> None:
        self.log.raise_faults()
