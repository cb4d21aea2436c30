"""How often K-S and chi-square reject at 5 %: a true family, a wrong one, and shared earthquakes.

Usage: python analysis/study_test_levels.py [SAMPLES_PER_CELL]
"""

import itertools
import sys

from _common import SEED, dt, fit_samples, in_parallel, show

SAMPLES = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
# Each true family, and the wrong one that is tested beside it.
WRONG = {"gamma": "lognormal", "lognormal": "gamma", "exponential": "lognormal"}


def rejected_percent(tests):
    pvalues = [test.pvalue for test in tests if test]
    return 100 * sum(p <= 0.05 for p in pvalues) / len(pvalues) if pvalues else None


def rates(fits, prefix=""):
    return {
        f"{prefix}K-S": rejected_percent(fit.ks for fit in fits),
        f"{prefix}chi2": rejected_percent(fit.chi2 for fit in fits),
    }


def cell(number, family, size, recorded):
    import numpy as np

    truth = dt.restoration_function("power", model="group", group="all", family=family)
    days = truth.rvs((SAMPLES, size), random_state=SEED + number)
    if recorded != "continuous":
        days = np.ceil(days) if recorded == "rounded up" else np.maximum(days.round(), 1)
    rounding = "up" if recorded == "rounded up" else "auto"
    true, wrong = (fit_samples(days, name, rounding=rounding) for name in (family, WRONG[family]))
    return {
        "family": family,
        "n": size,
        "data": recorded,
        **rates(true),
        "K-S tested": sum(fit.ks is not None for fit in true),
        "chi2 tested": sum(fit.chi2 is not None for fit in true),
        **rates(wrong, "power "),
    }


def shared_cell(number, earthquakes, records_each, share):
    """The records stay exactly lognormal; `share` of the variance is the earthquake's."""
    import numpy as np

    random = np.random.default_rng(SEED + number)
    between = random.standard_normal((SAMPLES, earthquakes)).repeat(records_each, axis=1)
    scores = share**0.5 * between + (1 - share) ** 0.5 * random.standard_normal(between.shape)
    fits = fit_samples(3.33 * np.exp(1.137 * scores), "lognormal")
    return {"earthquakes": earthquakes, "records each": records_each, "share": share, **rates(fits)}


if __name__ == "__main__":
    cells = itertools.product(WRONG, (15, 40), ("continuous", "nearest day", "rounded up"))
    rows = in_parallel(cell, [(number, *each) for number, each in enumerate(cells)])
    show(rows, f"Rejected at 5 %, in % of {SAMPLES:,} samples")
    cells = [(*shape, share) for shape in ((20, 2), (6, 5), (4, 10)) for share in (0.17, 0.5)]
    rows = in_parallel(shared_cell, [(100 + number, *each) for number, each in enumerate(cells)])
    show(rows, "A true lognormal with shared earthquakes, rejected in %")
