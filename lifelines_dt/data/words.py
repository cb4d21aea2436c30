"""Comparing what people type: case, accents, width and punctuation do not count."""

import re
import unicodedata
from collections.abc import Mapping

_NOT_A_WORD = re.compile(r"[\W_]+")
_ACCENTS = re.compile("[\u0300-\u036f]")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\u00ad]")
_MAX_QUOTED = 60


def tidy(text: str) -> str:
    """`text` with single plain spaces, and without the characters that cannot be seen."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def plain(text: str) -> str:
    """Lower case, without accents, with full-width characters as their usual ones."""
    if not text.isascii():
        bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text))
        text = unicodedata.normalize("NFC", bare).replace("ı", "i")
    return tidy(text).casefold()


def fold(text: str) -> str:
    """Letters and digits only: 'Chi-Chi' and 'CHI CHI' are both 'chichi'."""
    return _NOT_A_WORD.sub("", plain(text))


def words_of(text: str) -> list[str]:
    """The words of a header, in camelCase too."""
    return _NOT_A_WORD.sub(" ", plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))).split()


def vocabulary(spellings: Mapping[str, str]) -> dict[str, str]:
    """Folded spelling to name, from each name's spellings with commas between them."""
    return {
        fold(spelling): name
        for name, listed in spellings.items()
        for spelling in (name, *listed.split(","))
        if fold(spelling)
    }


def quoted(cell: object) -> str:
    """A cell as a message shows it."""
    text = f"{cell:.12g}" if isinstance(cell, float) else str(cell)
    return repr(text if len(text) <= _MAX_QUOTED else text[:_MAX_QUOTED] + "...")
