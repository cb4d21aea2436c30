"""Distributions of the days to restoration: a family's member, a mixture of them, a table,
and any of those given that service is still out.

Methods take and return float arrays. `evaluate` converts the argument, and silences the
floating-point warnings of ln(0) and exp(large).
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelines_dt._base import InputError, choose
from lifelines_dt._base.checks import checked_number
from lifelines_dt.restoration.families import Array, Family

_MAX_CELLS_AT_ONCE = 1_000_000
# A double-exponential rule on (0, 1): it integrates a heavy tail's singular quantile function.
_STEPS = np.arange(-4.5, 3.5, 1 / 16)
UNIT_NODES = special.expit(np.pi * np.sinh(_STEPS))
UNIT_WEIGHTS = np.pi * np.cosh(_STEPS) * UNIT_NODES * special.expit(-np.pi * np.sinh(_STEPS)) / 16
_PROBIT_NODES = np.linspace(-8.5, 8.5, 341)


class Distribution(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def params(self) -> dict[str, float]: ...
    @property
    def breakpoints_days(self) -> tuple[float, ...]: ...
    def cdf(self, days: Array) -> Array: ...
    def sf(self, days: Array) -> Array: ...
    def pdf(self, days: Array) -> Array: ...
    def logpdf(self, days: Array) -> Array: ...
    def ppf(self, probability: Array) -> Array: ...
    def isf(self, probability: Array) -> Array: ...
    def excess_days(self, days: Array) -> Array: ...
    def var(self) -> Any: ...
    def scaled(self, factor: float) -> "Distribution": ...
    def to_dict(self) -> dict[str, Any]: ...


def evaluate(method: Callable[[Array], Array], argument: ArrayLike) -> Any:
    """A distribution's `method` at a number or an array. NaN gives NaN."""
    values = np.asarray(argument, dtype=float)
    with np.errstate(all="ignore"):
        return np.where(np.isnan(values), np.nan, method(values))[()]


@dataclass(frozen=True)
class Parametric:
    """One member of a family; or many at once, with arrays that broadcast against the days."""

    family: Family
    shape: Any
    scale: Any
    breakpoints_days = ()

    @classmethod
    def of(cls, family: Family, params: Mapping[str, Any]) -> "Parametric":
        """From a user's parameters by name, which are checked."""
        for name in params:
            if remedy := family.mistaken_parameters.get(name):
                raise InputError(f"a {family.title} has no {name!r}. {remedy}")
            choose(f"{family.name} parameter", name, family.parameter_names)
        if missing := [name for name in family.parameter_names if name not in params]:
            raise InputError(f"The {family.name} family also needs {' and '.join(missing)}.")
        checked = {name: checked_number(name, value) for name, value in params.items()}
        return cls(family, *family.shape_and_scale(checked))

    @property
    def name(self) -> str:
        return self.family.name

    @property
    def params(self) -> dict[str, Any]:
        return self.family.named(self.shape, self.scale)

    def _log_ratio(self, days: Array) -> Array:
        return np.log(np.maximum(days, 0)) - np.log(self.scale)

    def cdf(self, days: Array) -> Array:
        return self.family.cdf(self._log_ratio(days), self.shape)

    def sf(self, days: Array) -> Array:
        return self.family.sf(self._log_ratio(days), self.shape)

    def pdf(self, days: Array) -> Array:
        return np.exp(self.logpdf(days))

    def logpdf(self, days: Array) -> Array:
        inside = np.clip(days, 1e-300, 1e300)
        values = self.family.log_density(self._log_ratio(inside), self.shape) - np.log(inside)
        power = self.family.slope(-np.inf, self.shape) - 1  # near 0 the density goes as days^power
        values = np.where((days == 0) & (power != 0), -np.sign(power) * np.inf, values)
        return np.where((days < 0) | (days == np.inf), -np.inf, values)

    def ppf(self, probability: Array) -> Array:
        return self.scale * np.exp(self.family.ppf(probability, self.shape))

    def isf(self, probability: Array) -> Array:
        return self.scale * np.exp(self.family.isf(probability, self.shape))

    def mean(self) -> Any:
        return self.scale * np.exp(self.family.log_mean(self.shape))

    def has_infinite_mean(self) -> Any:
        return self.family.log_mean(self.shape) == np.inf

    def excess_days(self, days: Array) -> Array:
        above = self.mean() * self.family.mean_share_above(self._log_ratio(days), self.shape)
        excess = np.maximum(above - np.minimum(days, 1e300) * self.sf(days), 0)
        return np.where(self.has_infinite_mean(), np.inf, excess)

    def var(self) -> Any:
        log_square = self.family.log_moment(2, self.shape)
        relative = np.expm1(log_square - 2 * self.family.log_mean(self.shape))
        return np.where(log_square == np.inf, np.inf, self.mean() ** 2 * relative)

    def scaled(self, factor: float) -> "Parametric":
        return replace(self, scale=self.scale * factor)

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "parametric", "family": self.name, "params": self.params}


@dataclass(frozen=True)
class Mixture:
    """A weighted average of one family's members: a posterior predictive."""

    family: Family
    shapes: tuple[float, ...]
    scales: tuple[float, ...]
    weights: tuple[float, ...]
    breakpoints_days = ()

    @property
    def name(self) -> str:
        return f"{self.family.name} mixture"

    @property
    def params(self) -> dict[str, float]:
        return {}

    @cached_property
    def _members(self) -> Parametric:
        return Parametric(self.family, np.array(self.shapes), np.array(self.scales))

    @cached_property
    def _shares(self) -> Array:
        return np.array(self.weights) / sum(self.weights)

    def _average(self, of_member: Callable[[Array], Array], days: Array) -> Array:
        weights = self._shares
        pieces = np.array_split(days.ravel(), 1 + days.size * weights.size // _MAX_CELLS_AT_ONCE)
        averages = [of_member(piece[:, None]) @ weights for piece in pieces]
        return np.concatenate(averages).reshape(days.shape)

    def cdf(self, days: Array) -> Array:
        return np.where(days == np.inf, 1, np.minimum(self._average(self._members.cdf, days), 1))

    def sf(self, days: Array) -> Array:
        return np.where(days <= 0, 1, np.minimum(self._average(self._members.sf, days), 1))

    def pdf(self, days: Array) -> Array:
        return self._average(self._members.pdf, days)

    def logpdf(self, days: Array) -> Array:
        values = np.array(np.log(self.pdf(days)))
        lost = (values < -600) & (days > 0)  # the density underflows, and its logarithm does not
        if lost.any():
            of_members = self._members.logpdf(days[lost][:, None])
            values[lost] = special.logsumexp(of_members, axis=1, b=self._shares)
        return values

    def excess_days(self, days: Array) -> Array:
        return self._average(self._members.excess_days, days)

    def var(self) -> float:
        means, within = self._members.mean(), self._members.var() @ self._shares
        between = (means - means @ self._shares) ** 2 @ self._shares
        return float(within if within == np.inf else within + between)

    def _probit(self, log_days: Array) -> Array:
        days = np.exp(log_days)
        probit = special.ndtri(self.cdf(days))
        upper = probit > 0
        probit[upper] = -special.ndtri(self.sf(days[upper]))
        return probit

    @cached_property
    def _log_days_at_probit(self) -> Callable[[Array], Array]:
        """The inverse CDF as a spline, because simulations invert it millions of times."""
        tail = special.ndtr(_PROBIT_NODES[:1])
        ends = np.log([self._members.ppf(tail).min(), self._members.isf(tail).max()])
        shortest, longest = np.clip(ends, -690, 690)
        log_days = np.linspace(shortest, longest, _PROBIT_NODES.size)
        for _ in range(3):  # each pass moves the nodes toward even steps in probit
            probit = np.clip(self._probit(log_days), -40, 40)
            log_days = np.unique(np.interp(_PROBIT_NODES, probit, log_days))
        probit, first = np.unique(self._probit(log_days), return_index=True)
        log_days = log_days[first]
        density = np.exp(log_days) * self.pdf(np.exp(log_days))
        slopes = np.exp(-(probit**2) / 2) / np.sqrt(2 * np.pi) / density
        usable = np.isfinite(slopes) & np.isfinite(probit)
        spline = _hermite_spline(probit[usable], log_days[usable], slopes[usable])
        return lambda z: np.where(np.isinf(z), z, spline(z))

    def ppf(self, probability: Array) -> Array:
        return np.exp(self._log_days_at_probit(special.ndtri(probability)))

    def isf(self, probability: Array) -> Array:
        return np.exp(self._log_days_at_probit(-special.ndtri(probability)))

    def scaled(self, factor: float) -> "Mixture":
        return replace(self, scales=tuple(scale * factor for scale in self.scales))

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": "mixture",
            "family": self.family.name,
            "params": self.family.named(list(self.shapes), list(self.scales)),
            "weights": list(self.weights),
        }

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Mixture, (self.family, self.shapes, self.scales, self.weights)


def _hermite_spline(nodes: Array, values: Array, slopes: Array) -> Callable[[Array], Array]:
    """The cubics with these values and slopes, level outside. SciPy's is slow to import."""
    widths = np.diff(nodes)
    chords = np.diff(values) / widths
    bends = (slopes[:-1] + slopes[1:] - 2 * chords) / widths
    cubics, squares = bends / widths, (chords - slopes[:-1]) / widths - bends

    def spline(points: Array) -> Array:
        piece = np.searchsorted(nodes[1:-1], points, side="right")
        past = np.clip(points, nodes[0], nodes[-1]) - nodes[piece]
        rise = (cubics[piece] * past + squares[piece]) * past + slopes[piece]
        return np.asarray(values[piece] + rise * past)

    return spline


@dataclass(frozen=True)
class Tabulated:
    """Linear between points; a repeated day is a jump. The first probability is 0.

    What is still out at the last point returns at a constant rate, after a further
    `tail_mean_days` on average.
    """

    days: tuple[float, ...]
    probability: tuple[float, ...]
    tail_mean_days: float | None = None

    def __post_init__(self) -> None:
        days, probability = np.array(self.days), np.array(self.probability)
        if days.size < 2 or days.shape != probability.shape:
            raise InputError("A table needs as many probabilities as days, and at least one.")
        if not (np.isfinite(days).all() and days[0] >= 0 and (np.diff(days) >= 0).all()):
            raise InputError("Days must be finite, 0 or more, and in rising order.")
        if not (probability[0] == 0 and probability[-1] <= 1 and (np.diff(probability) >= 0).all()):
            raise InputError("Probabilities must lie from 0 to 1 and never fall.")
        if self.tail_mean_days is not None:
            checked_number("tail_mean_days", self.tail_mean_days, zero_allowed=True)
        if probability[-1] < 1 and not self.tail_mean_days:
            raise InputError(
                f"The table ends at probability {probability[-1]:g}. End it at 1, or give "
                "tail_mean_days, the mean further wait of what is still out."
            )

    @property
    def name(self) -> str:
        return "fixed" if self.days[0] == self.days[-1] and self.probability[-1] == 1 else "table"

    @property
    def params(self) -> dict[str, float]:
        return {"days": self.days[0]} if self.name == "fixed" else {}

    @property
    def breakpoints_days(self) -> tuple[float, ...]:
        return tuple(sorted(set(self.days)))

    @property
    def _tail_days(self) -> float:
        return self.tail_mean_days or 1.0

    def _segment(self, days: Array) -> tuple[Array, Array]:
        """The last point at or before each day, and the slope that follows it."""
        points = np.array(self.days)
        widths = np.diff(points)
        slopes = np.append(np.diff(self.probability) / np.where(widths > 0, widths, np.inf), 0)
        index = np.maximum(np.searchsorted(points, days, side="right") - 1, 0)
        return index, np.where(days < points[0], 0, slopes[index])

    def sf(self, days: Array) -> Array:
        index, slope = self._segment(days)
        inside = np.clip(days, self.days[0], self.days[-1])
        restored = np.take(self.probability, index) + slope * (inside - np.take(self.days, index))
        return (1 - restored) * np.exp(-np.maximum(days - self.days[-1], 0) / self._tail_days)

    def cdf(self, days: Array) -> Array:
        return 1 - self.sf(days)

    def pdf(self, days: Array) -> Array:
        """The density between jumps."""
        in_tail = self.sf(days) / self._tail_days
        return np.where(days >= self.days[-1], in_tail, self._segment(days)[1])

    def logpdf(self, days: Array) -> Array:
        beyond = (days - self.days[-1]) / self._tail_days
        in_tail = np.log((1 - self.probability[-1]) / self._tail_days) - beyond
        return np.where(beyond >= 0, in_tail, np.log(self.pdf(days)))

    def _inverse(self, restored: Array, out: Array) -> Array:
        points, levels = np.array(self.days), np.array(self.probability)
        after = np.clip(np.searchsorted(levels, restored, side="left"), 1, levels.size - 1)
        rise = levels[after] - levels[after - 1]
        share = (restored - levels[after - 1]) / np.where(rise > 0, rise, np.inf)
        inside = points[after - 1] + share * (points[after] - points[after - 1])
        in_tail = points[-1] + self._tail_days * np.log((1 - levels[-1]) / out)
        return np.where(restored > levels[-1], in_tail, inside)

    def ppf(self, probability: Array) -> Array:
        return self._inverse(probability, 1 - probability)

    def isf(self, probability: Array) -> Array:
        return self._inverse(1 - probability, probability)

    def excess_days(self, days: Array) -> Array:
        points, out = np.array(self.days), 1 - np.array(self.probability)
        areas = np.append(np.diff(points) * (out[:-1] + out[1:]) / 2, out[-1] * self._tail_days)
        area_from_point = np.cumsum(areas[::-1])[::-1]
        inside = np.clip(days, points[0], points[-1])
        index, _ = self._segment(inside)
        passed = (inside - points[index]) * (out[index] + self.sf(inside)) / 2
        before_tail = area_from_point[index] - passed + np.maximum(points[0] - days, 0)
        return np.where(days >= points[-1], self.sf(days) * self._tail_days, before_tail)

    def var(self) -> float:
        """That of a mixture: a uniform piece between each two points, and the exponential tail."""
        points, shares = np.array(self.days), np.diff(self.probability, append=1)
        means = np.append((points[:-1] + points[1:]) / 2, points[-1] + self._tail_days)
        within = np.append(np.diff(points) ** 2 / 12, self._tail_days**2)
        return float(shares @ (within + (means - shares @ means) ** 2))

    def scaled(self, factor: float) -> "Tabulated":
        return replace(
            self,
            days=tuple(day * factor for day in self.days),
            tail_mean_days=self.tail_mean_days and self.tail_mean_days * factor,
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": "table",
            "days": list(self.days),
            "probability": list(self.probability),
            "tail_mean_days": self.tail_mean_days,
        }


@dataclass(frozen=True)
class GivenOut:
    """`whole`, given that it outlasts `day`. Days still count from the earthquake."""

    whole: Distribution
    day: float

    @property
    def name(self) -> str:
        return f"truncated {self.whole.name}"

    @property
    def params(self) -> dict[str, float]:
        return {}

    @property
    def breakpoints_days(self) -> tuple[float, ...]:
        return (self.day, *(day for day in self.whole.breakpoints_days if day > self.day))

    @property
    def chance(self) -> Any:
        """Of outlasting the day."""
        return evaluate(self.whole.sf, self.day)

    def sf(self, days: Array) -> Array:
        later = np.minimum(self.whole.sf(np.maximum(days, self.day)) / self.chance, 1)
        return np.where(days <= self.day, 1.0, later)

    def cdf(self, days: Array) -> Array:
        return 1 - self.sf(days)

    def pdf(self, days: Array) -> Array:
        return np.where(days < self.day, 0, self.whole.pdf(days) / self.chance)

    def logpdf(self, days: Array) -> Array:
        return np.where(days < self.day, -np.inf, self.whole.logpdf(days) - np.log(self.chance))

    def isf(self, probability: Array) -> Array:
        days = np.maximum(self.whole.isf(np.asarray(probability * self.chance)), self.day)
        return np.where(probability == 1, self.day, days)

    def ppf(self, probability: Array) -> Array:
        return self.isf(1 - probability)

    def excess_days(self, days: Array) -> Array:
        later = self.whole.excess_days(np.asarray(np.maximum(days, self.day))) / self.chance
        return np.asarray(later + np.maximum(self.day - days, 0))

    def var(self) -> float:
        """From its quantiles, piece by piece between the jumps and kinks."""
        if self.whole.var() == np.inf:
            return np.inf
        days = np.array(self.breakpoints_days)
        edges = np.unique([0, *self.sf(days), *self.sf(np.nextafter(days, 0))])
        widths = np.diff(edges)[:, None]
        gaps = self.isf(edges[:-1, None] + widths * UNIT_NODES) - self.excess_days(np.zeros(1))
        return float(np.sum(np.where(np.isfinite(gaps), gaps, 0) ** 2 * widths * UNIT_WEIGHTS))

    def scaled(self, factor: float) -> "GivenOut":
        return GivenOut(self.whole.scaled(factor), self.day * factor)

    def to_dict(self) -> dict[str, Any]:
        whole = self.whole.to_dict()
        if whole["kind"] == "custom":
            return whole
        return {"kind": "given_out", "day": self.day, "whole": whole}
