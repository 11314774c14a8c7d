"""What an echo's strength, size and place say of its plot."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.results import EchoFeatures
from pivot_ros.pipeline.video.echoes import Echoes, PointEcho
from pivot_ros.pipeline.video.picture import Fan

SOLID_ODDS = 30.0  # against a wave, for an echo that fills a point's at full strength, and has lain there
PLAINLY_MOVING = 0.4  # the share of an echo, on water or flagged, from which it counts in full
NEIGHBOUR_REACH, NEIGHBOUR_SHARE = 120.0, 0.7  # m, and of an echo's size and strength
MANY_NEIGHBOURS = 2.0  # among so many, that an echo lies on water proves half as much
HARD_TURN = np.radians([3.0, 6.0])  # per second: a compass then lags, which sweeps still echoes onto water


def features_of(fan: Fan, echoes: Echoes, point: PointEcho, full_scale: float) -> EchoFeatures:
    fill = np.minimum(echoes.cells * fan.step / (point.width * point.depth), 1.0)
    strength = echoes.peak / (full_scale or 1.0)
    on_water, flagged = np.minimum(np.abs([echoes.on_water, echoes.shift]) / PLAINLY_MOVING, 1.0)
    on_water *= np.interp(fan.turn_rate, HARD_TURN, [1.0, 0.0])
    on_water /= 1 + _similar_neighbours(echoes) / MANY_NEIGHBOURS
    return EchoFeatures(
        clutter_factor=SOLID_ODDS ** -((fill * strength) ** 2 * (1 - echoes.on_water)),
        strength=strength,
        motion=np.maximum(on_water, flagged),
        width=np.minimum(echoes.width, math.pi) * echoes.distance,
        depth=echoes.depth,
        cell=np.full(len(echoes), fan.cell),
    )


def _similar_neighbours(echoes: Echoes) -> Floats:
    """How many echoes around each are about as strong, and on water too, as the crests of a rough sea are."""
    tree = cKDTree(np.column_stack([echoes.place.real, echoes.place.imag]))
    pairs = tree.query_pairs(NEIGHBOUR_REACH, output_type="ndarray")
    own, other = np.vstack([pairs, pairs[:, ::-1]]).T
    mass = echoes.cells * echoes.level
    is_similar = mass[other] > NEIGHBOUR_SHARE * mass[own]
    return np.bincount(own, echoes.on_water[other] * is_similar, len(echoes)).astype(float)
