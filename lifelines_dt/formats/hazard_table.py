"""A hazard curve's points, and the plain table with a row for each level of shaking."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from lifelines_dt._base import Caution, InputError, caution, option, plural
from lifelines_dt._base.errors import located
from lifelines_dt._base.words import plain, quoted, words_of
from lifelines_dt.data.reading import (
    Floats,
    InputTable,
    Role,
    TableKind,
    TableLike,
    is_blank,
    naming,
    numbers_of,
    read_table,
)
from lifelines_dt.data.reading.headers import parts_of
from lifelines_dt.recovery import HazardCurve
from lifelines_dt.shaking import JMA_CLASSES, PGA_UNITS, SCALES, checked_measure, class_named

_LEVELS = ("pga", "pga_average", "jma", "mmi")
_FREQUENCIES = ("annual_rate", "return_period", "probability")  # the most direct first
_YEARS = "(?:years?|yrs?|y|a|年)"
_YEARS_ABROAD = "(?:pro |par |por )?(?:jahre?|anos?|ans?|annees?)|回"
_EXCEEDANCE = "(?:exceed[ae]nce|exc)"
_A_YEAR = (
    rf"(?:1 |per |a )?{_YEARS}(?: 1)?|per annum|annual|yearly|mean|total|events|λ|{_EXCEEDANCE}s?"
)
_PROBABILITY = rf"(?:probability|prob|chance|poe|pe|p|aep|ep|{_EXCEEDANCE})"
# Two columns may differ by rounding, as a rate of 0.002 does from 475 years.
_AGREEMENT = 0.1
_LEAST_USUAL_TOP_GAL = 10

HAZARD = TableKind(
    {
        "pga": Role("peak ground acceleration,最大加速度", "number", PGA_UNITS),
        "pga_average": Role(
            "pga rotd50,rotd50 pga,pga geomean,geomean pga,pga geometric mean,geometric mean pga",
            "number",
            PGA_UNITS,
        ),
        "jma": Role(
            "jma intensity,jma class,jma seismic intensity,shindo,震度,計測震度",
            "number",
            remarks="jma|class|intensity|instrumental|以上|階級",
        ),
        "mmi": Role(
            "mmi intensity,modified mercalli intensity,modified mercalli",
            "number",
            remarks="mmi|intensity",
        ),
        "annual_rate": Role(
            "afe,mafe,maf,lambda",
            "number",
            pattern=rf"(?:mean )?(?:annual |yearly )?(?:{_EXCEEDANCE} )?(?:rate|frequency)"
            rf"(?: of {_EXCEEDANCE})?(?: (?:1 |per )?{_YEARS}(?: 1)?)?",
            remarks=f"{_A_YEAR}|{_YEARS_ABROAD}",
            is_fraction=True,
        ),
        "return_period": Role(
            "",
            "count",
            pattern=r"(?:(?:mean )?(?:return ?period|recurrence interval)|rp|再現期間)"
            rf"(?: (?:in )?{_YEARS})?",
            remarks=f"{_YEARS}|{_YEARS_ABROAD}|mean|t|rp",
        ),
        "probability": Role(
            "",
            "number",
            pattern=rf"(?!.*\bnon)(?:(?:.* )?{_PROBABILITY}(?:\d\w*)?(?: .*)?|.*確率.*)",
            # `_by_chance` reads the years and per cent, since a cell may have its own % sign.
            remarks=rf"percent(?:age)?|per cent|pct|(?:\d+ )?\d+ ?{_YEARS}間?|{_A_YEAR}|within"
            rf"|fraction|decimal|0 1|t|poisson|pga(?: x)?|{_PROBABILITY}",
            is_fraction=True,
        ),
    },
    is_strict=True,
)
_OTHER_MEASURE = re.compile(r"\b(pgv|pgd|bv|velocity|p?sa|p?sa\d\w*|spectral|t30 i\d\d ps)\b|速度")


class Points(NamedTuple):
    """Rising levels, and the annual rate at which each is exceeded."""

    levels: tuple[float, ...]
    annual_rates: tuple[float, ...]
    warnings: tuple[Caution, ...] = ()


def rate_of(probability: float, years: float) -> float:
    """The Poisson rate that gives this probability of one event or more."""
    return math.inf if probability == 1 else -math.log1p(-probability) / years


def points_of(pairs: Iterable[tuple[float, float]], warnings: Iterable[Caution] = ()) -> Points:
    """From levels with their rates, in any order. A level that is certain has an infinite rate."""
    ordered = sorted(pairs)
    certain = sum(rate == math.inf for _, rate in ordered)
    if any(rate == math.inf for _, rate in ordered[certain:]):
        raise InputError("a probability of exceedance rises with the level. Check the curve.")
    own = caution("hazard-level-certain", levels=plural(certain, "level"))
    return Points(
        tuple(level for level, _ in ordered[certain:]),
        tuple(rate for _, rate in ordered[certain:]),
        (*warnings, own) if certain else tuple(warnings),
    )


def other_measure(name: str) -> str:
    """Why a curve of, say, PGV is refused, and what to give in its place."""
    return (
        f"the curve is of {name}, but the plant's fragilities are in peak ground acceleration at "
        "the surface. Give the site's curve of PGA, or a plain table of JMA intensity or MMI."
    )


J_SHIS_REMEDY = (
    "J-SHIS's curves are of velocity on the bedrock. Its site response has the 30-year probability "
    "of each JMA class at the surface: give that meshinfo.geojson, or a CSV file with the columns "
    "T30_I45_PS, T30_I50_PS, T30_I55_PS and T30_I60_PS."
)


def plain_table_curve(
    given: TableLike, site: str | int | None, component: str | None, reading: Mapping[str, Any]
) -> HazardCurve:
    table = read_table(given, HAZARD, reading)
    scale = _level_role(table)
    if site is not None:
        raise table.error(
            f"a plain table holds one curve, so leave {option('site')} out. If a column names the "
            f"site, keep its rows with {option('where', ['COLUMN=NAME'])}."
        )
    levels, rates = _levels(table, scale), _rates(table)
    table.raise_faults()
    _check_rows(table, scale, levels, rates)
    table.raise_faults()
    known = ~np.isnan(levels)
    with located(table.log.name):
        pairs = zip(levels[known].tolist(), rates[known].tolist(), strict=True)
        points = points_of(pairs, table.warnings)
        curve = (points.levels, points.annual_rates, table.inputs, points.warnings)
        if scale in SCALES:
            return HazardCurve.by_intensity(scale, *curve)
        if scale == "pga_average" and str(component).casefold() == "larger":
            raise InputError(
                f"{table.header(scale)!r} names an average component. Leave "
                f"{option('component')} out, or rename the column."
            )
        return HazardCurve(*curve, component="average" if scale == "pga_average" else "larger")


def _level_role(table: InputTable) -> Any:
    found = [role for role in _LEVELS if role in table]
    if len(found) > 1:
        first, second = (table.header(role) for role in found[:2])
        raise table.error(
            f"{first!r} and {second!r} both give the shaking. Keep the one that the curve was "
            f"computed in, and leave the other out with {naming('ignore', second)}."
        )
    headers = [*map(table.header, table.roles), *table.extras]
    if found and any(role in table for role in _FREQUENCIES):
        return found[0]
    for header in () if found else headers:
        if _OTHER_MEASURE.search(" ".join(words_of(header))):
            raise table.error(f"{other_measure(quoted(header))} {J_SHIS_REMEDY}")
    lacking = "annual_rate" if found else "pga_g"
    raise table.error(
        f"no column gives {'how often the shaking is exceeded' if found else 'the shaking'}. A "
        "hazard table needs one column of pga_g, pga_gal, jma or mmi, and one of annual_rate, "
        "return_period or a probability such as `probability in 50 years`. The header reads: "
        f"{', '.join(map(quoted, headers[:12]))}. Rename a column, or name it with "
        f"{naming(lacking)}."
    )


def _levels(table: InputTable, role: str) -> Floats:
    if role not in SCALES:
        most = SCALES["gal"].most
        remedy = f"Give an acceleration above 0 and up to {most:,.0f} gal, and check its unit."
        gal = numbers_of(table, role, lambda values: (values > 0) & (values <= most), remedy)
        if 0 < np.nanmax(gal, initial=0) < _LEAST_USUAL_TOP_GAL:
            table.log.warn_of_column(
                table.header(role), caution("hazard-levels-in-g", least=_LEAST_USUAL_TOP_GAL)
            )
        return gal
    cells = table.roles[role]
    if role == "mmi":
        named = cells.each(_roman_mmi, float)
        least, most, remedy = 1.0, 12.0, "Give an MMI from 1 to 12, or from I to XII."
    else:
        named = _class_starts(table)
        least, most, remedy = 0.5, 7.5, "Give an intensity from 0.5 to 7.5, or a class such as 6+."
    rest = np.isnan(named)
    named[rest] = numbers_of(table.take(rest), role, lambda x: (x >= least) & (x <= most), remedy)
    return named


def _roman_mmi(text: str) -> float:
    try:
        return checked_measure("mmi", text.strip()) if text.strip().isalpha() else np.nan
    except InputError:
        return np.nan


def _class_starts(table: InputTable) -> Floats:
    """A class is exceeded from its start. Among plain numbers, 7 is the intensity 7.0."""
    cells = table.roles["jma"]
    names = cells.each(lambda text: class_named(text.strip().lstrip("'").removesuffix("以上")))
    if not any(name and not name.isdigit() for name in names):
        return np.full(len(table), np.nan)
    is_other = np.array([name is None for name in names]) & ~cells.each(is_blank, bool)
    table.bad(
        "jma", is_other, "Other rows hold classes. Give one here too: 4, 5-, 5+, 6-, 6+ or 7."
    )
    return np.array([JMA_CLASSES[name].start if name else np.nan for name in names])


def _rates(table: InputTable) -> Floats:
    """From the most direct column. Any other must agree with it."""
    readers = {"annual_rate": _annual_rates, "return_period": _by_period, "probability": _by_chance}
    (first, rates), *others = ((r, readers[r](table)) for r in _FREQUENCIES if r in table)
    for role, other in others:
        # A probability that was rounded to 0 or 1 says little of the rate.
        is_told = (other > 0) & np.isfinite(other) & ~np.isnan(rates)
        table.fault(
            is_told & ~np.isclose(other, rates, rtol=_AGREEMENT, atol=0),
            f"{table.header(first)!r} and {table.header(role)!r} give different rates. Correct "
            f"one, or leave one out with {naming('ignore', table.header(role))}.",
        )
        rates = np.where(np.isnan(rates), other, rates)
    return rates


def _annual_rates(table: InputTable) -> Floats:
    remedy = "Give the number of exceedances a year, 0 or more."
    return numbers_of(table, "annual_rate", lambda rates: rates >= 0, remedy)


def _by_period(table: InputTable) -> Floats:
    remedy = "Give years, above 0."
    return 1 / numbers_of(
        table, "return_period", lambda x: x > 0, remedy, f"{{}}(?:[ -]?{_YEARS})?"
    )


def _by_chance(table: InputTable) -> Floats:
    header = table.header("probability")
    years = _years_in(table.wording("probability"))
    if years is None:
        raise table.error(
            f"the header {header!r} does not say within how many years. Write, for example, "
            "`probability in 50 years` or `annual probability`; or leave the column out with "
            f"{naming('ignore', header)}."
        )
    has_sign = table.roles["probability"].each(lambda text: "%" in plain(text), bool)
    says_percent = parts_of(table.wording("probability")).says_percent
    values = numbers_of(table, "probability", lambda x: x >= 0, "Give a probability.", "{} ?%?")
    if says_percent and not has_sign.any() and np.nanmax(values, initial=0) <= 1:
        table.log.warn_of_column(header, caution("hazard-percent-or-fraction"))
    if has_sign.any() and not says_percent:
        remedy = "Other rows have a % sign. Give it here too."
        table.bad("probability", ~has_sign & (values > 0) & (values <= 1), remedy)
    values = np.where(has_sign | says_percent, values / 100, values)
    remedy = "Give a probability from 0 to 1; for per cent, put % in the header."
    table.bad("probability", values > 1, remedy)
    return np.array([rate_of(each, years) if each <= 1 else np.nan for each in values])


def _years_in(header: str) -> float | None:
    # A multiplier's digits are no years.
    text = re.sub(r"(?:10 ?\^? ?|1e)[-\u2212]\d|per 1,?000", "", plain(header).replace("_", " "))
    numbers = re.findall(r"\d+(?:\.\d+)?", text)
    if match := re.search(r"(\d+(?:\.\d+)?)[ -]?(?:(?:years?|yrs?|y|a)(?![a-z])|年)", text):
        return float(match[1]) or None if len(numbers) == 1 else None
    is_annual = re.search(r"annual|yearly|\baep\b|(?:per|a|one) year|^年", text)
    return 1.0 if is_annual and not numbers else None


def _check_rows(table: InputTable, scale: str, levels: Floats, rates: Floats) -> None:
    table.bad(scale, np.isnan(levels) & ~np.isnan(rates), "Give the level, or delete the row.")
    table.fault(
        ~np.isnan(levels) & np.isnan(rates),
        "nothing says how often this level is exceeded. Fill that in, or delete the row.",
    )
    rows = np.flatnonzero(~np.isnan(levels + rates))
    rows = rows[np.argsort(levels[rows], kind="stable")]
    lower, higher, every = rows[:-1], rows[1:], np.arange(len(table))
    if (same := levels[lower] == levels[higher]).any():
        table.fault(
            np.isin(every, [lower[same], higher[same]]),
            "a level comes more than once. Give one row for each. If the table holds several "
            f"sites, keep one with {option('where', ['COLUMN=NAME'])}.",
        )
    else:
        table.fault(
            np.isin(every, higher[rates[higher] > rates[lower]]),
            "this level is exceeded more often than the one below it. Give rates of exceedance, "
            "which never rise with the level, and check that they are not return periods.",
        )
