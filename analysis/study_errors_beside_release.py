"""The standard errors of the board's example beside the latest release's, over several seeds.

One seed's error is itself too uncertain to compare. It takes about three minutes.
"""

import math
import statistics
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor

from _common import show
from _release import LATEST_RELEASE, REPOSITORY, checkout
from benchmark_speed import PAGE, figures, run

COMMAND = PAGE.replace("--out board", "--only bottlenecks,risk,objective")
SEEDS = range(1, 11)
LARGEST_SHOWN = 6


def over_seeds(source, folder):
    """Each figure's mean, and the root mean square of its stated errors."""
    found = defaultdict(list)
    with ThreadPoolExecutor(2) as pool:
        for each in pool.map(lambda seed: run(source, f"{COMMAND} --seed {seed}", folder), SEEDS):
            for part, name, value, error in figures(each.document):
                found[part, name].append((value, error**2))
    means = {key: map(statistics.mean, zip(*own, strict=True)) for key, own in found.items()}
    return {key: (value, math.sqrt(variance)) for key, (value, variance) in means.items()}


def main():
    with checkout(LATEST_RELEASE) as release:
        old, new = (over_seeds(s, release / "analysis/examples") for s in (release, REPOSITORY))
    rows = [
        {
            "part": key[0],
            "figure": str(key[1]),
            "error, ratio": new[key][1] / error,
            "value, ratio": new[key][0] / value,
        }
        for key, (value, error) in old.items()
        if key in new and value and error
    ]
    rows.sort(key=lambda row: -row["error, ratio"])
    median = statistics.median(row["error, ratio"] for row in rows)
    show(
        rows[:LARGEST_SHOWN],
        f"Today's over the release's. The median of {len(rows)} is {median:.2f}",
    )


if __name__ == "__main__":
    main()
