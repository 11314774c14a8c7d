"""The scales of a picture of the sea: its range rings, and the time that its motion vectors show."""

from __future__ import annotations

import math

RINGS = 4  # at least, within the reach
VECTOR_SPEED, VECTOR_SHARE = 5.0, 0.1  # a vessel of this speed has a vector of about this share of the reach
VECTOR_TIMES = (10.0, 30.0, 60.0, 180.0, 360.0)  # s


def ring_spacing(reach: float) -> float:
    """1, 2 or 5 times a power of ten, in metres."""
    decade = 10.0 ** math.floor(math.log10(reach / RINGS))
    return decade * max(step for step in (1, 2, 5) if step * decade <= reach / RINGS * (1 + 1e-9))


def vector_time(reach: float) -> float:
    return min(VECTOR_TIMES, key=lambda time: abs(math.log(time * VECTOR_SPEED / (VECTOR_SHARE * reach))))


def distance_in_words(metres: float) -> str:
    return f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
