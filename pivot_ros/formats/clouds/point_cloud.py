"""Decodes a cloud, from rclpy, a bag or a file, into a Scan."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds.fields import CloudFields, Fields
from pivot_ros.formats.clouds.layouts import CONVERTED, NEBULA_ARS548, POSITION_ONLY, Layout, recognise
from pivot_ros.formats.clouds.point_times import TIME_FIELDS, point_delays
from pivot_ros.formats.clouds.quirks import QUIRKS
from pivot_ros.formats.clouds.scan_builder import Columns, is_switched_off, scan_of_message
from pivot_ros.pipeline.events import Scan
from pivot_ros.settings.radar import RadarSettings
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

_NEVER_DOPPLER = frozenset(("intensity", "rcs", "power", "snr", "noise", "range", "azimuth", "elevation"))


@dataclass(frozen=True)
class FieldPlan:
    """The fields to read from one topic's clouds. Those it lacks are empty."""

    layout: Layout
    position: tuple[str, ...]
    raw: tuple[str, ...]
    compensated: tuple[str, ...]
    rcs: str


def decode_cloud(
    message: Any, topic: str, settings: Settings, first_index: int = 0, received: float | None = None
) -> Scan:
    """Points are numbered from `first_index`, those left out included. Malformed input is an InputError."""
    return decode_fields(CloudFields(message, topic), message.header, topic, settings, first_index, received)


def decode_fields(
    fields: Fields, header: Any, topic: str, settings: Settings, first_index: int, received: float | None
) -> Scan:
    radar = settings.radar_for(topic)
    scan = scan_of_message(columns_of(fields, topic, radar), radar, header, topic, first_index, received)
    delays = None if settings.window.length else point_delays(fields, scan.time)
    if delays is None:
        return scan
    last = float(delays.max())
    # A stamp of zero stays, so that the scan is timed by its arrival, which follows its last point.
    return replace(scan, time=scan.time and scan.time + last, offset=delays[scan.index - first_index] - last)


def columns_of(fields: Fields, topic: str, radar: RadarSettings) -> Columns:
    if not fields.count:
        return Columns(np.empty((0, 3)))
    with np.errstate(all="ignore"):
        return _read_columns(fields, plan_fields(fields.names, topic, radar))


def check_fields(names: tuple[str, ...], topic: str, radar: RadarSettings) -> None:
    """For a chosen topic: refuses settings that do not fit it, and warns of what is not used."""
    plan = plan_fields(names, topic, radar)
    unknown = sorted(set(names) - {*plan.position, *TIME_FIELDS} - _NEVER_DOPPLER)
    if plan.layout == POSITION_ONLY and unknown and not radar.doppler_field:
        log.warning(
            "%s is tracked without Doppler; if one of %s holds it, name that in radar.doppler_field",
            *(topic, ", ".join(unknown)),
        )
    if plan.layout == NEBULA_ARS548:
        log.warning(
            "%s keeps the detections that the radar flags invalid, without their flags; "
            "track the driver's scan_raw instead, which needs radar_msgs",
            topic,
        )


@lru_cache(maxsize=256)
def plan_fields(names: tuple[str, ...], topic: str, radar: RadarSettings) -> FieldPlan:
    """Chooses among a cloud's lower-case field names."""
    layout = recognise(names)
    if layout == CONVERTED:  # the field names in the settings were used up in converting it
        radar = replace(radar, position_fields=(), doppler_field="", rcs_field="")

    def field(name: str, setting: str) -> str:
        if name.lower() not in names:
            held = ", ".join(names) or "none"
            raise InputError(f"{topic} has no field {name}; set radar.{setting} from its fields: {held}")
        return name.lower()

    wanted = radar.position_fields or (("x", "y", "z") if "z" in names else ("x", "y"))
    position = tuple(field(name, "position_fields") for name in wanted)
    raw, compensated = layout.doppler_fields(names)
    if is_switched_off(radar.doppler_field):
        raw = compensated = ()
    elif radar.doppler_field:
        named = (field(radar.doppler_field, "doppler_field"),)
        raw, compensated = ((), named) if named == compensated else (named, ())
    if radar.compensation == "raw" and raw:
        compensated = ()
    rcs = "rcs" if "rcs" in names else ""
    if radar.rcs_field and not is_switched_off(radar.rcs_field):
        rcs = field(radar.rcs_field, "rcs_field")
    return FieldPlan(layout, position, raw, compensated, rcs)


def _read_columns(fields: Fields, plan: FieldPlan) -> Columns:
    position = np.zeros((fields.count, 3), order="F")  # tests along each row are far quicker so
    for axis, name in enumerate(plan.position):
        position[:, axis] = fields[name]
    columns = Columns(position, rcs=fields[plan.rcs] if plan.rcs else None)
    if plan.compensated:
        columns.doppler, columns.compensated = radial(fields, plan.compensated, position), True
    if plan.raw and (columns.doppler is None or np.isnan(columns.doppler).all()):
        columns.doppler, columns.compensated = radial(fields, plan.raw, position), False
    if plan.layout in QUIRKS:
        columns = QUIRKS[plan.layout](fields, columns)
    if plan.layout != CONVERTED:  # drivers fill unused slots with zeros, and no radar sees itself
        filled = np.asarray(position.any(axis=1))
        columns.usable = filled if columns.usable is None else filled & columns.usable
    return columns


def radial(fields: Fields, names: tuple[str, ...], position: Floats) -> Floats:
    if len(names) == 1:
        return fields[names[0]]
    ray = position[:, : len(names)]
    velocity = np.column_stack([fields[name] for name in names])
    velocity[:, 2:] = np.nan_to_num(velocity[:, 2:])  # a radar without elevation leaves that part blank
    return np.asarray((velocity * ray).sum(axis=1) / np.linalg.norm(ray, axis=1))
