"""Runs the selection on each window's tracks."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.core.tracker import Step
from pivot_ros.pipeline.results import Reason, Window
from pivot_ros.pipeline.selection.settings import MovingSettings


class Selector:
    def __init__(self, settings: MovingSettings) -> None:
        self.settings = settings

    def select(self, window: Window, step: Step) -> tuple[Floats, Ints]:
        """Each track's probability of moving, and the `Reason` it is not reported as moving."""
        belief = step.tracks.belief
        d, velocity = belief.dimensions, belief.velocity
        spread = belief.covariance[:, d:, d:] + self.settings.min_speed**2 / 4 * np.eye(d)
        distance = (velocity * np.linalg.solve(spread, velocity[:, :, None])[:, :, 0]).sum(axis=1)
        probability = expit(distance / 2 - 4)
        return probability, np.where(probability > 0.5, Reason.NONE, Reason.STILL)
