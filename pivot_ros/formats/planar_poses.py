"""Poses for the recordings that give only a yaw and a place on the ground."""

from __future__ import annotations

import math

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import Transform


def yaw_quaternion(yaw: float) -> Floats:
    return np.array([0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)])


def planar_transform(
    time: float, parent: str, child: str, yaw: float, x: float = 0.0, y: float = 0.0, static: bool = False
) -> Transform:
    return Transform(time, parent, child, np.array([x, y, 0.0]), yaw_quaternion(yaw), static)
