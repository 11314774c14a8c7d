"""What the map knows of each radar: where it looks, whether it shows still things, and how densely."""

from __future__ import annotations

import cmath
import math

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Vectors
from pivot_ros.core.planar import clamp, norm
from pivot_ros.core.table.records import Record, Table, array
from pivot_ros.core.world.radar import Radar
from pivot_ros.pipeline.occupancy.tallies import MapState, StepPoints
from pivot_ros.pipeline.results import BlockedSector
from pivot_ros.pipeline.thinning import SCRAMBLE, sampling_mask

SECTORS = 72  # of the field of view, anticlockwise from the bow
VIEW_MEMORY = 10.0  # s, over which the reach in a sector shrinks
VIEW_MARGIN = 1.15  # times the reach, within which a place counts as watched
SAMPLE_SIZE = 400  # points or boxes of a step that a radar's view and density are learned from

STILL_SIGMAS = 2.0  # of the still world's Doppler, within which a point is still
LEAST_STILL = 2  # points in a step, that show that a radar sees still things
LEAST_STILL_SHARE = 0.3  # of its points that no mover owns: a radar with fewer still ones may remove them
STILL_MEMORY = 3.0  # s, of the share of steps in which a radar sees still things

DENSITY_MEMORY = 5.0  # s, of the points in a radar's usual box
USUAL_SHARE = 0.5  # of the points in a radar's usual box, that make a cell occupied
FEWEST_POINTS = 2.5  # that make a cell occupied, however sparse the radar
AMPLE_POINTS = 9.0  # that make a cell occupied, however dense the radar


class Coverage(Record):
    reach: Floats = array(SECTORS)  # m, of its furthest points lately
    measures_height: bool
    loose_points: int  # of this step's sample, that no mover owns
    still_points: int  # those of the `loose_points` that are still
    still_steps: float  # the fading share of steps in which it saw still things
    needed: float  # points in a box after clear ground, for its middle cell to be occupied
    boxes: float  # the fading count of those that it hit
    box_points: float  # the fading sum of their points


def sector_of(state: MapState, place: complex) -> int:
    ray = (place - state.place) * state.bow.conjugate()
    return math.floor(math.atan2(ray.imag, ray.real) * SECTORS / (2 * math.pi)) % SECTORS


def bearing_bins(rays: Vectors, bins: int) -> Ints:
    return np.floor(np.angle(rays) * bins / math.tau).astype(np.int64) % bins


def sees_still_things(coverage: Coverage) -> bool:
    """In this step. Otherwise it is blind, or removes them, and its silence says nothing."""
    return coverage.still_points >= max(LEAST_STILL, LEAST_STILL_SHARE * coverage.loose_points)


def note_coverage(
    coverages: Table[Coverage], radars: Table[Radar], points: StepPoints, state: MapState, watched: Floats
) -> None:
    """`watched` gets the reach in each sector of all the radars that see still things."""
    shrinking = math.exp(-state.elapsed / VIEW_MEMORY)
    kept = math.exp(-state.elapsed / DENSITY_MEMORY)
    for coverage in coverages:
        coverage.loose_points = coverage.still_points = 0
        coverage.boxes *= kept
        coverage.box_points *= kept
        for sector in range(SECTORS):
            coverage.reach[sector] *= shrinking

    mask = sampling_mask(len(points.doppler), SAMPLE_SIZE)
    for j in range(len(points.doppler)):
        if int(SCRAMBLE * points.distance[j]) & mask:
            continue
        coverage, place = coverages[points.radar[j]], complex(points.position[j, 0], points.position[j, 1])
        sector = sector_of(state, place)
        coverage.reach[sector] = max(coverage.reach[sector], norm(place - state.place))
        if not points.is_mover[j]:
            widest = STILL_SIGMAS**2 * radars[points.radar[j]].still_variance.value
            coverage.loose_points += 1
            coverage.still_points += not points.doppler[j] ** 2 > widest  # so also without Doppler

    for number in range(len(coverages)):
        coverage = coverages[number]
        coverage.needed = _points_needed(coverage, radars[number])
        gain = -math.expm1(-state.elapsed / STILL_MEMORY) if state.elapsed > 0 else 1.0
        coverage.still_steps += gain * (sees_still_things(coverage) - coverage.still_steps)
        if sees_still_things(coverage):
            _add_view(coverage.reach, watched)


def forget_sector(coverage: Coverage, bow: complex, blocked: BlockedSector) -> None:
    """So that the radar's silence there clears nothing."""
    right = blocked.right - cmath.phase(bow)
    first, last = (math.floor(edge * SECTORS / math.tau) for edge in (right, right + blocked.width))
    coverage.reach[np.arange(first, last + 1) % SECTORS] = 0.0


def _add_view(reach: Floats, watched: Floats) -> None:
    """An empty lane gives no points, so a sector reaches as far as both its neighbours do."""
    for sector in range(SECTORS):
        between = min(reach[sector - 1], reach[(sector + 1) % SECTORS])
        watched[sector] = max(watched[sector], reach[sector], between)


def is_watched(state: MapState, watched: Floats, place: complex) -> bool:
    return norm(place - state.place) < VIEW_MARGIN * watched[sector_of(state, place)]


def are_watched(state: MapState, watched: Floats, places: Vectors) -> Bools:
    rays = (places - state.place) * state.bow.conjugate()
    return np.abs(rays) < VIEW_MARGIN * watched[bearing_bins(rays, SECTORS)]


def note_box(coverage: Coverage, points: float) -> None:
    coverage.boxes += 1
    coverage.box_points += points


def _points_needed(coverage: Coverage, radar: Radar) -> float:
    """The still world shows a radar's density at once, and the movers show it where that world is thin."""
    in_a_box = coverage.box_points / max(coverage.boxes, 1.0)
    of_a_mover = math.exp(radar.log_points.value)
    return clamp(USUAL_SHARE * max(in_a_box, of_a_mover), FEWEST_POINTS, AMPLE_POINTS)
