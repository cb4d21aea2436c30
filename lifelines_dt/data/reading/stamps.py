"""Dates and times."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lifelines_dt.data.reading.cells import Cells, Floats, Mask, is_blank
from lifelines_dt.data.reading.status import STILL_OUT
from lifelines_dt.data.reading.table import Table
from lifelines_dt.data.words import fold, plain, quoted

SECONDS_A_DAY = 86400.0

_ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(
    r"(?:^|[ t]|(?<=日))(?:at )?(\d{1,2})(?:[:時](\d\d)分?(?::(\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?:([ap])\.?m\.?)? ?(z|utc|gmt|jst|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?)?$"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4}) ?([-/.年]) ?(\d{1,2}) ?[-/.月] ?(\d{1,4})日?")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?")
# A spreadsheet's day number, from 1954 to 2064.
_SERIAL, _SERIAL_OF_EPOCH = re.compile(r"[2-5]\d{4}(?:[.,]\d+)?"), 25569
_EPOCH = datetime.date(1970, 1, 1)


class Stamps(NamedTuple):
    """By row. `seconds` is NaN where there is no stamp, and in UTC where `has_zone`."""

    seconds: Floats
    has_time: Mask
    has_zone: Mask


class _Stamp(NamedTuple):
    """`days` has the date in each order that makes one."""

    days: dict[str, int]
    seconds: float | None
    has_zone: bool


def _day(year: str, month: str | int, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    # Two digits follow POSIX: 69 to 99 are of the last century.
    full_year = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000)
    try:
        return (datetime.date(full_year, int(month), int(day)) - _EPOCH).days
    except ValueError:
        return None


def _days(text: str) -> dict[str, int]:
    found: dict[str, int | None] = {}
    if match := _NUMERIC_DATE.fullmatch(text):
        first, _, middle, last = match.groups()
        if len(first) == 4:
            found = dict.fromkeys(_ORDERS, _day(first, middle, last))
        else:
            dates = _day(last, middle, first), _day(last, first, middle), _day(first, middle, last)
            found = dict(zip(_ORDERS, dates, strict=True))
    else:
        words = re.findall(r"[a-z]+|\d{1,5}", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b| of", "", text))
        numbers = [word for word in words if word.isdigit()]
        months = [
            number
            for number, name in enumerate(_MONTHS.split(), start=1)
            if any(len(word) >= 3 and name.startswith(word) for word in words)
        ]
        if len(words) == 3 and len(numbers) == 2 and len(months) == 1:
            day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            found = dict.fromkeys(_ORDERS, _day(year, months[0], day))
    return {order: day for order, day in found.items() if day is not None}


def _stamp(cell: str) -> _Stamp | None:
    text = _WEEKDAY.sub("", plain(cell[:100]))
    if _SERIAL.fullmatch(text):
        day, fraction = divmod(float(text.replace(",", ".")) - _SERIAL_OF_EPOCH, 1)
        of_day = None if text.isdigit() else round(fraction * SECONDS_A_DAY)
        return _Stamp(dict.fromkeys(_ORDERS, int(day)), of_day, False)
    seconds, zone = None, None
    if time := _TIME.search(text):
        hour, minute, second, half, zone = time.groups()
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        seconds = 3600 * hours + 60 * int(minute or 0) + float((second or "0").replace(",", "."))
        if seconds > SECONDS_A_DAY or int(minute or 0) > 59 or (half and int(hour) > 12):
            return None
        seconds -= _offset_seconds(zone or "z")
        text = text[: time.start()].rstrip(", ")
    days = _days(text)
    return _Stamp(days, seconds, zone is not None) if days else None


def _offset_seconds(zone: str) -> int:
    if match := re.search(r"([-+])(\d\d):?(\d\d)?", zone):
        return (3600 * int(match[2]) + 60 * int(match[3] or 0)) * (1 if match[1] == "+" else -1)
    return 9 * 3600 if zone == "jst" else 0


def _plain_iso(cells: Cells) -> Floats:
    """Of each distinct text: the quick way through a large file, as `plain_numbers` is."""
    seconds = np.full(cells.texts.size, np.nan)
    is_iso = np.fromiter(map(bool, map(_PLAIN_ISO.fullmatch, cells.texts)), bool, seconds.size)
    try:
        seconds[is_iso] = cells.texts[is_iso].astype("datetime64[s]").astype(np.int64)
    except ValueError:
        seconds[:] = np.nan
    return seconds


def stamps_of(table: Table, roles: Sequence[str], blanks: Sequence[str] = ()) -> list[Stamps]:
    """The columns share one order of day and month. `blanks` are words that stand for no stamp."""
    columns = [table.roles.get(role) or Cells.constant(role, "", len(table)) for role in roles]
    quick = [_plain_iso(cells) for cells in columns]
    parsed = {
        text: _stamp(text)
        for cells, seconds in zip(columns, quick, strict=True)
        for text in cells.texts[np.isnan(seconds)]
        if not is_blank(text) and fold(text) not in (*STILL_OUT, *blanks)
    }
    order = _order_of(table, {text: stamp for text, stamp in parsed.items() if stamp})
    usable = {text: stamp for text, stamp in parsed.items() if stamp and order in stamp.days}
    results = []
    for cells, seconds in zip(columns, quick, strict=True):
        has_time, has_zone, is_bad = ~np.isnan(seconds), *np.zeros((2, seconds.size), dtype=bool)
        for code in np.flatnonzero(np.isnan(seconds)):
            if stamp := usable.get(cells.texts[code]):
                seconds[code] = stamp.days[order] * SECONDS_A_DAY + (stamp.seconds or 0)
                has_time[code], has_zone[code] = stamp.seconds is not None, stamp.has_zone
            else:
                is_bad[code] = cells.texts[code] in parsed
        remedy = "Give a date such as 2024-01-17 or 2024-01-17 05:46, in one order for the file."
        table.findings.bad_cells(table.lines, cells, is_bad[cells.codes], remedy)
        results.append(Stamps(seconds[cells.codes], has_time[cells.codes], has_zone[cells.codes]))
    return results


def _order_of(table: Table, stamps: dict[str, _Stamp]) -> str:
    if table.date_order:
        return table.date_order
    fitting = {order: sum(order in each.days for each in stamps.values()) for order in _ORDERS}
    orders = [order for order in _ORDERS if fitting[order] == max(fitting.values())]
    for text, stamp in stamps.items():
        if len({stamp.days.get(order) for order in orders}) > 1:
            choices = " or ".join(f"--date-order {order}" for order in orders)
            table.findings.raise_faults()
            raise table.findings.error(
                f"the date {quoted(text.strip())} can be read in more than one way, and no other "
                f"date settles it. Give {choices}."
            )
    return orders[0]
