"""`where` on records that are already made: the database's, and columns that the reader derives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from lifelines_dt._base import Caution, InputError, caution, choose, option, verb
from lifelines_dt._base.words import fold
from lifelines_dt.data.kinds import RECORDS
from lifelines_dt.data.reading import InputTable
from lifelines_dt.data.reading.cells import Cells, cell_text, text_array
from lifelines_dt.data.reading.filters import Condition, Matches, NoRowLeft, warn_of_filter
from lifelines_dt.data.reading.headers import meaning_of

DERIVED_TRAITS = (
    "event_id",
    "year",
    "country",
    "magnitude",
    "magnitude_class",
    "development",
    "region",
)
# A user's column of one of these names is about something else than the database's.
_BOOKKEEPING = ("file", "line", "origin", "source", "count", "unit_days")


class Selection(NamedTuple):
    """`applied` are the conditions that held for the database."""

    frame: pd.DataFrame
    applied: list[Condition]
    warnings: list[Caution]


def _matches(frame: pd.DataFrame, column: str, condition: Condition) -> Matches:
    codes, values = pd.factorize(frame[column], use_na_sentinel=False)
    matches = condition.matches(
        Cells(column, codes, text_array(list(map(cell_text, values)))), column
    )
    if column == "event" and len(matches.absent) == len(condition.values):
        return _matches(frame, "event_id", condition)  # as in 'Kobe 1995'
    return matches


def _column_for(name: str, frame: pd.DataFrame, roles: Mapping[str, str]) -> str | None:
    """`roles` has the role of each folded header in the user's files."""
    columns = {fold(column): column for column in frame.columns}
    role = roles.get(fold(name)) or meaning_of(name, RECORDS).role
    return columns.get(fold(name)) or columns.get(fold(role or ""))


def filtered_database(
    frame: pd.DataFrame, conditions: Sequence[Condition], tables: Sequence[InputTable]
) -> Selection:
    """Beside the user's `tables`, only a condition that names the database filters it."""
    roles = {
        fold(header): role for each in tables for role, header in each.columns_read.roles.items()
    }
    applied, warnings = [], []
    for condition in conditions:
        if condition.scope == "file":
            continue
        named, column = (
            option("where", [condition.text]),
            _column_for(condition.column, frame, roles),
        )
        if tables and not condition.scope:
            warnings += _of_file_only(frame, column, condition)
            continue
        column = column or choose("column", condition.column, frame.columns)
        matches = _matches(frame, column, condition)
        if not matches.passes.any():
            raise InputError(
                f"{named} keeps no record of the database. {verb('load_records', 'data')} "
                "shows its values."
            )
        if matches.absent:
            values = " or ".join(map(repr, matches.absent))
            warnings.append(
                caution("database-value-absent", given=named, column=column, values=values)
            )
        frame = frame[matches.passes].reset_index(drop=True)
        applied.append(condition)
    return Selection(frame, applied, warnings)


def _of_file_only(frame: pd.DataFrame, column: str | None, condition: Condition) -> list[Caution]:
    """Say that the database is left whole, and offer the filter where it would keep a part."""
    given = option("where", [condition.text])
    plainly = caution("filter-of-file-only", given=given)
    if column is None or column in _BOOKKEEPING or frame[column].isna().all():
        return [plainly]
    try:
        passes = _matches(frame, column, condition).passes
    except InputError:  # the database's column holds another kind of value
        return [plainly]
    if passes.all():
        return []
    offer = option("where", [f"database:{condition.text}"])
    return [caution("database-unfiltered", given=given, offer=offer) if passes.any() else plainly]


def filtered_own(frame: pd.DataFrame, table: InputTable) -> pd.DataFrame:
    """The user's records that pass the conditions on columns which their file lacks."""
    for condition in map(Condition.of, table.pending):
        if condition.column not in frame or frame[condition.column].isna().all():
            raise NoRowLeft(table, condition, f"None has a {condition.column}.")
        matches = _matches(frame, condition.column, condition)
        warn_of_filter(table.log, frame["line"].to_numpy(), condition, matches)
        if not matches.passes.any():
            raise NoRowLeft(table, condition, "Check its value.")
        frame = frame[matches.passes].reset_index(drop=True)
    return frame
