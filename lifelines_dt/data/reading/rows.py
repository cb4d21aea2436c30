"""Which rows are records: not those dropped, empty, a heading, a total or the units."""

from __future__ import annotations

import re
from pathlib import PurePath

import numpy as np

from lifelines_dt._base import caution, option
from lifelines_dt._base.words import fold, plain, quoted
from lifelines_dt.data.reading.cells import NO_OUTAGE, STILL_OUT, Cells, Mask, is_blank
from lifelines_dt.data.reading.columns import InputColumn
from lifelines_dt.data.reading.durations import is_duration
from lifelines_dt.data.reading.grid import TextGrid
from lifelines_dt.data.reading.headers import Role, TableKind, unit_days_of, unit_of
from lifelines_dt.data.reading.numbers import numeric_text
from lifelines_dt.data.reading.options import ReadOptions
from lifelines_dt.data.reading.remarks import is_multiplier, scale_in
from lifelines_dt.data.reading.stamps import stamp_of
from lifelines_dt.data.reading.table import ReadingLog

_COMMENT = re.compile(r"#(?![\dn]|div|ref|value).*")
_SUMS = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|average|avg|mean|median|overall|max(?:imum)?|min(?:imum)?"
    r"|st(?:d|andard)?\.? ?dev\w*\.?|summe|合計|平均):?"
)
_PLAIN = re.compile(r"[-+.,]?\d[-+\d.,e %]*")
_IN_BRACKETS = re.compile(r"[(\[（]\D+[)\]）]")
_DATE_PATTERN = re.compile(r"([dmy])\1+\W([dmy])\2+\W([dmy])\3+")


def undropped_rows(grid: TextGrid, options: ReadOptions, log: ReadingLog) -> Mask:
    """The rows that `drop_lines` leaves."""
    kept = np.ones(grid.lines.size, dtype=bool)
    for run in options.drop_lines:
        named = option("drop_lines", str(run))
        if options.is_shared and not run.file:
            whose = option("drop_lines", f"{log.name}:{run}")
            raise log.error(f"several tables are read, so say whose lines, as in {whose}.")
        rows = (grid.lines >= run.first) & (grid.lines <= run.last)
        if run.file not in ("", log.name, PurePath(log.name).name):
            log.lacks(run.file, f"{named} names no file that is read.")
        elif not rows.any():
            raise log.error(f"{named} names no line under the header. Check it.")
        else:
            kept &= ~rows
    log.warn_of_lines(grid.lines[~kept], caution("lines-dropped", given=option("drop_lines")))
    return kept


def _having(cells: Cells, rows: Mask, test: re.Pattern[str]) -> Mask:
    return rows & cells.rows_where(lambda text: test.fullmatch(plain(text)))


def record_rows(
    columns: list[InputColumn], kind: TableKind, lines: np.ndarray, log: ReadingLog
) -> Mask:
    """Without empty rows, comments, repeated headers and totals."""
    everything = np.ones(lines.size, dtype=bool)
    empty, repeated, totals = everything, everything, ~everything
    for column in sorted(columns, key=lambda column: column.cells.distinct):
        if empty.any():
            empty = empty & column.cells.is_empty
        if (column.role or column.spare_role) and " + " not in column.header and repeated.any():
            repeated = _having(column.cells, repeated, re.compile(re.escape(plain(column.header))))
    for column in columns:
        if column is columns[0] or column.role in ("event", "lifeline", "area"):
            totals = totals | _having(column.cells, everything, _SUMS)
    comments = _having(columns[0].cells, everything, _COMMENT)
    kept = ~(empty | comments | repeated | totals)
    log.warn_of_lines(lines[comments], caution("comment-rows"))
    log.warn_of_lines(lines[repeated & ~empty], caution("repeated-header"))
    log.warn_of_lines(lines[totals], caution("total-rows"))
    return kept


def heading_rows(
    columns: list[InputColumn], kind: TableKind, kept: Mask, lines: np.ndarray, log: ReadingLog
) -> Mask:
    """Rows of one cell, with words where a date belongs, or a number in the first column."""
    found = np.zeros(lines.size, dtype=bool)
    for column in columns:
        is_stamp = column.role in kind.holding("stamp")
        of_numbers = kind.holding("duration", "number", "count")
        if not (is_stamp or (column is columns[0] and column.role in of_numbers)):
            continue
        test = _is_no_date if is_stamp else _is_no_number
        rows = kept & column.cells.rows_where(test, digits_first=is_stamp)
        if not rows.any():
            continue
        parts = column.header.split(" + ")
        filled = [
            ~each.cells.is_empty
            for each in columns
            if each is not column and each.header not in parts
        ]
        # Beside columns that are mostly empty, a lone word is a bad cell.
        if any(each[kept & ~rows].sum() * 2 > (kept & ~rows).sum() for each in filled):
            found |= (lone := rows & ~np.any(filled, axis=0))
            if lone.any():
                first = quoted(column.cells.text(int(lone.argmax())))
                log.warn_of_lines(lines[lone], caution("heading-rows", first=first))
    return found


def _is_no_date(text: str) -> bool:
    """A date with a slip in it has its numbers, and at most its month and weekday in words."""
    if is_blank(text) or fold(text) in STILL_OUT:
        return False
    numbers, words = len(re.findall(r"\d+", text)), len(re.findall(r"[^\W\d_]{3,}", text))
    is_note = text.lstrip()[0] in "*※([注" or words > 2 or re.match(r"\D+: ", text)
    return bool(numbers < 2 or is_note) and stamp_of(text) is None


def _is_no_number(text: str) -> bool:
    if is_blank(text) or fold(text) in STILL_OUT | NO_OUTAGE:
        return False
    return not re.match(r"[-+\u2212<>≤≥~.,\d]", numeric_text(text)) and not is_duration(text)


def take_units_row(
    columns: list[InputColumn], kind: TableKind, kept: Mask, log: ReadingLog
) -> str | None:
    """Applies a row of units under the header, and drops it. Returns the date order it shows."""
    if not kept.any():
        return None
    row = int(kept.argmax())
    stamps = [each.cells.text(row) for each in columns if each.role in kind.holding("stamp")]
    texts = {
        each: (kind.roles[each.role or ""], text)
        for each in columns
        if each.role in kind.holding("number", "count", "duration")
        # Here ka is a thousand years, and not the German for no value.
        and (not is_blank(text := each.cells.text(row)) or text.strip("()[]") == "ka")
    }
    units = {each: _unit_under(role, text) for each, (role, text) in texts.items()}
    of_units = [units[each] for each, (role, _) in texts.items() if _has_unit(role)]
    order = date_order_in(stamps)
    # In a row that names a place or a machine, 'estimated' is a bad cell.
    is_bare = len(columns) > 1 and all(
        is_blank(each.cells.text(row)) for each in columns if each.role and each not in texts
    )
    remarks = {each for each in texts if units[each] or _is_remark(*texts[each], is_bare)}
    has_no_value = all(
        each in remarks or _is_no_number(texts[each][1]) or is_blank(texts[each][1])
        for each in texts
    )
    is_units = (all(of_units) and (of_units or order)) or (has_no_value and remarks)
    is_unitless = len(columns) > 1 and all(each.cells.text(row) in ("", "-") for each in columns)
    if not (is_units or is_unitless) or any(map(stamp_of, stamps)):
        return None
    kept[row] = False
    for column, (role, text) in texts.items():
        column.under, unit = text, units[column]
        if unit and column.meaning.unit not in (None, unit, unit_of(role, "")):
            raise log.error(
                f"the header {column.header!r} and the row under it name different units. "
                "Correct one."
            )
        column.meaning = column.meaning._replace(unit=unit or column.meaning.unit)
    return order


def _is_remark(role: Role, text: str, is_in_bare_row: bool) -> bool:
    if _PLAIN.fullmatch(text):
        return False
    is_word = _is_no_number(text)
    if is_multiplier(text) or (is_word and scale_in(text, role) not in (None, 1)):
        return True
    is_weak = is_word and (scale_in(text, role) == 1 or _IN_BRACKETS.fullmatch(text))
    return is_in_bare_row and bool(is_weak or is_blank(text))


def _has_unit(role: Role) -> bool:
    return role.holds == "duration" or bool(role.units)


def _unit_under(role: Role, text: str) -> float | None:
    bare = text.removeprefix("in ")
    if role.holds != "duration":
        return unit_of(role, bare)
    return None if any(map(str.isdigit, bare)) else unit_days_of(bare)


def date_order_in(texts: list[str]) -> str | None:
    """That of a picture such as dd/mm/yyyy, in a header or under it."""
    orders = {
        "".join(match.groups()) for text in texts if (match := _DATE_PATTERN.search(plain(text)))
    }
    return orders.pop() if len(orders) == 1 and orders <= {"dmy", "mdy", "ymd"} else None
