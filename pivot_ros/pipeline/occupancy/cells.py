"""Which cells are occupied. An obstacle begins sharply after clear ground, and a roof smears along rays."""

from __future__ import annotations

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints, Vectors
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import TINY, dot, norm, unit
from pivot_ros.core.table.records import Record, Table, copy_row
from pivot_ros.core.world.radar import Radar
from pivot_ros.pipeline.occupancy.coverage import SAMPLE_SIZE, Coverage, are_watched, is_watched, note_box
from pivot_ros.pipeline.occupancy.height import level_log_ratio
from pivot_ros.pipeline.occupancy.tallies import (
    DOPPLER,
    EVIDENCE,
    POINTS,
    Tallies,
    box_sum,
    box_sums,
    boxes_of,
    index_at,
    indices_at,
    is_box_hit,
    is_in_reach,
    place_of,
    sum_of,
)
from pivot_ros.settings.occupancy import MapSettings

LEAST_OWN = 1.1  # points in the cell itself, so that a stray one beside a rail occupies nothing
KEPT_SHARE = 0.6  # of the points that make a cell occupied, that keep it so
MASKING = 1.5  # more points are needed for each one in the reference boxes of a CFAR test
BOXES_BEFORE = (4, 7, 10, 13, 16)  # cells towards the radar, at which the reference boxes lie
BOX_BESIDE = 3  # cells across the ray, at which the reference boxes to the sides lie
SURE = 2.0  # log ratio from which Doppler shows a height
ROOF_FACTOR = 3.0  # on the points needed where Doppler shows a roof, while we could still stop
REACTION_TIME = 1.0  # s before we would brake
BRAKING = 8.0  # m/s², of an emergency stop
CLEARING_TIME = 0.9  # s for which a watched cell must give no point to be cleared
UNSEEN_LIFE = 3.0  # times as long as a cell was seen for, it is kept where no radar can see it


class Cell(Record):
    """An occupied one."""

    index: int  # among the tallies
    radar: int  # that found it
    place: complex  # the mean of its points
    since: float  # s
    confirmed_at: float
    silence: float  # s for which it has been watched without giving a point
    is_covered: bool  # by an object that goes to planners, in this step


def _review_cells(
    cells: Table[Cell],
    tallies: Tallies,
    coverages: Table[Coverage],
    radars: Table[Radar],
    watched: Floats,
    settings: MapSettings,
) -> int:
    state, count = tallies.state, 0
    for cell in cells:
        is_hit = is_box_hit(tallies, cell.index)
        if not is_in_reach(state, cell.place):
            stays = False
        elif is_hit or is_watched(state, watched, cell.place):
            cell.silence = 0.0 if is_hit else cell.silence + state.elapsed
            stays = cell.silence < CLEARING_TIME and _is_occupied(cell, tallies, coverages, radars, settings)
        else:
            life = min(UNSEEN_LIFE * (cell.confirmed_at - cell.since), settings.hold)
            stays = state.time - cell.confirmed_at < max(life, CLEARING_TIME)
        tallies.is_occupied[cell.index] = stays
        if stays:
            if tallies.hit_by[cell.index] > 0:
                cell.place = place_of(tallies, cell.index)
            if is_hit:
                cell.confirmed_at = state.time
            cell.is_covered = False
            copy_row(cells[count], cell)
            count += 1
    return count


@compiled_as(_review_cells)
def review_cells(
    cells: Table[Cell],
    tallies: Tallies,
    coverages: Table[Coverage],
    radars: Table[Radar],
    watched: Floats,
    settings: MapSettings,
) -> int:
    """Move those that stay occupied to the front, and count them."""
    state, index, place = tallies.state, cells["index"], cells["place"]
    is_hit = tallies.hit_by[boxes_of(index)].any(axis=1)
    is_seen = is_hit | are_watched(state, watched, place)
    cells["silence"] = ~is_hit * (cells["silence"] + is_seen * state.elapsed)
    is_occupied = _are_occupied(index, place, cells["radar"], tallies, coverages, radars, settings)
    life = np.minimum(UNSEEN_LIFE * (cells["confirmed_at"] - cells["since"]), settings.hold)
    is_recent = state.time - cells["confirmed_at"] < np.maximum(life, CLEARING_TIME)
    stays = np.where(is_seen, is_occupied & (cells["silence"] < CLEARING_TIME), is_recent)
    stays &= is_in_reach(state, place)
    tallies.is_occupied[index] = stays
    has_points = tallies.hit_by[index] > 0
    place[has_points] = place_of(tallies, index[has_points])
    cells["confirmed_at"][is_hit] = state.time
    cells["is_covered"] = False
    count = int(stays.sum())
    cells[:count] = cells[stays]
    return count


def _find_cells(
    cells: Table[Cell],
    hits: Ints,
    tallies: Tallies,
    coverages: Table[Coverage],
    radars: Table[Radar],
    faint: Vectors,
    settings: MapSettings,
) -> tuple[int, int]:
    state, found, faint_count = tallies.state, 0, 0
    _note_road(tallies)
    stride = 1 + len(hits) // SAMPLE_SIZE
    for k in range(len(hits)):
        index, radar = hits[k], tallies.hit_by[hits[k]] - 1
        tallies.hit_by[index] = 0  # for the next step
        if k % stride == 0:
            note_box(coverages[radar], box_sum(tallies, index, POINTS))
        if tallies.is_occupied[index] or sum_of(tallies, index, EVIDENCE) < LEAST_OWN:
            continue
        cell = cells[found]
        cell.index = index
        cell.radar = radar
        cell.place = place_of(tallies, index)
        cell.since = cell.confirmed_at = state.time
        if _is_occupied(cell, tallies, coverages, radars, settings):
            tallies.is_occupied[index] = True
            found += 1
        else:
            faint[faint_count] = cell.place
            faint_count += 1
    return found, faint_count


@compiled_as(_find_cells)
def find_cells(
    cells: Table[Cell],
    hits: Ints,
    tallies: Tallies,
    coverages: Table[Coverage],
    radars: Table[Radar],
    faint: Vectors,
    settings: MapSettings,
) -> tuple[int, int]:
    """Among those that were hit. Returns how many of `cells`, which come in blank, and of `faint` are filled.

    A faint cell keeps giving points, but too few to be occupied.
    """
    _note_road(tallies)
    radar, sample = tallies.hit_by[hits] - 1, slice(None, None, 1 + len(hits) // SAMPLE_SIZE)
    tallies.hit_by[hits] = 0  # for the next step
    for number, points in zip(radar[sample], box_sums(tallies, hits[sample], POINTS), strict=True):
        note_box(coverages[number], points)
    is_new = ~tallies.is_occupied[hits] & (sum_of(tallies, hits, EVIDENCE) >= LEAST_OWN)
    index, radar = hits[is_new], radar[is_new]
    place = place_of(tallies, index)
    is_found = _are_occupied(index, place, radar, tallies, coverages, radars, settings)
    tallies.is_occupied[index[is_found]] = True
    found = cells[: is_found.sum()]
    found["index"], found["radar"], found["place"] = index[is_found], radar[is_found], place[is_found]
    found["since"] = found["confirmed_at"] = tallies.state.time
    faint[: len(index) - len(found)] = place[~is_found]
    return len(found), len(index) - len(found)


def _note_road(tallies: Tallies) -> None:
    state = tallies.state
    behind = state.place - BOX_BESIDE * state.cell * unit(state.velocity)
    state.road = box_sum(tallies, index_at(state, behind), EVIDENCE) * (norm(state.velocity) > state.creep)


def _is_occupied(
    cell: Cell, tallies: Tallies, coverages: Table[Coverage], radars: Table[Radar], settings: MapSettings
) -> bool:
    state, coverage = tallies.state, coverages[cell.radar]
    was_occupied = tallies.is_occupied[cell.index]
    share = KEPT_SHARE if was_occupied else 1.0
    evidence = box_sum(tallies, cell.index, EVIDENCE) / share
    needed = coverage.needed
    if evidence < needed or sum_of(tallies, cell.index, EVIDENCE) < share * LEAST_OWN:
        return False

    ray, level = cell.place - state.place, SURE
    if not coverage.measures_height:
        points = box_sum(tallies, cell.index, POINTS)
        doppler = box_sum(tallies, cell.index, DOPPLER) / points
        variance = radars[cell.radar].still_variance.value / points
        level = level_log_ratio(doppler, variance, ray, state.velocity, settings.clearance)
    if level < -SURE and norm(ray) > _stopping_distance(state.velocity):
        needed *= ROOF_FACTOR
    if was_occupied and level > -SURE:
        return True
    if norm(ray) < BOXES_BEFORE[-1] * state.cell:  # so close that some reference boxes are missing
        needed += MASKING * max(state.road, 0.0)
    return _stands_out(tallies, cell.place, (evidence - needed) / MASKING, level >= SURE)


def _stands_out(tallies: Tallies, place: complex, most: float, is_level: bool) -> bool:
    """Whether the ground before it holds at most so many points.

    A rail runs along the ray as a roof does. So for what is known to be level, either side will do too.
    """
    state = tallies.state
    outwards = state.cell * unit(place - state.place)
    if is_level:
        left = box_sum(tallies, index_at(state, place + 1j * BOX_BESIDE * outwards), EVIDENCE)
        right = box_sum(tallies, index_at(state, place - 1j * BOX_BESIDE * outwards), EVIDENCE)
        if min(left, right) <= most:
            return True
    before, distance = 0.0, norm(place - state.place) / state.cell
    for cells in BOXES_BEFORE:
        if cells < distance and before <= most:
            before += max(box_sum(tallies, index_at(state, place - cells * outwards), EVIDENCE), 0.0)
    return before <= most


def _are_occupied(
    index: Ints,
    place: Vectors,
    radar: Ints,
    tallies: Tallies,
    coverages: Table[Coverage],
    radars: Table[Radar],
    settings: MapSettings,
) -> Bools:
    """As `_is_occupied`, for many cells at once."""
    state, was_occupied = tallies.state, tallies.is_occupied[index]
    share = np.where(was_occupied, KEPT_SHARE, 1.0)
    evidence, needed = box_sums(tallies, index, EVIDENCE) / share, coverages["needed"][radar]
    has_enough = (evidence >= needed) & (sum_of(tallies, index, EVIDENCE) >= share * LEAST_OWN)

    ray, points = place - state.place, np.maximum(box_sums(tallies, index, POINTS), TINY)
    doppler = box_sums(tallies, index, DOPPLER) / points
    variance = radars["still_variance"]["value"][radar] / points
    level = level_log_ratio(doppler, variance, ray, state.velocity, settings.clearance)
    level[coverages["measures_height"][radar]] = SURE
    distance = np.abs(ray)
    needed[(level < -SURE) & (distance > _stopping_distance(state.velocity))] *= ROOF_FACTOR
    needed[distance < BOXES_BEFORE[-1] * state.cell] += MASKING * max(state.road, 0.0)

    outwards = state.cell * np.exp(1j * np.angle(ray))[:, None]
    steps = np.array([1j * BOX_BESIDE, -1j * BOX_BESIDE, *np.negative(BOXES_BEFORE)])
    around = box_sums(tallies, indices_at(state, place[:, None] + steps * outwards), EVIDENCE)
    before = np.maximum(around[:, 2:], 0.0) * (np.array(BOXES_BEFORE) < distance[:, None] / state.cell)
    beside = np.where(level >= SURE, around[:, :2].min(axis=1), np.inf)
    stands_out = np.minimum(before.sum(axis=1), beside) <= (evidence - needed) / MASKING
    return has_enough & (stands_out | (was_occupied & (level > -SURE)))


def _stopping_distance(velocity: complex) -> float:
    return REACTION_TIME * norm(velocity) + dot(velocity, velocity) / (2 * BRAKING)
