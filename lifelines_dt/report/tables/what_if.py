"""A what-if beside today's answer."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

from lifelines_dt._base.text import money_text, number_text, with_error
from lifelines_dt.decisions.measure_sets import set_label
from lifelines_dt.decisions.what_if import Comparison, WhatIf
from lifelines_dt.plots.tables import PrintedColumn, PrintedTable

_LABELS = {
    "rte_days": "Days lost",
    "lost_days_a_year": "Days lost a year",
    "annual_loss": "Loss a year",
    "mean_loss": "Loss if the earthquake comes",
    "lost_days": "Days lost",
    "loss": "Loss",
    "probability": "Chance of the objective (%)",
}
# Not "Today", which after an earthquake is the day from which the days count.
_HEADINGS = {"today": "As it is", "what_if": "What-if", "change": "Change"}
_NEGLIGIBLE_ERROR = 1e-3  # of the value, which has three digits
_ROUNDING = 1e-9


def printed_what_if(found: WhatIf) -> Iterator[str | PrintedTable]:
    changed = found.changed
    currency = changed.plant.plant.currency
    yield f"What if: {changed.text}."
    for each in changed.measures:
        costs = {"": each.cost, " a year": each.annual_cost}
        parts = [money_text(x, currency, digits=6) + when for when, x in costs.items() if x]
        yield f"{each.name} costs {' plus '.join(parts) or 'nothing'}, which no figure holds."
    columns = [PrintedColumn("Figure", [_label(x, found.is_from_today) for x in found.figures])]
    for key, heading in _HEADINGS.items():
        cells = [_cell(each, key) for each in found.figures]
        columns.append(PrintedColumn(heading, cells, is_number=True))
    yield PrintedTable(columns, [asdict(each) for each in found.figures])
    for name, measures in (found.recommended or {}).items():
        if measures is not None:
            when = "as it is" if name == "today" else "in the what-if"
            besides = ", besides" if name != "today" and changed.measures else ""
            yield f"Recommended {when}{besides}: {set_label(measures)}."
    if found.is_from_today:
        yield "What was found holds in both, and the change counts as made before the earthquake."
    yield "Both met the same random numbers. All that follows is of the what-if.\n"


def _label(each: Comparison, is_from_today: bool) -> str:
    if is_from_today:
        return f"{_LABELS[each.figure]} from today on"
    once = f"once in {each.years:,.10g} years" if each.years else None
    return ", ".join(filter(None, [_LABELS[each.figure], once, each.scenario]))


def _cell(each: Comparison, key: str) -> str:
    scale = 100 if each.figure == "probability" else 1
    value, error = (scale * getattr(each, name) for name in (key, f"{key}_error"))
    rounding = _ROUNDING * scale * max(each.today, each.what_if)
    value = value if abs(value) > rounding else 0.0
    is_exact = error <= max(_NEGLIGIBLE_ERROR * abs(value), rounding)
    text = number_text(value, 3) if is_exact else with_error(value, error)
    return f"+{text}" if key == "change" and value > 0 else text
