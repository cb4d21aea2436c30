"""An equipment sheet: its columns as the plant's keys, and its rows as machine types and stages."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from lifelines_dt._base import Caution, caution, nearest_name
from lifelines_dt._base.words import fold
from lifelines_dt.data.reading import (
    InputTable,
    Role,
    TableKind,
    durations_of,
    is_blank,
    names_of,
    numbers_of,
)
from lifelines_dt.data.reading.headers import meaning_of, parts_of
from lifelines_dt.formats.library import delay_table
from lifelines_dt.plant.consistency import MAX_MACHINES
from lifelines_dt.plant.lines import MAX_PARALLEL_LINES
from lifelines_dt.plant.model import MAX_STAGES
from lifelines_dt.plant.parts import MAX_DAMAGE_STATES
from lifelines_dt.shaking import PGA_UNITS

MAX_NUMBERED_STATES = 5
CURRENCY_SIGN = "[$€£¥￥円]"

Owner = Literal["stage", "place", "machine", "state", "nothing"]
_Read = Callable[[InputTable, str], list[Any]]

# In a register these may differ between the machines of a class.
OWN_TO_AN_ASSET = ("capacity", "shaking_factor", "strength_factor")
_NONE = "none"


class SheetColumn(NamedTuple):
    """`owner` is what the column describes: a place is one machine type within one stage.

    `read` gives each row's value, or None. `number` is that of a numbered damage state.
    """

    owner: Owner
    key: str
    role: Role
    read: _Read
    number: int = 0


def _names(table: InputTable, role: str) -> list[Any]:
    return list(names_of(table, role))


def _numbers(is_valid: Callable[[Any], Any], remedy: str, around: str = "{}") -> _Read:
    def read(table: InputTable, role: str) -> list[Any]:
        values = numbers_of(table, role, is_valid, remedy, around)
        return [None if np.isnan(value) else value for value in values.tolist()]

    return read


def _days(table: InputTable, role: str) -> list[Any]:
    days = durations_of(table, role)
    is_range = days.lower < days.upper
    table.bad(role, is_range, "Give one duration. For scatter, give its median and a sigma.")
    return [None if np.isnan(each) else each for each in days.lower.tolist()]


def _delays(table: InputTable, role: str) -> list[Any]:
    """Days, or one of ATC-138's names."""
    known = {fold(name): {"atc138": name} for name in delay_table().index}
    values = [known.get(text) for text in table.roles[role].each(fold)]
    rest = np.array([value is None for value in values])
    if rest.any():
        for row, days in zip(np.flatnonzero(rest), _days(table.take(rest), role), strict=True):
            values[row] = days
    return values


def _shares(table: InputTable, role: str) -> list[Any]:
    remedy = "Give a share from 0 to 1, or per cent with %."
    shares = _numbers(lambda x: (x >= 0) & (x <= 1), remedy)(table, role)
    is_by_header = (table.units[role] == 0.01).any() and not table.roles[role].any_text("[%％]")
    if is_by_header and 0 < max(filter(None, shares), default=0) <= 0.01:
        table.log.warn_of_column(table.header(role), caution("sheet-percent-or-fraction"))
    return shares


_POSITIVE = _numbers(lambda x: x > 0, "Give a number above 0.")
_MONEY = _numbers(
    lambda x: x >= 0,
    "Give a number, 0 or more.",
    f"(?:{CURRENCY_SIGN} ?)?{{}}(?: ?{CURRENCY_SIGN})?",
)
_LOG_SD = _numbers(
    lambda x: (x >= 0) & (x <= 10), "Give the standard deviation of the log, such as 0.5."
)
_COUNT = _numbers(
    lambda x: (x >= 1) & (x <= MAX_PARALLEL_LINES) & (x % 1 == 0),
    f"Give a whole number from 1 to {MAX_PARALLEL_LINES:,}.",
)
# Any unit of output will do, since the demand is in the same. A total of several machines will not.
_UNITS_A_DAY = r"(?:(?!total|all|sum|combined|line|stage|計|合計)\w+ )?(?:per |a )?(?:day|d|日)"
_CAPACITY = Role(
    "capacity each,能力",
    "number",
    pattern=rf"(?:capacity|output|units|pieces|pcs) {_UNITS_A_DAY}",
    remarks=rf"{_UNITS_A_DAY}|units?|pieces|pcs|parts|t|tons?|tonnes?|kg|個|each|daily"
    r"|per (?:machine|unit)|nominal|rated",
)
_DISPERSION = Role(
    "beta,log sd", "number", remarks="ln|log(?: sd)?|lognormal|beta|β|sigma|\u03c3|total"
)
_OF_MACHINES = "units?|pcs|ea|sets?|machines|installed|parallel|台"
_FACTOR = Role("", "number", remarks="x|factor|ratio")
_ASSET = Role(
    "asset id,asset no,asset number,asset tag,machine id,machine no,equipment id,equipment no,"
    "tag,tag no,資産番号,管理番号,設備番号"
)
_MULTIPLIER = re.compile(r"dozen|hundred|thousand|[mb]illion|[百千万億]", re.IGNORECASE)
_DITTO = re.compile(r"""["'〃”“″„]+|ditto|do\.|dto\.?|dito|同上|同|same as above|↑""")

_COLUMNS = {
    "stage": SheetColumn("stage", "name", Role("stage name,process,工程"), _names),
    "lines": SheetColumn(
        "stage", "count", Role("parallel lines,stage count", "count", remarks=_OF_MACHINES), _COUNT
    ),
    "restart": SheetColumn("stage", "restart_days", Role("restart time", "duration"), _days),
    "serves": SheetColumn("stage", "serves", Role("stages served"), _names),
    "machine": SheetColumn(
        "place", "machine", Role("machine type,machine name,equipment,設備,設備名"), _names
    ),
    "class": SheetColumn(
        "place",
        "machine",
        Role("asset class,equipment class,machine class,fragility class,設備分類,機種"),
        _names,
    ),
    "asset": SheetColumn("place", "asset", _ASSET, _names),
    "count": SheetColumn(
        "place",
        "count",
        Role("qty,quantity,number,machines,台数", "count", remarks=_OF_MACHINES),
        _COUNT,
    ),
    "step": SheetColumn("place", "step", Role(), _names),
    "building": SheetColumn("place", "building", Role("建屋,建物"), _names),
    "capacity": SheetColumn("machine", "capacity", _CAPACITY, _POSITIVE),
    "dispersion": SheetColumn("machine", "dispersion", _DISPERSION, _LOG_SD),
    "shaking_factor": SheetColumn(
        "machine", "shaking_factor", replace(_FACTOR, spellings="floor amplification"), _POSITIVE
    ),
    "strength_factor": SheetColumn("machine", "strength_factor", _FACTOR, _POSITIVE),
    "library": SheetColumn("machine", "library", Role("library id,p58 id,fragility id"), _names),
    "workers": SheetColumn(
        "machine",
        "workers",
        Role("crew size", "number", remarks="people|persons|workers|人"),
        _POSITIVE,
    ),
    "library_quantity": SheetColumn("machine", "quantity", Role("", "number"), _POSITIVE),
    "occupancy": SheetColumn("machine", "occupancy", Role(), _names),
    "long_lead_delay": SheetColumn(
        "machine", "long_lead_delay", Role("long lead", "duration"), _delays
    ),
    "damage": SheetColumn("state", "name", Role("damage state,state,failure mode"), _names),
    "median": SheetColumn(
        "state", "median_gal", Role("median pga", "number", PGA_UNITS), _POSITIVE
    ),
    "repair": SheetColumn(
        "state",
        "repair",
        Role("repair time,repair median", "duration", remarks="median|calendar"),
        _days,
    ),
    "repair_sigma": SheetColumn(
        "state", "repair_sigma", replace(_DISPERSION, spellings="repair log sd"), _LOG_SD
    ),
    "delay": SheetColumn(
        "state",
        "delay",
        Role("delay median,lead time", "duration", remarks="median|calendar"),
        _delays,
    ),
    "delay_sigma": SheetColumn(
        "state", "delay_sigma", replace(_DISPERSION, spellings="delay log sd"), _LOG_SD
    ),
    "capacity_share": SheetColumn(
        "state", "capacity_share", Role("remaining capacity", "number", {"": 1, "%": 0.01}), _shares
    ),
    "cost": SheetColumn(
        "state", "cost", Role("repair cost,damage cost", "number", remarks=".*"), _MONEY
    ),
    "crew": SheetColumn("state", "crew", Role("repair crew,repaired by"), _names),
    "note": SheetColumn(
        "nothing", "", Role("notes,comment,comments,remarks,備考", "label"), _names
    ),
}


def _numbered(number: int) -> dict[str, SheetColumn]:
    """A damage state's columns in a sheet with one row a machine: repair_2, or DS2 repair."""
    of_states = {name: each for name, each in _COLUMNS.items() if each.owner == "state"}
    for key in ("median_gal", "median_g"):  # the unit stands before the number
        of_states[key] = SheetColumn(
            "state", key, Role("", "number", remarks=key.removeprefix("median_")), _POSITIVE
        )
    of_states["dispersion"] = _COLUMNS["dispersion"]._replace(owner="state")
    columns = {}
    for name, column in of_states.items():
        words = [name, *filter(None, column.role.spellings.split(","))]
        spellings = [f"{word} {number}" for word in words]
        spellings += [
            f"ds{number} {word}" for word in words if column.role.units or "_g" not in word
        ]
        role = replace(column.role, spellings=",".join(spellings))
        columns[f"{name}_{number}"] = column._replace(role=role, number=number)
    return columns


COLUMNS = _COLUMNS | {
    name: column
    for number in range(1, MAX_NUMBERED_STATES + 1)
    for name, column in _numbered(number).items()
}
EQUIPMENT = TableKind(
    {name: each.role for name, each in COLUMNS.items()},
    needs=(("machine", "class"),),
    is_strict=True,
)


def _without_dittos(table: InputTable) -> InputTable:
    """A ditto mark repeats the last filled cell above it."""
    roles, rows = dict(table.roles), np.arange(len(table))
    for role, cells in table.roles.items():
        is_ditto = cells.rows_where(lambda text: _DITTO.fullmatch(text.strip().lower()))
        if is_ditto.any() and COLUMNS[role].owner != "nothing":
            above = np.maximum.accumulate(np.where(is_ditto | cells.is_empty, -1, rows))
            table.bad(role, is_ditto & (above < 0), "No cell above it is filled. Give the value.")
            roles[role] = cells.take(np.where(is_ditto & (above >= 0), above, rows))
    return replace(table, roles=roles)


def _check_size(table: InputTable) -> None:
    for role, most, what in (
        ("machine", MAX_MACHINES, "machines"),
        ("class", MAX_MACHINES, "classes"),
        ("asset", MAX_MACHINES, "machines"),
        ("stage", 2 * MAX_STAGES, "stages and services"),
    ):
        if (count := len(set(names_of(table, role)) - {None})) > most:
            raise table.error(
                f"it names {count:,} {what}, past the limit of {most:,}. List equal ones once, "
                "with their count."
            )


class SheetState(NamedTuple):
    """A damage state's keys, and its row from 0."""

    row: int
    keys: dict[str, Any]


class PlaceKey(NamedTuple):
    """Only in a register does each machine have a place of its own."""

    machine: str
    step: str | None
    asset: str | None


@dataclass
class SheetItem:
    """A machine type, a stage, or a type's place in a stage.

    `rows` has each key's row, and `buildings` that of each building that a place names.
    """

    row: int
    keys: dict[str, Any] = field(default_factory=dict)
    rows: dict[str, int] = field(default_factory=dict)
    states: list[SheetState] = field(default_factory=list)
    places: dict[PlaceKey, SheetItem] = field(default_factory=dict)
    buildings: dict[str, int] = field(default_factory=dict)


class Sheet:
    """Stages keep the order of their first rows. Faults go to the table, by row.

    A row without a machine continues the machine above it, and one without a stage that stage.
    In a register, whose rows have asset ids, `machines` are classes until `Register` counts them.
    """

    def __init__(self, table: InputTable) -> None:
        _check_size(table)
        self.table = table = _without_dittos(table)
        self.machines: dict[str, SheetItem] = {}
        self.stages: dict[str | None, SheetItem] = {}  # None where the sheet has no stages
        of_stages = [role for role in table.roles if COLUMNS[role].owner in ("stage", "place")]
        lost = [role for role in of_stages if role not in ("machine", "class", "asset")]
        if "stage" not in table and lost:
            raise table.error(
                f"{table.header(lost[0])!r} describes a stage, but no column names the stage. "
                "Add a column named stage, or delete this one."
            )
        self._common: dict[str, list[int]] = {}  # the rows where a cell serves several states
        self._cells = {role: COLUMNS[role].read(table, role) for role in table.roles}
        table.raise_faults()
        self._is_by_class = self._choose_names()
        self.is_register = "asset" in self._cells
        self._gather()
        self._check_common_columns()
        self._share_states()
        self._warn_of_unread()
        self._warn_of_open_cells()
        self._warn_of_multiplied_capacity()

    def fault(self, row: int, text: str) -> None:
        self.table.log.fault(self.table.lines[[row]], text)

    def warn(self, rows: list[int], found: Caution) -> None:
        self.table.log.warn_of_lines(self.table.lines[rows], found)

    def _values(self, row: int, owner: Owner) -> dict[str, Any]:
        """The row's filled cells, by role."""
        cells = ((role, each[row]) for role, each in self._cells.items())
        return {r: cell for r, cell in cells if cell is not None and COLUMNS[r].owner == owner}

    def _choose_names(self) -> bool:
        """Leave the type's name in `machine`, and a register's ids in `asset`.

        Says whether the type comes from a column of classes.
        """
        cells, table = self._cells, self.table
        has_fragility = any(COLUMNS[r].owner == "state" or r == "library" for r in table.roles)
        is_counted = "stage" not in table or any((n or 1) > 1 for n in cells.get("count", ()))
        if {"class", "machine"} <= cells.keys() and not (
            "asset" in cells or has_fragility or is_counted
        ):
            cells["asset"] = cells.pop("machine")
        is_by_class = "class" in cells and (
            "machine" not in cells or ("asset" in cells and "stage" in table)
        )
        if is_by_class:
            cells["machine"] = cells.pop("class")
        is_register = "stage" in table and (is_by_class or not is_counted)
        for role in ("class",) if is_register else ("class", "asset"):
            if cells.pop(role, None) is not None:
                header = table.header(role)
                table.log.warn_of_column(header, caution("sheet-column-unread", header=header))
        return is_by_class

    def _rows(self) -> Iterator[int]:
        """Without a register's machines that production does not need, and its faulty rows."""
        if not self.is_register:
            yield from range(len(self.table))
            return
        first_rows: dict[str, int] = {}
        last: tuple[str | None, ...] = (None, None, None)
        is_left_out, left_out = False, []
        names = (self._cells[role] for role in ("asset", "stage", "machine"))
        for row, own in enumerate(zip(*names, strict=True)):
            asset, stage, machine = own
            is_same = all(new in (None, old) for new, old in zip(own, last, strict=True))
            if asset is not None and not is_same:
                last, is_left_out = own, True
                if (first := first_rows.setdefault(asset, row)) != row:
                    line = self.table.lines[first]
                    self.fault(
                        row, f"{asset!r} is on line {line} too. Give each machine its own id."
                    )
                elif fold(stage or "") == _NONE:
                    left_out.append(row)
                elif self._is_by_class and not (stage and machine):
                    self.fault(
                        row,
                        f"{asset!r} has no {'class' if stage else 'stage'}. Name it; or, if "
                        "production does not need this machine, write none as its stage.",
                    )
                else:
                    is_left_out = False
            elif asset is None and machine is not None and self._is_by_class:
                remedy = "Give one; or, for a further damage state, leave the class empty too."
                self.fault(row, f"the asset id is empty. {remedy}")
                continue
            elif asset is None and machine is not None:
                is_left_out = False
            if not is_left_out:
                yield row
        self.warn(left_out, caution("register-left-out"))

    def _gather(self) -> None:
        stage = machine = step = asset = None
        for row in self._rows():
            of_stage, of_place = self._values(row, "stage"), self._values(row, "place")
            of_machine, states = self._values(row, "machine"), list(self._states(row))
            if of_stage.get("stage", stage) != stage:
                stage, machine = of_stage["stage"], None
            if of_place.get("machine", machine) != machine:
                machine, step, asset = of_place["machine"], None, None
            if of_place.get("asset", asset) != asset:
                asset, step = of_place["asset"], None
            step = of_place.get("step", step)
            if stage is None and "stage" in self.table:
                self.fault(row, "the stage is empty, and no row above names one. Name it.")
                continue
            own_stage = self._add(
                self.stages.setdefault(stage, SheetItem(row)), row, of_stage, "stage"
            )
            if machine is None:
                if of_place or of_machine or states:
                    self.fault(row, "the machine is empty. Name it.")
                continue
            own = self.machines.setdefault(machine, SheetItem(row))
            # The first dispersion is the machine's, and another is that of its row's states.
            dispersion = of_machine.get("dispersion")
            if states and dispersion not in (None, own.keys.get("dispersion", dispersion)):
                for state in states:
                    state.keys.setdefault("dispersion", dispersion)
                del of_machine["dispersion"]
            for role in OWN_TO_AN_ASSET if self.is_register else ():
                of_place |= {role: of_machine.pop(role)} if role in of_machine else {}
            self._add(own, row, of_machine, "class" if self.is_register else "machine")
            place = own_stage.places.setdefault(PlaceKey(machine, step, asset), SheetItem(row))
            if "building" in of_place:
                place.buildings.setdefault(of_place["building"], row)
            if len(place.states) > MAX_DAMAGE_STATES:
                raise self.table.error(
                    f"{machine!r} has more than the limit of {MAX_DAMAGE_STATES} damage states. "
                    "Name the machine of each row that is not a further state."
                )
            is_repeat = any(new.keys == old.keys for new in states for old in place.states)
            if place.row != row and "machine" in of_place and (is_repeat or not states):
                self.fault(
                    row,
                    f"{machine!r} is already in this stage, on line {self.table.lines[place.row]}. "
                    "List a type once, with its count; or give each place a step of its own, or "
                    "each machine an asset id of its own.",
                )
            self._add(place, row, of_place, "machine of the stage").states += states

    def _add(self, item: SheetItem, row: int, values: Mapping[str, Any], what: str) -> SheetItem:
        for role, value in values.items():
            key = COLUMNS[role].key
            if item.keys.setdefault(key, value) != value:
                self.fault(
                    row,
                    f"{self.table.header(role)} differs from line "
                    f"{self.table.lines[item.rows[key]]}, which is about the same {what}. Give one "
                    "value, or leave the later cell empty.",
                )
            item.rows.setdefault(key, row)
        return item

    def _states(self, row: int) -> Iterator[SheetState]:
        """Beside numbered states, a column without a number holds for each of them."""
        by_number: dict[int, dict[str, Any]] = {}
        for role, value in self._values(row, "state").items():
            by_number.setdefault(COLUMNS[role].number, {})[COLUMNS[role].key] = value
        common = by_number.pop(0, {})
        if by_number and "median_gal" in common:  # then that is the first state
            by_number, common = by_number | {0: common}, {}
        for key in common.keys() & {"delay", "repair", "cost"}:
            if common[key] and sum(key not in own for own in by_number.values()) > 1:
                self._common.setdefault(key, []).append(row)
        for _, own in sorted(by_number.items()) or ([(0, {})] if common else []):
            keys = common | own
            for key in ("repair", "delay"):
                sigma = keys.pop(f"{key}_sigma", 0)
                if isinstance(keys.get(key), float):
                    if sigma and keys[key]:
                        keys[key] = {"family": "lognormal", "median": keys[key], "sigma": sigma}
                elif sigma and f"{key}_sigma" in (own if by_number else common):
                    self.fault(row, f"{key}_sigma needs a {key} in days. Give one, or empty it.")
            yield SheetState(row, keys)

    def _check_common_columns(self) -> None:
        """A wait for inspection holds for every state, but a lead time seldom does."""
        for role in sorted(self._common.keys() - self.table.named):
            header = self.table.header(role)
            last = max(COLUMNS[each].number for each in self.table.roles)
            found = caution("sheet-column-for-every-state", header=header, role=role, last=last)
            if "lead" in fold(header):
                raise self.table.error(
                    f"{header!r} does not say which damage state it belongs to. {found.remedy}"
                )
            self.table.log.warn_of_column(header, found)

    def _share_states(self) -> None:
        """A type that stands in several places gives its damage states once, or alike."""
        for stage in self.stages.values():
            for (name, *_), place in stage.places.items():
                machine = self.machines[name]
                machine.states = machine.states or place.states
                if place.states and [s.keys for s in place.states] != [
                    s.keys for s in machine.states
                ]:
                    self.fault(
                        place.row,
                        f"{name!r} has other damage states on line "
                        f"{self.table.lines[machine.states[0].row]}. Give them once, or give this "
                        "machine another name.",
                    )
        for machine in self.machines.values():
            if any("crew" in state.keys for state in machine.states):
                self.warn(
                    [state.row for state in machine.states if "crew" not in state.keys],
                    caution("sheet-crew-empty"),
                )
            for state in machine.states:
                if fold(state.keys.get("crew", "")) == _NONE:
                    del state.keys["crew"]

    def _warn_of_open_cells(self) -> None:
        """To the reader "TBD" is empty, but a delay that is not known yet is not a delay of 0."""

        def is_open(text: str) -> bool:
            return is_blank(text) and (fold(text) not in ("", "na") or "?" in text or "#" in text)

        for role in (each for each in self.table.roles if COLUMNS[each].owner != "nothing"):
            self.table.warn(
                self.table.roles[role].each(is_open, bool),
                caution("sheet-cell-unknown", header=self.table.header(role)),
            )

    def _warn_of_multiplied_capacity(self) -> None:
        """Any word may name the unit of output, so a multiplier there is not applied."""
        table = self.table
        is_as_typed = "capacity" in table and table.scales.get("capacity", 1) == 1
        if is_as_typed and _MULTIPLIER.search(table.wording("capacity")):
            table.log.warn_of_column(table.header("capacity"), caution("sheet-capacity-as-typed"))

    def _warn_of_unread(self) -> None:
        """A misspelt header would leave a key at its default."""
        for header in (each for each in self.table.extras if each in self.table.unexplained):
            role = meaning_of(parts_of(header).name, EQUIPMENT).role
            if role and role not in self.table and COLUMNS[role].owner != "nothing":
                found = caution("sheet-column-not-understood", header=header, role=role)
            elif near := self._misspelt_role(header):
                found = caution("sheet-column-misspelt", header=header, near=near)
            else:
                found = caution("sheet-column-unread", header=header)
            self.table.log.warn_of_column(header, found)

    def _misspelt_role(self, header: str) -> str | None:
        """A column without a digit is no misspelt column of numbers."""
        near = nearest_name(header, EQUIPMENT.roles)
        is_of_numbers = near and EQUIPMENT.roles[near].holds in ("number", "count")
        return None if is_of_numbers and not self.table.extras[header].any_text(r"\pN") else near
