"""Plays a simulated scene into a real node, and rebuilds its results from what it publishes."""

from __future__ import annotations

import sys
from collections import defaultdict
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
from pivot_ros.formats.messages.occupancy import occupancy_of
from pivot_ros.formats.objects_message import objects_of
from pivot_ros.pipeline.events import Event, Odometry, Transform
from pivot_ros.pipeline.results import Result, VideoCells, Window
from pivot_ros.ros.session import local_session
from pivot_ros.simulation.harbour import CPA_LIMIT, EARTH, HarbourScene
from pivot_ros.simulation.street import StreetScene

# No scan is lost and no window is dropped or cut short, so a slow machine gets the same score.
UNHURRIED = ("--set=node.reliable=true", "--set=node.budget=0", "--set=node.queue_length=1000")
QUIET = ("--ros-args", "--log-level", "error")  # or the node would warn of the silence at the end
PIXEL = 3 + 3j  # m, about that of the published video, which is spread by it to leave no gap
HARBOUR_RATE = 4.0  # times real time


def track_live(scene: StreetScene | HarbourScene) -> tuple[list[Result], dict[str, str]]:
    """The results, and the node's last diagnostics."""
    events, at_sea = list(scene.events()), isinstance(scene, HarbourScene)
    arrays: list[Any] = []
    outputs = ["points", "risks", "obstacle_list", "occupancy"]
    topics = ",".join(f"/{source}" for source in scene.sources)
    options = ["--preset", scene.preset, "--set", f"node.topics={topics}", *UNHURRIED]
    if at_sea:
        outputs += ["video", "land"]
        options.append(f"--set=risk.cpa={CPA_LIMIT}")
    others: dict[str, list[Any]] = {name: [] for name in outputs}
    with local_session([*options, *QUIET]) as session:
        print(f"Starting the node on ROS domain {session.domain}; at first use it compiles.", file=sys.stderr)
        session.listener.subscribe("objects", arrays.append)
        for name, messages in others.items():
            session.listener.subscribe(name, messages.append)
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
            lambda: arrays and all(each and each[-1].header == arrays[-1].header for each in others.values()),
            "the last window",
            seconds=30,
        )
    route = scene if isinstance(scene, HarbourScene) else _Route(events)
    heard: defaultdict[float, dict[str, Any]] = defaultdict(dict)  # by stamp, then topic
    for name, messages in others.items():
        for message in messages:
            heard[stamp_of(message.header)][name] = message
    pairs = ((array, heard[stamp_of(array.header)]) for array in arrays)
    results = [_result(array, rest, route) for array, rest in pairs if len(rest) == len(others)]
    return results, session.listener.values


class _Route:
    """Where the radars were, for the picture: the node's topics do not say."""

    def __init__(self, events: list[Event]) -> None:
        odometry = [event for event in events if isinstance(event, Odometry)]
        mounts = [event.translation for event in events if isinstance(event, Transform) and event.static]
        headings = Rotation.from_quat([each.pose.rotation for each in odometry])
        self._times = np.array([each.pose.time for each in odometry])
        vehicle = np.array([each.pose.translation for each in odometry])
        self._positions = vehicle + headings.apply(np.mean(mounts, axis=0))
        self._velocities = headings.apply([each.linear for each in odometry])

    def sensor_at(self, time: float) -> tuple[Floats, Floats]:
        nearest = abs(self._times - time).argmin()
        return self._positions[nearest], self._velocities[nearest]


def _result(array: Any, heard: dict[str, Any], route: _Route | HarbourScene) -> Result:
    time, fields = stamp_of(array.header), CloudFields(heard["points"], "~/points")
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
        earth=EARTH if heard["risks"].true_north else None,
        video=_cells(heard["video"], False).join(_cells(heard["land"], True)) if "video" in heard else None,
    )
    return Result(
        window=window,
        objects=objects_of(array, heard["obstacle_list"]),
        point_id=fields["id"].astype(np.int64),
        point_moving=fields["moving"].astype(bool),
        iterations=0,
        cut_short=array.cut_short,
        objects_dropped=0,
        seconds={},
        dangerous=np.array([risk.dangerous for risk in heard["risks"].risks], bool),
        occupancy=occupancy_of(heard["occupancy"]),
    )


def _cells(cloud: Any, is_land: bool) -> VideoCells:
    fields = CloudFields(cloud, "video")
    place = fields["x"] + 1j * fields["y"]
    return VideoCells(place, np.full(len(place), PIXEL), fields["intensity"], np.full(len(place), is_land))
