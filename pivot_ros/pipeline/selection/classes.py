"""How each body has looked over its life, and the class that is published for that."""

from __future__ import annotations

import math

from pivot_ros.core.learning.support import squares_along
from pivot_ros.core.planar import dot, unit
from pivot_ros.core.priors.class_evidence import weigh_classes
from pivot_ros.core.priors.classes import ClassPrior
from pivot_ros.core.table.belief import position_of, velocity_of
from pivot_ros.core.table.classes import Appearance, ClassBelief
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.selection import Body, was_reported_moving
from pivot_ros.core.table.track import Track, has_moved, sure_speed
from pivot_ros.core.world.radar import noise_along, total_noise
from pivot_ros.pipeline.results import ObjectClass
from pivot_ros.pipeline.selection.estimates import Estimate
from pivot_ros.pipeline.selection.situation import ANY, ROAD, SEA, Situation

UNKNOWN = int(ObjectClass.UNKNOWN)
STRUCTURE = int(ObjectClass.STRUCTURE)

MEMORY = 1.5  # manoeuvres, over which an appearance fades
LENGTH_MEMORY = 15.0  # manoeuvres; a lorry seen from behind is still a lorry
FULL_POINTS = 9.0  # in a step, which then has a weight of one
SETTLED = 3.0  # weight, from which a length or a speed is remembered
HALF_SURE = 2.0  # weight that halves the doubt, where all movers are published as one class
SUREST = 0.99  # the highest class probability that is published on a road

SIGHTINGS_TO_BE_STRUCTURE = 20.0  # over which the doubt about a structure fades
LEAST_PROBABILITY = 0.4  # of a class, under which it is published as unknown


def note_appearance(
    appearance: Appearance, estimate: Estimate, tracks: Table[Track], situation: Situation
) -> None:
    """Add this step's points, if it is under way. More of them show an object better."""
    if estimate.count == 0 or estimate.motion <= 0.5 or situation.world == ANY:
        return
    centre, heading = position_of(estimate), unit(velocity_of(estimate))
    along = across = strength = 0.0
    appearance.top_speed *= appearance.weight >= SETTLED
    part = estimate.first_part
    while part >= 0:
        track = tracks[part]
        apart = position_of(track.belief) - centre
        along += _squares(track, apart, heading)
        across += _squares(track, apart, 1j * heading)
        strength += track.support.count * track.evidence.strength if track.support.count > 0 else 0.0
        appearance.top_speed = max(
            appearance.top_speed, track.top_speed if has_moved(track) else sure_speed(track)
        )
        part = track.next_part

    noise = tracks[estimate.main_part].noise
    weight = 1.0 if situation.world == SEA else min(estimate.count / FULL_POINTS, 1.0)
    appearance.weight = math.exp(-situation.manoeuvres / MEMORY) * appearance.weight + weight
    gain = weight / appearance.weight
    appearance.along += gain * (along / estimate.count - appearance.along)
    appearance.across += gain * (across / estimate.count - appearance.across)
    appearance.longest *= math.exp(-situation.manoeuvres / LENGTH_MEMORY) * (appearance.weight > SETTLED)
    appearance.longest = max(appearance.longest, appearance.along)
    appearance.noise_along += gain * (noise_along(noise, heading) - appearance.noise_along)
    appearance.noise_across += gain * (noise_along(noise, 1j * heading) - appearance.noise_across)
    appearance.log_points += gain * (math.log(estimate.count / noise.usual_rate) - appearance.log_points)
    if situation.world == ROAD and not math.isnan(strength):
        appearance.has_strength = True
        appearance.strength += gain * (strength / estimate.count - appearance.strength)


def classify(body: Body, estimate: Estimate, main: Track, situation: Situation) -> None:
    classes = situation.classes
    kind, probability = UNKNOWN, 0.0
    if situation.world == ANY:
        return
    if body.appearance.weight > 0:
        weigh_classes(main.classes, body.appearance, classes)
    if not was_reported_moving(body):
        # What has never moved may yet be a parked car or a moored boat, unless it is longer than those
        spread = estimate.extent[0, 0] + estimate.extent[1, 1] - total_noise(main.noise)
        if spread > situation.lengths.structure**2:
            kind, probability = STRUCTURE, -math.expm1(-estimate.sightings / SIGHTINGS_TO_BE_STRUCTURE)
    elif situation.world == ROAD:
        kind, probability = _publish(body, main.classes, classes)
    else:
        kind = classes[0].code
        probability = 0.5 + 0.5 * body.appearance.weight / (body.appearance.weight + HALF_SURE)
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


def _publish(body: Body, belief: ClassBelief, classes: Table[ClassPrior]) -> tuple[int, float]:
    """The likeliest published class and its probability. Also sets the size that the body should have."""
    best, most = UNKNOWN, 0.0
    body.length = body.width = 0.0
    for c in range(len(classes)):
        body.length += belief.probability[c] * classes[c].length
        body.width += belief.probability[c] * classes[c].width
        probability = 0.0
        for other in range(len(classes)):
            probability += belief.probability[other] * (classes[other].code == classes[c].code)
        if probability > most:
            best, most = classes[c].code, probability
    return best, min(most, SUREST)
