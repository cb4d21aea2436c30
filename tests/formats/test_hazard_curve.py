import math

import pytest

import lifelines_dt as dt

COMMENT = "#,,,\"kind='mean', investigation_time=50.0, imt='PGA'\"\n"
HEADER = "custom_site_id,lon,lat,poe-0.05,poe-0.1,poe-0.2,poe-0.4\n"
SITES = "east,139.7,35.7,1.0,0.8,0.4,0\nwest,135.5,34.7,0.9,0.5,0.1,0.01\n"


@pytest.mark.parametrize("site", ["east", 1, "139.70,35.70"])
def test_levels_in_g_and_probabilities_become_gal_and_rates(file_of, site):
    curve = dt.load_hazard_curve(file_of(COMMENT + HEADER + SITES), site)
    assert curve.levels_gal == pytest.approx((98.0665, 196.133, 392.266))
    assert curve.annual_rates == pytest.approx((-math.log(0.2) / 50, -math.log(0.6) / 50, 0))
    assert "probability is 1" in curve.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (COMMENT + HEADER + SITES, "--site"),
        (HEADER + SITES, "comment line"),
        (COMMENT.replace("PGA", "SA(0.3)") + HEADER + SITES, "PGA"),
        (COMMENT + HEADER + "a,1,1,0.1,0.5,0.1,0\n", "never rise"),
        (COMMENT + HEADER + "a,1,1,2,0.5,0.1,0\n", "poe-0.05"),
    ],
)
def test_bad_files(file_of, text, message):
    with pytest.raises(dt.InputError, match=message):
        dt.load_hazard_curve(file_of(text))


def test_a_copy_that_a_spreadsheet_saved(file_of):
    saved = COMMENT + HEADER.upper().replace(",", ";") + SITES.replace(",", ";").replace(".", ",")
    texts = (saved, COMMENT + HEADER + SITES)
    copy, original = (dt.load_hazard_curve(file_of(text), "west").to_dict() for text in texts)
    assert copy == original
