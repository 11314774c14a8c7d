"""The distributions that describe objects, as prior or as variational posterior."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from pivot_ros.core.arrays import Floats, Rows
from pivot_ros.core.planar import variance_along, vector
from pivot_ros.core.table.records import AXES, STATE, Record, Table, array


class BeliefRow(Record):
    """Gaussian state, gamma rate and Wishart shape of one object."""

    mean: Floats = array(STATE)  # mu: position, then velocity
    covariance: Floats = array(STATE, STATE)  # Sigma
    rate_shape: float  # eta
    rate_scale: float  # rho
    dof: float  # phi
    scatter: Floats = array(AXES, AXES)  # inverse of Phi
    doppler_spread: float  # variance that the object adds to sigma_v^2; inference leaves it alone


@dataclass(frozen=True)
class Belief(Rows):
    """The beliefs of K objects, as an array per field of `BeliefRow`."""

    mean: Floats
    covariance: Floats
    rate_shape: Floats
    rate_scale: Floats
    dof: Floats
    scatter: Floats
    doppler_spread: Floats

    @staticmethod
    def view(rows: Table[BeliefRow]) -> Belief:
        """Writing to its arrays changes the rows."""
        return Belief(*[rows[name] for name in BeliefRow.shapes])

    @property
    def dimensions(self) -> int:
        return int(self.scatter.shape[1])

    @property
    def position(self) -> Floats:
        return self.mean[:, : self.dimensions]

    @property
    def velocity(self) -> Floats:
        return self.mean[:, self.dimensions :]

    @property
    def rate(self) -> Floats:
        """Expected points per window."""
        return self.rate_shape * self.rate_scale

    @property
    def extent(self) -> Floats:
        """Covariance of an object's points: the inverse of the expected precision."""
        return self.scatter / self.dof[:, None, None]


class Gaussian(Protocol):
    """Any row with a state of position and velocity."""

    mean: Floats
    covariance: Floats


def position_of(state: Gaussian) -> complex:
    return vector(state.mean, 0)


def velocity_of(state: Gaussian) -> complex:
    return vector(state.mean, len(state.mean) // 2)


def velocity_variance(state: Gaussian, direction: complex) -> float:
    return variance_along(state.covariance, len(state.mean) // 2, direction)


def rate_of(belief: BeliefRow) -> float:
    return belief.rate_shape * belief.rate_scale


def extent_along(belief: BeliefRow, direction: complex) -> float:
    """The variance of the object's points in that direction."""
    return variance_along(belief.scatter, 0, direction) / belief.dof
