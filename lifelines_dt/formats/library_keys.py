"""The `library` key of machines, buildings and measures, as damage states and assumptions."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from lifelines_dt._base import (
    Caution,
    InputError,
    Origin,
    brief,
    caution,
    choose,
    labelled,
    nearest_name,
    plural,
    verb,
)
from lifelines_dt._base.errors import located
from lifelines_dt._base.schema import Name, Positive, Schema, validated
from lifelines_dt._base.words import fold
from lifelines_dt.formats.library_entries import (
    WHAT_IT_HOLDS,
    Entry,
    RepairTime,
    entries_at_hand,
    mixture,
    repair_function,
)
from lifelines_dt.plant.parts import LibrarySource
from lifelines_dt.restoration import RestorationFunction
from lifelines_dt.shaking import GAL_PER_G

Resolve = Callable[[Any], RestorationFunction]

# pelicun's factor from the larger horizontal component to a demand without direction. Its Hazus
# assessment sets it to 1.
NON_DIRECTIONAL = 1.2
DEFAULT_OCCUPANCY = "IND2"

_UNIT_NAMES = {"EA": "items", "LF": "feet", "SF": "square feet"}
_SECTIONS = ("machines", "buildings")
_BROUGHT = ("library", "dispersion", "damage")
_OF_OWN_STATES = ("cost", "crew", "delay", "blocks_repairs", "stock_lost")
_Part = tuple[str, str]  # a section and a name


class _Choices(Schema):
    """The keys that stand beside `library`, and say how to use the component."""

    workers: Positive | None = None
    quantity: Positive | None = None
    occupancy: Name | None = None
    crew: Name | None = None
    delay: Any = None
    long_lead_delay: Any = None
    damage: tuple[dict[str, Any], ...] = ()
    shaking_factor: Positive | None = None


LIBRARY_KEYS = ("library", *(key for key in _Choices.model_fields if key != "shaking_factor"))
_CHOICES = "|".join(key for key in LIBRARY_KEYS if key != "damage")
_CHANGED_CHOICE = re.compile(rf"({'|'.join(_SECTIONS)})\.((?:(?!\.damage\b).)+)\.({_CHOICES})")


def usable_entry(name: object) -> Entry:
    """The component with this id. Case and dots do not count, so P-58's own D3031.011b will do."""
    entries, not_installed = entries_at_hand()
    found = entries.get(name) if isinstance(name, str) else None
    found = found or next(
        (each for key, each in entries.items() if fold(key) == fold(str(name))), None
    )
    search = f"Search it with {verb('search_library', 'library WORDS')}."
    if found is None and not_installed:
        raise not_installed
    if found is None:
        nearest = nearest_name(str(name), entries)
        hint = f"Did you mean {nearest!r}?" if nearest else WHAT_IT_HOLDS
        raise InputError(f"the library has no component {brief(name)}. {hint} {search}")
    if found.refusal:
        raise InputError(
            f"{found.id} cannot be used: {found.refusal}. Choose another component, or give the "
            "dispersion and the damage states yourself."
        )
    return found


def library_keys(keys: Mapping[str, Any], resolve: Resolve) -> dict[str, Any]:
    """A machine's or a building's keys, with the library's in place of those that ask for them."""
    entry = usable_entry(keys["library"])
    given = {key: keys[key] for key in _Choices.model_fields if key in keys}
    choices = validated(_Choices, given, "")
    _check(entry, choices, keys)
    occupancy = (
        choose("occupancy", choices.occupancy or DEFAULT_OCCUPANCY, entry.times)
        if entry.is_building
        else ""
    )
    workers = tuple(choices.workers or each.workers or 1 for each in entry.states)
    damage = []
    for at, (state, outcomes) in enumerate(zip(entry.states, entry.times[occupancy], strict=True)):
        origin = Origin("library", entry.source, group=f"{entry.id} {occupancy}".strip())
        repair = repair_function(outcomes, choices.quantity or 1, workers[at])
        own = {
            "name": state.name,
            "median_g": state.median_g / (NON_DIRECTIONAL if entry.is_of_p58 else 1),
            "dispersion": None if state.dispersion == entry.dispersion else state.dispersion,
            "repair": replace(repair, origin=origin),
            "capacity_share": 0 if state.stops else 1,
            "crew": choices.crew,
            "delay": _delay(outcomes, choices, resolve),
        }
        own = {key: value for key, value in own.items() if value is not None}
        damage.append(own | (choices.damage[at] if choices.damage else {}))
    source = LibrarySource(
        id=entry.id,
        source=entry.source,
        description=entry.description,
        floor_amplification=choices.shaking_factor or 1,
        workers=workers if entry.is_of_p58 else (),
        dispersions="composite" if entry.is_production_machine else "capacity",
        assumptions=tuple(_assumptions(entry, choices, occupancy, workers)),
        warnings=tuple(_warnings(entry, choices, entry.times[occupancy])),
    )
    others = {key: value for key, value in keys.items() if key not in LIBRARY_KEYS}
    return others | {"library": source, "dispersion": entry.dispersion, "damage": damage}


def _check(entry: Entry, choices: _Choices, keys: Mapping[str, Any]) -> None:
    brought = {"median_g", "median_gal", "dispersion"}
    if "dispersion" in keys or any(brought & set(each) for each in choices.damage):
        raise InputError(
            f"{entry.id} brings its own dispersion and medians. Remove yours, or remove library. "
            "To make the component stronger, give strength_factor."
        )
    if choices.damage and len(choices.damage) != len(entry.states):
        raise InputError(
            f"{entry.id} has {plural(len(entry.states), 'damage state')} "
            f"({', '.join(state.name for state in entry.states)}), and you give "
            f"{len(choices.damage)}. Give one for each, in that order, with the keys to change."
        )
    foreign = [] if entry.is_of_p58 else ["workers", "quantity", "long_lead_delay"]
    for key in foreign + ([] if entry.is_building else ["occupancy"]):
        if getattr(choices, key) is not None:
            owner = "Hazus buildings" if key == "occupancy" else "FEMA P-58 components"
            raise InputError(f"{key} is for {owner}, and {entry.id} is not one. Remove it.")


def _delay(outcomes: tuple[RepairTime, ...], choices: _Choices, resolve: Resolve) -> Any:
    long = sum(each.weight for each in outcomes if each.is_long_lead)
    usual = sum(each.weight for each in outcomes if not each.is_long_lead)
    if choices.long_lead_delay is None or not long:
        return choices.delay
    if not usual:
        return choices.long_lead_delay
    delays = [resolve(choices.long_lead_delay), resolve(choices.delay or 0)]
    return mixture(delays, [long, usual])


def _amount_text(entry: Entry, quantity: float) -> str:
    """1.5 of the unit '1000 LF' is '1,500 feet'."""
    size, unit = entry.unit.split()
    amount = quantity * float(size)
    return "1 item" if (amount, unit) == (1, "EA") else f"{amount:,.10g} {_UNIT_NAMES[unit]}"


def _assumptions(
    entry: Entry, choices: _Choices, occupancy: str, workers: tuple[float, ...]
) -> Iterator[str]:
    if entry.is_production_machine:
        in_gal = " and ".join(f"{GAL_PER_G * state.median_g:g}" for state in entry.states)
        yield f"The medians are {in_gal} gal of PGA, and the repairs are its source's days."
        yield "The dispersion is composite: it holds the scatter of the shaking."
    else:
        yield from _of_simcenter(entry, choices, occupancy, workers)
    if changed := sorted({key for each in choices.damage for key in each} - {"name"}):
        yield f"You gave these keys of its damage states: {', '.join(changed)}."


def _of_simcenter(
    entry: Entry, choices: _Choices, occupancy: str, workers: tuple[float, ...]
) -> Iterator[str]:
    medians = ", ".join(f"{state.median_g:g}" for state in entry.states)
    if entry.is_building:
        yield f"The medians are {medians} g of PGA, for damage to the structure alone."
        chosen = "" if choices.occupancy else " (light industry; assumed)"
        yield f"The repair times are Hazus's days for the occupancy {occupancy}{chosen}."
    else:
        place = "the floor or roof that it hangs from" if entry.hangs_from_above else "its floor"
        factor = choices.shaking_factor
        yield (
            f"The library's medians are {medians} g of floor acceleration in any direction. They "
            f"are divided by {NON_DIRECTIONAL:g}, as pelicun does for a demand without direction."
        )
        yield f"The acceleration of {place} is {factor or 1:g} times the ground's" + (
            "." if factor else " (assumed; set it with shaking_factor)."
        )
        sizes = " or ".join(dict.fromkeys(f"{each:g}" for each in workers))
        yield (
            f"The worker-days for {_amount_text(entry, choices.quantity or 1)} are shared by a "
            f"crew of {sizes}{'' if choices.workers else ', as in ATC-138'}, who work every day."
        )
        yield "ATC-138 says which damage states stop the component."
    if len({state.dispersion for state in entry.states}) > 1:
        listed = ", ".join(f"{state.dispersion:g}" for state in entry.states)
        yield f"Its damage states have the dispersions {listed}."
    yield "The dispersion is that of the capacity alone, without the scatter of the shaking."


def _warnings(
    entry: Entry,
    choices: _Choices,
    times: tuple[tuple[RepairTime, ...], ...],
) -> Iterator[Caution]:
    if entry.is_production_machine:
        yield caution("library-production-machine")
    has_shares = any("capacity_share" in each for each in choices.damage)
    if entry.is_building and not has_shares:
        yield caution("library-stoppage-assumed")
    elif not has_shares and not any(state.stops for state in entry.states):
        yield caution("library-never-stops", id=entry.id)
    if entry.hangs_from_above and choices.shaking_factor is None:
        yield caution("library-hangs-from-above", id=entry.id)
    waits = [at for at, outcomes in enumerate(times) if any(each.is_long_lead for each in outcomes)]
    has_delay = {at for at, state in enumerate(choices.damage) if "delay" in state}
    if choices.long_lead_delay is None and not has_delay.issuperset(waits):
        yield caution("library-long-lead", id=entry.id)
    if choices.long_lead_delay is not None and has_delay.issuperset(waits):
        yield caution("library-long-lead-unused", id=entry.id)
    if entry.is_building and choices.delay is None and not has_delay:
        yield caution("library-wait-left-out")
    if choices.quantity is not None:
        own_repair = {at for at, state in enumerate(choices.damage) if "repair" in state}
        used = [each for at, state in enumerate(times) if at not in own_repair for each in state]
        yield from _of_quantity(entry, choices.quantity, used)


def _of_quantity(entry: Entry, quantity: float, outcomes: list[RepairTime]) -> Iterator[Caution]:
    size = float(entry.unit.split()[0])
    if size > 1 and outcomes:
        unit, total = _amount_text(entry, 1), _amount_text(entry, quantity)
        # The library's own range of quantities ends where its economies of scale do.
        if quantity >= size or quantity > max(each.quantities[-1] for each in outcomes):
            yield caution(
                "library-quantity-large",
                unit=unit,
                quantity=quantity,
                total=total,
                meant=_amount_text(entry, quantity / size),
                instead=quantity / size,
            )
        else:
            yield caution("library-quantity", unit=unit, quantity=quantity, total=total)
    for outcome in outcomes:
        smaller = np.linspace(0, min(quantity, outcome.quantities[-1]), 21)
        slowest = max(smaller, key=outcome.amount)
        if outcome.amount(slowest) > 1.01 * outcome.amount(quantity):
            yield caution("library-more-is-faster", id=entry.id, quantity=quantity, fewer=slowest)
            return


class _LookedUp(NamedTuple):
    """The choices that a measure makes for a part, and the part's keys that follow."""

    choices: set[str]
    keys: dict[str, Any]


def with_library(
    document: dict[str, Any], resolve: Resolve
) -> tuple[dict[str, Any], list[Caution]]:
    """The document with each id looked up, and the warnings."""
    changed, without_cost = dict(document), []
    for section in _SECTIONS:
        for name, part in _tables(document, section).items():
            if "library" not in part:
                continue
            try:
                keys = library_keys(part, resolve)
            except InputError as error:
                problems = (
                    each._replace(key=(section, name, *(each.key or ["library"])))
                    for each in error.problems
                )
                raise InputError(problems=problems) from None
            changed[section] = changed[section] | {name: keys}
            if not any("cost" in state for state in keys["damage"]):
                without_cost.append(name)
    is_priced = "costs" in document
    warnings = (
        [caution("library-without-cost", ", ".join(without_cost))]
        if without_cost and is_priced
        else []
    )
    if isinstance(measures := document.get("measures"), list):
        changed["measures"] = []
        looked_up: dict[_Part, dict[str, set[str]]] = {}
        for position, measure in enumerate(measures):
            with located(key=("measures", position, "set")):
                resolved, parts = _measure(measure, document, resolve)
            changed["measures"].append(resolved)
            for (section, name), (choices, keys) in parts.items():
                label = repr(measure.get("name"))
                looked_up.setdefault((section, name), {})[label] = choices
                before = _tables(changed, section).get(name, {})
                own = resolved["set"].keys() - {f"{section}.{name}.{key}" for key in _BROUGHT}
                later = {k.rpartition(".")[2] for k in own if k.startswith(f"{section}.{name}.")}
                texts = _changed_by_library(name, before, keys, later, is_priced)
                for each in labelled(f"With the measure {label}", texts):
                    each.about = f"measures.{measure.get('name')}"
                    warnings.append(each)
        warnings += _kept_apart(looked_up)
    return changed, warnings


def _changed_by_library(
    name: str, before: Mapping[str, Any], after: Mapping[str, Any], later: set[str], is_priced: bool
) -> Iterator[Caution]:
    """What would pass for a measure's benefit, but is only missing from the library.

    `later` are the keys that the measure itself sets on what the library gave.
    """

    def has(part: Mapping[str, Any], key: str) -> bool:
        states = part.get("damage")
        return isinstance(states, list) and any(isinstance(s, dict) and key in s for s in states)

    source = before.get("library")
    said = source.warnings if isinstance(source, LibrarySource) else ()
    yield from (text for text in after["library"].warnings if text not in said)
    lost = [key for key in _OF_OWN_STATES if has(before, key) and not has(after, key)]
    lost = [key for key in lost if key not in later]
    if "cost" in lost and is_priced:
        yield caution("library-without-cost", name)
    if others := [key for key in lost if key != "cost"]:
        yield caution("library-replaces-states", name, lost=" and no ".join(others))


def _kept_apart(looked_up: Mapping[_Part, Mapping[str, set[str]]]) -> Iterator[Caution]:
    """Measures that set different keys, and yet exclude each other: each replaces the states."""
    for (section, name), by_measure in looked_up.items():
        for (first, own), (second, other) in combinations(by_measure.items(), 2):
            if not own & other and not any(own | other <= each for each in by_measure.values()):
                yield caution(
                    "library-measures-apart", f"{section}.{name}", first=first, second=second
                )


def _tables(document: Mapping[str, Any], section: str) -> dict[str, dict[str, Any]]:
    """Whatever is no table is left for the plant's own checks to refuse."""
    parts = document.get(section)
    return (
        {k: v for k, v in parts.items() if isinstance(v, dict)} if isinstance(parts, dict) else {}
    )


def _measure(
    measure: Any, as_written: Mapping[str, Any], resolve: Resolve
) -> tuple[Any, dict[_Part, _LookedUp]]:
    """A change of id, or of how it is used, becomes one of the keys that the library brings."""
    if not (isinstance(measure, dict) and isinstance(measure.get("set"), dict)):
        return measure, {}
    choices: dict[_Part, dict[str, Any]] = {}
    changes = dict(_dotted(measure["set"]))
    for key, value in changes.items():
        if match := _CHANGED_CHOICE.fullmatch(key.replace('"', "")):
            choices.setdefault((match[1], match[2]), {})[key] = match[3], value
    brought: dict[str, Any] = {}
    parts = {}
    for (section, name), own in choices.items():
        part, prefix = _tables(as_written, section).get(name, {}), f"{section}.{name}."
        if "library" not in part:
            part = {key: value for key, value in part.items() if key not in _BROUGHT}
        part = part | dict(own.values())
        if "library" not in part:
            continue
        for key in own:
            del changes[key]
        if prefix + "damage" in changes:
            part["damage"] = changes.pop(prefix + "damage")
        keys = library_keys(part, resolve)
        brought |= {prefix + key: keys[key] for key in _BROUGHT}
        parts[section, name] = _LookedUp({choice for choice, _ in own.values()}, keys)
    return measure | {"set": brought | changes} if brought else measure, parts


def _dotted(changes: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    """The changes, with tables opened as far as the keys of a machine or a building."""
    for word, value in changes.items():
        key = above + word
        is_part = key.partition(".")[0] in _SECTIONS and not re.search(r"\.damage\b", key)
        if is_part and isinstance(value, dict) and value and not _CHANGED_CHOICE.fullmatch(key):
            yield from _dotted(value, f"{key}.")
        else:
            yield key, value
