"""Boxes that move or stand, and where on them the echoes arise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Rows, Vectors
from pivot_ros.pipeline.results import ObjectClass
from pivot_ros.simulation.radar.echoes import Echoes, fluctuating
from pivot_ros.simulation.radar.sensor import Random, View

FACE_DEPTH = 0.15  # m behind a face, on average: waves pass bumpers, glass and clothes
UNDERBODY_SHARE = 0.12  # of the points, which come from anywhere below by a bounce off the ground
HIDDEN_PART_LOSS = 6.0  # dB, of the underbody, tyres and limbs against a face
AXLE, TRACK = 0.3, 0.45  # a wheel's place from the centre, in lengths and in widths
LIMB_SWAY = 0.15  # a limb's sideways speed, as a standard deviation in walking speeds


class Body(NamedTuple):
    kind: ObjectClass
    length: float
    width: float
    points: float  # in units of `Radar.points`
    rcs: float  # dBsm, the mean of one point
    opacity: float  # the share of rays through it that it stops; some pass under a car or through its glass
    swinging: float  # the share of its points that come from wheels or limbs


CAR = Body(ObjectClass.CAR, 4.5, 1.8, points=1.0, rcs=8.0, opacity=0.5, swinging=0.08)
LORRY = Body(ObjectClass.LARGE_VEHICLE, 12.0, 2.5, points=2.75, rcs=13.0, opacity=1.0, swinging=0.08)
BICYCLE = Body(ObjectClass.TWO_WHEELER, 1.8, 0.6, points=0.4, rcs=-1.0, opacity=0.3, swinging=0.3)
PEDESTRIAN = Body(ObjectClass.PEDESTRIAN, 0.5, 0.5, points=0.33, rcs=-5.0, opacity=0.5, swinging=0.4)


@dataclass(frozen=True)
class Bodies(Rows):
    """At one instant, in the fixed frame."""

    id: Ints  # the origin of its points
    position: Vectors
    velocity: Vectors
    yaw: Floats
    yaw_rate: Floats
    size: Floats  # (K, 2)
    points: Floats
    rcs: Floats
    opacity: Floats
    swinging: Floats
    kind: Ints  # an `ObjectClass`

    @property
    def walking(self) -> Bools:
        return np.asarray(self.kind == ObjectClass.PEDESTRIAN)

    @staticmethod
    def of(
        ids: Ints, body: Floats, position: Vectors, velocity: Vectors, yaw: Floats, yaw_rate: Floats
    ) -> Bodies:
        """Each row of `body` is a `Body`."""
        points, rcs, opacity, swinging = body[:, 3:].T
        size, kind = body[:, 1:3], body[:, 0].astype(np.int64)
        return Bodies(ids, position, velocity, yaw, yaw_rate, size, points, rcs, opacity, swinging, kind)


def expected_points(view: View, bodies: Bodies) -> Floats:
    """In a scan that detects the body, were all of it in clear view."""
    return view.radar.points * bodies.points * view.radar.falloff(bodies.position - view.position)


def body_echoes(random: Random, view: View, bodies: Bodies) -> Echoes:
    """From the faces turned to the radar, the wheels or limbs, and the underbody."""
    detected = random.random(len(bodies)) < view.radar.detection
    counts = view.radar.counts(random, detected * expected_points(view, bodies))
    owner = bodies[np.repeat(np.arange(len(bodies)), counts)]
    count, heading = len(owner), np.exp(1j * owner.yaw)
    radar = (view.position - owner.position) / heading
    part = random.random(count)
    swings, underbody = part < owner.swinging, part > 1 - UNDERBODY_SHARE

    anywhere = random.uniform(-0.5, 0.5, (count, 2)) * owner.size
    spot = np.where(underbody[:, None], anywhere, _on_near_faces(random, anywhere, radar, owner.size))
    wheels = swings & ~owner.walking
    spot[wheels] = _on_wheels(anywhere[wheels], radar[wheels], owner.size[wheels])
    arm = (spot[:, 0] + 1j * spot[:, 1]) * heading

    # A tyre or a leg is at rest on the ground, and has twice the body's speed at the other extreme.
    swing = random.uniform(-1.0, 1.0, count) + 1j * owner.walking * random.normal(0, LIMB_SWAY, count)
    velocity = (1 + swings * swing) * owner.velocity + 1j * owner.yaw_rate * arm
    rcs = fluctuating(random, owner.rcs - HIDDEN_PART_LOSS * (swings | underbody), count)
    return Echoes.direct(owner.position + arm - view.position, velocity - view.velocity, rcs, owner.id)


def _on_near_faces(random: Random, anywhere: Floats, radar: Vectors, size: Floats) -> Floats:
    """Moves each spot to the near end or the near side, by how wide they look. All is in the body's frame."""
    towards = np.column_stack([radar.real, radar.imag])
    end, side = (np.maximum(np.abs(towards) - size / 2, 0) * size[:, ::-1]).T
    on_side = random.random(len(size)) * (end + side) > end
    depth = np.minimum(random.exponential(FACE_DEPTH, (len(size), 1)), size / 2)
    return np.where(np.column_stack([~on_side, on_side]), np.sign(towards) * (size / 2 - depth), anywhere)


def _on_wheels(anywhere: Floats, radar: Vectors, size: Floats) -> Floats:
    """Moves each spot to a wheel of the near side, or of either side if the radar is in line."""
    side = np.where(np.abs(radar.imag) > size[:, 1] / 2, radar.imag, anywhere[:, 1])
    return np.sign(np.column_stack([anywhere[:, 0], side])) * size * (AXLE, TRACK)
