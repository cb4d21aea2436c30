"""analysis/check_exports.py loads the same files in the real tools."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.stats

import lifelines_dt as dt
from lifelines_dt import RestorationFunction

CURVES = {
    "power": RestorationFunction.of("gamma", shape=0.9, scale=7),
    "water": RestorationFunction.of("lognormal", median=9, sigma=1.2),
    "gas": RestorationFunction.of("weibull", shape=0.8, scale=20),
    "telecom": RestorationFunction.of("exponential", mean=5),
}


def test_incore_expressions_give_our_probabilities_and_hold_no_user_text(tmp_path):
    curves = CURVES | {"__import__('os')": CURVES["power"]}
    saved = json.loads(dt.export(curves, "IN-CORE", tmp_path).path.read_text())
    for entry, curve in zip(saved["restorationCurves"], curves.values(), strict=True):
        expression = entry["rules"][0]["expression"]
        assert "import" not in expression
        assert eval(expression, {"scipy": scipy, "time": 7}) == pytest.approx(curve.cdf(7))


def test_pelicun_takes_lognormals_and_nothing_is_swapped_silently(tmp_path):
    with pytest.raises(dt.InputError, match=r"gamma.*--family lognormal"):
        dt.export(CURVES, "pelicun", tmp_path)
    assert not list(tmp_path.iterdir())
    with pytest.warns(dt.DataWarning, match="nearest lognormal"):
        path = dt.export(CURVES, "pelicun", tmp_path, approximate=True).path
    row = pd.read_csv(path, index_col="ID").loc["LDT.water-Time"]
    assert list(row[["DS1-Family", "DS1-Theta_0", "DS1-Theta_1"]]) == ["lognormal", 9, 1.2]


def test_atc138_samples_keep_the_margins_and_the_correlation(tmp_path):
    result = dt.export(CURVES, "atc138", tmp_path, correlation=0.6, realisations=5000)
    days = pd.DataFrame(json.loads(result.path.read_text())["utilities"])
    assert list(days) == ["electrical", "water", "gas"] and len(days) == 5000
    assert scipy.stats.kstest(days["gas"], CURVES["gas"].cdf).pvalue > 0.001
    assert days.corr("spearman").iloc[0, 1] == pytest.approx(6 / np.pi * np.arcsin(0.3), abs=0.03)
    assert "telecom" in result.warnings[0]
    with pytest.raises(dt.InputError, match="--correlation"):
        dt.export(CURVES, "atc138", tmp_path)


def test_csv_keeps_a_formula_as_text(tmp_path):
    table = pd.read_csv(dt.export({"=1+1": CURVES["gas"]}, "csv", tmp_path, at=[7]).path)
    assert table["probability"][0] == pytest.approx(CURVES["gas"].cdf(7))
    assert table["lifeline"][0] == "'=1+1"
