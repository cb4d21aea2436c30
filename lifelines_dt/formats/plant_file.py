"""The plant file. The sheets, library ids, ShakeMaps and curves that it names become ordinary keys
here, before the plant's own checks.

What reads a table or a fitted model loads pandas, so it is imported only for a file that names one.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from lifelines_dt._base import (
    FilePath,
    InputError,
    InputFile,
    Progress,
    announce,
    reads_a_file,
)
from lifelines_dt._base.errors import KeyPath, located
from lifelines_dt._base.files import read_toml
from lifelines_dt._base.schema import Schema, validated
from lifelines_dt.downtime.stated import resolve_restoration
from lifelines_dt.formats.library_keys import with_library
from lifelines_dt.formats.with_sheet import WithSheet
from lifelines_dt.plant.cautions import cautions_of
from lifelines_dt.plant.model import AsWritten, Plant, from_document
from lifelines_dt.plant.parts import ShakeMapSite
from lifelines_dt.recovery import HazardCurve
from lifelines_dt.shaking import ShakeMap, read_shakemap

_SCENARIO_KEYS = {"gal": "median_gal", "pgv": "pgv", "mmi": "mmi", "jma": "jma"}


@reads_a_file
def load_plant(path: FilePath, *, progress: Progress | None = None) -> Plant:
    """Read and check a plant's TOML file.

    An equipment sheet, library ids, ShakeMaps and restoration functions are resolved as it is
    read. The files that it names are relative to it. Its cautions, such as a likely slip of
    units, are issued now, and later results only hold them.

    Parameters
    ----------
    path : str or path-like
        The file. docs/plant-file.md lists its keys.
    progress : callable, optional
        Called with what is under way, the steps done and the steps in all, while a town-by-town
        table is sampled.

    Returns
    -------
    Plant
        Its ``inputs`` hold the checksum of every file that was read.

    Raises
    ------
    InputError
        With the key, or the sheet's row, that is at fault.

    Examples
    --------
    >>> dt.load_plant("factory.toml").demand
    100.0
    """
    document, file, of_file = read_toml(path)
    resolve = _Resolver(Path(path).parent, progress)
    with located(file.path):
        sheet = _with_sheet(document, file.path)
    with sheet.lines_in_errors():
        with located(file.path):
            document, of_library = with_library(sheet.document, resolve)
            document = resolve.with_shakemaps(document)
        cautions = (*of_file, *sheet.cautions, *of_library)
        plant = from_document(document, AsWritten(file.path, resolve=resolve, warnings=cautions))
    plant._source = replace(
        plant._source, inputs=(file, *sheet.inputs, *resolve.files), assets=sheet.assets
    )
    announce(cautions_of(plant))
    return plant


def _with_sheet(document: dict[str, Any], plant_file: str) -> WithSheet:
    header = document.get("plant")
    if not (isinstance(header, dict) and "equipment" in header):
        return WithSheet(document)
    from lifelines_dt.formats.equipment import with_equipment

    return with_equipment(document, plant_file)


def _resolver_of(model: str) -> Callable[..., Any] | None:
    if model == "site":
        from lifelines_dt.downtime.site import resolve_site_model

        return resolve_site_model
    if model == "factory":
        from lifelines_dt.downtime.factories import resolve_factory_model

        return resolve_factory_model
    return None


class _HazardFile(Schema):
    file: str
    site: str | int | None = None
    component: str | None = None


class _Resolver:
    """Resolves each distinct table once, and notes the files that it reads."""

    def __init__(self, base_dir: Path, progress: Progress | None) -> None:
        self._base_dir, self._progress = base_dir, progress
        self._resolved: dict[str, Any] = {}
        self.files: dict[InputFile, None] = {}

    def __call__(self, spec: Any) -> Any:
        """A restoration function, or a model of outage by shaking."""
        if not isinstance(spec, Mapping):
            return resolve_restoration(spec, self._base_dir)
        key = repr(sorted(spec.items()))
        if key not in self._resolved:
            self._resolved[key] = self._resolve(spec)
        return self._resolved[key]

    def _resolve(self, spec: Mapping[str, Any]) -> Any:
        if "atc138" in spec:
            from lifelines_dt.formats.library import atc138_delay

            if len(spec) > 1:
                raise InputError('a delay of ATC-138 takes only its name: { atc138 = "NAME" }.')
            return atc138_delay(spec["atc138"])
        if resolve_model := _resolver_of(str(spec.get("model")).strip().casefold()):
            model = resolve_model(spec, self._base_dir, self._progress)
            self.files |= dict.fromkeys(model.inputs)
            return model
        function = resolve_restoration(spec, self._base_dir)
        if "file" in spec:
            path = self._base_dir / spec["file"]
            self.files[InputFile.of(path, path.read_bytes())] = None
        return function

    def hazard_curve(self, spec: Any) -> HazardCurve:
        """A distant supplier's: the name of a file, or a table of `_HazardFile`."""
        from lifelines_dt.formats.hazard_curve import load_hazard_curve

        named = validated(_HazardFile, spec if isinstance(spec, Mapping) else {"file": spec}, "")
        if (key := repr(named)) not in self._resolved:
            path = self._base_dir / named.file
            self._resolved[key] = load_hazard_curve(path, named.site, component=named.component)
            self.files |= dict.fromkeys(self._resolved[key].inputs)
        curve: HazardCurve = self._resolved[key]
        return curve

    def with_shakemaps(self, document: dict[str, Any]) -> dict[str, Any]:
        """Each scenario with its ShakeMap's measures, where it does not give its own."""
        grids: dict[Path, ShakeMap] = {}

        def shaken(scenario: Any, path: KeyPath) -> Any:
            if not (isinstance(scenario, dict) and "shakemap" in scenario):
                return scenario
            with located(key=(*path, "shakemap")):
                site = validated(ShakeMapSite, scenario["shakemap"], "")
                if (file := self._base_dir / site.file) not in grids:
                    grids[file] = read_shakemap(file)
                motion = grids[file].at(site.lon, site.lat)
            self.files[grids[file].file] = None
            measures = {_SCENARIO_KEYS[scale]: value for scale, value in motion.measures}
            if "median_g" in scenario:
                measures.pop("median_gal", None)
            own = [key for key in (*_SCENARIO_KEYS.values(), "median_g") if key in scenario]
            source = motion.source + (f", with {' and '.join(own)} as given" if own else "")
            return measures | scenario | {"shakemap": scenario["shakemap"] | {"source": source}}

        def at_supplier(name: str, table: Any) -> Any:
            if not (isinstance(table, dict) and isinstance(table.get("shaking"), dict)):
                return table
            path, given = ("suppliers", name, "shaking"), table["shaking"].items()
            return table | {"shaking": {label: shaken(s, (*path, label)) for label, s in given}}

        changed = dict(document)
        if isinstance(suppliers := document.get("suppliers"), dict):
            changed["suppliers"] = {name: at_supplier(name, s) for name, s in suppliers.items()}
        if "shaking" in document:
            changed["shaking"] = shaken(document["shaking"], ("shaking",))
        if isinstance(scenarios := document.get("scenarios"), list):
            changed["scenarios"] = [shaken(s, ("scenarios", at)) for at, s in enumerate(scenarios)]
        return changed
