"""The distributions that describe objects, as prior or as variational posterior."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Floats, Rows


@dataclass(frozen=True)
class Belief(Rows):
    """Gaussian state, gamma rate and Wishart shape of K objects in d dimensions."""

    mean: Floats  # mu, (K, 2d): position, then velocity
    covariance: Floats  # Sigma, (K, 2d, 2d)
    rate_shape: Floats  # eta
    rate_scale: Floats  # rho
    dof: Floats  # phi
    scatter: Floats  # inverse of Phi, (K, d, d)
    doppler_spread: Floats  # variance that the object adds to sigma_v^2; inference leaves it alone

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
    def speed(self) -> Floats:
        """In the horizontal plane."""
        return np.hypot(*self.velocity[:, :2].T)

    @property
    def rate(self) -> Floats:
        """Expected points per window."""
        return self.rate_shape * self.rate_scale

    @property
    def extent(self) -> Floats:
        """Covariance of an object's points: the inverse of the expected precision."""
        return self.scatter / self.dof[:, None, None]


def outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None, :]


def mahalanobis(vectors: Floats, covariances: Floats) -> Floats:
    """The squared distance of each vector under its own covariance."""
    return (vectors * np.linalg.solve(covariances, vectors[:, :, None])[:, :, 0]).sum(axis=1)


def blend(first: Belief, second: Belief, share: Floats) -> Belief:
    """One belief for the mixture that gives `first` the weight `share`. The state is moment matched."""
    rest = 1.0 - share
    share3, rest3 = share[:, None, None], rest[:, None, None]
    apart = first.mean - second.mean
    rate_shape = share * first.rate_shape + rest * second.rate_shape
    return Belief(
        second.mean + share[:, None] * apart,
        share3 * first.covariance + rest3 * second.covariance + share3 * rest3 * outer(apart),
        rate_shape,
        (share * first.rate + rest * second.rate) / rate_shape,
        share * first.dof + rest * second.dof,
        share3 * first.scatter + rest3 * second.scatter,
        second.doppler_spread,
    )
