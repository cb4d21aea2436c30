"""How often the 95 % interval of the mean covers it: 6 earthquakes of 5 records.

Within an earthquake the downtimes are gamma of shape 1.2; its scale has a log-sd of 0.7.
"""

from _common import SEED, fit_samples, in_parallel, show

SAMPLES, EARTHQUAKES, RECORDS_EACH = 2000, 6, 5
SHAPE, SCALE_DAYS, LOG_SD = 1.2, 3.2, 0.7


def coverage(method, knows_events):
    import numpy as np

    random = np.random.default_rng(SEED)
    effects = np.exp(LOG_SD * random.standard_normal((SAMPLES, EARTHQUAKES)))
    days = random.gamma(SHAPE, SCALE_DAYS * effects.repeat(RECORDS_EACH, axis=1))
    mean_days = SHAPE * SCALE_DAYS * np.exp(LOG_SD**2 / 2)
    events = np.arange(EARTHQUAKES).repeat(RECORDS_EACH) if knows_events else None
    fits = fit_samples(days, "gamma", events=events, method=method, bootstrap_samples=0)
    lower, upper = np.array([fit.mean_interval_days for fit in fits]).T
    covered = 100 * np.mean((lower <= mean_days) & (mean_days <= upper))
    return {"method": method, "event known": knows_events, "covered, %": covered}


if __name__ == "__main__":
    jobs = [("mle", True), ("mle", False), ("bayes", True), ("moments", True)]
    show(in_parallel(coverage, jobs), f"Coverage of the mean in {SAMPLES:,} samples")
