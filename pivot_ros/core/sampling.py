"""Sorts the points into the grid, and lets a few speak for all where they are dense.

Beyond a few points in one place and at one Doppler, more say little: they come from the same reflectors.
"""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.grid import CELL_BITS, COLUMN_MASK

PATCHES = 4  # along a tile's side
BAND_BITS = 8
PLACE_BITS = 20  # of a point's place along x within its patch
STILL_SAVING = 2  # the still background is most of the work, and needs fewer
CROWDED = 6  # times `densest`: the most points of all bands together that are kept in one patch


def doppler_bands(doppler: Floats, still: float, width: float) -> Ints:
    """0 without Doppler, 1 up to `still`, and from 2 on for bands of approaching and receding points."""
    if np.isnan(doppler).all():
        return np.zeros(len(doppler), np.int64)
    step = np.minimum(np.ceil(np.fmax(np.abs(doppler) - still, 0.0) / width), (1 << BAND_BITS - 1) - 1)
    return (2 * step + ((doppler > 0) | (step == 0)) - np.isnan(doppler)).astype(np.int64)


def sample(position: Floats, keys: Ints, band: Ints, tile: float, densest: int) -> tuple[Ints, Ints]:
    """The rows that are kept, by rising key and band, and for every point the place of its speaker there."""
    count = len(keys)
    speaker = np.empty(count, np.int64)
    if not (densest and count):
        order = ((keys << BAND_BITS) + band).argsort()
        speaker[order] = np.arange(count)
        return order, speaker
    group = (_tile_numbers(keys) << BAND_BITS) + band
    x, y = (
        np.minimum((scaled - np.floor(scaled)) * PATCHES, PATCHES - 1e-5) for scaled in position.T[:2] / tile
    )
    fine = ((group * PATCHES + y.astype(np.int64)) * PATCHES << PLACE_BITS) + (x * (1 << PLACE_BITS)).astype(
        np.int64
    )
    order = fine.argsort()  # along x in each patch, so that the chosen points spread over it
    group = fine[order] >> PLACE_BITS
    first = np.flatnonzero(np.append(True, group[1:] != group[:-1]))
    size = np.append(first[1:], count) - first
    most = np.where(band[order[first]] == 1, -(-densest // STILL_SAVING), densest)
    kept = _share_out(np.minimum(size, most), group[first], CROWDED * densest)
    start, wanted = kept.cumsum() - kept, np.repeat(np.arange(len(first)), kept)
    rank = (np.arange(count) - first.repeat(size)) * kept.repeat(size) // size.repeat(size)
    speaker[order] = np.where(kept > 0, start, -1).repeat(size) + rank
    middle = (2 * (np.arange(len(wanted)) - start[wanted]) + 1) * size[wanted] // (2 * kept[wanted])
    return order[first[wanted] + middle], speaker


def _tile_numbers(keys: Ints) -> Ints:
    """In the order of the keys, and small enough to leave bits for band, patch and place."""
    row, column = keys >> CELL_BITS, keys & COLUMN_MASK
    row, column = row - row.min(), column - column.min()
    width = int(column.max()) + 1
    return (
        row * width + column if int(row.max()) * width < 1 << 29 else np.unique(keys, return_inverse=True)[1]
    )


def _share_out(wanted: Ints, group: Ints, most: int) -> Ints:
    """Interference fills every band of a patch. Each gets its share of `most`, which may be none."""
    tiles = np.count_nonzero(np.diff((group >> BAND_BITS) // PATCHES**2)) + 1
    if wanted.sum() < most * tiles * PATCHES:
        return wanted
    patch = np.unique(
        (group >> BAND_BITS) // PATCHES**2 * PATCHES**2 + group % PATCHES**2, return_inverse=True
    )[1]
    running = (wanted * np.minimum(most / np.bincount(patch, wanted), 1.0)[patch]).cumsum()
    return np.diff(np.floor(running + 0.5), prepend=0).astype(np.int64)
