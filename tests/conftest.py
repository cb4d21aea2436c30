"""Fixtures that all tests share."""

import json
import os
from pathlib import Path

import pytest

# Test processes run side by side, and the matrices are small.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def repository():
    return Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def run_cli():
    """Run `lifelines-dt` in this process. The result has exit_code, stdout and stderr."""
    from typer.testing import CliRunner

    from lifelines_dt.cli.app import app

    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="session")
def run_json(run_cli):
    """Run a command with --json, and return what it printed, which must be strict JSON."""

    def run(*words):
        result = run_cli(*words, "--json")
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout, parse_constant=pytest.fail)

    return run


@pytest.fixture(scope="session")
def examples(repository):
    return repository / "analysis" / "examples"


@pytest.fixture
def file_of(tmp_path):
    """Write text or bytes to a new file."""

    def write(content, name="records.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture(scope="session")
def fit_one():
    """The one fit of one family to downtimes as a user would type them."""
    import pandas as pd

    import lifelines_dt as dt

    def fit(days, family, *, count=None, rounding="auto", **options):
        table = pd.DataFrame({"downtime_days": days} | ({"count": count} if count else {}))
        return dt.fit(dt.load_records(table, rounding=rounding), family=family, **options).one()

    return fit


@pytest.fixture(scope="session")
def one_machine():
    """A plant of one machine, which breaks with probability 1/2 and then takes 10 days."""
    import lifelines_dt as dt

    def plant(repair=10, median_gal=400, **keys):
        damage = [{"name": "broken", "median_gal": median_gal, "repair": repair, "cost": 8}]
        usual = {
            "demand": 100,
            "shaking": {"median_gal": 400},
            "correlation": {"damage": 0.5},
            "machines": {"press": {"capacity": 100, "dispersion": 0.5, "damage": damage}},
            "stages": [{"name": "pressing", "line": ["press"]}],
        }
        return dt.Plant(**usual | keys)

    return plant
