"""A column while its meaning is open: its merged cells, `replace`, and stamps in several parts."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifelines_dt._base import caution, option
from lifelines_dt._base.words import fold, plain, quoted, tidy, words_of
from lifelines_dt.data.reading.cells import Cells, code_of, is_blank
from lifelines_dt.data.reading.headers import Meaning, TableKind, calendar_field_in, meaning_of
from lifelines_dt.data.reading.options import ReadOptions, naming
from lifelines_dt.data.reading.stamps import (
    SECONDS_A_DAY,
    is_date_and_hour,
    is_time_of_day,
    months_of,
    stamp_of,
    unix_stamp,
    with_year,
)
from lifelines_dt.data.reading.table import ReadingLog

STAMP_PART = "part of a stamp"

_TIME_HEADERS = {"time", "timeofday", "localtime", "clock", "hour", "uhrzeit", "zeit", "hora"}
_TIME_HEADERS |= {"heure", "ora", "時刻", "時", "時間"}
_FIELDS = ("year", "month", "day", "hour", "minute", "second")
_ROWS_COMPARED = 50


@dataclass(eq=False)
class InputColumn:
    """`name` is its header, or empty. `is_named`: the user said what it holds, or to ignore it.
    `is_reported`: a warning already says that it is not read. `is_term`: the user regresses on it.
    `is_kept`: a rival took its role, and it serves as one of the user's own.

    A column that was understood but is not read itself is spare: a part of a stamp, or a form that
    is not needed. `spare_role` then says which. In a workbook, `merged_tops` has for each row the
    one that holds its value. `heading` stands above its header, and `under` in a row of units.
    """

    name: str
    cells: Cells
    meaning: Meaning = field(default_factory=Meaning)
    is_named: bool = False
    is_reported: bool = False
    spare_role: str | None = None
    merged_tops: NDArray[np.integer[Any]] | None = None
    is_hidden: bool = False
    is_term: bool = False
    is_kept: bool = False
    heading: str = ""
    under: str = ""

    @property
    def header(self) -> str:
        return self.cells.header

    @property
    def role(self) -> str | None:
        return self.meaning.role

    @property
    def is_free(self) -> bool:
        return not (
            self.role or self.is_named or self.is_reported or self.spare_role or self.is_kept
        )

    @property
    def codes(self) -> set[str]:
        return set(map(code_of, self.cells.sample))

    def share(self, test: Callable[[str], object]) -> float:
        return self.cells.share(test)

    def leave_spare(self, role: str | None = None) -> None:
        self.spare_role, self.meaning = role or self.role, Meaning()


def column_named(columns: Sequence[InputColumn], header: str) -> InputColumn | None:
    """The column with this header: as it is typed if there is one, or else in any case."""
    for same in (tidy, fold):
        for column in columns:
            if same(header) and same(column.header) == same(header):
                return column
    return None


def fill_merged(columns: list[InputColumn], kind: TableKind) -> None:
    """A cell merged down holds for each of its rows, but a merged downtime is one record, and a
    merged count of records or customers counts once.

    A row with nothing of its own to read continues the row above, and stays empty.
    """
    merged = [column for column in columns if column.merged_tops is not None]
    if not merged:
        return
    read = [column for column in columns if column.role or column.is_named]
    has_own = np.any([~column.cells.is_empty for column in read or columns], axis=0)
    once = ("downtime", *kind.holding("count")) if kind.bare_duration else ()
    for column in merged:
        if column.role not in once:
            rows = np.where(has_own, column.merged_tops, np.arange(has_own.size))  # type: ignore[arg-type]
            column.cells = replace(column.cells, codes=column.cells.codes[rows])


def recode(
    columns: list[InputColumn], kind: TableKind, options: ReadOptions, log: ReadingLog
) -> None:
    """All replacements are made at once, so that two codes can swap."""
    if not options.replace:
        return
    texts = {column: set(map(plain, column.cells.texts)) for column in columns}
    scoped, general = defaultdict[InputColumn, dict[str, str]](dict), {}
    for key, new in options.replace.items():
        is_a_cell = any(plain(key) in each for each in texts.values())
        among, old = ([], key) if is_a_cell else _scope(key, columns, kind)
        hits = [column for column in among or columns if plain(old) in texts[column]]
        if not hits:
            log.warn(caution("replace-unused", given=option("replace", {key: new})))
        elif not among:
            _check_reach(old, new, hits, kind, log)
            general[plain(old)] = new
        for column in among:
            scoped[column][plain(old)] = new
    for column in columns:
        if texts[column] & (replacements := general | scoped[column]).keys():
            column.cells = column.cells.rewritten(partial(_replaced, replacements))


def _replaced(replacements: Mapping[str, str], text: str) -> str:
    return replacements.get(plain(text), text)


def _scope(key: str, columns: list[InputColumn], kind: TableKind) -> tuple[list[InputColumn], str]:
    """The columns that 'status:1' names by their header or their role, and the cell's text."""
    for at in (at for at, character in enumerate(key) if character == ":"):
        name, old = key[:at], key[at + 1 :]
        if column := column_named(columns, name):
            return [column], old
        role = meaning_of(name, kind).role
        if having := [column for column in columns if role and column.role == role]:
            return having, old
    return [], key


def _check_reach(
    old: str, new: str, hits: list[InputColumn], kind: TableKind, log: ReadingLog
) -> None:
    """A number that is a code in one column is a value in another."""
    if not old.lstrip("-")[:1].isdigit():
        return
    timed = [column for column in hits if column.role in kind.holding("duration")]
    if not (others := [column for column in hits if column not in timed]) or len(hits) < 2:
        return
    flags = [column for column in others if column.role in ("status", "censored")]
    headers = " and ".join(quoted(column.header) for column in hits[:5])
    remedy = option("replace", {f"{(flags or hits)[0].header}:{old}": new})
    found = caution(
        "replace-in-several-columns",
        given=option("replace", {old: new}),
        headers=headers,
        offer=remedy,
    )
    if timed and flags and new.strip():
        raise log.error(str(found))
    log.warn(found)


def _clock(hour: str, *rest: str) -> str:
    if is_blank(hour) or not (rest or hour.isdigit()):
        return "" if is_blank(hour) else hour
    return ":".join([hour, *(f"{field or 0:0>2}" for field in rest or [""])])


def _stamp_text(parts: Sequence[str]) -> str:
    """Of a date and a time, or of a year, a month, a day and the time's fields."""
    fields = 3 if len(parts) > 2 else 1
    if all(map(is_blank, parts[:fields])):
        return parts[0]
    bare = [plain(part).rstrip("年月日") for part in parts[:fields]]
    # A workbook may give a bare date the time 00:00:00.
    date = "-".join(bare) if fields > 1 else parts[0].removesuffix(" 00:00:00")
    has_time = len(parts) > fields and any(map(str.isdigit, date))
    return f"{date} {_clock(*parts[fields:])}".strip() if has_time else date


def join_parts(
    columns: list[InputColumn], parts: Sequence[InputColumn], role: str, is_named: bool
) -> None:
    """One stamp from a date and a time of day, or from a year, a month and a day."""
    header = " + ".join(part.header for part in parts)
    rows = zip(*(part.cells.each(str.strip) for part in parts), strict=True)
    joined = InputColumn(
        header, Cells.of(header, list(map(_stamp_text, rows))), Meaning(role), is_named
    )
    columns.insert(min(columns.index(part) for part in parts if part in columns), joined)
    for part in parts:
        # An outage's year is its earthquake's too. Reports may run into the next year.
        if (part.role, role) != ("year", "start"):
            part.leave_spare(STAMP_PART)


def join_dates(
    columns: list[InputColumn], kind: TableKind, year: str | None, log: ReadingLog
) -> None:
    """'Year', 'Month', 'Day'; or 'Start year', 'Start month' ... `year` is for a file without."""
    groups: dict[str, dict[str, InputColumn]] = defaultdict(dict)
    for column in columns:
        if not (column.is_named or column.spare_role) and (
            field := calendar_field_in(column.header)
        ):
            groups[field[1]].setdefault(field[0], column)
    for rest, fields in groups.items():
        roles = {column.role for column in columns}
        usual = "time" if "time" in kind.roles else "start" if "restored" in roles else None
        role = meaning_of(rest, kind).role if rest else usual
        if (
            role not in kind.holding("stamp")
            or role in roles
            or not {"month", "day"} <= set(fields)
        ):
            continue
        if "year" not in fields:
            if role != "time":
                continue
            fields["year"] = _given_year(fields["month"], year, log)
        given = next((at for at, name in enumerate(_FIELDS) if name not in fields), len(_FIELDS))
        join_parts(columns, [fields[name] for name in _FIELDS[:given]], role or "", is_named=False)


def _given_year(month: InputColumn, year: str | None, log: ReadingLog) -> InputColumn:
    months = {fold(text).lstrip("0")[:3] for text in month.cells.sample}
    if months & {"12", "dec", "12月"} and months & {"1", "jan", "1月"}:
        raise log.error("its dates run over a new year, and name none. Add a year column.")
    if year is None:
        raise log.error(
            "its dates have a month and a day, but no year. "
            f"Give {option('fill', {'year': 'YEAR'})}."
        )
    return InputColumn(year, Cells.constant(year, year, month.cells.codes.size))


def complete_stamps(
    columns: list[InputColumn],
    kind: TableKind,
    options: ReadOptions,
    year: str | None,
    log: ReadingLog,
) -> None:
    """Stamps that only the user's word makes readable: without a year, or in Unix time."""
    months = set()
    for column in (each for each in columns if each.role in kind.holding("stamp")):
        cells = column.cells
        if column.is_named and cells.share(unix_stamp) == 1 and not cells.share(is_date_and_hour):
            column.cells = cells.rewritten(lambda text: unix_stamp(text) or text)
            first = unix_stamp(cells.sample[0])
            log.warn_of_column(
                column.header, caution("unix-time", cell=cells.sample[0], stamp=first)
            )
        elif year and any(with_year(text, year) for text in cells.sample):
            dated = {text: new for text in cells.texts if (new := with_year(text, year))}
            column.cells = cells.rewritten(partial(_looked_up, dated))
            months |= months_of(list(dated.values()), options.date_order)
    if {12, 1} <= months:
        raise log.error("its dates run over a new year, and name none. Write the year in each.")


def _looked_up(new: Mapping[str, str], text: str) -> str:
    return new.get(text, text)


def _is_bare_date(text: str) -> bool:
    stamp = stamp_of(text.strip().removesuffix(" 00:00:00"))
    return stamp is not None and stamp.seconds is None


def _holds_times(column: InputColumn) -> bool:
    if column.share(is_time_of_day) > 0.5:
        return True
    field, values = calendar_field_in(column.header), column.cells.values
    return field is not None and field[0] == "hour" and _are_hours(values[~np.isnan(values)])


def _are_hours(values: np.ndarray) -> bool:
    return values.size > 0 and bool(((values <= 24) & (values % 1 == 0)).all())


def _subject(column: InputColumn) -> list[str]:
    """'Date of restoration' and 'Restoration time' are about the same."""
    return [word for word in words_of(column.header) if word not in ("date", "time", "hour", "of")]


def join_times_of_day(columns: list[InputColumn], kind: TableKind, log: ReadingLog) -> None:
    """A time belongs to the date that its header names, or that it follows, or to the only one."""
    stamps, durations = kind.holding("stamp"), kind.holding("duration")
    dates = [each for each in columns if each.role in stamps and each.share(_is_bare_date) > 0]
    if not dates:
        return
    has_end = any(each.role in ("restored", "time") for each in columns)
    times = [
        each
        for each in columns
        if not (each.is_named or each.spare_role or each in dates)
        and (each.role in (None, *stamps, *durations) or fold(each.header) in _TIME_HEADERS)
        and _holds_times(each)
    ]
    following = dict(pairwise(columns))

    def is_open_to(date: InputColumn, time: InputColumn) -> bool:
        return time.role in (None, date.role, "time") or fold(time.header) in _TIME_HEADERS

    def is_named_alike(date: InputColumn, time: InputColumn) -> bool:
        is_twin = bool(_subject(date)) and _subject(date) == _subject(time)
        return time.role == date.role or (is_twin and (has_end or time.role not in durations))

    def follows(date: InputColumn, time: InputColumn) -> bool:
        return following.get(date) is time and is_open_to(date, time)

    def is_only_pair(date: InputColumn, time: InputColumn) -> bool:
        return (
            len(dates) == len(times) == 1 and fold(time.header) in _TIME_HEADERS and not time.role
        )

    for belongs in (follows, is_named_alike, is_only_pair):
        for date in list(dates):
            if time := next((each for each in times if belongs(date, each)), None):
                join_parts(columns, [date, time], date.role or "", date.is_named)
                dates.remove(date)
                times.remove(time)
    for time in times if dates and has_end else ():
        if not time.role:
            choices = (naming(date.role or "", f"{date.header}+{time.header}") for date in dates)
            found = caution(
                "time-of-day-unread",
                offers=" or ".join(choices),
                ignore=naming("ignore", time.header),
            )
            log.warn_of_column(time.header, found)
            time.is_reported = True


def warn_of_clock_as_duration(columns: list[InputColumn], log: ReadingLog) -> None:
    """Beside 'Outage date', 14:30 under 'Outage time' may be when it began."""
    for time in (each for each in columns if each.role == "downtime" and not each.is_named):
        twins = [each for each in columns if each is not time and _subject(each) == _subject(time)]
        dates = [each for each in twins if each.share(_is_bare_date) > 0.5]
        if dates and time.share(is_time_of_day) == 1:
            found = caution(
                "clock-as-duration", date=dates[0].header, confirm=naming("downtime", time.header)
            )
            log.warn_of_column(time.header, found)


def counts_from_one_moment(count: InputColumn, stamps: InputColumn) -> bool:
    """Whether a column such as 'Day' is the time since some moment, and no field of the stamps."""
    rows = range(min(count.cells.codes.size, _ROWS_COMPARED))
    pairs = [(count.cells.text(row), stamp_of(stamps.cells.text(row))) for row in rows]
    known = [
        (float(text), at) for text, at in pairs if at and re.fullmatch(r"[0-9]+(\.[0-9]+)?", text)
    ]
    unit = count.meaning.unit or 1.0
    for order in ("dmy", "mdy", "ymd"):
        if len(known) < 2 or not all(order in stamp.days for _, stamp in known):
            continue
        values = np.array([value for value, _ in known])
        days = np.array(
            [each.days[order] + (each.seconds or 0) / SECONDS_A_DAY for _, each in known]
        )
        dates = days.astype(int).astype("datetime64[D]")
        of_month = (dates - dates.astype("datetime64[M]")).astype(int) + 1
        is_field = (values == of_month).all() or (values == np.floor(days % 1 * 24 + 1e-6)).all()
        keeps_step = abs(np.diff(values) - np.diff(days) / unit) < 1
        if not is_field and keeps_step.mean() > 0.5 and np.ptp(values) > 0:
            return True
    return False
