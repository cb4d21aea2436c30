"""Dates and times. A cell is parsed whole, or refused."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lifelines_dt._base import option
from lifelines_dt._base.words import fold, quoted
from lifelines_dt.data.reading.cells import STILL_OUT, Cells, Floats, Mask, is_blank
from lifelines_dt.data.reading.numbers import numeric_text
from lifelines_dt.data.reading.table import InputTable

SECONDS_A_DAY = 86400.0

_ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(
    r"(?:^|[ t]|(?<=日))(?:at )?(?P<before>午前|午後)? ?(?P<hour>\d{1,2})"
    r"(?:[:時](?P<minute>\d\d|\d(?=分))分?(?::?(?P<second>(?<=[:分])\d\d(?:[.,]\d+)?)秒?)?"
    r"|時|(?= ?[ap]\.?m)) ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>z|utc|gmt|jst|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?|(?:utc|gmt)[-+]\d)?$"
)
_NUMERIC_DATE = re.compile(r"(\d{1,4}) ?[-/.年] ?(\d{1,2}) ?[-/.月] ?(\d{1,4})日?")
_WORDED_DATE = re.compile(r"([a-z]+|\d+)[-/., ]*([a-z]+|\d+)[-/., ]*([a-z]+|\d+)\.?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t ]?(\d\d)(\d\d)(\d\d)?(z|[-+]\d{4})?)?")
_ASIDES = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
    r"|\([月火水木金土日](?:曜日?)?\)| ?(?:現在|時点|頃)$"
)
# The year before each era's first.
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_ERA_YEAR = re.compile(rf"^({'|'.join(_ERAS)})\.? ?(\d\d?|元)(?= ?[-/.年]|$)")
_PLAIN_ISO = r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?$"
# A spreadsheet's day number, from 1954 to 2064.
_SERIAL_DAY, _SERIAL_OF_EPOCH = r"[2-5]\d{4}", 25569
_SERIAL = re.compile(rf"{_SERIAL_DAY}(?:[.,]\d+)?")
_UNIX = re.compile(r"([12][0-9]{9})(?:([0-9]{3})|\.([0-9]{1,6}))?")
_WITHOUT_YEAR = re.compile(
    r"(\d\d?月 ?\d\d?日|\d\d?[-/.]\d\d?\.?|\d\d?[- ][a-z]{3,9}|[a-z]{3,9}\.? \d\d?)"
    r"((?![\d:]).*|(?<=日).*)"
)
_EPOCH = datetime.date(1970, 1, 1)


class Stamps(NamedTuple):
    """By row. `seconds` is NaN where there is no stamp, and in UTC where `has_zone`; with `offset`
    added it is the clock time as written."""

    seconds: Floats
    has_time: Mask
    has_zone: Mask
    offset: Floats


class Stamp(NamedTuple):
    """`days` has the date in each order that makes one. `seconds` is the clock time as written."""

    days: dict[str, int]
    seconds: float | None
    offset: float | None


def without_era(text: str) -> str:
    """'令和6年' is '2024年'. `text` is in lower case."""
    return _ERA_YEAR.sub(lambda era: str(_ERAS[era[1]] + int(era[2].replace("元", "1"))), text)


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
        first, middle, last = match.groups()
        if len(first) == 4:
            found = dict.fromkeys(_ORDERS, _day(first, middle, last))
        else:
            dates = _day(last, middle, first), _day(last, first, middle), _day(first, middle, last)
            found = dict(zip(_ORDERS, dates, strict=True))
    elif _WORDED_DATE.fullmatch(bare := re.sub(r"(?<=\d)(?:st|nd|rd|th)\b| of", "", text)):
        words = re.findall(r"[a-z]+|\d+", bare)
        numbers = [word for word in words if word.isdigit()]
        months = [
            number
            for number, name in enumerate(_MONTHS.split(), start=1)
            if any(len(word) >= 3 and name.startswith(word) for word in words)
        ]
        if len(numbers) == 2 and len(months) == 1:
            day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            found = dict.fromkeys(_ORDERS, _day(year, months[0], day))
    return {order: day for order, day in found.items() if day is not None}


def stamp_of(cell: str) -> Stamp | None:
    if len(cell.strip()) > 100:
        return None
    text = without_era(_ASIDES.sub("", numeric_text(cell)))
    if _SERIAL.fullmatch(text):
        day, fraction = divmod(float(text.replace(",", ".")) - _SERIAL_OF_EPOCH, 1)
        of_day = None if text.isdigit() else round(fraction * SECONDS_A_DAY)
        return Stamp(dict.fromkeys(_ORDERS, int(day)), of_day, None)
    if compact := _COMPACT.fullmatch(text):
        form = "{}-{}-{} {}:{}:{:0>2}{}" if compact[4] else "{}-{}-{}"
        text = form.format(*compact.groups(""))
    seconds = offset = None
    if time := _TIME.search(text):
        if (seconds := _seconds_of_day(time)) is None:
            return None
        offset, text = _offset_seconds(time["zone"]), text[: time.start()].rstrip(", ")
    days = _days(text)
    return Stamp(days, seconds, offset) if days else None


def with_year(cell: str, year: str) -> str | None:
    """'5月2日 06:00', 'May 2' or '5/2' in that year. None if it is no date that lacks one."""
    match = _WITHOUT_YEAR.fullmatch(numeric_text(cell[:100]))
    if not match or stamp_of(cell):
        return None
    date, rest = match.groups("")
    text = f"{year}年{date}{rest}" if "月" in date else f"{date.rstrip('.')}/{year}{rest}"
    return text if stamp_of(text) else None


def months_of(cells: Sequence[str], order: str | None) -> set[int]:
    """In the given order of day and month, or else in each that fits all the cells."""
    days = [stamp.days for stamp in map(stamp_of, cells) if stamp]
    orders = [each for each in ([order] if order else _ORDERS) if all(each in d for d in days)]
    return {(_EPOCH + datetime.timedelta(d[each])).month for d in days for each in orders}


def unix_stamp(cell: str) -> str | None:
    """Seconds or milliseconds since 1970, as a stamp in UTC."""
    if not (match := _UNIX.fullmatch(cell.strip())):
        return None
    moment = datetime.datetime.fromtimestamp(int(match[1]), datetime.UTC)
    return f"{moment:%Y-%m-%d %H:%M:%S}.{match[2] or match[3] or 0}Z"


def is_date_and_hour(cell: str) -> bool:
    """2031030106 is as long as a Unix time."""
    return len(cell) == 10 and stamp_of(f"{cell}00") is not None


def is_time_of_day(cell: str) -> bool:
    time = _TIME.match(_ASIDES.sub("", numeric_text(cell[:100])))
    return time is not None and _seconds_of_day(time) is not None


def _seconds_of_day(time: re.Match[str]) -> float | None:
    hour, minute = int(time["hour"]), int(time["minute"] or 0)
    second = float((time["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 61 or (hour > 12 and (time["half"] or time["before"])):
        return None
    if time["half"] or time["before"] == "午後":
        hour = hour % 12 + 12 * (time["half"] != "a")
    seconds = 3600 * hour + 60 * minute + second
    return seconds if seconds <= SECONDS_A_DAY else None


def _offset_seconds(zone: str | None) -> int | None:
    if zone is None:
        return None
    if match := re.search(r"([-+])(\d\d?):?(\d\d)?", zone):
        return (3600 * int(match[2]) + 60 * int(match[3] or 0)) * (1 if match[1] == "+" else -1)
    return 9 * 3600 if zone == "jst" else 0


def _plain_iso(cells: Cells) -> Floats:
    """Of each distinct text: the quick way through a large file, as `plain_numbers` is."""
    seconds, is_iso = np.full(cells.distinct, np.nan), cells.matching(_PLAIN_ISO)
    try:
        seconds[is_iso] = cells.texts[is_iso].astype("datetime64[s]").astype(np.int64)
    except ValueError:
        seconds[:] = np.nan
    return seconds


def read_stamps(table: InputTable, columns: Sequence[Cells]) -> list[tuple[Stamps, Mask]]:
    """Each column's stamps, and the rows whose text is none. They share one order of day and
    month."""
    quick = [_plain_iso(cells) for cells in columns]
    parsed = {
        text: stamp_of(text)
        for cells, seconds in zip(columns, quick, strict=True)
        for _, text in cells.texts_at(np.isnan(seconds))
        if not is_blank(text) and fold(text) not in STILL_OUT
    }
    order = _order_of(table, {text: stamp for text, stamp in parsed.items() if stamp})
    results = []
    for cells, seconds in zip(columns, quick, strict=True):
        has_time, has_zone, is_bad = ~np.isnan(seconds), *np.zeros((2, seconds.size), dtype=bool)
        offset = np.zeros(seconds.size)
        for code, text in cells.texts_at(np.isnan(seconds)):
            if (stamp := parsed.get(text)) and order in stamp.days:
                offset[code], has_zone[code] = stamp.offset or 0, stamp.offset is not None
                seconds[code] = stamp.days[order] * SECONDS_A_DAY + (stamp.seconds or 0)
                has_time[code] = stamp.seconds is not None
            else:
                is_bad[code] = text in parsed
        if not has_time.all() and cells.any_text(rf"^\s*{_SERIAL_DAY}[.,]\d"):
            has_time |= cells.matching(rf"^\s*{_SERIAL_DAY}\s*$")  # among fractions, midnight
        by_text = seconds - offset, has_time, has_zone, offset
        results.append((Stamps(*(each[cells.codes] for each in by_text)), is_bad[cells.codes]))
    return results


def stamps_of(table: InputTable, roles: Sequence[str]) -> list[Stamps]:
    """Bad cells go to the table's log. A role that the table lacks has no stamps."""
    columns = [table.roles.get(role) or Cells.constant(role, "", len(table)) for role in roles]
    results = read_stamps(table, columns)
    for role, cells, (_, is_bad) in zip(roles, columns, results, strict=True):
        table.log.bad_cells(table.lines, cells, is_bad, partial(_remedy, role, cells.header, table))
    return [stamps for stamps, _ in results]


def _remedy(role: str, header: str, table: InputTable, text: str) -> str:
    if with_year(text, "2000") and not table.options.fill.keys() & {"year"}:
        return f"It has no year. Give {option('fill', {'year': 'YEAR'})}."
    if unix_stamp(text) and role not in table.named:
        return f"If it is Unix time, give {option('columns', {role: header})}."
    return "Give a date such as 2024-01-17 or 2024-01-17 05:46, in one order for the file."


def _order_of(table: InputTable, stamps: dict[str, Stamp]) -> str:
    if table.date_order:
        return table.date_order
    fitting = {order: sum(order in each.days for each in stamps.values()) for order in _ORDERS}
    orders = [order for order in _ORDERS if fitting[order] == max(fitting.values())]
    for text, stamp in stamps.items():
        if len({stamp.days.get(order) for order in orders}) > 1:
            choices = " or ".join(option("date_order", order) for order in orders)
            table.raise_faults()
            raise table.error(
                f"the date {quoted(text.strip())} can be read in more than one way, and no other "
                f"date settles it. Give {choices}."
            )
    return orders[0]
