"""A duration as people write it: 3, '36 h', '>30', '30+', '<1', '3-5', '1 day 6 h'."""

from __future__ import annotations

import math
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lifelines_dt.data.reading.cells import Floats, Mask, is_blank
from lifelines_dt.data.reading.numbers import NUMBER, BadCell, Marks, number_of, plain_numbers
from lifelines_dt.data.reading.status import NO_OUTAGE, STILL_OUT
from lifelines_dt.data.reading.table import Table
from lifelines_dt.data.reading.units import unit_days_of
from lifelines_dt.data.words import fold, plain

_LONGEST_TEXT = 80
_UNIT = r"[^\W\d_]+(?:\(s\))?\.?"
_PART = re.compile(rf"({NUMBER}) ?({_UNIT})?(?:,? (?:and )?)?")
_ABOVE = re.compile(
    r"(?:>=?|\u2265|\u2267|more than|over|at least|longer than) ?(.+)"
    r"|(.+?) ?(?:\+|or more|or longer|以上)"
)
_BELOW = re.compile(
    r"(?:<=?|\u2264|\u2266|less than|under|within|up to|at most) ?(.+)"
    r"|(.+?) ?(?:or less|以内|以下|未満)"
)
_RANGE = re.compile(r"(.+?) ?(?:(?<![\d.]e)[-\u2010-\u2015\u2212~\u301c]| to ) ?(.+)")
_ROUGHLY = re.compile(r"^(?:~|\u2248|about|approx\.?|approximately|around|ca\.?|約) ?")
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")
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


def reading_of(cell: str, marks: Marks) -> Reading:
    text = plain(cell)
    if len(text) > _LONGEST_TEXT:
        raise BadCell(_HOW)
    if _DATE_LIKE.match(text):
        raise BadCell(
            "That is a date. If a spreadsheet made it from a range such as 3-5, write 3 to 5. "
            "For a column of dates give --column restored=HEADER."
        )
    if text[:1] in "-\u2212":
        raise BadCell("A duration is never negative.")
    text = re.sub(r"(\d) ?\+ ?(\D+)$", r"\1 \2+", _ROUGHLY.sub("", text))
    if match := _ABOVE.fullmatch(text):
        return _amount(match[1] or match[2], marks)._replace(upper=math.inf)
    if match := _BELOW.fullmatch(text):
        return _amount(match[1] or match[2], marks)._replace(lower=0.0)
    if not (match := _RANGE.fullmatch(text)):
        return _amount(text, marks)
    first, last = _amount(match[1], marks), _amount(match[2], marks)
    if not math.isnan(first.unit_days) and math.isnan(last.unit_days):
        raise BadCell("Give the unit after the second number.")
    lower = first.lower * (1 if math.isnan(first.unit_days) else first.unit_days / last.unit_days)
    if lower > last.upper:
        raise BadCell("Give the smaller number first.")
    return last._replace(lower=lower)


def _amount(text: str, marks: Marks) -> Reading:
    """Several parts, as in '1 day 6 h', come in the last part's unit."""
    if clock := _CLOCK.fullmatch(text):
        hours = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
        return Reading(hours, hours, 1 / 24)
    parts, at = [], 0
    while at < len(text):
        if not (match := _PART.match(text, at)):
            raise BadCell(_HOW)
        unit_days = unit_days_of(match[2]) if match[2] else math.nan
        if unit_days is None:
            raise BadCell(f"{match[2]!r} is no unit of time. {_HOW}")
        parts.append((number_of(match[1], marks), unit_days))
        at = match.end()
    units = [unit for _, unit in parts]
    if not parts or not all(a > b for a, b in pairwise(units)):
        raise BadCell("Give one duration, and a row for each record.")
    value = parts[-1][0] + sum(number * unit / units[-1] for number, unit in parts[:-1])
    return Reading(value, value, units[-1])


def durations_of(table: Table, role: str) -> Durations:
    """Bad cells go to the table's findings."""
    cells = table.roles[role]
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
            remedies[text.strip()] = "Say on which day it was still out, such as >30."
        elif not is_blank(text) and word != "none":
            try:
                lowers[code], uppers[code], units[code] = reading_of(text, table.marks)
            except BadCell as remedy:
                remedies[text.strip()] = str(remedy)
    if remedies:
        table.bad(
            role, cells.each(lambda text: text.strip() in remedies, bool), remedies.__getitem__
        )
    lower, upper, unit_days = (each.take(cells.codes) for each in (lowers, uppers, units))
    np.copyto(unit_days, table.unit_days[role], where=np.isnan(unit_days))
    table.findings.fault(
        table.lines[np.isnan(unit_days) & ~np.isnan(lower)],
        f"{cells.header} has no unit. Give --unit days or --unit hours, or name it in the header.",
    )
    lower *= unit_days
    upper *= unit_days
    return Durations(lower, upper, unit_days, no_outage[cells.codes])
