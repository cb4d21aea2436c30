"""Real factories: the model over the records and the surveys, and a plant beside it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from matplotlib.figure import Figure

from lifelines_dt._base import DEFAULT_SEED, InputError
from lifelines_dt.crosscheck import PlantCheck, plant_checks
from lifelines_dt.data.factories import comparable_surveys, used_rows
from lifelines_dt.downtime.factories import FactoryDowntime, FactoryModel, factory_downtime
from lifelines_dt.downtime.factories.downtime import downtime_at
from lifelines_dt.downtime.factory_stop import RELIABLE_FROM_JMA
from lifelines_dt.fitting.factory_model import resolved_days
from lifelines_dt.plots._layout import (
    DAYS,
    OBSERVED,
    AxisQuantity,
    OptionalAxes,
    Options,
    Panel,
    checked_result,
    draw,
    figure,
    nth_look,
)
from lifelines_dt.plots.site import _name_classes, _tick
from lifelines_dt.recovery import Recovery, recovery_curve
from lifelines_dt.shaking import GroundMotion

_JMA = AxisQuantity("jma", "JMA intensity", (3, 7))
_WAITING = AxisQuantity("probability", "Share still waiting", (0, 1.02))
_NO_OUTPUT = AxisQuantity("probability", "Chance of no production", (0, 1.02))
_LEVELS = 9
_REPORTED = "Large plants that were reported, and no random sample."


def _fitted(
    files: Sequence[Path] = (),
    add: bool = False,
    reading: dict[str, Any] | None = None,
    seed: int = DEFAULT_SEED,
) -> FactoryDowntime:
    if len(files) > 1:
        raise InputError("This figure is drawn from one table of factories. Give only one.")
    return factory_downtime(*files, jma="6+", add=add, seed=seed, **(reading or {}))


def _note_basis(model: FactoryModel, milestone: str, panel: Panel) -> None:
    origin = model.stops[milestone].origin
    panel.note(f"Fitted to {origin.n} factories in {origin.n_events} earthquakes.")
    if (model.rows["origin"] == "database").any():
        panel.note(f"{_REPORTED} Days are model-extracted. Intensities: JMA.")
    if panel.has_bands:
        panel.note("95 % intervals, for the uncertainty of the parameters.")


@figure(_fitted)
def factory_days(
    result: FactoryDowntime, ax: OptionalAxes = None, **options: Unpack[Options]
) -> Figure:
    """Real factories' days to production against JMA intensity, with the model over them.

    Parameters
    ----------
    result : FactoryDowntime
        From `factory_downtime`. Its size is used, and its shaking is not. First and full
        production each have a panel.
    {ax}
    {options}

    Examples
    --------
    >>> figure = dt.plots.factory_days(dt.factory_downtime(jma="6+"))
    """
    checked_result(result, FactoryDowntime, "factory_downtime")
    return draw([partial(_paint_days, result, name) for name in result._model.stops], ax, options)


def _paint_days(result: FactoryDowntime, milestone: str, panel: Panel) -> None:
    model = result._model
    stop = model.stops[milestone].at_size(result.size)
    days = AxisQuantity("days", f"Days to {milestone} production", is_time=True)
    panel.axes(f"{milestone.capitalize()} production", _JMA, days.within(0.5, 1000), log_y=True)
    levels, shown = np.unique(panel.grid(2 * _LEVELS - 1).clip(0, 7.5)), np.array([0.5, 0.9, 0.1])
    lines = np.array([stop.curve.restoration(level).ppf(shown) for level in levels]).T
    medians = [stop.plausible_at(at, 0, shown[:1], np.ones(1)).quantiles_days for at in levels]
    lower, upper = np.quantile(np.hstack(medians), [0.025, 0.975], axis=0)
    panel.line("median", levels, lines[0], nth_look(0), band=(lower, upper))
    for position, level, line in zip((1, 3), shown[1:], lines[1:], strict=True):
        look = replace(nth_look(position), colour=nth_look(0).colour, width_pt=0.8)
        panel.line(f"{100 * level:g}th percentile", levels, line, look)
    rows = used_rows(model.rows, milestone)
    lower, upper = resolved_days(rows["lower_days"], rows["upper_days"])
    has_lower, has_upper = lower > 0, upper < np.inf
    kinds = (
        ("back", has_lower & has_upper, np.sqrt(lower * np.where(has_upper, upper, 1)), OBSERVED),
        ("not yet", has_lower & ~has_upper, lower, _tick("^")),
        ("back by then", ~has_lower & has_upper, upper, _tick("v")),
    )
    labels = rows["plant"].fillna("") + ", " + rows["event_id"]
    for name, kept, at, look in kinds:
        if kept.any():
            panel.points(
                name,
                rows["jma"][kept],
                at[kept],
                look,
                size_pt=2.8,
                hollow=look is not OBSERVED,
                labels=labels[kept].tolist(),
            )
    panel.then(_name_classes)
    sizes = "over all sizes of disaster" if result.size is None else f"at size {result.size}"
    panel.note(f"Lines are {sizes}. Below JMA {RELIABLE_FROM_JMA:g} they are far too high.")
    panel.note("Many points are of the largest disasters, where stops are longest.")
    _note_basis(model, milestone, panel)


@figure(_fitted)
def factory_curves(
    result: FactoryDowntime, ax: OptionalAxes = None, **options: Unpack[Options]
) -> Figure:
    """The share of factories still waiting for production, day by day, with the surveys of firms.

    Parameters
    ----------
    result : FactoryDowntime
        From `factory_downtime`. One panel has its shaking and size, and one those of the surveys.
    {ax}
    {options}

    Examples
    --------
    >>> figure = dt.plots.factory_curves(dt.factory_downtime(jma="6-", size=10))
    """
    model = checked_result(result, FactoryDowntime, "factory_downtime")._model
    sizes = "all sizes" if result.size is None else f"size {result.size}"
    own = partial(_paint_curves, model, result._motion, result.size, f"{result.shaking}, {sizes}")
    return draw([own, partial(_paint_surveys, model)], ax, options)


def _paint_curves(
    model: FactoryModel, motion: GroundMotion, size: int | None, title: str, panel: Panel
) -> None:
    panel.axes(title, DAYS.within(1, 365, linear_end=90), _WAITING, log_x=True)
    days = panel.grid()
    summaries = downtime_at(model, motion, days, size)._summaries()
    for position, (name, each) in enumerate(summaries.items()):
        lower, upper = np.transpose(each.still_out_intervals or [])
        look = nth_look(position)
        panel.line(f"{name} production", days, each.still_out, look, band=(lower, upper))
    _note_basis(model, "first", panel)
    if full := model.stops.get("full"):
        panel.note(f"Full production rests on {full.origin.n} factories, and is rough.")


def _paint_surveys(model: FactoryModel, panel: Panel) -> None:
    surveys = comparable_surveys()
    event, shaking, size = surveys.iloc[0][["event_id", "intensity", "size"]]
    surveys = surveys[surveys["event_id"] == event]
    title = f"{event}: JMA {shaking}, size {size:g}"
    _paint_curves(model, GroundMotion.of(jma=shaking), int(size), title, panel)
    for position, (name, rows) in enumerate(surveys.groupby("milestone")):
        look = replace(nth_look(position), marker="os"[position])
        labels = rows["population"].tolist()
        panel.points(f"surveys, {name}", rows["day"], rows["still_out"], look, labels=labels)
    panel.note("The surveys are of local manufacturers, and are never fitted.")


@figure(recovery_curve)
def first_output(result: Recovery, ax: OptionalAxes = None, **options: Unpack[Options]) -> Figure:
    """A plant's chance of making nothing, day by day, beside that of real factories.

    Parameters
    ----------
    result : Recovery
        From `recovery_curve`. Each scenario has a panel.
    {ax}
    {options}

    Examples
    --------
    >>> result = dt.recovery_curve(dt.load_plant("surplus.toml"), scenario="478.4 gal")
    >>> figure = dt.plots.first_output(result)
    """
    checks = plant_checks(checked_result(result, Recovery, "recovery_curve"))
    return draw([partial(_paint_check, each) for each in checks], ax, options)


def _paint_check(check: PlantCheck, panel: Panel) -> None:
    end = max(float(check.real.ppf(0.97)), 2 * (check.quantiles[0.9] or check.days[-1]), 10)
    panel.axes(check.scenario, DAYS.within(1, end), _NO_OUTPUT, log_x=True)
    days = panel.grid()
    own_days = check.days[(check.days >= days[0]) & (check.days <= days[-1])]
    own_days = np.union1d(own_days, days[days <= check.days[-1]])
    own = np.interp(own_days, check.days, check.no_output)
    panel.line("this plant", own_days, own, nth_look(0))
    panel.line("real factories", days, check.real.sf(days), nth_look(1))
    panel.note(f"Without stock, alternatives or suppliers. Real factories: {_REPORTED.lower()}")
