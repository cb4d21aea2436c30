"""The recommended model: all lifelines and earthquakes in one lognormal regression."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from lifelines_dt._base import (
    DEFAULT_SEED,
    Caution,
    InputError,
    Provenance,
    Result,
    announce,
    caution,
    issues_warnings,
    labelled,
    option,
    plural,
)
from lifelines_dt._base.checks import checked_seed
from lifelines_dt.data import Records, classify_country
from lifelines_dt.downtime.by_group.group_fit import is_sparse
from lifelines_dt.downtime.forecast.training import (
    checked_design,
    checked_given,
    checked_prior,
    checked_values,
    earthquake_cautions,
    event_names,
    extrapolations,
    prior_conflicts,
    sampling_cautions,
    scenario_label,
)
from lifelines_dt.downtime.inputs import RecordsLike, as_records, lifeline_named, sample_of
from lifelines_dt.fitting.bayes.diagnostics import Diagnostics
from lifelines_dt.fitting.bayes.quadrature import Prior, changed_keys
from lifelines_dt.fitting.recommended.design import Category
from lifelines_dt.fitting.recommended.metropolis import joint_draws
from lifelines_dt.fitting.recommended.posterior import ModelPosterior
from lifelines_dt.fitting.recommended.solve import posterior_of
from lifelines_dt.fitting.sample import one_sided_cautions
from lifelines_dt.restoration import RestorationFunction

_MODELS: "WeakKeyDictionary[Records, RecommendedModel]" = WeakKeyDictionary()


@dataclass(frozen=True, repr=False, eq=False)
class RecommendedModel(Result):
    """The recommended model, fitted: one lognormal regression of all lifelines and earthquakes.

    It has a level for each lifeline and an effect for each earthquake. The effects of magnitude,
    development and region are shrunk toward none.

    Attributes
    ----------
    lifelines : tuple of str
        The lifelines that it can forecast.
    sigma, tau : float
        The standard deviations of ln days within an earthquake, and between earthquakes.
    event_variance_share : float
        The part of the unexplained variance of ln days that lies between earthquakes.
    provenance : Provenance
        The records that it was fitted to.
    warnings : tuple of Caution
        What needs care.

    Examples
    --------
    >>> dt.recommended_model().lifelines
    ('power', 'water', 'gas', 'telecom')
    """

    _posterior: ModelPosterior
    _rows: pd.DataFrame
    _country_classes: Mapping[str, tuple[str, ...]]
    # What is wrong with the model as a whole, and so with each of its curves.
    _curve_warnings: tuple[Caution, ...]
    provenance: Provenance
    warnings: tuple[Caution, ...]
    _METHOD = "recommended"

    @property
    def lifelines(self) -> tuple[str, ...]:
        """The lifelines that the model can forecast."""
        return self._posterior.design.lifelines

    @property
    def sigma(self) -> float:
        """The standard deviation of ln days within an earthquake."""
        return self._posterior.spreads()["sigma"]

    @property
    def tau(self) -> float:
        """The standard deviation of ln days between earthquakes."""
        return self._posterior.spreads()["tau"]

    @property
    def event_variance_share(self) -> float:
        """The part of the unexplained variance of ln days that lies between earthquakes."""
        return self._posterior.spreads()["event_variance_share"]

    def effects(self) -> pd.DataFrame:
        """Each effect on ln days, and as a factor on the days.

        Returns
        -------
        pandas.DataFrame
            `effect`; its posterior `mean` and `sd` in ln days; and `factor` with its 95 % interval,
            `factor_lower` and `factor_upper`. A lifeline's factor is its median in days,
            magnitude's is for one more unit, and a group's is against the average earthquake.

        Examples
        --------
        >>> dt.recommended_model().effects()["effect"][4]
        'magnitude'
        """
        return self._posterior.effects()

    @issues_warnings
    def to_arviz(self, seed: int = DEFAULT_SEED) -> Any:
        """Draws from the posterior, as the installed ArviZ takes them. They take a few seconds.

        Parameters
        ----------
        seed : int, default 2018
            Of the draws.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            The `posterior`, the `log_prior`, and each record's `log_likelihood` and
            `posterior_predictive` in its own earthquake. docs/saved-files.md has the details.
        """
        from lifelines_dt.fitting.bayes.arviz_bridge import convergence, from_groups
        from lifelines_dt.fitting.recommended.arviz_groups import groups_beside, labels_of

        design, random = self._posterior.design, np.random.default_rng(checked_seed(seed))
        drawn = joint_draws(design, random)
        groups = {"posterior": drawn} | groups_beside(design, drawn, random)
        trace = from_groups(groups, labels_of(design, event_names(design, self._rows)))
        announce(Diagnostics(*convergence(trace, list(drawn))).warnings)
        return trace

    @issues_warnings
    def function(
        self,
        lifeline: str,
        *,
        magnitude: float | None = None,
        country: str | None = None,
        development: str | None = None,
        region: str | None = None,
        given: Mapping[str, float | str] | None = None,
    ) -> RestorationFunction:
        """The downtime in a new earthquake. What is not given varies as in the past ones.

        Parameters
        ----------
        lifeline : str
            One of `lifelines`.
        magnitude : float, optional
            The earthquake's magnitude.
        country : str, optional
            Where it strikes. This sets the development and the region.
        development, region : str, optional
            These stand in for a country, or override its classes.
        given : mapping, optional
            The value of any of the model's covariates, by its name.

        Returns
        -------
        RestorationFunction
            It includes the new earthquake's own effect and the parameters' uncertainty.

        Examples
        --------
        >>> round(dt.recommended_model().function("water", country="Japan").median())
        10
        """
        lifeline = lifeline_named(lifeline, self.lifelines)
        named = {"magnitude": magnitude, "development": development, "region": region}
        values = checked_given(given)
        for name, value in named.items():
            if value is not None and values.setdefault(name, value) != value:
                raise InputError(
                    f"{option(name)} and {option('given')} give {name} two values. Keep one."
                )
        if country is not None:
            values = self._classes_of(country) | values
        return self._function(lifeline, checked_values(values, self._rows))

    def _function(self, lifeline: str, values: Mapping[str, Any]) -> RestorationFunction:
        design, own = self._posterior.design, self._rows_of(lifeline)
        known = [each.name for each in design.covariates]
        usable = {name: value for name, value in values.items() if name in known}
        warnings = [
            caution("covariate-not-on-record", name) for name in values if name not in usable
        ]
        warnings += [*_cautions(lifeline, own), *extrapolations(lifeline, own, usable)]
        label = scenario_label(usable)
        origin = self.provenance.origin(self._METHOD, lifeline, label, sample_of(own))
        if stated := ",".join(f"{key}={x:g}" for key, x in changed_keys(design.prior).items()):
            origin = replace(origin, note=f"prior {stated}")
        predictive, draws = self._posterior.forecast(design.scenarios(lifeline, usable))
        return RestorationFunction(predictive, draws, origin, (*self._curve_warnings, *warnings))

    def _rows_of(self, lifeline: str) -> pd.DataFrame:
        return self._rows[self._rows["lifeline"] == lifeline]

    def _classes_of(self, country: str) -> dict[str, str]:
        """By the rule and the user's overrides; failing that, as the records class it."""
        name, *by_rule = classify_country(country, self._country_classes)
        there = self._rows[self._rows["country"].map(str).str.casefold() == name.casefold()]
        classes = {
            category: group or next(iter(there[category].dropna()), None)
            for category, group in zip(("development", "region"), by_rule, strict=True)
        }
        if not any(classes.values()):
            raise InputError(
                f"Unknown country {country!r}. Check the spelling, or give "
                f"{option('development')} and {option('region')} in its place."
            )
        return {category: group for category, group in classes.items() if group}

    def to_frame(self) -> pd.DataFrame:
        """The curve of each lifeline and group. A magnitude class stands at its middle.

        Returns
        -------
        pandas.DataFrame
            Each group's records and earthquakes, and its median and 90th percentile in days,
            with their 95 % intervals.

        Examples
        --------
        >>> dt.recommended_model().to_frame()["group"][0]
        'all'
        """
        rows = []
        for lifeline in self.lifelines:
            for category, group, values, in_group in self._groups():
                members = self._rows[in_group & (self._rows["lifeline"] == lifeline)]
                curve = self._function(lifeline, values)
                row: dict[str, Any] = {"lifeline": lifeline, "category": category, "group": group}
                row |= {
                    "n": round(members["count"].sum()),
                    "n_events": members["event_id"].nunique(),
                }
                for name, probability in (("median", 0.5), ("p90", 0.9)):
                    days = curve.ppf(probability), *curve.quantile_interval(probability)
                    keys = f"{name}_days", f"{name}_lower_days", f"{name}_upper_days"
                    row |= dict(zip(keys, map(float, days), strict=True))
                rows.append(row)
        return pd.DataFrame(rows)

    def _groups(self) -> Iterator[tuple[str, str, dict[str, Any], Any]]:
        """Each group's category and name, the values that stand for it, and a mask of its rows."""
        yield "none", "all", {}, True
        design = self._posterior.design
        for covariate in design.covariates:
            name, column = covariate.name, self._rows[covariate.name]
            if isinstance(covariate, Category):
                for group in design.groups[name]:
                    if (members := column == group).any():
                        yield name, group, {name: group}, members
            elif covariate.classes:
                for group, value, members in covariate.classes(column):
                    yield name, group, {name: value}, members

    def _document(self) -> dict[str, Any]:
        return {
            **self._posterior.spreads(),
            "effects": self.effects().to_dict("records"),
            "curves": self.to_frame().to_dict("records"),
            "provenance": self.provenance.to_dict(),
        }

    def _title(self) -> str:
        return (
            f"The recommended model on {self.provenance.data}: the standard deviation of ln days "
            f"is {self.sigma:.3g} within an earthquake and {self.tau:.3g} between earthquakes"
        )

    def _summary_frame(self) -> pd.DataFrame:
        return self.effects()


def _cautions(lifeline: str, own: pd.DataFrame) -> list[Caution]:
    sample, cautions = sample_of(own), []
    if is_sparse(sample.n, sample.n_events):
        evidence = plural(sample.n, "record")
        if sample.n_events:
            evidence += f" from {plural(sample.n_events, 'earthquake')}"
        cautions.append(caution("sparse-lifeline", lifeline, evidence=evidence))
    return cautions + labelled(lifeline, one_sided_cautions(sample))


@issues_warnings
def recommended_model(
    records: RecordsLike = None, *, prior: Prior | None = None
) -> RecommendedModel:
    """Fit the recommended model. The same records always give the same numbers.

    Parameters
    ----------
    records : Records, DataFrame or path, optional
        The downtimes to learn from. The default is the curated database.
    prior : Prior, optional
        Its `centre_days` and `centre_log_sd` are for each lifeline's level, and its three scales
        for the standard deviations.

    Returns
    -------
    RecommendedModel
        Its effects, and a restoration function for any scenario.

    Notes
    -----
    An earthquake with far more records than the others counts as fewer, with a warning, so that
    it cannot set the spread for every lifeline. docs/forecasts.md has the model and the rule.

    Examples
    --------
    >>> round(dt.recommended_model().sigma, 1)
    1.2
    """
    loaded, prior = as_records(records), checked_prior(prior)
    if loaded not in _MODELS:
        _MODELS[loaded] = _fitted(loaded, Prior())
    return _MODELS[loaded] if prior == Prior() else _fitted(loaded, prior)


def _fitted(records: Records, prior: Prior) -> RecommendedModel:
    design, rows, warnings = checked_design(records)
    design = replace(design, prior=prior)
    posterior = posterior_of(design)
    cautions = (*earthquake_cautions(design, rows), *sampling_cautions(posterior))
    provenance = Provenance.of(records)
    if stated := changed_keys(prior):
        provenance = replace(provenance, options=(("prior", stated),))
        cautions += tuple(prior_conflicts(design, _MODELS[records]._posterior))
    return RecommendedModel(
        _posterior=posterior,
        _rows=rows,
        _country_classes=records.country_classes,
        _curve_warnings=cautions,
        provenance=provenance,
        warnings=(*warnings, *cautions),
    )
