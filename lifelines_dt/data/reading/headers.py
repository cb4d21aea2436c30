"""Kinds of table, and what a header's words say: a role, and a unit.

`parts_of` alone takes a header's brackets apart. `roles` weighs a header against all else.
"""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from lifelines_dt._base import choose, option
from lifelines_dt._base.words import fold, plain, vocabulary, words_of
from lifelines_dt.data.categories import canonical_lifeline, known_lifeline

DAYS_IN = {
    "seconds": 1 / 86400,
    "minutes": 1 / 1440,
    "hours": 1 / 24,
    "days": 1.0,
    "weeks": 7.0,
    "months": 365.25 / 12,
    "years": 365.25,
}
CLOCK_PATTERN = re.compile(r"(?i)(?<![a-z])(?:d+|h+|m+)(?::(?:h+|m+|min|s+)){1,3}(?![a-z])")
"""A header's picture of its cells, such as hh:mm or dd:hh:mm."""

# "m" is left out: it may be minutes or months.
_UNIT_WORDS = vocabulary(
    {
        "seconds": "second,sec,secs,s,sekunden,秒",
        "minutes": "minute,min,mins,minuten,minutos,minuti,dakika,分",
        "hours": "hour,h,hr,hrs,std,stunde,stunden,hora,horas,heure,heures,ore,saat,時間",
        "days": "day,d,tag,tage,tagen,dia,dias,jour,jours,giorno,giorni,gun,日,日間,日数",
        "weeks": "week,w,wk,wks,woche,wochen,semana,semanas,semaine,semaines,settimane,週,週間",
        "months": "month,mo,mos,monat,monate,mes,meses,mois,mesi,ヶ月,か月,カ月",
        "years": "yrs,jahre",
    }
)
# In a header these mean something else: Year, Ms.
_ONLY_AFTER_A_NUMBER = {
    spelling: days
    for spellings, days in (
        ("year yr y 年 年間", DAYS_IN["years"]),
        ("mon mons ヵ月 ケ月 箇月 ヶ月間 か月間 カ月間", DAYS_IN["months"]),
        ("分間", DAYS_IN["minutes"]),
        ("ms millisecond milliseconds", DAYS_IN["seconds"] / 1e3),
        ("us μs microsecond microseconds", DAYS_IN["seconds"] / 1e6),
        ("ns nanosecond nanoseconds", DAYS_IN["seconds"] / 1e9),
    )
    for spelling in spellings.split()
}
_CALENDAR_WORDS = vocabulary(
    {
        "year": "jahr,ano,anno,annee,年",
        "month": "monat,mes,mois,mese,月",
        "week": "woche,semana,semaine,週",
        "day": "tag,dia,jour,giorno,日",
        "hour": "stunde,hora,heure,ora,時",
        "minute": "minuto,分",
        "second": "sekunde,秒",
    }
)
_CALENDAR_ABBREVIATIONS = vocabulary(
    {
        "year": "yr,yyyy",
        "month": "mo,mon",
        "week": "wk,w",
        "day": "d,dd",
        "hour": "hr,h,hh",
        "minute": "min",
        "second": "sec,s",
    }
)

Holds = Literal["name", "label", "number", "count", "duration", "stamp"]

_MOST_WORDS = 12
_BOUND_WORDS = {"max": "upper", "maximum": "upper", "upper": "upper"}
_BOUND_WORDS |= {"minimum": "lower", "lower": "lower"}
_FILLER = {"in", "of", "the", "total", "for", "no", "number"}
_OF_LENGTH = {"downtime", "duration", "time", "to", "without"}
_OF_OUTAGE = _OF_LENGTH | {"outage", "out", "restoration", "recovery", "restore", "service"}
_DAYS_IN_THE_WORD = "復旧日数"


def unit_days_of(text: str) -> float | None:
    """The days in one of this unit; None if `text` names no unit."""
    name = _UNIT_WORDS.get(text) or _UNIT_WORDS.get(fold(text.replace("(s)", "s")))
    return None if name is None else DAYS_IN[name]


def unit_after_number(text: str) -> float | None:
    return unit_days_of(text) or _ONLY_AFTER_A_NUMBER.get(fold(text))


def unit_name(unit_days: float | None) -> str | None:
    return next((name for name, days in DAYS_IN.items() if days == unit_days), None)


def calendar_field_of(word: str, is_alone: bool) -> str | None:
    """'month' for a word in the singular. In 'outage_h' an abbreviation is a unit."""
    return _CALENDAR_WORDS.get(word) or (_CALENDAR_ABBREVIATIONS.get(word) if is_alone else None)


@dataclass(frozen=True)
class Role:
    """One thing that a column can hold.

    Attributes
    ----------
    spellings : str
        Its headers beside the role's own name, with commas between them. Case, accents, spaces and
        punctuation do not count. What stands in brackets goes by the rule of `remarks.py`.
    holds : str
        Two columns for one role are refused, except that one is chosen for a `label`. A `count` is
        a number in which 40,000 is never a fraction. A `duration` finds its own unit of time.
    units : mapping
        Of a number: each unit's spellings, with commas between them, to the factor that converts
        it. A header, a row of units or a cell may name one. The key "" serves where none does.
    pattern : str
        A regular expression that also names the role, if it matches the whole header as lower-case
        words with single spaces: "P(exc.) in 50 yr, %" is "p exc in 50 yr percent".
    last_resort : str
        More spellings of a `label`, which serve only where no other column does; the best first.
    is_kept : bool
        Whether the column also stays among the user's own.
    remarks : str
        A regular expression, over words as for `pattern`, of what may stand beside the name because
        it is harmless or the kind's own code reads it.
    is_fraction : bool
        Whether it takes multipliers below 1, such as per cent, in place of those above.
    """

    spellings: str = ""
    holds: Holds = "name"
    units: Mapping[str, float] = field(default_factory=dict)
    pattern: str = ""
    last_resort: str = ""
    is_kept: bool = False
    remarks: str = ""
    is_fraction: bool = False

    def reluctance(self, header: str) -> int:
        """0 for a header that serves well, and more the later it stands in `last_resort`."""
        late = [fold(spelling) for spelling in self.last_resort.split(",")]
        bare = fold(parts_of(header).name)
        return late.index(bare) + 1 if bare in late else 0


@dataclass(frozen=True, eq=False)
class TableKind:
    """Records, customer counts, an equipment sheet ...

    Attributes
    ----------
    roles : mapping
        Of two roles with one spelling, the later has it.
    needs : tuple of tuples
        The table must have one role of each tuple.
    bare_duration : str or None
        The role of a header that only names a unit of time, such as "days".
    has_lifeline_columns : bool
        Whether "Water (days)" holds one lifeline's downtimes.
    alternatives : tuple of tuples
        Of each tuple's roles only one is read: that which the user names, or else the first.
    is_strict : bool
        Whether an unknown remark that looks like a unit stops the run.
    keeps_other_columns : bool
        Whether the columns without a role may be used later, to group or regress on.
    """

    roles: Mapping[str, Role]
    needs: tuple[tuple[str, ...], ...] = ()
    bare_duration: str | None = None
    has_lifeline_columns: bool = False
    alternatives: tuple[tuple[str, ...], ...] = ()
    is_strict: bool = False
    keeps_other_columns: bool = False

    @cached_property
    def words(self) -> dict[str, str]:
        """Each folded spelling's role."""
        return vocabulary(
            {name: f"{role.spellings},{role.last_resort}" for name, role in self.roles.items()}
        )

    def holding(self, *kinds: Holds) -> tuple[str, ...]:
        return tuple(name for kind in kinds for name in self._by_holds.get(kind, ()))

    @cached_property
    def _by_holds(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for name, role in self.roles.items():
            names.setdefault(role.holds, []).append(name)
        return names

    def extended(
        self, roles: Mapping[str, Role], needs: tuple[tuple[str, ...], ...] | None = None
    ) -> TableKind:
        """This kind with more roles, whose spellings go first."""
        kept = {name: role for name, role in self.roles.items() if name not in roles}
        return replace(self, roles=kept | dict(roles), needs=self.needs if needs is None else needs)


class Meaning(NamedTuple):
    """`unit` converts a value: to days for a duration. `lifeline` is set for a column that holds
    one lifeline's downtimes."""

    role: str | None = None
    unit: float | None = None
    lifeline: str | None = None


class HeaderParts(NamedTuple):
    """'Cost (M JPY)' has the name 'Cost ' and the bracket 'M JPY'. Per cent may stand anywhere."""

    name: str
    bracket: str | None
    says_percent: bool


def parts_of(header: str) -> HeaderParts:
    name, *rest = re.split(r"[(\[（]", header, maxsplit=1)
    bracket = re.sub(r"[)\]）][^)\]）]*$", "", rest[0]) if rest else None
    return HeaderParts(name, bracket, bool(re.search(r"%|per[\W_]?cent|pct", plain(header))))


def is_evident(header: str, role: str, unit: str | None) -> bool:
    """Whether a header opens with its role's own name, and names the unit that it is read in."""
    words, own = header_words(header), header_words(role)
    is_in_doubt = " + " in header or "min" in words
    has_unit = unit is None or unit_name(unit_in(header)) == unit
    # A lifeline's column has a role such as "water downtime".
    own = own[:-1] if role.endswith(" downtime") else own
    return words[: len(own)] == own and has_unit and not is_in_doubt


def header_words(header: str) -> list[str]:
    bare = CLOCK_PATTERN.sub(" ", header).replace("(s)", "s")
    return words_of(re.sub("[%％]", " percent ", bare).replace("‰", " per mille "))


def meanings_of(headers: Sequence[str], kind: TableKind) -> list[Meaning]:
    """Of a whole header, since a 'max' decides what the 'min' beside it means."""
    roles = {meaning_of(header, kind).role for header in headers}
    lacks_lower = "upper" in roles and "lower" not in roles
    return [meaning_of(header, kind, lacks_lower) for header in headers]


@lru_cache(maxsize=4096)
def meaning_of(header: str, kind: TableKind, lacks_lower: bool = False) -> Meaning:
    words = header_words(header)
    if len(words) > _MOST_WORDS:
        return Meaning()
    return (
        _of_every_word(words, kind, lacks_lower) or _with_remark(header, words, kind) or Meaning()
    )


def _of_every_word(words: list[str], kind: TableKind, lacks_lower: bool) -> Meaning | None:
    return (
        _declared(words, kind)
        or _bound(words, kind, lacks_lower)
        or _spelled(words, kind)
        or _duration(words, kind)
    )


def is_spelled_out(header: str, role: str, kind: TableKind) -> bool:
    """Whether each word of a header is part of the role's name or unit. A pattern that takes any
    words does not show that."""
    meaning = _of_every_word(header_words(header), kind, lacks_lower=role == "lower")
    return meaning is not None and meaning.role == role and ".*" not in kind.roles[role].pattern


def _declared(words: list[str], kind: TableKind) -> Meaning | None:
    """By a role's own units, as in 'PGA (g)', or by its pattern."""
    for name, role in kind.roles.items():
        for at in range(1, len(words) + 1) if role.units else ():
            if kind.words.get("".join(words[:at])) == name:
                unit = unit_of(role, "".join(words[at + (words[at : at + 1] == ["in"]) :]))
                if unit is not None:
                    return Meaning(name, unit)
        if role.pattern and re.fullmatch(role.pattern, " ".join(words)):
            return Meaning(name)
    return None


def _bound(words: list[str], kind: TableKind, lacks_lower: bool) -> Meaning | None:
    """'Max outage (h)'. 'Min' is minutes, unless another word gives the unit or a 'max' stands
    without its lower bound."""
    if "lower" not in kind.roles:
        return None
    bound = next((word for word in words if word in _BOUND_WORDS), None)
    if bound is None and "min" in words and (lacks_lower or len(_units_in(words)) > 1):
        bound = "min"
    if bound is None:
        return None
    at = words.index(bound)
    rest = words[:at] + words[at + 1 :] or ["downtime"]
    other = _spelled(rest, kind) or _duration(rest, kind)
    if other and other.role == "downtime" and not other.lifeline:
        return Meaning(_BOUND_WORDS.get(bound, "lower"), other.unit)
    return None


def _spelled(words: list[str], kind: TableKind) -> Meaning | None:
    joined = "".join(words)
    role = kind.words.get(joined)
    return Meaning(role, 1.0 if joined == _DAYS_IN_THE_WORD else None) if role else None


def _duration(words: list[str], kind: TableKind) -> Meaning | None:
    """'Outage (h)', 'days', 'DOWNTIMEDAYS', and a lifeline's own column: 'Water (days)'."""
    units, durations = _units_in(words), kind.holding("duration")
    if len(units) > 1:
        return None
    unit = units[0] if units else None
    rest = [word for word in words if not unit_days_of(word) and word not in _FILLER]
    if unit and (role := kind.words.get("".join(rest))) in durations:
        return Meaning(role, unit)
    if unit and kind.bare_duration and set(rest) <= _OF_OUTAGE:
        return Meaning(kind.bare_duration, unit)
    of_lifeline = " ".join(word for word in rest if word not in _OF_OUTAGE)
    if kind.has_lifeline_columns and (lifeline := known_lifeline(of_lifeline)):
        return Meaning("downtime", unit, lifeline)
    run_together = re.fullmatch("(.+)(days|hours|weeks|minutes)", "".join(words))
    if run_together and (role := kind.words.get(run_together[1])) in durations:
        return Meaning(role, unit_days_of(run_together[2]))
    return None


def _with_remark(header: str, words: list[str], kind: TableKind) -> Meaning | None:
    """'Magnitude (JMA)', 'start_utc'. A remark that may be a unit is not passed over."""
    bare, bracket, _ = parts_of(header)
    role = None if _units_in(words) else kind.words.get("".join(header_words(bare)))
    if role is None and words[-1:] in (["local"], ["utc"]):
        role = kind.words.get("".join(words[:-1]))
    # "Count (households)" is no count of records.
    if role is None or (role == "count" and "downtime" in kind.roles):
        return None
    return Meaning(role, math.nan if kind.roles[role].units and bracket is not None else None)


def _units_in(words: list[str]) -> list[float]:
    return [unit for word in words if (unit := unit_days_of(word))]


def unit_in(header: str) -> float | None:
    """The one unit of time that a header names, if it does."""
    units = set(_units_in([word for word in header_words(header) if word != "s"]))
    return units.pop() if len(units) == 1 else None


def unit_of(role: Role, text: str) -> float | None:
    """The factor of the unit that `text` spells, if it is one of a number's own."""
    wanted = "".join(header_words(text))
    for spellings, factor in role.units.items():
        if any(wanted == "".join(header_words(each)) for each in spellings.split(",")):
            return factor
    return None


@lru_cache(maxsize=4096)
def calendar_field_in(header: str) -> tuple[str, str] | None:
    """The field of a date that a header may name, and its other words: 'Start month' is
    ('month', 'start'). 'Months', 'Outage (day)' and 'downtime_hour' are lengths of time."""
    words = [word for word in words_of(parts_of(header).name) if word not in _FILLER]
    fields = [word for word in words if calendar_field_of(word, is_alone=len(words) == 1)]
    rest = [word for word in words if word not in fields]
    if len(fields) != 1 or (_OF_LENGTH - {"time"}) & set(rest) or _units_in(rest):
        return None
    return calendar_field_of(fields[0], is_alone=True) or "", " ".join(rest)


def role_named(word: str, kind: TableKind, in_option: str) -> Meaning:
    """What the left side of an option names: 'area', 'downtime_hours' or 'lifeline:roads'."""
    if word.casefold().startswith("lifeline:") and kind.has_lifeline_columns:
        return Meaning("downtime", None, canonical_lifeline(word.partition(":")[2]))
    meaning = meaning_of(word, kind)
    if meaning.role:
        return meaning
    return Meaning(choose(f"role in {option(in_option)}:", word, sorted(kind.roles)))


def named_meaning(word: str, header: str, kind: TableKind) -> Meaning:
    """What `columns={word: header}` says. The header gives the unit if the word does not."""
    meaning = role_named(word, kind, "columns")
    role = kind.roles[meaning.role or ""]
    if role.units:
        words = header_words(header)
        endings = (unit_of(role, " ".join(words[at:])) for at in range(len(words)))
        is_bare = unit_of(role, "") == meaning.unit or meaning.unit is None
        return (
            meaning._replace(unit=next(filter(None, endings), None) or meaning.unit)
            if is_bare
            else meaning
        )
    own = meaning_of(header, kind)
    own_unit = own.unit if own.role in kind.holding("duration") else None
    return meaning._replace(unit=meaning.unit or own_unit or unit_in(header))


def header_score(row: Sequence[str], kind: TableKind, named: Sequence[str]) -> float:
    """How much `row` looks like the header: names count for it, and numbers against."""
    wanted, score = {fold(header) for header in named} - {""}, 0.0
    for cell in filter(None, map(str.strip, row)):
        if wanted and fold(cell) in wanted:
            score += 3
        elif cell[0].isdigit() or cell[0] in "<>" or (cell[0] == "-" and cell[1:2].isdigit()):
            score -= 1
        elif len(cell) < 100 and (meaning := meaning_of(cell, kind)).role:
            score += 0.9 if meaning.lifeline or unit_days_of(cell) else 2
        else:
            score += 0.01
    return score
