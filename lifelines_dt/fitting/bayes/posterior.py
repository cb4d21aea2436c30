"""The posterior of one group's fit, by quadrature or by PyMC."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from lifelines_dt._base import DEFAULT_SEED, Caution, caution, option
from lifelines_dt.fitting.bayes.quadrature import LogPrior, PosteriorGrid, Prior, posterior_grid
from lifelines_dt.fitting.estimate import Estimate
from lifelines_dt.fitting.jackknife import largest_design_effect, likelihood_spread
from lifelines_dt.fitting.likelihood import Likelihood, curve_at, point_of
from lifelines_dt.fitting.sample import Sample
from lifelines_dt.restoration import Array, Family, Mixture, Parametric, PosteriorDraws, lattice

_SUMMARY_DRAWS, _KEPT_DRAWS, _CHECK_DRAWS = 4181, 610, 377
_MAX_CELLS_AT_ONCE = 2_000_000
_MAX_POINTWISE_RECORDS = 5000
_CHAINS, _DRAWS_A_CHAIN = 4, 1000
_CONFLICT_SD = 2.5


@dataclass(frozen=True, eq=False)
class Posterior:
    """Holds a `grid`, or the `chains` [chain, draw, 2] of a sampler with its `trace`."""

    family: Family
    sample: Sample
    prior: LogPrior
    grid: PosteriorGrid | None = None
    chains: Array | None = None
    trace: Any = None

    @cached_property
    def points(self) -> Array:
        """Equally likely points. From a grid they are evenly spread, with no random error."""
        if self.grid is None:
            return np.reshape(np.asarray(self.chains), (-1, 2))
        return self.grid.inverse(*lattice(_SUMMARY_DRAWS))

    def _few_points(self, count: int) -> Array:
        if self.grid is None:
            return self.points[np.linspace(0, len(self.points) - 1, count).astype(int)]
        return self.grid.inverse(*lattice(count))

    def _random_points(self, count: int, generator: np.random.Generator) -> Array:
        if self.grid is None:
            return generator.choice(self.points, count)
        return self.grid.inverse(*generator.random((2, count)))

    def median_curve(self) -> Parametric:
        curves = curve_at(self.family, self.points)
        return Parametric(
            self.family, float(np.median(curves.shape)), float(np.median(curves.scale))
        )

    def median_summaries_days(self) -> list[float]:
        """Posterior medians of the mean, the median and the 90th percentile."""
        few = curve_at(self.family, self._few_points(_KEPT_DRAWS))
        values = curve_at(self.family, self.points).mean(), *few.ppf(np.array([[0.5], [0.9]]))
        return [float(np.median(days)) for days in values]

    def loglik_at(self, curve: Parametric) -> float:
        rows, point = self.sample.distinct[0], point_of(self.family, curve.shape, curve.scale)
        return float(Likelihood(self.family, rows).terms(point[None])[0] @ rows.count)

    def draws(self, count: int = 4000, seed: int = DEFAULT_SEED) -> dict[str, Array]:
        """Random parameters, by name."""
        return curve_at(self.family, self._random_points(count, np.random.default_rng(seed))).params

    def replicates(self, count: int = 100, seed: int = DEFAULT_SEED) -> Array:
        """[count, n] days: samples like the records, drawn from the posterior predictive."""
        return self._replicates(count, seed)[0]

    def _replicates(self, count: int, seed: int) -> tuple[Array, Array]:
        """With the entries that they share."""
        generator = np.random.default_rng(seed)
        curves = curve_at(self.family, self._random_points(count, generator)[:, None])
        levels = generator.random((count, min(self.sample.n, _MAX_POINTWISE_RECORDS)))
        entry = self.sample.entry[_rows_by_count(self.sample, generator)]
        return _days_beyond(curves, entry, levels), entry

    def replicated_steps(self, days: Array, count: int, seed: int) -> Array:
        """[count, days]: each replicate's own curve, by Kaplan-Meier where there are entries."""
        replicates, entry = self._replicates(count, seed)
        replicates.sort()
        at_risk = np.searchsorted(np.sort(entry), replicates, "right") - np.arange(entry.size)
        steps = np.pad(1 - np.cumprod(1 - 1 / np.maximum(at_risk, 1), axis=1), ((0, 0), (1, 0)))
        ended = np.array([np.searchsorted(row, days, "right") for row in replicates])
        return np.take_along_axis(steps, ended, axis=1)

    def predictive(self) -> Mixture:
        if self.grid is None:
            points, weights = self._few_points(1000), np.full(1000, 1e-3)
        else:
            points, weights = self.grid.coarse()
        curves = curve_at(self.family, points)
        members = PosteriorDraws.of(self.family, curves.shape, curves.scale)
        short_weights = tuple(float(f"{weight:.6g}") for weight in weights)
        return Mixture(self.family, members.shapes, members.scales, short_weights)

    def interval_draws(self, design_effect: float) -> PosteriorDraws:
        """The curves behind the intervals, with `design_effect` records counting as one."""
        if design_effect > 1:
            grid = posterior_grid(self.family, self.sample, self.prior, 1 / design_effect)
            points = grid.inverse(*lattice(_KEPT_DRAWS))
        else:
            points = self._few_points(_KEPT_DRAWS)
        curves = curve_at(self.family, points)
        return PosteriorDraws.of(self.family, curves.shape, curves.scale)

    def loo_terms(self) -> Array:
        """Each distinct row's log predictive density with one such record left out.

        Dividing the posterior by the record's likelihood is exact on a grid, and importance
        sampling on draws.
        """
        if self.grid is None:
            points, log_weights = self.points, np.full(len(self.points), -np.log(len(self.points)))
        else:
            # A large sample's terms hardly vary over its posterior, so few points will do.
            few = self.sample.n > _MAX_POINTWISE_RECORDS
            points, weights = self.grid.coarse() if few else (self.grid.points, self.grid.weights)
            points, log_weights = points[weights > 0], np.log(weights[weights > 0])
        likelihood = Likelihood(self.family, self.sample.distinct[0])
        size = max(_MAX_CELLS_AT_ONCE // likelihood.size, 1)
        total = np.full(likelihood.size, -np.inf)
        for start in range(0, len(points), size):
            ratios = log_weights[start : start + size, None] - likelihood.terms(
                points[start:][:size]
            )
            top = ratios.max(axis=0)
            total = np.logaddexp(total, top + np.log(np.exp(ratios - top).sum(axis=0)))
        return -total

    def predictive_checks(self, seed: int) -> dict[str, float]:
        """How often a replicate's statistic is at least the records' own. Near 0 or 1 is misfit.

        Both samples are compared as normal scores under each drawn curve, and a censored record
        takes a random place within its interval.
        """
        generator = np.random.default_rng(seed)
        sample = self.sample
        rows = _rows_by_count(sample, generator)
        curves = curve_at(self.family, self._few_points(_CHECK_DRAWS)[:, None])
        with np.errstate(all="ignore"):
            levels = curves.cdf(sample.lower[rows])
            open_rows = ~sample.uncensored[rows]
            widths = curves.cdf(sample.upper[rows][open_rows]) - levels[:, open_rows]
        levels[:, open_rows] += widths * generator.random(widths.shape)
        if sample.is_truncated:
            with np.errstate(divide="ignore"):
                levels = 1 - (1 - levels) / np.maximum(curves.sf(sample.entry[rows]), 1e-300)
        own = _check_statistics(special.ndtri(np.clip(levels, 1e-16, 1 - 1e-16)))
        replicated = _check_statistics(generator.standard_normal(levels.shape))
        return {name: float(np.mean(replicated[name] >= own[name])) for name in own}

    def to_arviz(self, seed: int = DEFAULT_SEED) -> Any:
        """Draws, log prior, pointwise log likelihood, replicates and records, for ArviZ."""
        from lifelines_dt.fitting.bayes import arviz_bridge

        generator = np.random.default_rng(seed)
        points = self.chains
        if points is None:
            points = self._random_points(_CHAINS * _DRAWS_A_CHAIN, generator)
            points = points.reshape(_CHAINS, _DRAWS_A_CHAIN, 2)
        curves = curve_at(self.family, points)
        groups = {"posterior": curves.params | {"mean_days": curves.mean()}}
        groups["log_prior"] = self.prior.log_terms(points)
        if self.trace is not None:
            groups["sample_stats"] = arviz_bridge.arrays(self.trace, "sample_stats")
        if self.sample.n <= _MAX_POINTWISE_RECORDS:
            groups |= self._pointwise_groups(points, generator)
        return arviz_bridge.from_groups(groups)

    def _pointwise_groups(
        self, points: Array, generator: np.random.Generator
    ) -> dict[str, dict[str, Array]]:
        sample, (distinct, place) = self.sample, self.sample.distinct
        rows = _rows_by_count(sample, generator)
        terms = Likelihood(self.family, distinct).terms(points.reshape(-1, 2))[:, place[rows]]
        terms = terms.reshape(*points.shape[:2], -1)
        curves = curve_at(self.family, points[:, :, None])
        replicates = _days_beyond(curves, sample.entry[rows], generator.random(terms.shape))
        return pointwise_groups(sample, rows, terms, replicates)


def pointwise_groups(
    sample: Sample, rows: Array, terms: Array, replicates: Array
) -> dict[str, dict[str, Array]]:
    """ArviZ's groups of the records, which are `rows` of `sample`."""
    groups = {
        "log_likelihood": {"days": terms},
        "posterior_predictive": {"days": replicates},
        "constant_data": {"lower_days": sample.lower[rows], "upper_days": sample.upper[rows]},
    }
    if sample.is_truncated:
        groups["constant_data"]["entry_days"] = sample.entry[rows]
    # ArviZ would take any stand-in for a censored record as its value, and check against it.
    if not sample.n_censored:
        groups["observed_data"] = {"days": sample.lower[rows]}
    return groups


@np.errstate(divide="ignore")
def _days_beyond(curves: Parametric, entry: Array, levels: Array) -> Array:
    """The quantiles of outages that have lasted until their entry."""
    return curves.isf((1 - levels) * curves.sf(entry)) if entry.any() else curves.ppf(levels)


def _rows_by_count(sample: Sample, generator: np.random.Generator) -> Array:
    """Each row as often as its count says; a random part of a very large sample."""
    if sample.n <= _MAX_POINTWISE_RECORDS:
        return np.repeat(np.arange(sample.count.size), sample.count.astype(int))
    return generator.choice(sample.count.size, _MAX_POINTWISE_RECORDS, p=sample.count / sample.n)


def _check_statistics(scores: Array) -> dict[str, Array]:
    centred = scores - scores.mean(axis=1, keepdims=True)
    return {
        "shortest": scores.min(axis=1),
        "longest": scores.max(axis=1),
        "skewness": (centred * centred * centred).mean(axis=1),
    }


def design_effect(estimate: Estimate | None, sample: Sample) -> float:
    """How many records carry one independent record's information on the centre.

    It is the jackknife's variance over the independent one, widened as Student's t widens a 95 %
    interval, and never more than if all records of an earthquake were the same.
    """
    if sample.n_events is None or sample.clusters.max() == 0:
        return 1.0
    if estimate is None:
        return largest_design_effect(sample)
    spread = likelihood_spread(estimate, sample).uncertainty
    widening = special.stdtrit(spread.degrees_of_freedom, 0.975) / special.ndtri(0.975)
    ratio = spread.covariance[1][1] / estimate.covariance[1, 1] * widening**2
    return float(min(ratio, largest_design_effect(sample)))


def prior_conflicts(posterior: Posterior) -> list[Caution]:
    """Where the prior, and not the records, decides the posterior."""
    prior, points = posterior.prior, posterior.points
    mle = option("method", "mle")
    distances = _distances_from_the_records(posterior)
    if distances.max() <= _CONFLICT_SD:
        distances = np.abs(np.median(points, axis=0) - prior.mean) / prior.sd
    names = "shape", f"centre (the {posterior.family.centre_name})"
    warnings = [
        caution("prior-conflict", parameter=name, distance=distance, mle=mle)
        for name, distance in zip(names, distances, strict=True)
        if distance > _CONFLICT_SD
    ]
    low, high = prior.log_shape_limits
    median = np.median(points[:, 0])
    if low < high and min(median - low, high - median) < 1.5 * points[:, 0].std():
        warnings.append(caution("prior-limits-the-shape", mle=mle))
    return warnings


def _distances_from_the_records(posterior: Posterior) -> Array:
    """The gap between the prior and what the records say alone, over the spread of both.

    A firm prior holds its own posterior close however the records disagree, so the records speak
    through the default prior, which is wide.
    """
    family, sample, prior = posterior.family, posterior.sample, posterior.prior
    wide = LogPrior.of(Prior(), family, sample)
    if wide == prior:
        return np.zeros(2)
    limits = (*wide.log_shape_limits, *prior.log_shape_limits)
    wide = replace(wide, log_shape_limits=(min(limits), max(limits)))
    alone = Posterior(family, sample, wide, posterior_grid(family, sample, wide)).points
    return np.abs(np.median(alone, axis=0) - prior.mean) / np.hypot(prior.sd, alone.std(axis=0))
