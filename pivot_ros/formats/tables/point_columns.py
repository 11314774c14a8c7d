"""Which columns of a table of points hold its time, positions and Doppler, under the names people use."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds import layouts
from pivot_ros.formats.clouds.quirks import FLAG_FIELDS, SENSOR_FIELDS
from pivot_ros.formats.clouds.scan_builder import is_switched_off
from pivot_ros.formats.source import FORMATS_READ
from pivot_ros.formats.tables.arrays import Arrays, ArrayTable
from pivot_ros.formats.tables.header import Header, candidate_headers, column_name, with_unit_row
from pivot_ros.formats.tables.table import Block, Table
from pivot_ros.formats.tables.topic_echo import refuse_csv_echo
from pivot_ros.formats.text import open_text
from pivot_ros.settings.radar import RadarSettings
from pivot_ros.settings.recording import RecordingSettings

log = logging.getLogger(__name__)

CARTESIAN, POLAR, COMPASS = ("x", "y", "z"), ("range", "azimuth", "elevation"), ("range", "bearing")
GEOGRAPHIC, SENSOR_ON_EARTH = ("latitude", "longitude"), ("sensor_latitude", "sensor_longitude")
_DOPPLER_NAMES = (*layouts.RAW_NAMES, *layouts.COMPENSATED_NAMES, "v")
_VELOCITY = ("vx", "vy", "vz")
_SPEED_NAMES = (*_DOPPLER_NAMES, *_VELOCITY, *layouts.RELATIVE_VECTOR.raw.split())
_OTHER_NAMES = {
    "time": "timestamp stamp t time_stamp datetime date_time utc header.stamp.sec stamp.sec sec secs",
    "nanosec": "header.stamp.nanosec stamp.nanosec nanosecs nsec nsecs",
    "frame": "frame_number framenumber frame_num frame_no frame_index frame_idx scan scan_index frame_id",
    "range": "depth distance rho r",
    "azimuth": "azimuth_angle azimuthangle az azi theta angle",
    "elevation": "elevation_angle elevationangle el altitude",
    "latitude": "lat",
    "longitude": "lon long lng",
    "sensor_latitude": "sensor_lat",
    "sensor_longitude": "sensor_lon",
    **dict.fromkeys((*CARTESIAN, *SENSOR_FIELDS, "bearing", "rcs", *_SPEED_NAMES), ""),
}
_KNOWN = frozenset(name for usual, others in _OTHER_NAMES.items() for name in (usual, *others.split()))
_UNIT_SUFFIX = re.compile(
    r"(.+?)_(s|sec|seconds|ms|us|ns|m|km|cm|mm|nm|deg|degrees|rad|radians|m_per_s|mps|cmps|mmps|kmh|kn|dbsm)"
)
_MAY_BE_DOPPLER = re.compile(r"dop|vel|speed|radial|range_?rate|^v(_|[a-z]?$)")
# Columns whose names differ only in a number, from which they are taken for a list of objects
_FEWEST_SLOTS = 3


@dataclass(frozen=True)
class PointColumns:
    """Names are the usual ones, as `header` has them. Those that the file lacks are left out."""

    header: Header
    time: str  # or the column that numbers the scans; empty where the files' names tell
    position: tuple[str, ...]
    form: tuple[str, ...]  # CARTESIAN, POLAR, COMPASS or GEOGRAPHIC
    sensor: tuple[str, ...]
    doppler: tuple[str, ...]  # a radial value, or a vector's parts
    compensated: bool | None  # None: over ground for points in a fixed frame, and raw in the radar's
    spare_doppler: tuple[str, ...]  # raw, for the scans in which the compensated columns are blank
    rcs: str
    layout: layouts.Layout

    @property
    def is_polar(self) -> bool:
        return self.form in (POLAR, COMPASS)

    @property
    def required(self) -> list[str]:
        return [name for name in (self.time, *self.position[:2]) if name]

    @property
    def optional(self) -> list[str]:
        fraction = ["nanosec"] if self.time == "time" else []
        flags = FLAG_FIELDS.get(self.layout, ())
        doppler = [*self.doppler, *self.spare_doppler]
        return [*self.position[2:], *doppler, self.rcs, *self.sensor, *fraction, *flags]


def point_columns(
    path: Path | Arrays, radar: RadarSettings, recording: RecordingSettings, needs_time: bool = True
) -> PointColumns:
    header = point_header(path, radar, needs_time)
    named = _named_columns(radar)
    names = header.names
    for setting, name in named.items():
        if name not in names:
            raise InputError(f"{path} has no column {name}; set radar.{setting} from {', '.join(names[:30])}")
    form = next(form for form in _forms(radar) if set(form[:2]) <= set(names))
    sensor: tuple[str, ...] = SENSOR_ON_EARTH if form == GEOGRAPHIC else SENSOR_FIELDS
    if (sensor[0] in names) != (sensor[1] in names):
        raise InputError(f"{path} has only one of {sensor[0]} and {sensor[1]}; give both or neither")
    position, sensor = (tuple(name for name in wanted if name in names) for wanted in (form, sensor))
    layout = layouts.recognise(names)
    doppler, compensated = _doppler(names, layout, radar)
    is_from_radar = form not in (COMPASS, GEOGRAPHIC) and not sensor  # else vx may well be over ground
    if is_from_radar and not (doppler or radar.doppler_field) and set(_VELOCITY[:2]) <= set(names):
        doppler = tuple(name for name in _VELOCITY if name in names)
    if doppler and form == GEOGRAPHIC and not sensor:
        log.warning("%s is read without its %s; to use it, add %s and %s", path, doppler[0], *SENSOR_ON_EARTH)
        doppler = ()
    elif not doppler and not radar.doppler_field and (likely := list(filter(_MAY_BE_DOPPLER.search, names))):
        log.warning(
            "%s is read without Doppler; if %s holds it, name that in radar.doppler_field",
            path,
            " or ".join(likely),
        )
    time = _time_column(path, names, recording)
    form = CARTESIAN if radar.position_fields else form
    rcs = named.get("rcs_field", "rcs")
    has_spare = doppler and compensated and not radar.doppler_field and radar.compensation == "auto"
    return PointColumns(
        header,
        time,
        position=position,
        form=form,
        sensor=sensor,
        doppler=doppler,
        compensated=compensated,
        spare_doppler=layout.doppler_fields(names)[0] if has_spare else (),
        rcs=rcs,
        layout=layout,
    )


def _forms(radar: RadarSettings) -> list[tuple[str, ...]]:
    fields = tuple(map(column_name, radar.position_fields))
    return [fields] if fields else [CARTESIAN, POLAR, COMPASS, GEOGRAPHIC]


def _named_columns(radar: RadarSettings) -> dict[str, str]:
    settings = {"doppler_field": radar.doppler_field, "rcs_field": radar.rcs_field}
    return {key: column_name(name) for key, name in settings.items() if name and not is_switched_off(name)}


def point_table(path: Path | Arrays, plan: PointColumns, header: Header, time_unit: str) -> Table:
    """The plan's columns of one file, or of a table in memory."""
    if time_unit != "auto" and plan.time == "time":
        header = header.with_unit("time", time_unit)
    if isinstance(path, Arrays):
        return ArrayTable(path, plan.required, plan.optional, header)
    return Table(path, plan.required, plan.optional, header=header)


def timed_blocks(table: Table, plan: PointColumns, path: object) -> Iterator[Block]:
    """With the times, or the scans' numbers, under `time`."""
    for block in table.blocks():
        time = block[plan.time] + (block["nanosec"] / 1e9 if "nanosec" in block else 0.0)
        if not np.isfinite(time).all():
            raise InputError(f"{path} has a row with a blank time or frame number; complete or delete it")
        yield block | {"time": time}


def point_header(path: Path | Arrays, radar: RadarSettings, needs_time: bool) -> Header:
    if isinstance(path, Arrays):
        return _first_usable(path, [path.header], radar, needs_time)
    with open_text(path) as file:
        return with_unit_row(_first_usable(path, candidate_headers(file), radar, needs_time), file)


def _first_usable(
    path: Path | Arrays, headers: Iterable[Header], radar: RadarSettings, needs_time: bool
) -> Header:
    forms = _forms(radar)
    kept = frozenset((*map(column_name, radar.position_fields), *_named_columns(radar).values()))

    def lacks(header: Header) -> int:
        placed = max(sum(name in header.names for name in form[:2]) for form in forms)
        return 3 - placed - ("time" in header.names or "frame" in header.names or not needs_time)

    best = None
    for header in map(partial(_with_usual_names, kept=kept), headers):
        if lacks(header) and (prefix := _shared_prefix(header)):
            header = _with_usual_names(header, kept, prefix)
        if not lacks(header):
            if header.names.count("x") > 1:  # x[0] and x[1], whose numbers pass for units
                _refuse_wide(path, header)
            return header
        if lacks(header) < (3 if best is None else lacks(best)):
            best = header
    if best is None and isinstance(path, Path):
        refuse_csv_echo(path)
        raise InputError(
            f"{path} has no header row with columns such as time,x,y; add one, or give {FORMATS_READ}"
        )
    best = best or header
    _refuse_wide(path, best)
    holder = f"line {best.line}" if best.line else "it"
    held = f"{holder} has {', '.join(best.names[:30])}"
    nearest = max(forms, key=lambda form: sum(name in best.names for name in form[:2]))
    if absent := [name for name in nearest[:2] if name not in best.names]:
        raise InputError(
            f"{path} has no column {' or '.join(absent)}; {held}. Name the two that hold metres in "
            "radar.position_fields, or call them range and azimuth, or latitude and longitude"
        )
    raise InputError(
        f"{path} has no column time; {held}. Call the times `time`, or call the scans' numbers `frame` "
        "and set recording.frame_rate"
    )


def _refuse_wide(path: object, header: Header) -> None:
    shapes = Counter(re.sub(r"\d+", "N", cell.strip()) for cell in dict.fromkeys(header.cells))
    repeated = [
        shape for shape, count in shapes.items() if count >= _FEWEST_SLOTS and re.search("[^\\W_N]", shape)
    ]
    if len(repeated) > 1:
        raise InputError(
            f"{path} has {shapes[repeated[0]]} objects in each row, in columns such as {repeated[0]}; "
            "give each object a row of its own, as in time,x,y,vx,vy, and leave out unused slots"
        )


def _shared_prefix(header: Header) -> str:
    """The first word of most columns, such as `track_`. One that fewer have may be our own vehicle's."""
    word, count = Counter(name.partition("_")[0] for name in header.names).most_common(1)[0]
    return f"{word}_" if count > max(1, len(header.names) / 2) else ""


def _with_usual_names(header: Header, kept: frozenset[str], prefix: str = "") -> Header:
    """`Depth_m` is range in metres. Names in `kept` were given by the user, and stay."""
    names, units = list(header.names), list(header.units)
    for place, name in enumerate(names):
        suffixed = (
            None if name in kept or name in _KNOWN else _UNIT_SUFFIX.fullmatch(name.removeprefix(prefix))
        )
        if suffixed and suffixed[1] in _KNOWN and suffixed[1] not in names and not units[place]:
            names[place], units[place] = suffixed.groups()
            if names[place] in _SPEED_NAMES and units[place] == "ms":
                units[place] = "m/s"
    is_cartesian = {"x", "y"} <= set(names)
    for usual, others in _OTHER_NAMES.items():
        other = next((name for name in others.split() if name in names and name not in kept), None)
        is_height = other == "altitude" and "depth" not in header.names  # only CARLA means an angle by it
        if other and usual not in names and not is_height and not (is_cartesian and usual in POLAR):
            names[names.index(other)] = usual
    return replace(header, names=tuple(names), units=tuple(units))


def _time_column(path: object, names: tuple[str, ...], recording: RecordingSettings) -> str:
    if "time" not in names and "frame" not in names:
        return ""
    if recording.frame_rate:
        return "frame" if "frame" in names else "time"
    if "time" not in names:
        raise InputError(
            f"{path} numbers its scans and has no times; set recording.frame_rate to their rate in Hz"
        )
    return "time"


def _doppler(
    names: tuple[str, ...], layout: layouts.Layout, radar: RadarSettings
) -> tuple[tuple[str, ...], bool | None]:
    raw, over_ground = layout.doppler_fields(names)
    if is_switched_off(radar.doppler_field):
        return (), None
    if radar.doppler_field:
        name = column_name(radar.doppler_field)
        return (name,), True if name in layouts.COMPENSATED_NAMES else None
    if over_ground and not (raw and radar.compensation == "raw"):
        return over_ground, True
    if "doppler" in names and not over_ground:
        return ("doppler",), None
    return raw or (("v",) if "v" in names and "u" not in names else ()), False
