"""Load each export in the real tool, in a throwaway environment, and compare probabilities.

Usage: python analysis/check_exports.py [atc138] [incore] [pelicun]
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from _common import dt, show

REQUIREMENTS = {
    "atc138": ["atc138==1.4.*"],
    "incore": ["pyincore==1.22.*", "numpy<2", "requests"],
    "pelicun": ["pelicun==3.10.*"],
}
FAMILIES = {"power": "gamma", "water": "lognormal", "gas": "weibull", "telecom": "exponential"}


def curves_of(families):
    return {
        name: dt.restoration_function(name, model="group", group="all", family=family)
        for name, family in families.items()
    }


def answer_of(tool, path):
    """What the tool's own script prints last."""
    python = path.parent / "env/bin/python"
    subprocess.run([sys.executable, "-m", "venv", path.parent / "env"], check=True)
    subprocess.run([python, "-m", "pip", "install", "-q", *REQUIREMENTS[tool]], check=True)
    script = Path(__file__).resolve().parent / f"tool_checks/{tool}_check.py"
    printed = subprocess.check_output([python, script, path], text=True, cwd=path.parent)
    return json.loads(printed.splitlines()[-1])


def incore(folder):
    curves = curves_of(FAMILIES)
    by_day_7, days = answer_of("incore", dt.export(curves, "incore", folder).path)
    back = [curve.cdf(day) for curve, day in zip(curves.values(), days, strict=True)]
    return [*by_day_7, *back], [*(c.cdf(7) for c in curves.values()), *[0.9] * len(curves)], 1e-9


def pelicun(folder):
    curves = curves_of(dict.fromkeys(FAMILIES, "lognormal"))
    found = answer_of("pelicun", dt.export(curves, "pelicun", folder).path)
    return [found[f"LDT.{name}"] for name in curves], [c.cdf(7) for c in curves.values()], 1e-9


def atc138(folder):
    """With correlation 1 the last utility's curve is the least of the three."""
    curves, days, count = curves_of(FAMILIES), np.array([3, 7, 30, 60]), 4000
    result = dt.export(curves, "atc138", folder, correlation=1, realisations=count)
    recovery_days = np.array(answer_of("atc138", result.path))
    exported = json.loads(result.path.read_text())["utilities"]
    np.testing.assert_allclose(recovery_days, np.max(list(exported.values()), axis=0))
    ours = np.min([curve.cdf(days) for curve in result.curves.values()], axis=0)
    return (recovery_days[:, None] <= days).mean(axis=0), ours, 3 * 0.5 / count**0.5


if __name__ == "__main__":
    checks, rows = {each.__name__: each for each in (atc138, incore, pelicun)}, []
    for tool in sys.argv[1:] or checks:
        with tempfile.TemporaryDirectory() as folder:
            theirs, ours, allowed = checks[tool](Path(folder))
        gap = np.abs(np.subtract(theirs, ours)).max()
        rows.append({"tool": tool, "largest gap in probability": gap, "allowed": allowed})
    show(rows, "Exports, as the tools read them")
    sys.exit(any(not row["largest gap in probability"] <= row["allowed"] for row in rows))
