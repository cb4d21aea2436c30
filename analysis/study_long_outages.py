"""Whether the stated error of a utility's saving holds, for the gearbox works and its hazard.

The site model's outages have a long tail, which few draws may miss. It takes about two minutes.
"""

import math
import warnings

from _common import show
from _release import REPOSITORY

import lifelines_dt as dt

EXAMPLES = REPOSITORY / "analysis/examples"
SEEDS_BY_DRAWS = {2048: 80, 32768: 40, None: 20}


def main():
    warnings.simplefilter("ignore")
    plant = dt.load_plant(EXAMPLES / "gearbox.toml")
    hazard = dt.load_hazard_curve(EXAMPLES / "hazard_table.csv")

    def run(seed, draws):
        found = dt.find_bottlenecks(plant, hazard=hazard, seed=seed, draws=draws)
        savings = {each.name: each for each in found.ranked if each.kind == "utility"}
        return savings, any(each.code == "unresolved" for each in found.warnings)

    truth, _ = run(999, 4_000_000)

    def is_off(saving):
        true = truth[saving.name]
        error = math.hypot(saving.error_days, true.error_days)
        return abs(saving.rte_days_saved - true.rte_days_saved) > 3 * error

    rows = []
    for draws, seeds in SEEDS_BY_DRAWS.items():
        runs = [run(seed, draws) for seed in range(seeds)]
        off = [is_warned for savings, is_warned in runs if any(map(is_off, savings.values()))]
        rows.append(
            {
                "draws": draws or "default",
                "seeds": seeds,
                "off by three errors": len(off),
                "of those, not called unresolved": off.count(False),
            }
        )
    show(rows, "The savings of water and power")


if __name__ == "__main__":
    main()
