"""The choice of engine, common random numbers, and honest errors."""

import math
import os
import re
import subprocess
import sys
import typing

import numpy as np
import pytest
from scipy import stats

import lifelines_dt as dt
from lifelines_dt._base.schema import Schema
from lifelines_dt.plant.model import PHYSICAL_SECTIONS
from lifelines_dt.recovery import solver
from lifelines_dt.recovery.build import system_of
from lifelines_dt.recovery.events import scenario_shaking
from lifelines_dt.recovery.exact.support import SUPPORTED_KEYS, unsupported_keys

LOGNORMAL = {"family": "lognormal", "median": 10, "sigma": 0.5}
STATE = {"median_gal": 400, "repair": 5}
HALL = {"dispersion": 0.5, "houses": ["pressing"], "damage": [STATE]}
CREW = {"crews.c": {"count": 1, "order": ["press"]}}
STOCK = {"stocks.pressing.amount": 50}
ALTERNATIVE = {"alternatives.pressing": {"start_days": 1, "max_per_day": 9, "name": "sister"}}
# Each key that the exact engine must decline, with a change that uses it.
DECLINED = {
    "machines.damage.delay": {"machines.press.damage.0.delay": 1},
    "machines.damage.crew": CREW | {"machines.press.damage.0.crew": "c"},
    **{
        f"buildings.damage.{key}": more | {"buildings.B": HALL | {"damage": [STATE | {key: value}]}}
        for key, value, more in [
            ("delay", 1, {}),
            ("crew", "c", CREW),
            ("blocks_repairs", True, {}),
        ]
    },
    "crews.count": CREW,
    "crews.order": CREW,
    **{
        f"{section}.backup.when": {
            f"{section}.u": {"restoration": 9, "backup": {"days": 2, "when": "running"}}
        }
        for section in ("utilities", "suppliers")
    },
    "stocks.amount": STOCK,
    "stocks.building": STOCK | {"buildings.B": HALL, "stocks.pressing.building": "B"},
    **{
        f"alternatives.{key}": ALTERNATIVE for key in ("after", "max_per_day", "start_days", "name")
    },
}


def keys_of(annotation, path):
    if isinstance(annotation, type) and issubclass(annotation, Schema):
        for name, field in annotation.model_fields.items():
            yield f"{path}.{name}"
            yield from keys_of(field.annotation, f"{path}.{name}")
    else:
        for inner in typing.get_args(annotation):
            yield from keys_of(inner, path)


def test_every_key_is_listed_by_the_exact_engine_or_declined():
    sections = ("plant", "correlation", *PHYSICAL_SECTIONS)
    every = {key for s in sections for key in keys_of(dt.Plant.model_fields[s].annotation, s)}
    assert every == SUPPORTED_KEYS | set(DECLINED)
    assert not SUPPORTED_KEYS & set(DECLINED)


@pytest.mark.parametrize("key", DECLINED)
def test_a_declined_key_is_simulated_or_refused(one_machine, key):
    plant = one_machine().with_changes(DECLINED[key])
    with pytest.raises(dt.InputError, match=f"exact engine does not take .*{key}"):
        dt.recovery_curve(plant, engine="exact")
    assert (
        solver.Solver(1, 64).compare([system_of(plant)], scenario_shaking([plant.shaking])).draws
        == 64
    )


def test_a_key_that_is_new_to_the_schema_is_declined(one_machine):
    class Newer(type(one_machine().stages[0])):
        warm_up_days: float = 0

    def declined(**keys):
        stages = [Newer(name="pressing", line=["press"], **keys)]
        return unsupported_keys(system_of(one_machine(stages=stages)))

    assert (declined(), declined(warm_up_days=2)) == (set(), {"stages.warm_up_days"})


def test_one_comparison_mixes_engines_and_correlations(one_machine):
    stages = [{"name": "pressing", "line": ["press", "press"]}]
    plant = one_machine(stages=stages)
    changes = [{}, {"correlation.damage": 0}, {"machines.press.damage.0.delay": 5}]
    systems = [system_of(plant.with_changes(each)) for each in changes]
    found = solver.Solver(1, 2**15).compare(
        systems, scenario_shaking([plant.shaking]), reach=(100, 12)
    )
    # At a correlation of 1/2, two machines are both undamaged with probability 1/3.
    assert list(found.rte_days[:2]) == pytest.approx([10 * 2 / 3, 10 * 3 / 4], rel=1e-6)
    assert found.rte_days[2] == pytest.approx(15 * 2 / 3, abs=3.5 * found.rte_error_days[2])
    assert list(found.reached_by_batch.mean(axis=1)) == pytest.approx([1, 1, 1 / 3], abs=0.01)


def test_a_draw_is_the_same_earthquake_in_any_range_and_variant(one_machine):
    plant = one_machine(LOGNORMAL)
    one, two = (system_of(plant.with_changes({"stages.pressing.count": n})) for n in (1, 2))
    earthquakes = solver.Earthquakes(scenario_shaking([plant.shaking]), 3, one)
    whole = earthquakes.outcomes([one, two], 0, 8192).lost_days
    assert (earthquakes.outcomes([two], 4000, 4224).lost_days[0] == whole[1, 4000:4224]).all()
    assert (whole[1] <= whole[0]).all()
    lost = whole[0][whole[0] > 0]
    assert stats.kstest(lost, stats.lognorm(0.5, scale=10).cdf).pvalue > 0.001


def test_a_scaled_system_and_shaking(one_machine):
    plant = one_machine(utilities={"power": {"restoration": 4}})
    system = system_of(plant).scaled(medians=2, dispersions=1.5, repairs=3, outages=0.5)
    found = solver.Solver(1).compare([system], scenario_shaking([plant.shaking]).scaled(1.2))
    assert found.rte_days[0] == pytest.approx(2 + 28 * stats.norm.cdf(math.log(0.6) / 0.75))


@pytest.mark.parametrize("engine", ["exact", "simulation"])
@pytest.mark.parametrize(
    "outage",
    [{"restoration": 12, "downtime_share": 0.2}, {"restoration": 12 * 0.2}],
)
def test_a_rounding_error_triggers_no_restart(one_machine, engine, outage):
    stages = [{"name": "pressing", "line": ["press"], "restart_days": 2}]
    plant = one_machine(0, stages=stages, utilities={"a": outage | {"backup": {"days": 2.4}}})
    assert dt.recovery_curve(plant, engine=engine, draws=64).rte_days == 0
    shorter = plant.with_changes({"utilities.a.backup.days": 2.399})
    assert dt.recovery_curve(shorter, engine=engine, draws=64).rte_days == pytest.approx(2.001)


def rare_stock(one_machine, correlation):
    keys = {"shaking": {"median_gal": 70}, "correlation": {"damage": correlation}}
    return one_machine(LOGNORMAL, stocks=[{"after": "pressing", "amount": 900}], **keys)


# The chance of damage, times the lognormal repair's mean days past the stock's nine.
RARE_RTE = stats.norm.cdf(math.log(70 / 400) / 0.5) * stats.lognorm(0.5, scale=10).expect(
    lambda days: days - 9, lb=9
)


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_rare_damage_is_weighted_and_its_error_is_honest(one_machine, correlation):
    plant = rare_stock(one_machine, correlation)
    runs = [dt.recovery_curve(plant, [1], draws=4096, seed=seed) for seed in range(20)]
    scores = np.array([(each.rte_days - RARE_RTE) / each.rte_error_days for each in runs])
    assert abs(scores).max() < 3.5 and 0.3 < scores.std() < 1.5
    assert np.mean([each.rte_days for each in runs]) == pytest.approx(RARE_RTE, rel=0.06)
    runs_out = np.mean([each.stocks[0].stockout_probability for each in runs])
    expected = stats.norm.cdf(math.log(70 / 400) / 0.5) * stats.norm.sf(math.log(0.9) / 0.5)
    assert runs_out == pytest.approx(expected, rel=0.15)


def test_weighted_draws_keep_the_means_of_many_rare_parts(one_machine):
    utilities = {
        "u": {"restoration": 30, "outage_probability": 1e-3},
        "v": {"restoration": 9, "outage_probability": {"median_gal": 350, "dispersion": 0.4}},
    }
    plant = one_machine(
        LOGNORMAL,
        shaking={"jma": 4.0},
        stages=[{"name": "s", "line": ["press", {"machine": "press", "count": 2}]}],
        correlation={"damage": 0.4, "utilities": 0.5},
        utilities=utilities,
    )
    exact, drawn = (
        dt.recovery_curve(plant, engine=e, draws=2**17) for e in ("exact", "simulation")
    )
    assert abs(drawn.rte_days - exact.rte_days) < 3.5 * drawn.rte_error_days < 0.1 * exact.rte_days


def test_where_weights_cannot_help_it_draws_more_or_says_unresolved(one_machine):
    """Damage is common, and a repair that outlasts 65 days of stock is not."""
    plant = one_machine(LOGNORMAL, stocks=[{"after": "pressing", "amount": 6500}])
    with pytest.warns(dt.DataWarning, match="unresolved"):
        dt.recovery_curve(plant, [1], draws=4096)
    result = dt.recovery_curve(plant, [1], by_stage=False)
    assert result.draws > 2**18 and not result.warnings
    expected = 0.5 * stats.lognorm(0.5, scale=10).expect(lambda days: days - 65, lb=65)
    assert result.rte_days == pytest.approx(expected, abs=3 * result.rte_error_days)


def test_an_exact_plant_needs_no_numba_and_a_cache_need_not_be_writable(tmp_path, examples):
    (tmp_path / "file").touch()
    script = f"""
import sys, lifelines_dt as dt, numpy as np
dt.recovery_curve(dt.load_plant({str(examples / "surplus.toml")!r}), [1])
assert "numba" not in sys.modules
from lifelines_dt.recovery.compiled import compiled
print(compiled(lambda days: days.sum())(np.ones(3)))  # with no source file, it has no cache
"""
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "file")}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert done.stdout.strip() == b"3.0", done.stderr


def test_a_control_far_from_its_known_mean_counts_only_by_its_slope():
    """A heavy tail that no draw reached moves the control, but not a quantity that is capped."""
    random = np.random.default_rng(0)
    control, capped = random.normal(10, 1, solver.BATCHES), random.normal(2, 0.01, solver.BATCHES)
    assert solver.Control(control, 30.0).adjusted(capped).mean() == pytest.approx(2, abs=0.1)
    assert solver.Control(control, 30.0).adjusted(control - 1).mean() == pytest.approx(29)
    several = solver.Control(control, 30.0).adjusted(np.array([capped, control - 1]))
    assert list(several.mean(axis=1)) == pytest.approx([2, 29], abs=0.1)


def test_an_rte_that_must_be_0_is_not_unresolved(one_machine):
    result = dt.recovery_curve(one_machine(alternatives=[{"after": "pressing"}]), [1], draws=256)
    assert (result.rte_days, result.warnings) == (0, ())


def test_only_the_solver_reaches_the_engines_or_asks_which_to_take(repository):
    asks = re.compile(r"recovery\.(exact|simulation)|needs_draws|unsupported_keys")
    asking = {
        path.name
        for path in (repository / "lifelines_dt").rglob("*.py")
        if path.parent.name not in ("exact", "simulation") and asks.search(path.read_text("utf-8"))
    }
    assert asking == {"solver.py"}


def test_draws_grow_fourfold_within_the_limits_unless_they_are_fixed(one_machine):
    system = system_of(one_machine())  # two cells an earthquake
    assert solver.Solver().draw_rounds(2**18, [system]) == [2**18, 2**20, 2**22]
    assert solver.Solver().draw_rounds(2**18, [system] * 2) == [2**18, 2**20]
    assert solver.Solver().draw_rounds(2**18, [system], most_cells=2**21 - 1) == [2**18]
    assert solver.Solver(draws=100).draw_rounds(128, [system]) == [128]
