"""Work on several cores, and draws that are aimed along a hazard curve."""

import threading
from concurrent.futures import CancelledError
from itertools import count

import numpy as np
import pytest
from scipy import stats

import lifelines_dt as dt
from lifelines_dt._base import threads
from lifelines_dt.plant.parts import Scenario
from lifelines_dt.recovery.build import system_of
from lifelines_dt.recovery.events import scenario_shaking
from lifelines_dt.recovery.exact.engine import Exact
from lifelines_dt.recovery.hazard_curve import HazardShaking
from lifelines_dt.recovery.simulation import earthquakes, priority, schedule
from lifelines_dt.recovery.solver import BATCHES, Solver, batch_sums, standard_error


@pytest.fixture(scope="module")
def gearbox(examples):
    return dt.load_plant(examples / "gearbox.toml")


def test_a_seed_gives_the_same_numbers_on_any_count_of_cores(gearbox, examples, monkeypatch):
    hazard = dt.load_hazard_curve(examples / "hazard_table.csv")
    asked = {"reach": 240, "by_day": 14, "probability": 0.75, "sensitivity": True, "draws": 1024}
    monkeypatch.setattr(earthquakes, "_BLOCK_ROWS", 256)
    workers, make = set(), earthquakes.Earthquakes._block

    def noted(*given):
        workers.add(threading.current_thread().name)
        return make(*given)

    monkeypatch.setattr(earthquakes.Earthquakes, "_block", noted)

    def numbers(cores):
        monkeypatch.setattr(threads, "cores", lambda: cores)
        workers.clear()
        plan = dt.plan(gearbox, hazard=hazard, **asked).to_dict()
        return plan, dt.recovery_curve(gearbox, band=False, draws=1024).to_dict()

    alone = numbers(1)
    assert len(workers) == 2  # the caller's thread, and that of the bottlenecks
    assert numbers(3) == alone and len(workers) > 3


def test_results_come_in_order_and_an_error_stops_the_work(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)
    second_is_done, begun = threading.Event(), []

    def work(item):
        begun.append(item)
        assert second_is_done.wait(30) if item == 0 else second_is_done.set() is None
        return 1 / (2 - item)

    results = threads.in_order(work, range(100))
    assert [next(results), next(results)] == [0.5, 1]
    with pytest.raises(ZeroDivisionError):
        next(results)
    assert len(begun) < 10


def test_work_beside_the_callers_ends_when_the_caller_is_interrupted():
    def endless(report):
        for step in count():
            report("Endless", step, 0)

    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt), threads.meanwhile(endless, None):
        raise KeyboardInterrupt
    assert set(threading.enumerate()) <= before


@pytest.fixture(params=["simulation", "exact"])
def silent_work(request, one_machine):
    """Work that reports no progress, and an event that is set if it is stopped."""
    system, stopped = system_of(one_machine()), threading.Event()
    shaking = scenario_shaking([Scenario(median_gal=400)])

    def work():
        try:
            for _ in range(20_000):
                if request.param == "exact":
                    Exact([system], shaking).below(1, 1)
                else:
                    Solver().earthquakes(shaking, system).outcomes([system], 0, 1024)
        except CancelledError:
            stopped.set()
            raise

    return work, stopped


def test_silent_work_beside_the_callers_ends_too(silent_work):
    work, stopped = silent_work
    with pytest.raises(KeyboardInterrupt), threads.meanwhile(lambda _: work(), None):
        raise KeyboardInterrupt
    assert stopped.is_set()


def test_an_error_beside_the_callers_work_ends_that_at_once(silent_work):
    work, stopped = silent_work
    with pytest.raises(ZeroDivisionError), threads.meanwhile(lambda _: 1 / 0, None):
        work()
    assert stopped.is_set()
    threads.stop_if_unwanted()  # later work is not touched


def test_a_reader_that_leaves_ends_the_items_and_waits_for_none(silent_work, monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)
    (work, stopped), has_begun, has_left = silent_work, threading.Event(), threading.Event()

    def second():
        has_begun.set()
        if has_left.wait(10):
            work()

    results = threads.in_order(lambda item: item(), [lambda: has_begun.wait(30), second])
    assert next(results)
    results.close()
    has_left.set()
    assert stopped.wait(30)


def test_progress_is_reported_in_the_callers_thread_alone(factory):
    calls = set()

    def progress(what, *_):
        calls.add((what, threading.get_ident()))

    dt.plan(factory, only=["bottlenecks", "sensitivity"], draws=1024, progress=progress)
    assert {"Bottlenecks", "Sensitivity"} <= {what for what, _ in calls}
    assert {thread for _, thread in calls} == {threading.get_ident()}


def test_aimed_draws_keep_the_mean_and_cut_the_error(one_machine, power_law):
    system, shaking = system_of(one_machine()), HazardShaking(power_law, keep_dispersions=True)
    # For a power law of slope k, the rate of failure is H(median) x exp((k x dispersion)² / 2).
    expected = 10 * 0.002 * np.exp((2.5 * 0.5) ** 2 / 2) / power_law.annual_rates[0]
    errors = []
    for is_aimed in (True, False):
        drawn = Solver().earthquakes(shaking, system)
        drawn._aim = drawn._aim if is_aimed else None
        each = drawn.outcomes([system], 0, 2**16)
        by_batch = batch_sums(each.weight * each.lost_days[0]) * BATCHES / 2**16
        errors.append(standard_error(by_batch))
        assert abs(by_batch.mean() - expected) < stats.t.isf(1e-4, BATCHES - 1) * errors[-1]
    assert errors[0] < 0.7 * errors[1]


def test_few_draws_do_not_give_a_utilitys_saving_too_low_in_silence(gearbox, examples):
    hazard = dt.load_hazard_curve(examples / "hazard_table.csv")
    too_low = 0
    for seed in range(20):
        found = dt.find_bottlenecks(gearbox, hazard=hazard, draws=2048, seed=seed)
        (power,) = (each for each in found.ranked if each.name == "power")
        # 0.114 +- 0.001 days on four million draws, with the seed 999.
        if power.rte_days_saved + 3 * power.error_days < 0.114:
            too_low += 1
            assert "unresolved" in [each.code for each in found.warnings]
    assert too_low


def test_tabulated_priorities_are_those_worked_out_in_each_earthquake(gearbox, monkeypatch):
    system, shaking = system_of(gearbox), scenario_shaking(gearbox.earthquakes)

    def lost_days():
        schedule._queued.cache_clear()
        is_tabulated = schedule.schedules_of(system)[""]._patterns is not None
        return is_tabulated, Solver().earthquakes(shaking, system).outcomes(
            [system], 0, 4096
        ).lost_days

    was_tabulated, tabulated = lost_days()
    monkeypatch.setattr(priority, "_MOST_TABULATED", 0)
    is_tabulated, direct = lost_days()
    schedule._queued.cache_clear()
    assert was_tabulated and not is_tabulated and (tabulated == direct).all()
