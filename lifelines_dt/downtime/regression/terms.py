"""A term: a column of the records, its log, or an interaction of those. The text is matched, and
never evaluated."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lifelines_dt._base import Caution, InputError, brief, caution, choose, option, plural
from lifelines_dt._base.words import natural_order, tidy
from lifelines_dt.data import GROUP_ORDER, LIFELINES, Records
from lifelines_dt.downtime.forecast.training import as_number
from lifelines_dt.restoration import Array

INTERCEPT = "intercept"
MOST_COEFFICIENTS = 100
_MOST_CROSSED = 4
_FORMS = "A term is a column or log(column), and a*b adds their interaction."
_LOG = re.compile(r"(?:log|ln)\s*\((.*)\)", re.IGNORECASE | re.DOTALL)
_PLAIN_WORDS = re.compile(r"[\w ]+")
# '350 m/s', 'about 100' or '約100戸'; not 'zone 2', or a class such as '6+' or '7-7.9'.
_QUANTITY = re.compile(
    r"(?:about|approx\.?|ca?\.|[~≈約$¥€£])? ?-?\d[\d,.]* ?(?:[^\W\d]|[%°/]|[23]$)*"
)
_JMA_CLASS = re.compile(r"[56] ?(?:弱|強|lower|upper|weak|strong)", re.IGNORECASE)
_OF_THE_DOWNTIME = ("lower_days", "upper_days", "count", "unit_days", "entry_days")
_USUAL_ORDER = GROUP_ORDER | {"magnitude_class": GROUP_ORDER["magnitude"], "lifeline": LIFELINES}


@dataclass(frozen=True)
class Term:
    """`text` is as the user gave it, `name` the column as typed there, and `column` the frame's.

    A category has `groups`, its baseline first. Its values are their numbers.
    """

    text: str
    name: str
    column: str
    is_log: bool = False
    groups: tuple[str, ...] = ()

    def is_named(self, name: str) -> bool:
        return str(name).strip().casefold() in (self.name.casefold(), self.column.casefold())

    @property
    def keys(self) -> list[str]:
        """Those of its coefficients."""
        return [f"{self.text}={group}" for group in self.groups[1:]] if self.groups else [self.text]

    def regressors(self, values: Array) -> Array:
        if self.groups:
            return (values[:, None] == np.arange(1, len(self.groups))).astype(float)
        return (np.log(values) if self.is_log else values)[:, None]

    def value_of(self, given: Any) -> float:
        if self.groups:
            return self.groups.index(choose(self.name, _group_name(given), self.groups))
        number = as_number(given)
        if number is None or (self.is_log and number <= 0):
            wanted = "a number above 0" if self.is_log else "a number"
            raise InputError(f"{self.name} is {brief(given)}. Give {wanted}.")
        return number

    def label(self, value: float) -> str:
        return f"{self.name} {self.groups[int(value)] if self.groups else format(value, 'g')}"


@dataclass(frozen=True)
class Product:
    """The product of its `parts`: an interaction, or with one part that term's main effect."""

    parts: tuple[Term, ...]

    @property
    def text(self) -> str:
        return ":".join(part.text for part in self.parts)

    @property
    def size(self) -> int:
        return math.prod(len(part.keys) for part in self.parts)

    @property
    def keys(self) -> list[str]:
        return [":".join(each) for each in itertools.product(*(part.keys for part in self.parts))]

    def holds(self, other: "Product") -> bool:
        return set(other.parts) <= set(self.parts)

    def regressors(self, of_terms: Mapping[Term, Array]) -> Array:
        block = of_terms[self.parts[0]]
        for part in self.parts[1:]:
            block = (block[:, :, None] * of_terms[part][:, None]).reshape(len(block), -1)
        return block


Crossings = tuple[tuple[int, ...], ...]  # each text that the user gave, as positions of terms


def products_of(terms: Sequence[Term], crossings: Crossings) -> tuple[Product, ...]:
    """Each main effect, and then each interaction within a crossing, the simpler ones first."""
    found = {
        frozenset(subset): Product(tuple(terms[at] for at in subset))
        for size in range(1, _MOST_CROSSED + 1)
        for crossing in crossings
        for subset in itertools.combinations(crossing, size)
    }
    return tuple(found.values())


def read_terms(
    on: Any, baseline: Mapping[str, Any], records: Records, rows: pd.DataFrame
) -> tuple[dict[Term, Array], Crossings, list[Caution]]:
    """Each term with its value in each row, NaN where that is blank; how they are crossed; and the
    warnings."""
    terms, crossings = _crossed(_texts(on, records, rows), records, rows)
    for name in baseline:
        term_named(name, terms, "baseline")
    values, warnings = {}, list[Caution]()
    for term in terms:
        column = rows[term.column]
        first = next((value for name, value in baseline.items() if term.is_named(name)), None)
        if column.isna().all():
            raise InputError(f"{records.label}: no record has a {term.name}. Choose another term.")
        if first is None and column.dtype.kind in "iuf":
            values[term] = _numbers(term, column)
        else:
            term, codes = _category(term, column, first)
            values[term] = codes
            if first is None:
                warnings += _numbers_among(term)
    check_coefficients(list(values), crossings)
    return values, crossings, warnings


def _crossed(
    texts: list[str], records: Records, rows: pd.DataFrame
) -> tuple[list[Term], Crossings]:
    terms: dict[tuple[str, bool], Term] = {}
    crossings = []
    for text in texts:
        pieces = [text] if _match(text, records) else text.split("*")
        parts = [_parsed(piece.strip(), records, rows) for piece in pieces]
        if len({part.column for part in parts}) < len(parts) or len(parts) > _MOST_CROSSED:
            raise InputError(f"{brief(text)}: cross up to {_MOST_CROSSED} different columns.")
        for part in parts:
            terms.setdefault((part.column, part.is_log), part)
        crossings.append(tuple(list(terms).index((part.column, part.is_log)) for part in parts))
    if len(set(map(frozenset, crossings))) < len(crossings):
        raise InputError(f"{option('on')} names a term twice. Give each once.")
    return list(terms.values()), tuple(crossings)


def check_coefficients(terms: Sequence[Term], crossings: Crossings) -> None:
    products = products_of(terms, crossings)
    if (count := 1 + sum(each.size for each in products)) > MOST_COEFFICIENTS:
        raise InputError(
            f"The terms have {count} coefficients, and a regression takes "
            f"{MOST_COEFFICIENTS}. Give fewer terms, or join groups."
        )
    keys = [INTERCEPT, *(key for each in products for key in each.keys)]
    if len(set(keys)) < len(keys):
        twice = next(key for key in keys if keys.count(key) > 1)
        raise InputError(f"Two coefficients would be named {twice!r}. Rename that column.")


def headers_in(on: Any) -> list[str]:
    """Every header that the terms may mean, so that the reader takes none for something else."""
    texts = [on] if isinstance(on, str) else on if isinstance(on, Sequence) else []
    wholes = [text for text in texts if isinstance(text, str)]
    parts = [
        part.strip()
        for text in wholes
        for part in (text, *text.split(","), *re.split("[,*]", text))
    ]
    inner = [found[1].strip() for found in map(_LOG.fullmatch, parts) if found]
    return list(dict.fromkeys(filter(None, [*parts, *inner])))


def term_named(name: str, terms: Iterable[Term], argument: str) -> Term:
    terms = list(terms)
    for term in terms:
        if term.is_named(name):
            return term
    columns = ", ".join(dict.fromkeys(term.name for term in terms))
    raise InputError(
        f"{option(argument)} names {brief(name)}, which is not a column of the terms. Name the "
        f"column itself, without log(): {columns}."
    )


def _texts(on: Any, records: Records, rows: pd.DataFrame) -> list[str]:
    texts = [on] if isinstance(on, str) else on if isinstance(on, Sequence) else []
    if not texts or not all(isinstance(text, str) and text.strip() for text in texts):
        raise InputError(
            f"Give one or more terms, such as {option('on', ['magnitude'])}. A term is a column or "
            f"log(column). The columns are: {', '.join(_usable_columns(rows))}."
        )
    return [
        part.strip()
        for text in texts
        for part in ([text] if _match(text.strip(), records) else text.split(","))
    ]


def _column_named(name: str, records: Records) -> str | None:
    """A loose match overlooks signs, so it is for plain words only: -x is not x."""
    column = records.column_named(name)
    return column if column == name or _PLAIN_WORDS.fullmatch(name) else None


def _match(text: str, records: Records) -> Term | None:
    """A header that is itself spelled log(...) wins."""
    if column := _column_named(text, records):
        return Term(text, text, column)
    if (inner := _LOG.fullmatch(text)) and (column := _column_named(inner[1].strip(), records)):
        return Term(text, inner[1].strip(), column, is_log=True)
    return None


def _parsed(text: str, records: Records, rows: pd.DataFrame) -> Term:
    term = _match(text, records)
    if term is None:
        inner = _LOG.fullmatch(text)
        name = inner[1].strip() if inner else text
        try:
            term = Term(text, name, choose("column", name, _usable_columns(rows)), bool(inner))
        except InputError as error:
            raise InputError(f"{records.label}: {error} {_FORMS}") from None
    if term.column in _OF_THE_DOWNTIME:
        raise InputError(f"{term.name!r} is part of the downtime itself. Choose another term.")
    if term.column == "event":  # an earthquake is its name and its year together
        return Term(term.text, term.name, "event_id", term.is_log)
    return term


def _usable_columns(rows: pd.DataFrame) -> list[str]:
    hidden = (*_OF_THE_DOWNTIME, "_event_number", "event_id", "line")
    return [name for name in rows if name not in hidden and rows[name].notna().any()]


def _numbers(term: Term, column: pd.Series) -> Array:
    values = column.to_numpy(dtype=float, na_value=np.nan)
    if np.isinf(values).any():
        raise InputError(f"{term.name} is infinite in some rows. Give a number, or leave it blank.")
    if term.is_log and (bad := int(np.sum(values <= 0))):
        raise InputError(
            f"{term.text}: {term.name} is 0 or less in {plural(bad, 'row')}, and has no log there. "
            f"Use {term.name} itself, or leave those rows out with "
            f"{option('where', [f'{term.name}>0'])}."
        )
    return values


def _category(term: Term, column: pd.Series, baseline: Any) -> tuple[Term, Array]:
    codes, found = pd.factorize(column)
    # Each file has one spelling for a group, but two files may differ.
    spellings = dict[str, str]()
    names = [spellings.setdefault(tidy(name).casefold(), name) for name in map(_group_name, found)]
    texts = _not_numbers(names)
    if term.is_log:
        if not texts:
            raise InputError(f"{term.text} has no groups, so it takes no {option('baseline')}.")
        raise InputError(f"{term.text} needs numbers. {_holds_text(term, texts)}")
    if len(names) > MOST_COEFFICIENTS:
        raise InputError(
            f"{term.name} has {len(names):,} different values, too many for a category. "
            + (_holds_text(term, texts) if 0 < 2 * len(texts) < len(names) else "Join its groups.")
        )
    usual = [name for name in _USUAL_ORDER.get(term.column, ()) if name in names]
    first = [] if baseline is None else [choose(term.name, _group_name(baseline), names)]
    groups = tuple(dict.fromkeys([*first, *usual, *natural_order(names)]))
    numbers = np.array([*map(groups.index, names), np.nan])
    return Term(term.text, term.name, term.column, groups=groups), numbers[codes]


def _group_name(value: Any) -> str:
    return format(value, ".15g") if isinstance(value, float) else str(value)


def _not_numbers(names: Iterable[str]) -> list[str]:
    return [name for name in names if as_number(name) is None]


def _holds_text(term: Term, texts: Sequence[str]) -> str:
    return (
        f"{term.name} holds text, such as {brief(texts[0])}. For a slope, make those cells numbers "
        f"or blank, or leave their rows out with {option('where', [f'{term.name}!={texts[0]}'])}."
    )


def _numbers_among(term: Term) -> list[Caution]:
    """Where the user may have meant a slope."""
    groups, texts = plural(len(term.groups), "group"), _not_numbers(term.groups)
    if not texts:
        return [caution("numbers-as-category", term.name, groups=groups)]
    example = brief(texts[0])
    if 2 * len(texts) < len(term.groups):
        where = option("where", [f"{term.name}!={texts[0]}"])
        return [
            caution("text-among-numbers", term.name, groups=groups, example=example, where=where)
        ]
    amounts = [text for text in texts if _QUANTITY.fullmatch(text) and not _JMA_CLASS.match(text)]
    if 2 * (len(texts) - len(amounts)) >= len(term.groups):
        return []
    example, baseline = brief(amounts[0]), option("baseline", {term.name: term.groups[0]})
    return [
        caution("numbers-with-words", term.name, groups=groups, example=example, baseline=baseline)
    ]
