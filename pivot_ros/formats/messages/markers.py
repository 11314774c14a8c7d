"""Tracked windows as a visualization_msgs/msg/MarkerArray: objects, zones and range rings."""

from __future__ import annotations

import colorsys
import math
from collections import deque
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Vectors, planar
from pivot_ros.core.planar import cross
from pivot_ros.formats.class_names import CLASS_NAMES
from pivot_ros.formats.messages.drafts import draft, many
from pivot_ros.formats.messages.parts import (
    MessageFactory,
    duration_message,
    header_message,
    point_message,
    pose_message,
    vector_message,
)
from pivot_ros.pipeline.results import ObjectClass, Reason, Result, Window, Zone
from pivot_ros.pipeline.rings import distance_in_words, ring_spacing, vector_time
from pivot_ros.pipeline.risk import Risks, north_of

ARROW, SPHERE, CYLINDER, LINE_STRIP, LINE_LIST, TEXT = 0, 2, 3, 4, 5, 9
DELETE_ALL = 3

TRAIL_WINDOWS = 20
ARROW_SECONDS = 1.0  # an arrow ends where its object will be this much later
THINNEST = 0.05  # m; RViz warns of a zero scale
OVER_VIDEO = 4.0  # m that text is raised at sea; RViz's top-down view shows nothing above 500 m
LEAST_REACH = 100.0  # m, of the range rings
CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 73)).astype(complex)
GREY, WHITE, RED = (0.6, 0.6, 0.6), (1.0, 1.0, 1.0), (1.0, 0.0, 0.0)
GREEN, AMBER = (0.2, 0.8, 0.3), (1.0, 0.6, 0.0)  # of a watched zone that is clear, and occupied
RING = (0.5, 0.55, 0.6)
HUES = (0.12, 0.8)  # from yellow to violet: red is kept for danger
GOLDEN_RATIO = 0.618033988749895  # as a step in hue, it keeps neighbouring ids far apart

Colour = tuple[float, float, float]


class _Positions(NamedTuple):
    time: float
    id: Ints
    position: Floats


class _Item(NamedTuple):
    """One of the `TrackedObjects` in Python's own numbers, which are several times faster one by one."""

    id: int
    position: list[float]
    velocity: list[float]
    size: list[float]
    orientation: list[float]
    moving: bool
    reason: int
    classification: int
    mmsi: int


def colour_of(identity: int) -> Colour:
    return colorsys.hsv_to_rgb(HUES[0] + (HUES[1] - HUES[0]) * (identity * GOLDEN_RATIO % 1.0), 0.75, 1.0)


def clearing_message(make: MessageFactory, window: Window) -> Any:
    """Removes every marker."""
    return make("visualization_msgs/msg/MarkerArray", markers=[_delete_all(make, window)])


def _delete_all(make: MessageFactory, window: Window) -> Any:
    header = header_message(make, window.time, window.frame)
    return make("visualization_msgs/msg/Marker", header=header, action=DELETE_ALL)


class MarkerBuilder:
    """Give every result to `remember`, which is cheap, and call `message` for those that are wanted."""

    def __init__(self, make: MessageFactory, at_sea: bool = False) -> None:
        self.at_sea = at_sea
        self._make = make
        self._history: deque[_Positions] = deque(maxlen=TRAIL_WINDOWS)
        self._epoch = 0

    def remember(self, result: Result) -> None:
        if result.window.epoch != self._epoch:
            self._history.clear()
            self._epoch = result.window.epoch
        self._history.append(_Positions(result.window.time, result.objects.id, result.objects.position))

    def message(self, result: Result, risks: Risks, lifetime: float | None = None) -> Any:
        """The markers of the result last remembered. They replace all earlier ones."""
        drawing = _Drawing(self._make, result, lifetime or self._three_windows(), self.at_sea)
        objects = result.objects
        markers = [_delete_all(self._make, result.window)]
        if self.at_sea:
            markers.extend(drawing.rings())
        for number, zone in enumerate(result.zones):
            markers.extend(drawing.zone(number, zone))
        items = list(map(_Item, *(getattr(objects, name).tolist() for name in _Item._fields)))
        for row in np.flatnonzero(objects.is_finite()).tolist():
            item, danger = items[row], risks[row] if risks.dangerous[row] else None
            if item.moving:
                markers.extend(drawing.mover(item, danger, self._trail(item.id)))
            else:
                markers.extend(drawing.other(item, danger))
        return self._make("visualization_msgs/msg/MarkerArray", markers=markers)

    def _three_windows(self) -> float:
        step = self._history[-1].time - self._history[-2].time if len(self._history) > 1 else 0.0
        return min(max(3 * step, 1.0), 60.0)

    def _trail(self, identity: int) -> Floats:
        trail = np.concatenate([past.position[past.id == identity] for past in self._history])
        return trail[np.isfinite(trail).all(axis=1)]


def _reach_of(window: Window) -> float:
    places = window.video.place[::64] if window.video else planar(window.points.position)
    return float(np.abs(places - planar(window.sensor_position)).max(initial=LEAST_REACH))


def _text_height(result: Result, at_sea: bool) -> float:
    """Text and lines are sized in metres. The rings and the map are steadier scales than the points."""
    if at_sea:
        return ring_spacing(_reach_of(result.window)) / 5
    if result.occupancy is not None:
        return 2.5 * float(result.occupancy.cell)
    points = result.window.points
    reach = float(np.median(points.distance)) if len(points) else 30.0
    return float(2.0 ** round(np.log2(np.clip(reach / 35, 0.125, 64.0))))


def _edges(outline: Vectors) -> Vectors:
    """The ends of each, in pairs. A ring's outline goes in and out by one cut, which is no edge."""
    ends = np.column_stack([outline[:-1], outline[1:]])
    _, which, counts = np.unique(ends.mean(axis=1).round(6), return_inverse=True, return_counts=True)
    return ends[counts[which] == 1].ravel()


def _beside(outline: Vectors, gap: float) -> complex:
    """Outside the middle of the first edge."""
    local = outline - outline[0]
    outwards = -1j if cross(local[:-1], local[1:]).sum() > 0 else 1j
    return complex(outline[0] + local[1] / 2 + gap * outwards * np.exp(1j * np.angle(local[1])))


def _label(item: _Item, danger: Risks | None, name: str) -> str:
    """A line for each fact, as RViz draws spaces wide."""
    lines = [str(item.id)]
    if item.mmsi:
        lines.append(name or f"{item.mmsi:09d}")
    elif item.classification != ObjectClass.UNKNOWN:
        lines.append(CLASS_NAMES[item.classification])
    if item.moving:
        lines.append(f"{math.hypot(*item.velocity):.1f}m/s")
    if danger is not None:
        lines.append(f"CPA:{danger.cpa:.1f}m\nTCPA:{danger.tcpa:.1f}s")
    return "\n".join(lines)


class _Drawing:
    """The markers of one window. Each method takes one object's row, and its risk if it is dangerous."""

    def __init__(self, make: MessageFactory, result: Result, lifetime: float, at_sea: bool) -> None:
        self._make = make
        self._window = window = result.window
        self._at_sea = at_sea
        self._ahead = vector_time(_reach_of(window)) if at_sea else ARROW_SECONDS
        self._names = dict(zip(result.objects.id.tolist(), result.ship_names(), strict=True))
        self._header = header_message(make, window.time, window.frame)
        self._lifetime = duration_message(make, lifetime)
        self._body = SPHERE if window.points.position.shape[1] == 3 else CYLINDER
        self._text_height = _text_height(result, at_sea)

    def rings(self) -> Iterator[Any]:
        reach, radars = _reach_of(self._window), self._window.sensor_position
        spacing = ring_spacing(reach)

        def line(number: int, places: Vectors) -> Any:
            points = self._level_points(places)
            pose, scale = pose_message(self._make, radars), (spacing / 70, 0, 0)
            return self._marker("rings", number, LINE_STRIP, RING, scale, pose, 0.7, points=points)

        def label(number: int, place: complex, height: float, text: str) -> Any:
            pose = pose_message(self._make, np.add(radars, [place.real, place.imag, 0.0]))
            return self._marker("rings", number, TEXT, RING, (0, 0, height), pose, 0.7, text=text)

        rings = round(reach / spacing)
        for ring in range(1, rings + 1):
            radius = ring * spacing
            yield line(2 * ring, radius * CIRCLE)
            yield label(2 * ring + 1, radius, spacing / 6, distance_in_words(radius).replace(" ", ""))
        if north := north_of(self._window):
            yield line(0, np.array([0j, north * rings * spacing]))
            yield label(1, north * (rings + 0.2) * spacing, spacing / 4, "N")

    def zone(self, number: int, zone: Zone) -> Iterator[Any]:
        colour = (AMBER if zone.occupied else GREEN) if zone.watched else GREY
        level = self._window.sensor_position[2] if self._body == SPHERE else 0.0
        height, text, corner = self._text_height, zone.caption.replace(" ", ""), zone.outline[0]
        pose = pose_message(self._make, (corner.real, corner.imag, level))
        points = self._level_points(_edges(zone.outline - corner))
        yield self._marker("zones", 2 * number, LINE_LIST, colour, (height / 6, 0, 0), pose, points=points)
        place = _beside(zone.outline, height * (1 + len(text) / 4))  # a letter is half as wide as high
        lift = OVER_VIDEO if self._at_sea else height
        pose = pose_message(self._make, (place.real, place.imag, level + lift))
        yield self._marker("zones", 2 * number + 1, TEXT, colour, (0, 0, height), pose, text=text)

    def mover(self, item: _Item, danger: Risks | None, trail: Floats) -> Iterator[Any]:
        colour = colour_of(item.id) if danger is None else RED
        line, pose = self._text_height / 6, pose_message(self._make, item.position)
        yield self._ellipse("moving", item, colour, 0.6)
        yield self._text("labels", item, WHITE, _label(item, danger, self._names[item.id]))
        if any(item.velocity):
            ends = self._points(np.outer([0.0, self._ahead], item.velocity))
            yield self._marker("velocities", item.id, ARROW, colour, (line, 3 * line, 0), pose, points=ends)
        if len(trail) > 1:
            path = self._points(trail - item.position)
            yield self._marker("trails", item.id, LINE_STRIP, colour, (line / 2, 0, 0), pose, points=path)

    def other(self, item: _Item, danger: Risks | None) -> Iterator[Any]:
        colour, alpha = (GREY, 0.35) if danger is None else (RED, 0.6)
        yield self._ellipse("still", item, colour, alpha)
        has_class = item.classification not in (ObjectClass.UNKNOWN, ObjectClass.STRUCTURE)
        if danger is not None or item.mmsi or has_class:
            yield self._text("labels", item, WHITE, _label(item, danger, self._names[item.id]))
        if item.reason not in (Reason.NONE, Reason.STILL):
            yield self._text("reasons", item, GREY, Reason(item.reason).name.lower().replace("_", "\n"))

    def _ellipse(self, namespace: str, item: _Item, colour: Colour, alpha: float) -> Any:
        pose = pose_message(self._make, item.position, item.orientation)
        size = [max(length, THINNEST) for length in item.size]
        return self._marker(namespace, item.id, self._body, colour, size, pose, alpha)

    def _text(self, namespace: str, item: _Item, colour: Colour, text: str) -> Any:
        """Clear of its object: above it, or beside it at sea, where the view is straight down."""
        x, y, z = item.position
        room = self._text_height * (len(text.split("\n")) + 1) / 2
        if self._at_sea:
            pose = pose_message(self._make, (x, y + max(item.size) / 2 + room, z + OVER_VIDEO))
        else:
            pose = pose_message(self._make, (x, y, z + item.size[2] / 2 + 1.5 * room))
        return self._marker(namespace, item.id, TEXT, colour, (0, 0, self._text_height), pose, text=text)

    def _level_points(self, places: Vectors) -> Any:
        return self._points(np.column_stack([places.real, places.imag, np.zeros(len(places))]))

    def _points(self, positions: Floats) -> Any:
        return many(self._make, point_message(draft, positions), len(positions))

    def _marker(
        self,
        namespace: str,
        number: int,
        kind: int,
        colour: Colour,
        scale: Any,
        pose: Any,
        alpha: float = 1.0,
        **fields: Any,
    ) -> Any:
        return self._make(
            "visualization_msgs/msg/Marker",
            header=self._header,
            ns=namespace,
            id=number % 2**31,
            type=kind,
            pose=pose,
            scale=vector_message(self._make, scale),
            color=self._make("std_msgs/msg/ColorRGBA", r=colour[0], g=colour[1], b=colour[2], a=alpha),
            lifetime=self._lifetime,
            **fields,
        )
