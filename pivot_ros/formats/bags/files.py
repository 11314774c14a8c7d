"""Finds the storage files of a bag, and tells their kinds apart by content."""

from __future__ import annotations

import logging
import re
from pathlib import Path

import yaml

from pivot_ros.core.errors import InputError
from pivot_ros.formats.text import open_text
from pivot_ros.formats.yaml_limits import load_yaml

log = logging.getLogger(__name__)

ROS1, MCAP, SQLITE, ZSTD = b"#ROSBAG V2.0\n", b"\x89MCAP0\r\n", b"SQLite format 3\0", b"\x28\xb5\x2f\xfd"
_STORAGE_NAME = re.compile(r"(.*?)(?:_(\d+))?\.(?:bag|bag\.active|mcap|db3)(?:\.zstd?)?")
_ROS1_DATE = re.compile(r"\d{4}(-\d\d){5}")  # differs between the parts of one recording


def magic_of(path: Path) -> bytes | None:
    with path.open("rb") as file:
        head = file.read(16)
    return next((magic for magic in (ROS1, MCAP, SQLITE, ZSTD) if head.startswith(magic)), None)


def is_bag(path: Path) -> bool:
    if path.is_dir():
        return (path / "metadata.yaml").is_file() or bool(_storage_in(path))
    return bool(_STORAGE_NAME.fullmatch(path.name) or magic_of(path))


def name_of(path: Path) -> str:
    if path.is_dir():
        return path.resolve().name
    return re.sub(r"(\.(bag|active|mcap|db3|zstd?))+$", "", path.name)


def storage_files(path: Path) -> tuple[list[Path], int]:
    """A bag's files in recorded order, and how many more its metadata or their numbers show to be missing."""
    if not path.is_dir():
        return [path], 0
    listed = _listed_in(path)
    files = [file for file in listed if file.is_file()] or _parts_in(path)
    if not files:
        raise InputError(f"{path} holds no .mcap, .db3 or .bag file; copy the whole bag folder")
    numbers = [int(part[2]) for file in files if (part := _STORAGE_NAME.fullmatch(file.name)) and part[2]]
    expected = len(listed) or max(numbers, default=0) - min(numbers, default=0) + 1
    if missing := max(expected - len(files), 0):
        log.warning(
            "%s lacks %d of the %d files of its bag; reading the rest. Copy the whole folder again",
            *(path, missing, expected),
        )
    return files, missing


def _listed_in(folder: Path) -> list[Path]:
    """A recorder that was killed leaves no metadata, or half of it. The storage files do without."""
    try:
        with open_text(folder / "metadata.yaml") as file:
            names = load_yaml(file.read())["rosbag2_bagfile_information"]["relative_file_paths"]
        return [folder / Path(name).name for name in names]
    except (ValueError, yaml.YAMLError, KeyError, TypeError):
        return []


def _storage_in(folder: Path) -> list[re.Match[str]]:
    names = sorted(file.name for file in folder.iterdir() if file.is_file() and file.name[0] != ".")
    return [match for match in map(_STORAGE_NAME.fullmatch, names) if match]


def _parts_in(folder: Path) -> list[Path]:
    parts = _storage_in(folder)
    names = {part[0] for part in parts}
    # A file caught while being compressed is there twice, and the plain one is whole.
    parts = [part for part in parts if not (".zst" in part[0] and part[0].rpartition(".")[0] in names)]
    stems = {_ROS1_DATE.sub("", part[1]) for part in parts}
    if len(stems) > 1 or len({part[2] for part in parts}) < len(parts):
        raise InputError(f"{folder} holds several bags; give one of them, such as {folder / parts[0][0]}")
    return [folder / part[0] for part in sorted(parts, key=lambda part: int(part[2] or 0))]
