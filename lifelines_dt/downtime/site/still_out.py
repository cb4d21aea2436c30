"""An outage that has lasted. Sizes, blackouts and parameters under which it would gain weight."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from lifelines_dt._base import InputError, caution, option
from lifelines_dt.downtime.fitted_outage import (
    FittedOutage,
    SiteOutageByShaking,
    intensities_around,
)
from lifelines_dt.fitting.lognormal_mixture import capped_mean_days
from lifelines_dt.restoration import Array
from lifelines_dt.shaking import GroundMotion

if TYPE_CHECKING:
    from lifelines_dt.downtime.site.outage import OutageSummary, SiteOutage

_STEPS = 400
_UNLIKELY = 0.005


def given_still_out(outage: SiteOutage, motion: GroundMotion, day: float) -> SiteOutage:
    """The area and the customer, each given that it is itself still out on that day."""
    model = outage.model
    if day >= model.cap_days:
        raise InputError(
            f"{option('still_out')} is {day:g}, and outages are capped at {model.cap_days:g} days. "
            f"Raise {option('cap_days')}."
        )
    area, customer = (
        _summary(summary, part.at_size(outage.size), outage, day)
        for summary, part in ((outage.area, model.area), (outage.customer, model.customer))
    )
    by_size = []
    for each in outage.by_size:
        curve = model.customer.at_size(each.size).at(motion).restoration.given_out(day)
        mean, median = curve.mean(), curve.median()
        by_size.append(replace(each, outage_probability=1.0, mean_days=mean, median_days=median))
    warnings, before = outage.warnings, outage.customer
    if (chance := before.outage_probability * before.function.sf(day)) < _UNLIKELY:
        warnings += (caution("still-out-unlikely", day=day, percent=100 * chance),)
    if day > (model.longest_record_days or np.inf):
        warnings += (caution("still-out-past-records", longest_days=model.longest_record_days),)
    return replace(
        outage,
        still_out_day=day,
        area=area,
        customer=customer,
        by_size=tuple(by_size),
        blackout_probability=customer.outage_probability_in_blackout,
        warnings=warnings,
    )


def _summary(
    before: OutageSummary, model: SiteOutageByShaking, outage: SiteOutage, day: float
) -> OutageSummary:
    curve, levels = before.function.given_out(day), list(before.quantiles)
    past = None
    if before.mean_days_past_records is not None:
        past = float(curve.excess_days(model.longest_record_days))
    more = _intervals(before, model, outage, day)
    if isinstance(model, FittedOutage) and before.mean_days_in_blackout is not None:
        of_chance, of_mean = _blackout_shares(model, outage, day)
        more["outage_probability_in_blackout"] = of_chance
        more["mean_days_in_blackout"] = of_mean * curve.mean()
    return replace(
        before,
        outage_probability=1.0,
        mean_days=curve.mean(),
        mean_days_past_records=past,
        capped_probability=float(curve.sf(model.cap_days * (1 - 1e-12))),
        function=curve,
        quantiles=dict(zip(levels, curve.ppf(levels).tolist(), strict=True)),
        still_out=tuple(curve.sf(before.days).tolist()),
        **more,
    )


def _intervals(
    before: OutageSummary, model: SiteOutageByShaking, outage: SiteOutage, day: float
) -> dict[str, Any]:
    """Each draw of the parameters counts by its chance of an outage that lasts so long."""
    span = (model.cap_days - day) * (1 - 1e-9)
    grid = day + np.append(0, np.geomspace(1e-6 * span, span, _STEPS))
    days = np.append(grid, np.maximum(before.days, day))
    drawn = model.plausible_at(outage.town_jma, outage.jma_scatter, np.empty(0), days)
    if drawn is None:
        return {}
    weights = drawn.probability * drawn.sf[:, 0]
    on_grid, on_days = np.split(drawn.sf / np.maximum(drawn.sf[:, :1], 1e-300), [grid.size], axis=1)
    levels = np.array(list(before.quantiles))
    quantiles = np.array([np.interp(levels, 1 - each, grid) for each in on_grid])

    def bounds(values: Array) -> tuple[tuple[float, float], ...]:
        ends = np.quantile(values, [0.025, 0.975], axis=0, weights=weights, method="inverted_cdf")
        return tuple(map(tuple, ends.T.tolist()))

    return {
        "outage_probability_interval": (1.0, 1.0),
        "mean_interval_days": bounds(day + np.trapezoid(on_grid, grid)[:, None])[0],
        "quantile_intervals": dict(zip(before.quantiles, bounds(quantiles), strict=True)),
        "still_out_intervals": bounds(on_days),
    }


def _blackout_shares(model: FittedOutage, outage: SiteOutage, day: float) -> tuple[float, float]:
    """Of the outages that outlast the day and of their days, the shares in a blackout."""
    nodes, weights = intensities_around(outage.town_jma, outage.jma_scatter)
    chance, centre, spread = model.draws.cases(nodes)
    early = max(day, 1e-30)
    lasts = special.ndtr((centre - np.log(early)) / spread)
    whole, by_then = (capped_mean_days(centre, spread, cap) for cap in (model.cap_days, early))
    both = (weights @ (chance * np.array([lasts, whole - by_then + day * lasts]))).sum(axis=1)
    # The cases with a blackout are the second half.
    of_chance, of_mean = (both[:, both.shape[1] // 2 :].sum(axis=1) / both.sum(axis=1)).tolist()
    return of_chance, of_mean
