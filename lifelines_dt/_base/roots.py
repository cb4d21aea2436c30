"""The root of a function of one number. SciPy's finders take a tenth of a second to import."""

import math
from collections.abc import Callable

_RESOLUTION = 4 * math.ulp(1.0)


def root_between(
    function: Callable[[float], float], start: float, end: float, tolerance: float = 1e-12
) -> float:
    """Where `function` passes 0, to within `tolerance`. Its signs at the two ends must differ.

    It is Chandrupatla's method: inverse quadratic interpolation where that is safe, else bisection.
    """
    newest, other = float(start), float(end)
    at_newest, at_other = float(function(newest)), float(function(other))
    if not min(at_newest, at_other) <= 0 <= max(at_newest, at_other):
        raise ValueError(f"The function does not pass 0 between {start} and {end}.")
    step = 0.5  # as a share of the way from `newest` to `other`
    while at_newest and at_other:
        least = (tolerance + _RESOLUTION * abs(newest)) / abs(other - newest) / 2
        if least >= 0.5:
            break
        point = newest + min(max(step, least), 1 - least) * (other - newest)
        if math.isnan(at_point := float(function(point))):
            raise ValueError(f"The function has no value at {point}.")
        if (at_point > 0) != (at_newest > 0):
            newest, at_newest, other, at_other = other, at_other, newest, at_newest
        dropped, at_dropped, newest, at_newest = newest, at_newest, point, at_point
        way = (newest - other) / (dropped - other)
        rise = (at_newest - at_other) / (at_dropped - at_other)
        step = 0.5
        if rise * rise < way and (1 - rise) * (1 - rise) < 1 - way:
            step = (
                at_newest
                / (at_other - at_dropped)
                * (
                    at_dropped / (at_other - at_newest)
                    - (1 - 1 / way) * at_other / (at_dropped - at_newest)
                )
            )
    return newest if abs(at_newest) <= abs(at_other) else other
