"""The board's figures, against closed forms for one machine with an exponential repair."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy import stats

import lifelines_dt as dt
from lifelines_dt import plots

# The rate of exceeding a is 0.01 (a / 400)^-2, and the fragility has median 400 and dispersion 0.5.
# So the machine breaks 0.01 exp(2^2 0.5^2 / 2) times a year. It then costs 8, and 50 a day.
LEVELS = np.array([20.0, 400, 20_000])
BREAKS_A_YEAR = 0.01 * np.exp(0.5)
BROKEN_IF_ANCHORED = stats.norm.cdf(-np.log(2) / 0.5)


@pytest.fixture(scope="module")
def plan(one_machine):
    plant = one_machine(
        {"family": "exponential", "mean": 10},
        dispersions="capacity",
        currency="k$",
        costs={"per_lost_unit": 0.5, "discount_rate": 0, "horizon_years": 10},
        measures=[{"name": "Anchor", "cost": 60, "set": {"machines.press.strength_factor": 2}}],
    )
    hazard = dt.HazardCurve(LEVELS, 0.01 * (LEVELS / 400) ** -2)
    return dt.plan(
        plant, hazard=hazard, reach=70, by_day=7, probability=0.8, sensitivity=True, draws=2**15
    )


def test_recovery_today_and_with_measures(plan, drawn):
    figure = plots.planned_recovery(plan)
    lines = drawn(figure)
    for name, broken in (("today", 0.5), ("with measures", BROKEN_IF_ANCHORED)):
        days, output = lines[name]
        assert output == pytest.approx(100 * (1 - broken * np.exp(-days / 10)), abs=0.01)
    # It is still broken in more than one earthquake of five until day 10 ln(0.5 / 0.2).
    days, sure = lines["today, 80 % sure"]
    assert sure.tolist() == np.where(days < 10 * np.log(2.5), 0, 100).tolist()
    assert set(lines["with measures, 80 % sure"][1]) == {100}
    assert np.ravel(lines["objective"]).tolist() == [7, 70]


def test_the_first_weeks_are_drawn_closely_beside_a_long_tail(one_machine, drawn):
    repair = {"family": "lognormal", "median": 5, "sigma": 2}
    plan = dt.plan(one_machine(repair), reach=70, by_day=7, sensitivity=True, draws=1024)
    days = np.linspace(1, 30, 200)
    # Broken with probability 1/2, and then still under repair with the lognormal's tail.
    expected = 100 - 50 * stats.lognorm(2, scale=5).sf(days)
    line = drawn(plots.planned_recovery(plan))["today"]
    assert np.interp(days, *line) == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(("loss_in", "once", "a_day"), [(None, 8, 50), ("days", 0, 1)])
def test_loss_by_return_period(plan, drawn, loss_in, once, a_day):
    figure = plots.return_period_loss(plan, loss_in=loss_in)
    years, loss = drawn(figure)["loss"]
    rare = years >= 200
    expected = once + a_day * 10 * np.log(BREAKS_A_YEAR * years[rare])
    assert rare.sum() > 4 and loss[rare] == pytest.approx(expected, rel=0.1)
    assert loss[years == 50].tolist() == [0]
    ax = figure.axes[0]
    assert 475 in ax.get_xticks() and ("k$" in ax.get_ylabel()) == (loss_in is None)


def test_beside_the_measures_both_readings_are_named_as_todays(plan, drawn):
    risk = replace(plan.risk, with_dispersions_as_typed=plan.risk)
    lines = drawn(plots.return_period_loss(replace(plan, risk=risk, risk_with_measures=plan.risk)))
    assert {"today", "today, strength read the other way", "with measures"} <= set(lines)


def test_an_unresolved_return_period_is_drawn_open(plan):
    risk = dt.annual_risk(plan.plant, plan.hazard, return_periods=[200, 1e13], draws=2**14)
    numbers = plots.numbers(plots.return_period_loss(risk))
    assert numbers.query("series == 'unresolved'")["return_period_years"].tolist() == [1e13]


def test_the_exceedance_curve_has_return_periods(plan):
    figure = plots.loss_exceedance(plan)
    figure.draw_without_rendering()
    ax = figure.axes[0]
    assert sorted(ax.child_axes[0].get_ylim()) == pytest.approx(sorted(1 / np.r_[ax.get_ylim()]))


def test_tornado_bars(plan):
    ax = plots.tornado(plan).axes[0]
    names = [" ".join(label.get_text().split()) for label in ax.get_yticklabels()]
    base = BREAKS_A_YEAR * 508
    expected = {
        "Fragility medians": base * np.array([0.8, 1.25]) ** -2,
        "Strength of the shaking": base * np.array([0.8, 1.25]) ** 2,
        "Repair times and delays": BREAKS_A_YEAR * (8 + 500 * np.array([0.67, 1.5])),
        "Fragility dispersions": 5.08 * np.exp(0.5 * np.array([0.8, 1.25]) ** 2),
        "Correlations": [base, base],
    }
    swings = []
    for name, *bars in zip(names, *ax.containers, strict=True):
        ends = [bar.get_x() + bar.get_width() for bar in bars]
        assert [bar.get_x() for bar in bars] == pytest.approx([base, base], rel=0.01)
        assert ends == pytest.approx(expected.pop(name.split(" (")[0].rstrip("*")), rel=0.01)
        swings.append(abs(ends[1] - ends[0]))
    assert not expected and swings == sorted(swings, reverse=True)
    assert ["*" in name for name in names] == [
        group.recommendation_changes for group in plan.sensitivity.groups
    ]


def test_the_diagram_joins_each_stage_to_what_it_depends_on(examples):
    plant = dt.load_plant(examples / "gearbox.toml")
    plant = plant.with_changes({"alternatives.grinding": {"max_per_day": 240, "start_days": 10}})
    figure = plots.plant_diagram(plant)
    marks = plots.numbers(figure).groupby("series")["label"].agg(list)
    # As equipment.csv and gearbox.toml have them.
    assert marks["stages"][:2] == ["turning: 5 x lathe", "gear cutting: 3 x hobber"]
    assert marks["services"] == ["compressed air: 2 x compressor"]
    assert [m for m in marks["needs the utility"] if "water" in m] == ["heat treatment: water"]
    assert [m for m in marks["is in the building"] if "hall" in m] == ["assembly: assembly hall"]
    crews = marks["is repaired by the crew"]
    assert "heat treatment: vendor (2)" in crews and "heat treatment: fitters (2)" not in crews
    assert len(marks["needs the service"]) == 5
    assert marks["stocks"] == ["Stock of 800, in assembly hall"]
    assert marks["alternatives"] == ["Alternative: up to 240 a day from day 10"]
    assert {"450 a day", "440 a day"} < {text.get_text() for text in figure.axes[0].texts}


@pytest.mark.parametrize("width_mm", [60, 180, None])
def test_no_words_of_a_large_diagram_overlap(repository, width_mm):
    plant = dt.load_plant(repository / "analysis/plants/auto_parts.toml")
    if width_mm:
        figure = plots.plant_diagram(plant, width_mm=width_mm)
    else:
        figure = FigureCanvasAgg(Figure((9, 9), 200, layout="constrained")).figure
        plots.plant_diagram(plant, figure.subplots(2, 2)[0, 0])
    figure.draw_without_rendering()
    ax = figure.axes[0]
    boxes = [text.get_window_extent().padded(-1) for text in (*ax.texts, ax.get_legend())]
    assert len(boxes) > 40 and all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert all(ax.bbox.padded(2).contains(*box.max) for box in boxes[:-1])


def test_a_diagram_says_what_it_leaves_out(one_machine):
    plant = one_machine(stages=[{"name": f"${n}_{{", "line": ["press"]} for n in range(43)])
    figure = plots.plant_diagram(plant, width_mm=180)
    figure.draw_without_rendering()
    assert "the last 3 of the stages" in figure.texts[0].get_text()
    with pytest.raises(dt.InputError, match="no axes"):
        plots.plant_diagram(plant, xlim=(0, 1))


def test_a_missing_part_is_refused(one_machine):
    result = dt.plan(one_machine(), only="bottlenecks")
    for draw, reason in ((plots.tornado, "no sensitivity"), (plots.return_period_loss, "rates")):
        with pytest.raises(dt.InputError, match=reason):
            draw(result)
