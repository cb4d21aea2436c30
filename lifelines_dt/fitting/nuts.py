"""A `SamplingProblem` in PyMC, sampled by nutpie. Importing this module takes seconds."""

from __future__ import annotations

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from lifelines_dt._base import Progress
from lifelines_dt.fitting.bayes import arviz_bridge
from lifelines_dt.fitting.bayes.diagnostics import Diagnostics
from lifelines_dt.fitting.bayes.mcmc import diagnose, quietly
from lifelines_dt.fitting.sampling import Effort, SamplingProblem
from lifelines_dt.restoration import Array

# isort: split
import nutpie
import pymc as pm  # after arviz_bridge, which imports ArviZ without its notice
import pytensor
from nutpie.compiled_pyfunc import from_pyfunc
from pytensor.compile.mode import get_mode
from pytensor.graph.replace import graph_replace
from pytensor.tensor import specify_shape

# Compiling takes longer than sampling, so all tables share one program.
_compiled: dict[tuple[Any, ...], Callable[..., Any]] = {}


def earthquake_effects(latent: Any, tau: Any, level: Any, centring: Any) -> tuple[Any, Any]:
    """Effects that are normal around 0 with the deviation `tau`, and their prior's log density.

    `centring` only shapes the sampler's space. At 0 a latent value is the effect over `tau`, which
    suits an earthquake with few rows. At 1 it is the effect plus `level`, the earthquake's mean
    linear predictor, which many rows fix.
    """
    scores = (latent - centring * level) / tau**centring
    return tau * scores, -(scores**2 / 2 + centring * pm.math.log(tau)).sum()


def _data_of(problem: SamplingProblem) -> dict[str, Array]:
    """In one layout, since numba would compile again for another."""
    others = {
        "n_latent": np.array(problem.n_latent),
        "prior_mean": np.array([each.mean for each in problem.parameters], float),
        "prior_sd": np.array([each.sd for each in problem.parameters], float),
    }
    return {name: np.array(values, order="C") for name, values in (problem.data | others).items()}


def model_of(problem: SamplingProblem) -> Any:
    """Priors and observations are all `pm.Data`, so that they can be swapped once compiled."""
    names = [each.name for each in problem.parameters]
    arrays = _data_of(problem)
    with pm.Model() as model:
        data = SimpleNamespace(**{name: pm.Data(name, values) for name, values in arrays.items()})
        normal = data.prior_mean + data.prior_sd * pm.Normal("scores", shape=len(names))
        is_log = np.array([each.is_log for each in problem.parameters])
        values = pm.math.switch(is_log, pm.math.exp(normal), normal)
        latent = pm.Flat("latent", shape=(data.n_latent,))

        def parameters(*wanted: str) -> Any:
            chosen = values[np.array([names.index(name) for name in wanted])]
            return specify_shape(chosen, len(wanted))  # older PyTensor cannot unpack it otherwise

        pm.Potential("density", problem.log_density(parameters, latent, data))
    return model


def _density_and_gradients(problem: SamplingProblem) -> Callable[..., Any]:
    """A function of the scores, the latent values and the arrays of `_data_of`.

    `nutpie.compile_pymc_model` would compile all of it twice more inside wrappers of its own, which
    takes over 1 GB, and which PyTensor cannot keep for the next run.
    """
    key = (problem.log_density, *(each.name for each in problem.parameters))
    if key not in _compiled:
        model = model_of(problem)
        arrays = {model[name]: model[name].type() for name in _data_of(problem)}
        density = graph_replace(model.logp(), arrays, strict=False)
        unknowns = [model.rvs_to_values[model[name]] for name in ("scores", "latent")]
        _compiled[key] = pytensor.function(
            [*unknowns, *arrays.values()],
            [density, *pytensor.grad(density, unknowns)],
            mode=get_mode("NUMBA").including("local_remove_all_assert"),
            on_unused_input="ignore",
        ).vm.jit_fn
    return _compiled[key]


def _program(problem: SamplingProblem) -> Any:
    compiled, arrays = _density_and_gradients(problem), tuple(_data_of(problem).values())
    n_scores = len(problem.parameters)
    n_unknowns = n_scores + problem.n_latent

    def at(point: Array) -> tuple[float, Array]:
        density, *gradients = compiled(point[:n_scores], point[n_scores:], *arrays)
        return float(density), np.concatenate(gradients)

    def start(seed: int) -> Array:
        return np.random.default_rng(seed).uniform(-1, 1, n_unknowns)

    at(start(0))  # numba compiles at the first call, and Ctrl-C reaches only this thread
    return from_pyfunc(
        n_unknowns,
        make_logp_fn=lambda: at,
        make_expand_fn=lambda *_: lambda point: {"scores": point[:n_scores].copy()},
        expanded_dtypes=[np.dtype(float)],
        expanded_shapes=[(n_scores,)],
        expanded_names=["scores"],
        make_initial_point_fn=start,
    )


def run(
    problem: SamplingProblem, seed: int, effort: Effort, progress: Progress | None
) -> tuple[dict[str, Array], Diagnostics]:
    """Each parameter as chains by draws."""
    seeds = np.random.SeedSequence(seed).generate_state(effort.chains).tolist()
    traces: list[Any] = []
    with quietly():
        program = _program(problem)
        for each in seeds:
            if progress:
                progress("Sampling the chains", len(traces), effort.chains)
            traces.append(_chain(program, each, effort))
    scores, diverging = (
        np.concatenate([each[group][name].to_numpy() for each in traces])
        for group, name in (("posterior", "scores"), ("sample_stats", "diverging"))
    )
    groups = {"posterior": {"scores": scores}, "sample_stats": {"diverging": diverging}}
    chains = {}
    for each, own in zip(problem.parameters, np.moveaxis(scores, -1, 0), strict=True):
        normal = each.mean + each.sd * own
        chains[each.name] = np.exp(normal) if each.is_log else normal
    return chains, diagnose(arviz_bridge.from_groups(groups), ["scores"])


def _chain(program: Any, seed: int, effort: Effort) -> Any:
    return nutpie.sample(
        program,
        draws=effort.draws,
        tune=effort.tune,
        chains=1,
        cores=1,
        seed=seed,
        target_accept=effort.acceptance,
        progress_bar=False,
        save_warmup=False,
    )
