"""Writes what the node would publish to an MCAP bag, with the definitions that viewers need to open it."""

from __future__ import annotations

import json
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

from rosbags.rosbag2 import StoragePlugin
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from pivot_ros.formats.bags.output import check_ros_time, new_bag
from pivot_ros.formats.messages.events import transforms_message
from pivot_ros.formats.messages.markers import MarkerBuilder
from pivot_ros.formats.messages.obstacle_list import obstacle_list_message
from pivot_ros.formats.messages.occupancy import occupancy_message
from pivot_ros.formats.messages.points import points_message
from pivot_ros.formats.messages.risks import risks_message
from pivot_ros.formats.messages.sea_picture import video_message
from pivot_ros.formats.messages.zones import zones_message
from pivot_ros.formats.objects_message import objects_message
from pivot_ros.formats.planar_poses import yaw_quaternion
from pivot_ros.pipeline.events import Transform
from pivot_ros.pipeline.results import Result
from pivot_ros.pipeline.risk import assess
from pivot_ros.pipeline.video.image import image_of
from pivot_ros.resources import share_directory
from pivot_ros.settings.dotted_names import flatten
from pivot_ros.settings.tree import Settings

NAMESPACE = "/pivot_tracker"
FOLLOW_FRAME = "pivot_radars"  # at the radars and never turned, for a viewer's camera to follow


@cache
def _result_types() -> Typestore:
    store = get_typestore(Stores.ROS2_HUMBLE)
    types = {}
    for file in sorted((share_directory() / "msg").glob("*.msg")):
        types.update(get_types_from_msg(file.read_text(encoding="utf-8"), f"pivot_ros/msg/{file.stem}"))
    store.register(types)
    return store


class ResultBag:
    """A context manager. The bag appears under its name only if the block ends without an error."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self._folder, self._settings = folder, settings
        self._stack = ExitStack()

    def __enter__(self) -> ResultBag:
        bag = new_bag(self._folder, _result_types(), StoragePlugin.MCAP, overwrite=False)
        self._bag = self._stack.enter_context(bag)
        self._bag.note("pivot_ros_settings", json.dumps(flatten(self._settings)))
        self._markers = MarkerBuilder(self._bag.make, self._settings.moving.world == "sea")
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def write(self, result: Result) -> None:
        bag, window = self._bag, result.window
        check_ros_time(window.time)
        self._markers.remember(result)
        risks = assess(result, self._settings.risk)
        unturned = yaw_quaternion(0.0)
        follow = Transform(window.time, window.frame, FOLLOW_FRAME, window.sensor_position, unturned)
        messages = {
            "/tf": transforms_message(bag.make, [follow]),
            f"{NAMESPACE}/objects": objects_message(bag.make, result),
            f"{NAMESPACE}/markers": self._markers.message(result, risks),
            f"{NAMESPACE}/points": points_message(bag.make, result),
            f"{NAMESPACE}/risks": risks_message(bag.make, window, risks, self._settings.risk),
            f"{NAMESPACE}/obstacle_list": obstacle_list_message(bag.make, result),
        }
        if window.is_blind:  # as the node does
            del messages[f"{NAMESPACE}/objects"], messages[f"{NAMESPACE}/risks"]
        if self._settings.watches_zones:
            messages[f"{NAMESPACE}/zones"] = zones_message(bag.make, result)
        if result.occupancy is not None:
            messages[f"{NAMESPACE}/occupancy"] = occupancy_message(bag.make, window, result.occupancy)
        if window.video is not None:
            image = image_of(window.video)
            messages[f"{NAMESPACE}/video"] = video_message(bag.make, window, image, land=False)
            messages[f"{NAMESPACE}/land"] = video_message(bag.make, window, image, land=True)
        for topic, message in messages.items():
            bag.write(topic, message, window.time)
