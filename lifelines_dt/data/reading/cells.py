"""A column of text. Each distinct text is held, and so parsed, once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lifelines_dt.data.words import fold, plain

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]

_NO_VALUE = {"na", "nan", "nat", "null", "unknown", "nodata", "nd", "notavailable", "notreported"}
_NO_VALUE |= {"missing", "tbd", "ka", "不明"}
_LONGEST_PLACEHOLDER = 16


def is_blank(text: str) -> bool:
    """Empty, or a placeholder such as 'n/a', '-' or '?'."""
    if text[:1].isdigit() or len(text.strip()) > _LONGEST_PLACEHOLDER:
        return False
    return not plain(text).strip("-\u2013\u2014\u2015\u30fc?. ") or fold(text) in _NO_VALUE


@dataclass(frozen=True)
class Cells:
    """`texts[codes[row]]` is a row's text. `header` is the column's name as the user wrote it."""

    header: str
    codes: NDArray[np.intp]
    texts: NDArray[Any]

    @classmethod
    def of(cls, header: str, column: Sequence[str] | NDArray[Any]) -> Cells:
        codes, texts = pd.factorize(np.asarray(column, dtype=object))
        return cls(header, codes, np.asarray(texts, dtype=object))

    @classmethod
    def constant(cls, header: str, text: str, size: int) -> Cells:
        return cls(header, np.zeros(size, dtype=np.intp), np.array([text], dtype=object))

    @classmethod
    def stacked(cls, header: str, parts: Sequence[Cells]) -> Cells:
        """The parts' rows in turn: the first of each, then the second of each."""
        offsets = np.cumsum([0, *(part.texts.size for part in parts)])
        codes = np.stack(
            [part.codes + at for part, at in zip(parts, offsets, strict=False)], axis=1
        )
        return cls(header, codes.ravel(), np.concatenate([part.texts for part in parts]))

    def text(self, row: int) -> str:
        return str(self.texts[self.codes[row]]).strip()

    def each(self, read: Callable[[str], Any], dtype: Any = object) -> NDArray[Any]:
        """`read` of each row's text."""
        return np.fromiter(map(read, self.texts), dtype, self.texts.size)[self.codes]

    def take(self, rows: NDArray[Any]) -> Cells:
        """Texts that no row has any more are dropped, so that they decide nothing."""
        codes = self.codes[rows]
        is_used = np.bincount(codes, minlength=self.texts.size) > 0
        return replace(self, codes=(np.cumsum(is_used) - 1)[codes], texts=self.texts[is_used])
