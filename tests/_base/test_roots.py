"""The root finder, against SciPy's."""

import math

import pytest
from scipy import optimize

from lifelines_dt._base.roots import root_between

CASES = {
    "smooth": (lambda x: math.cos(x) - x, 0, 1),
    "steep": (lambda x: math.expm1(x) - 5, -30, 30),
    "kinked": (lambda x: 3 * min(x, 2) + min(x, 40) / 10 - 7, 0, 700),
    "large": (lambda x: math.sqrt(x) - 1e6, 0, 1e15),
    "a jump": (lambda x: (x > 0.3) - 0.5, 0, 1),
    "at the start": (lambda x: x, 0, 1),
    "at the end": (lambda x: max(1 - x, 0), 0, 2),
}


@pytest.mark.parametrize(("function", "start", "end"), CASES.values(), ids=CASES)
def test_the_root_is_brents_in_about_as_many_steps(function, start, end):
    expected, brent = optimize.brentq(function, start, end, xtol=1e-14, full_output=True)
    asked = []
    root = root_between(lambda x: asked.append(x) or function(x), start, end)
    assert root == pytest.approx(expected, rel=1e-14, abs=1e-12)
    assert len(asked) <= brent.function_calls + 6


@pytest.mark.parametrize(
    "function", [lambda x: x + 1, lambda x: math.nan, lambda x: math.nan if 0 < x < 1 else x - 0.5]
)
def test_no_root_is_made_up(function):
    with pytest.raises(ValueError, match="The function"):
        root_between(function, 0, 1)
