"""What each track adds to its own record and to its radar's, once its points are known."""

from __future__ import annotations

from pivot_ros.core.arrays import Ints
from pivot_ros.core.births.seeds import stands_apart
from pivot_ros.core.identity.revive import let_go_of_stranger
from pivot_ros.core.inference.belief import position_of
from pivot_ros.core.inference.scene import Scene
from pivot_ros.core.motion.updater import note_motion, weigh_stirring
from pivot_ros.core.sampling.sample import Sample
from pivot_ros.core.sensor.model import Radar, refresh
from pivot_ros.core.sensor.statistics import observe_radar
from pivot_ros.core.sensor.support import note_support, sum_support
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import Track, is_scenery
from pivot_ros.core.world.point_map import PointMap
from pivot_ros.core.world.walls import Wall

WALL_MARGIN = 1.3  # times the isolation that a seed needs, past which a still track is given up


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
        let_go_of_stranger(track)
        if track.support.count > 0:
            track.radar = track.support.radar
        radar = radars[track.radar]
        observe_radar(radar, track, time, settings)
        note_support(track, time, radar.single_plots.value * manoeuvres, settings)
        if manoeuvres:
            weigh_stirring(track, radar)
            note_motion(track, elapsed, settings)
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
