"""The stored forecasts that a plant file reads are those that the model gives today."""

import json

import pytest

import lifelines_dt as dt
from lifelines_dt.data import classify_country
from lifelines_dt.downtime.stated import resolve_restoration, stored_forecast, stored_forecasts

REMEDY = "Run analysis/make_forecasts.py."


def assert_same(ours, fitted):
    assert (ours.origin, ours.warnings) == (fitted.origin, fitted.warnings), REMEDY
    for part in ("distribution", "uncertainty"):
        own, theirs = (each.to_dict()[part] for each in (ours, fitted))
        for name, values in theirs["params"].items():
            assert own["params"][name] == pytest.approx(values, rel=1e-9), REMEDY
    assert ours.mean() == pytest.approx(fitted.mean(), rel=1e-9), REMEDY


@pytest.mark.parametrize("lifeline", ["power", "water", "gas", "telecom"])
def test_the_stored_forecasts_are_current(lifeline):
    entries = json.loads(stored_forecasts()[lifeline].read_bytes())
    assert len(entries) > 1 and not dt.recommended_model().warnings
    for countries in (each["countries"] for each in entries):
        assert len({each and classify_country(each)[1:] for each in countries}) == 1, REMEDY
        stated = {"lifeline": lifeline} | ({"country": countries[-1]} if countries[-1] else {})
        assert_same(stored_forecast(stated), dt.restoration_function(**stated))


@pytest.mark.parametrize(
    "more",
    [{"magnitude": 8.5}, {"set": "printed"}, {"region": "USA"}, {"country": "chile"}],
    ids=str,
)
def test_any_other_forecast_is_fitted(more, tmp_path):
    stated = {"lifeline": "water", "country": "Japan"} | more
    assert_same(resolve_restoration(stated, tmp_path), dt.restoration_function(**stated))
