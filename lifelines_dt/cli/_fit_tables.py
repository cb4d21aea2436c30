"""Fits as tables for a terminal."""

from typing import Any

import pandas as pd

from lifelines_dt.cli._output import format_cell, print_table, print_text, with_interval
from lifelines_dt.workflows import Change, Fits, GroupFit, Refit

_MOST_SURPRISES = 15
_SURPRISING_BELOW = 0.1


def print_fits(fits: Fits) -> None:
    for lifeline in dict.fromkeys(fit.lifeline for fit in fits):
        own = [fit for fit in fits if fit.lifeline == lifeline]
        if rows := [_fit_row(fit) for fit in own if fit.ok]:
            title = (
                f"{lifeline}: {own[0].method} on {fits.provenance.data}, in days [95 % interval]"
            )
            print_table(pd.DataFrame(rows), title)
        _print_by_reason([(fit.status, fit) for fit in own if not fit.ok], f"{lifeline}, no fit")
    if any(fit.thin and fit.ok for fit in fits):
        print_text("* marks a thin group.")
    if any(fit.ks for fit in fits):
        print_text(
            "D is the usual K-S statistic, and 'table' its textbook 5 % value. The p-values allow "
            "for estimated parameters and rounding."
        )
    notes = {note for fit in fits for note in fit.tests_note.split(". ") if note}
    for note in sorted({note.rstrip(".") for note in notes}):
        print_text(f"- {note}.")


def _print_by_reason(reasons: list[tuple[str, GroupFit]], heading: str) -> None:
    groups: dict[str, dict[str, list[str]]] = {}
    for reason, fit in reasons:
        groups.setdefault(reason, {}).setdefault(fit.group, []).append(fit.family)
    for reason, families in groups.items():
        named = [
            group if reason.startswith(("empty", "too few")) else f"{group} ({', '.join(names)})"
            for group, names in families.items()
        ]
        print_text(f"{heading} for {'; '.join(named)} - {reason}.")
    if groups:
        print_text()


def _group(fit: GroupFit) -> str:
    return fit.group + ("*" if fit.thin else "")


def _params(fit: GroupFit) -> str:
    return " ".join(f"{name}={format_cell(value)}" for name, value in (fit.params or {}).items())


def _fit_row(fit: GroupFit) -> dict[str, Any]:
    row = {
        "group": _group(fit),
        "n": fit.n,
        "quakes": fit.n_events,
        "family": fit.family,
        "parameters": _params(fit),
        "mean": with_interval(fit.mean_days, fit.mean_interval_days),
        "median": fit.median_days,
        "p90": fit.p90_days,
    }
    if fit.bayes:
        checks = fit.bayes.checks.values()
        row |= {
            "LOO": fit.bayes.loo,
            "below best": f"{fit.bayes.loo_deficit:.1f} +- {fit.bayes.loo_deficit_se:.1f}",
            "worst check": min(min(checks), 1 - max(checks)),
        }
        if sampled := fit.bayes.diagnostics:
            row |= {
                "R-hat": sampled.max_r_hat,
                "ESS": round(sampled.min_ess),
                "divergences": sampled.divergences,
            }
        return row
    tests = {
        "D": fit.ks and fit.ks.statistic,
        "table": fit.ks and fit.ks.textbook_critical_value,
        "K-S p": fit.ks and fit.ks.pvalue,
        "chi2 p": fit.chi2 and fit.chi2.pvalue,
    }
    return (
        row
        | {"AIC": fit.aic}
        | {name: None if v is None else f"{v:.3f}" for name, v in tests.items()}
    )


def print_refit(refit: Refit) -> None:
    if not refit.changes:
        return
    print_text()
    rows = [_change_row(change) for change in refit.changes]
    print_table(pd.DataFrame(rows), "Before -> after your records, in days")
    records = refit.surprise_frame()
    first = refit.changes[0].after
    records = records[(records["category"] == first.category) & (records["family"] == first.family)]
    surprising = records[records["tail_probability"] < _SURPRISING_BELOW]
    if surprising.empty and records["tail_probability"].notna().any():
        print_text(f"No new record lies outside the central 90 % of the old {first.family} curves.")
    elif len(surprising):
        shown = surprising.nsmallest(_MOST_SURPRISES, "tail_probability")
        title = (
            f"The {len(shown)} most surprising of {len(surprising)} rows outside the central 90 % "
            f"of the old {first.family} curves"
        )
        print_table(shown.drop(columns=["category", "family"]), title)


def _change_row(change: Change) -> dict[str, Any]:
    before, after = change.before, change.after

    def pair(old: Any, new: Any) -> str:
        return f"{format_cell(old)} -> {format_cell(new)}"

    params = (
        f"{name} {pair((before.params or {}).get(name), value)}"
        for name, value in (after.params or {}).items()
    )
    outside = change.n_outside_90
    return {
        "lifeline": after.lifeline,
        "group": _group(after),
        "family": after.family,
        "n": pair(before.n, after.n),
        "parameters": ", ".join(params) or after.status,
        "median": pair(before.median_days, after.median_days),
        "p90": pair(before.p90_days, after.p90_days),
        "outside old 90 %": None if outside is None else f"{outside} of {change.n_added}",
        "old percentile": change.median_percentile,
    }
