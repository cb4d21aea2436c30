"""How much stock, how fast, and where."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lifelines_dt._base import (
    DEFAULT_SEED,
    Caution,
    Progress,
    Result,
    caution,
    choose,
    issues_warnings,
    option,
    plain,
)
from lifelines_dt.decisions.stock_goals import (
    Goal,
    KeepOutput,
    Needs,
    Place,
    TargetRte,
    goal_of,
    needs_of,
)
from lifelines_dt.decisions.study import PlantStudy, unresolved
from lifelines_dt.plant.cautions import cautions_of
from lifelines_dt.plant.model import Plant
from lifelines_dt.recovery.events import Shaking
from lifelines_dt.recovery.solver import (
    Earthquakes,
    Solver,
    engine_cautions,
    is_only_simulated,
    width_of,
)
from lifelines_dt.recovery.system import System
from lifelines_dt.restoration import Array

if TYPE_CHECKING:
    import pandas as pd

_ROUGH = 0.03
_NO_BUILDING = "none"
_CURVE_POINTS = 81
_BLOCKER_DRAWS = 4096
_BLOCKERS_NAMED = 5
_USUAL_DRAWS = 2**17
_MOST_CELLS_HELD = 2.5e7  # earthquakes times parts
_MANY_MACHINES, _DRAWS_FOR_MANY = 30, 2**15


@dataclass(frozen=True, repr=False, eq=False)
class StockSizing(Result):
    """A stock in each place, as the plant's only one.

    Attributes
    ----------
    earthquake : str
        The earthquake that the goal is given.
    goal : KeepOutput, TargetRte or None
        What the stock must achieve.
    rte_without_stock_days : float
        In equivalent days of lost output.
    places : tuple of StockPlace
        For the stock `after` each stage: the least `amount`, in units of final output, with its
        `amount_error` and `is_resolved`; the least `max_per_day`; and the `rte_days` and
        `probability` that they achieve. Where no stock would do, `blocked_by` names the cause.
        `building` holds the stock, or is None if the stock is assumed to survive.
        `rte_curve_days` and `probability_curve` follow `amounts`.
    best : StockPlace or None
        The place that needs the least, and the most upstream of equals. None without a goal, or
        where no place meets it.
    draws : int
        The most earthquakes that were simulated for a place.
    warnings : tuple of Caution
        What a reader of the result must know.

    Examples
    --------
    >>> sizing = dt.size_stock(dt.load_plant("factory.toml"), draws=1024)
    >>> [place.after for place in sizing.places]
    [...]
    """

    earthquake: str
    goal: Goal | None
    rte_without_stock_days: float
    places: tuple[StockPlace, ...]
    best: StockPlace | None
    draws: int
    warnings: tuple[Caution, ...]

    @property
    def verdict(self) -> str:
        """The result in a sentence or two."""
        if self.goal is None:
            is_held = any(place.building for place in self.places)
            where = ", where no building is named" if is_held else ""
            return (
                "The RTE that a stock without limit would leave, in each place. The stock is "
                f"assumed to survive the earthquake{where}."
            )
        if (best := self.best) is None:
            blocks = "; ".join(f"after {p.after}, {', '.join(p.blocked_by)}" for p in self.places)
            return f"No stock can meet the goal ({self.goal}). What blocks it: {blocks}."
        if not best.amount:
            return f"The plant meets the goal ({self.goal}) without stock."
        fate = "The stock is assumed to survive the earthquake."
        if best.building:
            fate = f"That allows for what is lost with the building {best.building}."
        return (
            f"The least stock for the goal ({self.goal}): {'' if best.is_resolved else 'roughly '}"
            f"{best.amount:,.10g} after {best.after}, drawn at up to "
            f"{best.max_per_day:g} a day. {fate}"
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for each place."""
        import pandas as pd

        keys = ["after", "building", "amount", "amount_error", "max_per_day", "rte_days"]
        keys += ["probability"]
        rows = [
            {key: getattr(place, key) for key in keys}
            | {"blocked_by": ", ".join(place.blocked_by) or None}
            for place in self.places
        ]
        return pd.DataFrame(rows).dropna(axis=1, how="all")

    def _document(self) -> dict[str, Any]:
        document = {
            "earthquake": self.earthquake,
            "goal": self.goal and asdict(self.goal),
            "verdict": self.verdict,
            "rte_without_stock_days": self.rte_without_stock_days,
            "best": self.best and vars(self.best),
            "places": [vars(place) for place in self.places],
            "draws": self.draws,
        }
        return dict(plain(document))

    def _title(self) -> str:
        return self.verdict


@issues_warnings
def size_stock(
    plant: Plant,
    *,
    keep: float | None = None,
    for_days: float | None = None,
    probability: float | None = None,
    target_rte_days: float | None = None,
    after: str | None = None,
    stock_building: str | None = None,
    scenario: str | None = None,
    draws: int | None = None,
    seed: int = DEFAULT_SEED,
    progress: Progress | None = None,
) -> StockSizing:
    """Find the least stock that meets a goal, and its daily rate, after each stage.

    Without a goal it gives the benefit of each amount. The file's own stocks are set aside, and
    its alternatives stay.

    Parameters
    ----------
    plant : Plant
        Its measures are not applied.
    keep, for_days, probability : float, optional
        The goal: this output a day, at every moment of so many days, with this probability.
    target_rte_days : float, optional
        Or the goal: an RTE of at most so many equivalent days of lost output.
    after : str, optional
        Size it only after the stage of this name.
    stock_building : str, optional
        The building that holds the stock, or "none" for one that is safe. By default it is that of
        the file's stock in the same place, or else one that houses the stage and has `stock_lost`.
    scenario : str, optional
        Count only the scenario of this name. By default all are weighed by their rates.
    draws : int, optional
        Earthquakes to simulate. By default more are drawn while an amount is unresolved.
    seed : int, default 2018
        Of the simulation.
    progress : callable, optional
        Called with what is under way, the steps done and the steps in all.

    Returns
    -------
    StockSizing
        The amount in each place, in units of final output, and the best place.

    Examples
    --------
    >>> plant = dt.load_plant("factory.toml")
    >>> sizing = dt.size_stock(plant, keep=60, for_days=14, probability=0.8, draws=4096)
    >>> sizing.best.probability >= 0.8
    True
    """
    study = PlantStudy(plant, Solver(seed, draws, progress), scenario)
    goal = goal_of(
        study,
        keep=keep,
        for_days=for_days,
        probability=probability,
        target_rte_days=target_rte_days,
    )
    return stock_sizing_of(study, goal, after, stock_building)


def stock_sizing_of(
    study: PlantStudy, goal: Goal | None, after: str | None, stock_building: str | None
) -> StockSizing:
    plant, event_set, system = study.plant, study.scenario_set, study.system.without_stock()
    names = [stage.name for stage in plant.stages]
    asked = names if after is None else [choose("stage", after, names)]
    where = [Place(names.index(each), _building_of(plant, each, stock_building)) for each in asked]
    without = study.solver.compare([system], event_set.shaking)
    rte_days, error_days = float(without.rte_days[0]), float(without.rte_error_days[0])
    places = _Sizer(
        solver=study.solver,
        system=system,
        shaking=event_set.shaking,
        goal=goal,
        rte_days=rte_days,
        rte_error_days=error_days,
    ).sized(where)
    sized = [place for place in places if place.amount is not None]
    figures = ["RTE without stock"] if without.unresolved[0] else []
    figures += [f"the amount after {place.after}" for place in sized if not place.is_resolved]
    warnings = (
        *event_set.cautions,
        *cautions_of(plant),
        *study.distant_notes(),
        *engine_cautions(system, without.too_large, is_simulated=isinstance(goal, TargetRte)),
        *unresolved("stock", figures),
        *_cautions(plant, places),
    )
    best = min(sized, key=lambda place: place.amount or 0.0, default=None)
    most_draws = max(place.draws for place in places)
    return StockSizing(
        earthquake=event_set.label,
        goal=goal,
        rte_without_stock_days=rte_days,
        places=tuple(places),
        best=best,
        draws=most_draws,
        warnings=warnings,
    )


def _building_of(plant: Plant, after: str, asked: str | None) -> str | None:
    """The building that can destroy a stock after this stage, if there is one."""
    losing = {
        name: building
        for name, building in plant.buildings.items()
        if any(state.stock_lost for state in building.damage)
    }
    if asked is not None:
        name: str | None = choose("building", asked, [*plant.buildings, _NO_BUILDING])
    elif in_file := [stock for stock in plant.stocks if stock.after == after]:
        name = in_file[0].building
    else:
        name = next((name for name, each in losing.items() if after in each.houses), None)
    return name if name in losing else None


def _cautions(plant: Plant, places: Sequence[StockPlace]) -> Iterator[Caution]:
    for place in places:
        amount, error = place.amount or 0, place.amount_error or 0
        if place.is_resolved and error > _ROUGH * amount > 0:
            yield caution(
                "stock-amount-rough",
                f"after {place.after}",
                error=error,
                percent=100 * error / amount,
                draws=option("draws"),
            )
    safe = [place.after for place in places if place.amount and place.building is None]
    if safe and plant.buildings:
        yield caution(
            "sized-stock-assumed-safe",
            "stock",
            stages=", ".join(safe),
            building=option("stock_building"),
        )
    if plant.stocks:
        yield caution("stocks-set-aside", "stocks")


@dataclass(frozen=True, eq=False)
class StockPlace:
    """A stock after one stage. `amount` is None without a goal, or where no stock meets it.

    `rte_days` and `probability` are what that amount achieves, or else a stock without limit.
    The curves follow `amounts`, at `max_per_day` or else at any rate. A stock without a
    `building` is assumed to survive.
    """

    after: str
    amount: float | None
    amount_error: float | None
    max_per_day: float | None
    rte_days: float
    probability: float | None
    blocked_by: tuple[str, ...]
    amounts: Array
    rte_curve_days: Array
    probability_curve: Array | None
    building: str | None
    is_resolved: bool
    draws: int


@dataclass(frozen=True)
class _Sizer:
    """`system` has no stock, and loses `rte_days`."""

    solver: Solver
    system: System
    shaking: Shaking
    goal: Goal | None
    rte_days: float
    rte_error_days: float

    @cached_property
    def _earthquakes(self) -> Earthquakes:
        return self.solver.earthquakes(self.shaking, self.system)

    @cached_property
    def _first_draws(self) -> int:
        is_large = width_of(self.system) > _MANY_MACHINES
        return self.solver.draw_count(self.system, _DRAWS_FOR_MANY if is_large else _USUAL_DRAWS)

    def sized(self, places: Sequence[Place]) -> list[StockPlace]:
        found: list[StockPlace] = []
        at_once = max(1, int(_MOST_CELLS_HELD / (self._first_draws * width_of(self.system))))
        for first in range(0, len(places), at_once):
            few = places[first : first + at_once]
            self.solver.report("Stock in each place", first, len(places))
            found += map(self._in_place, few, self._needs(few, self._first_draws))
        if is_only_simulated(self.system):  # the same draws would give the same again
            return found
        unsized = [at for at, each in enumerate(found) if each.amount is None]
        for at, rte_days in zip(
            unsized, self._left_by_endless([places[at] for at in unsized]), strict=True
        ):
            found[at] = replace(found[at], rte_days=rte_days)
        return found

    def _needs(self, places: Sequence[Place], draws: int) -> list[Needs]:
        return needs_of(self.system, places, self._earthquakes, draws, self.rte_error_days)

    def _left_by_endless(self, places: Sequence[Place]) -> list[float]:
        """The RTE with a stock without limit, which the exact engine may know."""
        if not places:
            return []
        demand = self.system.demand
        endless = [
            self.system.with_stock(at, math.inf, demand, building) for at, building in places
        ]
        each = self.solver.with_draws(self._first_draws).compare(
            [self.system, *endless], self.shaking
        )
        return list(each.rte_days[1:].tolist())

    def _in_place(self, place: Place, needs: Needs) -> StockPlace:
        demand, goal = self.system.demand, self.goal
        size = goal.least(needs, self.rte_days) if goal else None
        for draws in self.solver.draw_rounds(needs.draws, [self.system], _MOST_CELLS_HELD)[1:]:
            if not (goal and size) or size.is_resolved:
                break
            (needs,) = self._needs([place], draws)
            size = goal.least(needs, self.rte_days)
        per_day = size.max_per_day if size and size.amount else demand
        drawing = needs.drawing(per_day)
        most = goal.days * demand if isinstance(goal, KeepOutput) else 3 * self.rte_days * demand
        amounts = np.linspace(0, max(most, 1.25 * size.amount if size else 0), _CURVE_POINTS)
        held = np.append(amounts, size.amount if size else needs.most_useful(drawing))
        rte_days = np.array([needs.rte_days(drawing, amount, self.rte_days) for amount in held])
        chances = goal.chance(needs, held, per_day) if isinstance(goal, KeepOutput) else None
        return StockPlace(
            after=self.system.stages[place.after].name,
            amount=size.amount if size else None,
            amount_error=size.amount_error if size else None,
            max_per_day=size.max_per_day if size else None,
            rte_days=float(rte_days[-1]),
            probability=None if chances is None else float(chances[-1]),
            blocked_by=self._blockers(place) if goal and not size else (),
            amounts=amounts,
            rte_curve_days=rte_days[:-1],
            probability_curve=None if chances is None else chances[:-1],
            building=place.building,
            is_resolved=size.is_resolved if size else True,
            draws=needs.draws,
        )

    def _blockers(self, place: Place) -> tuple[str, ...]:
        """What defeats a stock without limit when it alone can fail, the worst first."""
        kinds = ("stage", "service", "building", "utility", "supplier")
        parts = {part: 0.0 for part in self.system.elements() if part[0] in kinds}
        for part in parts:
            held = place if part == ("building", place.building) else Place(place.after, None)
            parts[part] = self._harm(self.system.protected(parts.keys() - {part}), held)
        worst = sorted((part for part in parts if parts[part] > 1e-9), key=lambda p: -parts[p])
        named = tuple(f"{kind} {name}" for kind, name in worst[:_BLOCKERS_NAMED])
        return named or ("a goal finer than the simulation resolves",)

    def _harm(self, system: System, place: Place) -> float:
        (needs,), goal = needs_of(system, [place], self._earthquakes, _BLOCKER_DRAWS), self.goal
        if isinstance(goal, KeepOutput):
            harm = np.isinf(needs.amount_to_keep(goal.output, goal.days, system.demand))
            return float(needs.weight @ harm) / needs.draws
        drawing = needs.drawing(system.demand)
        left = needs.left(drawing, needs.most_useful(drawing))
        return float(needs.weight @ left) / (needs.draws * system.demand * self.rte_days)
