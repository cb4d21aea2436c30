"""Downtime records, checked and categorised."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from lifelines_dt._base import FORMAT_VERSION, Caution, Result, Source, plural, printable
from lifelines_dt._base.words import fold
from lifelines_dt.data.kinds import RECORDS
from lifelines_dt.data.reading import ColumnsRead

COLUMNS = (
    "event",
    "year",
    "event_id",
    "lifeline",
    "lower_days",
    "upper_days",
    "count",
    "unit_days",
    "country",
    "magnitude",
    "magnitude_class",
    "development",
    "region",
    "area",
    "source",
    "origin",
    "file",
    "line",
)
# Worked out by the reader, so a file of records leaves them out.
DERIVED_COLUMNS = ("event_id", "unit_days", "magnitude_class", "origin", "file", "line")


@dataclass(frozen=True, repr=False, eq=False)
class Records(Result):
    """Downtimes as intervals (lower, upper] in days, as `load_records` returns them.

    The two bounds are equal for an exact time, and the upper is infinite where service was still
    out.

    Attributes
    ----------
    label : str
        The names of the bundled set and of your files.
    sources : tuple of Source
        Each one's name and SHA-256.
    rounding : str
        The rule by which whole numbers were read.
    added : bool
        Whether your records lie on top of the database.
    warnings : tuple of Caution
        What was left out, inferred or left unread, by line.
    country_classes : dict
        The overrides of a country's development or region.
    filters : tuple of str
        Each condition that the records were chosen by, in words.
    columns_read : tuple of ColumnsRead
        For each of your tables, which column served as what.
    epicentres : dict
        The latitude and longitude in degrees of each of your earthquakes that has them.
    reading : tuple of str
        Each argument of `load_records` that was given, such as ``unit="hours"``.

    Examples
    --------
    >>> records = dt.load_records(where=["country=Japan", "magnitude>=7"])
    >>> records.filters
    ('country is Japan', 'magnitude is 7 or more')
    """

    _frame: pd.DataFrame
    label: str
    sources: tuple[Source, ...]
    rounding: str = "auto"
    added: bool = False
    warnings: tuple[Caution, ...] = ()
    country_classes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    filters: tuple[str, ...] = ()
    columns_read: tuple[ColumnsRead, ...] = ()
    epicentres: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    reading: tuple[str, ...] = ()

    def __len__(self) -> int:
        """The rows. A row stands for `count` records."""
        return len(self._frame)

    @property
    def extra_columns(self) -> tuple[str, ...]:
        """The columns beside the usual ones. One that holds only numbers is numeric."""
        return tuple(name for name in self._frame.columns if name not in COLUMNS)

    def column_named(self, name: str) -> str | None:
        """The column of `to_frame` that a name stands for, or None.

        The name may be a header of your file or a usual synonym, in any case.

        Examples
        --------
        >>> dt.load_records().column_named("Mw")
        'magnitude'
        """
        if name in self._frame.columns:
            return name
        folded = fold(str(name))
        roles = [
            role
            for read in self.columns_read
            for role, header in read.roles.items()
            if fold(header) == folded
        ]
        alike = [column for column in self._frame.columns if fold(column) == folded]
        candidates = *roles, *alike, RECORDS.words.get(folded)
        return next((each for each in candidates if each in self._frame.columns), None)

    def to_frame(self) -> pd.DataFrame:
        """A copy of the rows. What is unknown is missing."""
        return self._frame.copy()

    def _document(self) -> dict[str, Any]:
        """As `data --json` prints it. `upper_days` is None where service is still out."""
        cells = self._frame.astype(object).where(self._frame.notna(), None)
        cells.loc[np.isinf(self._frame["upper_days"]), "upper_days"] = None
        names = list(cells.columns)
        return {
            "format_version": FORMAT_VERSION,
            "data": self.label,
            "rounding": self.rounding,
            "filters": list(self.filters),
            "reading": list(self.reading),
            "sources": [{"name": source.name, "sha256": source.sha256} for source in self.sources],
            "records": [dict(zip(names, row, strict=True)) for row in cells.to_numpy().tolist()],
        }

    def _title(self) -> str:
        events = self._frame["event_id"].nunique()
        of_events = f" from {plural(events, 'earthquake')}" if events else ""
        return f"{self.label}: {plural(self._frame['count'].sum(), 'record')}{of_events}"

    def __repr__(self) -> str:
        return "\n".join(
            [super().__repr__(), *(printable(str(each)) for each in self.columns_read)]
        )

    def _summary_frame(self) -> pd.DataFrame:
        hidden = ["event", "year", "unit_days", "source", "origin", "magnitude_class"]
        if len(self.sources) == 1:
            hidden.append("file")
        if not (self._frame["origin"] == "user").any():
            hidden.append("line")
        if (self._frame["count"] == 1).all():
            hidden.append("count")
        shown = self._frame.drop(columns=hidden).dropna(axis="columns", how="all")
        return shown.rename(columns={"event_id": "event"})


def records_frame(size: int, columns: Mapping[str, Any]) -> pd.DataFrame:
    """The frame of `Records`, from an array or one value for each column; the rest is missing.

    Text is held as objects, so that the frame is the same under pandas 2 and 3.
    """
    defaults = {"year": np.nan, "magnitude": np.nan, "count": 1, "unit_days": 1.0}
    series, index = {}, pd.RangeIndex(size)
    for name in dict.fromkeys([*COLUMNS, *columns]):
        values = columns.get(name, defaults.get(name))
        if values is None or isinstance(values, str):
            # One value seen `size` times takes no memory. `to_frame` copies it out.
            values = np.broadcast_to(np.array(values, dtype=object), size)
        values = np.asarray(values) if np.ndim(values) else np.full(size, values)
        if name == "year":
            unknown = np.isnan(values)
            series[name] = pd.arrays.IntegerArray(np.where(unknown, 0, values).astype(int), unknown)
        else:
            series[name] = (
                pd.Series(values, index, values.dtype, copy=False)
                if values.dtype == object
                else values
            )
    return pd.DataFrame(series, index, copy=False)


def event_id(name: str | None, year: float) -> str | None:
    """An earthquake is its name and year together."""
    return name if name is None or np.isnan(year) else f"{name} {year:.0f}"
