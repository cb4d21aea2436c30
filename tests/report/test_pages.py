"""The pages, read as text and in a browser."""

import json
import os
import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import lifelines_dt as dt

HOSTILE = "<script>alert(1)</script>$x_{$../=1"


def check_in_browser(path):
    """No broken image, console error, outside request or sideways scroll. Returns the text."""
    chromium = shutil.which("chromium")
    if not chromium and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        arguments = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=chromium, args=arguments)
        page, faults = browser.new_page(offline=True), []
        page.on("console", lambda message: faults.append(message.text))
        page.on(
            "request", lambda r: r.url.startswith(("data:", path.as_uri())) or faults.append(r.url)
        )
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert widths and min(widths) > 0 and not faults
        assert page.evaluate("document.scripts.length") == 0
        return page.inner_text("body")


def test_the_main_job(run_cli, tmp_path):
    result = run_cli("report", "--quick", "--out", tmp_path)
    assert result.exit_code == 0 and "Drawing the figures" in result.stderr
    fits = json.loads((tmp_path / "fits.json").read_text())["fits"]
    assert {fit["category"] for fit in fits} == {"none", "magnitude", "development", "region"}
    assert (
        len(list(tmp_path.glob("figures/*.svg"))) == len(list(tmp_path.glob("figures/*.csv"))) > 20
    )
    saved = dt.restoration_function("gas", file=tmp_path / "fits.json", group="all", family="gamma")
    assert saved.cdf(10) == pytest.approx(dt.restoration_function("gas", group="all").cdf(10))
    assert saved.has_intervals
    text = check_in_browser(tmp_path / "index.html")
    assert f"{dt.predict('water').quantiles[0.9]:.3g} [" in text[: text.index("Cautions")]
    assert dt.load_records().sources[0].sha256 in text
    assert "Published and refitted" in text and "needs power and water" in text
    assert "Not drawn" not in text


def test_one_lifeline_and_no_magnitudes(tmp_path):
    table = pd.DataFrame({"lifeline": HOSTILE, "downtime_days": [1, 2, 2, 3, 5, 8, 13, 21, ">30"]})
    first, again = (dt.write_report(table, tmp_path / name, quick=True).path for name in "ab")
    assert first.read_bytes() == again.read_bytes()
    assert {path.name for path in tmp_path.iterdir()} == {"a", "b"}
    text = check_in_browser(first)
    assert HOSTILE in text and "9 records" in text
    assert "Not drawn" not in text
    assert "Published" not in text and "by magnitude" not in text


def test_records_that_no_curve_fits_still_get_a_page(tmp_path):
    page = dt.write_report(pd.DataFrame({"downtime_days": [">5", ">9"]}), tmp_path).path
    assert "No lifeline has records" in page.read_text()


def test_added_records_show_before_and_after(examples, run_cli, tmp_path):
    result = run_cli(
        "report", examples / "new_earthquake.csv", "--add", "--quick", "--out", tmp_path
    )
    assert "63 -> 66" in result.stdout
    assert "What your records change" in (tmp_path / "index.html").read_text()


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["plant", "--target", 60], "back for good"),
        (["plan", "--sweep", "shaking=300,400"], "Anchor the fillers"),
    ],
)
def test_plant_and_plan_pages(run_cli, examples, file_of, tmp_path, words, expected):
    plant = file_of(
        (examples / "factory.toml").read_text().replace("Trench M8.5", HOSTILE), "p.toml"
    )
    assert run_cli(*words, plant, "--draws", 2048, "--out", tmp_path / "page").exit_code == 0
    text = check_in_browser(tmp_path / "page/index.html")
    assert expected in text and "equivalent days of lost output" in text and "Not drawn" not in text
