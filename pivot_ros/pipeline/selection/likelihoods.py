"""What one step's points say of a track that seems to move, as log-likelihood ratios for a real mover.

Successive steps share their errors. So the ratios fade, and no length of time makes them certain.
"""

from __future__ import annotations

import math

from pivot_ros.core.learning.support import squares_along
from pivot_ros.core.planar import FILLED, TINY, clamp, cross, dot, log_add, ramp, unit
from pivot_ros.core.priors.dynamics import JITTER, WANDER
from pivot_ros.core.table.belief import extent_along, position_of, rate_of, velocity_of
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import Track, speed_of
from pivot_ros.core.world.point_map import CELLS_PER_TILE
from pivot_ros.core.world.radar import Radar, noise_along
from pivot_ros.core.world.walls import Wall, hides, lies_on
from pivot_ros.pipeline.selection.situation import ROAD, ROOM, Situation
from pivot_ros.settings.moving import MovingSettings

MEMORY = 1.0  # s
TAILS = 3.0  # degrees of freedom of the Student distribution of real errors
# m/s: what is slower than the first may be a walker, and faster than the second is a vehicle
RUNNING, DRIVING = 3.0, 8.0

# Points. Their number is log-normal, about that of a clump of clutter or that of an object on top of it.
LOG_COUNT_VARIANCE = 0.9
CLUMP_TILES = 6.0  # over which a clump gathers false alarms
MULTIPATH_POINTS = 0.6  # share of a usual object's points that a stronger one's multipath may gather
WALKER_POINTS = 0.3  # share of a usual vehicle's
AMPLE_POINTS = 12.0  # no more are asked of a vehicle, since the usual number follows the lorries
# Real objects can be faint, so few points say much only in clutter
LEAST_AGAINST, AGAINST_PER_ALARM = 0.5, 4.0
MOST_AGAINST, MOST_FOR = 2.0, 3.5
MISS = 1.6  # for a step without points
BURST = 1.0  # for points of a single instant, which is how interference comes
INSTANT = 0.03  # their standard deviation in time, as a share of the step
BURST_POINTS = 3
BURST_SPEED = 1.5  # m/s: indoors, what appears at more than a walk may lie at the Doppler limit

# Strength, in dB over the background
PER_DB = 0.08  # for distributions 5 dB apart, each 8 dB wide
NEUTRAL_WALKER, NEUTRAL_VEHICLE = -5.0, 1.0
OCCLUSION_LOSS = 4.0
FAINTEST = -10.0
BRIGHTEST_FEW, BRIGHTEST_MANY = 3.0, 8.0  # a few bright points are as likely the side lobe of a pole
FEW_POINTS = 5.0

# Doppler
DOPPLER_SHARE = 0.7  # of the ratio, as the velocity was fitted to the same points
DOPPLER_AGAINST, DOPPLER_FOR = 4.0, 6.0
WITHOUT_DOPPLER = 1.0  # without any, a place that changes is all the evidence there can be
SPEED_ERROR = 0.005  # share of the radar's speed that a still thing may show, by its height or by odometry
BEARING_ERROR = 0.02  # rad, shared by all the points of a still thing
LEAST_DOPPLER_ERROR = 0.04  # m/s, of any mean
SLOPE_FREEDOM = 6.0  # the most that the change of Doppler across a body counts for
LOWEST_BRIDGE, HIGHEST_BRIDGE = 4.0, 7.0  # m above the radar
BRIDGE_RARITY = 0.3
STEEPEST_SINE = 0.8  # of the elevation at which a radar still sees something
RIGID_SPREAD = 1.5  # a vehicle's Doppler variance is less than this times the radar's, and a clump's more
RIGID_FREEDOM = 4.0  # from which the spread of its Doppler counts in full
RIGID_SLOPE, MOST_RIGID, MOST_LOOSE = 0.4, 0.5, 1.2
LIMB_SPEED, RIGID_SPEED = 1.0, 4.0  # m/s; a walker's limbs spread its Doppler

# Free space. Nearly every mover is found in it, and two thirds of the rest.
IN_FREE_SPACE = 0.4
IN_TAKEN_SPACE = 3.0  # less, for each of its own densities of points that stood there before
MOST_TAKEN = 0.8
FAST_SHARE, FAST = 0.4, 10.0  # what is this fast is seldom a misread still thing, and may pass under a roof
LEAST_DENSITY = 0.3  # points per cell
TRACE_TIME = 4.0  # s: a slow mover's own trace is its time to pass, divided by this
MOST_TRACE = 0.5  # the largest share of a mover's points that is its own trace

# Travel
SPEED_TOLERANCE = 0.15  # share of the distance that its Doppler predicts
TRAVEL_FREEDOM = 1.5  # a window of several steps is worth more than one look
CROSSING_SIGMAS = 1.5  # of its extent: up to so far, its points may only have shifted on its body
UNRELATED_RARITY = 1.0  # of points that travel at some other speed, against those that stay

WIDEST = 1.5  # `body.width` over the largest standard deviation of a real mover across its path
MOST_TOO_WIDE = 2.0
WALL_OCCLUSION, MOST_OCCLUSION = 0.6, 1.2
DB_PER_POWER = 15.0  # a threshold hides weak points, so their mean strength changes little with the power


def note_power(track: Track, elapsed: float) -> None:
    evidence = track.evidence
    if track.support.count > 0:
        strength = 0.0 if math.isnan(evidence.strength) else evidence.strength
        power = math.log(track.support.all_points) + strength / DB_PER_POWER
        evidence.power += (power - evidence.power) / (math.exp(-elapsed / MEMORY) * evidence.steps + 1)


def note_evidence(
    track: Track,
    multipath: float,
    radar: Radar,
    walls: Table[Wall],
    situation: Situation,
    settings: MovingSettings,
) -> None:
    """`multipath` is 1 where a stronger mover's multipath may make it, and else 0."""
    evidence, support = track.evidence, track.support
    kept = math.exp(-situation.elapsed / MEMORY)
    if support.count == 0:
        evidence.points = kept * evidence.points + MISS * math.expm1(-rate_of(track.belief))
        return
    evidence.steps = kept * evidence.steps + 1
    evidence.burst = _is_burst(track, situation)
    evidence.occlusion += (_occlusion(track, walls, situation) - evidence.occlusion) / evidence.steps
    evidence.false_alarms += (_false_alarms(track, situation) - evidence.false_alarms) / evidence.steps
    of_points = -BURST if evidence.burst else points_ratio(track, multipath, situation)
    evidence.points = kept * evidence.points + of_points
    evidence.rigidity = kept * evidence.rigidity + rigidity_ratio(track, radar)
    evidence.free_space = kept * evidence.free_space + free_space_ratio(track, situation)
    evidence.doppler = kept * evidence.doppler + doppler_ratio(track, radar)
    evidence.width = kept * evidence.width + width_ratio(track, settings)
    if track.previous.count > 0:
        _note_travel(track, kept)
        _note_crossing(track, kept)
        evidence.most_travel = max(evidence.most_travel, evidence.travel)


def points_ratio(track: Track, multipath: float, situation: Situation) -> float:
    """Against a clump of clutter: from the number of its points, and their strength."""
    evidence = track.evidence
    count = track.support.count
    usual = track.noise.usual_rate
    vehicle = 1.0
    if situation.world == ROAD:
        usual, vehicle = min(usual, AMPLE_POINTS), ramp(speed_of(track), RUNNING, DRIVING)
    by_chance = 1 + CLUMP_TILES * evidence.false_alarms + MULTIPATH_POINTS * multipath * usual
    clump = math.log(by_chance)
    real = math.log(by_chance + usual * (WALKER_POINTS + (1 - WALKER_POINTS) * vehicle))
    ratio = (math.log(count + 0.5) - (real + clump) / 2) * (real - clump) / LOG_COUNT_VARIANCE
    if not math.isnan(evidence.strength):
        neutral = (
            NEUTRAL_WALKER
            + vehicle * (NEUTRAL_VEHICLE - NEUTRAL_WALKER)
            - OCCLUSION_LOSS * evidence.occlusion
        )
        brightest = BRIGHTEST_FEW + (BRIGHTEST_MANY - BRIGHTEST_FEW) * ramp(count, FEW_POINTS, AMPLE_POINTS)
        ratio += PER_DB * clamp(evidence.strength - neutral, FAINTEST, brightest)
    most_against = min(LEAST_AGAINST + AGAINST_PER_ALARM * evidence.false_alarms + multipath, MOST_AGAINST)
    return clamp(ratio, -most_against, MOST_FOR)


def rigidity_ratio(track: Track, radar: Radar) -> float:
    """Against a clump, whose Doppler is loose. The radar's precision lies between its two spreads."""
    freedom = track.support.doppler_count - 1
    if freedom < 1:
        return 0.0
    usual = RIGID_SPREAD * math.sqrt(radar.doppler_variance.value * radar.still_variance.value)
    ratio = -RIGID_SLOPE * math.log(track.support.doppler_squares / freedom / usual + TINY)
    weight = min(freedom / RIGID_FREEDOM, 1.0) * ramp(speed_of(track), LIMB_SPEED, RIGID_SPEED)
    return weight * clamp(ratio, -MOST_LOOSE, MOST_RIGID)


def free_space_ratio(track: Track, situation: Situation) -> float:
    """Against all that stays in its place: a mover arrives where nothing stood."""
    support = track.support
    cell = situation.tile / CELLS_PER_TILE
    speed = speed_of(track)
    heading = unit(velocity_of(track.belief))
    length = math.sqrt(cell**2 + FILLED * squares_along(support, heading) / support.count)
    width = math.sqrt(cell**2 + FILLED * squares_along(support, 1j * heading) / support.count)
    own_density = max(support.all_points * cell**2 / (length * width), LEAST_DENSITY)
    trace = min(length / (TRACE_TIME * speed + TINY), MOST_TRACE)
    taken = clamp(support.occupancy / support.count / own_density - trace, 0.0, MOST_TAKEN)
    return IN_FREE_SPACE - IN_TAKEN_SPACE * taken * (1 - (1 - FAST_SHARE) * ramp(speed, RUNNING, FAST))


def doppler_ratio(track: Track, radar: Radar) -> float:
    """Against a still thing, level or overhead: from its mean Doppler, and how that changes across it."""
    support = track.support
    noise = track.noise
    count = track.support.doppler_count
    if count == 0:
        return DOPPLER_SHARE * WITHOUT_DOPPLER
    measured = support.doppler / count
    misfit = (support.doppler - support.doppler_fitted) / count
    at_rest = radar.still_variance.value
    closing = dot(noise.sight, noise.radar_velocity)
    by_bearing = (BEARING_ERROR * cross(noise.sight, noise.radar_velocity)) ** 2
    variance = at_rest / count + LEAST_DOPPLER_ERROR**2 + (SPEED_ERROR * closing) ** 2 + by_bearing
    low = closing * _shortfall(LOWEST_BRIDGE, noise.range)
    high = closing * _shortfall(HIGHEST_BRIDGE, noise.range)
    overhead = measured - clamp(measured, min(low, high), max(low, high))
    still = min(surprise(measured**2 / variance), BRIDGE_RARITY + surprise(overhead**2 / variance))
    ratio = still - surprise(misfit**2 / variance)

    floor = count * (at_rest + by_bearing)
    about_the_mean = max(support.doppler_square - count * measured**2, 0.0)
    about_the_fit = max(support.doppler_misfit - count * misfit**2, 0.0)
    ratio += min(count - 1, SLOPE_FREEDOM) / 2 * math.log((about_the_mean + floor) / (about_the_fit + floor))
    return DOPPLER_SHARE * clamp(ratio, -DOPPLER_AGAINST, DOPPLER_FOR)


def width_ratio(track: Track, settings: MovingSettings) -> float:
    side = 1j * unit(velocity_of(track.belief))
    widest = (settings.body.width / WIDEST) ** 2 + 2 * noise_along(track.noise, side)
    return -clamp(math.log(extent_along(track.belief, side) / widest), 0.0, MOST_TOO_WIDE)


def travel_ratio(travelled: float, predicted: float, variance: float) -> float:
    """Against Doppler that goes nowhere, as a fan's."""
    variance += (SPEED_TOLERANCE * predicted) ** 2
    real = TRAVEL_FREEDOM * surprise((travelled - predicted) ** 2 / variance)
    stays = TRAVEL_FREEDOM * surprise(travelled**2 / variance)
    wider = variance + predicted**2
    unrelated = UNRELATED_RARITY + travelled**2 / (2 * wider) + math.log(wider / variance) / 2
    return log_add(0.0, -UNRELATED_RARITY) - log_add(-stays, -unrelated) - real


def surprise(square: float) -> float:
    """Minus the log density of an error of so many squared standard deviations, over that of none."""
    return (TAILS + 1) / 2 * math.log1p(square / TAILS)


def _shortfall(height: float, slant_range: float) -> float:
    """The share by which a thing at that height closes more slowly than a level one."""
    return 1 - math.sqrt(1 - min(height / max(slant_range, TINY), STEEPEST_SINE) ** 2)


def _note_travel(track: Track, kept: float) -> None:
    """Along the line of sight, where the velocity comes from the Doppler and not from these very places."""
    evidence = track.evidence
    latest = track.latest
    previous = track.previous
    sight = unit(track.support.sight)
    expected = (latest.time - previous.time) * dot(velocity_of(track.belief), sight)
    evidence.travelled = kept * evidence.travelled + dot(latest.centre - previous.centre, sight)
    evidence.predicted = kept * evidence.predicted + expected
    share = 1 / latest.count + 1 / previous.count + 2 * JITTER + WANDER
    evidence.travel = travel_ratio(
        evidence.travelled, evidence.predicted, share * extent_along(track.belief, sight)
    )


def _note_crossing(track: Track, kept: float) -> None:
    """Against all that stays in its place. A bright spot on a still thing slides sideways with the radar."""
    evidence, side = track.evidence, 1j * unit(track.support.sight)
    evidence.crossed = kept * evidence.crossed + dot(track.latest.centre - track.previous.centre, side)
    slide = MEMORY * dot(side, track.noise.radar_velocity)
    variance = extent_along(track.belief, side) + slide**2
    evidence.crossing = max(surprise(evidence.crossed**2 / variance) - surprise(CROSSING_SIGMAS**2), 0.0)


def _is_burst(track: Track, situation: Situation) -> bool:
    support = track.support
    variance = support.offset_square / support.count - (support.offset / support.count) ** 2
    instant = situation.duration > 0 and variance < (INSTANT * situation.duration) ** 2
    sudden = situation.world == ROOM and speed_of(track) > BURST_SPEED
    return (instant or sudden) and support.count >= BURST_POINTS and track.previous.count == 0


def _false_alarms(track: Track, situation: Situation) -> float:
    """Kept near the level everywhere, or the doubted parts of a real object would tell against each other."""
    here = track.support.false_alarms / track.support.count * situation.tile**2
    return clamp(here, 0.5 * situation.false_alarms, 1.5 * situation.false_alarms)


def _occlusion(track: Track, walls: Table[Wall], situation: Situation) -> float:
    place, occlusion = position_of(track.belief), 0.0
    for wall in walls:
        occlusion += WALL_OCCLUSION * (hides(wall, situation.place, place) or lies_on(wall, place))
    return min(occlusion, MOST_OCCLUSION)
