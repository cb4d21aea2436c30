"""A user's towns, counts and totals, in the form of the bundled ones."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lifelines_dt._base import Caution, InputFile, Provenance, caution, first_few, labelled, plural
from lifelines_dt._base.words import fold
from lifelines_dt.data.customers import AreaReports, is_in_per_cent, read_customer_reports
from lifelines_dt.data.reading import InputTable, TableLike
from lifelines_dt.data.site import customers_of
from lifelines_dt.data.site_file import SiteFile
from lifelines_dt.downtime.fitted_outage import STEP_TO_TOWN
from lifelines_dt.downtime.site import evidence
from lifelines_dt.downtime.site.evidence import WHOLE, SiteTables
from lifelines_dt.shaking import JMA_CLASSES

_TOTALS = {fold(word) for word in ("", "all", "全体")}
_FOR_BOTH_FILES = ("date_order", "decimal")
_NOMINAL_CUSTOMERS = 10_000.0  # of a town whose peak is given only in per cent
_ROWS_LEFT_OUT = {
    *("town-in-the-news", "town-of-other-cause", "town-not-in-model"),
    *("town-without-shaking", "served-town-without-shaking"),
}


class OwnReports(NamedTuple):
    reports: SiteTables
    provenance: Provenance
    inputs: tuple[InputFile, ...]
    notes: tuple[str, ...]
    warnings: tuple[Caution, ...]


def own_reports(
    file: SiteFile, counts: TableLike | None, lifeline: str, options: Mapping[str, Any]
) -> OwnReports:
    rows = file.rows.assign(origin="user", key="line " + file.rows["line"].astype(str))
    # A converted intensity is that of one place, and the model's is the town's highest.
    jma = rows["jma"] + STEP_TO_TOWN * (rows["scatter"] > 0)
    rows = rows.assign(jma=jma, count_jma=jma, customers=customers_of(rows, lifeline))
    towns = rows[rows["outage"] != ""]
    sources, inputs, warnings = [file.source], file.inputs, [*file.warnings]
    by_day = pd.DataFrame(columns=["event_id", "key", "days", "customers_out"])
    if counts is not None:
        reading = {key: options[key] for key in _FOR_BOTH_FILES if key in options}
        series, table = read_customer_reports(counts, reading, background=0)
        by_day = pd.concat(_counts(series, table, rows, lifeline), ignore_index=True)
        sources.append(table.source)
        inputs += table.inputs
        warnings += table.warnings
        towns = _bounded_by_counts(towns, by_day)
    totals = by_day[by_day["key"] == WHOLE].rename(columns={"key": "region"})
    footprints = rows[rows["event_id"].isin(totals["event_id"])]
    warnings += _of_footprints(file, footprints, options)
    is_counted = (rows["peak_out"] > 0) | rows["key"].isin([*by_day["key"], *footprints["key"]])
    if lifeline == "power" and (is_counted & rows["served"].isna() & (rows["customers"] > 0)).any():
        warnings.append(caution("site-power-customers-assumed"))
    has_only_share = towns["share"].notna() & towns["peak_out"].isna() & towns["customers"].isna()
    customers = towns["customers"].mask(has_only_share, _NOMINAL_CUSTOMERS)
    peaks = towns["peak_out"].fillna(towns["share"] * customers).clip(upper=customers)
    towns = towns.assign(customers=customers, share=(peaks / customers)[towns["share"].notna()])
    peak_counts = towns[["event_id", "key"]].assign(days=0.0, customers_out=peaks)
    earthquakes, of_facts = _earthquakes(file, pd.concat([towns, footprints]), rows, lifeline)
    reports = SiteTables(
        towns=towns,
        town_counts=pd.concat([peak_counts, by_day]) if len(by_day) else peak_counts,
        footprints=footprints,
        totals=totals,
        total_ends=pd.DataFrame(_end_of(each) for _, each in totals.groupby("event_id")),
        earthquakes=earthquakes,
    )
    checksums = {each.sha256: each.name for each in sources}
    checksums |= {sha256: Path(path).name for path, sha256 in inputs if sha256 not in checksums}
    provenance = Provenance(
        data=" + ".join(each.name for each in sources),
        checksums=tuple((name, sha256) for sha256, name in checksums.items()),
        rounding="none",
        reading=file.reading,
    )
    notes = tuple(f"Your rows' shaking was converted by {each}." for each in file.equations)
    return OwnReports(reports, provenance, inputs, notes, (*warnings, *of_facts))


def _of_footprints(
    file: SiteFile, footprints: pd.DataFrame, options: Mapping[str, Any]
) -> Iterator[Caution]:
    """Rows that nothing uses, and totals that may cover more towns than their rows."""
    silent = file.rows[file.rows["outage"] == ""]
    if len(unused := silent["line"][~silent["event_id"].isin(footprints["event_id"])]):
        lines = first_few(list(map(str, unused)), 5)
        yield caution("site-towns-without-total", file.source.name, lines=lines)
    is_cut = options.get("where") or any(each.code in _ROWS_LEFT_OUT for each in file.warnings)
    for event, rows in footprints.groupby("event_id"):
        if is_cut or ((rows["sampling"] == "all_failed") & (rows["outage"] == "yes")).all():
            yield caution("site-total-of-fewer-towns", event, areas=plural(len(rows), "area"))


def _bounded_by_counts(towns: pd.DataFrame, by_day: pd.DataFrame) -> pd.DataFrame:
    """Counts say when a town's outage ended, where its own row does not."""
    towns = towns.copy()
    for key, counts in by_day[by_day["key"] != WHOLE].groupby("key"):
        is_open = (towns["key"] == key) & (towns["upper_days"] == math.inf)
        if (end := _end_of(counts))["outage"] == "yes":
            bounds = towns.loc[is_open, ["lower_days", "upper_days"]]
            towns.loc[is_open, bounds.columns] = bounds.clip(end["lower_days"], end["upper_days"])
    return towns


def _earthquakes(
    file: SiteFile, used: pd.DataFrame, rows: pd.DataFrame, lifeline: str
) -> tuple[dict[str, dict[str, float]], list[Caution]]:
    """Each one's facts: as stated, or else as bundled, or else as its rows suggest."""
    bundled, earthquakes, warnings = evidence.bundled_earthquakes(lifeline), {}, []
    for event in used["event_id"].unique():
        facts = bundled.get(event, {}) | file.earthquakes.loc[event].dropna().to_dict()
        if "size" not in facts:
            jma = rows["jma"][rows["event_id"] == event]
            facts["size"] = int((jma >= JMA_CLASSES["6+"].start).sum())
            warnings.append(caution("site-size-counted", event, size=facts["size"]))
        if lifeline != "power":
            facts.pop("blackout", None)
        elif "blackout" not in facts:
            warnings.append(caution("site-no-blackout-assumed", event))
        earthquakes[event] = facts
    return earthquakes, warnings


def _counts(
    series: list[AreaReports], table: InputTable, rows: pd.DataFrame, lifeline: str
) -> Iterator[pd.DataFrame]:
    """Each series, with the `key` of its town, or `WHOLE` for a total."""
    if "customers_out" not in table or not ("elapsed" in table or "start" in table):
        raise table.error(
            "counts need the columns day and customers_out: the days since the earthquake, with 0 "
            "for the peak, and a number of customers."
        )
    if any(each.code == "total-rows" for each in table.warnings):
        raise table.error(
            "a row named as a total or an average would be left out. For the sum over an "
            "earthquake's towns, write all as its area; delete any other such row."
        )
    if not (series := [each for each in series if each.lifeline in (lifeline, "all")]):
        raise table.error(f"no row is about {lifeline}. Check its column lifeline.")
    if len({not each.area for each in series}) > 1:
        raise table.error(
            "some rows name their area and some do not. Name it in every row, and write all for "
            "the sum over an earthquake's towns."
        )
    for each in series:
        towns, is_total = _towns_of(each, table, rows), fold(each.area or "") in _TOTALS
        days, out = each.outage.days, each.outage.customers_out
        name = f"the total of {towns['event_id'].iloc[0]}" if is_total else each.area
        if len(unsized := towns["line"][towns["customers"].isna()]):
            raise table.error(
                f"{name} needs each town's households or served, which the town-by-town table "
                f"lacks on line {first_few(list(map(str, unsized)), 5)}."
            )
        for found in labelled(str(name), each.outage.cautions):
            table.log.warn(found)
        customers = towns["customers"].sum()
        out = out * customers / 100 if is_in_per_cent(table) else out
        if days[0] == 0 < out[0] < out.max():
            most, day = out.max(), days[out.argmax()]
            table.log.warn(caution("site-peak-after-day-0", name, most=most, day=day, first=out[0]))
        if is_total and out.max() > customers:
            raise table.error(
                f"{name} is above the {customers:,.0f} customers of its towns. "
                "List every town that it covers in the town-by-town table."
            )
        town = towns.iloc[0]
        key = WHOLE if is_total else town["key"]
        counts = pd.DataFrame(
            {"event_id": town["event_id"], "key": key, "days": days, "customers_out": out}
        )
        if not is_total and out.any():
            _check_against_its_row(counts, town, table)
        yield counts


def _check_against_its_row(counts: pd.DataFrame, town: pd.Series, table: InputTable) -> None:
    name, end, most = town["area"], _end_of(counts), counts["customers_out"].max()
    if town["outage"] != "yes":
        raise table.error(
            f"{name} has customers out. Write yes as its outage in the town-by-town table."
        )
    if end["lower_days"] > town["upper_days"]:
        raise table.error(
            f"{name} has customers out after day {town['upper_days']:g}, by which the "
            "town-by-town table has it restored. Correct one."
        )
    if end["upper_days"] < town["lower_days"]:
        raise table.error(
            f"{name} has nobody out on day {end['upper_days']:g}, but the town-by-town table has "
            f"it out until day {town['lower_days']:g}. Correct one."
        )
    if most > town["customers"]:
        found = caution("site-count-above-customers", name, most=most, customers=town["customers"])
        table.log.warn(found)


def _towns_of(series: AreaReports, table: InputTable, rows: pd.DataFrame) -> pd.DataFrame:
    """The row of a series' area, or for a total all those of its earthquake."""
    events = list(rows["event_id"].unique())
    if series.event:
        rows = rows[rows["event_id"].map(fold) == fold(series.event)]
    if rows["event_id"].nunique() != 1:
        raise table.error(
            f"its earthquake is {series.event or 'not named'}, and the town-by-town table has "
            f"{first_few(events, 10)}. Write one of those in a column named event."
        )
    if fold(series.area or "") in _TOTALS:
        return rows
    rows = rows[rows["area"].fillna("").map(fold) == fold(series.area or "")]
    if len(rows) != 1:
        raise table.error(
            f"{series.area} is not one row of its earthquake in the town-by-town table. Spell it "
            "as there, or write all for the sum over all areas."
        )
    return rows


def _end_of(total: pd.DataFrame) -> dict[str, Any]:
    """The outage ends between the last count above 0 and the next report."""
    days_out = total["days"][total["customers_out"] > 0]
    later = total["days"][total["days"] > days_out.max()] if len(days_out) else total["days"]
    return {
        "event_id": total["event_id"].iloc[0],
        "region": WHOLE,
        "outage": "yes" if len(days_out) else "unknown" if later.min() else "no",
        "lower_days": max([0.0, *days_out]),
        "upper_days": min([math.inf, *later]),
    }
