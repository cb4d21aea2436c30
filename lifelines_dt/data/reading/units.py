"""Units of time, as people write them."""

from lifelines_dt.data.words import fold, vocabulary

_DAYS_IN = {
    "seconds": 1 / 86400,
    "minutes": 1 / 1440,
    "hours": 1 / 24,
    "days": 1.0,
    "weeks": 7.0,
    "months": 365.25 / 12,
    "years": 365.25,
}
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


def unit_days_of(text: str) -> float | None:
    """The days in one of this unit; None if `text` names no unit."""
    name = _UNIT_WORDS.get(fold(text.replace("(s)", "s")))
    return None if name is None else _DAYS_IN[name]
