"""What must hold on every plant."""

import numpy as np
import pytest

import lifelines_dt as dt

pytestmark = pytest.mark.parametrize("seed", range(12))
DAYS = [0, 0.7, 2.3, 9.1, 40.3]


def run(plant, at=DAYS, **options):
    return dt.recovery_curve(plant, at, by_stage=False, draws=2**15, **options)


def with_stock(keys, *places):
    return dt.Plant(
        **keys, stocks=[{"after": at, "amount": 250, "max_per_day": 60} for at in places]
    )


def test_the_engines_agree(random_plant, seed):
    plant = dt.Plant(**random_plant(seed))
    exact, simulated = (run(plant, engine=engine, seed=seed) for engine in ("exact", "simulation"))
    assert simulated.rte_days == pytest.approx(exact.rte_days, abs=4 * simulated.rte_error_days)
    assert (abs(simulated.output - exact.output) <= 4.5 * simulated.output_error + 0.02).all()


@pytest.mark.parametrize("places", [(), ("first",)])
def test_more_of_a_good_thing_never_raises_rte(random_plant, seed, places):
    keys = random_plant(seed)
    plant = with_stock(keys, *places)
    before = run(plant, [1])
    for key, value in {
        "machines.a.strength_factor": 1.3,
        "machines.c.capacity": keys["machines"]["c"]["capacity"] + 9,
        "stages.second.count": 3,
        "utilities.power.backup.days": 5,
        "stocks.first.amount": 400,
    }.items():
        after = run(plant.with_changes({key: value}), [1])
        assert after.rte_days <= before.rte_days + 3 * (
            before.rte_error_days + after.rte_error_days
        ), key


def test_stock_used_is_held_and_is_the_output_saved(random_plant, seed):
    result = run(with_stock(random_plant(seed), "first", "second"))
    assert all(0 <= stock.used <= 250 for stock in result.stocks)
    saved = 100 * (result.rte_without_stock_days - result.rte_days)
    assert saved == pytest.approx(sum(stock.used for stock in result.stocks), rel=0.02)


@pytest.mark.parametrize("places", [(), ("second",)])
def test_the_areas_over_the_d_and_t_curves_are_equal(random_plant, seed, places):
    days = np.append(0, np.geomspace(1e-3, 2000, 380 if places else 3000))
    result = run(with_stock(random_plant(seed), *places), days)
    over_t = np.diff(result.levels, prepend=0) @ result.days_below / 100
    over_d = np.trapezoid(1 - result.output / 100, days)
    assert over_t == pytest.approx(result.rte_days, rel=5e-3 if places else 1e-6)
    assert over_d == pytest.approx(over_t, rel=0.02 if places else 2e-3)
