"""Columns that stay the user's own, but look as if they change what a row means.

None passes without a word. Each warning offers the option that reads the column.
"""

from __future__ import annotations

import re

import numpy as np

from lifelines_dt._base import Caution, caution
from lifelines_dt._base.words import plain, words_of
from lifelines_dt.data.reading import InputTable, Mask, naming
from lifelines_dt.data.reading.cells import (
    FAILURE_CODES,
    NO,
    STATUS_WORDS,
    YES,
    Cells,
    are_failure_codes,
    code_of,
)
from lifelines_dt.data.reading.headers import calendar_field_in, unit_in
from lifelines_dt.data.reading.options import together
from lifelines_dt.data.reading.roles import ABOUT_RESTORING

_SAYS_UNFINISHED = (
    r"(?i)^\s*[<>≤≥]=?\s*$|still (out|off|down|without)|not (yet |fully )*restored|ongoing|at least"
    r"|unrestored|\bcensored|未復旧"
)
_FLAG = re.compile(
    r"\b(?:[ced]|\w*cens\w*|cnsr|obs|observ\w+|event\w*|fail\w*|delta|indicator|flag|suspen\w+"
    r"|state|status|outcome|dead|death|died|ended|finished|resolved|closed|done|back|exact)\b"
    r"|zensier|打ち?切"
)
_WEIGHT = re.compile(
    r"(?:(?:case|freq\w*|sample|sampling) )?(?:f?weights?|wts?|w|wgt)|qty|quantity|multiplicity"
    r"|num(?:ber)?|(?:(?:number|no|num|n) (?:of |in )?)?(?:state|cases|outages|obs\w*|areas|towns)"
    r"|(?:\w+ )?(?:count|freq|frequency)|n \w+"
)
_LATE_ENTRY = re.compile(
    r"(?:late |delayed |time of )?(?:entry|enter|entered)(?: times?| age)?"
    r"|(?:left )?trunc\w*(?: times?)?|tl|t ?0|t? ?start|observed from"
)


def warn_of_unread(table: InputTable, is_still_out: Mask) -> None:
    is_wide = any(" " in role for role in table.columns_read.roles)
    if "unit_days" in table.extras:
        return  # a frame of our own
    for cells in table.extras.values():
        if cells.header not in table.unexplained:
            continue
        if found := _censoring(cells) or _late_entry(cells) or _weights(cells, table):
            table.log.warn_of_column(cells.header, found)
        elif cells.has_words and cells.any_text(_SAYS_UNFINISHED):
            is_bound = cells.matching(_SAYS_UNFINISHED)[cells.codes] & ~is_still_out
            table.warn(is_bound, _remarks(cells))
        elif found := _times(cells, is_wide):
            table.log.warn_of_column(cells.header, found)


def _name(cells: Cells) -> str:
    """The header's words, without a unit."""
    return " ".join(word for word in words_of(cells.header) if len(word) < 2 or not unit_in(word))


def _censoring(cells: Cells) -> Caution | None:
    if cells.distinct > 10:
        return None
    header, codes = cells.header, {code_of(text): text for text in cells.sample}
    ignore, status = naming("ignore", header), naming("status", header)
    if are_failure_codes(set(codes)):
        meanings = {
            f"{header}:{text}": "restored" if code in FAILURE_CODES else "still out"
            for code, text in codes.items()
        }
        failure = next(text for code, text in codes.items() if code in FAILURE_CODES)
        remedy = together(columns={"status": header}, replace=meanings)
        return caution("failure-codes-unread", failure=failure, offer=remedy, ignore=ignore)
    if (
        len(codes) < 2
        or not codes.keys() <= YES | NO | {"-1", "2"}
        or not _FLAG.search(_name(cells))
    ):
        return None
    if codes.keys() != {"1", "2"}:
        yes = next((text for code, text in codes.items() if code in YES), "1")
        censored = naming("censored", header)
        return caution("flags-unread", yes=yes, status=status, censored=censored, ignore=ignore)
    return caution("codes-unread", status=status, ignore=ignore)


def _late_entry(cells: Cells) -> Caution | None:
    if not _LATE_ENTRY.fullmatch(_name(cells)) or not (cells.values > 0).any():
        return None
    offer, ignore = naming("entry", cells.header), naming("ignore", cells.header)
    return caution("late-entry", offer=offer, ignore=ignore)


def _weights(cells: Cells, table: InputTable) -> Caution | None:
    if "count" in table or not _WEIGHT.fullmatch(" ".join(words_of(cells.header))):
        return None
    values = cells.values[~np.isnan(cells.values)]
    if not values.size or (values == 1).all():
        return None
    ignore = naming("ignore", cells.header)
    if (values % 1 > 0).any():
        return caution("weights-unread", ignore=ignore)
    return caution("counts-unread", offer=naming("count", cells.header), ignore=ignore)


def _times(cells: Cells, is_wide: bool) -> Caution | None:
    header, ignore = cells.header, naming("ignore", cells.header)
    if field := calendar_field_in(header):
        is_beyond_calendar = (
            field[0] == "day" and ((cells.values > 31) | (cells.values % 1 > 0)).any()
        )
        if not is_beyond_calendar:
            return None
    if is_wide and cells.share(lambda text: re.match(r"[<>]?\s*\d", text)) > 0.5:
        return caution("downtimes-unread", offer=naming("lifeline:NAME", header), ignore=ignore)
    if not is_wide and unit_in(header):
        return caution("downtimes-unread", offer=naming("downtime", header), ignore=ignore)
    if not is_wide and ABOUT_RESTORING.search(plain(header)):
        status, restored = naming("status", header), naming("restored", header)
        return caution("restoration-unread", status=status, restored=restored, ignore=ignore)
    return None


def _remarks(cells: Cells) -> Caution:
    header, ignore = cells.header, naming("ignore", cells.header)
    if set(map(code_of, cells.sample)) <= STATUS_WORDS:
        return caution(
            "status-unread", header=header, offer=naming("status", header), ignore=ignore
        )
    return caution("remark-unread", header=header, ignore=ignore)
