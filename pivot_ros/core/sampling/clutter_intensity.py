"""The clutter intensity at each point: counted in the step, and learned from what was left unexplained."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, planar
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.sampling.sample import CLUTTER_KINDS, Sample, place_of
from pivot_ros.core.sampling.sorting import NO_DOPPLER
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import Table
from pivot_ros.core.world.point_map import (
    COARSE_CELLS,
    COARSE_ROW,
    PointMap,
    PointMapState,
    cell_at,
    cells_at,
)
from pivot_ros.core.world.radar import Radar

STILL_KIND, SLOW_KIND, OTHER_KIND = range(CLUTTER_KINDS)
KIND_SHARES = (0.8, 0.1, 0.1)  # sort points into kinds, and split a given map
SLOW_FACTOR = 5.0  # how much wider in Doppler than still clutter its tails are
LARGEST_SQUARE = 200.0  # in standard deviations; exponentials that underflow are slow
ROOT_TWO_PI = math.sqrt(2 * math.pi)
PAST, PRESENT = range(2)  # the layers of a coarse cell
LEAST_SIDE = 3.0  # tiles, of the area that is watched

# A cell's density is a weighted mean over it and its eight neighbours
NEIGHBOURS = np.array([row * COARSE_ROW + column for row in (-1, 0, 1) for column in (-1, 0, 1)])
SMOOTHING = np.outer([1, 2, 1], [1, 2, 1]).ravel() / 16
OWN_SHARE = 1 / 4  # the weight of the middle cell in `SMOOTHING`


def doppler_kinds(doppler: Floats, still_noise: Floats | float, span: float) -> Floats:
    """Each point's Doppler density as still, slow and other clutter, (3, M); 1 without Doppler."""
    noise = still_noise * np.array([[1.0], [SLOW_FACTOR]])
    density = np.full((CLUTTER_KINDS, len(doppler)), 1 / span)
    square = np.minimum((doppler / noise) ** 2, LARGEST_SQUARE)
    density[:OTHER_KIND] = np.exp(-square / 2) / (ROOT_TWO_PI * noise)
    density[:, np.isnan(doppler)] = 1.0
    return density


def coarse_cell_of(sample: Sample, j: int, point_map: PointMap) -> int:
    if point_map.coarse_cell == 0:
        return 0
    return cell_at(place_of(sample, j), point_map.coarse_cell, COARSE_ROW) & (COARSE_CELLS - 1)


def coarse_cells_of(sample: Sample, point_map: PointMap) -> Ints:
    if point_map.coarse_cell == 0:
        return np.zeros(len(sample.band), np.int64)
    return cells_at(planar(sample.position), point_map.coarse_cell, COARSE_ROW) & (COARSE_CELLS - 1)


def _widen_box(state: PointMapState, low: complex, high: complex, tile: float) -> None:
    if state.seen:
        low = complex(min(low.real, state.low.real), min(low.imag, state.low.imag))
        high = complex(max(high.real, state.high.real), max(high.imag, state.high.imag))
    state.seen, state.low, state.high = True, low, high
    state.area = max(high.real - low.real, LEAST_SIDE * tile) * max(high.imag - low.imag, LEAST_SIDE * tile)


def _layer_scales(point_map: PointMap, settings: TrackerSettings) -> tuple[float, float, float]:
    """What turns a learned count into a density, and what the two layers add to the intensity."""
    state = point_map.state
    area = point_map.coarse_cell**2 if point_map.coarse_cell > 0 else state.area
    if state.coarse.total == 0:
        return 0.0, 0.0, 1 / area
    learned, present = 1 / (state.coarse.total * area), settings.clutter.present_share
    return learned, (1 - present) * learned, present / area


def _sort_into_kinds(
    sample: Sample, point_map: PointMap, radars: Table[Radar], settings: TrackerSettings
) -> None:
    """Leaves the mixture's Doppler density in `clutter`."""
    left = bottom = math.inf
    right = top = -math.inf
    for j in range(len(sample.band)):
        still = slow = other = 1.0
        if sample.band[j] != NO_DOPPLER:
            precision = 1 / radars[sample.radar[j]].still_variance.value
            square, peak = sample.doppler[j] ** 2 * precision, math.sqrt(precision) / ROOT_TWO_PI
            still = peak * math.exp(-min(square, LARGEST_SQUARE) / 2)
            slow = peak / SLOW_FACTOR * math.exp(-min(square / SLOW_FACTOR**2, LARGEST_SQUARE) / 2)
            other = 1 / settings.clutter.doppler_span
        sample.clutter[j] = KIND_SHARES[0] * still + KIND_SHARES[1] * slow + KIND_SHARES[2] * other
        sample.kind[j, STILL_KIND] = KIND_SHARES[0] * still / sample.clutter[j]
        sample.kind[j, SLOW_KIND] = KIND_SHARES[1] * slow / sample.clutter[j]
        sample.kind[j, OTHER_KIND] = KIND_SHARES[2] * other / sample.clutter[j]
        cell = coarse_cell_of(sample, j, point_map)
        for kind in range(CLUTTER_KINDS):
            point_map.coarse[cell, PRESENT, kind] += sample.kind[j, kind]
        left, right = min(left, sample.position[j, 0]), max(right, sample.position[j, 0])
        bottom, top = min(bottom, sample.position[j, 1]), max(top, sample.position[j, 1])
    _widen_box(point_map.state, complex(left, bottom), complex(right, top), settings.birth.tile)


def _smoothed(
    point_map: PointMap, cell: int, learned: float, present: float
) -> tuple[tuple[float, float, float], float]:
    """The density of each kind, with these scales for the two layers. Then the learned count of the last."""
    still = slow = other = alarms = 0.0
    for number in range(len(NEIGHBOURS) if point_map.coarse_cell > 0 else 1):
        weight, counts = 1.0, point_map.coarse[0]
        if point_map.coarse_cell > 0:
            weight = SMOOTHING[number]
            counts = point_map.coarse[(cell + NEIGHBOURS[number]) & (COARSE_CELLS - 1)]
        still += weight * (learned * counts[PAST, STILL_KIND] + present * counts[PRESENT, STILL_KIND])
        slow += weight * (learned * counts[PAST, SLOW_KIND] + present * counts[PRESENT, SLOW_KIND])
        other += weight * (learned * counts[PAST, OTHER_KIND] + present * counts[PRESENT, OTHER_KIND])
        alarms += weight * counts[PAST, OTHER_KIND]
    return (still, slow, other), alarms


def _set_clutter(
    sample: Sample, point_map: PointMap, radars: Table[Radar], settings: TrackerSettings
) -> None:
    _sort_into_kinds(sample, point_map, radars, settings)
    density, learned, present = _layer_scales(point_map, settings)
    own = present * OWN_SHARE * (point_map.coarse_cell > 0)
    height = settings.clutter.height if sample.position.shape[1] == 3 else 1.0
    cell, alarms, per_area = -1, 0.0, (0.0, 0.0, 0.0)
    for j in range(len(sample.band)):
        if coarse_cell_of(sample, j, point_map) != cell:
            cell = coarse_cell_of(sample, j, point_map)
            per_area, alarms = _smoothed(point_map, cell, learned, present)
        total = 0.0
        for kind in range(CLUTTER_KINDS):
            here = max(per_area[kind] - own * sample.kind[j, kind], 0.0) + settings.clutter.floor
            total += here * sample.kind[j, kind] / KIND_SHARES[kind]
        sample.clutter[j] *= total / height
        sample.false_alarms[j] = density * alarms
    for j in range(len(sample.band) if point_map.coarse_cell > 0 else 1):
        cell = coarse_cell_of(sample, j, point_map)
        for kind in range(CLUTTER_KINDS):
            point_map.coarse[cell, PRESENT, kind] = 0.0


@compiled_as(_set_clutter)
def set_clutter(sample: Sample, point_map: PointMap, radars: Table[Radar], settings: TrackerSettings) -> None:
    """Fill in the last three columns of a sample that is not empty."""
    clutter = settings.clutter
    still_noise = np.sqrt(radars["still_variance"]["value"])[sample.radar]
    doppler = doppler_kinds(sample.doppler, still_noise, clutter.doppler_span).T
    sample.kind[:] = doppler * KIND_SHARES / (doppler @ KIND_SHARES)[:, None]
    corners = planar(np.array([sample.position.min(axis=0), sample.position.max(axis=0)]))
    _widen_box(point_map.state, complex(corners[0]), complex(corners[1]), settings.birth.tile)

    cells, cell = np.unique(coarse_cells_of(sample, point_map), return_inverse=True)
    for kind in range(CLUTTER_KINDS):
        point_map.coarse[cells, PRESENT, kind] = np.bincount(cell, sample.kind[:, kind])
    counts = point_map.coarse[cells]
    if point_map.coarse_cell:
        around = point_map.coarse[(cells[:, None] + NEIGHBOURS) & (COARSE_CELLS - 1)]
        counts = np.einsum("n,cnlk->clk", SMOOTHING, around)
    point_map.coarse[cells, PRESENT] = 0.0

    density, learned, present = _layer_scales(point_map, settings)
    per_area = (learned * counts[:, PAST] + present * counts[:, PRESENT])[cell]
    if point_map.coarse_cell:  # a point is no evidence of clutter at its own place
        per_area -= present * OWN_SHARE * sample.kind
    sample.clutter[:] = ((np.maximum(per_area, 0.0) + clutter.floor) * doppler).sum(axis=1)
    sample.false_alarms[:] = density * counts[cell, PAST, OTHER_KIND]
    if settings.dimensions == 3:
        sample.clutter[:] /= clutter.height
