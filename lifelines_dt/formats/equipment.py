"""`[plant] equipment`: a sheet's machines and stages join those of the plant file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from lifelines_dt._base import InputError, caution
from lifelines_dt._base.errors import KeyPath, Problem, located
from lifelines_dt._base.schema import Name, validated
from lifelines_dt._base.words import category, fold, plain, words_of
from lifelines_dt.data.reading import read_table
from lifelines_dt.data.reading.headers import parts_of
from lifelines_dt.formats.asset_register import Register
from lifelines_dt.formats.equipment_sheet import COLUMNS, CURRENCY_SIGN, EQUIPMENT, Sheet, SheetItem
from lifelines_dt.formats.with_sheet import WithSheet

_Keys = dict[str, Any]

_OF_LIBRARY = {"workers", "quantity", "occupancy", "long_lead_delay"}
_NOT_OF_MONEY = re.compile(r"estimated?|est\.?|approx\.?|median|mean|each", re.IGNORECASE)
_MONEY_WORDS = {
    word: words.split()[0]
    for words in (
        "thousand thousands k 1000 1,000",
        "million millions m mn mio",
        "jpy yen ¥ 円",
        "eur euro euros €",
        "gbp pound pounds £",
        "usd dollar dollars $",
    )
    for word in words.split()
}


class _SheetFile(BaseModel, extra="allow"):
    """Its other keys are the reader's options."""

    file: Name
    classes: Name | _Keys | None = None


class _SharedTables(BaseModel):
    """The plant file's tables that a sheet adds to. The plant's own checks see to their keys."""

    machines: dict[str, _Keys] = {}
    services: dict[str, _Keys] = {}
    buildings: dict[str, _Keys] = {}
    crews: dict[str, _Keys] = {}
    stages: tuple[_Keys, ...] = ()


def with_equipment(document: _Keys, plant_file: str) -> WithSheet:
    given = document["plant"]["equipment"]
    with located(key=("plant", "equipment")):
        named = validated(_SheetFile, given if isinstance(given, dict) else {"file": given}, "")
    if named.classes is None:
        return _with_sheet(document, plant_file, named)
    keys = {"file": named.classes} if isinstance(named.classes, str) else named.classes
    with located(key=("plant", "equipment", "classes")):
        of_classes = validated(_SheetFile, {"file": named.file} | keys, "")
    classes = _with_sheet(document, plant_file, of_classes, are_classes=True)
    found = _with_sheet(classes.document, plant_file, named, classes=classes)
    # A catalogue of classes may hold many that this plant does not have.
    unused = classes.document["machines"].keys() - document.get("machines", {}).keys()
    unused -= {key[1] for key in found.lines if key[0] == "machines"}
    elsewhere = repr([document.get(each) for each in ("stages", "services", "measures")])
    machines = {
        name: keys
        for name, keys in found.document["machines"].items()
        if name not in unused or ("capacity" in keys and name in elsewhere)
    }
    return replace(
        found,
        document=found.document | {"machines": machines},
        inputs=tuple(dict.fromkeys(found.inputs + classes.inputs)),
        cautions=tuple(dict.fromkeys(found.cautions + classes.cautions)),
    )


def _with_sheet(
    document: _Keys,
    plant_file: str,
    named: _SheetFile,
    *,
    are_classes: bool = False,
    classes: WithSheet | None = None,
) -> WithSheet:
    path, how_to_give_options = Path(plant_file).parent / named.file, caution("sheet-options")
    try:
        table = read_table(path, EQUIPMENT, named.model_extra)
        # The reader's remedies are options, which it spells as flags or as arguments.
        offers_option = any(each.remedy for each in table.warnings)
        sheet = Sheet(table)
    except InputError as error:
        raise InputError(f"{error}\n{how_to_give_options}", problems=error.problems) from None
    if are_classes and "stage" in table:
        raise table.error(
            "a sheet of classes has no stages. Name the classes' own file or sheet: classes = "
            '{ sheet = "Classes" }.'
        )
    merger = _Merger(document, sheet, plant_file, needs_capacity=not are_classes)
    merged = merger.merged() | {"plant": document["plant"] | {"equipment": named.file}}
    table.raise_faults()
    if classes:
        of_types = {
            ("machines", each, *key[2:]): line
            for key, line in classes.lines.items()
            for each in merger.register.types.get(str(key[1]), ())
        }
        classes = replace(classes, lines={**classes.lines, **of_types})
    return WithSheet(
        document=merged,
        inputs=table.inputs,
        cautions=(*table.warnings, how_to_give_options) if offers_option else table.warnings,
        sheet_name=table.log.name,
        lines=merger.lines,
        assets=merger.register.assets,
        classes=classes,
    )


class _Spellings:
    """The plant file's spelling of a sheet's name: case, width and spaces do not count there."""

    def __init__(self, known: Iterable[str]) -> None:
        self._known = dict.fromkeys(known)
        self._by_bare = {self._bare(name): name for name in reversed(self._known)}

    @staticmethod
    def _bare(name: str) -> str:
        return category(plain(name)).rstrip(".")

    def __call__(self, name: str) -> str:
        return name if name in self._known else self._by_bare.get(self._bare(name), name)


def _money(unit: str) -> list[str]:
    """The same for two spellings of one unit, such as M JPY and million yen."""
    words = re.findall(r"[a-z]+|[\d,]+|\S", plain(unit))
    return sorted(_MONEY_WORDS.get(word, word) for word in words)


class _Merger:
    """The plant file may add keys to the sheet's tables, but never contradict them."""

    def __init__(
        self, document: _Keys, sheet: Sheet, plant_file: str, needs_capacity: bool
    ) -> None:
        self._needs_capacity = needs_capacity
        self.document, self.sheet, self.plant_file = document, sheet, plant_file
        tables = validated(_SharedTables, document, plant_file)
        self.machines, self.services = tables.machines, tables.services
        self.buildings, self.crews, self.listed = tables.buildings, tables.crews, tables.stages
        self.listed_names = [str(stage.get("name")) for stage in self.listed]
        self.lines: dict[KeyPath, int | None] = {}
        self.register = Register(sheet, self.machines, _Spellings(self.machines))
        if sheet.is_register:
            self.register.count()
            self.machines = self.register.machines
        self._machine, self._crew = _Spellings(self.machines), _Spellings(self.crews)
        self._building = _Spellings(self.buildings)

    def _note_row(self, path: KeyPath, row: int) -> None:
        self.lines[path] = int(self.sheet.table.lines[row])

    def merged(self) -> _Keys:
        for name, item in self.sheet.machines.items():
            self._add_machine(self._machine(name), item)
        spelled = _Spellings([*self.listed_names, *self.services])
        items = {
            spelled(name): item for name, item in self.sheet.stages.items() if name is not None
        }
        for name in [name for name, item in items.items() if self._is_only_text(name, item)]:
            self.sheet.warn([items.pop(name).row], caution("sheet-row-without-machine"))
        services = {
            n: each for n, each in items.items() if "serves" in each.keys or n in self.services
        }
        in_series = {name: each for name, each in items.items() if name not in services}
        stages = self._stages(self._in_order(in_series) if self.sheet.is_register else in_series)
        assets = self.register.assets
        assets |= {asset: (spelled(stage), machine) for asset, (stage, machine) in assets.items()}
        names = [str(stage.get("name")) for stage in stages]
        spelled = _Spellings(names)
        for name, item in services.items():
            self._add_service(name, item, names, spelled)
        self._house(items)
        self._warn_of_slips(items)
        self._warn_of_split_stages(items)
        self._warn_of_other_money()
        sections = {"machines": self.machines, "stages": stages}
        sections |= {"services": self.services, "buildings": self.buildings}
        filled = {name: tables for name, tables in sections.items() if tables}
        return self.register.for_every_type(self.document | filled)

    def _in_order(self, items: dict[str, SheetItem]) -> dict[str, SheetItem]:
        """A register is seldom sorted by the flow of work, so the plant file may give that."""
        if items.keys() <= set(self.listed_names):
            return {name: items[name] for name in self.listed_names if name in items}
        if len(items) > 1 and self.document.keys() & {"stocks", "alternatives"}:
            self.sheet.table.log.warn(caution("register-stage-order", order=", ".join(items)))
        return items

    def _is_only_text(self, name: str, item: SheetItem) -> bool:
        """As a footnote in the column of stages is."""
        is_known = name in self.listed_names or name in self.services
        return not (is_known or item.places or len(item.keys) > 1)

    def _joined(
        self, path: KeyPath, item: SheetItem, keys: _Keys, written: Mapping[str, Any]
    ) -> _Keys:
        self._note_row(path, item.row)
        for key in written.keys() - keys.keys():
            self.lines[(*path, key)] = None
        for key, value in keys.items():
            row = item.rows.get(key, item.row)
            self._note_row((*path, key), row)
            if written.get(key, value) != value:
                self.sheet.fault(
                    row,
                    f"{self.plant_file} gives the {key} of {keys.get('name', path[1])!r} "
                    "too. Give it in one place.",
                )
        return keys | dict(written)

    def _add_machine(self, name: str, item: SheetItem) -> None:
        path, keys, written = ("machines", name), dict(item.keys), self.machines.get(name, {})
        states = [
            s.keys | ({"crew": self._crew(s.keys["crew"])} if "crew" in s.keys else {})
            for s in item.states
        ]
        if "dispersion" in keys and any("dispersion" in state for state in states):
            first = keys.pop("dispersion")  # so that a measure on it cannot change only some states
            states = [{"dispersion": first} | state for state in states]
        is_library = "library" in keys | written
        if is_library and len(states) == 1 and states[0].keys() <= {"crew", "delay"}:
            keys |= states[0]  # for every state that the library has
        elif states:
            keys["damage"] = states
        self.machines[name] = whole = self._joined(path, item, keys, written)
        for position, state in enumerate(item.states if "damage" in keys else ()):
            self._note_row((*path, "damage", position), state.row)
            has = {"median": state.keys.keys() & {"median_gal", "median_g"}}
            has["repair time"] = state.keys.keys() & {"repair"}
            if not is_library and (lacking := [what for what in has if not has[what]]):
                self._refuse_unread(name, [what.removesuffix(" time") for what in lacking])
                text = f"this damage state of {name!r} has no {' and no '.join(lacking)}."
                self.sheet.fault(state.row, f"{text} Fill that in.")
        needed = ("capacity",) if is_library else ("capacity", "dispersion", "damage")
        given = {
            *whole,
            *([] if self._needs_capacity else ["capacity"]),
            *(["dispersion"] if states and all("dispersion" in s for s in states) else []),
        }
        if lacking := [key.replace("damage", "damage state") for key in needed if key not in given]:
            self._refuse_unread(name, lacking)
            where = ""
            if self.sheet.is_register:
                where = " A class may have them under [machines.NAME], or in a sheet of classes."
            self.sheet.fault(
                item.row,
                f"{name!r} has no {' and no '.join(lacking)}. A machine needs a capacity, and "
                f"either a library id or a dispersion and damage states.{where}",
            )
        for key in () if is_library else keys.keys() & _OF_LIBRARY:
            self.sheet.fault(item.rows[key], f"{key} needs a library id. Give one, or empty it.")

    def _refuse_unread(self, name: str, lacking: list[str]) -> None:
        """A header that was not understood is one fault, and not one in every row."""
        table = self.sheet.table
        unread = [header for header in table.extras if header in table.unexplained]
        keys = {COLUMNS[role].key for role in table.roles}
        keys |= {"median_gal"} if "median_g" in keys else set()
        absent = [role for role in lacking if role in COLUMNS and COLUMNS[role].key not in keys]
        if self.sheet.is_register:  # its classes are usually described elsewhere
            absent = [role for role in absent if role == "capacity"]
        if unread and absent:
            raise table.error(
                f"no column was read as the {absent[0]}, which {name!r} needs. If it is one of "
                f"{', '.join(map(repr, unread))}, name it in the plant file: equipment = {{ file = "
                f'"NAME", columns = {{ {absent[0]} = "HEADER" }} }}.'
            )

    def _line_keys(self, item: SheetItem) -> _Keys:
        """Machine types are in series, except that those of one step work side by side."""
        steps: dict[object, list[_Keys]] = {}
        for (name, step, _), place in item.places.items():
            copies: _Keys = {"machine": self._machine(name)}
            copies["count"] = int(place.keys.get("count", 1))
            steps.setdefault(place.row if step is None else step, []).append(copies)
        line = [
            s[0] if len(s) == 1 else {"parallel": [[each] for each in s]} for s in steps.values()
        ]
        keys = {key: value for key, value in item.keys.items() if key not in ("name", "serves")}
        return keys | ({"line": line} if line else {})

    def _stages(self, items: Mapping[str, SheetItem]) -> list[_Keys]:
        """The sheet's order. A stage of the plant file goes before the next one that both have."""
        shared = [name for name in self.listed_names if name in items]
        if shared != [name for name in items if name in shared]:
            cause = f"the sheet has these stages once each, in the order {', '.join(items)}."
            raise InputError(
                problems=[Problem(f"{cause} Keep to that order here.", key=("stages",))]
            )
        before: dict[str | None, list[_Keys]] = {}
        waiting: list[_Keys] = []
        for name, stage in zip(self.listed_names, self.listed, strict=True):
            if name in items:
                before[name], waiting = waiting, []
            else:
                waiting.append(stage)
        stages: list[_Keys] = []
        for name, item in items.items():
            stages += before.get(name, [])
            written = self.listed[self.listed_names.index(name)] if name in shared else {}
            keys = {"name": name} | self._line_keys(item)
            stages.append(self._joined(("stages", len(stages)), item, keys, written))
        if items and waiting and not shared and self.document.keys() & {"stocks", "alternatives"}:
            self.sheet.table.log.warn(caution("sheet-stage-order", stage=waiting[0].get("name")))
        return stages + waiting

    def _add_service(
        self, name: str, item: SheetItem, stages: list[str], spelled: _Spellings
    ) -> None:
        keys = self._line_keys(item)
        if fold(serves := item.keys.get("serves", "all")) != "all":
            parts = [serves] if spelled(serves) in stages else re.split("[,;、]", serves)
            keys["serves"] = [spelled(each.strip()) for each in parts if each.strip()]
        self.services[name] = self._joined(
            ("services", name), item, keys, self.services.get(name, {})
        )

    def _house(self, items: Mapping[str, SheetItem]) -> None:
        for name, item in items.items():
            for given, row in (b for each in item.places.values() for b in each.buildings.items()):
                building = self._building(given)
                if building in self.buildings:
                    houses = self.buildings[building].get("houses", [])
                    if isinstance(houses, list) and name not in houses:
                        self.buildings[building] = self.buildings[building] | {
                            "houses": [*houses, name]
                        }
                elif fold(building) != "none":
                    self.sheet.fault(
                        row,
                        f"{self.plant_file} has no building {building!r}. Give its "
                        f"fragility there under [buildings.NAME], or write none here.",
                    )

    def _warn_of_slips(self, items: Mapping[str, SheetItem]) -> None:
        table = self.sheet.table
        housed = {
            name
            for name, item in items.items()
            if any(place.buildings for place in item.places.values())
            or any(
                name in each["houses"]
                for each in self.buildings.values()
                if isinstance(each.get("houses"), list)
            )
        }
        if "building" in table and housed:
            self.sheet.warn(
                [item.row for name, item in items.items() if name not in housed],
                caution("sheet-building-empty"),
            )
        alone: dict[str, list[int]] = {}
        for item in () if self.sheet.is_register else items.values():
            for (machine, *_), place in item.places.items():
                if place.keys.get("count", 1) == 1:
                    alone.setdefault(machine, []).append(place.row)
        for machine, rows in alone.items():
            self.sheet.warn(
                rows if len(rows) > 1 else [],
                caution("sheet-machine-in-several-stages", machine=machine),
            )

    def _warn_of_split_stages(self, items: Mapping[str, SheetItem]) -> None:
        """A sheet names a building for each machine, but a building stops its stage whole."""
        for name, item in items.items():
            buildings: dict[object, dict[str, int]] = {}
            for (_, step, _), place in item.places.items():
                of_step = buildings.setdefault(place.row if step is None else step, {})
                of_step |= {fold(building): row for building, row in place.buildings.items()}
            self.sheet.warn(
                [row for rows in buildings.values() if len(rows) > 1 for row in rows.values()],
                caution("sheet-stage-in-several-buildings", stage=name),
            )

    def _warn_of_other_money(self) -> None:
        """A header's remark in brackets, or a sign in the cells, may name another currency."""
        table, currency = self.sheet.table, _money(str(self.document["plant"].get("currency")))
        for role in (each for each in table.roles if COLUMNS[each].key == "cost"):
            wording = table.wording(role)
            in_name = [w for w in words_of(wording) if w in _MONEY_WORDS or w.endswith("円")]
            bracket = (parts_of(wording).bracket or " ".join(in_name)).strip("()[]")
            bracket = "" if _NOT_OF_MONEY.fullmatch(bracket) else bracket
            signs = re.findall(CURRENCY_SIGN, "".join(table.roles[role].each(str)))
            if len(set(map(plain, signs))) > 1:
                raise table.error(f"{table.header(role)!r} mixes currencies. Convert it to one.")
            if (unit := bracket or next(iter(signs), "")) and _money(unit) != currency:
                table.log.warn_of_column(table.header(role), caution("sheet-money", unit=unit))
