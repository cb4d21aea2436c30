import math

import numpy as np
import pytest
from scipy import stats

import lifelines_dt as dt

LOGNORMAL = {"family": "lognormal", "median": 10, "sigma": 0.5}
REDUCED = 0.5 * math.sqrt(0.5)


def failures_a_year(dispersion):
    """H(median) exp(k^2 beta^2 / 2) on the power law (Cornell et al. 2002)."""
    return 0.002 * math.exp((2.5 * dispersion) ** 2 / 2)


@pytest.mark.parametrize(("keep", "dispersion"), [(False, REDUCED), (True, 0.5)])
def test_the_hazard_integral_is_cornells_closed_form(one_machine, power_law, keep, dispersion):
    rate = failures_a_year(dispersion)
    with pytest.warns(dt.DataWarning, match="scatter of the shaking"):
        risk = dt.annual_risk(one_machine(), power_law, keep_dispersions=keep)
    assert risk.lost_days_a_year == pytest.approx(10 * rate, rel=1e-4)
    assert risk.lost_days.max() == 7
    assert risk.annual_rates[-1] == pytest.approx(rate, abs=4 * risk.annual_rate_errors[-1])


@pytest.mark.parametrize(("reading", "dispersion"), [("composite", REDUCED), ("capacity", 0.5)])
def test_money_and_return_periods_match_the_closed_form(
    one_machine, power_law, reading, dispersion
):
    """A failure costs 8, and 3 + 2 for each day of its lognormal repair."""
    costs = {"per_lost_unit": 0.03, "per_day_to_recovery": 2}
    plant = one_machine(LOGNORMAL, costs=costs).with_changes({"plant.dispersions": reading})
    risk, rate = dt.annual_risk(plant, power_law), failures_a_year(dispersion)
    repair = stats.lognorm(0.5, scale=10)
    assert risk.with_dispersions_as_typed is None and not risk.warnings
    assert risk.annual_damage == pytest.approx(8 * rate, rel=1e-4)
    assert risk.annual_loss == pytest.approx(rate * (8 + 5 * repair.mean()), rel=1e-4)
    for period in risk.return_periods:
        fails = rate * period.years > 1
        days = repair.isf(1 / (rate * period.years)) if fails else 0
        assert period.is_resolved and period.lost_days_error <= 0.02 * days
        assert abs(period.lost_days - days) <= 3.5 * period.lost_days_error
        assert abs(period.loss - fails * (8 + 5 * days)) <= 3.5 * period.loss_error
    assert risk.return_periods[-1].lost_days > 10 and risk.return_periods[0].loss == 0
    expected = rate * repair.sf((risk.losses - 8) / 5)
    assert risk.losses[0] < 8 < 100 < risk.losses[-1]
    assert (abs(risk.loss_annual_rates - expected) <= 4 * risk.loss_annual_rate_errors).all()
    assert np.median(risk.loss_annual_rate_errors / expected) < 0.02


def test_both_readings_of_the_dispersion_until_the_file_says_which(one_machine, power_law):
    result = dt.plan(one_machine(), hazard=power_law, draws=4096)
    both = result.risk, result.risk.with_dispersions_as_typed
    expected = [10 * failures_a_year(REDUCED), 10 * failures_a_year(0.5)]
    assert [each.lost_days_a_year for each in both] == pytest.approx(expected, rel=1e-4)
    said = " ".join(result.findings)
    assert all(f"{0.8 * days:.3g} money units a year" in said for days in expected)
    assert any('dispersions = "composite"' in text for text in result.warnings)


def test_a_return_period_beyond_the_draws_gets_more_or_is_unresolved(one_machine):
    plant = one_machine(LOGNORMAL, shaking={"median_gal": 400, "annual_rate": 0.1})
    with pytest.warns(dt.DataWarning, match="once in 200,000 years.*unresolved"):
        dt.annual_risk(plant, return_periods=[200_000], draws=4096)
    risk = dt.annual_risk(plant, return_periods=[200_000])
    (period,), days = risk.return_periods, stats.lognorm.isf(1e-4, 0.5, scale=10)
    assert period.is_resolved and risk.draws > 2**18
    assert abs(period.lost_days - days) < 3 * period.lost_days_error


def test_return_periods_with_a_stock_match_the_closed_form(one_machine):
    """Half the earthquakes break the press, at a cost of 8. The stock covers 4 days of repair."""
    plant = one_machine(
        LOGNORMAL,
        shaking={"median_gal": 400, "annual_rate": 0.1},
        costs={"per_lost_unit": 0.03},
        stocks=[{"after": "pressing", "amount": 400}],
    )
    risk = dt.annual_risk(plant, return_periods=[50, 475, 20_000])
    repair = stats.lognorm(0.5, scale=10)
    for period in risk.return_periods:
        beyond = 1 / (0.1 * period.years)
        days = repair.isf(2 * beyond) - 4
        # A sample quantile's standard error, from independent draws.
        error = math.sqrt(beyond * (1 - beyond) / risk.draws) / (repair.pdf(days + 4) / 2)
        assert period.lost_days_error == pytest.approx(error, rel=0.4)
        assert abs(period.lost_days - days) <= 3.5 * error
        assert abs(period.loss - (8 + 3 * days)) <= 3.5 * period.loss_error


def test_a_return_period_on_a_step_has_an_error_that_spans_the_step(one_machine):
    plant = one_machine(shaking={"median_gal": 400, "annual_rate": 0.01})
    below, on, above = dt.annual_risk(
        plant, return_periods=[150, 200, 250], draws=2**14
    ).return_periods
    assert [(p.lost_days, p.lost_days_error) for p in (below, above)] == [(0, 0), (10, 0)]
    assert on.lost_days_error == pytest.approx(10 / 3)


def test_money_says_what_it_holds(one_machine):
    plant = one_machine(shaking={"median_gal": 400, "annual_rate": 0.01})
    with pytest.warns(dt.DataWarning, match="direct damage only"):
        assert dt.annual_risk(plant, draws=64).annual_loss == pytest.approx(0.01 * 0.5 * 8)
    free = dt.annual_risk(plant.with_changes({"machines.press.damage.broken.cost": 0}), draws=1024)
    assert free.annual_loss is free.return_periods[0].loss is None and not free.losses.size


def test_a_hazard_curve_needs_fragile_utilities_and_range(one_machine, power_law):
    with pytest.raises(dt.InputError, match=r"utilities\.power\.outage_probability"):
        dt.annual_risk(one_machine(utilities={"power": {"restoration": 4}}), power_law)
    warnings = " ".join(
        dt.annual_risk(one_machine(), dt.HazardCurve((300, 500), (0.01, 0.004))).warnings
    )
    assert "downward" in warnings and "upward" in warnings


def test_scenarios_are_weighed_by_rate(one_machine):
    scenarios = [
        {"median_gal": 400, "annual_rate": 0.01},
        {"median_gal": 800, "annual_rate": 0.002},
    ]
    expected = 10 * (0.01 * 0.5 + 0.002 * stats.norm.cdf(math.log(2) / 0.5))
    risk = dt.annual_risk(one_machine(shaking=None, scenarios=scenarios))
    assert risk.lost_days_a_year == pytest.approx(expected)
    assert "400 gal (0.01 a year) and 800 gal (0.002 a year)" in risk.scope


@pytest.mark.parametrize("years", [[], [0], [-1], ["475"], 475, [math.nan]])
def test_bad_return_periods(factory, years):
    with pytest.raises(dt.InputError, match="return_periods"):
        dt.annual_risk(factory, return_periods=years)


def test_the_headline_goes_on_to_a_return_period_that_has_a_loss(one_machine):
    plant = one_machine(shaking={"median_gal": 400, "annual_rate": 0.0025})
    headline, meaning, *_ = dt.plan(plant, only="risk", draws=4096).findings
    assert headline.endswith("; 0 money units once in 475 years.")
    assert meaning.endswith("Beyond that it is 8 money units once in 1,000 years.")


def test_damage_at_the_curves_first_level_is_noticed_where_no_day_is_lost(one_machine):
    plant = one_machine(median_gal=150).with_changes({"machines.press.damage.0.capacity_share": 1})
    with pytest.warns(dt.DataWarning, match="downward"):
        dt.annual_risk(plant, dt.HazardCurve((150, 5000), (0.02, 1e-6)), draws=1024)


def test_the_ends_of_a_curve_by_intensity_are_judged_on_its_own_scale(one_machine):
    def said(levels):
        rates = 0.03 * 10 ** (-1.3 * (np.array(levels) - 4.5))
        curve = dt.HazardCurve.by_intensity("jma", levels, rates)
        return " ".join(dt.annual_risk(one_machine(), curve, draws=1024).warnings)

    short, whole = said([4.5, 5, 5.5]), said([2, 4, 6, 7])
    assert "first level, JMA 4.5" in short and "last level, JMA 5.5" in short
    assert "Extend the curve" not in whole


def test_return_periods_off_the_curve_are_named(one_machine):
    curve = dt.HazardCurve((400, 600), (1 / 475, 1 / 1300))
    result = dt.plan(one_machine(median_gal=250), hazard=curve, only="risk", draws=4096)
    assert [each.is_resolved for each in result.risk.return_periods] == [False] * 4 + [True] * 2
    said = " ".join(result.warnings)
    assert "50, 100, 200, 475 years is unresolved" in said and "2,475 years lies past" in said
    assert result.findings[0].endswith("once in 475 years (may be far too low).")


def test_composite_dispersions_without_a_correlation_count_the_scatter_twice(
    one_machine, power_law
):
    plant = one_machine(correlation={"damage": 0}).with_changes({"plant.dispersions": "composite"})
    with pytest.warns(dt.DataWarning, match="counted twice"):
        dt.annual_risk(plant, power_law, draws=1024)


def test_a_rare_loss_prices_lost_days_and_days_to_recovery_apart(one_machine):
    """Ten days at half output are five lost days: 8 of damage, 5 x 3, and 10 x 2."""
    plant = one_machine(
        shaking={"median_gal": 400, "annual_rate": 0.01},
        costs={"per_lost_unit": 0.03, "per_day_to_recovery": 2},
    ).with_changes({"machines.press.damage.0.capacity_share": 0.5})
    (period,) = dt.annual_risk(plant, return_periods=[475], draws=1024).return_periods
    assert (period.lost_days, period.loss) == pytest.approx((5, 8 + 15 + 20))
