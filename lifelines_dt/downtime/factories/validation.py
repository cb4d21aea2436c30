"""The factory model on each earthquake left out, and beside surveys that it was not fitted to."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from lifelines_dt._base import Caution, Result, plain
from lifelines_dt.data.factories import MILESTONES, comparable_surveys
from lifelines_dt.downtime.factories.downtime import downtime_at
from lifelines_dt.downtime.factories.model import bundled_model
from lifelines_dt.downtime.factory_stop import stored
from lifelines_dt.fitting.held_out import mean_interval, share_within
from lifelines_dt.shaking import GroundMotion


@dataclass(frozen=True)
class FactoryScore:
    """The mean log score a row of the model with these `terms`. Higher is better.

    `gain` is over the model with neither term. Its interval is 95 %, by a jackknife over
    earthquakes. The coverages are the shares of rows in the forecast's middle 50 % and 90 %.
    """

    production: str
    terms: str
    n: int
    n_events: int
    log_score: float
    gain: float
    gain_interval: tuple[float, float] | None
    coverage_50: float
    coverage_90: float


@dataclass(frozen=True)
class SurveyBeside:
    """The share of firms short of that `production` on `day`: `observed`, and our `forecast`.

    `interval` is 95 %, for the uncertainty of the parameters. One earthquake scatters more.
    """

    event: str
    population: str
    n: int | None
    production: str
    day: float
    observed: float
    forecast: float
    interval: tuple[float, float] | None


@dataclass(frozen=True, repr=False, eq=False)
class FactoryValidation(Result):
    scores: tuple[FactoryScore, ...]
    surveys: tuple[SurveyBeside, ...]
    warnings: tuple[Caution, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """The scores."""
        return pd.DataFrame(map(asdict, self.scores))

    def _document(self) -> dict[str, Any]:
        parts = ("scores", "surveys")
        return {part: plain([asdict(each) for each in getattr(self, part)]) for part in parts}

    def _title(self) -> str:
        return "The factory model, on earthquakes that were left out"


@cache
def validate_factories() -> FactoryValidation:
    """From the forecasts that analysis/make_factory_posteriors.py stored."""
    held_out = stored("held_out")
    scores = (each for name in MILESTONES for each in _scores(name, held_out[name]["forecasts"]))
    return FactoryValidation(tuple(scores), tuple(_surveys()))


def _scores(production: str, forecasts: dict[str, Any]) -> Iterator[FactoryScore]:
    frames = {
        terms: pd.DataFrame(rows, columns=["event", "low", "high"]).set_index("event")
        for terms, rows in forecasts.items()
    }
    scores = {terms: np.log(rows["high"] - rows["low"]) for terms, rows in frames.items()}
    for terms, rows in frames.items():
        gains = scores[terms] - scores["neither"].to_numpy()
        yield FactoryScore(
            production=production,
            terms=terms,
            n=len(rows),
            n_events=rows.index.nunique(),
            log_score=float(scores[terms].mean()),
            gain=float(gains.mean()),
            gain_interval=None if terms == "neither" else mean_interval(gains),
            coverage_50=share_within(rows["low"], rows["high"], 0.25, 0.75),
            coverage_90=share_within(rows["low"], rows["high"], 0.05, 0.95),
        )


def _surveys() -> Iterator[SurveyBeside]:
    for row in comparable_surveys().itertuples():
        motion, day = GroundMotion.of(jma=row.jma), np.array([row.day], float)
        ours = downtime_at(bundled_model(), motion, day, int(row.size))._summaries()[row.milestone]
        yield SurveyBeside(
            event=row.event_id,
            population=row.population,
            n=None if np.isnan(row.n) else int(row.n),
            production=row.milestone,
            day=float(row.day),
            observed=float(row.still_out),
            forecast=ours.still_out[0],
            interval=ours.still_out_intervals[0] if ours.still_out_intervals else None,
        )
