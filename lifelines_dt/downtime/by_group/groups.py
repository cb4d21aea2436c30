"""Splitting records into the groups that are fitted apart."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from itertools import chain

import numpy as np
import pandas as pd

from lifelines_dt._base import Caution, InputError, brief, caution, choose, option, plural
from lifelines_dt._base.words import natural_order
from lifelines_dt.data import GROUP_ORDER, Records, published_parameters
from lifelines_dt.downtime.inputs import (
    check_weight,
    lifeline_named,
    lifelines_in,
    sample_of,
    usable_rows,
)
from lifelines_dt.fitting.sample import Sample

Names = str | Iterable[str] | None

_Coding = tuple[np.ndarray, list[str]]

MAX_GROUPS = 1000
_STANDARD_COLUMNS = {
    "magnitude": "magnitude_class",
    "development": "development",
    "region": "region",
}
_OTHER_COLUMNS = {
    "event": "event_id",
    "year": "year",
    "country": "country",
    "area": "area",
    "source": "source",
}


@dataclass(frozen=True, eq=False)
class RecordGroup:
    """`positions` are the places of its records among the usable rows.

    `event_names` are those of all rows' earthquakes, by their numbers in `sample`.
    """

    lifeline: str
    category: str
    name: str
    sample: Sample
    positions: np.ndarray
    units_days: tuple[float, ...]
    event_names: Sequence[str]
    weight: str

    @cached_property
    def weighted(self) -> Sample:
        """The records as the likelihood counts them."""
        is_weighted = self.weight == "earthquakes" and self.sample.n
        return self.sample.by_earthquake() if is_weighted else self.sample


@dataclass(frozen=True, eq=False)
class Grouping:
    rows: pd.DataFrame
    groups: list[RecordGroup]
    warnings: list[Caution]


def as_names(names: Names) -> list[str]:
    """No names means no choice was made."""
    if names is None or isinstance(names, str):
        return [] if names is None else [names]
    if not isinstance(names, Iterable):
        raise InputError(f"Got {brief(names)} for a name. Give text, or a list of names.")
    return list(names)


def split(records: Records, by: Names, lifeline: Names, weight: str = "records") -> Grouping:
    rows, warnings = usable_rows(records, honours_entry=True)
    present = lifelines_in(rows)
    lifelines = dict.fromkeys(lifeline_named(name, present) for name in as_names(lifeline))
    chosen = {name: (rows["lifeline"] == name).to_numpy() for name in lifelines or present}
    in_play = np.any(list(chosen.values()), axis=0)
    everything, units_days = sample_of(rows), rows["unit_days"].to_numpy()
    check_weight(weight, rows[in_play], records.label)
    event_names = list(rows["event_id"].dropna().unique())
    codings = {}
    for category, parts in _categories(records, rows[in_play], by).items():
        codes, names = reduce(_crossed, (_coded(rows, *part) for part in parts.items()))
        if len(names) * len(chosen) > MAX_GROUPS:
            raise InputError(
                f"{option('by', category)} makes {len(names) * len(chosen):,} groups, and the "
                f"limit is {MAX_GROUPS:,}. Group by a column with fewer values, or filter the rows."
            )
        if unknown := everything.count[in_play & (codes < 0)].sum():
            warnings.append(
                caution("records-without-a-group", category, records=plural(unknown, "record"))
            )
        codings[category] = codes, names
    groups = []
    for lifeline_name, mask in chosen.items():
        for category, (codes, names) in codings.items():
            for code, name in enumerate(names):
                positions = np.flatnonzero(mask & (codes == code))
                if positions.size or name in _published_groups().get(category, ()):
                    units = tuple(np.unique(units_days[positions]).tolist())
                    sample = everything.where(positions)
                    groups.append(
                        RecordGroup(
                            lifeline=lifeline_name,
                            category=category,
                            name=name,
                            sample=sample,
                            positions=positions,
                            units_days=units,
                            event_names=event_names,
                            weight=weight,
                        )
                    )
    return Grouping(rows, groups, warnings)


def _categories(
    records: Records, rows: pd.DataFrame, by: Names
) -> dict[str, dict[str, str | None]]:
    """Each category with its parts, of which a crossed one has several, and their columns."""
    columns: dict[str, str | None] = {"none": None, **_STANDARD_COLUMNS}

    def is_known(column: str | None) -> bool:
        return column is None or bool(rows[column].notna().any())

    if not as_names(by):
        return {name: {name: column} for name, column in columns.items() if is_known(column)}
    columns = (
        columns
        | _OTHER_COLUMNS
        | {name: name for name in records.extra_columns if name not in columns}
    )

    # A column of the user's may have been read under its usual name: "District" as area.
    def usual(name: str) -> str:
        return name if name in columns else records.column_named(name) or name

    def parts_of(text: str) -> list[str]:
        is_crossed = isinstance(text, str) and usual(text) not in columns
        parts = [part.strip() for part in text.split("*")] if is_crossed else [text]
        names = [choose("category", usual(part), columns) for part in parts]
        if len(names) > 1 and ("none" in names or len(set(names)) < len(names)):
            raise InputError(
                f"{option('by', text)}: cross different columns, as in magnitude*development."
            )
        return names

    asked = [parts_of(text) for text in as_names(by)]
    for name in chain(*asked):
        if not is_known(columns[name]):
            needed = "country" if name in ("development", "region") else name
            raise InputError(
                f"{records.label}: no record has a {name}, so there are no groups by it. "
                f"Add a {needed} column, or use {option('by', 'none')}."
            )
    return {"*".join(parts): {name: columns[name] for name in parts} for parts in asked}


def _crossed(first: _Coding, second: _Coding) -> _Coding:
    """A group for each pair that some row has, in the order of the first and then the second."""
    (codes, names), (inner_codes, inner_names) = first, second
    is_known = (codes >= 0) & (inner_codes >= 0)
    pairs, place = np.unique(
        (codes * len(inner_names) + inner_codes)[is_known], return_inverse=True
    )
    crossed = np.full(codes.size, -1)
    crossed[is_known] = place
    both = zip(*np.divmod(pairs, len(inner_names)), strict=True)
    return crossed, [f"{names[outer]} & {inner_names[inner]}" for outer, inner in both]


def _coded(rows: pd.DataFrame, category: str, column: str | None) -> _Coding:
    """Each row's group as a number, -1 if unknown, and the groups' names."""
    if column is None:
        return np.zeros(len(rows), dtype=int), ["all"]
    is_numeric = pd.api.types.is_numeric_dtype(rows[column])
    codes, values = pd.factorize(rows[column].astype(object), sort=is_numeric)
    labels = [f"{value:.15g}" if isinstance(value, float) else str(value) for value in values]
    ordered = labels
    if not is_numeric and len(labels) <= MAX_GROUPS:
        # The database's groups keep the order of its tables, and the user's follow.
        bundled = pd.unique(codes[(rows["origin"] != "user").to_numpy() & (codes >= 0)])
        first = dict.fromkeys(labels[code] for code in bundled)
        ordered = [*first, *natural_order(label for label in labels if label not in first)]
    names = dict.fromkeys([*GROUP_ORDER.get(category, ()), *ordered])
    place = {name: at for at, name in enumerate(names)}
    return np.array([*(place[label] for label in labels), -1])[codes], list(place)


@cache
def _published_groups() -> dict[str, set[str]]:
    """These are listed even when empty, so that a table lines up with the paper's."""
    return {name: set(rows["group"]) for name, rows in published_parameters().groupby("category")}
