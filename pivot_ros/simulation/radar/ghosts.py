"""Echoes that seem to come from where nothing is. Each has a parent and a path."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats, Vectors
from pivot_ros.simulation.radar import echoes
from pivot_ros.simulation.radar.bodies import Bodies
from pivot_ros.simulation.radar.echoes import Echoes, radial
from pivot_ros.simulation.radar.occlusion import transmission
from pivot_ros.simulation.radar.sensor import Random, View

BOUNCE_LOSS = 4.0  # dB at each reflection in a rail or a wall, which is neither flat nor smooth
OWN_RCS = 20.0  # dBsm, of our own vehicle's flat face around the radar
SIDE_LOBE_LOSS = 25.0  # dB, as of a tapered array
SIDE_LOBE_ANGLE = np.radians(20.0)  # one and a half beam widths, for an array of eight elements
WEAKEST = -20.0  # dBsm; a weaker ghost stays below the detection threshold


def multipath(
    random: Random, view: View, parents: Echoes, direct: Floats, mirrors: Vectors, bodies: Bodies
) -> Echoes:
    """The mirror image and the two mixed paths. `direct` is each parent's visibility.

    `mirrors` has a row of two ends for each segment. An image shows even when its parent is hidden.
    """
    start, span = mirrors[:, 0] - view.position, mirrors[:, 1] - mirrors[:, 0]
    # In these coordinates each mirror runs from 0 to 1 along the real axis.
    radar, target = -start / span, (parents.ray[:, None] - start) / span
    with np.errstate(divide="ignore", invalid="ignore"):
        along = (radar.real * target.imag + target.real * radar.imag) / (radar.imag + target.imag)
    row, mirror = np.nonzero((radar.imag * target.imag > 0) & (along >= 0) & (along <= 1))
    parent, start, span = parents[row], start[mirror], span[mirror]
    bounce = start + along[row, mirror] * span
    image = start + target[row, mirror].conj() * span
    image_velocity = (parent.velocity + view.velocity).conj() * span / span.conj() - view.velocity

    corners, legs = np.concatenate([0 * bounce, bounce]), np.concatenate([bounce, parent.ray - bounce])
    indirect = view.covers(image) * transmission(view.position + corners, legs, bodies).reshape(2, -1).prod(0)
    mixed = np.sqrt(direct[row] * indirect)  # each is a chance there and back, and a mixed path goes one way

    distance = (np.abs(parent.ray) + np.abs(image)) / 2
    rate = (radial(parent.velocity, parent.ray) + radial(image_velocity, image)) / 2
    ghosts = [Echoes.ghosts(image, image_velocity, parent.rcs - 2 * BOUNCE_LOSS, echoes.MIRROR)]
    for arrival, path in ((parent.ray, echoes.MIXED_AT_PARENT), (image, echoes.MIXED_AT_IMAGE)):
        direction = arrival / np.abs(arrival)
        ghosts.append(Echoes.ghosts(distance * direction, rate * direction, parent.rcs - BOUNCE_LOSS, path))
    chance = view.radar.multipath * np.concatenate([indirect, mixed, mixed])
    return _detected(random, view, Echoes.join(*ghosts), chance)


def double_bounces(random: Random, view: View, parents: Echoes) -> Echoes:
    """To the body, to our own vehicle, to the body and back: twice the range and range rate."""
    # The radar equation over four legs, read as an echo from twice the range.
    spreading = 4 * np.pi * np.abs(parents.ray) ** 2
    rcs = 2 * parents.rcs + OWN_RCS + 10 * np.log10(2**4 / spreading**2)
    rcs = np.minimum(rcs, parents.rcs - BOUNCE_LOSS)  # very near, two faces act as mirrors instead
    ghosts = Echoes.ghosts(2 * parents.ray, 2 * parents.velocity, rcs, echoes.DOUBLE_BOUNCE)
    return _detected(random, view, ghosts, view.radar.double_bounce)


def side_lobes(random: Random, view: View, parents: Echoes) -> Echoes:
    """The same range and raw range rate at another bearing, so that a still parent may seem to move."""
    turn = np.exp(1j * SIDE_LOBE_ANGLE)
    turn = np.where(random.random(len(parents)) < 0.5, turn, turn.conj())
    rcs = parents.rcs - SIDE_LOBE_LOSS
    ghosts = Echoes.ghosts(parents.ray * turn, parents.velocity * turn, rcs, echoes.SIDE_LOBE)
    return _detected(random, view, ghosts, view.radar.side_lobes)


def _detected(random: Random, view: View, ghosts: Echoes, chance: Floats | float) -> Echoes:
    return ghosts[(random.random(len(ghosts)) < chance) & (ghosts.rcs > WEAKEST) & view.covers(ghosts.ray)]
