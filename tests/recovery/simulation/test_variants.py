"""The short cuts among a plant's variants, against each variant worked out by itself."""

import numpy as np
import pytest

import lifelines_dt as dt
from lifelines_dt.decisions.measure_sets import PlantSets
from lifelines_dt.recovery.build import system_of
from lifelines_dt.recovery.events import scenario_shaking
from lifelines_dt.recovery.simulation import differences
from lifelines_dt.recovery.simulation.draws import Block
from lifelines_dt.recovery.simulation.stock import paths_of

CHANGES = [
    {"machines.m0.strength_factor": 1.5},
    {"machines.m1.strength_factor": 0.8, "machines.m2.damage[0].repair": 30},
    {"machines.m2.damage[0].capacity_share": 0.2, "machines.m2.damage[0].delay": 3},
    {"buildings.hall.damage[1].median_gal": 650, "buildings.shed.damage[1].repair": 40},
    {"stages.second.count": 2},
    {"stages.third.restart_days": 6},
    {"buildings.hall.strength_factor": 1.4},
    {"buildings.shed.damage[0].blocks_repairs": True, "buildings.shed.damage[0].stock_lost": 0.7},
    {"buildings.shed.houses": ["first", "third"]},
    {"utilities.water.backup.days": 9},
    {"utilities.power.serves": ["third"]},
    {"stocks[0].amount": 50},
    {"correlation.damage": 0.2},
]


@pytest.mark.parametrize("has_crews", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_variant_simulated_where_it_may_differ_is_as_if_simulated_in_full(
    random_keys, seed, has_crews, monkeypatch
):
    keys = random_keys(seed, is_certain=False) | {"shaking": {"median_gal": 220}}
    for part in (*keys["machines"].values(), *keys["buildings"].values()):
        for state in part["damage"]:
            if not has_crews:
                state.pop("crew", None)
            if seed % 2:  # repairs then end together
                state["repair"] = max(round(state["repair"]["median"] / 4) * 4, 4)
    keys["crews"] = keys["crews"] if has_crews else {}
    keys["utilities"]["water"]["backup"] |= {"when": "running"} if seed % 3 == 0 else {}
    plant = dt.Plant(**keys)
    own, shaking = system_of(plant), scenario_shaking(plant.earthquakes)
    variants = [own.protected({each}) for each in own.elements()]
    variants += [system_of(plant.with_changes(each)) for each in CHANGES]
    monkeypatch.setattr(differences, "_FEWEST_ROWS", 0)
    monkeypatch.setattr(differences, "_LARGEST_SHARE", 1)
    block, apart, shares = Block(shaking, seed, 0, 512), Block(shaking, seed, 0, 512), []
    for system in variants:
        path, bare, *_ = paths_of(apart, system)
        found = differences.totals_of(block, system, own, 60)
        np.testing.assert_allclose(found, [path.totals(60), bare.totals(60)], rtol=1e-13)
        rows = differences._rows_that_may_differ(block, system, own)
        shares.append(1 if rows is None else rows.size / block.rows)
    assert sum(share < 1 for share in shares) >= len(own.elements()) - len(own.crews)


def test_a_set_of_measures_joined_from_its_areas_is_the_plant_with_those_measures(random_keys):
    depot = {"dispersion": 0.5, "damage": [{"median_gal": 600, "repair": 9, "stock_lost": 0.5}]}
    changes = [
        {"machines.m0.strength_factor": 1.5, "utilities.water.backup.when": "running"},
        {"buildings.depot": depot, "stocks[0].building": "depot"},
        {"suppliers.forge": {"restoration": 4, "serves": ["first"]}},
        {"alternatives.third": {"max_per_day": 20}},
        # Each is enough beside the other machine as it is, and together they are not.
        {"machines.a.capacity": 45},
        {"machines.b.capacity": 45},
    ]
    far = {"restoration": 20, "hazard": dt.HazardCurve([100, 900], [0.1, 0.001])}
    far["outage_probability"] = {"median_gal": 400, "dispersion": 0.5}
    keys = random_keys(1, is_certain=False) | {"alternatives": [], "suppliers": {"far": far}}
    keys["correlation"]["utilities"] = {"power,water": 0.5}
    keys["machines"] |= {name: keys["machines"]["m0"] | {"capacity": 60} for name in "ab"}
    keys["stages"][0]["line"].append({"parallel": [["a"], ["b"]]})
    changes += [{"suppliers.far.cover_days": 5}, {"stages": keys["stages"][::-1]}]
    measures = [{"name": str(at), "cost": 1, "set": each} for at, each in enumerate(changes)]
    plant = dt.Plant(**keys, measures=measures)
    sets = PlantSets(plant)
    built = sets.systems(every := sets.catalogue.every_set())
    assert set(every) - set(built) == {each for each in every if each >= {4, 5}}
    for chosen, system in built.items():
        together = {key: value for at in sorted(chosen) for key, value in changes[at].items()}
        assert system == system_of(dt.Plant(**keys).with_changes(together))
