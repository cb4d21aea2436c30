"""Fitting the model: to simulated reports, to the bundled rows, and to a user's file."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifelines_dt as dt
from lifelines_dt.downtime.site import evidence, resolve_site_model
from lifelines_dt.downtime.site.posterior import bundled_posterior, priors_of_own_table, stored_path
from lifelines_dt.fitting import sampling
from lifelines_dt.fitting.bayes.diagnostics import Diagnostics
from lifelines_dt.fitting.outage_model.likelihood import problem_of
from lifelines_dt.shaking import GroundMotion

# The medians of a trial of the same model, which was written apart.
NAMES = "a b a_size c d c_size alpha delta sigma tau_u tau_v k_town k_total"
TRIAL = {
    "water": [0.22, 1.31, 0.32, 1.52, 1.69, 0.49, 1.13, 0.73, 1.11, 0.63, 1.11, 0.58, 0.57],
    "power": [0.44, 2.10, 0.13, -0.29, 1.16, 1.00, 1.58, 0.42, 0.69, 1.05, 1.36, 0.44, 1.01],
}
TRIALS_BLACKOUT = {"a_blackout": 2.95, "c_blackout": 0.13, "h0": -0.42, "h1": 1.05}


@pytest.mark.parametrize("lifeline", TRIAL)
def test_the_bundled_posterior_is_that_of_the_trial(lifeline):
    model = dt.site_model(lifeline)
    expected = dict(zip(NAMES.split(), TRIAL[lifeline], strict=True))
    expected |= TRIALS_BLACKOUT if lifeline == "power" else {}
    medians = {name: values[0] for name, values in model.parameters.items()}
    assert medians == pytest.approx(expected, abs=0.1)
    assert model.diagnostics.ok
    assert [(c.code, c.severity) for c in model.warnings] == [("site-bundled-reports", "note")]


@pytest.mark.parametrize("lifeline", TRIAL)
def test_the_stored_results_belong_to_todays_tables(lifeline):
    """If not, run analysis/make_outage_posteriors.py and analysis/make_outage_held_out.py."""
    seen = evidence.observations_of(evidence.bundled_reports(lifeline))
    today, stored = problem_of(seen).fingerprint, bundled_posterior(lifeline)
    assert stored.sampled.fingerprint == today
    assert stored.past_sizes == evidence.past_sizes()
    assert json.loads(stored_path("held_out").read_bytes())["fingerprints"][lifeline] == today
    first, *others = seen.counts
    changed = seen._replace(counts=(first._replace(day=first.day + 0.01), *others))
    assert problem_of(changed).fingerprint != today


@pytest.fixture
def asked(monkeypatch, tmp_path):
    """The problems that a refit would sample. Each is answered with power's bundled draws."""
    problems = []

    def sample(problem, seed, effort=None, progress=None):
        problems.append(problem)
        if progress:
            progress("Sampling the chains", 0, 4)
        return bundled_posterior("power").sampled._replace(seed=seed)

    monkeypatch.setenv("LIFELINES_DT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sampling, "sample", sample)
    return problems


@pytest.mark.mcmc
def test_known_parameters_are_recovered_from_towns_and_totals_by_pga(
    study, monkeypatch, repository
):
    monkeypatch.syspath_prepend(repository / "analysis")
    truth = {"a": 0.3, "b": 1.0, "c": 1.5, "d": 1.7, "sigma": 0.6, "tau_u": 0.5, "tau_v": 0.6}
    truth = {name: each[0] for name, each in dt.site_model("water").parameters.items()} | truth
    simulated = study("study_site_recovery")["simulated"]
    table, counts = simulated(truth, np.random.default_rng(1), by_pga=True, towns=22)
    steps = []
    model = dt.site_model("water", table, counts=counts, progress=lambda *step: steps.append(step))
    assert model.diagnostics.ok and ("Sampling the chains", 0, 4) in steps
    errors = {name: (high - low) / 3.92 for name, (_, low, high) in model.parameters.items()}
    for name, error in errors.items():
        assert abs(model.parameters[name][0] - truth[name]) < 3 * error, name
    assert errors["d"] < 0.35 and errors["sigma"] < 0.2
    # b is known better than by its prior and the Fisher information of the complete list alone,
    # which is a probit whose slope the conversion's scatter flattens to b / k.
    listed, k = table[table["sampling"] == "complete"], np.hypot(1, 0.34 * truth["b"])
    x = 1.817 * np.log10(listed["pga (gal)"])
    z = stats.norm.ppf((listed["outage"] == "yes").mean()) + truth["b"] / k * (x - x.mean())
    weights = stats.norm.pdf(z) ** 2 / (stats.norm.cdf(z) * stats.norm.sf(z))
    information = weights @ (x - np.average(x, weights=weights)) ** 2 / k**6
    assert errors["b"] < (1 + information) ** -0.5
    # The rest are no less known than a priori, but for three standard errors at 400 draws.
    draws, noise = vars(model.area.draws.points), 1 + 3 / np.sqrt(2 * 400)
    for prior in priors_of_own_table("water"):
        if (values := draws.get(prior.name)) is not None:
            assert np.std(np.log(values) if prior.is_log else values) < noise * prior.sd
    # A mean over earthquakes is known better than one earthquake's level gives it, and no better
    # than the exact levels of all five would: between tau / sqrt(5) and tau.
    for name, tau in (("a", "tau_u"), ("c", "tau_v")):
        assert model.parameters[tau][1] / np.sqrt(5) < errors[name] < model.parameters[tau][2]


@pytest.fixture(scope="module")
def alone(examples):
    return dt.site_model("water", examples / "towns.csv")


def test_one_earthquake_alone_says_so_and_keeps_the_spread_between_earthquakes(alone):
    assert "30 areas of yours in 1 earthquake" in " ".join(alone.warnings)
    assert any("one earthquake cannot show" in each for each in alone.warnings)
    # Hardly anything but the prior bears on it: a lognormal of 0.82 [0.31, 2.18].
    assert alone.parameters["tau_v"] == pytest.approx((0.82, 0.31, 2.18), rel=0.15)


def test_a_saved_model_gives_the_same_answer_without_sampling(alone, asked, tmp_path, run_json):
    path = alone.save(tmp_path / "model.json")
    opened = dt.site_model("water", path)
    assert opened.to_dict() == alone.to_dict()
    pd.testing.assert_frame_equal(opened.records(), alone.records(), check_dtype=False)
    printed = run_json("outage", path, "--lifeline", "water", "--gal", 500)
    assert printed["customer"] == dt.site_outage("water", gal=500, records=alone).customer.to_dict()
    in_plant = resolve_site_model(
        {"model": "site", "lifeline": "water", "file": path.name}, tmp_path
    )
    assert [each.path for each in in_plant.inputs] == [str(path)] and not asked


def test_a_saved_model_keeps_its_cap_and_its_lifeline(run_cli, tmp_path):
    path = tmp_path / "power.json"
    run_cli("outage", "--lifeline", "power", "--jma", 6, "--cap-days", 90, "--save", path)
    assert dt.site_model("power", path).cap_days == 90
    assert dt.site_model("power", path, cap_days=365.0).cap_days == 365
    with pytest.raises(dt.InputError, match="of power, not water"):
        dt.site_model("water", path)
    saved = json.loads(path.read_text())
    del saved["posterior"]["draws"]["sigma"]
    path.write_text(json.dumps(saved))
    with pytest.raises(dt.InputError, match=r"damaged \('sigma' is missing"):
        dt.site_model("power", path)


def test_a_model_that_was_saved_keeps_its_numbers(repository):
    path = repository / "tests/fixtures/site_model/water_site_model.json"
    customer = dt.site_outage("water", jma=6, size=5, records=path).customer
    t = json.loads(path.read_text())["posterior"]["draws"]
    a, b, alpha, tau_u = (np.array(t[name]) for name in ("a", "b", "alpha", "tau_u"))
    expected = stats.norm.cdf((a + b / 2 - alpha) / np.hypot(1, tau_u)).mean()
    assert customer.outage_probability == pytest.approx(expected)


def test_a_table_is_sampled_once_and_a_damaged_cache_mends_itself(asked, examples, tmp_path):
    spec, table = (
        {"model": "site", "lifeline": "water", "file": "towns.csv"},
        examples / "towns.csv",
    )
    first, second = (resolve_site_model(spec, examples).draws.points.a for _ in range(2))
    assert len(asked) == 1 and (first == second).all()
    (kept,) = (tmp_path / "cache").iterdir()
    kept.write_text(kept.read_text().replace("0.1", "0.2"))
    for _ in range(2):
        assert (resolve_site_model(spec, examples).draws.points.a == first).all()
    assert len(asked) == 2
    dt.site_model("water", table, seed=1)
    dt.site_model("water", table, where="jma>5")
    assert len(asked) == 4


def test_a_plant_shows_the_progress_of_its_first_load_only(asked, examples, file_of, run_cli):
    file_of((examples / "towns.csv").read_text(), "towns.csv")
    bundled = (examples / "factory.toml").read_text()
    plant = file_of(bundled.replace('"water" }', '"water", file = "towns.csv" }'), "plant.toml")
    first, second = (run_cli("plant", plant, "--no-band", "--draws", 256) for _ in range(2))
    assert first.exit_code == 0, first.stderr
    assert "Sampling the chains" in first.stderr and "Sampling" not in second.stderr
    assert len(asked) == 1 and first.stdout == second.stdout


def test_a_sampler_that_does_not_settle_is_tried_again_and_then_reported(
    asked, monkeypatch, examples
):
    poor = bundled_posterior("water").sampled._replace(diagnostics=Diagnostics(1.2, 30, 7))
    monkeypatch.setattr(sampling, "sample", lambda *given, **_: asked.append(given) or poor)
    warnings = dt.site_model("water", examples / "towns.csv").warnings
    assert [c.code for c in warnings if c.severity == "serious"] == ["refit-unreliable"]
    assert len(asked) == 2


TOWNS = """event,area,jma,outage,days,households,peak_out,cause
A 2031,a,6.2,yes,9,1000,800,grid blackout
A 2031,b,5.0,no,,3000,,
B 2032,c,6.0,,,5000,,
B 2032,d,5.5,,,7000,,
"""
COUNTS = "event,area,day,customers_out\n"


def test_counts_totals_sizes_and_blackouts_reach_the_model(asked, file_of):
    counts = COUNTS + "A 2031,a,2,300\nB 2032,all,0,900\nB 2032,all,1,50\nB 2032,all,4,0\n"
    model = dt.site_model("power", file_of(TOWNS), counts=file_of(counts, "counts.csv"))
    data = asked[0].data
    assert data["count"].tolist() == [800, 300, 900, 50]
    assert data["count_is_total"].tolist() == [0, 0, 1, 1]
    assert data["counted_customers"].tolist() == [1600, 1600, *[11200, 8000] * 2]
    blackout, size = (data["x"][:, at] for at in (3, 2))
    assert (blackout == (data["cell_event"] == 0)).all() and size == pytest.approx(np.log(2 / 6))
    assert {1, 4} < set(np.exp(data["pair_log_day"]).round(9))  # the total's end
    assert {"site-size-counted", "site-no-blackout-assumed", "site-power-customers-assumed"} <= {
        each.code for each in model.warnings
    }
    assert [model.to_dict()[key] for key in ("n", "n_counts", "n_totals")] == [2, 2, 3]


def test_totals_alone_are_fitted_and_converted_shaking_takes_the_step(asked, file_of):
    towns = file_of("pga (gal),households,disaster_size\n1000,500,5\n100,900,5\n")
    dt.site_model("water", towns, counts=file_of("day,customers out\n0,70\n3,0\n", "counts.csv"))
    jma = 0.452 + 1.817 * np.array([3, 2]) + 0.2
    assert asked[0].data["x"] == pytest.approx(np.array([[1, x - 5.5, 0, 0] for x in jma]))
    assert asked[0].data["x_scatter"][:, 1] == pytest.approx(0.34)
    priors = {each.name: (each.mean, each.sd) for each in asked[0].parameters}
    bundled = bundled_posterior("water").sampled.draws.c_size
    assert priors["c_size"] == pytest.approx((bundled.mean(), bundled.std()), abs=1e-3)
    assert priors["b"] == (1.5, 1)


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        (COUNTS + "A 2031,z,1,5\n", "z is not one row"),
        (COUNTS + "A 2031,a,1,5\nB 2032,total,0,9\n", "write all as its area"),
        (COUNTS + "C 2031,a,1,5\n", "its earthquake is C 2031"),
        ("area,day,customers_out\na,1,5\n", "its earthquake is not named"),
        (COUNTS + "A 2031,b,1,5\n", "Write yes as its outage"),
        (COUNTS + "A 2031,a,12,5\n", "customers out after day 9"),
        (COUNTS + "A 2031,a,1,5\nA 2031,a,2,0\n", "nobody out on day 2"),
        (COUNTS + "A 2031,a,1,5\nA 2031,,2,3\n", "some rows name their area and some do not"),
        (COUNTS + "B 2032,all,0,90000\n", "above the 12,000 customers"),
        ("event,area,date,customers_out\nA 2031,a,2031-01-02,5\n", "need the columns day"),
    ],
)
def test_counts_that_do_not_fit_the_towns_are_refused(file_of, counts, cause):
    with pytest.raises(dt.InputError, match=cause):
        dt.site_model("water", file_of(TOWNS), counts=file_of(counts, "counts.csv"))


@pytest.mark.parametrize(
    "counts",
    [
        "event,area,day,customers out (%)\nB 2032,all,0,80\nB 2032,all,2,10\n",
        COUNTS + "B 2032,all,0,80%\nB 2032,all,2,10%\n",
    ],
)
def test_counts_in_per_cent_are_of_the_customers(asked, file_of, counts):
    dt.site_model("water", file_of(TOWNS), counts=file_of(counts, "counts.csv"))
    assert asked[0].data["count"].tolist() == [800, 0.8 * 12_000, 0.1 * 12_000]


TOTAL = "B 2032,all,0,900\n"


@pytest.mark.parametrize(
    ("towns", "counts", "code", "fitted"),
    [
        (TOWNS, TOTAL, None, [800, 900]),
        (TOWNS, "A 2031,a,2,300\n", "site-towns-without-total", [800, 300]),
        (TOWNS.replace("3000,,", "3000,400,"), TOTAL, "town-peak-without-outage", [800, 900]),
        (TOWNS, TOTAL + "B 2032,all,0.2,5000\n", "site-peak-after-day-0", [800, 900, 5000]),
        (TOWNS, TOTAL + "B 2032,all,-1,700\n", "early-outage-left-out", [800, 900]),
        (TOWNS, TOTAL + "A 2031,a,2,3000\n", "site-count-above-customers", [800, 3000, 900]),
        (TOWNS.replace("7000,,", "7000,,tsunami"), TOTAL, "site-total-of-fewer-towns", [800, 900]),
    ],
)
def test_no_doubtful_count_or_row_passes_in_silence(asked, file_of, towns, counts, code, fitted):
    model = dt.site_model("water", file_of(towns), counts=file_of(COUNTS + counts, "counts.csv"))
    codes = {each.code for each in model.warnings}
    assert code in codes if code else not any(c.severity == "serious" for c in model.warnings)
    assert asked[0].data["count"].tolist() == fitted


def test_counts_bound_the_end_of_their_town(asked, file_of):
    counts = file_of(COUNTS + TOTAL + "A 2031,a,20,50\nA 2031,a,25,0\n", "counts.csv")
    rows = dt.site_model("water", file_of(TOWNS.replace(",9,", ",>9,")), counts=counts).records()
    assert rows.loc[0, ["lower_days", "upper_days"]].tolist() == [20, 25]


def test_power_may_have_more_customers_out_than_households(asked, file_of):
    model = dt.site_model("power", file_of(TOWNS.replace(",800,", ",1200,")))
    assert model.records()["share"][0] == 1200 / 1600
    assert "share-above-one" not in {each.code for each in model.warnings}


def test_an_earthquake_has_one_size(file_of):
    with pytest.raises(dt.InputError, match="differ in disaster_size"):
        dt.site_model("water", file_of("jma,days,disaster_size\n6,3,1\n5,0,2\n"))


def test_added_rows_join_the_bundled_ones_and_a_repeat_is_noticed(examples, asked):
    rows = pd.read_csv(examples / "towns.csv").assign(event="Noto 2024")
    model = dt.site_model("water", rows, add=True, where="jma>4")
    assert model.records()["origin"].value_counts().to_dict() == {"database": 341, "user": 30}
    assert asked[0].data["event_u"].size == 34
    assert "filter-of-towns-only" in [each.code for each in model.warnings]
    assert any("Noto 2024 is also among the bundled" in each for each in model.warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("jma,days\n6,3\n5.5,1\n6.2,9\n", "lists only areas that lost water"),
        ("jma,outage,days\n6,no,\n5.5,yes,>3\n", "no outage of water is seen to end"),
    ],
)
def test_a_step_that_no_row_bears_on_is_refused(file_of, text, cause):
    with pytest.raises(dt.InputError, match=cause):
        dt.site_model("water", file_of(text))


def test_a_few_rows_of_another_lifeline_are_fitted_with_warnings(file_of):
    model = dt.site_model("telecom", file_of("jma,days\n6,3\n6,0\n6.1,2\n6.1,0\n"))
    said = " ".join(model.warnings)
    assert "only 2 outages" in said and "do not show clearly" in said
    assert {"site-every-household", "site-all-of-the-time"} <= {c.code for c in model.warnings}
    area, customer = (each.at(GroundMotion.of(jma=6)) for each in (model.area, model.customer))
    assert customer.probability == pytest.approx(area.probability)
    assert customer.restoration.mean() == pytest.approx(area.restoration.mean())


def test_lengths_without_scatter_are_questioned():
    jma = np.linspace(4.5, 6.5, 20)
    model = dt.site_model("water", pd.DataFrame({"jma": jma, "days": np.where(jma > 5.3, 3, 0)}))
    assert any("hardly scatter" in each for each in model.warnings)


def test_the_curves_for_a_hazard_agree_with_the_scenarios():
    model = dt.site_model("power").customer
    for scale, level in (("jma", 5.1), ("jma", 6.65), ("gal", 333), ("gal", 1500), ("mmi", 8.3)):
        # A hazard curve is of the site's own shaking, and a scenario's JMA is the announced one.
        stated = level + 0.2 if scale == "jma" else level
        outage, curve = model.at(GroundMotion.of(**{scale: stated})), model.along(scale)
        assert curve.probability(level) == pytest.approx(outage.probability, rel=1e-3)
        assert curve.restoration(level).mean() == pytest.approx(outage.restoration.mean(), rel=5e-3)
        assert curve.days(level, 9) == 365


def test_an_intensity_stated_beside_a_shakemap_takes_no_step():
    model = dt.site_model("power").customer
    mapped = GroundMotion((("jma", 5.5), ("pgv", 40.0)), "ShakeMap, with jma as given")
    assert model.at(mapped).probability == model.at(GroundMotion.of(jma=5.5)).probability


def test_a_model_at_a_size_is_one_object_and_its_band_keeps_the_size():
    model, motion = dt.site_model("power").customer, GroundMotion.of(jma=6.2)
    small = model.at_size(1)
    assert small is model.at_size(1) and model.at_size(None) is model
    assert "size 1" in str(small.origin)
    expected = dt.site_outage("power", jma=6.2, size=1).customer.outage_probability
    assert small.along("jma").probability(6.0) == pytest.approx(expected, rel=1e-3)
    chances = [each.at(motion).probability for each in small.plausible(200)]
    assert np.mean(chances) == pytest.approx(expected, abs=0.02)


def test_plausible_models_average_to_the_model_and_spread_as_its_interval():
    model, motion = dt.site_model("water"), GroundMotion.of(gal=900)
    drawn = [each.at(motion) for each in model.customer.plausible(500, seed=4)]
    means = [each.probability * each.restoration.mean() for each in drawn]
    customer = dt.site_outage("water", gal=900).customer
    assert np.mean(means) == pytest.approx(customer.mean_days, rel=0.06)
    assert np.quantile(means, [0.025, 0.975]) == pytest.approx(customer.mean_interval_days, rel=0.2)
    copy = pickle.loads(pickle.dumps(model.customer))
    assert copy.at(motion).probability == model.customer.at(motion).probability


def test_the_plant_key_names_a_model_and_its_files(examples, alone):
    spec = {"model": "site", "lifeline": "water"}
    assert resolve_site_model(spec, examples) is dt.site_model("water").customer
    own = resolve_site_model(spec | {"file": "towns.csv", "of": "area", "cap_days": 50}, examples)
    assert [each.path for each in own.inputs] == [str(examples / "towns.csv")]
    ours, expected = (each.at(GroundMotion.of(jma=7)) for each in (own, alone.area))
    assert ours.probability == expected.probability
    assert ours.restoration.ppf(0.99) == 50


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"lifeline": "telecom"}, "no site model for telecom"),
        ({"lifeline": "water", "cap": 3}, "cap: unknown key"),
        ({"lifeline": "water", "add": True}, "none is given"),
        ({"lifeline": "water", "cap_days": 0}, "above 0"),
        ({"lifeline": "water", "file": 3}, "in quotes"),
        ({"lifeline": "water", "read": {"add": True}}, "not an option of the reader"),
        ({}, "lifeline: this key is required"),
    ],
)
def test_bad_plant_keys_are_refused(examples, keys, cause):
    with pytest.raises(dt.InputError, match=cause):
        resolve_site_model({"model": "site"} | keys, examples)
