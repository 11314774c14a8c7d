"""Thins dense points to a few per patch and Doppler band.

Beyond a few points in one place and at one Doppler, more say little: they come from the same reflectors.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.sampling.sorting import PATCH_BITS, PLACE_BITS, STILL_BAND, TILE_SHIFT, Coded, band_of

PATCHES = 1 << PATCH_BITS  # in a tile
STILL_SAVING = 2  # the known still background is most of the work, and needs fewer
CROWDED = 6  # times `densest`: the most points of all bands together that are kept in one patch


class Thinned(NamedTuple):
    """The first two have room for every coded point."""

    kept: Ints  # their rows in `Coded`, by rising code
    weight: Floats  # how many points each stands for
    representative: Ints  # for each of the caller's points, the kept one that stands for it; comes in as -1
    totals: Ints  # (2, PATCHES), scratch


class Sorted(NamedTuple):
    """The coded points by rising code. Read in this order, their own columns would miss the cache."""

    order: Ints  # their rows in `Coded`
    code: Ints
    row: Ints
    in_free_space: Bools

    @staticmethod
    def of(coded: Coded, count: int) -> Sorted:
        order = coded.code[:count].argsort()
        return Sorted(order, coded.code.take(order), coded.row.take(order), coded.in_free_space.take(order))


def _group_end(points: Sorted, first: int) -> int:
    last, group = first + 1, points.code[first] >> PLACE_BITS
    while last < len(points.code) and points.code[last] >> PLACE_BITS == group:
        last += 1
    return last


def _wanted(points: Sorted, first: int, size: int, densest: int) -> int:
    known = band_of(points.code[first]) == STILL_BAND and not points.in_free_space[first]
    return min(size, -(-densest // STILL_SAVING) if known else densest)


def _keep(points: Sorted, first: int, size: int, kept: int, count: int, out: Thinned) -> None:
    for rank in range(kept):
        out.kept[count + rank] = points.order[first + (2 * rank + 1) * size // (2 * kept)]
        out.weight[count + rank] = 0.0
    for place in range(size if kept > 0 else 0):
        representative = count + (place if kept == size else place * kept // size)
        out.representative[points.row[first + place]] = representative
        out.weight[representative] += 1.0


def _thin(points: Sorted, densest: int, out: Thinned) -> int:
    order = points.order
    if densest == 0:
        for place in range(len(order)):
            out.kept[place], out.weight[place] = order[place], 1.0
            out.representative[points.row[place]] = place
        return len(order)
    most, count, start = CROWDED * densest, 0, 0
    wanted_in, so_far = out.totals[0], out.totals[1]
    while start < len(order):
        for patch in range(PATCHES):
            wanted_in[patch] = so_far[patch] = 0
        end, tile = start, points.code[start] >> TILE_SHIFT
        while end < len(order) and points.code[end] >> TILE_SHIFT == tile:
            size = _group_end(points, end) - end
            wanted_in[(points.code[end] >> PLACE_BITS) % PATCHES] += _wanted(points, end, size, densest)
            end += size
        while start < end:
            size = _group_end(points, start) - start
            patch = (points.code[start] >> PLACE_BITS) % PATCHES
            kept = _wanted(points, start, size, densest)
            if wanted_in[patch] > most:
                so_far[patch] += kept
                given_before = (so_far[patch] - kept) * most // wanted_in[patch]
                kept = so_far[patch] * most // wanted_in[patch] - given_before
            _keep(points, start, size, kept, count, out)
            count += kept
            start += size
    return count


@compiled_as(_thin)
def thin(points: Sorted, densest: int, out: Thinned) -> int:
    """There must be some points. Returns how many are kept."""
    code, order = points.code, points.order
    first = np.flatnonzero(np.diff(code >> PLACE_BITS, prepend=-1))
    kept = size = np.diff(first, append=len(order))
    if densest:
        known = (band_of(code[first]) == STILL_BAND) & ~points.in_free_space[first]
        wanted = np.minimum(size, np.where(known, -(-densest // STILL_SAVING), densest))
        patch = (code[first] >> TILE_SHIFT) * PATCHES + (code[first] >> PLACE_BITS) % PATCHES
        kept = _share_out(wanted, patch, CROWDED * densest)
    start, group = kept.cumsum() - kept, np.repeat(np.arange(len(first)), kept)
    rank = np.arange(len(group)) - start[group]
    out.kept[: len(group)] = order[first[group] + (2 * rank + 1) * size[group] // (2 * kept[group])]
    rank = (np.arange(len(order)) - first.repeat(size)) * kept.repeat(size) // size.repeat(size)
    representative = np.where(kept > 0, start, -1).repeat(size) + rank
    out.representative[points.row] = representative
    out.weight[: len(group)] = np.bincount(representative + 1, minlength=len(group) + 1)[1:]
    return len(group)


def _share_out(wanted: Ints, patch: Ints, most: int) -> Ints:
    """Interference fills every band of a patch. Each gets its share of `most`, which may be none."""
    order = patch.argsort(kind="stable")
    first = np.flatnonzero(np.diff(patch[order], prepend=-1))
    size, own = np.diff(first, append=len(order)), wanted[order]
    so_far = own.cumsum()
    so_far -= (so_far - own)[first].repeat(size)
    total = np.maximum(so_far[first + size - 1].repeat(size), most)
    kept = np.empty_like(wanted)
    kept[order] = so_far * most // total - (so_far - own) * most // total
    return kept
