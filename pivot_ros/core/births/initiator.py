"""Births: objects with a flat position prior that start from seeds, and the tracks that they become."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.backends.interface import Association
from pivot_ros.core.births.seeds import Seed, find_seeds
from pivot_ros.core.births.split import split
from pivot_ros.core.inference.safe_threshold import removal_threshold
from pivot_ros.core.inference.stages import Inference
from pivot_ros.core.learning.scene_model import Intake, SceneModel
from pivot_ros.core.planar import add_outer, logit, norm, vector
from pivot_ros.core.priors.class_evidence import start_classes
from pivot_ros.core.priors.classes import ClassPrior
from pivot_ros.core.priors.dynamics import STILL_ACCELERATION, creep_variance
from pivot_ros.core.priors.shapes import set_usual
from pivot_ros.core.sampling.sorting import BAND_SIGMAS, STILL_BAND
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.belief import Belief, BeliefRow
from pivot_ros.core.table.hypotheses import NOBODY, Hypothesis, is_removed
from pivot_ros.core.table.modes import MODES, STEADY, STILL, TURNING, Modes
from pivot_ros.core.table.records import Table, copy_row, empty_table, new_table
from pivot_ros.core.table.track import UNNAMED, NoiseAtTrack, Track
from pivot_ros.core.world.radar import Radar, set_noise

FLAT = 30.0  # standard deviation of the flat position prior, in tiles
STILL_ABUNDANCE = 30.0  # where Doppler shows a thing to be still, such things are this much more common
WITHIN_SEED = 1 / 4  # standard deviation of a seed's state, as a share of its tile and its band
MOVES = 0.5  # the probability that a new object is in another mode than the still one
MOVING_MODES = (0.0, 0.6, 0.2, 0.2)  # the share of each mode among the new objects that move
TURN_RATE = 0.1  # rad/s, the standard deviation of a new object's turn rate
SLOW_SHARE = 0.15  # of `birth.speed`: what turns, or shows no Doppler, is slow
LANE_SPREAD = 0.15  # of `birth.speed`: what keeps to a lane has so much of it sideways


def add_births(
    inference: Inference,
    intake: Intake,
    association: Association,
    tracks: Table[Track],
    legacy: Table[Hypothesis],
    world: SceneModel,
) -> tuple[Table[Hypothesis], int]:
    """The legacy objects followed by births, and the number left out for lack of room or time."""
    run, settings = inference.backend.run, inference.settings
    d = settings.dimensions
    seeds = empty_table(Seed, len(intake.sample.band), d)
    wanted = run(find_seeds)(
        intake.sample,
        association,
        intake.bands.width,
        world.map,
        world.walls,
        seeds,
        settings,
    )
    seeds = seeds[:wanted]
    if inference.limited or wanted > settings.max_objects:
        fullest = np.argsort(-seeds["mass"], kind="stable")
        count = min(inference.affordable(seeds["crowding"][fullest]), settings.max_objects)
        seeds = seeds.take(np.sort(fullest[:count]))
    halves = new_table(Seed, 0 if inference.cut_short else len(tracks), d)
    if len(halves):
        halves = halves[: run(split)(tracks, legacy, halves, settings)]

    hypotheses = new_table(Hypothesis, len(legacy) + len(seeds) + len(halves), d)
    noise = new_table(NoiseAtTrack, 1, d)[0]
    density = world.rates.birth_density(settings)
    run(_fill)(
        hypotheses, legacy, seeds, halves, tracks, world.radars, world.classes, noise, density, settings
    )
    if settings.birth.removal != "fixed":
        births = hypotheses[len(legacy) :]
        births["least_mass"] = removal_threshold(intake.scene, Belief.view(births["prior"]), settings.birth)
    return hypotheses, wanted - len(seeds)


def drop_removed_births(hypotheses: Table[Hypothesis], first_birth: int) -> int:
    """Move the others to the front, and count all that are left."""
    count = first_birth
    for k in range(first_birth, len(hypotheses)):
        if not is_removed(hypotheses[k]):
            copy_row(hypotheses[count], hypotheses[k])
            count += 1
    return count


def start_tracks(
    tracks: Table[Track],
    hypotheses: Table[Hypothesis],
    first_birth: int,
    radars: Table[Radar],
    time: float,
    course: complex,
    settings: TrackerSettings,
) -> None:
    """The rows from `first_birth` on come in blank."""
    for k in range(first_birth, len(tracks)):
        track, birth = tracks[k], hypotheses[k]
        track.id = UNNAMED
        track.born = time
        copy_row(track.classes, birth.classes)
        track.radar = birth.radar
        track.thinning = 1.0
        set_noise(track.noise, radars[birth.radar], birth.detected.mean, settings.birth.tile)
        _start_modes(track.modes, birth, course if settings.motion.lanes else 0j, settings)
        if birth.parent != NOBODY:
            _inherit_motion(track.modes, tracks[birth.parent].modes)


def _fill(
    hypotheses: Table[Hypothesis],
    legacy: Table[Hypothesis],
    seeds: Table[Seed],
    halves: Table[Seed],
    tracks: Table[Track],
    radars: Table[Radar],
    classes: Table[ClassPrior],
    noise: NoiseAtTrack,
    density: float,
    settings: TrackerSettings,
) -> None:
    for k in range(len(legacy)):
        copy_row(hypotheses[k], legacy[k])
    for k in range(len(seeds) + len(halves)):
        seed = seeds[k] if k < len(seeds) else halves[k - len(seeds)]
        set_noise(noise, radars[seed.radar], seed.state, settings.birth.tile)
        birth = hypotheses[len(legacy) + k]
        if seed.parent == NOBODY:
            speed = 0.0 if seed.band == STILL_BAND else norm(vector(seed.state, len(noise.ray)))
            start_classes(birth.classes, speed, classes)
        else:
            copy_row(birth.classes, tracks[seed.parent].classes)
        _start_birth(birth, seed, noise, density, settings)


def _start_birth(
    birth: Hypothesis, seed: Seed, noise: NoiseAtTrack, density: float, settings: TrackerSettings
) -> None:
    """`density` is the number of new objects expected per square metre."""
    d, tile = len(noise.ray), settings.birth.tile
    still = seed.band == STILL_BAND
    birth.is_slow = still
    birth.moving_share = MOVES / STILL_ABUNDANCE if still and not seed.has_arrived else MOVES
    birth.radar = seed.radar
    birth.parent = seed.parent
    birth.fresh = True
    birth.spin = 1j * noise.sight * noise.range * TURN_RATE * (settings.motion.acceleration > 0)
    birth.weight = settings.birth.probability
    birth.least_mass = settings.birth.least_mass

    _set_state(birth.prior, seed, FLAT * tile, settings.birth.still_speed if still else settings.birth.speed)
    for axis in range(d):
        birth.prior.mean[d + axis] = 0.0
    set_usual(birth.prior, 0j, birth.classes, noise, settings)
    copy_row(birth.q, birth.prior)
    doppler_sigmas = 1.0 if still else WITHIN_SEED * BAND_SIGMAS
    _set_state(birth.q, seed, WITHIN_SEED * tile, doppler_sigmas * math.sqrt(noise.doppler_variance))

    if settings.refine:  # a Poisson birth process: the flat prior's volume cancels in the evidence
        per_area = density * (STILL_ABUNDANCE if still else 1.0) + seed.density
        here = per_area / (settings.clutter.height if d == 3 else 1.0)
        birth.prior_log_odds = math.log(here) + d / 2 * math.log(2 * math.pi * (FLAT * tile) ** 2)
    else:
        birth.prior_log_odds = logit(settings.birth.probability)


def _set_state(belief: BeliefRow, seed: Seed, position_deviation: float, velocity_deviation: float) -> None:
    for a in range(len(belief.mean)):
        belief.mean[a] = seed.state[a]
        belief.covariance[a, a] = (position_deviation if a < len(belief.scatter) else velocity_deviation) ** 2


def _start_modes(modes: Modes, birth: Hypothesis, course: complex, settings: TrackerSettings) -> None:
    d, speed = len(birth.prior.scatter), settings.birth.speed
    if settings.motion.acceleration == 0:  # it is steady for good, and its prior was the mode's own
        modes.probability[STEADY] = 1.0
        for a in range(2 * d):
            modes.mean[STEADY, a] = birth.prior.mean[a]
            modes.covariance[STEADY, a, a] = birth.prior.covariance[a, a]
        return
    modes.probability[STILL] = 1.0
    for mode in range(MODES):
        velocity_variance, acceleration = speed**2, settings.motion.acceleration
        if mode == STILL:
            acceleration *= STILL_ACCELERATION
            velocity_variance = creep_variance(settings.motion)
        else:
            modes.probability[mode] = MOVING_MODES[mode] * birth.moving_share
            modes.probability[STILL] -= modes.probability[mode]
        if mode == TURNING or (birth.is_slow and mode != STILL):
            velocity_variance *= SLOW_SHARE**2
        for x in range(d):
            modes.mean[mode, x] = birth.prior.mean[x]
            modes.covariance[mode, x, x] = birth.prior.covariance[x, x]
            modes.covariance[mode, d + x, d + x] = velocity_variance
            modes.covariance[mode, 2 * d + x, 2 * d + x] = acceleration**2
    if not birth.is_slow:
        add_outer(modes.covariance[STEADY], d, 1j * course, -(1 - LANE_SPREAD**2) * speed**2)


def _inherit_motion(modes: Modes, parent: Modes) -> None:
    """What splits from an object starts with that one's motion, and twice its variance."""
    size = modes.mean.shape[1]
    for mode in range(MODES):
        modes.probability[mode] = parent.probability[mode]
        for a in range(size // 3, size):
            modes.mean[mode, a] = parent.mean[mode, a]
            for b in range(size // 3, size):
                modes.covariance[mode, a, b] = 2 * parent.covariance[mode, a, b]
