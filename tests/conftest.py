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
