"""Learns whether a radar sends its own filtered objects, and how far their errors carry them.

Such a radar gives a smooth point for each object and scan. Its errors last for seconds, so no number of
points averages them out, and a still thing seems to move until it turns back.
"""

from __future__ import annotations

import math

from pivot_ros.core.learning.support import scatter_along
from pivot_ros.core.planar import LOGISTIC_SLOPE, dot, logistic, norm
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.track import Track, stillness
from pivot_ros.core.world.radar import DRIFT_VARIANCE, FILTERED, Radar, is_object_list, observe

SMOOTH = 0.4  # of `shape.across`: points that scatter less about their path show no body and no noise
PLACE_MEMORY = 8.0  # s, of a track's usual place; longer than errors last
SETTLED = 2.0  # s, the age from which a track's errors have changed
DRIFT_SIGMAS = 3.0  # from its usual place, beyond which a track has really gone somewhere
FALSE_DOPPLER = 1.2  # m/s over ground, that a still thing may keep in an object list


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
    strayed = norm(_strayed(track))
    is_explained = strayed**2 < DRIFT_SIGMAS**2 * radar.drift_variance.value and not _is_shifted(track)
    if is_object_list(radar) and is_explained and track.latest.time - track.born > SETTLED:
        observe(radar.drift_variance, DRIFT_VARIANCE, strayed**2, 1.0, 1.0)


def note_usual_place(track: Track) -> None:
    """A fading mean of its centres."""
    if track.previous.count == 0:
        track.usual_place = track.latest.centre
    elif track.support.count > 0:
        gain = -math.expm1(-max(track.latest.time - track.previous.time, 0.0) / PLACE_MEMORY)
        track.usual_place += gain * (track.latest.centre - track.usual_place)


def travel_chance(track: Track, radar: Radar, heading_known: bool) -> float:
    """That its motion is more than the lasting errors of an object list."""
    if _is_shifted(track):
        return 1.0
    strayed = _strayed(track)
    distance = norm(strayed) if heading_known else abs(dot(strayed, track.noise.sight))
    return logistic(LOGISTIC_SLOPE * (distance / math.sqrt(radar.drift_variance.value) - DRIFT_SIGMAS))


def _is_shifted(track: Track) -> bool:
    return abs(track.support.doppler) > FALSE_DOPPLER * track.support.doppler_count


def _strayed(track: Track) -> complex:
    """From its usual place, scaled to one error. The first centre's own error fades from that place."""
    age = max(track.latest.time - track.born, 0.0)
    return (track.latest.centre - track.usual_place) / math.sqrt(1 + math.exp(-2 * age / PLACE_MEMORY))
