"""The promised JSON keys, exit codes and start-up."""

import subprocess
import sys
from pathlib import Path

import pytest

import lifelines_dt as dt
from lifelines_dt.cli.app import app


def test_data(run_json, file_of):
    (record,) = run_json("data", file_of("event,lifeline,downtime_days\nKobe,gas,84+\n"))["records"]
    assert (
        record.items()
        >= {"event": "Kobe", "lifeline": "gas", "lower_days": 84, "upper_days": None}.items()
    )


@pytest.mark.parametrize("method", ["mle", "moments", "bayes"])
def test_fit(run_json, run_cli, method):
    words = [
        "fit",
        "--by",
        "magnitude",
        "--family",
        "gamma",
        "--lifeline",
        "water",
        "--method",
        method,
    ]
    saved = run_json(*words)
    fit = next(fit for fit in saved["fits"] if fit["group"] == "6-6.9")
    assert (saved["format_version"], fit["n"], fit["n_events"], fit["status"]) == (1, 31, 7, "ok")
    keys = "lifeline category family method n_censored warnings params loglik aic bic"
    keys += " mean_days ks chi2"
    assert fit.keys() >= set(keys.split())
    assert fit["mean_interval_days"][0] < fit["mean_days"] < fit["mean_interval_days"][1]
    assert f"shape={fit['params']['shape']:.4g}" in run_cli(*words).stdout


def test_a_group_that_cannot_be_fitted_is_a_result(run_json, file_of):
    (fit,) = run_json("fit", file_of("downtime_days\n7\n7\n"), "--family", "gamma")["fits"]
    assert fit["params"] is None and fit["status"] != "ok"


def test_predict(run_json):
    found = run_json("predict", "--lifeline", "water", "--country", "Japan", "--at", "1,30")
    curve = dt.restoration_function("water", country="Japan")
    assert found["quantiles"]["0.95"] == pytest.approx(curve.ppf(0.95))
    assert found["restored"]["probability"] == pytest.approx(curve.cdf([1, 30]))


def test_plant_plan_and_markov(run_json, examples):
    plant = run_json(
        "plant", examples / "stock_paper.toml", "--stock-model", "paper", "--at", "1,40"
    )
    assert (plant["demand"], plant["curve"]["days"], plant["curve"]["output"][1]) == (
        500,
        [1, 40],
        500,
    )
    assert plant["rte_days"] == pytest.approx(10.1498, abs=1e-4)
    assert plant["stocks"][0].keys() >= {"after", "used", "left", "stockout_probability"}
    first = run_json("plan", examples / "stock_paper.toml", "--draws", 4096)["bottlenecks"][0]
    assert first.keys() >= {"kind", "name", "rte_days_saved"}
    assert run_json("markov", examples / "markov.toml").keys() >= {"independent", "correlated"}


@pytest.mark.parametrize(
    "words",
    [
        "fit missing.csv",
        "fit --family gama",
        "fit --by colour",
        "predict --lifeline steam",
        "predict --lifeline gas --at x",
        "plant missing.toml",
        "figure nothing --out a.png",
        "figure cdf --out a.bmp",
        "figure cdf --budget 3 --out a.png",
        "export --to pelicun --family gamma",
        "customers --save one.json",
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run_cli, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run_cli(*words.split(), "--json")
    assert (result.exit_code, result.stdout) == (2, "") and "Error: " in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("words", ["fit --save", "export --to csv --out"])
def test_output_never_replaces_an_input(run_cli, file_of, words):
    path = file_of(text := "downtime_days\n1\n2\n5\n")
    assert run_cli(*words.split(), path, path).exit_code == 2
    assert path.read_text() == text


def test_user_text_is_no_terminal_markup(run_cli, file_of):
    shown = run_cli("data", file_of("event,downtime_days\n[/red]\x1b[2J,3\n")).stdout
    assert "[/red]" in shown and "\x1b" not in shown


NOT_FOR_A_PLANT = {
    *("pandas", "pyarrow", "rich", "matplotlib", "scipy.optimize", "scipy.interpolate"),
    *("scipy.stats", "lifelines_dt.data", "lifelines_dt.decisions"),
}


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"numpy", "scipy", "pandas", "pymc", "matplotlib"}),
        (["fit", "--by", "none", "--lifeline", "gas"], {"pymc", "matplotlib"}),
        (["predict", "--lifeline", "gas"], {"pymc", "matplotlib", "scipy.interpolate"}),
        (["plant", "factory.toml", "--no-band", "--json"], NOT_FOR_A_PLANT | {"numba"}),
        (["plant", "factory.toml", "--no-band"], NOT_FOR_A_PLANT - {"rich"}),
        (["plant", "stock_paper.toml", "--no-band", "--json", "--draws", "64"], NOT_FOR_A_PLANT),
    ],
)
def test_start_up_loads_only_what_it_needs(words, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "lifelines_dt", *words]
    plants = Path(__file__).parents[1] / "fixtures/format_1"
    log = subprocess.run(command, cwd=plants, capture_output=True, text=True, check=True).stderr
    names = [line.split("|")[-1].strip().split(".") for line in log.splitlines()]
    loaded = {".".join(parts[:depth]) for parts in names for depth in (1, 2)}
    assert "typer" in loaded and not loaded & unwanted


def test_every_public_name_is_there():
    assert all(getattr(dt, name).__doc__ for name in dt.__all__)


@pytest.mark.parametrize("second", [["--lifeline", "water"], ["--lifeline=water"]])
def test_two_values_for_an_option_that_takes_one_are_refused(run_cli, second):
    result = run_cli("predict", "--lifeline", "gas", *second)
    assert result.exit_code == 2 and "--lifeline is given 2 times" in result.stderr


@pytest.mark.parametrize("command", [each.name for each in app.registered_commands])
def test_help_shows_no_type_for_a_flag(run_cli, command):
    result = run_cli(command, "--help")
    assert result.exit_code == 0 and "--help" in result.stdout and "<bool>" not in result.stdout


def test_a_note_on_the_tests_names_the_groups_that_it_concerns(run_cli, file_of):
    rows = [f"{name},{days}" for name in ("gas", "water") for days in (1, 2, 4, 7, 12, 30)]
    path = file_of("\n".join(["lifeline,days", *rows, *(f"water,{days}" for days in range(3, 15))]))
    words = ("--by", "none", "--family", "exponential", "--bootstrap-samples", 99)
    printed = run_cli("fit", path, *words).stdout
    assert "to leave a degree of freedom. Concerns: gas all." in " ".join(printed.split())


def test_a_command_opens_with_its_answer(run_cli, examples):
    def opening(*words):
        return run_cli(*words).stdout.split("\n\n")[0]

    customer, days = dt.site_outage("water", jma=6).customer, dt.predict("gas").quantiles
    first_line = opening("outage", "--lifeline", "water", "--jma", 6).splitlines()[0]
    assert first_line.endswith(
        f"{customer.outage_probability * 100:.0f} %, and is then out for a median of "
        f"{customer.quantiles[0.5]:.3g} days."
    )
    expected = (
        f"median of {days[0.5]:.3g} days, and after {days[0.05]:.3g} to {days[0.95]:.3g} days"
    )
    assert expected in opening("predict", "--lifeline", "gas")
    assert "7.37 days lost on average" in opening("plant", examples / "surplus.toml")
    # For gas the lognormal has the lowest AIC and the highest LOO.
    for method in "mle", "bayes":
        words = "--lifeline", "gas", "--by", "none", "--bootstrap-samples", 0, "--method", method
        assert opening("fit", *words).splitlines()[-1].split()[:4] == [
            "gas",
            "all",
            "48",
            "lognormal",
        ]
