"""How long a factory stands still: its likelihood, and its forecast for a new earthquake.

    ln days = c + d (I - 5.5) + g ln((1 + size) / 6) + v + e

An earthquake's factories share v. It is the site model's second step alone, since a factory that
never stopped is only known to have produced within the first day.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lifelines_dt.fitting.design import (
    DesignTerm,
    Parameter,
    coefficient_names,
    design_matrix,
    intensity_column,
    size_column,
)
from lifelines_dt.fitting.outage_model.predictive import Cases, SiteDraws
from lifelines_dt.fitting.sampling import SamplingProblem, stacked
from lifelines_dt.restoration import Array

if TYPE_CHECKING:
    import pandas as pd

TERMS = (
    DesignTerm(
        "jma", np.ones_like, (Parameter("c", 1.5, 2, "ln median days at JMA 5.5 and size 5"),)
    ),
    DesignTerm(
        "jma", intensity_column, (Parameter("d", 1, 1, "its rise for one unit of intensity"),)
    ),
    DesignTerm(
        "size", size_column, (Parameter("g", 0, 1.5, "its rise for one unit of ln(1 + size)"),)
    ),
)
PARAMETERS = (
    *(term.coefficients[0] for term in TERMS),
    Parameter("sigma", 0, 0.5, "scatter of ln days between factories", is_log=True),
    Parameter("tau", -0.2, 0.5, "scatter of ln days between earthquakes", is_log=True),
)
# The chance of a stop that a plant or a yearly figure counts rises from 0 to 1 between these.
COUNTED_FROM_JMA = (4.25, 4.75)

_EXACT_WITHIN = 1.1
_LOG_ZERO, _LOG_NEVER = -50.0, 50.0
_ROWS_TO_CENTRE = 3


def resolved_days(lower_days: Any, upper_days: Any) -> tuple[Array, Array]:
    """An exact time is widened, and no report is trusted to tell times within the first day."""
    lower, upper = np.asarray(lower_days, float), np.asarray(upper_days, float)
    widening = np.where(lower == upper, _EXACT_WITHIN, 1)
    lower, upper = lower / widening, upper * widening
    return np.where(lower < 1, 0, lower), np.maximum(upper, 1)


def log_density(parameters: Callable[..., Any], latent: Any, data: Any) -> Any:
    import pytensor.tensor as pt

    from lifelines_dt.fitting.nuts import earthquake_effects

    slopes, (sigma, tau) = parameters(*coefficient_names(TERMS, 0)), parameters("sigma", "tau")
    level = (data.event_x * slopes).sum(axis=1)
    v, prior = earthquake_effects(latent[data.event_v], tau, level, data.centring)
    centre = (data.x * slopes).sum(axis=1) + v[data.event]
    # A converted intensity is uncertain, which widens that row's scatter.
    spread = pt.sqrt(sigma**2 + (parameters("d")[0] * data.scatter) ** 2) * math.sqrt(2)
    low, high = (data.log_lower - centre) / spread, (data.log_upper - centre) / spread
    side = pt.switch(low > 0, 1.0, -1.0)  # the nearer tail keeps its digits
    return prior + pt.log(side * (pt.erfc(side * low) - pt.erfc(side * high)) / 2 + 1e-200).sum()


def problem_of(rows: pd.DataFrame, priors: Sequence[Parameter] = PARAMETERS) -> SamplingProblem:
    """`rows` have `event_id`, `jma`, `scatter`, `size`, `lower_days` and `upper_days`."""
    event, names = rows["event_id"].factorize(sort=True)
    x = design_matrix(TERMS, {term.reads: rows[term.reads] for term in TERMS})
    lower, upper = resolved_days(rows["lower_days"], rows["upper_days"])
    members = event == np.arange(len(names))[:, None]
    timed = members @ ((lower > 0) & (upper < np.inf)).astype(float)
    with np.errstate(divide="ignore"):
        log_lower, log_upper = np.log([lower, upper]).clip(_LOG_ZERO, _LOG_NEVER)
    data = {
        "x": x,
        "scatter": rows["scatter"].to_numpy(float),
        "log_lower": log_lower,
        "log_upper": log_upper,
        "event": event,
        "event_v": np.arange(len(names)),
        "event_x": members @ x / members.sum(axis=1, keepdims=True),
        "centring": timed / (timed + _ROWS_TO_CENTRE),
    }
    return SamplingProblem(log_density, tuple(priors), len(names), data)


@dataclass(frozen=True, eq=False)
class FactoryDraws(SiteDraws):
    """With `counts_weak_shaking`, every factory stops, however briefly and at any intensity."""

    counts_weak_shaking: bool = True

    def cases(self, jma: Array) -> Cases:
        x = design_matrix(TERMS, {"jma": jma[:, None], "size": self._sizes.sizes})
        centre = np.tensordot(stacked(self.points, coefficient_names(TERMS, 0)), x, (1, -1))
        chance = self._sizes.weights(jma)
        if not self.counts_weak_shaking:
            chance = chance * np.interp(jma, COUNTED_FROM_JMA, (0, 1))[:, None]
        spread = np.hypot(self.points.sigma, self.points.tau)[:, None, None]
        return Cases(np.broadcast_to(chance, centre.shape), centre, spread)
