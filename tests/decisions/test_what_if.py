"""`--set` and `--measure`, against closed forms and against the edited file."""

import re

import numpy as np
import pytest
from scipy import stats

import lifelines_dt as dt
from lifelines_dt.decisions.what_if import beside_plan, beside_recovery, changed_plant

PLANT = """
[plant]
demand = 100
[shaking]
median_gal = 400
annual_rate = 0.01
[correlation]
damage = 0.5
[machines.press]
capacity = 100
dispersion = 0.5
damage = [{ median_gal = 400, repair = 10, cost = 8 }]
[[stages]]
name = "pressing"
line = ["press"]
[costs]
per_lost_unit = 0.1
discount_rate = 0.03
horizon_years = 30
[[measures]]
name = "Anchor"
cost = 1
set = { "machines.press.strength_factor" = 2 }
[[measures]]
name = "Isolate"
cost = 90
set = { "machines.press.strength_factor" = 4 }
"""
ANCHORED = stats.norm.cdf(np.log(1 / 2) / 0.5)  # the chance of damage, against 1/2 today


@pytest.fixture
def file(tmp_path):
    (tmp_path / "plant.toml").write_text(PLANT)
    return tmp_path / "plant.toml"


@pytest.fixture
def answer(run_json, file):
    return lambda command, *more: run_json(command, file, *more)


def test_a_set_key_gives_the_edited_files_answer_beside_todays(answer, file):
    found = answer("plant", "--set", "shaking.median_gal=200", "--set", "plant.name=Works B")
    (row,) = found["what_if"]["figures"]
    assert (row["today"], row["what_if"]) == pytest.approx((5, 10 * ANCHORED))
    assert row["change"] == pytest.approx(10 * ANCHORED - 5) and row["change_error"] < 1e-4
    assert found["what_if"]["set"] == {"shaking.median_gal": 200, "plant.name": "Works B"}
    assert [each["severity"] for each in found["cautions"] if each["code"] == "what-if"] == [
        "serious"
    ]
    file.write_text(PLANT.replace("[shaking]\nmedian_gal = 400", "[shaking]\nmedian_gal = 200"))
    edited = answer("plant")
    assert "what_if" not in edited and edited["rte_days"] == row["what_if"]


def test_a_plan_with_a_measure_taken_compares_its_loss_its_chance_and_its_advice(answer):
    goal = "--reach", "100%", "--by-day", "5", "--draws", "4096"
    found = answer("plan", "--measure", "anchor", *goal)["what_if"]
    pairs = {each["figure"]: (each["today"], each["what_if"]) for each in found["figures"]}
    # A broken press costs 8, and 10 days of 100 units at 0.1.
    assert pairs["annual_loss"] == pytest.approx((0.01 * 108 / 2, 0.01 * 108 * ANCHORED))
    assert pairs["loss"] == pytest.approx((108, 0))  # it breaks once in 200 years, or in 1,200
    assert pairs["probability"] == pytest.approx((0.5, 1 - ANCHORED))
    assert found["recommended"] == {"today": ["Anchor"], "what_if": []}
    assert found["measures"] == ["Anchor"] and found["one_off_cost"] == 1


def test_the_comparison_comes_first_and_the_page_says_what_it_is_of(run_cli, file, tmp_path):
    lines = run_cli("plant", file, "--measure", "Anchor", "--out", tmp_path / "page").stdout
    assert lines.startswith("What if: Anchor.\nAnchor costs 1 money unit")
    assert lines.splitlines()[4].split()[-3:] == ["5", "0.828", "-4.17"]
    assert "not of the plant as its file has it" in (tmp_path / "page/index.html").read_text(
        "utf-8"
    )


def test_after_an_earthquake_today_is_only_the_day(run_cli, file, tmp_path):
    (tmp_path / "found.toml").write_text('day = 2\nmachines.press = "damaged"')
    asked = "--observed", tmp_path / "found.toml", "--set", "machines.press.damage[0].repair=4"
    file.write_text(PLANT.replace("repair = 10", 'name = "damaged", repair = 10'))
    _, header, _, row, *rest = run_cli("plant", file, *asked, "--draws", 256).stdout.splitlines()
    assert " ".join(header.split()) == "Figure As it is What-if Change"
    assert re.sub(r" ± \S+", "", row).split()[-6:] == ["from", "today", "on", "10", "4", "-6"]
    assert "made before the earthquake" in rest[1]


def test_after_an_earthquake_strengthening_is_not_judged_without_a_caution(answer, file, tmp_path):
    (tmp_path / "found.toml").write_text('day = 2\nmachines.press = "state 1"')

    def is_warned(*asked):
        found = answer("plant", "--draws", 256, *asked)
        return "what-if-keeps-damage" in {each["code"] for each in found["cautions"]}

    observed = "--observed", tmp_path / "found.toml"
    assert is_warned(*observed, "--measure", "Anchor")
    assert not is_warned(*observed, "--set", "machines.press.damage[0].repair=4")
    assert not is_warned("--measure", "Anchor")


def test_a_set_value_gets_a_files_cautions(answer):
    found = answer("plant", "--set", "machines.press.damage[0].median_gal=0.4")
    assert "unit-slip" in {each["code"] for each in found["cautions"]}


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (["--set", "correlation.damage=1.5"], "with correlation.damage = 1.5: correlation.damage"),
        (["--set", "correlation.damage=0,5"], "Give a number"),
        (["--set", "machines.pres.capacity=3"], "Did you mean 'press'"),
        (["--set", "plant.demand"], "Give a key and a value"),
        (["--set", "stocks=[{"], "not valid TOML"),
        (["--set", "plant.demand=1", "--set", "plant.demand=2"], "two values"),
        (["--set", "stages.pressing.count=2", "--set", "stages[0].count=3"], "different values"),
        (["--measure", "Ankor"], "Did you mean 'Anchor'"),
        (["--measure", "Anchor", "--measure", "Isolate"], "different values"),
    ],
)
def test_a_what_if_that_a_file_could_not_hold_is_refused(run_cli, file, asked, message):
    result = run_cli("plant", file, *asked)
    assert result.exit_code == 2 and message in result.stderr


def test_the_error_of_a_change_is_its_scatter_over_seeds(one_machine):
    repair = {"family": "lognormal", "median": 10, "sigma": 0.6}
    keys = {"shaking": {"median_gal": 400, "annual_rate": 0.02}, "costs": {"per_lost_unit": 0.1}}
    today = one_machine(repair, crews={"fitters": {"count": 1}}, **keys)
    today = today.with_changes({"machines.press.damage[0].crew": "fitters"})
    changed = changed_plant(today, {"machines.press.strength_factor": 1.05}, (), ())
    rows = []
    for seed in range(40):
        asked = {"draws": 4096, "seed": seed}
        both = (dt.recovery_curve(p, [1], by_stage=False, **asked) for p in changed[:2])
        plan = dt.plan(changed.plant, only="risk", **asked)
        rows.append(
            [
                *beside_recovery(changed, *both).figures,
                *beside_plan(changed, plan, None, None).figures,
            ]
        )
    for figure in zip(*rows, strict=True):
        scatter = np.std([each.change for each in figure], ddof=1)
        stated = np.sqrt(np.mean([each.change_error**2 for each in figure]))
        # A quantile's error also spans any step nearby.
        assert 0.7 < stated / scatter < (4 if figure[0].years else 1.5), figure[0]
        assert stated < np.mean([each.today_error for each in figure])


@pytest.mark.parametrize(
    ("keys", "is_cautioned"),
    [(["jma=6+"], True), (["median_gal=800"], True), (["jma=6+", "median_gal=800"], False)],
)
def test_a_shaking_that_is_set_on_one_of_its_scales_is_cautioned(answer, file, keys, is_cautioned):
    file.write_text(PLANT.replace("annual_rate", 'jma = "6-"\nannual_rate'))
    result = answer("plant", *(f"--set=shaking.{key}" for key in keys))
    assert ("what-if-keeps-shaking" in {x["code"] for x in result["cautions"]}) == is_cautioned


def test_the_loss_with_a_measure_taken_is_not_called_that_without_measures(answer):
    findings = answer("plan", "--only", "risk", "--draws", 1024, "--measure", "Anchor")["findings"]
    assert any(line.startswith("Loss without further measures") for line in findings)
