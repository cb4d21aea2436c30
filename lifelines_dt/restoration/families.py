"""The four families, each described once.

Every family is a scale family without a location shift. Its functions take the log ratio
`y = ln(days / scale)` and the shape, which keeps them free of the unit. The lognormal's shape is
its sigma and its scale its median; the exponential is a Weibull whose shape is fixed at 1.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lifelines_dt._base import choose

Array = NDArray[Any]
_OfRatioAndShape = Callable[[Any, Any], Array]
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)


@dataclass(frozen=True, repr=False, eq=False)
class Family:
    name: str
    shape_name: str | None
    scale_name: str
    scipy_name: str
    scipy_shape_name: str | None
    cdf: _OfRatioAndShape
    sf: _OfRatioAndShape
    ppf: _OfRatioAndShape  # probability to y
    isf: _OfRatioAndShape
    log_density: _OfRatioAndShape  # of y, not of the days
    slope: _OfRatioAndShape  # first derivative of log_density in y
    curvature: _OfRatioAndShape  # second derivative
    log_mean: Callable[[Any], Array]  # ln(mean / scale)
    mean_share_above: _OfRatioAndShape  # E[T; T > days] / E[T]
    # ln(centre / scale). The centre is nearly independent of the shape in a fit.
    log_centre: Callable[[Any], Array] = np.zeros_like

    @property
    def parameter_names(self) -> tuple[str, ...]:
        if self.shape_name is None:
            return (self.scale_name,)
        if self.scale_name == "median":
            return (self.scale_name, self.shape_name)
        return (self.shape_name, self.scale_name)

    def named(self, shape: Any, scale: Any) -> dict[str, Any]:
        """The parameters under the names that users know."""
        values = {self.shape_name: shape, self.scale_name: scale}
        return {name: values[name] for name in self.parameter_names}

    def shape_and_scale(self, params: Mapping[str, Any]) -> tuple[Any, Any]:
        return (params[self.shape_name] if self.shape_name else 1.0), params[self.scale_name]

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Callable[[str], "Family"], tuple[str]]:
        return family_named, (self.name,)


# f(t) = t^(shape-1) exp(-t/scale) / (scale^shape Gamma(shape))
_GAMMA = Family(
    name="gamma",
    shape_name="shape",
    scale_name="scale",
    scipy_name="gamma",
    scipy_shape_name="a",
    cdf=lambda y, k: special.gammainc(k, np.exp(y)),
    sf=lambda y, k: special.gammaincc(k, np.exp(y)),
    ppf=lambda p, k: np.log(special.gammaincinv(k, p)),
    isf=lambda p, k: np.log(special.gammainccinv(k, p)),
    log_density=lambda y, k: k * y - np.exp(y) - special.gammaln(k),
    slope=lambda y, k: k - np.exp(y),
    curvature=lambda y, k: -np.exp(y),
    log_mean=np.log,
    mean_share_above=lambda y, k: special.gammaincc(k + 1, np.exp(y)),
    log_centre=np.log,
)

# F(t) = Phi(ln(t/median) / sigma)
_LOGNORMAL = Family(
    name="lognormal",
    shape_name="sigma",
    scale_name="median",
    scipy_name="lognorm",
    scipy_shape_name="s",
    cdf=lambda y, s: special.ndtr(y / s),
    sf=lambda y, s: special.ndtr(-y / s),
    ppf=lambda p, s: s * special.ndtri(p),
    isf=lambda p, s: -s * special.ndtri(p),
    log_density=lambda y, s: -0.5 * (y / s) ** 2 - (np.log(s) + _LOG_ROOT_TWO_PI),
    slope=lambda y, s: -y / s**2,
    curvature=lambda y, s: np.zeros_like(y) - 1 / s**2,
    log_mean=lambda s: s**2 / 2,
    mean_share_above=lambda y, s: special.ndtr(s - y / s),
)

# F(t) = 1 - exp(-(t/scale)^shape)
_WEIBULL = Family(
    name="weibull",
    shape_name="shape",
    scale_name="scale",
    scipy_name="weibull_min",
    scipy_shape_name="c",
    cdf=lambda y, k: -np.expm1(-np.exp(k * y)),
    sf=lambda y, k: np.exp(-np.exp(k * y)),
    ppf=lambda p, k: np.log(-np.log1p(-p)) / k,
    isf=lambda p, k: np.log(-np.log(p)) / k,
    log_density=lambda y, k: np.log(k) + k * y - np.exp(k * y),
    slope=lambda y, k: -k * np.expm1(k * y),
    curvature=lambda y, k: -(k**2) * np.exp(k * y),
    log_mean=lambda k: special.gammaln(1 + 1 / k),
    mean_share_above=lambda y, k: special.gammaincc(1 + 1 / k, np.exp(k * y)),
)

# F(t) = 1 - exp(-t/mean)
_EXPONENTIAL = replace(
    _WEIBULL,
    name="exponential",
    shape_name=None,
    scale_name="mean",
    scipy_name="expon",
    scipy_shape_name=None,
)

FAMILIES = {family.name: family for family in (_GAMMA, _LOGNORMAL, _EXPONENTIAL, _WEIBULL)}


def family_named(name: object) -> Family:
    return FAMILIES[choose("family", name, FAMILIES)]
