"""What goes to planners and plotters. Hiding needs more evidence than showing."""

from __future__ import annotations

import math

from pivot_ros.core.inference.belief import position_of
from pivot_ros.core.planar import dot, logit, norm, unit
from pivot_ros.core.sensor.model import Radar, total_noise
from pivot_ros.core.table.selection import Body, was_reported_moving
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.own_path import OwnPath, beside_path
from pivot_ros.pipeline.selection.bodies.whole import Whole
from pivot_ros.pipeline.selection.evidence.explanations import UNINFORMATIVE_DOPPLER
from pivot_ros.pipeline.selection.evidence.ghosts import GHOST
from pivot_ros.pipeline.selection.situation import ROAD, Situation
from pivot_ros.pipeline.selection.verdict import NOT_MOVING
from pivot_ros.settings.moving import MovingSettings

# The log odds of being real under which a doubtful mover is kept back
FAR_DOUBT = -1.0
NEAR = 8.0  # tiles, within which a miss costs more than a false alarm
NEAR_DOUBT, NEAR_GHOST = -2.5, -1.0  # without and with a path that predicts it
PER_POINT, MOST_POINTS = 0.25, 16.0  # the more points, the more doubt it takes

# Still things that we close in on
MEMORY = 1.0  # s
LEAST_CLOSING = 3.0  # m/s; slower, Doppler does not show a height
ODOMETRY_ERROR = 0.002  # share of our speed that is left in levelled Doppler
SHARED_ERRORS = 4.0  # points that count as one for its mean Doppler
CLEARANCE = 2.5  # m above the radar
CAR_SPREAD = 1.9  # m², of the points of a car
PERSON_SPREAD = 0.4  # m², the most, with a bicycle or a pram
CLUMP_SPREAD = 2.5 * CAR_SPREAD  # what is larger is the road or its roof, unless it is as strong as a vehicle
VEHICLE_STRENGTH, GROUND_STRENGTH = 5.0, -9.0  # dB over the background
LEAST_SIGHTINGS = 1.5  # of a thing that would make us brake,
IN_THE_WAY = 3.0  # as it lies within so many half lanes of our path,
URGENT = 0.8  # unless it is fewer seconds away


def note_standing(track: Track, radar: Radar, situation: Situation) -> None:
    """Without elevation, what is at height h closes too slowly, by a share h² / 2r² of our speed."""
    evidence, support = track.evidence, track.support
    if support.count == 0:
        return
    kept = math.exp(-situation.elapsed / MEMORY)
    evidence.standing_weight = kept * evidence.standing_weight + support.count
    excess = evidence.strength - evidence.standing_strength
    evidence.standing_strength += excess * support.count / evidence.standing_weight
    ray = position_of(track.belief) - situation.place
    closing = dot(situation.velocity, unit(ray))
    evidence.height_information *= kept
    evidence.height_moment *= kept
    if support.doppler_count > 0 and closing > LEAST_CLOSING:
        slope = closing / (2 * dot(ray, ray))
        variance = SHARED_ERRORS * radar.still_variance.value / support.doppler_count
        variance += (ODOMETRY_ERROR * closing) ** 2
        evidence.height_information += slope**2 / variance
        evidence.height_moment += slope * support.doppler / support.doppler_count / variance


def is_obstacle(
    body: Body, whole: Whole, main: Track, path: OwnPath, situation: Situation, settings: MovingSettings
) -> bool:
    if body.moving or (was_reported_moving(body) and body.reason == NOT_MOVING):
        return True
    if situation.only_moved and not was_reported_moving(body):
        return False
    if not settings.checks:
        return True
    if body.reason == UNINFORMATIVE_DOPPLER and situation.world == ROAD and _is_roof(main):
        return False
    if body.reason != NOT_MOVING:
        return _may_be_real(body, whole, main, situation)
    return situation.world != ROAD or _may_block_us(whole, main, path, situation)


def _may_be_real(body: Body, whole: Whole, main: Track, situation: Situation) -> bool:
    """For a doubtful mover. On a road, one that comes into view late in a step looks like a burst."""
    if main.evidence.burst and situation.world != ROAD:
        return False
    least = FAR_DOUBT
    if norm(position_of(main.belief) - situation.place) <= NEAR * situation.tile:
        least = NEAR_GHOST if body.reason == GHOST else NEAR_DOUBT
        least -= PER_POINT * min(whole.count, MOST_POINTS)
    return logit(body.real) > least


def _may_block_us(whole: Whole, main: Track, path: OwnPath, situation: Situation) -> bool:
    """For a thing that has never moved. What is not measured hides nothing."""
    if _is_ground(main):
        return False
    place = position_of(main.belief)
    if dot(situation.velocity, unit(place - situation.place)) < LEAST_CLOSING:
        return True
    if _is_roof(main):
        return False
    strength = main.evidence.standing_strength
    spread = main.spread - main.noise.cross_variance
    urgent = norm(place - situation.place) < URGENT * norm(situation.velocity)
    if urgent or abs(beside_path(path, place)) > IN_THE_WAY * path.half_lane:
        return True
    return whole.sightings > LEAST_SIGHTINGS and not (spread > CLUMP_SPREAD and strength < VEHICLE_STRENGTH)


def _is_ground(track: Track) -> bool:
    """A road scatters faintly, and from all over. A child is as faint, but compact."""
    is_spread_out = track.spread - total_noise(track.noise) > PERSON_SPREAD
    return is_spread_out and track.evidence.standing_strength < GROUND_STRENGTH


def _is_roof(track: Track) -> bool:
    """Overhead by a standard deviation. A car that creeps away has that Doppler, so looks must agree."""
    evidence = track.evidence
    information = evidence.height_information
    overhead = evidence.height_moment - CLEARANCE**2 * information > math.sqrt(information)
    is_larger_than_a_car = track.spread - track.noise.cross_variance > CAR_SPREAD
    return overhead and (evidence.standing_strength < 0 or is_larger_than_a_car)
