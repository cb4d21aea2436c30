"""Checked, frozen tables of keys, with errors that name the key, the cause and the remedy."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from lifelines_dt._base import FORMAT_VERSION, InputError, brief, nearest_name
from lifelines_dt._base.errors import KeyPath, Problem

LARGEST = 1e15
_MAX_PROBLEMS_LISTED = 10


def _whole(value: Any) -> Any:
    is_whole = isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0
    return int(value) if is_whole else value


Name = Annotated[str, Field(strict=True, min_length=1, max_length=200)]
Positive = Annotated[float, Field(strict=True, ge=1 / LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]


class KeyProblem(ValueError):
    """Raised by a table's own checks, with the path from that table down to the key at fault.

    `related` is the path of another table that the message speaks of.
    """

    def __init__(self, path: KeyPath, message: str, related: KeyPath = ()) -> None:
        super().__init__(message)
        self.path, self.related = path, related


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass as _ModelMetaclass
else:
    _ModelMetaclass = type(BaseModel)


class _RaisingInputError(_ModelMetaclass):
    """Only a direct call passes through here, so a nested table's error keeps its path."""

    def __call__(cls, *args: Any, **keys: Any) -> Any:
        try:
            return super().__call__(*args, **keys)
        except ValidationError as error:
            raise _explained(error, cls.__name__) from None


class Schema(BaseModel, metaclass=_RaisingInputError):
    """A frozen table that refuses unknown keys, and numbers that are not finite."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping):
            known = _known_keys(cls)
            for key in keys:
                if key not in known:
                    raise KeyProblem((str(key),), unknown("key", key, known))
        return keys


@functools.cache
def _known_keys(table: type[Schema]) -> tuple[str, ...]:
    return tuple(table.model_fields)


T = TypeVar("T", bound=BaseModel)


def validated(table: type[T], keys: Any, where: str, context: Any = None) -> T:
    """`keys` as a `table`. `where` opens each message: a file's name, say."""
    try:
        return table.model_validate(keys, context=context)
    except ValidationError as error:
        raise _explained(error, where) from None


def unknown(what: str, word: object, known: Iterable[str]) -> str:
    """'unknown key. Did you mean ...? Known: ...'"""
    names = list(known)
    nearest = nearest_name(str(word), names)
    hint = f" Did you mean {nearest!r}?" if nearest else ""
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    choices = f"Choose from: {listed}." if names else "None is defined: define it first."
    return f"unknown {what} {brief(word)}.{hint} {choices}"


def refuse_repeats(section: str, names: Iterable[str]) -> None:
    seen: set[str] = set()
    for position, name in enumerate(names):
        if name in seen:
            raise KeyProblem((section, position, "name"), f"{name!r} is used twice. Rename one.")
        seen.add(name)


def check_format_version(version: Any) -> None:
    if version != FORMAT_VERSION or isinstance(version, bool):
        raise KeyProblem(
            ("format_version",),
            f"got {brief(version)}, and this release reads {FORMAT_VERSION}. "
            "Correct it, or upgrade lifelines_dt.",
        )


def _explained(error: ValidationError, where: str) -> InputError:
    found = error.errors(include_url=False)
    # A list that lost an item to an error is not also too short.
    real = [each for each in found if not _lost_items(each)] or found
    problems = [_problem(each, where) for each in real[:_MAX_PROBLEMS_LISTED]]
    if len(real) > len(problems):
        problems.append(Problem(f"... and {len(real) - len(problems):,} more problems."))
    return InputError(problems=problems)


def _lost_items(problem: Mapping[str, Any]) -> bool:
    return problem["type"] == "too_short" and bool(problem["input"])


def _problem(found: Mapping[str, Any], where: str) -> Problem:
    path, cause = tuple(found["loc"]), found.get("ctx", {}).get("error")
    if isinstance(cause, KeyProblem):
        related = (*path, *cause.related) if cause.related else ()
        return Problem(str(cause), file=where, key=(*path, *cause.path), related=related)
    return Problem(_message(found) if cause is None else str(cause), file=where, key=path)


_REMEDIES = {
    "float_type": "Give a number, without quotes or a unit",
    "finite_number": "Give a finite number",
    "int_type": "Give a whole number",
    "string_type": "Give text, in quotes",
    "string_too_short": "Give a name that is not empty",
    "string_too_long": "Give at most {max_length} characters",
    "bool_type": "Give true or false",
    "tuple_type": "Give a list: [...], or [[name]] tables",
    "dict_type": "Give a table of keys",
    "model_type": "Give a table of keys",
    "greater_than": "Give a number above {gt:g}",
    "greater_than_equal": "Give {ge:g} or more",
    "less_than": "Give a number below {lt:g}",
    "less_than_equal": "Give at most {le:g}",
}


def _message(problem: Mapping[str, Any]) -> str:
    kind, limits = problem["type"], problem.get("ctx", {})
    if kind == "missing":
        return "this key is required. Add it."
    if kind == "too_short":
        return f"this is empty. List at least {limits['min_length']}."
    if kind == "too_long":
        return f"more than the limit of {limits['max_length']:,} entries. List fewer."
    if limits.get("ge") == 1 / LARGEST and problem["input"] <= 0:
        return f"got {brief(problem['input'])}. Give a number above 0."
    general = re.sub(r"^Input should be", "Give", problem["msg"])
    remedy = _REMEDIES[kind].format(**limits) if kind in _REMEDIES else general
    return f"got {brief(problem['input'])}. {remedy}."
