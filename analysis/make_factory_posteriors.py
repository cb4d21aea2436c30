"""Sample the bundled factory model, score it on each earthquake left out, and store both.

    python analysis/make_factory_posteriors.py

Run it after any change to the model or its tables; a test fails until then.
"""

import json

from _common import SEED, show

from lifelines_dt._base import dataset_path
from lifelines_dt.data.factories import MILESTONES, bundled_factories, used_rows
from lifelines_dt.downtime.factories.model import reach_of
from lifelines_dt.downtime.site.evidence import past_sizes
from lifelines_dt.fitting.factory_model import PARAMETERS, FactoryDraws, problem_of, resolved_days
from lifelines_dt.fitting.sampling import Effort, sample, summary

import numpy as np  # isort: skip  (after _common, which sets the threads)

EFFORT, EFFORT_OF_A_FOLD = Effort(draws=1500, tune=500), Effort(draws=500, tune=300, chains=2)
LEFT_OUT_TERMS = {"neither": ("d", "g"), "intensity": ("g",), "intensity and size": ()}


def store(name, document):
    path = dataset_path("posteriors") / f"factory_{name}.json"
    path.write_text(json.dumps(document, separators=(",", ":")) + "\n")


def held_out(rows, left_out):
    """Each row's earthquake, and at its two bounds the CDF of the fit without that earthquake."""
    priors = [p._replace(mean=0, sd=1e-9) if p.name in left_out else p for p in PARAMETERS]
    found, r_hats = [], []
    for event, own in rows.groupby("event_id"):
        sampled = sample(
            problem_of(rows[rows["event_id"] != event], priors), SEED, EFFORT_OF_A_FOLD
        )
        r_hats.append(sampled.diagnostics.max_r_hat)
        draws, jma = FactoryDraws(sampled.draws, SIZES, own["size"].iloc[0]), own["jma"].to_numpy()
        lower, upper = resolved_days(own["lower_days"], own["upper_days"])
        low, chance = (
            draws.area_length(jma, start, end).mean(axis=0)
            for start, end in ((np.zeros(len(own)), np.maximum(lower, 1e-100)), (lower, upper))
        )
        found += [(event, round(a, 8), round(a + b, 8)) for a, b in zip(low, chance, strict=True)]
    print(f"without {left_out}: R-hat up to {max(r_hats):.3f}", flush=True)
    return found


if __name__ == "__main__":
    SIZES = past_sizes()
    used = {name: used_rows(bundled_factories(), name) for name in MILESTONES}
    for name, rows in used.items():
        sampled = sample(problem_of(rows), SEED, EFFORT)
        print(name, sampled.diagnostics, flush=True)
        if not sampled.diagnostics.ok:
            raise SystemExit("The sampler's diagnostics are poor, so nothing is written.")
        store(name, {"past_sizes": SIZES._asdict()} | reach_of(rows) | sampled.to_dict())
        show([{key: values[0] for key, values in summary(sampled.draws).items()}], name)
    document = {
        name: {
            "fingerprint": problem_of(rows).fingerprint,
            "forecasts": {terms: held_out(rows, out) for terms, out in LEFT_OUT_TERMS.items()},
        }
        for name, rows in used.items()
    }
    store("held_out", document)
