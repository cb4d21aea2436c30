"""Numbers with either decimal mark."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifelines_dt.data.reading.cells import Cells, Floats

NUMBER = r"(?:\d{1,3}(?:[ '\u2019]\d{3})+(?![\d/])|\d+|(?=[.,]\d))(?:[.,]\d+)*\.?(?:e[-+]?\d+)?"

_MAX_DIGITS = 40
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
# A mark that cannot be grouping thousands: after a 0, or not before exactly three digits.
_SURELY_DECIMAL = r"[{0}](\d\d?(\D|$)|\d\d\d\d)|(^|\D)0[{0}]\d"


class BadCell(ValueError):
    """The remedy for a cell that cannot be read."""


class Marks(NamedTuple):
    """Whether the mark in 1.234, and that in 1,234, is decimal. None: the file does not say."""

    point: bool | None
    comma: bool | None


def marks_of(columns: Sequence[Cells], decimal: str | None, typed: bool, hint: bool) -> Marks:
    """From the option, or else from the file's other numbers. `hint` suggests a comma."""
    if decimal is not None:
        return Marks(typed or decimal == "point", decimal == "comma")
    has_point = any(cells.any_text(_SURELY_DECIMAL.format(".")) for cells in columns)
    has_comma = any(
        np.isnan(cells.values).any() and cells.any_text(_SURELY_DECIMAL.format(","))
        for cells in columns
    )
    if typed:
        return Marks(True, has_comma or None)
    if has_point != has_comma:
        return Marks(has_point, has_comma)
    return Marks(None if has_point or hint else True, None)


def number_of(text: str, marks: Marks) -> float:
    """`text` matches NUMBER."""
    digits, _, exponent = re.sub("[ '\u2019]", "", text).partition("e")
    digits = digits.removesuffix(".")
    present = sorted((mark for mark in ".," if mark in digits), key=digits.rfind)
    if len(present) == 2:
        whole, _, fraction = digits.rpartition(present[1])
        if not _GROUPED[present[0]].fullmatch(whole):
            raise BadCell("Give one number.")
        digits = f"{whole.replace(present[0], '')}.{fraction}"
    elif present:
        digits = _with_one_mark(digits, present[0], marks, bool(exponent))
    if len(text) > _MAX_DIGITS or not math.isfinite(value := float(f"{digits}e{exponent or 0}")):
        raise BadCell("Give a number of a usual size.")
    return value


def _with_one_mark(digits: str, mark: str, marks: Marks, has_exponent: bool) -> str:
    could_group = bool(_GROUPED[mark].fullmatch(digits)) and not has_exponent
    if digits.count(mark) > 1:
        if not could_group:
            raise BadCell("Give one number, and a row for each record.")
        return digits.replace(mark, "")
    is_decimal = (marks.point if mark == "." else marks.comma) if could_group else True
    if is_decimal is None:
        raise BadCell(
            f"Its {mark!r} may be a decimal mark or group thousands. "
            "Give --decimal point or --decimal comma."
        )
    return digits.replace(mark, "." if is_decimal else "")


def plain_numbers(cells: Cells, marks: Marks) -> Floats:
    """Of each text: its value if it is only digits and a decimal mark. The careful parsers take
    those that are NaN."""
    if marks.point:
        return cells.values.copy()
    return cells.values_with_comma() if marks.comma else np.full(cells.distinct, np.nan)
