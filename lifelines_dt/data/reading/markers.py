"""Cells that stand for something else: -999 and the like for a missing value, and ditto marks."""

from __future__ import annotations

import numpy as np

from lifelines_dt._base import caution, option
from lifelines_dt._base.words import plain
from lifelines_dt.data.reading.cells import Cells
from lifelines_dt.data.reading.columns import InputColumn
from lifelines_dt.data.reading.table import InputTable

_MARKER = (
    r"^\s*(?:(?:[-−－]?[9９]{3,12}|[-−－][9９]{2}|-[19]|-888+|-777+|-32768)(?:[.,]9*0*)?"
    r"|-?\d(?:\.\d+)?[eE]\+?(?:[23]\d|30[78]))\s*$"  # a raster's "no data", such as -3.4e+38
)
_NEAR = 0.99
# -1 and -9 are ordinary numbers, unless they are this far below all the others.
_SMALL_MARKER, _LEAST_BESIDE_IT = -10, 10
_DITTO = r"""(?i)^\s*(?:["〃”“″„]+|''|ditto|do\.|dto\.|idem|同上|same as above|↑)\s*$"""


def _stands_apart(cells: Cells, code: int) -> bool:
    others = np.fmin(cells.values, cells.negative_values())[cells.codes[cells.codes != code]]
    others = others[~np.isnan(others)]
    return others.size > 1 and bool(others.min() >= _LEAST_BESIDE_IT)


def warn_of_dittos(columns: list[InputColumn], lines: np.ndarray, table: InputTable) -> None:
    """In a column of names, each would join rows that have nothing in common."""
    for column in columns:
        is_used = column.is_term or column.role in table.kind.holding("name", "label")
        if not (is_used or (column.is_free and table.kind.keeps_other_columns)):
            continue
        cells, header = column.cells, column.header
        for code, text in cells.texts_at(cells.matching(_DITTO)):
            found = (
                caution("ditto-as-name", header=header, cell=text.strip())
                if is_used
                else caution("ditto-kept", header=header, cell=text.strip())
            )
            table.warn(np.isin(table.lines, lines[cells.codes == code]), found)


def warn_of_missing_markers(
    columns: list[InputColumn], lines: np.ndarray, table: InputTable
) -> None:
    """Among as many values just short of it, as in a column that numbers the rows, 999 is none."""
    of_numbers = table.kind.holding("number", "count", "duration")
    for column in columns:
        cells, is_used = column.cells, column.role in of_numbers or column.is_term
        if not (is_used or (column.is_free and table.kind.keeps_other_columns)):
            continue
        for code, text in cells.texts_at(cells.matching(_MARKER)):
            marker = float(plain(text).replace("\u2212", "-").replace(",", "."))
            if _SMALL_MARKER < marker < 0 and not _stands_apart(cells, code):
                continue
            sizes = cells.values if marker > 0 else cells.negative_values()
            is_near = (sizes / marker >= _NEAR) & (sizes / marker < 1)
            marked = lines[cells.codes == code]
            if marked.size <= is_near[cells.codes].sum():
                continue
            cell = text.strip()
            offer = option("replace", {f"{column.header}:{cell}": ""})
            found = (
                caution("missing-marker", header=column.header, cell=cell, offer=offer)
                if is_used
                else caution("missing-marker-kept", header=column.header, cell=cell, offer=offer)
            )
            table.warn(np.isin(table.lines, marked), found)
