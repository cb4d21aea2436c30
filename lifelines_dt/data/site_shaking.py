"""The shaking of each row of a town-by-town file: its own, or that of a ShakeMap grid."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lifelines_dt._base import FilePath, InputError, InputFile, brief, caution, option
from lifelines_dt._base.words import fold
from lifelines_dt.data.reading import Floats, InputTable, Mask, numbers_of
from lifelines_dt.data.site import jma_of_cell
from lifelines_dt.shaking import SCALES, GroundMotion, Scale, checked_measure, read_shakemap

ShakeMaps: TypeAlias = FilePath | Mapping[str, FilePath] | None
"""One earthquake's grid.xml; or each earthquake's name to its own."""


def _measures(table: InputTable, scale: Scale) -> Floats:
    """A JMA class or a Roman numeral is read as such, and any other cell as a number."""
    entry = SCALES[scale]
    named = {}
    for text in table.roles[scale].texts if not entry.is_logarithmic else ():
        try:
            named[text] = jma_of_cell(text) if scale == "jma" else checked_measure(scale, text)
        except InputError:
            continue
    cells = table.roles[scale]
    others = replace(table, roles={scale: cells.rewritten(lambda t: "" if t in named else t)})
    example = ", or a class such as 6+" if scale == "jma" else ""
    remedy = f"Give a number from {entry.least:g} to {entry.most:g} {entry.unit}".rstrip()
    numbers = numbers_of(
        others, scale, lambda x: (x >= entry.least) & (x <= entry.most), f"{remedy}{example}."
    )
    return np.where(np.isnan(numbers), cells.each(lambda t: named.get(t, np.nan), float), numbers)


def motions_of(
    table: InputTable, events: NDArray[Any], shakemap: ShakeMaps
) -> tuple[list[GroundMotion | None], list[InputFile]]:
    """A row's own shaking goes before that of a grid."""
    columns = {scale: _measures(table, scale) for scale in SCALES if scale in table}
    if not columns and shakemap is None:
        raise table.error(
            "no column holds the shaking. Name one jma, pga, pgv or mmi, or give "
            f"{option('columns', {'jma': 'HEADER'})}; or give each row's lon and lat, and "
            f"{option('shakemap', 'grid.xml')}."
        )
    motions: list[GroundMotion | None] = []
    for row in range(len(table)):
        known = tuple((s, float(each[row])) for s, each in columns.items() if each[row] >= 0)
        motions.append(GroundMotion(known) if known else None)
    if shakemap is None:
        return motions, []
    if "lon" not in table or "lat" not in table:
        raise table.error(f"{option('shakemap')} needs the columns lon and lat, in degrees.")
    lon = numbers_of(table, "lon", lambda x: np.abs(x) <= 360, "Give degrees east, as a number.")
    lat = numbers_of(table, "lat", lambda x: np.abs(x) <= 90, "Give degrees north, as a number.")
    is_lacking = np.array([each is None for each in motions])
    files = []
    for path, is_its in _rows_of_grids(table, events, shakemap, is_lacking):
        grid = read_shakemap(path)
        files.append(grid.file)
        table.warn(is_its & ~is_lacking, caution("town-has-own-shaking"))
        is_outside = np.zeros(len(table), dtype=bool)
        for row in np.flatnonzero(is_its & is_lacking & ~np.isnan(lon + lat)).tolist():
            try:
                motions[row] = grid.at(lon[row], lat[row])
            except InputError:
                is_outside[row] = True
        table.fault(
            is_outside,
            f"{path} has no shaking there: it covers {grid.extent}. Check lon and lat, give the "
            "row its own shaking, or leave it out.",
        )
    return motions, files


def _spellings(event_id: str) -> tuple[str, str]:
    return fold(event_id), fold(re.sub(r" \d{4}$", "", event_id))


def _rows_of_grids(
    table: InputTable,
    events: NDArray[Any],
    shakemap: FilePath | Mapping[str, FilePath],
    is_lacking: Mask,
) -> list[tuple[FilePath, Mask]]:
    if not isinstance(shakemap, Mapping):
        lacking = sorted(set(events[is_lacking]))
        if len(lacking) > 1:
            each = dict.fromkeys(lacking[:2], "FILE")
            raise table.error(
                "a ShakeMap is of one earthquake, and rows of several have no shaking. Give each "
                f"its own: {option('shakemap', each)}."
            )
        return [(shakemap, np.isin(events, lacking or events))]
    pairs = []
    for name, path in shakemap.items():
        is_its = np.array([fold(str(name)) in _spellings(each) for each in events])
        if len(set(events[is_its])) != 1:
            raise table.error(
                f"{option('shakemap')} names {brief(name)}, which is not one of its earthquakes: "
                f"{', '.join(sorted(set(events))[:10])}."
            )
        pairs.append((path, is_its))
    return pairs
