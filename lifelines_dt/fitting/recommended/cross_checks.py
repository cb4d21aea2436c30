"""The recommended model in PyMC and in statsmodels. Importing this module takes seconds."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from lifelines_dt.fitting.bayes import arviz_bridge
from lifelines_dt.fitting.bayes.diagnostics import Diagnostics
from lifelines_dt.fitting.bayes.mcmc import (
    CHAINS,
    diagnose,
    observe,
    quietly,
)
from lifelines_dt.fitting.recommended.arviz_groups import groups_beside, labels_of
from lifelines_dt.fitting.recommended.design import SD_NAMES, Design
from lifelines_dt.fitting.recommended.posterior import ModelPosterior

# isort: split
import pymc as pm  # after arviz_bridge, which imports ArviZ without its notice

_MAX_RECORDS = 20_000


def reml_estimates(design: Design) -> dict[str, float]:
    """Sigma, tau and each lifeline's level in ln days; empty if REML cannot run.

    Shrunk covariates have no counterpart here, so they are left out and tau takes up their share.
    """
    from statsmodels.regression.mixed_linear_model import MixedLM

    sample = design.weighted_sample
    if sample.n > _MAX_RECORDS:
        return {}
    # REML takes no weights, so records that weigh less than 1 are picked at even steps of rank.
    rows = np.lexsort((sample.lower, design.cell_of_row))
    rows = rows[sample.uncensored[rows]]
    rows = np.repeat(rows, np.diff(np.round(np.cumsum(sample.count[rows])), prepend=0).astype(int))
    levels = design.matrix[design.cell_of_row[rows], : len(design.lifelines)]
    events = sample.clusters[rows]
    if not levels.any(axis=0).all() or not 2 < np.unique(events).size < rows.size - levels.shape[1]:
        return {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = MixedLM(np.log(sample.lower[rows]), levels, events).fit(reml=True, method="powell")
    if not result.converged:
        return {}
    spreads = {"sigma": np.sqrt(result.scale), "tau": np.sqrt(result.cov_re[0, 0])}
    names = design.names[: levels.shape[1]]
    return {
        name: float(value)
        for name, value in (spreads | dict(zip(names, result.fe_params, strict=True))).items()
    }


def posterior_by_pymc(
    design: Design, event_names: Sequence[str], draws: int, seed: int
) -> tuple[ModelPosterior, Diagnostics, Any]:
    import nutpie

    with quietly():
        trace = nutpie.sample(
            nutpie.compile_pymc_model(_model(design, event_names)),
            draws=draws,
            tune=1000,
            chains=CHAINS,
            seed=seed,
            target_accept=0.99,  # at 0.9 a few draws diverge where omega is large
            progress_bar=False,
            save_warmup=False,
        )
    drawn = arviz_bridge.arrays(trace, "posterior")
    coefficients = drawn["coefficient"].reshape(-1, len(design.names))
    sigma, tau, omega = (drawn[name].ravel() for name in ("sigma", "tau", "omega"))
    posterior = ModelPosterior.of_draws(design, coefficients, sigma, tau, omega)
    names = ["coefficient", "earthquake_effect", "sigma", "tau", "omega"]
    diagnostics = diagnose(trace, names)
    groups = groups_beside(design, drawn, np.random.default_rng(seed))
    trace = arviz_bridge.with_groups(trace, groups, labels_of(design, event_names))
    return posterior, diagnostics, trace


def _model(design: Design, event_names: Sequence[str]) -> Any:
    sample, cell, is_level = design.weighted_sample, design.cell_of_row, design.is_level
    with pm.Model(coords={"effect": design.names, "earthquake": list(event_names)}) as model:
        sigma, tau, omega = map(pm.HalfNormal, SD_NAMES, design.sd_scales.tolist())
        # Effects are sampled in units of their sd, which avoids the funnel at a small sd.
        scores = pm.Normal("coefficient_score", dims="effect")
        levels = design.level_mean + design.level_sd * scores
        coefficient = pm.Deterministic(
            "coefficient", is_level * levels + ~is_level * omega * scores, dims="effect"
        )
        event_scores = pm.Normal("earthquake_score", dims="earthquake")
        event = pm.Deterministic("earthquake_effect", tau * event_scores, dims="earthquake")
        cell_mean = (design.matrix * coefficient).sum(axis=1) + event[design.event_of_cell]
        with np.errstate(divide="ignore"):
            lower, upper = np.log([sample.lower, sample.upper])
        observe(lambda rows: pm.Normal.dist(cell_mean[cell[rows]], sigma), sample, lower, upper)
    return model
