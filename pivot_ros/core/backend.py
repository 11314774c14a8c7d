"""The calculations whose cost grows with object-point pairs, or with the modes of many tracks."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.belief import Belief
from pivot_ros.core.modes import Dynamics, Modes
from pivot_ros.core.scene import Scene

# Variational covariances are too narrow: they take the soft association as given. Louis's identity
# subtracts the information that this doubt removes. At most this share of it is taken away.
MOST_MISSING = 0.75
LEAST_DOUBT = 1e-4  # r (1 - r) under which a pair is left out of that sum


class Schedule(NamedTuple):
    """How long to iterate. An update smaller than `tolerance` is not applied, so settled objects rest."""

    rounds: int
    tolerance: float
    first_clutter: float = 1.0  # scales the clutter in the round that starts fresh objects
    threads: int = 1  # that Stage 2 may use


class Association(NamedTuple):
    """The terms of S_j^sum. The largest is kept apart, so that leaving it out cancels nothing."""

    start: Ints  # (K + 1,): object k owns pairs start[k] to start[k + 1]
    point: Ints  # per pair
    intensity: Floats  # per pair: weight_k * S_j^k
    strongest: Ints  # per point: the object with the largest term, or -1 for clutter
    top: Floats  # per point: that term, or 0 for clutter
    others: Floats  # per point: clutter plus every other term

    def pair_owners(self) -> Ints:
        """The object of each pair."""
        return np.arange(len(self.start) - 1).repeat(np.diff(self.start))


class Evidence(NamedTuple):
    gain: Floats  # g(D_k = 1) - g(D_k = 0)
    divergence: Floats  # KL(q || prior) of state, rate and shape
    covariance: Floats  # of the state, widened for the doubt about which points are the object's


class Backend(Protocol):
    """A fresh object meets the points through its predictive density in the first round.

    The variational density would be near zero wherever the state is still uncertain.
    """

    NAME: str
    SLOWNESS: float  # roughly, its time over that of the compiled one

    def iterate(
        self,
        scene: Scene,
        prior: Belief,
        q: Belief,
        weight: Floats,
        least_mass: Floats,
        fresh: Bools,
        schedule: Schedule,
    ) -> tuple[int, bool]:
        """Stage 1 on `q`, in place. Returns the rounds run, and whether it converged.

        An object whose association mass falls under `least_mass` has its `weight` set to zero.
        Two calls give what one call of their summed rounds gives.
        """

    def associate(self, scene: Scene, q: Belief, weight: Floats) -> Association:
        """The association update, unnormalised."""

    def weigh(
        self,
        scene: Scene,
        association: Association,
        prior: Belief,
        q: Belief,
        absent: Ints,
        fresh: Bools,
        schedule: Schedule,
    ) -> Evidence:
        """Stage 2 for T candidates, each alone against `association` without its two `absent` objects.

        `absent` is (T, 2), with -1 for none. Any rounds refine `q` in place, given detection.
        """

    def predict_modes(self, modes: Modes, restless: Floats, extent: Floats, model: Dynamics) -> Modes:
        """Mix the modes and move them on. `restless` scales each one's chance of being left."""

    def combine_modes(self, modes: Modes, weight: Floats) -> tuple[Floats, Floats]:
        """The mean and covariance of each track's modes under these weights."""

    def correct_modes(self, modes: Modes, prior: Belief, q: Belief, view: Floats) -> tuple[Modes, Floats]:
        """The modes given the likelihood q / prior, and the logarithm of their evidence over the prior's."""

    def blend_modes(self, detected: Modes, missed: Modes, share: Floats) -> None:
        """Mix the states of the second into the first, in place, with its `share` of each mode."""
