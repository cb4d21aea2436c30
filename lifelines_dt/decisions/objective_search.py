"""The chance that each set of measures meets an objective, and the cheapest set that does."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from lifelines_dt.decisions.measure_evaluation import ERRORS_TO_DROP
from lifelines_dt.decisions.measure_sets import NO_MEASURES, Chosen
from lifelines_dt.decisions.study import PlantStudy
from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.recovery.events import Shaking
from lifelines_dt.recovery.solver import Compared, standard_error
from lifelines_dt.recovery.system import System
from lifelines_dt.restoration import Array

_SCREENING_DRAWS = (0, 64, 256, 1024, 4096)
_PILOT_DRAWS, _USUAL_DRAWS = 2**10, 2**15
_FIRST_SCREENED, _SCREENED_AT_ONCE = (16, 32, 64), 128
_CLOSEST_EVALUATED = 8
_QUADRATURE_ERROR = 1e-7


def is_enough(probability: float, asked: float) -> bool:
    return probability >= asked - _QUADRATURE_ERROR


class Objective(NamedTuple):
    """At least `output` a day, for good, by `day`, with `probability` in every scenario."""

    output: float
    day: float
    probability: float | None

    def __str__(self) -> str:
        return f"back at {self.output:,.10g} a day, for good, by day {self.day:g}"


@dataclass(frozen=True)
class ScenarioChance:
    scenario: str
    probability: float
    probability_error: float


KnownChances = dict[tuple[System, Shaking, int], ScenarioChance]


@dataclass(frozen=True)
class ObjectiveSet:
    """`probability` is the least of those in `scenarios`."""

    measures: tuple[str, ...]
    measures_cost: float
    probability: float
    probability_error: float
    one_off_cost: float
    annual_cost: float
    scenarios: tuple[ScenarioChance, ...]

    @property
    def worst_scenario(self) -> str:
        return min(self.scenarios, key=lambda each: each.probability).scenario


class ObjectiveSearch:
    """`evaluated` holds the sets that were evaluated in full, and `rough` all that were met.

    Searches for one objective may share the chances that are `known`.
    """

    def __init__(
        self, study: PlantStudy, objective: Objective, known: KnownChances | None = None
    ) -> None:
        self.sets, self.objective = study.sets, objective
        self.solver, self._shakings = study.solver, study.shakings
        self._needed = objective.probability or 0.0
        self._earthquakes = {
            name: self.solver.earthquakes(each, study.system)
            for name, each in study.shakings.items()
        }
        self._known = {} if known is None else known
        self._usual_draws = self.solver.draw_count(study.system, _USUAL_DRAWS)
        self.evaluated: dict[Chosen, ObjectiveSet] = {}
        self.rough: dict[Chosen, float] = {}
        # The most draws that it took to tell whether a set meets the objective, in a close call.
        self.close_calls: dict[Chosen, int] = {}
        self.draws_used: int | None = None
        self.too_large: str | None = None
        self.is_proved = True

    def _compared(self, systems: Sequence[System], scenario: str, draws: int) -> Compared:
        reach, shaking = (self.objective.output, self.objective.day), self._shakings[scenario]
        return self.solver.with_draws(draws).compare(systems, shaking, reach=reach, is_rough=True)

    def by_batch(self, system: System, scenario: str) -> Array:
        return np.asarray(self._compared([system], scenario, self._usual_draws).reached_by_batch[0])

    def chances(self, systems: Sequence[System], scenario: str, draws: int) -> list[ScenarioChance]:
        each = self._compared(systems, scenario, draws)
        self.draws_used = max(self.draws_used or 0, each.draws or 0) or None
        self.too_large = each.too_large or self.too_large
        # Batches that all agree can still be a draw away from the truth.
        errors = np.hypot(standard_error(each.reached_by_batch), 1 / (each.draws or math.inf))
        means = each.reached_by_batch.mean(axis=1).clip(0, 1)
        return [
            ScenarioChance(scenario, *pair)
            for pair in zip(means.tolist(), errors.tolist(), strict=True)
        ]

    def _recalled(
        self, systems: Sequence[System], scenario: str, draws: int
    ) -> list[ScenarioChance]:
        """The same, but each is worked out only once."""
        keys = [(system, self._shakings[scenario], draws) for system in systems]
        if new := [key for key in keys if key not in self._known]:
            found = self.chances([system for system, *_ in new], scenario, draws)
            self._known.update(zip(new, found, strict=True))
        return [self._known[key] for key in keys]

    def least_chances(self, systems: Sequence[System]) -> list[float]:
        """Of each in its worst scenario. One that is clearly milder gets only a few draws."""
        pilot = min(self._usual_draws, _PILOT_DRAWS)
        names = list(self._shakings)
        may_be_worst = np.ones((len(names), len(systems)), bool)
        if len(names) > 1:
            found = [self._recalled(systems, name, pilot) for name in names]
            means = np.array([[each.probability for each in row] for row in found])
            errors = np.array([[each.probability_error for each in row] for row in found])
            margins = ERRORS_TO_DROP * errors
            may_be_worst = means - margins <= (means + margins).min(axis=0)
        least = np.ones(len(systems))
        for name, flags in zip(names, may_be_worst, strict=True):
            in_full = self._recalled([*compress(systems, flags)], name, self._usual_draws)
            least[flags] = np.minimum(least[flags], [each.probability for each in in_full])
        return list(least.tolist())

    def evaluate(self, sets: Sequence[Chosen], draws: int | None = None) -> None:
        if not (systems := self.sets.systems(sets)):
            return
        catalogue, listed = self.sets.catalogue, list(systems.values())
        draws = draws or self._usual_draws
        by_scenario = [self._recalled(listed, name, draws) for name in self._shakings]
        for chosen, *chances in zip(systems, *by_scenario, strict=True):
            worst = min(chances, key=lambda each: each.probability)
            self.rough[chosen] = worst.probability
            one_off_cost, annual_cost = self.sets.outlay(chosen)
            self.evaluated[chosen] = ObjectiveSet(
                measures=catalogue.names_of(chosen),
                measures_cost=catalogue.cost_of(chosen),
                probability=worst.probability,
                probability_error=worst.probability_error,
                one_off_cost=one_off_cost,
                annual_cost=annual_cost,
                scenarios=tuple(chances),
            )

    def result_of(self, chosen: Chosen) -> ObjectiveSet:
        """On as many draws as it took to judge it, and on the usual number at least."""
        self.evaluate([chosen], self.close_calls.get(chosen))
        return self.evaluated[chosen]

    def is_close(self, chance: ScenarioChance | ObjectiveSet, errors: float = 2) -> bool:
        """Whether chance alone may decide if this meets the objective."""
        return abs(chance.probability - self._needed) < errors * chance.probability_error

    def cheapest(self) -> Chosen | None:
        """Every cheaper set is tried: with crews, one more measure can lower the chance."""
        catalogue = self.sets.catalogue
        sets = catalogue.every_set()
        if sets is None:
            self.is_proved = False
            catalogue.search_locally(self._scores, None)
            sets = list(self.rough)
        sets.sort(key=lambda chosen: (catalogue.cost_of(chosen), len(chosen)))
        # The answer is often among the cheapest, so the first groups are small.
        firsts = [0, *_FIRST_SCREENED, *range(_SCREENED_AT_ONCE, len(sets), _SCREENED_AT_ONCE)]
        for first, end in pairwise([*(at for at in firsts if at < len(sets)), len(sets)]):
            self.solver.report("Sets of measures against the objective", first, len(sets))
            possible = self._screened(sets[first:end])
            for chosen, open_scenarios in possible.items():
                if all(self._meets(chosen, scenario) for scenario in open_scenarios):
                    return chosen
        return None

    def closest(self) -> Chosen:
        """The set with the highest chance that the search met; of equals, the cheapest."""
        catalogue = self.sets.catalogue

        def leaders(chances: Mapping[Chosen, float], count: int) -> list[Chosen]:
            ranked = sorted(chances, key=lambda s: (-round(chances[s], 6), catalogue.cost_of(s)))
            return ranked[:count]

        systems = self.sets.systems([*leaders(self.rough, 64), catalogue.fullest()])
        chances = self._rough_chances(list(systems.values()))
        few = leaders(dict(zip(systems, chances, strict=True)), _CLOSEST_EVALUATED)
        self.evaluate([each for each in (NO_MEASURES, *few) if each not in self.evaluated])
        return leaders({s: each.probability for s, each in self.evaluated.items()}, 1)[0]

    def _meets(self, chosen: Chosen, scenario: str) -> bool:
        system = self.sets.systems([chosen])[chosen]
        for draws in self.solver.draw_rounds(self._usual_draws, [system] * len(self._shakings)):
            (chance,) = self._recalled([system], scenario, draws)
            if not self.is_close(chance, errors=3):
                break
        if draws > self._usual_draws or self.is_close(chance):
            self.close_calls[chosen] = max(self.close_calls.get(chosen, 0), draws)
        return is_enough(chance.probability, self._needed)

    def _misses(self, systems: list[System], scenario: str, start: int, stop: int) -> Array:
        """By system, the sums of the weights that miss; and those of their squares."""
        level, day = self.objective.output, self.objective.day
        drawn = self._earthquakes[scenario].outcomes(systems, start, stop, level=level)
        late = drawn.back_day > day * (1 + SAME_OUTPUT)
        return np.array([late @ drawn.weight, late @ drawn.weight**2])

    def _rough_chances(self, systems: list[System]) -> list[float]:
        count = _SCREENING_DRAWS[-1]
        missed = [self._misses(systems, name, 0, count)[0] for name in self._shakings]
        return list((1 - np.max(missed, axis=0) / count).tolist())

    def _screened(self, sets: Sequence[Chosen]) -> dict[Chosen, list[str]]:
        """The sets that may be the first to meet it, each with its open scenarios, the worst first.

        A few draws show that a set clearly falls short in a scenario, or clearly does not.
        """
        built, names = self.sets.systems(sets), list(self._shakings)
        listed, systems = list(built), list(built.values())
        sums, chances = np.zeros((2, len(names), len(built))), np.ones((len(names), len(built)))
        is_open, is_running = np.ones(chances.shape, bool), np.ones(len(built), bool)
        for start, stop in pairwise(_SCREENING_DRAWS):
            for at, name in enumerate(names):
                if not (rows := np.flatnonzero(is_open[at] & is_running)).size:
                    continue
                sums[:, at, rows] += self._misses([systems[i] for i in rows], name, start, stop)
                missed, squares = sums[:, at, rows] / stop
                # Never less than the variance of a set that only just meets the objective.
                variance = np.maximum(squares - missed**2, self._needed * (1 - self._needed))
                margin = ERRORS_TO_DROP * np.sqrt(variance / stop) + 2 / stop
                chances[at, rows] = 1 - missed
                is_running[rows] = 1 - missed + margin >= self._needed
                is_open[at, rows] = 1 - missed - margin < self._needed
            if (sure := np.flatnonzero(is_running & ~is_open.any(axis=0))).size:
                is_running[sure[0] + 1 :] = False
        self.rough |= dict(zip(listed, chances.min(axis=0).tolist(), strict=True))
        return {
            listed[row]: [names[at] for at in chances[:, row].argsort() if is_open[at, row]]
            for row in np.flatnonzero(is_running)
        }

    def _scores(self, sets: Sequence[Chosen]) -> list[float]:
        """The cost of a set that meets the objective. Any other is worse, by its shortfall."""
        catalogue = self.sets.catalogue
        if new := self.sets.systems(each for each in sets if each not in self.rough):
            self.rough |= dict(zip(new, self._rough_chances([*new.values()]), strict=True))
        dearest = math.fsum(catalogue.costs) + 1
        shortfalls = (self._needed - self.rough.get(each, -math.inf) for each in sets)
        return [
            catalogue.cost_of(each) if shortfall <= 0 else dearest * (1 + shortfall)
            for each, shortfall in zip(sets, shortfalls, strict=True)
        ]
