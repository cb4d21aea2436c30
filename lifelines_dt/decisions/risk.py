"""The loss a year, in days and in money; how often each loss is exceeded; and return periods."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lifelines_dt._base import (
    DEFAULT_SEED,
    Caution,
    Progress,
    Result,
    caution,
    issues_warnings,
    listed,
    option,
    plain,
)
from lifelines_dt._base.checks import checked_number
from lifelines_dt._base.text import money_text
from lifelines_dt.decisions.event_set import as_typed
from lifelines_dt.decisions.loss_table import LossTable
from lifelines_dt.decisions.mean_losses import mean_losses
from lifelines_dt.decisions.study import (
    PlantStudy,
    checked_numbers,
    study_of_one_event_set,
    unresolved,
)
from lifelines_dt.decisions.tails import FEWEST_IN_TAIL, BatchEstimate, Tail, Tilt
from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.plant.model import Plant, input_error
from lifelines_dt.recovery.events import mean_damage_cost
from lifelines_dt.recovery.hazard_curve import HazardCurve
from lifelines_dt.recovery.solver import Outcomes, Solver
from lifelines_dt.recovery.system import ByShaking, System
from lifelines_dt.restoration import Array

if TYPE_CHECKING:
    import pandas as pd

RETURN_PERIODS_YEARS = (50, 100, 200, 475, 1000, 2475)
_HEADLINE_YEARS, _MOST_RETURN_PERIODS = 475, 100
# A loss is capped if, without the cap, it might be exceeded this much more often.
_NOTABLY_CAPPED = 0.1
_ROUND_NUMBERS = (1, 1.5, 2, 3, 5, 7)
_DECADES_OF_DAYS, _DECADES_OF_LOSS = range(-1, 5), 4
_USUAL_DRAWS, _MOST_CELLS = 2**17, 2.4e8
# Times the usual draws. Under a hazard curve they are spread over all its levels.
_EFFORT_ON_MEAN, _EFFORT_ON_TAILS, _EFFORT_ON_HAZARD_TAILS = 3, 2, 4


@dataclass(frozen=True)
class ReturnPeriod:
    """What one earthquake exceeds once in `years`, on average. Each figure is ranked apart.

    `is_capped` says that the cap on an outage's length sets it, so that it is a lower bound.
    """

    years: float
    lost_days: float
    lost_days_error: float
    loss: float | None
    loss_error: float | None
    is_resolved: bool
    is_capped: bool = False
    days_to_full: float = 0.0
    days_to_full_error: float = 0.0


def headline_period(periods: Iterable[ReturnPeriod]) -> ReturnPeriod:
    return min(periods, key=lambda each: abs(each.years - _HEADLINE_YEARS))


@dataclass(frozen=True, repr=False, eq=False)
class AnnualRisk(Result):
    """What a plant loses a year, and how often one earthquake loses more than a given amount.

    Days are equivalent days of lost output. A loss is direct damage plus interruption, in the
    plant's currency; it is None, or empty, where the file prices neither. Errors are standard
    errors. Each earthquake meets a repaired plant.

    Attributes
    ----------
    earthquake : str
        The earthquake that comes `earthquakes_a_year`.
    earthquakes_a_year : float
        The rate of all that are counted.
    lost_days_a_year, lost_days_a_year_error : float
        The mean.
    lost_days, annual_rates, annual_rate_errors : numpy.ndarray
        The exceedance curve of days: the rate a year at which each of `lost_days` is exceeded.
    warnings : tuple of Caution
        What a reader of the result must know.
    scope : str
        Which earthquakes the figures hold, as a sentence.
    currency : str or None
        The unit of money, from the plant file.
    annual_loss, annual_loss_error : float or None
        The mean loss a year.
    annual_damage, annual_interruption : float or None
        Its two parts.
    losses, loss_annual_rates, loss_annual_rate_errors : numpy.ndarray
        The exceedance curve of money.
    return_periods : tuple of ReturnPeriod
        For each number of `years`: the `lost_days`, the `loss` and the `days_to_full` that are
        exceeded once in that time, each with its `_error`, and `is_resolved`. The last are the
        calendar days until output is back at the demand for good. `is_capped` marks a lower
        bound, which is set by the cap on an outage's length.
    draws : int
        The earthquakes simulated for the curves and the return periods; and as many again for
        each distant supplier.
    with_dispersions_as_typed : AnnualRisk or None
        Under a hazard curve, and while `plant.dispersions` is not given: the same figures if the
        dispersions do not hold the scatter of the shaking.
    annual_penalties : float or None
        The part of `annual_interruption` that is penalties, if the plant has any.

    Examples
    --------
    >>> risk = dt.annual_risk(dt.load_plant("factory.toml"), draws=4096)
    >>> [period.years for period in risk.return_periods]
    [50, 100, 200, 475, 1000, 2475]
    """

    earthquake: str
    earthquakes_a_year: float
    lost_days_a_year: float
    lost_days_a_year_error: float
    lost_days: Array
    annual_rates: Array
    annual_rate_errors: Array
    warnings: tuple[Caution, ...]
    scope: str
    currency: str | None
    annual_loss: float | None
    annual_loss_error: float | None
    annual_damage: float | None
    annual_interruption: float | None
    losses: Array
    loss_annual_rates: Array
    loss_annual_rate_errors: Array
    return_periods: tuple[ReturnPeriod, ...]
    draws: int
    with_dispersions_as_typed: AnnualRisk | None
    annual_penalties: float | None
    _table: LossTable
    _mean: MeanLoss
    _rare: BatchEstimate

    def to_frame(self) -> pd.DataFrame:
        """The exceedance curve of lost days."""
        return _curve_frame(
            "more_than_days", self.lost_days, self.annual_rates, self.annual_rate_errors
        )

    def loss_frame(self) -> pd.DataFrame:
        """The exceedance curve of the loss in money."""
        return _curve_frame(
            "more_than_loss", self.losses, self.loss_annual_rates, self.loss_annual_rate_errors
        )

    def return_period_frame(self) -> pd.DataFrame:
        """Days and money at each return period."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.return_periods)).dropna(axis=1, how="all")

    def event_loss_frame(self) -> pd.DataFrame:
        """The event loss table: a row for each earthquake behind the return periods.

        Returns
        -------
        pandas.DataFrame
            The `event`'s number, its `annual_rate`, the `earthquake` that it is a case of, its
            `pga_gal` and any stated intensity, `lost_days`, `days_to_full`, `damage_cost` and
            `loss`. Rate times loss sums to `annual_loss`, unless the draws are too few to reach it.

        Examples
        --------
        >>> risk = dt.annual_risk(dt.load_plant("factory.toml"), draws=4096)
        >>> events = risk.event_loss_frame()
        >>> len(events), round(float(events.annual_rate @ events.loss / risk.annual_loss), 6)
        (4096, 1.0)
        """
        return self._table.frame()

    def summary_frame(self) -> pd.DataFrame:
        """The means a year, with a row for each reading of the dispersions if there are two."""
        import pandas as pd

        keys = ["lost_days_a_year", "lost_days_a_year_error", "annual_loss", "annual_loss_error"]
        keys += ["annual_damage", "annual_interruption", "annual_penalties"]
        other = self.with_dispersions_as_typed
        readings = {"composite": self, "capacity": other} if other else {None: self}
        return pd.DataFrame(
            {"dispersions": name} | {key: getattr(each, key) for key in keys}
            for name, each in readings.items()
        ).dropna(axis=1, how="all")

    def _document(self) -> dict[str, Any]:
        other = self.with_dispersions_as_typed
        parts = {
            "return_periods": [asdict(each) for each in self.return_periods],
            "with_dispersions_as_typed": other and other.to_dict(),
        }
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return dict(plain(public | parts))

    def _title(self) -> str:
        loss = self.annual_loss
        money = "" if loss is None else f", and a loss of {money_text(loss, self.currency)}"
        return f"Expected a year: {self.lost_days_a_year:.4g} lost days{money}. {self.scope}"

    def _summary_frame(self) -> pd.DataFrame:
        return self.return_period_frame()


def _curve_frame(name: str, levels: Array, rates: Array, errors: Array) -> pd.DataFrame:
    import pandas as pd

    columns = {"annual_rate": rates, "annual_rate_error": errors, "return_period_years": 1 / rates}
    return pd.DataFrame({name: levels} | columns)


@issues_warnings
def annual_risk(
    plant: Plant,
    hazard: HazardCurve | None = None,
    *,
    scenario: str | None = None,
    return_periods: Iterable[float] = RETURN_PERIODS_YEARS,
    keep_dispersions: bool = False,
    draws: int | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
) -> AnnualRisk:
    """Compute a plant's loss a year, its exceedance curves, and its loss at return periods.

    Parameters
    ----------
    plant : Plant
        Its measures are not applied. Money needs `costs`, or a `cost` on its damage states.
    hazard : HazardCurve, optional
        The site's earthquakes. Without it, the plant's scenarios count by their annual rates.
    scenario : str, optional
        Count only the scenario of this name.
    return_periods : iterable of float, optional
        In years. By default 50, 100, 200, 475, 1,000 and 2,475.
    keep_dispersions : bool, default False
        Under a hazard curve, use the dispersions as typed, whatever `plant.dispersions` says.
    draws : int, optional
        Earthquakes to simulate. By default more are drawn while a return period is unresolved.
    seed : int, default 2018
        Of the simulation.
    progress : callable, optional
        Called with what is under way, the steps done and the steps in all.

    Returns
    -------
    AnnualRisk
        In equivalent days of lost output, and in money: direct damage plus interruption.

    Examples
    --------
    >>> plant, hazard = dt.load_plant("factory.toml"), dt.load_hazard_curve("hazard_curve.csv")
    >>> risk = dt.annual_risk(plant, hazard, return_periods=[475], draws=4096)
    >>> risk.return_periods[0].loss > risk.annual_loss > 0
    True
    """
    solver = Solver(seed, draws, progress)
    study = study_of_one_event_set(plant, solver, scenario, hazard, keep_dispersions)
    return annual_risk_of(study, return_periods)


def annual_risk_of(study: PlantStudy, return_periods: Any) -> AnnualRisk:
    event_set = study.event_set
    if event_set.annual_rate is None:
        raise input_error(
            study.plant,
            "yearly figures need an annual_rate for each scenario, or a hazard curve. Add the "
            f"rates, or give {option('hazard')}.",
        )
    losses, other = (
        _YearlyLosses(study, event_set.annual_rate, _checked_years(return_periods)),
        None,
    )
    if event_set.has_two_readings:
        other = replace(losses, study=study.varied(lambda system: system, as_typed)).risk(None)
    return losses.risk(other)


def _checked_years(given: Any) -> tuple[float, ...]:
    name = option("return_periods")
    refusal = f"{name} takes 1 to {_MOST_RETURN_PERIODS} numbers of years, such as 475."
    numbers = checked_numbers(given, refusal, 1, _MOST_RETURN_PERIODS)
    years = {checked_number(f"A value of {name}", each) for each in numbers}
    return tuple(int(each) if each.is_integer() else each for each in sorted(years))


class MeanLoss(NamedTuple):
    """In one earthquake. `loss` is None where the file prices neither damage nor interruption."""

    rte: BatchEstimate
    damage: float
    interruption: float
    loss: BatchEstimate | None
    penalties: float
    is_unresolved: bool
    too_large: str | None
    outcomes: list[list[Outcomes]]


def mean_loss_of_each(
    study: PlantStudy, systems: Sequence[System], *, for_risk: bool = False
) -> list[MeanLoss]:
    """In the study's earthquakes. `for_risk` takes more draws, and keeps each for the tails."""
    prices, own = study.prices, study.event_set.sources[0]
    means = mean_losses(
        study.solver,
        systems,
        study.event_set,
        prices,
        effort=_EFFORT_ON_MEAN if for_risk else 1,
        with_outcomes=for_risk,
        what="Yearly loss",
    )
    each, found = means.compared, []
    for at, system in enumerate(systems):
        damage = own.share * mean_damage_cost(system, own.shaking)
        interruption = float(means.interruption[at])
        loss = BatchEstimate(
            damage + interruption,
            float(means.interruption_error[at]),
            damage + means.interruption_by_batch[at],
        )
        rte_days, error_days = float(each.rte_days[at]), float(each.rte_error_days[at])
        found.append(
            MeanLoss(
                rte=BatchEstimate(rte_days, error_days, each.rte_by_batch[at]),
                damage=damage,
                interruption=interruption,
                loss=loss if damage or prices.has_interruption else None,
                penalties=float(means.penalties[at]),
                is_unresolved=bool(means.unresolved[at]),
                too_large=each.too_large,
                outcomes=means.outcomes,
            )
        )
    return found


@dataclass(frozen=True)
class _YearlyLosses:
    """`rate` is that of the study's earthquakes, and `years` are the return periods."""

    study: PlantStudy
    rate: float
    years: tuple[float, ...]

    def risk(self, other: AnnualRisk | None) -> AnnualRisk:
        event_set = self.study.event_set
        (mean,) = mean_loss_of_each(self.study, [self.study.system], for_risk=True)
        days, losses, periods, draws, tilt = self._tails(mean)
        rare = headline_period(periods)
        top = math.ceil(math.log10(losses.value_at(0) or 1))
        lost_days, rates, rate_errors = self._curve(days, _DECADES_OF_DAYS)
        amounts, loss_rates, loss_rate_errors = self._curve(
            losses, range(top - _DECADES_OF_LOSS, top)
        )
        warnings = (*self._cautions(mean, periods), *(other.warnings if other else ()))

        def yearly(money: float | None) -> float | None:
            return None if mean.loss is None else self.rate * (money or 0.0)

        return AnnualRisk(
            earthquake=event_set.label,
            earthquakes_a_year=self.rate,
            lost_days_a_year=self.rate * mean.rte.value,
            lost_days_a_year_error=self.rate * mean.rte.error,
            lost_days=lost_days,
            annual_rates=rates,
            annual_rate_errors=rate_errors,
            warnings=tuple(dict.fromkeys(warnings)),
            scope=f"The yearly figures hold {event_set.scope}.",
            currency=self.study.plant.plant.currency,
            annual_loss=yearly(mean.loss.value if mean.loss else None),
            annual_loss_error=yearly(mean.loss.error if mean.loss else None),
            annual_damage=yearly(mean.damage),
            annual_interruption=yearly(mean.interruption),
            losses=amounts,
            loss_annual_rates=loss_rates,
            loss_annual_rate_errors=loss_rate_errors,
            return_periods=tuple(
                replace(p, is_resolved=False) if event_set.is_before_curve(p.years) else p
                for p in periods
            ),
            draws=draws,
            with_dispersions_as_typed=other,
            annual_penalties=yearly(mean.penalties) if self.study.prices.penalties else None,
            _table=LossTable(
                self.study.reporting_to(None), event_set, draws, mean.loss is not None, tilt
            ),
            _mean=mean._replace(outcomes=[]),
            _rare=(losses if mean.loss else days).estimate(1 / (rare.years * self.rate)),
        )

    def _tails(self, mean: MeanLoss) -> tuple[Tail, Tail, tuple[ReturnPeriod, ...], int, Tilt]:
        """The earthquakes that were drawn for the mean serve again."""
        solver, system = self.study.solver, self.study.system
        sources, is_priced = self.study.event_set.sources, mean.loss is not None
        rows = [np.hstack([np.empty((5, 0)), *map(self._rows_of, own)]) for own in mean.outcomes]
        effort = _EFFORT_ON_HAZARD_TAILS if self.study.event_set.is_hazard else _EFFORT_ON_TAILS
        first = solver.draws or effort * solver.draw_count(system, _USUAL_DRAWS)
        for draws in solver.draw_rounds(first, [system] * len(sources), _MOST_CELLS):
            for at, source in enumerate(sources):
                if (done := rows[at].shape[1]) < draws:
                    met = source.meets(system)
                    earthquakes = solver.earthquakes(source.shaking, met)
                    new = earthquakes.outcomes([met], done, draws, with_damage_cost=True)
                    rows[at] = np.hstack([rows[at], self._rows_of(new)])
            lost_days, loss, days_to_full, *weights = np.hstack([own[:, :draws] for own in rows])
            # Each source has as many draws, whatever its share.
            shares = np.repeat([len(sources) * each.share for each in sources], draws)
            tilt = Tilt.toward(mean.loss.value if mean.loss else None, loss, shares * weights[0])
            weight, capped_weight = tilt.of(loss) * shares * weights
            days, losses = Tail(lost_days, weight), Tail(loss, weight)
            periods = tuple(self._at(years, days, losses, is_priced) for years in self.years)
            if all(each.is_resolved for each in periods):
                break

        until_full = Tail(days_to_full, weight)

        def completed(period: ReturnPeriod) -> ReturnPeriod:
            full = until_full.quantile(1 / (period.years * self.rate))
            pairs = (lost_days, period.lost_days), (loss, period.loss), (days_to_full, full.value)
            held_down = (capped_weight @ (x <= at * (1 + SAME_OUTPUT)) for x, at in pairs if at)
            rate = self.rate * max(held_down, default=0) / weight.size
            return replace(
                period,
                is_resolved=period.is_resolved and full.is_resolved,
                is_capped=bool(rate * period.years > _NOTABLY_CAPPED),
                days_to_full=full.value,
                days_to_full_error=full.error,
            )

        return days, losses, tuple(map(completed, periods)), draws, tilt

    def _caps_days(self) -> dict[str, float]:
        """By utility or supplier, the longest outage at the site that its model allows."""
        return {
            each.name: cap * each.downtime.share
            for each in (*self.study.system.outages, *self.study.system.distant)
            if isinstance(each.downtime, ByShaking)
            and math.isfinite(cap := getattr(each.downtime.model, "cap_days", math.inf))
        }

    def _rows_of(self, drawn: Outcomes) -> Array:
        """By earthquake: lost days, loss, days to full, weight, and that again if it is capped."""
        assert drawn.damage_cost is not None
        interruption = self.study.prices.of_each(drawn.lost_days, drawn.days_to_full)
        restarts = {0.0, *(stage.restart_days for stage in self.study.system.stages)}
        ends = [cap + restart for cap in self._caps_days().values() for restart in restarts]
        is_cut = np.isclose(drawn.days_to_full[0][:, None], ends, rtol=1e-6).any(axis=1)
        loss = (drawn.damage_cost + interruption)[0]
        return np.array(
            [drawn.lost_days[0], loss, drawn.days_to_full[0], drawn.weight, drawn.weight * is_cut]
        )

    def _at(self, years: float, days: Tail, losses: Tail, is_priced: bool) -> ReturnPeriod:
        lost, loss = (each.quantile(1 / (years * self.rate)) for each in (days, losses))
        money, error = (loss.value, loss.error) if is_priced else (None, None)
        is_resolved = lost.is_resolved and (loss.is_resolved or not is_priced)
        return ReturnPeriod(
            years=years,
            lost_days=lost.value,
            lost_days_error=lost.error,
            loss=money,
            loss_error=error,
            is_resolved=is_resolved,
        )

    def _curve(self, tail: Tail, decades: range) -> tuple[Array, Array, Array]:
        """At the round values that enough draws exceed."""
        rows = []
        for level in (float(f"{digits}e{power}") for power in decades for digits in _ROUND_NUMBERS):
            if (count := tail.exceeding(level)) >= FEWEST_IN_TAIL:
                probability, error = tail.probability(count)
                if probability > 0:
                    rows.append((level, self.rate * probability, self.rate * error))
        levels, rates, errors = np.reshape(rows, (-1, 3)).T
        return levels, rates, errors

    def _cautions(self, mean: MeanLoss, periods: tuple[ReturnPeriod, ...]) -> Iterator[Caution]:
        yield from self.study.cautions(mean.too_large)
        if mean.damage and not self.study.prices.has_interruption:
            yield caution("damage-only", "costs")
        figures = ["the mean a year"] if mean.is_unresolved else []
        if rough := [f"{p.years:,g}" for p in periods if not p.is_resolved]:
            figures.append(f"the loss once in {listed(rough)} years")
        yield from unresolved("risk", figures)
        if capped := [f"{p.years:,g}" for p in periods if p.is_capped]:
            names = " or ".join(self._caps_days())
            yield caution("loss-set-by-cap", "risk", years=listed(capped), names=names)
        event_set = self.study.event_set
        if not event_set.distant and "hazard-of-four-classes" in (
            c.code for c in event_set.cautions
        ):
            return  # which names both ends
        first, last = event_set.shortest_years, event_set.longest_years
        if unknown := [f"{p.years:,g}" for p in periods if event_set.is_before_curve(p.years)]:
            yield caution(
                "return-period-before-curve", "risk", years=", ".join(unknown), first=first
            )
        if beyond := [f"{p.years:,g}" for p in periods if p.years > last * 1.01]:
            yield caution("return-period-past-curve", "risk", years=", ".join(beyond), last=last)
