"""`site_outage`: the chance and the length of an outage at a given shaking."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelines_dt._base import (
    DEFAULT_SEED,
    FORMAT_VERSION,
    Caution,
    InputError,
    Progress,
    Result,
    caution,
    issues_warnings,
    option,
    plain,
)
from lifelines_dt._base.checks import checked_number
from lifelines_dt.data import canonical_lifeline
from lifelines_dt.data.reading import TableLike
from lifelines_dt.data.site_shaking import ShakeMaps
from lifelines_dt.downtime.fitted_outage import FittedOutage, SiteOutageByShaking
from lifelines_dt.downtime.inputs import DEFAULT_DAYS
from lifelines_dt.downtime.question import SMALL_AND_LARGE, checked_size, days_asked, one_motion
from lifelines_dt.downtime.site.model import DEFAULT_CAP_DAYS, SiteModel, site_model
from lifelines_dt.downtime.site.still_out import given_still_out
from lifelines_dt.restoration import Array, RestorationFunction
from lifelines_dt.restoration.by_shaking import OutageAtShaking
from lifelines_dt.shaking import DAMAGING_CLASSES, GroundMotion, class_of

QUANTILES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)

Interval = tuple[float, float]


@dataclass(frozen=True)
class OutageSummary:
    """The outage of an area, or of one customer, at one shaking.

    Intervals are 95 %, for the uncertainty of the parameters. They are None where it is unknown.

    Attributes
    ----------
    outage_probability : float
        The chance of losing service at all.
    mean_days : float
        The mean days without service, with no outage counted as 0.
    mean_days_past_records : float or None
        The part of `mean_days` that lies after the longest outage on record.
    capped_probability : float
        The chance, given an outage, that it reaches the cap and is cut off there.
    function : RestorationFunction
        The distribution of the length, given an outage.
    quantiles : dict of float to float
        Its days, by probability.
    days, still_out : tuple of float
        Days, and the chance of being without service after each, with no outage counted.
    outage_probability_interval, mean_interval_days : (float, float) or None
        Lower and upper bounds.
    quantile_intervals : dict of float to (float, float), or None
        Lower and upper bounds in days, by probability.
    still_out_intervals : tuple of (float, float), or None
        Lower and upper bounds for each of `days`.
    outage_probability_in_blackout, mean_days_in_blackout : float or None
        The parts of `outage_probability` and `mean_days` that fall in earthquakes with a blackout
        of the grid. None for any lifeline but power.

    Examples
    --------
    >>> customer = dt.site_outage("gas", jma="6+").customer
    >>> customer.outage_probability, round(customer.mean_days)
    (1.0, 30)
    """

    outage_probability: float
    mean_days: float
    mean_days_past_records: float | None
    capped_probability: float
    function: RestorationFunction
    quantiles: dict[float, float]
    days: tuple[float, ...]
    still_out: tuple[float, ...]
    outage_probability_interval: Interval | None = None
    mean_interval_days: Interval | None = None
    quantile_intervals: dict[float, Interval] | None = None
    still_out_intervals: tuple[Interval, ...] | None = None
    outage_probability_in_blackout: float | None = None
    mean_days_in_blackout: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """As `--json` prints it."""
        bounds = self.still_out_intervals
        lower, upper = zip(*bounds, strict=True) if bounds else (None, None)
        left_out = ("function", "days", "still_out", "still_out_intervals")
        document = {key: value for key, value in vars(self).items() if key not in left_out}
        by_day = {"days": self.days, "probability": self.still_out, "lower": lower, "upper": upper}
        return dict(plain(document | {"still_out": by_day}))


@dataclass(frozen=True)
class OutageAtSize:
    """One customer's outage in a disaster of one size. The median is given an outage."""

    size: int
    outage_probability: float
    mean_days: float
    median_days: float


def summary_of(
    model: SiteOutageByShaking, outage: OutageAtShaking, jma: float, days: Array
) -> OutageSummary:
    """`jma` is the town's intensity."""
    chance, function, scatter = outage.probability, outage.restoration, outage.intensity.scatter
    drawn = model.plausible_at(jma, scatter, np.array(QUANTILES), days)
    longest_days = model.longest_record_days
    intervals: dict[str, Any] = {}
    if drawn is not None:
        intervals = {
            "outage_probability_interval": _intervals(drawn.probability)[0],
            "mean_interval_days": _intervals(drawn.probability * drawn.mean_days)[0],
            "quantile_intervals": dict(
                zip(QUANTILES, _intervals(drawn.quantiles_days), strict=True)
            ),
            "still_out_intervals": _intervals(drawn.probability[:, None] * drawn.sf),
        }
    in_blackout: dict[str, Any] = {}
    if isinstance(model, FittedOutage) and model.origin.lifeline == "power":
        of_chance, of_mean = model.blackout_shares(jma, scatter)
        in_blackout = {
            "outage_probability_in_blackout": of_chance * chance,
            "mean_days_in_blackout": of_mean * chance * function.mean(),
        }
    return OutageSummary(
        outage_probability=chance,
        mean_days=chance * function.mean(),
        mean_days_past_records=None
        if longest_days == np.inf
        else chance * float(function.excess_days(longest_days)),
        capped_probability=float(function.sf(model.cap_days * (1 - 1e-12))),
        function=function,
        quantiles=dict(zip(QUANTILES, function.ppf(QUANTILES).tolist(), strict=True)),
        days=tuple(days.tolist()),
        still_out=tuple((chance * function.sf(days)).tolist()),
        **intervals,
        **in_blackout,
    )


def _intervals(values: Array) -> tuple[Interval, ...]:
    lower, upper = np.quantile(values.reshape(len(values), -1), [0.025, 0.975], axis=0).tolist()
    return tuple(zip(lower, upper, strict=True))


@dataclass(frozen=True, repr=False, eq=False)
class SiteOutage(Result):
    """The outage of one lifeline at one shaking.

    Attributes
    ----------
    lifeline : str
        The lifeline.
    shaking : str
        The shaking as it was given.
    jma : float
        It as a JMA intensity. A class stands at its middle.
    jma_scatter : float
        The standard deviation that a conversion adds to `jma`. The numbers are averaged over it.
    town_jma : float
        The municipality's intensity, by which the model goes. It is 0.2 above a converted `jma`,
        which is the site's own.
    size : int or None
        The earthquake's number of municipalities at JMA 6+ or 7. None averages over past ones.
    by_size : tuple of OutageAtSize
        Without a `size`: one customer's `outage_probability`, `mean_days` and `median_days` in a
        disaster of `size` 1 and of 10.
    blackout_probability : float or None
        For power, the chance that the earthquake blacks out the grid.
    equations : tuple of str
        The conversions, each with its source and scatter.
    area, customer : OutageSummary
        The outage of the municipality to its last customer, and that of one customer in it.
    model : SiteModel
        The model, with its parameters, its cap and notes on how to read it.
    warnings : tuple of Caution
        What the numbers rest on, and where they are extrapolated.
    still_out_day : float or None
        The day on which service is known to be still out. Every figure is then given that.

    Examples
    --------
    >>> outage = dt.site_outage("power", gal=600)
    >>> round(outage.jma, 2), outage.jma_scatter
    (5.5, 0.34)
    """

    lifeline: str
    shaking: str
    jma: float
    jma_scatter: float
    equations: tuple[str, ...]
    area: OutageSummary
    customer: OutageSummary
    model: SiteModel
    warnings: tuple[Caution, ...]
    town_jma: float
    size: int | None
    by_size: tuple[OutageAtSize, ...]
    blackout_probability: float | None
    still_out_day: float | None = None

    def to_frame(self) -> pd.DataFrame:
        """A row for the area and one for a customer. The quantiles are given an outage."""
        return pd.DataFrame(
            {
                "of": name,
                "outage_probability": each.outage_probability,
                "mean_days": each.mean_days,
                "mean_days_past_records": each.mean_days_past_records,
                **{f"p{100 * level:02.0f}_days": days for level, days in each.quantiles.items()},
            }
            for name, each in (("area", self.area), ("customer", self.customer))
        )

    def _document(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "lifeline": self.lifeline,
            "shaking": self.shaking,
            "jma": self.jma,
            "jma_class": class_of(self.jma),
            "jma_scatter": self.jma_scatter,
            "town_jma": self.town_jma,
            "size": self.size,
            "still_out_day": self.still_out_day,
            "by_size": [asdict(each) for each in self.by_size],
            "blackout_probability": self.blackout_probability,
            "equations": list(self.equations),
            "area": self.area.to_dict(),
            "customer": self.customer.to_dict(),
            "model": self.model._document(),
        }

    def _title(self) -> str:
        title = f"Outage of {self.lifeline} at {self.shaking}"
        if self.equations:
            title += f", about JMA {self.jma:.2f} ± {self.jma_scatter:.2f}"
        if self.still_out_day is not None:
            title += f", still out on day {self.still_out_day:g}"
        return title if self.size is None else f"{title}, in a disaster of size {self.size}"


@issues_warnings
def site_outage(
    lifeline: str,
    *,
    jma: float | str | None = None,
    gal: float | None = None,
    mmi: float | str | None = None,
    size: int | None = None,
    still_out: float | None = None,
    at: ArrayLike | None = None,
    records: TableLike | SiteModel | None = None,
    add: bool = False,
    shakemap: ShakeMaps = None,
    cap_days: float | None = None,
    counts: TableLike | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
    **options: Any,
) -> SiteOutage:
    """The chance and the length of an outage at a given shaking, for the area and one customer.

    The bundled model rests on over 30 Japanese earthquakes for each of water and power. It covers
    a blackout of the grid, but not a tsunami.

    Parameters
    ----------
    lifeline : str
        water or power. Without records of your own, gas takes the means of Japan's SME Agency,
        and telecom has no model.
    jma : float or str, optional
        The JMA intensity announced for the municipality: a number such as 6.2, or a class such as
        "6+", "6-upper" or "6強". 7 is the class, and 7.0 the number.
    gal : float, optional
        In place of `jma`: the peak ground acceleration in gal (cm/s2), of the larger horizontal
        component.
    mmi : float or str, optional
        In place of `jma`: the Modified Mercalli intensity, such as 8 or "VIII".
    size : int, optional
        The size of the disaster: the earthquake's number of municipalities at JMA 6+ or 7. The
        default averages over those of past earthquakes that shook a town this hard.
    still_out : float, optional
        The day after the earthquake on which service is still out. The forecast is then that of
        an outage that has lasted so long, still in days from the earthquake.
    at : array_like, optional
        The days after which to give the chance of being still out.
    records : path, DataFrame or SiteModel, optional
        A town-by-town table to refit the model to, or a model that is fitted or saved.
    add : bool
        Fit `records` together with the bundled municipalities.
    shakemap : path or dict of str to path, optional
        A ShakeMap grid.xml that gives the rows of `records` their shaking by `lon` and `lat`; or
        each earthquake's name to its own.
    cap_days : float, optional
        An outage that would last longer ends on this day. The default is 365.
    counts : path or DataFrame, optional
        Customers out by day, in areas of `records` or in total over an earthquake's areas.
    seed : int, default 2018
        The seed of the sampler, for a refit.
    progress : callable, optional
        Called with what is under way, the steps done and the steps in all.
    **options
        How to read `records`, as for `load_records`.

    Returns
    -------
    SiteOutage
        The chance, the mean, the quantiles and the chance of being still out, with intervals.

    References
    ----------
    The two steps are those of Nojima and Sugito (2003). MMI is converted by Worden et al. (2012)
    and Fujimoto and Midorikawa (2005).

    Examples
    --------
    >>> outage = dt.site_outage("water", jma="6+", at=[7, 30])
    >>> outage.area.outage_probability > outage.customer.outage_probability > 0.5
    True
    """
    motion = one_motion({"jma": jma, "gal": gal, "mmi": mmi})
    days = days_asked(at)
    size = checked_size(size)
    if still_out is not None:
        still_out = checked_number(option("still_out"), still_out, zero_allowed=True)
    if isinstance(records, SiteModel):
        model = records
        is_for_a_fit = add or shakemap or cap_days or options or counts is not None
        if is_for_a_fit or canonical_lifeline(lifeline) != model.lifeline:
            raise InputError(
                f"This model is of {model.lifeline}, and is already fitted. Name that lifeline, "
                "and give add, shakemap, cap_days, counts and the reader's options to site_model."
            )
    else:
        model = site_model(
            lifeline,
            records,
            add=add,
            shakemap=shakemap,
            cap_days=DEFAULT_CAP_DAYS if cap_days is None else cap_days,
            counts=counts,
            seed=seed,
            progress=progress,
            **options,
        )
    if size is not None and not model.parameters:
        raise InputError(
            f"The SME Agency's means for gas do not go by the size. Leave {option('size')} out."
        )
    outage = outage_at(model, motion, days, size)
    return outage if still_out is None else given_still_out(outage, motion, still_out)


def by_class(model: SiteModel, at: ArrayLike = DEFAULT_DAYS) -> dict[str, SiteOutage]:
    """The outage at each JMA class from 5- up."""
    days = np.asarray(at, dtype=float)
    return {name: outage_at(model, GroundMotion.of(jma=name), days) for name in DAMAGING_CLASSES}


def outage_at(
    model: SiteModel, motion: GroundMotion, days: Array, size: int | None = None
) -> SiteOutage:
    area, customer = model.area.at_size(size), model.customer.at_size(size)
    of_area, of_customer = area.at(motion), customer.at(motion)
    intensity, town_jma = of_area.intensity, area.level_of(motion)
    warnings = (*of_area.warnings, *of_customer.warnings)
    if days.max() >= model.cap_days:
        warnings += (
            caution("site-day-past-cap", cap_days=model.cap_days, cap_option=option("cap_days")),
        )
    blackout = None
    if isinstance(area, FittedOutage) and model.lifeline == "power":
        blackout = area.blackout_probability(town_jma, intensity.scatter)
    others = SMALL_AND_LARGE if size is None and model.parameters else ()
    return SiteOutage(
        lifeline=model.lifeline,
        shaking=str(motion),
        jma=intensity.value,
        jma_scatter=intensity.scatter,
        equations=intensity.equations,
        area=summary_of(area, of_area, town_jma, days),
        customer=summary_of(customer, of_customer, town_jma, days),
        model=model,
        warnings=tuple(dict.fromkeys(warnings)),
        town_jma=town_jma,
        size=size,
        by_size=tuple(_at_size(customer, motion, each) for each in others),
        blackout_probability=blackout,
    )


def _at_size(model: SiteOutageByShaking, motion: GroundMotion, size: int) -> OutageAtSize:
    outage = model.at_size(size).at(motion)
    return OutageAtSize(
        size=size,
        outage_probability=outage.probability,
        mean_days=outage.probability * outage.restoration.mean(),
        median_days=outage.restoration.median(),
    )
