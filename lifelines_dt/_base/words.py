"""Comparing what people type: case, accents, width and punctuation do not count."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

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


def category(text: str) -> str:
    """What two spellings of one category share. Accents and signs count: 6+ is not 6-."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


@lru_cache(maxsize=4096)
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


_ROMAN = ["i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"]
_HALVES = {"-": -1, "\u2212": -1, "lower": -1, "weak": -1, "弱": -1}
_HALVES |= {"+": 1, "upper": 1, "strong": 1, "強": 1}
_PIECE = re.compile(
    r"(?P<number>(?:^-)?\d{1,30}(?:\.\d{1,30})?)"
    r"(?: ?-?(?P<half>lower|upper|weak|strong|弱|強|[-+\u2212](?! ?\d)))?"
    r"|(?P<word>[^\W\d_]+)"
)


def natural_order(names: Iterable[str]) -> list[str]:
    """Sorted as a reader would: zone 2 before zone 10, VI before IX, and 5-, 5+, 6-, 6+, 7."""
    listed = list(names)

    def numerals_in(name: str) -> list[str]:
        return [word for word in words_of(name) if word in _ROMAN]

    # One 'V' or 'X' among other letters is a letter.
    are_roman = 2 * sum(bool(numerals_in(name)) for name in listed) > len(listed)

    def key(name: str) -> list[tuple[int, float, int, str]]:
        text, pieces = plain(name), []
        beyond = {"<": -2, "\u2264": -2, ">": 2, "\u2265": 2}.get(text[:1], 0)
        for piece in _PIECE.finditer(text):
            if piece["number"]:
                pieces.append((0, float(piece["number"]), _HALVES.get(piece["half"], beyond), ""))
            elif are_roman and piece["word"] in _ROMAN:
                pieces.append((0, _ROMAN.index(piece["word"]) + 1.0, beyond, ""))
            else:
                pieces.append((1, 0.0, 0, piece["word"]))
        return pieces

    return sorted(listed, key=key)
