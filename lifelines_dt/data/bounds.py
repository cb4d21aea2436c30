"""Each row's downtime as an interval: from two bounds, a duration or two stamps, and a status."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple, get_args

import numpy as np

from lifelines_dt._base import Caution, InputError, caution, option
from lifelines_dt._base.words import fold, plain
from lifelines_dt.data.reading import Floats, InputTable, Mask, durations_of, naming, stamps_of
from lifelines_dt.data.reading.cells import (
    FAILURE_CODES,
    NO,
    NOT_RESTORED,
    RESTORED,
    RESTORED_BY,
    STATUS_WORDS,
    STILL_OUT,
    YES,
    Cells,
    are_failure_codes,
    code_of,
    is_unknown,
)
from lifelines_dt.data.reading.durations import Durations
from lifelines_dt.data.reading.headers import parts_of
from lifelines_dt.data.reading.numbers import shares_of
from lifelines_dt.data.reading.stamps import SECONDS_A_DAY, Stamps
from lifelines_dt.data.reading.table import ReadingLog
from lifelines_dt.data.unread import warn_of_unread

Rounding = Literal["auto", "none", "nearest", "up"]
ROUNDINGS = get_args(Rounding)

_LONGEST_USUAL_DAYS = 3650


class Bounds(NamedTuple):
    """By row, in days. `lower` is NaN for a row that is left out."""

    lower: Floats
    upper: Floats
    unit_days: Floats
    fraction: Floats


class _Status(NamedTuple):
    """By row. `is_restored_by`: service came back at some time before the row's."""

    is_out: Mask
    is_restored: Mask
    is_restored_by: Mask


def bounds_of(table: InputTable, rounding: str = "auto", may_lack: Mask | None = None) -> Bounds:
    """Rows without a downtime get a warning, except those that `may_lack` one."""
    expected = np.ones(len(table), dtype=bool) if may_lack is None else ~may_lack
    status, fraction = _status(table), _fractions(table)
    lower, upper, unit_days, no_outage = _downtimes(table, expected, status.is_restored)
    has_time = ~np.isnan(lower)
    table.warn(
        status.is_out & (lower < upper) & (upper < np.inf) & ("restored" not in table),
        caution("upper-bound-unused"),
    )
    upper[status.is_out & has_time] = np.inf
    lower[status.is_restored_by & has_time] = 0
    if (is_partial := (fraction < 1) & has_time).any():
        header = table.header("restored_fraction")
        table.warn(
            is_partial, caution("restored-in-part", header=header, ignore=naming("ignore", header))
        )
        upper[is_partial] = np.inf
    warn_of_unread(table, is_still_out=upper == np.inf)
    table.warn(no_outage & expected, caution("no-outage"))
    table.warn(lower > _LONGEST_USUAL_DAYS, caution("over-ten-years"))
    is_zero = (upper == 0) & expected
    if rounding in ("nearest", "up"):
        _unround(lower, upper, unit_days, rounding)
    if table.options.zeros == "no-outage":
        table.warn(is_zero, caution("zero-left-out"))
        lower[is_zero] = np.nan
    elif is_zero.any():
        table.warn(
            is_zero & (table.options.zeros is None),
            caution("zero-as-short", offer=option("zeros", "no-outage")),
        )
        lower[is_zero], upper[is_zero] = 0, unit_days[is_zero] / 2
    return Bounds(lower, upper, unit_days, fraction)


def _status(table: InputTable) -> _Status:
    status = _Status(*np.zeros((3, len(table)), dtype=bool))
    for role, if_out, if_restored in (("censored", YES, NO), ("status", NO, YES)):
        if role not in table:
            continue
        cells = table.roles[role]
        is_out, is_restored, is_restored_by = (
            _among(cells, words)
            for words in (if_out | NOT_RESTORED, if_restored | RESTORED, RESTORED_BY)
        )
        is_known = is_out | is_restored | is_restored_by | cells.is_blank
        table.bad(role, ~is_known, partial(_question, table, role))
        if is_known.all():
            _ask_about_censor(table, role)
            table.warn(is_out, caution("still-out-by-status", header=cells.header))
        # Where no cell says "restored", an empty one is the column's way to say it.
        is_unsaid = cells.is_blank & (is_restored.any() | ~cells.is_empty)
        for code in np.unique(cells.codes[is_unsaid])[:3]:
            text = str(cells.texts[code]).strip()
            recode = option("replace", {f"{cells.header}:{text}": "still out"})
            found = caution(
                "status-not-given",
                header=cells.header,
                cell=repr(text) if text else "empty",
                offer=recode,
            )
            table.warn(is_unsaid & (cells.codes == code), found)
        for known, new in zip(status, (is_out, is_restored, is_restored_by), strict=True):
            known |= new
    return status._replace(is_restored=status.is_restored & ~status.is_out)


def _ask_about_censor(table: InputTable, role: str) -> None:
    """'Censored' says what 1 means. Under 'Censor', programs use it in both senses."""
    cells = table.roles[role]
    is_open = fold(parts_of(cells.header).name) in ("censor", "censoring")
    if is_open and role not in table.named and set(map(code_of, cells.sample)) <= {"0", "1"}:
        found = caution(
            "censor-either-way",
            status=naming("status", cells.header),
            censored=naming("censored", cells.header),
        )
        table.log.warn_of_column(cells.header, found)


def _among(cells: Cells, words: set[str]) -> Mask:
    return cells.each(lambda text: code_of(text) in words, bool)


def _question(table: InputTable, role: str, text: str) -> str:
    """Codes that packages use in different senses are asked about, with the answer to type."""
    cells = table.roles[role]
    texts = {code_of(each): each for each in cells.sample}

    def recoding(meanings: dict[str, str]) -> str:
        keys = {f"{cells.header}:{texts.get(code, text)}": new for code, new in meanings.items()}
        return option("replace", keys)

    if code_of(text) == "-1":
        return (
            f"If it means restored at some time before, as in surpyval, give "
            f"{recoding({'-1': 'restored by'})}; if still out, {recoding({'-1': 'still out'})}."
        )
    if texts.keys() == {"1", "2"}:
        return (
            "If 2 means restored and 1 still out, as in R's survival package, give "
            f"{recoding({'2': 'restored', '1': 'still out'})}; if the reverse, "
            f"{recoding({'1': 'restored', '2': 'still out'})}."
        )
    if are_failure_codes(set(texts)):
        usual = {code: "restored" if code in FAILURE_CODES else "still out" for code in texts}
        failure = next(texts[code] for code in texts if code in FAILURE_CODES)
        return f"If {failure} means restored, as in reliability programs, give {recoding(usual)}."
    code, others = code_of(text), ""
    if role not in table.named and texts.keys() - STATUS_WORDS != {code}:
        others = f" If the column is about something else, give {naming('ignore', cells.header)}."
    return (
        f"Say what it means: {recoding({code: 'restored'})} or {recoding({code: 'still out'})}, or "
        f"{recoding({code: 'restored by'})} for some time before.{others}"
    )


def _fractions(table: InputTable) -> Floats:
    if "restored_fraction" not in table:
        return np.broadcast_to(1.0, len(table))
    return np.nan_to_num(shares_of(table, "restored_fraction"), nan=1.0)


def _unround(lower: Floats, upper: Floats, unit_days: Floats, rounding: str) -> None:
    """Turns whole numbers of the row's unit into the intervals that they stand for."""
    units = lower / unit_days
    whole = (lower == upper) & (lower > 0) & np.isclose(units, units.round(), rtol=1e-12, atol=0)
    below, above = (0.5, 0.5) if rounding == "nearest" else (1.0, 0.0)
    # Where nobody wrote 0, a 1 stands for every shorter outage too.
    is_shortest = whole & (units.round() == 1) & ~(upper == 0).any()
    upper[whole] = ((units.round() + above) * unit_days)[whole]
    lower[whole] = ((units.round() - below) * unit_days)[whole]
    lower[is_shortest] = 0


class _RowFacts(NamedTuple):
    """What is known of each row before a form is read. `is_wanted`: no earlier form gave its
    downtime. A form adds to `explained` the rows of which it has said why they have none."""

    is_wanted: Mask
    is_restored: Mask
    explained: Mask
    is_only_form: bool


class _Form(NamedTuple):
    roles: tuple[str, ...]
    read: Callable[[InputTable, _RowFacts], Durations]

    def headers(self, table: InputTable) -> dict[str, str]:
        read = table.columns_read.roles
        return {
            role: table.header(role) for role in self.roles if role in read or role == "downtime"
        }

    def label(self, table: InputTable) -> str:
        return " with ".join(map(repr, self.headers(table).values()))

    def is_named(self, table: InputTable) -> bool:
        return bool(table.named & set(self.roles))


def _downtimes(table: InputTable, expected: Mask, is_restored: Mask) -> Durations:
    """Each row's downtime from the first form that gives one.

    A form that the user named goes first; otherwise bounds, then one duration, then stamps.
    """
    forms = [form for form in _FORMS if table.roles.keys() & set(form.roles) - {"start"}]
    if not forms:
        raise table.error(f"no column holds the downtime. Name one with {naming('downtime')}.")
    forms.sort(key=lambda form: not form.is_named(table))
    rows = _RowFacts(np.ones_like(expected), is_restored, ~expected, len(forms) == 1)
    found, origin = forms[0].read(table, rows), np.zeros(len(table), dtype=np.int8)
    for at, form in enumerate(forms[1:], start=1):
        is_missing = np.isnan(found.lower) & ~found.no_outage
        rows = rows._replace(is_wanted=is_missing)
        may_fail = forms[0].is_named(table) and not form.is_named(table)
        other = _if_readable(table, form, rows) if may_fail else form.read(table, rows)
        if other is None:
            continue
        for before, used in enumerate(forms[:at]):
            table.warn((origin == before) & _disagree(found, other), _conflict(table, used, form))
        found = Durations(*(np.where(is_missing, b, a) for a, b in zip(found, other, strict=True)))
        origin[is_missing] = at
    table.warn(np.isnan(found.lower) & ~found.no_outage & ~rows.explained, caution("no-downtime"))
    return found


def _if_readable(table: InputTable, form: _Form, rows: _RowFacts) -> Durations | None:
    """Columns that we only guessed at cannot stop a run on those that the user named."""
    trial, own = ReadingLog(table.log.name), rows.explained.copy()
    try:
        durations = form.read(replace(table, log=trial), rows._replace(explained=own))
        trial.raise_faults()
    except InputError as error:
        table.log.warn(
            caution("form-unused", form=form.label(table), cause=error.problems[0].cause)
        )
        return None
    table.log.cautions += trial.cautions
    rows.explained[:] = own
    return durations


def _disagree(first: Durations, other: Durations) -> Mask:
    gap = np.maximum(other.lower - first.upper, first.lower - other.upper)
    ends_too_soon = np.isinf(other.upper) & (first.lower == first.upper)
    return (gap > np.maximum(first.unit_days, other.unit_days)) | ends_too_soon


def _conflict(table: InputTable, used: _Form, other: _Form) -> Caution:
    first, second = used.label(table), other.label(table)
    if used.is_named(table):
        return caution("named-form-disagrees", used=first, other=second)
    return caution(
        "forms-disagree", used=first, other=second, offer=option("columns", other.headers(table))
    )


def _from_one_column(table: InputTable, rows: _RowFacts) -> Durations:
    return durations_of(table, "downtime")


def _from_two_columns(table: InputTable, rows: _RowFacts) -> Durations:
    if missing := {"lower", "upper"} - table.roles.keys():
        (role,), (given,) = missing, {"lower", "upper"} - missing
        exact = table.header("downtime" if "downtime" in table else given)
        raise table.error(
            f"{table.header(given)!r} is one bound, and no column holds the {role} one. Name it "
            f"with {naming(role)}; or, for exact times, give {naming('downtime', exact)}."
        )
    low, high = durations_of(table, "lower"), durations_of(table, "upper")
    has_any = ~(np.isnan(low.lower) & np.isnan(high.upper))
    lower = np.where(has_any, np.nan_to_num(low.lower), np.nan)
    upper = np.where(has_any & np.isnan(high.upper), np.inf, high.upper)
    is_same = np.isclose(lower, upper, rtol=1e-12, atol=0)
    table.fault((lower > upper) & ~is_same, "the lower bound is above the upper. Swap them.")
    unit_days = np.where(np.isnan(low.lower), high.unit_days, low.unit_days)
    return Durations(lower, np.where(is_same, lower, upper), unit_days, low.no_outage)


def _from_stamps(table: InputTable, rows: _RowFacts) -> Durations:
    if "start" not in table:
        raise table.error(
            f"{table.header('restored')!r} needs a start. Give {naming('start')}, or the "
            f"earthquake's time, as in {option('fill', {'start': '2024-01-01 16:10'})}."
        )
    start, restored, as_of = stamps_of(table, ("start", "restored", "as_of"))
    is_open = _open_rows(table, rows, start, as_of)
    end = Stamps(*(np.where(is_open, b, a) for a, b in zip(restored, as_of, strict=True)))
    days = (end.seconds - start.seconds) / SECONDS_A_DAY
    table.fault(
        (start.has_zone != end.has_zone) & ~np.isnan(days),
        "one stamp has a time zone and the other has none. Give both a zone, or neither.",
    )
    if not start.has_zone.any():
        _warn_of_two_clocks(table)
    # A date beside a time stands for any moment of that day.
    lower = days - (~start.has_time & end.has_time)
    upper = days + (start.has_time & ~end.has_time)
    table.fault(
        upper < 0,
        f"it ends before it starts. Check the dates and {option('date_order')}, or leave that out "
        f"with {table.dropping(upper < 0)}.",
    )
    unit_days = np.where(start.has_time & end.has_time, 1 / 24, 1.0)
    upper = np.where(is_open & ~np.isnan(days), np.inf, upper)
    return Durations(lower.clip(0), upper, unit_days, np.zeros(len(table), dtype=bool))


def _open_rows(table: InputTable, rows: _RowFacts, start: Stamps, as_of: Stamps) -> Mask:
    """The rows without an end, which were still out. An end that is unknown is not one of them."""
    starts, ends = table.roles["start"], table.roles["restored"]
    says_out = ends.rows_where(lambda text: fold(text) in STILL_OUT)
    is_lost = ends.rows_where(is_unknown) | (ends.is_blank & rows.is_restored)
    is_open, has_start = (ends.is_blank & ~is_lost) | says_out, ~np.isnan(start.seconds)

    def leave_out(which: Mask, found: Caution) -> None:
        table.warn(which & rows.is_wanted, found)
        rows.explained[which] = True

    for code in np.unique(ends.codes[is_lost & has_start])[:10]:
        text = str(ends.texts[code]).strip()
        recode = option("replace", {f"restored:{text}": "still out"})
        found = (
            caution("end-unknown", cell=text, offer=recode)
            if is_unknown(text)
            else caution("end-missing")
        )
        leave_out(is_lost & has_start & (ends.codes == code), found)
    leave_out(starts.rows_where(is_unknown) & ~ends.is_empty, caution("start-unknown"))
    if rows.is_only_form:
        no_start = starts.is_blank & ~ends.is_blank & ~says_out & ~rows.explained
        table.fault(
            no_start,
            "no start is given. If it is the earthquake's time, give "
            f"{option('fill', {'start': 'DATE'})}; if it is unknown, {table.dropping(no_start)}.",
        )
    undated = is_open & has_start & np.isnan(as_of.seconds)
    no_date = caution(
        "no-end-and-no-date",
        fill=option("fill", {"as_of": "DATE"}),
        drop=table.dropping(undated & rows.is_wanted),
    )
    if rows.is_only_form:
        table.fault(undated, f"it has no end, and no as_of date. {no_date.remedy}")
    else:
        leave_out(undated, no_date)
    is_inferred = is_open & has_start & ~undated & ~says_out & rows.is_wanted
    if "as_of" in table.columns_read.roles:
        is_inferred &= ~ends.is_empty
    table.warn(is_inferred, caution("no-end", drop=table.dropping(is_inferred)))
    return is_open


def _warn_of_two_clocks(table: InputTable) -> None:
    headers = [table.header(role) for role in ("start", "restored")]
    clocks = [re.search(r"(?<![a-z])(utc|gmt|local|jst)(?![a-z])", plain(each)) for each in headers]
    if len({clock[1].replace("gmt", "utc") for clock in clocks if clock}) > 1:
        table.log.warn(caution("two-clocks", start=headers[0], end=headers[1]))


_FORMS = (
    _Form(("lower", "upper"), _from_two_columns),
    _Form(("downtime",), _from_one_column),
    _Form(("start", "restored"), _from_stamps),
)
