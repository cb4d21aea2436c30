"""For a board: the recovery with and without measures, the rare losses, and what matters most."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Literal, Unpack

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lifelines_dt._base import DEFAULT_SEED, InputError, Progress, choose, option
from lifelines_dt.decisions import AnnualRisk, Plan, Sensitivity, annual_risk
from lifelines_dt.decisions.planning import curves_of, plan
from lifelines_dt.decisions.recommendation import ScenarioCurves
from lifelines_dt.decisions.risk import RETURN_PERIODS_YEARS
from lifelines_dt.decisions.sensitivity import GroupSensitivity, Range
from lifelines_dt.plant.model import Plant
from lifelines_dt.plots._layout import (
    DAYS,
    INK,
    OUTPUT,
    AxisQuantity,
    Look,
    OptionalAxes,
    Options,
    Panel,
    checked_result,
    draw,
    figure,
    nth_look,
)
from lifelines_dt.plots.plant import note_end
from lifelines_dt.recovery.hazard_curve import HazardCurve
from lifelines_dt.restoration import Array

_USUAL_CHANCE, _NEARLY_BACK = 0.9, 0.9
_LEAST_TICK_GAP = 0.12  # of the axis


def _planned(
    plant: Plant,
    budget: float | None = None,
    reach: float | None = None,
    by_day: float | None = None,
    probability: float | None = None,
    scenario: str | None = None,
    hazard: HazardCurve | None = None,
    keep_dispersions: bool = False,
    draws: int | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
) -> Plan:
    """Only as much of a plan as its recommendation needs."""
    result = plan(**locals(), only="measures" if plant.measures else "bottlenecks")
    return replace(result, curves=curves_of(result, progress))


@figure(_planned)
def planned_recovery(
    result: Plan,
    ax: OptionalAxes = None,
    *,
    scenario: str | None = None,
    **options: Unpack[Options],
) -> Figure:
    """The output by day, today and with the recommended measures, and the objective.

    A thick line is the mean. A thin line is the output that is reached on that day with the
    objective's probability, or else with 90 %: the objective needs it to stay at or above the mark.

    Parameters
    ----------
    result : Plan
        The result of `plan`. Its recovery curves are computed here if it does not hold them.
    {ax}
    scenario : str, optional
        Draw only this scenario. By default each gets a panel.
    {options}

    Examples
    --------
    >>> plant = dt.load_plant("factory.toml")
    >>> result = dt.plan(plant, reach=50, by_day=30, only="measures", draws=1024)
    >>> figure = dt.plots.planned_recovery(result, scenario="Crustal M6.9")
    """
    curves = {each.scenario: each for each in curves_of(checked_result(result, Plan, "plan"))}
    names = list(curves) if scenario is None else [choose("scenario", scenario, curves)]
    return draw([partial(_paint_recovery, result, curves[name]) for name in names], ax, options)


def _paint_recovery(result: Plan, curves: ScenarioCurves, panel: Panel) -> None:
    goal, today = result.objective, curves.today.fine
    chance = (goal and goal.probability) or _USUAL_CHANCE
    surely = np.minimum(today.output, today.percentile(1 - chance))
    short = today.days[surely < _NEARLY_BACK * today.demand]
    last_day = min(1.2 * short.max(initial=0), today.days[-1]) or today.days[-1]
    last_day = max(last_day, 1.3 * goal.by_day if goal else 0) or 1
    panel.axes(curves.scenario, DAYS.within(0, last_day), OUTPUT.within(0, 1.04 * today.demand))
    cases = (("today", today, 1), ("with measures", curves.recommended, 0))
    for name, recovery, position in cases:
        if recovery:
            fine, colour = recovery.fine, nth_look(position).colour
            mean = Look(colour, nth_look(position).dashes, width_pt=1.7)
            thin = Look(colour, nth_look(position + 2).dashes, width_pt=0.8, follows=name)
            panel.line(name, fine.days, fine.output, mean)
            sure = fine.percentile(1 - chance)
            panel.line(f"{name}, {100 * chance:g} % sure", fine.days, sure, thin, in_legend=False)
    if goal:
        panel.points("objective", [goal.by_day], [goal.output], Look(INK, marker="D"), size_pt=5)
        onward = [goal.by_day, max(panel.x.span[1], goal.by_day)], [goal.output] * 2
        panel.then(lambda ax: ax.plot(*onward, color=INK, linewidth=0.6, scalex=False))
    panel.note(f"Thick lines: the mean. Thin: {100 * chance:g} % sure.")
    note_end(panel, today.days[-1])


@figure(annual_risk)
def return_period_loss(
    result: AnnualRisk | Plan,
    ax: OptionalAxes = None,
    *,
    loss_in: Literal["money", "days"] | None = None,
    **options: Unpack[Options],
) -> Figure:
    """The loss that one earthquake exceeds once in so many years.

    The result's own return periods are marked, with an open mark where one is unresolved, and
    a triangle where the cap on an outage's length sets it. A plan that holds its
    `risk_with_measures` gets a line for that too.

    Parameters
    ----------
    result : AnnualRisk or Plan
        The result of `annual_risk`, or of a `plan` with yearly rates or a hazard curve.
    {ax}
    loss_in : {"money", "days"}, optional
        Direct damage plus interruption, or days of lost output. By default money, if it is priced.
    {options}

    Examples
    --------
    >>> plant, hazard = dt.load_plant("factory.toml"), dt.load_hazard_curve("hazard_curve.csv")
    >>> figure = dt.plots.return_period_loss(dt.annual_risk(plant, hazard, draws=1024))
    """
    risk = result.risk if isinstance(result, Plan) else result
    if not isinstance(risk, AnnualRisk):
        raise InputError("This figure needs annual rates for the scenarios, or a hazard curve.")
    is_priced = risk.annual_loss is not None
    usual = "money" if is_priced else "days"
    in_money = choose("unit of loss", loss_in or usual, ("money", "days")) == "money"
    if in_money and not is_priced:
        raise InputError("The plant prices no loss. Add [costs] to its file, or draw the days.")
    left = result.risk_with_measures if isinstance(result, Plan) else None
    if left and in_money and left.annual_loss is None:
        left = None
    return draw([partial(_paint_losses, risk, left, in_money)], ax, options)


def _losses_by_years(risk: AnnualRisk, in_money: bool) -> tuple[Array, Array, Array]:
    """The loss at the return periods; and the curve through those and the exceedance curve."""
    marked = np.array([p.loss if in_money else p.lost_days for p in risk.return_periods], float)
    levels = risk.losses if in_money else risk.lost_days
    rates = risk.loss_annual_rates if in_money else risk.annual_rates
    years, losses = np.r_[[p.years for p in risk.return_periods], 1 / rates], np.r_[marked, levels]
    order = np.lexsort((losses, years))
    return marked, years[order], losses[order]


def _paint_losses(risk: AnnualRisk, left: AnnualRisk | None, in_money: bool, panel: Panel) -> None:
    periods = np.array([each.years for each in risk.return_periods], float)
    first = min(periods[0], RETURN_PERIODS_YEARS[0]) / 1.3
    last = max(periods[-1], RETURN_PERIODS_YEARS[-1]) * 1.3
    readings = {"today" if left else "loss": risk}
    if (other := risk.with_dispersions_as_typed) and left:
        readings["today, strength read the other way"] = other
    elif other:
        readings = {"dispersions hold the shaking's scatter": risk, "they do not": other}
    # As in the recovery curves, the first colour is that of the measures.
    looks = dict(zip(readings, map(nth_look, (1, 2) if left else (0, 1)), strict=False))
    if left:
        readings["with measures"], looks["with measures"] = left, nth_look(0)
    drawn = {name: _losses_by_years(each, in_money) for name, each in readings.items()}
    most = max(np.interp(np.log(last), np.log(x), y) for _, x, y in drawn.values())
    loss = AxisQuantity("lost_days", "Days of lost output")
    if in_money:
        loss = AxisQuantity("loss", f"Loss ({risk.currency or 'money units'})")
    years = AxisQuantity("return_period_years", "Return period (years)").within(first, last)
    panel.axes("Loss in one earthquake", years, loss.within(0, 1.05 * most or 1), log_x=True)
    for name, (_, x, y) in drawn.items():
        panel.line(name, x, y, looks[name], in_legend=len(drawn) > 1)
    marked = next(iter(drawn.values()))[0]
    is_resolved = np.array([each.is_resolved for each in risk.return_periods])
    look = replace(nth_look(1 if left else 0), follows=next(iter(drawn)))
    is_capped = np.array([each.is_capped for each in risk.return_periods])
    kinds = {
        "return periods": is_resolved & ~is_capped,
        "unresolved": ~is_resolved & ~is_capped,
        "set by the cap: at least": is_capped,
    }
    for name, kept in kinds.items():
        if kept.any():
            is_open = name != "return periods"
            panel.points(
                name,
                periods[kept],
                marked[kept],
                replace(look, marker="^") if kept is is_capped else look,
                size_pt=4,
                hollow=is_open,
                in_legend=is_open,
            )
    if "xlim" not in panel.options:
        panel.then(partial(_mark_years, [*periods[::-1], *RETURN_PERIODS_YEARS]))
    panel.note(risk.scope)


def _mark_years(wanted: list[float], ax: Axes) -> None:
    """A tick at each return period that has room, the first ones first."""
    low, high = ax.get_xlim()
    ticks: list[float] = []
    for years in wanted:
        if all(abs(np.log(years / tick)) > _LEAST_TICK_GAP * np.log(high / low) for tick in ticks):
            ticks.append(years)
    ax.xaxis.set_major_locator(ticker.FixedLocator(sorted(ticks)))
    ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.12g}"))


def _studied(
    plant: Plant,
    vary: Mapping[str, Range] | None = None,
    budget: float | None = None,
    reach: float | None = None,
    by_day: float | None = None,
    probability: float | None = None,
    scenario: str | None = None,
    hazard: HazardCurve | None = None,
    keep_dispersions: bool = False,
    draws: int | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
) -> Plan:
    return plan(**locals(), only="sensitivity")


@figure(_studied)
def tornado(
    result: Sensitivity | Plan, ax: OptionalAxes = None, **options: Unpack[Options]
) -> Figure:
    """How far each group of inputs moves the loss, the widest swing first.

    Each bar runs from the loss with the inputs as given to the loss at one end of a group's range.

    Parameters
    ----------
    result : Sensitivity or Plan
        The result of a `plan` that ran the sensitivity, or that part of it.
    {ax}
    {options}

    Examples
    --------
    >>> result = dt.plan(dt.load_plant("stock_paper.toml"), only="sensitivity", draws=1024)
    >>> figure = dt.plots.tornado(result)
    """
    found = result.sensitivity if isinstance(result, Plan) else result
    if found is None and result is not None:
        raise InputError(f"This plan has no sensitivity. Give {option('sensitivity', True)}.")
    return draw([partial(_paint_tornado, checked_result(found, Sensitivity, "plan"))], ax, options)


def _row_name(found: Sensitivity, group: GroupSensitivity) -> str:
    # Without spaces, a range is not split between two lines.
    span = f"({group.setting_text(group.low)}…{group.setting_text(group.high)})".replace(" ", "")
    marks = "*" if group.recommendation_changes else ""
    marks += "†" if any(group is each for each, _ in found._missed()) else ""
    return f"{group.label}{marks} {span}"


def _paint_tornado(result: Sensitivity, panel: Panel) -> None:
    label = {
        "annual_loss": f"Loss a year ({result.currency or 'money units'})",
        "lost_days_a_year": "Days of lost output a year",
        "rte_days": "Days of lost output",
    }[result.figure]
    base, rows = result.base.value, range(len(result.groups))
    lows, highs = ([getattr(g, end).value for g in result.groups] for end in ("low", "high"))
    least, most = min(base, *lows, *highs), max(base, *lows, *highs)
    margin = 0.06 * (most - least or most or 1)
    loss = AxisQuantity(result.figure, label).within(max(least - margin, 0), most + margin)
    panel.rows("What matters most", loss, [_row_name(result, each) for each in result.groups])
    panel.bars("input low", rows, lows, nth_look(0), start=base)
    panel.bars("input high", rows, highs, nth_look(1), "////", start=base)
    panel.guide("as given", x=base)

    def uncover(ax: Axes) -> None:
        """Where both ends move the loss the same way, one bar would hide the other."""
        for low, high in zip(*ax.containers[-2:], strict=True):
            if low.get_width() * high.get_width() > 0:
                half = low.get_height() / 2
                low.set(height=half)
                high.set(height=half, y=high.get_y() + half)

    panel.then(uncover)
    panel.note("Without measures. The ranges are assumptions.")
    if result.figure == "rte_days":
        panel.note(f"Earthquake: {result.earthquake}.")
    if result.recommendation_changes:
        panel.note("* The recommendation changes within this range.")
    if result._missed():
        panel.note("† The recommendation misses the objective within this range.")
