"""The command and its subcommands."""

import functools
import io
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Annotated, Any

import typer

from lifelines_dt._base import VERSION, InputError, held_warnings, printable

_COMMANDS = (
    "report",
    "data",
    "fit",
    "predict",
    "validate",
    "hierarchical",
    "figure",
    "export",
    "customers",
    "plant",
    "markov",
    "plan",
)
_EXIT_BAD_INPUT = 2

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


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


def _reporting_bad_input(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def run(*args: Any, **kwargs: Any) -> None:
        try:
            # Commands print their results' warnings themselves.
            with held_warnings():
                command(*args, **kwargs)
        except InputError as error:
            print(printable(f"Error: {error}"), file=sys.stderr)
            raise typer.Exit(_EXIT_BAD_INPUT) from None

    return run


for _name in _COMMANDS:
    app.command(_name)(_reporting_bad_input(import_module(f"lifelines_dt.cli.{_name}").command))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page must not crash on a place name.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="lifelines-dt")
