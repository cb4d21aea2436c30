"""Store the bundled forecast of each lifeline for each kind of country, which plant files read.

    python analysis/make_forecasts.py

Run it after any change to the recommended model or its tables; a test fails until then.
"""

import csv
import json

import _common  # noqa: F401  (it sets the threads)

import lifelines_dt as dt
from lifelines_dt._base import dataset_path

if __name__ == "__main__":
    countries = {("", ""): [None]}  # by their classes, which are all that a forecast knows of them
    with dataset_path("countries.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            countries.setdefault((row["development"], row["region"]), []).append(row["country"])
    for lifeline in dt.recommended_model().lifelines:
        entries = []
        for alike in countries.values():
            curve = dt.restoration_function(lifeline, country=alike[0]).to_dict()
            del curve["origin"]["version"]
            # A caution's wording stands only in the catalogue, so such a curve is fitted anew.
            if not curve["warnings"]:
                entries.append({"countries": alike, "curve": curve})
        path = dataset_path("posteriors") / f"forecast_{lifeline}.json"
        path.write_text(json.dumps(entries, separators=(",", ":")) + "\n")
