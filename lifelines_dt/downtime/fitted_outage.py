"""What the site model and the factory model share, behind the seam that plants use."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from lifelines_dt._base import DEFAULT_SEED, Caution, InputFile, Origin, caution
from lifelines_dt.fitting.design import LARGEST_SIZE
from lifelines_dt.fitting.lognormal_mixture import LOG_DAYS
from lifelines_dt.fitting.outage_model.predictive import SiteDraws
from lifelines_dt.restoration import Array, RestorationFunction
from lifelines_dt.restoration.by_shaking import (
    OutageAtShaking,
    OutageByShaking,
)
from lifelines_dt.restoration.outage_curve import OutageCurve, quantiles_of_cdf
from lifelines_dt.shaking import JMA_CLASSES, SCALES, GroundMotion, Scale, convert

# A town's announced intensity is that of its highest station: this much above their mean.
STEP_TO_TOWN = 0.2

_JMA = SCALES["jma"]
# Shaking beyond these counts as the end that it passes.
_NODES = _JMA.grid(31)
_FINE_NODES = _JMA.grid(151)
_CONVERTED_LEVELS = 61
_NEGLIGIBLE_WEIGHT = 1e-7
_LARGE_PART, _NOTABLE_CHANCE = 0.25, 0.05


class DrawnOutages(NamedTuple):
    """An outage at one shaking under each of many equally likely parameters: a row each."""

    probability: Array
    mean_days: Array  # given an outage, as are the next two
    quantiles_days: Array
    sf: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class SiteOutageByShaking(OutageByShaking):
    """The area's outage or one customer's. `inputs` are the user's files that it was made from."""

    origin: Origin
    warnings: tuple[Caution, ...] = field(repr=False)
    cap_days: float
    inputs: tuple[InputFile, ...] = field(default=(), repr=False)

    @property
    def scale(self) -> Scale:
        return "jma"

    @abstractmethod
    def plausible_at(
        self, jma: float, scatter: float, probabilities: Array, days: Array
    ) -> DrawnOutages | None:
        """What intervals are made of; None where the uncertainty is unknown."""


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedOutage(SiteOutageByShaking):
    """The posterior predictive: averaged over the parameters, and over earthquakes."""

    draws: SiteDraws = field(repr=False)
    jma_range: tuple[float, float]  # the weakest shaking that had an outage, and the strongest row
    longest_record_days: float = field()  # required: it takes no default from the base
    step_to_town: float = field(default=STEP_TO_TOWN, repr=False)

    def at_size(self, size: int | None) -> Self:
        if size == self.draws.size:
            return self
        if size not in self._sized:
            notes = [each for each in self.origin.note.split(", ") if not each.startswith("size")]
            note = ", ".join(notes if size is None else [f"size {size}", *notes])
            draws, origin = replace(self.draws, size=size), replace(self.origin, note=note)
            self._sized[size] = replace(self, draws=draws, origin=origin)
        return self._sized[size]

    @cached_property
    def _sized(self) -> dict[int | None, Self]:
        return {}

    def at(self, motion: GroundMotion) -> OutageAtShaking:
        outage = super().at(motion)
        if self.draws.weights.size == 1:  # one of a band's plausible models
            return outage
        return replace(outage, warnings=(*outage.warnings, *self._beyond_records(outage, motion)))

    def _beyond_records(self, outage: OutageAtShaking, motion: GroundMotion) -> Iterator[Caution]:
        lifeline, strongest = self.origin.lifeline, self.jma_range[1]
        level, scatter = self.level_of(motion), outage.intensity.scatter
        if self.draws.size == 0 and level >= JMA_CLASSES["6+"].start:
            yield caution("site-size-below-shaking", shaking=motion)
        if (self.draws.size or 0) > LARGEST_SIZE:
            yield caution("site-size-above-records", size=self.draws.size, largest=LARGEST_SIZE)
        above = special.ndtr((level - strongest) / scatter) if scatter and level <= strongest else 0
        if above > _NOTABLE_CHANCE:
            yield caution(
                "site-may-be-above-records",
                lifeline,
                shaking=motion,
                percent=100 * above,
                strongest=_JMA.text(strongest),
            )
        whole, past = outage.restoration.excess_days([0, self.longest_record_days])
        if past >= _LARGE_PART * whole:
            yield caution(
                "site-mean-extrapolated",
                lifeline,
                whose=self.origin.group,
                shaking=motion,
                percent=100 * past / whole,
                longest_days=self.longest_record_days,
                cap_days=self.cap_days,
            )
        if (capped := outage.restoration.sf(self.cap_days * (1 - 1e-12))) >= _LARGE_PART:
            yield caution(
                "site-outages-capped",
                lifeline,
                whose=self.origin.group,
                shaking=motion,
                percent=100 * capped,
                cap_days=self.cap_days,
            )

    @cached_property
    def curve(self) -> OutageCurve:
        tables = _tables(self._on_nodes[1])
        chances = self.draws.weights @ self.draws.chance(_FINE_NODES)
        return OutageCurve(
            scale="jma",
            coordinates=_NODES,
            log_days=tables,
            probability_coordinates=_FINE_NODES,
            probabilities=chances.clip(0, 1),
            cap_days=self.cap_days,
        )

    def plausible(self, count: int, seed: int = DEFAULT_SEED) -> tuple[FittedOutage, ...]:
        generator = np.random.default_rng(seed)
        drawn = self.draws.equally_likely(count, generator.random())
        picks = generator.permutation(count)[:, None]
        return tuple(replace(self, draws=drawn.take(each)) for each in picks)

    def range_warnings(self, level: float) -> tuple[Caution, ...]:
        lifeline, shaking = self.origin.lifeline, _JMA.text(level)
        weakest, strongest = map(_JMA.text, self.jma_range)
        if level < self.jma_range[0]:
            return (caution("site-below-records", lifeline, shaking=shaking, weakest=weakest),)
        if level <= self.jma_range[1]:
            return ()
        above = caution("site-above-records", lifeline, shaking=shaking, strongest=strongest)
        return (above, caution("site-number-for-class-7")) if level == 7 else (above,)

    def plausible_at(
        self, jma: float, scatter: float, probabilities: Array, days: Array
    ) -> DrawnOutages:
        nodes, weights = intensities_around(jma, scatter)
        sf = self.draws.sf_of_each(nodes, weights)
        scores = np.maximum.accumulate(-special.ndtri(sf.clip(1e-300, 1 - 1e-16)), axis=1)
        quantiles = [np.interp(special.ndtri(probabilities), each, LOG_DAYS) for each in scores]
        with np.errstate(divide="ignore"):
            at_days = np.array([np.interp(np.log(days), LOG_DAYS, each) for each in scores])
        at_days = np.where(days >= self.cap_days, np.inf, np.where(days == 0, -np.inf, at_days))
        chances, means = self.draws.by_blackout(nodes, weights, self.cap_days).sum(axis=-1)
        return DrawnOutages(
            probability=chances,
            mean_days=means / np.maximum(chances, 1e-200),
            quantiles_days=np.minimum(np.exp(quantiles), self.cap_days),
            sf=special.ndtr(-at_days),
        )

    def blackout_shares(self, jma: float, scatter: float) -> tuple[float, float]:
        """Of the chance of an outage and of the mean days, the shares that fall in a blackout."""
        parts = self.draws.by_blackout(*intensities_around(jma, scatter), self.cap_days).mean(
            axis=1
        )
        of_chance, of_mean = (parts[:, 1] / parts.sum(axis=1)).tolist()
        return of_chance, of_mean

    def blackout_probability(self, jma: float, scatter: float) -> float:
        nodes, weights = intensities_around(jma, scatter)
        return float(self.draws.blackout_chance(nodes) @ weights)

    def _at(self, level: float, scatter: float) -> tuple[float, RestorationFunction]:
        nodes, weights = intensities_around(level, scatter)
        chances, sf = self._on(nodes)
        at, chance = np.array([level]), np.array([min(chances @ weights, 1)])
        table = _tables(_given_outage(weights[None], chances) @ sf)
        one_point = OutageCurve(
            scale="jma",
            coordinates=at,
            log_days=table,
            probability_coordinates=at,
            probabilities=chance,
            cap_days=self.cap_days,
        )
        return float(chance[0]), one_point.restoration(level)

    def _along(self, scale: Scale) -> OutageCurve:
        if scale == "jma":
            return replace(
                self.curve,
                coordinates=_NODES - self.step_to_town,
                probability_coordinates=_FINE_NODES - self.step_to_town,
            )
        (chances, sf), (fine, weights) = self._on_nodes, _conversion_weights(scale)
        tables = _tables(_given_outage(weights[::20], chances) @ sf)
        probabilities = np.minimum(weights @ chances, 1)
        return OutageCurve(
            scale=scale,
            coordinates=fine[::20],
            log_days=tables,
            probability_coordinates=fine,
            probabilities=probabilities,
            cap_days=self.cap_days,
        )

    def _on(self, jma: Array) -> tuple[Array, Array]:
        return self.draws.weights @ self.draws.chance(jma), self.draws.predictive_sf(jma)

    @cached_property
    def _on_nodes(self) -> tuple[Array, Array]:
        return self._on(_NODES)


def _tables(sf: Array) -> Array:
    return np.array([quantiles_of_cdf(LOG_DAYS, 1 - each, each) for each in sf.clip(0, 1)])


def _given_outage(weights: Array, chances: Array) -> Array:
    given = weights * np.maximum(chances, 1e-200)
    return np.asarray(given / given.sum(axis=1, keepdims=True))


def intensities_around(jma: float, scatter: float) -> tuple[Array, Array]:
    """Intensities and their weights, for one that is known to within `scatter`."""
    if not scatter:
        return np.clip([jma], _NODES[0], _NODES[-1]), np.ones(1)
    weights = _node_weights(np.array([jma]), np.array([scatter]))[0]
    counts = weights > _NEGLIGIBLE_WEIGHT
    return _NODES[counts], weights[counts] / weights[counts].sum()


def _node_weights(jma: Array, scatter: Array) -> Array:
    """The trapezoid rule, which is all but exact since any scatter is wider than its step."""
    count, step = _NODES.size, _NODES[1] - _NODES[0]
    wide = _NODES[0] + step * np.arange(-count, 2 * count)
    weights = special.softmax(-(((wide - jma[:, None]) / scatter[:, None]) ** 2) / 2, axis=1)
    return np.add.reduceat(weights, [0, *range(count + 1, 2 * count)], axis=1)


@cache
def _conversion_weights(scale: Scale) -> tuple[Array, Array]:
    fine = SCALES[scale].grid(20 * _CONVERTED_LEVELS - 19)
    jma, scatter = convert(SCALES[scale].value(fine), scale, "jma")
    return fine, _node_weights(jma + STEP_TO_TOWN, scatter)
