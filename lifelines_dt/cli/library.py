"""`lifelines-dt library`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from lifelines_dt._base import InputError, caution, caution_keys, plural
from lifelines_dt.cli._output import JsonFlag, print_blocks, print_json, print_text

if TYPE_CHECKING:
    import pandas as pd

_HEADINGS = {
    "id": "Id",
    "log_sd": "Log-sd",
    "long_lead_probability": "Chance of a long lead",
    "medians_g": "Medians (g)",  # of floor acceleration, for FEMA P-58
    "median_g": "Median (g)",
    "refusal": "Why not",
    "stops": "Stops it",
}


def command(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="WORDS", help="Words to search for, or one id to show in full."),
    ] = None,
    refused: Annotated[
        bool, typer.Option("--refused", help="Also list the matches that a plant cannot use.")
    ] = False,
    delays: Annotated[
        bool, typer.Option("--delays", help="List ATC-138's delays before repair instead.")
    ] = False,
    json: JsonFlag = False,
) -> None:
    """Search the fragilities and repair times of production machines, FEMA P-58 and Hazus.

    `library production` lists the eight machines. FEMA P-58 and Hazus hold building services and
    whole buildings, and need the package simcenter-dlml."""
    from lifelines_dt._base.words import fold
    from lifelines_dt.formats.library_entries import entries_at_hand

    text = " ".join(words or ())
    if delays and (words or refused):
        raise InputError("--delays lists all of ATC-138's delays. Give it alone.")
    if delays:
        _list_delays(json)
    elif fold(text) in map(fold, entries_at_hand()[0]):
        _show(text, json)
    else:
        _search(text, refused, json)


def _print_table(frame: pd.DataFrame, caption: str) -> None:
    from lifelines_dt.plots.tables import result_table

    print_blocks(result_table("library", caption, frame, headings=_HEADINGS))


def _search(words: str, with_refused: bool, json: bool) -> None:
    from lifelines_dt.formats.library import search_library
    from lifelines_dt.formats.library_entries import WHAT_IT_HOLDS

    found = search_library(words)
    if json:
        print_json(found.to_dict())
        return
    if found.ids:
        _print_table(found._summary_frame(), found._title())
    others = plural(len(found.refused), "component")
    if found.refused and (with_refused or not found.ids):
        frame = found.to_frame().query("refusal != ''")[["id", "refusal", "description"]]
        _print_table(frame, f"{others} that a plant cannot use")
    elif found.refused:
        print_text(f"Left out: {others} that a plant cannot use. --refused gives the reasons.")
    if found.ids:
        print_text(
            f'Use one in a machine or a building as library = "{found.ids[0]}", and see it in '
            f"full with `lifelines-dt library {found.ids[0]}`.\n{WHAT_IT_HOLDS}"
        )


def _show(name: str, json: bool) -> None:
    from lifelines_dt.formats.library import library_component

    component = library_component(name)
    if json:
        print_json(component.to_dict())
        return
    _print_table(component._summary_frame(), component._title())
    states = component.to_frame()
    for state, description in zip(states["state"], states["description"], strict=True):
        print_text(f"{state}: {description}")
    print_text("\n" + "\n".join(component.assumptions))


def _list_delays(json: bool) -> None:
    from lifelines_dt.formats.library import delay_table

    frame, of_us = delay_table().reset_index(), caution("delays-of-us-buildings")
    if json:
        print_json({"delays": frame.to_dict("records")} | caution_keys([of_us]))
        return
    _print_table(frame[["name", "median_days", "log_sd"]], "ATC-138's delays, each a lognormal")
    print_text(f'Use one in a damage state as delay = {{ atc138 = "NAME" }}. {of_us}')
