"""`where`: which rows to keep."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifelines_dt._base import InputError, caution, option
from lifelines_dt._base.errors import Problem
from lifelines_dt._base.words import fold, plain, quoted
from lifelines_dt.data.categories import canonical_lifeline, classify_country
from lifelines_dt.data.reading.cells import Cells, Mask
from lifelines_dt.data.reading.headers import meaning_of
from lifelines_dt.data.reading.numbers import NUMBER, BadCell, number_of, numeric_text
from lifelines_dt.data.reading.stamps import SECONDS_A_DAY, read_stamps, stamp_of
from lifelines_dt.data.reading.table import InputTable, Marks, ReadingLog

_ORDERINGS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_SAME_AS: dict[str | None, Callable[[str], str]] = {
    "lifeline": canonical_lifeline,
    "country": lambda text: plain(classify_country(text)[0]),
}
_CONDITION = re.compile(r"(?:(file|database):)?([^<>=!]+)(!=|<=|>=|==|=|<|>)(.*)", re.DOTALL)
_WITH_SCALE = re.compile(rf"(?:m[a-z]{{0,3}} ?)?([-+\u2212]?)({NUMBER})")
_IN_WORDS = {"=": "is {}", "!=": "is not {}", "<": "is below {}", ">": "is above {}"}
_IN_WORDS |= {"<=": "is {} or less", ">=": "is {} or more"}
_OF_DATES = {"<": "is before {}", ">": "is after {}", "<=": "is {} or earlier"}
_OF_DATES |= {">=": "is {} or later"}
_AS_TYPED = Marks(True, True)


class Matches(NamedTuple):
    """The rows that pass, those whose cell cannot be compared, and the values that no row has."""

    passes: Mask
    incomparable: Mask
    absent: list[str]


class Condition(NamedTuple):
    """`scope` is "file" or "database". If it is empty, the database is filtered only alone."""

    scope: str
    column: str
    sign: str
    value: str

    @classmethod
    def of(cls, text: str) -> Condition:
        if match := _CONDITION.fullmatch(text):
            sign, value = match[3].replace("==", "="), match[4].strip()
            if sign not in _ORDERINGS or stamp_of(value) or not math.isnan(_number(value)):
                return cls(match[1] or "", match[2].strip(), sign, value)
        raise InputError(
            f"{option('where')} is {quoted(text)}. Give a column, a sign and a value, such as "
            "country=Japan, magnitude>=7 or start<2024-02-01."
        )

    @property
    def text(self) -> str:
        """Without its scope."""
        return f"{self.column}{self.sign}{self.value}"

    @property
    def values(self) -> list[str]:
        return [value.strip() for value in self.value.split("|")]

    @property
    def is_of_dates(self) -> bool:
        return all(math.isnan(_number(value)) and stamp_of(value) for value in self.values)

    def in_words(self) -> str:
        """'magnitude is 7 or more'."""
        form = (_IN_WORDS | (_OF_DATES if self.is_of_dates else {}))[self.sign]
        return f"{self.column} {form.format(' or '.join(each or 'empty' for each in self.values))}"

    def matches(self, cells: Cells, role: str | None, marks: Marks = _AS_TYPED) -> Matches:
        """On numbers or on words."""
        numbers = cells.each(lambda text: _number(text, marks), float)
        if self.sign in _ORDERINGS:
            passes = _ORDERINGS[self.sign](numbers, _number(self.value))
            return Matches(passes, np.isnan(numbers), [])
        same = _SAME_AS.get(role, plain)
        words = cells.each(same)
        equal = [(words == same(value)) | (numbers == _number(value)) for value in self.values]
        return self._by_equality(equal, cells.is_empty)

    def matches_on_dates(self, cells: Cells, table: InputTable) -> Matches:
        """A date stands for its whole day. A value without a zone is taken by the clock."""
        others = [table.roles[role] for role in table.kind.holding("stamp") if role in table]
        asked = Cells.of("", self.values)
        (own, _), (limits, is_bad), *_ = read_stamps(table, [cells, asked, *others])
        if is_bad.any():
            raise table.error(
                f"{option('where', self.text)} has day and month in another order than the file. "
                "Write the date as 2024-01-17."
            )
        equal = []
        for seconds, has_time, has_zone, _ in zip(*limits, strict=True):
            moments = own.seconds if has_zone else own.seconds + own.offset
            step = np.where(own.has_time & has_time, 1.0, SECONDS_A_DAY)
            moments, limit = np.floor(moments / step), np.floor(seconds / step)
            if self.sign in _ORDERINGS:
                return Matches(_ORDERINGS[self.sign](moments, limit), np.isnan(moments), [])
            equal.append(moments == limit)
        return self._by_equality(equal, np.isnan(own.seconds))

    def _by_equality(self, equal: list[Mask], is_unknown: Mask) -> Matches:
        absent = [value for value, rows in zip(self.values, equal, strict=True) if not rows.any()]
        passes = np.any(equal, axis=0) ^ (self.sign == "!=")
        return Matches(passes, is_unknown & ~passes & all(self.values), absent)


def _number(text: str, marks: Marks = _AS_TYPED) -> float:
    match = _WITH_SCALE.fullmatch(numeric_text(text[:100]))
    try:
        return number_of(match[2], marks) * (1 if match[1] in "+" else -1) if match else math.nan
    except BadCell:
        return math.nan


class NoRowLeft(InputError):
    def __init__(self, table: InputTable, condition: Condition, advice: str) -> None:
        named = option("where", [condition.text])
        super().__init__(problems=[Problem(f"{named} keeps no row. {advice}", table.log.name)])
        self.condition = condition


def warn_of_filter(
    log: ReadingLog, lines: np.ndarray, condition: Condition, matches: Matches
) -> None:
    """Says what a condition did to the user's rows."""
    named, wanted = option("where", [condition.text]), "value"
    if condition.is_of_dates or condition.sign in _ORDERINGS:
        wanted = "date" if condition.is_of_dates else "plain number"
    log.warn_of_lines(
        lines[matches.incomparable],
        caution("filter-cannot-compare", given=named, column=condition.column, wanted=wanted),
    )
    if matches.absent:
        values = " or ".join(map(quoted, matches.absent))
        log.warn(
            caution("filter-value-absent", given=named, column=condition.column, values=values)
        )
    if dropped := int((~matches.passes).sum()):
        log.warn(caution("rows-filtered", given=named, dropped=dropped, rows=lines.size))


def filtered(
    table: InputTable, spare: Mapping[str, tuple[Cells, str]], derived: Collection[str]
) -> InputTable:
    """The rows that pass every condition. `spare` are more columns to name, with their roles."""
    named = dict(spare) | {role: (cells, role) for role, cells in table.roles.items()}
    named |= {fold(cells.header): (cells, role) for role, cells in table.roles.items()}
    named |= {fold(name): (cells, "") for name, cells in table.extras.items()}
    rows, pending = np.arange(len(table)), []
    for condition in map(Condition.of, table.options.where):
        role = meaning_of(condition.column, table.kind).role
        found = named.get(fold(condition.column)) or named.get(role or "")
        if condition.scope == "database":
            raise table.error(
                f"{option('where', f'database:{condition.text}')} concerns the bundled records, "
                "which are not read here. Leave it out."
            )
        later = [name for name in derived if fold(name) == fold(role or condition.column)]
        if found is None and later:
            pending.append(condition._replace(column=later[0]).text)
        elif found is None:
            headers = dict.fromkeys(cells.header for cells, _ in named.values())
            raise table.error(
                f"{option('where')} names {quoted(condition.column)}, which is no column. "
                f"It has: {', '.join(list(headers)[:20])}."
            )
        else:
            cells = found[0].take(rows)
            if condition.is_of_dates and cells.share(stamp_of):
                matches = condition.matches_on_dates(cells, table)
            else:
                matches = condition.matches(cells, found[1], table.marks)
            warn_of_filter(table.log, table.lines, condition, matches)
            table, rows = table.take(matches.passes), rows[matches.passes]
            if not len(table):
                held = ", ".join(map(quoted, cells.sample[:5]))
                more = " ..." if len(cells.sample) > 5 else ""
                raise NoRowLeft(
                    table, condition, f"{cells.header} holds {held or 'nothing'}{more}."
                )
    return replace(table, pending=tuple(pending))
