"""What an object is, from how it has looked over its life. Size counts most."""

from __future__ import annotations

import math
from typing import NamedTuple

from pivot_ros.core.inference.belief import position_of
from pivot_ros.core.planar import FILLED, LARGEST_EXPONENT, TINY, dot, unit, vector
from pivot_ros.core.sensor.model import noise_along, total_noise
from pivot_ros.core.sensor.support import squares_along
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.selection import Body, ClassFeatures, was_reported_moving
from pivot_ros.core.table.track import Track, has_moved, sure_speed
from pivot_ros.pipeline.results import ObjectClass
from pivot_ros.pipeline.selection.bodies.whole import Whole
from pivot_ros.pipeline.selection.situation import ANY, ROAD, SEA, Situation


class RoadUser(NamedTuple):
    code: int
    share: float  # of all road users
    length: float  # m
    width: float
    slowest: float  # m/s: the range of its usual top speeds
    fastest: float
    strength: float  # dB of its points over the background
    points: float  # over those of a usual object


ROAD_USERS = (
    RoadUser(
        code=int(ObjectClass.CAR),
        share=0.6,
        length=4.5,
        width=1.8,
        slowest=3.0,
        fastest=70.0,
        strength=6.0,
        points=1.0,
    ),
    RoadUser(
        code=int(ObjectClass.LARGE_VEHICLE),
        share=0.12,
        length=11.0,
        width=2.5,
        slowest=3.0,
        fastest=30.0,
        strength=10.0,
        points=2.0,
    ),
    RoadUser(
        code=int(ObjectClass.TWO_WHEELER),
        share=0.08,
        length=1.8,
        width=0.6,
        slowest=3.0,
        fastest=9.0,
        strength=-1.0,
        points=0.5,
    ),
    RoadUser(
        code=int(ObjectClass.PEDESTRIAN),
        share=0.2,
        length=0.6,
        width=0.6,
        slowest=0.3,
        fastest=2.2,
        strength=-3.0,
        points=0.4,
    ),
)
UNKNOWN = int(ObjectClass.UNKNOWN)
VESSEL = int(ObjectClass.VESSEL)
PEDESTRIAN = int(ObjectClass.PEDESTRIAN)
STRUCTURE = int(ObjectClass.STRUCTURE)

MEMORY = 3.0  # s
LENGTH_MEMORY = 30.0  # s; a lorry seen from behind is still a lorry
FULL_POINTS = 9.0  # in a step, which then has a weight of one
SETTLED = 3.0  # weight, from which a length or a speed is remembered
HALF_TRUSTED = 0.7  # weight, at which looks count half
HALF_SURE = 2.0  # weight, where there is only one class of movers

# How a road user's looks scatter. Its points may show all of its size, or only a part.
LEAST_LENGTH_SHOWN, LEAST_WIDTH_SHOWN = 0.3, 0.7
LEAST_NOISE = 0.25  # share of the learned one, which lengths leak into
LIMB_VARIANCE = 0.02  # m², beyond any outline
LOG_VARIANCE_SPREAD = 0.4
LOG_POINTS_SPREAD = 0.8
STRENGTH_SPREAD = 6.0  # dB
TOO_FAST_SPREAD, TOO_SLOW_SPREAD = 0.3, 0.4  # in the logarithm of speed
MOST_TOO_SLOW = 4.0  # squared standard deviations: any vehicle may creep
SUREST = 0.99

SIGHTINGS_TO_BE_STRUCTURE = 20.0
LEAST_PROBABILITY = 0.4


def note_features(features: ClassFeatures, whole: Whole, tracks: Table[Track], situation: Situation) -> None:
    """Add this step's points, if it is under way. More of them show an object better."""
    if whole.count == 0 or whole.motion <= 0.5 or situation.world == ANY:
        return
    centre, heading = vector(whole.mean, 0), unit(vector(whole.mean, len(whole.extent)))
    along = across = strength = 0.0
    features.top_speed *= features.weight >= SETTLED
    part = whole.first_part
    while part >= 0:
        track = tracks[part]
        apart = position_of(track.belief) - centre
        along += _squares(track, apart, heading)
        across += _squares(track, apart, 1j * heading)
        strength += track.support.count * track.evidence.strength if track.support.count > 0 else 0.0
        features.top_speed = max(
            features.top_speed, track.top_speed if has_moved(track) else sure_speed(track)
        )
        part = track.next_part

    noise, weight = tracks[whole.main_part].noise, min(whole.count / FULL_POINTS, 1.0)
    features.weight = math.exp(-situation.elapsed / MEMORY) * features.weight + weight
    gain = weight / features.weight
    features.along += gain * (along / whole.count - features.along)
    features.across += gain * (across / whole.count - features.across)
    features.longest *= math.exp(-situation.elapsed / LENGTH_MEMORY) * (features.weight > SETTLED)
    features.longest = max(features.longest, features.along)
    features.noise_along += gain * (noise_along(noise, heading) - features.noise_along)
    features.noise_across += gain * (noise_along(noise, 1j * heading) - features.noise_across)
    features.log_points += gain * (math.log(whole.count / noise.usual_rate) - features.log_points)
    if situation.world == ROAD and not math.isnan(strength):
        features.has_strength = True
        features.strength += gain * (strength / whole.count - features.strength)


def classify(body: Body, whole: Whole, main: Track, situation: Situation) -> None:
    kind, probability = UNKNOWN, 0.0
    if situation.world == ANY:
        return
    if not was_reported_moving(body):
        # What has never moved may yet be a parked car or a moored boat, unless it is longer than those
        if whole.extent[0, 0] + whole.extent[1, 1] - total_noise(main.noise) > (situation.tile / 2) ** 2:
            kind, probability = STRUCTURE, -math.expm1(-whole.sightings / SIGHTINGS_TO_BE_STRUCTURE)
    elif situation.world == ROAD:
        kind, probability = _likeliest_road_user(body)
    else:
        kind = VESSEL if situation.world == SEA else PEDESTRIAN
        probability = 0.5 + 0.5 * body.features.weight / (body.features.weight + HALF_SURE)
    known = probability >= LEAST_PROBABILITY
    body.classification = kind if known else UNKNOWN
    body.class_probability = probability if known else 0.0


def _squares(track: Track, apart: complex, direction: complex) -> float:
    """Of its points' distances in that direction from a centre that it is `apart` from."""
    support, shift = track.support, dot(apart, direction)
    return (
        squares_along(support, direction)
        + 2 * shift * dot(support.residual, direction)
        + support.count * shift**2
    )


def _likeliest_road_user(body: Body) -> tuple[int, float]:
    """Also sets the size that the body is expected to have."""
    best, most, total, length, width = UNKNOWN, 0.0, 0.0, 0.0, 0.0
    for user in ROAD_USERS:
        odds = user.share * math.exp(max(_log_likelihood(user, body.features), -LARGEST_EXPONENT / 2))
        total += odds
        length += odds * user.length
        width += odds * user.width
        if odds > most:
            best, most = user.code, odds
    body.length, body.width = length / total, width / total
    return best, min(most / total, SUREST)


def _log_likelihood(user: RoadUser, features: ClassFeatures) -> float:
    looks = _size_square(features.longest, features.noise_along, user.length, LEAST_LENGTH_SHOWN)
    looks += _size_square(features.across, features.noise_across, user.width, LEAST_WIDTH_SHOWN)
    looks += ((features.log_points - math.log(user.points)) / LOG_POINTS_SPREAD) ** 2
    if features.has_strength:
        looks += ((features.strength - user.strength) / STRENGTH_SPREAD) ** 2
    trust = features.weight / (features.weight + HALF_TRUSTED)

    # Its top speed is even in the logarithm, within its usual range
    too_fast = math.log(max(features.top_speed / user.fastest, 1.0)) / TOO_FAST_SPREAD
    too_slow = math.log(max(user.slowest / (features.top_speed + TINY), 1.0)) / TOO_SLOW_SPREAD
    speed = too_fast**2 + min(too_slow**2, MOST_TOO_SLOW)
    return -(trust * looks + speed) / 2 - math.log(math.log(user.fastest / user.slowest))


def _size_square(variance: float, noise: float, size: float, least_shown: float) -> float:
    """Minus twice the log density of the log of a variance: even between two bounds, with Gaussian tails."""
    most = size**2 / FILLED + noise + LIMB_VARIANCE
    least = (least_shown * size) ** 2 / FILLED + LEAST_NOISE * noise
    beyond = math.log(max(variance / most, least / (variance + least / 100), 1.0))
    return (beyond / LOG_VARIANCE_SPREAD) ** 2 + 2 * math.log(math.log(most / least) + 1)
