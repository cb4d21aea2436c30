"""A table as text, from a file or a DataFrame: its limits, its header, and its columns."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from lifelines_dt._base import InputError, option
from lifelines_dt._base.words import fold
from lifelines_dt.data.reading.cells import cell_text, text_array, typed_text
from lifelines_dt.data.reading.headers import TableKind, header_score, meaning_of, meanings_of
from lifelines_dt.data.reading.options import ReadOptions

MAX_BYTES = 1_000_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 1000
MAX_CELLS = 150_000_000
HEAD_ROWS = 100
LIKELY_HEADER_SCORE = 0.9  # that of one name that is understood
NO_RESULT = "(a formula with no saved result)"

NumberedRows = list[tuple[int, list[str]]]  # each row with its line


class Above(NamedTuple):
    """The heading that spans each column, if any; and the titles of the whole table."""

    headings: Sequence[str] = ()
    titles: Sequence[str] = ()


@dataclass(frozen=True)
class TextGrid:
    """There may be more columns than headers. `typed` says that numbers were stored as numbers,
    and `suggests_comma` that the separator is one that goes with a decimal comma.

    `merged_tops` has, for a workbook's column with cells merged down, the row that holds each
    row's value. `numbers` has a DataFrame's numeric columns. Both go by position.
    `above` is what stands above the header.
    """

    header: Sequence[str]
    columns: Sequence[pa.Array]
    lines: NDArray[Any]
    typed: bool = False
    suggests_comma: bool = False
    merged_tops: Mapping[int, NDArray[Any]] = field(default_factory=dict)
    hidden_lines: NDArray[Any] | None = None
    hidden_columns: frozenset[int] = frozenset()
    numbers: Mapping[int, NDArray[Any]] = field(default_factory=dict)
    above: Above = field(default_factory=Above)


def check_size(rows: int, columns: int) -> None:
    for count, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"it has {count:,} {noun}, past the limit of {limit:,}. Keep the columns that "
                "matter, and join equal rows with a count column."
            )


class HeaderRow(NamedTuple):
    """`line` is its last, where it takes two."""

    names: Sequence[str]
    line: int
    score: float
    above: Above = Above()


def find_header(head: NumberedRows, kind: TableKind, options: ReadOptions) -> HeaderRow:
    """The header among the first rows."""
    candidates = [
        at
        for at, (line, row) in enumerate(head)
        if options.header_line in (None, line) and any(map(str.strip, row))
    ]
    if not candidates and options.header_line:
        raise InputError(
            f"line {options.header_line} holds no header. Check {option('header_line')}."
        )
    if not candidates:
        raise InputError("it is empty. Give a header and a row for each record.")
    named = options.named_headers
    scores = [header_score(head[at][1][:MAX_COLUMNS], kind, named) for at in candidates]
    at = candidates[scores.index(max(scores))]
    header = HeaderRow(head[at][1], head[at][0], max(scores))
    for upper in (at, at - 1):
        if 0 <= upper < len(head) - 1:
            line, lower = head[upper + 1]
            names = _of_two_rows(head[upper][1], lower, kind, {fold(name) for name in named})
            if _understood(names, kind, named) > _understood(header.names, kind, named):
                return HeaderRow(names, line, header.score, _above(head[: upper + 1], names))
    return header._replace(above=_above(head[:at], header.names))


def _above(rows: NumberedRows, names: Sequence[str]) -> Above:
    """A heading reaches to the next one. A row that starts in the first column, above a header
    without gaps, holds titles or a file's particulars."""
    last = [cell.strip() for cell in rows[-1][1]] if rows else []
    is_apart = last[:1] != [""] and all(names) and not set(last) & set(names)
    if is_apart or not any(last[1:]):
        last = []
    cells = (last + [""] * len(names))[: len(names)]
    across: Iterable[str] = accumulate(cells, lambda before, cell: cell or before)
    titles = [cell for _, row in (rows[:-1] if last else rows) for cell in row if cell.strip()]
    return Above(
        ["" if each in name else each for each, name in zip(across, names, strict=True)],
        [each for each in titles if not any(each.strip() in name for name in names)],
    )


def _understood(names: Sequence[str], kind: TableKind, named: Sequence[str]) -> int:
    """How many roles and units a header gives."""
    wanted = {fold(name) for name in named} - {""}
    return sum(
        bool(meaning.role or fold(name) in wanted) + bool(meaning.unit)
        for name, meaning in zip(names, meanings_of(names, kind), strict=True)
    )


def _of_two_rows(
    upper: Sequence[str], lower: Sequence[str], kind: TableKind, named: set[str]
) -> list[str]:
    """A header with 'Downtime (days)' across 'Power' and 'Water'; empty if they are not one."""
    pairs = list(zip_longest(map(str.strip, upper), map(str.strip, lower), fillvalue=""))
    is_title = sum(bool(above) for above, _ in pairs) < 2
    has_span = any(below and not above for above, below in pairs)
    if not has_span or len(pairs) > MAX_COLUMNS or any(below[:1].isdigit() for _, below in pairs):
        return []
    names, across = [], ""
    for above, below in pairs:
        across = above or across
        if not below:
            names.append("" if is_title else above)
            continue
        own, both = meaning_of(below, kind), meaning_of(f"{across} {below}", kind)
        adds_unit = own.role in kind.holding("duration") and (not own.unit or fold(below) == "min")
        adds_role = not own.role and not is_title and fold(below) != "total"
        is_better = both.role and ((adds_unit and both.unit) or adds_role)
        names.append(f"{across} {below}" if is_better and fold(below) not in named else below)
    return names


def frame_grid(frame: pd.DataFrame, decimal: str | None = None) -> TextGrid:
    check_size(*frame.shape)
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header = [
        " ".join(map(cell_text, name)) if isinstance(name, tuple) else cell_text(name)
        for name in frame.columns
    ]
    columns, numbers = [], {}
    for position, (_, column) in enumerate(frame.items()):
        if isinstance(column.dtype, np.dtype) and column.dtype.char in "dlqi":
            numbers[position] = column.to_numpy()
        elif decimal == "comma" and column.dtype.kind == "O":
            column = pd.Series([typed_text(each, decimal) for each in column], dtype=object)
        columns.append(_number_texts(numbers[position]) if position in numbers else _texts(column))
    return TextGrid(header, columns, np.arange(len(frame)) + 1, typed=True, numbers=numbers)


def _texts(column: pd.Series) -> pa.Array:
    if isinstance(column.dtype, pd.StringDtype):
        return text_array(column.to_numpy(dtype=object, na_value=""))
    # float32 goes by its own shortest digits: 0.1, not 0.10000000149.
    values = column.to_numpy() if column.dtype.kind == "f" else column.astype(object).to_numpy()
    texts = list(map(cell_text, values))
    if column.dtype.kind == "M" and all(text.endswith(" 00:00:00") for text in texts if text):
        texts = [text[:10] for text in texts]
    return text_array(texts)


def _number_texts(values: np.ndarray) -> pa.Array:
    """As `cell_text` gives them, in one pass. The shortest digits read back exactly."""
    texts = pc.cast(pa.array(values, from_pandas=True), pa.large_string()).fill_null("")
    # Arrow and Python begin to write exponents at different sizes.
    is_extreme = (values != 0) & np.isfinite(values) & ((abs(values) < 1e-4) | (abs(values) >= 1e9))
    if not is_extreme.any():
        return texts
    return pc.replace_with_mask(
        texts, pa.array(is_extreme), text_array(list(map(cell_text, values[is_extreme])))
    )


def checksum_of(grid: TextGrid) -> str:
    digest, between = hashlib.sha256(), pa.scalar("\x1f", pa.large_string())
    for column in (text_array(grid.header), *grid.columns):
        whole = pa.LargeListArray.from_arrays([0, len(column)], column)
        digest.update(pc.binary_join(whole, between)[0].as_buffer())
        digest.update(b"\x1e")
    return digest.hexdigest()
