"""Turns one step's tracks into observations of their radars."""

from __future__ import annotations

import math

from pivot_ros.core.learning.support import centre_of, scatter_along
from pivot_ros.core.planar import TINY, dot
from pivot_ros.core.priors.counts import single_chance
from pivot_ros.core.priors.shapes import body_variance
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.belief import rate_of
from pivot_ros.core.table.track import UNNAMED, Track, stands, weight_under_way
from pivot_ros.core.world.radar import (
    BEARING_VARIANCE,
    DETECTION,
    DOPPLER_VARIANCE,
    RANGE_VARIANCE,
    SINGLE_PLOTS,
    TRIED_SINGLE_PLOTS,
    Radar,
    observe,
    observe_points,
    observe_variance,
)

ESTABLISHED = 0.9  # the existence from which a track tells about its radar
MOST_FREEDOM = 3.0  # degrees of freedom that one track may add in a step: its points share their errors
MOST_WEIGHT = 3.0  # of a track with many points, against a usual one
OUTLIER = 7.0  # times the expected variance; one observation counts for no more
LONGEST_GAP = 3.0  # steps; a longer silence has another cause than the radar
FEW_POINTS = 3  # in a step, which show too little spread
STRAIGHT_SPAN = 0.8  # manoeuvres, over which three centres of a track lie in a line
MAYBE_A_PAIR = 1.0  # log odds from which its points may be two objects'


def observe_radar(radar: Radar, track: Track, time: float, settings: TrackerSettings) -> None:
    """Call it before the track's sightings are moved on."""
    if track.existence <= ESTABLISHED or track.body.doubted:
        return
    support = track.support
    if settings.motion.acceleration > 0:
        if track.previous.count == 0 or (stands(track) and support.doppler_count > 0):
            return
        if support.count > 0 and track.pair_log_odds < MAYBE_A_PAIR:
            # Tracks count by their points, or the many scraps around a strong object would outvote it
            weight = min(rate_of(track.belief) / track.noise.usual_rate, MOST_WEIGHT)
            if support.doppler_count > 0:
                weight *= weight_under_way(track)
            _observe_noise(radar, track, time, weight, settings)
            _observe_doppler(radar, track, weight)
            _observe_count(radar, track, weight, settings)
    if track.id != UNNAMED:  # a miss counts only once its track is seen again, since it may have ended
        steps = 1 + min(track.earlier_misses, LONGEST_GAP)
        observe(radar.detection, DETECTION, 1 / steps, track.detection * steps, 1.0)


def _observe_noise(radar: Radar, track: Track, time: float, weight: float, settings: TrackerSettings) -> None:
    """From the spread of its points beyond its body."""
    noise, count = track.noise, track.support.count
    bend, has_bend = _bend(track, time, settings)
    freedom = count - 1 + has_bend
    along = (scatter_along(track.support, noise.sight) + dot(bend, noise.sight) ** 2) / max(freedom, 1)
    side = 1j * noise.sight
    across = (scatter_along(track.support, side) + dot(bend, side) ** 2) / max(freedom, 1)

    sightings = min(freedom, MOST_FREEDOM)
    if count + max(track.latest.count, track.previous.count) > 2:
        sightings *= 1 - radar.single_plots.value  # among single plots, two points are likelier two objects
    limit = 1 + (OUTLIER - 1) / math.sqrt(max(sightings, 1))

    body = body_variance(track, noise.sight, settings)
    expected = body + noise.range_variance
    placed = noise.range > TINY
    seen = min(along, limit * expected)
    if not placed:
        seen = (seen + min(across, limit * expected)) / 2
    precision = weight * _precision(body, radar.range_variance.first, expected, settings)
    observe_variance(radar.range_variance, RANGE_VARIANCE, seen - body, sightings, precision)
    if placed:
        body = body_variance(track, side, settings)
        expected = body + noise.cross_variance
        first = radar.bearing_variance.first * noise.range**2
        precision = weight * _precision(body, first, expected, settings) * (first / (body + first)) ** 2
        variance = (min(across, limit * expected) - body) / noise.range**2
        observe_variance(radar.bearing_variance, BEARING_VARIANCE, variance, sightings, precision)


def _bend(track: Track, time: float, settings: TrackerSettings) -> tuple[complex, bool]:
    """One point shows no spread, but three centres in a row bend by the noise alone. Scaled to one point."""
    latest = track.latest
    previous = track.previous
    count = track.support.count
    lately = time + track.support.offset / count - latest.time
    before = latest.time - previous.time
    if count >= FEW_POINTS or before <= 0 or lately + before >= STRAIGHT_SPAN * settings.motion.manoeuvre:
        return 0j, False
    ratio = lately / before
    bend = centre_of(track) - (1 + ratio) * latest.centre + ratio * previous.centre
    return bend / math.sqrt(1 / count + (1 + ratio) ** 2 / latest.count + ratio**2 / previous.count), True


def _precision(body: float, first_noise: float, expected: float, settings: TrackerSettings) -> float:
    """Lengths vary, so a long body says little of the noise along it."""
    telling = min(settings.shape.across**2 / body + (first_noise / body) ** 2, 1.0)
    return (body + first_noise) / expected * telling**3


def _observe_doppler(radar: Radar, track: Track, weight: float) -> None:
    freedom = track.support.doppler_count - 1
    if freedom > 0:
        variance = track.support.doppler_squares / freedom
        observe_variance(
            radar.doppler_variance, DOPPLER_VARIANCE, variance, min(freedom, MOST_FREEDOM), weight
        )


def _observe_count(radar: Radar, track: Track, weight: float, settings: TrackerSettings) -> None:
    share = radar.single_plots
    single = max(share.value, share.total / (share.weight + SINGLE_PLOTS.prior_weight), TRIED_SINGLE_PLOTS)
    by_design = 0.0
    if track.support.count == 1:
        by_design = single / (single + (1 - single) * single_chance(track.belief) + TINY)
    observe(radar.single_plots, SINGLE_PLOTS, by_design, 1.0, 1.0)
    observe_points(radar, rate_of(track.belief), track.noise.range, weight, settings.birth.tile)
