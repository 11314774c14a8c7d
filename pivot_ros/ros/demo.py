"""Plays a simulated scene into a real node, and rebuilds its results from what it publishes."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation
from tqdm import tqdm

from pivot_ros.core.arrays import Floats
from pivot_ros.core.points import Points
from pivot_ros.formats.clouds.fields import CloudFields
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.messages.decoding import stamp_of
from pivot_ros.formats.messages.navigation import FIX, IMU
from pivot_ros.formats.objects_message import objects_of
from pivot_ros.pipeline.events import Event, Odometry, Transform
from pivot_ros.pipeline.results import Result, Window
from pivot_ros.ros.session import local_session
from pivot_ros.simulation.harbour import HarbourScene
from pivot_ros.simulation.street import StreetScene

# No scan is lost and no window is dropped or cut short, so a slow machine gets the same score.
UNHURRIED = ("--set=node.reliable=true", "--set=node.budget=0", "--set=node.queue_length=1000")
HARBOUR_RATE = 4.0  # times real time


def track_live(scene: StreetScene | HarbourScene) -> tuple[list[Result], dict[str, str]]:
    """The results, and the node's last diagnostics."""
    events, at_sea = list(scene.events()), isinstance(scene, HarbourScene)
    arrays: list[Any] = []
    clouds: list[Any] = []
    topics = ",".join(f"/{source}" for source in scene.sources)
    quiet = ("--ros-args", "--log-level", "error")  # or it would warn of the silence at the end
    options = ("--preset", scene.preset, "--set", f"node.topics={topics}", *UNHURRIED)
    with local_session([*options, *quiet]) as session:
        print(f"Starting the node on ROS domain {session.domain}; at first use it compiles.", file=sys.stderr)
        session.listener.subscribe("objects", arrays.append)
        session.listener.subscribe("points", clouds.append)
        video, instruments = (scene.sources, (FIX, IMU)) if at_sea else ((), ())
        player = session.player(scene.sources, load_settings(scene.preset), video, instruments)
        scans = player.play(events, HARBOUR_RATE if at_sea else 1.0)
        with tqdm(scans, "tracking", scene.scan_count, unit="scan", mininterval=1.0) as bar:
            for _ in bar:
                if arrays:
                    moving = sum(each.moving for each in arrays[-1].objects)
                    bar.set_postfix(windows=len(arrays), moving=moving, refresh=False)
        session.settle()
        session.wait_until(
            lambda: arrays and clouds and arrays[-1].header == clouds[-1].header, "the last window", 30
        )
    route = scene if isinstance(scene, HarbourScene) else _Route(events)
    cloud_at = {stamp_of(cloud.header): cloud for cloud in clouds}
    pairs = ((array, cloud_at.get(stamp_of(array.header))) for array in arrays)
    results = [_result(array, cloud, route) for array, cloud in pairs if cloud is not None]
    return results, session.listener.values


class _Route:
    """Where the radars were, for the picture: the node's topics do not say."""

    def __init__(self, events: list[Event]) -> None:
        odometry = [event for event in events if isinstance(event, Odometry)]
        mounts = [event.translation for event in events if isinstance(event, Transform) and event.static]
        headings = Rotation.from_quat([each.pose.rotation for each in odometry])
        self._times = np.array([each.pose.time for each in odometry])
        self._positions = [each.pose.translation for each in odometry] + headings.apply(
            np.mean(mounts, axis=0)
        )
        self._velocities = headings.apply([each.linear for each in odometry])

    def sensor_at(self, time: float) -> tuple[Floats, Floats]:
        nearest = abs(self._times - time).argmin()
        return self._positions[nearest], self._velocities[nearest]


def _result(array: Any, cloud: Any, route: _Route | HarbourScene) -> Result:
    time, fields = stamp_of(array.header), CloudFields(cloud, "~/points")
    position, velocity = route.sensor_at(time)
    points = Points.of(np.column_stack([fields["x"], fields["y"]]), fields["doppler"], position[:2])
    window = Window(
        time=time,
        frame=array.header.frame_id,
        points=points,
        index=np.arange(len(points)),
        height=fields["z"],
        rcs=fields["rcs"],
        sensor_position=position,
        sensor_velocity=velocity,
        scans=0,
        epoch=array.epoch,
    )
    labels = fields["id"].astype(np.int64), fields["moving"].astype(bool)
    return Result(window, objects_of(array), *labels, 0, array.cut_short, 0, {})
