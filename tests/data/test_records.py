"""Choosing records, the user's own columns, and records from memory."""

import datetime
import math

import numpy as np
import pandas as pd
import pytest

import lifelines_dt as dt
from lifelines_dt._base.words import natural_order

DATED = (
    "start date,start time,end date,end time\n"
    "2031-03-04,10:00,2031-03-04,22:00\n"
    "2031-05-18,16:00,2031-05-19,16:00\n"
    "2031-06-02,06:00,2031-06-03,12:00\n"
)
EARTHQUAKES = (
    "Earthquake,Nation,Mw,Sector,kind,downtime_days\n"
    "A 2030,Japan,7.1,gas,zone,3\nB 2031,Chile,6.2,water,site,4\n"
)


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("end date!=2031-05-19", [0.5, 1.25]),
        ("restored!=19 May 2031", [0.5, 1.25]),
        ("start=2031-05-18|2031-03-04", [0.5, 1]),
        ("start>=2031-05-18", [1, 1.25]),
        ("start>2031-05-18", [1.25]),
        ("start<=2031-05-18", [0.5, 1]),
        ("start<2031-05-18 16:01", [0.5, 1]),
        ("start<2031-05-18 16:00", [0.5]),
        ("start time=16:00", [1]),
    ],
)
def test_rows_by_date(days_of, where, expected):
    assert days_of(DATED, where=where) == expected


def test_a_date_is_compared_by_its_own_clock_and_order(days_of):
    text = "surveyed,days\n2031-01-02T01:00+09:00,1\n2031-01-01T23:00+09:00,2\n"
    assert days_of(text, where="surveyed=2031-01-02") == [1]
    assert days_of("seen,days\n03/04/2031,1\n13/03/2031,2\n", where="seen>=2031-04-01") == [1]


def test_a_filter_uses_the_files_decimal_mark(days_of):
    assert days_of('homes,days\n"1,200",1.5\n900,2\n', where="homes>1000") == [1.5]


def test_a_filter_never_does_nothing_in_silence(records_of):
    assert "no row has the kind 'town'" in records_of(EARTHQUAKES, where="kind!=town").warnings[-1]
    assert "matches no cell" in records_of(EARTHQUAKES, replace={"knd:zone": "x"}).warnings[0]
    with pytest.raises(dt.InputError, match=r"keeps no row\. kind holds 'zone', 'site'"):
        records_of(EARTHQUAKES, where="kind=town")
    with pytest.raises(dt.InputError, match="names no line"):
        records_of(EARTHQUAKES, drop_lines=9)


@pytest.mark.parametrize("lines", ["3,5-6", [3, 5, 6], ["3", "5-6"], "records.csv:3,5-6"])
def test_dropped_lines_decide_nothing(days_of, lines):
    text = "area,days\nA,1\nB,oops\nC,2\nD,1,5\nE,-1\n"
    assert days_of(text, drop_lines=lines) == [1, 2]


def test_codes_swap_in_one_column(days_of):
    swap = {"status": {0: 1, 1: 0}}
    assert days_of("days,status\n1,0\n2,1\n", replace=swap) == [1, (2, math.inf)]
    assert days_of("Power (d),Gas (d)\n999,999\n", replace={999: ">9"}) == [(9, math.inf)] * 2
    assert days_of("days\n12:00\n", replace={"12:00": "3"}) == [3]


def split(records):
    frame = records.to_frame()
    return frame[frame["origin"] == "database"], frame[frame["origin"] == "user"]


@pytest.mark.parametrize(
    ("where", "query", "own"),
    [
        (["Nation=Japan", "database:Nation=Japan"], "country == 'Japan'", [3]),
        (["Sector=water", "database:Sector=water"], "lifeline == 'water'", [4]),
        (["Mw>=7", "database:Mw>=7"], "magnitude >= 7", [3]),
        ("region=South America", "count > 0", [4]),  # as in release 0.1.0
        ("database:country=USA", "country == 'USA'", [3, 4]),
        ("database:event!=Kobe 1995", "event != 'Kobe'", [3, 4]),
        ("file:country=Japan", "count > 0", [3]),
    ],
)
def test_a_filter_under_add(records_of, where, query, own):
    database, added = split(records_of(EARTHQUAKES, add=True, where=where))
    expected = dt.load_records().to_frame().query(query)
    assert list(database["upper_days"]) == list(expected["upper_days"])
    assert list(added["upper_days"]) == own


@pytest.mark.parametrize("where", ["kind=zone", "event=A 2030", "Nation=Japan"])
def test_a_filter_that_is_only_about_the_file_says_so(records_of, where):
    records = records_of(EARTHQUAKES, add=True, where=where)
    assert len(records) == len(dt.load_records()) + 1
    assert "filters your file only" in records.warnings[0]
    assert records.filters[0].endswith("(added records only)")


def test_filters_in_words(records_of):
    records = records_of(DATED, where=["start<2031-06-01", "end time!=1|2"], drop_lines=2)
    assert records.filters == (
        "start is before 2031-06-01",
        "end time is not 1 or 2",
        "without line 2",
    )


def test_numeric_columns_stay_numbers(records_of):
    text = (
        "event;lifeline;days;pga;homes;code;class\nA;gas;1,5;-0,25;1200;007;6+\nA;gas;2;;30;012;7\n"
    )
    frame = records_of(text).to_frame()
    np.testing.assert_array_equal(frame["pga"], [-0.25, np.nan])
    assert frame[["homes", "code", "class"]].to_numpy().tolist() == [
        [1200, "007", "6+"],
        [30, "012", "7"],
    ]
    added = records_of(text, add=True).to_frame()["homes"]
    assert added.dtype == float and list(added.dropna()) == [1200, 30]


def test_a_dataframes_numbers_pass_unchanged():
    values = np.random.default_rng(3).normal(size=60) * 10.0 ** np.arange(-30, 30)
    table = pd.DataFrame({"downtime_days": abs(values), "x": values, "keep": np.arange(60) % 2})
    frame = dt.load_records(table, where="keep=1").to_frame()
    np.testing.assert_array_equal(frame[["upper_days", "x"]], table[["downtime_days", "x"]][1::2])


def test_a_column_is_found_by_any_of_its_names(records_of):
    records = records_of(EARTHQUAKES)
    names = ["Sector", "mw", "KIND", "quake", "steam"]
    assert list(map(records.column_named, names)) == [
        "lifeline",
        "magnitude",
        "kind",
        "event",
        None,
    ]


def test_a_users_column_joins_the_databases(records_of):
    frame = records_of("event,lifeline,JMA,days\nA,water,6.1,3\n", add=True, set="site").to_frame()
    assert "JMA" not in frame and frame["jma"].iloc[-1] == 6.1


def test_the_users_own_epicentre(records_of):
    text = "event,lat,lon,days\nA 2030,28.2,84.7,1\nB,33.4 S,70.6°W,2\nC,north,5,3\n"
    records = records_of(text)
    assert records.epicentres == {"A 2030": (28.2, 84.7), "B": (-33.4, -70.6)}
    assert records.extra_columns == ("lat", "lon") and "line 4: lat" in records.warnings[0]


@pytest.mark.parametrize(
    "days",
    [
        [2, 4, 9],
        (2.0, "4", "9 days"),
        np.array([2, 4, 9]),
        pd.Series([2, 4, 9], index=pd.Index([*"abc"], name="count")),
        pd.Series([48, 96, 216], name="outage_hours"),
        pd.Series(pd.to_timedelta([2, 4, 9], unit="D")),
        [datetime.timedelta(days=each) for each in (2, 4, 9)],
    ],
)
def test_a_list_of_days_is_records(days):
    assert dt.fit(days, family="exponential").one().params["mean"] == pytest.approx(5)


@pytest.mark.parametrize("days", [[], [2, -1], np.ones((2, 2)), [True, False]])
def test_a_list_that_is_no_days(days):
    with pytest.raises(dt.InputError):
        dt.fit(days)


@pytest.mark.parametrize(
    "ordered",
    [
        ["V", "VI", "VIII", "IX", "X"],
        ["MMI VII", "MMI VII-VIII", "MMI IX"],
        ["4", "5-", "5+", "6-", "6+", "7"],
        ["5弱", "5強", "6弱"],
        ["5-lower", "5-upper", "6 lower"],
        ["zone 2", "Zone 10"],
        ["<5", "5-10", "10-20", ">20"],
        ["A", "B", "V", "W", "X"],
    ],
)
def test_natural_order(ordered):
    assert natural_order(ordered[::-1]) == ordered


def test_an_empty_list_of_files_is_not_the_database_in_silence():
    assert "is empty" in dt.load_records([]).warnings[0]
