"""Whether a track is an echo of another: by the geometry of the two, and by the map of the still world."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.selection.candidates import Candidates, Surroundings

# Each sign, and the least log odds that a unit of it weighs
NAMES = {
    "behind_wall": 0.0,
    "mirrored": 3.0,
    "side_lobe": 1.5,
    "second_bounce": 0.0,
    "in_shadow": 0.0,
    "beside_stronger": 0.0,
    "outshone": 0.0,
    "dwarfed": 0.0,
}
SOURCES = 32  # only the strongest movers are tried as the origin of a ghost, which bounds the cost
RAY = np.linspace(0.0, 1.0, 64)
SOLID = 0.3  # still points per step that make a cell a reflector
MIRROR = (
    np.arange(-1, 2)[:, None] + 1j * np.arange(-4, 5, 2)
).ravel()  # map cells through and along a mirror


def signs_of(tracks: Candidates, around: Surroundings) -> list[Floats]:
    """In the order of NAMES."""
    power = np.log(tracks.points + tracks.count) + 0.7 * tracks.strength
    rows = np.argsort(-power * tracks.standing, kind="stable")[:SOURCES]
    sources, tile = tracks[rows], around.tile
    own = tracks[:, None]  # so that each comparison is (K, sources)
    stronger = np.clip(power[rows] - power[:, None], -0.5, 2.0) + 0.5
    weight = stronger * sources.standing * (np.arange(len(tracks))[:, None] != rows)
    distance, further = np.abs(own.offset - sources.offset) + 1e-9, own.slant_range - sources.slant_range
    slack = 2 * around.min_speed + 0.05 * np.abs(own.range_rate)

    # Only the bearing differs, as in a side lobe
    side_lobe = _near(further, tile / 6 + sources.depth) * _near(own.range_rate - sources.range_rate, slack)

    # The wave has been to the source and back twice, or has passed under it
    bearing = np.abs(np.angle(own.sight * sources.sight.conj())) * sources.range
    in_line = _near(bearing, tile / 3 + sources.width) * (further > 0)
    second_bounce = _near(own.range - 2 * sources.range, tile + 2 * sources.depth) * (further > 0)
    second_bounce = second_bounce * _near(own.range_rate - 2 * sources.range_rate, slack)
    alike = _near(own.speed - sources.speed, 2 * around.min_speed + 0.25 * own.speed)
    return [
        _behind_wall(tracks, around),
        _mirrored(tracks, sources, weight * (further > -tile / 2), around),
        *(
            (weight * likeness).max(axis=1)
            for likeness in (
                side_lobe,
                second_bounce,
                in_line,
                _near(distance, tile / 2 + 2 * sources.length),
            )
        ),
        (weight * alike * (further > 0) * _near(distance, 8 * tile)).max(axis=1),
        (np.clip(power[rows] - power[:, None] - 1, 0.0, 3.0) * sources.standing * (further > 0)).max(axis=1),
    ]


def _near(difference: Floats, scale: Floats | float) -> Floats:
    return 1 / (1 + (difference / scale) ** 4)


def _behind_wall(tracks: Candidates, around: Surroundings) -> Floats:
    """The source of a ghost may be out of view. Radar also sees over rails, so this alone is weak."""
    clearance = 0.6 * around.tile
    length = np.maximum(tracks.range - 2 * clearance, 0.0)
    met = around.still_at((clearance + length[:, None] * RAY) * tracks.sight[:, None])
    return np.log1p(np.minimum(met / SOLID, 3.0).mean(axis=1) * length / around.world.cell)


def _mirrored(tracks: Candidates, sources: Candidates, weight: Floats, around: Surroundings) -> Floats:
    """The mirror lies midway between the two. It must reflect the velocity, and be there in the map."""
    apart = tracks.offset[:, None] - sources.offset + 1e-9
    normal = apart / np.abs(apart)
    mismatch = np.abs(tracks.velocity[:, None] + normal**2 * sources.velocity.conj())
    weight = weight * _near(mismatch, 3 * around.min_speed + 0.25 * tracks.speed[:, None])
    ghost, source = np.nonzero((weight > 0.05) & (np.abs(apart) > 0.7 * around.tile))
    normal, middle = normal[ghost, source], tracks.offset[ghost] - apart[ghost, source] / 2
    slope = np.maximum((tracks.sight[ghost] * normal.conj()).real, 1e-3)
    bounce = tracks.sight[ghost] * (middle * normal.conj()).real / slope  # where the ray meets the mirror
    met = around.still_at(bounce[:, None] + around.world.cell * normal[:, None] * MIRROR)
    wall = np.minimum(met.reshape(-1, 3, 5).sum(axis=1) / SOLID, 1.0).mean(axis=1)
    sign = np.zeros(len(tracks))
    np.maximum.at(sign, ghost, weight[ghost, source] * wall)
    return sign
