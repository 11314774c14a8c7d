"""What each track adds to its own record and to its radar's, once its points are known."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Ints
from pivot_ros.core.learning.object_lists import note_usual_place, observe_list
from pivot_ros.core.learning.radars import ESTABLISHED, observe_radar
from pivot_ros.core.learning.support import note_support, sum_support
from pivot_ros.core.planar import TINY
from pivot_ros.core.sampling.sample import Sample
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.belief import position_of, velocity_of
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import (
    Track,
    has_moved,
    is_scenery,
    speed_of,
    stands,
    sure_speed,
    weight_under_way,
)
from pivot_ros.core.world.point_map import PointMap, stands_apart
from pivot_ros.core.world.radar import Radar, refresh
from pivot_ros.core.world.walls import Wall

WALL_MARGIN = 1.3  # times the isolation that a seed needs, past which a still track is given up
HEADED_SPEED = 2.0  # times `birth.still_speed`: a faster object points where it goes
SPEED_MEMORY = 0.55  # manoeuvres, so that one bad estimate makes no walker a car


def learn_from_points(
    tracks: Table[Track],
    sample: Sample,
    scene: Scene,
    owner: Ints,
    radars: Table[Radar],
    time: float,
    elapsed: float,
    settings: TrackerSettings,
) -> None:
    sum_support(tracks, sample, scene, owner)
    manoeuvres = settings.motion.acceleration > 0
    for track in tracks:
        if track.support.count > 0:
            track.radar = track.support.radar
        radar = radars[track.radar]
        observe_radar(radar, track, time, settings)
        note_support(track, time, radar.single_plots.value * manoeuvres, settings)
        if manoeuvres:
            note_motion(track, elapsed, settings)
            note_usual_place(track, radar)
            if track.existence > ESTABLISHED:
                observe_list(radar, track, settings)
    refresh(radars, settings)


def end_background_tracks(
    tracks: Table[Track], point_map: PointMap, walls: Table[Wall], isolation: float
) -> None:
    """Leave to the map those that have turned out to be part of a hedge or a wall."""
    for track in tracks:
        if is_scenery(track) and track.doppler_freedom > 0:
            place = position_of(track.belief)
            if not stands_apart(place, point_map, walls, WALL_MARGIN * isolation):
                track.existence = 0.0


def note_motion(track: Track, elapsed: float, settings: TrackerSettings) -> None:
    """The one record of whether it has moved, how fast and which way."""
    weight = weight_under_way(track)
    if stands(track) or weight < TINY:
        return
    track.steps_under_way += weight
    fading = -math.expm1(-elapsed / (SPEED_MEMORY * settings.motion.manoeuvre))
    gain = weight * max(1 / track.steps_under_way, fading)
    track.usual_speed += gain * (sure_speed(track) - track.usual_speed)
    if has_moved(track):
        track.top_speed = max(track.top_speed, track.usual_speed)
        if speed_of(track) > HEADED_SPEED * settings.birth.still_speed:
            track.heading += weight * (velocity_of(track.belief) - track.heading)
