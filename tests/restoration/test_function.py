import dataclasses

import numpy as np
import pytest
from scipy import integrate, stats

import lifelines_dt as dt
from lifelines_dt import RestorationFunction

DAYS = np.array([[0.1, 1], [7, 300]])
TWINS = [
    ("gamma", {"shape": 0.9, "scale": 6.7}, stats.gamma(0.9, scale=6.7)),
    ("lognormal", {"median": 5, "sigma": 1.2}, stats.lognorm(1.2, scale=5)),
    ("exponential", {"mean": 4}, stats.expon(scale=4)),
    ("weibull", {"shape": 0.8, "scale": 9}, stats.weibull_min(0.8, scale=9)),
]


@pytest.mark.parametrize(("family", "params", "scipy"), TWINS)
def test_each_family_is_scipys(family, params, scipy):
    curve = RestorationFunction.of(family, **params)
    for name in ("cdf", "sf", "pdf"):
        np.testing.assert_allclose(getattr(curve, name)(DAYS), getattr(scipy, name)(DAYS))
    np.testing.assert_allclose(curve.ppf([0, 0.3, 1]), scipy.ppf([0, 0.3, 1]))
    assert curve.mean() == pytest.approx(scipy.mean()) == curve.to_scipy().mean()
    assert RestorationFunction.from_scipy(scipy).params == pytest.approx(params)
    assert stats.kstest(curve.rvs(2000, random_state=1), scipy.cdf).pvalue > 0.001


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


def test_a_band_for_the_whole_curve_is_wider_than_one_day_by_day():
    curve = dt.restoration_function("water", model="group", group="all")
    (lower, upper), (lowest, highest) = (curve.band([1, 10], simultaneous=s) for s in (False, True))
    assert (np.diff([lowest, lower, curve.cdf([1, 10]), upper, highest], axis=0) > 0).all()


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
    curves = {family: RestorationFunction.of(family, **params) for family, params, _ in TWINS[:2]}
    days = dt.sample_downtimes(curves, 20_000, correlation=0.6, seed=1)
    # Spearman's rho of a Gaussian copula is 6 / pi * asin(r / 2).
    assert days.corr("spearman").iloc[0, 1] == pytest.approx(6 / np.pi * np.arcsin(0.3), abs=0.015)
