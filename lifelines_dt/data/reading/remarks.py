"""The one rule for what stands beside a column's name: in brackets, after it, under it or above it.

For each column of numbers that is used, all of it is a unit, a multiplier or a harmless remark, or
else the run says that it was not understood.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from lifelines_dt._base import caution
from lifelines_dt._base.words import plain, quoted
from lifelines_dt.data.reading.columns import InputColumn
from lifelines_dt.data.reading.headers import (
    Role,
    TableKind,
    header_words,
    is_spelled_out,
    parts_of,
    unit_after_number,
    unit_days_of,
    unit_in,
    unit_of,
)
from lifelines_dt.data.reading.table import ReadingLog

_SIZES = {
    r"hundreds?|百": 1e2,
    r"thousands?|k|kilo|tsd|tausend|miles de|milliers|'000s?|000'?s|千": 1e3,
    r"万": 1e4,
    r"millions?|mio|百万": 1e6,
    r"千万": 1e7,
    r"億": 1e8,
    r"billions?": 1e9,
    r"%|per ?cent(?:age)?|pct": 1e-2,
    r"‰|per ?mille?|milli": 1e-3,
}
_MULTIPLIER = re.compile(
    r"(?<![a-z\d.,])(?:(?P<per>per |1 ?/ ?)|[x×*] ?)?(?:"
    r"(?:10 ?(?:\^|\*\*) ?|1e|10(?=-\d(?!\d)))(?P<power>[-+]?\d\d?)"
    r"|(?P<digits>10{0,2}(?:[, ]?000){1,3}|(?:(?<=[x×*])|(?<=[x×*] ))100?)'?s?"
    rf"|(?P<word>百万|千万|{'|'.join(_SIZES)}))(?![a-z\d]|[.,]\d|[代葉])"
)
_NO_MULTIPLIER = re.compile(r"^col(?:umn)? k$|(?<![\d^-])\d+ ?%")  # 'Column K', 'Days to 90 %'
_SHARE, _CURRENCY = re.compile(r"\d ?%"), re.compile("[$€£¥￥]")
_RAISED_POWER = re.compile("(?<=10)(?=[\u207b\u00b2\u00b3\u00b9\u2070-\u2079])")
_HARMLESS = (
    r"in|of|approx|approximate|about|est|estimated?|reported|observed|measured|assumed|optional|required"
    r"|(?:19|20)\d\d|単位|推定|概数|約"
)
_OF_COUNTS = r"no|nos|n|number|count|census|数"
_OF_DURATIONS = r"calendar|(?:to )?\d+ percent"
_CHANGES_THE_SCALE = re.compile(
    r"\b(?:log\d*|ln|sqrt|dozens?|lakhs?|crores?|tens|tenths|pp[mb]|bps?)\b"
)
# These only choose between a refusal and a serious caution, so a word that they lack is still said.
_LIKE_A_UNIT = re.compile(
    r"\b(?:per|pro|par|por|percent|e \d+|base \d+|variance|cov|cv|pairs?|shifts?|decades?"
    r"|centur(?:y|ies)|[km](?:a|yrs?)|annual|(?:hour|week|month|year)ly"
    r"|total|all|both|sum|combined|gesamt)\b|[月週計毎]|あたり|当たり"
)
_NAMES_A_UNIT = re.compile(r"[(\[]|\bin\b|\bunits?\b|単位")


def _split(text: str) -> tuple[list[float], str]:
    """The multipliers in a text, and the text without them."""
    text = plain(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", _RAISED_POWER.sub("^", text)))
    text = _NO_MULTIPLIER.sub(" ", text.replace("\u2212", "-")).replace("(000)", "('000)")
    text, sizes = re.sub(r"(?<=\w)%", " %", text), []
    for match in _MULTIPLIER.finditer(text):
        if match["word"]:
            size = next(
                size for words, size in _SIZES.items() if re.fullmatch(words, match["word"])
            )
        else:
            size = float(
                f"1e{match['power']}" if match["power"] else re.sub("[, ]", "", match["digits"])
            )
        sizes.append(1 / size if match["per"] else size)
    return sizes, _MULTIPLIER.sub(" ", text)


def is_multiplier(text: str) -> bool:
    sizes, rest = _split(text)
    return bool(sizes) and not header_words(rest)


def _unknown_words(text: str, role: Role) -> str:
    words = header_words(_CURRENCY.sub(" sign ", text))
    if role.holds == "duration":
        words = [word for word in words if not unit_days_of(word)]
    known = "|".join(filter(None, (role.remarks, _HARMLESS)))
    known += {"count": f"|{_OF_COUNTS}", "duration": f"|{_OF_DURATIONS}"}.get(role.holds, "")
    return re.sub(rf"(?<!\S)(?:{known})(?!\S)", "", " ".join(words)).strip()


def _is_harmless(text: str, role: Role) -> bool:
    """Whether a text holds only the role's unit, and remarks that leave its numbers as they are."""
    rest = _unknown_words(text, role)
    return not rest or any(unit_of(role, each) is not None for each in (rest, text))


def _is_like_a_unit(text: str, role: Role) -> bool:
    """'Capacity (t/a)' is, and 'Capacity (2024 survey)' is not."""
    name = parts_of(text).name
    remark = text[len(name) :] or name
    rest = _unknown_words(remark, role)
    return bool(
        _CHANGES_THE_SCALE.search(f"{' '.join(header_words(name))} {rest}")
        or _LIKE_A_UNIT.search(rest)
        or any(map(unit_after_number, rest.split()))
        or _split(text)[0]
        or re.search(r"\w ?/ ?(?:\d|\w\b)", plain(remark))
    )


def scale_in(remark: str, role: Role) -> float | None:
    """The multiplier that a remark gives, which may be 1. None if it is not understood."""
    if _is_harmless(remark, role):
        return 1.0
    sizes, rest = _split(remark)
    is_whole = sizes and _is_harmless(rest, role) and not _SHARE.search(plain(remark))
    return _fitting(sizes, role) if is_whole else None


def _fitting(sizes: list[float], role: Role) -> float | None:
    """'Rate (x1000)' may mean either way, and a count in per cent is no count."""
    if not sizes:
        return 1.0
    fits = role.holds != "duration" and len(sizes) == 1 and (sizes[0] < 1) == role.is_fraction
    return sizes[0] if fits else None


def _scale_in_header(column: InputColumn, kind: TableKind, role: Role) -> float | None:
    header, name = column.name, column.role or ""
    sizes, rest = _split(header)
    if role.remarks == ".*" or (
        is_spelled_out(header, name, kind)
        and (not sizes or (role.holds != "duration" and role.units))
    ):
        return 1.0
    own = parts_of(header).name
    if _CHANGES_THE_SCALE.search(" ".join(header_words(own))) and not is_spelled_out(
        own, name, kind
    ):
        return None
    in_name = _split(own)[0] if len(own.strip()) > 1 and not _is_harmless(own, role) else []
    of_name = 1.0 if in_name == [0.01] and _is_harmless("%", role) else _fitting(in_name, role)
    of_bracket = scale_in(header[len(own) :], role)
    # '0.1 %' and '¥ million' say more than their multiplier.
    is_plain = not (_SHARE.search(plain(header)) or _CURRENCY.search(header))
    if of_bracket is None and sizes and is_plain and is_spelled_out(rest, name, kind):
        return 1.0 if sizes == [0.01] and _is_harmless("%", role) else _fitting(sizes, role)
    return _only([of_name, of_bracket])


def _only(scales: Sequence[float | None]) -> float | None:
    """A multiplier may be said twice, but two different ones are not understood."""
    said = set(scales) - {1.0}
    return None if len(said) > 1 else next(iter(said), 1.0)


def read_remarks(columns: list[InputColumn], kind: TableKind, log: ReadingLog) -> dict[str, float]:
    """Each role's multiplier. A heading above a duration that names no unit gives it one."""
    scales = {}
    for column in columns:
        role = kind.roles.get(column.role or "")
        if role is None or role.holds not in ("number", "count", "duration"):
            continue
        if role.holds == "duration" and not column.meaning.unit:
            column.meaning = column.meaning._replace(unit=unit_in(column.heading))
        said = {column.header: _scale_in_header(column, kind, role)}
        if column.under:
            said[column.under] = scale_in(column.under, role)
        bracket = column.heading[len(parts_of(column.heading).name) :]
        # A text file does not say how far a heading reaches, so its multiplier is never applied.
        is_scaled = _split(column.heading)[0] and not _is_harmless("%", role)
        is_other_unit = unit_of(role, bracket) not in (None, column.meaning.unit) and bracket
        if is_scaled or is_other_unit or scale_in(bracket, role) != 1:
            said[column.heading] = None
        scale = _only(list(said.values()))
        if scale is None:
            texts = [text for text, each in said.items() if each != 1]
            _say_not_understood(column, texts, kind, log)
        elif scale != 1:
            scales[column.role or ""] = scale
            # A sheet's capacity is in the unit of the demand, which may be in thousands too.
            is_relative = kind.is_strict and role.holds == "number" and scale > 1
            log.warn_of_column(
                column.header,
                caution("header-multiplier-of-one-table", factor=scale)
                if is_relative and not role.units
                else caution("header-multiplier", factor=scale),
            )
    return scales


def _say_not_understood(
    column: InputColumn, texts: list[str], kind: TableKind, log: ReadingLog
) -> None:
    if math.isnan(column.meaning.unit or 0) and texts == [column.header]:
        return  # it has no unit, so each cell that names none is refused
    listed = " with ".join(map(quoted, texts))
    found = caution("header-not-understood", wording=listed, role=column.role)
    role = kind.roles[column.role or ""]
    own = (text for text in texts if text != column.heading)  # a heading may be of other columns
    is_unit = any(text == column.under or _is_like_a_unit(text, role) for text in own)
    # Nobody writes a multiplier as a mere remark.
    if (kind.is_strict and is_unit) or any(set(_split(text)[0]) - {0.01} for text in texts):
        raise log.error(f"{listed} is not understood, as the {column.role}. {found.remedy}")
    log.warn_of_column(column.header, found)


def warn_of_titles(titles: Sequence[str], log: ReadingLog) -> None:
    """'Unit: thousands' above a table does not say which columns it is about."""
    for title in titles:
        text = plain(title[:200])
        unit = _NAMES_A_UNIT.search(text)
        if is_multiplier(text) or (unit and _split(text[unit.start() :])[0]):
            log.warn(caution("title-multiplier", title=quoted(title)))
