"""Learns whether a radar sends its own filtered objects, and the size and duration of their errors.

Such a radar gives a smooth point for each object and scan. Its errors last for seconds, so no number of
points averages them out, and a still thing seems to move until it turns back.
"""

from __future__ import annotations

import math

from pivot_ros.core.learning.support import scatter_along
from pivot_ros.core.planar import LOGISTIC_SLOPE, TINY, dot, logistic, norm
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.track import Track, stillness
from pivot_ros.core.world.radar import (
    DRIFT_SPEED_VARIANCE,
    DRIFT_VARIANCE,
    FALSE_DOPPLER_VARIANCE,
    FILTERED,
    Radar,
    drift_time,
    is_object_list,
    observe,
)

SMOOTH = 0.4  # of `shape.across`: points that scatter less about their path show no body and no noise
PLACE_MEMORY = 6.0  # times as long as errors last, over which a track's usual place is averaged
DRIFT_SIGMAS = 3.0  # from its usual place, beyond which a track has really gone somewhere
DOPPLER_SIGMAS = 10.0  # beyond which Doppler is real; false Doppler has heavy tails


def observe_list(radar: Radar, track: Track, settings: TrackerSettings) -> None:
    """For an established track whose sightings have been moved on."""
    support = track.support
    if support.count < 2 or track.previous.count == 0:
        return
    scatter = (scatter_along(support, 1 + 0j) + scatter_along(support, 1j)) / (support.count - 1)
    is_smooth = scatter < (SMOOTH * settings.shape.across) ** 2
    is_regular = abs(support.count - track.previous.count) <= 1
    # Still things are smooth on a coarse radar too, so it is those that seem to move that tell
    observe(radar.filtered, FILTERED, 1.0 * (is_smooth and is_regular), 1 - stillness(track), 1.0)
    if (is_smooth or is_object_list(radar)) and not _is_shifted(track, radar):
        _observe_errors(radar, track)


def note_usual_place(track: Track, radar: Radar) -> None:
    """A fading mean of its centres."""
    if track.previous.count == 0:
        track.usual_place = track.latest.centre
        track.first_seen = track.latest.time
    elif track.support.count > 0:
        step = max(track.latest.time - track.previous.time, 0.0)
        gain = -math.expm1(-step / (PLACE_MEMORY * drift_time(radar)))
        track.usual_place += gain * (track.latest.centre - track.usual_place)


def travel_chance(track: Track, radar: Radar, heading_known: bool) -> float:
    """That its motion is more than the lasting errors of an object list."""
    if _is_shifted(track, radar):
        return 1.0
    strayed = _strayed(track, radar)
    distance = norm(strayed) if heading_known else abs(dot(strayed, track.noise.sight))
    return logistic(LOGISTIC_SLOPE * (distance / math.sqrt(radar.drift_variance.value) - DRIFT_SIGMAS))


def _observe_errors(radar: Radar, track: Track) -> None:
    """Of a track that may be still."""
    strayed = norm(_strayed(track, radar))
    if strayed**2 < DRIFT_SIGMAS**2 * radar.drift_variance.value:
        # A young track's error has not yet changed, so it shows only how fast that goes
        observe(radar.drift_variance, DRIFT_VARIANCE, strayed**2, 1 - _correlation(track, radar), 1.0)
        step = max(track.latest.time - track.previous.time, TINY)
        speed = norm(track.latest.centre - track.previous.centre) / step
        square = min(speed**2, DRIFT_SIGMAS**2 * radar.drift_speed_variance.value)
        observe(radar.drift_speed_variance, DRIFT_SPEED_VARIANCE, square, 1.0, 1.0)
        if track.support.doppler_count > 0:
            doppler = track.support.doppler / track.support.doppler_count
            observe(radar.false_doppler_variance, FALSE_DOPPLER_VARIANCE, doppler**2, 1.0, 1.0)


def _is_shifted(track: Track, radar: Radar) -> bool:
    least = DOPPLER_SIGMAS * math.sqrt(radar.false_doppler_variance.value)
    return abs(track.support.doppler) > least * track.support.doppler_count


def _correlation(track: Track, radar: Radar) -> float:
    """Between its first error and its latest."""
    return math.exp(-(((track.latest.time - track.first_seen) / drift_time(radar)) ** 2))


def _strayed(track: Track, radar: Radar) -> complex:
    """From its usual place, scaled to one error. The first centre's own error fades from that place."""
    age = max(track.latest.time - track.first_seen, 0.0)
    first = math.exp(-age / (PLACE_MEMORY * drift_time(radar)))
    variance = 1 + first**2 - 2 * first * _correlation(track, radar)
    return (track.latest.centre - track.usual_place) / math.sqrt(variance + TINY)
