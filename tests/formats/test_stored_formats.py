"""What a release stored must open in every later one. Never regenerate these fixtures."""

import pytest

import lifelines_dt as dt


@pytest.fixture(scope="module")
def stored(repository):
    return repository / "tests/fixtures/format_1"


def test_fits(stored):
    fit = dt.load_fits(stored / "fits.json").one(family="gamma")
    assert list(fit.params.values()) == pytest.approx([0.767614, 33.260553], abs=1e-6)
    lower, upper = fit.function.band(10)
    assert lower < fit.function.cdf(10) < upper and fit.ks.pvalue > 0
    posterior = dt.load_fits(stored / "bayes_fits.json").one()
    assert posterior.function.includes_uncertainty and posterior.function.has_intervals


@pytest.mark.parametrize(("name", "mean_days"), [("customer", 0.417), ("published", 17.44)])
def test_curves(stored, name, mean_days):
    curve = dt.RestorationFunction.load(stored / f"{name}_curve.json")
    assert curve.mean() == pytest.approx(mean_days, rel=1e-3)


def test_plants_and_records(stored):
    plant = dt.load_plant(stored / "plant.toml")
    assert (len(plant.machines), len(plant.utilities), len(plant.measures)) == (5, 3, 2)
    assert len(dt.load_records(stored / "records.csv", add=True)) == 229 + 8


def test_a_later_format_is_refused(stored, file_of):
    text = (stored / "fits.json").read_text().replace('"format_version": 1', '"format_version": 99')
    with pytest.raises(dt.InputError, match="99"):
        dt.load_fits(file_of(text))
