"""The factory model among plants: as a supplier, over a year, and as a check."""

import numpy as np
import pytest
from scipy import special

import lifelines_dt as dt
from lifelines_dt.crosscheck import plant_checks
from lifelines_dt.downtime.factories.model import bundled_model
from lifelines_dt.downtime.factory_stop import CAP_DAYS

pytestmark = pytest.mark.filterwarnings("ignore::lifelines_dt.DataWarning")

PLANT = """
[plant]
demand = 100
[[scenarios]]
name = "Near"
jma = {jma}
median_gal = 600
size = 10
annual_rate = 0.01
[correlation]
damage = 0
[machines.press]
capacity = 100
dispersion = 0.3
damage = [{{ median_gal = {median_gal}, repair = {repair} }}]
[machines.saw]
capacity = 100
dispersion = 0.3
damage = [{{ median_gal = 3000, repair = 1 }}]
[[stages]]
name = "pressing"
line = ["press", "saw"]
"""
SUPPLIER = '[suppliers.forge]\nrestoration = { model = "factory" }\n'
HAZARD = "jma,annual_rate\n3.5,0.5\n4.5,0.1\n5.5,0.01\n6.5,0.0005\n"


@pytest.fixture
def plant_of(tmp_path):
    def load(more="", jma='"6+"', median_gal=15000, repair=1):
        (tmp_path / "hazard.csv").write_text(HAZARD)
        path = tmp_path / "plant.toml"
        path.write_text(PLANT.format(jma=jma, median_gal=median_gal, repair=repair) + more)
        return dt.load_plant(path)

    return load


def excess_days(jma, size, day):
    """E[(T - day)+] of each draw's lognormal in closed form, less what lies past the cap."""
    theta = bundled_model().posteriors["first"].draws
    centre = theta.c + theta.d * (jma - 5.5) + theta.g * np.log((1 + size) / 6)
    spread = np.hypot(theta.sigma, theta.tau)

    def past(days):
        score = (centre - np.log(days)) / spread
        mean = np.exp(centre + spread**2 / 2)
        return mean * special.ndtr(score + spread) - days * special.ndtr(score)

    return (past(day) - past(CAP_DAYS)).mean()


@pytest.mark.parametrize("engine", ["exact", "simulation"])
def test_a_supplier_matches_its_closed_form(plant_of, engine):
    result = dt.recovery_curve(plant_of(SUPPLIER + "cover_days = 5"), engine=engine, band=False)
    expected = excess_days(6.25, 10, 5)
    assert result.rte_days == pytest.approx(expected, abs=4 * result.rte_error_days + 0.05)
    assert result.rte_error_days < 0.02 * expected
    assert "factory-as-supplier" in {each.code for each in result.warnings}


def test_a_supplier_does_not_stop_at_weak_shaking_and_says_so(plant_of):
    result = dt.recovery_curve(plant_of(SUPPLIER, jma=4), band=False)
    assert result.rte_days < 1e-6
    assert "factory-stop-not-counted" in {each.code for each in result.warnings}


def test_a_year_is_the_sum_over_the_hazard_curve(plant_of, tmp_path, run_json):
    plant_of()
    found = run_json("factories", "--hazard", tmp_path / "hazard.csv", "--size", 3)
    # Brute force: ln rate is straight in the intensity, and the town's is 0.2 above the site's.
    edges = np.linspace(3.5, 9.5, 601)
    log_rates = np.log([0.5, 0.1, 0.01, 0.0005, 0.0005 / 20**3])
    rates = -np.diff(np.exp(np.interp(edges, [3.5, 4.5, 5.5, 6.5, 9.5], log_rates)))
    town = np.minimum(edges[1:] - 0.005 + 0.2, 7.5)
    days = rates * [excess_days(each, 3, 1e-9) for each in town]
    counted = days * np.interp(town, [4.25, 4.75], [0, 1])
    year = found["yearly"]
    assert year["days_a_year"] == pytest.approx(counted.sum(), rel=0.02)
    assert year["uncounted_days_a_year"] == pytest.approx((days - counted).sum(), rel=0.03)
    assert year["weak_share"] == pytest.approx(counted[town < 5.5].sum() / counted.sum(), abs=0.01)
    assert 2 < year["interval"][1] / year["interval"][0] < 8
    assert {"code": "factory-year-of-weak-shaking", "severity": "serious"}.items() <= next(
        each for each in found["cautions"] if each["severity"] == "serious"
    ).items()


def test_the_strong_part_of_a_year_holds_the_scatter_of_the_conversion(tmp_path, run_json):
    (tmp_path / "gal.csv").write_text("pga_gal,annual_rate\n100,0.1\n1000,0.0001\n")
    found = run_json("factories", "--hazard", tmp_path / "gal.csv", "--size", 3)
    # Brute force, with JMA = 0.452 + 1.817 log10 PGA, its scatter of 0.34, and the step of 0.2.
    log_gal, town = np.linspace(2, 4, 401), np.arange(5.51, 9, 0.02)
    rates = -np.diff(0.1 * 1000 ** (2 - log_gal))
    scores = (town - 0.652 - 1.817 * (log_gal[1:, None] - 0.0025)) / 0.34
    chances = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi) * 0.02 / 0.34
    strong = rates @ chances @ [excess_days(min(each, 7.5), 3, 1e-9) for each in town]
    year = found["yearly"]
    assert year["days_a_year"] * (1 - year["weak_share"]) == pytest.approx(strong, rel=0.04)
    assert "factory-year-of-one-size" in {each["code"] for each in found["cautions"]}


def test_a_distant_supplier_adds_its_own_year(plant_of, tmp_path, run_json):
    own = {"median_gal": 600, "repair": 10}
    alone, both = (
        dt.annual_risk(plant_of(more, **own), draws=4096)
        for more in ("", SUPPLIER + 'hazard = "hazard.csv"')
    )
    year = run_json("factories", "--hazard", tmp_path / "hazard.csv")["yearly"]["days_a_year"]
    assert both.lost_days_a_year - alone.lost_days_a_year == pytest.approx(year, rel=0.02)


@pytest.mark.parametrize(
    "more",
    [
        "",
        '[[stocks]]\nafter = "pressing"\namount = 5000',
        "[alternatives.pressing]\nmax_per_day = 50",
        SUPPLIER,
    ],
)
def test_the_check_counts_no_stock_alternative_or_supplier(plant_of, more):
    more = more.replace("[alternatives.pressing]", '[[alternatives]]\nafter = "pressing"')
    result = dt.recovery_curve(plant_of(more, median_gal=600, repair=12), draws=4096)
    (check,) = plant_checks(result)
    assert np.interp([5, 13], check.days, check.no_output) == pytest.approx([0.5, 0], abs=0.02)
    assert check.quantiles[0.9] == pytest.approx(12, abs=0.02)
    real = dt.factory_downtime(jma="6+", size=10).first_production.quantiles[0.5]
    assert (check.real.median(), check.verdict, check.warnings) == (real, "within", ())


@pytest.mark.parametrize(
    ("keys", "verdict", "named"),
    [
        ({"median_gal": 400, "repair": 300}, "slower", "machine press"),
        ({"median_gal": 2000, "repair": 30}, "quicker", "machines.press"),
    ],
)
def test_a_plant_far_outside_is_told_which_inputs(
    plant_of, tmp_path, run_json, keys, verdict, named
):
    plain = dt.recovery_curve(plant_of(**keys))
    found = run_json("plant", tmp_path / "plant.toml")
    (text,) = (c["text"] for c in found["cautions"] if c["code"] == f"plant-{verdict}-than-real")
    assert named in text and "saw" not in text
    assert found["real_factories"][0]["verdict"] == verdict
    assert found["rte_days"] == plain.rte_days


@pytest.mark.parametrize("name", ["gearbox", "factory"])
def test_the_made_up_examples_lie_within_real_factories(examples, name):
    result = dt.recovery_curve(dt.load_plant(examples / f"{name}.toml"), draws=1024, band=False)
    for check in plant_checks(result):
        assert check.verdict == "within"
        assert check.real.ppf(0.25) < check.quantiles[0.5] < check.real.ppf(0.75)
