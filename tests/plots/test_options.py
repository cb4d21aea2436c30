"""The options that all figures share, and how a figure behaves on the user's Axes."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import lifelines_dt as dt
from lifelines_dt import plots
from lifelines_dt.cli import figures as commands
from lifelines_dt.plots._layout import Options


def legend_of(owner):
    legend = owner.legends[0] if isinstance(owner, Figure) else owner.get_legend()
    return [text.get_text() for text in legend.get_texts()]


def titles_of(ax):
    return [title for place in ("left", "center", "right") if (title := ax.get_title(place))]


@pytest.fixture
def ax():
    return Figure().subplots(2, 2)[0, 0]


@pytest.fixture
def figure_by_command(run_cli, tmp_path, monkeypatch):
    def run(*words):
        figures, save = [], plots.save_figure
        with monkeypatch.context() as patch:
            patch.setattr(plots, "save_figure", lambda f, *a: (figures.append(f), save(f, *a))[1])
            result = run_cli("figure", *words, "--out", tmp_path / "a.png")
        assert result.exit_code == 0, result.stderr
        return figures[0]

    return run


def test_the_command_has_every_shared_option():
    assert set(commands._APPEARANCE) - {"first_letter"} == set(Options.__annotations__)


def test_the_options_shape_a_figure_from_the_command_line(figure_by_command):
    words = """restoration-curves --by development --lifeline water --lifeline power
        --time-axis linear --xlim 0,60 --ylim 0.2, --no-bands --dpi 100 --width-mm 127
        --label developed=Rich --colour developing=red --first-letter c --no-notes
        --legend shared --panel-columns 2 --plot-height-mm 25.4 --xlabel Days --ylabel P
        --title One --title Two"""
    figure = figure_by_command(*words.split())
    assert legend_of(figure) == ["Rich", "developing"] and not figure.texts
    assert figure.bbox.width == pytest.approx(500)
    for ax, letter, title in zip(figure.axes, ["(c)", "(d)"], ["One", "Two"], strict=True):
        assert (ax.get_xscale(), ax.get_xlim(), ax.get_ylim()) == ("linear", (0, 60), (0.2, 1.02))
        assert (ax.get_xlabel(), ax.get_ylabel(), titles_of(ax)) == ("Days", "P", [title])
        assert [text.get_text() for text in ax.texts] == [letter]
        assert not ax.collections and ax.get_legend() is None
        assert ax.bbox.height == pytest.approx(100)
        assert [same_color(line.get_color(), "red") for line in ax.lines] == [False, True]


def test_a_repeated_lifeline_draws_both(figure_by_command):
    figure = figure_by_command("cdf", "--lifeline", "water", "--lifeline", "power")
    assert [titles_of(ax) for ax in figure.axes] == [["Water"], ["Power"]]


@pytest.mark.parametrize(
    ("words", "flag"),
    [
        ("earthquake-map --time-axis log", "--time-axis"),
        ("probability-paper --lifeline gas --time-axis linear", "--time-axis"),
        ("probability-paper --lifeline gas --ylim 5,9", "--ylim"),
        ("country-counts --ylim 0,3", "--ylim"),
        ("cdf --lifeline gas --no-bands", "--bands"),
        ("cdf --lifeline gas --time-axis log --xlim 0,9", "--time-axis linear"),
        ("cdf --lifeline gas --xlim 9,1", "--xlim"),
        ("cdf --lifeline gas --xlim nan,1", "--xlim"),
        ("cdf --lifeline gas --xlim 5", "--xlim"),
        ("cdf --lifeline gas --label gama=G", "Did you mean 'gamma'"),
        ("cdf --lifeline gas --label A --label B", "--label has 2 values"),
        ("cdf --lifeline gas --colour reed", "--colour"),
        ("cdf --lifeline gas --title A --title B", "--title"),
        ("cdf --lifeline gas --panel-columns 2", "--panel-columns"),
        ("cdf --lifeline gas --published", "--by region"),
        ("cdf --dpi 600", "vector"),
        ("cdf --budget 5", "--budget"),
        ("restoration-curves --family gamma --family weibull", "--family"),
        ("effects --family weibull", "--on"),
        ("t-curve surplus.toml --legend shared", "--legend"),
        ("d-curve surplus.toml --bands", "no intervals"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(
    words, flag, run_cli, examples, tmp_path, monkeypatch
):
    monkeypatch.chdir(examples)
    result = run_cli("figure", *words.split(), "--out", tmp_path / "a.svg")
    assert result.exit_code == 2 and flag in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "options", [{"colors": "red"}, {"dpi": 300}, {"labels": {"nothing": "x"}}, {"bands": True}]
)
def test_a_refusal_leaves_the_users_axes_untouched(options, fits, ax):
    with pytest.raises(dt.InputError, match=next(iter(options))):
        plots.cdf(fits, ax, **options)
    assert not ax.has_data() and ax.get_xscale() == "linear" and not titles_of(ax)


def test_a_width_with_the_users_axes_still_works_but_warns(fits, ax):
    with pytest.warns(dt.DataWarning, match="width_mm has no effect"):
        plots.cdf(fits, ax, width_mm=90)


@pytest.mark.parametrize("name", plots.__all__)
def test_a_wrong_argument_is_an_input_error(name, fits):
    function = getattr(plots, name)
    rest = ["a.png" if name == "save_figure" else "a.md"] if name.startswith("save") else []
    for wrong in object(), "nothing.toml", [], {}, [object()]:
        with pytest.raises(dt.InputError):
            function(wrong, *rest)


@pytest.mark.parametrize(
    "keywords",
    [
        {"ax": "left"},
        {"ax": Figure()},
        {"lifeline": 3},
        {"by": "region"},
        {"width_mm": "90"},
        {"xlim": 5},
        {"xlim": "ab"},
        {"dpi": 1e9},
        {"letters": "(a)"},
        {"colours": ["red"]},
        {"labels": 5},
        {"title": 5},
        {"notes": "no"},
    ],
)
def test_a_wrong_option_is_an_input_error(keywords, fits):
    with pytest.raises(dt.InputError):
        plots.cdf(fits, **keywords)


def test_lines_are_labelled_for_the_users_own_legend(ax):
    ax.plot([1, 10], [0.1, 0.9], label="survey")
    plots.restoration_functions({"_a $b$": 5, "c": 9}, ax)
    assert legend_of(ax) == ["_a $b$", "c", "survey"]
    ax.legend()
    assert legend_of(ax) == ["survey", "\u200b_a \\$b\\$", "c"]


@pytest.mark.parametrize("layout", ["constrained", "tight"])
def test_the_legend_is_small_and_the_notes_are_outside(layout, by_region):
    figure = Figure(layout=layout)
    axes = figure.subplots(2, 2)
    plots.restoration_curves(by_region, axes, bands=False)
    figure.draw_without_rendering()
    for ax in axes.flat:
        legend = ax.get_legend().get_window_extent()
        assert not legend.overlaps(ax.bbox) or legend.size.prod() < 0.3 * ax.bbox.size.prod()
        assert not any("Gamma" in text for text in legend_of(ax))
        (note,) = (text.get_window_extent() for text in ax.texts)
        assert not any(note.overlaps(each.bbox) for each in axes.flat) and note.y0 >= 0


def test_a_legend_hides_no_point(ax):
    plots.effects(dt.recommended_model(), ax)
    assert ax.get_legend().get_window_extent().y1 < ax.bbox.y0
    figure = Figure(layout="constrained", figsize=(7, 5.5))
    axes = figure.subplots(2, 2)
    plots.effects(dt.recommended_model(), axes[0, 1])  # its names squeeze the map below it
    plots.earthquake_map(ax=axes[1, 1])
    figure.draw_without_rendering()
    points = np.concatenate([line.get_xydata() for line in axes[1, 1].lines])
    legend = axes[1, 1].get_legend().get_window_extent()
    assert not legend.count_contains(axes[1, 1].transData.transform(points))


def test_a_cleared_axes_forgets_its_curves(ax):
    plots.restoration_functions({"old": 3}, ax)
    ax.clear()
    ax.plot([1, 2], [0, 1])
    plots.restoration_functions({"new": 5}, ax)
    assert legend_of(ax) == ["new"] == list(plots.numbers(ax.figure)["series"].unique())


@pytest.mark.parametrize("place", ["left", "center", "right"])
def test_the_users_title_replaces_ours(place, fits, ax):
    for each in plots.cdf(fits).axes[0], plots.cdf(fits, ax).axes[0]:
        assert titles_of(each) == ["Water"]
        each.set_title("Mine", loc=place)
        assert titles_of(each) == ["Mine"]


def test_what_the_user_has_set_stays(fits, ax):
    ax.set(title="Mine", xlabel="t", xlim=(0, 500))
    plots.cdf(fits, ax)
    assert (titles_of(ax), ax.get_xlabel()) == (["Mine"], "t")
    assert (ax.get_xscale(), ax.get_xlim()) == ("linear", (0, 500))
    assert plots.numbers(ax.figure)["days"].max() == pytest.approx(500)


def test_curves_span_an_axis_that_is_widened_afterwards(ax):
    plots.restoration_functions({"a": stats.expon(0, 3)}, ax)
    ax.set_xscale("linear")
    ax.set_xlim(0, 365)
    x, y = ax.lines[0].get_data()
    days = np.linspace(0, 365, 1000)
    assert x[0] < 0.001 and x[-1] > 365
    assert_allclose(np.interp(days, x, y), 1 - np.exp(-days / 3), atol=0.002)


def test_a_second_call_adds_to_the_axes(ax):
    quick, slow = stats.expon(0, 1), stats.expon(0, 100)
    plots.restoration_functions({"quick": quick}, ax)
    plots.restoration_functions({"slow": slow}, ax)
    low, high = ax.get_xlim()
    assert low < quick.ppf(0.05) and slow.ppf(0.99) < high < 1000
    assert legend_of(ax) == ["quick", "slow"]
    first, second = ax.lines
    assert first.get_color() != second.get_color()
    assert first.get_linestyle() != second.get_linestyle()
    ax.plot([5000], [0.5])
    assert ax.get_xlim()[1] >= 5000


def test_two_groups_on_one_axes_get_different_labels(by_region, ax):
    for group in "USA", "Japan":
        plots.cdf(by_region.one(lifeline="gas", group=group), ax)
    assert legend_of(ax) == ["records", "gamma", "records, Gas, Japan", "gamma, Gas, Japan"]


def pattern_of(line):
    return str(line._unscaled_dash_pattern), line.get_marker() or "None"


def test_no_two_curves_look_alike_in_grey(days, by_region):
    table = pd.DataFrame(
        {"downtime_days": day * (1 + zone), "zone": f"z{zone}"}
        for zone in range(12)
        for day in days
    )
    zones = dt.fit(table, by="zone", family="gamma", bootstrap_samples=0)
    families = dt.fit(table, family=list(dt.restoration.FAMILIES), bootstrap_samples=0)
    for figure, count in [
        (plots.restoration_curves(zones), 12),
        (plots.cdf(families), 1 + len(dt.restoration.FAMILIES)),
        (plots.restoration_functions(range(1, 41), colours="black"), 40),
        (plots.restoration_curves(by_region, lifeline="water", published=True, bands=False), 7),
    ]:
        lines = figure.axes[0].lines
        assert len(lines) == count
        assert all(pattern_of(a) != pattern_of(b) for a, b in itertools.combinations(lines, 2))


def test_a_published_curve_follows_its_groups_colour(by_region):
    colours = ["red", "green", "blue", "grey"]
    figure = plots.restoration_curves(
        by_region, lifeline="water", published=True, colours=colours, bands=False
    )
    assert [line.get_color() for line in figure.axes[0].lines] == [*colours, *colours[:3]]


@pytest.mark.parametrize(
    "name", ["earthquake-map", "country-counts", "cdf", "restoration-curves", "forecast", "effects"]
)
def test_a_filter_shows_on_the_figure(name, figure_by_command):
    figure = figure_by_command(name, "--where", "lifeline=gas", "--where", "country=Japan")
    note = " ".join(figure.texts[0].get_text().split())
    assert "Only records where" in note and "gas" in note and "Japan" in note


def test_a_title_is_lifted_over_a_power_of_ten():
    figure = dt.plots.forecast(dt.predict("water"), ylim=(0, 5e8), title="Title")
    (ax,) = figure.axes
    figure.draw_without_rendering()
    (title,) = (each for each in ax.get_children() if getattr(each, "get_text", str)() == "Title")
    power = ax.yaxis.get_offset_text()
    assert power.get_text() and not title.get_window_extent().overlaps(power.get_window_extent())


def test_a_figure_can_be_pickled(fits):
    figure = plots.cdf(fits)
    pd.testing.assert_frame_equal(
        plots.numbers(pickle.loads(pickle.dumps(figure))), plots.numbers(figure)
    )


@pytest.mark.parametrize(
    ("name", "file"), [("d-curve", "stock_paper.toml"), ("loss-exceedance", "factory.toml")]
)
def test_record_options_on_a_plant_figure_only_warn(name, file, run_json, examples, tmp_path):
    words = ("--set", "printed", "--unit", "hours", "--draws", 1024, "--out", tmp_path / "a.svg")
    warnings = run_json("figure", name, examples / file, *words)["warnings"]
    for flag in ("--set", "--unit"):
        assert f"The figure {name} reads no records, so {flag} has no effect." in warnings
    assert (tmp_path / "a.svg").exists()
