"""The calculations whose cost grows with object-point pairs, or with the modes of many tracks."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, ParamSpec, Protocol, TypeVar

import numpy as np

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.priors.dynamics import Dynamics
from pivot_ros.core.sampling.scene import Scene
from pivot_ros.core.table.hypotheses import Hypothesis
from pivot_ros.core.table.modes import Modes
from pivot_ros.core.table.records import Table
from pivot_ros.core.table.track import Track

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

# Variational covariances are too narrow: they take the soft association as given. Louis's identity
# subtracts the information that this doubt removes. At most this share of it is taken away.
MOST_MISSING = 0.75
LEAST_DOUBT = 1e-4  # r (1 - r) under which a pair is left out of that sum


class CompileError(Exception):
    """A function could not be compiled, and so has changed nothing."""


class Schedule(NamedTuple):
    """How long to iterate. An update smaller than `tolerance` is not applied, so settled objects rest."""

    rounds: int
    tolerance: float
    first_clutter: float = 1.0  # scales the clutter in the round that starts fresh objects
    widens: bool = True  # without it, `widened_covariance` is the variational one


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


class Backend(Protocol):
    """A fresh object meets the points through its predictive density in the first round.

    The variational density would be near zero wherever the state is still uncertain.
    """

    NAME: str
    SLOWNESS: float  # roughly, its time over that of the compiled one

    def run(self, function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        """A plain function of tables and settings, compiled if this back end can.

        It may use `math`, loops and other such functions of the project, and must not allocate.
        Any `settings` are its last argument.
        """

    def iterate(self, scene: Scene, hypotheses: Table[Hypothesis], schedule: Schedule) -> tuple[int, bool]:
        """Stage 1 on each `q`. Returns the rounds run, and whether it converged.

        An object whose association mass falls under `least_mass` has its `weight` set to zero.
        Two calls give what one call of their summed rounds gives.
        """

    def associate(self, scene: Scene, hypotheses: Table[Hypothesis]) -> Association:
        """The association update of each `q` and `weight`, unnormalised."""

    def weigh(
        self, scene: Scene, association: Association, candidates: Table[Hypothesis], schedule: Schedule
    ) -> None:
        """Stage 2 for each candidate alone, against `association` without its `row` and `partner`.

        Any rounds refine `detected`. Writes `gain`, `divergence` and `widened_covariance`.
        """

    def predict_modes(self, tracks: Table[Track], model: Dynamics) -> None:
        """Mix each track's modes and move them on, given its `switching_scale` and `wander`.

        Here and below, a mode that it cannot be in keeps a probability of zero, and its state has no meaning.
        """

    def combine_modes(self, tracks: Table[Track], power: float, mid_offset: float) -> None:
        """Set each state to the moments of its modes, weighted by their probabilities to this power."""

    def correct_modes(
        self, tracks: Table[Track], hypotheses: Table[Hypothesis], mid_offset: float, jitter: float
    ) -> Table[Modes]:
        """The modes given the likelihood detected / prior. Adds their log evidence to `log_odds`.

        The centre of an object's points is off by the share `jitter` of its extent.
        """

    def blend_modes(self, tracks: Table[Track], corrected: Table[Modes]) -> None:
        """Mix the corrected modes into the tracks' own. The probabilities of both add up to one."""
