"""`site_model`: the site model of one lifeline, bundled or refitted; also from a plant file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field, StrictBool

from lifelines_dt._base import (
    DEFAULT_SEED,
    Caution,
    FilePath,
    InputError,
    Origin,
    Progress,
    Provenance,
    Result,
    brief,
    caution,
    choose,
    issues_warnings,
    option,
)
from lifelines_dt._base.checks import checked_kind, checked_number, checked_seed
from lifelines_dt._base.schema import Schema, validated
from lifelines_dt.data import LIFELINES, canonical_lifeline
from lifelines_dt.data.database import bundled_source
from lifelines_dt.data.reading import TableLike
from lifelines_dt.data.site_file import read_site_file
from lifelines_dt.data.site_shaking import ShakeMaps
from lifelines_dt.downtime.fitted_outage import FittedOutage, SiteOutageByShaking
from lifelines_dt.downtime.site import cautions, evidence, gas
from lifelines_dt.downtime.site.own_reports import OwnReports, own_reports
from lifelines_dt.downtime.site.posterior import bundled_posterior, refitted_posterior
from lifelines_dt.downtime.site.saved import SiteFit, names_a_saved_model
from lifelines_dt.fitting.bayes.diagnostics import Diagnostics
from lifelines_dt.fitting.outage_model import terms
from lifelines_dt.fitting.sampling import summary
from lifelines_dt.restoration.stored import Text

DEFAULT_CAP_DAYS = 365.0
_LONGEST_CAP_DAYS = 36_500


@dataclass(frozen=True, repr=False, eq=False)
class SiteModel(Result):
    """The chance and the length of one lifeline's outage, against the local shaking.

    Attributes
    ----------
    lifeline : str
        The lifeline.
    area, customer : OutageByShaking
        The outage of a municipality to its last customer, and that of one customer in it. Give
        either to a plant as a utility's `restoration`.
    parameters : dict of str to (float, float, float)
        The median of each parameter and its 95 % interval. Empty for gas, which is not fitted.
    cap_days : float
        An outage that would last longer ends on this day.
    longest_record_days : float or None
        The longest that any area in the records is known to have been out.
    diagnostics : Diagnostics or None
        The sampler's `max_r_hat`, `min_ess` and `divergences`, and whether they are `ok`.
    notes : tuple of str
        How the model was made and how to read it.
    provenance : Provenance
        The data, with their checksums.
    warnings : tuple of Caution
        What the model rests on, and what it does not cover.

    Examples
    --------
    >>> model = dt.site_model("water")
    >>> len(model.records()), round(model.parameters["d"][0], 1)
    (341, 1.7)
    """

    lifeline: str
    area: SiteOutageByShaking
    customer: SiteOutageByShaking
    parameters: dict[str, tuple[float, ...]]
    cap_days: float
    longest_record_days: float | None
    notes: tuple[str, ...]
    provenance: Provenance
    warnings: tuple[Caution, ...]
    _fit: SiteFit | None = field(default=None)

    @property
    def diagnostics(self) -> Diagnostics | None:
        return self._fit.posterior.sampled.diagnostics if self._fit else None

    def records(self) -> pd.DataFrame:
        """The areas that the model was fitted to, a row each. `share` is of customers out."""
        return self._fit.rows.copy() if self._fit else pd.DataFrame(columns=evidence.COLUMNS)

    def to_frame(self) -> pd.DataFrame:
        """The parameters, with their 95 % intervals."""
        meanings = {each.name: each.meaning for each in terms.parameters()}
        rows = [(name, *values, meanings.get(name)) for name, values in self.parameters.items()]
        return pd.DataFrame(rows, columns=["parameter", "median", "lower", "upper", "meaning"])

    def save(self, path: FilePath) -> Path:
        """Write the fitted model, which `site_model`, `outage` and a plant open without sampling.

        Parameters
        ----------
        path : str or path
            The file to write. Its name ends in .json.

        Returns
        -------
        pathlib.Path
            The file.

        Examples
        --------
        >>> path = dt.site_model("water", cap_days=180).save("water_model.json")
        >>> dt.site_model("water", path).cap_days
        180.0
        """
        if self._fit is None:
            raise InputError(
                "Gas takes the SME Agency's means, so there is no fitted model to save. Give a "
                "town-by-town file of yours to fit one."
            )
        return self._fit.save(path, self.cap_days)

    def _document(self) -> dict[str, Any]:
        basis = self._fit.posterior.basis if self._fit else None
        return {
            "lifeline": self.lifeline,
            "n": len(self.records()),
            **{key: getattr(basis, key, 0) for key in ("n_events", "n_counts", "n_totals")},
            "parameters": {name: values[0] for name, values in self.parameters.items()},
            "intervals": {name: list(values[1:]) for name, values in self.parameters.items()},
            "diagnostics": asdict(self.diagnostics) if self.diagnostics else None,
            "cap_days": self.cap_days,
            "longest_record_days": self.longest_record_days,
            "notes": list(self.notes),
            "provenance": self.provenance.to_dict(),
        }

    def _title(self) -> str:
        return f"The site model: {self.area.origin}"


@issues_warnings
def site_model(
    lifeline: str,
    records: TableLike | None = None,
    *,
    add: bool = False,
    shakemap: ShakeMaps = None,
    cap_days: float = DEFAULT_CAP_DAYS,
    counts: TableLike | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
    **options: Any,
) -> SiteModel:
    """The site model of one lifeline: the bundled one, one fitted to your towns, or a saved one.

    The first step is the chance that an area loses service, and the second is the time to its last
    customer. Both go by the JMA intensity, the size of the disaster and a blackout of the grid,
    and differ from one earthquake to the next. A fit is sampled once, and then kept in a cache.

    Parameters
    ----------
    lifeline : str
        water or power. Without records of your own, gas takes the means of Japan's SME Agency,
        and telecom has no model.
    records : path or DataFrame, optional
        A town-by-town table, as docs/outage.md describes it: each area's shaking, whether it lost
        service, and for how long. Or a .json file that `SiteModel.save` wrote.
    add : bool
        Fit `records` together with the bundled municipalities.
    shakemap : path or dict of str to path, optional
        A ShakeMap grid.xml that gives rows their shaking by `lon` and `lat`; or each earthquake's
        name to its own.
    cap_days : float
        An outage that would last longer ends on this day. A saved model has its own default.
    counts : path or DataFrame, optional
        Customers out by day, in areas of `records` or in total over an earthquake's areas.
    seed : int, default 2018
        The seed of the sampler.
    progress : callable, optional
        Called with what is under way, the steps done and the steps in all.
    **options
        How to read `records`, as for `load_records`.

    Returns
    -------
    SiteModel
        The fitted model. `site_outage` reads it at one shaking.

    References
    ----------
    The two steps are those of Nojima and Sugito (2003). The intensities are the Japan
    Meteorological Agency's.

    Examples
    --------
    >>> model = dt.site_model("water", "towns.csv")
    >>> len(model.records()), model.diagnostics.ok
    (30, True)
    >>> water = {"restoration": model.customer}  # a utility of a plant
    """
    if not isinstance(lifeline, str):
        raise InputError(f"The lifeline is {brief(lifeline)}. Give a name, such as 'water'.")
    name = canonical_lifeline(lifeline)
    is_cap_given = cap_days is not DEFAULT_CAP_DAYS
    cap_days = checked_number(option("cap_days"), cap_days, most=_LONGEST_CAP_DAYS)
    seed, is_saved = checked_seed(seed), names_a_saved_model(records)
    if records is not None and not is_saved:
        file = read_site_file(
            records,
            name,
            add=add,
            shakemap=shakemap,
            options=options,
            has_counts=counts is not None,
        )
        own = own_reports(file, counts, name, options)
        return _assembled(_refitted(name, own, add, seed, progress), cap_days)
    given = {"add": add, "shakemap": shakemap, "counts": counts is not None, **options}
    for key, value in given.items():
        if value:
            raise InputError(
                f"{option(key)} concerns a town-by-town file of yours, and none is given. Name "
                "the file, or leave it out."
            )
    if isinstance(records, str | os.PathLike):
        fit, saved_cap_days = SiteFit.load(records, name)
        return _assembled(fit, cap_days if is_cap_given else saved_cap_days)
    name = choose("lifeline", name, LIFELINES)
    if name in evidence.MODELLED:
        return _bundled(name, cap_days)
    if name != "gas":
        raise cautions.no_model(name)
    return _of_gas(cap_days)


def _bundled_checksums() -> tuple[tuple[str, str], ...]:
    return tuple((each.name, each.sha256) for each in map(bundled_source, ("site", "totals")))


@cache
def _bundled(lifeline: str, cap_days: float) -> SiteModel:
    posterior = bundled_posterior(lifeline)
    fit = SiteFit(
        lifeline=lifeline,
        posterior=posterior,
        rows=evidence.bundled_rows(lifeline)[evidence.COLUMNS].reset_index(drop=True),
        provenance=Provenance("site", _bundled_checksums(), "none", posterior.sampled.seed),
        notes=cautions.notes(lifeline, posterior, has_bundled=True),
        warnings=(cautions.of_bundled(lifeline),),
    )
    return _assembled(fit, cap_days)


@cache
def _of_gas(cap_days: float) -> SiteModel:
    area, customer = (gas.assumed_gas(cap_days, of_customer=each) for each in (False, True))
    provenance = Provenance(area.origin.data, area.origin.checksums, "none")
    return SiteModel(
        lifeline="gas",
        area=area,
        customer=customer,
        parameters={},
        cap_days=cap_days,
        longest_record_days=None,
        notes=(),
        provenance=provenance,
        warnings=area.warnings,
    )


def _refitted(
    lifeline: str, own: OwnReports, add: bool, seed: int, progress: Progress | None
) -> SiteFit:
    reports, provenance, warnings = own.reports, replace(own.provenance, seed=seed), [*own.warnings]
    has_bundled, bundled_events = add and lifeline in evidence.MODELLED, []
    if has_bundled:
        bundled = evidence.bundled_reports(lifeline)
        reports = bundled.joined(reports)
        bundled_events = evidence.observations_of(bundled).events
        checksums = _bundled_checksums() + provenance.checksums
        provenance = replace(provenance, data=f"site + {provenance.data}", checksums=checksums)
        warnings.append(cautions.of_bundled(lifeline))
    elif add:
        warnings.append(caution("site-nothing-to-add-to", lifeline))
    seen = evidence.observations_of(reports)
    cautions.check_fittable(seen, lifeline, provenance.data)
    posterior = refitted_posterior(
        lifeline, seen, len(reports.towns), is_alone=not has_bundled, seed=seed, progress=progress
    )
    warnings += cautions.of_own(own.reports, bundled_events, lifeline)
    warnings += cautions.of_fit(seen, posterior, lifeline)
    return SiteFit(
        lifeline=lifeline,
        posterior=posterior,
        rows=reports.towns[evidence.COLUMNS].reset_index(drop=True),
        provenance=provenance,
        notes=(*cautions.notes(lifeline, posterior, has_bundled), *own.notes),
        warnings=tuple(warnings),
        customer_warnings=() if has_bundled else tuple(cautions.of_one_customer(seen, lifeline)),
        inputs=own.inputs,
    )


def _assembled(fit: SiteFit, cap_days: float) -> SiteModel:
    basis, data = fit.posterior.basis, fit.provenance.data
    if (fit.rows["origin"] == "database").any():
        # The bundled set comes first, and its name alone would say nothing to a plant's reader.
        data = f"Japanese municipalities{data.removeprefix('site')}"
    origin = Origin(
        method="by shaking",
        data=data,
        lifeline=fit.lifeline,
        group="the area",
        n=len(fit.rows) + basis.n_counts + basis.n_totals,
        n_events=basis.n_events,
        checksums=fit.provenance.checksums,
        note=f"capped at {cap_days:g} days",
        reading=fit.provenance.reading,
    )
    area = FittedOutage(
        origin=origin,
        warnings=fit.warnings,
        cap_days=cap_days,
        inputs=fit.inputs,
        draws=fit.posterior.area,
        jma_range=(basis.weakest_outage_jma, basis.strongest_jma),
        longest_record_days=basis.longest_days,
    )
    customer = replace(
        area,
        origin=replace(origin, group="one customer"),
        warnings=fit.warnings + fit.customer_warnings,
        draws=area.draws.customer,
    )
    return SiteModel(
        lifeline=fit.lifeline,
        area=area,
        customer=customer,
        parameters=summary(fit.posterior.sampled.draws),
        cap_days=cap_days,
        longest_record_days=basis.longest_days,
        notes=fit.notes,
        provenance=fit.provenance,
        warnings=customer.warnings,
        _fit=fit,
    )


class _SiteKeys(Schema):
    model: Text
    lifeline: Text
    of: Text = "customer"
    cap_days: Any = None  # `site_model` checks it, and the seed
    seed: Any = DEFAULT_SEED
    file: Text | None = None
    counts: Text | None = None
    add: StrictBool = False
    shakemap: Any = None  # a file's name, or a table of one for each earthquake
    read: dict[str, Any] = Field(default_factory=dict)


def resolve_site_model(
    spec: Mapping[str, Any], base_dir: Path, progress: Progress | None = None
) -> SiteOutageByShaking:
    """One customer's outage, unless `of` says the area's. Files are relative to `base_dir`."""
    keys = validated(_SiteKeys, spec, "")
    if stray := keys.read.keys() & {*_SiteKeys.model_fields, "records", "progress"}:
        raise InputError(f"{min(stray)} is not an option of the reader. Take it out of read.")
    whose = choose("value of `of`", keys.of, ("customer", "area"))
    shakemap: Any = None
    if isinstance(keys.shakemap, dict):
        shakemap = {event: base_dir / str(name) for event, name in keys.shakemap.items()}
    elif keys.shakemap is not None:
        shakemap = base_dir / checked_kind(
            keys.shakemap, str, "shakemap", "Give a file's name in quotes."
        )
    file, counts = (None if name is None else base_dir / name for name in (keys.file, keys.counts))
    model = site_model(
        keys.lifeline,
        file,
        add=keys.add,
        shakemap=shakemap,
        cap_days=DEFAULT_CAP_DAYS if keys.cap_days is None else keys.cap_days,
        counts=counts,
        seed=keys.seed,
        progress=progress,
        **keys.read,
    )
    return model.customer if whose == "customer" else model.area
