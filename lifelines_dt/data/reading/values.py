"""Columns of single numbers and of names."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifelines_dt.data.reading.cells import Floats, is_blank
from lifelines_dt.data.reading.numbers import NUMBER, BadCell, number_of, plain_numbers
from lifelines_dt.data.reading.table import Table
from lifelines_dt.data.words import plain, tidy


def numbers_of(
    table: Table, role: str, is_valid: Callable[[Any], Any], remedy: str, around: str = "{}"
) -> Floats:
    """NaN where the cell is blank or bad. `around` is a pattern with {} for the number."""
    if role not in table.roles:
        return np.full(len(table), np.nan)
    cells, pattern = table.roles[role], re.compile(around.replace("{}", f"({NUMBER})"))
    # Nobody counts customers in thousandths, so 40,000 needs no option.
    is_count = role in ("count", "customers_out")
    marks = table.marks._replace(comma=table.marks.comma or False) if is_count else table.marks
    values, remedies = plain_numbers(cells, marks), {}
    for code, text in cells.texts_at(np.isnan(values)):
        try:
            if match := pattern.fullmatch(plain(text[:100])):
                values[code] = number_of(match[1], marks)
            elif not is_blank(text):
                raise BadCell(remedy)
        except BadCell as fault:
            values[code], remedies[text.strip()] = math.inf, str(fault)
    with np.errstate(invalid="ignore"):
        is_bad = np.isinf(values) | (~np.isnan(values) & ~is_valid(values))
    table.bad(role, is_bad[cells.codes], lambda text: remedies.get(text, remedy))
    return np.where(is_bad, np.nan, values)[cells.codes]


def names_of(table: Table, role: str, read: Callable[[str], str] = tidy) -> NDArray[Any]:
    """None where the cell is blank. Names that differ only in case or width become the first."""
    spellings: dict[str, str] = {}

    def name_of(text: str) -> str | None:
        return None if is_blank(text) else spellings.setdefault(plain(text).rstrip("."), read(text))

    if role not in table.roles:
        return np.full(len(table), None)
    return table.roles[role].each(name_of)
