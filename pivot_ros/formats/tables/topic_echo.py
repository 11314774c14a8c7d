"""Rewrites what `rostopic echo` or `ros2 topic echo` printed as a table with a row for each point."""

from __future__ import annotations

import csv
import logging
import re
from collections.abc import Iterator
from io import StringIO
from itertools import chain, dropwhile
from pathlib import Path
from typing import Any, TextIO

import yaml

from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds.single_points import PAUSE
from pivot_ros.formats.tables.header import Header, candidate_headers, split_lines
from pivot_ros.formats.text import LONGEST_LINE, open_text
from pivot_ros.formats.yaml_limits import load_yaml

log = logging.getLogger(__name__)

Message = tuple[float, list[dict[str, Any]]]  # its time and its points

_LIST_ITEM = re.compile(r"([a-z_.]+?)(\d+)\.(.+)")
_CHANNEL_NAME = re.compile(r"channels\d+\.name")
_POSITION = re.compile(r"^(position|point)\.")
_CSV_ECHO_ROW = re.compile(r"^\d+,\d{1,9},[A-Za-z/][\w/]*(,|$)", re.MULTILINE)
_LOSS_NOTICE = re.compile(r"A message was lost!!!|^\s+total count( change)?: ?\d+")
_PACKED = "holds a PointCloud2 as bytes, which an export cuts short or leaves out; give the bag itself"


def is_topic_echo(path: Path) -> bool:
    with open_text(path) as file:
        head = file.read(4096).lower()
    return bool(re.search(r"^header: *\n", head, re.MULTILINE) or ("%time" in head and "field." in head))


def refuse_csv_echo(path: Path) -> None:
    """`ros2 topic echo --csv` prints a stamp, a frame and bare values, and nothing says which is which."""
    with open_text(path) as file:
        if len(_CSV_ECHO_ROW.findall(file.read(1 << 20))) > 1:
            raise InputError(
                f"{path} is from ros2 topic echo --csv, which names no fields; "
                "export it again with --full-length in place of --csv, or give the bag itself"
            )


def rewrite_as_table(path: Path, target: TextIO) -> None:
    with open_text(path) as file:
        is_yaml = "%time" not in file.read(4096).lower()
    writer, names = csv.writer(target, lineterminator="\n"), None
    for time, points in _scans(_yaml_messages(path) if is_yaml else _csv_messages(path)):
        for point in points:
            if names is None:
                names = [name for name in point if name not in ("time", "timestamp")]
                writer.writerow(["time [s]", *(_POSITION.sub("", name) for name in names)])
            writer.writerow([repr(time), *(point.get(name, "") for name in names)])
    if names is None:
        raise InputError(f"{path} holds no point; export the radar's topic, or give the bag itself")
    target.flush()


def _scans(messages: Iterator[Message]) -> Iterator[Message]:
    """Numbered points, each in a message of its own, take the time of their scan's first."""
    start, last_time, last_number = 0.0, 0.0, float("inf")
    for time, points in messages:
        if len(points) == 1 and str(points[0].get("point_id", "")).strip().isdigit():
            number = int(points[0]["point_id"])
            if number <= last_number or time - last_time > PAUSE:
                start = time
            time, last_time, last_number = start, time, number
        yield time, points


def _csv_messages(path: Path) -> Iterator[Message]:
    """`rostopic echo -p` names the columns after its first message, and later rows are longer or shorter."""
    with open_text(path) as file:
        header = next(filter(_names_fields, candidate_headers(file)), None)
        if header is None:
            raise InputError(f"{path} has no header row; export it again with rostopic echo -p")
        names = [name.removeprefix("field.").lstrip("%") for name in header.names]
        if "point_step" in names:
            raise InputError(f"{path} {_PACKED}")
        fixed = next((place for place, name in enumerate(names) if _LIST_ITEM.fullmatch(name)), len(names))
        reader = split_lines(file, header.delimiter)
        try:
            for cells in reader:
                while cells and not cells[-1].strip():
                    cells.pop()
                if cells and not cells[0].lstrip().startswith(("#", "%")):
                    values = dict(zip(names[:fixed], cells, strict=False))
                    points = _listed_points(names[fixed:], cells[fixed:]) if names[fixed:] else [values]
                    stamp = _nanoseconds(values.get("header.stamp", "0")) or _nanoseconds(values["time"])
                    yield stamp / 1e9, [{k: v for k, v in p.items() if "header." not in k} for p in points]
        except InputError:
            raise
        except (ValueError, KeyError, csv.Error):
            line = header.line + reader.line_num
            raise InputError(
                f"{path}, line {line} is not as rostopic echo -p writes it; give it unedited, or the bag"
            ) from None


def _names_fields(header: Header) -> bool:
    return any(name.startswith("field.") for name in header.names[1:])


def _nanoseconds(cell: str) -> int:
    """A spreadsheet rounds them to 1.7E+18, which is refused."""
    return int(cell.strip())


def _listed_points(names: list[str], cells: list[str]) -> list[dict[str, Any]]:
    """A list of points, then for a PointCloud each channel's name and values."""
    items = [item for item in map(_LIST_ITEM.fullmatch, names) if item]
    fields = [item[3] for item in items if item.groups()[:2] == items[0].groups()[:2]]
    channels = sum(bool(_CHANNEL_NAME.fullmatch(name)) for name in names)
    count, left_over = divmod(len(cells) - channels, len(fields) + channels) if cells else (0, 0)
    if left_over or count < 0:
        raise ValueError("the row is not a whole number of points")
    points = [dict(zip(fields, cells[n * len(fields) :], strict=False)) for n in range(count)]
    for start in range(count * len(fields), len(cells), count + 1):
        for point, value in zip(points, cells[start + 1 :], strict=False):
            point[cells[start]] = value
    return points


def _yaml_messages(path: Path) -> Iterator[Message]:
    number = 0
    with open_text(path) as file:
        try:
            for number, text in enumerate(_documents(file, path), 1):
                message = _loaded(text, f"{path}, message {number}")
                if "point_step" in message:
                    raise InputError(f"{path} {_PACKED}")
                stamp = message.pop("header")["stamp"]
                time = stamp.get("sec", stamp.get("secs")) + stamp.get("nanosec", stamp.get("nsecs")) / 1e9
                yield time, _points_in(message, f"{path}, message {number}")
        except InputError:
            raise
        except (yaml.YAMLError, AttributeError, KeyError, RecursionError, TypeError, ValueError):
            raise InputError(
                f"{path} is not as a topic's echo prints it, near message {max(number, 1)}; "
                "delete what is damaged, or give the bag itself"
            ) from None


def _loaded(text: str, place: str) -> Any:
    try:
        return load_yaml(text)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _documents(file: TextIO, path: Path) -> Iterator[str]:
    """The text of each message, without the warnings above the first and the notices of loss."""
    text = StringIO()
    losses = 0
    for line in chain(dropwhile(lambda line: not line.startswith("header:"), file), ["---"]):
        losses += "was lost" in line
        line = _LOSS_NOTICE.sub("", line)
        if line.strip() == "---" and text.tell():
            yield text.getvalue()
            text = StringIO()
        elif line.strip() not in ("", "---") and not line.lstrip().startswith("#"):
            text.write(line)
        if text.tell() > LONGEST_LINE:
            raise InputError(f"{path} has a message of over {LONGEST_LINE:,} characters; give the bag itself")
    if losses:
        log.warning(
            "%s says %d times that messages were lost; a bag of the topic would hold them", path, losses
        )


def _points_in(message: dict[str, Any], place: str) -> list[dict[str, Any]]:
    channels = message.pop("channels", [])
    listed = next((value for value in message.values() if isinstance(value, list)), [message])
    if "..." in chain(listed, *(channel["values"] for channel in channels)):
        raise InputError(f"{place} is cut short; export it again with ros2 topic echo --full-length")
    points = [dict(_flat(point)) for point in listed]
    for channel in channels:
        for point, value in zip(points, channel["values"], strict=False):
            point[channel["name"]] = value
    return points


def _flat(values: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
