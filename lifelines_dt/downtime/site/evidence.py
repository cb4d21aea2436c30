"""What the model rests on, bundled and the user's, and the rules by which nothing counts twice."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lifelines_dt.data import site
from lifelines_dt.downtime.fitted_outage import STEP_TO_TOWN
from lifelines_dt.fitting.design import LARGEST_SIZE, PastSizes
from lifelines_dt.fitting.outage_model.likelihood import Count, End, Observations, Town
from lifelines_dt.shaking import parse_jma

MODELLED = ("water", "power")
COLUMNS = [
    *("event_id", "area", "jma", "scatter", "outage", "sampling"),
    *("lower_days", "upper_days", "share", "origin"),
]
WHOLE = "all"  # the region of an earthquake's whole footprint

_POOLED_WITHIN = 0.25
_FIRST_BAND_DAYS = 0.1


class SiteTables(NamedTuple):
    """One lifeline's tables. Each frame has `event_id`.

    `towns` have `COLUMNS`. They and `footprints`, which are all the towns that a total sums over,
    have `key`, `jma`, `scatter`, `count_jma` and `customers`; the latter also have `prefecture`.
    `town_counts` have `key`, and `totals` a `region`; both have `days`, which is 0 for a peak, and
    `customers_out`. `total_ends` have `region`, `outage`, `lower_days` and `upper_days`.
    """

    towns: pd.DataFrame
    town_counts: pd.DataFrame
    footprints: pd.DataFrame
    totals: pd.DataFrame
    total_ends: pd.DataFrame
    earthquakes: dict[str, dict[str, float]]

    def joined(self, other: SiteTables) -> SiteTables:
        frames = [
            pd.concat([ours, theirs], ignore_index=True) if len(theirs) else ours
            for ours, theirs in zip(self[:-1], other[:-1], strict=True)
        ]
        return SiteTables._make([*frames, self.earthquakes | other.earthquakes])


def _for_counts(rows: pd.DataFrame, lifeline: str) -> pd.DataFrame:
    """The last customer is where the shaking was strongest, but a count is of the whole town."""
    return rows.assign(
        key=rows["area_code"],
        scatter=0.0,
        count_jma=(rows["jma_station_mean"] + STEP_TO_TOWN).fillna(rows["jma"]),
        customers=site.customers_of(rows, lifeline),
    )


def last_day_out(rows: pd.DataFrame) -> pd.Series:
    """Half way from the last report of out to the first of restored, if there is one."""
    middle = (rows["lower_days"] + rows["upper_days"]) / 2
    return middle.where(np.isfinite(middle), rows["lower_days"])


@cache
def bundled_rows(lifeline: str) -> pd.DataFrame:
    """The municipalities that are in the model. Gas and telecom have none."""
    rows = site.site_outages()
    rows = _for_counts(rows[(rows["lifeline"] == lifeline) & (rows["in_model"] == "yes")], lifeline)
    first_day = site.site_counts().groupby(site.AREA_KEY)["days"].min().rename("first_count_day")
    rows = rows.join(first_day, on=site.AREA_KEY)
    # A first count late in an outage says little of its peak, and would make the share too low.
    is_early = rows["first_count_day"] <= last_day_out(rows) / 2
    is_late = (rows["peak_basis"] == site.LOWER_BOUND) & ~is_early
    share = (rows["peak_out"] / rows["customers"]).clip(upper=1)
    return rows.assign(share=share.where((rows["outage"] == "yes") & ~is_late), origin="database")


def bundled_earthquakes(lifeline: str) -> dict[str, dict[str, float]]:
    """The numeric columns of japan_earthquakes.csv, which a term of the model may read."""
    rows = site.japan_earthquakes().dropna(subset="size")
    facts = rows.select_dtypes("number")
    if lifeline == "power":
        facts = facts.assign(blackout=rows["blackout"] == "yes")
    return dict(facts.astype(float).to_dict("index"))


@cache
def bundled_reports(lifeline: str) -> SiteTables:
    towns, counts, totals = bundled_rows(lifeline), site.site_counts(), site.earthquake_totals()
    # The largest count seen is no peak, and is among the counts on its own day.
    peaks = towns[towns["peak_basis"] != site.LOWER_BOUND]
    peaks = peaks.assign(days=0.0, customers_out=peaks["peak_out"])
    counts = counts[counts["lifeline"] == lifeline].rename(columns={"area_code": "key"})
    totals = totals[(totals["lifeline"] == lifeline) & (totals["used"] != "no")]
    totals = totals.assign(days=totals["days"].where(totals["kind"] == "count", 0.0))
    shaken = site.footprints()
    columns = ["event_id", "key", "days", "customers_out"]
    return SiteTables(
        towns=towns,
        town_counts=pd.concat([peaks[columns], counts[columns]], ignore_index=True),
        footprints=_for_counts(shaken[shaken["event_id"].isin(totals["event_id"])], lifeline),
        totals=totals[(totals["used"] == "yes") & (totals["kind"] != "restored")],
        total_ends=pd.DataFrame(_end_of(rows) for _, rows in totals.groupby("event_id")),
        earthquakes=bundled_earthquakes(lifeline),
    )


def _end_of(totals: pd.DataFrame) -> dict[str, Any]:
    """Any count of any part shows that the earthquake's outage had not ended by its day."""
    restored, out = totals[totals["kind"] == "restored"], totals[totals["customers_out"] > 0]
    return {
        "event_id": totals["event_id"].iloc[0],
        "region": WHOLE if (totals["region"] == WHOLE).any() else totals["region"].iloc[0],
        "outage": "yes" if len(restored) or len(out) else "no",
        "lower_days": max([0.0, *out["days"], *restored["lower_days"]]),
        "upper_days": min([math.inf, *restored["upper_days"].dropna()]),
    }


def past_sizes() -> PastSizes:
    """Class 7 has too few towns to stand alone, and counts as 6+."""
    towns = site.footprints()
    sizes = towns["event_id"].map(site.japan_earthquakes()["size"]).clip(upper=LARGEST_SIZE)
    counts = pd.crosstab(towns["jma_class"].replace("7", "6+").map(parse_jma), sizes)
    return PastSizes(counts.index.tolist(), counts.columns.tolist(), counts.to_numpy().tolist())


def _town(row: Any, *, for_count: bool) -> Town:
    return Town(
        jma=float(row.count_jma if for_count else row.jma),
        customers=float(row.customers) if for_count else 0.0,
        scatter=float(row.scatter),
        key=(row.event_id, row.key) if row.scatter else None,
    )


def region_towns(
    reports: SiteTables, event: str, region: str, *, for_count: bool
) -> tuple[Town, ...]:
    """Towns of nearly one intensity are pooled, unless it was converted."""
    rows = reports.footprints[reports.footprints["event_id"] == event]
    if region != WHOLE:
        rows = rows[rows["prefecture"].isin(region.split(";"))]
    known = rows[rows["scatter"] == 0]
    levels = (known["count_jma" if for_count else "jma"] / _POOLED_WITHIN).round() * _POOLED_WITHIN
    return (
        *(
            Town(float(jma), float(customers.sum()), number=len(customers))
            for jma, customers in known["customers"].groupby(levels)
        ),
        *(_town(row, for_count=for_count) for row in rows[rows["scatter"] > 0].itertuples()),
    )


def observations_of(reports: SiteTables) -> Observations:
    """An earthquake with town rows uses no end of a region."""
    ends = [
        End(
            event=row.event_id,
            towns=(_town(row, for_count=False),),
            outage="listed" if row.sampling == "all_failed" else row.outage,
            lower_days=row.lower_days,
            upper_days=row.upper_days,
        )
        for row in reports.towns.itertuples()
    ]
    with_towns = set(reports.towns["event_id"])
    ends += [
        End(
            event=row.event_id,
            towns=region_towns(reports, row.event_id, row.region, for_count=False),
            outage=row.outage,
            lower_days=row.lower_days,
            upper_days=row.upper_days,
        )
        for row in reports.total_ends.itertuples()
        if row.event_id not in with_towns
    ]
    return Observations(tuple(ends), tuple(_counts(reports)), reports.earthquakes)


def _first_in_each_band(counts: pd.DataFrame, of: str) -> Mapping[tuple[str, float], list[Any]]:
    """By earthquake and band. A peak has a band of its own, and each other ends 3 times later."""
    bands: dict[tuple[str, float], dict[str, Any]] = {}
    for row in counts[counts["customers_out"] > 0].sort_values("days", kind="stable").itertuples():
        power = math.log(max(row.days, _FIRST_BAND_DAYS), 3)
        band = math.floor(round(power, 9)) if row.days else -math.inf
        bands.setdefault((row.event_id, band), {}).setdefault(getattr(row, of), row)
    return {key: list(rows.values()) for key, rows in bands.items()}


def _without_overlap(totals: Iterable[Any]) -> list[Any]:
    """The whole; or else prefectures that do not overlap, the largest counts first."""
    kept: list[Any] = []
    covered: set[str] = set()
    for row in sorted(totals, key=lambda row: (row.region != WHOLE, -row.customers_out)):
        if not covered & {WHOLE, *row.region.split(";")}:
            kept.append(row)
            covered.update(row.region.split(";"))
    return kept


def _counts(reports: SiteTables) -> Iterator[Count]:
    """An earthquake has one source in a band: its towns, if they sum to half of its total."""
    sized = reports.towns[["event_id", "key", "jma", "scatter", "count_jma", "customers"]]
    of_towns = _first_in_each_band(reports.town_counts.merge(sized[sized["customers"] > 0]), "key")
    of_regions = _first_in_each_band(reports.totals, "region")
    for event, band in sorted({*of_towns, *of_regions}):
        towns = of_towns.get((event, band), [])
        totals = _without_overlap(of_regions.get((event, band), []))
        by_towns = 2 * sum(row.customers_out for row in towns) >= sum(
            row.customers_out for row in totals
        )
        for row in towns if by_towns else totals:
            region = (
                (_town(row, for_count=True),)
                if by_towns
                else region_towns(reports, event, row.region, for_count=True)
            )
            yield Count(event, region, row.days, row.customers_out, is_total=not by_towns)
