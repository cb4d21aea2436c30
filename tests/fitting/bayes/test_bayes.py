"""Posteriors against brute force, and against PyMC."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import lifelines_dt as dt
from lifelines_dt.restoration import FAMILIES

DAYS = ["<1", "1-3", 2, 3, 5, "3-7", 8, 13, ">14", ">30"]
PRIOR = dt.Prior(centre_days=5, centre_log_sd=1.5)


def exponential_terms(means):
    curve = stats.expon(scale=means[:, None])
    lower, upper = np.array([0, 1, 3, 14, 30]), np.array([1, 3, 7, np.inf, np.inf])
    return np.hstack([curve.logpdf([2, 3, 5, 8, 13]), np.log(curve.sf(lower) - curve.sf(upper))])


def test_a_censored_posterior_by_brute_force(fit_one):
    means = np.geomspace(0.5, 1000, 20001)
    terms = exponential_terms(means)
    weights = special.softmax(terms.sum(axis=1) + stats.norm.logpdf(np.log(means), np.log(5), 1.5))
    fit = fit_one(DAYS, "exponential", method="bayes", prior=PRIOR)
    assert fit.params["mean"] == pytest.approx(np.interp(0.5, weights.cumsum(), means), rel=2e-3)
    assert fit.function.sf(20) == pytest.approx(weights @ np.exp(-20 / means), rel=2e-3)
    assert fit.bayes.loo == pytest.approx(-np.log(weights @ np.exp(-terms)).sum(), abs=0.02)
    assert fit.function.includes_uncertainty


def test_the_prior_can_be_changed(fit_one):
    firm = dt.Prior(centre_days=100, centre_log_sd=0.01)
    assert fit_one(DAYS, "exponential", method="bayes", prior=firm).params["mean"] == pytest.approx(
        100, rel=0.01
    )


def test_loo_prefers_the_true_family(fit_one):
    days = np.random.default_rng(4).lognormal(1, 1.5, 200)
    loo = {name: fit_one(days, name, method="bayes").bayes.loo for name in ("gamma", "lognormal")}
    assert loo["lognormal"] > loo["gamma"] + 5


def test_a_posterior_opens_in_arviz_and_saves_as_netcdf(tmp_path):
    import arviz as az

    fits = dt.fit(lifeline="gas", by="none", family="gamma", method="bayes")
    (path,) = fits.save_netcdf(tmp_path / "gas.nc")
    opened = az.from_netcdf(path)
    assert float(opened.posterior["shape"].median()) == pytest.approx(
        fits.one().params["shape"], rel=0.02
    )
    theirs = az.loo(opened)
    elpd = theirs.elpd if hasattr(theirs, "elpd") else theirs.elpd_loo
    assert elpd == pytest.approx(fits.one().bayes.loo, abs=0.5)


@pytest.mark.mcmc
@pytest.mark.parametrize("family", ["gamma", "lognormal", "loglogistic"])
def test_pymc_agrees_with_quadrature_on_censored_records(fit_one, family):
    import arviz as az

    grid, sampled = (
        fit_one(DAYS, family, method="bayes", sampler=s) for s in ("quadrature", "pymc")
    )
    for name, draws in grid.posterior.draws(200_000, 1).items():
        logs = np.log(sampled.to_arviz().posterior[name].to_numpy())
        assert logs.mean() == pytest.approx(
            np.log(draws).mean(), abs=4 * np.asarray(az.mcse(logs)).item()
        )


def test_bad_diagnostics_are_loud():
    from lifelines_dt.fitting.bayes.diagnostics import Diagnostics

    assert Diagnostics(1.001, 2000, 0).ok
    for bad in ((1.2, 2000, 0), (1.0, 30, 0), (1.0, 2000, 9), (np.nan, np.nan, 0)):
        assert [each.severity for each in Diagnostics(*bad).warnings] == ["serious"]


def test_a_censored_gamma_posterior_by_brute_force(fit_one):
    log_shape, log_mean = np.meshgrid(np.linspace(-2.99, 3, 300), np.linspace(-1, 9, 500))
    curve = stats.gamma(np.exp(log_shape)[..., None], scale=np.exp(log_mean - log_shape)[..., None])
    lower, upper = np.array([0, 1, 3, 14, 30]), np.array([1, 3, 7, np.inf, np.inf])
    weights = curve.pdf([2, 3, 5, 8, 13]).prod(axis=-1) * (curve.sf(lower) - curve.sf(upper)).prod(
        axis=-1
    )
    weights *= stats.norm.pdf(log_shape) * stats.norm.pdf(log_mean, np.log(5), 1.5)
    draws = fit_one(DAYS, "gamma", method="bayes", prior=PRIOR).posterior.draws(200_000, 1)
    for name, logs in (("shape", log_shape), ("scale", log_mean - log_shape)):
        assert np.log(draws[name]).mean() == pytest.approx(
            np.average(logs, weights=weights), abs=0.006
        )


@pytest.mark.parametrize("log_sd", [1, 0.3, 0.01, 1e-4])
def test_a_conflict_is_warned_of_however_firm_the_prior(fit_one, log_sd):
    def conflicts(**prior):
        fit = fit_one([1, 2, 3, 5, 8, 13, 30], "gamma", method="bayes", prior=dt.Prior(**prior))
        return " ".join(text for text in fit.warnings if "disagree" in text)

    assert "on the centre" in conflicts(centre_days=1000, centre_log_sd=log_sd)
    assert "on the shape" in conflicts(shape_median=50, shape_log_sd=log_sd)
    assert not conflicts(centre_days=10, centre_log_sd=log_sd, shape_log_sd=log_sd)


def test_shared_earthquakes_widen_the_intervals_by_the_design_effect():
    """Under a flat prior, n / effect records of an exponential give its mean an inverse gamma."""
    random = np.random.default_rng(5)
    days = random.exponential(3, (12, 20)) * random.lognormal(0, 0.8, (12, 1))
    events = np.repeat(list("ABCDEFGHIJKL"), 20)
    table = pd.DataFrame({"downtime_days": days.ravel(), "event": events})
    fit = dt.fit(table, family="exponential", method="bayes", prior=dt.Prior(3, 50)).one()
    jackknife = 11 * np.log([np.delete(days, at, axis=0).mean() for at in range(12)]).var()
    effect = jackknife * days.size * (stats.t.ppf(0.975, 11) / stats.norm.ppf(0.975)) ** 2
    assert 2 < effect < 20 and fit.bayes.design_effect == pytest.approx(effect, rel=1e-3)
    expected = stats.invgamma.interval(0.95, days.size / effect, scale=days.sum() / effect)
    assert fit.mean_interval_days == pytest.approx(expected, rel=0.01)


def test_predictive_checks_against_their_closed_form(fit_one):
    """Given the mean m, n exponentials all pass t with chance exp(-n t / m), and the longest
    passes t with 1 - F(t)^n. A flat prior on ln m gives m an inverse gamma."""
    days = np.array([0.1, 1, 1.5, 2, 2, 3, 3, 4, 5, 6, 7, 26])
    checks = fit_one(days, "exponential", method="bayes", prior=dt.Prior(5, 50)).bayes.checks
    means = stats.invgamma.ppf(np.arange(0.5, 2000) / 2000, 12, scale=days.sum())
    assert checks["shortest"] == pytest.approx(np.exp(-12 * 0.1 / means).mean(), abs=0.06)
    assert checks["longest"] == pytest.approx(
        1 - np.mean((1 - np.exp(-26 / means)) ** 12), abs=0.05
    )


def test_a_wrong_family_fails_a_predictive_check(fit_one):
    days = np.random.default_rng(4).lognormal(1, 1.5, 200)
    wrong, right = (fit_one(days, name, method="bayes") for name in ("gamma", "lognormal"))
    assert wrong.bayes.checks["skewness"] < 0.005 and "check fails" in str(wrong.warnings)
    assert "check fails" not in str(right.warnings)


def test_arviz_gets_no_stand_in_for_a_censored_record(fit_one):
    censored = fit_one(DAYS, "gamma", method="bayes").to_arviz()
    assert not hasattr(censored, "observed_data")
    assert np.isfinite(censored.log_likelihood["days"]).all()
    assert int(np.isinf(censored.constant_data["upper_days"]).sum()) == 2
    plain = fit_one([1, 2, 6], "gamma", method="bayes").to_arviz()
    assert list(plain.observed_data["days"].to_numpy()) == [1, 2, 6]


@pytest.mark.mcmc
@pytest.mark.parametrize("family", FAMILIES.values(), ids=str)
def test_each_familys_pymc_form_is_scipys(family):
    import pymc as pm

    shape, days = (1.7 if family.shape_name else 1.0), np.array([0.5, 4.0, 30.0])
    form = family.pymc(pm, shape, 6 * float(np.exp(family.log_centre(shape))))
    theirs = dt.RestorationFunction.of(family.name, **family.named(shape, 6)).to_scipy()
    for ours, expected in ((pm.logp, theirs.logpdf), (pm.logcdf, theirs.logcdf)):
        found = ours(form, days).eval(mode="FAST_COMPILE")
        np.testing.assert_allclose(found, expected(days), rtol=1e-5, atol=1e-6)
