"""The exact engine beside plain Monte Carlo, its scaling, and the search over 1,024 sets."""

import itertools
from pathlib import Path

from _common import SEED, best_seconds, dt, peak_megabytes, show

MACHINES_EACH, CAPACITY, DEMAND = 10, 10, 100
SHAKING_GAL, DISPERSION, CORRELATION, SIGMA = 400, 0.5, 0.5, 0.6
TARGET_ERROR = 0.001


def stage_values(stages):
    """Each stage has its own strength and repair time, so none is solved for another."""
    return [(600 + 400 * at / stages, 10 + 30 * (at * 7 % stages) / stages) for at in range(stages)]


def plant_of(stages):
    machines = {
        f"m{at}": {
            "capacity": CAPACITY,
            "dispersion": DISPERSION,
            "damage": [
                {
                    "name": "broken",
                    "median_gal": gal,
                    "repair": dt.RestorationFunction.of("lognormal", median=days, sigma=SIGMA),
                }
            ],
        }
        for at, (gal, days) in enumerate(stage_values(stages))
    }
    return dt.Plant(
        demand=DEMAND,
        shaking={"median_gal": SHAKING_GAL},
        correlation={"damage": CORRELATION},
        machines=machines,
        stages=[{"name": name, "line": [name], "count": MACHINES_EACH} for name in machines],
    )


def monte_carlo(stages, days):
    """Blocks of draws, until every day's standard error is 0.1 % of the capacity."""
    import numpy as np

    random, block = np.random.default_rng(SEED), 500
    gal, repair_days = np.array(stage_values(stages)).T[:, :, None]
    count, total, squares = 0, 0.0, 0.0
    while True:
        shape = (block, stages, MACHINES_EACH)
        score = CORRELATION**0.5 * random.standard_normal((block, 1, 1))
        score = score + (1 - CORRELATION) ** 0.5 * random.standard_normal(shape)
        broken = SHAKING_GAL * np.exp(DISPERSION * score) > gal
        until = broken * repair_days * np.exp(SIGMA * random.standard_normal(shape))
        share = (until[..., None] <= days).sum(axis=2).min(axis=1) / MACHINES_EACH
        count, total, squares = count + block, total + share.sum(0), squares + (share**2).sum(0)
        if ((squares / count - (total / count) ** 2) / count).max() <= TARGET_ERROR**2:
            return DEMAND * total / count


def curve_rows():
    import numpy as np

    days = np.arange(365.0)
    small, large = plant_of(20), plant_of(200)

    def exact(plant):
        return dt.recovery_curve(plant, days, engine="exact", by_stage=False).output

    own_small, own_large = best_seconds(lambda: exact(small), lambda: exact(large), repeats=5)
    megabytes = peak_megabytes()
    gap = abs(exact(small) - monte_carlo(20, days)).max() / DEMAND
    own, theirs = best_seconds(lambda: exact(small), lambda: monte_carlo(20, days))
    return [
        {"figure": "exact curve of 200 machines, s", "value": own},
        {"figure": "times as fast as Monte Carlo", "value": theirs / own},
        {"figure": "largest gap between them, % of capacity", "value": 100 * gap},
        {"figure": "time for ten times the stages, ratio", "value": own_large / own_small},
        {"figure": "peak MB", "value": megabytes},
    ]


def search_rows():
    keys = [(f"machines.{name}.strength_factor", 1.4) for name in "ABCD"]
    keys += [(f"machines.{name}.damage.serious.repair", 15) for name in "ABCD"]
    keys += [("stages.C.count", 5), ("stages.D.count", 6)]
    measures = [{"name": key, "cost": 300, "set": {key: value}} for key, value in keys]
    line = dt.load_plant(Path(__file__).parent / "examples/stock_paper.toml")
    line = line.with_changes({"stocks": []})
    plant = line.with_changes({"measures": measures, "costs": {"per_lost_unit": 1}})
    found = {}

    def together():
        found["together"] = dt.choose_measures(plant).best.total_cost

    def from_scratch():
        totals = []
        for taken in itertools.product((False, True), repeat=len(keys)):
            changed = line.with_changes(dict(itertools.compress(keys, taken)))
            rte_days = dt.recovery_curve(changed, [0], by_stage=False).rte_days
            totals.append(300 * sum(taken) + line.demand * rte_days)
        found["apart"] = min(totals)

    own, theirs = best_seconds(together, from_scratch)
    return [
        {"figure": "1,024 sets, s", "value": own},
        {"figure": "times as fast as each from scratch", "value": theirs / own},
        {
            "figure": "relative gap in the best cost",
            "value": found["together"] / found["apart"] - 1,
        },
    ]


if __name__ == "__main__":
    show(curve_rows() + search_rows(), "Plant benchmarks")
