"""The pages of a plant and of a plan."""

import html
import io
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifelines_dt as dt
from lifelines_dt._base import number_text
from lifelines_dt._base.cautions import Caution, catalogue, caution
from lifelines_dt.decisions.findings import Answer
from lifelines_dt.decisions.planning import for_page
from lifelines_dt.plant.inputs import inputs_with_origins
from lifelines_dt.recovery.result_parts import Band
from lifelines_dt.report import page as page_module
from lifelines_dt.report.plant import cautions as board_cautions
from lifelines_dt.report.plant.cautions import for_a_board
from lifelines_dt.report.plant.words import Words
from lifelines_dt.report.tables.plan import printed_plan
from lifelines_dt.report.tables.plant import recovery_tables

SECTIONS = "machines|stages|services|buildings|utilities|crews|stocks|costs|shaking|correlation"
RAW_KEY = re.compile(rf"\w+_\w+|\b(?:{SECTIONS})[.\[]\w+|\[+[a-z]+\]|\b[a-z]+ ?= ?[\"{{]|\bnan\b")
COSTS = {"per_lost_unit": 0.5, "discount_rate": 0, "horizon_years": 10}
ANCHOR = {"name": "Anchor", "cost": 60, "set": {"machines.press.strength_factor": 2}}
RATED = {"median_gal": 400, "annual_rate": 0.01}
BLANK = b'<svg xmlns="http://www.w3.org/2000/svg" width="90" height="60"/>'
JARGON = re.compile(
    r"(?i)\b(ln|log\w*|sqrt|standard error|RTE|PGA|JMA|draws|fragilit\w+|dispersions?)\b|--\w"
    r"|unresolved|±"
)
NO_PICTURE = {"source": None, "narrow": None, "caption": ""}
GOAL = {"reach": 70, "by_day": 7}


def words_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def body_of(path):
    """Without the cautions in full and the provenance, which quote keys and the command."""
    body = path.read_text("utf-8").split("<main>")[1].split('<section id="provenance">')[0]
    return body.split("<summary>Every caution in full")[0]


def answers_of(path):
    boxes = re.findall(r'<div class="answer (?!cautions)[\w ]+">(.*?)</div>', body_of(path), re.S)
    return [words_of(box) for box in boxes]


def cautions_of(path):
    """The items of the board's box, and the line under them."""
    (box,) = re.findall(r'<div class="answer cautions">(.*?)</div>', body_of(path), re.S)
    items = list(map(words_of, re.findall(r"<li>(.*?)</li>", box, re.S)))
    assert len(items) <= 3
    return items, words_of(box.split("</ol>")[-1])


def first_page_of(path):
    return words_of(body_of(path).split("<nav")[0])


@pytest.fixture
def quick_page(tmp_path, monkeypatch):
    """Write a page whose figures are made but not rendered."""
    monkeypatch.setattr(page_module, "render", lambda *_: BLANK)

    def write(result):
        path = dt.write_plant_report(result, tmp_path / "page")
        text = words_of(body_of(path))
        assert RAW_KEY.findall(text) == [] and "Not drawn" not in text
        if isinstance(result, dt.Plan):
            assert JARGON.findall(first_page_of(path)) == []
        return path

    return write


@pytest.fixture(scope="module")
def gearbox(examples):
    """With three of its measures, to be quick."""
    plant = dt.load_plant(examples / "gearbox.toml")
    return plant.with_changes({"measures": plant._document()["measures"][2:5]})


def test_headline_numbers_match_closed_forms(one_machine, quick_page):
    repair = {"family": "exponential", "mean": 10}
    plant = one_machine(
        repair, dispersions="capacity", currency="euros", costs=COSTS, measures=[ANCHOR]
    )
    levels = np.array([20.0, 400, 20_000])
    hazard = dt.HazardCurve(levels, 0.01 * (levels / 400) ** -2)
    result = dt.plan(plant, hazard=hazard, **GOAL, probability=0.8, draws=2**16)
    path = quick_page(result)
    advice, objective, days, loss, left = answers_of(path)

    # Broken with probability p, the machine is back by day 7 with 1 - p exp(-0.7).
    today, anchored = (1 - p * np.exp(-0.7) for p in (0.5, stats.norm.cdf(-np.log(2) / 0.5)))
    assert "Missed today; can be met" in objective
    assert re.findall(r"(\d+) % in", objective) == [f"{100 * p:.0f}" for p in (today, anchored)]
    # Under a power law of slope 2 it breaks 0.01 exp(2^2 0.5^2 / 2) times a year, and a quarter as
    # often if twice as strong. Each time costs 8, and 50 for each of an exponential 10 days.
    rate = 0.01 * np.exp(0.5)
    for box, often in ((loss, rate), (left, rate / 4)):
        yearly, rare = re.search(r"(\S+) euros a year; (\S+) euros once in 475 years", box).groups()
        assert yearly == f"{508 * often:.3g}"
        expected = 8 + 500 * np.log(475 * often)
        assert float(rare.replace(",", "")) == pytest.approx(expected, rel=0.05)
    drawn = pd.read_csv(path.parent / "figures/return-periods.csv").query(
        "series == 'with measures'"
    )
    at_475 = np.interp(475, drawn["return_period_years"], drawn["loss"])
    assert at_475 == pytest.approx(expected, rel=0.05)
    split = f"{8 * rate:.3g} euros is direct damage and {500 * rate:.3g} is interruption"
    assert split in words_of(body_of(path))
    # It stands still on day t with 0.5 exp(-t / 10), which is 0.1 on day 10 ln 5 = 16.
    (check,) = json.loads((path.parent / "plan.json").read_text())["real_factories"]
    median, bad = (number_text(check["real_quantiles"][p], 2) for p in ("0.5", "0.9"))
    assert days.count("(bad case: 16)") == 1
    assert f"16) {median} days (bad case: {bad}) 5 days 0.828 days" in days
    assert "Take 1 measure, for 60 euros Anchor" in advice and "lost days by 75 %" in advice
    assert f"{60 + 5080 * rate / 4:.3g} euros, against {5080 * rate:.3g} without" in advice


@pytest.mark.parametrize(
    ("keys", "asked", "expected"),
    [
        ({}, {}, ["offers no measure", "5 days lost", "No yearly figure"]),
        ({}, GOAL, ["None can be made", "50 % likely", "5 days lost", "No yearly figure"]),
        ({}, GOAL | {"probability": 0.4}, ["", "Met today", "", ""]),
        ({}, GOAL | {"probability": 0.9}, ["", "blocks it most: stage pressing", "", ""]),
        (
            {"costs": COSTS, "measures": [ANCHOR]},
            {},
            ["", "", "254 money units if the earthquake comes"],
        ),
        ({"measures": [ANCHOR]}, {}, ["needs a total cost, a budget", "", ""]),
        ({"measures": [ANCHOR]}, {"budget": 60}, ["fewest lost days", "5 days 0.828 days", ""]),
        (
            {"measures": [ANCHOR], "costs": COSTS, "shaking": RATED},
            GOAL | {"probability": 0.9, "budget": 5},
            [
                "Take no measure .* more than the budget",
                "can be met .* over the budget",
                "",
                "508 money units once in 475",
            ],
        ),
        (
            {"measures": [ANCHOR], "costs": COSTS},
            GOAL | {"probability": 0.99},
            ["Take 1 .* does not meet the objective", "Missed, with or without", "", ""],
        ),
        ({"shaking": RATED}, {"only": "risk", "return_periods": [500]}, ["once in 500 years"]),
        ({"shaking": RATED | {"annual_rate": 0.001}}, {"only": "risk"}, ["second is 0, since"]),
        ({"measures": [ANCHOR]}, {"only": "sensitivity", "budget": 60}, ["fewest lost days"]),
        ({}, {"only": "stock"}, []),
        ({}, {"only": "sensitivity"}, []),
    ],
)
def test_every_kind_of_plan_gets_its_answers(one_machine, quick_page, keys, asked, expected):
    found = answers_of(quick_page(dt.plan(one_machine(**keys), **asked, draws=1024)))
    assert len(found) == len(expected)
    for pattern, answer in zip(expected, found, strict=True):
        assert re.search(pattern, answer)


def test_without_prices_or_scenarios_the_loss_is_in_days(one_machine, quick_page):
    plant = one_machine().with_changes({"machines.press.damage[0].cost": 0, "shaking": None})
    hazard = dt.HazardCurve([100, 400, 1600], [0.1, 0.01, 0.001])
    path = quick_page(dt.plan(plant, hazard=hazard, draws=4096))
    _, recovery, loss = answers_of(path)
    assert "No earthquake is stated" in recovery and "10 days once in 475 years" in loss
    assert "Read the other way, the loss is" in first_page_of(path)


def test_a_headline_carries_its_own_doubt(one_machine, quick_page):
    plant = one_machine(shaking=RATED)
    result = dt.plan(plant, **GOAL, probability=0.51, only="risk", draws=1024)
    periods = tuple(replace(each, is_resolved=False) for each in result.risk.return_periods)
    today = replace(result.objective.today, probability_error=0.01)
    result = replace(
        result,
        risk=replace(result.risk, return_periods=periods),
        objective=replace(result.objective, today=today),
    )
    path = quick_page(result)
    objective, loss = answers_of(path)
    assert "a close call" in objective
    assert "measures 0.04 money units a year; roughly 8 money units once in 475 years" in loss
    assert cautions_of(path)[0] == [f"The loss may be too low. {catalogue()['damage-only'].gist}"]


def test_the_loss_says_how_sure_it_is(one_machine, quick_page):
    plant = one_machine(shaking=RATED, costs=COSTS, currency="euros")
    result = dt.plan(plant, only="risk", vary={"repairs": (0.1, 3)}, draws=1024)
    (loss,) = answers_of(quick_page(result))
    # 0.005 breaks a year, of 8 euros plus 50 for each of 10 days times the factor.
    assert "the average runs from 0.29 to 7.54 euros" in loss
    assert "The rare loss may" not in " ".join(result.findings)
    periods = tuple(replace(p, loss=1163.0, loss_error=542.0) for p in result.risk.return_periods)
    result = replace(result, risk=replace(result.risk, return_periods=periods))
    path = quick_page(result)
    page = first_page_of(path)
    # Two standard errors to each side.
    assert "roughly 1,000 euros once in" in page and "80 to 2,200 euros without measures" in page
    assert "10 % in 50 years" in page  # 1 - exp(-50 / 475)
    main, appendix = path.read_text("utf-8").split('<section id="appendix">')
    assert "More draws" in appendix and "More draws" not in main


def test_a_rough_mean_is_called_so_in_its_headline(one_machine):
    result = for_page(dt.plan(one_machine(shaking=RATED, costs=COSTS), draws=1024))
    assert "roughly" not in " ".join(result.findings).lower()
    (own,) = result.curves
    unresolved = caution("rte-unresolved", effective=3, count=1024, draws="draws")
    curves = (replace(own, today=replace(own.today, warnings=(unresolved,))),)
    risk = replace(result.risk, annual_loss_error=0.3)
    said = " ".join(replace(result, curves=curves, risk=risk).findings)
    assert "Roughly 5 days lost" in said and "Roughly 2.5 money units a year" in said


@pytest.mark.parametrize(
    ("shaking", "stated"), [(RATED, "2.54"), ({"median_gal": 400}, "5")], ids=["loss", "days"]
)
def test_a_headline_is_quoted_and_not_estimated_again(one_machine, quick_page, shaking, stated):
    result = for_page(dt.plan(one_machine(shaking=shaking, costs=COSTS), draws=1024))
    found = result.sensitivity
    result = replace(
        result,
        sensitivity=replace(found, base=replace(found.base, value=3.21)),
        bottlenecks=replace(result.bottlenecks, rte_days=3.21),
    )
    page = words_of(body_of(quick_page(result)))
    printed = " ".join(getattr(each, "caption", each) for each in printed_plan(result))
    for text in (page, printed):
        assert set(re.findall(r"(\S+) as given", text)) - {"stay", "curve,"} == {stated}
        assert "3.21" not in text and text.count("What matters most:") == 1


def test_the_measures_that_every_case_chooses_are_named(one_machine):
    # Anchored, it breaks with a chance of 0.083 in place of 0.5, so 10 years save 21 euros; and
    # halving the repair then saves 2.1, which pays for 2 only while the repair is not shorter.
    spares = {"name": "Spares", "cost": 2, "set": {"machines.press.damage[0].repair": 5}}
    plant = one_machine(shaking=RATED, costs=COSTS, measures=[ANCHOR | {"cost": 0.1}, spares])
    result = dt.plan(plant, only="sensitivity", draws=1024)
    assert result.recommendation.measures == ("Anchor", "Spares")
    assert "Every choice with higher or lower estimates keeps Anchor." in result.findings


def test_a_headline_past_the_hazard_curve_says_so(one_machine, quick_page):
    hazard = dt.HazardCurve([50, 200, 400], [0.5, 0.05, 0.005])
    result = dt.plan(one_machine(dispersions="capacity"), hazard=hazard, only="risk", draws=4096)
    assert catalogue()["return-period-past-curve"].gist in first_page_of(quick_page(result))


def test_a_close_call_of_the_cheapest_set_is_one_too(one_machine, quick_page):
    plant = one_machine(measures=[ANCHOR | {"annual_cost": 2}], costs=COSTS)
    result = dt.plan(plant, **GOAL, probability=0.9, only="objective", draws=1024)
    advice, objective = answers_of(quick_page(result))
    assert "for 60 money units plus 2 money units a year" in advice and "close" not in objective
    best = replace(result.objective.best, probability_error=0.01)  # its chance is 0.917
    result = replace(result, objective=replace(result.objective, best=best))
    assert "a close call" in answers_of(quick_page(result))[1]


def test_the_recovery_opens_with_the_worst_earthquake(one_machine, quick_page):
    scenarios = [{"name": "Mild", "median_gal": 200}, {"name": "Near", "median_gal": 400}]
    plant = one_machine().with_changes({"shaking": None, "scenarios": scenarios})
    # At its median the machine breaks in half the earthquakes, for 10 days.
    assert (
        "5 days lost on average in the worst"
        in answers_of(quick_page(dt.plan(plant, draws=1024)))[1]
    )


def test_a_caution_of_the_recommended_plant_is_on_the_first_page(one_machine, quick_page):
    result = dt.plan(one_machine(measures=[ANCHOR]), budget=60, only="measures", draws=1024)
    request = result._request._replace(of_advice=(caution("heavy-tail"),))
    page = first_page_of(quick_page(replace(result, _request=request)))
    assert catalogue()["heavy-tail"].gist in page


def test_a_caution_of_one_varied_case_does_not_pass_for_the_plants_own(
    one_machine, examples, quick_page
):
    # The curve starts at 50 gal, and the machine's median is 400.
    hazard = dt.load_hazard_curve(examples / "hazard_table.csv")
    result = dt.plan(one_machine(), hazard=hazard, only="risk", vary={"shaking": (1, 8)})
    (raised,) = (each for each in result.warnings if each.code == "hazard-starts-too-high")
    assert raised not in result.risk.warnings
    items, under = cautions_of(quick_page(result))
    assert catalogue()[raised.code].gist not in " ".join(items)
    assert "more serious caution" in under


def made_up(code, about=""):
    kind = catalogue()[code]
    made = Caution(f"{code} of {about}.")
    made.code, made.severity, made.about = code, kind.severity, about
    return made


def test_three_cautions_are_chosen_by_their_data_and_the_rest_are_counted(one_machine):
    codes = "unresolved", "hazard-ends-too-low", "crew-unused", "damage-only", "sheet-money"
    bearing, aside = list(map(made_up, codes)), made_up("key-ambiguous")
    slips = [made_up("unit-slip", key) for key in ("a.median_gal", "b.median_gal", "c.annual_rate")]
    answers, words = [Answer("Loss", "", warnings=bearing + slips)], Words(one_machine())
    box = for_a_board([aside, *bearing, *slips], answers, words)
    slip, money, low = box.items
    assert "of c." in slip and "of a." in slip and "of b." not in slip
    assert money == catalogue()["sheet-money"].gist and low.endswith("direct damage only.")
    assert box.lines == ["4 more serious cautions stand in the appendix."]
    # One that bears on no answer is shown where there is room.
    assert for_a_board([aside], [], words).items == [catalogue()["key-ambiguous"].gist]


def test_every_code_of_a_theme_exists():
    doubts = {"advice-changes", "advice-misses", "two-readings", "rare-loss-rough"}
    assert set(board_cautions._PLACES) - set(catalogue()) == doubts
    shown = (kind.gist for code, kind in catalogue().items() if code in board_cautions._PLACES)
    assert JARGON.findall(" ".join(shown)) == []


def test_a_serious_caution_of_no_box_stays_on_a_plants_page(one_machine, quick_page):
    result = dt.recovery_curve(one_machine(), band=False, draws=1024)
    path = quick_page(replace(result, warnings=(caution("heavy-tail"),)))
    assert caution("heavy-tail") in words_of(body_of(path))


def test_the_first_page_is_one_sheet_with_many_long_names(one_machine, quick_page, in_browser):
    name = "A very long name, as a committee would write it down in its minutes, number"
    scenarios = [RATED | {"name": f"{name} {n}", "median_gal": 300 + 20 * n} for n in range(9)]
    plant = one_machine(
        costs=COSTS, measures=[ANCHOR | {"name": name}], shaking=None, scenarios=scenarios
    )
    path = quick_page(dt.plan(plant, **GOAL, probability=0.7, draws=256))
    assert "the worst 8 of 9" in first_page_of(path) and f"{name} 0" not in answers_of(path)[2]
    assert f"{name} 0: output lost today" in words_of(body_of(path))
    assert in_browser(path).first_sheets == [1, 1]


def test_days_with_and_without_stock_are_rounded_alike(one_machine, monkeypatch):
    plant = one_machine(stocks=[{"after": "pressing", "amount": 10}])
    result = dt.recovery_curve(plant, band=False, draws=1024)
    for name, days in {
        "rte_days": 72.0,
        "rte_error_days": 6.0,
        "rte_without_stock_days": 73.4,
    }.items():
        monkeypatch.setattr(type(result[0]), name, property(lambda _, x=days: x), raising=False)
    cells = {each.name: each.cells[0] for each in recovery_tables(result)[0].columns}
    assert (cells["rte_days"], cells["rte_without_stock_days"]) == ("72 ± 6", "73")


def test_the_closest_set_is_named(one_machine, quick_page):
    plant = one_machine(measures=[ANCHOR])
    result = dt.plan(plant, **GOAL, probability=0.99, only="objective", draws=1024)
    objective = answers_of(quick_page(result))[-1]
    assert "closest set (Anchor) costs 60" in objective and "What still blocks it" in objective


def test_one_box_prints_every_fold(one_machine, quick_page, in_browser):
    plant = one_machine().with_changes({"machines.press.damage[0].median_gal": 0.55 * 980.665})
    path = quick_page(dt.plan(plant, draws=1024))
    assert "539.366 (0.55 g) Given" in words_of(body_of(path))
    folded = in_browser(path)
    markup = path.read_text("utf-8")
    path.write_text(markup.replace('id="unfold"', 'id="unfold" checked'), "utf-8")
    assert in_browser(path).printed_pages > folded.printed_pages


def test_the_worked_example(gearbox, examples, tmp_path, in_browser):
    hazard = dt.load_hazard_curve(examples / "hazard_table.csv")
    result = for_page(
        dt.plan(gearbox, hazard=hazard, reach=280, by_day=30, probability=0.65, draws=1024)
    )
    path = dt.write_plant_report(result, tmp_path)
    seen, text = in_browser(path), words_of(body_of(path))
    risk = result.risk
    for expected in (
        "Missed today",
        f"{number_text(risk.annual_loss, 3, risk.annual_loss_error)} million yen a year",
        "million yen once in 475 years",
        *result.recommendation.measures,
        "At real factories",
        "Loss with the measures",
        "appendix",  # the last line of the cautions,
    ):
        assert expected in seen.first_screen
    assert result.recommendation.measures and seen.printed_pages <= 8 and not seen.scrolled_tables
    assert seen.first_sheets == [1, 1]
    assert RAW_KEY.findall(text) == [] and "Not drawn" not in text
    assert all(" ".join(each.split()) in " ".join(seen.text.split()) for each in result.warnings)
    assert "is 70 % of the demand" in text
    assert "Crew fitters, number: 4" in text and "Fitted to records: power" in text
    listed = pd.concat(map(pd.read_csv, (tmp_path / "tables").glob("inputs-*.csv")))
    assert len(listed) == len(inputs_with_origins(gearbox)) and listed["Origin"].notna().all()
    # The files of release 0.1.0, with their columns.
    released = ["bottlenecks", "stock", "measures", "exceedance"]
    assert all((tmp_path / f"figures/{name}.svg").exists() for name in released)
    released += ["measures-alone", "frontier", "functions"]
    assert all((tmp_path / f"tables/{name}.tex").exists() for name in released)
    assert "days_a_year_saved" in pd.read_csv(tmp_path / "tables/bottlenecks.csv")
    assert json.loads((tmp_path / "plan.json").read_text())["sensitivity"]["groups"]


def test_the_manuals_example_opens_with_its_answer_and_has_few_cautions(
    run_cli, examples, tmp_path, monkeypatch
):
    monkeypatch.setattr(page_module._BlockMaker, "_picture", lambda *_: NO_PICTURE)
    goal = "--reach", "60%", "--by-day", 14, "--probability", "75%", "--draws", 1024
    files = examples / "gearbox.toml", "--hazard", examples / "hazard_table.csv"
    run = run_cli("plan", *files, *goal, "--out", tmp_path)
    document = json.loads((tmp_path / "plan.json").read_text())
    path, findings = tmp_path / "index.html", document["findings"]
    assert findings[0].startswith("Recommendation: Take")
    assert all(name in findings[0] for name in document["recommendation"]["measures"])
    assert list(filter(None, run.stdout.splitlines()))[: len(findings)] == findings
    page = words_of(path.read_text("utf-8")).replace(":", "").replace(";", "")
    cells = "standstill today", "at real factories", "output lost today", "with the measures"
    row = re.compile("(.*): " + ", ".join(f"{heading} (.*)" for heading in cells))
    assert len(list(filter(row.fullmatch, findings))) == 2  # one for each scenario
    for text in findings:
        assert re.sub("[:;]", "", row.sub(r"\1 \2 \3 \4 \5", text)).rstrip(".") in page

    printed = run.stderr[run.stderr.index("Warning") :]
    shown = " ".join(cautions_of(path)[0])
    assert len(printed.split()) <= 200 and len(shown.split()) <= 100
    assert JARGON.findall(first_page_of(path)) == []
    for each in document["cautions"]:
        assert words_of(html.escape(each["text"])) in words_of(path.read_text("utf-8"))
        if each["severity"] == "serious":
            said = each["text"].removesuffix(each["remedy"]).strip()
            assert all(part in printed for part in said.split(": "))
            assert catalogue()[each["code"]].gist in shown


def test_a_slip_in_the_plant_is_on_the_first_page(examples, quick_page):
    plant = dt.load_plant(examples / "factory.toml")
    plant = plant.with_changes({"scenarios.0.annual_rate": 100})
    items, _ = cautions_of(quick_page(dt.plan(plant, only=["risk", "measures"], draws=1024)))
    boxes = answers_of(quick_page(dt.recovery_curve(plant, band=False, draws=1024)))
    assert len(boxes) == 2
    assert all("a rate of 100 a year is unusual" in each for each in (items[0], *boxes))


def test_the_page_of_a_what_if_says_so_at_the_top(run_cli, examples, tmp_path, monkeypatch):
    monkeypatch.setattr(page_module._BlockMaker, "_picture", lambda *_: NO_PICTURE)
    asked = "--measure", "Anchor the fillers", "--only", "risk", "--draws", 256
    run_cli("plan", examples / "factory.toml", *asked, "--out", tmp_path)
    assert "Anchor the fillers" in body_of(tmp_path / "index.html").split("</header>")[0]


@pytest.mark.parametrize("text", [None, "Mind {level}."])
def test_a_loss_that_is_too_low_says_so_in_any_words(one_machine, quick_page, monkeypatch, text):
    code = "hazard-starts-too-high"
    if text:
        monkeypatch.setitem(catalogue(), code, catalogue()[code]._replace(text=text))
    plant, hazard = one_machine(dispersions="capacity"), dt.HazardCurve([400, 4000], [0.1, 1e-5])
    result = dt.plan(plant, hazard=hazard, only="risk", draws=1024)
    assert catalogue()[code].gist in cautions_of(quick_page(result))[0][0]


def test_the_page_of_a_plant(gearbox, quick_page):
    plant = gearbox.with_changes({"alternatives.grinding": {"start_days": 10}})
    result = dt.recovery_curve(plant, target=280, scenario="Trench earthquake", draws=1024)
    path = quick_page(result)
    (answer,), text = answers_of(path), words_of(body_of(path))
    shown = float(re.search(r"(\S+) days lost on average", answer)[1])
    assert shown == pytest.approx(result.rte_days, abs=result.rte_error_days)
    assert "Days saved by one more" in text and result[0].band.leaves_out in text
    for name in ("outages", "crews", "waits", "alternatives", "stocks", "target", "stages"):
        assert (path.parent / f"tables/{name}.csv").exists()


def test_a_band_is_shown_with_the_errors_of_its_ends(one_machine, quick_page):
    result = dt.recovery_curve(one_machine(), draws=1024)
    (own,) = result
    band = Band((2.13, 31.4), own.output, own.output, rte_error_days=(0.2, 4.0))
    path = quick_page(replace(result, scenarios=(replace(own, band=band),)))
    assert "band of 2.1 ± 0.2 to 31 ± 4." in answers_of(path)[0]
    assert re.search(r"2\.1 ± 0\.2 +\| +31 ± 4", (path.parent / "tables/rte.md").read_text("utf-8"))


def test_library_parts_are_shown_as_resolved(file_of, quick_page):
    plant = file_of(
        "plant.demand = 10\nshaking.median_gal = 600\ncorrelation.damage = 0.5\n"
        'machines.chiller = { capacity = 10, library = "D.30.31.011b" }\n'
        'stages = [{ name = "cool", line = ["chiller"] }]\n',
        "plant.toml",
    )
    text = words_of(body_of(quick_page(dt.recovery_curve(dt.load_plant(plant), draws=1024))))
    assert "Machine chiller is D.30.31.011b of" in text and "Library: D.30.31.011b" in text
    assert "Floor amplification" in text


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["plant", "--target", 60], "back for good"),
        (["plan", "--sweep", "shaking=300,400"], "Anchor the fillers"),
    ],
)
def test_users_text_stays_text(
    run_cli, examples, file_of, tmp_path, in_browser, hostile, words, expected
):
    text = (examples / "factory.toml").read_text()
    plant = file_of(text.replace("Trench M8.5", hostile).replace("Bottling", hostile), "p.toml")
    assert run_cli(*words, plant, "--draws", 1024, "--out", tmp_path / "page").exit_code == 0
    path = tmp_path / "page/index.html"
    seen = in_browser(path)
    assert expected in seen.text and hostile in seen.first_screen and "Not drawn" not in seen.text
    assert RAW_KEY.findall(words_of(body_of(path)).replace(hostile, "")) == []


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "machines.cnc_2.damage[0].repair: long.",
            "Machine cnc_2, damage state 1, repair time: long.",
        ),
        ("Give costs.per_lost_unit.", "Give loss for each unit not made."),
        ("Its annual_rate is high.", "Its “earthquakes a year” is high."),
        ("stock_lost and cnc_2 are in plant.toml.", "stock_lost and cnc_2 are in plant.toml."),
        ("stages[0].restart_days", "Stage stock_lost, days to restart"),
    ],
)
def test_keys_become_words_and_names_stay(one_machine, text, expected):
    machine = {"capacity": 100, "dispersion": 0.5, "damage": []}
    stages = [{"name": "stock_lost", "line": ["cnc_2"]}]
    assert Words(one_machine(machines={"cnc_2": machine}, stages=stages)).plain(text) == expected


def test_numbers_in_every_csv_are_plain(one_machine, quick_page):
    measure = {"name": "Line 1,000", "cost": 2500, "set": {"machines.press.capacity": 4000}}
    plant = one_machine(1200, 1150, shaking=RATED, costs=COSTS, measures=[measure])
    plant = plant.with_changes({"stages.0.name": "hall 2,500"})
    plant = plant.with_changes({"stocks": [{"after": "hall 2,500", "amount": 3000}]})
    path = quick_page(dt.plan(plant, only=["risk", "measures"], draws=1024))
    for file in set(path.parent.glob("*/*.csv")) - {path.parent / "figures/diagram.csv"}:  # labels
        text = file.read_text("utf-8").replace("Line 1,000", "").replace("hall 2,500", "")
        cells = pd.read_csv(io.StringIO(text), dtype=str).fillna("").to_numpy().ravel()
        assert not [cell for cell in cells if re.search(r"\d,\d{3}", cell)], file.name
    listed = pd.concat(map(pd.read_csv, path.parent.glob("tables/inputs-*.csv")))
    assert {"1150", "1200 days", "2500", "3000", "hall 2,500"} <= set(listed["Value"])
    assert "1,150" in words_of(body_of(path))


def test_suppliers_and_penalties_stand_on_the_page_in_words(one_machine, quick_page):
    levels = np.array([20.0, 400, 20_000])
    fragile = {"restoration": 30, "outage_probability": {"median_gal": 400, "dispersion": 0.5}}
    suppliers = {
        "forge": fragile | {"hazard": dt.HazardCurve(levels, 0.01 * (levels / 400) ** -2)},
        "mill": fragile | {"shaking": {"Near": {"median_gal": 200}}},
    }
    parts = {"name": "Parts", "cost": 1, "set": {"suppliers.forge.cover_days": 20}}
    plant = one_machine(
        shaking=None,
        scenarios=[RATED | {"name": "Near"}],
        suppliers=suppliers,
        costs=COSTS | {"penalties": [{"after_lost_days": 20, "once": 100}]},
        measures=[parts],
    )
    path = quick_page(dt.plan(plant, draws=1024))
    text = words_of(body_of(path))
    for expected in (
        "The main bottleneck is the supplier forge",
        "Supplier forge, days of parts on hand: 20",
        "exceeded at the supplier forge",
        "The supplier mill feels the plant's shaking, except",
        "in penalties",
        "Calendar days to full output",
    ):
        assert expected in text
    assert "forge, far away" in (path.parent / "figures/diagram.csv").read_text("utf-8")
