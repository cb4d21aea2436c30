"""A plan's page for the board."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from matplotlib.figure import Figure

from lifelines_dt import plots
from lifelines_dt._base import Caution, listed
from lifelines_dt._base.cautions import statement
from lifelines_dt._base.text import percent_text
from lifelines_dt.crosscheck import check_cautions, plant_checks
from lifelines_dt.decisions import Plan, Sensitivity, findings
from lifelines_dt.decisions.recommendation import ScenarioCurves
from lifelines_dt.decisions.sensitivity import FIGURE_LABELS
from lifelines_dt.plots.tables import PrintedTable
from lifelines_dt.report.page import Answers, Block, Bullets, Gallery, Picture, Section
from lifelines_dt.report.plant import basis, cautions
from lifelines_dt.report.plant.recovery_page import (
    MOST_SCENARIOS_DRAWN,
    OPENING_MM,
    real_factories_section,
)
from lifelines_dt.report.plant.words import Words
from lifelines_dt.report.tables.plan import plan_answers, todays_recovery
from lifelines_dt.report.tables.plan_tables import plan_tables

_OPENING_PICTURES = 3


def contents(result: Plan, words: Words) -> tuple[str, list[Block], list[Section]]:
    """The subtitle, the opening and the sections."""
    subtitle = "Earthquake risk: recovery, loss, and what to do"
    if not result._request.has_every_part:
        subtitle += ". Only chosen parts of the plan were run."
    # Figures of a changed plant must not pass for those of the plant as it is.
    for each in result.warnings:
        if each.code == "what-if":
            subtitle = f"{subtitle.removesuffix('.')}. {words.plain(statement(each))}"
            break
    tables, found = words.tables(plan_tables(result)), plan_answers(result)
    curves = [_curve_picture(result, each) for each in _worst_first(result)[:MOST_SCENARIOS_DRAWN]]
    first = curves[: _OPENING_PICTURES - bool(result.risk)]
    recovery = todays_recovery(result)
    warnings = (*result.warnings, *check_cautions(plant_checks(recovery)))
    gravest = cautions.for_a_board(warnings, found, words, _of_varied_inputs(result))
    shown = " ".join(gravest.items)
    more = [text for each in found for text in each.doubts.values() if text not in shown]
    more += [*findings.remarks(result), *(text for each in found for text in each.details)]
    assumed, varied = list(_assumptions(result)), findings.sensitivity_in_words(result)
    said_below = " ".join([*assumed, varied.verdict if varied else ""])
    more = [text for text in more if text not in said_below]
    in_detail: list[Block] = [Gallery([*first, *_loss_picture(result)]), Bullets("", more)]
    sections = [
        *([_sensitivity(result, varied, tables)] if varied else []),
        *real_factories_section(recovery),
        basis.diagram_section(result.plant),
        basis.assumptions_section(recovery, words, assumed),
        basis.inputs_section(words, result.hazard),
    ]
    # A plan of chosen parts is run for those parts, so they stand open and early.
    is_whole = result._request.has_every_part
    details = [
        Section(title, blocks, folded=is_whole)
        for title, blocks in _details(result, words, tables, curves[len(first) :])
    ]
    sections = [*sections, *details] if is_whole else [*details, *sections]
    if more or first or result.risk:
        sections.insert(0, Section("Findings in detail", in_detail))
    sections += cautions.appendix(warnings, [text for each in found for text in each.remedies])
    return subtitle, [Answers([*found, gravest])], sections


def _of_varied_inputs(result: Plan) -> set[Caution]:
    """The cautions that only a case of the sensitivity raised, each labelled with its case."""
    every = result.sensitivity.warnings if result.sensitivity else ()
    labelled = {each for each in every if each._label and each.code != "unresolved"}
    return labelled.difference(result._request.study.cautions(None))


def _worst_first(result: Plan) -> list[ScenarioCurves]:
    goal = result.objective
    chances = {each.scenario: each.probability for each in goal.today.scenarios} if goal else {}
    return sorted(result.curves, key=lambda c: (chances.get(c.scenario, 0), -c.today.rte_days))


def _curve_picture(result: Plan, curves: ScenarioCurves) -> Picture:
    caption = f"Output after the earthquake ({curves.today.shaking})."
    draw = partial(plots.planned_recovery, result, scenario=curves.scenario)
    return Picture(f"recovery-{curves.scenario}", caption, draw, OPENING_MM)


def _loss_picture(result: Plan) -> Iterator[Picture]:
    if result.risk:
        caption = "The loss that one earthquake exceeds once in so many years."
        draw = partial(plots.return_period_loss, result, notes=False)
        yield Picture("return-periods", caption, draw, OPENING_MM)


def _sensitivity(result: Plan, found: Sensitivity, tables: dict[str, PrintedTable]) -> Section:
    figure = FIGURE_LABELS[found.figure]
    text = [
        "Each group of inputs is set to both ends of a range, while the others stay as given. "
        "Uncertainty in several at once can move the result further. Fragility medians are the "
        "equipment's strength, dispersions how much it varies, and correlations how much fails "
        "together.",
        found.verdict,
    ]
    cases = [case for group in found.groups for case in (group.low, group.high)]
    if chances := [c.objective_probability for c in cases if c.objective_probability is not None]:
        text.append(
            "Over all the ranges, today's chance of meeting the objective in its worst earthquake "
            f"runs from {percent_text(min(chances))} to {percent_text(max(chances))}."
        )
    picture = Picture(
        "tornado", f"How far each group moves {figure}.", partial(plots.tornado, result)
    )
    blocks: list[Block] = [Gallery([picture], text)]
    if changes := tables.get("sensitivity-changes"):
        blocks.append(changes)
    caption = f"The ranges, and {figure} at their ends."
    blocks.append(replace(tables["sensitivity"], caption=caption, folded=True))
    return Section("Sensitivity", blocks)


def _assumptions(result: Plan) -> Iterator[str]:
    if result.risk:
        yield f"{result.risk.scope} Each earthquake meets a repaired plant."
        if result.risk.annual_loss is not None:
            yield (
                "A loss is direct damage plus interruption, before any insurance. Lost stock and "
                "the use of an alternative have no price."
            )
    if result.plant.costs and result.plant.costs.penalties:
        yield "Penalties go by each earthquake's own lost days, and count as interruption."
    if result.hazard and result.plant.earthquakes:
        names = [each.label for each in result._request.study.scenarios]
        stated = listed(names) if 0 < len(names) <= _OPENING_PICTURES else "the stated scenarios"
        yield (
            "The loss, the bottlenecks, the total cost of measures and the sensitivity go by the "
            f"hazard curve. The objective, the recovery curves and the stock go by {stated}."
        )
    if result.measures:
        yield result.measures.basis
    if result.objective:
        judged = [each.scenario for each in result.objective.today.scenarios]
        where = "every scenario"
        if len(judged) < len(result.plant.earthquakes):
            where = f"{listed(judged)} only"
        yield (
            f"The objective is judged in {where}. A stock or a backup that runs out before "
            "the repairs end does not count as being back."
        )
    if result.sensitivity:
        yield "The ranges of the sensitivity are assumptions. The usual ones rest on no data."


def _remarks(result: Plan, title: str) -> Iterator[str]:
    """What stands under a part's tables."""
    if title == "Measures" and result.measures and len(result.plant.measures) > 1:
        yield (
            "Benefits do not add up. A measure that does not pay alone can pay in a set, once the "
            "others have removed what hid it; and two that prevent the same loss share one benefit."
        )


def _details(
    result: Plan, words: Words, tables: dict[str, PrintedTable], more_curves: list[Picture]
) -> Iterator[tuple[str, list[Block]]]:
    def pictured(name: str, caption: str, draw: Callable[..., Figure]) -> list[Picture]:
        return [Picture(name, caption, partial(draw, result))] if name in tables else []

    rates = pictured("exceedance", "How often so many days are lost.", plots.loss_exceedance)
    parts = {
        "The other earthquakes": (more_curves, []),
        "The objective": ([], ["objective", "blockers"]),
        "Yearly risk": (rates, ["yearly-loss", "return-periods", "loss-exceedance", "exceedance"]),
        "Measures": (
            pictured("measures", "Each set's cost and lost days.", plots.cost_frontier),
            ["measures", "measures-alone", "frontier"],
        ),
        "Bottlenecks": (
            pictured("bottlenecks", "The parts that cost most.", plots.bottlenecks),
            ["bottlenecks"],
        ),
        "Stock": (
            pictured("stock", "The benefit of each amount, by place.", plots.stock_benefit),
            ["stock"],
        ),
    }
    for each in result.sweeps:
        name, label = f"sweep-{each.key}", words.plain(each.key)
        draw = partial(plots.sweep, each, xlabel=label)
        parts[f"Sweep: {label}"] = [Picture(name, "Days lost at each value.", draw)], [name]
    for title, (pictures, names) in parts.items():
        blocks: list[Block] = [tables[name] for name in names if name in tables]
        blocks += [words.plain(text) for text in _remarks(result, title)]
        if pictures or blocks:
            yield title, [Gallery(pictures), *blocks]
