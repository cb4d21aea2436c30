"""The expected values are read here from the library's own CSV files, and evaluated by SciPy."""

import csv
import sys
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import lifelines_dt as dt
from lifelines_dt._base import dataset_path
from lifelines_dt.formats.library import atc138_delay, library_component, search_library
from lifelines_dt.formats.library_entries import HAZUS, P58, production_machines

dlml = pytest.importorskip("dlml")

G = 980.665
CHILLER, ANCHORED, COMPRESSOR, PIPE = "D.30.31.011b", "D.30.31.013e", "D.30.32.011b", "D.20.21.021a"
PLANT = """
[plant]
demand = 100
[shaking]
median_g = 0.2
[correlation]
damage = 0
[[stages]]
name = "cool"
line = ["chiller"]
[machines.chiller]
capacity = 100
"""


def rows_of(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def library_rows(name):
    return {row["ID"]: row for each in (P58, HAZUS) for row in rows_of(dlml.get_file(each, name))}


@pytest.fixture
def plant_of(file_of):
    return lambda keys: dt.load_plant(file_of(PLANT + keys, "plant.toml"))


def test_every_accepted_component_has_the_librarys_values():
    fragilities, repairs = library_rows("fragility.csv"), library_rows("consequence_repair.csv")
    effects = rows_of(dataset_path("atc138_damage_states.csv"))
    effects = {(each["component"], int(each["limit_state"])): each for each in effects}
    accepted = [name for name in search_library().ids if name not in production_machines()]
    assert Counter(each.startswith("LF.") for each in accepted) == {True: 128, False: 191}
    for name in accepted:
        row, keys, is_hazus = fragilities[name], library_component(name).to_keys(), name[0] == "L"
        times = repairs["LF.IND2-Time" if is_hazus else f"{name}-Time"]
        assert len(keys["damage"]) == sum(bool(row[f"LS{n}-Theta_0"]) for n in range(1, 5))
        outcome = 0
        for n, state in enumerate(keys["damage"], start=1):
            assert state["median_g"] * (1 if is_hazus else 1.2) == pytest.approx(
                float(row[f"LS{n}-Theta_0"])
            )
            assert state.get("dispersion", keys["dispersion"]) == float(row[f"LS{n}-Theta_1"])
            weights = [float(w) for w in (row[f"LS{n}-DamageStateWeights"] or "1").split("|")]
            outcomes = [f"DS{outcome + at + 1}-" for at in range(len(weights))]
            outcome += len(weights)
            if is_hazus:
                assert {state["repair"].mean()} == {float(times[o + "Theta_0"]) for o in outcomes}
                continue
            assert state["capacity_share"] == 1 - int(effects[name, n]["impairs_operation"])
            members = [days_of(times, o, int(effects[name, n]["crew_size"])) for o in outcomes]
            days = state["repair"].median() * np.geomspace(0.05, 20, 100)
            expected = np.dot(weights, [member.cdf(days) for member in members])
            assert np.abs(state["repair"].cdf(days) - expected).max() < 1e-3, name
            mean_days = np.dot(weights, [member.mean() for member in members])
            assert state["repair"].mean() == pytest.approx(mean_days, rel=5e-3), name


def days_of(times, outcome, workers):
    """One unit takes the time of the lowest quantity. A normal's Theta_1 is relative."""
    days = float(times[outcome + "Theta_0"].split(",")[0]) / workers
    spread = float(times[outcome + "Theta_1"])
    if times[outcome + "Family"] == "lognormal":
        return stats.lognorm(spread, scale=days)
    return stats.truncnorm(-1 / spread, np.inf, loc=days, scale=spread * days)


def test_every_other_component_is_refused_with_its_reason():
    fragilities, repairs = library_rows("fragility.csv"), library_rows("consequence_repair.csv")
    found = search_library()
    assert {*found.ids, *found.refused} == {*fragilities, *production_machines()}
    for name, refusal in found.refused.items():
        row = fragilities[name]
        if "Acceleration" not in row["Demand-Type"]:
            reason = row["Demand-Type"].lower()
        elif row["Incomplete"] == "1":
            reason = "incomplete"
        else:
            assert not repairs.get(f"{name}-Time", {}).get("DS1-Theta_0"), name
            reason = "no repair time"
        assert reason in refusal
        with pytest.raises(dt.InputError, match=reason):
            library_component(name)


def test_a_plant_on_the_chiller_matches_the_closed_form(plant_of):
    """0.20 g, log-sd 0.4; 39.375 worker-days, log-sd 0.30292; ATC-138's crew of 3."""
    result = dt.recovery_curve(plant_of(f'library = "{CHILLER}"\nshaking_factor = 1.5'))
    chance = stats.norm.cdf(np.log(1.2 * 1.5) / 0.4)
    assert result.rte_days == pytest.approx(chance * 13.125 * np.exp(0.30292**2 / 2), rel=1e-5)
    assert any("long lead" in text for text in result.warnings)


def test_results_show_the_source_the_floor_and_the_crew(run_cli, file_of):
    path = file_of(f'{PLANT}library = "{CHILLER}"', "plant.toml")
    for flags in ((), ("--json",)):
        printed = run_cli("plant", path, *flags).stdout
        for text in (CHILLER, "FEMA P-58", "1 times the ground's", "crew of 3"):
            assert text in printed


def test_time_for_each_unit_falls_with_the_quantity():
    for quantity, each in ((3, (39.375 + 11.8125) / 2), (8, 11.8125)):
        keys = library_component(CHILLER).to_keys(quantity=quantity, workers=4)
        assert keys["damage"][0]["repair"].median() == pytest.approx(quantity * each / 4)


def test_a_long_lead_comes_only_with_the_outcomes_that_are_flagged(plant_of):
    keys = f'library = "{COMPRESSOR}"\ndelay = 2\nlong_lead_delay = 100\ncrew = "fitters"'
    machine = plant_of(keys + "\n[crews.fitters]\ncount = 1").machines["chiller"]
    (state,) = machine.damage  # half of the failures need a new compressor
    assert state.delay.cdf([1.9, 2, 99, 100]) == pytest.approx([0, 0.5, 0.5, 1], abs=1e-6)
    assert state.crew == "fitters" and machine.library.warnings == ()


def test_a_leak_does_not_stop_a_pipe_and_states_can_be_amended(plant_of):
    pipe = plant_of(f'library = "{PIPE}"\ndamage = [{{}}, {{ cost = 7 }}]').machines["chiller"]
    assert [(s.capacity_share, s.cost) for s in pipe.damage] == [(1, 0), (0, 7)]
    assert "shaking_factor" in pipe.library.warnings[0]
    assert "costs no output" in library_component("F.10.12.001").warnings[0]


def test_a_hazus_building_takes_its_days_from_its_occupancy(plant_of):
    keys = f'library = "{CHILLER}"\n[costs]\n[buildings.hall]\nhouses = ["cool"]\n'
    with pytest.warns(dt.DataWarning, match="chiller, hall is counted as 0"):
        plant = plant_of(keys + 'library = "lf.s3.mc"\noccupancy = "IND5"')
    damage = plant.buildings["hall"].damage
    assert [state.gal / G for state in damage] == pytest.approx([0.13, 0.19, 0.33, 0.6])
    assert [state.repair.mean() for state in damage] == [20, 45, 180, 360]
    assert [state.capacity_share for state in damage] == [1, 0, 0, 0]


@pytest.mark.parametrize(
    "change",
    [f'"machines.chiller.library" = "{ANCHORED}"', f'machines.chiller.library = "{ANCHORED}"'],
)
def test_a_measure_may_swap_the_component(plant_of, change):
    measure = f'[[measures]]\nname = "Anchor"\ncost = 1\nset = {{ {change} }}'
    plant = plant_of(f'library = "{CHILLER}"\nworkers = 5\n{measure}')
    direct = plant_of(f'library = "{ANCHORED}"\nworkers = 5')
    assert plant.with_changes(plant.measures[0].set).machines == direct.machines


OWN_CHILLER = """dispersion = 0.4
damage = [{ median_g = 0.2, repair = 10, cost = 8, crew = "fitters" }]
[crews.fitters]
count = 1
[costs]
per_lost_unit = 1
"""


def measure_of(name, change):
    return f'[[measures]]\nname = "{name}"\ncost = 1\nset = {{ {change} }}\n'


def warnings_of(plant):
    return " ".join(dt.choose_measures(plant, draws=64).warnings)


def test_a_measure_that_takes_a_library_id_says_what_the_part_loses(plant_of):
    change = f'"machines.chiller.library" = "{CHILLER}"'
    plant = plant_of(OWN_CHILLER + measure_of("Swap", change))
    (state,) = plant.with_changes(plant.measures[0].set).machines["chiller"].damage
    assert (state.cost, state.crew) == (0, None)
    said = warnings_of(plant)
    assert "With the measure 'Swap': Direct damage to chiller is counted as 0" in said
    assert "have no crew" in said
    assert f"'Swap': By FEMA P-58 or ATC-138, parts for {CHILLER} have a long lead time" in said

    kept = ', "machines.chiller.crew" = "fitters", "machines.chiller.damage.0.cost" = 8'
    kept += ', "machines.chiller.long_lead_delay" = 30'
    assert "With the measure" not in warnings_of(
        plant_of(OWN_CHILLER + measure_of("Swap", change + kept))
    )


def test_after_an_earthquake_only_a_measure_that_is_taken_has_its_cautions(run_cli, file_of):
    swap = measure_of("Swap", f'"machines.chiller.library" = "{CHILLER}"')
    plant = "plant", file_of(PLANT + OWN_CHILLER + swap, "plant.toml"), "--draws", 64
    morning = *plant, "--observed", file_of("day = 1", "morning.toml")
    for words, is_said in ((plant, True), (morning, False), ((*morning, "--measure=Swap"), True)):
        result = run_cli(*words)
        assert result.exit_code == 0 and ("With the measure" in result.stderr) == is_said


def test_measures_that_the_library_keeps_apart_are_named(plant_of):
    anchor = f'"machines.chiller.library" = "{ANCHORED}"'
    spares = '"machines.chiller.long_lead_delay" = 0'
    text = f'library = "{CHILLER}"\nlong_lead_delay = 90\n'
    text += measure_of("Anchor", anchor) + measure_of("Spares", spares)
    choice = dt.choose_measures(plant_of(text), draws=64)
    assert {each.measures for each in choice.sets} == {(), ("Anchor",), ("Spares",)}
    assert "'Anchor' and 'Spares' each look" in " ".join(choice.warnings)
    both = plant_of(text + measure_of("Both", f"{anchor}, {spares}"))
    assert "never taken together" not in warnings_of(both)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('library = "CNC lathe"', "only eight production machines"),
        ('library = "D.30.31.011x"', "Did you mean"),
        ("library = 5", "no component 5"),
        ('library = "B.10.31.001"', "drift"),
        (f'library = "{CHILLER}"\ndispersion = 0.5', "its own dispersion"),
        (f'library = "{CHILLER}"\ndamage = [{{ dispersion = 0.5 }}]', "its own dispersion"),
        (f'library = "{CHILLER}"\ndamage = [{{}}, {{}}]', "1 damage state"),
        (f'library = "{CHILLER}"\noccupancy = "IND1"', "for Hazus buildings"),
        (f'library = "{CHILLER}"\nworkers = 0', "workers: got 0"),
        ('library = "LF.S3.MC"\nworkers = 3', "for FEMA P-58"),
        ('library = "LF.S3.MC"\noccupancy = "factory"', "IND1"),
    ],
)
def test_bad_keys(plant_of, keys, message):
    with pytest.raises(dt.InputError, match=f"plant.toml: machines.chiller.*{message}"):
        plant_of(keys)


def test_search(run_cli, run_json):
    found = search_library("Anchored chillers")
    assert CHILLER not in found.ids and CHILLER in search_library("chillers").ids
    assert CHILLER in run_cli("library", "unanchored", "chiller").stdout
    assert run_json("library", "D3031.011b")["damage"][0]["median_g"] == 0.2
    assert "only eight production machines" in run_cli("library", "lathe").stderr
    assert "incomplete" in run_cli("library", "chiller", "--refused").stdout


def test_without_the_extra_the_error_gives_the_command(run_cli, plant_of, monkeypatch):
    monkeypatch.setitem(sys.modules, "dlml", None)
    result = run_cli("library", "chiller")
    assert result.exit_code == 2 and "pip install simcenter-dlml" in result.stderr
    with pytest.raises(dt.InputError, match=r'pip install "\.\[library\]"'):
        plant_of(f'library = "{CHILLER}"')
    assert "new contractor" in run_cli("library", "--delays").stdout


def test_delays_by_name(plant_of):
    state = 'median_g = 0.2, repair = 1, delay = { atc138 = "NAME" }'
    keys = f"dispersion = 0.4\ndamage = [{{ {state} }}]"
    delay = plant_of(keys.replace("NAME", "Full permit")).machines["chiller"].damage[0].delay
    assert delay.params == {"median": 56, "sigma": 0.6} and "US buildings" in str(delay.origin)
    with pytest.raises(dt.InputError, match=r"damage\[0\].delay.*Did you mean 'inspection'"):
        plant_of(keys.replace("NAME", "inspecton"))
    listed = [row["name"] for row in rows_of(dataset_path("atc138_delays.csv"))]
    assert [name for name in listed if name not in " ".join(atc138_delay.__doc__.split())] == []


def codes(name, **keys):
    return {each.code: each for each in library_component(name).to_keys(**keys)["library"].warnings}


def test_a_quantity_is_spelled_out_in_the_librarys_unit():
    large = codes(PIPE, quantity=1200)["library-quantity-large"]
    assert "is 1,200,000 feet. If you meant 1,200 feet, give 1.2." in large
    assert "is 1,200 feet" in codes(PIPE, quantity=1.2)["library-quantity"]
    assert not any("quantity" in code for code in codes(CHILLER, quantity=2))


def test_more_that_is_repaired_sooner_is_said():
    """39.375 worker-days each for 1 and 11.8125 for 5 make 76.8 for three and 59.1 for five."""
    assert "library-more-is-faster" in codes(CHILLER, quantity=5)
    assert "library-more-is-faster" not in codes(CHILLER, quantity=3)
    assert "library-more-is-faster" not in codes(CHILLER, quantity=7)


def test_hazus_days_leave_the_wait_out():
    assert "library-wait-left-out" in codes("LF.S3.MC")
    assert "library-wait-left-out" not in codes("LF.S3.MC", delay=30)


def test_a_long_lead_is_used_or_said_to_be_unused():
    small_chiller = "D.30.31.011a"  # flagged by ATC-138, and not by P-58
    assert "library-long-lead" in codes(small_chiller)
    assert library_component(small_chiller).to_keys(long_lead_delay=90)["damage"][0]["delay"] == 90
    assert "library-long-lead-unused" not in codes(small_chiller, long_lead_delay=90)
    assert "library-long-lead-unused" in codes(PIPE, long_lead_delay=90)


def test_a_log_sd_that_differs_between_states_is_kept(plant_of):
    name = "D.40.11.021a"
    row = library_rows("fragility.csv")[name]
    expected = tuple(float(row[f"LS{n}-Theta_1"]) for n in (1, 2))
    assert plant_of(f'library = "{name}"').machines["chiller"].dispersions == expected
    assert len(set(expected)) == 2
