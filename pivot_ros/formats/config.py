"""Presets and config files: plain YAML, or ROS parameter files."""

from __future__ import annotations

import difflib
import logging
import math
import os
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import yaml

from pivot_ros.core.arguments import require
from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.errors import InputError
from pivot_ros.formats.tables.clutter_map import read_clutter_map
from pivot_ros.formats.text import open_text
from pivot_ros.formats.yaml_limits import check_yaml
from pivot_ros.resources import share_directory
from pivot_ros.settings.dotted_names import checked, is_meant_for_us, is_section, override
from pivot_ros.settings.tree import Settings

DEFAULT_PRESET = "automotive"
NODE_NAME = "pivot_tracker"
ROS_MARKER = "ros__parameters."
ROS_OWN = ("use_sim_time", "qos_overrides", "start_type_description_service")
IN_EVERY_FULL_LIST = (
    "window.length",
    "tracker.birth.tile",
    "tracker.shape.largest",
    "moving.reunite",
    "limits.coordinate",
)
ONCE_IN_TILES = {
    "tracker.sensor.coarsest_range_noise": 1 / 8,
    "tracker.sensor.free_range": 8.0,
    "tracker.motion.own_bend": 2.0,
}
CONFIG_SUFFIXES = (".yaml", ".yml", ".json")
MAX_CHARACTERS = 1_000_000
MAX_ENTRIES = 20_000
MAX_DEPTH = 16
MAX_MERGE_DEPTH = 4


def load_settings(
    preset: str = DEFAULT_PRESET, config: Path | None = None, overrides: Mapping[str, Any] | None = None
) -> Settings:
    """The defaults, changed by the preset, then the config file, then the overrides."""
    cure = "write load_settings('people', config='FILE.yaml', overrides={'window.length': 0.1})"
    require("preset", preset, str, cure)
    require("config", config, str | os.PathLike | None, cure)
    require("overrides", overrides, Mapping | None, cure)
    values = read_parameters(preset_path(preset))
    if config is not None:
        values |= _completed(read_parameters(config))
    return override(Settings(), values | checked(dict(_dotted(overrides or {}))))


def _dotted(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Sections may be nested, as in a file."""
    for name, value in values.items():
        if isinstance(value, Mapping) and value:
            yield from ((f"{name}.{key}", leaf) for key, leaf in _dotted(value))
        else:
            yield name, value


def _completed(values: dict[str, Any]) -> dict[str, Any]:
    """A full list of settings from an earlier release gets those that were added since."""
    if not all(name in values for name in IN_EVERY_FULL_LIST):
        return values
    tile = values["tracker.birth.tile"]
    values = {name: tiles * tile for name, tiles in ONCE_IN_TILES.items()} | values
    if "tracker.step" in values:
        return values
    # One from release 0.1 names no preset, but its tile shows what world it was for
    presets = [
        {"tracker.birth.tile": Settings().tracker.birth.tile} | read_parameters(preset_path(name))
        for name in preset_names()
    ]
    nearest = min(presets, key=lambda preset: abs(math.log(preset["tracker.birth.tile"] / tile)))
    assumed_then = {"tracker.step": values["window.length"], "tracker.shape.range_noise": 0.0}
    return nearest | assumed_then | values


def preset_names() -> list[str]:
    return sorted(path.stem for path in (share_directory() / "config").glob("*.yaml"))


def preset_path(preset: str) -> Path:
    name, names = preset.strip().lower().replace("_", "-"), preset_names()
    if name not in names:
        nearest = difflib.get_close_matches(name, names, 1)
        advice = f"did you mean {nearest[0]}?" if nearest else f"use one of {', '.join(names)}"
        raise InputError(f"{preset!r} is not a preset; {advice}")
    return share_directory() / "config" / f"{name}.yaml"


def load_clutter_map(settings: Settings) -> ClutterMap | None:
    require(
        "settings", settings, Settings, "give load_settings(overrides={'tracker.clutter.map_file': FILE})"
    )
    name = settings.tracker.clutter.map_file
    return read_clutter_map(Path(name).expanduser()) if name else None


def read_parameters(path: Path) -> dict[str, Any]:
    """The settings in a file by dotted name, checked and of their declared types."""
    with open_text(Path(path)) as stream:
        text = stream.read(MAX_CHARACTERS + 1)
    if not text.strip():
        logging.getLogger(__name__).warning("%s is empty, so it changes no setting", path)
    try:
        values = checked(_for_this_node(_read_leaves(text)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    # A file named in a config lies beside that config, wherever the command is run.
    for name, value in values.items():
        if name.endswith("_file") and value:
            values[name] = str(Path(path).parent / Path(value).expanduser())
    return values


def _is_foreign(name: str) -> bool:
    """Whether it is plainly not meant for us: no YAML file by its name, or one without a setting of ours."""
    path = Path(name).expanduser()
    if not path.is_file():
        return path.suffix.lower() not in CONFIG_SUFFIXES
    try:
        with open_text(path) as stream:
            leaves = _read_leaves(stream.read(MAX_CHARACTERS + 1))
    except InputError:
        return path.suffix.lower() not in CONFIG_SUFFIXES
    for dotted in leaves:
        node, marker, key = dotted.rpartition(ROS_MARKER)
        if NODE_NAME in node or ((not marker or "*" in node) and is_meant_for_us(key)):
            return False
    return bool(leaves)


def _read_leaves(text: str) -> dict[str, Any]:
    """Values stay text, so that their setting's type decides what `no`, `010` or `1e3` means."""
    if len(text) > MAX_CHARACTERS:
        raise InputError("it is too large for a config; give a YAML file of settings")
    leaves: dict[str, Any] = {}
    seen: dict[str, Any] = {}
    for document in _documents(text):
        for count, (name, line, value) in enumerate(_walk(document, ())):
            if count > MAX_ENTRIES:
                raise InputError(f"it has over {MAX_ENTRIES} entries; give a YAML file of settings")
            if seen.setdefault(name.lower(), value) != value:
                raise InputError(f"line {line} sets {name} again, to another value; keep one of them")
            leaves[name] = value
    return leaves


def _documents(text: str) -> list[yaml.Node]:
    spaced = text.replace("\N{NO-BREAK SPACE}", " ").expandtabs(4)
    try:
        check_yaml(spaced)
        documents = list(yaml.compose_all(spaced, yaml.SafeLoader))
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}" if error.problem_mark else "it"
        cure = "indent with spaces only" if "\t" in text else "write `name: value`"
        raise InputError(
            f"{line} is not YAML ({error.problem}); {cure}, and start a comment with #"
        ) from None
    except yaml.YAMLError:
        raise InputError("it is not YAML text; write lines of `name: value`") from None
    documents = [document for document in documents if not _is_null(document)]
    if not all(isinstance(document, yaml.MappingNode) for document in documents):
        raise InputError("it holds no settings; write lines of `name: value`, with a space after the colon")
    return documents


def _is_null(node: yaml.Node) -> bool:
    return node.tag.endswith(":null")


def _walk(node: yaml.Node, path: tuple[str, ...]) -> Iterator[tuple[str, int, Any]]:
    name, line = ".".join(path), node.start_mark.line + 1
    if len(path) > MAX_DEPTH:
        raise InputError(f"line {line} is nested too deeply; check its indentation and aliases")
    if isinstance(node, yaml.MappingNode):
        for key, value in _pairs(node, 0).items():
            yield from _walk(value, (*path, key))
    elif isinstance(node, yaml.SequenceNode):
        yield name, line, _items(node, f"line {line}: {name}", holds_pairs=name.lower().endswith("polygon"))
    else:
        yield name, line, None if _is_null(node) else node.value


def _items(node: yaml.Node, where: str, holds_pairs: bool = False) -> list[Any]:
    if holds_pairs and all(isinstance(item, yaml.SequenceNode) for item in node.value):
        return [_items(item, where) for item in node.value]
    if not all(isinstance(item, yaml.ScalarNode) for item in node.value):
        cure = "write [[x, y], [x, y], ...]" if holds_pairs else "write `name: value` without -"
        raise InputError(f"{where} is a list of sections; {cure}")
    return [item.value for item in node.value]


def _pairs(node: yaml.Node, depth: int) -> dict[str, yaml.Node]:
    """A mapping's entries, on top of those it takes from an anchor with `<<`."""
    if not isinstance(node, yaml.MappingNode) or depth > MAX_MERGE_DEPTH:
        raise InputError(f"line {node.start_mark.line + 1}: `<<` needs an anchor on a plain section")
    merged: dict[str, yaml.Node] = {}
    own: dict[str, yaml.Node] = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f"line {key.start_mark.line + 1} has no plain name; write `name: value`")
        if key.value == "<<":
            for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                merged = _pairs(source, depth + 1) | merged
        elif own.setdefault(key.value, value) is not value:
            raise InputError(f"line {key.start_mark.line + 1} repeats {key.value}; join the two entries")
    return merged | own


def _for_this_node(leaves: dict[str, Any]) -> dict[str, Any]:
    """Of a ROS parameter file, the part for this node: wildcards first, so that its own name wins."""
    nodes: dict[str, dict[str, Any]] = {}
    for name, value in leaves.items():
        start = name.lower().find(ROS_MARKER)
        node, key = (name[:start].rstrip("."), name[start + len(ROS_MARKER) :]) if start >= 0 else ("*", name)
        emptied = value is None and (is_section(key) or key.endswith(ROS_MARKER.rstrip(".")))
        foreign = start >= 0 and "*" in node and not is_meant_for_us(key)  # as in a robot's global file
        if not emptied and not foreign and key.partition(".")[0].lower() not in ROS_OWN:
            nodes.setdefault(node, {})[key] = value
    ours = [node for node in nodes if fnmatchcase(NODE_NAME, node.lower().replace(".", "/").split("/")[-1])]
    if not ours and len(nodes) > 1:
        raise InputError(f"it is for the nodes {', '.join(nodes)}; put the settings under {NODE_NAME} or /**")
    chosen = sorted(ours or nodes, key=lambda node: "*" not in node)
    return {key: value for node in chosen for key, value in nodes[node].items()}


def config_of_launch(given: Mapping[str, str]) -> str:
    """A parent launch hands down all its arguments, and many have a `config` of their own."""
    if own := given["tracker_config"]:
        return "" if own.lower() == "none" else own
    if not given["config"]:
        return ""
    if _is_foreign(given["config"]):
        logging.getLogger(__name__).warning(
            "config:=%s holds no setting of the tracker, and is left to the parent launch", given["config"]
        )
        return ""
    return given["config"]
