"""`--where`: which rows to keep."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from typing import NamedTuple

from lifelines_dt._base import InputError
from lifelines_dt.data.categories import canonical_lifeline, classify_country
from lifelines_dt.data.reading.cells import Cells, Mask
from lifelines_dt.data.words import plain, quoted

_ORDERINGS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_SAME_AS: dict[str | None, Callable[[str], str]] = {
    "lifeline": canonical_lifeline,
    "country": lambda text: plain(classify_country(text)[0]),
}


class Condition(NamedTuple):
    column: str
    sign: str
    value: str

    @classmethod
    def of(cls, text: str) -> Condition:
        match = re.fullmatch(r"([^<>=!]+)(!=|<=|>=|==|=|<|>)(.*)", text)
        if not match or (match[2] in _ORDERINGS and math.isnan(_number(match[3]))):
            raise InputError(
                f"--where is {quoted(text)}. Give a column, a sign and a value, such as "
                "country=Japan or 'magnitude>=7'."
            )
        return cls(match[1].strip(), match[2], match[3].strip())

    def holds(self, cells: Cells, role: str | None) -> tuple[Mask, Mask]:
        """The rows that pass, and those whose cell cannot be compared."""
        if self.sign in _ORDERINGS:
            numbers = cells.each(_number, float)
            return _ORDERINGS[self.sign](numbers, _number(self.value)), numbers != numbers
        same = _SAME_AS.get(role, plain)
        words = {same(word) for word in self.value.split("|")}
        values = {_number(word) for word in self.value.split("|")} - {math.nan}
        equal = cells.each(lambda text: same(text) in words or _number(text) in values, bool)
        return ~equal if self.sign == "!=" else equal, equal & False


def _number(text: str) -> float:
    try:
        return float(plain(text).lstrip("mwj ").replace(",", "."))
    except ValueError:
        return math.nan
