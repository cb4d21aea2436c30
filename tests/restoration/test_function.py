import dataclasses
import json
import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.interpolate import CubicHermiteSpline

import lifelines_dt as dt
from lifelines_dt import RestorationFunction
from lifelines_dt.restoration.distributions import _hermite_spline

DAYS = np.array([[0.1, 1], [7, 300]])


def test_a_table_with_a_tail():
    curve = RestorationFunction.from_table([0, 4], [0, 0.8], tail_mean_days=10)
    assert curve.cdf(2) == pytest.approx(0.4)
    assert curve.mean() == pytest.approx(4 * 0.6 + 0.2 * 10)


def test_a_forecast_is_a_distribution():
    curve = dt.restoration_function("water", country="Japan")
    assert curve.mean() == pytest.approx(integrate.quad(curve.sf, 0, np.inf)[0], rel=1e-4)
    np.testing.assert_allclose(curve.cdf(curve.ppf([0.01, 0.5, 0.99])), [0.01, 0.5, 0.99])


@pytest.mark.parametrize(
    "choice",
    [{"model": "group"}, {"model": "published"}, {"model": "group", "method": "bayes"}],
    ids=str,
)
def test_saving_keeps_the_curve_its_band_and_its_origin(tmp_path, choice):
    curve = dt.restoration_function("water", group="Japan", **choice)
    opened = RestorationFunction.load(curve.save(tmp_path / "curve.json"))
    np.testing.assert_allclose(opened.cdf(DAYS), curve.cdf(DAYS))
    assert opened.origin == curve.origin and opened.origin.group == "Japan"
    if curve.has_intervals:
        np.testing.assert_allclose(opened.band([3, 30]), curve.band([3, 30]))


def test_it_is_immutable_and_its_draws_repeat():
    curve = RestorationFunction.of("exponential", mean=3)
    np.testing.assert_array_equal(curve.rvs(5, random_state=7), curve.rvs(5, random_state=7))
    with pytest.raises(dataclasses.FrozenInstanceError):
        curve.origin = None


@pytest.mark.parametrize(
    "params", [{"shape": -1, "scale": 2}, {"shape": 1}, {"shape": 1, "rate": 2}]
)
def test_bad_parameters(params):
    with pytest.raises(dt.InputError):
        RestorationFunction.of("gamma", **params)


def test_joint_draws_have_the_copulas_rank_correlation():
    curves = {"power": stats.gamma(0.9, scale=6.7), "water": stats.lognorm(1.2, scale=5)}
    days = dt.sample_downtimes(curves, 20_000, correlation=0.6, seed=1)
    # Spearman's rho of a Gaussian copula is 6 / pi * asin(r / 2).
    assert days.corr("spearman").iloc[0, 1] == pytest.approx(6 / np.pi * np.arcsin(0.3), abs=0.015)


KINDS = {
    "table": lambda: RestorationFunction.from_table(
        [1, 2, 4, 9], [0, 0, 0.5, 0.8], tail_mean_days=10
    ),
    "forecast": lambda: dt.restoration_function("power", country="Japan"),
    "posterior": lambda: dt.restoration_function("gas", group="Japan", method="bayes"),
    "scipy": lambda: RestorationFunction.from_scipy(stats.beta(2, 3, loc=1, scale=8)),
}


@pytest.mark.parametrize(
    ("kind", "support"),
    [
        ("table", (2, np.inf)),
        ("forecast", (0, np.inf)),
        ("posterior", (0, np.inf)),
        ("scipy", (1, 9)),
    ],
)
def test_every_kind_has_scipys_methods_and_pickles_as_scipy(kind, support):
    curve, days = KINDS[kind](), np.array([2.5, 5.0, 8.0])
    grid = np.geomspace(1e-6, 1e7, 6001)
    square = integrate.simpson(2 * grid**2 * curve.sf(grid), x=np.log(grid))
    assert curve.var() == pytest.approx(square - curve.mean() ** 2, rel=1e-3)
    assert curve.std() ** 2 == pytest.approx(curve.var())
    slope = (curve.cdf(days + 1e-5) - curve.cdf(days - 1e-5)) / 2e-5
    np.testing.assert_allclose(curve.logpdf(days), np.log(slope), atol=1e-6)
    np.testing.assert_allclose(curve.cdf(curve.interval(0.8)), [0.1, 0.9], atol=1e-6)
    assert curve.support() == support == curve.interval(1)
    frozen = pickle.loads(pickle.dumps(curve.to_scipy()))
    np.testing.assert_allclose(frozen.cdf(days), curve.cdf(days))
    assert (frozen.mean(), frozen.std()) == pytest.approx((curve.mean(), curve.std()))
    assert RestorationFunction.from_scipy(frozen).family == curve.family


def test_jumps_and_far_tails():
    fixed = RestorationFunction.fixed(3)
    assert (fixed.var(), fixed.support(), fixed.interval(0.9)) == (0, (3, 3), (3, 3))
    coin = RestorationFunction.from_table([2, 2, 6, 6], [0, 0.5, 0.5, 1])
    assert (coin.std(), coin.support(), coin.logpdf(4)) == (2, (2, 6), -np.inf)
    assert KINDS["table"]().logpdf(9 + 1e5) == pytest.approx(np.log(0.2 / 10) - 1e4)
    assert -np.inf < KINDS["posterior"]().logpdf(1e9) < -1000


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("tail_mean_days", -1),
        ("tail_mean_days", "soon"),
        ("probability", [0, 0.8, 0.5]),
        ("days", [0, 4, None]),
        ("kind", ["table"]),
        ("colour", "red"),
    ],
)
def test_a_damaged_file_is_refused(file_of, key, value):
    saved = RestorationFunction.from_table([0, 4, 10], [0, 0.8, 1]).to_dict()
    saved["distribution"][key] = value
    with pytest.raises(dt.InputError, match=r"curve\.json: distribution"):
        RestorationFunction.load(file_of(json.dumps(saved), "curve.json"))


@pytest.mark.parametrize(
    "call",
    [
        lambda curve: dt.sample_downtimes({"gas": curve}, 5, correlation=0, seed=-1),
        lambda curve: dt.sample_downtimes({"gas": curve}, 5, correlation="high"),
        lambda curve: curve.rvs(5, random_state=-1),
        lambda curve: curve.plausible_curves(-1),
        lambda curve: curve.interval(95),
        lambda curve: curve.from_table([0, 4], [0, 1], tail_mean_days=-1),
        lambda curve: curve.from_table(["soon"], [1]),
    ],
)
def test_bad_arguments_get_an_input_error(call):
    with pytest.raises(dt.InputError):
        call(RestorationFunction.fixed(3))


@pytest.mark.parametrize("shape", [0.4, 0.8, 1, 1.5, 2, 3])
def test_scipys_formula_for_a_moment_that_diverges_is_not_believed(shape):
    """Frechet's moments are gamma(1 - order / shape), for orders below the shape only.

    SciPy evaluates that at any shape: its mean is 2.36 at 0.4, and -4.9 at 0.8."""
    curve = RestorationFunction.from_scipy(stats.invweibull(shape, loc=1, scale=3))
    first, second = (math.gamma(1 - k / shape) if k < shape else np.inf for k in (1, 2))
    assert curve.mean() == pytest.approx(1 + 3 * first)
    assert curve.std() == pytest.approx(3 * math.sqrt(second - first**2) if shape > 2 else np.inf)
    assert any("infinite" in text for text in curve.warnings) == (shape <= 1)


def test_a_mixtures_spline_is_scipys():
    rng = np.random.default_rng(1)
    nodes, values, slopes = np.sort(rng.normal(size=9)), *rng.normal(size=(2, 9))
    points = np.append(nodes, 2 * rng.normal(size=191)).reshape(2, -1)
    expected = CubicHermiteSpline(nodes, values, slopes)(points.clip(nodes[0], nodes[-1]))
    assert _hermite_spline(nodes, values, slopes)(points) == pytest.approx(expected, abs=1e-12)
