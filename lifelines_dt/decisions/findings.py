"""A plan in words. The terminal, `Plan.findings`, the JSON and the page all show these."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Literal

from lifelines_dt._base import Caution, listed, plural, sentence_case
from lifelines_dt._base.text import days_text, money_text, number_text, percent_text
from lifelines_dt.decisions.bottlenecks import Bottlenecks, part_text, removal_text
from lifelines_dt.decisions.measure_sets import is_within, set_label
from lifelines_dt.decisions.objective_search import Objective, ObjectiveSet, is_enough
from lifelines_dt.decisions.risk import AnnualRisk, ReturnPeriod, headline_period

if TYPE_CHECKING:
    from lifelines_dt.decisions.measure_choice import MeasureChoice
    from lifelines_dt.decisions.measure_evaluation import MeasureSet
    from lifelines_dt.decisions.objective import RecoveryObjective
    from lifelines_dt.decisions.plan_result import Plan
    from lifelines_dt.decisions.recommendation import Recommendation
    from lifelines_dt.decisions.sensitivity import Sensitivity
    from lifelines_dt.recovery import ScenarioRecovery

_MOST_NAMED, _MOST_LISTED, _MOST_ROWS = 3, 5, 8
# A difference within this many standard errors may be chance.
_CLOSE, _ROUGH = 2, 0.05
# A headline whose standard error is more than this share of it is called rough.
_ROUGH_HEADLINE = 0.1
_BUILDING_LIFE_YEARS = 50  # in which once in 475 years is the familiar 10 %
_NO_OBJECTIVE = "No recovery objective was set."
# The sensitivity's groups, for a reader who is no engineer.
_ESTIMATES = {
    "medians": "the equipment's strength",
    "dispersions": "how much strength varies",
    "repairs": "repair times",
    "outages": "utility outages",
    "suppliers": "suppliers' stops",
    "shaking": "the shaking",
    "correlations": "how much fails together",
}


@dataclass(frozen=True)
class Answer:
    """A question's `topic`, its answer in a few words, and what must be read with that.

    `table` opens with its header. `doubts` qualify the answer, and go by a code as cautions do.
    A board's first page leaves out the `details`, and the `remedies` are for the analyst alone.
    `warnings` are those of the results that it speaks of, and `caveats` those that a page shows in
    its box.
    """

    topic: str
    headline: str
    lines: Sequence[str] = ()
    items: Sequence[str] = ()
    caveats: Sequence[str] = ()
    tone: Literal["plain", "good", "bad", "open", "advice", "cautions"] = "plain"
    warnings: Sequence[Caution] = ()
    table: Sequence[Sequence[str]] = ()
    doubts: Mapping[str, str] = field(default_factory=dict)
    details: Sequence[str] = ()
    remedies: Sequence[str] = ()

    def sentences(self) -> list[str]:
        """All that it says, in order."""
        opening = ": ".join(filter(None, [self.topic, self.headline, "; ".join(self.items)]))
        rows = (_row_text(self.table[0], row) for row in self.table[1:])
        qualified = (*self.caveats, *self.doubts.values(), *self.details, *self.remedies)
        return [opening.replace("\n", " ") + ".", *rows, *self.lines, *qualified]


def _row_text(header: Sequence[str], row: Sequence[str]) -> str:
    cells = (f"{heading.lower()} {cell}" for heading, cell in zip(header[1:], row[1:], strict=True))
    return f"{row[0]}: {', '.join(cells)}."


def answers(result: Plan) -> list[Answer]:
    """The recommendation, the recovery and the loss. Of chosen parts, only what they answer."""
    is_whole, found = result._request.has_every_part, []
    if is_whole or result.measures or result.recommendation:
        found.append(_of_recommendation(result))
    if goal := result.objective:
        advised = result.recommendation.measures if result.recommendation else ()
        found.append(of_objective(goal, result.plant.plant.demand, result._request.budget, advised))
    if result.curves:  # only a page has them
        found.append(_of_days_down(result))
    elif is_whole and not result.plant.earthquakes:
        found.append(Answer("Days down", "No earthquake is stated", [_NO_OBJECTIVE]))
    elif is_whole and not goal:
        found.append(Answer("Recovery objective", "None was set"))
    if result.risk:
        found.append(_of_loss(result, result.risk))
        if result.risk_with_measures:
            found.append(_of_remaining_loss(result.risk_with_measures))
    elif is_whole:
        found.append(_of_unknown_loss(result))
    return found


def remarks(result: Plan) -> list[str]:
    """What the plan found besides its answers."""
    said: list[str] = []
    if result.measures and result.recommendation:
        said += _other_best(result.measures, result.recommendation)
    if result.risk and (rare := _rare(result.risk)).days_to_full:
        days = days_text(rare.days_to_full, rare.days_to_full_error)
        said.append(
            f"Once in {rare.years:,.10g} years, full output takes "
            f"{'at least ' if rare.is_capped else ''}{days} to return. Those are calendar days, "
            "from which an indemnity period is chosen."
        )
    if result.bottlenecks:
        said += _of_bottlenecks(result, result.bottlenecks)
    if result.stock and result.stock.goal:
        said.append(result.stock.verdict)
    if found := sensitivity_in_words(result):
        said.append(found._what_matters())
    return said


def sensitivity_in_words(result: Plan) -> Sensitivity | None:
    """Its own base case is on fewer draws, so a sentence quotes the plan's headline for that."""
    found, risk = result.sensitivity, result.risk
    if found is None:
        return None
    stated = _stated_rte(result) if found.figure == "rte_days" else None
    if risk and found.figure != "rte_days":
        stated = getattr(risk, found.figure), getattr(risk, f"{found.figure}_error")
    if stated is None:
        return found
    return replace(found, base=replace(found.base, value=stated[0], error=stated[1]))


def _stated_rte(result: Plan) -> tuple[float, float] | None:
    """With its error. Several parts estimate it, and that of a lone scenario is a headline."""
    own = result.bottlenecks
    if len(result.curves) == 1 and not result._request.study.event_set.distant:
        return result.curves[0].today.rte_days, result.curves[0].today.rte_error_days
    return (own.rte_days, own.rte_error_days) if own else None


def _of_bottlenecks(result: Plan, found: Bottlenecks) -> Iterator[str]:
    # Under a hazard curve, the days of one earthquake depend on where the curve starts.
    if not found.under_hazard_curve and (rte := _stated_rte(result)):
        yield (
            f"The recovery time expectancy (RTE) is {number_text(rte[0], 3, rte[1])} equivalent "
            f"days of lost output, given {found.earthquake}."
        )
    worst = found.ranked[0]
    if worst.rte_days_saved > _CLOSE * worst.error_days:
        saving = f"RTE would be {days_text(worst.rte_days_saved, worst.error_days)} lower"
        if found.under_hazard_curve:
            yearly = worst.days_a_year_saved or 0
            days = days_text(yearly, yearly * worst.error_days / worst.rte_days_saved)
            share, error = (
                100 * x / found.rte_days for x in (worst.rte_days_saved, worst.error_days)
            )
            saving = f"the plant would lose {days} a year less, or {number_text(share, 2, error)} %"
        part, removal = part_text(worst.kind, worst.name), removal_text(worst.kind)
        yield f"The main bottleneck is the {part}: {removal}, {saving}."


def of_objective(
    goal: RecoveryObjective,
    demand: float | None = None,
    budget: float | None = None,
    recommended: Sequence[str] = (),
) -> Answer:
    asked, today = goal.probability, goal.today
    wanted = f"The objective: {Objective(goal.output, goal.by_day, asked)}"
    wanted += f", with a chance of at least {100 * asked:g} %." if asked else "."
    if demand:
        wanted += f" That output is {percent_text(goal.output / demand)} of the demand."
    lines = [wanted, f"Today the chance is {_chances(today, asked)}."]
    if asked is None:
        worst = " in the worst earthquake" if len(today.scenarios) > 1 else ""
        headline = f"{percent_text(today.probability)} likely{worst}"
        return Answer("Recovery objective", headline, lines, warnings=goal.warnings)
    tone: Literal["good", "bad", "open"] = "bad"
    if goal.best and not goal.best.measures:
        headline, tone = "Met today", "good"
    elif goal.best and set(goal.best.measures) == set(recommended):
        headline = "Missed today; can be met"
        lines.append(f"With the recommended measures it is {_chances(goal.best, asked)}.")
    elif goal.best:
        headline = "Missed today; can be met"
        is_affordable = is_within(goal.best.measures_cost, budget)
        lines.append(
            f"The cheapest set {'' if goal.proved_best else 'found '}that meets it "
            f"{_offer(goal.best, goal)}{'' if is_affordable else ' That is over the budget.'}"
        )
    else:
        headline = "Missed today"
        if goal.sets_evaluated > 1:
            tried = "or without measures" if goal.proved_best else "every set that was tried"
            headline = f"Missed, with {tried}"
        lines += _out_of_reach(goal)
    decisive = (today, goal.best or goal.closest or today)
    if any(abs(each.probability - asked) < _CLOSE * each.probability_error for each in decisive):
        headline, tone = f"{headline} (a close call)", "open"
    return Answer("Recovery objective", headline, lines, tone=tone, warnings=goal.warnings)


def _out_of_reach(goal: RecoveryObjective) -> Iterator[str]:
    closest = goal.closest if goal.closest and goal.closest.measures else None
    if closest:
        proof = "" if goal.proved_best else "that was tried "
        yield f"The closest set {proof}{_offer(closest, goal)}"
    if named := [part_text(each.kind, each.name) for each in goal.blockers[:_MOST_NAMED]]:
        yield f"What {'still ' if closest else ''}blocks it most: {listed(named)}."


def _offer(found: ObjectiveSet, goal: RecoveryObjective) -> str:
    return (
        f"({_named(found.measures)}) costs {_price(found, goal.currency)}, and gives "
        f"{_chances(found, goal.probability)}."
    )


def _named(measures: tuple[str, ...]) -> str:
    return plural(len(measures), "measure") if len(measures) > _MOST_LISTED else set_label(measures)


def _chances(found: ObjectiveSet, asked: float | None) -> str:
    if (count := len(found.scenarios)) > _MOST_NAMED:
        chance = percent_text(found.probability, asked)
        return f"{chance} in {found.worst_scenario}, the worst of {count}"
    return listed(
        [f"{percent_text(s.probability, asked)} in {s.scenario}" for s in found.scenarios]
    )


def _of_days_down(result: Plan) -> Answer:
    ranked = sorted(result.curves, key=lambda each: -each.today.rte_days)
    worst, header = ranked[0].today, ["Earthquake", "Output lost today"]
    if ranked[0].recommended:
        header.append("With the measures")
    rows = []
    for each in ranked:
        cases = filter(None, (each.today, each.recommended))
        rows.append([each.scenario, *map(_days_lost, cases)])
    headline = f"{sentence_case(_days_lost(worst))} lost on average"
    headline += " in the worst earthquake" if len(ranked) > 1 else ""
    meaning = "Output lost is an average, in which ten days at half output count as five."
    if milder := rows[_MOST_ROWS:]:
        meaning += f" These are the worst {_MOST_ROWS} of {len(rows)} earthquakes."
    return Answer(
        "Days down",
        headline,
        [meaning if result.objective else f"{meaning} {_NO_OBJECTIVE}"],
        warnings=[each for curves in ranked for each in curves.warnings],
        table=[header, *rows[:_MOST_ROWS]],
        details=[_row_text(header, row) for row in milder],
    )


def _days_lost(of: ScenarioRecovery) -> str:
    is_resolved = all(each.code != "rte-unresolved" for each in of.warnings)
    return _figure(of.rte_days, of.rte_error_days, is_resolved=is_resolved)


def _figure(
    value: float, error: float | None, priced_by: AnnualRisk | None = None, *, is_resolved: bool
) -> str:
    """A headline in days, or in the money of `priced_by`, which says so itself if it is rough."""
    text = money_text(value, priced_by.currency, error) if priced_by else days_text(value, error)
    return text if is_resolved and not _is_rough(value, error) else f"roughly {text}"


def _is_rough(value: float, error: float | None) -> bool:
    return 0 < _ROUGH_HEADLINE * value < (error or 0)


def _of_loss(result: Plan, risk: AnnualRisk) -> Answer:
    chance = percent_text(-math.expm1(-_BUILDING_LIFE_YEARS / _rare(risk).years))
    meaning = (
        f"The first is the average. One earthquake exceeds the second with a chance of {chance} in "
        f"{_BUILDING_LIFE_YEARS} years."
    )
    if risk.annual_interruption:
        meaning += " Both are damage plus interruption."
    lines = [" ".join([meaning, *_why_zero(risk)])]
    if risk.annual_loss is None:
        lines.append("Both are days of lost output. No loss has been given a price.")
    lines += _spread(sensitivity_in_words(result))
    details = list(_parts_of_loss(risk))
    # Scenarios leave out most earthquakes, which every reader must know.
    (details if result.hazard else lines).append(risk.scope)
    doubts, remedies = {}, []
    both = {"without measures": risk, "with the measures": result.risk_with_measures}
    if rough := [f"{x} {case}" for case, each in both.items() if each and (x := _rough(each))]:
        doubts["rare-loss-rough"] = f"The rare loss may be {listed(rough)}."
        remedies.append("More draws would firm up the rare loss.")
    if other := risk.with_dispersions_as_typed:
        doubts["two-readings"] = (
            "The figures for the equipment's strength can be read in two ways. Read the other way, "
            f"the loss is {_both(other, ', and ')}."
        )
    return Answer(
        _loss_heading(result),
        sentence_case(_both(risk, ";\n")),
        lines,
        warnings=(*risk.warnings, *(result.sensitivity.warnings if result.sensitivity else ())),
        doubts=doubts,
        details=details,
        remedies=remedies,
    )


def _of_remaining_loss(risk: AnnualRisk) -> Answer:
    lines = [*_why_zero(risk), "This is what remains. It does not count the price of the measures."]
    headline = sentence_case(_both(risk, ";\n"))
    return Answer("Loss with the measures", headline, lines, warnings=risk.warnings)


def _why_zero(risk: AnnualRisk) -> Iterator[str]:
    rare = _rare(risk)
    if rare.is_resolved and not (rare.loss or rare.lost_days):
        yield "The second is 0, since the earthquakes that cause a loss are rarer."
        if first := next((p for p in risk.return_periods if p.lost_days or p.loss), None):
            yield f"Beyond that it is {_at_period(first, risk)}."


def _parts_of_loss(risk: AnnualRisk) -> Iterator[str]:
    if risk.annual_loss is None:
        return
    damage = money_text(risk.annual_damage or 0, risk.currency, risk.annual_loss_error)
    interruption = number_text(risk.annual_interruption or 0, 3, risk.annual_loss_error)
    interruption += " is interruption"
    if risk.annual_penalties is not None:
        penalties = number_text(risk.annual_penalties, 3, risk.annual_loss_error)
        interruption += f", with {penalties} in penalties"
    rare = _rare(risk)
    yield (
        f"Of the yearly loss without measures, {damage} is direct damage and {interruption}. In "
        f"lost output it is {days_text(risk.lost_days_a_year, risk.lost_days_a_year_error)} a "
        f"year, and {'at least ' if rare.is_capped else ''}"
        f"{days_text(rare.lost_days, rare.lost_days_error)} once in {rare.years:,.10g} years."
    )


def _spread(found: Sensitivity | None) -> Iterator[str]:
    """How sure the mean is."""
    if found is None or found.figure == "rte_days":
        return
    cases = [found.base, *(case for group in found.groups for case in (group.low, group.high))]
    least, *_, most = sorted(cases, key=lambda case: case.value)
    top = days_text(most.value, most.error)
    if found.figure == "annual_loss":
        top = money_text(most.value, found.currency, most.error)
    yield (
        "With higher or lower estimates, the average runs from "
        f"{number_text(least.value, 3, least.error)} to {top}."
    )


def _rough(risk: AnnualRisk) -> str | None:
    """A headline drops the digits that its error leaves open, so a large error gets a range."""
    rare = _rare(risk)
    value, error, unit = rare.lost_days, rare.lost_days_error, "days"
    if rare.loss is not None:
        value, error, unit = rare.loss, rare.loss_error or 0, risk.currency or "money units"
    if not _is_rough(value, error):
        return None
    ends = max(value - _CLOSE * error, 0), value + _CLOSE * error
    low, high = (number_text(each, 2, error / 2) for each in ends)
    return f"{low} to {high} {unit}"


def _rare(risk: AnnualRisk) -> ReturnPeriod:
    return headline_period(risk.return_periods)


def _both(risk: AnnualRisk, between: str) -> str:
    figure = partial(_figure, is_resolved=not risk._mean.is_unresolved)
    mean = figure(risk.lost_days_a_year, risk.lost_days_a_year_error)
    if risk.annual_loss is not None:
        mean = figure(risk.annual_loss, risk.annual_loss_error, risk)
    return f"{mean} a year{between}{_at_period(_rare(risk), risk)}"


def _at_period(period: ReturnPeriod, risk: AnnualRisk) -> str:
    # Where the hazard curve starts at rarer earthquakes, the figure is not rough but too low.
    is_before_curve = risk._table.event_set.is_before_curve(period.years)
    figure = partial(_figure, is_resolved=period.is_resolved or is_before_curve)
    loss = figure(period.lost_days, period.lost_days_error)
    if period.loss is not None:
        loss = figure(period.loss, period.loss_error, risk)
    mark = " (may be far too low)" if is_before_curve else ""
    if period.is_capped:
        loss, mark = f"at least {loss}", mark or " (more if outages last longer than is assumed)"
    return f"{loss} once in {period.years:,.10g} years{mark}"


def _of_unknown_loss(result: Plan) -> Answer:
    """Where the earthquakes have no rate."""
    why = (
        "A loss a year needs to know how often earthquakes come: a rate for each scenario, or a "
        "hazard curve."
    )
    choice = result.measures
    if choice and choice.baseline.total_cost is not None:
        loss = money_text(
            choice.baseline.total_cost, choice.currency, choice.baseline.total_cost_error
        )
        lines = [
            f"This is the mean direct damage plus interruption, given {choice.earthquake}.",
            why,
        ]
        headline = f"{loss} if the earthquake comes"
        return Answer(_loss_heading(result), headline, lines, warnings=choice.warnings)
    return Answer(_loss_heading(result), "No yearly figure", [why])


def _of_recommendation(result: Plan) -> Answer:
    advice, choice, found = result.recommendation, result._request.choice, result.sensitivity
    if advice is None:
        why = "The plant file offers no measure to choose from."
        if result.plant.measures:
            why = (
                "Choosing among the measures needs a total cost, a budget, or an objective that "
                "the plant misses today and that they can meet."
            )
        return Answer("Recommendation", "None can be made", [why])
    lines = [" ".join(_reasons(result, advice))]
    if choice:
        lines += _effect(result, choice, advice)
    if found and found._holds():
        rivals = "" if found.proved_best else ", against those that differ by one measure"
        lines.append(f"The choice stays the same with higher or lower estimates{rivals}.")
    elif found and found.recommendation_changes and (kept := _always_chosen(found, advice)):
        lines.append(f"Every choice with higher or lower estimates keeps {_named(kept)}.")
    headline, items = "Take no measure", advice.measures
    if items:
        price = _price(advice, result.plant.plant.currency)
        headline = f"Take {plural(len(items), 'measure')}, for {price}"
    of_parts = (part.warnings if part else () for part in (choice, result.objective, found))
    return Answer(
        "Recommendation",
        headline,
        lines,
        items=["; ".join(items)] if len(items) > _MOST_LISTED else items,
        tone="advice",
        warnings=[*chain(*of_parts), *result._request.of_advice],
        doubts=dict(_doubts_of_advice(found)) if found else {},
    )


def _always_chosen(found: Sensitivity, advice: Recommendation) -> tuple[str, ...]:
    """A case in which nothing meets the objective has no choice."""
    cases = (case for group in found.groups for case in (group.low, group.high))
    choices = [case.recommended for case in cases if case.recommended is not None]
    return tuple(name for name in advice.measures if choices and all(name in x for x in choices))


def _doubts_of_advice(found: Sensitivity) -> Iterator[tuple[str, str]]:
    if names := [_ESTIMATES[each.name] for each in found.groups if each.recommendation_changes]:
        yield "advice-changes", f"The choice changes with other estimates of {listed(names)}."
    if missed := found._missed():
        chance = percent_text(missed[0][1].recommended_probability or 0, decimals=1)
        yield (
            "advice-misses",
            f"With other estimates it misses the objective in {len(missed)} of "
            f"{2 * len(found.groups)} cases: the chance can fall to {chance}.",
        )


def _price(chosen: Recommendation | ObjectiveSet | MeasureSet, currency: str | None) -> str:
    once, yearly = (
        money_text(x, currency, digits=6) for x in (chosen.one_off_cost, chosen.annual_cost)
    )
    if not chosen.annual_cost:
        return once
    return f"{once} plus {yearly} a year" if chosen.one_off_cost else f"{yearly} a year"


def _reasons(result: Plan, advice: Recommendation) -> Iterator[str]:
    choice, goal, currency = result._request.choice, result.objective, result.plant.plant.currency
    study = goal if advice.reason == "objective" else choice
    proof = "" if study is None or study.proved_best else " of those tried"
    if advice.reason == "objective":
        yield f"This is the cheapest choice{proof} that meets the objective."
        return
    least = (
        "the fewest lost days" if choice and not choice.best else "the least expected total cost"
    )
    budget = result._request.budget
    within = (
        "" if budget is None else f" within the budget of {money_text(budget, currency, digits=10)}"
    )
    yield f"This choice has {least}{proof}{within}."
    if not goal:
        return
    worst = min(advice.chances, key=lambda each: each.probability)
    if goal.probability is not None:
        if is_enough(worst.probability, goal.probability):
            yield "It meets the objective."
        elif goal.best and not is_within(goal.best.measures_cost, budget):
            yield "It does not meet the objective, which takes more than the budget."
        else:
            yield "It does not meet the objective."
    if advice.measures:
        yield (
            f"With it the chance of being back in time is "
            f"{percent_text(worst.probability, goal.probability)} in {worst.scenario}."
        )


def _other_best(choice: MeasureChoice, advice: Recommendation) -> Iterator[str]:
    """The set that would win without the objective and the budget."""
    if (best := choice.best) is None or set(best.measures) == set(advice.measures):
        return
    which = "no measure"
    if best.measures:
        which = f"{_named(best.measures)} ({_price(best, choice.currency)})"
    total = money_text(best.total_cost or 0, choice.currency, best.total_cost_error)
    why = "is over the budget"
    if is_within(best.measures_cost, choice.budget):
        why = "was passed over for the objective"
    yield (
        f"Not recommended: {which} has the least total cost"
        f"{'' if choice.proved_best else ' of those tried'}, {total}, but {why}."
    )


def _effect(result: Plan, choice: MeasureChoice, advice: Recommendation) -> Iterator[str]:
    if not advice.measures:
        return
    before = choice.baseline
    after = next((s for s in choice.sets if set(s.measures) == set(advice.measures)), None)
    if after is None or not before.rte_days:
        return
    change = 1 - after.rte_days / before.rte_days
    error = after.rte_error_days / before.rte_days
    # The page's table of scenarios shows other savings.
    text = "Over all the site's earthquakes, it" if result.hazard else "It"
    text += f" {'cuts' if change >= 0 else 'raises'} the lost days by "
    text += "roughly " if error > _ROUGH else ""
    text += f"{number_text(100 * abs(change), 2, 100 * error)} %"
    if before.total_cost is not None and after.total_cost is not None:
        costs = result.plant.costs
        horizon = costs.horizon_years if costs and before.lost_days_a_year is not None else None
        span = f" over {horizon:g} years" if horizon else ""
        if costs and horizon and costs.discount_rate:
            span += ", discounted to today,"
        text += (
            f". Measures and expected losses{span} come to "
            f"{money_text(after.total_cost, choice.currency, after.total_cost_error)}, against "
            f"{number_text(before.total_cost, 3, before.total_cost_error)} without"
        )
    yield f"{text}."


def _loss_heading(result: Plan) -> str:
    """A what-if's plant may have taken some measures already."""
    is_what_if = any(each.code == "what-if" for each in result.warnings)
    return "Loss without further measures" if is_what_if else "Loss without measures"
