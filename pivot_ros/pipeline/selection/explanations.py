"""What else a seeming mover may be. Each has log odds against a real one: a prior, less the evidence."""

from __future__ import annotations

import math

from pivot_ros.core.planar import TINY, log_add, long_axis, norm, ramp
from pivot_ros.core.table.belief import position_of, rate_of, velocity_of
from pivot_ros.core.table.track import Track, speed_of
from pivot_ros.pipeline.results import Reason
from pivot_ros.pipeline.selection.likelihoods import DRIVING, RUNNING, WALL_OCCLUSION
from pivot_ros.pipeline.selection.situation import ROAD, Situation
from pivot_ros.settings.moving import MovingSettings

# As plain numbers, for Numba
INCONSISTENT_MOTION = int(Reason.INCONSISTENT_MOTION)
UNINFORMATIVE_DOPPLER = int(Reason.UNINFORMATIVE_DOPPLER)
IMPLAUSIBLE_SHAPE = int(Reason.IMPLAUSIBLE_SHAPE)
NOT_DOMINANT = int(Reason.NOT_DOMINANT)

PER_OCCLUSION = 1.5  # what is not in clear view is more often an echo

# How far each log-likelihood ratio counts against each explanation.
# Side lobes travel as their source does, so travel says less against them than against a fan.
# fmt: off
WEIGHTS = (
    # points rigidity free_space clear_space doppler travel onward crossing width
    (1.0,    1.0,     0.0,       1.0,        0.0,    0.5,   0.0,   0.0,     0.0),  # a clump of clutter
    (0.0,    0.0,     1.0,       0.0,        1.0,    0.0,   0.5,   1.0,     0.0),  # a still thing
    (0.0,    0.0,     1.0,       0.0,        0.0,    1.0,   0.0,   1.0,     0.0),  # Doppler in place
    (0.0,    0.0,     0.0,       0.0,        0.0,    0.0,   0.0,   0.0,     3.0),  # too wide
)
# fmt: on
REASONS = (NOT_DOMINANT, UNINFORMATIVE_DOPPLER, INCONSISTENT_MOTION, IMPLAUSIBLE_SHAPE)  # for each row

# A clump of clutter. There are as many as false alarms allow.
EVEN_ALARMS = 0.04  # per tile and step, at which clumps are as common as movers
LEAST_ALARMS = 0.02  # per tile and step, that are assumed on top of those counted
MOST_AGAINST_FREE_SPACE = 2.0  # a real mover may pass close to still things
PROVEN = 1.5  # log odds against a clump, for a track that has long been a mover beyond doubt
PROVEN_FROM, PROVEN_BY = 0.5, 2.0  # s as a mover beyond doubt, over which `PROVEN` sets in
LASTING = 2.5  # log odds against a clump, for a track that has long gone where its Doppler says
LASTING_FROM, LASTING_BY = 6.0, 14.0  # steps under way, over which `LASTING` sets in
TRAVELS = 1.5  # the log ratio of travel from which a track surely goes where its Doppler says
BEYOND_REACH = 20.0  # log odds at twice `moving.reach`

# On a road, slow clutter is common. What is slow and real mostly walks.
WALKER_ODDS = 2.3  # log odds against a clump, for what is faint and at a walking pace
WALKING_SPEED, WALKING_SPREAD = 1.3, 0.45  # m/s
STRONGEST_WALKER = 5.0  # dB over the background
SLOW_CLUTTER_ODDS = 0.8  # log odds for a clump, for what is slow and small
CREEPING_SPEED, CYCLING_SPEED = 3.5, 6.0  # m/s, between which a track ceases to be slow
SMALL_RATE, LARGE_RATE = 8.0, 16.0  # points per step, between which it ceases to be small

# A still thing seen at a wrong bearing. Its Doppler is no help, so it counts as a clump.
MISPLACED, MISPLACED_PER_OCCLUSION = 1.6, 3.0  # log odds
MISPLACED_SPREAD = 0.1  # of its speed past the radar, as a share of the radar's own
USUAL_SLIP, LARGEST_SLIP = 0.6, 1.0  # rad
SLOW_RADAR, FAST_RADAR = 1.0, 15.0  # m/s; from a slow one it hardly seems to move

# A still thing whose Doppler is misread
MISREAD = 1.0  # log odds
CLEAN_ALARMS = 0.07  # per tile and step; with more false alarms, still things have more Doppler too
GLINT = 2.0  # log odds for a wall's bright spot, which keeps pace with the radar
PACE_KEPT, PACE_LOST = 0.3, 0.7  # a track's velocity less the radar's, as a share of the radar's
DIFFUSE = 4.0  # log odds for a bush, in which a track slides about

IN_PLACE = -0.5  # log odds for Doppler that goes nowhere
IN_PLACE_AT_SPEED = -2.0  # added to `IN_PLACE` at a vehicle's speed
TOO_WIDE = -5.0  # log odds for what is wider than any mover


def weigh_explanations(track: Track, situation: Situation, settings: MovingSettings) -> None:
    """Set its log odds against all but a ghost, and name the likeliest of them."""
    evidence = track.evidence
    priors = (_clump(track, situation, settings), _still_thing(track, situation), _in_place(track), TOO_WIDE)
    ratios = (
        evidence.points,
        evidence.rigidity,
        evidence.free_space,
        max(evidence.free_space, -MOST_AGAINST_FREE_SPACE),  # clear_space
        evidence.doppler,
        evidence.travel,
        max(evidence.travel, 0.0),  # onward
        evidence.crossing,
        evidence.width,
    )
    total = likeliest = -math.inf
    for row in range(len(priors)):
        log_odds = priors[row]
        for column in range(len(ratios)):
            log_odds -= WEIGHTS[row][column] * ratios[column]
        total = log_add(total, log_odds)
        if log_odds >= likeliest:
            likeliest = log_odds
            evidence.reason = REASONS[row]
    evidence.own_log_odds = -total


def _clump(track: Track, situation: Situation, settings: MovingSettings) -> float:
    evidence = track.evidence
    prior = (
        math.log((evidence.false_alarms + LEAST_ALARMS) / EVEN_ALARMS) + PER_OCCLUSION * evidence.occlusion
    )
    has_lasted = ramp(track.steps_under_way, LASTING_FROM, LASTING_BY)
    has_travelled = has_lasted * ramp(evidence.travel, 0.0, TRAVELS)
    prior -= max(PROVEN * ramp(track.body.proven, PROVEN_FROM, PROVEN_BY), LASTING * has_travelled)
    prior += BEYOND_REACH * max(norm(position_of(track.belief) - situation.place) / settings.reach - 1, 0.0)
    if situation.world == ROAD:
        prior += _on_a_road(track, situation)
    return prior


def _on_a_road(track: Track, situation: Situation) -> float:
    """What its speed adds to the log odds of a clump."""
    speed = speed_of(track)
    faint = not track.evidence.strength > STRONGEST_WALKER
    at_a_walk = math.exp(-(((speed - WALKING_SPEED) / WALKING_SPREAD) ** 2) / 2)
    creeps = ramp(speed, CYCLING_SPEED, CREEPING_SPEED) * ramp(rate_of(track.belief), LARGE_RATE, SMALL_RATE)
    may_be_a_person = faint * ramp(speed, CYCLING_SPEED, RUNNING)
    misplaced = (1 - may_be_a_person) * _misplaced(track, situation)
    return SLOW_CLUTTER_ODDS * creeps + misplaced - WALKER_ODDS * faint * at_a_walk


def _misplaced(track: Track, situation: Situation) -> float:
    """A wrong bearing turns a still thing's path past the radar, but keeps its speed along that path."""
    own_speed = norm(situation.velocity) + TINY
    passing_speed = norm(velocity_of(track.belief) - situation.velocity)
    match = math.exp(-(((passing_speed / own_speed - 1) / MISPLACED_SPREAD) ** 2) / 2)
    slip = speed_of(track) / own_speed
    likely = ramp(slip, LARGEST_SLIP, USUAL_SLIP) * ramp(own_speed, SLOW_RADAR, FAST_RADAR)
    return match * likely * (MISPLACED + MISPLACED_PER_OCCLUSION * track.evidence.occlusion)


def _still_thing(track: Track, situation: Situation) -> float:
    evidence = track.evidence
    belief = track.belief
    noise = track.noise
    prior = MISREAD + math.log(max(evidence.false_alarms / CLEAN_ALARMS, 1.0))
    prior += PER_OCCLUSION * max(evidence.occlusion - WALL_OCCLUSION, 0.0)
    difference = norm(velocity_of(belief) - situation.velocity) / (norm(situation.velocity) + TINY)
    prior += GLINT * ramp(difference, PACE_LOST, PACE_KEPT)
    narrowest = long_axis(belief.scatter[0, 0], belief.scatter[0, 1], belief.scatter[1, 1])[2] / belief.dof
    compact = situation.lengths.bush**2 + min(noise.range_variance, noise.cross_variance)
    return prior + DIFFUSE * ramp(narrowest, compact, 2 * compact)


def _in_place(track: Track) -> float:
    return IN_PLACE + IN_PLACE_AT_SPEED * ramp(speed_of(track), RUNNING, DRIVING)
