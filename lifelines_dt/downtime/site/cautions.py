"""What the model rests on, in words; and the rows that it cannot be fitted to."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lifelines_dt._base import Caution, InputError, caution, option, plural, verb
from lifelines_dt._base.words import fold
from lifelines_dt.downtime.site.evidence import MODELLED, SiteTables
from lifelines_dt.downtime.site.posterior import SitePosterior, bundled_posterior
from lifelines_dt.fitting.outage_model.likelihood import Observations
from lifelines_dt.fitting.sampling import summary

_FEW_OUTAGES, _FEW_EARTHQUAKES = 15, 4
_NARROW_JMA, _NO_SCATTER = 0.75, 0.3
_MISSES = {
    "water": "gave totals that were typically off by a factor of four",
    "power": "gave totals that were typically off by a factor of six, and too high a share of "
    "customers out within a failed town",
}
_OWN_SUPPLIES = {"water": "industrial water", "gas": "high-pressure gas"}


def no_model(lifeline: str) -> InputError:
    other = (
        f" {verb('predict', 'predict')} gives its downtime without regard to shaking."
        if lifeline == "telecom"
        else ""
    )
    return InputError(
        f"There is no site model for {lifeline}: too few outages are on record "
        f"with their shaking.{other} To fit one, give a town-by-town file of your own; in a plant "
        "file you can also give a by_shaking table."
    )


def _timed_jma(seen: Observations) -> list[float]:
    """The strongest intensity of each outage whose length something is known of."""
    failed = (end for end in seen.ends if end.outage in ("yes", "listed"))
    timed = (end for end in failed if end.lower_days > 0 or end.upper_days < math.inf)
    return [max(town.jma for town in end.towns) for end in timed]


def check_fittable(seen: Observations, lifeline: str, label: str) -> None:
    """A step that no row bears on would only repeat its prior."""
    add = ""
    if lifeline in MODELLED:
        add = f", or give {option('add', True)} to join the bundled rows"
    if not any(end.outage in ("yes", "listed") and end.upper_days < math.inf for end in seen.ends):
        raise InputError(
            f"{label}: no outage of {lifeline} is seen to end, so the length of one cannot be "
            f"fitted. Add areas that were restored{add}."
        )
    if all(end.outage == "listed" for end in seen.ends):
        raise InputError(
            f"{label}: it lists only areas that lost {lifeline}, so the chance of an outage cannot "
            f"be fitted. Add the areas that kept their service, with 'no' in a column named outage"
            f"{add}. {verb('regress', 'regress')} fits the length alone."
        )


def _own_supply(lifeline: str) -> str:
    return _OWN_SUPPLIES.get(lifeline, "a line of its own")


def of_bundled(lifeline: str) -> Caution:
    n_events = bundled_posterior(lifeline).basis.n_events
    return caution(
        "site-bundled-reports", lifeline, n_events=n_events, own_supply=_own_supply(lifeline)
    )


def of_own(own: SiteTables, bundled_events: list[str], lifeline: str) -> Iterator[Caution]:
    """`bundled_events` are those that the user's are fitted with."""
    areas = pd.concat([own.towns, own.footprints]).drop_duplicates("key")
    yield caution(
        "site-own-reports",
        lifeline,
        areas=plural(len(areas), "area"),
        earthquakes=plural(len(own.earthquakes), "earthquake"),
        own_supply=_own_supply(lifeline),
    )
    for name in own.earthquakes:
        if name in bundled_events:
            yield caution("site-earthquake-twice", name)
        elif namesakes := [each for each in bundled_events if fold(each[:-5]) == fold(name)]:
            yield caution("site-earthquake-namesake", name, namesakes=" or ".join(namesakes))


def of_fit(seen: Observations, posterior: SitePosterior, lifeline: str) -> Iterator[Caution]:
    yield from posterior.sampled.warnings(lifeline)
    if (n_events := len(seen.events)) == 1:
        yield caution("site-one-earthquake", lifeline)
    elif n_events < _FEW_EARTHQUAKES:
        yield caution("site-few-earthquakes", lifeline, n_events=n_events)
    if len(timed := _timed_jma(seen)) < _FEW_OUTAGES:
        yield caution("site-few-outages", lifeline, outages=plural(len(timed), "outage"))
    parameters = summary(posterior.sampled.draws)
    at_risk = [town.jma for end in seen.ends if end.outage != "listed" for town in end.towns]
    for slope, quantity, jma in (("b", "chance", at_risk), ("d", "length", timed)):
        if np.ptp(jma) < _NARROW_JMA or parameters[slope][1] <= 0:
            yield caution("site-no-clear-trend", lifeline, quantity=quantity)
    if parameters["sigma"][2] < _NO_SCATTER:
        yield caution("site-no-scatter", lifeline)


def of_one_customer(seen: Observations, lifeline: str) -> Iterator[Caution]:
    """For a fit to the user's rows alone: what no count of theirs bears on."""
    is_borrowed = lifeline in MODELLED
    if not seen.counts and is_borrowed:
        yield caution("site-bundled-share", lifeline)
    elif not seen.counts:
        yield caution("site-every-household", lifeline)
    if any(each.day for each in seen.counts):
        return
    if is_borrowed:
        yield caution("site-bundled-part-of-time", lifeline)
    else:
        yield caution("site-all-of-the-time", lifeline)


def notes(lifeline: str, posterior: SitePosterior, has_bundled: bool) -> tuple[str, ...]:
    """How to read the model's numbers."""
    draws = posterior.sampled.draws
    between, within = (np.exp(np.median(each)) for each in (draws.tau_v, draws.sigma))
    texts = [
        f"At the same shaking and size, the length of an outage varies by a factor of "
        f"{between:.1f} between earthquakes, and of {within:.1f} between the areas of one (one "
        "standard deviation each). The quantiles include both. The intervals show how well the "
        "parameters are known."
    ]
    if has_bundled:
        texts.append(
            f"On bundled earthquakes that it had not seen, the model {_MISSES[lifeline]}. "
            "The validation gives the scores."
        )
    elif lifeline in MODELLED:
        texts.append(
            "The effects of the disaster's size and of a blackout, and the step from the area to "
            "one customer, start from the bundled model's."
        )
    else:
        texts.append(
            f"No bundled model of {lifeline} says what the disaster's size does, so its effect "
            "rests on your earthquakes alone."
        )
    return tuple(texts)
