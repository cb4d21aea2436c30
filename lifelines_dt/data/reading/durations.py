"""A duration as people and programs write it. A cell is parsed whole, or refused.

cell    = amount | > amount | amount + | < amount | amount - amount
amount  = number | part part ... [clock] | clock | ISO 8601
part    = number unit, with the units in falling order
"""

from __future__ import annotations

import math
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lifelines_dt._base import option
from lifelines_dt._base.words import fold
from lifelines_dt.data.reading.cells import NO_OUTAGE, STILL_OUT, Floats, Mask, is_blank
from lifelines_dt.data.reading.headers import CLOCK_PATTERN, DAYS_IN, unit_after_number
from lifelines_dt.data.reading.numbers import (
    NUMBER,
    BadCell,
    number_of,
    numeric_text,
    plain_numbers,
)
from lifelines_dt.data.reading.options import naming
from lifelines_dt.data.reading.table import InputTable, Marks

_LONGEST_TEXT = 80
_DAY, _HOUR, _MINUTE, _SECOND = (DAYS_IN[name] for name in ("days", "hours", "minutes", "seconds"))
_UNIT = r"(?:(?!と)[^\W\d_])+(?:\(s\))?\.?"
# A comma after a unit parts the parts. It never starts the next number.
_PART = re.compile(rf"({NUMBER}) ?(?:({_UNIT}) ?[,;、と]? ?(?:and )?|,$)?")
_ABOVE = re.compile(
    r"(?:>=?|\u2265|\u2267|more than|over|at least|longer than) ?(.+)"
    r"|(.+?) ?(?:\+|or more|or longer|以上|超)"
)
_BELOW = re.compile(
    r"(?:<=?|\u2264|\u2266|less than|under|within|up to|at most) ?(.+)"
    r"|(.+?) ?(?:or less|以内|以下|未満)"
)
_RANGE = re.compile(r"(.+?) ?(?:(?<![\d.]e)[-\u2010-\u2015\u2212~\u301c]| to |から) ?(.+)")
_CLOCK = re.compile(r"(\d{1,6}(?::\d\d){1,3})([.,]\d+)?(?: ?(?:h|hrs?|hours))?")
_DAYS_AND_CLOCK = re.compile(r"(\d{1,5})(?: (?=\d\d?:\d\d)|\.(?=\d\d:\d\d:))(.+)")
_ISO = re.compile(
    "p(?:#y)?(?:#m)?(?:#w)?(?:#d)?(?:t(?=.)(?:#h)?(?:#m)?(?:#s)?)?".replace(
        "#", r"(\d+(?:[.,]\d+)?)"
    )
)
_ISO_UNITS = tuple(reversed(DAYS_IN.values()))
_TIMEDELTA = re.compile(r"(?:datetime\.)?timedelta\((?:'(.+)'|((?:[a-z]+=[\d.]+(?:, )?)+))\)")
_DATE_LIKE = re.compile(r"\d{4}-\d\d-\d\d|\d+-[a-z]{3}\b|\d+/\d+/\d+")
_HOW = "Give a duration such as 3, 36 h, >30, <1 or 3-5."


class Reading(NamedTuple):
    """Bounds in units of `unit_days`, which is NaN where the cell names no unit."""

    lower: float
    upper: float
    unit_days: float = math.nan


class Durations(NamedTuple):
    """By row, in days. NaN where the cell is blank, bad, or says that there was no outage."""

    lower: Floats
    upper: Floats
    unit_days: Floats
    no_outage: Mask


class Notation(NamedTuple):
    """How a column writes. `clock_units` are those of a clock's fields, if its header tells; with
    `is_short` it counts in minutes or seconds, so that 12:30 need not be hours."""

    marks: Marks
    clock_units: tuple[float, ...] = ()
    is_short: bool = False


def reading_of(cell: str, notation: Notation) -> Reading:
    if len(cell.strip()) > _LONGEST_TEXT:
        raise BadCell(_HOW)
    text = numeric_text(cell)
    if _DATE_LIKE.match(text):
        raise BadCell(
            "That is a date. If a spreadsheet made it from a range such as 3-5, write 3 to 5. "
            f"For a column of dates give {naming('restored')}."
        )
    if text.startswith(("-", "\u2212")):
        raise BadCell("A duration is never negative.")
    if printed := _TIMEDELTA.fullmatch(text):
        text = printed[1] or re.sub(r"([a-z]+)=([\d.]+)", r"\2 \1", printed[2])
    text = re.sub(r"(\d) ?\+ ?(\D+)$", r"\1 \2+", text)
    if match := _ABOVE.fullmatch(text):
        return _amount(match[1] or match[2], notation)._replace(upper=math.inf)
    if match := _BELOW.fullmatch(text):
        return _amount(match[1] or match[2], notation)._replace(lower=0.0)
    if not (match := _RANGE.fullmatch(text)):
        return _amount(text, notation)
    first, last = _amount(match[1], notation), _amount(match[2], notation)
    if not math.isnan(first.unit_days) and math.isnan(last.unit_days):
        raise BadCell("Give the unit after the second number.")
    lower = first.lower * (1 if math.isnan(first.unit_days) else first.unit_days / last.unit_days)
    if lower > last.upper:
        raise BadCell("Give the smaller number first.")
    return last._replace(lower=lower)


def is_duration(cell: str) -> bool:
    try:
        reading_of(cell, Notation(Marks(True, False)))
    except BadCell:
        return False
    return True


def _amount(text: str, notation: Notation) -> Reading:
    """Several parts, as in '1 day 6 h', come in the last part's unit."""
    if iso := _ISO.fullmatch(text):
        fields = zip(iso.groups(), _ISO_UNITS, strict=True)
        parts = [(float(number.replace(",", ".")), unit) for number, unit in fields if number]
    elif both := _DAYS_AND_CLOCK.fullmatch(text):
        parts = _parts(f"{both[1]} d {both[2]}", notation)
    else:
        parts = _parts(text, notation)
    units = [unit for _, unit in parts]
    if not parts:
        raise BadCell(_HOW)
    if not all(a > b for a, b in pairwise(units)):
        raise BadCell("Give one duration with a unit for each part, and a row for each record.")
    value = parts[-1][0] + sum(number * unit / units[-1] for number, unit in parts[:-1])
    return Reading(value, value, units[-1])


def _parts(text: str, notation: Notation) -> list[tuple[float, float]]:
    """Each number, with its unit in days."""
    text = re.sub(r"^半(?=\D)", "0.5", re.sub(r"(\d+)(\D+)半$", r"\1.5\2", text))
    parts: list[tuple[float, float]] = []
    at = 0
    while at < len(text):
        if clock := _CLOCK.fullmatch(text, at):
            return [*parts, _clock(clock, Notation(notation.marks) if parts else notation)]
        if not (match := _PART.match(text, at)):
            raise BadCell(_HOW)
        at = match.end()
        unit_days = unit_after_number(match[2]) if match[2] else math.nan
        if match[2] in ("m", "m.") and (_is_after_hours(parts) or _has_seconds(text[at:])):
            unit_days = _MINUTE
        if unit_days is None:
            raise BadCell(f"{match[2]!r} is no unit of time that can be read. {_HOW}")
        parts.append((number_of(match[1], notation.marks), unit_days))
    return parts


def _is_after_hours(parts: list[tuple[float, float]]) -> bool:
    return bool(parts) and parts[-1][1] in (_DAY, _HOUR)


def _has_seconds(rest: str) -> bool:
    return bool(re.match(r"[\d.]+ ?s", rest))


def _clock(clock: re.Match[str], notation: Notation) -> tuple[float, float]:
    """In hours: h:mm, h:mm:ss or d:hh:mm:ss, unless the header pictures it otherwise."""
    fields = [float(field) for field in clock[1].split(":")]
    fields[-1] += float((clock[2] or ".0").replace(",", "."))
    units: tuple[float, ...] = (_DAY, _HOUR, _MINUTE, _SECOND)[len(fields) < 4 :][: len(fields)]
    if len(notation.clock_units) == len(fields):
        units = notation.clock_units
    elif notation.clock_units[:1] not in ((), units[:1]) or (notation.is_short and len(fields) < 3):
        raise BadCell("The header leaves open what its fields are. Write it as 12 h 30 min.")
    for (_, above), (value, unit) in pairwise(zip(fields, units, strict=True)):
        if value >= round(above / unit):
            raise BadCell(_HOW)
    hours = (
        value / round(_HOUR / unit) if unit < _HOUR else value * round(unit / _HOUR)
        for value, unit in zip(fields, units, strict=True)
    )
    return sum(hours), _HOUR


def _notation(table: InputTable, role: str) -> Notation:
    picture = CLOCK_PATTERN.search(table.wording(role))
    letters = {"d": _DAY, "h": _HOUR, "m": _MINUTE, "s": _SECOND}
    units = tuple(letters[field[0]] for field in picture[0].lower().split(":")) if picture else ()
    is_falling = all(a > b for a, b in pairwise(units))
    return Notation(
        table.marks, units if is_falling else (), bool((table.units[role] < _HOUR).all())
    )


def durations_of(table: InputTable, role: str) -> Durations:
    """Bad cells go to the table's log."""
    cells, notation = table.roles[role], _notation(table, role)
    values = plain_numbers(cells, table.marks)
    lowers, uppers, units = values, values.copy(), np.full(values.size, np.nan)
    no_outage, remedies = np.zeros(values.size, dtype=bool), {}
    for code, text in cells.texts_at(np.isnan(values)):
        word = "" if text[:1].isdigit() else fold(text)
        if word in NO_OUTAGE and role == "downtime":
            no_outage[code] = True
        elif (word in STILL_OUT or text.strip() == "\u221e") and role == "upper":
            lowers[code], uppers[code], units[code] = math.inf, math.inf, 1.0
        elif word in STILL_OUT and role == "downtime":
            recode = option("replace", {text.strip(): ">DAYS days"})
            remedies[text.strip()] = (
                f"Say on which day it was still out: write it as >30, or give {recode}."
            )
        elif not is_blank(text) and word != "none":
            try:
                lowers[code], uppers[code], units[code] = reading_of(text, notation)
            except BadCell as remedy:
                remedies[text.strip()] = str(remedy)
    if remedies:
        table.bad(
            role, cells.each(lambda text: text.strip() in remedies, bool), remedies.__getitem__
        )
    lower, upper, unit_days = (each.take(cells.codes) for each in (lowers, uppers, units))
    np.copyto(unit_days, table.units[role], where=np.isnan(unit_days))
    table.fault(
        np.isnan(unit_days) & ~np.isnan(lower),
        f"{cells.header} has no unit. Give {option('unit', 'days')} or {option('unit', 'hours')}, "
        "or name the unit in the header.",
    )
    lower *= unit_days
    upper *= unit_days
    return Durations(lower, upper, unit_days, no_outage[cells.codes])
