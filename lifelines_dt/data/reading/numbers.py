"""Numbers with either decimal mark; and columns of numbers, of names and of choices."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifelines_dt._base import caution, option
from lifelines_dt._base.words import category, fold, plain, quoted, tidy, vocabulary
from lifelines_dt.data.reading.cells import RESTORED, Cells, Floats, is_blank
from lifelines_dt.data.reading.headers import parts_of, unit_of
from lifelines_dt.data.reading.options import naming
from lifelines_dt.data.reading.table import InputTable, Marks

NUMBER = r"(?:\d{1,3}(?:[ '\u2019]\d{3})+(?![\d/])|\d+|(?=[.,]\d))(?:[.,]\d+)*\.?(?:e[-+]?\d+)?"

_MAX_DIGITS = 40
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
# A mark that cannot be grouping thousands: after a 0, or not before exactly three digits. One that
# follows a word, as in "2 days,7 hrs", is no part of a number.
_SURELY_DECIMAL = r"(\d|^[ <>=~+-]*)[{0}](\d\d?(\D|$)|\d\d\d\d)|(^|\D)0[{0}]\d"
_ROUGHLY = re.compile(
    r"^(?:~|\u2248|about|approx\.?|approximately|around|ca\.?|約|およそ) ?| ?(?:程度|ほど|前後)$"
)
# A footnote's mark or a fraction after a digit would become more digits: 3² is not 32.
_RAISED = re.compile("(?<=\\d)(?=[\u00b2\u00b3\u00b9\u2070-\u2089\u2460-\u2473])")
_KANJI_DIGITS = str.maketrans("〇一二三四五六七八九", "0123456789")
_KANJI_SIZES = {"": 1, "十": 10, "百": 100, "千": 1000, "万": 10**4, "億": 10**8}
_KANJI_NUMBER = re.compile(
    r"(?:\d[\d.,]*)?[〇一二三四五六七八九十百千万億](?:[〇一二三四五六七八九十百千万億\d]|[.,]\d)*"
)
_KANJI_TERM = re.compile(r"(\d{1,3}(?:,\d{3})+|\d+(?:\.\d+)?)?([十百千万億]?)")

_SIGNED = rf"(?P<sign>[-+\u2212]?)(?P<number>{NUMBER})"
_WITH_UNIT = re.compile(rf"{_SIGNED} ?(?P<unit>(?:%|[^\W\d]).*)")
_QUANTITY = re.compile(rf"{_SIGNED} ?(?P<unit>[%°]\w?|[^\W\d_]{{1,12}}(?:/[^\W\d_]+)?[23]?)?")


class BadCell(ValueError):
    """The remedy for a cell that cannot be read."""


class OpenMark(BadCell):
    """The cell is a number, but the file does not say which."""


def numeric_text(cell: str) -> str:
    """A cell in lower case and in digits, without 'about': '約4万8000' is '48000'."""
    if cell.isascii():
        return _ROUGHLY.sub("", plain(cell))
    return _KANJI_NUMBER.sub(_in_digits, _ROUGHLY.sub("", plain(_RAISED.sub("^", cell))))


def _in_digits(match: re.Match[str]) -> str:
    """What is no whole Japanese number stays as it is, for the parser to refuse."""
    text = match[0].translate(_KANJI_DIGITS)
    terms = [term for term in _KANJI_TERM.findall(text) if any(term)]
    if "".join(map("".join, terms)) != text or len(text) > _MAX_DIGITS:
        return match[0]
    total = group = Decimal(0)
    room = room_in_group = Decimal("Infinity")
    for digits, name in terms:
        size, number = _KANJI_SIZES[name], Decimal(digits.replace(",", "") or 0)
        if size < 10**4:
            value = (number if digits else 1) * size
            is_in_order = value < room_in_group
            group, room_in_group = group + value, Decimal(size)
        else:
            value = (group + number) * size
            is_in_order = 0 < value < room and number < room_in_group
            total, group, room, room_in_group = total + value, Decimal(0), *[Decimal(size)] * 2
        if not is_in_order:
            return match[0]
    total += group
    return f"{total:.0f}" if total == total.to_integral_value() else match[0]


def marks_of(columns: Sequence[Cells], decimal: str | None, typed: bool, hint: bool) -> Marks:
    """From the option, or else from the file's other numbers. `hint` suggests a comma."""
    if decimal is not None:
        return Marks(typed or decimal == "point", decimal == "comma")
    has_comma = any(
        cells.has_words and cells.any_text(_SURELY_DECIMAL.format(",")) for cells in columns
    )
    if typed:
        return Marks(True, has_comma or None)
    has_point = any(cells.any_text(_SURELY_DECIMAL.format(".")) for cells in columns)
    if has_point != has_comma:
        return Marks(has_point, has_comma)
    return Marks(None, None) if has_point or hint else Marks(True, None, is_assumed=True)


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
        raise OpenMark(
            f"Its {mark!r} may be a decimal mark or group thousands. "
            f"Give {option('decimal', 'point')} or {option('decimal', 'comma')}."
        )
    return digits.replace(mark, "." if is_decimal else "")


def plain_numbers(cells: Cells, marks: Marks) -> Floats:
    """Of each text: its value if it is only digits and a decimal mark. The careful parsers take
    those that are NaN."""
    if marks.point:
        return cells.values.copy()
    return cells.values_with_comma() if marks.comma else np.full(cells.distinct, np.nan)


def numbers_of(
    table: InputTable, role: str, is_valid: Callable[[Any], Any], remedy: str, around: str = "{}"
) -> Floats:
    """Each row's number, converted if the role has units. NaN where the cell is blank or bad.

    `is_valid` takes an array. `around` is a pattern for the whole cell, with {} for the number.
    """
    if role not in table.roles:
        return np.full(len(table), np.nan)
    cells, declared = table.roles[role], table.kind.roles[role]
    scale = table.scales.get(role, 1.0)
    is_count = declared.holds == "count" and scale == 1
    marks = _marks_of_counts(cells, table.marks) if is_count else table.marks
    pattern = re.compile(around.replace("{}", _SIGNED))
    values, units, remedies = plain_numbers(cells, marks), np.full(cells.distinct, np.nan), {}
    for code, text in cells.texts_at(np.isnan(values)):
        bare = numeric_text(text[:100])
        match = pattern.fullmatch(bare)
        if not match and (match := _WITH_UNIT.fullmatch(bare)):
            units[code] = unit_of(declared, match["unit"]) or math.nan
            match = None if math.isnan(units[code]) else match
        try:
            if match and scale != 1 and (units[code] > 0 or _has_own_size(text, scale)):
                raise BadCell("The header has a multiplier, so give the number alone.")
            if match:
                values[code] = _signed(match, marks)
            elif not is_blank(text):
                raise BadCell(remedy)
        except BadCell as fault:
            values[code], remedies[text.strip()] = math.inf, str(fault)
    if scale != 1:  # 1.1 thousand is a whole number
        values = np.array([float(f"{value:.14g}") for value in values * scale])
    if declared.units:
        values = _converted(table, role, values[cells.codes], units[cells.codes])
    with np.errstate(invalid="ignore"):
        is_bad = np.isinf(values) | (~np.isnan(values) & ~is_valid(values))
    values = np.where(is_bad, np.nan, values)
    if not declared.units:
        values, is_bad = values[cells.codes], is_bad[cells.codes]
    table.bad(role, is_bad, lambda text: remedies.get(text, remedy))
    return values


def _has_own_size(text: str, scale: float) -> bool:
    return bool(_KANJI_NUMBER.search(text)) or ("%" in plain(text) and scale != 0.01)


def _signed(match: re.Match[str], marks: Marks) -> float:
    return number_of(match["number"], marks) * (1 if match["sign"] in "+" else -1)


def _marks_of_counts(cells: Cells, marks: Marks) -> Marks:
    """Nobody counts in thousandths, so 40,000 needs no option."""
    return _with_open_point(cells, marks)._replace(comma=marks.comma or False)


def _with_open_point(cells: Cells, marks: Marks) -> Marks:
    """40.000 beside 800 may be thousands, unless other numbers or the user say otherwise."""
    if not marks.point or marks.comma is False:
        return marks
    # A workbook's number never ends in 0 after the point, so that one was typed as text.
    grouped = r"^[1-9]\d{0,2}\.\d\d" + (r"\d$" if marks.is_assumed else "0$")
    if cells.any_text(grouped) and cells.any_text(r"^[1-9]\d*$"):
        return Marks(False if marks.comma else None, marks.comma)
    return marks


def _converted(table: InputTable, role: str, values: Floats, own_units: Floats) -> Floats:
    declared = table.kind.roles[role]
    of_column = table.units.get(role, unit_of(declared, "") or math.nan)
    units = np.where(np.isnan(own_units), of_column, own_units)
    listed = ", ".join(filter(None, (each.split(",")[0] for each in declared.units)))
    table.fault(
        np.isnan(units) & np.isfinite(values),
        f"{table.header(role)} has no known unit. Name one in the header: {listed}.",
    )
    return np.where(np.isinf(values), values, values * units)


def shares_of(table: InputTable, role: str) -> Floats:
    """From 0 to 1. A cell is in per cent if it or its header says so, or if a value is above 1."""
    cells = table.roles[role]
    remedy = "Give a share such as 0.9 or 90 %"
    remedy += "." if role in table.named else f", or {naming('ignore', cells.header)}."
    in_numbers = cells.rewritten(lambda text: "100%" if fold(text) in RESTORED else text)
    values = numbers_of(
        replace(table, roles={role: in_numbers}),
        role,
        lambda values: (values >= 0) & (values <= 100),
        remedy,
        "{} ?%?",
    )
    has_sign = in_numbers.matching("[%％]")[cells.codes]
    bare = np.where(has_sign, np.nan, values)
    says_percent = parts_of(table.wording(role)).says_percent
    in_percent = bool((bare > 1).any())
    if in_percent and not says_percent:
        table.bad(role, (bare > 0) & (bare <= 1), "Other rows are in per cent. Add % to each.")
    if says_percent and not in_percent:
        table.bad(role, bare > 0, "The header says per cent, but this looks like a share. Add %.")
    return values / np.where(has_sign | in_percent, 100, 1)


def names_of(table: InputTable, role: str, read: Callable[[str], str] = tidy) -> NDArray[Any]:
    """None where the cell is blank. Names that differ in case, width or spaces become the first."""
    spellings: dict[str, str] = {}

    def name_of(text: str) -> str | None:
        return (
            None
            if is_blank(text)
            else spellings.setdefault(category(plain(text)).rstrip("."), read(text))
        )

    if role not in table.roles:
        return np.full(len(table), None)
    return table.roles[role].each(name_of)


def choices_of(
    table: InputTable, role: str, choices: Mapping[str, str], remedy: str
) -> NDArray[Any]:
    """Each row's choice; None where the cell is blank or bad.

    `choices` maps each to its other spellings, with commas between them. A choice may be a word
    that is otherwise blank, such as 'unknown'.
    """
    if role not in table.roles:
        return np.full(len(table), None)
    cells, words = table.roles[role], vocabulary(choices)
    is_bad = cells.each(lambda text: fold(text) not in words and not is_blank(text), bool)
    table.bad(role, is_bad, remedy)
    return cells.each(lambda text: words.get(fold(text)))


def number_and_unit(cell: str) -> tuple[str, str] | None:
    """'約1万戸' is ('10000', '戸'). The unit may be empty."""
    match = _QUANTITY.fullmatch(numeric_text(cell[:100]))
    return match and (match["sign"] + match["number"], match["unit"] or "")


def numbers_if_all(table: InputTable, cells: Cells) -> NDArray[Any] | None:
    """Each row's number, if every cell is one or blank. Codes such as 007 are no numbers."""
    if cells.numbers is not None:
        return None if cells.is_empty.all() else cells.numbers.copy()
    if cells.any_text(r"^\s*(0\d|\d{16})"):
        return None
    if cells.sample and not re.fullmatch(_SIGNED, plain(cells.sample[0][:100])):
        return None
    # The column's own numbers say more about its decimal mark than the file's others do.
    own, marks, remark = marks_of([cells], None, typed=False, hint=True), table.marks, None
    if own.point is None:
        marks = _with_open_point(cells, marks)
    elif not (marks.point and marks.comma):
        marks = own
    values = plain_numbers(cells, marks)
    if marks.point and np.isnan(values).any():
        values = np.where(np.isnan(values), cells.negative_values(), values)
    for code, text in cells.texts_at(np.isnan(values)):
        if match := re.fullmatch(_SIGNED, plain(text[:100])):
            try:
                values[code] = _signed(match, marks)
            except OpenMark:
                remark = caution(
                    "kept-as-text",
                    cell=quoted(text),
                    point=option("decimal", "point"),
                    comma=option("decimal", "comma"),
                )
            except BadCell:
                return None
        elif not is_blank(text):
            return None
    if remark and cells.header in table.unexplained:
        table.log.warn_of_column(cells.header, remark)
    if remark or np.isnan(values).all():
        return None
    is_whole = (values == values.round()).all() and abs(values).max() < 1e15
    return values.astype(np.int64 if is_whole else float).take(cells.codes)
