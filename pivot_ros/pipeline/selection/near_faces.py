"""A radar sees the near side of a vehicle. Its body lies behind that, as far as its class suggests."""

from __future__ import annotations

import math

from pivot_ros.core.planar import FILLED, clamp
from pivot_ros.core.table.belief import position_of
from pivot_ros.core.table.selection import Body, was_reported_moving
from pivot_ros.pipeline.selection.estimates import Estimate
from pivot_ros.pipeline.selection.situation import ROAD, Situation

RANGE_NOISE_SHARE = 0.5  # of the learned noise along a vehicle; the rest is length that has leaked into it


def place_body(body: Body, estimate: Estimate, situation: Situation) -> None:
    """Set a road user's size, and the offset of its centre from that of its points."""
    if situation.world != ROAD or not was_reported_moving(body):
        body.length = body.width = 0.0  # a piece that has left a body must not keep that one's box
        return
    appearance = body.appearance
    seen_length = math.sqrt(FILLED * max(appearance.along - RANGE_NOISE_SHARE * appearance.noise_along, 0.0))
    seen_width = math.sqrt(FILLED * max(appearance.across - appearance.noise_across, 0.0))
    body.length = max(body.length, seen_length)
    away = (position_of(estimate) - situation.place) * body.heading.conjugate()
    along = _hidden(body.length, seen_length, away.real)
    across = _hidden(body.width, seen_width, away.imag)
    body.offset = complex(along, across) * body.heading


def _hidden(size: float, seen: float, away: float) -> float:
    """Half of what its points do not show lies on the far side, unless the radar is level with it."""
    return max(size - seen, 0.0) / 2 * clamp(2 * away / size, -1.0, 1.0)
