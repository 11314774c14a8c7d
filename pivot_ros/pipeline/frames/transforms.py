"""The transform tree, fed by TF and odometry. It needs no ROS."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Odometry, Transform
from pivot_ros.pipeline.frames.pose_history import NEAR_ENOUGH, PoseHistory, TwistHistory
from pivot_ros.pipeline.frames.rigid_motion import AT_REST, Motion, pose_matrix

MAX_FRAMES = 1024
MAX_MAGNITUDE = 1e12  # of a translation or a twist; more is no measurement
TWIST_PATIENCE = 2.0  # s behind, after which odometry is no longer waited for


@dataclass(frozen=True, eq=False)
class Edge:
    parent: str
    child: str
    pose: Floats | PoseHistory  # a (4, 4) matrix when static


@dataclass(frozen=True)
class Hop:
    edge: Edge
    upward: bool  # from the child to the parent
    twist: TwistHistory | None  # of the frame it arrives at


@dataclass(frozen=True, eq=False)
class Route:
    """The way from the fixed frame to the last moving frame before a sensor."""

    hops: tuple[Hop, ...]

    @cached_property
    def moving(self) -> list[tuple[Edge, PoseHistory]]:
        return [(hop.edge, hop.edge.pose) for hop in self.hops if isinstance(hop.edge.pose, PoseHistory)]

    def oldest_edge(self) -> tuple[Edge, float]:
        """The moving edge that is furthest behind, with the time of its newest pose."""
        edge, poses = self.moving[0]
        if len(self.moving) > 1:
            edge, poses = min(self.moving, key=lambda pair: pair[1].newest)
        return edge, poses.newest

    def reaches(self, time: float) -> bool:
        """Whether everything needed for `time` has arrived."""
        time -= NEAR_ENOUGH
        for hop in self.hops:
            if isinstance(hop.edge.pose, PoseHistory) and hop.edge.pose.newest < time:
                return False
            if hop.twist is not None and time - TWIST_PATIENCE < hop.twist.newest < time:
                return False
        return True

    def last_jump(self, time: float) -> float:
        return max([poses.last_jump(time) for _, poses in self.moving])

    def covers(self, times: Floats, max_age: float) -> bool:
        """Whether every one of some sorted times has recent poses."""
        return all(poses.covers(times, max_age) for _, poses in self.moving)

    def ages(self, times: Floats) -> Floats:
        """How far each lies from a known pose. A transform that has never changed cannot be old."""
        ages = [poses.ages(times) for _, poses in self.moving if poses.has_changed]
        return np.max([np.zeros(len(times)), *ages], axis=0)

    def motion(self, times: Floats, max_age: float) -> Motion:
        """At sorted times. A measured twist is smoother than differences of poses, and does not see jumps."""
        twists = [hop.twist.twists(times, max_age) if hop.twist else None for hop in self.hops]
        last_twist = max([number for number, twist in enumerate(twists) if twist is not None], default=-1)
        total = None
        for number, hop in enumerate(self.hops):
            pose = hop.edge.pose
            if isinstance(pose, PoseHistory):
                motion = pose.motion(times, with_rate=number > last_twist)
            else:
                motion = Motion(pose, AT_REST)
            motion = motion.inverse() if hop.upward else motion
            total = motion if total is None else total.then(motion)
            if (twist := twists[number]) is not None:
                total = Motion(total.pose, total.pose @ twist)
        assert total is not None
        return total


class TransformTree:
    """TF places a frame where it can, and odometry where TF does not."""

    def __init__(self, max_jump: float) -> None:
        self.version = 0  # rises whenever routes may have changed
        self._max_jump = max_jump
        self._tf: dict[str, Edge] = {}
        self._odometry: dict[str, Edge] = {}
        self._twists: dict[str, TwistHistory] = {}
        self._merged: tuple[int, dict[str, Edge]] = (-1, {})

    def add(self, event: Transform | Odometry) -> bool:
        """False if it is not a pose, or the tree is full."""
        is_odometry = isinstance(event, Odometry)
        transform = event.pose if isinstance(event, Odometry) else event
        edges = self._odometry if is_odometry else self._tf
        parent, child = frame_name(transform.parent), frame_name(transform.child)
        row = _pose_row(transform)
        if row is None or not parent or not child or parent == child:
            return False
        edge = edges.get(child)
        if edge is None and len(edges) >= MAX_FRAMES:
            return False
        if transform.static:
            edges[child] = Edge(parent, child, pose_matrix(row[:3], Rotation.from_quat(row[3:])))
            self.version += 1
            return True
        if edge is None or edge.parent != parent or not isinstance(edge.pose, PoseHistory):
            edge = edges[child] = Edge(parent, child, PoseHistory(self._max_jump))
            self.version += 1
        assert isinstance(edge.pose, PoseHistory)
        if not (is_odometry and edge.pose.times and self._is_moved_by_tf(child)):
            edge.pose.add(transform.time, row)
        if isinstance(event, Odometry):
            self._add_twist(child, event)
        return True

    def _is_moved_by_tf(self, frame: str) -> bool:
        return frame in self._tf and isinstance(self._tf[frame].pose, PoseHistory)

    def _add_twist(self, child: str, odometry: Odometry) -> None:
        row = odometry.linear.tolist() + odometry.angular.tolist()
        if math.hypot(*row) < MAX_MAGNITUDE:
            if child not in self._twists:
                self._twists[child] = TwistHistory()
                self.version += 1
            self._twists[child].add(odometry.pose.time, row)

    def believe_twist(self, frame: str, is_believed: bool) -> None:
        if (twists := self._twists.get(frame_name(frame))) is not None:
            twists.is_believed = is_believed

    def forget_motion(self) -> None:
        """Keep only the static transforms, which are not sent again."""
        self._tf = {child: edge for child, edge in self._tf.items() if not isinstance(edge.pose, PoseHistory)}
        self._odometry = {}
        self._twists = {}
        self.version += 1

    def edges(self) -> list[Edge]:
        return sorted(self._edges().values(), key=lambda edge: edge.child)

    def moving_edges(self) -> list[Edge]:
        return [edge for edge in self.edges() if isinstance(edge.pose, PoseHistory)]

    def is_odometry_frame(self, frame: str) -> bool:
        named = frame.rpartition("/")[2] in ("odom", "odom_combined")
        return named or any(edge.parent == frame for edge in self._odometry.values())

    def lineage(self, frame: str) -> list[str]:
        """A frame, its parent, and so on up to its root."""
        return [frame, *(edge.parent for edge in _chain(self._edges(), frame))]

    def route(self, fixed: str, frame: str) -> tuple[Route | None, Floats] | None:
        """The moving part of the way to `frame`, if any, and the static rest. None if there is no way."""
        hops = self._hops(fixed, frame)
        if hops is None:
            return None
        moves = any(isinstance(hop.edge.pose, PoseHistory) for hop in hops)
        rest = np.eye(4)
        while hops and isinstance(pose := hops[-1].edge.pose, np.ndarray):
            if moves and hops[-1].twist is not None:
                break
            rest = (np.linalg.inv(pose) if hops.pop().upward else pose) @ rest
        return Route(tuple(hops)) if hops else None, rest

    def _edges(self) -> dict[str, Edge]:
        """By child. Static frames above a frame that only odometry moves are hung below it instead."""
        if self._merged[0] != self.version:
            edges = self._odometry | self._tf
            for child, odometry in self._odometry.items():
                above = _chain(self._tf, child)
                reached = {odometry.parent, *(edge.parent for edge in _chain(edges, odometry.parent))}
                is_rigid = all(isinstance(edge.pose, np.ndarray) for edge in above)
                if above and is_rigid and reached.isdisjoint(edge.parent for edge in above):
                    edges[child] = odometry
                    for edge in above:
                        assert isinstance(edge.pose, np.ndarray)
                        inverse = np.asarray(np.linalg.inv(edge.pose), float)
                        edges[edge.parent] = Edge(parent=edge.child, child=edge.parent, pose=inverse)
            self._merged = self.version, edges
        return self._merged[1]

    def _hops(self, fixed: str, frame: str) -> list[Hop] | None:
        down, up = self.lineage(frame), self.lineage(fixed)
        common = next((name for name in up if name in down), None)
        if common is None:
            return None
        edges = self._edges()
        rising = [edges[name] for name in up[: up.index(common)]]
        falling = [edges[name] for name in reversed(down[: down.index(common)])]
        return [
            *(Hop(edge, upward=True, twist=self._twists.get(edge.parent)) for edge in rising),
            *(Hop(edge, upward=False, twist=self._twists.get(edge.child)) for edge in falling),
        ]


def _chain(edges: dict[str, Edge], frame: str) -> list[Edge]:
    """The edges from a frame up to its root."""
    chain, passed = [], {frame}
    while (edge := edges.get(frame)) and edge.parent not in passed:
        chain.append(edge)
        passed.add(frame := edge.parent)
    return chain


def frame_name(name: str) -> str:
    """ROS 1 wrote a leading slash that means nothing."""
    return name.lstrip("/")


def _pose_row(transform: Transform) -> list[float] | None:
    translation, (x, y, z, w) = transform.translation.tolist(), transform.rotation.tolist()
    norm = math.hypot(x, y, z, w)
    if not (0.5 < norm < 2.0 and math.hypot(*translation) < MAX_MAGNITUDE):
        return None
    return [*translation, x / norm, y / norm, z / norm, w / norm]
