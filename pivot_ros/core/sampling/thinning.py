"""Thins dense points to a few per patch and Doppler band.

Beyond a few points in one place and at one Doppler, more say little: they come from the same reflectors.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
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


def _group_end(coded: Coded, order: Ints, first: int) -> int:
    last, group = first + 1, coded.code[order[first]] >> PLACE_BITS
    while last < len(order) and coded.code[order[last]] >> PLACE_BITS == group:
        last += 1
    return last


def _wanted(coded: Coded, point: int, size: int, densest: int) -> int:
    known = band_of(coded.code[point]) == STILL_BAND and not coded.in_free_space[point]
    return min(size, -(-densest // STILL_SAVING) if known else densest)


def _keep(coded: Coded, order: Ints, first: int, size: int, kept: int, count: int, out: Thinned) -> None:
    for rank in range(kept):
        out.kept[count + rank] = order[first + (2 * rank + 1) * size // (2 * kept)]
        out.weight[count + rank] = 0.0
    for place in range(size if kept > 0 else 0):
        representative = count + (place if kept == size else place * kept // size)
        out.representative[coded.row[order[first + place]]] = representative
        out.weight[representative] += 1.0


def _thin(coded: Coded, order: Ints, densest: int, out: Thinned) -> int:
    if densest == 0:
        for place in range(len(order)):
            out.kept[place], out.weight[place] = order[place], 1.0
            out.representative[coded.row[order[place]]] = place
        return len(order)
    most, count, start = CROWDED * densest, 0, 0
    wanted_in, so_far = out.totals[0], out.totals[1]
    while start < len(order):
        for patch in range(PATCHES):
            wanted_in[patch] = so_far[patch] = 0
        end, tile = start, coded.code[order[start]] >> TILE_SHIFT
        while end < len(order) and coded.code[order[end]] >> TILE_SHIFT == tile:
            size = _group_end(coded, order, end) - end
            wanted_in[(coded.code[order[end]] >> PLACE_BITS) % PATCHES] += _wanted(
                coded, order[end], size, densest
            )
            end += size
        while start < end:
            size = _group_end(coded, order, start) - start
            patch = (coded.code[order[start]] >> PLACE_BITS) % PATCHES
            kept = _wanted(coded, order[start], size, densest)
            if wanted_in[patch] > most:
                so_far[patch] += kept
                kept = (
                    so_far[patch] * most // wanted_in[patch]
                    - (so_far[patch] - kept) * most // wanted_in[patch]
                )
            _keep(coded, order, start, size, kept, count, out)
            count += kept
            start += size
    return count


@compiled_as(_thin)
def thin(coded: Coded, order: Ints, densest: int, out: Thinned) -> int:
    """`order` sorts the coded points, of which there must be some. Returns how many are kept."""
    code = coded.code[order]
    first = np.flatnonzero(np.diff(code >> PLACE_BITS, prepend=-1))
    kept = size = np.diff(first, append=len(order))
    if densest:
        known = (band_of(code[first]) == STILL_BAND) & ~coded.in_free_space[order[first]]
        wanted = np.minimum(size, np.where(known, -(-densest // STILL_SAVING), densest))
        patch = (code[first] >> TILE_SHIFT) * PATCHES + (code[first] >> PLACE_BITS) % PATCHES
        kept = _share_out(wanted, patch, CROWDED * densest)
    start, group = kept.cumsum() - kept, np.repeat(np.arange(len(first)), kept)
    rank = np.arange(len(group)) - start[group]
    out.kept[: len(group)] = order[first[group] + (2 * rank + 1) * size[group] // (2 * kept[group])]
    rank = (np.arange(len(order)) - first.repeat(size)) * kept.repeat(size) // size.repeat(size)
    representative = np.where(kept > 0, start, -1).repeat(size) + rank
    out.representative[coded.row[order]] = representative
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
