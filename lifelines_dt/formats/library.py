"""Looking up fragilities and repair times of FEMA P-58 and Hazus, and ATC-138's delays."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from lifelines_dt._base import (
    Caution,
    InputError,
    Origin,
    Result,
    brief,
    caution,
    choose,
    dataset_path,
    plain,
    plural,
    reads_a_file,
)
from lifelines_dt._base.words import fold, words_of
from lifelines_dt.formats.library_entries import Entry, entries_at_hand
from lifelines_dt.formats.library_keys import DEFAULT_OCCUPANCY, library_keys, usable_entry
from lifelines_dt.plant.parts import given_restoration
from lifelines_dt.restoration import RestorationFunction

_COLUMNS = ["id", "source", "description", "medians_g", "dispersion", "refusal"]


@dataclass(frozen=True, repr=False)
class LibraryComponent(Result):
    """A FEMA P-58 component, a Hazus building or a production machine that a plant can use.

    Attributes
    ----------
    id : str
        As the key ``library`` takes it.
    source : str
        The edition, and the version of the library.
    description : str
        The library's words.
    dispersion : float
        The log-sd of its first damage state. Only a production machine's holds the scatter of the
        shaking.
    assumptions : tuple of str
        How the library's values become a plant's, unless you say otherwise.
    warnings : tuple of Caution
        What the library leaves for you to give.

    Examples
    --------
    >>> chiller = dt.library_component("D.30.31.011b")
    >>> chiller.to_frame()[["median_g", "workers", "median_repair_days"]]
       median_g  workers  median_repair_days
    0       0.2        3              13.125
    """

    id: str
    source: str
    description: str
    dispersion: float
    assumptions: tuple[str, ...]
    warnings: tuple[Caution, ...]
    _entry: Entry = field(compare=False)

    def to_keys(self, **keys: Any) -> dict[str, Any]:
        """The keys of a machine or a building, for a `Plant` that is built in code.

        Parameters
        ----------
        **keys
            Those that stand beside ``library`` in a plant file, such as ``capacity``, ``workers``,
            ``shaking_factor``, ``crew`` and ``long_lead_delay``.

        Returns
        -------
        dict
            Your keys, with the library's dispersion and damage states.

        Examples
        --------
        >>> keys = dt.library_component("D.30.31.011b").to_keys(capacity=100, workers=5)
        >>> round(keys["damage"][0]["repair"].median(), 3)
        7.875
        """
        return library_keys(keys | {"library": self.id}, given_restoration)

    def to_frame(self) -> pd.DataFrame:
        """One row for each damage state: the library's median in g, and its repair in days."""
        entry = self._entry
        times = entry.times[DEFAULT_OCCUPANCY if entry.is_building else ""]
        return pd.DataFrame(
            {
                "state": state.name,
                "median_g": state.median_g,
                "stops": state.stops,
                "workers": state.workers,
                "median_repair_days": round(keys["repair"].median(), 9),
                "mean_repair_days": keys["repair"].mean(),
                "long_lead_probability": sum(each.weight * each.is_long_lead for each in outcomes),
                "description": state.description,
            }
            for state, outcomes, keys in zip(
                entry.states, times, self.to_keys()["damage"], strict=True
            )
        )

    def _document(self) -> dict[str, Any]:
        names = ("id", "source", "description", "dispersion", "assumptions")
        damage = self.to_frame().to_dict("records")
        return dict(plain({name: getattr(self, name) for name in names} | {"damage": damage}))

    def _summary_frame(self) -> pd.DataFrame:
        return self.to_frame().drop(columns="description")

    def _title(self) -> str:
        return f"{self.id}: {self.description}\n{self.source}; dispersion {self.dispersion:g}"


@reads_a_file
def library_component(id: str) -> LibraryComponent:
    """A fragility with its repair times from the library.

    Those of FEMA P-58 and Hazus need ``simcenter-dlml``. The production machines do not.

    Parameters
    ----------
    id : str
        Such as D.30.31.011b, a chiller, LF.S3.MC, a light steel building, or stock.A, a production
        machine. `search_library` finds them.

    Returns
    -------
    LibraryComponent
        Its damage states, and through ``to_keys`` its keys for a plant.

    Raises
    ------
    InputError
        If a plant cannot use the component. The message says why.

    References
    ----------
    The NHERI SimCenter's Damage and Loss Model Library, ``simcenter-dlml`` 3.2.

    Examples
    --------
    >>> dt.library_component("LF.S3.MC").description
    'Lifeline Facilities, Steel Light Frame, Moderate-Code'
    """
    entry = usable_entry(id)
    used = library_keys({"library": entry.id}, given_restoration)["library"]
    return LibraryComponent(
        id=entry.id,
        source=entry.source,
        description=entry.description,
        dispersion=entry.dispersion,
        assumptions=used.assumptions,
        warnings=used.warnings,
        _entry=entry,
    )


@dataclass(frozen=True, repr=False)
class LibrarySearch(Result):
    """The components whose descriptions hold some words.

    Attributes
    ----------
    words : str
        What was searched for.
    ids : tuple of str
        The matches that a plant can use.
    refused : dict of str to str
        The other matches, each with the reason.
    warnings : tuple of Caution
        One, if there is no match to use.

    Examples
    --------
    >>> dt.search_library("unanchored chiller").ids[:2]
    ('D.30.31.011a', 'D.30.31.011b')
    """

    words: str
    ids: tuple[str, ...]
    refused: dict[str, str]
    warnings: tuple[Caution, ...]
    _entries: tuple[Entry, ...] = field(compare=False)

    def to_frame(self) -> pd.DataFrame:
        """One row for each match. `refusal` is empty for one that a plant can use."""
        rows = [
            (e.id, e.source, e.description, [s.median_g for s in e.states], e.dispersion, e.refusal)
            for e in self._entries
        ]
        return pd.DataFrame(rows, columns=_COLUMNS)

    def _document(self) -> dict[str, Any]:
        return {"words": self.words, "components": plain(self.to_frame().to_dict("records"))}

    def _summary_frame(self) -> pd.DataFrame:
        frame = self.to_frame().query("refusal == ''")
        medians = [", ".join(f"{each:g}" for each in own) for own in frame["medians_g"]]
        return frame.assign(medians_g=medians)[["id", "medians_g", "dispersion", "description"]]

    def _title(self) -> str:
        return f"{plural(len(self.ids), 'component')} that a plant can use"


@reads_a_file
def search_library(words: str = "") -> LibrarySearch:
    """Search the library by words.

    FEMA P-58 and Hazus hold building services and whole buildings, and need ``simcenter-dlml``.
    The eight production machines, which "production" finds, need nothing.

    Parameters
    ----------
    words : str, optional
        Each must begin a word of the description, or the id. Without any, everything is listed.

    Returns
    -------
    LibrarySearch
        The matches that a plant can use, and the others with the reason.

    Examples
    --------
    >>> dt.search_library("building steel light frame moderate").ids
    ('LF.S3.MC',)
    """
    if not isinstance(words, str):
        raise InputError(f'Got {brief(words)} for the words. Give text, such as "air compressor".')
    wanted = words.split()
    entries, not_installed = entries_at_hand()
    found = [each for each in entries.values() if all(_holds(each, word) for word in wanted)]
    if not_installed and not found:
        raise not_installed
    found.sort(key=lambda each: bool(each.refusal))
    ids = tuple(each.id for each in found if not each.refusal)
    refused = {each.id: each.refusal for each in found if each.refusal}
    warnings = [caution("library-not-installed")] if not_installed else []
    warnings += [] if ids else [caution("library-no-match", words=brief(words))]
    return LibrarySearch(
        words=words,
        ids=ids,
        refused=refused,
        warnings=tuple(warnings),
        _entries=tuple(found),
    )


def _holds(entry: Entry, word: str) -> bool:
    """By beginnings, so that 'anchored' does not find 'unanchored'. A plural finds its singular."""
    if "." in word and fold(entry.id).startswith(fold(word)):
        return True
    source = entry.source.partition(" (")[0]
    own = words_of(
        f"{entry.description} {source} {'building' if entry.is_building else ''}".lower()
    )
    stems = [part.removesuffix("s") if len(part) > 3 else part for part in words_of(word.lower())]
    return all(any(each.startswith(stem) for each in own) for stem in stems)


@functools.cache
def delay_table() -> pd.DataFrame:
    return pd.read_csv(dataset_path("atc138_delays.csv"), index_col="name")


@reads_a_file
def atc138_delay(name: str) -> RestorationFunction:
    """One of ATC-138's delays before a repair can start, such as the wait for a contractor.

    They describe US buildings, so none is a default. In a plant file, write
    ``delay = { atc138 = "new contractor" }``.

    Parameters
    ----------
    name : str
        One of inspection, inspection of an essential facility, inspection on retainer, financing,
        rapid permit, full permit, engineer, engineer on retainer, shortest design, longest design,
        known contractor, new contractor and long lead.

    Returns
    -------
    RestorationFunction
        A lognormal of days, with ATC-138's median and log-sd. ATC-138 itself cuts it off at two
        standard deviations, and this does not.

    References
    ----------
    The Python package atc138 1.4, https://github.com/OpenPBEE/Functional-Recovery-Python.

    Examples
    --------
    >>> dt.atc138_delay("new contractor").params
    {'median': 42.0, 'sigma': 0.8}
    """
    name = choose("delay of ATC-138", name, delay_table().index)
    row = delay_table().loc[name]
    median, sigma = float(row["median_days"]), float(row["log_sd"])
    return replace(
        RestorationFunction.of("lognormal", median=median, sigma=sigma),
        origin=Origin("library", "ATC-138", group=name, note="for US buildings"),
    )
