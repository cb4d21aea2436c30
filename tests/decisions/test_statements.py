"""What a plan says is computed from the results that it speaks of."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lifelines_dt as dt
from lifelines_dt.report.tables.plan_tables import plan_tables

COSTS = {"per_lost_unit": 0.1, "discount_rate": 0.03, "horizon_years": 30}
ANCHOR = {"name": "Anchor", "cost": 1, "set": {"machines.press.strength_factor": 1.68}}


def codes(result):
    return {each.code for each in result.warnings}


def test_a_recommendation_that_comes_to_miss_the_objective_does_not_hold(one_machine):
    shaking = {"median_gal": 400, "annual_rate": 0.01}
    isolate = {"name": "Isolate", "cost": 100, "set": {"machines.press.strength_factor": 4}}
    plant = one_machine(shaking=shaking, costs=COSTS, measures=[ANCHOR, isolate])
    goal = {"reach": 100, "by_day": 5, "budget": 2, "only": "sensitivity", "draws": 1024}
    result = dt.plan(plant, **goal, probability=0.8)
    found, said = result.sensitivity, " ".join(result.findings)
    strong = next(each for each in found.groups if each.name == "shaking").high
    # The repair outlasts day 5, so the objective is met only without damage.
    chance = stats.norm.cdf(np.log(1.68 / 1.25) / 0.5)
    assert strong.recommended_probability == pytest.approx(chance, abs=1e-3)
    # Medians x 0.8 give the same, and dispersions x 1.25 give Phi(ln 1.68 / 0.625) = 0.797.
    assert strong.misses_objective and not found.base.misses_objective
    assert "misses the objective in 3 of 10 cases: the chance can fall to 72.3 %" in said
    assert "holds" not in said
    assert "holds at both ends" in dt.plan(plant, **goal, probability=0.7).sensitivity.verdict
    assert "stays the same" in dt.plan(plant, **goal, probability=0.95).sensitivity.verdict


def test_whether_the_advice_meets_the_objective_goes_by_its_own_chance(one_machine):
    plant = one_machine(costs=COSTS, measures=[ANCHOR])
    result = dt.plan(plant, reach=100, by_day=5, probability=0.4, only="measures", draws=1024)
    assert "It meets the objective." in result.findings[1]
    worse = tuple(replace(each, probability=0.3) for each in result.recommendation.chances)
    result = replace(result, recommendation=replace(result.recommendation, chances=worse))
    assert "It does not meet the objective." in result.findings[1]


def test_a_loss_that_the_cap_sets_says_so(one_machine):
    def plan(cap_days):
        water = {"restoration": dt.site_model("water", cap_days=cap_days).customer}
        plant = one_machine(median_gal=90_000, shaking={"jma": "6+", "annual_rate": 0.1})
        plant = plant.with_changes({"utilities.water": water, "machines.press.damage[0].cost": 0})
        return dt.plan(plant, only="risk", return_periods=[5, 475], draws=4096)

    result = plan(3)
    common, rare = result.risk.return_periods
    assert rare.lost_days == pytest.approx(3) and rare.is_capped and not common.is_capped
    assert "at least 3 days once in 475 years (more if outages last longer" in result.findings[0]
    assert result.to_dict()["risk"]["return_periods"][1]["is_capped"]
    assert "loss-set-by-cap" in codes(result)
    table = next(each for each in plan_tables(result) if each.name == "return-periods")
    assert "Set by the cap" in table.markdown()
    assert "set by the cap" in dt.plots.numbers(dt.plots.return_period_loss(result)).to_csv()
    assert "loss-set-by-cap" not in codes(plan(3650))


def test_a_sweep_of_the_shaking_keeps_a_stated_intensity_or_names_the_conversion(one_machine):
    water = {"restoration": dt.site_model("water").customer}
    plant = one_machine(shaking={"median_gal": 400, "jma": "6-"}, utilities={"water": water})
    swept = dt.sweep(plant, "shaking", [300, 400], draws=1024)
    weak, own = swept.points
    alone = dt.recovery_curve(plant, [1], band=False, draws=1024)
    assert own.rte_days == pytest.approx(alone.rte_days, rel=1e-3) and weak.rte_days < own.rte_days
    assert "sweep-converts" not in codes(swept)
    assert "sweep-converts" in codes(dt.sweep(plant, "jma", [5.75], draws=1024))


def test_an_endless_sweep_is_refused_before_it_is_read(one_machine):
    values = iter(range(1, 10**9))
    with pytest.raises(dt.InputError, match="1 to 1,000 numbers"):
        dt.sweep(one_machine(), "shaking", values)
    assert next(values) == 1002


def test_swept_and_varied_values_get_a_files_cautions(one_machine):
    plant = one_machine(median_gal=50, shaking={"median_gal": 50})
    assert "unit-slip" in codes(dt.sweep(plant, "machines.press.damage[0].median_gal", [5]))
    for group in ("medians", "shaking"):
        result = dt.plan(plant, only="sensitivity", vary={group: (0.1, 1)}, draws=1024)
        (slip,) = (each for each in result.warnings if each.code == "unit-slip")
        assert slip.startswith(f"Sensitivity, {group} x 0.1") and "5 gal" in slip


def test_a_varied_hazard_curve_is_checked_at_its_ends(one_machine):
    plant, hazard = one_machine(dispersions="capacity"), dt.HazardCurve([50, 5000], [0.1, 1e-5])
    for most, is_too_high in ((1.01, False), (8, True)):
        asked = {"only": "sensitivity", "vary": {"shaking": (1, most)}, "draws": 1024}
        found = codes(dt.plan(plant, hazard=hazard, **asked))
        assert ("hazard-starts-too-high" in found) == is_too_high


def test_the_four_classes_of_j_shis_get_one_caution_that_can_be_followed(one_machine):
    plant = one_machine(median_gal=150, dispersions="capacity", costs=COSTS)
    rates = [0.05, 0.03, 0.01, 0.004]

    def serious(levels):
        risk = dt.annual_risk(plant, dt.HazardCurve.by_intensity("jma", levels, rates), draws=1024)
        return [each for each in risk.warnings if each.severity == "serious"]

    (said,) = (each for each in serious([4.5, 5, 5.5, 6]) if each.code != "unresolved")
    assert "only JMA 4.5 to JMA 6" in said and "Extend" not in said
    assert "up to 20 years" in said and "past 250 years" in said
    assert sum("Extend" in each for each in serious([4.5, 5, 5.5, 5.9])) == 3


@pytest.mark.parametrize(
    ("of_plant", "own", "stated", "expected"),
    [
        (0, 0.8, None, {"dispersions-unstated"}),
        (0, 0.8, "composite", set()),
        (0.5, 0, "composite", {"hazard-scatter-twice"}),
    ],
)
def test_the_reading_of_dispersions_goes_by_each_parts_own_correlation(
    one_machine, power_law, of_plant, own, stated, expected
):
    changes = {"correlation.damage": of_plant, "machines.press.correlation": own}
    risk = dt.annual_risk(
        one_machine(dispersions=stated).with_changes(changes), power_law, draws=64
    )
    assert codes(risk) & {"dispersions-unstated", "hazard-scatter-twice"} == expected
    assert (risk.with_dispersions_as_typed is None) == bool(stated)


def test_what_goes_by_scenarios_says_that_it_leaves_out_a_distant_supplier(one_machine, power_law):
    chance = {"median_gal": 400, "dispersion": 0.4}
    forge = {"restoration": 12, "outage_probability": chance, "hazard": power_law}
    plant = one_machine(suppliers={"forge": forge})
    assert "supplier-distant" in codes(dt.sweep(plant, "suppliers.forge.cover_days", [12]))
    assert "supplier-distant" in codes(dt.size_stock(plant, draws=64))
    assert "supplier-distant" in codes(dt.recovery_objective(plant, 50, 11, draws=64))


def test_a_measure_that_leaves_next_to_nothing_leaves_0_days(one_machine):
    isolate = {"name": "Isolate", "cost": 1, "set": {"machines.press.strength_factor": 1000}}
    choice = dt.choose_measures(one_machine(costs=COSTS, measures=[isolate]))
    assert choice.best.rte_days == choice.best.interruption_cost == 0


def two_stages(first_gal, second_gal, **keys):
    machines = {
        name: {"capacity": 100, "dispersion": 0.5, "damage": [{"median_gal": gal, "repair": 10}]}
        for name, gal in {"a": first_gal, "b": second_gal}.items()
    }
    stages = [{"name": name, "line": [name]} for name in machines]
    keys |= {"shaking": {"median_gal": 400}, "correlation": {"damage": 0.5}}
    return dt.Plant(demand=100, machines=machines, stages=stages, **keys)


def test_a_saving_of_the_whole_rte_is_resolved():
    plant = two_stages(400, 9000, stocks=[{"after": "b", "amount": 100}])
    found = dt.find_bottlenecks(plant, draws=4096)
    assert found.ranked[0].rte_days_saved == pytest.approx(4.5)  # half of 10 - 1 days
    assert "unresolved" not in codes(found)


def test_no_stock_is_sized_on_fuel_that_it_would_spend():
    # Stage a is down for 10 days. Running b on stock spends the 7 days of fuel, and 10 are lost.
    power = {"restoration": 17, "backup": {"days": 7, "when": "running"}}
    plant = two_stages(1, 1e6, utilities={"power": power})
    sizing = dt.size_stock(plant, target_rte_days=7, after="a", draws=256)
    assert sizing.best is None
