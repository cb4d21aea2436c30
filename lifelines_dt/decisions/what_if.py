"""A plant with keys set or measures taken, and its answers beside those of the plant as it is.

Both meet the same random numbers, so a change has a smaller error than either figure.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from lifelines_dt._base import (
    Caution,
    InputError,
    Progress,
    caution,
    choose,
    labelled,
    listed,
    option,
    plain,
)
from lifelines_dt._base.errors import located
from lifelines_dt.decisions.measure_choice import measure_choice_of
from lifelines_dt.decisions.objective import (
    RecoveryObjective,
    checked_objective,
    recovery_objective_of,
)
from lifelines_dt.decisions.objective_search import Objective, ObjectiveSearch
from lifelines_dt.decisions.plan_result import Plan
from lifelines_dt.decisions.recommendation import recommend
from lifelines_dt.decisions.risk import (
    AnnualRisk,
    annual_risk_of,
    headline_period,
    mean_loss_of_each,
)
from lifelines_dt.decisions.study import PlantStudy, unresolved
from lifelines_dt.decisions.tails import BatchEstimate
from lifelines_dt.plant.cautions import cautions_of
from lifelines_dt.plant.changes import applied, clash, locate
from lifelines_dt.plant.model import Plant, from_document, input_error, measure_changes
from lifelines_dt.plant.parts import Measure
from lifelines_dt.recovery import Recovery, ScenarioRecovery
from lifelines_dt.recovery.build import system_of
from lifelines_dt.recovery.solver import BATCHES

_SHAKING_KEYS = ("median_gal", "median_g", "jma", "mmi", "pgv", "shakemap")


class Changed(NamedTuple):
    """`plant` is the changed one. The `measures` that it has taken are no longer on offer."""

    plant: Plant
    today: Plant
    keys: Mapping[str, Any]
    measures: tuple[Measure, ...]
    text: str


def changed_plant(
    today: Plant, keys: Mapping[str, Any], measure_names: Sequence[str], typed: Sequence[str]
) -> Changed:
    """The measures are taken first, and then the keys are set. `typed` are those, for messages."""
    on_offer = {each.name: each for each in today.measures}
    if measure_names and not on_offer:
        raise input_error(today, f"measures: there is none for {option('measure')} to name.")
    with located(today._source.label):
        names = dict.fromkeys(choose("measure", name, on_offer) for name in measure_names)
    changes = {name: measure_changes(today, on_offer[name]) for name in names}
    for first, second in combinations(names, 2):
        if clash(changes[first], changes[second]):
            raise InputError(f"{first!r} and {second!r} give one key different values. Take one.")
    document, text = today._document(), "; ".join([*names, *typed])
    label = f"{today._source.label}, with {text}"
    with located(label):
        document = applied(document, tuple(each for own in changes.values() for each in own))
        if names:
            written = zip(on_offer, document["measures"], strict=True)
            document["measures"] = [table for name, table in written if name not in names]
        by_key = {key: locate(document, {key: value}) for key, value in keys.items()}
        for first, second in combinations(by_key, 2):
            if clash(by_key[first], by_key[second]):
                raise InputError(f"{first} and {second} give one key different values. Keep one.")
        document = applied(document, locate(document, keys))
    said = *today._source.warnings, caution("what-if", changes=text)
    plant = from_document(
        document, replace(today._source, label=label, warnings=said, is_changed=True)
    )
    # A key may name one more file.
    files = (*today.inputs, *getattr(today._source.resolve, "files", ()))
    plant._source = replace(
        plant._source,
        label=today._source.label,
        inputs=tuple(dict.fromkeys(files)),
        warnings=(*said, *_shaking_changed_in_part(today, plant)),
    )
    return Changed(plant, today, keys, tuple(on_offer[name] for name in names), text)


def _shaking_changed_in_part(today: Plant, plant: Plant) -> Iterator[Caution]:
    """A scenario may state its shaking on several scales, and one does not follow another."""
    for old, new in zip(today.earthquakes, plant.earthquakes, strict=False):
        stated = [key for key in _SHAKING_KEYS if getattr(new, key) is not None]
        kept = [key for key in stated if getattr(new, key) == getattr(old, key)]
        if changed := kept and [key for key in stated if key not in kept]:
            yield caution(
                "what-if-keeps-shaking", new.label, changed=listed(changed), kept=listed(kept)
            )


@dataclass(frozen=True)
class Comparison:
    """One `figure`, by its key in the results. `change` is the what-if's less today's."""

    figure: str
    scenario: str | None
    years: float | None
    today: float
    today_error: float
    what_if: float
    what_if_error: float
    change: float
    change_error: float


class _Figure(NamedTuple):
    figure: str
    estimate: BatchEstimate
    scenario: str | None = None
    years: float | None = None


class WhatIf(NamedTuple):
    """`recommended` has the measures that a plan advises `today` and in the `what_if`, if any.

    `warnings` are those of the comparison, which the what-if's own result may lack.
    `is_from_today` says that both go by what was observed after an earthquake.
    """

    changed: Changed
    figures: tuple[Comparison, ...]
    warnings: list[Caution]
    recommended: dict[str, tuple[str, ...] | None] | None = None
    is_from_today: bool = False

    def to_dict(self) -> dict[str, Any]:
        measures = self.changed.measures
        document = {
            "set": self.changed.keys,
            "measures": [each.name for each in measures],
            "one_off_cost": sum(each.cost for each in measures),
            "annual_cost": sum(each.annual_cost for each in measures),
            "figures": [asdict(each) for each in self.figures],
            "recommended": self.recommended,
        }
        return dict(plain(document))


def _compared(today: Sequence[_Figure], what_if: Sequence[_Figure]) -> Iterator[Comparison]:
    """Scenarios go by name. One without a name is called by its shaking, which may have changed."""
    for after in what_if:
        before, now = (
            {x.scenario: x for x in own if x.figure == after.figure} for own in (today, what_if)
        )
        if len(before) == len(now):
            pairs = zip(before.items(), now, strict=True)
            before = {was if was in now else name: x for (was, x), name in pairs}
        if after.scenario in before:
            old, new = before[after.scenario].estimate, after.estimate
            yield Comparison(
                figure=after.figure,
                scenario=after.scenario,
                years=after.years,
                today=old.value,
                today_error=old.error,
                what_if=new.value,
                what_if_error=new.error,
                change=new.value - old.value,
                change_error=new.error_of_change(old),
            )


def _rte(result: ScenarioRecovery) -> _Figure:
    by_batch = result._profile.rte_by_batch
    by_batch = np.zeros(BATCHES) if by_batch is None else by_batch
    estimate = BatchEstimate(result.rte_days, result.rte_error_days, by_batch)
    return _Figure("rte_days", estimate, result.name)


def _only_today(today: Iterable[Caution], what_if: Iterable[Caution]) -> list[Caution]:
    said = {(each.code, each.about) for each in what_if}
    return labelled("As it is", (x for x in dict.fromkeys(today) if (x.code, x.about) not in said))


def beside_recovery(changed: Changed, what_if: Recovery, today: Recovery) -> WhatIf:
    figures = _compared([*map(_rte, today)], [*map(_rte, what_if)])
    known = {*what_if.warnings, *cautions_of(changed.today)}
    warnings = _only_today(today.warnings, known)
    is_from_today = bool(what_if[0].observed)
    if is_from_today and (
        system_of(changed.plant).fragilities() != system_of(changed.today).fragilities()
    ):
        warnings.append(caution("what-if-keeps-damage", observed=option("observed")))
    return WhatIf(changed, tuple(figures), warnings, is_from_today=is_from_today)


def _figures(
    study: PlantStudy, risk: AnnualRisk | None, goal: RecoveryObjective | None
) -> tuple[list[_Figure], list[Caution]]:
    mean = risk._mean if risk else mean_loss_of_each(study, [study.system])[0]
    figures = [] if study.event_set.is_hazard else [_Figure("rte_days", mean.rte)]
    if rate := study.event_set.annual_rate:
        figures.append(_Figure("lost_days_a_year", mean.rte.times(rate)))
    if mean.loss:
        figures.append(_Figure("annual_loss" if rate else "mean_loss", mean.loss.times(rate or 1)))
    if risk:
        years = headline_period(risk.return_periods).years
        figures.append(_Figure("loss" if mean.loss else "lost_days", risk._rare, years=years))
    if goal:
        search = ObjectiveSearch(study, Objective(goal.output, goal.by_day, None))
        for each in goal.today.scenarios:
            by_batch = search.by_batch(study.system, each.scenario)
            chance = BatchEstimate(each.probability, each.probability_error, by_batch)
            figures.append(_Figure("probability", chance, each.scenario))
    rough = unresolved("what-if", ["the mean loss"] if mean.is_unresolved and not risk else [])
    return figures, [*study.cautions(mean.too_large), *rough]


def beside_plan(
    changed: Changed, what_if: Plan, reach: float | None, progress: Progress | None
) -> WhatIf:
    """Today's plan is run only as far as it is compared. `reach` is today's objective's."""
    request, asked = what_if._request, what_if._request.options
    own = request.study.reporting_to(progress)
    study = PlantStudy(changed.today, own.solver, own.scenario, own.hazard, own.keep_dispersions)
    risk = goal = choice = None
    if what_if.risk and study.event_set.annual_rate is not None:
        risk = annual_risk_of(study, asked["return_periods"])
    if set_for := what_if.objective:
        wanted = checked_objective(study, reach, set_for.by_day, set_for.probability)
        goal = recovery_objective_of(study, wanted)
    if changed.today.measures and (request.has_every_part or request.choice):
        choice = measure_choice_of(study, request.budget)
    before, said_before = _figures(study, risk, goal)
    after, said_after = _figures(own, what_if.risk, what_if.objective)
    said_before += (each for part in (risk, goal, choice) if part for each in part.warnings)
    known = {*what_if.warnings, *said_after, *cautions_of(changed.today)}
    advice = {"today": recommend(choice, goal, request.budget), "what_if": what_if.recommendation}
    return WhatIf(
        changed=changed,
        figures=tuple(_compared(before, after)),
        warnings=[*said_after, *_only_today(said_before, known)],
        recommended={name: each.measures if each else None for name, each in advice.items()},
    )
