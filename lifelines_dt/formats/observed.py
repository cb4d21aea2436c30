"""What is known after an earthquake, from a TOML file or an inspection sheet; and a blank sheet."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lifelines_dt._base import InputError, brief, caution, issues_warnings, option
from lifelines_dt._base.errors import located
from lifelines_dt._base.files import read_toml
from lifelines_dt._base.schema import unknown
from lifelines_dt._base.words import fold, plain, tidy
from lifelines_dt.data.reading import InputTable, Role, TableKind, is_blank, numbers_of, read_table
from lifelines_dt.formats.plant_file import _Resolver
from lifelines_dt.plant.model import Plant, checked_plant
from lifelines_dt.recovery.build import system_of
from lifelines_dt.recovery.observed import (
    ObservedKeys,
    parts_of,
    state_named,
    stock_names,
)
from lifelines_dt.shaking import checked_measure

_SHEET = TableKind(
    {
        "kind": Role(),
        "id": Role("name,item,asset,asset id,asset no,machine id,tag,資産番号,管理番号"),
        "found": Role("finding,damage,damage state,state,condition,result,被害"),
        "type": Role("class,asset class,machine type", "label"),
        "stage": Role("", "label"),
        "choices": Role("", "label"),
        "note": Role("notes,comment,comments,remarks,備考", "label"),
    },
    needs=(("id",), ("found",)),
)
_SECTIONS = {
    "building": "buildings",
    "machine": "machines",
    "utility": "utilities",
    "supplier": "suppliers",
    "backup": "backups",
    "stock": "stocks",
}
_OF_EARTHQUAKE = {
    "day": "days since the earthquake",
    "jma": "the JMA intensity, such as 6- or 5.7",
    "median_gal": "the peak ground acceleration, in gal",
    "mmi": "the Modified Mercalli intensity",
    "pgv": "the peak ground velocity, in cm/s",
    "size": "municipalities at JMA 6+ or 7",
}
_SUPPLY = "on / out / the day, from the earthquake, on which it is back"
_NOT_YET = ("notinspected", "notyetinspected", "notyet", "uninspected", "未点検")


class _Row(NamedTuple):
    """`states` are those of a machine or a building."""

    kind: str
    id: str
    choices: str
    type: str = ""
    stage: str = ""
    states: Mapping[int, str] | None = None


def _rows(plant: Plant) -> Iterator[_Row]:
    system = system_of(plant)
    yield from (_Row("earthquake", key, text) for key, text in _OF_EARTHQUAKE.items())
    if known := {name: None for each in plant.suppliers.values() for name in each.shaking or ()}:
        yield _Row("earthquake", "name", f"for the suppliers' shaking: {' / '.join(known)}")
    yield from (_Row(each.kind, each.name, _SUPPLY) for each in (*system.outages, *system.distant))
    yield from (_Row("backup", o.name, "works / failed") for o in system.outages if o.backup_days)
    yield from (_Row("stock", name, "the amount on hand today") for name in stock_names(system))
    places = {line.name: at for at, line in enumerate(system.lines())}
    assets = [(asset, part.names) for part in parts_of(plant, system) for asset in part.assets]
    for asset, names in sorted(assets, key=lambda pair: places.get(pair[0].slot.line, -1)):
        choices = " / ".join(names.values())
        if asset.slot.line:
            yield _Row("machine", asset.id, choices, asset.slot.unit.name, asset.place, names)
        else:
            yield _Row("building", asset.id, choices, states=names)


@issues_warnings
def inspection_sheet(plant: Plant) -> pd.DataFrame:
    """A blank sheet on which to note what is found after an earthquake.

    Fill in its column `found`, as far as is known, and give it to `recovery_curve` as `observed`.

    Parameters
    ----------
    plant : Plant
        From `load_plant` or `Plant`.

    Returns
    -------
    pandas.DataFrame
        A row for the day, each measure of the shaking, and each utility, supplier, backup, stock,
        building and machine. `choices` says what `found` takes.

    Examples
    --------
    >>> sheet = dt.inspection_sheet(dt.load_plant("factory.toml"))
    >>> sheet.set_index("id").choices["filler no. 2"]
    'none / shifted / repaired'
    """
    frame = pd.DataFrame(list(_rows(checked_plant(plant)))).assign(found="")
    return frame[["kind", "id", "found", "choices", "type", "stage"]]


def read_observed(given: Any, plant: Plant, **options: Any) -> ObservedKeys:
    """A mapping of keys or a TOML file of them; or a sheet, which takes the reader's `options`."""
    if isinstance(given, ObservedKeys):
        return given
    if isinstance(given, Mapping):
        return _with_shakemap(ObservedKeys(given), Path())
    if not isinstance(given, str | os.PathLike | pd.DataFrame):
        raise InputError(f"observed is {brief(given)}. Give a file, a dict of keys or a DataFrame.")
    if not isinstance(given, pd.DataFrame) and Path(given).suffix.lower() == ".toml":
        if options:
            raise InputError(f"{option(min(options))} concerns a sheet, not TOML. Leave it out.")
        keys, file, cautions = read_toml(given)
        read = ObservedKeys(keys, file.path, (file,), tuple(cautions))
        return _with_shakemap(read, Path(given).parent)
    table = read_table(given, _SHEET, options)
    return ObservedKeys(_keys_of(table, plant), table.log.name, table.inputs, table.warnings)


def _with_shakemap(read: ObservedKeys, folder: Path) -> ObservedKeys:
    site = read.keys.get("shakemap")
    if not isinstance(site, dict) or "source" in site:
        return read
    resolver = _Resolver(folder, None)
    with located(read.label):
        keys = resolver.with_shakemaps({"shaking": dict(read.keys)})["shaking"]
    return read._replace(keys=keys, inputs=(*read.inputs, *resolver.files))


def _keys_of(table: InputTable, plant: Plant) -> dict[str, Any]:
    rows, by_name = list(_rows(plant)), dict[str, list[_Row]]()
    for row in rows:
        by_name.setdefault(plain(row.id), []).append(row)
    kinds, ids, found, types = (
        table.roles[role].each(tidy) if role in table else np.full(len(table), "")
        for role in ("kind", "id", "found", "type")
    )
    keys: dict[str, Any] = {}
    lines: dict[tuple[str, str], int] = {}
    for at, line in enumerate(table.lines):
        if is_blank(found[at]) or fold(found[at]) in _NOT_YET:
            continue
        try:
            row = _row_named(ids[at], fold(kinds[at]), by_name)
            if (first := lines.setdefault((row.kind, row.id), line)) != line:
                raise InputError(f"{row.id!r} is on line {first} too. Keep one.")
            value = _value(row, found[at], table.take(np.array([at])))
        except InputError as error:
            table.log.fault(table.lines[[at]], str(error))
            continue
        # The types of a class that a register splits are "lathe #1" and so on.
        if row.type and types[at] and plain(types[at].lstrip("'")) not in plain(row.type):
            other = caution("inspected-of-another-type", id=row.id, type=row.type)
            table.log.warn_of_lines(table.lines[[at]], other)
        section = keys.setdefault(_SECTIONS[row.kind], {}) if row.kind in _SECTIONS else keys
        section[row.id] = value
    table.raise_faults()
    return keys


def _row_named(name: str, kind: str, by_name: Mapping[str, list[_Row]]) -> _Row:
    # A sheet of ours puts a quote before an id that a spreadsheet would take for a formula.
    named = by_name.get(plain(name)) or by_name.get(plain(name.removeprefix("'")), [])
    if not named:
        known = dict.fromkeys(row.id for rows in by_name.values() for row in rows)
        raise InputError(unknown("id", name, known))
    fitting = [row for row in named if kind in ("", row.kind)]
    fitting = [row for row in fitting if row.id == name] or fitting
    # A utility's backup has its name.
    fitting = [row for row in fitting if row.kind != "backup"] or fitting
    if len(fitting) != 1:
        kinds = " or ".join(row.kind for row in named)
        raise InputError(f"{name!r} needs its kind: write {kinds} in a column named kind.")
    return fitting[0]


def _value(row: _Row, text: str, cell: InputTable) -> Any:
    if row.states:
        return row.states[state_named(text, row.states)]
    if (row.kind, row.id) == ("earthquake", "name"):
        return text
    word = plain(text)
    if row.kind == "backup":
        if word not in ("works", "failed"):
            raise InputError(unknown("finding", text, ("works", "failed")))
        return word
    is_supply = row.kind in ("utility", "supplier")
    if is_supply and word in ("on", "out", "off"):
        return "on" if word == "on" else "out"
    if row.kind == "earthquake" and row.id in ("jma", "mmi") and "," not in text:
        return checked_measure("jma" if row.id == "jma" else "mmi", text)
    remedy = f"Give {row.choices.replace(' / ', ', or ')}."
    (number,) = numbers_of(cell, "found", lambda x: x >= 0, remedy).tolist()
    return {"until_day": number} if is_supply else number
