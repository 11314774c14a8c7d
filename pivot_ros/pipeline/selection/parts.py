"""Joins the tracks that are parts of one body.

A lorry or a ship returns clumps, and several Gaussians always fit clumps better than one, so the ELBO
keeps them apart. Separate objects do not travel in line, at one velocity, with next to no gap.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.belief import Belief, mahalanobis, outer
from pivot_ros.core.tracker import Step
from pivot_ros.core.tracks import Tracks
from pivot_ros.settings.moving import BodySettings

END_SIGMAS = 1.7  # where an evenly filled body ends
VELOCITY_SIGMAS = 3.5
SPEED_TOLERANCE = 0.03  # of the speed; parts of a turning body differ a little


class Bodies:
    """A body goes by the id of its oldest part, and keeps it when that part ends."""

    def __init__(self) -> None:
        self._names: dict[int, int] = {}  # of the body that each part was last in

    def join(self, step: Step, settings: BodySettings) -> Step:
        tracks = step.tracks
        if not (settings.gap or self._names):
            return step
        leaders, body = np.unique(_leaders(tracks, settings), return_inverse=True)
        if len(leaders) == len(tracks) and not self._names:
            return step
        joined = replace(_united(tracks, leaders, body), id=self._name(tracks, body, len(leaders)))
        return replace(step, tracks=joined, owner=np.append(body, -1)[step.owner])

    def rename(self, step: Step, heirs: dict[int, int]) -> Step:
        """Give some of the bodies that `join` returned other ids, from now on."""
        if not heirs:
            return step
        self._names = heirs | {part: heirs.get(name, name) for part, name in self._names.items()}
        ids = np.array([heirs.get(name, name) for name in step.tracks.id.tolist()], np.int64)
        return replace(step, tracks=replace(step.tracks, id=ids))

    def _name(self, tracks: Tracks, body: Ints, count: int) -> Ints:
        ids = tracks.id.tolist()
        names, claimed = np.full(count, np.iinfo(np.int64).max), set(ids)
        np.minimum.at(names, body, tracks.id)
        heirs = [row for row, part in enumerate(ids) if part in self._names]
        rate = tracks.belief.rate
        for row in sorted(heirs, key=lambda row: -rate[row]):
            name = self._names[ids[row]]
            if name not in claimed and name < names[body[row]]:
                claimed.add(name)
                names[body[row]] = name
        rows = np.flatnonzero(names[body] != tracks.id)
        self._names = dict(zip(tracks.id[rows].tolist(), names[body[rows]].tolist(), strict=True))
        return names


def _leaders(tracks: Tracks, settings: BodySettings) -> Ints:
    """For each track, the row of the first part of its body."""
    leader = np.arange(len(tracks))
    rows = np.flatnonzero(tracks.belief.speed > settings.speed)
    if len(rows) < 2 or not settings.gap:
        return leader
    pairs = rows[
        cKDTree(tracks.belief.position[rows]).query_pairs(settings.length * 0.6, output_type="ndarray")
    ]
    gap = _gaps(tracks.belief[pairs[:, 0]], tracks.belief[pairs[:, 1]], settings)
    members: dict[int, list[int]] = {}
    for pair in pairs[np.argsort(gap, kind="stable")[: np.count_nonzero(gap < 1)]]:
        first, second = sorted(leader[pair].tolist())
        parts = members.get(first, [first]) + members.get(second, [second])
        if (
            first != second
            and np.linalg.norm(np.ptp(tracks.belief.position[parts], axis=0)) < settings.length
        ):
            members[first], leader[parts] = parts, first
    return leader


def _gaps(first: Belief, second: Belief, settings: BodySettings) -> Floats:
    """The gap between two parts over the largest allowed; infinite unless in line, or one is a limb."""
    d, share = first.dimensions, (first.rate / (first.rate + second.rate))[:, None]
    velocity = share * first.velocity[:, :2] + (1 - share) * second.velocity[:, :2]
    speed = np.maximum(np.hypot(*velocity.T), 1e-9)
    heading, apart = velocity / speed[:, None], (first.position - second.position)[:, :2]
    aside = np.abs(heading[:, 0] * apart[:, 1] - heading[:, 1] * apart[:, 0])
    gap = np.abs((heading * apart).sum(axis=1))
    for part in (first, second):
        gap -= END_SIGMAS * np.sqrt(np.einsum("ka,kab,kb->k", heading, part.extent[:, :2, :2], heading))
    spread = first.covariance[:, d:, d:] + second.covariance[:, d:, d:]
    spread += (SPEED_TOLERANCE * speed[:, None, None]) ** 2 * np.eye(d)
    faster = first.velocity - second.velocity
    mismatch = mahalanobis(faster, spread)
    in_line = (aside < settings.width) & (mismatch < VELOCITY_SIGMAS**2)
    limb = (np.hypot(*apart.T) < settings.width) & (np.hypot(*faster[:, :2].T) < settings.limb_speed)
    limb &= (first.velocity * second.velocity).sum(axis=1) > 0
    return np.where(limb, 0.0, np.where(in_line, gap / (settings.gap + settings.headway * speed), np.inf))


def _united(tracks: Tracks, leaders: Ints, body: Ints) -> Tracks:
    """One track per body, with the moments of all its parts' points."""
    belief, bodies, d = tracks.belief, tracks[leaders], tracks.belief.dimensions

    def total(weight: Floats, values: Floats) -> Floats:
        sums = np.zeros((len(leaders), *values.shape[1:]))
        np.add.at(sums, body, (values.T * weight).T)
        return sums

    points = belief.rate * tracks.existence
    share = points / np.bincount(body, points)[body]
    mean = total(share, belief.mean)
    extent = total(share, belief.extent + outer(belief.position - mean[body, :d]))
    np.maximum.at(bodies.existence, body, tracks.existence)
    np.maximum.at(bodies.detection, body, tracks.detection)
    np.minimum.at(bodies.born, body, tracks.born)
    rate, dof = np.bincount(body, points) / bodies.existence, bodies.belief.dof
    rate_shape, covariance = bodies.belief.rate_shape, total(share, belief.covariance)
    united = Belief(mean, covariance, rate_shape, rate / rate_shape, dof, extent * dof[:, None, None])
    return replace(bodies, belief=united)
