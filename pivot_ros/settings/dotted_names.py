"""Lists and changes settings by their dotted names."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, TypeVar, get_type_hints

from pivot_ros.core.errors import InputError
from pivot_ros.core.schema import Section, Spec
from pivot_ros.settings.radar import RadarSettings
from pivot_ros.settings.tree import Settings
from pivot_ros.settings.typed_values import coerce
from pivot_ros.settings.zone import ZoneSettings, without_pairs

AnySection = TypeVar("AnySection", bound=Section)
NAMED = re.compile(r"(radars|zones)\.(\w+)\.(.+)", re.IGNORECASE)  # sections that the user names
# For each such group: the type of its sections, and an example of a name
MEMBERS = {"radars": (RadarSettings, "front.topic"), "zones": (ZoneSettings, "door.polygon")}
TYPO_SIMILARITY = 0.8  # one wrong letter in five


@dataclass(frozen=True)
class Entry:
    """One setting, with its present value."""

    name: str
    type: Any  # bool, int, float, str, or tuple[one of them, ...]
    value: Any
    default: Any
    spec: Spec


def describe(settings: Section) -> list[Entry]:
    """Every setting, in the order of declaration."""
    return list(_entries(settings, ""))


def flatten(settings: Section) -> dict[str, Any]:
    return {entry.name: entry.value for entry in describe(settings)}


def is_section(name: str) -> bool:
    key = name.lower()
    if re.fullmatch(r"radars(\.\w+)?|zones", key):
        return True
    return any(known.startswith(f"{key}.") for known in _declared(Settings))


def is_meant_for_us(name: str) -> bool:
    """Whether a ROS parameter is a setting, or a mistake for one, and not a global one for other nodes."""
    key, known = name.lower(), _declared(Settings)
    if _letters(key) in map(_letters, known):  # as in window_length
        return True
    head, dot, _ = key.partition(".")
    plain = [field.name for field in fields(Settings) if field.name in known]
    sections = [field.name for field in fields(Settings) if field.name not in known]
    return any(_is_typo_of(head, name) for name in (sections if dot else plain))


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name)


def _is_typo_of(typed: str, name: str) -> bool:
    swaps = (name[:at] + name[at + 1] + name[at] + name[at + 2 :] for at in range(len(name) - 1))
    alike = difflib.SequenceMatcher(None, typed, name).ratio() >= TYPO_SIMILARITY
    return typed in swaps or (alike and abs(len(typed) - len(name)) <= 1)


def checked(changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes under their exact names, with values of the declared types and within their ranges."""
    result = {}
    for typed_name, typed_value in changes.items():
        name, entry = _find(typed_name)
        given = without_pairs(name, typed_value) if entry.name == "polygon" else typed_value
        value = coerce(name, entry.type, given)
        if isinstance(value, str):
            value = next((word for word in entry.spec.choices if word.lower() == value.lower()), value)
        entry.spec.check(name, value)
        result[name] = value
    return result


def override(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """A copy with some settings changed. What an entry of `radars` does not set follows `radar`."""
    values = checked(changes)
    updated = _changed(settings, "", values)
    shared = flatten(settings.radar)
    radars = {}
    for label in dict.fromkeys([*settings.radars, *_labels("radars", values)]):
        radar, prefix = settings.radars.get(label, settings.radar), f"radars.{label}."
        inherited = {
            prefix + name: values[f"radar.{name}"]
            for name, value in flatten(radar).items()
            if f"radar.{name}" in values and value == shared[name]
        }
        radars[label] = _changed(radar, prefix, inherited | values)
    zones = {
        label: _changed(settings.zones.get(label, ZoneSettings()), f"zones.{label}.", values)
        for label in [*settings.zones, *_labels("zones", values)]
    }
    return replace(updated, radars=radars, zones=zones)


def _labels(group: str, values: Mapping[str, Any]) -> list[str]:
    named = (match[2] for name in values if (match := NAMED.fullmatch(name)) and match[1] == group)
    return list(dict.fromkeys(named))


@cache
def _types(section: type) -> dict[str, Any]:
    return get_type_hints(section)


def _entries(section: Section, prefix: str) -> Iterator[Entry]:
    for field in fields(section):
        name, value = prefix + field.name, getattr(section, field.name)
        if isinstance(value, Section):
            yield from _entries(value, f"{name}.")
        elif isinstance(value, dict):
            for label, member in value.items():
                yield from _entries(member, f"{name}.{label}.")
        else:
            kind: type = type(section)
            yield Entry(name, _types(kind)[field.name], value, field.default, field.metadata["spec"])


def _find(typed_name: str) -> tuple[str, Entry]:
    """The setting that a name means, whatever its letter case."""
    name, prefix, known = str(typed_name).strip(), "", _declared(Settings)
    if named := NAMED.fullmatch(name):
        group = named[1].casefold()
        name, prefix, known = named[3], f"{group}.{named[2]}.", _declared(MEMBERS[group][0])
    key = name.lower().replace("-", "_")
    if key not in known:
        raise InputError(f"{typed_name} is not a setting; {_advice(key, prefix, list(known))}")
    return prefix + key, known[key]


@cache
def _declared(section: type) -> dict[str, Entry]:
    return {entry.name: entry for entry in describe(section())}


def _advice(key: str, prefix: str, known: list[str]) -> str:
    head = key.partition(".")[0]
    if (group := "zones" if head == "zone" else head) in MEMBERS:
        example = f"{group}.{MEMBERS[group][1]}"
        return f"write {group}.NAME.SETTING with a NAME of letters, digits and _, as in {example}"
    inside = [name for name in known if name.startswith(key + ".")]
    if inside:
        return f"it is a section, with settings such as {prefix}{inside[0]}"

    def similarity(name: str) -> float:
        leaves = key.rpartition(".")[2], name.rpartition(".")[2]
        return sum(difflib.SequenceMatcher(None, *pair).ratio() for pair in ((key, name), leaves))

    return f"did you mean {prefix}{max(known, key=similarity)}?"


def _changed(section: AnySection, prefix: str, values: Mapping[str, Any]) -> AnySection:
    changes = {}
    for field in fields(section):
        name, value = prefix + field.name, getattr(section, field.name)
        if isinstance(value, Section):
            changes[field.name] = _changed(value, f"{name}.", values)
        elif name in values:
            changes[field.name] = values[name]
    try:
        return replace(section, **changes)
    except InputError as error:  # a section's own check does not know where the section stands
        raise InputError(f"{prefix}{error}") from None
