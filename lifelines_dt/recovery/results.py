"""What `recovery_curve` returns: a plant's recovery after each of its earthquakes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lifelines_dt._base import Caution, Result, brief, choose, plain
from lifelines_dt._base.checks import checked
from lifelines_dt.plant.inputs import provenance_of
from lifelines_dt.plant.model import Plant
from lifelines_dt.recovery.profile import Profile
from lifelines_dt.recovery.result_parts import (
    AlternativeUse,
    Band,
    CrewUse,
    RepairWait,
    StageCurve,
    StockModelCurve,
    StockUse,
    TargetOutlook,
    UtilityOutage,
)
from lifelines_dt.recovery.solver import Outlook, Repair
from lifelines_dt.restoration import Array

if TYPE_CHECKING:
    import pandas as pd

RTE_MEANING = "equivalent days of lost output"
PERCENTILES = (0.05, 0.1, 0.5, 0.9, 0.95)


@dataclass(frozen=True, repr=False, eq=False)
class ScenarioRecovery(Result):
    """The plant after one earthquake. Arrays follow `days`.

    The errors are standard errors of a simulation, or estimates of a quadrature's error.

    Attributes
    ----------
    name, shaking : str
        The scenario, and its shaking as it was stated.
    median_gal : float
        The median peak ground acceleration that the fragilities feel.
    conversions : tuple of str
        The equations between scales of shaking that the result rests on.
    annual_rate : float or None
        How often the scenario comes, per year.
    demand : float
        The normal output a day.
    days : ndarray
        Days after the earthquake.
    rte_days, rte_error_days : float
        The recovery time expectancy (RTE), in equivalent days of lost output, and its error.
    output, output_error : ndarray
        The mean output a day, and its error.
    engine : {"exact", "simulation"}
        What gave those.
    draws : int or None
        How many earthquakes were simulated.
    stock_model : {"per-event", "paper"}
        How the stocks were drawn down.
    stocks, alternatives : tuple of StockUse, tuple of AlternativeUse
        What made up the shortfall.
    other_stock_model : StockModelCurve or None
        The result by the other stock model, where the plant suits both.
    outages : tuple of UtilityOutage
        The utilities that go by the shaking.
    waits, crews : tuple of RepairWait, tuple of CrewUse
        How long repairs wait, and what one more crew would save.
    stages : tuple of StageCurve
        Each stage alone.
    target : TargetOutlook or None
        How well the target output is held.
    band : Band or None
        The uncertainty of the fitted curves, carried through.
    warnings : tuple of Caution
        What a reader must be told.
    observed : Outlook or None
        What follows from the observations, if any were given. Days then count from today.

    Examples
    --------
    >>> result = dt.recovery_curve(dt.load_plant("surplus.toml"), at=[7])["317 gal"]
    >>> round(result.rte_days, 2), result.engine
    (7.37, 'exact')
    """

    name: str
    median_gal: float
    shaking: str
    conversions: tuple[str, ...]
    annual_rate: float | None
    demand: float
    days: Array
    engine: str
    draws: int | None
    stock_model: str
    stocks: tuple[StockUse, ...]
    alternatives: tuple[AlternativeUse, ...]
    other_stock_model: StockModelCurve | None
    outages: tuple[UtilityOutage, ...]
    waits: tuple[RepairWait, ...]
    crews: tuple[CrewUse, ...]
    stages: tuple[StageCurve, ...]
    target: TargetOutlook | None
    band: Band | None
    warnings: tuple[Caution, ...]
    _profile: Profile
    _without_stock: Profile
    _fine: ScenarioRecovery | None = None
    observed: Outlook | None = None

    @property
    def repairs(self) -> tuple[Repair, ...]:
        """Those that were observed to be needed, in the order in which to start them."""
        return self.observed.repairs if self.observed else ()

    @property
    def fine(self) -> ScenarioRecovery:
        """The same result on days close enough to draw, whichever days were asked for."""
        return self._fine or self

    def _on_days(self, days: Array) -> ScenarioRecovery:
        """`days` are some of its own, in any order."""
        at = np.searchsorted(self.days, days)
        other, target, band = self.other_stock_model, self.target, self.band
        days.setflags(write=False)
        return replace(
            self,
            days=days,
            other_stock_model=other and replace(other, output=other.output[at]),
            stages=tuple(replace(stage, output=stage.output[at]) for stage in self.stages),
            target=target and replace(target, probability=target.probability[at]),
            band=band and replace(band, lower=band.lower[at], upper=band.upper[at]),
            _profile=self._profile.on_days(at),
            _without_stock=self._without_stock.on_days(at),
            _fine=self,
        )

    @property
    def rte_days(self) -> float:
        """Equivalent days of lost output, over the whole tail. It is not the time to recover."""
        return self._profile.rte_days

    @property
    def rte_error_days(self) -> float:
        """The error of `rte_days`."""
        return self._profile.rte_error_days

    @property
    def output(self) -> Array:
        """The D curve: the mean output."""
        return self.demand * (1 - self._profile.shortfall)

    @property
    def output_error(self) -> Array:
        """The error of `output`."""
        return self.demand * self._profile.shortfall_error

    @property
    def rte_without_stock_days(self) -> float:
        """The RTE if no stock were held. Alternatives still deliver."""
        return self._without_stock.rte_days

    @property
    def output_without_stock(self) -> Array:
        """The mean output if no stock were held."""
        return self.demand * (1 - self._without_stock.shortfall)

    @property
    def levels(self) -> Array:
        """The outputs above 0 that the plant can have."""
        return self._profile.levels

    @property
    def days_below(self) -> Array:
        """The T curve: the mean total time below each of `levels`."""
        return self._profile.days_below

    @property
    def exceedance(self) -> Array:
        """The probability of at least each of `levels` (rows) on each day (columns)."""
        return 1 - self._profile.below

    def percentile(self, probability: float) -> Array:
        """By day, the output that is not exceeded with `probability`.

        Parameters
        ----------
        probability : float
            Between 0 and 1: 0.05 gives the output of a bad case, one earthquake in twenty.

        Returns
        -------
        ndarray
            An output a day for each of `days`.

        Examples
        --------
        >>> result = dt.recovery_curve(dt.load_plant("surplus.toml"), at=[0, 60])[0]
        >>> result.percentile(0.95).tolist()
        [100.0, 100.0]
        """
        refusal = f"probability is {brief(probability)}. Give a share such as 0.05."
        checked(probability, float, lambda: refusal, gt=0, lt=1)
        return self._profile.percentile(probability)

    def to_frame(self) -> pd.DataFrame:
        """A row for each day."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def _columns(self) -> dict[str, Array]:
        columns = {"days": self.days, "output": self.output, "output_error": self.output_error}
        if self.band:
            columns |= {"output_lower": self.band.lower, "output_upper": self.band.upper}
        if self.stocks:
            columns["output_without_stock"] = self.output_without_stock
        if other := self.other_stock_model:
            columns[f"output_{other.stock_model.replace('-', '_')}"] = other.output
        columns |= {f"p{100 * p:02.0f}": self.percentile(p) for p in PERCENTILES}
        if self.target:
            columns["target_probability"] = self.target.probability
        return columns

    def summary(self) -> dict[str, Any]:
        """The headline numbers, as one row of a table."""
        row: dict[str, Any] = {"scenario": self.name, "rte_days": self.rte_days}
        row["rte_error_days"] = self.rte_error_days
        if self.band:
            row["rte_lower_days"], row["rte_upper_days"] = self.band.rte_days
        if self.stocks:
            row["rte_without_stock_days"] = self.rte_without_stock_days
        if other := self.other_stock_model:
            row[f"rte_{other.stock_model.replace('-', '_')}_days"] = other.rte_days
        return row | {"engine": self.engine}

    def _document(self) -> dict[str, Any]:
        other = self.other_stock_model
        document = {
            "scenario": self.name,
            "median_gal": self.median_gal,
            "shaking": self.shaking,
            "conversions": self.conversions,
            "annual_rate": self.annual_rate,
            "demand": self.demand,
            "engine": self.engine,
            "draws": self.draws,
            "stock_model": self.stock_model,
            "rte_days": self.rte_days,
            "rte_error_days": self.rte_error_days,
            "rte_without_stock_days": self.rte_without_stock_days,
            "curve": {"days": self.days, "output": self.output, "error": self.output_error},
            "percentiles": {p: self.percentile(p) for p in PERCENTILES},
            "t_curve": {"output": self.levels, "days_below": self.days_below},
            "exceedance": self.exceedance,
            "stocks": [stock.to_dict() for stock in self.stocks],
            "other_stock_model": other
            and vars(other) | {"stocks": [stock.to_dict() for stock in other.stocks]},
            "alternatives": [asdict(each) for each in self.alternatives],
            "outages": [asdict(each) for each in self.outages],
            "waits": [asdict(each) for each in self.waits],
            "crews": [asdict(each) for each in self.crews],
            "stages": [asdict(stage) for stage in self.stages],
            "target": self.target and asdict(self.target),
            "band": self.band and asdict(self.band),
            **(self.observed.to_dict() if self.observed else {}),
        }
        return dict(plain(document))

    def _title(self) -> str:
        return f"{self.name}: RTE {self.rte_days:.4g} {RTE_MEANING} ({self.engine})"


@dataclass(frozen=True, repr=False, eq=False)
class Recovery(Result):
    """A plant's recovery after each of its earthquakes: `result["Trench M8.6"]` or `result[0]`.

    With one earthquake, its attributes are the result's own too: `result.rte_days`.

    Attributes
    ----------
    plant : Plant
        The plant that was run.
    scenarios : tuple of ScenarioRecovery
        One for each earthquake.
    seed : int
        Of the random numbers.
    warnings : tuple of Caution
        Those of all the scenarios.
    options : dict
        The arguments that were used: `recovery_curve(plant, **options)` gives the same again.

    Examples
    --------
    >>> result = dt.recovery_curve(dt.load_plant("surplus.toml"), at=[7])
    >>> [round(each.rte_days, 1) for each in result]
    [7.4, 13.4, 19.3]
    """

    plant: Plant
    scenarios: tuple[ScenarioRecovery, ...]
    seed: int
    warnings: tuple[Caution, ...]
    options: Mapping[str, Any] = field(default_factory=dict)

    def __iter__(self) -> Iterator[ScenarioRecovery]:
        return iter(self.scenarios)

    def __len__(self) -> int:
        return len(self.scenarios)

    def __getitem__(self, key: int | str) -> ScenarioRecovery:
        if not isinstance(key, str):
            return self.scenarios[key]
        by_name = {each.name: each for each in self.scenarios}
        return by_name[choose("scenario", key, by_name)]

    def __getattr__(self, name: str) -> Any:
        is_known = name in ScenarioRecovery.__annotations__ or name in vars(ScenarioRecovery)
        if name.startswith("_") or not is_known:
            raise AttributeError(f"'Recovery' object has no attribute {name!r}")
        if len(self) > 1 and name not in ("demand", "days", "stock_model"):
            raise AttributeError(
                f"{name} differs between the {len(self)} scenarios. Choose one: "
                f"result[{self.scenarios[0].name!r}].{name}"
            )
        return getattr(self.scenarios[0], name)

    def to_frame(self) -> pd.DataFrame:
        """A row for each scenario and day."""
        import pandas as pd

        frames = {each.name: each.to_frame() for each in self.scenarios}
        return pd.concat(frames, names=["scenario"]).reset_index(0).reset_index(drop=True)

    def summary_frame(self) -> pd.DataFrame:
        """A row for each scenario."""
        import pandas as pd

        return pd.DataFrame([each.summary() for each in self.scenarios])

    def stock_frame(self) -> pd.DataFrame:
        """A row for each scenario, stock model and stock."""
        import pandas as pd

        return pd.DataFrame(self._stock_rows())

    def _stock_rows(self) -> list[dict[str, Any]]:
        return [
            {
                "scenario": each.name,
                "stock_model": run.stock_model,
                "after": stock.after,
                "amount": stock.amount,
                "used": stock.used,
                **({"lost": stock.lost} if any(s.building for s in run.stocks) else {}),
                "left": stock.left,
                "stockout_probability": stock.stockout_probability,
                "median_day_it_runs_out": stock.runs_out.quantiles.get(0.5),
            }
            for each in self.scenarios
            for run in (each, each.other_stock_model)
            if run is not None
            for stock in run.stocks
        ]

    def _document(self) -> dict[str, Any]:
        """One earthquake's keys stand at the top; several stand in `scenarios`."""
        parts = [each.to_dict() for each in self.scenarios]
        return {
            **provenance_of(self.plant, self.seed),
            "options": plain(self.options),
            "demand": self.scenarios[0].demand,
            **(parts[0] if len(parts) == 1 else {"scenarios": parts}),
        }

    def _title(self) -> str:
        if observed := self.scenarios[0].observed:
            return f"{self.plant.name}: recovery from day {observed.day:g} (RTE is {RTE_MEANING})"
        return f"{self.plant.name}: recovery (RTE is {RTE_MEANING})"

    def _summary_frame(self) -> pd.DataFrame:
        return self.summary_frame()
