"""One of the user's tables as records: lifelines, counts, own columns and repeats."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifelines_dt._base import Caution, caution, option, plural
from lifelines_dt._base.words import category, fold, plain, quoted, tidy
from lifelines_dt.data.bounds import Bounds, bounds_of
from lifelines_dt.data.categories import LIFELINES, canonical_lifeline
from lifelines_dt.data.events import Epicentres, EventReader, combinations, epicentres_of
from lifelines_dt.data.reading import (
    InputTable,
    Mask,
    durations_of,
    is_blank,
    names_of,
    naming,
    numbers_of,
)
from lifelines_dt.data.reading.cells import NO, Cells, code_of
from lifelines_dt.data.reading.numbers import number_and_unit, numbers_if_all
from lifelines_dt.data.reading.table import ReadingLog
from lifelines_dt.data.records import COLUMNS, DERIVED_COLUMNS, records_frame

MAX_COUNT = 10**9

_MOST_NAMES = 5
_MOST_CATEGORIES = 10_000
_LEAST_QUANTITIES = 3
_OF_CLASSES = {"st", "nd", "rd", "th", "弱", "強", "lower", "upper", "weak", "strong"}
_MOST_RECORDS_OF_AN_AREA, _MOST_RECORDS_OF_A_ROW = 20, 100
_OF_PEOPLE = re.compile(
    r"household|customer|population|people|homes|meters|connections|戸|世帯|軒|人口"
)


class OwnRecords(NamedTuple):
    table: InputTable
    frame: pd.DataFrame
    epicentres: Epicentres


def own_records(
    table: InputTable,
    file_name: str,
    *,
    add: bool,
    rounding: str,
    classes: Mapping[str, tuple[str, ...]],
    spellings: dict[str, str],
) -> OwnRecords:
    _check_columns(table, add)
    kept_service = _kept_service(table)
    table.warn(kept_service, caution("no-outage"))
    bounds = bounds_of(table, rounding, may_lack=kept_service)
    if add:
        _check_joinable(table)
    # A footnote has no downtime, and its other cells are then no faults.
    has_record = ~np.isnan(bounds.lower)
    if not has_record.all():
        table, bounds = table.take(has_record), Bounds(*(each[has_record] for each in bounds))
    if not len(table):
        table.raise_faults()
        raise table.error("no row holds a downtime. Check which columns were read.")
    columns: dict[str, Any] = {
        **_extras(table),
        **EventReader(table, add, classes, spellings).columns(),
        "lifeline": lifelines_of(table, add),
        "lower_days": bounds.lower,
        "upper_days": bounds.upper,
        "unit_days": bounds.unit_days,
        "count": _counts(table),
        **{role: names_of(table, role) for role in ("area", "source") if role in table.roles},
        **({"entry_days": _entries(table, bounds)} if "entry" in table else {}),
        "origin": "user",
        "file": file_name,
        "line": table.lines,
    }
    table.raise_faults()
    frame = records_frame(len(table), columns)
    superseded = _superseded(table, frame, bounds)
    _warn_of_several_ends(table, frame, ~superseded)
    places = epicentres_of(table, columns["event_id"]) if "event_id" in columns else {}
    frame = frame[~superseded].reset_index(drop=True) if superseded.any() else frame
    return OwnRecords(table, frame, places)


def _kept_service(table: InputTable) -> Mask:
    """In a file of towns, the rows with no as their outage and nothing as their downtime."""
    flags = next((each for name, each in table.extras.items() if fold(name) == "outage"), None)
    if flags is None or "downtime" not in table or table.roles.keys() & {"lower", "restored"}:
        return np.zeros(len(table), dtype=bool)
    return flags.each(lambda text: code_of(text) in NO, bool) & table.roles["downtime"].is_blank


def _check_joinable(table: InputTable) -> None:
    """What the database needs is listed with the faults of the downtimes, to save a run."""
    lacking = [role for role in ("lifeline", "event") if role not in table]
    for role in lacking:
        table.log.file_fault(
            f"{option('add')} needs each record's {role}. Give {naming(role)}, or "
            f"{option('fill', {role: 'NAME'})} for the whole file."
        )
    if lacking:
        table.raise_faults()


def _check_columns(table: InputTable, add: bool) -> None:
    if "event" in table and "event" not in table.named and table.roles["event"].distinct < 6:
        header, codes = table.header("event"), set(map(code_of, table.roles["event"].sample))
        if codes == {"1", "2"} and plain(header) == "event":
            found = caution(
                "event-may-be-status",
                status=naming("status", header),
                confirm=naming("event", header),
            )
            table.log.warn_of_column(header, found)
        if codes in ({"0", "1"}, {"yes", "no"}):
            raise table.error(
                f"{header!r} holds only yes and no, but an event is an earthquake here. If 1 means "
                f"restored, give {naming('status', header)}; if it numbers earthquakes, "
                f"{naming('event', header)}."
            )
    if add and "magnitude" in table and re.search(r"\bmj|jma", plain(table.header("magnitude"))):
        table.log.warn_of_column(table.header("magnitude"), caution("jma-magnitude"))


def _superseded(table: InputTable, frame: pd.DataFrame, bounds: Bounds) -> Mask:
    """Rows on the way to a fuller restoration of the same outage, which would count it twice."""
    superseded: NDArray[np.bool_] = np.zeros(len(frame), dtype=bool)
    is_partial = bounds.fraction < 1
    if not is_partial.any():
        return superseded
    keys = (frame[name].to_numpy() for name in ("event_id", "lifeline", "area"))
    outage, _ = combinations(*keys)
    fullest = pd.Series(bounds.fraction).groupby(outage).transform("max").to_numpy()
    has_area = frame["area"].notna().to_numpy()
    table.warn(
        (bounds.fraction < fullest) & ~has_area,
        caution("stage-may-count-twice", where=option("where")),
    )
    superseded = (bounds.fraction < fullest) & has_area
    table.warn(superseded, caution("stage-superseded"))
    return superseded


def _warn_of_several_ends(table: InputTable, frame: pd.DataFrame, is_kept: Mask) -> None:
    """Utilities list an outage once for each stage of its restoration."""
    if not {"area", "start", "restored"} <= table.columns_read.roles.keys():
        return
    keys = (frame[name].to_numpy() for name in ("event_id", "lifeline", "area"))
    outage, _ = combinations(*keys, table.roles["start"].codes)
    days = frame["lower_days"].where(is_kept & frame["area"].notna())
    is_early = (days < days.groupby(outage).transform("max")).to_numpy()
    table.warn(is_early, caution("several-ends", drop=table.dropping(is_early)))


def lifelines_of(table: InputTable, add: bool) -> NDArray[Any] | str:
    if "lifeline" not in table.roles:
        return "all"
    names = names_of(table, "lifeline", canonical_lifeline)
    cells = table.roles["lifeline"]
    table.bad(
        "lifeline", cells.is_blank, f"Name it, or give {option('fill', {'lifeline': 'NAME'})}."
    )
    others = {canonical_lifeline(text) for text in cells.texts if not is_blank(text)}
    for name in sorted(others - set(LIFELINES))[:_MOST_NAMES]:
        near = next(iter(difflib.get_close_matches(name, LIFELINES, cutoff=0.75)), None)
        if near:
            recode = option("replace", {f"{cells.header}:{name}": near})
            table.warn(
                names == name,
                caution("lifeline-misspelt", name=quoted(name), near=near, offer=recode),
            )
        elif add:
            table.warn(names == name, caution("lifeline-of-your-own", name=quoted(name)))
    return names


def _entries(table: InputTable, bounds: Bounds) -> NDArray[Any]:
    """The day from which each outage was watched. Without a unit it has that of the downtime."""
    units = table.units["entry"]
    for role in ("downtime", "lower", "upper"):
        units = np.where(np.isnan(units), table.units.get(role, np.nan), units)
    entry = durations_of(replace(table, units={"entry": units}), "entry")
    table.bad("entry", entry.lower < entry.upper, "Give one time.")
    days = np.nan_to_num(entry.lower)
    nearest = option("rounding", "nearest")
    remedy = f"Give a time before the outage ends; or {nearest}, if rounding made them equal."
    table.bad("entry", (days > 0) & (days >= bounds.upper), remedy)
    return days


def _counts(table: InputTable) -> NDArray[Any]:
    def is_whole(values: Any) -> Any:
        return (values == values.round()) & (values >= 0) & (values <= MAX_COUNT)

    if "count" not in table.roles:
        return np.ones(len(table), dtype=np.int64)
    cells, is_named = table.roles["count"], "count" in table.named
    undo = (
        f"leave out {naming('count', cells.header)}"
        if is_named
        else f"give {naming('ignore', cells.header)}"
    )
    remedy = f"Give the whole number of records in the row, or else {undo}."
    counts = numbers_of(table, "count", is_whole, remedy)
    table.warn(cells.is_blank, caution("count-empty", header=cells.header))
    counts = np.where(np.isnan(counts), 1, counts).astype(np.int64)
    if _are_households(table, counts):
        found = caution(
            "count-of-households", rows=plural(len(table), "row"), records=counts.sum(), undo=undo
        )
        table.log.warn_of_column(cells.header, found)
    elif (
        cells.header.casefold() != "count" and "count" in table.columns_read.roles and not is_named
    ):
        table.log.warn_of_column(cells.header, caution("count-guessed", undo=undo))
    return counts


def _are_households(table: InputTable, counts: NDArray[Any]) -> bool:
    """One place is seldom many records, and no survey has hundreds of areas for each time."""
    most = _MOST_RECORDS_OF_AN_AREA if "area" in table else _MOST_RECORDS_OF_A_ROW
    is_so_named = _OF_PEOPLE.search(plain(table.header("count")))
    return bool(counts.mean() > (1 if is_so_named else most))


def _extras(table: InputTable) -> dict[str, NDArray[Any]]:
    """The user's own columns. Those that `Records.to_frame` derives are derived anew."""
    is_ours = all(name in table.extras for name in DERIVED_COLUMNS)
    return {
        f"{name} (yours)" if name in COLUMNS or name.startswith("_") else name: _own_column(
            table, cells
        )
        for name, cells in table.extras.items()
        if not (is_ours and name in DERIVED_COLUMNS)
    }


def _own_column(table: InputTable, cells: Cells) -> NDArray[Any]:
    if (numbers := numbers_if_all(table, cells)) is not None:
        return numbers
    if (numbers := _numbers_with_a_unit(table, cells)) is not None:
        return numbers
    if cells.texts.size < 10_000:
        return cells.each(lambda text: tidy(text) or None)
    return cells.each(lambda text: text.strip() or None)


def _numbers_with_a_unit(table: InputTable, cells: Cells) -> NDArray[Any] | None:
    """'300 m' may be a quantity, and '3F' a name. Only a term in one unit is read as numbers."""
    if len(cells.sample) < _LEAST_QUANTITIES or cells.share(number_and_unit) < 1:
        return None
    parts = {text: number_and_unit(text) for text in cells.texts if not is_blank(text)}
    units = {part[1] for part in parts.values() if part}
    if not all(parts.values()) or units & _OF_CLASSES:
        return None
    is_term = fold(cells.header) in map(fold, table.options.terms)
    if is_term and len(units - {""}) == 1:
        bare = cells.rewritten(lambda text: (parts.get(text) or [""])[0])
        if (numbers := numbers_if_all(table, bare)) is not None:
            table.log.warn_of_column(cells.header, caution("term-with-unit", unit=max(units)))
            return numbers
    if units - {""} and (is_term or cells.header in table.unexplained):
        found = caution("numbers-kept-as-text", cell=quoted(cells.sample[0]))
        table.log.warn_of_column(cells.header, found)
    return None


def with_one_spelling(frame: pd.DataFrame, database_rows: int) -> list[Caution]:
    """Categories that differ only in case, width or spaces take the spelling that comes first."""
    cautions = []
    for name in ("country", "area", *frame.columns[len(COLUMNS) :]):
        values = frame[name].to_numpy()
        if values.dtype != object or not values.strides[0]:
            continue
        codes, texts = pd.factorize(values)
        if texts.size > _MOST_CATEGORIES:
            continue
        firsts: dict[str, str] = {}
        spelled = np.array([firsts.setdefault(category(str(each)), each) for each in texts], object)
        is_other = np.append(spelled != texts, False)[codes]
        is_other[:database_rows] = False
        if is_other.any():
            frame[name] = pd.Series(np.where(is_other, spelled[codes], values), dtype=object)
            code = codes[is_other.argmax()]
            cautions.append(
                caution("spellings-joined", name, other=texts[code], first=spelled[code])
            )
    return cautions


def repeat_warnings(frame: pd.DataFrame, database_rows: int, has_areas: bool) -> Iterator[Caution]:
    """Records that seem to stand twice are kept. `frame` opens with the database's rows, if any."""
    own = frame.iloc[database_rows:]
    if database_rows:
        known = frame.iloc[:database_rows]
        keys = ["event_id", "lifeline", "lower_days", "upper_days"]
        candidates = own[own["event_id"].isin(known["event_id"].unique())]
        rounded = {"lower_days": 6, "upper_days": 6}
        repeated = candidates.round(rounded).merge(known[keys].round(rounded).drop_duplicates())
        yield from _by_file(repeated, caution("repeats-database"))
    if has_areas:
        with_area = own["area"].notna().to_numpy()
        keys = ["lower_days", "upper_days", "area", "lifeline", "event_id"]
        numbers, firsts = combinations(*(own[key].to_numpy() for key in keys))
        yield from _by_file(
            own[with_area & (firsts[numbers] != np.arange(len(own)))],
            caution("repeats-row"),
        )


def _by_file(rows: pd.DataFrame, found: Caution) -> Iterator[Caution]:
    for file, lines in rows.groupby("file", sort=False)["line"]:
        log = ReadingLog(str(file))
        log.warn_of_lines(lines.to_numpy(), found)
        yield from log.cautions
