"""The factory model on the plants' side: a plant held against it, and a year under a hazard curve.

Both read the two wings' results, and change neither.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from lifelines_dt._base import Caution, caution, labelled, listed, plain
from lifelines_dt._base.cautions import as_caution
from lifelines_dt._base.text import percent_text
from lifelines_dt._base.warning import collected_warnings
from lifelines_dt.downtime.factory_stop import first_production
from lifelines_dt.plant.consistency import damageable_parts
from lifelines_dt.plant.model import Plant, from_document
from lifelines_dt.recovery import HazardCurve, Recovery, ScenarioRecovery, recovery_curve
from lifelines_dt.recovery.hazard_curve import HazardShaking
from lifelines_dt.recovery.system import by_shaking_of
from lifelines_dt.restoration import Array, RestorationFunction
from lifelines_dt.shaking import JMA_CLASSES, convert

if TYPE_CHECKING:
    from lifelines_dt.downtime.factories import FactoryModel

LEVELS = (0.1, 0.5, 0.9)

_STRONG_JMA = JMA_CLASSES["6-"].start
_TIMES_SLOWER, _TIMES_QUICKER = 3, 5
_DRAWS = 2048
_MOST_NAMED, _NOTABLE_PART = 3, 0.25
_A_TRICKLE = 1e-4  # of the demand: any one machine makes it


@dataclass(frozen=True, eq=False)
class PlantCheck:
    """`no_output` is the plant's chance of making nothing on each of `days`; `real` is theirs.

    The plant has no stock, alternatives or suppliers here, since real factories' days count none.
    """

    scenario: str
    town_jma: float
    size: int | None
    days: Array
    no_output: Array
    real: RestorationFunction
    verdict: Literal["slower", "quicker", "within"]
    warnings: tuple[Caution, ...]

    @property
    def quantiles(self) -> dict[float, float | None]:
        """The day from which the plant has output with each chance; None beyond the last day."""
        worst_ahead = np.maximum.accumulate(self.no_output[::-1])[::-1]
        days = np.interp(LEVELS, 1 - worst_ahead, self.days, right=np.nan).tolist()
        return {p: None if np.isnan(day) else day for p, day in zip(LEVELS, days, strict=True)}

    def to_dict(self) -> dict[str, Any]:
        real = dict(zip(LEVELS, self.real.ppf(LEVELS), strict=True))
        names = {
            "scenario": self.scenario,
            "town_jma": self.town_jma,
            "size": self.size,
            "verdict": self.verdict,
        }
        return dict(plain(names | {"plant_quantiles": self.quantiles, "real_quantiles": real}))


# A command, its page and the page's figures all ask for the same checks.
_checks: WeakKeyDictionary[ScenarioRecovery, PlantCheck] = WeakKeyDictionary()


def plant_checks(result: Recovery) -> list[PlantCheck]:
    """None of a recovery from what was observed, whose days do not count from the earthquake."""
    foreseen = [each for each in result if each.observed is None]
    for each in foreseen:
        if each not in _checks:
            _checks[each] = _check(result.plant, each, result.seed)
    return [_checks[each] for each in foreseen]


def check_cautions(checks: list[PlantCheck]) -> list[Caution]:
    return [each for check in checks for each in check.warnings]


def _check(plant: Plant, result: ScenarioRecovery, seed: int) -> PlantCheck:
    scenario = next(each for each in plant.earthquakes if each.label == result.name)
    model = first_production().at_size(scenario.size)
    real = model.at(scenario.motion).restoration
    if plant.alternatives or plant.suppliers:
        options = {"by_stage": False, "band": False, "draws": _DRAWS, "seed": seed}
        result = _quietly(recovery_curve, _bare(plant), scenario=result.name, **options)[0]
    days, no_output = result.fine.days, result.fine._without_stock.below[0]
    late, early = float(real.ppf(0.9)), max(float(real.ppf(0.25)), 1)
    on_late, on_early = np.interp([late, early], days, no_output)
    verdict: Literal["slower", "quicker", "within"] = "within"
    warnings = []
    if on_late > _TIMES_SLOWER * real.sf(late):
        verdict, parts = "slower", listed(list(_slow_parts(plant, result.name, seed)))
        warnings.append(
            caution("plant-slower-than-real", share=percent_text(on_late), day=late, parts=parts)
        )
    # At weaker shaking the real factories are those that stopped, so any plant may be quicker.
    elif model.level_of(scenario.motion) >= _STRONG_JMA and (
        _TIMES_QUICKER * on_early < real.sf(early)
    ):
        verdict = "quicker"
        warnings.append(
            caution(
                "plant-quicker-than-real",
                share=percent_text(on_early),
                day=early,
                real=percent_text(real.sf(early)),
                inputs=listed(list(_quick_inputs(plant, result.median_gal, early))),
            )
        )
    return PlantCheck(
        scenario=result.name,
        town_jma=model.level_of(scenario.motion),
        size=scenario.size,
        days=days,
        no_output=no_output,
        real=real,
        verdict=verdict,
        warnings=tuple(labelled(f"Scenario {result.name}", warnings)),
    )


def _quietly(function: Any, *arguments: Any, **options: Any) -> Any:
    """The cautions of a changed plant would mislead, and the user's own has given its own."""
    with collected_warnings():
        return function(*arguments, **options)


def _bare(plant: Plant, **header: float) -> Plant:
    document = plant._document()
    unused = ("stocks", "alternatives", "suppliers", "measures", "costs")
    kept = {key: value for key, value in document.items() if key not in unused}
    return from_document(kept | {"plant": {**kept["plant"], **header}}, plant._source)


def _slow_parts(plant: Plant, scenario: str, seed: int) -> Iterator[str]:
    """Where a trickle meets the demand, the days lost are those without any output."""
    from lifelines_dt.decisions.bottlenecks import find_bottlenecks, part_text

    trickling = _bare(plant, demand=_A_TRICKLE * plant.demand)
    found = _quietly(find_bottlenecks, trickling, scenario=scenario, draws=_DRAWS, seed=seed)
    parts = [each for each in found.ranked if each.kind not in ("stage", "service")]
    for each in parts[:_MOST_NAMED]:
        if each is parts[0] or each.rte_days_saved > _NOTABLE_PART * parts[0].rte_days_saved:
            yield part_text(each.kind, each.name)


def _quick_inputs(plant: Plant, gal: float, day: float) -> Iterator[str]:
    """The first state that could keep the plant stopped that long, and what the plant lacks."""
    stops = [
        (state.gal * part.strength_factor / part.shaking_factor, f"{section}.{name}")
        for section, name, part in damageable_parts(plant)
        for state in part.damage
        if not state.capacity_share
        and state.repair.median() + (state.delay.median() if state.delay else 0) > day
    ]
    if stops:
        median_gal, key = min(stops)
        yield f"{key} (the first to stop that long, at {median_gal:.0f} gal against {gal:.0f})"
    else:
        yield "the repairs (none stops a part that long)"
    if any(stage.count > 1 for stage in plant.stages):
        yield "the stages' parallel lines"
    yield from (
        f"the lack of {key}" for key in ("buildings", "utilities") if not getattr(plant, key)
    )


class YearlyStop(NamedTuple):
    """The mean days a year without any production. Full production has too few rows for this.

    `interval` is 95 %, for the parameters. `weak_share` of the days come from shaking below JMA 6-.
    Still weaker shaking, which is not counted, would add `uncounted_days_a_year`.
    """

    days_a_year: float
    interval: tuple[float, ...]
    weak_share: float
    uncounted_days_a_year: float
    warnings: tuple[Caution, ...]


def yearly_stop(model: FactoryModel, curve: HazardCurve, size: int | None) -> YearlyStop:
    fitted = model.stops["first"].at_size(size)
    counted = fitted.as_supplier
    events = HazardShaking(curve).nodes([], 0, 2, [by_shaking_of(counted, 1.0)])
    rates = curve.annual_rates[0] * events.weight
    jma, scatter = np.broadcast_arrays(*convert(events.level, curve.scale, "jma"))
    by_draw = counted.mean_days_of_each(jma, scatter, rates)
    days = float(by_draw.mean())
    strong_days = float(counted.mean_days_of_each(jma, scatter, rates, _STRONG_JMA).mean())
    weak_share = (days - strong_days) / max(days, 1e-300)
    warnings = [*model.warnings, *map(as_caution, curve.warnings)]
    if weak_share > _NOTABLE_PART:
        warnings.append(caution("factory-year-of-weak-shaking", percent=100 * weak_share))
    if size is not None:
        warnings.append(caution("factory-year-of-one-size", size=size))
    if jma.min() > JMA_CLASSES["5+"].start:
        warnings.append(caution("factory-hazard-starts-high", first=curve.first_level))
    if names := fitted.equations_from(curve.scale):
        warnings.append(caution("factory-hazard-converted", equations=" and ".join(names)))
    return YearlyStop(
        days_a_year=days,
        interval=tuple(np.quantile(by_draw, [0.025, 0.975]).tolist()),
        weak_share=weak_share,
        uncounted_days_a_year=float(fitted.mean_days_of_each(jma, scatter, rates).mean()) - days,
        warnings=tuple(warnings),
    )
