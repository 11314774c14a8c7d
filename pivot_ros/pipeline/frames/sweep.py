"""Moves each point of a slow scan to where its radar's pose at that point's own time puts it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pivot_ros.pipeline.frames.placement import Sighting


def unswept(sighting: Sighting) -> Sighting:
    """The radar is taken to have kept its speed and its rate of turn about z throughout the scan."""
    offset, pose, rate = sighting.scan.offset, sighting.pose, sighting.rate
    if offset is None or pose is None or rate is None:
        return sighting
    angle = offset * (rate[1, :3] @ pose[0, :3])
    travel = complex(rate[0, 3], rate[1, 3]) * offset * np.exp(0.5j * angle) * np.sinc(angle / (2 * np.pi))
    ray = (sighting.ray[0] + 1j * sighting.ray[1]) * np.exp(1j * angle)
    centre = complex(pose[0, 3], pose[1, 3])
    place = centre + travel + (sighting.position[0] + 1j * sighting.position[1] - centre) * np.exp(1j * angle)
    return replace(
        sighting,
        position=np.array([place.real, place.imag, sighting.position[2]]),
        ray=np.array([ray.real, ray.imag, sighting.ray[2]]),
    )
