"""`factory_downtime`: how long real factories stood still at a given shaking."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelines_dt._base import (
    DEFAULT_SEED,
    FORMAT_VERSION,
    Caution,
    InputError,
    Progress,
    Provenance,
    Result,
    brief,
    caution,
    issues_warnings,
    option,
    plain,
)
from lifelines_dt._base.checks import whole_number
from lifelines_dt._base.words import fold
from lifelines_dt.data.factories import COLUMNS
from lifelines_dt.data.reading import TableLike
from lifelines_dt.downtime.factories.model import FactoryModel, factory_model
from lifelines_dt.downtime.factory_stop import CAP_DAYS
from lifelines_dt.downtime.question import SMALL_AND_LARGE, checked_size, days_asked, one_motion
from lifelines_dt.downtime.site.outage import OutageSummary, summary_of
from lifelines_dt.fitting.sampling import summary
from lifelines_dt.restoration import Array
from lifelines_dt.restoration.by_shaking import OutageByShaking
from lifelines_dt.shaking import GroundMotion, class_of


@dataclass(frozen=True, repr=False, eq=False)
class FactoryDowntime(Result):
    """How long real factories stood still at one shaking. One that never stopped counts as 0 days.

    Attributes
    ----------
    shaking : str
        The shaking as it was given.
    jma, jma_scatter : float
        It as a JMA intensity, and the standard deviation that a conversion adds.
    town_jma : float
        The municipality's intensity, by which the model goes. It is 0.2 above a converted `jma`.
    equations : tuple of str
        The conversions, each with its source and scatter.
    size : int or None
        The earthquake's number of municipalities at JMA 6+ or 7. None averages over past ones.
    first_production, full_production : OutageSummary
        The days until any production, and until all. The second is None if a table of yours has
        too few such days.
    by_size : dict of int to dict of float to float
        Without a `size`: the quantiles of the days to first production at the sizes 1 and 10.
    supplier : OutageByShaking
        The days to first production at every shaking, as a supplier's `restoration` in a `Plant`.
    provenance : Provenance
        The data, with their checksums.
    warnings : tuple of Caution
        What the numbers rest on, and where they are extrapolated.

    Examples
    --------
    >>> found = dt.factory_downtime(jma="6+", size=10)
    >>> round(found.first_production.quantiles[0.5])
    19
    """

    shaking: str
    jma: float
    jma_scatter: float
    town_jma: float
    equations: tuple[str, ...]
    size: int | None
    first_production: OutageSummary
    full_production: OutageSummary | None
    by_size: dict[int, dict[float, float]]
    warnings: tuple[Caution, ...]
    _model: FactoryModel
    _motion: GroundMotion

    @property
    def provenance(self) -> Provenance:
        return self._model.provenance

    @property
    def supplier(self) -> OutageByShaking:
        return self._model.stops["first"].as_supplier.at_size(self.size)

    def cases(self, count: int = 10, industry: str | None = None) -> pd.DataFrame:
        """The real factories whose shaking was nearest, with their stated causes.

        Parameters
        ----------
        count : int, default 10
            How many to give.
        industry : str, optional
            Only those whose industry holds these letters, such as "auto" or "food".

        Returns
        -------
        pandas.DataFrame
            A row for each. The days are bounds. `left_out` says why a row is not in the fit.

        Examples
        --------
        >>> cases = dt.factory_downtime(jma="6+").cases(3, industry="auto parts")
        >>> cases["industry"].tolist()
        ['auto parts', 'auto parts', 'auto parts']
        """
        return nearest_cases(self._model, self.town_jma, self.size, count, industry)

    def _summaries(self) -> dict[str, OutageSummary]:
        both = {"first": self.first_production, "full": self.full_production}
        return {name: each for name, each in both.items() if each}

    def to_frame(self) -> pd.DataFrame:
        """A row for first production and one for full, with the mean and the quantiles in days."""
        return pd.DataFrame(
            {
                "production": name,
                "mean_days": each.mean_days,
                **{f"p{100 * level:02.0f}_days": days for level, days in each.quantiles.items()},
            }
            for name, each in self._summaries().items()
        )

    def _document(self) -> dict[str, Any]:
        names = ("shaking", "jma", "jma_scatter", "town_jma", "equations", "size", "by_size")
        return {
            "format_version": FORMAT_VERSION,
            **plain({name: getattr(self, name) for name in names}),
            "jma_class": class_of(self.jma),
            "first_production": self.first_production.to_dict(),
            "full_production": self.full_production and self.full_production.to_dict(),
            **model_document(self._model),
        }

    def _title(self) -> str:
        title = f"Days to production of real factories at {self.shaking}"
        return title if self.size is None else f"{title}, in a disaster of size {self.size}"


def model_document(model: FactoryModel) -> dict[str, Any]:
    fits = {}
    for name, sampled in model.posteriors.items():
        found, origin = summary(sampled.draws), model.stops[name].origin
        fits[f"{name}_production"] = {
            "n": origin.n,
            "n_events": origin.n_events,
            "parameters": {key: values[0] for key, values in found.items()},
            "intervals": {key: list(values[1:]) for key, values in found.items()},
            "diagnostics": asdict(sampled.diagnostics),
        }
    return {"model": fits | {"cap_days": CAP_DAYS}, "provenance": model.provenance.to_dict()}


def nearest_cases(
    model: FactoryModel, jma: float | None, size: int | None, count: int, industry: str | None
) -> pd.DataFrame:
    """By the intensity and then the size; without an intensity, the strongest shaking first."""
    count, rows = whole_number(option("count"), count, 1), model.rows[COLUMNS]
    if industry is not None:
        names = rows["industry"].fillna("")
        if (rows := rows[[fold(str(industry)) in fold(each) for each in names]]).empty:
            raise InputError(
                f"No factory's industry is {brief(industry)}. The records have: "
                f"{', '.join(sorted(set(names) - {''})[:60]) or 'none'}."
            )
    by_jma = -rows["jma"] if jma is None else (rows["jma"] - jma).abs().round(6)
    by_size = (rows["size"] - (np.nan if size is None else size)).abs()
    order = np.lexsort([rows["left_out"] != "", by_size.fillna(np.inf), by_jma.fillna(np.inf)])
    return rows.iloc[order[:count]].drop(columns="scatter").reset_index(drop=True)


@issues_warnings
def factory_downtime(
    records: TableLike | None = None,
    *,
    jma: float | str | None = None,
    gal: float | None = None,
    mmi: float | str | None = None,
    size: int | None = None,
    at: ArrayLike | None = None,
    add: bool = False,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
    **options: Any,
) -> FactoryDowntime:
    """How long real factories stood still at a given shaking, to first and to full production.

    The bundled model rests on large Japanese plants that were reported, and no random sample. It
    covers no tsunami, no blackout of the grid, and no stop for want of parts.

    Parameters
    ----------
    records : path or DataFrame, optional
        Your own factories to refit the model to, as docs/factories.md describes the table.
    jma : float or str, optional
        The JMA intensity announced for the municipality: a number, or a class such as "6+".
    gal : float, optional
        In place of `jma`: the peak ground acceleration in gal, of the larger horizontal component.
    mmi : float or str, optional
        In place of `jma`: the Modified Mercalli intensity, such as 8 or "VIII".
    size : int, optional
        The earthquake's number of municipalities at JMA 6+ or 7. More than 10 counts as 10. The
        default averages over those of past earthquakes that shook a town this hard.
    at : array_like, optional
        The days after which to give the chance of still waiting.
    add : bool
        Fit `records` together with the bundled factories.
    seed : int, default 2018
        The seed of the sampler, for a refit.
    progress : callable, optional
        Called with what is under way, the steps done and the steps in all.
    **options
        How to read `records`, as for `load_records`.

    Returns
    -------
    FactoryDowntime
        The quantiles, the mean and the chance of still waiting, with intervals; and real cases.

    Examples
    --------
    >>> found = dt.factory_downtime(jma="6-", at=[7, 30])
    >>> found.first_production.quantiles[0.5] < found.full_production.quantiles[0.5]
    True
    """
    motion = one_motion({"jma": jma, "gal": gal, "mmi": mmi})
    days, size = days_asked(at), checked_size(size)
    model = factory_model(records, add=add, seed=seed, progress=progress, **options)
    return downtime_at(model, motion, days, size)


def downtime_at(
    model: FactoryModel, motion: GroundMotion, days: Array, size: int | None
) -> FactoryDowntime:
    first, summaries, warnings = model.stops["first"], {}, list[Caution]()
    intensity, town_jma = motion.on("jma"), first.level_of(motion)
    for name, stop in model.stops.items():
        outage = stop.at_size(size).at(motion)
        summaries[name] = summary_of(stop.at_size(size), outage, town_jma, days)
        warnings += outage.warnings
    if "full" in summaries:
        early, late = (summaries[name].quantiles for name in ("first", "full"))
        if any(early[level] > max(late[level], 1) for level in early):
            warnings.append(caution("factory-full-before-first"))
    if days.max() >= CAP_DAYS:
        warnings.append(caution("factory-day-past-cap", cap_days=CAP_DAYS))
    levels = list(summaries["first"].quantiles)
    by_size = {
        each: dict(
            zip(
                levels, first.at_size(each).at(motion).restoration.ppf(levels).tolist(), strict=True
            )
        )
        for each in (SMALL_AND_LARGE if size is None and model.knows_sizes else ())
    }
    return FactoryDowntime(
        shaking=str(motion),
        jma=intensity.value,
        jma_scatter=intensity.scatter,
        town_jma=town_jma,
        equations=intensity.equations,
        size=size,
        first_production=summaries["first"],
        full_production=summaries.get("full"),
        by_size=by_size,
        warnings=tuple(dict.fromkeys(warnings)),
        _model=model,
        _motion=motion,
    )
