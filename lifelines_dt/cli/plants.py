"""`plant`, `plan` and `markov`, and the options that `figure` shares with them."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from lifelines_dt._base import DEFAULT_SEED, InputError, Progress, announce, option
from lifelines_dt._base.warning import collected_warnings
from lifelines_dt.cli._output import (
    JsonFlag,
    SeedOption,
    command_line,
    parse_days,
    print_blocks,
    print_json,
    progress_bar,
)
from lifelines_dt.cli._record_options import with_reading
from lifelines_dt.cli._what_if import MeasureOption, SetOption, changed_if_asked, shown

if TYPE_CHECKING:
    from lifelines_dt.decisions import Plan
    from lifelines_dt.plant.model import Plant
    from lifelines_dt.recovery import HazardCurve, Recovery

_MAX_STEPS = 1000

_DAYS_PRINTED = 8


def _option(flag: str, metavar: str, text: str, panel: str | None = None) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


PlantArgument = Annotated[Path, typer.Argument(metavar="FILE", help="The plant's TOML file.")]
AtOption = Annotated[str | None, _option("--at", "DAYS", "Days to show, such as 1,7,30.")]
TargetOption = Annotated[
    float | None, _option("--target", "OUTPUT", "An output a day that the plant should hold.")
]
StockModelOption = Annotated[
    str,
    _option(
        "--stock-model",
        "per-event|paper",
        "Follow each earthquake's own stock, or drain one mean stock as Matsumoto and Nakamura "
        "(2017) do.",
    ),
]
ScenarioOption = Annotated[str | None, _option("--scenario", "NAME", "Only this scenario.")]
DrawsOption = Annotated[int | None, _option("--draws", "N", "Earthquakes to simulate.")]
PageOption = Annotated[
    Path | None, _option("--out", "DIR", "Also write a page with figures and tables here.")
]
BudgetOption = Annotated[
    float | None, _option("--budget", "COST", "Also find the best measures within this cost.")
]
SweepOption = Annotated[
    list[str] | None,
    _option(
        "--sweep",
        "KEY=VALUES",
        "Such as correlation=0,0.5,1 or shaking=200:600:100 (from:to:step), or any numeric key.",
    ),
]
OnlyOption = Annotated[
    list[str] | None,
    _option(
        "--only",
        "PART,...",
        "Run only these of: bottlenecks, stock, measures, risk, sensitivity, objective.",
    ),
]
ReturnPeriodsOption = Annotated[
    str | None,
    _option("--return-periods", "YEARS", "Give the loss at these return periods, such as 100,475."),
]
_MORNING = "After an earthquake"
_GOALS = "Recovery time objective and stock"
ReachOption = Annotated[
    str | None,
    _option(
        "--reach",
        "OUTPUT",
        "The objective: be back for good at this output a day, or at a share such as 70%.",
        _GOALS,
    ),
]
ByDayOption = Annotated[
    float | None, _option("--by-day", "DAY", "The day by which to be back.", _GOALS)
]
ProbabilityOption = Annotated[
    str | None,
    _option(
        "--probability",
        "P",
        "The chance that the objective or the stock must secure, such as 0.8 or 80%.",
        _GOALS,
    ),
]
KeepOption = Annotated[
    str | None,
    _option(
        "--keep",
        "OUTPUT",
        "Size a stock that keeps this output a day, or a share such as 70%.",
        _GOALS,
    ),
]
ForDaysOption = Annotated[
    float | None, _option("--for-days", "DAYS", "How long the stock must keep it.", _GOALS)
]
TargetRteOption = Annotated[
    float | None,
    _option("--target-rte", "DAYS", "Or size a stock for so many days of lost output.", _GOALS),
]
AfterOption = Annotated[
    str | None, _option("--after", "STAGE", "Size the stock only after this stage.", _GOALS)
]
StockBuildingOption = Annotated[
    str | None,
    _option("--stock-building", "NAME|none", "The building that holds the stock.", _GOALS),
]
SensitivityFlag = Annotated[
    bool,
    typer.Option(
        "--sensitivity",
        help="Also vary each group of inputs, and say whether the recommendation changes.",
        rich_help_panel="Sensitivity",
    ),
]
VaryOption = Annotated[
    list[str] | None,
    _option(
        "--vary",
        "GROUP=LOW,HIGH",
        "A range in place of the usual one, such as repairs=0.5,2. Factors for medians, "
        "dispersions, repairs, outages, suppliers and shaking; shifts for correlations.",
        "Sensitivity",
    ),
]
HazardOption = Annotated[
    Path | None,
    _option(
        "--hazard",
        "FILE",
        "A hazard curve: a plain CSV or xlsx table, or a file of OpenQuake, the USGS, "
        "New Zealand's NSHM or J-SHIS.",
        "Hazard",
    ),
]
SiteOption = Annotated[
    str | None, _option("--site", "SITE", "Its site: an id, lon,lat or a row from 1.", "Hazard")
]
ComponentOption = Annotated[
    str | None,
    _option(
        "--component",
        "larger|average",
        "The horizontal component that its accelerations are of, in place of the file's usual one.",
        "Hazard",
    ),
]
KeepDispersionsFlag = Annotated[
    bool,
    typer.Option(
        "--keep-dispersions",
        help="Use the dispersions as typed, whatever plant.dispersions says.",
        rich_help_panel="Hazard",
    ),
]


def hazard_of(
    path: Path | None, site: str | None, reading: dict[str, Any] | None = None
) -> HazardCurve | None:
    if path is None and site is not None:
        raise InputError("--site names a site of a hazard curve. Add --hazard FILE.")
    if path is None and reading:
        flags = ", ".join(map(option, reading))
        raise InputError(f"{flags}: such options describe a hazard table. Add --hazard FILE.")
    if path is None:
        return None
    from lifelines_dt.formats.hazard_curve import load_hazard_curve

    return load_hazard_curve(path, site, **(reading or {}))


def parse_goals(plant: Plant, given: Mapping[str, Any]) -> dict[str, Any]:
    """The numbers of `--reach`, `--keep` and `--probability`, each of which may be in per cent."""
    wholes = {"reach": plant.plant.demand, "keep": plant.plant.demand, "probability": 1}
    goals = {}
    for key, whole in wholes.items():
        if (text := given.get(key)) is None:
            continue
        number, sign, rest = text.partition("%")
        if len(values := _numbers(number)) != 1 or rest.strip():
            raise InputError(f"--{key} is {text!r}. Give a number, or per cent such as 70%.")
        # In decimals, so that 99.9 % is 0.999 and 100 % is the whole.
        goals[key] = (
            float(Decimal(str(values[0])) * Decimal(str(whole)) / 100) if sign else values[0]
        )
    return goals


def parse_parts(given: list[str] | None) -> Any:
    """The words of `--only`, which `plan` checks."""
    return [word for text in given for word in text.split(",") if word.strip()] if given else None


def parse_years(text: str | None) -> list[float] | None:
    if text is None:
        return None
    if not (years := _numbers(text)):
        raise InputError(f"--return-periods is {text!r}. Give years, such as 100,475,2475.")
    return years


def parse_ranges(given: list[str] | None) -> dict[str, tuple[float, float]] | None:
    ranges: dict[str, tuple[float, float]] = {}
    for text in given or ():
        group, _, ends = text.partition("=")
        if len(numbers := _numbers(ends)) != 2:
            raise InputError(f"--vary is {text!r}. Give a group and two numbers: repairs=0.5,2.")
        pair = numbers[0], numbers[1]
        if ranges.setdefault(group.strip().casefold(), pair) != pair:
            raise InputError(f"--vary gives {group!r} two ranges. Keep one.")
    return ranges or None


def _numbers(text: str) -> list[float]:
    """Empty unless every part between commas is a number."""
    try:
        return list(map(float, text.split(",")))
    except ValueError:
        return []


def parse_sweeps(given: list[str] | None) -> dict[str, list[float]]:
    sweeps: dict[str, list[float]] = {}
    for text in given or ():
        key, _, values = text.rpartition("=")
        try:
            numbers = _steps(values) if ":" in values else _numbers(values)
        except (ValueError, ArithmeticError):
            numbers = []
        if not key or not numbers:
            raise InputError(
                f"--sweep is {text!r}. Give a key and up to {_MAX_STEPS:,} numbers: "
                "correlation=0,0.5,1 or shaking=200:600:100."
            )
        sweeps.setdefault(key.strip(), []).extend(numbers)
    return sweeps


def _steps(text: str) -> list[float]:
    first, last, step = map(float, text.split(":"))
    count = int((last - first) / step + 1e-9) + 1
    return [float(f"{first + i * step:.12g}") for i in range(count)] if count <= _MAX_STEPS else []


def page_if_asked(result: Recovery | Plan, out: Path | None, progress: Progress) -> list[str]:
    """Write the page of `--out`, and return the line that says so."""
    if out is None:
        return []
    from lifelines_dt.report.plant import write_plant_report

    return [f"Wrote {write_plant_report(result, out, command=command_line(), progress=progress)}"]


def losses_if_asked(result: Plan, path: Path | None) -> list[str]:
    """Write the table of `--losses`, and return the line that says so."""
    from lifelines_dt._base import csv_text, number_text
    from lifelines_dt._base.writing import write_file

    if path is None:
        return []
    if (risk := result.risk) is None:
        raise InputError(
            "--losses writes the earthquakes behind the yearly risk. Give each scenario an "
            "annual_rate or add --hazard FILE, and with --only name risk too."
        )
    events = risk.event_loss_frame()
    line = f"Wrote {write_file(path, csv_text(events))}: {len(events):,} earthquakes"
    if risk.annual_loss is not None:
        summed = number_text(events["annual_rate"] @ events["loss"], 3)
        line += f", whose loss sums to {summed} a year against {number_text(risk.annual_loss, 3)}"
    return [line]


def write_sheet(plant: Plant, path: Path) -> str:
    """Write the sheet of `--inspection-sheet`, and return the line that says so."""
    from lifelines_dt._base import csv_text, write_file
    from lifelines_dt.formats.observed import inspection_sheet

    if path.suffix.lower() != ".csv":
        raise InputError(f"{path}: the sheet is written as CSV. End its name in .csv.")
    if path.exists():
        raise InputError(f"{path}: this file exists, and may hold findings. Choose another name.")
    # The mark tells Excel that the file is UTF-8.
    write_file(path, "\ufeff" + csv_text(inspection_sheet(plant)))
    return f"Wrote {path}. Fill in what you know under 'found', and give it to --observed."


def _load_for_observed(file: Path, *, progress: Progress) -> Plant:
    """The plant's own cautions are left to the result, which knows those that bear on it."""
    from lifelines_dt.formats.plant_file import load_plant
    from lifelines_dt.plant.cautions import cautions_of

    with collected_warnings() as said:
        plant = load_plant(file, progress=progress)
    announce(each for each in said if each not in cautions_of(plant))
    return plant


def _read_observed(path: Path, plant: Plant, reading: dict[str, Any]) -> Any:
    from lifelines_dt.formats.observed import read_observed

    return read_observed(path, plant, **reading)


@with_reading
def plant_command(
    file: PlantArgument,
    reading: dict[str, Any],
    at: AtOption = None,
    target: TargetOption = None,
    stock_model: StockModelOption = "per-event",
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    measures: MeasureOption = None,
    observed: Annotated[
        Path | None,
        _option(
            "--observed",
            "FILE",
            "The recovery from today, given what is known: a TOML file, or the filled sheet.",
            _MORNING,
        ),
    ] = None,
    sheet: Annotated[
        Path | None,
        _option("--inspection-sheet", "FILE", "Only write a blank sheet to fill in.", _MORNING),
    ] = None,
    engine: Annotated[
        str,
        typer.Option(
            metavar="auto|exact|simulation",
            help="auto solves the plant exactly where it can, and simulates the rest.",
        ),
    ] = "auto",
    band: Annotated[
        bool, typer.Option(help="Give a 95 % band for the uncertainty of fitted curves.")
    ] = True,
    draws: DrawsOption = None,
    out: PageOption = None,
    seed: SeedOption = DEFAULT_SEED,
    json: JsonFlag = False,
) -> None:
    """A plant's recovery: its output in time, its stocks, and the days of output that it loses."""
    from lifelines_dt.crosscheck import check_cautions, plant_checks
    from lifelines_dt.formats.plant_file import load_plant
    from lifelines_dt.plant.cautions import cautions_of
    from lifelines_dt.recovery import recovery_curve

    if reading and observed is None:
        raise InputError(f"{option(min(reading))} concerns the sheet of --observed. Give that too.")
    if sheet is not None:
        if any(each is not None for each in (at, target, scenario, observed, draws, out)) or json:
            raise InputError("--inspection-sheet only writes the sheet. Give no other option.")
        plant = load_plant(file)
        changed = changed_if_asked(plant, settings, measures)
        print_blocks(write_sheet(changed.plant if changed else plant, sheet))
        return
    with progress_bar() as progress:
        plant = (_load_for_observed if observed else load_plant)(file, progress=progress)
        changed, what_if = changed_if_asked(plant, settings, measures), None
        plant = changed.plant if changed else plant
        recovery_of = partial(
            recovery_curve,
            scenario=scenario,
            observed=observed and _read_observed(observed, plant, reading),
            stock_model=cast(Any, stock_model),
            engine=cast(Any, engine),
            draws=draws,
            seed=seed,
            progress=progress,
        )
        result = recovery_of(plant, parse_days(at), target=target, band=band)
        if changed:
            from lifelines_dt.decisions.what_if import beside_recovery

            with collected_warnings():  # the comparison passes them on as today's
                today = recovery_of(changed.today, by_stage=False, band=False)
            announce(each for each in cautions_of(changed.today) if each in today.warnings)
            what_if = beside_recovery(changed, result, today)
        written = page_if_asked(result, out, progress)
        checks = plant_checks(result)
    announce(check_cautions(checks))
    compared = shown(what_if, json)
    if json:
        real_factories = [each.to_dict() for each in checks]
        print_json(result.to_dict() | {"real_factories": real_factories} | compared)
    elif observed is not None:
        from lifelines_dt.report.tables.observed import printed_observed

        print_blocks(*printed_observed(result[0], with_curve=at is not None), *written)
    else:
        from lifelines_dt.report.tables import plant as tables
        from lifelines_dt.report.tables.factories import check_lines

        print_blocks(
            *map(tables.recovery_sentence, tables.worst_scenarios(result)),
            f"{tables.DAYS_LOST}\n",
            *check_lines(checks),
            "",
            *tables.recovery_tables(result, every_day=at is not None),
            tables.functions_table(plant),
            tables.library_table(plant),
            *tables.source_notes(result),
            *written,
        )


@with_reading
def plan_command(
    file: PlantArgument,
    reading: dict[str, Any],
    budget: BudgetOption = None,
    only: OnlyOption = None,
    reach: ReachOption = None,
    by_day: ByDayOption = None,
    probability: ProbabilityOption = None,
    keep: KeepOption = None,
    for_days: ForDaysOption = None,
    target_rte: TargetRteOption = None,
    after: AfterOption = None,
    stock_building: StockBuildingOption = None,
    sensitivity: SensitivityFlag = False,
    vary: VaryOption = None,
    sweep: SweepOption = None,
    scenario: ScenarioOption = None,
    settings: SetOption = None,
    measures: MeasureOption = None,
    return_periods: ReturnPeriodsOption = None,
    hazard: HazardOption = None,
    site: SiteOption = None,
    component: ComponentOption = None,
    keep_dispersions: KeepDispersionsFlag = False,
    draws: DrawsOption = None,
    out: PageOption = None,
    losses: Annotated[
        Path | None,
        _option("--losses", "FILE", "Also write an event loss table: a CSV row an earthquake."),
    ] = None,
    seed: SeedOption = DEFAULT_SEED,
    json: JsonFlag = False,
) -> None:
    """What to do: bottlenecks, stock, the measures that pay, the yearly loss and an objective."""
    from lifelines_dt.decisions.planning import for_page, plan
    from lifelines_dt.formats.plant_file import load_plant
    from lifelines_dt.report.tables.plan import plan_document, printed_plan

    with progress_bar() as progress:
        plant = load_plant(file, progress=progress)
        changed, what_if = changed_if_asked(plant, settings, measures), None
        plant = changed.plant if changed else plant
        result = plan(
            plant,
            **parse_goals(plant, {"reach": reach, "keep": keep, "probability": probability}),
            budget=budget,
            by_day=by_day,
            for_days=for_days,
            target_rte_days=target_rte,
            after=after,
            stock_building=stock_building,
            sweeps=parse_sweeps(sweep),
            sensitivity=sensitivity,
            vary=parse_ranges(vary),
            only=parse_parts(only),
            return_periods=parse_years(return_periods),
            scenario=scenario,
            hazard=hazard_of(
                hazard, site, reading | ({"component": component} if component else {})
            ),
            keep_dispersions=keep_dispersions,
            draws=draws,
            seed=seed,
            progress=progress,
        )
        if changed:
            from lifelines_dt.decisions.what_if import beside_plan

            todays_reach = parse_goals(changed.today, {"reach": reach}).get("reach")
            what_if = beside_plan(changed, result, todays_reach, progress)
        written = losses_if_asked(result, losses)
        if out is not None:
            result = for_page(result, progress)
        written += page_if_asked(result, out, progress)
    compared = shown(what_if, json)
    if json:
        print_json(plan_document(result) | compared)
    else:
        print_blocks(*printed_plan(result), *written)


def markov_command(
    file: Annotated[Path, typer.Argument(help="A TOML file of Markov elements.")],
    at: Annotated[
        str | None, typer.Option("--at", metavar="DAYS", help="Days to show, such as 1,7,30.")
    ] = None,
    budget: Annotated[
        float | None, typer.Option("--budget", help="Also find the best measures within this cost.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recovery of a system of Markov elements, and the measures that pay."""
    from lifelines_dt.formats.markov_file import load_markov
    from lifelines_dt.markov import markov_recovery, plan_markov
    from lifelines_dt.plots.tables import result_table

    system = load_markov(file)
    recovery = markov_recovery(system, parse_days(at))
    has_plan = system.costs or system.measures or budget is not None
    plan = plan_markov(system, budget=budget) if has_plan else None
    if as_json:
        print_json({**recovery.to_dict(), "plan": plan and plan.to_dict()})
        return
    curve = recovery.to_frame()
    if at is None:
        every = next(n for n in (1, 2, 5, 10, 20) if recovery.days.size <= n * _DAYS_PRINTED + n)
        curve = curve[curve["days"].isin(recovery.days[::every])]
    states = {f"probability_{state:.15g}": f"Chance of output {state:g}" for state in system.states}
    table = partial(
        result_table, "markov", headings=states | {"days": "Day", "output": "Mean output"}
    )
    caption = f"{system.name}. Days lost are equivalent days of lost output (RTE)."
    print_blocks(table(caption, recovery.summary_frame()))
    if plan:
        print_blocks(table("Expected costs", plan.summary_frame(), digits=4))
    print_blocks(
        table("Mean output, and the chance of each state", curve),
        table("Days to reach each state", recovery.times_frame()),
    )
