"""The result of fitting one family to one group."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import Any, Literal, get_args

import pandas as pd

from lifelines_dt._base import DEFAULT_SEED, Caution, InputError, Result, caution_keys, option
from lifelines_dt._base.checks import checked_seed
from lifelines_dt.fitting.bayes.diagnostics import Diagnostics
from lifelines_dt.fitting.bayes.posterior import Posterior
from lifelines_dt.fitting.empirical import EmpiricalCurve, empirical_curve
from lifelines_dt.fitting.estimate import Estimate
from lifelines_dt.fitting.goodness_of_fit import (
    LEVEL,
    AndersonDarling,
    ChiSquare,
    KolmogorovSmirnov,
)
from lifelines_dt.fitting.jackknife import Spread
from lifelines_dt.fitting.sample import Sample
from lifelines_dt.restoration import FAMILIES, Family, RestorationFunction

Interval = tuple[float, float]
Method = Literal["mle", "moments", "bayes"]
Sampler = Literal["quadrature", "pymc"]
METHODS, SAMPLERS = get_args(Method), get_args(Sampler)

SPARSE_BELOW_RECORDS, SPARSE_BELOW_EVENTS = 10, 5
_LABELS = ("lifeline", "category", "group", "family", "method")
_COUNTS = ("n", "n_events", "n_censored")
_NOT_IN_JSON = ("function", "sample", "posterior")


@dataclass(frozen=True)
class BayesSummary:
    """What a Bayesian fit has in place of the tests.

    Attributes
    ----------
    sampler : str
        "quadrature" or "pymc".
    prior : dict
        The prior used, with its defaults filled in.
    design_effect : float
        How many records count as one in the intervals, because they share earthquakes.
    loo, loo_se : float
        The log predictive density of the records, left out one at a time, and its standard error.
        Higher is better.
    loo_deficit, loo_deficit_se : float
        How far `loo` lies below the best family's, and the standard error of that gap.
    checks : dict of str to float
        Predictive p-values of the shortest record, the longest and the skewness. A value near 0
        or 1 shows misfit.
    diagnostics : Diagnostics or None
        PyMC's `max_r_hat`, `min_ess` and `divergences`, and whether they are `ok`.

    Examples
    --------
    >>> fits = dt.fit(lifeline="gas", by="none", family="gamma", method="bayes")
    >>> list(fits.one().bayes.checks)
    ['shortest', 'longest', 'skewness']
    """

    sampler: str
    prior: dict[str, float | None]
    design_effect: float
    loo: float
    loo_se: float
    loo_deficit: float
    loo_deficit_se: float
    checks: dict[str, float]
    diagnostics: Diagnostics | None


@dataclass(frozen=True)
class SharedDispersion:
    """The joint fit of the groups that share one shape or sigma.

    Attributes
    ----------
    groups : tuple of str
        The groups that share it.
    n : int
        Their records.
    aic : float
        Of all those groups together. It is the sum of their own `aic`.
    aic_apart : float or None
        The same with a shape for each group; lower is better. None if a group has no fit alone.

    Examples
    --------
    >>> fits = dt.fit(lifeline="water", by="magnitude", family="gamma", shared_dispersion=True)
    >>> shared = fits.one(group="7-7.9").shared_dispersion
    >>> shared.n, shared.aic < shared.aic_apart
    (81, True)
    """

    groups: tuple[str, ...]
    n: int
    aic: float
    aic_apart: float | None


@dataclass(frozen=True, repr=False, eq=False)
class GroupFit(Result):
    """One family fitted to one group. In a Bayesian fit the numbers are posterior medians.

    Attributes
    ----------
    lifeline, category, group, family, method : str
        What was fitted, and how: for example water, region, Japan, gamma and mle.
    n, n_events, n_censored : int
        The records, their earthquakes (None if they name none), and the censored records.
    n_truncated : int
        The records with an entry, which are known only because they lasted that long.
    weight : {"records", "earthquakes"}
        What counts alike in the fit.
    status, ok : str, bool
        "ok", or the reason why the numbers are None.
    warnings : tuple of Caution
        What to keep in mind about this fit.
    params : dict of str to float
        The parameters by name. A scale, a median or a mean is in days.
    loglik, aic, bic : float
        The log likelihood; and with mle, the criteria that compare the families of one group.
        Lower criteria are better.
    mean_days, median_days, p90_days : float
        The mean downtime, which a heavy tail can make infinite, the median and the 90th percentile.
    param_intervals, mean_interval_days, median_interval_days, p90_interval_days : (float, float)
        Their 95 % intervals; those of the parameters by name.
    interval_method : str
        How the intervals allow for records that share an earthquake.
    ks : KolmogorovSmirnov or None
        The K-S test.
    ad : AndersonDarling or None
        The Anderson-Darling test.
    chi2 : ChiSquare or None
        The chi-square test.
    tests_note : str
        Why a test is None.
    bayes : BayesSummary or None
        The scores and checks of a Bayesian fit.
    shared_dispersion : SharedDispersion or None
        The groups with which this one shares its shape.
    function : RestorationFunction
        The curve with its uncertainty. In a Bayesian fit it is the posterior predictive.
    sample, posterior : object
        The records and the posterior, which figures draw on. They are not saved.

    Examples
    --------
    >>> fit = dt.fit(lifeline="water", by="none", family="lognormal").one()
    >>> round(fit.median_days, 2), round(fit.params["sigma"], 3)
    (8.73, 1.231)
    """

    lifeline: str
    category: str
    group: str
    family: str
    method: str
    n: int
    n_events: int | None
    n_censored: int
    status: str
    warnings: tuple[Caution, ...] = ()
    params: dict[str, float] | None = None
    loglik: float | None = None
    aic: float | None = None
    bic: float | None = None
    mean_days: float | None = None
    median_days: float | None = None
    p90_days: float | None = None
    interval_method: str | None = None
    ks: KolmogorovSmirnov | None = None
    chi2: ChiSquare | None = None
    tests_note: str = ""
    bayes: BayesSummary | None = None
    function: RestorationFunction | None = None
    sample: Sample | None = None
    posterior: Posterior | None = None
    shared_dispersion: SharedDispersion | None = None
    ad: AndersonDarling | None = None
    n_truncated: int = 0
    weight: str = "records"

    @property
    def ok(self) -> bool:
        return self.status == "ok"

    @property
    def thin(self) -> bool:
        """Whether the group is sparse: it has fewer than 10 records or 5 earthquakes."""
        return is_sparse(self.n, self.n_events)

    @property
    def rejected(self) -> bool | None:
        """Whether any test rejects the family at 5 %. None if no test applies."""
        pvalues = [test.pvalue for test in (self.ks, self.ad, self.chi2) if test]
        return min(pvalues) <= LEVEL if pvalues else None

    @property
    def mean_is_infinite(self) -> bool:
        """Whether `mean_days` is infinite. JSON then has null in its place."""
        return self.mean_days == math.inf

    @cached_property
    def param_intervals(self) -> dict[str, Interval] | None:
        return self.function.param_intervals() if self.function else None

    @cached_property
    def mean_interval_days(self) -> Interval | None:
        return self.function.mean_interval() if self.function else None

    @cached_property
    def median_interval_days(self) -> Interval | None:
        return self._quantile_interval(0.5)

    @cached_property
    def p90_interval_days(self) -> Interval | None:
        return self._quantile_interval(0.9)

    def _quantile_interval(self, probability: float) -> Interval | None:
        if self.function is None:
            return None
        lower, upper = self.function.quantile_interval(probability)
        return float(lower), float(upper)

    def empirical(self) -> EmpiricalCurve:
        """The records' own curve: plain steps, Kaplan-Meier or Turnbull, as they allow."""
        if self.sample is None:
            raise InputError("A saved fit does not hold its records. Fit them again.")
        return empirical_curve(self.sample)

    def to_arviz(self, seed: int = DEFAULT_SEED) -> Any:
        """The posterior as the installed ArviZ takes it, drawn with `seed`.

        The records' bounds are in `constant_data`. `observed_data` is there only if no record is
        censored, because ArviZ's predictive checks cannot take a censored one.
        """
        if self.posterior is None:
            remedy = f"Fit with {option('method', 'bayes')}; a saved fit has no draws"
            raise InputError(f"{self.label}: no posterior. {remedy if self.ok else self.status}.")
        return self.posterior.to_arviz(checked_seed(seed))

    @property
    def label(self) -> str:
        """The lifeline, the group and the family."""
        return f"{self.lifeline}, {self.group}, {self.family}"

    def to_dict(self) -> dict[str, Any]:
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in _NOT_IN_JSON}
        for name in ("ks", "ad", "chi2", "bayes", "shared_dispersion"):
            values[name] = values[name] and asdict(values[name])
        derived = (
            "thin",
            "mean_is_infinite",
            "param_intervals",
            "mean_interval_days",
            "median_interval_days",
            "p90_interval_days",
        )
        return (
            values | {name: getattr(self, name) for name in derived} | caution_keys(self.warnings)
        )

    def _row(self) -> dict[str, Any]:
        row = {name: getattr(self, name) for name in (*_LABELS, *_COUNTS, "status", "thin")}
        row |= {name: (self.params or {}).get(name) for name in _parameter_columns()}
        for name in ("mean", "median", "p90"):
            lower, upper = getattr(self, f"{name}_interval_days") or (None, None)
            row |= {
                f"{name}_days": getattr(self, f"{name}_days"),
                f"{name}_lower_days": lower,
                f"{name}_upper_days": upper,
            }
        row |= {"loglik": self.loglik, "aic": self.aic, "bic": self.bic}
        parts = {
            "ks": (
                "statistic",
                "textbook_critical_value",
                "tested_statistic",
                "rounding",
                "pvalue",
            ),
            "chi2": ("statistic", "df", "pvalue", "critical_value"),
        }
        for test, names in parts.items():
            row |= {f"{test}_{name}": getattr(getattr(self, test), name, None) for name in names}
        for name in ("loo", "loo_se", "loo_deficit", "loo_deficit_se"):
            row[name] = getattr(self.bayes, name, None)
        row["ks_rounding"] = row["ks_rounding"] or ""
        row["shared_dispersion"] = self.shared_dispersion is not None
        row |= {"tests_note": self.tests_note, "warnings": " ".join(self.warnings)}
        for name in ("statistic", "tested_statistic", "pvalue"):
            row[f"ad_{name}"] = getattr(self.ad, name, None)
        return row | {"n_truncated": self.n_truncated, "weight": self.weight}

    def to_frame(self) -> pd.DataFrame:
        return frame_of([self])

    def _title(self) -> str:
        return f"Fit: {self.label}"

    def _summary_frame(self) -> pd.DataFrame:
        shown = {k: v for k, v in self._row().items() if v not in (None, "") and k != "warnings"}
        values = [f"{value:.6g}" if isinstance(value, float) else value for value in shown.values()]
        return pd.DataFrame({"quantity": list(shown), "value": values})


def _parameter_columns() -> list[str]:
    return list(dict.fromkeys(n for family in FAMILIES.values() for n in family.parameter_names))


def point_fields(estimate: Estimate, spread: Spread) -> dict[str, Any]:
    """The fields of a `GroupFit` that follow from an estimate and its uncertainty."""
    function = RestorationFunction(estimate.curve, spread.uncertainty)
    return {
        "warnings": spread.warnings,
        "function": function,
        "params": function.params,
        "loglik": estimate.loglik,
        "mean_days": function.mean(),
        "median_days": function.median(),
        "p90_days": float(function.ppf(0.9)),
        "interval_method": spread.method,
    }


def information_criteria(
    family: Family, loglik: float, n: int, shared: SharedDispersion | None = None
) -> dict[str, float]:
    """A group bears an equal part of a shared parameter, so that the groups' criteria add up."""
    own = len(family.parameter_names) - bool(shared)
    part, n_all = (1 / len(shared.groups), shared.n) if shared else (0, n)
    return {
        "aic": 2 * (own + part) - 2 * loglik,
        "bic": own * math.log(n) + part * math.log(n_all) - 2 * loglik,
    }


def basis_notes(fits: Iterable[GroupFit]) -> Iterator[str]:
    """What a table or a figure of these fits has to say of their weights and entries."""
    fits = list(fits)
    if any(fit.weight == "earthquakes" for fit in fits):
        yield "Each earthquake counts alike."
    if any(fit.n_truncated for fit in fits):
        yield "The fits allow for the records' entries (left truncation)."


def is_sparse(n: int, n_events: int | None) -> bool:
    return n < SPARSE_BELOW_RECORDS or (n_events is not None and n_events < SPARSE_BELOW_EVENTS)


def frame_of(fits: "list[GroupFit] | tuple[GroupFit, ...]") -> pd.DataFrame:
    empty: dict[str, Any] = dict.fromkeys((*_LABELS, "status"), "")
    columns = GroupFit(**empty, n=0, n_events=None, n_censored=0)._row()
    frame = pd.DataFrame([fit._row() for fit in fits], columns=list(columns))
    numbers = {name: float for name, value in columns.items() if value is None}
    return frame.astype(numbers).astype({"n_events": "Int64", "chi2_df": "Int64"})
