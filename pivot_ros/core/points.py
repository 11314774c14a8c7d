"""The tracker's input: one window of radar points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pivot_ros.core.arrays import LEFT_OUT, Floats, Ints, Rows
from pivot_ros.core.errors import InputError


@dataclass(frozen=True)
class Points(Rows):
    """M points in a fixed frame of d = 2 or 3 dimensions."""

    position: Floats  # y_j, (M, d), m
    offset: Floats  # the point's own time minus the window's, s
    doppler: Floats  # v_j, m/s over ground, positive when receding; NaN where not measured
    sight: Floats  # e_j, (M, d), from the point's own sensor; a 3D unit ray cut down to d axes
    distance: Floats  # from that sensor, m; 0 where its place is unknown
    radar: Ints = LEFT_OUT  # the number of that sensor, from 0
    bearing_noise: Floats = LEFT_OUT  # rad, the least that its beam allows; 0 where that is not stated

    def __post_init__(self) -> None:
        if self.radar is None:
            object.__setattr__(self, "radar", np.zeros(len(self.offset), np.int64))
        if self.bearing_noise is None:
            object.__setattr__(self, "bearing_noise", np.zeros(len(self.offset)))

    @staticmethod
    def of(
        position: ArrayLike,
        doppler: ArrayLike = np.nan,
        sensor: ArrayLike | None = None,
        offset: ArrayLike = 0.0,
    ) -> Points:
        """Points seen from `sensor`. Every argument after the first is one value or one per point.

        Without a sensor, Doppler is taken as seen from the origin and no noise grows with range.
        """
        try:
            position = np.array(position, dtype=float, order="C")
        except (TypeError, ValueError):
            raise InputError("positions are no array of numbers; give (M, 2) or (M, 3)") from None
        if position.ndim != 2 or position.shape[1] not in (2, 3):
            raise InputError(f"positions have shape {position.shape}; give (M, 2) or (M, 3)")
        ray = position - _per_point("sensor", 0.0 if sensor is None else sensor, position.shape)
        distance = np.sqrt(np.einsum("ij,ij->i", ray, ray))
        return Points(
            position,
            _per_point("offset", offset, distance.shape),
            _per_point("doppler", doppler, distance.shape),
            ray / np.maximum(distance, 1e-9)[:, None],
            np.zeros(len(position)) if sensor is None else distance,
        )


def _per_point(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Floats:
    try:
        return np.full(shape, values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} does not fit shape {shape}; give one value or one per point") from None
