"""The command and its subcommands."""

import gc
import io
import os
import sys
from typing import Annotated, Any

import typer

from lifelines_dt._base import VERSION
from lifelines_dt.cli import (
    data,
    dependence,
    example,
    export,
    factories,
    figures,
    fits,
    forecasts,
    library,
    plants,
)
from lifelines_dt.cli._command import Command, Group, as_one_run

# Under the heading that `--help` gives each.
_COMMANDS: dict[str, dict[str, Any]] = {
    "Start": {
        "example": example.command,
        "outage": forecasts.outage_command,
        "report": figures.report_command,
    },
    "Downtime": {
        "data": data.command,
        "fit": fits.fit_command,
        "predict": forecasts.predict_command,
        "regress": fits.regress_command,
        "dependence": dependence.command,
        "customers": fits.customers_command,
        "validate": forecasts.validate_command,
        "hierarchical": forecasts.hierarchical_command,
    },
    "Plants": {
        "plant": plants.plant_command,
        "plan": plants.plan_command,
        "factories": factories.command,
        "library": library.command,
        "markov": plants.markov_command,
    },
    "Figures and exports": {
        "figure": figures.figure_command,
        "paper": figures.paper_command,
        "export": export.command,
    },
}

_OBJECTS_BETWEEN_COLLECTIONS = 500_000
_SECONDS_BETWEEN_THREADS = 1e-4

app = typer.Typer(
    cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"lifelines-dt {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """How long power, water, gas and telecom are out after an earthquake, and what that does to
    a factory."""


for _heading, _commands in _COMMANDS.items():
    for _name, _command in _commands.items():
        _class = fits.SeveralTermsCommand if _name in ("regress", "dependence") else Command
        app.command(_name, cls=_class, rich_help_panel=_heading)(as_one_run(_command))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page must not crash on a place name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # Modules and variants of a plant live to the end, and the default looks through them often.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # The cores are ours to share out. A threaded BLAS would also sum in an order of its own.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A thread that leaves a compiled loop would wait 5 ms for one that runs Python.
    sys.setswitchinterval(_SECONDS_BETWEEN_THREADS)
    # Typer would build the options of every command.
    if asked := [each for each in app.registered_commands if each.name in sys.argv[1:2]]:
        app.registered_commands = asked
    try:
        app(prog_name="lifelines-dt")
    finally:
        gc.freeze()  # Python would look through every object once more as it exits
