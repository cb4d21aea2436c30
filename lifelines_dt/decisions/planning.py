"""`plan`: every decision that the plant file allows, in one call."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal, get_args

from lifelines_dt._base import (
    DEFAULT_SEED,
    Caution,
    InputError,
    Progress,
    caution,
    choose,
    issues_warnings,
    option,
)
from lifelines_dt._base.threads import meanwhile
from lifelines_dt.decisions.bottlenecks import Bottlenecks, bottlenecks_of
from lifelines_dt.decisions.measure_choice import measure_choice_of
from lifelines_dt.decisions.objective import checked_objective, recovery_objective_of
from lifelines_dt.decisions.objective_search import Objective
from lifelines_dt.decisions.plan_result import Plan, PlanRequest
from lifelines_dt.decisions.recommendation import (
    ScenarioCurves,
    recommend,
    recovery_curves,
    risk_with,
    with_chances,
)
from lifelines_dt.decisions.risk import RETURN_PERIODS_YEARS, AnnualRisk, annual_risk_of
from lifelines_dt.decisions.sensitivity import Range, SensitivityRun, checked_ranges
from lifelines_dt.decisions.stock_goals import goal_of
from lifelines_dt.decisions.stock_sizing import StockSizing, stock_sizing_of
from lifelines_dt.decisions.study import PlantStudy, checked_budget
from lifelines_dt.decisions.sweeps import sweep_of
from lifelines_dt.plant.model import Plant
from lifelines_dt.recovery.hazard_curve import HazardCurve
from lifelines_dt.recovery.solver import Solver

Part = Literal["bottlenecks", "stock", "measures", "risk", "sensitivity", "objective"]

_MOST_PLACES_UNASKED = 12
_NOT_OPTIONS = ("plant", "hazard", "progress")


@issues_warnings
def plan(
    plant: Plant,
    *,
    budget: float | None = None,
    reach: float | None = None,
    by_day: float | None = None,
    keep: float | None = None,
    for_days: float | None = None,
    probability: float | None = None,
    target_rte_days: float | None = None,
    after: str | None = None,
    stock_building: str | None = None,
    sweeps: Mapping[str, Iterable[float]] | None = None,
    sensitivity: bool = False,
    vary: Mapping[str, Range] | None = None,
    only: Part | Iterable[Part] | None = None,
    return_periods: Iterable[float] | None = None,
    scenario: str | None = None,
    hazard: HazardCurve | None = None,
    keep_dispersions: bool = False,
    draws: int | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
) -> Plan:
    """Find a plant's bottlenecks, its stock, the measures that pay and its yearly loss.

    With a hazard curve, bottlenecks, measures, risk and sensitivity go by the curve. Stock, the
    objective, sweeps and the page's recovery curves always go by the plant's scenarios.

    Parameters
    ----------
    plant : Plant
        From `load_plant`, or built in code.
    budget : float, optional
        Also find the best set of measures that costs at most this, in the plant's currency.
    reach, by_day : float, optional
        A recovery time objective: be back at this output a day, for good, by this day.
    keep, for_days : float, optional
        Size a stock that keeps this output a day through so many days.
    probability : float, optional
        The chance that the objective, the stock or both must secure, up to 0.999.
    target_rte_days : float, optional
        Or size a stock that brings RTE down to so many equivalent days of lost output.
    after, stock_building : str, optional
        The only stage after which to size the stock, and the building that holds it.
    sweeps : mapping of str to iterable of float, optional
        Keys to sweep, each with its values, as `sweep` takes them.
    sensitivity : bool, default False
        Also vary each group of inputs, and say whether the recommendation changes.
    vary : mapping of str to (float, float), optional
        Ranges in place of the usual ones, which also asks for the sensitivity: factors for
        medians, dispersions, repairs, outages, suppliers and shaking, and shifts for correlations.
    only : str or iterable of str, optional
        Run only these of bottlenecks, stock, measures, risk, sensitivity and objective. An
        objective and sweeps run whenever they are given.
    return_periods : iterable of float, optional
        In years. By default 50, 100, 200, 475, 1,000 and 2,475.
    scenario : str, optional
        Count only the scenario of this name. By default all are weighed by their rates.
    hazard : HazardCurve, optional
        The site's earthquakes, for the yearly figures.
    keep_dispersions : bool, default False
        Under a hazard curve, use the dispersions as typed, whatever `plant.dispersions` says.
    draws : int, optional
        Earthquakes to simulate, where simulation is needed.
    seed : int, default 2018
        Of the simulations.
    progress : callable, optional
        Called with what is under way, the steps done and the steps in all.

    Returns
    -------
    Plan
        Each part, the recommendation, and the findings in sentences.

    Examples
    --------
    >>> plant = dt.load_plant("factory.toml")
    >>> result = dt.plan(plant, budget=3, only=["measures", "risk"], draws=1024)
    >>> result.recommendation.reason, result.bottlenecks
    ('budget', None)
    """
    given = {key: value for key, value in locals().items() if key not in _NOT_OPTIONS}
    study = PlantStudy(plant, Solver(seed, draws, progress), scenario, hazard, keep_dispersions)
    ranges, budget = checked_ranges(vary), checked_budget(budget)
    named = _checked_parts(only)
    has_objective = reach is not None or by_day is not None or "objective" in named
    wanted = checked_objective(study, reach, by_day, probability) if has_objective else None
    goal = {"keep": keep, "for_days": for_days, "target_rte_days": target_rte_days}
    is_for_stock = keep is not None or for_days is not None or not has_objective
    goal["probability"] = probability if is_for_stock else None
    options: dict[str, dict[str, Any]] = {
        "stock": {**goal, "after": after, "stock_building": stock_building},
        "measures": {"budget": None if has_objective else budget},
        "risk": {"return_periods": return_periods},
    }
    asked = {
        part: [name for name, value in own.items() if value is not None]
        for part, own in options.items()
    }
    possible = {
        "bottlenecks": True,
        "stock": bool(plant.earthquakes) and len(plant.stages) <= _MOST_PLACES_UNASKED,
        "measures": bool(plant.measures),
        "risk": study.event_set.annual_rate is not None,
    }
    parts = set(named) or {part for part in possible if possible[part] or asked.get(part)}
    if sensitivity or vary is not None:
        parts.add("sensitivity")

    swept = tuple(sweep_of(study, key, values) for key, values in (sweeps or {}).items())
    choice = None
    stock_goal = goal_of(study, **goal) if "stock" in parts else None
    # So that both threads hold the same earthquakes and cautions.
    _ = study.cautions(None), plant.earthquakes and study.scenario_set

    def of_the_plant(
        report: Progress,
    ) -> tuple[StockSizing | None, AnnualRisk | None, Bottlenecks | None]:
        own = study.reporting_to(report)
        years = RETURN_PERIODS_YEARS if return_periods is None else return_periods
        return (
            stock_sizing_of(own, stock_goal, after, stock_building) if "stock" in parts else None,
            annual_risk_of(own, years) if "risk" in parts else None,
            bottlenecks_of(own) if "bottlenecks" in parts else None,
        )

    # These run in compiled loops, and fill the cores that the search among measures leaves idle.
    with meanwhile(of_the_plant, progress) as found:
        objective = recovery_objective_of(study, wanted) if wanted else None
        if "measures" in parts or ("sensitivity" in parts and plant.measures):
            choice = measure_choice_of(study, budget)
            parts.add("measures")
        stock, risk, bottlenecks = found()
    held = (bottlenecks, stock, choice, risk, objective, *swept)
    warnings = [*_unused(asked, parts), *(each for part in held if part for each in part.warnings)]
    added: list[Caution] = []
    if (advice := recommend(choice, objective, budget)) and objective:
        advice, added = with_chances(advice, study, objective)
    # As they were read, since an iterable may give its values only once.
    given |= {
        "only": sorted(named) or None,
        "vary": None if vary is None else ranges,
        "sweeps": {each.key: [*dict.fromkeys(p.value for p in each.points)] for each in swept},
        "return_periods": risk and [each.years for each in risk.return_periods],
    }
    result = Plan(
        plant=plant,
        hazard=hazard,
        bottlenecks=bottlenecks,
        stock=stock,
        measures=choice if not named or "measures" in named else None,
        risk=risk,
        sweeps=swept,
        seed=study.solver.seed,
        warnings=tuple(dict.fromkeys([*warnings, *added])),
        objective=objective,
        recommendation=advice,
        sensitivity=None,
        curves=(),
        _request=PlanRequest(
            study.reporting_to(None),
            budget,
            has_every_part=not named,
            choice=choice,
            of_advice=tuple(added),
            options=given,
        ),
    )
    return _with_sensitivity(result, ranges, progress) if "sensitivity" in parts else result


@issues_warnings
def for_page(result: Plan, progress: Progress | None = None) -> Plan:
    """With what only the page shows: the recovery curves, the sensitivity, the remaining risk.

    A plan of chosen parts stays as it is.
    """
    if not result._request.has_every_part:
        return result
    study, advice, risk = result._request.study, result.recommendation, result.risk

    def of_the_rest(report: Progress) -> tuple[AnnualRisk | None, tuple[ScenarioCurves, ...]]:
        left = result.risk_with_measures
        if risk and advice and advice.measures and not left:
            left = risk_with(study.reporting_to(report), advice.measures, risk)
        return left, curves_of(result, report) if study.plant.earthquakes else ()

    with meanwhile(of_the_rest, progress) as the_rest:
        varied = result
        if result.sensitivity is None:
            varied = _with_sensitivity(result, checked_ranges(None), progress)
        left, curves = the_rest()
    added = (each for part in (left, *curves) if part for each in part.warnings)
    warnings = tuple(dict.fromkeys((*varied.warnings, *added)))
    return replace(varied, risk_with_measures=left, curves=curves, warnings=warnings)


def curves_of(result: Plan, progress: Progress | None = None) -> tuple[ScenarioCurves, ...]:
    """The plan's recovery curves, which are computed if it does not hold them."""
    return result.curves or recovery_curves(
        result._request.study.reporting_to(progress),
        result.recommendation.measures if result.recommendation else (),
        result.objective.output if result.objective else None,
    )


def _with_sensitivity(result: Plan, ranges: dict[str, Range], progress: Progress | None) -> Plan:
    request, goal = result._request, result.objective
    found = SensitivityRun(
        study=request.study.reporting_to(progress),
        objective=Objective(goal.output, goal.by_day, goal.probability) if goal else None,
        recommendation=result.recommendation,
        budget=request.budget,
    ).over(ranges)
    warnings = tuple(dict.fromkeys((*result.warnings, *found.warnings)))
    return replace(result, sensitivity=found, warnings=warnings)


def _checked_parts(only: Any) -> set[str]:
    if only is None:
        return set()
    words = only.split(",") if isinstance(only, str) else only
    known = get_args(Part)
    if not isinstance(words, Iterable) or not (named := {choose("part", w, known) for w in words}):
        raise InputError(f"{option('only')} takes one or more of: {', '.join(known)}.")
    return named


def _unused(asked: Mapping[str, list[str]], parts: set[str]) -> Iterator[Caution]:
    for part, names in asked.items():
        if names and part not in parts:
            options = ", ".join(map(option, names))
            yield caution("options-unused", part, options=options, only=option("only"))
