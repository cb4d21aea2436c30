"""What the user says about a file that the reader cannot guess."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from lifelines_dt._base import InputError, choose
from lifelines_dt.data.reading.units import unit_days_of
from lifelines_dt.data.words import quoted

_CHOICES = {
    "zeros": ("short", "no-outage"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
}
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """`load_records` describes each."""

    columns: Mapping[str, str] = field(default_factory=dict)
    fill: Mapping[str, str] = field(default_factory=dict)
    replace: Mapping[str, str] = field(default_factory=dict)
    where: Sequence[str] = ()
    unit: str | None = None
    zeros: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header_line: int | None = None

    @property
    def unit_days(self) -> float | None:
        return None if self.unit is None else unit_days_of(self.unit)


def checked_options(given: Mapping[str, Any]) -> ReadOptions:
    known = [each.name for each in fields(ReadOptions)]
    values = {choose("option", key, known): v for key, v in given.items() if v is not None}
    for name in values.keys() & _CHOICES.keys():
        values[name] = choose(f"--{name.replace('_', '-')}", values[name], _CHOICES[name])
    for name in values.keys() & {"columns", "fill", "replace"}:
        if not isinstance(values[name], Mapping):
            raise InputError(f"{name} is {quoted(values[name])}. Give a dict.")
        values[name] = {str(key): str(value) for key, value in values[name].items()}
    for name in values.keys() & {"unit", "encoding", "separator", "sheet"}:
        values[name] = str(values[name])
    where = values.get("where", ())
    if isinstance(where, Mapping):
        where = [f"{key}={value}" for key, value in where.items()]
    values["where"] = [
        str(each) for each in (where if isinstance(where, list | tuple) else [where])
    ]
    if "unit" in values and unit_days_of(values["unit"]) is None:
        raise InputError(
            f"--unit is {quoted(values['unit'])}. Give minutes, hours, days, weeks or months."
        )
    if "separator" in values:
        mark = values["separator"] = _SEPARATOR_NAMES.get(values["separator"], values["separator"])
        if len(mark) != 1 or mark in '"\r\n\0' or not mark.isascii():
            raise InputError(f"--separator is {quoted(mark)}. Give one character, or tab.")
    line = values.get("header_line", 1)
    if not isinstance(line, int) or line < 1:
        raise InputError(f"--header-line is {quoted(line)}. Give a line number, from 1.")
    return ReadOptions(**values)
