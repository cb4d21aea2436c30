"""The saved form of fits. It is checked whole: each value's type, and that the values agree."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from lifelines_dt._base import Caution, FilePath, InputError, Provenance
from lifelines_dt._base.errors import path_text
from lifelines_dt._base.schema import KeyProblem, Schema, Share, validated
from lifelines_dt.downtime.by_group.group_fit import (
    METHODS,
    BayesSummary,
    GroupFit,
    SharedDispersion,
    information_criteria,
)
from lifelines_dt.downtime.inputs import WEIGHTS
from lifelines_dt.fitting.bayes.diagnostics import Diagnostics
from lifelines_dt.fitting.goodness_of_fit import (
    AndersonDarling,
    ChiSquare,
    KolmogorovSmirnov,
    pearson,
)
from lifelines_dt.restoration import Mixture, Parametric, RestorationFunction, family_named
from lifelines_dt.restoration.stored import (
    AboveZero,
    Count,
    Flag,
    Number,
    SavedFunction,
    SavedProvenance,
    SavedWithCautions,
    Text,
)

_Interval = tuple[Number | None, Number | None]  # JSON has null for infinity
_Comparison = tuple[tuple[str, ...], Any, Any]  # a key, its value, and what the others make it
_INTERVALS = ("mean_interval_days", "median_interval_days", "p90_interval_days")
_REMEDY = "The file was edited or damaged: fit again and save."


class _KolmogorovSmirnov(Schema):
    statistic: Share
    pvalue: Share
    tested_statistic: Share
    rounding: Text
    bootstrap_samples: Count
    textbook_critical_value: Share | None
    textbook_pvalue: Share | None


class _AndersonDarling(Schema):
    statistic: Number
    pvalue: Share
    tested_statistic: Number


class _ChiSquare(Schema):
    statistic: Number
    df: Annotated[Count, Field(ge=1)]
    pvalue: Share
    critical_value: Number
    edges_days: tuple[AboveZero, ...]
    observed: tuple[Number, ...]
    expected: tuple[Number, ...]
    bootstrap_samples: Count = 0

    @model_validator(mode="after")
    def _one_count_a_bin(self) -> Self:
        if not len(self.observed) == len(self.expected) == len(self.edges_days) + 1:
            raise InputError(f"observed and expected need one count for each bin. {_REMEDY}")
        return self


class _Diagnostics(Schema):
    max_r_hat: Number | None
    min_ess: Number | None
    divergences: Count

    def built(self) -> Diagnostics:
        r_hat, size = (math.nan if x is None else x for x in (self.max_r_hat, self.min_ess))
        return Diagnostics(r_hat, size, self.divergences)


class _Bayes(Schema):
    sampler: Text
    prior: dict[str, Number | None]
    design_effect: AboveZero
    loo: Number | None
    loo_se: Number | None
    loo_deficit: Number | None
    loo_deficit_se: Number | None
    checks: Annotated[dict[str, Share], Field(min_length=1)]
    diagnostics: _Diagnostics | None

    def built(self) -> BayesSummary:
        values: dict[str, Any] = {key: math.nan if x is None else x for key, x in self}
        values["diagnostics"] = self.diagnostics and self.diagnostics.built()
        return BayesSummary(**values)


class _Shared(Schema):
    groups: Annotated[tuple[Text, ...], Field(min_length=2)]
    n: Annotated[Count, Field(ge=1)]
    aic: Number
    aic_apart: Number | None


class _Fit(SavedWithCautions):
    lifeline: Text
    category: Text
    group: Text
    family: Text
    method: Text
    n: Count
    n_events: Count | None
    n_censored: Count
    status: Text
    params: dict[str, AboveZero] | None
    loglik: Number | None
    aic: Number | None
    bic: Number | None
    mean_days: Number | None
    median_days: Number | None
    p90_days: Number | None
    interval_method: Text | None
    ks: _KolmogorovSmirnov | None
    chi2: _ChiSquare | None
    tests_note: Text
    bayes: _Bayes | None
    shared_dispersion: _Shared | None = None
    ad: _AndersonDarling | None = None
    n_truncated: Count = 0
    weight: Text = "records"
    function: SavedFunction | None
    # These follow from the keys above.
    thin: Flag
    mean_is_infinite: Flag | None = None
    param_intervals: dict[str, _Interval] | None
    mean_interval_days: _Interval | None
    median_interval_days: _Interval | None
    p90_interval_days: _Interval | None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        names = family_named(self.family).parameter_names
        is_ok, is_bayes = self.status == "ok", self.method == "bayes"
        faults = {
            "method": self.method not in METHODS,
            "n": is_ok and not self.n,
            "n_censored": self.n_censored > self.n,
            "n_truncated": self.n_truncated > self.n,
            "weight": self.weight not in WEIGHTS,
            "ad": self.ad is not None and self.ks is None,
            "n_events": (self.n_events or 0) > self.n,
            "params": set(self.params or ()) != set(names if is_ok else ()),
            "function": is_ok != (self.function is not None),
            "bayes": (is_ok and is_bayes) != (self.bayes is not None),
            "loglik": is_ok and self.method == "mle" and self.loglik is None,
        }
        for key in (key for key, is_faulty in faults.items() if is_faulty):
            raise KeyProblem((key,), f"this does not go with the fit's other keys. {_REMEDY}")
        return self

    def built(self) -> GroupFit:
        derived = ("cautions", "thin", "mean_is_infinite", "param_intervals", *_INTERVALS)
        values = {key: value for key, value in self if key not in derived}
        values["warnings"] = self.held()
        kinds = {
            "ks": KolmogorovSmirnov,
            "ad": AndersonDarling,
            "chi2": ChiSquare,
            "shared_dispersion": SharedDispersion,
        }
        values |= {key: values[key] and kind(**dict(values[key])) for key, kind in kinds.items()}
        values["bayes"] = self.bayes and self.bayes.built()
        if self.function:
            values["function"] = RestorationFunction(*self.function.parts())
            values["mean_days"] = math.inf if self.mean_days is None else self.mean_days
        return GroupFit(**values)


class _Options(Schema):
    by: tuple[Text, ...] | None
    family: tuple[Text, ...]
    lifeline: tuple[Text, ...] | None
    method: Text
    sampler: Text
    prior: dict[str, AboveZero | None] | None
    shared_dispersion: Flag
    weight: Text
    bootstrap_samples: Count


class _Provenance(SavedProvenance):
    options: _Options | None = None


class _Fits(SavedWithCautions):
    format_version: Any
    provenance: _Provenance
    fits: tuple[_Fit, ...]


def read_fits(
    document: Mapping[str, Any], path: FilePath
) -> tuple[tuple[GroupFit, ...], Provenance, tuple[Caution, ...]]:
    """The fits, their provenance and the run's warnings."""
    entries = document.get("fits")
    if not isinstance(entries, list) or any(
        isinstance(entry, dict) and "function" not in entry for entry in entries
    ):
        raise InputError(
            f"{path}: it holds no saved fits with their curves. Give a file that `fit --save` or "
            "`Fits.save` wrote; `--json` prints less."
        )
    saved = validated(_Fits, document, str(path))
    fits = tuple(entry.built() for entry in saved.fits)
    for at, (entry, fit) in enumerate(zip(saved.fits, fits, strict=True)):
        for key, stated, implied in _comparisons(entry, fit):
            if not _agree(stated, implied):
                raise InputError(
                    f"{path}: {path_text(('fits', at, *key))}: it is {stated}, but the rest of "
                    f"the fit makes it {implied}. {_REMEDY}"
                )
    return fits, saved.provenance.built(), saved.held()


def _agree(stated: Any, implied: Any) -> bool:
    if isinstance(implied, tuple):
        return isinstance(stated, tuple) and all(map(_agree, stated, implied))
    if not isinstance(implied, float):
        return bool(stated == implied)
    if stated is None:
        return not math.isfinite(implied)
    return math.isclose(stated, implied, rel_tol=1e-5, abs_tol=1e-250)


def _comparisons(entry: _Fit, fit: GroupFit) -> Iterator[_Comparison]:
    yield ("thin",), entry.thin, fit.thin
    if (function := fit.function) is None:
        for key in ("loglik", "aic", "bic", "mean_days", "median_days", "p90_days", "ks", "chi2"):
            yield (key,), getattr(entry, key), None
        return
    curve = function._distribution
    kind = Mixture if fit.bayes else Parametric
    yield ("function", "distribution"), type(curve).__name__, kind.__name__
    assert isinstance(curve, Mixture | Parametric)
    yield ("family",), fit.family, curve.family.name
    yield ("function", "uncertainty"), "given" if function.has_intervals else "null", "given"
    for key in ("lifeline", "group", "method", "n", "n_events"):
        yield (key,), getattr(fit, key), getattr(function.origin, key)
    yield from _of_posterior(fit, curve) if isinstance(curve, Mixture) else _of_estimate(fit, curve)
    if entry.mean_is_infinite is not None:
        yield ("mean_is_infinite",), entry.mean_is_infinite, fit.mean_is_infinite
    for name, interval in (fit.param_intervals or {}).items():
        yield ("param_intervals", name), (entry.param_intervals or {}).get(name), interval
    for key in _INTERVALS:
        yield (key,), getattr(entry, key), getattr(fit, key)


def _summaries(fit: GroupFit, curves: Parametric) -> Iterator[_Comparison]:
    for name, value in (fit.params or {}).items():
        yield ("params", name), value, curves.params[name]
    with np.errstate(all="ignore"):
        days = curves.mean(), curves.ppf(np.array(0.5)), curves.ppf(np.array(0.9))
    for key, implied in zip(("mean_days", "median_days", "p90_days"), days, strict=True):
        yield (key,), getattr(fit, key), implied


def _of_estimate(fit: GroupFit, curve: Parametric) -> Iterator[_Comparison]:
    for key, stated, implied in _summaries(fit, curve):
        yield key, stated, float(implied)
    criteria = {}
    if fit.method == "mle" and fit.loglik is not None:
        criteria = information_criteria(curve.family, fit.loglik, fit.n, fit.shared_dispersion)
    for name in ("aic", "bic"):
        yield (name,), getattr(fit, name), criteria.get(name)
    if chi2 := fit.chi2:
        freedom = max(len(chi2.edges_days) - len(curve.params), 1)
        bins = map(np.array, (chi2.edges_days, chi2.observed, chi2.expected))
        again = pearson(*bins, freedom=freedom)
        of_table = () if chi2.bootstrap_samples else ("pvalue", "critical_value")
        for name in ("df", "statistic", *of_table):
            yield ("chi2", name), getattr(chi2, name), getattr(again, name)


def _of_posterior(fit: GroupFit, predictive: Mixture) -> Iterator[_Comparison]:
    """The predictive keeps only a coarse posterior, so its medians are known roughly."""
    members = Parametric(predictive.family, *map(np.array, (predictive.shapes, predictive.scales)))
    for key, stated, values in _summaries(fit, members):
        low, middle, high = np.quantile(
            values, [0.01, 0.5, 0.99], weights=predictive.weights, method="inverted_cdf"
        )
        is_central = stated is not None and 0.99 * low <= stated <= 1.01 * high
        yield key, stated, stated if is_central else f"about {middle:.3g}"
