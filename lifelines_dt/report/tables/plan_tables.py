"""The parts of a plan, as tables."""

from collections.abc import Iterator

import pandas as pd

from lifelines_dt._base.text import number_text
from lifelines_dt.decisions import AnnualRisk, MeasureChoice, Plan, RecoveryObjective, Sensitivity
from lifelines_dt.decisions.findings import sensitivity_in_words
from lifelines_dt.decisions.sensitivity import FIGURE_LABELS, GROUPS
from lifelines_dt.plots.tables import PrintedTable
from lifelines_dt.report.tables.plant import plant_table

_Part = tuple[str, str, pd.DataFrame]  # a table's name, caption and frame
_TERMS = {"group": {name: group.label for name, group in GROUPS.items()}}
# Under a hazard curve these depend on where the curve starts, and yearly figures stand for them.
_GIVEN_AN_EARTHQUAKE = ["rte_days", "rte_error_days", "rte_days_saved", "error_days"]


def plan_tables(result: Plan) -> list[PrintedTable]:
    runs = result.bottlenecks, result.measures.baseline if result.measures else None
    pairs = [(each.rte_error_days, each.rte_days) for each in runs if each]
    if result.measures and (baseline := result.measures.baseline).interruption_cost:
        pairs.append((baseline.total_cost_error or 0, baseline.interruption_cost))
    if found := result.sensitivity:
        pairs.append((found.base.error, found.base.value))
    # The largest relative error of the parts whose tables do not hold their own.
    roughness = max((error / value for error, value in pairs if value), default=0.0)
    return [plant_table(*part, terms=_TERMS, roughness=roughness) for part in _of_plan(result)]


def _of_plan(result: Plan) -> Iterator[_Part]:
    yearly = result._request.study.event_set.is_hazard
    if found := result.bottlenecks:
        days = "Days a year" if yearly else "Days of lost output (RTE)"
        caption = f"{days} saved if one part could not fail. They do not add up."
        yield "bottlenecks", caption, _shown(found.to_frame(), yearly)
    if stock := result.stock:
        blocked = stock.best and any(place.blocked_by for place in stock.places)
        note = (
            " A place that is blocked shows what a stock without limit achieves." if blocked else ""
        )
        yield "stock", stock.verdict + note, stock.to_frame()
    if result.measures:
        yield from _of_measures(result.measures, yearly)
    if result.risk:
        yield from _of_risk(result.risk)
    if result.objective:
        yield from _of_objective(result.objective)
    if sensitivity := sensitivity_in_words(result):
        yield from _of_sensitivity(sensitivity)
    for each in result.sweeps:
        yield f"sweep-{each.key}", f"Days lost against {each.key}.", each.to_frame()


def _shown(frame: pd.DataFrame, yearly: bool) -> pd.DataFrame:
    hidden = list(_GIVEN_AN_EARTHQUAKE) if yearly else []
    if "annual_cost" in frame and not frame["annual_cost"].any():
        hidden += ["one_off_cost", "annual_cost"]
    return frame.drop(columns=hidden, errors="ignore")


def _money_note(currency: str | None) -> str:
    return f" Money is in {currency}." if currency else ""


def _of_measures(choice: MeasureChoice, yearly: bool) -> Iterator[_Part]:
    criterion = "total cost" if choice.best else "lost days"
    caption = (
        f"Sets of measures, where the best is by {criterion} alone and need not be the "
        f"recommendation. {choice.basis}{_money_note(choice.currency)}"
    )
    yield "measures", caption, _shown(choice.summary_frame(), yearly)
    yield "measures-alone", "Each measure alone.", _shown(choice.alone_frame(), yearly)
    caption = "The frontier: each set loses fewer days than any cheaper set."
    yield "frontier", caption, _shown(choice.frontier_frame(), yearly)


def _of_risk(risk: AnnualRisk) -> Iterator[_Part]:
    money = "" if risk.annual_loss is None else _money_note(risk.currency)
    caption = "How often an earthquake loses more than so many equivalent days of output."
    yield "exceedance", caption, risk.to_frame()
    if risk.losses.size:
        caption = f"How often direct damage plus interruption exceed so much.{money}"
        yield "loss-exceedance", caption, risk.loss_frame()
    yield "yearly-loss", f"The mean loss a year. {risk.scope}{money}", risk.summary_frame()
    periods = risk.return_period_frame()
    if other := risk.with_dispersions_as_typed:
        readings = {"composite": periods, "capacity": other.return_period_frame()}
        periods = pd.concat(readings, names=["dispersions"]).reset_index(0).reset_index(drop=True)
    if periods["is_resolved"].all():
        periods = periods.drop(columns="is_resolved")
    caption = f"What one earthquake exceeds once in so many years, each ranked apart.{money}"
    if periods["is_capped"].any():
        caption += " One that is set by the cap on an outage's length is a lower bound."
    else:
        periods = periods.drop(columns="is_capped")
    yield "return-periods", caption, periods


def _of_objective(found: RecoveryObjective) -> Iterator[_Part]:
    caption = (
        f"The chance of being back at {found.output:g} a day, for good, by day {found.by_day:g}."
    )
    yield "objective", caption, found.to_frame()
    if found.blockers:
        caption = (
            "What blocks the objective: the chance of meeting it if one part could not fail, and "
            "of missing it if only that part could."
        )
        yield "blockers", caption, found.blockers_frame()


def _of_sensitivity(found: Sensitivity) -> Iterator[_Part]:
    caption = (
        f"Sensitivity of {FIGURE_LABELS[found.figure]} to each group of inputs, from "
        f"{number_text(found.base.value, 3, found.base.error)} as given. "
        "The ranges are assumptions."
    )
    yield "sensitivity", caption, found.to_frame()
    if found.recommendation_changes:
        changes = found.changes_frame()
        regret = f" Regret is the total cost lost by keeping it.{_money_note(found.currency)}"
        regret = regret if "regret" in changes else ""
        yield "sensitivity-changes", f"Where the recommendation changes.{regret}", changes
