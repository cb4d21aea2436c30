"""Whole commands by the clock, side by side with the latest release. It takes about five minutes.

Run it on a quiet machine: `taskset -c 0,1 python analysis/benchmark_speed.py` for two cores. Both
versions read the examples as that release had them. Each has compiled its bytecode and its loops
before, as it has once installed and used. A command is one process, so its peak memory is all.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from _common import show
from _release import LATEST_RELEASE, REPOSITORY, checkout

LARGE_PLANT = REPOSITORY / "analysis/plants/auto_parts.toml"
PAGE = (
    "plan gearbox.toml --hazard hazard_table.csv --reach 60% --by-day 14 --probability 75% "
    "--out board"
)
# The command, how many times as fast it is meant to be, and how often each version runs it.
CASES = {
    "board page": (PAGE, 4, 2),
    "large plan": ("plan auto_parts.toml --budget 200", 2.5, 3),
    "plant gearbox": ("plant gearbox.toml --no-band", 2, 2),
    "plant factory": ("plant factory.toml --no-band", 2, 5),
    "plant stock_paper": ("plant stock_paper.toml --no-band", 2, 5),
    "plant surplus": ("plant surplus.toml --no-band", 2, 5),
    "outage water": ("outage --lifeline water --jma 6+", 2, 2),
    "outage power": ("outage --lifeline power --gal 600", 2, 2),
}
WARMING = [f"{PAGE} --draws 64", "plan auto_parts.toml --only risk,stock --draws 64"]
NOT_A_USERS = ("PYTHONDONTWRITEBYTECODE", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    document: dict


def run(source, command, folder):
    environment = {key: value for key, value in os.environ.items() if key not in NOT_A_USERS}
    environment["PYTHONPATH"] = str(source)
    shutil.rmtree(folder / "board", ignore_errors=True)
    with tempfile.TemporaryFile() as printed, tempfile.TemporaryFile() as said:
        start = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, "-m", "lifelines_dt", *command.split(), "--json"],
            cwd=folder,
            env=environment,
            stdout=printed,
            stderr=said,
        )
        _, process.returncode, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        printed.seek(0), said.seek(0)
        if process.returncode:
            sys.exit(f"{command} failed in {source}:\n{said.read().decode()}")
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        return Run(seconds, usage.ru_utime + usage.ru_stime, megabytes, json.load(printed))


def figures(document):
    """Each figure that is stated with a simulation's error: its part, its name, and the two."""
    for each in document.get("scenarios", [document]):
        if "rte_days" in each:
            yield "RTE", each.get("name"), each["rte_days"], each["rte_error_days"]
    for each in document.get("bottlenecks", ()):
        name = each["kind"], each["name"]
        yield "bottlenecks", name, each["rte_days_saved"], each["error_days"]
    if choice := document.get("measures"):
        for each in (choice["baseline"], choice["best"], *choice["frontier"]):
            yield "sets", tuple(each["measures"]), each["rte_days"], each["rte_error_days"]
    if risk := document.get("risk"):
        for key in ("lost_days_a_year", "annual_loss"):
            yield "a year", key, risk[key], risk[f"{key}_error"]
        for each in risk["return_periods"]:
            for key in ("lost_days", "loss"):
                yield "return periods", (key, each["years"]), each[key], each[f"{key}_error"]
        curve = risk["lost_days"], risk["annual_rates"], risk["annual_rate_errors"]
        yield from (("exceedance", *point) for point in zip(*curve, strict=True))
    if goal := document.get("objective"):
        for name in ("today", "best"):
            for each in goal[name]["scenarios"]:
                chance = each["probability"], each["probability_error"]
                yield "objective", (name, each["scenario"]), *chance
    for group in (document.get("sensitivity") or {}).get("groups", ()):
        for case in (group["low"], group["high"]):
            yield "sensitivity", (group["name"], case["setting"]), case["value"], case["error"]


def error_rows(case, old, new):
    """A standard error from 32 batches is itself uncertain by 13 %, and a ratio of two by 18 %."""
    theirs, by_part = {(part, name): error for part, name, _, error in figures(old)}, {}
    for part, name, value, error in figures(new):
        # An exact figure's error is that of a quadrature, far below any digit that is shown.
        if theirs.get((part, name)) and error > 1e-5 * abs(value):
            by_part.setdefault(part, []).append(error / theirs[part, name])
    for part, ratios in by_part.items():
        summary = {"median": statistics.median(ratios), "largest": max(ratios)}
        yield {"case": case, "part": part, "figures": len(ratios)} | summary


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="Only the cases whose names hold one of these.")
    words = parser.parse_args().words or [""]
    times, errors = [], []
    with checkout(LATEST_RELEASE) as release, tempfile.TemporaryDirectory() as name:
        folder, sources = Path(name), (release, REPOSITORY)
        for file in (*(release / "analysis/examples").iterdir(), LARGE_PLANT):
            shutil.copy(file, folder)
        for source in sources:
            subprocess.run([sys.executable, "-m", "compileall", "-q", source / "lifelines_dt"])
            for command in WARMING:
                run(source, command, folder)
        for case, (command, goal, repeats) in CASES.items():
            if not any(word in case for word in words):
                continue
            runs = [[run(source, command, folder) for source in sources] for _ in range(repeats)]
            old, new = (min(own, key=lambda each: each.seconds) for own in zip(*runs, strict=True))
            times.append(
                {
                    "case": case,
                    "release, s": old.seconds,
                    "today, s": new.seconds,
                    "times as fast": old.seconds / new.seconds,
                    "goal": goal,
                    "release, CPU s": old.cpu_seconds,
                    "today, CPU s": new.cpu_seconds,
                    "today, MB": round(new.megabytes),
                }
            )
            errors += error_rows(case, old.document, new.document)
    show(times, f"By the clock, beside {LATEST_RELEASE}")
    if errors:
        show(errors, "Today's standard errors over the release's")


if __name__ == "__main__":
    main()
