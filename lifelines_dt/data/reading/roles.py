"""The one place that decides what a column means.

In order of strength: what the user names, what the header says, and what the cells show.
`assign_roles` lists the steps.
"""

from __future__ import annotations

import re
from collections.abc import Container

from lifelines_dt._base import caution, nearest_name, option
from lifelines_dt._base.words import fold, plain, quoted, words_of
from lifelines_dt.data.categories import known_lifeline
from lifelines_dt.data.reading.cells import NO, STATUS_WORDS, YES, are_failure_codes, code_of
from lifelines_dt.data.reading.columns import (
    InputColumn,
    column_named,
    complete_stamps,
    counts_from_one_moment,
    fill_merged,
    join_dates,
    join_parts,
    join_times_of_day,
    recode,
    warn_of_clock_as_duration,
)
from lifelines_dt.data.reading.headers import (
    Meaning,
    TableKind,
    calendar_field_in,
    meanings_of,
    named_meaning,
    parts_of,
    role_named,
    unit_days_of,
    unit_in,
)
from lifelines_dt.data.reading.options import ReadOptions, naming
from lifelines_dt.data.reading.stamps import stamp_of
from lifelines_dt.data.reading.table import ReadingLog

ABOUT_RESTORING = re.compile(r"restor|recover|status|censor|ongoing|still|complet|復旧")
_NEGATION = re.compile(r"\b(?:not|still|ongoing|un(?!censored)\w+|(?!un)\w*censor\w*)\b|未")
# Yes-or-no columns of lifelines, R's survival and CDISC. Others, such as cens, go either way.
_FLAGS = {"e": "status", "delta": "status", "fustat": "status", "cnsr": "censored"}
_FLAGS |= dict.fromkeys(("eventobserved", "observedevent", "isobserved", "endobserved"), "status")
_CALENDAR_RANGES = {"week": (1, 53), "day": (1, 31), "hour": (0, 24), "minute": (0, 59)}
_STAMPS_OF_AN_OUTAGE = ("start", "restored", "as_of")
_OF_SERVICE = "(?:date |time )?(?:(?:service|supply|power|electricity|water|gas) )?"
_ENDS_IN_WORDS = {
    role: re.compile(f"{_OF_SERVICE}(?:{verbs})(?: at| on| date| time)?")
    for role, verbs in (
        ("start", "lost|cut|cut off|off|down|failed|interrupted"),
        ("restored", "restored|back|resumed|reconnected"),
    )
}


def assign_roles(
    columns: list[InputColumn], kind: TableKind, options: ReadOptions, log: ReadingLog
) -> None:
    """Gives each column its meaning, and adds those that are joined from several."""
    by_header = meanings_of([column.name for column in columns], kind)
    for column, meaning in zip(columns, by_header, strict=True):
        # An entry changes the likelihood, so it is read only as we write it, or by the user's word.
        is_guess = meaning.role == "entry" and column.name != "entry_days"
        column.meaning = Meaning() if is_guess else meaning
    to_join = _by_the_users_word(columns, kind, options, log)
    _keep_terms(columns, kind, options)
    fill_merged(columns, kind)
    recode(columns, kind, options, log)
    for parts, meaning in to_join:
        join_parts(columns, parts, meaning.role or "", is_named=True)
    filled = {role_named(word, kind, "fill").role: text for word, text in options.fill.items()}
    join_dates(columns, kind, filled.get("year"), log)
    complete_stamps(columns, kind, options, filled.get("year"), log)
    _tell_calendar_fields_from_durations(columns, kind, log)
    _find_ends_in_words(columns, kind, filled)
    join_times_of_day(columns, kind, log)
    warn_of_clock_as_duration(columns, log)
    guessed = _by_the_cells(columns, kind)
    _choose_between_layouts(columns, kind, log)
    _leave_what_is_not_needed(columns, kind, set(filled), log)
    _choose_between_rivals(columns, kind, log)
    _check_terms(columns, log)
    for column in guessed:
        if column.role:
            found = caution(
                "role-guessed", role=column.role, ignore=naming("ignore", column.header)
            )
            log.warn_of_column(column.header, found)
    _check_needs(columns, kind, log)


def _with_role(columns: list[InputColumn], *roles: str) -> list[InputColumn]:
    return [column for column in columns if column.role in roles]


def _by_the_users_word(
    columns: list[InputColumn], kind: TableKind, options: ReadOptions, log: ReadingLog
) -> list[tuple[list[InputColumn], Meaning]]:
    """Returns the stamps that the user named in parts, as in start=Date+Time."""
    to_join, word_for = [], dict[InputColumn, str]()
    for word, name in options.named_columns:
        meaning = Meaning() if word == "ignore" else named_meaning(word, name, kind)
        between = "," if word == "ignore" else "+" if meaning.role in kind.holding("stamp") else ""
        names = name.split(between) if between and not column_named(columns, name) else [name]
        found = [column for each in names if (column := _named(columns, word, each, log))]
        for column in found:
            if word_for.setdefault(column, word) != word:
                raise log.error(
                    f"{option('columns')} names {column.header!r} both as {word_for[column]} and "
                    f"as {word}. Keep one."
                )
            is_whole = word != "ignore" and len(names) == 1
            column.meaning = named_meaning(word, column.header, kind) if is_whole else Meaning()
            column.is_named = True
        if between == "+" and len(found) == len(names) > 1:
            to_join.append((found, meaning))
    return to_join


def _keep_terms(columns: list[InputColumn], kind: TableKind, options: ReadOptions) -> None:
    """A term stays the user's own, unless it describes the earthquake or the place, or is all that
    gives the downtime or its censoring."""
    for term in options.terms:
        column = column_named(columns, term)
        if column is None or (column.is_named and column.role):
            continue
        column.is_term = True
        timed = _with_role(columns, *kind.holding("duration"), "restored")
        is_spare_time = column.role == "downtime" and len(timed) > 1
        if is_spare_time or column.role in (None, "count", "restored_fraction"):
            column.meaning = Meaning()


def _check_terms(columns: list[InputColumn], log: ReadingLog) -> None:
    """To take the status for a term unasked would drop the censoring."""
    for column in (each for each in columns if each.is_term):
        if column.role in ("status", "censored"):
            raise log.error(
                f"{column.header!r} is a term, but its header says that it tells whether service "
                f"was back. If it is about something else, give {naming('ignore', column.header)}."
            )
        column.is_named |= not column.role


def _named(
    columns: list[InputColumn], word: str, header: str, log: ReadingLog
) -> InputColumn | None:
    if column := column_named(columns, header):
        return column
    headers = [column.header for column in columns]
    near = nearest_name(header, headers)
    advice = f"Did you mean {near!r}?" if near else f"It has: {', '.join(headers[:20])}."
    text = f"{option('columns')} names {quoted(header.strip())}, which the header lacks. {advice}"
    log.lacks(header, text)
    if word != "ignore":
        log.warn(
            caution("named-column-lacking", given=option("columns"), header=quoted(header.strip()))
        )
    return None


def _tell_calendar_fields_from_durations(
    columns: list[InputColumn], kind: TableKind, log: ReadingLog
) -> None:
    """'Month' is no duration. 'Day' and 'Hour' are one only where nothing else gives the time."""
    fields = {
        column: named[0]
        for column in _with_role(columns, kind.bare_duration or "")
        if not (column.is_named or column.meaning.lifeline)
        and (named := calendar_field_in(column.header))
    }
    others = [each for each in _with_role(columns, *kind.holding("duration")) if each not in fields]
    ends = _with_role(columns, "restored", "time") if fields else []
    has_other_time = bool(others) or any(each.share(stamp_of) for each in ends)
    for column, field in fields.items():
        if any(counts_from_one_moment(column, each) for each in _with_role(columns, "time")):
            continue
        least, most = _CALENDAR_RANGES.get(field, (0, 59))
        values = column.cells.values
        may_be_field = not ((values < least) | (values > most) | (values % 1 > 0)).any()
        if has_other_time or len(fields) > 1 or field == "month":
            column.meaning = Meaning()
        elif may_be_field and column.role == "downtime":
            found = caution(
                "calendar-field-as-duration", field=field, confirm=naming("downtime", column.header)
            )
            log.warn_of_column(column.header, found)


def _find_ends_in_words(
    columns: list[InputColumn], kind: TableKind, filled: Container[str | None]
) -> None:
    """'Service lost' and 'Supply back' may hold yes and no. They are the ends of the outage where
    they hold dates, and nothing else gives its length."""
    if "restored" not in kind.roles or _with_role(columns, *kind.holding("duration")):
        return
    if "start" in filled and _with_role(columns, "restored"):
        return
    for role, pattern in _ENDS_IN_WORDS.items():
        found = [
            column
            for column in columns
            if not column.is_named and pattern.fullmatch(" ".join(words_of(column.header)))
        ]
        is_only = len(found) == 1 and not found[0].spare_role and not _with_role(columns, role)
        if is_only and found[0].share(stamp_of):
            found[0].meaning = Meaning(role)


def _by_the_cells(columns: list[InputColumn], kind: TableKind) -> list[InputColumn]:
    """Returns the columns that got a role although their header names none."""
    has_duration = bool(_with_role(columns, *kind.holding("duration")))
    for column in columns if "downtime" in kind.roles else ():
        is_few = column.role == "event" and column.cells.distinct < 5
        codes = column.codes if column.role == "status" or is_few else set()
        if column.role == "downtime" and not column.is_named and not column.meaning.unit:
            has_rival = len(_with_role(columns, *kind.holding("duration"), "restored")) > 1
            if has_rival and column.codes and column.codes <= YES | NO | {"あり", "なし"}:
                column.meaning = Meaning()  # whether there was an outage
        elif column.role == "status" and not column.is_named:
            if not codes & STATUS_WORDS and not are_failure_codes(codes):
                column.meaning = Meaning()
        elif column.role == "restored" and has_duration:
            column.meaning = Meaning(_sense_of_restored(column))
        elif column.role == "event" and not column.is_named and codes == {"true", "false"}:
            column.meaning = Meaning("status")
    for column in _with_role(columns, "unit"):
        if not column.is_named and not column.share(unit_days_of) and kind.bare_duration:
            column.meaning = Meaning()
    is_wide, guessed = any(column.meaning.lifeline for column in columns), []
    for column in columns:
        role = _guessed(column, is_wide) if column.is_free else None
        if role and role in kind.roles and not _with_role(columns, role):
            column.meaning = Meaning(role)
            guessed.append(column)
    return guessed


def _sense_of_restored(column: InputColumn) -> str:
    """Beside a duration, 'Restored' may hold dates, yes and no, or the share restored."""
    if column.share(stamp_of):
        return "restored"
    numbers = {code for code in column.codes if code[:1].isdigit()}
    if column.share(lambda text: code_of(text) in STATUS_WORDS) > 0.5 and numbers <= YES | NO:
        return "status"
    if column.share(lambda text: len(text) < 5 or "%" in text) > 0.5:
        return "restored_fraction" if numbers else "status"
    return "restored"


def _names_a_lifeline(text: str) -> bool:
    return text[0] > "9" and known_lifeline(text) is not None


def _guessed(column: InputColumn, is_wide: bool) -> str | None:
    header = plain(column.header)
    is_negated = _NEGATION.search(" ".join(words_of(column.header)))
    if column.cells.has_words and not is_wide and column.share(_names_a_lifeline) >= 0.5:
        return "lifeline"
    if column.is_term:
        return None
    if fold(header) in _FLAGS and column.codes and column.codes <= YES | NO:
        return _FLAGS[fold(header)]
    if not ABOUT_RESTORING.search(header):
        return None
    if column.codes and column.codes <= STATUS_WORDS:
        return "censored" if is_negated else "status"
    if parts_of(header).says_percent and not is_negated and not unit_in(header):
        return "restored_fraction"
    return None


def _choose_between_layouts(columns: list[InputColumn], kind: TableKind, log: ReadingLog) -> None:
    """A table has a column for each lifeline, or one for all of them."""
    wide = [column for column in columns if column.meaning.lifeline]
    long = [
        column
        for column in _with_role(columns, *kind.holding("duration"), "restored")
        if column not in wide
        and column.role != "entry"
        and (column.role != "restored" or column.is_named)
    ]
    if any(column.is_named for column in wide):
        for column in long:
            if column.role == "downtime" and column.is_named:
                raise log.error(
                    f"{option('columns')} names both {column.header!r} as every lifeline's "
                    "downtime and a column for one lifeline. Keep one of the two."
                )
            column.meaning = Meaning() if column.role == "downtime" else column.meaning
    elif long:
        for column in wide:
            log.warn_of_column(
                column.header, caution("lifeline-column-unread", other=long[0].header)
            )
            column.meaning, column.is_reported = Meaning(), True


def _leave_what_is_not_needed(
    columns: list[InputColumn], kind: TableKind, filled: set[str | None], log: ReadingLog
) -> None:
    """Of alternatives one is read, and a start is of no use without an end."""
    spare = []
    for roles in kind.alternatives:
        found = _with_role(columns, *roles)
        found.sort(key=lambda column: (not column.is_named, roles.index(column.role or "")))
        spare += [column for column in found if column.role != found[0].role]
    present = {column.role for column in columns if column not in spare}
    if present & {"downtime", "lower", "upper", "elapsed"}:
        has_both_ends = "restored" in present and "start" in present | filled
        has_named_end = any(column.is_named for column in _with_role(columns, "restored"))
        if not has_both_ends and not has_named_end:
            spare += _with_role(columns, *_STAMPS_OF_AN_OUTAGE)
    for column in spare:
        if not column.is_named and column.role == "start" and _holds_plain_numbers(column):
            column.meaning = Meaning()  # days, not dates: the user's own
            continue
        if column.is_named:
            log.warn_of_column(column.header, caution("named-column-unused", role=column.role))
        column.leave_spare()


def _holds_plain_numbers(column: InputColumn) -> bool:
    return not column.cells.has_words and not column.share(stamp_of)


def _choose_between_rivals(columns: list[InputColumn], kind: TableKind, log: ReadingLog) -> None:
    """Leaves one column for each role, or for each lifeline."""
    by_role: dict[tuple[str, str | None], list[InputColumn]] = {}
    for column in columns:
        if column.role:
            by_role.setdefault((column.role, column.meaning.lifeline), []).append(column)
    for (name, lifeline), rivals in by_role.items():
        role, winners = kind.roles[name], [each for each in rivals if each.is_named]
        if not winners and role.holds != "duration":
            winners = [each for each in rivals if fold(each.header) == fold(name)]
        if not winners and role.holds == "label":
            winners = [min(rivals, key=lambda each: role.reluctance(each.header))]
        if len(winners := winners or rivals) > 1:
            headers = " and ".join(quoted(each.header) for each in winners)
            choices = dict.fromkeys(naming(lifeline or name, each.header) for each in winners[:3])
            remedy = "Name one only" if winners[0].is_named else f"Give {' or '.join(choices)}"
            raise log.error(f"{headers} could each be the {lifeline or name}. {remedy}.")
        for column in rivals:
            if column is not winners[0]:
                column.meaning = Meaning()
                column.is_kept = role.is_kept and role.reluctance(column.header) > 0


def _check_needs(columns: list[InputColumn], kind: TableKind, log: ReadingLog) -> None:
    for needed in kind.needs:
        if not _with_role(columns, *needed):
            headers = ", ".join(quoted(column.header) for column in columns[:20])
            stamps = option("columns", {"start": "HEADER", "restored": "HEADER"})
            remedy = naming(needed[0])
            remedy += f", or two of dates with {stamps}" if "restored" in needed else ""
            raise log.error(
                f"no column holds the {needed[0]}. The header reads: {headers}. Name one with "
                f"{remedy}. If that is not the header, give {option('header_line')}."
            )
