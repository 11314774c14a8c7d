"""A map of the clutter, for those who know it beforehand."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError


class ClutterHint(NamedTuple):
    """Per point: the intensity is multiplied by one, and then raised by the other."""

    factor: Floats
    extra: Floats


@dataclass(frozen=True)
class ClutterMap:
    """Clutter points per square metre and step, on a grid in the fixed frame."""

    origin: Floats  # x, y of the corner of cell [0, 0]
    cell: float
    intensity: Floats  # rows along y, columns along x

    def __post_init__(self) -> None:
        try:
            origin, values = np.asarray(self.origin, float), np.asarray(self.intensity, float)
            has_form = origin.shape == (2,) and values.ndim == 2 and self.cell > 0
        except (TypeError, ValueError):
            has_form = False
        if not (has_form and np.isfinite(origin).all() and (np.isfinite(values) & (values >= 0)).all()):
            raise InputError(
                "a clutter map needs an origin of x and y, a positive cell size "
                "and a grid of finite values, none negative"
            )
        object.__setattr__(self, "intensity", values)

    def at(self, position: Floats) -> Floats:
        """NaN outside the map."""
        column, row = np.floor((position[:, :2] - self.origin) / self.cell).T
        rows, columns = self.intensity.shape
        inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        values = np.full(len(position), np.nan)
        values[inside] = self.intensity[row[inside].astype(int), column[inside].astype(int)]
        return values
