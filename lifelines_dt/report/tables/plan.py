"""A plan as the terminal, the JSON and the page give it, with its days down beside real factories.

`decisions/findings.py` words the rest, and cannot see the records that those factories come from.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, Any

from lifelines_dt.decisions import findings
from lifelines_dt.recovery import Recovery

if TYPE_CHECKING:
    from lifelines_dt.crosscheck import PlantCheck
    from lifelines_dt.decisions import Plan
    from lifelines_dt.decisions.findings import Answer
    from lifelines_dt.plots.tables import PrintedTable


def plan_answers(result: Plan) -> list[Answer]:
    found = findings.answers(result)
    if not result.curves:
        return found
    from lifelines_dt.crosscheck import plant_checks

    checks = plant_checks(todays_recovery(result))
    return [_beside_real(each, checks) if each.table else each for each in found]


def printed_plan(result: Plan) -> Iterator[str | PrintedTable]:
    from lifelines_dt.report.tables.plan_tables import plan_tables

    for lines in filter(None, _paragraphs(result)):
        yield from (*lines, "")
    yield from plan_tables(result)


def plan_document(result: Plan) -> dict[str, Any]:
    return result.to_dict() | {"findings": [*chain(*_paragraphs(result))]}


def _paragraphs(result: Plan) -> list[list[str]]:
    return [*(each.sentences() for each in plan_answers(result)), findings.remarks(result)]


def todays_recovery(result: Plan) -> Recovery:
    return Recovery(result.plant, tuple(each.today for each in result.curves), result.seed, ())


def _beside_real(days_down: Answer, checks: list[PlantCheck]) -> Answer:
    """With each scenario's days to first output, and those of real factories."""
    by_name = {each.scenario: each for each in checks}
    (first, *header), *rows = days_down.table
    table = [[first, "Standstill today", "At real factories", *header]]
    for name, *cells in rows:
        own, real = by_name[name].quantiles, by_name[name].real.ppf([0.5, 0.9]).tolist()
        table.append([name, _standstill(own[0.5], own[0.9]), _standstill(*real), *cells])
    meaning = (
        "A standstill lasts until the first output, without stock or outside help. Half are "
        "shorter than the first figure, and one in ten is longer than the bad case. The real "
        "factories are large Japanese plants, reported after such shaking."
    )
    return replace(
        days_down,
        table=table,
        lines=[" ".join([meaning, *days_down.lines])],
        warnings=(*days_down.warnings, *(each for check in checks for each in check.warnings)),
    )


def _standstill(median_days: float | None, bad_days: float | None) -> str:
    from lifelines_dt.report.tables.factories import day_text

    median, bad = ("very long" if x is None else day_text(x) for x in (median_days, bad_days))
    unit = {"under 1": " day", "1": " day", "very long": ""}.get(median, " days")
    return f"{median}{unit} (bad case: {bad})"
