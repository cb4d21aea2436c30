"""One way in for CSV, TSV, xlsx and DataFrames: from a grid of text to a table of roles."""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from lifelines_dt._base import (
    InputError,
    Source,
    caution,
    checksum,
    dataset_path,
    inform,
    option,
    read_input,
)
from lifelines_dt._base.errors import DATAFRAME, located
from lifelines_dt._base.words import fold, quoted, tidy
from lifelines_dt.data.categories import canonical_lifeline
from lifelines_dt.data.reading.cells import Cells, Mask, is_blank
from lifelines_dt.data.reading.columns import STAMP_PART, InputColumn
from lifelines_dt.data.reading.filters import filtered
from lifelines_dt.data.reading.grid import MAX_BYTES, NO_RESULT, TextGrid, checksum_of, frame_grid
from lifelines_dt.data.reading.headers import TableKind, role_named, unit_days_of, unit_name
from lifelines_dt.data.reading.markers import warn_of_dittos, warn_of_missing_markers
from lifelines_dt.data.reading.numbers import marks_of
from lifelines_dt.data.reading.options import ReadOptions, checked_options, naming
from lifelines_dt.data.reading.remarks import read_remarks, warn_of_titles
from lifelines_dt.data.reading.roles import assign_roles
from lifelines_dt.data.reading.rows import (
    date_order_in,
    heading_rows,
    record_rows,
    take_units_row,
    undropped_rows,
)
from lifelines_dt.data.reading.table import ColumnsRead, InputTable, Marks, ReadingLog
from lifelines_dt.data.reading.text_file import file_text, text_grid
from lifelines_dt.data.reading.workbook import is_workbook, workbook_grid

TableLike: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def read_table(
    given: TableLike,
    kind: TableKind,
    options: Mapping[str, Any] | ReadOptions | None = None,
    derived: Collection[str] = (),
) -> InputTable:
    """A CSV, TSV or xlsx file or a DataFrame. `options` are as for `load_records`.

    `derived` are columns that the caller works out later. A condition on one that the table lacks
    is not refused, but left to the caller in `InputTable.pending`.
    """
    if not isinstance(options, ReadOptions):
        options = checked_options(options or {})
    if isinstance(given, pd.DataFrame):
        if options.sheet:
            raise InputError("A DataFrame has no sheets. Leave sheet out.")
        log, grid = ReadingLog(DATAFRAME, options.is_shared), frame_grid(given, options.decimal)
        source = Source(DATAFRAME, checksum_of(grid))
    elif isinstance(given, str | os.PathLike):
        content, path = read_input(given, MAX_BYTES), Path(given)
        name = os.fspath(given) + (f" [{options.sheet}]" if options.sheet else "")
        log, source = (
            ReadingLog(name, options.is_shared),
            Source(path.name, checksum(content), path),
        )
        with located(name):
            grid = _file_grid(content, kind, options, log)
    else:
        raise InputError(f"Got {quoted(given)} for a table. Give a file's path or a DataFrame.")
    table = _arranged(grid, kind, options, log, source, derived)
    if source.path != dataset_path(source.name) and table.columns_read._remarks():
        inform(str(table.columns_read))
    return table


def _file_grid(content: bytes, kind: TableKind, options: ReadOptions, log: ReadingLog) -> TextGrid:
    if is_workbook(content):
        return workbook_grid(content, kind, options, log)
    if options.sheet:
        raise InputError(f"it is no workbook, so it has no sheets. Leave {option('sheet')} out.")
    return text_grid(file_text(content, options, log), kind, options, log)


def _arranged(
    grid: TextGrid,
    kind: TableKind,
    options: ReadOptions,
    log: ReadingLog,
    source: Source,
    derived: Collection[str],
) -> InputTable:
    if options.zeros and "downtime" not in kind.roles:
        log.warn(caution("zeros-unused", given=option("zeros", options.zeros)))
    undropped = undropped_rows(grid, options, log)
    columns, lines = _columns(grid, undropped, log), grid.lines[undropped]
    assign_roles(columns, kind, options, log)
    kept = record_rows(columns, kind, lines, log)
    headers = [column.header for column in columns if column.role in kind.holding("stamp")]
    order = take_units_row(columns, kind, kept, log) or date_order_in(headers)
    kept &= ~heading_rows(columns, kind, kept, lines, log)
    if not kept.any():
        raise log.error("there is no row under the header. Give at least one.")
    scales = read_remarks(columns, kind, log)
    warn_of_titles(grid.above.titles, log)
    table = InputTable(
        roles={},
        extras=_extras(columns, kind),
        units={},
        lines=lines,
        log=log,
        marks=Marks(None, None),
        date_order=options.date_order or order,
        kind=kind,
        options=options,
        source=source,
        columns_read=_columns_read(columns, kind, options, log.name),
        named=frozenset(column.role for column in columns if column.is_named and column.role),
        unexplained=frozenset(column.header for column in columns if column.is_free),
        scales=scales,
        under={column.role: column.under for column in columns if column.role and column.under},
    )
    table, origins = _with_roles(table, columns)
    table, origins = table.take(kept[origins]), origins[kept[origins]]
    table = _filled(_with_unit_column(table))
    if options.where:
        spare = {
            key: (column.cells.take(origins), column.spare_role)
            for column in columns
            if column.spare_role
            for key in (fold(column.header), column.spare_role)
        }
        table = filtered(_with_marks(table, grid), spare, derived)
    warn_of_missing_markers(columns, lines, table)
    if not table.kind.is_strict:  # an equipment sheet reads its ditto marks itself
        warn_of_dittos(columns, lines, table)
    if grid.typed:
        _check_workbook(table, columns, grid)
    return _with_marks(table, grid)


def _columns(grid: TextGrid, undropped: Mask, log: ReadingLog) -> list[InputColumn]:
    headers, columns = [tidy(header) for header in grid.header], []
    for position, raw in enumerate(grid.columns):
        header = headers[position] if position < len(headers) else ""
        cells = Cells.of(header or f"column {position + 1}", raw)
        cells = replace(cells, numbers=grid.numbers.get(position))
        tops = grid.merged_tops.get(position)
        if not undropped.all():
            cells, tops = _without_dropped(cells, tops, undropped)
        if not header and cells.is_empty.all():
            continue
        if position >= len(headers) or (not grid.typed and not any(headers[position:])):
            log.fault(
                grid.lines[undropped][~cells.is_empty],
                "more cells than the header has names. Put quotes around a cell that holds the "
                "separator, such as a decimal comma, or name the column.",
            )
            continue
        is_hidden = position in grid.hidden_columns
        heading = tidy(grid.above.headings[position]) if grid.above.headings else ""
        columns.append(
            InputColumn(header, cells, merged_tops=tops, is_hidden=is_hidden, heading=heading)
        )
    return columns


def _without_dropped(
    cells: Cells, tops: np.ndarray | None, undropped: Mask
) -> tuple[Cells, np.ndarray | None]:
    """Where a merged cell's first row is dropped, the next takes its value."""
    if tops is None:
        return cells.take(undropped), None
    own, tops = np.flatnonzero(undropped), tops[undropped]
    firsts = np.searchsorted(tops, tops)
    return cells.take(np.where(firsts == np.arange(tops.size), tops, own)), firsts


def _extras(columns: list[InputColumn], kind: TableKind) -> dict[str, Cells]:
    extras: dict[str, Cells] = {}
    for column in columns:
        if kind.roles[column.role].is_kept if column.role else not column.spare_role:
            name = column.header
            extras[f"{name} ({len(extras) + 1})" if name in extras else name] = column.cells
    return extras


def _columns_read(
    columns: list[InputColumn], kind: TableKind, options: ReadOptions, file: str
) -> ColumnsRead:
    roles, units = {}, {}
    for column in columns:
        if column.role:
            role = " ".join(filter(None, (column.meaning.lifeline, column.role)))
            roles[role] = column.header
            unit = unit_name(column.meaning.unit or options.unit_days)
            if unit and column.role in kind.holding("duration"):
                units[role] = unit
    read = " + ".join(roles.values()).split(" + ")
    unread = [
        column.header
        for column in columns
        if not (column.role or column.is_term or column.is_kept)
        and not (column.spare_role == STAMP_PART and set(column.header.split(" + ")) <= set(read))
        and not (column.spare_role and " + " in column.header)
    ]
    return ColumnsRead(file, roles, units, tuple(unread))


def _with_roles(table: InputTable, columns: list[InputColumn]) -> tuple[InputTable, np.ndarray]:
    """With a column for each lifeline, a row becomes one for each. Also returns their origins."""
    size, wide = len(table), [column for column in columns if column.meaning.lifeline]
    for column in columns:
        if column.role and column not in wide:
            table.roles[column.role] = column.cells
            role = table.kind.roles[column.role]
            if role.holds == "duration":
                table.units[column.role] = np.full(size, _unit_days(column, table))
            elif role.units:
                table.units[column.role] = np.full(size, column.meaning.unit or math.nan)
    if not wide:
        return table, np.arange(size)
    if "lifeline" in table and len(wide) > 1:
        raise table.error(
            f"it has a column for each lifeline, and {table.header('lifeline')!r} too. "
            f"Give {naming('ignore', table.header('lifeline'))}."
        )
    origins = np.arange(size).repeat(len(wide))
    table = table.take(origins)
    names = [canonical_lifeline(column.meaning.lifeline or "") for column in wide]
    header = "a lifeline's downtime" if len(wide) > 1 else wide[0].header
    table.roles["downtime"] = Cells.stacked(header, [column.cells for column in wide])
    table.roles.setdefault("lifeline", Cells.of("lifeline", names * size))
    table.units["downtime"] = np.tile([_unit_days(column, table) for column in wide], size)
    return table, origins


def _unit_days(column: InputColumn, table: InputTable) -> float:
    own, given = column.meaning.unit, table.options.unit_days
    if own and given and own != given:
        table.log.warn_of_column(column.header, caution("unit-unused", given=option("unit")))
    return own or given or math.nan


def _with_unit_column(table: InputTable) -> InputTable:
    durations = [role for role in table.kind.holding("duration") if role in table]
    if "unit" not in table or not durations:
        return table
    cells, read = table.roles["unit"], table.columns_read
    by_row = cells.each(lambda text: unit_days_of(text) or math.nan, float)
    table.bad("unit", np.isnan(by_row) & ~cells.is_blank, "Give days, hours or weeks.")
    units = {role: np.where(np.isnan(by_row), table.units[role], by_row) for role in durations}
    return replace(table, units=table.units | units, columns_read=replace(read, units={}))


def _filled(table: InputTable) -> InputTable:
    """`fill` gives a value to the rows that have none."""
    columns = dict(table.roles)
    for word, value in table.options.fill.items():
        role = role_named(word, table.kind, "fill").role or ""
        named = option("fill", {role: value})
        if role in (*table.kind.holding("duration"), "unit"):
            remedy = (
                option("unit", value) if role == "unit" else option("replace", {f"{role}:": value})
            )
            raise table.error(f"{option('fill')} cannot give the {role}. Give {remedy}.")
        cells = columns.get(role) or Cells.constant(f"{option('fill')} {role}", "", len(table))
        if role in ("start", "as_of") and not table.roles.keys() & {"restored", "time"}:
            table.log.warn(caution("fill-without-dates", given=named))
        elif not cells.is_blank.any():
            table.log.warn(caution("fill-unused", role=role, given=named))
        columns[role] = cells.rewritten(partial(_unless_given, value))
    return replace(table, roles=columns)


def _unless_given(value: str, text: str) -> str:
    return value if is_blank(text) else text


def _with_marks(table: InputTable, grid: TextGrid) -> InputTable:
    of_numbers = table.kind.holding("number", "count", "duration")
    numeric = [cells for role, cells in table.roles.items() if role in of_numbers]
    marks = marks_of(numeric, table.options.decimal, grid.typed, grid.suggests_comma)
    return replace(table, marks=marks)


def _check_workbook(table: InputTable, columns: list[InputColumn], grid: TextGrid) -> None:
    """For what a spreadsheet does not show as it is read."""
    if grid.hidden_lines is None:
        return
    hidden = np.isin(table.lines, grid.hidden_lines)
    table.warn(hidden, caution("hidden-rows-read", drop=table.dropping(hidden)))
    for column in columns:
        if column.is_hidden and column.role and not column.is_named:
            table.log.warn_of_column(
                column.header, caution("hidden-column-read", ignore=naming("ignore", column.header))
            )
    for cells in table.roles.values():
        table.fault(
            cells.rows_where(lambda text: NO_RESULT in text.lower()),
            f"{cells.header} is a formula that has never been computed, so the workbook holds no "
            "result for it. Open the workbook in a spreadsheet program, and save it.",
        )
        if cells.any_text(NO_RESULT[1:-1]):
            table.raise_faults()
