"""`load_records`: the database, the user's files, or both."""

import hashlib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lifelines_dt._base import choose
from lifelines_dt.data.categories import canonical_lifeline, classify_country, magnitude_classes
from lifelines_dt.data.database import SETS, bundled_frame, bundled_source
from lifelines_dt.data.records import Records, Source, event_id, records_frame


def _plain_file(source: Any) -> tuple[pd.DataFrame, Source]:
    is_frame = isinstance(source, pd.DataFrame)
    table = source if is_frame else pd.read_csv(source)
    name = "DataFrame" if is_frame else Path(source).name
    digest = hashlib.sha256(table.to_csv().encode()).hexdigest()
    got = {key: table[key].to_numpy() for key in table}
    exact = got.pop("downtime_days", None)
    got["lower_days"] = np.nan_to_num(got.get("lower_days", exact) * 1.0)
    got["upper_days"] = np.nan_to_num(got.get("upper_days", exact) * 1.0, nan=np.inf, posinf=np.inf)
    names = got.get("lifeline", ["all"] * len(table))
    got["lifeline"] = np.array(list(map(canonical_lifeline, names)), dtype=object)
    if "event" in got:
        years = got.get("year", np.full(len(table), np.nan))
        got["event_id"] = np.array(list(map(event_id, got["event"], years)), dtype=object)
    if "country" in got:
        classes = np.array(list(map(classify_country, got["country"])), dtype=object)
        got["country"], got["development"], got["region"] = classes.T
    if "magnitude" in got:
        got["magnitude_class"] = magnitude_classes(got["magnitude"])
    got |= {"origin": "user", "file": name, "line": np.arange(len(table)) + 2}
    return records_frame(len(table), got), Source(name, digest, None if is_frame else Path(source))


def load_records(
    *sources: Any, add: bool = False, set: str = "curated", rounding: str = "auto", **options: Any
) -> Records:
    name = choose("set", set, SETS)
    parts = [_plain_file(source) for source in sources]
    if add or not sources:
        parts.insert(0, (bundled_frame(name), bundled_source(name)))
    frame = pd.concat([frame for frame, _ in parts], ignore_index=True)
    origins = tuple(source for _, source in parts)
    label = " + ".join(source.name for source in origins)
    return Records(frame, label, origins, rounding, add and bool(sources))
