"""`write_plant_report`."""

from __future__ import annotations

from pathlib import Path

from lifelines_dt._base import FilePath, InputError, Progress, issues_warnings, strict_json
from lifelines_dt.crosscheck import plant_checks
from lifelines_dt.decisions import Plan
from lifelines_dt.decisions.planning import for_page
from lifelines_dt.recovery import Recovery
from lifelines_dt.report.page import Page, write_page
from lifelines_dt.report.plant import observed_page, plan_page, recovery_page
from lifelines_dt.report.plant.words import Words
from lifelines_dt.report.tables.plan import plan_document, todays_recovery


@issues_warnings
def write_plant_report(
    result: Recovery | Plan,
    out: FilePath,
    *,
    command: str = "lifelines_dt.write_plant_report",
    progress: Progress | None = None,
) -> Path:
    """Write the page of a plant's recovery, or a plan's page for the board.

    The page opens with the answers. A diagram of the plant follows, and every assumption and input
    with its origin. It is one file that needs no network. For a plan of all parts, the recovery
    curves, the sensitivity and the loss with the measures are computed here if it lacks them.

    Parameters
    ----------
    result : Recovery or Plan
        The result of `recovery_curve` or of `plan`.
    out : str or path
        The folder. It gets index.html; plant.json or plan.json; figures/, with each figure and its
        numbers; and tables/, with each table as CSV, Markdown and LaTeX.
    command : str, optional
        How the result was made, for the page's provenance.
    progress : callable, optional
        Called with what is under way, the steps done and the steps in all.

    Returns
    -------
    pathlib.Path
        The page, index.html.

    Examples
    --------
    >>> result = dt.plan(dt.load_plant("factory.toml"), only="risk", draws=1024)
    >>> dt.write_plant_report(result, "board").name
    'index.html'
    """
    if not isinstance(result, Recovery | Plan):
        raise InputError("This page takes the result of recovery_curve or of plan.")
    words = Words(result.plant)
    if isinstance(result, Recovery):
        observed = result[0].observed
        name, inputs = "plant", (*result.plant.inputs, *(observed.inputs if observed else ()))
        subtitle, opening, sections = (observed_page if observed else recovery_page).contents(
            result, words
        )
    else:
        result = for_page(result, progress)
        name, inputs = "plan", result.inputs
        subtitle, opening, sections = plan_page.contents(result, words)
    checksums = [(Path(file.path).name, file.sha256) for file in inputs]
    page = Page(
        title=result.plant.name,
        subtitle=subtitle,
        opening=opening,
        sections=sections,
        checksums=checksums,
        seed=result.seed,
        command=command,
    )
    recovery = result if isinstance(result, Recovery) else todays_recovery(result)
    real_factories = [each.to_dict() for each in plant_checks(recovery)]
    document = result.to_dict() if isinstance(result, Recovery) else plan_document(result)
    files = {f"{name}.json": strict_json(document | {"real_factories": real_factories})}
    return write_page(page, out, [file.path for file in inputs], progress, files)
