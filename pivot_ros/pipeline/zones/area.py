"""The shape of a zone, and where it lies in a window."""

from __future__ import annotations

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Vectors, planar
from pivot_ros.core.planar import TINY, cross, dot, turned_by, vector
from pivot_ros.pipeline.results import Window
from pivot_ros.settings.zone import ZoneSettings

ARC_STEP = 3.0  # degrees between the corners of a sector's outline


class Area(NamedTuple):
    """A zone at a window's time, in the frame of that window's points."""

    zone: ZoneSettings
    origin: complex  # of the frame that the zone is given in
    axis: complex  # its x

    @staticmethod
    def of(zone: ZoneSettings, window: Window) -> Area:
        if zone.frame == "fixed":
            origin = 0j if window.origin is None else vector(window.origin, 0)
            return Area(zone, origin, turned_by(window.turn))
        axis = turned_by(window.vehicle.yaw + window.turn)
        return Area(zone, vector(window.sensor_position, 0) - window.vehicle.radars * axis, axis)

    @property
    def outline(self) -> Vectors:
        """It ends where it begins."""
        return self.origin + self.axis * _outline(self.zone)

    def contains(self, places: Vectors) -> Bools:
        local = (places - self.origin) * self.axis.conjugate()
        return _in_polygon(_outline(self.zone), local) if self.zone.polygon else _in_sector(self.zone, local)

    def contains_points(self, window: Window) -> Bools:
        """From above. Each point is judged by where the vehicle was when it was measured."""
        places = planar(window.points.position)
        if self.zone.frame == "vehicle":
            radars, offset = vector(window.sensor_position, 0), window.points.offset
            rays = places - radars - vector(window.sensor_velocity, 0) * offset
            places = radars + rays * np.exp(-1j * window.vehicle.turn_rate * offset)
        return self.contains(places)

    def height_of_points(self, window: Window) -> Floats:
        """The z of each in the zone's frame. NaN where its radar measures none."""
        if window.above is None:
            return np.full(len(window.index), np.nan)
        if self.zone.frame == "fixed":
            height = window.height - (0.0 if window.origin is None else window.origin[2])
        else:
            vehicle, radars = window.vehicle, window.sensor_position
            slope = dot(planar(window.points.position) - vector(radars, 0), complex(*vehicle.up[:2]))
            height = vehicle.height + slope + vehicle.up[2] * (window.height - radars[2])
        return np.where(np.isnan(window.above), np.nan, height)


def distance_to(outlines: Vectors) -> Floats:
    """From the origin to the line through each row."""
    start, edge = outlines[:, :-1], np.diff(outlines)
    share = np.clip(-dot(start, edge) / (dot(edge, edge) + TINY), 0.0, 1.0)
    return np.asarray(np.abs(start + share * edge).min(axis=1))


@cache
def _outline(zone: ZoneSettings) -> Vectors:
    if zone.polygon:
        return zone.corners()
    (near, far), (first, span) = zone.ranges, _first_and_span(zone)
    arc = np.exp(1j * np.radians(first + np.linspace(0, span, math.ceil(span / ARC_STEP) + 1)))
    inner = near * arc[::-1] if near else np.zeros(int(span < 360))
    return np.concatenate([far * arc, inner, far * arc[:1]]) + complex(*zone.centre)


def _first_and_span(zone: ZoneSettings) -> tuple[float, float]:
    first, last = zone.angles or (-180.0, 180.0)
    return first, (last - first) % 360 or 360.0


def _in_sector(zone: ZoneSettings, places: Vectors) -> Bools:
    (near, far), (first, span) = zone.ranges, _first_and_span(zone)
    rays = places - complex(*zone.centre)
    distance = np.abs(rays)
    return np.asarray((distance >= near) & (distance <= far) & ((np.angle(rays, True) - first) % 360 <= span))


def _in_polygon(corners: Vectors, places: Vectors) -> Bools:
    """By the winding number, so that an outline that goes round twice still holds what is in it."""
    x, y = places.real, places.imag
    is_inside = (x >= corners.real.min()) & (x <= corners.real.max())
    is_inside &= (y >= corners.imag.min()) & (y <= corners.imag.max())
    near = places[is_inside]
    winding = np.zeros(len(near), int)
    for start, end in pairwise(corners.tolist() if len(near) else []):
        is_beside = (near.imag >= start.imag) != (near.imag >= end.imag)
        is_crossed = is_beside & ((cross(end - start, near - start) > 0) == (end.imag > start.imag))
        winding[is_crossed] += 1 if end.imag > start.imag else -1
    is_inside[is_inside] = winding != 0
    return np.asarray(is_inside)
