"""What an object is, from how it has looked over its life."""

from __future__ import annotations

import numpy as np
from scipy.special import softmax

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.pipeline.results import ObjectClass
from pivot_ros.pipeline.selection.bodies import Bodies
from pivot_ros.pipeline.selection.candidates import LARGEST_MISFIT, Candidates
from pivot_ros.pipeline.selection.network import Network

LOOKS = ("length", "width", "speed", "fast", "doppler_spread", "strength", "points")
ROAD_USERS = np.array(
    [ObjectClass.CAR, ObjectClass.LARGE_VEHICLE, ObjectClass.TWO_WHEELER, ObjectClass.PEDESTRIAN]
)
ONLY_MOVERS = {"sea": ObjectClass.VESSEL, "room": ObjectClass.PEDESTRIAN}
KEPT = 0.98  # per step
SMALLEST = 0.2  # m
RUNNING = 3.5  # m/s
STEPS_TO_BE_STRUCTURE = 20.0
LEAST_PROBABILITY = 0.4


def note_looks(sums: Floats, tracks: Candidates) -> Floats:
    """The fading sums with this step added. More points and more speed show an object better."""
    looks = [
        *(
            tracks.squares - tracks.blur[:, None] / 2
        ).T,  # of the points themselves, as the extent follows a prior
        *(np.log(np.clip(tracks.speed, 0.5, 12.0)), tracks.speed > RUNNING),
        *(
            tracks.misfit / LARGEST_MISFIT,
            tracks.strength,
            np.log(tracks.rate / tracks.usual_rate).clip(-2, 2),
        ),
        np.ones(len(tracks)),
    ]
    weight = np.sqrt(np.minimum(tracks.count, 9.0)) * np.minimum(tracks.speed, 4.0) / 6
    return KEPT * sums + weight[:, None] * np.column_stack(looks)


def class_inputs(sums: Floats) -> Floats:
    """The means, and how much they rest on."""
    weight = sums[:, -1:] + 1e-9
    means = sums[:, :-1] / weight
    means[:, :2] = np.log(np.maximum(means[:, :2], 0.0) + SMALLEST**2) / 2
    return np.hstack([means, weight / (weight + 2)])


def classify(
    bodies: Bodies, sums: Floats, has_moved: Bools, world: str, network: Network, tile: float
) -> tuple[Ints, Floats]:
    """Each body's `ObjectClass` and its probability."""
    kind, probability = np.zeros(len(bodies), np.int64), np.zeros(len(bodies))
    if world == "any":
        return kind, probability

    # What has never moved may yet be a parked car or a moored boat, unless it is longer than those
    long = np.einsum("kaa->k", bodies.extent[:, :2, :2]) - bodies.blur > (tile / 2) ** 2
    kind[long], probability[long] = (
        ObjectClass.STRUCTURE,
        -np.expm1(-bodies.sightings[long] / STEPS_TO_BE_STRUCTURE),
    )
    rows = np.flatnonzero(has_moved)
    if world in ONLY_MOVERS:
        kind[rows], probability[rows] = ONLY_MOVERS[world], 0.5 + 0.5 * class_inputs(sums[rows])[:, -1]
    elif len(rows):
        shares = softmax(network(class_inputs(sums[rows])), axis=1)
        kind[rows], probability[rows] = ROAD_USERS[shares.argmax(axis=1)], shares.max(axis=1)
    known = probability >= LEAST_PROBABILITY
    return kind * known, probability * known
