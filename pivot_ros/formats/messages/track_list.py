"""Reads a radar_msgs/RadarTracks as points: one for each object, with its velocity relative to the radar."""

from __future__ import annotations

from operator import attrgetter
from typing import Any

import numpy as np

from pivot_ros.formats.clouds.fields import NamedFields
from pivot_ros.pipeline.results import UNKNOWN_VARIANCE

RADAR_TRACKS = "radar_msgs/msg/RadarTracks"
DEFINITIONS = {
    "unique_identifier_msgs/msg/UUID": "uint8[16] uuid",
    "radar_msgs/msg/RadarTrack": """\
unique_identifier_msgs/UUID uuid
geometry_msgs/Point position
geometry_msgs/Vector3 velocity
geometry_msgs/Vector3 acceleration
geometry_msgs/Vector3 size
uint16 classification
float32[6] position_covariance
float32[6] velocity_covariance
float32[6] acceleration_covariance
float32[6] size_covariance
""",
    RADAR_TRACKS: "std_msgs/Header header\nradar_msgs/RadarTrack[] tracks",
}
TRACK_FIELDS = ("x", "y", "z", "vrel_x", "vrel_y", "vrel_z")
# Stands for the fields of a list that this tracker wrote, under whichever name it was published
OWN_FIELDS = ("pivot_ros",)
_VALUES = attrgetter("position.x", "position.y", "position.z", "velocity.x", "velocity.y", "velocity.z")


def track_fields(message: Any) -> NamedFields:
    values = np.array(list(map(_VALUES, message.tracks)), float).reshape(-1, len(TRACK_FIELDS))
    return NamedFields(dict(zip(TRACK_FIELDS, values.T, strict=True)))


def track_field_names(message: Any) -> tuple[str, ...]:
    """Our own tracks are known by how they mark what is not estimated. An empty list does not tell."""
    if not len(message.tracks):
        return ()
    track = message.tracks[0]
    unknown = np.float32(UNKNOWN_VARIANCE)
    is_own = track.acceleration_covariance[0] == track.size_covariance[0] == unknown
    return OWN_FIELDS if is_own else TRACK_FIELDS
