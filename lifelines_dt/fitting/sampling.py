"""A model to sample, its draws as data, and the cache that samples each model only once.

Nothing here imports a sampler: `nuts.py` is loaded when there is something to sample.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from lifelines_dt._base import VERSION, Caution, Progress, caution, checksum, option
from lifelines_dt.fitting.bayes.diagnostics import Diagnostics
from lifelines_dt.fitting.design import Parameter
from lifelines_dt.restoration import Array

KEPT_DRAWS = 1000
_DECIMALS = 4


class SamplingProblem(NamedTuple):
    """A model with its data.

    `log_density(parameters, latent, data)` is written in PyMC's tensors. `parameters(*names)`
    gives a vector of those parameters, and `data` each array by its name. `latent` has
    `n_latent` values, such as the earthquakes' effects, whose prior is part of the density.
    """

    log_density: Callable[[Callable[..., Any], Any, Any], Any]
    parameters: tuple[Parameter, ...]
    n_latent: int
    data: dict[str, Array]

    @property
    def fingerprint(self) -> str:
        """Of the priors and the data, to a precision at which platforms agree."""
        priors = [(each.name, each.mean, each.sd, each.is_log) for each in self.parameters]
        digest = hashlib.sha256(json.dumps([self.log_density.__name__, priors]).encode())
        for name, values in self.data.items():
            digest.update(f"{name}{values.shape}".encode())
            digest.update((values.astype(float).round(6) + 0.0).astype("<f8").tobytes())
        return digest.hexdigest()


class Effort(NamedTuple):
    """How long to sample: the draws are those of each chain."""

    draws: int = 750
    tune: int = 400
    chains: int = 4
    acceptance: float = 0.9


USUAL_EFFORT = Effort()


class Draws(SimpleNamespace):
    """Equally likely draws of a posterior: an array for each parameter, as an attribute."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, rows: Any) -> Draws:
        return Draws(**{name: values[rows] for name, values in vars(self).items()})


def stacked(draws: Draws, names: Iterable[str]) -> Array:
    """Draws by names."""
    return np.column_stack([getattr(draws, name) for name in names])


def summary(draws: Draws) -> dict[str, tuple[float, ...]]:
    """Each parameter's median and 95 % interval."""
    return {
        name: tuple(np.quantile(values, (0.5, 0.025, 0.975)).tolist())
        for name, values in vars(draws).items()
    }


def with_priors_from(draws: Draws, parameters: Sequence[Parameter]) -> tuple[Parameter, ...]:
    """Each parameter that `draws` has takes their mean and standard deviation as its prior."""

    def updated(parameter: Parameter) -> Parameter:
        if (values := getattr(draws, parameter.name, None)) is None:
            return parameter
        values = np.log(values) if parameter.is_log else values
        return parameter._replace(mean=round(values.mean(), 3), sd=round(values.std(), 3))

    return tuple(map(updated, parameters))


class Sampled(NamedTuple):
    """`fingerprint` is that of the problem. The diagnostics are of all draws, not only the kept."""

    draws: Draws
    diagnostics: Diagnostics
    fingerprint: str
    seed: int

    @classmethod
    def of_chains(
        cls, chains: Mapping[str, Array], diagnostics: Diagnostics, fingerprint: str, seed: int
    ) -> Sampled:
        """Thinned and rounded as it is stored, so that a stored model gives the same numbers."""
        kept = {}
        for name, values in chains.items():
            picks = np.linspace(0, values.size - 1, min(KEPT_DRAWS, values.size)).astype(int)
            kept[name] = values.ravel()[picks].round(_DECIMALS)
        return cls(Draws(**kept), diagnostics, fingerprint, seed)

    def to_dict(self) -> dict[str, Any]:
        return {
            "fingerprint": self.fingerprint,
            "seed": self.seed,
            "diagnostics": asdict(self.diagnostics),
            "draws": {name: values.tolist() for name, values in vars(self.draws).items()},
        }

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Sampled:
        """Raises KeyError, TypeError or ValueError if the document is damaged."""
        columns = dict(document["draws"])
        values = np.array(list(columns.values()), dtype=float)
        if values.ndim != 2 or not values.size or not np.isfinite(values).all():
            raise ValueError("the draws are not a table of numbers")
        return cls(
            draws=Draws(**dict(zip(columns, values, strict=True))),
            diagnostics=Diagnostics(**document["diagnostics"]),
            fingerprint=str(document["fingerprint"]),
            seed=int(document["seed"]),
        )

    def warnings(self, about: str) -> tuple[Caution, ...]:
        found = self.diagnostics
        if found.ok:
            return ()
        return (
            caution(
                "refit-unreliable",
                about,
                r_hat=found.max_r_hat,
                size=found.min_ess,
                divergences=found.divergences,
                seed=option("seed"),
            ),
        )


def sample(
    problem: SamplingProblem,
    seed: int,
    effort: Effort = USUAL_EFFORT,
    progress: Progress | None = None,
) -> Sampled:
    """Once, and whatever the diagnostics say."""
    if progress:
        progress("Preparing the sampler", 0, 1)
    from lifelines_dt.fitting import nuts

    chains, diagnostics = nuts.run(problem, seed, effort, progress)
    return Sampled.of_chains(chains, diagnostics, problem.fingerprint, seed)


def posterior_of(problem: SamplingProblem, seed: int, progress: Progress | None = None) -> Sampled:
    """From the cache; or sampled, a second time and with more care if the diagnostics are poor."""
    path = cache_folder() / f"{checksum(f'{problem.fingerprint} {seed} {VERSION}'.encode())}.txt"
    with contextlib.suppress(OSError):
        digest, _, content = path.read_bytes().partition(b"\n")
        if digest == checksum(content).encode():
            return Sampled.from_dict(json.loads(content))
    found = sample(problem, seed, progress=progress)
    if not found.diagnostics.ok:
        found = sample(problem, seed, Effort(draws=1500, tune=800, acceptance=0.98), progress)
    content = json.dumps(found.to_dict()).encode()
    # A cache that cannot be written only costs time.
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            whole = Path(folder, path.name)
            whole.write_bytes(checksum(content).encode() + b"\n" + content)
            whole.replace(path)
    return found


def cache_folder() -> Path:
    import platformdirs

    named = os.environ.get("LIFELINES_DT_CACHE")
    return Path(named) if named else platformdirs.user_cache_path("lifelines_dt", appauthor=False)
