"""The probability of each class, from an object's speed and from the points that Stage 2 has given it."""

from __future__ import annotations

import math

from pivot_ros.core.planar import FILLED, TINY
from pivot_ros.core.priors.classes import ClassPrior
from pivot_ros.core.table.classes import Appearance, ClassBelief, ObjectClass
from pivot_ros.core.table.records import Table

PEDESTRIAN = int(ObjectClass.PEDESTRIAN)  # as a plain number, for Numba

STILL_BIRTH_SPEED = 1.85  # m/s: between a walk and a ride, so that no class is ruled out
MOST_TOO_LARGE = 7.0  # squared standard deviations, of a pedestrian
WEIGHT_TO_SPLIT = 6.0  # of an appearance, by which two pedestrians in one track have mostly been split
HALF_TRUSTED = 0.7  # the weight of an appearance at which it counts half
WIDTH_SHOWN = 2.3  # an object's points show so many times more of its width than of its length
POSSIBLE = 0.01  # the probability down to which a class is allowed for
LEAST_NOISE = 0.25  # share of the learned noise that is surely noise, since lengths leak into it
STRAY_VARIANCE = 0.02  # m², of points beyond any outline
LOG_VARIANCE_SPREAD = 0.4
LOG_POINTS_SPREAD = 0.8
STRENGTH_SPREAD = 6.0  # dB
TOO_FAST_SPREAD, TOO_SLOW_SPREAD = 0.2, 0.4  # in the logarithm of speed
MOST_TOO_SLOW = 8.0  # squared standard deviations: any vehicle may creep


def start_classes(belief: ClassBelief, speed: float, classes: Table[ClassPrior]) -> None:
    """For a birth, of which only the speed along the line of sight is known. It is 0 for a still one."""
    for c in range(len(classes)):
        belief.probability[c] = _speed_log_likelihood(classes[c], speed if speed > 0 else STILL_BIRTH_SPEED)
    _conclude(belief, classes)


def weigh_classes(belief: ClassBelief, appearance: Appearance, classes: Table[ClassPrior]) -> None:
    trust = appearance.weight / (appearance.weight + HALF_TRUSTED)
    for c in range(len(classes)):
        belief.probability[c] = _speed_log_likelihood(classes[c], appearance.top_speed)
        if classes[c].length > 0:
            belief.probability[c] += trust * _points_log_likelihood(classes[c], appearance)
    _conclude(belief, classes)


def _conclude(belief: ClassBelief, classes: Table[ClassPrior]) -> None:
    """Bayes's rule, for a `probability` that comes in as log likelihoods. Priors are mixed in logarithms."""
    probability = belief.probability
    best = -math.inf
    for c in range(len(classes)):
        best = max(best, probability[c])
    total = 0.0
    for c in range(len(classes)):
        probability[c] = classes[c].share * math.exp(probability[c] - best)
        total += probability[c]
    belief.along = belief.across = belief.firmness = 1.0
    belief.on_foot = belief.unseen_length = 0.0
    for c in range(len(classes)):
        probability[c] /= total
        belief.along *= classes[c].along ** probability[c]
        belief.across *= classes[c].across ** probability[c]
        belief.firmness *= classes[c].firmness ** probability[c]
        if classes[c].shown == 0 and probability[c] > POSSIBLE:
            belief.unseen_length = max(belief.unseen_length, classes[c].length)
        belief.on_foot += probability[c] * (classes[c].code == PEDESTRIAN)


def _speed_log_likelihood(prior: ClassPrior, top_speed: float) -> float:
    """A top speed is even in the logarithm within its usual range, with Gaussian tails."""
    too_fast = math.log(max(top_speed / prior.fastest, 1.0)) / TOO_FAST_SPREAD
    too_slow = math.log(max(prior.slowest / (top_speed + TINY), 1.0)) / TOO_SLOW_SPREAD
    square = too_fast**2 + min(too_slow**2, MOST_TOO_SLOW)
    return -square / 2 - math.log(math.log(prior.fastest / prior.slowest))


def _points_log_likelihood(prior: ClassPrior, seen: Appearance) -> float:
    """Of their spread, their number and their strength. One point for an object shows only the last."""
    square = 0.0 if seen.is_one_point else _extent_square(prior, seen)
    if seen.has_strength:
        square += ((seen.strength - prior.strength) / STRENGTH_SPREAD) ** 2
    return -square / 2


def _extent_square(prior: ClassPrior, seen: Appearance) -> float:
    square = _size_square(seen.longest, seen.noise_along, prior.length, prior.shown)
    square += _size_square(seen.across, seen.noise_across, prior.width, WIDTH_SHOWN * prior.shown)
    if prior.code == PEDESTRIAN:  # too large a one may be several, until they have had time to split
        square = min(square, MOST_TOO_LARGE * max(seen.weight / WEIGHT_TO_SPLIT, 1.0))
    return square + ((seen.log_points - math.log(prior.points)) / LOG_POINTS_SPREAD) ** 2


def _size_square(variance: float, noise: float, size: float, least_shown: float) -> float:
    """Minus twice the log density of the log of a variance: even between two bounds, with Gaussian tails."""
    most = size**2 / FILLED + noise + STRAY_VARIANCE
    least = (least_shown * size) ** 2 / FILLED + LEAST_NOISE * noise + TINY
    beyond = math.log(max(variance / most, least / (variance + least / 100), 1.0))
    return (beyond / LOG_VARIANCE_SPREAD) ** 2 + 2 * math.log(math.log(most / least) + 1)
