"""What the user says about a file that the reader cannot guess."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError

from lifelines_dt._base import InputError, choose, option
from lifelines_dt._base.options import arguments
from lifelines_dt._base.words import fold, quoted
from lifelines_dt.data.reading.headers import unit_days_of

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_LINE_RUN = re.compile(r" *(\d{1,9})(?: *- *(\d{1,9}))? *")


class LineRun(NamedTuple):
    """`file` is empty where the user named none."""

    file: str
    first: int
    last: int

    def __str__(self) -> str:
        lines = f"{self.first}-{self.last}" if self.last > self.first else str(self.first)
        return f"{self.file}:{lines}" if self.file else lines


def _texts(given: Any) -> list[str]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return [str(each) for each in (given if is_many else [given])]


def _replacements(given: Any) -> Any:
    """`{"status": {1: "still out"}}`, as pandas takes it, is `{"status:1": "still out"}`."""
    if not isinstance(given, Mapping):
        return given
    flat: dict[str, str] = {}
    for key, value in given.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}:{old}": str(new) for old, new in value.items()}
        else:
            flat[str(key)] = str(value)
    return flat


def _conditions(given: Any) -> tuple[str, ...]:
    if isinstance(given, Mapping):
        return tuple(f"{key}={'|'.join(_texts(value))}" for key, value in given.items())
    return tuple(_texts(given))


def _line_runs(given: Any) -> tuple[LineRun, ...]:
    runs = []
    for text in _texts(given):
        file, _, lines = text.rpartition(":")
        for match in map(_LINE_RUN.fullmatch, lines.split(",")):
            if not match or int(match[2] or match[1]) < int(match[1]):
                raise ValueError
            runs.append(LineRun(file.strip(), int(match[1]), int(match[2] or match[1])))
    return tuple(runs)


def _unit_of_time(text: str) -> str:
    if unit_days_of(text) is None:
        raise ValueError
    return text


def _codec(name: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), name)
    except LookupError:
        raise ValueError from None
    return name


_Text = Annotated[str, BeforeValidator(lambda given: str(given))]
_Texts = Annotated[tuple[str, ...], BeforeValidator(_texts)]
_Separator = Annotated[
    str,
    Field(pattern=r'^[[:ascii:]&&[^"\r\n\x00]]$'),
    BeforeValidator(lambda given: _SEPARATOR_NAMES.get(str(given), str(given))),
]
_IN_ANY_CASE = BeforeValidator(lambda given: str(given).strip().casefold())


def _option(remedy: str, default: Any = None) -> Any:
    return Field(default, description=remedy)


class ReadOptions(BaseModel, frozen=True):
    """`load_records` describes each of `OPTION_NAMES`, and `terms`.

    `is_shared` says that other tables are read with the same options, so that this one may lack a
    header that they name.
    """

    columns: dict[_Text, _Texts] = _option("Give a dict.", {})
    fill: dict[_Text, _Text] = _option("Give a dict.", {})
    where: Annotated[tuple[str, ...], BeforeValidator(_conditions)] = ()
    drop_lines: Annotated[tuple[LineRun, ...], BeforeValidator(_line_runs)] = _option(
        "Give line numbers, such as 4,7-9.", ()
    )
    replace: Annotated[dict[str, str], BeforeValidator(_replacements)] = _option("Give a dict.", {})
    unit: Annotated[_Text, AfterValidator(_unit_of_time)] | None = _option(
        "Give minutes, hours, days, weeks or months."
    )
    zeros: Annotated[Literal["short", "no-outage"], _IN_ANY_CASE] | None = _option(
        "Give short or no-outage."
    )
    date_order: Annotated[Literal["dmy", "mdy", "ymd"], _IN_ANY_CASE] | None = _option(
        "Give dmy, mdy or ymd."
    )
    decimal: Annotated[Literal["point", "comma"], _IN_ANY_CASE] | None = _option(
        "Give point or comma."
    )
    encoding: Annotated[_Text, AfterValidator(_codec)] | None = _option(
        "Give one that Python knows, such as utf-8, cp1252 or cp932."
    )
    separator: _Separator | None = _option("Give one character, or tab.")
    sheet: _Text | None = None
    header_line: Annotated[int, Field(ge=1)] | None = _option("Give a line number, from 1.")
    terms: tuple[str, ...] = ()
    is_shared: bool = False

    def as_typed(self) -> tuple[str, ...]:
        """Each option that was given, as an argument in Python."""
        given = {name: getattr(self, name) for name in (*OPTION_NAMES, "terms")}
        given["columns"] = {
            word: headers[0] if len(headers) == 1 else headers
            for word, headers in self.columns.items()
        }
        given["drop_lines"] = [str(run) for run in self.drop_lines]
        return arguments(given)

    @property
    def unit_days(self) -> float | None:
        return None if self.unit is None else unit_days_of(self.unit)

    @property
    def named_columns(self) -> list[tuple[str, str]]:
        """Each role with its header, in which + joins a stamp's parts; then those to "ignore"."""
        roles, ignored = [], []
        for word, headers in self.columns.items():
            if fold(word) == "ignore":
                ignored += [("ignore", header) for header in headers]
            else:
                roles.append((word, " + ".join(headers)))
        return roles + ignored

    @property
    def named_headers(self) -> list[str]:
        """Each header that `columns` may mean: a name can be several, joined by + or a comma."""
        names = [name for _, name in self.named_columns]
        return [*names, *(part for name in names for part in re.split("[+,]", name))]


OPTION_NAMES = tuple(
    name for name in ReadOptions.model_fields if name not in ("terms", "is_shared")
)


def checked_options(given: Mapping[str, Any]) -> ReadOptions:
    values = {choose("option", key, OPTION_NAMES): v for key, v in given.items() if v is not None}
    try:
        return ReadOptions(**values)
    except ValidationError as error:
        name = str(error.errors()[0]["loc"][0])
        remedy = ReadOptions.model_fields[name].description
        raise InputError(f"{option(name)} is {quoted(values[name])}. {remedy}") from None


def together(**options: Any) -> str:
    """Several options, as one would type them in a shell or in a call."""
    spelled = [option(name, value) for name, value in options.items()]
    return (" " if spelled[0].startswith("--") else ", ").join(spelled)


def naming(role: str, header: str = "HEADER") -> str:
    """The option that says what a column holds."""
    return option("columns", {role: header})
