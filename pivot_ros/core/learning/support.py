"""What the points of one step say about the track that owns them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Ints
from pivot_ros.core.loops import compiled_as
from pivot_ros.core.planar import dot
from pivot_ros.core.priors.counts import PAIRED, pair_evidence
from pivot_ros.core.sampling.sample import Sample, place_of
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.belief import Belief, position_of, velocity_of
from pivot_ros.core.table.records import Table, copy_row
from pivot_ros.core.table.track import Support, Track

DOPPLER_CLIP = 2.5  # standard deviations; a wheel or a limb counts for no more
CLIPPED_VARIANCE = 0.978  # of a unit Gaussian that is clipped at `DOPPLER_CLIP`
SPREAD_MEMORY = 0.55  # manoeuvres, of a track's own spread in Doppler
MOST_FORGETTING = 0.5  # memories in one step, so that a track that was hidden comes back as it was
SOME_SINGLE_PLOTS = 0.1  # the share from which counts can tell one object from two


def centre_of(track: Track) -> complex:
    """The mean of its points."""
    support = track.support
    travel = support.offset * velocity_of(track.belief)
    return position_of(track.belief) + (support.residual + travel) / support.count


def squares_along(support: Support, direction: complex) -> float:
    """The sum of the squared residuals in that direction."""
    x, y = direction.real, direction.imag
    return support.xx * x * x + 2 * support.xy * x * y + support.yy * y * y


def scatter_along(support: Support, direction: complex) -> float:
    """The sum of the squared residuals in that direction, about their own mean."""
    return max(squares_along(support, direction) - dot(support.residual, direction) ** 2 / support.count, 0.0)


def note_support(track: Track, time: float, single_plots: float, settings: TrackerSettings) -> None:
    """Keep the centre, the Doppler spread and the count of its points."""
    support = track.support
    if support.count > 0:
        copy_row(track.previous, track.latest)
        track.latest.time = time + support.offset / support.count
        since = max(track.latest.time - track.previous.time, 0.0)
        kept = math.exp(-min(since / (SPREAD_MEMORY * settings.motion.manoeuvre), MOST_FORGETTING))
        track.latest.centre = centre_of(track)
        track.latest.count = support.count
        track.thinning = support.all_points / support.count
        track.doppler_freedom *= kept
        track.doppler_squares *= kept
        if support.doppler_count > 1:
            track.doppler_freedom += support.doppler_count - 1
            track.doppler_squares += support.doppler_squares
    if track.pair_log_odds >= PAIRED or single_plots <= SOME_SINGLE_PLOTS:  # it has been tried as two
        track.pair_log_odds = 0.0
    if single_plots > SOME_SINGLE_PLOTS:
        track.pair_log_odds = max(track.pair_log_odds + pair_evidence(support.count), 0.0)


def _add_point(track: Track, sample: Sample, scene: Scene, j: int) -> None:
    support = track.support
    belief = track.belief
    offset = sample.offset[j]
    residual = place_of(sample, j) - position_of(belief) - offset * velocity_of(belief)
    support.count += 1
    support.all_points += sample.weight[j]
    support.offset += offset
    support.offset_square += offset**2
    support.residual += residual
    support.xx += residual.real**2
    support.xy += residual.real * residual.imag
    support.yy += residual.imag**2
    support.sight += complex(sample.sight[j, 0], sample.sight[j, 1])
    support.occupancy += sample.occupancy[j]
    support.false_alarms += sample.false_alarms[j]
    support.radar = sample.radar[j]

    d = len(belief.scatter)
    doppler = sample.doppler[j]
    fitted = 0.0
    for a in range(d):
        fitted += sample.sight[j, a] * belief.mean[d + a]
    if (doppler - fitted) ** 2 < scene.folded_beyond:
        limit = DOPPLER_CLIP**2 * (scene.doppler_variance + belief.doppler_spread)
        support.doppler_count += 1
        support.doppler_squares += min((doppler - fitted) ** 2, limit) / CLIPPED_VARIANCE
        support.doppler += doppler
        support.doppler_square += doppler**2
        support.doppler_fitted += fitted
        support.doppler_misfit += (doppler - fitted) ** 2


def _sum_support(tracks: Table[Track], sample: Sample, scene: Scene, owner: Ints) -> None:
    for j in range(len(owner)):
        if owner[j] >= 0:
            _add_point(tracks[owner[j]], sample, scene, j)


@compiled_as(_sum_support)
def sum_support(tracks: Table[Track], sample: Sample, scene: Scene, owner: Ints) -> None:
    """Fill each track's support, which comes in blank. `owner` is each point's row, or -1."""
    belief = Belief.view(tracks["belief"])
    support = tracks["support"]
    point = np.flatnonzero(owner >= 0)
    owner, d = owner[point], belief.dimensions

    def total(values: Any) -> Any:
        return np.bincount(owner, values, len(tracks))

    state = belief.mean[owner]
    sight = sample.sight[point]
    offset = sample.offset[point]
    x, y = (sample.position[point, :2] - state[:, :2] - offset[:, None] * state[:, d : d + 2]).T
    support["count"] = total(None)
    support["all_points"] = total(sample.weight[point])
    support["offset"] = total(offset)
    support["offset_square"] = total(offset**2)
    support["residual"] = total(x) + 1j * total(y)
    support["xx"] = total(x * x)
    support["xy"] = total(x * y)
    support["yy"] = total(y * y)
    support["sight"] = total(sight[:, 0]) + 1j * total(sight[:, 1])
    support["occupancy"] = total(sample.occupancy[point])
    support["false_alarms"] = total(sample.false_alarms[point])
    support["radar"][owner] = sample.radar[point]

    fitted = (sight * state[:, d:]).sum(axis=1)
    measured = (sample.doppler[point] - fitted) ** 2 < scene.folded_beyond
    doppler, fitted = np.where(measured, sample.doppler[point], 0.0), measured * fitted
    limit = DOPPLER_CLIP**2 * (scene.doppler_variance + belief.doppler_spread[owner])
    support["doppler_count"] = total(1.0 * measured)
    support["doppler_squares"] = total(np.minimum((doppler - fitted) ** 2, limit)) / CLIPPED_VARIANCE
    support["doppler"] = total(doppler)
    support["doppler_square"] = total(doppler**2)
    support["doppler_fitted"] = total(fitted)
    support["doppler_misfit"] = total((doppler - fitted) ** 2)
