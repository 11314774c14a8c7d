"""Which cells are occupied. An obstacle begins sharply after clear ground, and a roof smears along rays."""

from __future__ import annotations

from pivot_ros.core.arrays import Floats, Ints, Vectors
from pivot_ros.core.planar import dot, norm, unit
from pivot_ros.core.table.records import Record, Table, copy_row
from pivot_ros.core.world.radar import Radar
from pivot_ros.pipeline.occupancy.coverage import MOST_POINTS, Coverage, is_watched, note_box
from pivot_ros.pipeline.occupancy.height import level_log_ratio
from pivot_ros.pipeline.occupancy.tallies import (
    DOPPLER,
    EVIDENCE,
    POINTS,
    Tallies,
    box_sum,
    index_at,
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
BOX_BESIDE = 3  # cells across the ray, likewise
SURE = 2.0  # log ratio from which Doppler shows a height
ROOF_FACTOR = 3.0  # on the points needed of what it shows to be overhead, while we could still stop
REACTION_TIME = 1.0  # s
BRAKING = 8.0  # m/s²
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


def review_cells(
    cells: Table[Cell],
    tallies: Tallies,
    coverages: Table[Coverage],
    radars: Table[Radar],
    watched: Floats,
    settings: MapSettings,
) -> int:
    """Move those that stay occupied to the front, and count them."""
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
    state, found, faint_count = tallies.state, 0, 0
    behind = state.place - BOX_BESIDE * state.cell * unit(state.velocity)
    state.road = box_sum(tallies, index_at(state, behind), EVIDENCE) * (norm(state.velocity) > state.creep)
    stride = 1 + len(hits) // MOST_POINTS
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


def _stopping_distance(velocity: complex) -> float:
    return REACTION_TIME * norm(velocity) + dot(velocity, velocity) / (2 * BRAKING)
