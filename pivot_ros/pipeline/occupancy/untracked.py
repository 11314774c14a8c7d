"""Objects without a track, for those who know only objects: occupied cells, and movers that stand unseen."""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Bools, Ints
from pivot_ros.core.planar import FILLED, dot, long_axis, norm, vector
from pivot_ros.core.table.records import Record, Table, copy_row
from pivot_ros.core.table.selection import TIME_TO_PROVE
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.own_path import OwnPath
from pivot_ros.pipeline.describe import SIZE_IN_SIGMAS, ObjectRow, set_yaw
from pivot_ros.pipeline.occupancy.cells import Cell
from pivot_ros.pipeline.occupancy.covering import is_under
from pivot_ros.pipeline.occupancy.tallies import MEMORY, POINTS, MapState, Tallies, sum_of
from pivot_ros.pipeline.results import NO_PARENT, UNKNOWN_VARIANCE
from pivot_ros.pipeline.selection.estimates import Estimate
from pivot_ros.pipeline.selection.obstacles import HELD, OCCUPIED, STOPPED, has_moved_by_cause
from pivot_ros.pipeline.selection.verdict import NOT_MOVING

NEAR = 40.0  # cells around a standing vehicle, which may set off in any direction
NARROWEST = 5.0  # cells to each side of a fast one's path
NARROWING_SPEED = 1.0  # m/s, at which its way is half as wide as at rest
WIDENING = 0.05  # of the way with the distance ahead, for what we may yet steer
HORIZON = 5.0  # s of travel, that the way reaches beyond what is near
GROUP_RADIUS = 5.0  # cells from the anchor of an object, within which others join it


class Group(Record):
    """Occupied cells that make one object. The sums are of their places less the anchor."""

    id: int
    born: float
    anchor: complex  # stays put until the cells leave it, so that objects do not slide along a wall
    count: float
    total: complex
    square: float  # the sum of their squared lengths
    complex_square: complex  # the sum of their complex squares, which shows the long axis
    points: float
    is_hit: bool  # by a point of this step


def is_in_way(state: MapState, path: OwnPath, place: complex) -> bool:
    """Whether it is near the arc that we are on, forwards or backwards."""
    speed, near = norm(state.velocity), NEAR * state.cell
    width = max(near / (1 + speed / NARROWING_SPEED), NARROWEST * state.cell)
    ray = place - state.place
    if dot(ray, ray) < width**2:
        return True
    local = ray * path.course.conjugate()
    beside = local.imag - path.curvature * dot(ray, ray) / 2
    is_ahead = local.real > 0 and norm(ray) < near + HORIZON * speed
    return is_ahead and abs(beside) < width + WIDENING * local.real


def hand_over(
    rows: Table[ObjectRow],
    estimates: Table[Estimate],
    tracks: Table[Track],
    earlier: Table[ObjectRow],
    is_left: Bools,
    first_new_id: int,
    cell: float,
) -> None:
    """A new track takes the id of the oldest object without one that it covers, which is then not left."""
    for k in range(len(rows)):
        row, track, best = rows[k], tracks[estimates[k].first_part], -1
        if row.id < first_new_id or track.next_part >= 0 or has_moved_by_cause(row.cause):
            continue
        for other in range(len(earlier)):
            if is_left[other] and (best < 0 or earlier[other].age > earlier[best].age):
                is_alike = earlier[other].cause == HELD or (row.cause == OCCUPIED == earlier[other].cause)
                if is_alike and is_under(row, vector(earlier[other].position, 0), cell):
                    best = other
        if best < 0:
            continue
        is_left[best] = False
        track.body.id = row.id = earlier[best].id
        track.born -= earlier[best].age - row.age
        row.age = earlier[best].age
        if earlier[best].cause == HELD:
            track.body.proven = TIME_TO_PROVE
            track.body.cause = row.cause = STOPPED
            row.obstacle = row.is_established = True


def hold_movers(
    earlier: Table[ObjectRow], is_left: Bools, held: Table[ObjectRow], state: MapState, longest: float
) -> int:
    """Those that were seen to stop, and have since vanished, become the first of `held`. Counts them."""
    count = 0
    for k in range(len(earlier)):
        row = earlier[k]
        has_stopped = row.is_established and row.obstacle and norm(vector(row.velocity, 0)) < state.creep
        if is_left[k] and has_stopped and row.unseen < longest:
            copy_row(held[count], row)
            _stand(held[count], HELD)
            held[count].detection = 0.0
            held[count].unseen += state.elapsed
            count += 1
    return count


def _mark_cells_under(cells: Table[Cell], near: Ints, row: ObjectRow, side: float) -> None:
    centre, reach = vector(row.position, 0), max(row.size[0], row.size[1]) + 2 * side
    for k in near:
        apart = cells[k].place - centre
        if dot(apart, apart) < reach**2 and is_under(row, cells[k].place, side):
            cells[k].is_covered = True


def list_near_cells(
    cells: Table[Cell], rows: Table[ObjectRow], state: MapState, path: OwnPath, near: Ints
) -> int:
    """The first of `near` get the cells in our way, of which the covered are marked. Returns their number."""
    count = 0
    for k in range(len(cells)):
        if is_in_way(state, path, cells[k].place):
            near[count] = k
            count += 1
    for row in rows:
        if row.obstacle:
            _mark_cells_under(cells, near[:count], row, state.cell)
    return count


def _nearest_group(groups: Table[Group], place: complex, radius: float) -> int:
    """Within that radius, or -1."""
    best, least = -1, radius**2
    for k in range(len(groups)):
        apart = groups[k].anchor - place
        if dot(apart, apart) < least:
            best, least = k, dot(apart, apart)
    return best


def group_cells(
    cells: Table[Cell],
    near: Ints,
    earlier: Table[ObjectRow],
    is_left: Bools,
    groups: Table[Group],
    tallies: Tallies,
    next_id: int,
) -> tuple[int, int]:
    """Fill the first `groups`, which come in blank. Returns their number, and the next free id.

    An object that stood on cells in the last step, with a track or without, goes on under its id.
    """
    state, count = tallies.state, 0
    for k in range(len(earlier)):
        if is_left[k] and earlier[k].cause == OCCUPIED:
            groups[count].id = earlier[k].id
            groups[count].born = state.time - earlier[k].age
            groups[count].anchor = earlier[k].anchor
            count += 1
    for k in near:
        cell = cells[k]
        if cell.is_covered:
            continue
        number = _nearest_group(groups[:count], cell.place, GROUP_RADIUS * state.cell)
        if number < 0:
            number = count
            groups[number].id = next_id
            groups[number].born = state.time
            groups[number].anchor = cell.place
            count += 1
            next_id += 1
        group = groups[number]
        apart = cell.place - group.anchor
        group.count += 1
        group.total += apart
        group.square += dot(apart, apart)
        group.complex_square += apart * apart
        group.points += sum_of(tallies, cell.index, POINTS)
        group.is_hit |= cell.confirmed_at == state.time
    return count, next_id


def describe_groups(groups: Table[Group], rows: Table[ObjectRow], state: MapState, window: float) -> int:
    """Those with cells become the first `rows`, which come in blank. `window` is its length in seconds."""
    count = 0
    for group in groups:
        if group.count == 0:
            continue
        row, mean = rows[count], group.total / group.count
        count += 1
        spread = group.square / group.count - dot(mean, mean) + 2 * state.cell**2 / FILLED
        skew = group.complex_square / group.count - mean * mean
        axis, along, across = long_axis((spread + skew.real) / 2, skew.imag / 2, (spread - skew.real) / 2)
        _stand(row, OCCUPIED)
        set_yaw(row, axis)
        row.id = group.id
        row.age = state.time - group.born
        row.position[0], row.position[1] = (group.anchor + mean).real, (group.anchor + mean).imag
        row.size[0], row.size[1] = SIZE_IN_SIGMAS * math.sqrt(along), SIZE_IN_SIGMAS * math.sqrt(across)
        row.anchor = group.anchor if is_under(row, group.anchor, state.cell) else group.anchor + mean
        row.yaw_variance = UNKNOWN_VARIANCE
        row.existence = 1.0
        row.detection = 1.0 * group.is_hit
        row.rate = group.points * window / MEMORY
        for a in range(2):
            row.covariance[a, a] = state.cell**2
            row.covariance[3 + a, 3 + a] = (2 * state.creep) ** 2 / FILLED
    return count


def _stand(row: ObjectRow, cause: int) -> None:
    row.cause = cause
    row.obstacle = True
    row.moving = False
    row.moving_probability = 0.0
    row.reason = NOT_MOVING
    row.parent = NO_PARENT
    row.turn_rate = 0.0
    row.turn_rate_variance = UNKNOWN_VARIANCE
    for a in range(3):
        row.velocity[a] = 0.0
