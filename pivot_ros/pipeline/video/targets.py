"""Tells the echoes that may be vessels or buoys from those of the land.

Land has stayed for many turns and is large. Any other echo of a vessel's size is a target, however long it
has lain there: far away, a moving ship stays within its own echo for minutes.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import Bools, Ints
from pivot_ros.pipeline.video.echoes import SMEAR, Echoes, Patches, PointEcho, find_patches
from pivot_ros.pipeline.video.land import Ground
from pivot_ros.pipeline.video.picture import Fan

AGROUND = 0.25  # of an echo's cells on land, above which it is the land's or has run together with it
SHADOW = 80.0  # m of land, behind which a place without an echo may be more of it
SOLID = 0.75  # of a point's echo each way; near land, less is the land's own flicker


def targets_among(
    fan: Fan, patches: Patches, ground: Ground, point: PointEcho, longest: float
) -> tuple[Echoes, Bools]:
    """Also says of each lit cell whether it is taken for land. No vessel is longer than `longest`."""
    is_water = ground.is_water & (_land_before(patches, ground) < max(SHADOW / fan.cell, SMEAR * point.depth))
    echoes = replace(patches.echoes, on_water=patches.share(is_water))
    is_sized = (point.length_of(echoes, fan) <= longest) & ~echoes.at_rim
    is_whole = is_sized & (patches.share(ground.is_land) < AGROUND)
    is_flicker = (patches.share(ground.is_shore) > AGROUND) & ~point.is_filled_by(echoes, fan, SOLID)
    is_target = is_whole & ~is_flicker
    targets = echoes[is_target]
    is_free = is_water
    if fan.shift is not None:  # what the radar flags as moving is no land, wherever it lies
        is_free = is_free | (fan.shift[patches.ray, patches.cell] != 0)
    rest = is_free & ~is_whole[patches.echo]
    if rest.any():
        parts = find_patches(fan, patches.drawn(fan.level.shape, rest)).echoes
        parts.on_water[:] = 1.0
        is_vessel = point.is_filled_by(parts, fan, SOLID) & (point.length_of(parts, fan) <= longest)
        targets = targets.join(parts[is_vessel])
    return targets, ~is_target[patches.echo] & ~is_free


def _land_before(patches: Patches, ground: Ground) -> Ints:
    """For each lit cell, the number of cells of land between it and the radar."""
    total: Ints = np.cumsum(ground.is_land) - ground.is_land
    return total - total[np.searchsorted(patches.ray, patches.ray)]
