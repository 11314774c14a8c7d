"""Finds the fixed frame, and how each radar hangs from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.frames.rigid_motion import pose_matrix
from pivot_ros.pipeline.frames.transforms import Hop, Route, TransformTree, frame_name
from pivot_ros.settings.tree import Settings

WORLD_FRAME = "map"  # the name for input that is in a fixed frame and does not name it
WORLD_FRAMES = (WORLD_FRAME, "odom", "world", "utm")
VEHICLE_FRAMES = ("base_link", "base_footprint")
MAX_RADARS = 256
MAX_LINKS = 1024


@dataclass(frozen=True)
class Attachment:
    """A frame as a static offset from the end of a route, or from the fixed frame itself."""

    route: Route | None
    offset: Floats | None  # (4, 4); None for the fixed frame


@dataclass(frozen=True)
class Link:
    """Where a radar's points are given, and where it sits. They differ for a cloud in the vehicle frame."""

    points: Attachment
    sensor: Attachment
    routes: tuple[Route, ...]
    unambiguous_speed: float
    hides_sensor: bool  # the cloud is in a frame of the vehicle, and no mount says where the radar is
    in_world: bool  # the points are in a fixed frame, whose origin need not be the radar


class Rig:
    def __init__(self, settings: Settings) -> None:
        self.tree = TransformTree(settings.frames.max_jump)
        self._settings = settings
        self._frames: dict[str, str] = {}  # by source
        self._links: dict[tuple[str, str], Link | None] = {}
        self._routes: dict[tuple[Hop, ...], Route] = {}
        self._version = -1
        self._fixed = self._vehicle = self._in_use = ""

    @property
    def fixed(self) -> str:
        self._refresh()
        return self._fixed

    @property
    def vehicle(self) -> str:
        self._refresh()
        return self._vehicle

    @property
    def sources(self) -> list[str]:
        return list(self._frames)

    def meet(self, scan: Scan) -> bool:
        """Note a radar and its frame. False if there is no room for another."""
        if self._frames.get(scan.source) != scan.frame:
            if scan.source not in self._frames and len(self._frames) >= MAX_RADARS:
                return False
            self._frames[scan.source] = scan.frame
            self._version = -1
        return True

    def settle(self) -> str:
        """The fixed frame, which from now on is preferred to others that are as good."""
        self._in_use = self.fixed
        return self._in_use

    def link(self, scan: Scan) -> Link | None:
        """None if nothing joins the scan's frame to the fixed frame."""
        key = scan.source, scan.frame
        if self._version != self.tree.version or key not in self._links:
            self._refresh()
            self._links[key] = self._find_link(scan.source, frame_name(scan.frame))
        return self._links[key]

    def pose_time(self, scan: Scan) -> float | None:
        """How far the poses that move this scan's radar have got, if any do."""
        link = self.link(scan)
        return link.routes[0].oldest_edge()[1] if link and link.routes else None

    def static_pose(self, frame: str, parent: str | None = None) -> Floats | None:
        """In `parent`, by default the fixed frame. None unless static transforms join the two."""
        found = self.tree.route(parent or self.fixed, frame_name(frame))
        return None if found is None or found[0] is not None else found[1]

    def missing_transform(self, scan: Scan) -> str:
        frame, name = frame_name(scan.frame), self._settings.radar_name(scan.source)
        if self._settings.radar_for(scan.source).mount:
            return (
                f"no transform joins {self._vehicle}, on which {scan.source} is mounted, to {self._fixed}; "
                "publish it, or set frames.vehicle or frames.fixed"
            )
        if name:
            mount = f"radars.{name}.mount"
        else:
            mount = "radar.mount" if len(self._frames) == 1 else "radars.NAME.mount"
        return (
            f"no transform joins {frame} of {scan.source} to {self._fixed}; publish /tf_static (a bag "
            f"started at an offset skips it), set {mount}, or set frames.fixed to {frame}"
        )

    def _refresh(self) -> None:
        if self._version != self.tree.version or len(self._links) > MAX_LINKS:
            self._version = self.tree.version
            self._links = {}
            self._routes = {}
            self._vehicle = frame_name(self._settings.frames.vehicle) or self._detect_vehicle()
            self._fixed = frame_name(self._settings.frames.fixed) or self._detect_fixed()

    def _detect_vehicle(self) -> str:
        edges = self.tree.edges()
        known = {edge.child for edge in edges} | {edge.parent for edge in edges}
        moving = self.tree.moving_edges()
        if VEHICLE_FRAMES[0] in known or not moving:
            return VEHICLE_FRAMES[0]
        in_odometry = [edge for edge in moving if self.tree.is_odometry_frame(edge.parent)]
        return (in_odometry or moving)[0].child

    def _detect_fixed(self) -> str:
        """If anything moves, the frame it moves in: a radar outside that tree lacks a transform."""
        starts = [
            self._vehicle if self._settings.radar_for(source).mount else frame_name(frame)
            for source, frame in sorted(self._frames.items())
            if frame
        ]
        if not starts:
            return WORLD_FRAME
        movers = [self._anchor(edge.child) for edge in self.tree.moving_edges()]
        anchors = [self._anchor(start) for start in starts]
        joined = [a for a in anchors if any(self.tree.route(a, mover) for mover in movers)]
        candidates = joined or movers or anchors

        def merit(frame: str) -> tuple[bool, bool, int]:
            return self.tree.is_odometry_frame(frame), frame == self._in_use, candidates.count(frame)

        return max(candidates, key=merit)

    def _anchor(self, frame: str) -> str:
        """The odometry frame is preferred to `map` above it, because it does not jump."""
        lineage = self.tree.lineage(frame)
        return next((name for name in lineage if self.tree.is_odometry_frame(name)), lineage[-1])

    def _find_link(self, source: str, frame: str) -> Link | None:
        radar = self._settings.radar_for(source)
        points = sensor = self._attach(frame or self._fixed)
        on_vehicle = frame in self.tree.lineage(self._vehicle) or (frame in VEHICLE_FRAMES and bool(points))
        if radar.mount and frame:
            mount = pose_matrix(radar.mount[:3], Rotation.from_euler("xyz", radar.mount[3:]))
            sensor = self._attach(self._vehicle, mount)
            points = points if on_vehicle else sensor
        if points is None or sensor is None:
            return None
        routes = tuple(dict.fromkeys(end.route for end in (sensor, points) if end.route is not None))
        shared_frame = frame in VEHICLE_FRAMES or (on_vehicle and frame != self._vehicle)
        return Link(
            points=points,
            sensor=sensor,
            routes=routes,
            unambiguous_speed=radar.unambiguous_speed,
            hides_sensor=shared_frame and not radar.mount and bool(self.tree.moving_edges()),
            in_world=not frame or (frame in WORLD_FRAMES and not radar.mount and not routes),
        )

    def _attach(self, frame: str, mount: Floats | None = None) -> Attachment | None:
        found = self.tree.route(self._fixed, frame)
        if found is None:
            return None
        route, offset = found
        if mount is not None:
            offset = offset @ mount
        if route is not None:  # radars on one vehicle share a route, so that it is worked out once
            route = self._routes.setdefault(route.hops, route)
        return Attachment(route, None if route is None and np.array_equal(offset, np.eye(4)) else offset)
