"""How much of a ray gets past the bodies on its way."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Vectors
from pivot_ros.simulation.radar.bodies import Bodies
from pivot_ros.simulation.radar.sensor import View


def visibility(view: View, ray: Vectors, bodies: Bodies) -> Floats:
    """The chance that the radar sees the end of each ray."""
    return view.covers(ray) * transmission(np.full(len(ray), view.position), ray, bodies)


def transmission(start: Vectors, ray: Vectors, bodies: Bodies) -> Floats:
    """The chance that each ray passes. A body in which it starts or ends does not stop it."""
    body, row = _near_pairs(start, ray, bodies)
    unturn, half = np.exp(-1j * bodies.yaw)[body], bodies.size.take(body, axis=0).T / 2
    origin, step = (start[row] - bodies.position[body]) * unturn, ray[row] * unturn
    enters, leaves = np.full(len(row), -np.inf), np.full(len(row), np.inf)
    for axis, extent in zip((np.real, np.imag), half, strict=True):
        with np.errstate(divide="ignore", invalid="ignore"):
            low, high = (-extent - axis(origin)) / axis(step), (extent - axis(origin)) / axis(step)
        enters = np.maximum(enters, np.minimum(low, high))
        leaves = np.minimum(leaves, np.maximum(low, high))
    blocked = (enters > 0) & (enters < leaves) & (leaves < 1)

    chance = np.ones(len(ray))
    np.multiply.at(chance, row[blocked], 1 - bodies.opacity[body[blocked]])
    return chance


def _near_pairs(start: Vectors, ray: Vectors, bodies: Bodies) -> tuple[Ints, Ints]:
    """The bodies and rays that might meet, going by each body's circumcircle. It saves time only."""
    length = np.abs(ray)
    unturn = ray.conj() / length
    middle = (start + ray / 2) * unturn
    centres = np.column_stack([bodies.position.real, bodies.position.imag, np.ones(len(bodies))])
    radius = np.hypot(*bodies.size.T) / 2
    across = centres @ np.array([unturn.imag, unturn.real, -middle.imag])
    body, row = np.divmod(np.flatnonzero(np.abs(across, out=across) < radius[:, None]), len(ray))
    along = (bodies.position[body] * unturn[row] - middle[row]).real
    near = np.abs(along) < length[row] / 2 + radius[body]
    return body[near], row[near]
