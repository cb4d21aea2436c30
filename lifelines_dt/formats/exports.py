"""From curves to a tool's files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lifelines_dt._base import (
    DEFAULT_SEED,
    Caution,
    FilePath,
    InputError,
    Result,
    all_or_none,
    caution,
    choose,
    issues_warnings,
    labelled,
    number_text,
    option,
    plain,
    safe_file_name,
    write_file,
    write_folder,
)
from lifelines_dt._base.words import fold
from lifelines_dt._base.writing import checked_path
from lifelines_dt.formats.export_formats import TOOLS, Curves, File, Tool
from lifelines_dt.restoration import RestorationFunction

ToolName = Literal["atc138", "incore", "pelicun", "csv"]


@dataclass(frozen=True, repr=False, eq=False)
class Export(Result):
    """The files that `export` wrote, and what to do with them in the other tool.

    Attributes
    ----------
    path : pathlib.Path
        The file; for IN-CORE, that of the first curve.
    tool : {"atc138", "incore", "pelicun", "csv"}
        The tool that it is for.
    curves : dict of str to RestorationFunction
        The curves as they went into the files.
    warnings : tuple of Caution
        What was left out or approximated.
    paths : dict of str to pathlib.Path
        Each curve's file. Only IN-CORE has more than one.
    instructions : tuple of str
        What you must do in the tool for it to use these curves rightly.

    Examples
    --------
    >>> result = dt.export({"gas": dt.restoration_function("gas", group="all")}, "incore")
    >>> result.paths["gas"].name
    'incore_restoration_set.json'
    """

    path: Path
    tool: str
    curves: dict[str, RestorationFunction]
    warnings: tuple[Caution, ...]
    paths: dict[str, Path] = field(default_factory=dict)
    instructions: tuple[str, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        """One row for each curve: its median and 90th percentile in days, and its file."""
        return pd.DataFrame(
            {"name": name, "family": curve.family, "method": curve.origin.method}
            | {"median_days": float(curve.median()), "p90_days": float(curve.ppf(0.9))}
            | {"file": str(self.paths.get(name, self.path))}
            for name, curve in self.curves.items()
        )

    def _document(self) -> dict[str, Any]:
        rows = zip(self.to_frame().to_dict("records"), self.curves.values(), strict=True)
        curves = [row | {"params": curve.params} for row, curve in rows]
        document = {"path": str(self.path), "tool": self.tool, "curves": curves}
        return dict(plain(document | {"instructions": self.instructions}))

    def _title(self) -> str:
        files = dict.fromkeys(map(str, [self.path, *self.paths.values()]))
        steps = [f"{number}. {text}" for number, text in enumerate(self.instructions, start=1)]
        heading = [f"In {TOOLS[self.tool].title}:"] if steps else []
        return "\n".join([f"Wrote {', '.join(files)}", *heading, *steps])


def tool_named(name: str) -> Any:
    """The key of the tool that `name` spells, such as incore for IN-CORE."""
    return choose("tool", fold(str(name)), TOOLS)


@issues_warnings
def export(
    curves: Curves,
    to: ToolName,
    path: FilePath | None = None,
    *,
    correlation: ArrayLike | None = None,
    realisations: int | None = None,
    at: ArrayLike | None = None,
    approximate: bool = False,
    seed: int = DEFAULT_SEED,
    inputs: Iterable[FilePath | None] = (),
) -> Export:
    """Write restoration functions for ATC-138, IN-CORE or pelicun, or as plain CSV.

    Parameters
    ----------
    curves : mapping of str to RestorationFunction
        The curves by lifeline. ATC-138 needs the names power, water and gas.
    to : {"atc138", "incore", "pelicun", "csv"}
        The tool.
    path : str or path-like, optional
        A file, or a folder for the tool's usual file name; by default the current folder. A name
        that you did not give never replaces a file of yours. IN-CORE needs a file for each curve:
        the first goes here, and the others beside it, with their lifelines added to the name.
    correlation : float or array_like, optional
        ATC-138 only: the correlation of the Gaussian copula that joins the utilities' downtimes.
        It is required with more than one.
    realisations : int, optional
        ATC-138 only: as many as your model has. The default is 1,000.
    at : array_like, optional
        CSV only: the days to tabulate. By default 52 days up to a year.
    approximate : bool, default False
        Allow the nearest lognormal in place of a curve that the tool cannot take.
    seed : int, optional
        The seed of ATC-138's draws.
    inputs : iterable of paths, optional
        Further files that must not be replaced.

    Returns
    -------
    Export
        The files, and in `instructions` what you must do in the tool.

    Examples
    --------
    >>> curves = {"water": dt.RestorationFunction.of("lognormal", median=9, sigma=1.2)}
    >>> dt.export(curves, "pelicun")
    Wrote pelicun_consequence.csv
    In pelicun:
    1. Load an asset model with one unit of LDT.water, ...
    """
    key = tool_named(to)
    tool = TOOLS[key]
    is_mapping = isinstance(curves, Mapping) and curves
    if not is_mapping or not all(isinstance(each, RestorationFunction) for each in curves.values()):
        raise InputError('Give restoration functions by lifeline, such as {"water": curve}.')
    options = {"correlation": correlation, "realisations": realisations, "at": at}
    for name, value in options.items():
        if value is not None and name not in tool.options:
            owner = next(each.title for each in TOOLS.values() if name in each.options)
            raise InputError(f"{option(name)} concerns {owner} only. Leave it out.")
    warnings = [each for name, curve in curves.items() for each in labelled(name, curve.warnings)]
    taken = {str(k): _taken(str(k), v, tool, approximate, warnings) for k, v in curves.items()}
    own = {
        name: value for name, value in (options | {"seed": seed}).items() if name in tool.options
    }
    content = tool.content(taken, **own)
    written = _write(content.files, tool, path, list(inputs))
    if len(written) > 1:
        warnings.append(
            caution(
                "file-for-each-lifeline",
                written[0],
                tool=tool.title,
                lifeline=content.files[0].names[0],
            )
        )
    paths = {n: each for file, each in zip(content.files, written, strict=True) for n in file.names}
    return Export(
        path=written[0],
        tool=key,
        curves={name: taken[name] for name in paths},
        warnings=(*warnings, *content.warnings),
        paths=paths,
        instructions=content.instructions,
    )


def _write(
    files: list[File], tool: Tool, path: FilePath | None, inputs: list[FilePath | None]
) -> list[Path]:
    given = Path() if path is None else checked_path(path)
    is_folder = given.is_dir() or str(path).endswith(("/", "\\"))
    first = given / tool.file_name if is_folder else given
    names = [f"{first.stem}_{safe_file_name(file.names[0])}{first.suffix}" for file in files[1:]]
    if len({name.casefold() for name in names}) < len(names):
        raise InputError(f"Two curves would share a file: {', '.join(names)}. Rename one.")
    texts = dict(zip([first.name, *names], (file.text for file in files), strict=True))
    with all_or_none():
        named = [] if is_folder else [write_file(first, texts.pop(first.name), inputs)]
        return named + (write_folder(first.parent, texts, inputs) if texts else [])


def _taken(
    name: str, curve: RestorationFunction, tool: Tool, approximate: bool, warnings: list[Caution]
) -> RestorationFunction:
    """The curve, or the nearest lognormal: each tool that lacks some curves takes that."""
    if tool.families is None or (curve.family in tool.families and not curve.includes_uncertainty):
        return curve
    what = "a predictive curve" if curve.includes_uncertainty else f"a {curve.family} curve"
    probabilities = (np.arange(2000) + 0.5) / 2000
    days = curve.ppf(probabilities)
    if days[0] <= 0 or days[0] == days[-1]:
        raise InputError(
            f"{name} is {what}, which {tool.title} cannot take. Export it to csv or atc138."
        )
    sigma, log_median = np.polyfit(special.ndtri(probabilities), np.log(days), 1)
    nearest = RestorationFunction.of("lognormal", median=float(np.exp(log_median)), sigma=sigma)
    gap = (
        f"its probabilities differ by up to {abs(nearest.cdf(days) - probabilities).max():.3f}, "
        f"and its mean is {nearest.mean():.3g} days where the curve's is "
        f"{number_text(curve.mean(), 3)}"
    )
    if not approximate:
        raise InputError(
            f"{name} is {what}, and {tool.title} takes only: {', '.join(tool.families)}. Fit one "
            f"with {option('model', 'group')} and {option('family', nearest.family)}; or give "
            f"{option('approximate', True)} for the nearest lognormal ({gap})."
        )
    warnings.append(caution("nearest-lognormal", name, curve=what, gap=gap))
    return replace(nearest, origin=curve.origin)
