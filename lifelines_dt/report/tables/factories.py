"""Real factories, as tables and sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from lifelines_dt._base import option
from lifelines_dt._base.text import number_text, percent_text, with_interval
from lifelines_dt.crosscheck import LEVELS, PlantCheck, YearlyStop
from lifelines_dt.downtime.factory_stop import CAP_DAYS
from lifelines_dt.plots.tables import PrintedTable, result_table

if TYPE_CHECKING:
    import pandas as pd

    from lifelines_dt.downtime.factories import FactoryDowntime, FactoryModel, FactoryValidation

_LARGE_MISS = 0.15
_VERDICTS = {
    "within": "",
    "slower": " The plant is far slower.",
    "quicker": " The plant is far quicker.",
}
_MOST_SENTENCES = 6
_CHECK_BASIS = (
    "The real factories are large plants that were reported, and no random sample. Stock, "
    "alternatives and suppliers count on neither side. This check changes no result."
)


def day_text(days: float | None) -> str:
    """Reports do not resolve the first day."""
    if days is None:
        return "beyond the curve"
    if days == CAP_DAYS:
        return f"over {CAP_DAYS:g}"
    return "under 1" if days < 1 else number_text(days, 2)


def _spread(quantiles: dict[float, float] | dict[float, float | None]) -> str:
    early, median, late = (day_text(quantiles[level]) for level in LEVELS)
    unit = {"under 1": " day", "1": " day", "beyond the curve": ""}.get(median, " days")
    return f"{median}{unit} (10th to 90th percentile: {early} to {late})"


def _quantile_text(days: float, interval: tuple[float, float]) -> str:
    """The cap is no forecast: such a day is later."""
    median, low, high = (
        f">{CAP_DAYS:g}" if each >= CAP_DAYS else number_text(each, 2) for each in (days, *interval)
    )
    return f"{median} [{low}, {high}]"


def printed_downtime(found: FactoryDowntime) -> Iterator[str | PrintedTable]:
    import pandas as pd

    both = {f"{name} production": each for name, each in found._summaries().items()}
    sizes = "over past disasters of all sizes"
    if not found._model.knows_sizes:
        sizes = "in disasters like those of your table"
    if found.size is not None:
        sizes = f"in a disaster with {found.size} municipalities at JMA 6+ or 7"
    yield f"At {found.shaking}, {sizes}, real factories took a median of"
    yield from (f"  {_spread(each.quantiles)} to {name}." for name, each in both.items())
    if found.by_size:
        (small, of_small), (large, of_large) = found.by_size.items()
        yield (
            f"First production took {_spread(of_small)} in a small disaster, and "
            f"{_spread(of_large)} in a large one ({small} and {large} municipalities at JMA 6+ or "
            f"7). {option('size')} sets it."
        )
    yield ""
    first = found.first_production
    days = {"probability, %": [*(f"{100 * level:g}" for level in first.quantiles), "mean"]}
    waiting = {"day": [f"{day:g}" for day in first.days]}
    for name, each in both.items():
        bounds, by_day = each.quantile_intervals or {}, each.still_out_intervals or ()
        days[name] = [_quantile_text(at, bounds[p]) for p, at in each.quantiles.items()]
        days[name].append(with_interval(each.mean_days, each.mean_interval_days, digits=2))
        waiting[name] = [
            with_interval(*pair, digits=2, in_percent=True)
            for pair in zip(each.still_out, by_day, strict=True)
        ]
    yield result_table("factory_days", "Days until [95 % interval]", pd.DataFrame(days))
    caption = "Chance in % of still waiting after each day [95 % interval]"
    yield result_table("factory_waiting", caption, pd.DataFrame(waiting))
    yield "Days are calendar days. Under 1 day is a stop of hours, or none: reports do not say."
    yield from (f"The shaking was converted by {name}." for name in found.equations)
    if step := found.town_jma - found.jma:
        yield (
            f"That is JMA {found.jma:.2f} at the site. The model goes by the municipality's "
            f"highest station, which is taken to be {step:.1f} higher."
        )


def basis_lines(model: FactoryModel) -> list[str]:
    return [f"Fitted: {stop.origin}." for stop in model.stops.values()]


def printed_year(found: YearlyStop) -> Iterator[str]:
    yield (
        "Under this hazard curve, a factory like the real ones makes nothing on "
        f"{with_interval(found.days_a_year, found.interval, digits=2)} days a year [95 % interval]."
    )
    strong = found.days_a_year * (1 - found.weak_share)
    yield (
        f"JMA 6- and above bring {number_text(strong, 2)} of them, which is the firmest part. No "
        "stop is counted at JMA 4 and below, where the fitted line would add "
        f"{number_text(found.uncounted_days_a_year, 2)}. Nor is reduced output counted."
    )
    yield "For a yearly loss, multiply by the loss of one day without production.\n"


def _bounds_text(lower: float, upper: float) -> str:
    if math.isnan(lower):
        return ""
    if upper == 0:
        return "never stopped"
    low, high = (f"{round(days, 1):g}" for days in (lower, upper))
    return f"over {low}" if upper == math.inf else low if low == high else f"{low} to {high}"


def cases_table(cases: pd.DataFrame) -> PrintedTable:
    named = cases.fillna(dict.fromkeys(("plant", "industry", "causes"), ""))
    rows = [
        {
            "earthquake": row.event_id,
            "plant": row.plant,
            "industry": row.industry,
            "JMA": "" if math.isnan(row.jma) else f"{row.jma:.3g}",
            "days to first": _bounds_text(row.first_lower_days, row.first_upper_days),
            "days to full": _bounds_text(row.full_lower_days, row.full_upper_days),
            "stated causes": row.causes.replace(";", ", "),
            "in the fit": "no" if row.left_out else "yes",
        }
        for row in named.itertuples()
    ]
    caption = "Real cases. Bundled days are model-extracted, and causes model-labelled; --json has "
    return result_table("factory_cases", caption + "each one's source", rows)


def check_sentence(check: PlantCheck) -> str:
    real = dict(zip(LEVELS, check.real.ppf(LEVELS).tolist(), strict=True))
    size = "" if check.size is None else f", in a disaster of size {check.size},"
    return (
        f"{check.scenario}: first output comes after a median of {_spread(check.quantiles)}. Real "
        f"factories at JMA {check.town_jma:.3g}{size} took {_spread(real)}."
        f"{_VERDICTS[check.verdict]}"
    )


def check_lines(checks: list[PlantCheck]) -> list[str]:
    """Of many scenarios, those far from the real factories come first."""
    shown = sorted(checks, key=lambda each: each.verdict == "within")[:_MOST_SENTENCES]
    more = [f"The JSON has all {len(checks)} scenarios."] if len(shown) < len(checks) else []
    return [*map(check_sentence, shown), " ".join([_CHECK_BASIS, *more])] if checks else []


def printed_validation(result: FactoryValidation) -> Iterator[str | PrintedTable]:
    scores = [
        {
            "production": each.production,
            "knows": each.terms,
            "rows": each.n,
            "earthquakes": each.n_events,
            "log score": f"{each.log_score:.2f}",
            "gain": with_interval(each.gain, each.gain_interval, digits=2),
            "in the middle 50 %": round(100 * each.coverage_50),
            "in the middle 90 %": round(100 * each.coverage_90),
        }
        for each in result.scores
    ]
    yield result_table(
        "factory_scores",
        "The factory model with each earthquake left out: the log score a row, where higher is "
        "better, and the coverage in % [95 % interval]",
        scores,
    )
    surveys = [
        {
            "survey": f"{each.event}, {each.population}",
            "firms": "" if each.n is None else str(each.n),
            "production": each.production,
            "day": f"{each.day:g}",
            "seen": round(100 * each.observed),
            "our curve": with_interval(each.forecast, each.interval, digits=2, in_percent=True),
        }
        for each in result.surveys
    ]
    yield result_table(
        "factory_surveys",
        "Surveys, which are never fitted: the share in % still waiting [95 % interval]",
        surveys,
    )
    for each in result.surveys:
        if abs(each.forecast - each.observed) > _LARGE_MISS:
            yield (
                f"Missed by over {100 * _LARGE_MISS:.0f} points: {each.population}, "
                f"{each.production} production, day {each.day:g}: {percent_text(each.forecast)} "
                f"forecast and {percent_text(each.observed)} seen."
            )
    yield (
        "The size was added to the model after a first fit to these rows, so its gain is a little "
        "flattered. The surveys are of one earthquake, and share firms."
    )
