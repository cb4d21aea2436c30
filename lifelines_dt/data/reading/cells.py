"""A column of text, in which each distinct cell is parsed once; and the words that cells use."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from lifelines_dt._base.words import fold, plain, tidy

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

# Programs write the first for an empty cell. With the second, people say that nobody knows.
_NO_VALUE = {"na", "nan", "nat", "null", "tbd"}
_UNKNOWN = {"unknown", "nodata", "nd", "notavailable", "notreported", "missing", "ka", "不明"}
_UNKNOWN |= {"notknown", "notrecorded", "unk", "不詳"}
_PLACEHOLDERS = _NO_VALUE | _UNKNOWN
_DASHES = "-\u2013\u2014\u2015\u30fc"
_GROUPED_BY_POINTS = re.compile(r"(?<![\w.,])[1-9]\d{0,2}(?:\.\d{3})+(?![\d.])")
_LOOKED_AT = 50
_LONGEST_PLACEHOLDER = 16
_SAMPLE_ROWS = 20_000

YES, NO = {"1", "true", "yes", "y", "x", "ja"}, {"0", "false", "no", "n", "nein"}
RESTORED = {"restored", "exact", "observed", "complete", "completed", "full", "recovered", "復旧"}
RESTORED |= {"fullyrestored", "uncensored", "="}
STILL_OUT = {"stillout", "ongoing", "notrestored", "notyetrestored", "notyet", "unrestored", "out"}
STILL_OUT |= {"inf", "infinity", "未復旧"}
NOT_RESTORED = STILL_OUT | {"censored", "rightcensored", "open", "pending", "partial"}
NOT_RESTORED |= {">", ">=", "≥"}
RESTORED_BY = {"restoredby", "leftcensored", "<", "<=", "≤"}
STATUS_WORDS = YES | NO | RESTORED | NOT_RESTORED | RESTORED_BY
NO_OUTAGE = {"nooutage", "none", "nodamage", "notaffected", "unaffected", "nointerruption", "なし"}
# Reliability programs: failed, against censored or suspended. Here a failure may be the outage.
FAILURE_CODES, SURVIVAL_CODES = {"f", "failure", "failed"}, {"c", "s", "suspended", "suspension"}


def is_blank(text: str) -> bool:
    """Empty, or a placeholder such as 'n/a', '-' or '?'."""
    if text[:1].isdigit() or text[-1:].isdigit() or len(text.strip()) > _LONGEST_PLACEHOLDER:
        return False
    return not plain(text).strip(f"{_DASHES}?. ") or fold(text) in _PLACEHOLDERS


def is_unknown(text: str) -> bool:
    """A placeholder that says more than an empty cell: there is a value, and nobody knows it."""
    return is_blank(text) and ("?" in plain(text) or fold(text) in _UNKNOWN)


def cell_text(value: Any) -> str:
    """A typed cell as the text that means the same."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, datetime.timedelta):
        return f"{value / datetime.timedelta(days=1)!r} days".replace(".0 days", " days")
    if isinstance(value, datetime.time):
        return f"{value.hour}:{value.minute:02}:{value.second:02}"
    return str(value)


def typed_text(value: Any, decimal: str | None) -> Any:
    """Among stored numbers, whose mark is the point, the text 1.200 goes by the user's mark."""
    if decimal != "comma" or not isinstance(value, str):
        return value
    return _GROUPED_BY_POINTS.sub(lambda number: number[0].replace(".", ""), value)


def text_array(texts: Iterable[str]) -> pa.Array:
    """A lone surrogate, which UTF-8 cannot hold, becomes '?'."""
    try:
        return pa.array(texts, pa.large_string())
    except UnicodeError:
        return pa.array([text.encode("utf-8", "replace") for text in texts], pa.large_string())


def plain_values(texts: pa.Array) -> Floats:
    """The value of each text that is only digits and a point; else NaN."""
    is_plain = pc.ascii_is_decimal(pc.replace_substring(texts, ".", "", max_replacements=1))
    # Not if_else, which garbles a sliced array of text in pyarrow 16.
    values = np.full(len(texts), np.nan)
    values[is_plain.to_numpy(False)] = pc.cast(texts.filter(is_plain), pa.float64()).to_numpy()
    return np.where(np.isfinite(values), values, np.nan)


@dataclass(frozen=True)
class Cells:
    """`texts[codes[row]]` is a row's text. `header` is the column's name as the user wrote it.

    `numbers` has each row's number, where a DataFrame's column held numbers.
    """

    header: str
    codes: NDArray[np.integer[Any]]
    _texts: pa.Array
    numbers: NDArray[Any] | None = None

    @classmethod
    def of(cls, header: str, column: Sequence[str] | pa.Array) -> Cells:
        array = column if isinstance(column, pa.Array) else text_array(column)
        sample = array[:_SAMPLE_ROWS]
        if len(array) > _SAMPLE_ROWS and len(sample.unique()) > 0.9 * _SAMPLE_ROWS:
            return cls(header, np.arange(len(array)), array)
        encoded = array.dictionary_encode()
        return cls(header, encoded.indices.to_numpy(), encoded.dictionary)

    @classmethod
    def constant(cls, header: str, text: str, size: int) -> Cells:
        return cls(header, np.zeros(size, dtype=np.intp), text_array([text]))

    @classmethod
    def stacked(cls, header: str, parts: Sequence[Cells]) -> Cells:
        """The parts' rows in turn: the first of each, then the second of each."""
        offsets = np.cumsum([0, *(part.distinct for part in parts)])
        codes = [part.codes + at for part, at in zip(parts, offsets, strict=False)]
        texts = pa.concat_arrays([part._texts for part in parts])
        return cls(header, np.stack(codes, axis=1).ravel(), texts)

    @property
    def distinct(self) -> int:
        return len(self._texts)

    @cached_property
    def texts(self) -> NDArray[Any]:
        return np.asarray(self._texts.to_numpy(zero_copy_only=False))

    @cached_property
    def values(self) -> Floats:
        """Of each text, as `plain_values` gives it. This is the quick way through a large file."""
        return plain_values(self._texts)

    @property
    def has_words(self) -> bool:
        """Whether any text may be more than a plain number."""
        return self.numbers is None and bool(np.isnan(self.values).any())

    def values_with_comma(self) -> Floats:
        """The same where a comma is the decimal mark."""
        pointless = pc.replace_substring(self._texts, ".", "x")
        return plain_values(pc.replace_substring(pointless, ",", "."))

    def negative_values(self) -> Floats:
        """Of each text that is a minus and a plain number; else NaN."""
        is_negative = pc.starts_with(self._texts, "-").to_numpy(False)
        return np.where(is_negative, -plain_values(pc.utf8_slice_codeunits(self._texts, 1)), np.nan)

    def texts_at(self, is_wanted: Mask) -> Iterator[tuple[int, str]]:
        """Some of the texts, with their codes, and without making a string of every other."""
        codes = np.flatnonzero(is_wanted)
        return zip(codes.tolist(), self._texts.take(codes).to_pylist(), strict=True)

    def any_text(self, pattern: str) -> bool:
        """Whether a text holds this RE2 pattern. Most often one of the first does."""
        parts = self._texts[:_SAMPLE_ROWS], self._texts[_SAMPLE_ROWS:]
        return any(
            pc.any(pc.match_substring_regex(part, pattern)).as_py() for part in parts if len(part)
        )

    def matching(self, pattern: str) -> Mask:
        """Of each text: whether it holds this RE2 pattern."""
        return np.asarray(pc.match_substring_regex(self._texts, pattern).to_numpy(False))

    def rows_where(self, test: Callable[[str], object], digits_first: bool = False) -> Mask:
        """The rows that pass a test for words. Plain numbers are not put to it, and unless
        `digits_first` nor is any text that starts with a digit."""
        if self.numbers is not None and not digits_first and not test(""):
            return np.zeros(self.codes.size, dtype=bool)
        is_wanted = np.isnan(self.values)
        if is_wanted.sum() > _LOOKED_AT:
            is_wanted &= ~self.matching(r"^[\d.:/ T-]{6,}$" if digits_first else r"^-?\d")
        passes = np.zeros(self.distinct, dtype=bool)
        for code, text in self.texts_at(is_wanted):
            passes[code] = bool(test(text))
        return passes.take(self.codes) if passes.any() else np.zeros(self.codes.size, dtype=bool)

    @cached_property
    def is_empty(self) -> Mask:
        if self.numbers is not None:
            return np.isnan(self.numbers)
        return self.rows_where(lambda text: not tidy(text))

    @cached_property
    def is_blank(self) -> Mask:
        """By row: empty, or a placeholder."""
        return self.rows_where(is_blank) if self.numbers is None else self.is_empty

    @cached_property
    def sample(self) -> list[str]:
        """Its first distinct texts, but for blanks and its own header."""
        texts = (text.strip() for text in self._texts[:_LOOKED_AT].to_pylist())
        return [text for text in texts if not is_blank(text) and text != self.header]

    def share(self, test: Callable[[str], object]) -> float:
        """The part of `sample` that passes."""
        return sum(bool(test(text)) for text in self.sample) / max(len(self.sample), 1)

    def text(self, row: int) -> str:
        return str(self._texts[int(self.codes[row])].as_py()).strip()

    def each(self, read: Callable[[str], Any], dtype: Any = object) -> NDArray[Any]:
        """`read` of each row's text."""
        return np.fromiter(map(read, self.texts), dtype, self.distinct).take(self.codes)

    def rewritten(self, rewrite: Callable[[str], str]) -> Cells:
        return Cells(self.header, self.codes, text_array(list(map(rewrite, self.texts))))

    def take(self, rows: NDArray[Any]) -> Cells:
        """Texts that no row has any more are dropped, so that they decide nothing."""
        codes = self.codes[rows]
        is_used = np.bincount(codes, minlength=self.distinct) > 0
        numbers = None if self.numbers is None else self.numbers[rows]
        texts = self._texts.filter(pa.array(is_used))
        return Cells(self.header, (np.cumsum(is_used) - 1)[codes], texts, numbers)


def code_of(text: str) -> str:
    """A cell of a status column, to look up in the sets above. -1 is not 1, and 1.0 is."""
    bare = plain(text).replace("\u2212", "-")
    if number := re.fullmatch(r"(-?\d+)(?:[.,]0*)?|(-?\d*[.,]\d+)", bare):
        return number[1] or number[2]
    return fold(bare) or bare


def are_failure_codes(codes: set[str]) -> bool:
    is_mixed = bool(codes & FAILURE_CODES and codes - FAILURE_CODES)
    return is_mixed and codes <= FAILURE_CODES | SURVIVAL_CODES | {"censored", "rightcensored"}
