"""`--set` and `--measure`, which `plant` and `plan` share."""

from __future__ import annotations

import tomllib
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lifelines_dt._base import InputError, announce, brief
from lifelines_dt.cli._output import print_blocks

if TYPE_CHECKING:
    from lifelines_dt.decisions.what_if import Changed, WhatIf
    from lifelines_dt.plant.model import Plant

_PANEL = "What if"
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key, such as crews.fitters.count=4, and compare with the plant as it is.",
        rich_help_panel=_PANEL,
    ),
]
MeasureOption = Annotated[
    list[str] | None,
    typer.Option(
        "--measure",
        metavar="NAME",
        help="Take this measure of the plant file, and compare with the plant as it is.",
        rich_help_panel=_PANEL,
    ),
]


def changed_if_asked(
    plant: Plant, settings: list[str] | None, measures: list[str] | None
) -> Changed | None:
    if not (settings or measures):
        return None
    from lifelines_dt.decisions.what_if import changed_plant

    typed: dict[str, str] = {}
    for setting in settings or ():
        key, _, text = (part.strip() for part in setting.partition("="))
        if not (key and text):
            raise InputError(
                f"--set is {brief(setting)}. Give a key and a value: crews.fitters.count=4."
            )
        if typed.setdefault(key, text) != text:
            raise InputError(f"--set gives {key} two values. Keep one.")
    keys = {key: _value_of(key, text) for key, text in typed.items()}
    return changed_plant(plant, keys, measures or (), [*map(" = ".join, typed.items())])


def _value_of(key: str, text: str) -> Any:
    """As a plant file would have it. A shell takes the quotes off words, so they need none."""
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except (ValueError, RecursionError):
        if text.startswith(("{", "[")):
            raise InputError(
                f"--set gives {key} {brief(text)}, which is not valid TOML. Write a table or a "
                "list as in the file, and put the whole of KEY=VALUE in single quotes."
            ) from None
        return text
    return value


def shown(found: WhatIf | None, as_json: bool) -> dict[str, Any]:
    """Print the comparison, or else return its key of the JSON."""
    if found is None:
        return {}
    from lifelines_dt.report.tables.what_if import printed_what_if

    announce(found.warnings)
    if not as_json:
        print_blocks(*printed_what_if(found))
    return {"what_if": found.to_dict()}
