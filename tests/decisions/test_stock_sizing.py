import math

import numpy as np
import pytest
from scipy import optimize, stats

import lifelines_dt as dt


def stocked(plant, place, share, **options):
    stock = {"after": place.after, "amount": share * place.amount, "max_per_day": place.max_per_day}
    choice = {"scenario": "Crustal M6.9", "band": False, "by_stage": False, "seed": 99}
    return dt.recovery_curve(plant.with_changes({"stocks": [stock]}), [1], **choice, **options)


def test_a_stock_sized_for_rte_meets_it_in_another_simulation(factory):
    sizing = dt.size_stock(factory, target_rte_days=9, scenario="Crustal M6.9")
    assert sizing.best.amount == min(place.amount for place in sizing.places if place.amount)
    for place in (place for place in sizing.places if place.amount):
        enough, less = (stocked(factory, place, share, draws=2**15) for share in (1, 0.9))
        assert enough.rte_days <= 9 + 3 * enough.rte_error_days
        assert less.rte_days > max(enough.rte_days, 9 + 3 * less.rte_error_days)


def test_a_stock_sized_to_keep_an_output_does_so_in_another_simulation(one_machine):
    plant = one_machine({"family": "exponential", "mean": 10})
    best = dt.size_stock(plant, keep=60, for_days=30, probability=0.9).best
    # Broken with probability 1/2, so the stock must outlast four repairs in five.
    assert (best.amount, best.max_per_day) == pytest.approx((60 * 10 * math.log(5), 60), rel=0.015)
    random = np.random.default_rng(1)
    needed = 60 * np.minimum(random.exponential(10, 20_000), 30) * (random.random(20_000) < 0.5)
    assert np.mean(needed <= best.amount) == pytest.approx(0.9, abs=3 * math.sqrt(0.09 / 20_000))
    assert np.mean(needed <= 0.9 * best.amount) < 0.89


def test_keeping_an_output_in_a_whole_factory(factory):
    goal = {"keep": 40, "for_days": 60, "probability": 0.8, "after": "pack"}
    best = dt.size_stock(factory, scenario="Crustal M6.9", **goal).best
    enough, less = (
        stocked(factory, best, share, target=40, draws=2**15).target for share in (1, 0.9)
    )
    # The stock outlasts day 60 or the outage, whichever ends first.
    fails = [each.first_shortfall for each in (enough, less)]
    assert fails[0].probability == pytest.approx(0.2, abs=3 * fails[0].probability_error)
    assert fails[1].probability > 0.2 + 3 * fails[1].probability_error


def test_where_no_stock_would_do_the_blocker_is_named(factory):
    sizing = dt.size_stock(factory, target_rte_days=1, after="mix", draws=4096)
    assert sizing.best is None and sizing.places[0].blocked_by[0] == "stage fill"
    assert "No stock can meet" in sizing.verdict and "utility power" in sizing.verdict


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_scenario_that_does_all_the_damage(one_machine, seed):
    """With exponential repairs of mean 10, a stock of d days leaves exp(-d / 10) of the loss."""
    scenarios = [{"median_gal": 20, "annual_rate": 0.1}, {"median_gal": 400, "annual_rate": 1e-5}]
    stock = {"name": "stock", "cost": 1, "set": {"stocks.pressing.amount": 2000}}
    keys = {"shaking": None, "scenarios": scenarios, "measures": [stock]}
    plant = one_machine({"family": "exponential", "mean": 10}, **keys)
    choice = dt.choose_measures(plant, draws=8192, seed=seed)
    assert choice.alone[0].rte_days / choice.baseline.rte_days == pytest.approx(
        math.exp(-2), rel=0.15
    )
    best = dt.size_stock(plant, target_rte_days=choice.baseline.rte_days / 4, seed=seed).best
    assert best.amount == pytest.approx(1000 * math.log(4), abs=4 * best.amount_error + 2)


def test_the_daily_rate_is_the_least_that_needs_no_more_stock(one_machine):
    best = dt.size_stock(one_machine(), target_rte_days=2.5).best
    assert (best.amount, best.max_per_day) == pytest.approx((500, 50), rel=0.005)


def test_a_rough_amount_says_so(one_machine):
    plant = one_machine({"family": "lognormal", "median": 10, "sigma": 1.5})
    with pytest.warns(dt.DataWarning, match="standard error"):
        dt.size_stock(plant, target_rte_days=2, draws=2**16)


LOGNORMAL = {"family": "lognormal", "median": 10, "sigma": 0.5}


def amount_for_the_far_tail():
    """Half of E[(X - d)+] for the lognormal repair, in closed form, is 0.001 at d = 57.17."""

    def excess(days):
        score = math.log(10 / days) / 0.5
        return 10 * math.exp(0.125) * stats.norm.cdf(score + 0.5) - days * stats.norm.cdf(score)

    return 100 * optimize.brentq(lambda days: excess(days) / 2 - 0.001, 10, 200)


def test_a_target_in_the_far_tail_gets_more_draws_and_an_honest_error(one_machine):
    sizing = dt.size_stock(one_machine(LOGNORMAL), target_rte_days=0.001)
    assert sizing.draws > 2**17 and sizing.best.is_resolved
    assert abs(sizing.best.amount - amount_for_the_far_tail()) < 3 * sizing.best.amount_error < 600


@pytest.mark.parametrize("seed", range(3))
def test_on_few_draws_that_target_is_unresolved(one_machine, seed):
    with pytest.warns(dt.DataWarning, match="the amount after pressing.*unresolved"):
        sizing = dt.size_stock(one_machine(LOGNORMAL), target_rte_days=0.001, draws=8192, seed=seed)
    assert ": roughly " in sizing.verdict


def test_the_error_of_an_amount_to_keep_is_the_spread_between_seeds(one_machine):
    plant, goal = one_machine(LOGNORMAL), {"keep": 100, "for_days": 90, "probability": 0.95}
    found = [dt.size_stock(plant, **goal, draws=2048, seed=seed).best for seed in range(30)]
    truth = 1000 * math.exp(0.5 * stats.norm.ppf(0.9))
    scores = [(each.amount - truth) / each.amount_error for each in found]
    assert 0.4 < np.sqrt(np.mean(np.square(scores))) < 1.3


def in_a_hall(one_machine, **state):
    """The hall is all but sure to fall, for 400 days."""
    damage = [{"median_gal": 30, "repair": 400, **state}]
    hall = {"houses": ["pressing"], "dispersion": 0.3, "damage": damage}
    return one_machine(buildings={"hall": hall})


KEEP = {"keep": 70, "for_days": 14, "probability": 0.99, "draws": 4096}


def test_a_stock_that_outlives_its_building_is_said_to_be_assumed_safe(one_machine):
    with pytest.warns(dt.DataWarning, match="assumed to survive"):
        sizing = dt.size_stock(in_a_hall(one_machine), **KEEP)
    assert sizing.best.amount == 980 and "assumed to survive" in sizing.verdict


def test_a_stock_is_sized_for_what_its_building_destroys(one_machine):
    plant = in_a_hall(one_machine, stock_lost=0.6)
    sizing = dt.size_stock(plant, **KEEP)
    assert (sizing.best.amount, sizing.best.building) == (980 / 0.4, "hall")
    assert not any("assumed to survive" in text for text in sizing.warnings)
    assert dt.size_stock(plant, **KEEP, stock_building="none").best.amount == 980
    elsewhere = plant.with_changes({"stocks": [{"after": "pressing", "amount": 1}]})
    assert dt.size_stock(elsewhere, **KEEP).best.building is None
    lost = dt.size_stock(in_a_hall(one_machine, stock_lost=1), **KEEP)
    assert lost.best is None and lost.places[0].blocked_by == ("building hall",)
    assert lost.places[0].rte_days == pytest.approx(400)


def test_a_stock_gains_nothing_where_an_alternative_further_down_would_have_served(one_machine):
    """Down for 40 days. From day 10 the sister plant gives 30, so a drawn 100 gains only 70."""
    plant = one_machine(40, median_gal=20).with_changes(
        {
            "machines.bench": {"capacity": 100, "dispersion": 0.5, "damage": []},
            "stages": [{"name": "one", "line": ["press"]}, {"name": "two", "line": ["bench"]}],
            "alternatives": [{"after": "two", "max_per_day": 30, "start_days": 10}],
        }
    )
    place = dt.size_stock(plant, after="one", draws=256).places[0]
    days = np.minimum(place.amounts / 100, 40)
    saved = np.minimum(days, 10) + 0.7 * (days - 10).clip(0)
    np.testing.assert_allclose(place.rte_curve_days, 31 - saved, atol=1e-5)


def test_of_places_that_need_as_much_the_most_upstream_is_best(one_machine):
    """Down for 10 and 4 days. Five days' stock must go out in 6 days after a, and in 10 after b."""
    machines = {
        name: {"capacity": 100, "dispersion": 0.3, "damage": [{"median_gal": 20, "repair": days}]}
        for name, days in (("a", 10), ("b", 4))
    }
    plant = one_machine(machines=machines, stages=[{"name": n, "line": [n]} for n in "ab"])
    sizing = dt.size_stock(plant, keep=100, for_days=1, probability=0.5, draws=256)
    assert sizing.best.after == "b" and sizing.places[0].amount is None
    sizing = dt.size_stock(plant, target_rte_days=5, draws=256)
    assert [each.amount for each in sizing.places] == pytest.approx([500, 500], rel=1e-3)
    assert [each.max_per_day for each in sizing.places] == pytest.approx([500 / 6, 50], rel=0.01)
    assert sizing.best.after == "a"
