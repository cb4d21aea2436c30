"""Which earthquake each of the user's rows belongs to, how it is classed, and where it was."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifelines_dt._base import Caution, caution, option
from lifelines_dt._base.words import fold, plain, quoted, tidy
from lifelines_dt.data.categories import (
    DEVELOPMENT_WORDS,
    REGION_WORDS,
    classify_country,
    magnitude_classes,
    nearest_country,
)
from lifelines_dt.data.database import all_earthquakes
from lifelines_dt.data.reading import Floats, InputTable, is_blank, numbers_of
from lifelines_dt.data.reading.stamps import without_era
from lifelines_dt.data.reading.table import ReadingLog
from lifelines_dt.data.records import event_id

_TEXT_ROLES = ("event", "country", "development", "region")
_DITTO = {"same", "same as above", "ditto", "do.", "idem", '"', "''", "〃", "同上"}
_MOST_REMARKS = 30
_SAME_MAGNITUDE = 0.3

Epicentres = dict[str, tuple[float, float]]


@dataclass
class _Description:
    """One distinct way in which rows describe their earthquake."""

    year: float
    magnitude: float
    event: str | None
    country: str | None
    development: str | None
    region: str | None


@cache
def _known_earthquakes() -> dict[str, list[Any]]:
    known = defaultdict(list)
    for earthquake in all_earthquakes().itertuples():
        aliases = earthquake.aliases.split(";") if isinstance(earthquake.aliases, str) else []
        for name in {fold(name) for name in (str(earthquake.event), *aliases)}:
            known[name].append(earthquake)
    return dict(known)


class EventReader:
    """`spellings` is shared between files, so that one earthquake keeps one name."""

    def __init__(
        self,
        table: InputTable,
        add: bool,
        classes: Mapping[str, tuple[str, ...]],
        spellings: dict[str, str],
    ) -> None:
        self._table, self._add, self._classes, self._spellings = table, add, classes, spellings
        years, magnitudes = years_of(table), _magnitudes(table)
        roles = table.roles.keys() & {*_TEXT_ROLES, "year", "magnitude"}
        codes = [table.roles[role].codes for role in roles] or [np.zeros(len(table), dtype=int)]
        self._numbers, firsts = combinations(*codes)
        self._labels = [
            _Description(
                years[row], magnitudes[row], *(self._text(role, row) for role in _TEXT_ROLES)
            )
            for row in firsts
        ]
        self._faults: dict[str, list[int]] = defaultdict(list)
        self._cautions: dict[Caution, list[int]] = defaultdict(list)

    def _text(self, role: str, row: int) -> str | None:
        if role not in self._table:
            return None
        text = self._table.roles[role].text(row)
        return None if is_blank(text) else tidy(text)

    def columns(self) -> dict[str, NDArray[Any]]:
        """The columns of `Records` that describe the earthquake."""
        by_name = defaultdict(list)
        for at, label in enumerate(self._labels):
            label.country = label.country and classify_country(label.country)[0]
            if plain(label.event or "") in _DITTO:
                self._faults[f"event is {quoted(label.event)}. Write its name out."].append(at)
            elif label.event:
                by_name[self._name(at, label)].append(at)
            elif "event" in self._table.roles:
                unnamed = caution("event-unnamed", fill=option("fill", {"event": "NAME"}))
                (self._faults if self._add else self._cautions)[unnamed].append(at)
        for positions in by_name.values():
            self._join(positions)
        own_regions = [self._classify(at, label) for at, label in enumerate(self._labels)]
        self._report()
        values: dict[str, list[Any]] = {
            name: [getattr(label, name) for label in self._labels] for name in vars(self._labels[0])
        }
        values["event_id"] = [event_id(label.event, label.year) for label in self._labels]
        values["magnitude_class"] = list(magnitude_classes(values["magnitude"]))
        if any(own_regions):
            values["region (yours)"] = own_regions
        return {
            name: np.array(each, float if name in ("year", "magnitude") else object).take(
                self._numbers
            )
            for name, each in values.items()
            if any(value is not None for value in each)
        }

    def _report(self) -> None:
        for cause, positions in list(self._faults.items())[:_MOST_REMARKS]:
            self._table.fault(np.isin(self._numbers, positions), str(cause))
        for found, positions in list(self._cautions.items())[:_MOST_REMARKS]:
            self._table.warn(np.isin(self._numbers, positions), found)
        if (more := len(self._cautions) - _MOST_REMARKS) > 0:
            self._table.log.warn(caution("more-on-earthquakes", count=more))

    def _name(self, at: int, label: _Description) -> str:
        name, year = _split_year(label.event or "")
        if abs(year - label.year) > 0:
            self._faults[
                f"{quoted(label.event)} has the year {label.year:.0f}. Correct one."
            ].append(at)
        label.year = year if math.isnan(label.year) else label.year
        label.event = self._spellings.setdefault(fold(name) or name, name)
        return label.event

    def _join(self, positions: list[int]) -> None:
        """The labels of one name: a year, magnitude or country given once holds for all."""
        if len(positions) == 1 and not self._add:
            return
        self._share(positions, "year")
        by_year = defaultdict(list)
        for at in positions:
            year = self._labels[at].year
            by_year[0 if math.isnan(year) else year].append(at)
        if 0 in by_year and len(by_year) > 1:
            self._faults["this name stands for several years. Give the row's year."] += by_year[0]
        for same in by_year.values():
            first = self._labels[same[0]]
            magnitudes = self._share(same, "magnitude")
            self._share(same, "country")
            if len(magnitudes) > 1:
                listed = ", ".join(f"{value:g}" for value in sorted(magnitudes)[:5])
                self._cautions[caution("several-magnitudes", event=first.event, values=listed)] += (
                    same
                )
            if self._add:
                self._match_database(same)

    def _share(self, positions: list[int], name: str) -> set[Any]:
        values = {at: getattr(self._labels[at], name) for at in positions}
        blank = [at for at, value in values.items() if value is None or value != value]
        given = {values[at] for at in values.keys() - set(blank)}
        for at in blank if len(given) == 1 else ():
            setattr(self._labels[at], name, *given)
            self._cautions[caution("taken-from-other-rows", name=name)].append(at)
        return given

    def _match_database(self, positions: list[int]) -> None:
        first = self._labels[positions[0]]
        namesakes = _known_earthquakes().get(fold(first.event or ""), [])
        if math.isnan(first.year):
            fitting = [
                q for q in namesakes if not abs(q.magnitude - first.magnitude) > _SAME_MAGNITUDE
            ]
        else:
            fitting = [earthquake for earthquake in namesakes if earthquake.year == first.year]
        for at in positions:
            label = self._labels[at]
            if len(fitting) == 1:
                self._adopt(at, label, fitting[0])
            elif namesakes and math.isnan(label.year):
                self._cautions[caution("event-taken-as-new", event=label.event)].append(at)

    def _adopt(self, at: int, label: _Description, earthquake: Any) -> None:
        known = event_id(earthquake.event, earthquake.year)
        if math.isnan(label.year):
            self._cautions[caution("event-taken-as-known", event=label.event, known=known)].append(
                at
            )
        if abs(label.magnitude - earthquake.magnitude) > 1e-9:
            found = caution(
                "magnitude-differs", event=known, own=label.magnitude, listed=earthquake.magnitude
            )
            self._cautions[found].append(at)
        label.event, label.year = earthquake.event, float(earthquake.year)
        label.country = label.country or earthquake.country
        label.magnitude = earthquake.magnitude if math.isnan(label.magnitude) else label.magnitude

    def _classify(self, at: int, label: _Description) -> str | None:
        """Returns the row's region if it is none of ours."""
        development = region = None
        if label.country:
            _, development, region = classify_country(label.country, self._classes)
        stated = DEVELOPMENT_WORDS.get(fold(label.development or ""))
        if label.development and not stated:
            text = f"development is {quoted(label.development)}. Give developed or developing."
            self._faults[text].append(at)
        stated_region = REGION_WORDS.get(fold(label.region or ""))
        for own, usual in ((stated, development), (stated_region, region)):
            if own and usual and own != usual:
                found = caution("classed-as-given", country=label.country, own=own, usual=usual)
                self._cautions[found].append(at)
        own_region = None if stated_region else label.region
        label.development, label.region = stated or development, stated_region or region
        if label.country and not (label.development and label.region):
            self._cautions[_unknown_country(label.country)].append(at)
        if self._add and (not label.country or math.isnan(label.magnitude)):
            self._cautions[_ungrouped(label)].append(at)
        return own_region


def _unknown_country(country: str) -> Caution:
    offer = option("country_classes", {country: "CLASS"})
    if near := nearest_country(country):
        return caution("country-misspelt", country=quoted(country), near=near, offer=offer)
    return caution("country-unknown", country=quoted(country), offer=offer)


def _ungrouped(label: _Description) -> Caution:
    lacking, groups = {}, []
    if not label.country:
        lacking["country"] = "NAME"
        groups += ["development", "region"]
    if math.isnan(label.magnitude):
        lacking["magnitude"] = "M"
        groups.append("magnitude")
    return caution(
        "left-out-of-groups",
        lacking=" or ".join(lacking),
        groups=" and by ".join(groups),
        fill=option("fill", lacking),
    )


def earthquakes_of(table: InputTable, add: bool) -> dict[str, NDArray[Any]]:
    """By row: `event`, `year`, `event_id`, `magnitude`, `country` and its classes, where known."""
    return EventReader(table, add, {}, {}).columns()


_MAGNITUDE = r"(?:m(?:ww?|s|l|b|j|jma)? ?=? ?)?{}(?: ?\(?m[a-z]*\)?)?"


def _magnitudes(table: InputTable) -> NDArray[Any]:
    remedy = "Give a magnitude from 2 to 10, such as 7.1."
    return numbers_of(table, "magnitude", lambda m: (m >= 2) & (m <= 10), remedy, _MAGNITUDE)


def years_of(table: InputTable) -> NDArray[Any]:
    def is_year(values: Any) -> Any:
        return (values == values.round()) & (values >= 1000) & (values <= 2999)

    if "year" in table and np.isnan(table.roles["year"].values).any():
        in_digits = table.roles["year"].rewritten(_without_era)
        table = replace(table, roles={"year": in_digits})
    return numbers_of(table, "year", is_year, "Give a year such as 1995.", "{}年?")


def _without_era(text: str) -> str:
    year = without_era(plain(text))
    return text if year == plain(text) else year


@lru_cache(maxsize=4096)
def _split_year(name: str) -> tuple[str, float]:
    """'Kobe 1995' and '1995 Kobe earthquake' are Kobe in 1995."""
    years = re.findall(r"(?<![\w./-])(?:1[5-9]|20)\d\d(?![\w./-])", name)
    bare = re.sub(rf"\(?{years[0]}\)?", " ", name) if len(years) == 1 else name
    bare = tidy(re.sub(r"(?i)\bearthquake\b", " ", bare)).strip(" ,")
    return (bare, float(years[0]) if len(years) == 1 else np.nan) if bare else (name, np.nan)


def combinations(*columns: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """A number for each row, equal where all the columns are; and the first row of each number."""
    numbers, room = np.zeros(columns[0].size, dtype=np.intp), 1
    for column in columns:
        is_codes = column.dtype.kind == "i"
        codes = column if is_codes else pd.factorize(column)[0] + 1
        kinds = int(codes.max(initial=0)) + 1
        if room * kinds > 2**62:
            numbers, room = pd.factorize(numbers)[0], numbers.size
        numbers, room = numbers * kinds + codes, room * kinds
    numbers = pd.factorize(numbers)[0]
    firsts = np.empty(numbers.max(initial=-1) + 1, dtype=np.intp)
    firsts[numbers[::-1]] = np.arange(numbers.size)[::-1]
    return numbers, firsts


def epicentres_of(table: InputTable, event_ids: NDArray[np.object_]) -> Epicentres:
    """The middle of each earthquake's rows. A place that cannot be read costs no record."""
    if "epicentre_lat" not in table or "epicentre_lon" not in table:
        return {}
    places = pd.DataFrame(
        {
            "lat": _degrees(table, "epicentre_lat", "ns", 90),
            "lon": _degrees(table, "epicentre_lon", "ew", 360),
            "event": event_ids,
        }
    )
    # A row's own value, since the mean of 179 and -179 is on the other side of the Earth.
    middles = places.dropna().groupby("event").quantile(0.5, interpolation="lower")
    return {
        str(event): (float(lat), float(lon - 360 if lon > 180 else lon))
        for event, lat, lon in middles.itertuples()
    }


def _degrees(table: InputTable, role: str, sides: str, most: float) -> Floats:
    cells, apart = table.roles[role], replace(table, log=ReadingLog(""))
    around = f"[{sides}]? ?{{}} ?°? ?[{sides}]?"
    values = numbers_of(apart, role, lambda values: abs(values) <= most, "", around)
    table.warn(np.isnan(values) & ~cells.is_blank, caution("epicentre-unread", header=cells.header))
    return np.where(cells.matching(f"(?i){sides[1]}")[cells.codes], -abs(values), values)
