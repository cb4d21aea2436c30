"""Fitting the families to the groups of one lifeline and category, by each method."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifelines_dt._base import Caution, Provenance, caution, option, verb
from lifelines_dt.downtime.by_group.group_fit import (
    SPARSE_BELOW_EVENTS,
    SPARSE_BELOW_RECORDS,
    BayesSummary,
    GroupFit,
    SharedDispersion,
    information_criteria,
    is_sparse,
    point_fields,
)
from lifelines_dt.downtime.by_group.groups import RecordGroup
from lifelines_dt.downtime.inputs import EARTHQUAKES_ALIKE
from lifelines_dt.fitting.bayes.diagnostics import Diagnostics
from lifelines_dt.fitting.bayes.posterior import (
    Posterior,
    design_effect,
    prior_conflicts,
)
from lifelines_dt.fitting.bayes.quadrature import LogPrior, Prior, posterior_grid
from lifelines_dt.fitting.estimate import (
    NoEstimate,
    maximum_likelihood,
    method_of_moments,
    require_a_centre,
    shared_estimates,
)
from lifelines_dt.fitting.goodness_of_fit import run_tests
from lifelines_dt.fitting.jackknife import likelihood_spread, moments_spread, shared_spreads
from lifelines_dt.fitting.rounding import observation_grid
from lifelines_dt.fitting.sample import Sample, entry_cautions, one_sided_cautions, scatter_cautions
from lifelines_dt.restoration import Family, RestorationFunction, mean_warnings

_CLEARLY_LOWER_AIC = 10
_NOT_TESTED = (
    "Fits with a shared dispersion are not tested: the p-values hold only for a curve that is "
    "fitted to its own group alone."
)
_MISFIT_BELOW = 0.005


@dataclass(frozen=True)
class Fitter:
    families: tuple[Family, ...]
    method: str
    sampler: str
    prior: Prior
    bootstrap_samples: int
    seed: int
    provenance: Provenance
    shared_dispersion: bool = False

    def batches(self, groups: Sequence[RecordGroup]) -> list[list[RecordGroup]]:
        """The groups that have to be fitted together."""
        if not self.shared_dispersion:
            return [[group] for group in groups]
        batches: dict[tuple[str, str], list[RecordGroup]] = {}
        for group in groups:
            batches.setdefault((group.lifeline, group.category), []).append(group)
        return list(batches.values())

    def fit(self, batch: Sequence[RecordGroup]) -> list[list[GroupFit]]:
        """For each group of one batch, its fit of each family."""
        shared = {family: _shared_fields(family, batch) for family in self.families}
        by_group = []
        for group in batch:
            fits = [
                self._result(
                    group, family, shared[family].get(group.name) or self._own(group, family)
                )
                for family in self.families
            ]
            is_bayes = self.method == "bayes"
            by_group.append(_with_loo(fits, group.sample) if is_bayes else _with_advice(fits))
        return by_group

    def _own(self, group: RecordGroup, family: Family) -> dict[str, Any]:
        """The fields of a fit that rests on this group alone."""
        try:
            if self.method == "bayes":
                return _bayesian_fields(family, group.sample, self.prior, self.sampler, self.seed)
            return self._point_estimate(group, family)
        except NoEstimate as reason:
            return {"status": str(reason)}

    def _point_estimate(self, group: RecordGroup, family: Family) -> dict[str, Any]:
        sample = group.weighted
        if self.method == "mle":
            estimate = efficient = maximum_likelihood(family, sample)
            spread = likelihood_spread(estimate, sample)
            criteria = information_criteria(family, estimate.loglik, group.sample.n)
        else:
            estimate = method_of_moments(family, sample)
            efficient = maximum_likelihood(family, sample)
            spread, criteria = moments_spread(estimate, sample), {}
            if family.log_moment(2, efficient.curve.shape) == np.inf:
                spread = replace(
                    spread, warnings=(*spread.warnings, caution("moments-miss-the-tail"))
                )
        fields: dict[str, Any] = point_fields(estimate, spread) | criteria
        if not self.bootstrap_samples:
            return fields | {"tests_note": f"Not tested: {option('bootstrap_samples')} is 0."}
        infer_rounding = self.provenance.rounding != "none"
        weights = sample.count / group.sample.count
        tests = run_tests(
            efficient,
            group.sample,
            observation_grid(group.sample, infer_rounding, group.units_days),
            self.bootstrap_samples,
            self.seed,
            shown=estimate.curve,
            weights=None if np.allclose(weights, 1, rtol=1e-12, atol=0) else weights,
        )
        if infer_rounding and tests.ks:
            fields["warnings"] += _rounding_cautions(group)
        return fields | {
            "ks": tests.ks,
            "ad": tests.ad,
            "chi2": tests.chi2,
            "tests_note": tests.note,
        }

    def _result(self, group: RecordGroup, family: Family, fields: dict[str, Any]) -> GroupFit:
        sample, warnings = group.sample, fields.get("warnings", ())
        if sample.n and is_sparse(sample.n, sample.n_events):
            sparse = caution(
                "sparse-group",
                least_records=SPARSE_BELOW_RECORDS,
                least_events=SPARSE_BELOW_EVENTS,
                predict=verb("predict", "predict"),
            )
            warnings = (sparse, *warnings)
        if function := fields.get("function"):
            warnings += one_sided_cautions(group.weighted) + mean_warnings(function)
            warnings += _dominance_cautions(group) + entry_cautions(sample, function)
            origin = self.provenance.origin(self.method, group.lifeline, group.name, sample)
            notes = [EARTHQUAKES_ALIKE] if group.weight == "earthquakes" else []
            if shared := fields.get("shared_dispersion"):
                notes.append(f"{family.shape_name} shared by {len(shared.groups)} groups")
            origin = replace(origin, note=", ".join(notes))
            function = replace(function, origin=origin, warnings=warnings)
        return GroupFit(
            lifeline=group.lifeline,
            category=group.category,
            group=group.name,
            family=family.name,
            method=self.method,
            n=sample.n,
            n_events=sample.n_events,
            n_censored=sample.n_censored,
            n_truncated=sample.n_truncated,
            weight=group.weight,
            sample=group.weighted,
            **{"status": "ok", **fields, "warnings": warnings, "function": function},
        )


def _dominance_cautions(group: RecordGroup) -> tuple[Caution, ...]:
    """A group of one earthquake, or of a few records, has a caution of its own."""
    sample = group.sample
    if group.weight != "records" or (sample.n_events or 0) < 2 or sample.n < SPARSE_BELOW_RECORDS:
        return ()
    named = sample.where(sample.event >= 0)
    held = np.bincount(named.event, named.count)
    if held.max() <= sample.n / 2:
        return ()
    return (
        caution(
            "one-earthquake-dominates",
            event=group.event_names[int(held.argmax())],
            held=round(held.max()),
            n=sample.n,
            fit=verb("fit", "fit"),
            weight=option("weight", "earthquakes"),
        ),
    )


def _rounding_cautions(group: RecordGroup) -> tuple[Caution, ...]:
    """Where the units, which a list of the same days lacks, decide the tests' rounding."""
    if set(group.units_days) <= {1.0}:
        return ()
    used, by_values = (observation_grid(group.sample, True, u) for u in (group.units_days, ()))
    if used.label == by_values.label:
        return ()
    return (caution("rounding-step-from-unit", rounding=used.label, by_values=by_values.label),)


def _with_advice(fits: list[GroupFit]) -> list[GroupFit]:
    """One group's fits, with a warning if it has several and a test rejects each."""
    fitted = [fit for fit in fits if fit.ok]
    if len(fitted) < 2 or not all(fit.rejected for fit in fitted):
        return fits
    advice = caution(
        "every-family-rejected",
        cdf=verb("plots.cdf", "figure cdf"),
        by=option("by"),
        regress=verb("regress", "regress"),
    )
    return [replace(fit, warnings=(*fit.warnings, advice)) if fit.ok else fit for fit in fits]


def _shared_fields(family: Family, groups: Sequence[RecordGroup]) -> dict[str, dict[str, Any]]:
    """By group, the fields of its `GroupFit`. A group that can share nothing is left out."""
    sharing = []
    for group in groups:
        with suppress(NoEstimate):
            require_a_centre(group.sample)
            sharing.append(group)
    if family.shape_name is None or len(sharing) < 2:
        return {}
    samples = [group.weighted for group in sharing]
    try:
        estimates = shared_estimates(family, samples)
    except NoEstimate as reason:
        return {group.name: {"status": str(reason)} for group in sharing}
    shared = SharedDispersion(
        tuple(group.name for group in sharing),
        sum(group.sample.n for group in sharing),
        2 * (len(samples) + 1 - sum(estimate.loglik for estimate in estimates)),
        _aic_apart(family, sharing),
    )
    warnings = scatter_cautions(family, sum(sample.n for sample in samples), len(samples), "groups")
    if shared.aic_apart is not None and shared.aic - shared.aic_apart > _CLEARLY_LOWER_AIC:
        flag = option("shared_dispersion")
        warnings += (
            caution("unlike-dispersions", limit=_CLEARLY_LOWER_AIC, shared_dispersion=flag),
        )
    fields = {}
    spreads = shared_spreads(estimates, samples)
    for group, estimate, spread in zip(sharing, estimates, spreads, strict=True):
        fields[group.name] = point_fields(estimate, spread) | {
            **information_criteria(family, estimate.loglik, group.sample.n, shared),
            "warnings": spread.warnings + warnings,
            "tests_note": _NOT_TESTED,
            "shared_dispersion": shared,
        }
    return fields


def _aic_apart(family: Family, groups: Sequence[RecordGroup]) -> float | None:
    try:
        return sum(4 - 2 * maximum_likelihood(family, group.weighted).loglik for group in groups)
    except NoEstimate:
        return None


def _bayesian_fields(
    family: Family, sample: Sample, stated: Prior, sampler: str, seed: int
) -> dict[str, Any]:
    """The fields of a `GroupFit`, but for LOO, which compares the families."""
    warnings: list[Caution] = []
    try:
        estimate = maximum_likelihood(family, sample)
    except NoEstimate:
        # The default prior takes its place from the records, which one-sided ones lack.
        one_sided = not sample.n or sample.upper.min() == np.inf or sample.n_restored_by == sample.n
        if not sample.n or (one_sided and stated.centre_days is None):
            raise
        estimate = None
        warnings.append(caution("prior-decides"))
    prior = LogPrior.of(stated, family, sample)
    posterior, diagnostics = _posterior(family, sample, prior, sampler, seed)
    effect = design_effect(estimate, sample)
    checks = posterior.predictive_checks(seed)
    warnings += prior_conflicts(posterior)
    warnings += diagnostics.warnings if diagnostics else ()
    if sample.n_events == 1 and not sample.clusters.any():
        warnings.append(caution("intervals-of-one-earthquake"))
    if not all(_MISFIT_BELOW < p < 1 - _MISFIT_BELOW for p in checks.values()):
        warnings.append(caution("predictive-check-fails"))
    curve = posterior.median_curve()
    mean_days, median_days, p90_days = posterior.median_summaries_days()
    return {
        "warnings": tuple(warnings),
        "function": RestorationFunction(posterior.predictive(), posterior.interval_draws(effect)),
        "params": curve.params,
        "loglik": posterior.loglik_at(curve),
        "mean_days": mean_days,
        "median_days": median_days,
        "p90_days": p90_days,
        "interval_method": "posterior" + (", widened for shared earthquakes" if effect > 1 else ""),
        "tests_note": "A Bayesian fit has LOO and predictive checks in place of the tests.",
        "bayes": BayesSummary(
            sampler=sampler,
            prior=prior.to_dict(),
            design_effect=effect,
            loo=0,
            loo_se=0,
            loo_deficit=0,
            loo_deficit_se=0,
            checks=checks,
            diagnostics=diagnostics,
        ),
        "posterior": posterior,
    }


def _posterior(
    family: Family, sample: Sample, prior: LogPrior, sampler: str, seed: int
) -> tuple[Posterior, Diagnostics | None]:
    if sampler == "quadrature":
        return Posterior(family, sample, prior, posterior_grid(family, sample, prior)), None
    from lifelines_dt.fitting.bayes.mcmc import sample_group

    return sample_group(family, sample, prior, seed)


def _with_loo(fits: list[GroupFit], sample: Sample) -> list[GroupFit]:
    """LOO of each family, and its deficit against the best, paired record by record."""
    terms = {fit.family: fit.posterior.loo_terms() for fit in fits if fit.posterior}
    if not terms:
        return fits
    counts = sample.distinct[0].count

    def total_and_error(values: np.ndarray) -> tuple[float, float]:
        total = float(counts @ values)
        return total, float(np.sqrt(counts @ (values - total / sample.n) ** 2))

    best = max(terms.values(), key=lambda values: counts @ values)

    def scored(fit: GroupFit) -> GroupFit:
        if fit.bayes is None:
            return fit
        loo, loo_se = total_and_error(terms[fit.family])
        deficit, deficit_se = total_and_error(best - terms[fit.family])
        return replace(
            fit,
            bayes=replace(
                fit.bayes, loo=loo, loo_se=loo_se, loo_deficit=deficit, loo_deficit_se=deficit_se
            ),
        )

    return [scored(fit) for fit in fits]
