"""`lifeline_dependence`: how the lifelines' downtimes go together, by town or by earthquake."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, Literal

import numpy as np
import pandas as pd

from lifelines_dt._base import (
    FORMAT_VERSION,
    Caution,
    InputError,
    Provenance,
    Result,
    caution,
    choose,
    issues_warnings,
    labelled,
    listed,
    option,
    plain,
    plural,
)
from lifelines_dt._base.words import tidy
from lifelines_dt.data import Records, load_records
from lifelines_dt.downtime.by_group.groups import as_names
from lifelines_dt.downtime.inputs import (
    RecordsLike,
    as_records,
    lifeline_named,
    lifelines_in,
    sample_of,
    usable_rows,
)
from lifelines_dt.downtime.regression.layout import ModelMatrix, estimable_rows
from lifelines_dt.downtime.regression.terms import (
    Crossings,
    Term,
    headers_in,
    products_of,
    read_terms,
)
from lifelines_dt.fitting import copula
from lifelines_dt.fitting.estimate import NoEstimate
from lifelines_dt.fitting.sample import Sample
from lifelines_dt.restoration import LOGNORMAL, Array, Family, FamilyName, family_named

_MOST_LIFELINES = 12
_FEW_EARTHQUAKES = 6
_WIDEST_USEFUL_INTERVAL = 1.5  # of the 2 that a correlation can span


@dataclass(frozen=True)
class Pair:
    """Two lifelines. Its fields are the keys of `pairs` in the JSON."""

    lifelines: tuple[str, str]
    n: int = 0
    n_events: int | None = None
    n_censored: int = 0
    correlation: float | None = None
    interval: tuple[float, float] | None = None
    correlation_before: float | None = None
    interval_before: tuple[float, float] | None = None
    status: str = "ok"

    @property
    def name(self) -> str:
        return " and ".join(self.lifelines)

    @property
    def is_barely_bounded(self) -> bool:
        return self.interval is not None and bool(np.ptp(self.interval) > _WIDEST_USEFUL_INTERVAL)

    @property
    def finding(self) -> str:
        if self.interval is None:
            return f"cannot be told ({self.status})"
        low, high = self.interval
        if low <= 0 <= high:
            return "cannot be told" if self.is_barely_bounded else "cannot be told from 0"
        return "long together" if low > 0 else "one long, the other short"


@dataclass(frozen=True, repr=False, eq=False)
class Dependence(Result):
    """The correlations between the lifelines' downtimes, as `lifeline_dependence` returns them.

    Attributes
    ----------
    pairs : tuple
        One for each two `lifelines`, with the `correlation` and its 95 % `interval`. It rests on
        `n` towns or earthquakes that have both, from `n_events` earthquakes; in `n_censored` of
        them a downtime is known only by bounds. With terms, `correlation_before` and
        `interval_before` are those of the same records without the terms. Where there is no
        estimate these are None, and `status` says why.
    matrix : pandas.DataFrame
        The correlations, labelled by lifeline and positive semi-definite, as `sample_downtimes`
        takes them. A warning says where it is not the pairs' own estimate.
    by : str
        "town" or "earthquake".
    terms : tuple of str
        What the downtimes were regressed on first.
    provenance : Provenance
        The records and the options.
    warnings : tuple of Caution
        Those of the records, of each pair and of the matrix.

    Examples
    --------
    >>> result = dt.lifeline_dependence(lifeline=["power", "water"])
    >>> curves = {name: dt.restoration_function(name) for name in result.matrix}
    >>> dt.sample_downtimes(curves, 1000, correlation=result.matrix).shape
    (1000, 2)
    """

    pairs: tuple[Pair, ...]
    matrix: pd.DataFrame
    by: str
    terms: tuple[str, ...]
    provenance: Provenance
    warnings: tuple[Caution, ...]

    def to_frame(self) -> pd.DataFrame:
        """A row for each pair. With terms, the columns that end in `_before` are without them."""
        rows = []
        for pair in self.pairs:
            row: dict[str, Any] = {"first": pair.lifelines[0], "second": pair.lifelines[1]}
            row |= {"n": pair.n, "n_events": pair.n_events, "n_censored": pair.n_censored}
            for suffix in ("", "_before") if self.terms else ("",):
                value = getattr(pair, f"correlation{suffix}")
                numbers = (value, *getattr(pair, f"interval{suffix}")) if value is not None else ()
                names = [f"{name}{suffix}" for name in ("correlation", "lower", "upper")]
                row |= zip(names, numbers or [np.nan] * 3, strict=True)
            rows.append(row | {"finding": pair.finding})
        return pd.DataFrame(rows)

    def to_toml(self) -> str:
        """The matrix as a plant file takes it, with as few digits as keep it possible."""
        exact = self.matrix.to_numpy()
        digits = next((d for d in range(2, 16) if copula.is_possible(exact.round(d))), 16)
        rounded = self.matrix.round(digits) + 0.0  # no -0.0
        entries = (
            f"{json.dumps(','.join(pair.lifelines), ensure_ascii=False)} = "
            f"{rounded.loc[pair.lifelines]}"
            for pair in self.pairs
        )
        return f"[correlation]\nutilities = {{ {', '.join(entries)} }}"

    def _document(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "by": self.by,
            "terms": list(self.terms),
            "pairs": [plain(vars(pair) | {"finding": pair.finding}) for pair in self.pairs],
            "matrix": {"lifelines": list(self.matrix), "values": self.matrix.to_numpy().tolist()},
            "toml": self.to_toml(),
            "provenance": self.provenance.to_dict(),
        }

    def _title(self) -> str:
        after = f", after {listed(self.terms)}" if self.terms else ""
        return f"Correlation of the downtimes by {self.by}{after}: {self.provenance.data}"


@issues_warnings
def lifeline_dependence(
    records: RecordsLike = None,
    on: str | Sequence[str] = (),
    *,
    by: Literal["town", "earthquake"] | None = None,
    lifeline: Sequence[str] | None = None,
    family: FamilyName | None = None,
) -> Dependence:
    """Estimate how the lifelines' downtimes go together, censored ones included.

    The correlation is that of a Gaussian copula. Each pair of lifelines rests on the towns or
    earthquakes in which both were out, and its interval allows for towns that share an earthquake.

    Parameters
    ----------
    records : Records, DataFrame or path, optional
        The downtimes of two or more lifelines. The default is the curated database. Records with
        an entry (left truncation) are refused.
    on : str or sequence of str, optional
        Terms, as `regress` takes them. The correlation is then of what they leave unexplained.
        With "event" among them it is the correlation within earthquakes.
    by : {"town", "earthquake"}, optional
        What is paired: the downtimes of one `area` in one earthquake, or each earthquake's mean
        ln days. The default is whichever gives more pairs.
    lifeline : sequence of str, optional
        The lifelines to keep. The default is all.
    family : str, optional
        That of each lifeline's own downtimes. The default is the lognormal.

    Returns
    -------
    Dependence
        Each pair's correlation with its 95 % interval, and their matrix.

    Examples
    --------
    >>> result = dt.lifeline_dependence(lifeline=["water", "telecom"])
    >>> result.by, result.pairs[0].n, round(result.pairs[0].correlation, 2)
    ('earthquake', 16, 0.48)
    """
    families = dict.fromkeys(map(family_named, as_names(family))) or [LOGNORMAL]
    if len(families) > 1:
        raise InputError(f"The downtimes take one family here. Keep one {option('family')}.")
    (margins,) = families
    is_unread = not (records is None or isinstance(records, Records | list | tuple))
    loaded = load_records(records, terms=headers_in(on)) if is_unread else as_records(records)
    rows, warnings = usable_rows(loaded)
    names = _lifelines(lifeline, rows, loaded.label)
    rows = rows[rows["lifeline"].isin(names)]
    # Numbered by name, so that the order of the rows cannot change the jackknife's batches.
    rows = rows.assign(_event_number=pd.factorize(rows["event_id"], sort=True)[0])
    values, crossings, of_terms = read_terms(on, {}, loaded, rows) if on else ({}, (), [])
    level, unit = _pairing(by, rows, loaded)
    pairing = _Pairing(
        level=level,
        unit=unit,
        lifeline=rows["lifeline"].to_numpy(),
        sample=sample_of(rows),
        values=values,
        crossings=crossings,
        family=margins,
    )
    warnings += [*of_terms, *pairing.cautions()]
    pairs = []
    for two in combinations(names, 2):
        pair, own = pairing.estimate(two)
        pairs.append(pair)
        warnings += labelled(pair.name, own)
    if all(pair.correlation is None for pair in pairs):
        best = max(pairs, key=lambda pair: pair.n)
        raise InputError(
            f"{loaded.label}: no correlation can be told by {level}. For {best.name}, "
            f"{best.status.rstrip('.')}. Add {level}s in which two lifelines were out"
            + (", or give fewer terms." if values else ".")
        )
    matrix, of_matrix = _matrix(names, pairs)
    terms = tuple(each.text for each in products_of(list(values), crossings))
    arguments = {"on": list(as_names(on)), "by": level, "lifeline": names, "family": margins.name}
    return Dependence(
        pairs=tuple(pairs),
        matrix=matrix,
        by=level,
        terms=terms,
        provenance=replace(Provenance.of(loaded), options=tuple(plain(arguments).items())),
        warnings=tuple(dict.fromkeys([*warnings, *of_matrix])),
    )


def _lifelines(asked: Sequence[str] | None, rows: pd.DataFrame, label: str) -> list[str]:
    known = lifelines_in(rows)
    names = list(dict.fromkeys(lifeline_named(name, known) for name in as_names(asked))) or known
    if not 2 <= len(names) <= _MOST_LIFELINES:
        remedy = f"Choose them with {option('lifeline')}."
        if len(known) == 1:
            remedy = "Give the records a lifeline column, or a column of days for each lifeline."
        raise InputError(
            f"{label}: a correlation takes 2 to {_MOST_LIFELINES} lifelines, not {len(names):,}. "
            + remedy
        )
    return names


def town_numbers(rows: pd.DataFrame, records: Records) -> Array:
    """The rows of one area in one earthquake share a number; so do those of one line of a file
    with a column for each lifeline. Towns of one name are told apart by a column `prefecture`."""
    areas = rows["area"].map(lambda name: tidy(str(name)).casefold(), na_action="ignore")
    keys = rows.filter(regex="(?i)^(event_id|prefecture)$").assign(area=areas)
    lines = rows[["file", "line"]]
    if len({source.name for source in records.sources}) < len(records.sources):
        lines = lines.assign(line=rows.index)  # two tables of one name share no line
    keys = keys.join(lines[areas.isna()])
    return keys.groupby(list(keys), dropna=False).ngroup().to_numpy()


def _pairing(by: str | None, rows: pd.DataFrame, records: Records) -> tuple[str, Array]:
    """What is paired, and each row's number among those; -1 if it pairs with nothing."""
    units = {"earthquake": rows["_event_number"].to_numpy(), "town": town_numbers(rows, records)}
    for level, unit in units.items():
        lifelines = rows["lifeline"].groupby(unit).transform("nunique")
        units[level] = np.where(lifelines > 1, unit, -1)
    sizes = {level: np.unique(unit[unit >= 0]).size for level, unit in units.items()}
    level = max(sizes, key=sizes.__getitem__) if by is None else choose("pairing", by, list(units))
    if not sizes[level]:
        raise InputError(
            f"{records.label}: no {level if by else 'town or earthquake'} has records of two "
            "lifelines. Towns are matched by the columns event and area, and earthquakes by event. "
            f"Name a column of yours with {option('columns', {'area': 'HEADER'})}."
        )
    return level, units[level]


@dataclass(frozen=True, eq=False)
class _Pairing:
    """The records, with each row's town or earthquake (`unit`), lifeline and terms."""

    level: str
    unit: Array
    lifeline: Array
    sample: Sample
    values: Mapping[Term, Array]
    crossings: Crossings
    family: Family

    def cautions(self) -> Iterator[Caution]:
        count, is_paired = self.sample.count, self.unit >= 0
        yield caution("dependence-of-outages")
        if alone := count[~is_paired].sum():
            records = plural(count.sum(), "record")
            yield caution("records-without-a-partner", n=alone, records=records, unit=self.level)
        keys = [self.unit[is_paired], self.lifeline[is_paired]]
        if pd.Series(count[is_paired]).groupby(keys).sum().max() > 1:
            if self.level == "town":
                yield caution("town-with-several-records")
            else:
                yield caution("dependence-of-means", by=option("by", "town"))

    def estimate(self, lifelines: tuple[str, str]) -> tuple[Pair, list[Caution]]:
        sides, warnings = self._shared_rows(lifelines)
        if not sides[0].any():
            return Pair(lifelines, status=f"no {self.level} has both"), warnings
        first, second = (self._margin(side) for side in sides)
        pair = Pair(
            lifelines,
            n=first.sample.n,
            n_events=first.sample.n_events,
            n_censored=int(np.sum(~(first.sample.uncensored & second.sample.uncensored))),
        )
        try:
            if self.values:
                plain_margins = first.without_regressors(), second.without_regressors()
                before = copula.copula_correlation(self.family, *plain_margins)
                pair = replace(
                    pair, correlation_before=before.value, interval_before=before.interval
                )
            found = copula.copula_correlation(self.family, first, second)
        except NoEstimate as reason:
            return replace(pair, status=str(reason)), warnings
        if self.values and first.matrix().shape[1] == second.matrix().shape[1] == 1:
            warnings.append(caution("terms-constant-in-pair"))
        pair = replace(pair, correlation=found.value, interval=found.interval)
        if pair.is_barely_bounded:
            return pair, [*warnings, caution("correlation-barely-bounded")]
        if found.is_rough:
            warnings.append(caution("correlation-interval-rough"))
        return pair, [*warnings, *self._earthquake_cautions(first.sample)]

    def _shared_rows(self, lifelines: tuple[str, str]) -> tuple[list[Array], list[Caution]]:
        """Each lifeline's rows in the units that have both, and that the terms can be fitted to."""
        sides = [(self.lifeline == name) & (self.unit >= 0) for name in lifelines]
        warnings: list[Caution] = []
        while True:
            shared = np.isin(self.unit, np.intersect1d(*(self.unit[side] for side in sides)))
            found = [estimable_rows(self.sample, self.values, side & shared) for side in sides]
            sides = [kept for kept, _ in found]
            if not any(left_out for _, left_out in found):
                return sides, warnings
            warnings += [each for _, left_out in found for each in left_out]

    def _margin(self, kept: Array) -> copula.Margin:
        sample, regressors = self.sample.where(kept), np.empty((kept.sum(), 0))
        if self.values:
            values = {term: own[kept] for term, own in self.values.items()}
            regressors = ModelMatrix.of(sample, values, self.crossings)[1][:, 1:]
        unit = np.unique(self.unit[kept], return_inverse=True)[1]
        return copula.Margin.of_means(sample, regressors, unit)

    def _earthquake_cautions(self, sample: Sample) -> Iterator[Caution]:
        if sample.n_events is None:
            yield caution("intervals-without-earthquakes")
        elif sample.n_events == 1:
            yield caution("correlation-of-one-earthquake")
        elif sample.n_events < _FEW_EARTHQUAKES:
            yield caution("correlation-of-few-earthquakes", n_events=sample.n_events)
        elif (most := np.bincount(sample.clusters).max()) > sample.n / 2:
            yield caution("correlation-mostly-of-one-earthquake", most=most, n=sample.n)
        if sample.n_events and (unnamed := int(np.sum(sample.event < 0))):
            yield caution("rows-without-an-earthquake", rows=plural(unnamed, "town"))


def _matrix(names: list[str], pairs: list[Pair]) -> tuple[pd.DataFrame, list[Caution]]:
    """`pairs` are in the order of the upper triangle."""
    estimates, upper = np.eye(len(names)), np.triu_indices(len(names), 1)
    estimates[upper] = estimates.T[upper] = np.array([pair.correlation for pair in pairs], float)
    whole = copula.completed(estimates)
    matrix = copula.mended(whole)
    warnings = [
        caution("correlation-not-estimated", pair.name, value=value)
        for pair, value in zip(pairs, matrix[upper], strict=True)
        if pair.correlation is None
    ]
    if change := np.abs(matrix - whole).max():
        warnings.append(caution("correlations-mended", change=change))
    return pd.DataFrame(matrix, names, names), warnings
