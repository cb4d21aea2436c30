"""A column of text. Each distinct text is held, and so parsed, once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from lifelines_dt.data.words import fold, plain

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

_NO_VALUE = {"na", "nan", "nat", "null", "unknown", "nodata", "nd", "notavailable", "notreported"}
_NO_VALUE |= {"missing", "tbd", "ka", "不明"}
_LONGEST_PLACEHOLDER = 16
_SAMPLE_ROWS = 20_000


def is_blank(text: str) -> bool:
    """Empty, or a placeholder such as 'n/a', '-' or '?'."""
    if text[:1].isdigit() or len(text.strip()) > _LONGEST_PLACEHOLDER:
        return False
    return not plain(text).strip("-\u2013\u2014\u2015\u30fc?. ") or fold(text) in _NO_VALUE


def text_array(texts: Iterable[str]) -> pa.Array:
    """A lone surrogate, which UTF-8 cannot hold, becomes '?'."""
    try:
        return pa.array(texts, pa.large_string())
    except UnicodeError:
        return pa.array([text.encode("utf-8", "replace") for text in texts], pa.large_string())


def plain_values(texts: pa.Array) -> Floats:
    """The value of each text that is only digits and a point; else NaN."""
    values = _all_plain(texts) if len(texts) > _SAMPLE_ROWS else None
    if values is None:
        is_plain = pc.ascii_is_decimal(pc.replace_substring(texts, ".", "", max_replacements=1))
        values = pc.cast(pc.if_else(is_plain, texts, None), pa.float64()).to_numpy(False)
    return np.where(np.isfinite(values), values, np.nan)


def _all_plain(texts: pa.Array) -> Floats | None:
    """The values in one pass, if every text is plain."""
    _, offsets, content = texts.buffers()
    start, end = np.frombuffer(offsets, np.int64)[[texts.offset, texts.offset + len(texts)]]
    characters = np.frombuffer(content or b"", np.uint8)[start:end]
    if start == end or characters.min() < ord(".") or characters.max() > ord("9"):
        return None
    try:
        return np.asarray(pc.cast(texts, pa.float64()).to_numpy())
    except pa.ArrowInvalid:
        return None


@dataclass(frozen=True)
class Cells:
    """`texts[codes[row]]` is a row's text. `header` is the column's name as the user wrote it."""

    header: str
    codes: NDArray[np.integer[Any]]
    _texts: pa.Array

    @classmethod
    def of(cls, header: str, column: Sequence[str] | pa.Array) -> Cells:
        array = column if isinstance(column, pa.Array) else text_array(column)
        if isinstance(array, pa.DictionaryArray):
            codes = array.indices.to_numpy()
            # The header's own text comes first, and goes unless a row repeats it.
            first = int(codes.min(initial=1))
            return cls(header, np.subtract(codes, first, dtype=np.intp), array.dictionary[first:])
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

    def values_with_comma(self) -> Floats:
        """The same where a comma is the decimal mark."""
        pointless = pc.replace_substring(self._texts, ".", "x")
        return plain_values(pc.replace_substring(pointless, ",", "."))

    def texts_at(self, is_wanted: Mask) -> Iterator[tuple[int, str]]:
        """Some of the texts, with their codes, and without making a string of every other."""
        codes = np.flatnonzero(is_wanted)
        return zip(codes.tolist(), self._texts.take(codes).to_pylist(), strict=True)

    def any_text(self, pattern: str) -> bool:
        """Whether a text holds this RE2 pattern. Most often one of the first does."""
        parts = self._texts[:_SAMPLE_ROWS], self._texts[_SAMPLE_ROWS:]
        return any(pc.any(pc.match_substring_regex(part, pattern)).as_py() for part in parts)

    def text(self, row: int) -> str:
        return str(self._texts[int(self.codes[row])].as_py()).strip()

    def each(self, read: Callable[[str], Any], dtype: Any = object) -> NDArray[Any]:
        """`read` of each row's text."""
        return np.fromiter(map(read, self.texts), dtype, self.distinct).take(self.codes)

    def rewritten(self, rewrite: Callable[[str], str]) -> Cells:
        return replace(self, _texts=text_array(list(map(rewrite, self.texts))))

    def take(self, rows: NDArray[Any]) -> Cells:
        """Texts that no row has any more are dropped, so that they decide nothing."""
        codes = self.codes[rows]
        is_used = np.bincount(codes, minlength=self.distinct) > 0
        return Cells(self.header, (np.cumsum(is_used) - 1)[codes], self._texts.filter(is_used))
