"""`load_records`: the database, the user's files, or both."""

from __future__ import annotations

import datetime
import itertools
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifelines_dt._base import (
    Caution,
    InputError,
    caution,
    choose,
    option,
    reads_a_file,
)
from lifelines_dt._base.options import arguments
from lifelines_dt._base.words import fold
from lifelines_dt.data.bounds import ROUNDINGS, Rounding
from lifelines_dt.data.categories import (
    CountryClasses,
    checked_country_classes,
    classify_country,
    known_lifeline,
)
from lifelines_dt.data.database import SETS, SetName, bundled_frame, bundled_source, set_warnings
from lifelines_dt.data.kinds import RECORDS
from lifelines_dt.data.own_records import (
    OwnRecords,
    own_records,
    repeat_warnings,
    with_one_spelling,
)
from lifelines_dt.data.reading import InputTable, TableLike, read_table
from lifelines_dt.data.reading.cells import Cells, cell_text
from lifelines_dt.data.reading.durations import is_duration
from lifelines_dt.data.reading.filters import Condition, NoRowLeft
from lifelines_dt.data.reading.headers import unit_in, unit_name
from lifelines_dt.data.reading.options import OPTION_NAMES, ReadOptions, checked_options
from lifelines_dt.data.records import COLUMNS, Records
from lifelines_dt.data.selection import DERIVED_TRAITS, filtered_database, filtered_own

DaysLike: TypeAlias = Sequence[float | str | datetime.timedelta] | NDArray[Any] | pd.Series


@reads_a_file
def load_records(
    *sources: TableLike | Sequence[TableLike] | DaysLike | None,
    add: bool = False,
    set: SetName = "curated",
    rounding: Rounding = "auto",
    country_classes: CountryClasses | None = None,
    terms: str | Sequence[str] = (),
    **options: Any,
) -> Records:
    """Read downtime records: the bundled database, your own, or both.

    Parameters
    ----------
    *sources : path, DataFrame, or a list or Series of days
        CSV, TSV and xlsx files, and tables in memory. Without any, the database is read.
    add : bool
        Whether to put your records on top of the database.
    set : {"curated", "printed", "extended", "site"}
        Which bundled set serves as the database.
    rounding : {"auto", "none", "nearest", "up"}
        What your whole numbers stand for. With "nearest" 3 is the interval (2.5, 3.5], and with
        "up" it is (2, 3]. "auto" takes them as they are, and lets the tests infer the rounding;
        "none" makes them exact for the tests too.
    country_classes : dict, optional
        Overrides a country's development or region, as in ``{"Taiwan": "developed"}``.
    terms : list of str, optional
        The columns that you will regress on, so that none is taken for something else.
    **options
        What the reader cannot know about your files. docs/records.md describes each.

        - ``columns={"downtime": "Lights off"}`` says what a column holds. The key "ignore" takes
          the headers of columns that are not to be read.
        - ``fill={"event": "Noto"}`` gives a value to the rows that have none.
        - ``where=["country=Japan", "start>=2024-01-01"]`` keeps the rows that match. With `add` it
          filters your file, and one that begins with "database:" filters the database.
        - ``drop_lines="4,7-9"`` leaves lines out.
        - ``replace={"n.r.": ">30"}`` reads each cell that says the one as the other, and
          ``replace={"status": {2: "restored"}}`` does so in one column.
        - ``unit="hours"`` is the unit of durations that name none.
        - ``zeros`` ("short" or "no-outage") says what a downtime of 0 means.
        - ``date_order`` ("dmy", "mdy" or "ymd") and ``decimal`` ("point" or "comma") settle
          03/04/2024 and 1,234.
        - ``encoding``, ``separator``, ``header_line`` and ``sheet`` (a name, or several) give the
          file's form.

    Returns
    -------
    Records
        Each downtime as an interval in days. `Records.columns_read` says which column served as
        what.

    Raises
    ------
    InputError
        With every row that cannot be read, by its line; up to 200 different bad cells a column.

    Examples
    --------
    >>> records = dt.load_records("new_earthquake.csv", where="lifeline=water")
    >>> records.to_frame()[["area", "lower_days", "upper_days"]]
         area  lower_days  upper_days
    0   North         6.0         6.0
    1  Centre        21.0        21.0
    2   Coast        60.0         inf
    >>> len(dt.load_records([2, 5, ">30"]))
    3
    """
    name = choose("set", set, SETS)
    rule, classes = (
        choose("rounding", rounding, ROUNDINGS),
        checked_country_classes(country_classes),
    )
    readings = _readings(options, (terms,) if isinstance(terms, str) else tuple(map(str, terms)))
    givens = _tables_among(sources, readings[0])
    conditions = [Condition.of(text) for text in readings[0].where]
    if not givens:
        _refuse_options_of_files(readings[0], conditions, add, rule)
    elif not add:
        _refuse_options_of_database(name, conditions)
    database = _reclassified(bundled_frame(name), classes) if add or not givens else None
    own = _own_records(givens, readings, database, rule, classes)
    tables = [each.table for each in own]
    frames, warnings = [each.frame for each in own], _unknown_classes(classes)
    if not givens and any(isinstance(each, list | tuple) for each in sources):
        warnings.append(caution("empty-list"))
    origins = list({table.source.sha256: table.source for table in tables}.values())
    names, applied = [source.name for source in origins], list[Condition]()
    if database is not None:
        database, applied, notes = filtered_database(database, conditions, tables)
        frames = [database, *(_aligned(each, database) for each in own)]
        origins.insert(0, bundled_source(name))
        texts = ", ".join(condition.text for condition in applied)
        names.insert(0, f"{name} where {texts}" if applied else name)
        warnings += notes + set_warnings(name, database)
    frame = frames[0] if len(frames) == 1 else _joined(frames)
    warnings += [text for table in tables for text in table.warnings]
    if tables:
        database_rows = 0 if database is None else len(database)
        warnings += with_one_spelling(frame, database_rows)
        warnings += repeat_warnings(frame, database_rows, any("area" in each for each in tables))
    return Records(
        frame,
        label=" + ".join(names),
        sources=tuple(origins),
        rounding=rule,
        added=bool(add),
        warnings=tuple(warnings),
        country_classes=classes,
        filters=_in_words(conditions, applied if add else None, readings[0]),
        reading=_as_typed(readings, add, name, rule, classes),
        columns_read=tuple(table.columns_read for table in tables),
        epicentres={event: place for each in own for event, place in each.epicentres.items()},
    )


def _readings(options: dict[str, Any], terms: tuple[str, ...]) -> list[ReadOptions]:
    """The options, once for each sheet."""
    sheet = options.get("sheet")
    is_many = isinstance(sheet, list | tuple) and sheet
    sheets = dict.fromkeys(sheet or ()) if is_many else [sheet or None]
    return [
        checked_options(options | {"sheet": each}).model_copy(update={"terms": terms})
        for each in sheets
    ]


def _as_typed(
    readings: list[ReadOptions],
    add: bool,
    set_name: str,
    rounding: str,
    classes: Mapping[str, tuple[str, ...]],
) -> tuple[str, ...]:
    """The arguments that read the same records again, but for those at their defaults."""
    own = {
        "add": bool(add),
        "set": None if set_name == "curated" else set_name,
        "rounding": None if rounding == "auto" else rounding,
        "country_classes": classes,
        "sheet": [each.sheet for each in readings if each.sheet],
    }
    return (*arguments(own), *readings[0].model_copy(update={"sheet": None}).as_typed())


def _tables_among(sources: Sequence[Any], how: ReadOptions) -> list[TableLike]:
    tables: list[TableLike] = []
    for given in sources:
        if _are_days(given):
            tables.append(_table_of_days(given, has_unit=how.unit is not None))
        else:
            tables += given if isinstance(given, list | tuple) else [given]
    return [table for table in tables if table is not None]


def _scoped(conditions: list[Condition], scope: str) -> list[str]:
    return [option("where", [f"{scope}:{each.text}"]) for each in conditions if each.scope == scope]


def _refuse_options_of_database(name: str, conditions: list[Condition]) -> None:
    given = _scoped(conditions, "database") if name == "curated" else [option("set", name)]
    if given:
        raise InputError(
            f"{given[0]} concerns the database, which a file alone leaves out. "
            f"Add {option('add', True)}."
        )


def _refuse_options_of_files(
    how: ReadOptions, conditions: list[Condition], add: bool, rounding: str
) -> None:
    given = [option(key) for key in OPTION_NAMES if getattr(how, key) and key != "where"]
    if add:
        given.append(option("add"))
    if rounding in ("nearest", "up"):
        given.append(option("rounding", rounding))
    if given := given + _scoped(conditions, "file"):
        raise InputError(f"{given[0]} concerns a file of yours, and none is given. Name the file.")


def _own_records(
    givens: list[TableLike],
    readings: list[ReadOptions],
    database: pd.DataFrame | None,
    rounding: str,
    classes: Mapping[str, tuple[str, ...]],
) -> list[OwnRecords]:
    where = tuple(text for text in readings[0].where if Condition.of(text).scope != "database")
    is_shared, add = len(givens) * len(readings) > 1, database is not None
    derived = [*DERIVED_TRAITS, *(() if database is None else database.columns[len(COLUMNS) :])]
    found, spellings = list[OwnRecords](), dict[str, str]()
    for given, how in itertools.product(givens, readings):
        try:
            table = read_table(
                given,
                RECORDS,
                how.model_copy(update={"where": where, "is_shared": is_shared}),
                derived,
            )
            if how is readings[0] and any(
                table.source.sha256 == each.table.source.sha256 for each in found
            ):
                raise table.error("it is given twice, and would count twice. Give it once.")
            _name_lifeline_after_sheet(table)
            name = f"{table.source.name} [{how.sheet}]" if len(readings) > 1 else table.source.name
            own = own_records(
                table, name, add=add, rounding=rounding, classes=classes, spellings=spellings
            )
            found.append(own._replace(frame=filtered_own(own.frame, table)))
        except NoRowLeft as error:
            if not add:
                raise
            alone = option("where", [f"database:{error.condition.text}"])
            (problem,) = error.problems
            cause = f"{problem.cause} To filter the database alone, give {alone}."
            raise InputError(problems=[problem._replace(cause=cause)]) from None
    for name, refusal in found[0].table.log.lacking.items() if found else ():
        if all(name in each.table.log.lacking for each in found):
            raise refusal
    return found


def _name_lifeline_after_sheet(table: InputTable) -> None:
    sheet = table.options.sheet
    if sheet and known_lifeline(sheet) and "lifeline" not in table:
        table.roles["lifeline"] = Cells.constant("lifeline", sheet, len(table))


def _in_words(
    conditions: list[Condition], of_database: list[Condition] | None, how: ReadOptions
) -> tuple[str, ...]:
    """`of_database` is None unless both the database and a file are read."""

    def scope(condition: Condition) -> str:
        if condition.scope == "database" and of_database is not None:
            return " (database only)"
        return "" if of_database is None or condition in of_database else " (added records only)"

    lines = ", ".join(map(str, how.drop_lines))
    dropped = [f"without {'line' if lines.isdigit() else 'lines'} {lines}"] if lines else []
    return (*(each.in_words() + scope(each) for each in conditions), *dropped)


def _unknown_classes(classes: Mapping[str, tuple[str, ...]]) -> list[Caution]:
    return [
        caution("class-of-unknown-country", country, given=option("country_classes"))
        for country in classes
        if classify_country(country)[1] is None
    ]


def _reclassified(frame: pd.DataFrame, classes: Mapping[str, tuple[str, ...]]) -> pd.DataFrame:
    frame = frame.copy()
    for country in classes:
        frame.loc[frame["country"] == country, ["development", "region"]] = classify_country(
            country, classes
        )[1:]
    return frame


def _aligned(own: OwnRecords, database: pd.DataFrame) -> pd.DataFrame:
    """The user's 'JMA' is the database's 'jma'."""
    ours = {fold(name): name for name in database.columns[len(COLUMNS) :]}
    names = {}
    for name in own.frame.columns[len(COLUMNS) :]:
        if (same := ours.pop(fold(name), None)) and (same == name or same not in own.frame):
            names[name] = same
            if database[same].dtype.kind in "if" and own.frame[name].dtype.kind not in "if":
                own.table.log.warn_of_column(name, caution("text-joins-numbers"))
    return own.frame.rename(columns=names)


def _joined(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """A column of the user's is of numbers only if it is so in every frame that has it."""
    whole = [dict(frame.items()) for frame in frames]
    for name in dict.fromkeys(name for frame in frames for name in frame.columns[len(COLUMNS) :]):
        is_numeric = all(each[name].dtype.kind in "if" for each in whole if name in each)
        for frame, columns in zip(frames, whole, strict=True):
            if name not in columns:
                blank = 0.0 if name == "entry_days" else np.nan if is_numeric else None
                missing = np.full(len(frame), blank)
                columns[name] = pd.Series(missing, dtype=missing.dtype)
            elif not is_numeric and columns[name].dtype.kind in "if":
                columns[name] = pd.Series(
                    [cell_text(v) or None for v in columns[name]], dtype=object
                )
    return pd.concat(map(pd.DataFrame, whole), ignore_index=True)


def _are_days(given: Any) -> bool:
    """A list may also be one of files."""
    if isinstance(given, list | tuple):
        return any(
            isinstance(each, Real | datetime.timedelta)
            or (isinstance(each, str) and is_duration(each))
            for each in given
        )
    return isinstance(
        given, np.ndarray | pd.Series | pd.Index | range | pd.api.extensions.ExtensionArray
    )


def _table_of_days(given: Any, has_unit: bool) -> pd.DataFrame:
    """In days, unless a Series' name or an option gives another unit."""
    if isinstance(given, np.ndarray) and given.ndim != 1:
        raise InputError(
            f"Got an array of shape {given.shape} for downtimes. Give a flat one, or a DataFrame "
            "with lower_days and upper_days."
        )
    unit = unit_name(unit_in(str(getattr(given, "name", None) or "")))
    header = f"downtime_{unit}" if unit else "downtime" if has_unit else "downtime_days"
    return pd.DataFrame({header: pd.Series(given).reset_index(drop=True)})
