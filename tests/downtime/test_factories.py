"""The factory model: its rows, its stored fit, its forecasts, and users' own tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import lifelines_dt as dt
from lifelines_dt._base import dataset_path
from lifelines_dt.data.factories import MILESTONES, bundled_factories, used_rows
from lifelines_dt.data.factory_file import read_factory_file
from lifelines_dt.downtime.factories import validate_factories
from lifelines_dt.downtime.factories.model import bundled_model
from lifelines_dt.downtime.factory_stop import first_production, stored
from lifelines_dt.downtime.site.evidence import past_sizes
from lifelines_dt.fitting import sampling
from lifelines_dt.fitting.factory_model import problem_of
from lifelines_dt.shaking import GroundMotion

pytestmark = pytest.mark.filterwarnings("ignore::lifelines_dt.DataWarning")

# c, d, g, sigma and tau of an independent fit to the first 163 rows, with ln(1 + size) unlimited.
REFERENCE = [-0.648, 0.933, 1.033, 1.072, 0.908]
GRID = np.linspace(-7, 7, 561)
OWN = """event,disaster_size,plant,industry,jma,first_days,full_days,causes
A,2,North,auto parts,6-,3,10,machines
A,,Harbour,chemicals,6+,12,>30,plant piping
B,0,North,auto parts,5-,0,0,
C,9,Harbour,chemicals,6-,>20,,building
C,9,Shore,food,6-,90,,tsunami
"""


def maximum_likelihood(rows, size_column, nodes=GRID, weights=None, start=(0, 1, 1, 1, 1)):
    data = problem_of(rows).data
    weights = np.exp(-(nodes**2) / 2) if weights is None else weights
    members = np.eye(data["event_v"].size)[data["event"]].T
    x = np.column_stack([data["x"][:, :2], size_column])

    def loss(p):
        centre = (x @ p[:3])[:, None] + p[4] * nodes
        low, high = (
            special.ndtr((data[end][:, None] - centre) / p[3]) for end in ("log_lower", "log_upper")
        )
        by_event = members @ np.log(high - low + 1e-300)
        return -special.logsumexp(by_event, b=weights / weights.sum(), axis=1).sum()

    found = optimize.minimize(loss, start, bounds=[(-5, 5)] * 3 + [(0.3, 3)] * 2, tol=1e-12)
    return found.x, found.fun, loss


def codes(result):
    return {each.code for each in result.warnings}


def test_maximum_likelihood_reproduces_the_reference():
    """It is one of the peaks of the likelihood by 81 Gauss-Hermite nodes, too few for Tohoku.

    The accurate likelihood is flat there, and peaks 0.03 higher.
    """
    rows = used_rows(bundled_factories(), "first").query("collection == 'first'")
    assert (len(rows), rows["event_id"].nunique()) == (163, 16)
    sizes = np.log1p(rows["size"])
    rule, start = np.polynomial.hermite_e.hermegauss(81), np.add(REFERENCE, 0.01)
    coarse, *_ = maximum_likelihood(rows, sizes, *rule, start=start)
    assert coarse == pytest.approx(REFERENCE, abs=0.001)
    c, d, g, sigma, tau = coarse
    days = np.exp(c + d * 0.75 + g * np.log(11) + np.hypot(sigma, tau) * special.ndtri([0.1, 0.9]))
    assert days == pytest.approx([2.1, 76], rel=0.02)
    _, least, loss = maximum_likelihood(rows, sizes)
    assert 0 < loss(np.array(REFERENCE)) - least < 0.05


@pytest.mark.parametrize("milestone", MILESTONES)
def test_the_stored_fit_is_of_todays_tables_and_near_their_optimum(milestone):
    rows = used_rows(bundled_factories(), milestone)
    problem, sampled = problem_of(rows), bundled_model().posteriors[milestone]
    remedy = "Run analysis/make_factory_posteriors.py."
    assert sampled.fingerprint == problem.fingerprint, remedy
    assert stored("held_out")[milestone]["fingerprint"] == problem.fingerprint, remedy
    assert stored(milestone)["past_sizes"] == past_sizes()._asdict(), remedy
    optimum, *_ = maximum_likelihood(rows, problem.data["x"][:, 2])
    draws = np.array(list(vars(sampled.draws).values()))
    assert (np.abs(np.median(draws, axis=1) - optimum) < draws.std(axis=1)).all()


def test_a_plants_check_has_the_bundled_models_numbers_without_its_rows():
    light, whole = first_production(), bundled_model().stops["first"]
    remedy = "Run analysis/make_factory_posteriors.py."
    assert light.jma_range == whole.jma_range, remedy
    assert light.longest_record_days == whole.longest_record_days, remedy
    motion = GroundMotion.of(gal=400)
    for size in (None, 3):
        ours, theirs = (each.at_size(size).at(motion).restoration for each in (light, whole))
        assert ours.ppf([0.1, 0.5, 0.9]).tolist() == theirs.ppf([0.1, 0.5, 0.9]).tolist()


@pytest.mark.parametrize(
    ("jma", "size", "median"),
    [("5+", 0, 0.4), ("6-", 0, 0.7), ("6-", 10, 7.9), ("6+", 2, 3.3), ("6+", 10, 12.5)],
)
def test_the_references_medians_lie_in_the_shipped_intervals(jma, size, median):
    found = dt.factory_downtime(jma=jma, size=size).first_production
    lower, upper = found.quantile_intervals[0.5]
    assert lower < median < upper < 20 * lower
    assert 0.5 < found.quantiles[0.5] / median < 2


def test_the_forecast_is_the_mixture_over_the_draws():
    theta, days = bundled_model().posteriors["first"].draws, np.array([1, 7, 60])
    centre = theta.c + theta.d * 0.5 + theta.g * np.log(4 / 6)
    by_draw = special.ndtr((centre - np.log(days)[:, None]) / np.hypot(theta.sigma, theta.tau))
    found = dt.factory_downtime(jma=6.0, size=3, at=days).first_production
    assert found.still_out == pytest.approx(by_draw.mean(axis=1), abs=5e-4)
    bounds = np.quantile(by_draw, [0.025, 0.975], axis=1).T
    assert np.array(found.still_out_intervals) == pytest.approx(bounds, abs=2e-3)


def test_the_size_is_limited_and_otherwise_averaged_over():
    small, large, huge, any_size = (
        dt.factory_downtime(jma="6+", size=size) for size in (1, 10, 38, None)
    )
    assert huge.first_production.quantiles == large.first_production.quantiles
    assert "factory-size-above-records" in codes(huge) - codes(large)
    medians = [each.first_production.quantiles[0.5] for each in (small, any_size, large)]
    assert medians == sorted(set(medians))
    assert any_size.by_size[10] == large.first_production.quantiles
    assert "factory-weak-shaking" in codes(dt.factory_downtime(jma="5-")) - codes(small)


def test_cases_are_the_nearest_of_an_industry(run_cli, run_json):
    cases = run_json("factories", "--jma", 5.9, "--cases", 4, "--industry", "Semi")["cases"]
    own = bundled_factories().query("industry == 'semiconductor'")
    nearest = (own["jma"] - 5.9).abs().nsmallest(4)
    assert [abs(each["jma"] - 5.9) for each in cases] == pytest.approx(nearest.tolist())
    assert all(each["source"] for each in cases)
    assert "semiconductor" in run_cli("factories", "--industry", "spaceships").stderr
    assert "no random sample" in run_cli("factories", "--industry", "food").stderr


def test_validation_scores_each_earthquake_and_shows_the_surveys():
    found = validate_factories()
    neither, intensity, both = found.scores[:3]
    assert (both.n, both.n_events) == (176, 17)
    assert neither.log_score < intensity.log_score < both.log_score < 0 < both.gain_interval[0]
    assert 0.4 < both.coverage_50 < 0.6 and 0.85 < both.coverage_90 < 0.95
    ours = dt.factory_downtime(jma="6+", size=4, at=8)
    (full,) = (each for each in found.surveys if each.production == "full")
    assert (full.observed, full.forecast) == pytest.approx(
        (1 - 0.193, ours.full_production.still_out[0])
    )


@pytest.fixture
def asked(monkeypatch, tmp_path):
    """The problems that a refit would sample. Each is answered with the bundled draws."""
    problems = []

    def sample(problem, seed, effort=None, progress=None):
        problems.append(problem)
        return bundled_model().posteriors["first"]

    monkeypatch.setenv("LIFELINES_DT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sampling, "sample", sample)
    (tmp_path / "own.csv").write_text(OWN)
    return problems


def test_a_users_rows_reach_the_sampler(asked, tmp_path):
    found = dt.factory_downtime(tmp_path / "own.csv", jma="6-")
    first, full = (each.data for each in asked)
    assert np.exp(first["log_lower"]) == pytest.approx([3 / 1.1, 12 / 1.1, 0, 20])
    assert np.exp(first["log_upper"][:3]) == pytest.approx([3.3, 13.2, 1])
    assert first["log_upper"][3] > 40 and full["log_upper"][1] > 40 and len(full["x"]) == 3
    assert first["x"][:, 1:] == pytest.approx(
        np.column_stack([[0.25, 0.75, -0.75, 0.25], np.log(np.array([3, 3, 1, 10]) / 6)])
    )
    assert {"factory-left-out", "factory-few-rows"} <= codes(found)
    dt.factory_downtime(tmp_path / "own.csv", jma="6-", add=True)
    assert [len(each.data["x"]) for each in asked[2:]] == [176 + 4, 80 + 3]


def test_a_table_without_sizes_is_forecast_at_the_size_that_it_was_fitted_at(asked, tmp_path):
    table = pd.read_csv(tmp_path / "own.csv").drop(columns="disaster_size")
    found = dt.factory_downtime(table, jma="5+")
    assert not asked[0].data["x"][:, 2].any()
    theta = bundled_model().posteriors["first"].draws
    score = (theta.c - 0.25 * theta.d - np.log(3)) / np.hypot(theta.sigma, theta.tau)
    assert found.first_production.still_out[1] == pytest.approx(special.ndtr(score).mean(), 1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "first (hours),full (weeks)\nA,6-,48,2",
        "first_days,full (weeks)\nA,6-,2,2",
        "first_lower_days,first_upper_days,full_days\nA,6-,2,2,14",
        "first (hours),full_lower_days,full_upper_days\nA,6-,48,14,14",
        "first,full,unit\nA,6-,48,336,hours",
        "start,restarted,full_days\nA,6-,2024-01-01 10:00,2024-01-03 10:00,14",
    ],
)
def test_first_and_full_production_each_keep_their_own_unit(tmp_path, text):
    (tmp_path / "own.csv").write_text(f"event,jma,{text}\n")
    row = read_factory_file(tmp_path / "own.csv", {}).rows.iloc[0]
    assert (row.first_upper_days, row.full_upper_days) == pytest.approx((2, 14))


def test_a_stop_for_want_of_parts_is_left_out():
    causes = ["machines", "Parts shortage", "supply chain", "部品不足", "避難指示"]
    table = pd.DataFrame({"event": "A", "jma": 6, "first_days": 3, "causes": causes})
    assert read_factory_file(table, {}).rows["first_used"].tolist() == [True] + [False] * 4


def test_the_cap_is_not_passed_off_as_a_forecast(run_cli):
    printed = run_cli("factories", "--jma", "6+", "--size", 10)
    assert ">730 [>730, >730]" in printed.stdout and " 730 [" not in printed.stdout
    large, small = (dt.factory_downtime(jma=jma, size=size) for jma, size in ((6.25, 10), (5.5, 0)))
    assert "factory-mean-extrapolated" in codes(large) - codes(small)


def test_the_bundled_table_reads_as_a_users_own():
    own, bundled = read_factory_file(dataset_path("factories.csv"), {}), bundled_factories()
    assert {each.code for each in own.warnings} == {"factory-left-out", "factory-size-assumed"}
    rows = own.rows[bundled["first_used"]]
    ours, theirs = (problem_of(used_rows(each, "first")) for each in (rows, bundled))
    assert ours.fingerprint == theirs.fingerprint


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"full_days": [1, 9, 9]}, "comes before its first"),
        ({"disaster_size": [1, 2, 2]}, "differ in disaster_size"),
        ({"first_status": ["planned only", "", ""]}, "not yet reached"),
        ({"first_days": [">2", ">3", ">4"]}, "began again"),
        ({"jma": [6, None, None]}, "1 usable row"),
    ],
)
def test_a_bad_table_is_refused(changes, message):
    table = pd.DataFrame({"event": "A", "jma": [6, 5.5, 5], "first_days": [2, 3, 4]} | changes)
    with pytest.raises(dt.InputError, match=message):
        dt.factory_downtime(table, jma=6)
