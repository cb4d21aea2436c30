"""Step 4: stocks and alternatives make up the shortfall, which gives each earthquake's path."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lifelines_dt.plant.consistency import SAME_OUTPUT
from lifelines_dt.recovery.compiled import compiled
from lifelines_dt.recovery.simulation.capacity import Capacities, capacities
from lifelines_dt.recovery.simulation.damage import stock_kept
from lifelines_dt.recovery.simulation.draws import Block
from lifelines_dt.recovery.simulation.priority import Integers
from lifelines_dt.recovery.system import SAME_DAY, Store, System
from lifelines_dt.restoration import Array


class Path(NamedTuple):
    """Earthquake i has the steps from `offsets[i]` to `offsets[i + 1]`, and then the demand."""

    offsets: Integers
    ends: Array
    output: Array
    demand: float

    def totals(self, level: float | None = None) -> Totals:
        rows = np.empty((len(Totals._fields), self.offsets.size - 1))
        _fill_totals(*self, self.demand if level is None else float(level), rows)
        return Totals(*rows)


class Totals(NamedTuple):
    """By earthquake. A last day is 0, and a first day infinite, if the output is never short."""

    lost_days: Array
    days_short: Array
    days_to_full: Array
    first_day_below: Array
    last_day_below: Array


class Paths(NamedTuple):
    """`bare` is without stock and alternatives. `supplied` is what each alternative delivers.

    The arrays are stocks or alternatives by earthquakes. A stock that is never asked for more than
    it holds has an infinite `empty_day`.
    """

    path: Path
    bare: Path
    used: Array
    empty_day: Array
    supplied: Array


def paths_of(block: Block, system: System) -> Paths:
    """Days count from the block's today. What was drawn before it is in `used` and `supplied`."""
    paths = _since_earthquake(block, system)
    if not block.today:
        return paths

    def from_today(days: Array) -> Array:
        return np.where(days > block.today * (1 + SAME_DAY), days - block.today, 0.0)

    path, bare = (each._replace(ends=from_today(each.ends)) for each in (paths.path, paths.bare))
    return paths._replace(path=path, bare=bare, empty_day=from_today(paths.empty_day))


def _since_earthquake(block: Block, system: System) -> Paths:
    """They are drawn on from upstream down, and an alternative before a stock at its place."""
    given = (*system.alternatives, *system.stores)
    order = sorted(range(len(given)), key=lambda at: given[at].after)
    stores = [given[at] for at in order]
    places, steps = _capacities_for(block, system, stores)
    bare, none, _ = _drawn(block, system, places, steps, [])
    if not stores:
        return Paths(bare, bare, none, none, none)
    path, used, empty_day = _drawn(block, system, places, steps, stores)
    as_given, count = np.argsort(order), len(system.alternatives)
    of_stocks = as_given[count:]
    if any(outage.backup_idles for outage in system.outages):
        # Stages that run on stock spend fuel, which the plant without it would have kept.
        bare = _since_earthquake(block, system.bare()).path
    return Paths(path, bare, used[of_stocks], empty_day[of_stocks], used[as_given[:count]])


def _drawn(
    block: Block, system: System, places: tuple[int, ...], steps: Capacities, stores: list[Store]
) -> tuple[Path, Array, Array]:
    """The path with these stores, what each delivers, and the day on which it is empty."""
    size = int(steps.offsets[-1])
    used, empty_day = np.empty((2, len(stores), block.rows))
    if not stores:
        output = steps.passing[:size, 0].copy()
        return Path(steps.offsets, steps.ends[:size], output, system.demand), used, empty_day
    amounts = np.empty(used.shape)
    for row, store in enumerate(stores):
        amounts[row] = store.amount
        if store.building:
            kept = stock_kept(block, system, store.building)
            amounts[row, kept == 0] = 0  # even of a stock without end
            amounts[row] *= kept
    columns = np.array([places.index(store.after + 1) for store in stores], np.int64)
    terms = np.array([(s.max_per_day, s.start_day, s.until_day) for s in stores], float)
    room = size + len(stores) * block.rows + 1
    path = Path(np.zeros_like(steps.offsets), np.empty(room), np.empty(room), system.demand)
    arrays = (*steps, *path)
    _draw_down(*arrays, columns, terms, amounts, used, empty_day)
    size = int(path.offsets[-1])
    return path._replace(ends=path.ends[:size], output=path.output[:size]), used, empty_day


def places_of(stores: Iterable[Store]) -> tuple[int, ...]:
    """The first stage, and each that one of these feeds."""
    return tuple(sorted({0, *(store.after + 1 for store in stores)}))


def _capacities_for(
    block: Block, system: System, stores: list[Store]
) -> tuple[tuple[int, ...], Capacities]:
    places = places_of(stores)
    cuts = {day for s in stores for day in (s.start_day, s.until_day) if 0 < day < math.inf}

    def flow(steps: Capacities, stage: int) -> tuple[Integers, Array, Array]:
        path, _, _ = _drawn(block, system, places, steps, [s for s in stores if s.after < stage])
        return path.offsets, path.ends, path.output

    return places, capacities(block, system, places, sorted(cuts), flow)


def step_starts(offsets: Integers, ends: Array) -> Array:
    """The day on which each step starts: 0 for an earthquake's first."""
    starts = np.append(0, ends)
    starts[offsets] = 0
    return starts[:-1]


class StockSteps(NamedTuple):
    """The steps of each earthquake in turn, for a stock that is to be sized.

    `output` is without the stock, and `reachable` with one that has no limit, which is drawn on at
    the rate `asked`. Drawn on at a lower rate, the output is min(output + rate, reachable).
    """

    draw: Integers
    starts: Array
    ends: Array
    output: Array
    asked: Array
    reachable: Array


def stock_steps(block: Block, system: System, after: int) -> StockSteps:
    """`after` is the position of the stage that the stock follows. Other stocks are set aside."""
    stock = Store(after, math.inf, system.demand)
    stores = sorted([*system.alternatives, stock], key=lambda store: store.after)
    places, steps = _capacities_for(block, system, stores)
    size = steps.offsets[-1]
    ends, passing = steps.ends[:size], steps.passing[:size].T
    output = reachable = asked = passing[0]
    for store in stores:
        passable = passing[places.index(store.after + 1)]
        if store is stock:
            asked, reachable = passable - output, passable
        else:
            rate = store.max_per_day * (ends > store.start_day)
            output = np.minimum(output + rate, passable)
            reachable = np.minimum(reachable + rate, passable)
    draw = np.arange(block.start, block.stop).repeat(np.diff(steps.offsets))
    return StockSteps(draw, step_starts(steps.offsets, ends), ends, output, asked, reachable)


@compiled
def _draw_down(
    step_offsets: Integers,
    step_ends: Array,
    passing: Array,
    offsets: Integers,
    ends: Array,
    output: Array,
    demand: float,
    columns: Integers,
    terms: Array,
    amounts: Array,
    used: Array,
    empty_day: Array,
) -> None:
    """`terms` has each store's daily rate, first day and last day. No step spans either day."""
    stores, count = columns.size, 0
    draw, runs_out = np.empty(stores), np.empty(stores)
    for row in range(offsets.size - 1):
        for store in range(stores):
            used[store, row], empty_day[store, row] = 0.0, math.inf
        day, step, before = 0.0, step_offsets[row], -1.0
        while step < step_offsets[row + 1]:
            made, end = passing[step, 0], step_ends[step]
            for store in range(stores):
                draw[store], runs_out[store] = 0.0, math.inf
                if empty_day[store, row] < math.inf or not terms[store, 1] <= day < terms[store, 2]:
                    continue
                asked = min(passing[step, columns[store]] - made, terms[store, 0])
                if asked <= demand * SAME_OUTPUT:
                    continue
                held = amounts[store, row]
                left = held - used[store, row]
                if asked * (step_ends[step] - day) > left + held * SAME_OUTPUT:
                    # Rounded, so that a stock of exactly 7 days is not gone after 6.999999999999.
                    runs_out[store] = np.rint((day + left / asked) * 1e11) / 1e11
                    if left <= held * SAME_OUTPUT or runs_out[store] <= day:
                        empty_day[store, row], runs_out[store] = day, math.inf
                        continue
                    end = min(end, runs_out[store])
                draw[store] = asked
                made += asked
            for store in range(stores):
                taken = used[store, row] + draw[store] * (end - day)
                is_gone = runs_out[store] <= end
                used[store, row] = (
                    amounts[store, row] if is_gone else min(taken, amounts[store, row])
                )
            made = demand if made >= demand * (1 - SAME_OUTPUT) else made
            count -= made == before
            ends[count], output[count], before, day = end, made, made, end
            count += 1
            step += end >= step_ends[step]
        offsets[row + 1] = count


@compiled
def _fill_totals(
    offsets: Integers, ends: Array, output: Array, demand: float, level: float, totals: Array
) -> None:
    full, enough = demand * (1 - SAME_OUTPUT), level * (1 - SAME_OUTPUT)
    for row in range(offsets.size - 1):
        lost, days_short, to_full, first, last, day = 0.0, 0.0, 0.0, math.inf, 0.0, 0.0
        for step in range(offsets[row], offsets[row + 1]):
            end, made = ends[step], output[step]
            # A step that only a rounding error made is no shortfall.
            if end > day * (1 + SAME_DAY):
                lost += (demand - made) * (end - day)
                if made < full:
                    days_short, to_full = days_short + end - day, end
                if made < enough:
                    first, last = min(first, day), end
            day = end
        totals[0, row], totals[1, row], totals[2, row] = lost / demand, days_short, to_full
        totals[3, row], totals[4, row] = first, last
