"""marine_sensor_msgs/RadarSector, from and to rclpy or a bag."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pivot_ros.core.errors import InputError
from pivot_ros.formats.messages.decoding import sensor_frame_of, stamp_of
from pivot_ros.formats.messages.parts import MessageFactory, duration_message, header_message
from pivot_ros.pipeline.events import LONGEST_TURN, Scan, Video

PACKAGE = "marine_sensor_msgs"
SECTOR, ECHO = f"{PACKAGE}/msg/RadarSector", f"{PACKAGE}/msg/RadarEcho"
DEFINITIONS = {
    "RadarEcho": "float32[] echoes\n",
    "RadarSector": """\
std_msgs/Header header
float32 angle_start
float32 angle_increment
builtin_interfaces/Duration time_increment
builtin_interfaces/Duration scan_time
float32 range_min
float32 range_max
RadarEcho[] intensities
""",
}
LEAST_CELLS = 2
SHORTEST_RANGE, LONGEST_RANGE = 0.1, 1e6  # m
STRONGEST = 1e12  # more is a mark for "not measured"
WIDEST_STEP = math.radians(10.0)


def decode_sector(message: Any, topic: str, received: float | None = None) -> Scan:
    """A scan of no points. Drivers get `time_increment` wrong, so rays are timed by `scan_time`."""
    rays, near, far = message.intensities, float(message.range_min), float(message.range_max)
    angle, step = float(message.angle_start), float(message.angle_increment)
    lengths = {len(ray.echoes) for ray in rays}
    if not rays or min(lengths) < LEAST_CELLS:
        raise _fault(topic, "it holds no rays, or a ray without cells")
    if len(lengths) > 1:
        raise _fault(topic, f"its rays have from {min(lengths)} to {max(lengths)} cells")
    if not (near >= 0 and near + SHORTEST_RANGE <= far <= LONGEST_RANGE):
        raise _fault(topic, f"its range is from {near:g} to {far:g} m")
    fans_out = len(rays) == 1 or 0 < abs(step) * (len(rays) - 1) <= 1.01 * math.tau
    if not (abs(angle) < 1e6 and abs(step) <= WIDEST_STEP and fans_out):
        raise _fault(topic, f"its {len(rays)} rays start at {angle:g} rad and are {step:g} rad apart")
    level = np.array([np.asarray(ray.echoes) for ray in rays], np.float32)
    if not np.abs(level).max() < STRONGEST:
        raise _fault(topic, "it holds echoes that are not finite")
    period = message.scan_time.sec + message.scan_time.nanosec / 1e9
    video = Video(level, angle, step, period if 0 < period <= LONGEST_TURN else 0.0, near, far)
    frame = sensor_frame_of(message.header, topic)
    return Scan.of_video(stamp_of(message.header), topic, frame, video, received)


def sector_message(make: MessageFactory, scan: Scan) -> Any:
    video = scan.video
    assert video is not None
    return make(
        SECTOR,
        header=header_message(make, scan.time, scan.frame),
        angle_start=video.angle,
        angle_increment=video.step,
        time_increment=duration_message(make, video.period * abs(video.step) / math.tau),
        scan_time=duration_message(make, video.period),
        range_min=video.near,
        range_max=video.far,
        intensities=[make(ECHO, echoes=ray) for ray in video.level],
    )


def _fault(topic: str, cause: str) -> InputError:
    return InputError(f"malformed sector on {topic}: {cause}; correct the driver that publishes it")
