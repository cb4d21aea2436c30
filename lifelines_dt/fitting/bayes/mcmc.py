"""The same models in PyMC. Importing this module takes seconds, so do it where it is used."""

import logging
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from lifelines_dt.fitting.bayes import arviz_bridge
from lifelines_dt.fitting.bayes.diagnostics import Diagnostics
from lifelines_dt.fitting.bayes.posterior import Posterior
from lifelines_dt.fitting.bayes.quadrature import LogPrior
from lifelines_dt.fitting.sample import Sample
from lifelines_dt.restoration import Array, Family

# isort: split
import pymc as pm  # after arviz_bridge, which imports ArviZ without its notice

CHAINS = 4


def observe(
    distribution_of: Callable[[Array], Any], sample: Sample, lower: Array, upper: Array
) -> None:
    """Add the likelihood. `distribution_of` gives that of the rows with the given indices.

    Each kind of record has its own term. `pm.Censored` is slow on uncensored rows, and inside a
    Potential it leaves a random generator in the graph, which nutpie refuses.
    """
    still_out, restored_by = sample.upper == np.inf, sample.lower == 0

    def between(days: Any, low: Array, high: Array) -> Any:
        return pm.math.logdiffexp(pm.logcdf(days, high), pm.logcdf(days, low))

    kinds: dict[str, tuple[Array, Callable[[Any, Array, Array], Any]]] = {
        "uncensored": (sample.uncensored, lambda days, low, _: pm.logp(days, low)),
        "still_out": (still_out, lambda days, low, _: pm.math.log1mexp(pm.logcdf(days, low))),
        "restored_by": (restored_by, lambda days, _, high: pm.logcdf(days, high)),
        "between": (~(sample.uncensored | still_out | restored_by), between),
    }
    for name, (mask, log_term) in kinds.items():
        if (rows := np.flatnonzero(mask)).size:
            terms = log_term(distribution_of(rows), lower[rows], upper[rows])
            pm.Potential(name, (sample.count[rows] * terms).sum())


@contextmanager
def quietly() -> Iterator[None]:
    """PyMC's own remarks give way to `Diagnostics`."""
    logger = logging.getLogger("pymc")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.setLevel(level)


def diagnose(trace: Any, names: Sequence[str]) -> Diagnostics:
    with quietly():
        return Diagnostics(*arviz_bridge.convergence(trace, names))


def sample_group(
    family: Family, sample: Sample, prior: LogPrior, seed: int, draws: int = 1000
) -> tuple[Posterior, Diagnostics]:
    rows = sample.thinned()
    with quietly(), pm.Model():
        log_shape: Any = 0.0
        if family.shape_name:
            low, high = prior.log_shape_limits
            log_shape = pm.TruncatedNormal(
                "log_shape", prior.mean[0], prior.sd[0], lower=low, upper=high
            )
        log_centre = pm.Normal("log_centre", prior.mean[1], prior.sd[1])
        shape, centre = pm.math.exp(log_shape), pm.math.exp(log_centre)
        observe(lambda _: family.pymc(pm, shape, centre), rows, rows.lower, rows.upper)
        if (late := np.flatnonzero(rows.entry)).size:
            log_cdf = pm.logcdf(family.pymc(pm, shape, centre), rows.entry[late])
            pm.Potential("entry", -(rows.count[late] * pm.math.log1mexp(log_cdf)).sum())
        trace = pm.sample(
            draws,
            chains=CHAINS,
            cores=1,
            random_seed=seed,
            progressbar=False,
            target_accept=0.9,
            compute_convergence_checks=False,
        )
    drawn = arviz_bridge.arrays(trace, "posterior")
    names = [name for name in ("log_shape", "log_centre") if name in drawn]
    chains = np.stack(
        np.broadcast_arrays(drawn.get("log_shape", 0.0), drawn["log_centre"]), axis=-1
    )
    return Posterior(family, sample, prior, chains=chains, trace=trace), diagnose(trace, names)
