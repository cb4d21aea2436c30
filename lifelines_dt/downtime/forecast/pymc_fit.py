"""The recommended model sampled in full by PyMC, and checked against two other computations."""

import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from lifelines_dt._base import (
    DEFAULT_SEED,
    InputError,
    Progress,
    issues_warnings,
    option,
    write_file,
)
from lifelines_dt._base.checks import checked_seed, whole_number
from lifelines_dt.downtime.forecast.model import RecommendedModel, recommended_model
from lifelines_dt.downtime.forecast.training import (
    earthquake_cautions,
    event_names,
    prior_conflicts,
)
from lifelines_dt.downtime.inputs import RecordsLike, as_records
from lifelines_dt.fitting.bayes.diagnostics import Diagnostics
from lifelines_dt.fitting.bayes.quadrature import Prior
from lifelines_dt.fitting.recommended.posterior import ModelPosterior

_LEAST_DRAWS, _MOST_DRAWS = 10, 100_000


@dataclass(frozen=True, repr=False, eq=False)
class HierarchicalFit(RecommendedModel):
    """The recommended model as PyMC samples it. It has all that a `RecommendedModel` has.

    Attributes
    ----------
    diagnostics : Diagnostics
        The largest R-hat, the smallest effective size and the divergences; `ok` sums them up.
    cross_check : pandas.DataFrame
        PyMC's estimates in ln days, beside those of `recommended_model` (the column `quadrature`)
        and of statsmodels, which sees only the uncensored records and no covariates.
    provenance : Provenance
        The records that it was fitted to, and the seed.
    warnings : tuple of Caution
        What needs care, failed diagnostics first.

    Examples
    --------
    >>> issubclass(dt.HierarchicalFit, dt.RecommendedModel)
    True
    """

    diagnostics: Diagnostics
    cross_check: pd.DataFrame
    _trace: Any
    _inputs: tuple[str | os.PathLike[str] | None, ...]
    _METHOD = "hierarchical"

    def to_arviz(self, seed: int | None = None) -> Any:
        """PyMC's draws, as the installed ArviZ takes them.

        Parameters
        ----------
        seed : int, optional
            The draws are made already, so only the seed of `fit_hierarchical` is taken.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The groups of `RecommendedModel.to_arviz`, and the sampler's statistics.
        """
        if seed not in (None, self.provenance.seed):
            raise InputError("These draws are made already. Give the seed to fit_hierarchical.")
        return self._trace

    def save_netcdf(self, path: str | os.PathLike[str]) -> Path:
        """Save the draws of `to_arviz`.

        Parameters
        ----------
        path : path
            The NetCDF file to write.

        Returns
        -------
        pathlib.Path
            The file written.
        """
        from lifelines_dt.fitting.bayes.arviz_bridge import as_netcdf

        return write_file(path, as_netcdf(self._trace), self._inputs)

    def _document(self) -> dict[str, Any]:
        return {
            "diagnostics": asdict(self.diagnostics) | {"ok": self.diagnostics.ok},
            "cross_check": self.cross_check.to_dict("records"),
        } | super()._document()


@issues_warnings
def fit_hierarchical(
    records: RecordsLike = None,
    *,
    draws: int = 2500,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
    prior: Prior | None = None,
) -> HierarchicalFit:
    """Sample the recommended model with PyMC, as a check of `recommended_model`.

    Parameters
    ----------
    records : Records, DataFrame or path, optional
        The downtimes to learn from. The default is the curated database.
    draws : int, default 2500
        The draws in each of four chains.
    seed : int, default 2018
        The seed of the sampler.
    progress : callable, optional
        Called with what is under way, the steps done and the steps in all.
    prior : Prior, optional
        As `recommended_model` takes it.

    Returns
    -------
    HierarchicalFit
        The model and its draws. Read its `diagnostics` before you use the numbers.

    Examples
    --------
    >>> sampled = dt.fit_hierarchical(draws=200)
    >>> list(sampled.cross_check.columns)
    ['quantity', 'pymc', 'quadrature', 'statsmodels']
    """
    draws = whole_number(option("draws"), draws, _LEAST_DRAWS, _MOST_DRAWS)
    seed = checked_seed(seed)
    loaded = as_records(records)
    quadrature = recommended_model(loaded, prior=prior)
    if progress:
        progress("Sampling the recommended model with PyMC", 0, 1)
    from lifelines_dt.fitting.recommended.cross_checks import posterior_by_pymc, reml_estimates

    design = quadrature._posterior.design
    rows = quadrature._rows
    posterior, diagnostics, trace = posterior_by_pymc(
        design, event_names(design, rows), draws, seed
    )
    cautions = (*diagnostics.warnings, *earthquake_cautions(design, rows))
    cautions += tuple(prior_conflicts(design, recommended_model(loaded)._posterior))
    of_records = [text for text in quadrature.warnings if text not in quadrature._curve_warnings]
    cross_check = pd.DataFrame(
        {
            "pymc": _estimates(posterior),
            "quadrature": _estimates(quadrature._posterior),
            "statsmodels": pd.Series(reml_estimates(design), dtype=float),
        }
    )
    options = (("draws", draws), *quadrature.provenance.options)
    return HierarchicalFit(
        _posterior=posterior,
        _rows=rows,
        _country_classes=loaded.country_classes,
        _curve_warnings=cautions,
        provenance=replace(quadrature.provenance, seed=seed, options=options),
        warnings=(*cautions, *of_records),
        diagnostics=diagnostics,
        cross_check=cross_check.rename_axis("quantity").reset_index(),
        _trace=trace,
        _inputs=tuple(source.path for source in loaded.sources),
    )


def _estimates(posterior: ModelPosterior) -> pd.Series:
    levels = posterior.effects().set_index("effect")["mean"][: len(posterior.design.lifelines)]
    spreads = posterior.spreads()
    return pd.Series({**levels, "sigma": spreads["sigma"], "tau": spreads["tau"]})
