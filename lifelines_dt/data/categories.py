"""Lifelines, magnitude classes, and the development and region of a country."""

import csv
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifelines_dt._base import InputError, dataset_path, nearest_name, option
from lifelines_dt._base.words import fold, quoted, tidy, vocabulary, words_of

LIFELINES = ("power", "water", "gas", "telecom")
GROUP_ORDER = {
    "magnitude": ("below 6", "6-6.9", "7-7.9", "8-8.9", "9-9.9"),
    "development": ("developed", "developing"),
    "region": ("USA", "Japan", "South America", "other"),
}
_MAGNITUDE_EDGES = (6, 7, 8, 9)

CountryClasses = Mapping[str, str | Iterable[str]]
"""A country to its development, its region, or both: {"Taiwan": "developed"}."""

_LIFELINE_WORDS = vocabulary(
    {
        "power": "electricity,electric,electrical,electric power,electrical power,elec,grid,"
        "strom,electricidad,energia electrica,electricite,elettricita,energia elettrica,"
        "elektrik,電力,電気,停電",
        "water": "potable water,drinking water,tap water,wasser,agua,agua potable,eau,acqua,"
        "水道,上水道,断水",
        "gas": "natural gas,city gas,town gas,gas natural,gaz,erdgas,ガス,都市ガス",
        "telecom": "telecoms,telecomm,telecomms,telecommunication,telecommunications,telco,"
        "communication,communications,comms,telephone,phone,phones,landline,mobile,mobile phone,"
        "mobile phones,cell,cellular,cell phone,telekom,telekommunikation,"
        "telecomunicaciones,telecomunicazioni,通信,電話",
    }
)
_LIFELINE_SUFFIXES = {"system", "systems", "supply", "network", "grid", "service", "distribution"}
DEVELOPMENT_WORDS = vocabulary(
    {
        "developed": "developed country,developed countries,first world,advanced,先進国",
        "developing": "developing country,developing countries,emerging,途上国",
    }
)
REGION_WORDS = vocabulary(
    {"USA": "US,United States", "Japan": "日本", "South America": "S America", "other": ""}
)


def known_lifeline(text: str) -> str | None:
    """One of `LIFELINES`, if `text` is a usual name of it."""
    words = words_of(text)
    while len(words) > 1 and words[-1] in _LIFELINE_SUFFIXES:
        words.pop()
    return _LIFELINE_WORDS.get("".join(words))


def canonical_lifeline(text: str) -> str:
    """'Electricity' is 'power'. A lifeline that is none of ours keeps its name, in lower case."""
    return known_lifeline(str(text)) or tidy(str(text)).lower()


def magnitude_classes(magnitudes: ArrayLike) -> NDArray[Any]:
    values = np.asarray(magnitudes, dtype=float)
    names = np.array([*GROUP_ORDER["magnitude"], None], dtype=object)
    passed = sum((values >= edge).astype(np.int8) for edge in _MAGNITUDE_EDGES)
    return names[np.where(np.isnan(values), -1, passed)]


def magnitude_class(magnitude: float | None) -> str | None:
    """The class that holds `magnitude`, which is not rounded: 6.95 is in '6-6.9'."""
    return None if magnitude is None else magnitude_classes([magnitude])[0]


@cache
def _countries() -> dict[str, tuple[str, str, str]]:
    with dataset_path("countries.csv").open(encoding="utf-8", newline="") as file:
        return {
            fold(spelling): (row["country"], row["development"], row["region"])
            for row in csv.DictReader(file)
            for spelling in (row["country"], row["iso2"], row["iso3"], *row["aliases"].split(";"))
            if spelling
        }


def _listed(text: str) -> tuple[str, str | None, str | None]:
    key = fold(text)
    found = _countries().get(key) or _countries().get(key.removeprefix("the"))
    return found or (tidy(text), None, None)


def nearest_country(text: str) -> str | None:
    return nearest_name(text, {country for country, _, _ in _countries().values()})


def classify_country(
    text: str, country_classes: CountryClasses | None = None
) -> tuple[str, str | None, str | None]:
    """The country's name, development and region. Both classes are None if it is unknown.

    The papers' countries keep the papers' classes. Any other is developed if the IMF lists it, or
    the state it belongs to, as an advanced economy. Regions go by location, so Guam is developed
    and in `other`. `country_classes` overrides either.
    """
    country, development, region = _listed(str(text))
    for name, classes in (country_classes or {}).items():
        if fold(_listed(name)[0]) == fold(country):
            for word in [classes] if isinstance(classes, str) else classes:
                development = DEVELOPMENT_WORDS.get(fold(word), development)
                region = REGION_WORDS.get(fold(word), region)
    return country, development, region


def checked_country_classes(given: CountryClasses | None) -> dict[str, tuple[str, ...]]:
    """The overrides in our spelling."""
    checked: dict[str, tuple[str, ...]] = {}
    known = DEVELOPMENT_WORDS | REGION_WORDS
    for name, classes in (given or {}).items():
        country = _listed(str(name))[0]
        for word in classes.split(",") if isinstance(classes, str) else classes:
            if fold(str(word)) not in known:
                choices = ", ".join(GROUP_ORDER["development"] + GROUP_ORDER["region"])
                raise InputError(
                    f"{option('country_classes')}: {quoted(word)} is not a class of countries. "
                    f"Choose from: {choices}."
                )
            checked[country] = (*checked.get(country, ()), known[fold(str(word))])
    return checked
