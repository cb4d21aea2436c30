"""A table as people read it, the same in a terminal, on a page, in Markdown and in LaTeX.

Importing this module loads neither Matplotlib nor pandas.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from itertools import chain, groupby, takewhile
from typing import TYPE_CHECKING, Any

from lifelines_dt._base.text import (
    NO_BREAK,
    format_cell,
    number_text,
    percent_text,
    sentence_case,
    with_error,
    with_interval,
)

if TYPE_CHECKING:
    import pandas as pd

# In place of a frame, where pandas would take longer to import than the answer to work out.
Rows = list[dict[str, Any]]

# The heading of each column whose name does not say it; `heading_of` derives the others. A short
# name such as "days" means different things in different tables, so its table gives the heading.
HEADINGS = {
    "annual_cost": "Cost a year",
    "annual_damage": "Direct damage a year",
    "annual_interruption": "Interruption a year",
    "annual_loss": "Loss a year",
    "annual_rate": "Times a year",
    "benefit_cost_ratio": "Benefit over cost",
    "capacity_share": "Share of capacity left",
    "chi2 (df)": "Chi-square (df)",
    "chi2 p": "Chi-square p",
    "damage_cost": "Direct damage",
    "day_p05": "Early day (5 %)",
    "day_p50": "Median day",
    "day_p95": "Late day (95 %)",
    "days_for_crew": "Days waiting for a crew",
    "days_until_ready": "Days until work can start",
    "engine": "Computed by",
    "independent_error": "Error if independent",
    "interruption_cost": "Interruption",
    "is_resolved": "Resolved",
    "jma": "JMA intensity",
    "level_gal": "Peak ground acceleration (gal)",
    "lost_days": "Days lost",
    "lost_days_a_year": "Days lost a year",
    "max_per_day": "Most a day",
    "measures_cost": "Cost of the measures",
    "median_g": "Median PGA (g)",
    "median_gal": "Median PGA (gal)",
    "medians_g": "Median PGAs (g)",
    "miss_probability_alone": "Chance of a miss if only it could fail",
    "mmi": "Modified Mercalli intensity",
    "more_than_days": "Days lost above",
    "more_than_loss": "Loss above",
    "n": "Records",
    "n_censored": "Censored",
    "n_events": "Earthquakes",
    "one_off_cost": "Cost at once",
    "output_lower": "Lower end",
    "output_paper": "By the method of mean stock",
    "output_per_event": "With each earthquake's own stock",
    "output_upper": "Upper end",
    "output_without_stock": "Without stock",
    **{f"p{share:02}": f"{share}th percentile" for share in (5, 10, 90, 95)},
    "p50": "Median",
    "p90_days": "90th percentile (days)",
    "p90_days_to_full": "90th percentile of the days to full",
    "probability_if_protected": "Chance if it could not fail",
    "probability_of_shortfall": "Chance of a shortfall",
    "pvalue": "p",
    "repair_days": "Days of work",
    "repair_median_days": "Median repair (days)",
    "return_period_years": "Once in so many years",
    "rte_days": "Days lost",
    "rte_days_saved": "Days saved",
    "rte_lower_days": "Lower end",
    "rte_paper_days": "By the method of mean stock",
    "rte_per_event_days": "With each earthquake's own stock",
    "rte_saved_by_one_more_days": "Days saved by one more",
    "rte_upper_days": "Upper end",
    "rte_without_stock_days": "Without stock",
    "start_days": "Starts on day",
    "stock_model": "Method",
    "stockout_probability": "Chance that it runs out",
    "target_probability": "Chance of the target",
}
HEADINGS |= {
    f"{figure}_at_{end}": f"{HEADINGS[figure]}, {end} end"
    for figure in ("annual_loss", "lost_days_a_year", "rte_days")
    for end in ("low", "high")
}
_WORDS = {
    **{name: name.upper() for name in ("aic", "bic", "rte", "crps", "loo", "jma", "sd")},
    "ks": "K-S",
    "ad": "A-D",
    "chi2": "χ²",
    "pvalue": "p",
    "loglik": "log-likelihood",
    "pymc": "PyMC",
    "thin": "sparse",
}
# What a cell says for a code, by column.
TERMS = {
    "engine": {"exact": "exact integration"},
    "stock_model": {"paper": "mean stock", "per-event": "each earthquake's own stock"},
    "dispersions": {"composite": "hold the shaking's scatter", "capacity": "do not hold it"},
    "method": {"mle": "maximum likelihood", "bayes": "Bayesian fit"},
}
# The columns of errors that are not named after their value's column.
_ERROR_OF = {
    "rte_days": "rte_error_days",
    "rte_days_saved": "error_days",
    "rte_saved_by_one_more_days": "rte_saved_error_days",
}
# Inputs, which keep their digits.
_AS_GIVEN = {"years", "days", "count", "start_days", "one_off_cost", "annual_cost"}
_AS_GIVEN |= {"more_than_days", "more_than_loss", "peak", "state"}
# Not simulated, so that the simulation's error does not limit their digits.
_EXACT = {"cost", "measures_cost", "amount", "max_per_day", "median_days", "mean_days"}
# Only their differences count, however large they are.
_TO_ONE_DECIMAL = {"AIC", "LOO", "shared_aic", "separate_aic", "degrees_of_freedom"}

_NEGLIGIBLE_ERROR = 1e-3  # of the value, which has three digits
_MOST_KEYS, _GROUPS_SIDE_BY_SIDE = 4, 2
_MARKDOWN_SPECIALS = re.compile(r"([\\`*_\[\]<>|~$&!@:])")


@dataclass(frozen=True)
class PrintedColumn:
    """`name` is the frame's. Neighbours with the same `group` stand under that heading too."""

    heading: str
    cells: Sequence[str]
    _: KW_ONLY
    is_number: bool = False
    name: str = ""
    group: str = ""

    @property
    def whole_heading(self) -> str:
        return f"{self.group}, {self.heading}" if self.group else self.heading


@dataclass(frozen=True, eq=False)
class PrintedTable:
    """`columns` are what people read. `data` is what programs read: its CSV has every digit.

    `name` is that of its files. On a page, a `folded` table opens on a click.
    """

    columns: Sequence[PrintedColumn]
    data: pd.DataFrame | Rows
    _: KW_ONLY
    name: str = ""
    caption: str = ""
    notes: Sequence[str] = ()
    folded: bool = False

    @cached_property
    def frame(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.data) if isinstance(self.data, list) else self.data

    def rows(self) -> list[tuple[str, ...]]:
        return _rows(self.columns)

    def keys(self) -> list[PrintedColumn]:
        """The first columns of text, which name the rows. A table that is split repeats them."""
        texts = len(list(takewhile(lambda column: not column.is_number, self.columns)))
        return list(self.columns[: min(max(texts, 1), _MOST_KEYS, len(self.columns) - 1)])

    def blocks(self) -> Iterator[list[PrintedColumn]]:
        """The other columns, as they stand under one another in a document."""
        others = self.columns[len(self.keys()) :]
        groups = [list(same) for _, same in groupby(others, lambda column: column.group)]
        for first in range(0, len(groups), _GROUPS_SIDE_BY_SIDE):
            yield list(chain(*groups[first : first + _GROUPS_SIDE_BY_SIDE]))

    def markdown(self) -> str:
        parts = []
        for block in self.blocks():
            columns = [*self.keys(), *block]
            head = [as_markdown(each.whole_heading) for each in columns]
            rule = ["--:" if each.is_number else ":--" for each in columns]
            body = [list(map(as_markdown, row)) for row in _rows(columns)]
            parts.append("".join(f"| {' | '.join(row)} |\n" for row in [head, rule, *body]))
        return "\n".join([*parts, *(f"{as_markdown(note)}\n" for note in self.notes)])


def _rows(columns: Sequence[PrintedColumn]) -> list[tuple[str, ...]]:
    return list(zip(*(each.cells for each in columns), strict=True))


def as_markdown(text: str) -> str:
    return _MARKDOWN_SPECIALS.sub(r"\\\1", text).replace(NO_BREAK, " ")


def heading_of(column: object) -> str:
    """`median_days` is Median (days). A plant's key, such as a swept one, heads its own column."""
    name = format_cell(column)
    if name in HEADINGS or "." in name:
        return HEADINGS.get(name, name)
    words = [_WORDS.get(word, word) for word in name.split("_")]
    if len(words) > 1 and words[-1] == "days":
        words[-1] = "(days)"
    text = " ".join(words)
    return sentence_case(text) if text[:1].isascii() else text


def data_table(
    frame: pd.DataFrame, headings: Sequence[str] | None = None, digits: int = 4, caption: str = ""
) -> PrintedTable:
    """Any frame, which may be a user's: every column as it is, by default under its own name."""
    names = list(map(format_cell, frame.columns))
    columns = []
    for at, (name, heading) in enumerate(zip(names, headings or names, strict=True)):
        cells = [format_cell(cell, digits) for cell in _values(frame.iloc[:, at])]
        is_number = frame.dtypes.iloc[at].kind in "iuf"
        columns.append(PrintedColumn(heading, cells, is_number=is_number, name=name))
    return PrintedTable(columns, frame, caption=caption)


def result_table(
    name: str,
    caption: str,
    data: pd.DataFrame | Rows,
    *,
    headings: Mapping[str, str] | None = None,
    terms: Mapping[str, Mapping[str, str]] | None = None,
    intervals: Mapping[str, str] | None = None,
    digits: int = 3,
    roughness: float = 0.0,
    folded: bool = False,
) -> PrintedTable:
    """A frame of ours in plain words, with chances in per cent and each error beside its value.

    `headings` and `terms` add to those above. `intervals` names the columns of a value's ends:
    {"days": "{}_days"} for lower_days and upper_days. `roughness` is the relative error that sets
    the digits of a column with no error of its own. Empty columns are left out.
    """
    by_key, numeric = _by_column(data)
    beside = {key: [_ERROR_OF.get(key, f"{key}_error")] for key in by_key}
    beside |= {key: [e.format("lower"), e.format("upper")] for key, e in (intervals or {}).items()}
    beside = {key: others for key, others in beside.items() if {key, *others} <= set(by_key)}
    shares = [roughness] * len(data)
    if "annual_rate_error" in by_key:
        pairs = zip(by_key["annual_rate_error"], by_key["annual_rate"], strict=True)
        shares = [error / rate if error and rate else 0.0 for error, rate in pairs]
    columns = []
    for key in (each for each in by_key if each not in chain(*beside.values())):
        heading, values = (headings or {}).get(key) or heading_of(key), by_key[key]
        others = [by_key[each] for each in beside.get(key, ())]
        if len(others) == 2:
            heading += " (%)" if _is_chance(key) else ""
            cells = [
                with_interval(value, None if None in ends else ends, in_percent=_is_chance(key))
                for value, *ends in zip(values, *others, strict=True)
            ]
        elif others:
            cells = [_with_error(key, *pair) for pair in zip(values, *others, strict=True)]
        else:
            words = {**TERMS.get(key, {}), **(terms or {}).get(key, {})}
            texts = (_cell(key, v, digits, share) for v, share in zip(values, shares, strict=True))
            cells = [words.get(text, text) for text in texts]
        if any(cells):
            is_number = key in numeric and len(others) < 2
            columns.append(PrintedColumn(heading, cells, is_number=is_number, name=key))
    return PrintedTable(columns, data, name=name, caption=caption, folded=folded)


def _by_column(data: pd.DataFrame | Rows) -> tuple[dict[str, list[Any]], set[str]]:
    """Each column's values, with None for a missing one; and the columns of numbers."""
    if not isinstance(data, list):
        numeric = {key for key, dtype in data.dtypes.items() if dtype.kind in "iuf"}
        return {key: _values(column) for key, column in data.items()}, numeric
    by_key, numeric = {}, set()
    for key in dict.fromkeys(chain(*data)):
        values = (row.get(key) for row in data)
        by_key[key] = [None if isinstance(v, float) and math.isnan(v) else v for v in values]
        if not any(isinstance(v, str | bool) for v in by_key[key]):
            numeric.add(key)
    return by_key, numeric


def _values(column: pd.Series) -> list[Any]:
    """With None for every kind of missing value."""
    return [
        None if is_missing else v for v, is_missing in zip(column, column.array.isna(), strict=True)
    ]


def _is_chance(column: str) -> bool:
    return "probability" in column and " " not in column


def _cell(column: str, value: Any, digits: int, roughness: float) -> str:
    if isinstance(value, int | float) and (column in _AS_GIVEN or "." in column):
        return number_text(value, 6)
    if not isinstance(value, float):
        return format_cell(value)
    if _is_chance(column):
        return percent_text(value, decimals=1)
    if column in _TO_ONE_DECIMAL and math.isfinite(value):
        return f"{value:.1f}"
    return number_text(value, digits, None if column in _EXACT else roughness * abs(value))


def _with_error(column: str, value: float | None, error: float | None) -> str:
    if value is None or error is None or error <= max(_NEGLIGIBLE_ERROR * abs(value), 1e-9):
        return _cell(column, value, 3, 0.0)
    if _is_chance(column):
        return f"{percent_text(value, decimals=1)} ± {number_text(100 * error, 1)} %"
    return with_error(value, error)
