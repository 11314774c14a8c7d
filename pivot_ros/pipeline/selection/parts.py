"""Joins the tracks that are parts of one body.

A lorry or a ship returns clumps, and several Gaussians always fit clumps better than one, so the ELBO
keeps them apart. Separate objects do not travel in line, at one velocity, with next to no gap.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.belief import mahalanobis, outer
from pivot_ros.pipeline.selection.bodies import Bodies
from pivot_ros.settings.moving import BodySettings

END_SIGMAS = 1.7  # where an evenly filled body ends
VELOCITY_SIGMAS = 3.5
TWIN_SIGMAS = 2.0  # of the radar's noise; the points of two tracks this near form a single peak
SPEED_TOLERANCE = 0.03  # of the speed; parts of a turning body differ a little


class Parts:
    """A body goes by the id of its oldest part, and keeps it when that part ends."""

    def __init__(self) -> None:
        self._names: dict[int, int] = {}  # of the body that each part was last in
        self._groups: tuple[Ints, Ints] | None = None  # each body's first part, and each part's body
        self._ids: Ints = np.zeros(0, np.int64)

    def group(self, tracks: Bodies, single_plots: bool, settings: BodySettings) -> None:
        """Where the radar sends `single_plots`, a track of one point is a whole object."""
        if not (settings.gap or self._names):
            self._groups, self._ids = None, tracks.id
            return
        divisible = tracks.rate > 1.5 * single_plots
        leader, count = _leaders(tracks, divisible, self._former(tracks), settings), len(tracks)
        self._groups = None if leader is None else np.unique(leader, return_inverse=True)
        leaders, body = self._groups or (tracks.id, np.arange(count))
        self._ids = self._name(tracks, body, len(leaders)) if self._groups or self._names else tracks.id

    def join(self, tracks: Bodies, owner: Ints) -> tuple[Bodies, Ints]:
        """The bodies of the tracks that were last grouped, and each point's row among them."""
        if self._groups:
            tracks, owner = _united(tracks, *self._groups), np.append(self._groups[1], -1)[owner]
        return tracks if tracks.id is self._ids else replace(tracks, id=self._ids), owner

    def _former(self, tracks: Bodies) -> Ints:
        """The name of the body that each track was last in, or -1 if it stood alone."""
        if not self._names:
            return np.full(len(tracks), -1)
        names = self._names | {name: name for name in self._names.values() if name not in self._names}
        return np.array([names.get(part, -1) for part in tracks.id.tolist()], np.int64)

    def _name(self, tracks: Bodies, body: Ints, count: int) -> Ints:
        ids = tracks.id.tolist()
        names, claimed = np.full(count, np.iinfo(np.int64).max), set(ids)
        np.minimum.at(names, body, tracks.id)
        heirs = [row for row, part in enumerate(ids) if part in self._names]
        rate = tracks.rate
        for row in sorted(heirs, key=lambda row: -rate[row]):
            name = self._names[ids[row]]
            if name not in claimed and name < names[body[row]]:
                claimed.add(name)
                names[body[row]] = name
        rows = np.flatnonzero(names[body] != tracks.id)
        self._names = dict(zip(tracks.id[rows].tolist(), names[body[rows]].tolist(), strict=True))
        return names


def _leaders(tracks: Bodies, divisible: Bools, former: Ints, settings: BodySettings) -> Ints | None:
    """For each track, the row of the first part of its body. None if every track stands alone."""
    under_way = (tracks.speed > settings.speed) & (tracks.motion > 0.5)
    rows = np.flatnonzero(divisible & (under_way | (former >= 0)))
    if len(rows) < 2 or not settings.gap:
        return None
    leader, pairs = (
        np.arange(len(tracks)),
        rows[cKDTree(tracks.position[rows]).query_pairs(settings.length * 0.6, output_type="ndarray")],
    )
    pairs = pairs[
        under_way[pairs].all(axis=1)
        | ((former[pairs[:, 0]] == former[pairs[:, 1]]) & (former[pairs[:, 0]] >= 0))
    ]
    if not len(pairs):
        return None
    gap = _gaps(tracks[pairs[:, 0]], tracks[pairs[:, 1]], settings)
    members: dict[int, list[int]] = {}
    for pair in pairs[np.argsort(gap, kind="stable")[: np.count_nonzero(gap < 1)]]:
        first, second = sorted(leader[pair].tolist())
        parts = members.get(first, [first]) + members.get(second, [second])
        if first != second and np.linalg.norm(np.ptp(tracks.position[parts], axis=0)) < settings.length:
            members[first], leader[parts] = parts, first
    return leader if members else None


def _gaps(first: Bodies, second: Bodies, settings: BodySettings) -> Floats:
    """The gap between two parts over the largest allowed; infinite unless in line, twins or a limb."""
    d, share = first.extent.shape[1], (first.rate / (first.rate + second.rate))[:, None]
    velocity = share * first.velocity[:, :2] + (1 - share) * second.velocity[:, :2]
    speed = np.maximum(np.hypot(*velocity.T), 1e-9)
    heading, apart = velocity / speed[:, None], (first.position - second.position)[:, :2]
    slow = speed < settings.speed  # a body that has slowed down stays whole, though its heading is lost
    heading[slow] = apart[slow] / np.maximum(np.hypot(*apart[slow].T), 1e-9)[:, None]
    aside = np.abs(heading[:, 0] * apart[:, 1] - heading[:, 1] * apart[:, 0])
    gap = np.abs((heading * apart).sum(axis=1))
    for part in (first, second):
        length = np.einsum("ka,kab,kb->k", heading, part.extent[:, :2, :2], heading)
        gap -= END_SIGMAS * np.sqrt(length)
    spread = first.covariance[:, d:, d:] + second.covariance[:, d:, d:]
    spread += (SPEED_TOLERANCE * speed[:, None, None]) ** 2 * np.eye(d)
    faster = first.velocity - second.velocity
    mismatch = mahalanobis(faster, spread)
    in_line = (aside < settings.width) & (mismatch < VELOCITY_SIGMAS**2)
    limb = (np.hypot(*apart.T) < settings.width) & (np.hypot(*faster[:, :2].T) < settings.limb_speed)
    limb &= (first.velocity * second.velocity).sum(axis=1) > 0
    noise = np.minimum(first.blur, second.blur)
    twins = ((apart**2).sum(axis=1) < TWIN_SIGMAS**2 * noise) & (mismatch < VELOCITY_SIGMAS**2)
    return np.where(
        limb | twins, 0.0, np.where(in_line, gap / (settings.gap + settings.headway * speed), np.inf)
    )


def _united(tracks: Bodies, leaders: Ints, body: Ints) -> Bodies:
    """One row per body, with the moments of all its parts' points."""
    bodies, d, points = tracks[leaders], tracks.extent.shape[1], tracks.rate * tracks.existence
    share = points / np.bincount(body, points)[body]

    def average(values: Floats) -> Floats:
        sums = np.zeros((len(leaders), *values.shape[1:]))
        np.add.at(sums, body, (values.T * share).T)
        return sums

    for name in ("existence", "detection", "sightings", "motion"):
        np.maximum.at(getattr(bodies, name), body, getattr(tracks, name))
    np.minimum.at(bodies.born, body, tracks.born)
    mean = average(tracks.mean)
    return replace(
        bodies,
        mean=mean,
        covariance=average(tracks.covariance),
        extent=average(tracks.extent + outer(tracks.position - mean[body, :d])),
        points=np.bincount(body, tracks.points * tracks.existence) / bodies.existence,
        rate=np.bincount(body, points) / bodies.existence,
    )
