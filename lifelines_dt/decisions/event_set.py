"""The earthquakes that a decision is made for."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lifelines_dt._base import Caution, caution, labelled, listed, option
from lifelines_dt._base.cautions import as_caution
from lifelines_dt.decisions.costs import penalties_due, penalties_of
from lifelines_dt.plant.model import Plant
from lifelines_dt.plant.parts import Scenario
from lifelines_dt.recovery.cautions import distant_cautions, hazard_cautions, scenario_cautions
from lifelines_dt.recovery.events import Shaking, scaled_measure, scenario_shaking
from lifelines_dt.recovery.hazard_curve import HazardCurve, HazardShaking, check_for_hazard
from lifelines_dt.recovery.solver import Block, Solver, outcomes_in
from lifelines_dt.recovery.suppliers import distant_suppliers
from lifelines_dt.recovery.system import System
from lifelines_dt.restoration import Array
from lifelines_dt.shaking.scales import SCALES

_RANGE_DRAWS, _NOTABLE_SHARE, _FIRST_STRETCH = 8192, 0.05, 0.01
_SCENARIOS_NAMED = 5
_J_SHIS_LEVELS = (4.5, 5.0, 5.5, 6.0)


class EventSource(NamedTuple):
    """The plant's own earthquakes, or a distant supplier's. They are `share` of all that come."""

    shaking: Shaking
    share: float
    supplier: str | None = None

    def meets(self, system: System) -> System:
        return system if self.supplier is None else system.struck_at(self.supplier)


class EventSet(NamedTuple):
    """Results are means over one earthquake of `sources`, which comes `annual_rate` a year.

    `shaking` is that of the plant's own. `label` names that earthquake, and `scope` all those that
    yearly figures hold. `has_two_readings` while the file does not say what the dispersions hold.
    A hazard curve tells nothing of return periods up to `shortest_years`, and is extrapolated for
    those past `longest_years`. `yearly_cautions` concern only a result that has yearly figures.
    """

    shaking: Shaking
    annual_rate: float | None
    label: str
    scope: str
    cautions: tuple[Caution, ...] = ()
    yearly_cautions: tuple[Caution, ...] = ()
    has_two_readings: bool = False
    shortest_years: float = 0.0
    longest_years: float = math.inf
    distant: tuple[EventSource, ...] = ()

    @property
    def sources(self) -> tuple[EventSource, ...]:
        return EventSource(
            self.shaking, 1 - sum(each.share for each in self.distant)
        ), *self.distant

    @property
    def is_hazard(self) -> bool:
        """If so, the figures of one earthquake depend on where a hazard curve starts."""
        return any(isinstance(each.shaking, HazardShaking) for each in self.sources)

    def is_before_curve(self, years: float) -> bool:
        """Whether the hazard curve starts at rarer earthquakes than that return period."""
        return years <= self.shortest_years * (1 + 1e-9)

    def with_shaking(self, changed: Callable[[Shaking], Shaking]) -> EventSet:
        distant = tuple(each._replace(shaking=changed(each.shaking)) for each in self.distant)
        return self._replace(shaking=changed(self.shaking), distant=distant)


def as_typed(shaking: Shaking) -> Shaking:
    """Under the other reading of the dispersions."""
    return (
        replace(shaking, keep_dispersions=True) if isinstance(shaking, HazardShaking) else shaking
    )


def scenario_events(plant: Plant, chosen: tuple[Scenario, ...]) -> EventSet:
    weights = [each.annual_rate or 1.0 for each in chosen]
    total = math.fsum(weights)
    shaking = scenario_shaking(chosen, tuple(weight / total for weight in weights))
    label = chosen[0].label if len(chosen) == 1 else f"one of {len(chosen)} scenarios"
    cautions = tuple(scenario_cautions(plant, chosen))
    if chosen[0].annual_rate is None:
        if len(chosen) > 1:
            equal = caution("scenarios-weigh-equally", "scenarios", scenario=option("scenario"))
            cautions = equal, *cautions
        return EventSet(shaking, None, label, "", cautions)
    events = EventSet(shaking, total, label, f"only {_with_rates(chosen)}", cautions)
    if len(chosen) > 1:
        return events._replace(label=f"{label}, weighed by rate")
    if left_out := tuple(each for each in plant.earthquakes if each is not chosen[0]):
        scope = f"{events.scope}, and leave out {_with_rates(left_out)}"
        said = caution("scenarios-left-out", "scenarios", scope=scope, scenario=option("scenario"))
        return events._replace(scope=scope, yearly_cautions=(said,))
    return events


def scaled_scenario(scenario: Scenario, factor: float) -> dict[str, Any]:
    """Its shaking with the acceleration multiplied, and its size. Stated intensities follow."""
    return {
        "median_gal" if scale == "gal" else scale: float(
            scaled_measure(scale, value, scenario.gal, factor)
        )
        for scale, value in scenario.motion.measures
    } | ({} if scenario.size is None else {"size": scenario.size})


def _with_rates(scenarios: tuple[Scenario, ...]) -> str:
    named = [f"{each.label} ({each.annual_rate:g} a year)" for each in scenarios[:_SCENARIOS_NAMED]]
    if rest := scenarios[_SCENARIOS_NAMED:]:
        rate = math.fsum(each.annual_rate or 0 for each in rest)
        named.append(f"{len(rest)} more ({rate:g} a year in all)")
    noun = "scenario" if len(scenarios) == 1 else "scenarios"
    return f"the {noun} {listed(named)}"


def hazard_events(
    plant: Plant, system: System, hazard: HazardCurve, keep_dispersions: bool
) -> EventSet:
    check_for_hazard(plant)
    own = _of_curve(plant, system, hazard, keep_dispersions)
    of_curve = (*map(as_caution, hazard.warnings), *hazard_cautions(plant, hazard))
    return own._replace(cautions=(*of_curve, *own.cautions))


def _of_curve(
    plant: Plant,
    system: System,
    hazard: HazardCurve,
    keep_dispersions: bool,
    *,
    has_fragilities: bool = True,
) -> EventSet:
    stated, own = plant.plant.dispersions, system.fragilities()
    common = {each.correlation(system.damage_correlation) for each in own if not each.is_capacity}
    common = common or {plant.correlation.damage}
    # The library's production machines hold the scatter, whatever the plant states.
    composite = {
        plant.correlation.damage if each.correlation is None else each.correlation
        for each in plant.machines.values()
        if each.library and each.library.dispersions == "composite"
    } | (common if stated == "composite" else set())
    shaking = HazardShaking(hazard, keep_dispersions)
    is_open = stated is None and not keep_dispersions and max(common) > 0
    cautions = []
    if keep_dispersions and (stated != "capacity" or composite):
        cautions.append(caution("dispersions-kept", "plant.dispersions"))
    if is_open:
        cautions.append(caution("dispersions-unstated", "plant.dispersions"))
    if not keep_dispersions and 0 in composite:
        cautions.append(caution("hazard-scatter-twice", "correlation.damage"))
    ends = ends_of(plant, system, shaking, hazard)
    return EventSet(
        shaking=shaking,
        annual_rate=hazard.annual_rates[0],
        label=f"an earthquake of {hazard.first_level} or more on the hazard curve",
        scope=f"every earthquake on the hazard curve of {hazard.first_level} or more at the site",
        cautions=(*(cautions if has_fragilities else ()), *ends.cautions()),
        has_two_readings=is_open and has_fragilities,
        shortest_years=1 / hazard.annual_rates[0] if ends.harms_at_first else 0.0,
        longest_years=ends.longest_years,
    )


def with_distant_suppliers(
    own: EventSet, plant: Plant, system: System, keep_dispersions: bool
) -> EventSet:
    """Their earthquakes and the plant's are independent, so the rates add."""
    if not (curves := dict(distant_suppliers(plant))):
        return own
    names = f"the {'supplier' if len(curves) == 1 else 'suppliers'} {listed(list(curves))}"
    if own.annual_rate is None:
        left_out = caution("distant-suppliers-left-out", "suppliers", names=names)
        return own._replace(cautions=(*own.cautions, left_out))
    rate = math.fsum([own.annual_rate, *(each.annual_rates[0] for each in curves.values())])
    every, distant, cautions = [own], [], list(own.cautions)
    for name, hazard in curves.items():
        struck = system.struck_at(name)
        far = _of_curve(
            plant, struck, hazard, keep_dispersions, has_fragilities=bool(struck.fragilities())
        )
        every.append(far)
        distant.append(EventSource(far.shaking, hazard.annual_rates[0] / rate, name))
        cautions += distant_cautions(plant, name)
        cautions += labelled(f"Supplier {name}", far.cautions)
    return own._replace(
        annual_rate=rate,
        label=f"{own.label}, or an earthquake at {names}",
        scope=f"{own.scope}. They also hold the earthquakes at {names}",
        cautions=tuple(cautions),
        has_two_readings=any(each.has_two_readings for each in every),
        shortest_years=max(each.shortest_years for each in every),
        longest_years=min(each.longest_years for each in every),
        distant=tuple(distant),
    )


class Ends(NamedTuple):
    """Whether a curve's first level already does harm, and the share of the harm past its last."""

    hazard: HazardCurve
    harms_at_first: bool
    share_past_last: float

    @property
    def longest_years(self) -> float:
        return 1 / min(filter(None, self.hazard.annual_rates))

    def cautions(self) -> Iterator[Caution]:
        hazard, percent = self.hazard, 100 * self.share_past_last
        first, last = hazard.first_level, SCALES[hazard.scale].text(_last_point(hazard)[0])
        if hazard.scale == "jma" and hazard.intensities == _J_SHIS_LEVELS:
            yield caution(
                "hazard-of-four-classes",
                first=first,
                last=last,
                percent=percent,
                shortest=1 / hazard.annual_rates[0],
                longest=self.longest_years,
            )
            return
        if self.harms_at_first:
            yield caution("hazard-starts-too-high", level=first)
        if self.share_past_last > _NOTABLE_SHARE:
            yield caution("hazard-ends-too-low", level=last, percent=percent)


def _last_point(hazard: HazardCurve) -> tuple[float, float]:
    """The last level that has a rate: as it is stated, and as the fragilities feel it."""
    last = int(np.count_nonzero(hazard.annual_rates)) - 1
    return (hazard.intensities or hazard.levels_gal)[last], hazard.larger_gal[last]


def ends_of(plant: Plant, system: System, shaking: Shaking, hazard: HazardCurve) -> Ends:
    """By lost days, direct damage or penalties, whichever is worst: stock can hide the days."""
    last_level, gal = _last_point(hazard)
    assert isinstance(shaking, HazardShaking)
    felt_last = scaled_measure(
        hazard.scale, last_level if hazard.intensities else gal, gal, shaking.factor
    )

    def in_block(block: Block) -> Array:
        drawn = outcomes_in(block, [system], with_damage_cost=True)
        assert drawn.damage_cost is not None
        # The level is as the curve states it, without a conversion's scatter.
        where = block.stratified, block.events.level
        return np.vstack([*where, drawn.weight + 1e-300, drawn.lost_days, drawn.damage_cost])

    blocks = Solver().earthquakes(shaking, system).each_block(in_block, 0, _RANGE_DRAWS)
    along, level, weight, lost_days, damage_cost = np.hstack(list(blocks))
    weakest = along < _FIRST_STRETCH
    harms, share = False, 0.0
    penalties = penalties_due(penalties_of(plant), lost_days)
    for harm in (lost_days, damage_cost, penalties):
        if (total := float(weight @ harm)) > 0:
            at_first = np.average(harm[weakest], weights=weight[weakest])
            harms |= bool(at_first > _NOTABLE_SHARE * total / weight.size)
            share = max(share, float((weight * harm)[level > felt_last].sum()) / total)
    return Ends(hazard, harms, share)
