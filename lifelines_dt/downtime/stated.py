"""A restoration function as a plant file states it.

The usual ones need no records, and so neither `lookup.py` nor pandas.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lifelines_dt._base import VERSION, InputError, dataset_path
from lifelines_dt._base.schema import Schema, validated
from lifelines_dt.restoration import RestorationFunction, as_restoration
from lifelines_dt.restoration.function import TABLE_KEYS
from lifelines_dt.restoration.stored import Text


class _TableKeys(Schema):
    """`RestorationFunction.from_table` checks the values."""

    days: Any
    probability: Any
    tail_mean_days: Any = None


class _CurveKeys(Schema):
    """The arguments of `restoration_function` that a plant file can give."""

    model: Text | None = None
    file: Text | None = None
    set: Text | None = None
    lifeline: Text | None = None
    category: Text | None = None
    group: Text | None = None
    family: Text | None = None
    method: Text | None = None
    country: Text | None = None
    development: Text | None = None
    region: Text | None = None
    magnitude: Any = None
    given: dict[str, Any] | None = None


def resolve_restoration(spec: Any, base_dir: Path) -> RestorationFunction:
    """Files are relative to `base_dir`."""
    if not isinstance(spec, Mapping):
        if isinstance(spec, str | list):
            raise InputError(
                f"{spec!r} is no restoration function. Give a number of days, or a table such as "
                '{ family = "gamma", shape = 0.9, scale = 6.7 } or { lifeline = "power" }.'
            )
        return as_restoration(spec)
    stated = dict(spec)
    if "family" in stated and not stated.keys() & {"lifeline", "model", "file"}:
        return RestorationFunction.of(stated.pop("family"), **stated)
    if "probability" in stated:
        return RestorationFunction.from_table(**dict(validated(_TableKeys, stated, "")))
    if stated.keys() & TABLE_KEYS:
        raise InputError("A table needs days and probability; a fixed duration is a plain number.")
    stated = validated(_CurveKeys, stated, "").model_dump(exclude_none=True)
    if "file" in stated:
        stated["file"] = base_dir / stated["file"]
    if function := stored_forecast(stated):
        return function
    from lifelines_dt.downtime.lookup import look_up

    return look_up(stated)


def stored_forecasts() -> dict[str, Path]:
    """Each lifeline's file, which analysis/make_forecasts.py wrote."""
    paths = dataset_path("posteriors").glob("forecast_*.json")
    return {path.stem.removeprefix("forecast_"): path for path in paths}


def stored_forecast(stated: Mapping[str, Any]) -> RestorationFunction | None:
    """What `look_up` would fit, where only a lifeline and perhaps a country are stated."""
    path = stored_forecasts().get(stated.get("lifeline", ""))
    if path is None or stated.keys() - {"lifeline", "country"}:
        return None
    for each in json.loads(path.read_bytes()):
        if stated.get("country") in each["countries"]:
            each["curve"]["origin"]["version"] = VERSION
            return RestorationFunction.from_dict(each["curve"])
    return None
