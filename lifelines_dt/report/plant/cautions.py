"""Where a page's cautions stand: three for a board, or else in and under the boxes; and in full."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from lifelines_dt._base import Caution, labelled, sentence_case
from lifelines_dt._base.cautions import digest, gist, in_full, statement
from lifelines_dt.decisions.findings import Answer
from lifelines_dt.report.page import Answers, Bullets, Section
from lifelines_dt.report.plant.words import Words

_MOST_FOR_A_BOARD, _MOST_MERGED = 3, 2
_SLIP = "unit-slip"
# Codes of cautions and of an answer's doubts that tell a board one thing, the gravest first. A
# serious code that is not here stands alone, right after the slips: most are of misread files.
_THEMES = {
    "An input may be mistyped.": (_SLIP, "hazard-levels-in-g", "pga-barely-felt"),
    "The loss may be too low.": (
        "damage-only",
        "scenarios-left-out",
        "hazard-starts-too-high",
        "hazard-of-four-classes",
        "library-without-cost",
        "distant-suppliers-left-out",
        "return-period-before-curve",
        "loss-set-by-cap",
        "heavy-tail",
    ),
    "The loss may be too high.": (
        "last-customer-curve",
        "sheet-stage-in-several-buildings",
        "hazard-scatter-twice",
        "conversion-scatter-twice",
    ),
    "The decision is not clear-cut.": (
        "advice-changes",
        "advice-misses",
        "objective-unresolved",
        "sets-too-close",
        "not-proved-best",
    ),
    "The inputs need a second look.": (
        "plant-quicker-than-real",
        "plant-slower-than-real",
        "two-readings",
    ),
    "Part of the loss lies beyond the data.": (
        "hazard-ends-too-low",
        "return-period-past-curve",
        "yearly-outage-past-records",
    ),
    "Some figures are rough.": ("unresolved", "rte-unresolved", "rare-loss-rough"),
}
_PLACES = {code: (theme, at) for theme, codes in _THEMES.items() for at, code in enumerate(codes)}
# These could change a decision, though they are not serious. The first two rank as if they were.
_UNLIKE_REAL = ("plant-quicker-than-real", "plant-slower-than-real")
_WEIGHTY = (*_UNLIKE_REAL, "not-proved-best", "yearly-outage-past-records")


class _Concern(NamedTuple):
    """`is_minor` if it is not serious, or bears on no answer. A doubt has no `source`."""

    code: str
    text: str
    is_minor: bool = False
    source: Caution | None = None

    @property
    def theme(self) -> str:
        return _PLACES[self.code][0] if self.code in _PLACES else self.code

    def rank(self) -> tuple[bool, float, int, bool]:
        if self.code not in _PLACES:
            return self.is_minor, 0.5, 0, False
        theme, at = _PLACES[self.code]
        # A slip in an earthquake's rate scales every yearly figure.
        is_of_rate = self.source is not None and self.source.about.endswith("annual_rate")
        return self.is_minor, list(_THEMES).index(theme), at, not is_of_rate


def for_a_board(
    every: Sequence[Caution],
    answers: Sequence[Answer],
    words: Words,
    aside: Container[Caution] = (),
) -> Answer:
    """The three that could most change the decision, and how many serious ones are left.

    Those `aside` are of other inputs than the plant's, and are only counted.
    """
    on_answers = {each for answer in answers for each in answer.warnings}
    concerns = [_Concern(*doubt) for answer in answers for doubt in answer.doubts.items()]
    for each in dict.fromkeys([*every, *(c for answer in answers for c in answer.warnings)]):
        if each.severity == "serious" or (each.code in _WEIGHTY and each in on_answers):
            is_grave = each.severity == "serious" or each.code in _UNLIKE_REAL
            is_minor = not (is_grave and each in on_answers) and each.code != _SLIP
            concerns.append(_Concern(each.code, _in_brief(each, words), is_minor, each))
    by_theme: dict[str, list[_Concern]] = {}
    for concern in sorted(concerns, key=_Concern.rank):
        if concern.source not in aside:
            by_theme.setdefault(concern.theme, []).append(concern)
    items, said = list[str](), set[_Concern]()
    for theme, own in list(by_theme.items())[:_MOST_FOR_A_BOARD]:
        texts = list(dict.fromkeys(each.text for each in own))[:_MOST_MERGED]
        items.append(" ".join([f"{theme}\n", *texts] if theme in _THEMES else texts))
        said.update(each for each in own if each.text in texts)
    left = [each for each in concerns if each not in said]
    lines = []
    if more := {c.source for c in left if c.source and c.source.severity == "serious"}:
        stand = "caution stands" if len(more) == 1 else "cautions stand"
        lines.append(f"{len(more):,} more serious {stand} in the appendix.")
    elif every:
        lines.append("The appendix has every caution in full.")
    if any(each.source is None for each in left):
        lines.append("Other doubts stand under “Findings in detail”.")
    none = "No serious caution bears on these figures" if more else "No serious caution was raised"
    headline = "" if items else none
    return Answer("What could change this", headline, [" ".join(lines)], items, tone="cautions")


def _in_brief(of: Caution, words: Words) -> str:
    """A slip is named, since a director may know the right value."""
    if of.code == _SLIP:
        return words.plain(statement(of))
    return words.plain(gist(of))


def boxes(answers: Sequence[Answer], words: Words) -> Answers:
    """Each answer with every serious caution that bears on it."""
    return Answers(
        [replace(one, caveats=[*one.caveats, *_lines(_serious(one), words)]) for one in answers]
    )


def in_short(every: Iterable[Caution], answers: Sequence[Answer], words: Words) -> Bullets:
    """Those that stand in no box."""
    boxed = {each for answer in answers for each in _serious(answer)}
    lines = _lines((each for each in every if each not in boxed), words)
    return Bullets("Cautions (in full in the appendix)", lines)


def appendix(every: Iterable[Caution], remedies: Sequence[str] = ()) -> list[Section]:
    """With the keys as they are to be typed, for whoever acts on the remedies."""
    lines = [*map(str, in_full(every)), *remedies]
    return [Section("Every caution in full", [Bullets("", lines)], folded=True)] if lines else []


def _serious(answer: Answer) -> list[Caution]:
    return [each for each in answer.warnings if each.severity == "serious"]


def _lines(cautions: Iterable[Caution], words: Words) -> list[str]:
    return [words.plain(line.text) for line in digest(map(_shortened, cautions))]


def _shortened(whole: Caution) -> Caution:
    """Without what only the analyst needs: the remedy, and the list of unresolved figures."""
    if whole.code == "unresolved":
        (whole,) = labelled(sentence_case(whole.about), [whole._unlabelled or whole])
    short = Caution(statement(whole))
    vars(short).update(vars(whole), remedy="")
    if whole.severity != "serious":
        short._label = ""  # so that several of a kind are placed by their keys alone
    return short
