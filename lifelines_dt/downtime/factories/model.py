"""The factory model, bundled or refitted; and as a supplier's restoration in a plant file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field, StrictBool

from lifelines_dt._base import (
    DEFAULT_SEED,
    Caution,
    InputError,
    InputFile,
    Origin,
    Progress,
    Provenance,
    caution,
    choose,
    option,
    plural,
)
from lifelines_dt._base.checks import checked_seed
from lifelines_dt._base.schema import Schema, validated
from lifelines_dt.data.database import bundled_source
from lifelines_dt.data.factories import MILESTONES, bundled_factories, used_rows
from lifelines_dt.data.factory_file import read_factory_file
from lifelines_dt.data.reading import TableLike
from lifelines_dt.downtime.factory_stop import (
    CAP_DAYS,
    FactoryStop,
    stored,
)
from lifelines_dt.downtime.fitted_outage import STEP_TO_TOWN
from lifelines_dt.fitting.design import Parameter, PastSizes
from lifelines_dt.fitting.factory_model import (
    PARAMETERS,
    FactoryDraws,
    problem_of,
)
from lifelines_dt.fitting.sampling import Draws, Sampled, posterior_of, with_priors_from
from lifelines_dt.restoration.stored import Text

_FEWEST_ROWS, _FEW_ROWS, _FEW_EARTHQUAKES = 3, 20, 4
_ASSUMED_SIZE = 5  # where the size's term is 0


class FactoryModel(NamedTuple):
    """`stops` and `posteriors` go by milestone, and lack "full" where it has too few rows."""

    stops: dict[str, FactoryStop]
    posteriors: dict[str, Sampled]
    rows: pd.DataFrame
    provenance: Provenance
    warnings: tuple[Caution, ...]

    @property
    def knows_sizes(self) -> bool:
        return _knows_sizes(self.rows)


def _knows_sizes(rows: pd.DataFrame) -> bool:
    return bool(used_rows(rows, "first")["size"].notna().any())


@cache
def bundled_model() -> FactoryModel:
    posteriors = {name: Sampled.from_dict(stored(name)) for name in MILESTONES}
    source = bundled_source("factories")
    provenance = Provenance(
        source.name, ((source.name, source.sha256),), "none", posteriors["first"].seed
    )
    return _assembled(bundled_factories(), posteriors, provenance, [caution("factories-reported")])


def factory_model(
    records: TableLike | None = None,
    *,
    add: bool = False,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
    **options: Any,
) -> FactoryModel:
    seed, bundled = checked_seed(seed), bundled_model()
    if records is None:
        if given := [key for key, value in {"add": add, **options}.items() if value]:
            raise InputError(
                f"{option(given[0])} concerns a table of your own factories, and none is given. "
                "Name the file, or leave it out."
            )
        return bundled
    own, table, of_file = read_factory_file(records, options)
    # A converted intensity is that of one place, and the model's is the town's highest.
    own["jma"] += STEP_TO_TOWN * (own["scatter"] > 0)
    rows, warnings = own, list(of_file)
    sources = [(table.source.name, table.source.sha256)]
    if add:
        rows = pd.concat([bundled.rows[own.columns], own], ignore_index=True)
        sources = [*bundled.provenance.checksums, *sources]
        twice = own["event_id"][own["event_id"].isin(bundled.rows["event_id"])].unique()
        warnings += [*bundled.warnings, *(caution("factory-earthquake-twice", e) for e in twice)]
    posteriors = {}
    for name in MILESTONES:
        used = used_rows(rows, name)
        if add and not own[f"{name}_used"].any():
            posteriors[name] = bundled.posteriors[name]
        elif len(used) >= _FEWEST_ROWS and (used["upper_days"] < np.inf).any():
            priors = PARAMETERS if add else _priors_of_own_table(bundled.posteriors[name])
            posteriors[name] = posterior_of(problem_of(used, priors), seed, progress)
            warnings += _of_fit(used, posteriors[name], f"{name} production")
        elif name == "first":
            raise table.error(
                f"it has {plural(len(used), 'usable row')}, and a fit needs {_FEWEST_ROWS}. Give "
                f"{option('add', True)}, to fit them with the bundled factories."
            )
        elif len(used):
            warnings.append(caution("factory-full-not-fitted", fewest=_FEWEST_ROWS))
    provenance = Provenance(
        data=" + ".join(name for name, _ in sources),
        checksums=tuple(sources),
        rounding="none",
        seed=seed,
        reading=table.options.as_typed(),
    )
    return _assembled(rows, posteriors, provenance, warnings, table.inputs)


def _priors_of_own_table(bundled: Sampled) -> Sequence[Parameter]:
    """One table has too few earthquakes to show what the size does."""
    return with_priors_from(Draws(g=bundled.draws.g), PARAMETERS)


def _of_fit(used: pd.DataFrame, sampled: Sampled, about: str) -> Iterator[Caution]:
    yield from sampled.warnings(about)
    n_events = used["event_id"].nunique()
    if len(used) < _FEW_ROWS or n_events < _FEW_EARTHQUAKES:
        rows, events = plural(len(used), "row"), plural(n_events, "earthquake")
        yield caution("factory-few-rows", about, rows=rows, events=events)


def reach_of(used: pd.DataFrame) -> dict[str, Any]:
    """The arguments of `FactoryStop` that say what its rows cover."""
    return {
        "jma_range": (used["jma"].min(), used["jma"].max()),
        "longest_record_days": max(used["lower_days"].max(), 1),
    }


def _assembled(
    rows: pd.DataFrame,
    posteriors: dict[str, Sampled],
    provenance: Provenance,
    warnings: Sequence[Caution],
    inputs: tuple[InputFile, ...] = (),
) -> FactoryModel:
    past_sizes, stops = PastSizes(**stored("first")["past_sizes"]), {}
    if not _knows_sizes(rows):
        # What the sizes did is then in the fitted scatter, and Japan's would add it again.
        past_sizes = PastSizes.only(_ASSUMED_SIZE)
    for name, sampled in posteriors.items():
        used = used_rows(rows, name)
        origin = Origin(
            method="by shaking",
            data=provenance.data.replace("factories", "reported Japanese factories", 1)
            if (rows["origin"] == "database").any()
            else provenance.data,
            group=f"{name} production",
            n=len(used),
            n_events=used["event_id"].nunique(),
            checksums=provenance.checksums,
            note=f"capped at {CAP_DAYS:g} days",
            reading=provenance.reading,
        )
        own = [caution("factory-full-is-rough", n=len(used))] if name == "full" else []
        stops[name] = FactoryStop(
            origin=origin,
            warnings=(*warnings, *own),
            cap_days=CAP_DAYS,
            inputs=inputs,
            draws=FactoryDraws(sampled.draws, past_sizes),
            **reach_of(used),
        )
    return FactoryModel(stops, posteriors, rows, provenance, tuple(warnings))


class _FactoryKeys(Schema):
    model: Text
    until: Text = "first"
    file: Text | None = None
    add: StrictBool = False
    seed: Any = DEFAULT_SEED  # `factory_model` checks it
    read: dict[str, Any] = Field(default_factory=dict)


def resolve_factory_model(
    spec: Mapping[str, Any], base_dir: Path, progress: Progress | None = None
) -> FactoryStop:
    """The days to first production, unless `until` says full. `file` is relative to `base_dir`."""
    keys = validated(_FactoryKeys, spec, "")
    if stray := keys.read.keys() & {*_FactoryKeys.model_fields, "records", "progress"}:
        raise InputError(f"{min(stray)} is not an option of the reader. Take it out of read.")
    file = None if keys.file is None else base_dir / keys.file
    stops = factory_model(file, add=keys.add, seed=keys.seed, progress=progress, **keys.read).stops
    return stops[choose("value of `until`", keys.until, stops)].as_supplier
