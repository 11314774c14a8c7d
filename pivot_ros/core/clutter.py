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
        values = np.asarray(self.intensity)
        if values.ndim != 2 or not self.cell > 0 or not (np.isfinite(values) & (values >= 0)).all():
            raise InputError(
                "a clutter map needs a positive cell size and a grid of finite values, none negative"
            )

    def at(self, position: Floats) -> Floats:
        """NaN outside the map."""
        column, row = np.floor((position[:, :2] - self.origin) / self.cell).T
        rows, columns = self.intensity.shape
        inside = (column >= 0) & (column < columns) & (row >= 0) & (row < rows)
        values = np.full(len(position), np.nan)
        values[inside] = self.intensity[row[inside].astype(int), column[inside].astype(int)]
        return values
