"""A user's table of factories: each one's shaking, and its days to first and to full production."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifelines_dt._base import Caution, caution, option
from lifelines_dt._base.words import fold
from lifelines_dt.data.bounds import bounds_of
from lifelines_dt.data.events import earthquakes_of
from lifelines_dt.data.kinds import TOWNS, YES_NO
from lifelines_dt.data.reading import (
    Floats,
    InputTable,
    Mask,
    Role,
    TableKind,
    TableLike,
    choices_of,
    durations_of,
    is_blank,
    names_of,
    numbers_of,
    read_table,
)
from lifelines_dt.data.site import japan_earthquakes
from lifelines_dt.data.site_shaking import motions_of
from lifelines_dt.shaking import SCALES

_OF_TOWNS = (
    *("event", "year", "source", "start", "unit", "restored", "as_of", "censored", "status"),
    *("disaster_size", "downtime", "lower", "upper", *SCALES),
)
_OF_FIRST = {
    "downtime": "first,first production,days to first production,days stopped,操業停止日数",
    "lower": "first lower,first production lower",
    "upper": "first upper,first production upper",
    "restored": "restarted,restart date,first production date,生産再開日",
}
_OF_FULL = {"downtime": "full", "lower": "full_lower", "upper": "full_upper"}
# The bundled table has these. A company's forecast is no observation.
_NOT_FITTED = (
    *("first_planned", "full_planned"),
    *(f"{supply}_{end}" for supply in ("power", "water", "gas") for end in ("lower", "upper")),
)
_FACTORIES = TableKind(
    {name: TOWNS.roles[name] for name in _OF_TOWNS}
    | {
        name: replace(TOWNS.roles[name], spellings=f"{TOWNS.roles[name].spellings},{more}")
        for name, more in _OF_FIRST.items()
    }
    | {
        "full": Role("full production,days to full,days to full production", "duration"),
        "full_lower": Role("full production lower", "duration"),
        "full_upper": Role("full production upper", "duration"),
        "jma_class": Role("震度階級"),
        "plant": Role("factory,works,site,name,工場,工場名", "label"),
        "industry": Role("sector,業種"),
        "causes": Role("cause,原因"),
        "shaking_only": Role(),
        "first_status": Role(),
        "full_status": Role(),
    }
    | {name: Role("", "duration") for name in _NOT_FITTED},
    needs=(("downtime", "lower", "upper", "restored"),),
    bare_duration="downtime",
)
_SEEN = {fold(word) for word in ("observed", "never stopped")}
_NOT_SHAKING = re.compile(
    "tsunami|blackout|supplier|supply.chain|parts? shortage|(?:shortage|lack) of parts|evacuat"
    "|津波|ブラックアウト|サプライ|部品不足|避難",
    re.IGNORECASE,
)


class FactoryFile(NamedTuple):
    """`rows` are as those of `bundled_factories()`."""

    rows: pd.DataFrame
    table: InputTable
    warnings: tuple[Caution, ...]


def read_factory_file(given: TableLike, options: Mapping[str, Any]) -> FactoryFile:
    table = read_table(given, _FACTORIES, options)
    events = _events(table)
    jma, scatter = _intensities(table, events)
    first, full = _bounds(table), np.full((2, len(table)), np.nan)
    if (of_full := table.recast(_OF_FULL)).roles:
        full = _bounds(of_full)
    table.fault(full[1] < first[0], "its full production comes before its first. Correct one.")
    for role, (_, upper) in (("first_status", first), ("full_status", full)):
        says = names_of(table, role)
        is_unseen = np.array([bool(each) and fold(each) not in _SEEN for each in says])
        remedy = "For a day that was seen, write observed. For one not yet reached, give it as >20."
        if role in table:
            table.bad(role, is_unseen & (upper < np.inf), remedy)
    size, is_of_shaking = _sizes(table, events), _is_of_shaking(table)
    table.raise_faults()
    reasons = {
        "its stop had another cause than the shaking": ~is_of_shaking,
        "it has no shaking": np.isnan(jma),
        "it has no day of production": np.isnan(first[0]) & np.isnan(full[0]),
    }
    left_out = np.select(list(reasons.values()), list(reasons), "")
    for reason in reasons:
        table.warn(left_out == reason, caution("factory-left-out", reason=reason))
    is_used = left_out == ""
    if not (is_used & (first[1] < np.inf)).any():
        raise table.error(
            "no row has both its shaking and the day by which production began again. Add one."
        )
    rows = pd.DataFrame(
        {
            "event_id": events,
            **{role: names_of(table, role) for role in ("plant", "industry", "causes", "source")},
            "jma": jma,
            "scatter": scatter,
            "size": size,
            "first_lower_days": first[0],
            "first_upper_days": first[1],
            "full_lower_days": full[0],
            "full_upper_days": full[1],
            "first_used": is_used & ~np.isnan(first[0]),
            "full_used": is_used & ~np.isnan(full[0]),
            "left_out": left_out,
            "origin": "user",
        }
    )
    unsized = dict.fromkeys(events[is_used & np.isnan(size)])
    assumed = [caution("factory-size-assumed", event) for event in unsized]
    return FactoryFile(rows, table, (*table.warnings, *assumed))


def _events(table: InputTable) -> NDArray[Any]:
    fill = option("fill", {"event": "NAME"})
    if "event" not in table:
        raise table.error(f"no column holds the earthquake. Name one event, or give {fill}.")
    table.bad("event", table.roles["event"].each(is_blank, bool), f"Name it, or give {fill}.")
    table.raise_faults()
    return np.asarray(earthquakes_of(table, add=False)["event_id"], dtype=object)


def _intensities(table: InputTable, events: NDArray[Any]) -> tuple[Floats, Floats]:
    """Each row's JMA intensity and the scatter of its conversion. A class serves for a number."""
    tables = []
    if "jma_class" in table:
        # '<=5+' says only that a list of stronger shaking does not name the place.
        classes = table.roles["jma_class"].rewritten(lambda text: "" if "<" in text else text)
        tables.append(replace(table, roles={"jma": classes}))
    if not tables or any(scale in table for scale in SCALES):
        tables.append(table)
    jma, scatter = np.full((2, len(table)), np.nan)
    for each in tables:
        for row, motion in enumerate(motions_of(each, events, None)[0]):
            # An announced class goes before a converted measure.
            if motion and not ((found := motion.on("jma")).equations and jma[row] >= 0):
                jma[row], scatter[row] = found.value, found.scatter
    return jma, scatter


def _bounds(table: InputTable) -> Floats:
    """Lower and upper days by row. A cell that says "none" has 0 and 0."""
    if table.options.zeros == "no-outage":
        raise table.error(
            f"a factory that never stopped counts as 0 days. Leave {option('zeros')} out."
        )
    bounds = bounds_of(table, may_lack=np.ones(len(table), dtype=bool))
    never = np.zeros(len(table), dtype=bool)
    for role in ("downtime", "lower"):
        if role in table:
            never |= durations_of(table, role).no_outage
    return np.where(never, 0, [bounds.lower, bounds.upper])


def _sizes(table: InputTable, events: NDArray[Any]) -> Floats:
    """As stated for any row of the earthquake, or else as bundled."""
    remedy = "Give the earthquake's number of municipalities at JMA 6+ or 7."
    size = numbers_of(table, "disaster_size", lambda x: (x >= 0) & (x == x.round()), remedy)
    by_event = pd.Series(size).groupby(events)
    table.fault(
        (by_event.transform("nunique") > 1).to_numpy(),
        "the rows of its earthquake differ in disaster_size. Give them one value.",
    )
    bundled = pd.Series(events).map(japan_earthquakes()["size"])
    return by_event.transform("first").fillna(bundled).to_numpy(float)


def _is_of_shaking(table: InputTable) -> Mask:
    stated = choices_of(table, "shaking_only", YES_NO, "Write yes or no.")
    by_cause = [not _NOT_SHAKING.search(each or "") for each in names_of(table, "causes")]
    return np.asarray((stated == "yes") | ((stated != "no") & by_cause))
