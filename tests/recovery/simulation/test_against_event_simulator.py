"""The engine beside a plain event-by-event simulator, which reads the plant's keys itself."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

import lifelines_dt as dt

DEMAND, GAL = 100, 500  # as `random_keys` has them
DAYS = [0, 1.013, 4.013, 9.013, 20.013, 45.013]


class Earthquake:
    """One history, followed from each event to the next."""

    def __init__(self, keys, random):
        self.keys, self.random, self.common = keys, random, random.standard_normal()
        self.jobs = []
        self.lines = {each["name"]: each["line"] for each in keys["stages"]}
        self.lines |= {name: each["line"] for name, each in keys["services"].items()}
        self.built = {name: self.build(line, name) for name, line in self.lines.items()}
        self.buildings = {name: self.damage(name, b, None) for name, b in keys["buildings"].items()}
        tables = keys["utilities"] | keys.get("suppliers", {})
        scores = random.multivariate_normal(np.zeros(len(tables)), self.matrix(list(tables)))
        self.outages = [self.outage(*pair) for pair in zip(tables.values(), scores, strict=True)]

    def mixed(self, shared, correlation):
        own = self.random.standard_normal()
        return math.sqrt(correlation) * shared + math.sqrt(1 - correlation) * own

    def matrix(self, names):
        given = self.keys["correlation"]["utilities"]
        if not isinstance(given, dict):
            return np.where(np.eye(len(names)), 1, given)
        upper = np.array([[given.get(f"{a},{b}", 0) for b in names] for a in names])
        return upper + upper.T + np.eye(len(names))

    def days(self, spec, score=None):
        if not isinstance(spec, dict):
            return spec
        score = self.random.standard_normal() if score is None else score
        return spec["median"] * math.exp(spec["sigma"] * score)

    def damage(self, name, part, place):
        score = self.mixed(self.common, part.get("correlation", self.keys["correlation"]["damage"]))
        reached = [
            state
            for state in part["damage"]
            if GAL * math.exp((part | state)["dispersion"] * score) > state["median_gal"]
        ]
        job = {"name": name, "place": place, "capacity": part.get("capacity", 1), "finish": 0}
        if reached:
            job |= reached[-1] | {"finish": math.inf}
            job |= {"repair": self.days(job["repair"]), "delay": self.days(job.get("delay", 0))}
            self.jobs.append(job)
        return job

    def build(self, line, place):
        def of(item):
            if isinstance(item, str):
                return self.damage(item, self.keys["machines"][item], place)
            branches = item.get("parallel") or [[item["machine"]]] * item["count"]
            return [self.build(branch, place) for branch in branches]

        return [of(item) for item in line]

    def outage(self, utility, score):
        low, high = utility["by_shaking"]
        gal = utility.get("shaking", {}).get("500 gal", {"median_gal": GAL})["median_gal"]
        part = min(max(math.log(gal / low["gal"]) / math.log(high["gal"] / low["gal"]), 0), 1)
        chance = (1 - part) * low["outage_probability"] + part * high["outage_probability"]
        days = self.days(low["restoration"], score) ** (1 - part)
        days *= self.days(high["restoration"], score) ** part
        if "cover_days" in utility:
            cover = {"days": utility["cover_days"], "output_share": 1, "failure_probability": 0}
            utility = utility | {"backup": cover}
        if isinstance(fails := utility["backup"]["failure_probability"], dict):
            felt = self.mixed(self.common, self.keys["correlation"]["damage"])
            fails = GAL * math.exp(fails["dispersion"] * felt) > fails["median_gal"]
        works = self.random.random() >= fails
        return [utility, days * (self.random.random() < chance), utility["backup"]["days"] * works]

    def changes(self):
        days = {job["finish"] for job in self.jobs}
        for _, downtime, backup_days in self.outages:
            restarted = (downtime + stage["restart_days"] for stage in self.keys["stages"])
            days |= {backup_days, downtime, *restarted}
        return days

    def ready(self, job):
        blockers = [
            building["finish"]
            for name, building in self.buildings.items()
            if building.get("blocks_repairs")
            and job["place"] in self.keys["buildings"][name]["houses"]
        ]
        return max([job["delay"], *blockers])

    def schedule(self):
        day, waiting = 0.0, list(self.jobs)
        while waiting:
            for name in [None, *self.keys["crews"]]:
                ready = [j for j in waiting if j.get("crew") == name and self.ready(j) <= day]
                if name:
                    crew = self.keys["crews"][name]
                    busy = sum(
                        j.get("crew") == name and day < j["finish"] < math.inf for j in self.jobs
                    )
                    ready.sort(key=lambda job, order=crew["order"]: order.index(job["name"]))
                    ready = ready[: crew["count"] - busy]
                for job in ready:
                    job["waited"], job["finish"] = day - self.ready(job), day + job["repair"]
                waiting = [job for job in waiting if job["finish"] == math.inf]
            day = min(d for job in self.jobs for d in (job["delay"], job["finish"]) if d > day)

    def made(self, node, day):
        if isinstance(node, dict):
            return node["capacity"] * (node["capacity_share"] if day < node["finish"] else 1)
        return sum(min(self.made(item, day) for item in branch) for branch in node)

    def capacity(self, name, day):
        """Of a stage or a service, within its buildings."""
        line = [self.built[name]]
        shares = [
            self.made(building, day)
            for own, building in self.buildings.items()
            if name in self.keys["buildings"][own]["houses"]
        ]
        return min([self.made(line, day), *(share * self.made(line, math.inf) for share in shares)])

    def passes(self, stage, day):
        limits = [DEMAND, self.capacity(stage["name"], day)]
        for name, service in self.keys["services"].items():
            limits += [self.capacity(name, day)] if stage["name"] in service["serves"] else []
        for utility, downtime, backup_days in self.outages:
            restart = stage["restart_days"] if utility["output_share"] == 0 else 0
            if stage["name"] not in utility["serves"]:
                continue
            if day < min(downtime, backup_days):
                limits.append(DEMAND * utility["backup"]["output_share"])
            elif downtime > backup_days and day < downtime + restart:
                limits.append(DEMAND * utility["output_share"])
        return min(limits)

    def follow(self, today=0.0):
        """Lost days, the output on DAYS, each stock's use, and the days spent waiting for crews.

        No repair starts before `today`, and lost days count from then.
        """
        for job in self.jobs:
            job["delay"] = max(job["delay"], today)
        self.schedule()
        stages, stocks = self.keys["stages"], self.keys["stocks"]
        lost_share = [
            self.buildings.get(s.get("building"), {}).get("stock_lost", 0) for s in stocks
        ]
        held = np.array(
            [s["amount"] * (1 - lost) for s, lost in zip(stocks, lost_share, strict=True)]
        )
        events = {today, *DAYS, DAYS[-1] + 1}
        events |= {each["start_days"] for each in self.keys["alternatives"]}
        day, lost, outputs, left = 0.0, 0.0, [], held.copy()
        while any(each > day for each in events | self.changes()):
            passes = [self.passes(stage, day) for stage in stages]
            flow, rates, works_on = DEMAND, np.zeros(len(stocks)), {}
            for at, stage in enumerate(stages):
                onward = min([DEMAND, *passes[at + 1 :]])
                flow = min(flow, passes[at], onward)
                works_on[stage["name"]] = flow
                for each in self.keys["alternatives"]:
                    if each["after"] == stage["name"] and day >= each["start_days"]:
                        flow = min(flow + each["max_per_day"], onward)
                for which, stock in enumerate(stocks):
                    if stock["after"] == stage["name"] and left[which] > 1e-9:
                        rates[which] = min(onward - flow, stock["max_per_day"])
                        flow += rates[which]
            # The last day of a backup that runs is put off while all its stages stand.
            idle = [
                each
                for each in self.outages
                if each[0]["backup"].get("when") == "running"
                and day < min(each[1:])
                and not any(works_on[name] for name in each[0]["serves"])
            ]
            lasts = [each[2] for each in idle]
            for each in idle:
                each[2] = math.inf
            later = [each for each in events | self.changes() if each > day]
            end = min([*later, *(day + left[rates > 0] / rates[rates > 0])])
            for each, last in zip(idle, lasts, strict=True):
                each[2] = last + end - day
            outputs += [flow] if day in DAYS else []
            lost += (1 - flow / DEMAND) * (end - day) if day >= today else 0
            left = left - rates * (end - day)
            day = end
        return [lost, *outputs, *(held - left), sum(job["waited"] for job in self.jobs)]


def figures_of(result):
    waited = sum(crew.repairs * crew.mean_wait_days for crew in result.crews)
    return [result.rte_days, *result.output, *(stock.used for stock in result.stocks), waited]


@pytest.mark.parametrize("seed", range(60))
def test_a_certain_history_is_the_same(random_keys, seed):
    check_history(random_keys(seed, is_certain=True))


@pytest.mark.parametrize("seed", range(40))
def test_a_certain_history_is_the_same_on_running_backups(random_keys, seed):
    keys = random_keys(seed, is_certain=True)
    for utility in keys["utilities"].values():
        utility["backup"] |= {"when": "running", "failure_probability": int(seed % 7 == 0)}
        for point in utility["by_shaking"]:
            point["restoration"] *= 6
    check_history(keys)


@pytest.mark.parametrize("seed", range(8))
def test_a_certain_history_is_the_same_with_a_supplier(random_keys, seed):
    keys = random_keys(seed, is_certain=True)
    forge = keys["utilities"].pop("water")
    forge |= {"cover_days": forge.pop("backup")["days"]}
    check_history(
        keys | {"suppliers": {"forge": forge | {"shaking": {"500 gal": {"median_gal": 900}}}}}
    )


def check_history(keys):
    result = dt.recovery_curve(dt.Plant(**keys), DAYS, by_stage=False, draws=64)
    expected = Earthquake(keys, np.random.default_rng(0)).follow()
    assert figures_of(result) == pytest.approx(expected, rel=1e-8, abs=1e-7)


@pytest.mark.parametrize(("seed", "dispersions"), [(0, ()), (1, ()), (2, ()), (3, (0.15, 1.5))])
def test_the_means_of_random_histories_agree(random_keys, seed, dispersions):
    keys, random = random_keys(seed, is_certain=False), np.random.default_rng(seed)
    for part in (*keys["machines"].values(), *keys["buildings"].values()):
        for state, dispersion in zip(part["damage"], dispersions, strict=False):
            state["dispersion"] = dispersion
    check_means(keys, random)


def test_own_correlations_and_pairs_agree(random_keys):
    keys, random = random_keys(4, is_certain=False), np.random.default_rng(4)
    for part in (*keys["machines"].values(), *keys["buildings"].values()):
        part["correlation"] = float(random.choice([0.1, 0.9, 1]))
    keys["correlation"] = {"damage": 0, "utilities": {"power,water": -0.8}}
    check_means(keys, random)


def test_backups_that_run_and_fail_with_the_shaking_agree(random_keys):
    keys = random_keys(5, is_certain=False)
    fragility = {"median_gal": 700, "dispersion": 0.5}
    for utility in keys["utilities"].values():
        utility["backup"] |= {"when": "running", "failure_probability": fragility}
    check_means(keys, np.random.default_rng(5))


@pytest.mark.parametrize("seed", [0, 1, 2, 3])
def test_the_forecast_given_observations_is_that_of_the_histories_that_agree(random_keys, seed):
    keys, random = random_keys(seed, is_certain=False), np.random.default_rng(seed)
    keys["correlation"] = {"damage": 0.7, "utilities": 0.7}
    keys["machines"]["m0"]["correlation"] = 0.95
    keys["utilities"]["water"]["backup"]["when"] = "running" if seed % 2 else "always"
    today, is_damaged = DAYS[2], seed > 1
    found = {
        "day": today,
        "median_gal": GAL,
        "machines": {"m0": {"state 1" if is_damaged else "none": 1}},
        "buildings": {"hall": "state 1" if is_damaged else "none"},
        "utilities": {"power": "on" if seed == 3 else "out"},
    }

    def agrees(history):
        """Of the machines m0, the first is the one that was inspected."""
        first = history.built["first"]
        while not isinstance(first, dict):
            first = first[0]
        parts = (
            (first, keys["machines"]["m0"]),
            (history.buildings["hall"], keys["buildings"]["hall"]),
        )
        return (history.outages[0][1] > today) == (seed != 3) and all(
            job.get("median_gal") == (part["damage"][0]["median_gal"] if is_damaged else None)
            for job, part in parts
        )

    every = (Earthquake(keys, random) for _ in itertools.count())
    histories = np.array(
        [each.follow(today) for each in itertools.islice(filter(agrees, every), 400)]
    )
    histories = np.delete(histories, [1, 2], axis=1)  # the output before today
    at = [day - today for day in DAYS[2:]]
    result = dt.recovery_curve(dt.Plant(**keys), at, observed=found, by_stage=False, draws=2**14)
    gaps = abs(np.array(figures_of(result)) - histories.mean(axis=0))
    assert (gaps <= 4 * stats.sem(histories) + 0.1).all()


def check_means(keys, random):
    result = dt.recovery_curve(dt.Plant(**keys), DAYS, by_stage=False, draws=2**15)
    histories = np.array([Earthquake(keys, random).follow() for _ in range(1000)])
    gaps = abs(np.array(figures_of(result)) - histories.mean(axis=0))
    assert (gaps <= 4 * stats.sem(histories) + 0.02).all()
