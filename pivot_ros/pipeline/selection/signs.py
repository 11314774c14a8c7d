"""What speaks for or against a track being a real mover. No sign depends on the radar's make or its units.

Lengths are in tiles, points are counted after dense ones have been thinned, and cross-sections are relative
to the background.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.results import Reason
from pivot_ros.pipeline.selection import ghosts
from pivot_ros.pipeline.selection.candidates import LARGEST_MISFIT, Candidates, Surroundings

PATCH = np.array(
    [0, 1, -1, 1j, -1j, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]
)  # in standard deviations of its points

FOR, AGAINST, CONTEXT = 1, -1, 0


class Sign(NamedTuple):
    name: str
    direction: int  # in which more of it may change the verdict. The fit cannot turn that round.
    reason: Reason  # that is published when it weighs most against a track
    least: float = (
        0.0  # log odds per unit that physics asks for, where labelled recordings hold too few cases
    )


SIGNS = (
    Sign("misfit", AGAINST, Reason.INCONSISTENT_MOTION),
    Sign("drift", AGAINST, Reason.INCONSISTENT_MOTION),
    Sign("going_nowhere", AGAINST, Reason.INCONSISTENT_MOTION, 12.0),
    Sign("doppler", FOR, Reason.UNINFORMATIVE_DOPPLER),
    Sign("sideways", AGAINST, Reason.UNINFORMATIVE_DOPPLER),
    Sign("keeping_pace", AGAINST, Reason.UNINFORMATIVE_DOPPLER, 4.0),
    Sign("width", AGAINST, Reason.IMPLAUSIBLE_SHAPE, 3.0),
    Sign("points", FOR, Reason.NOT_DOMINANT),
    Sign("points_over_usual", FOR, Reason.NOT_DOMINANT),
    Sign("points_over_expected", FOR, Reason.NOT_DOMINANT),
    Sign("usual_points", AGAINST, Reason.NOT_DOMINANT),
    Sign("strength", CONTEXT, Reason.NOT_DOMINANT),
    Sign("length", CONTEXT, Reason.IMPLAUSIBLE_SHAPE),
    Sign("off_our_road", AGAINST, Reason.GHOST),
    Sign("in_still_things", AGAINST, Reason.NOT_DOMINANT),
    Sign("sliding_along_wall", AGAINST, Reason.UNINFORMATIVE_DOPPLER, 3.0),
    *(Sign(name, AGAINST, Reason.GHOST, least) for name, least in ghosts.NAMES.items()),
)
COLUMN = {sign.name: column for column, sign in enumerate(SIGNS)}
FLEETING = [COLUMN[name] for name in ("doppler", "points", "points_over_expected")]
USUAL_DRIFT = 0.45  # of its speed


def signs_of(tracks: Candidates, around: Surroundings) -> Floats:
    """(K, signs), in the order of SIGNS."""
    radial, measured = (tracks.heading * tracks.sight.conj()).real, ~np.isnan(tracks.doppler)
    own_speed = abs(around.own_velocity)
    pace = np.maximum(1 - 2 * np.abs(tracks.velocity - around.own_velocity) / max(own_speed, 1e-9), 0.0)
    aside = np.abs((tracks.offset * around.own_velocity.conjugate()).imag) / max(own_speed, 1.0)
    floor = around.still_noise + 0.01 * own_speed  # errors of bearing and odometry give still things some
    patch = tracks.heading[:, None] * (
        tracks.length[:, None] * PATCH.real + 1j * tracks.width[:, None] * PATCH.imag
    )
    ahead = tracks.heading * (2 * tracks.length + around.tile / 2)
    still = [
        around.still_at(centre[:, None] + patch).mean(axis=1)
        for centre in (tracks.offset, tracks.offset + ahead)
    ]
    here, beyond = np.log1p(np.minimum(10 * np.array(still), 20.0))
    shift = np.log(np.clip(np.where(measured, tracks.doppler / floor, 10.0), 1.0, 20.0))
    return np.column_stack(
        [
            tracks.misfit / LARGEST_MISFIT,
            np.log1p(4 * tracks.drift / around.tile),
            np.clip(tracks.drift / (tracks.speed + around.min_speed) - USUAL_DRIFT, 0.0, 0.5),
            shift,
            measured * (1 - np.abs(radial)),
            (1 - np.abs(radial)) * pace,
            np.log(np.maximum(tracks.width / np.sqrt((around.body_width / 3) ** 2 + tracks.blur), 1.0)),
            np.log(np.minimum(tracks.count, 100.0)),
            np.clip(np.log(tracks.rate / tracks.usual_rate), -2.5, 1.0),
            np.clip(np.log(tracks.count / tracks.points), -2.0, 1.0),
            np.log(np.minimum(tracks.usual_rate, 40.0)),
            np.clip(tracks.strength, -1.5, 1.0),
            np.log(np.clip(tracks.length / around.tile, 0.03, 1.0)),
            np.log1p(np.minimum(aside / around.tile, 10.0)),
            here,
            np.minimum(here, beyond) * np.exp(-2 * shift),
            *ghosts.signs_of(tracks, around),
        ]
    )
