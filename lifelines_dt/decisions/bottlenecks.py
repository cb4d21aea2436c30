"""The days of RTE saved if one part of the plant could not fail."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from lifelines_dt._base import DEFAULT_SEED, Caution, Progress, Result, issues_warnings
from lifelines_dt.decisions.costs import Prices
from lifelines_dt.decisions.mean_losses import NEGLIGIBLE, mean_losses
from lifelines_dt.decisions.study import PlantStudy, study_of_one_event_set, unresolved
from lifelines_dt.plant.model import Plant
from lifelines_dt.recovery.hazard_curve import HazardCurve
from lifelines_dt.recovery.solver import BATCHES, FEWEST_EFFECTIVE, Solver, standard_error
from lifelines_dt.recovery.system import ByShaking

if TYPE_CHECKING:
    import pandas as pd

# A small saving is the difference of two large losses.
_EFFORT = 3.5
_ROUGH_SHARE = 0.1
_IF_REMOVED = {"crew": "if no repair waited for it", "delay": "without it"}


@dataclass(frozen=True)
class Bottleneck:
    """`kind` is stage, machine, service, building, utility, supplier, crew or delay."""

    kind: str
    name: str
    rte_days_saved: float
    error_days: float
    days_a_year_saved: float | None


def part_text(kind: str, name: str) -> str:
    """'stage fill', 'delay of lathe'"""
    return f"delay of {name}" if kind == "delay" else f"{kind} {name}"


def removal_text(kind: str) -> str:
    """What it means to take that kind of part out of the way."""
    return _IF_REMOVED.get(kind, "if it could not fail")


@dataclass(frozen=True, repr=False, eq=False)
class Bottlenecks(Result):
    """The parts of a plant, ranked by the lost days that each alone costs.

    The savings do not add up, since parts that fail together hide each other.

    Attributes
    ----------
    earthquake : str
        The earthquake that the days are given.
    rte_days, rte_error_days : float
        The plant's RTE, in equivalent days of lost output, and its standard error.
    ranked : tuple of Bottleneck
        Each has a `kind`, a `name`, `rte_days_saved` with `error_days`, and `days_a_year_saved`
        where earthquakes have a rate. A stage or a service stands for its machines. A crew saves
        what repairs lose by waiting for it, and a delay what they lose before work can start.
    draws : int or None
        The earthquakes simulated; None if none was needed.
    warnings : tuple of Caution
        What a reader of the result must know.
    lost_days_a_year : float or None
        The plant's own, where earthquakes have a rate.
    under_hazard_curve : bool
        The plant's or a distant supplier's. If so, read the yearly figures: those of one
        earthquake depend on where the curve starts.

    Examples
    --------
    >>> found = dt.find_bottlenecks(dt.load_plant("factory.toml"), draws=1024)
    >>> found.ranked[0].rte_days_saved < found.rte_days
    True
    """

    earthquake: str
    rte_days: float
    rte_error_days: float
    ranked: tuple[Bottleneck, ...]
    draws: int | None
    warnings: tuple[Caution, ...]
    lost_days_a_year: float | None = None
    under_hazard_curve: bool = False

    def to_frame(self) -> pd.DataFrame:
        """A row for each part, the worst first."""
        import pandas as pd

        return pd.DataFrame(map(asdict, self.ranked)).dropna(axis=1, how="all")

    def _document(self) -> dict[str, Any]:
        return {
            "earthquake": self.earthquake,
            "rte_days": self.rte_days,
            "rte_error_days": self.rte_error_days,
            "engine": "simulation" if self.draws else "exact",
            "draws": self.draws,
            "bottlenecks": [asdict(each) for each in self.ranked],
        }

    def _title(self) -> str:
        if self.under_hazard_curve:
            lost = self.lost_days_a_year
            return f"Days a year saved, of {lost:.4g} lost, if one part could not fail"
        return (
            f"Days saved, of {self.rte_days:.4g} lost, if one part could not fail "
            f"({self.earthquake})"
        )


@issues_warnings
def find_bottlenecks(
    plant: Plant,
    *,
    scenario: str | None = None,
    hazard: HazardCurve | None = None,
    keep_dispersions: bool = False,
    draws: int | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
) -> Bottlenecks:
    """Rank a plant's parts by the days of output that would be saved if each could not fail.

    The parts are stages, machine types, services, buildings, utilities, suppliers, crews and
    delays.

    Parameters
    ----------
    plant : Plant
        Its measures are not applied.
    scenario : str, optional
        Count only the scenario of this name. By default all are weighed by their rates.
    hazard : HazardCurve, optional
        Count the earthquakes of this curve in place of the scenarios.
    keep_dispersions : bool, default False
        Under a hazard curve, use the dispersions as typed, whatever `plant.dispersions` says.
    draws : int, optional
        Earthquakes to simulate, where simulation is needed.
    seed : int, default 2018
        Of the simulation.
    progress : callable, optional
        Called with what is under way, the steps done and the steps in all.

    Returns
    -------
    Bottlenecks
        The parts, the worst first.

    Examples
    --------
    >>> found = dt.find_bottlenecks(dt.load_plant("factory.toml"), draws=1024)
    >>> list(found.to_frame())
    ['kind', 'name', 'rte_days_saved', 'error_days', 'days_a_year_saved']
    """
    solver = Solver(seed, draws, progress)
    study = study_of_one_event_set(plant, solver, scenario, hazard, keep_dispersions)
    return bottlenecks_of(study)


def bottlenecks_of(study: PlantStudy) -> Bottlenecks:
    system, event_set = study.system, study.event_set
    # Without its earthquakes, a distant supplier would seem to cost nothing.
    elements = (system if event_set.distant else replace(system, distant=())).elements()
    systems = [system, *(system.protected({element}) for element in elements)]
    unpriced = Prices(per_lost_day=0, per_day_to_recovery=0, earthquakes=None)
    lost = mean_losses(
        study.solver, systems, event_set, unpriced, effort=_EFFORT, what="Bottlenecks"
    )
    each = lost.compared
    saved = each.rte_by_batch[0] - each.rte_by_batch[1:]
    # Where every batch agrees, one more draw could still move a saving.
    sampling = np.maximum(standard_error(saved), each.unseen_error_days[0])
    errors = np.hypot(sampling, each.quadrature_error_days[1:])
    batches_seen = np.count_nonzero(abs(saved) > NEGLIGIBLE * each.rte_days[0], axis=1)
    is_rare = np.append(False, (batches_seen > 0) & (batches_seen < BATCHES / 2))
    means = saved.mean(axis=1)
    means[abs(means) < NEGLIGIBLE * each.rte_days[0]] = 0
    # What is left with a part protected may be next to nothing, and is judged beside the saving.
    matters = FEWEST_EFFECTIVE * np.maximum(errors, each.rte_error_days[1:]) > abs(means)
    is_unresolved = is_rare | (lost.unresolved & np.append(True, matters))
    if study.solver.draws and lost.draws:
        # Such an outage has a long tail. Few draws miss it, and then understate their error too.
        long = {(o.kind, o.name) for o in system.outages if isinstance(o.downtime, ByShaking)}
        is_long = np.array([element in long for element in elements], bool)
        is_unresolved[1:] |= is_long & (errors > _ROUGH_SHARE * abs(means)) & (means != 0)
    rate = event_set.annual_rate
    found = (
        Bottleneck(kind, name, days, error, rate and rate * days)
        for (kind, name), days, error in zip(elements, means.tolist(), errors.tolist(), strict=True)
    )
    figures = ["the plant's RTE", *(f"the saving of the {part_text(*part)}" for part in elements)]
    warnings = (
        *study.cautions(each.too_large),
        *unresolved("bottlenecks", compress(figures, is_unresolved)),
    )
    return Bottlenecks(
        earthquake=event_set.label,
        rte_days=float(each.rte_days[0]),
        rte_error_days=float(each.rte_error_days[0]),
        ranked=tuple(sorted(found, key=lambda one: -one.rte_days_saved)),
        draws=lost.draws,
        warnings=warnings,
        lost_days_a_year=rate and rate * float(each.rte_days[0]),
        under_hazard_curve=event_set.is_hazard,
    )
