"""What a column's header says: its role, and its unit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lifelines_dt._base import choose
from lifelines_dt.data.categories import known_lifeline
from lifelines_dt.data.reading.units import unit_days_of
from lifelines_dt.data.words import fold, vocabulary, words_of

_SHARED_ROLES = {
    "event": "earthquake,earthquakes,event name,earthquake name,quake,eq,erdbeben,ereignis,"
    "terremoto,sismo,evento,seisme,deprem,地震,地震名",
    "year": "event year,earthquake year,yr,jahr,ano,anno,annee,年,発生年",
    "lifeline": "lifelines,utility,utilities,service,infrastructure,lifeline type,utility type,"
    "lifeline system,versorgung,servicio,ライフライン",
    "area": "service area,district,prefecture,province,county,"
    "location,zone,city,town,municipality,place,site,gebiet,ort,地区",
    "source": "sources,reference,references,ref,citation,quelle,fuente,出典",
    "start": "started,start time,start date,outage start,time out,out since,began,event time,"
    "earthquake time,origin time,event date,earthquake date,beginn,inicio,発生日時",
    "unit": "units,time unit,downtime unit,duration unit,einheit,unidad,単位",
}
_RECORD_ROLES = {
    "downtime": "downtimes,duration,outage,outage duration,outage time,outage length,dt,"
    "restoration time,recovery time,time to restore,time to restoration,time to recovery,"
    "interruption,dauer,ausfall,ausfallzeit,ausfalldauer,duracion,duree,durata,復旧日数,復旧期間",
    "lower": "lower bound,at least,minimum,lo,downtime lower,lower downtime,min downtime,"
    "downtime min",
    "upper": "upper bound,at most,maximum,max,hi,downtime upper,upper downtime,max downtime,"
    "downtime max",
    "restored": "restored at,restored on,restored date,restored time,restoration date,"
    "date restored,time restored,end,ended,end time,end date,outage end,ende,fin,復旧日時",
    "as_of": "as of date,last seen,last checked,report date,survey date",
    "censored": "is censored,right censored,still out,ongoing,censor,censoring",
    "status": "restoration status,observed",
    "country": "countries,nation,land,pais,pays,paese,ulke,国,国名",
    "magnitude": "mw,m,mag,mj,mjma,ms,ml,moment magnitude,magnitude mw,mw magnitude,magnitude m,"
    "earthquake magnitude,magnitud,magnitudo,マグニチュード",
    "region": "",
    "development": "development level,level of development",
    "count": "counts,n,records,frequency,freq,number of records,n records,anzahl,件数",
    "restored_fraction": "level,restoration level,fraction restored,percent restored,"
    "restored percent,restored pct,pct restored,restored share",
}
_CUSTOMER_ROLES = {
    "elapsed": "time since,since,after,since earthquake,after earthquake,since event,t",
    "time": "timestamp,date,datetime,date time,report time,report date,as of,日時",
    "customers_out": "customers,out,customers without service,customers without power,outages,"
    "households,households out,customers affected,affected customers,戸数,停電戸数,断水戸数",
}
_BOUND_WORDS = {"max": "upper", "maximum": "upper", "upper": "upper"}
_BOUND_WORDS |= {"minimum": "lower", "lower": "lower"}
_FILLER = {"in", "of", "the", "total", "for", "no", "number"}
_OF_OUTAGE = {"downtime", "outage", "duration", "out", "restoration", "recovery", "time", "to"}
_OF_OUTAGE |= {"restore", "without", "service"}


@dataclass(frozen=True)
class Roles:
    """The roles that one kind of table knows. `timed` is that of a header such as 'days'."""

    words: Mapping[str, str]
    timed: str
    needs_one_of: tuple[str, ...]
    has_lifeline_columns: bool

    def named(self, option: str, word: str) -> tuple[str, float | None]:
        """The role that an option names, with the unit of 'downtime_hours'."""
        role, unit_days, _ = meaning_of(word, self)
        return role or choose(f"{option} role", word, sorted(set(self.words.values()))), unit_days


RECORD_ROLES = Roles(
    vocabulary(_SHARED_ROLES | _RECORD_ROLES),
    "downtime",
    ("downtime", "lower", "upper", "restored"),
    has_lifeline_columns=True,
)
CUSTOMER_ROLES = Roles(
    vocabulary(_SHARED_ROLES | _CUSTOMER_ROLES),
    "elapsed",
    ("customers_out",),
    has_lifeline_columns=False,
)
TIMED_ROLES = ("downtime", "lower", "upper", "elapsed")
STAMP_ROLES = ("start", "restored", "as_of", "time")


class Meaning(NamedTuple):
    """`lifeline` is set for a column that holds one lifeline's downtimes."""

    role: str | None = None
    unit_days: float | None = None
    lifeline: str | None = None


def meaning_of(header: str, roles: Roles) -> Meaning:
    words = words_of(header.replace("%", " percent ").replace("(s)", "s"))
    if len(words) > 12:
        return Meaning()
    if len(words) == 2 and words[0] == "min" and (unit_days := unit_days_of(words[1])):
        return Meaning("lower", unit_days)
    for word in _BOUND_WORDS.keys() & words if roles.has_lifeline_columns else ():
        other = meaning_of(" ".join(each for each in words if each != word), roles)
        if other.role == "downtime" and not other.lifeline:
            return Meaning(_BOUND_WORDS[word], other.unit_days)
    units = [unit for word in words if (unit := unit_days_of(word))]
    if role := roles.words.get("".join(words)):
        is_minutes = role == "lower" and words == ["downtime", "min"]
        if is_minutes:
            return Meaning("downtime", units[0])
        return Meaning(role, 1.0 if fold(header) == "復旧日数" else None)
    rest = [word for word in words if not unit_days_of(word) and word not in _FILLER]
    role = roles.words.get("".join(rest))
    if len(units) == 2 and "min" in words and role == "downtime":
        return Meaning("lower", next(u for w in words if w != "min" and (u := unit_days_of(w))))
    if len(units) > 1:
        return Meaning()
    unit_days = units[0] if units else None
    if unit_days and (role in TIMED_ROLES or set(rest) <= _OF_OUTAGE):
        return Meaning(role if role in TIMED_ROLES else roles.timed, unit_days)
    if roles.has_lifeline_columns:
        lifeline = known_lifeline(" ".join(word for word in rest if word not in _OF_OUTAGE))
        if lifeline:
            return Meaning("downtime", unit_days, lifeline)
    # A remark in brackets, as in "Magnitude (JMA)". After a duration it may be a unit.
    bare = header.replace("[", "(").partition("(")[0]
    role = None if unit_days else roles.words.get(fold(bare))
    if role is None and words[-1:] in (["local"], ["utc"]):
        role = roles.words.get("".join(words[:-1]))
    return Meaning(role) if role and role != "count" else _run_together(header, roles)


def unit_in(header: str) -> float | None:
    """The one unit of time that a header names, if it does."""
    units = {unit_days_of(word) for word in words_of(header.replace("(s)", "s")) if word != "s"}
    known = [unit for unit in units if unit]
    return known[0] if len(known) == 1 else None


def _run_together(header: str, roles: Roles) -> Meaning:
    """'DOWNTIMEDAYS'."""
    folded = fold(header)
    for unit in ("days", "hours", "weeks", "minutes"):
        role = roles.words.get(folded.removesuffix(unit))
        if folded.endswith(unit) and role in TIMED_ROLES:
            return Meaning(role, unit_days_of(unit))
    return Meaning()


def header_score(row: Sequence[str], roles: Roles, mapped: Sequence[str]) -> float:
    """How much `row` looks like the header: names count for it, and numbers against."""
    wanted, score = {fold(header) for header in mapped}, 0.0
    for cell in filter(None, map(str.strip, row)):
        if fold(cell) in wanted:
            score += 3
        elif cell[0].isdigit() or cell[0] in "<>":
            score -= 1
        elif len(cell) < 100 and (meaning := meaning_of(cell, roles)).role:
            score += 0.9 if meaning.lifeline or unit_days_of(cell) else 2
        else:
            score += 0.01
    return score
