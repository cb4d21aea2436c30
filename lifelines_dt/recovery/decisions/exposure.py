"""The earthquakes that a decision is made for."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from lifelines_dt._base import InputError, Progress
from lifelines_dt.recovery import arguments
from lifelines_dt.recovery.hazard import HazardCurve, HazardShaking
from lifelines_dt.recovery.plant import Plant, input_error
from lifelines_dt.recovery.shaking import ScenarioShaking, Shaking
from lifelines_dt.recovery.tables import brief


class Exposure(NamedTuple):
    """Results are means over one earthquake of `shaking`, which comes `annual_rate` a year."""

    shaking: Shaking
    annual_rate: float | None
    label: str
    cautions: tuple[str, ...] = ()


def exposure_of(
    plant: Plant,
    scenario: str | None = None,
    hazard: HazardCurve | None = None,
    keep_dispersions: bool = False,
) -> Exposure:
    arguments.checked_plant(plant)
    if hazard is not None:
        if scenario is not None:
            raise InputError("A hazard curve stands in place of the scenarios. Give only one.")
        return _of_hazard(plant, hazard, keep_dispersions)
    if keep_dispersions:
        raise InputError("keep_dispersions concerns a hazard curve. Give one, or leave it out.")
    earthquakes = arguments.chosen_earthquakes(plant, scenario)
    weights = [each.annual_rate or 1.0 for each in earthquakes]
    total = math.fsum(weights)
    shaking = ScenarioShaking(
        tuple(each.gal for each in earthquakes), tuple(weight / total for weight in weights)
    )
    rate = None if earthquakes[0].annual_rate is None else total
    if len(earthquakes) == 1:
        return Exposure(shaking, rate, earthquakes[0].label)
    if rate:
        return Exposure(shaking, rate, f"one of {len(earthquakes)} scenarios, weighed by rate")
    caution = "The scenarios have no annual_rate, so they weigh equally. Give rates, or choose one."
    return Exposure(shaking, None, f"one of {len(earthquakes)} scenarios", (caution,))


def _of_hazard(plant: Plant, hazard: HazardCurve, keep_dispersions: bool) -> Exposure:
    if not isinstance(hazard, HazardCurve):
        raise InputError(f"Got {brief(hazard)} for a hazard curve. Use load_hazard_curve(FILE).")
    require_fragile_utilities(plant)
    if keep_dispersions:
        note = (
            "The dispersions are kept as given. If they include the scatter of the shaking, which "
            "the hazard curve already holds, it is counted twice."
        )
    else:
        note = (
            "The hazard curve already holds the scatter of the shaking, so each fragility keeps "
            f"only its own part: dispersion x sqrt(1 - {plant.correlation.damage:g}). "
            "--keep-dispersions takes them as given."
        )
    label = f"an earthquake of {hazard.levels_gal[0]:.3g} gal or more on the hazard curve"
    shaking = HazardShaking(hazard, keep_dispersions)
    return Exposure(shaking, hazard.annual_rates[0], label, (*hazard.warnings, note))


def require_fragile_utilities(plant: Plant) -> None:
    for name, utility in plant.utilities.items():
        if isinstance(utility.outage_probability, float | int) and utility.outage_probability > 0:
            raise input_error(
                plant,
                f"utilities.{name}.outage_probability: with a hazard curve a constant would black "
                "the utility out in every tremor. Give a fragility, such as "
                "{ median_gal = 250, dispersion = 0.5 }.",
            )


def ticker(progress: Progress | None, what: str) -> Callable[[int, int], None] | None:
    return progress and partial(progress, what)
