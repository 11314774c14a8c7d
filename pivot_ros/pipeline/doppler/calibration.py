"""What the motion filters have learned of the odometry and the mounts, and how much of it is acted on."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from pivot_ros.core.planar import TINY, ramp, vector
from pivot_ros.core.table.records import Table
from pivot_ros.pipeline.doppler.motion_filter import (
    DELAY,
    LEVER,
    SCALE,
    UNKNOWN_YAW_DRIFT,
    YAW,
    RadarMotion,
)
from pivot_ros.pipeline.fault_log import POSES

# Points are moved from these errors on, and in full from twice as much. Less may be the radar's own bias.
LEAST_SCALE = 0.007
LEAST_YAW = math.radians(0.4)
LEAST_DELAY = 0.015  # s
# The user is told from these on. A radar usually takes a tenth of a second to send a scan.
NOTABLE_SCALE, NOTABLE_YAW, NOTABLE_DELAY = 0.025, math.radians(1.5), 0.15
FROM_SIGMAS, BY_SIGMAS = 3.0, 6.0  # an error is believed from the first on, and in full by the second


class Correction(NamedTuple):
    """To the stated poses of one radar."""

    yaw: float
    delay: float
    lever: complex


def scale_errors(motions: Table[RadarMotion]) -> tuple[float, float]:
    """The true speed over the stated one, less 1. Then the same for the way that the poses cover."""
    scale, deviation = _speed_scale(motions)
    scale *= _trust(scale, deviation, LEAST_SCALE)
    if scale == 0:
        return 0.0, 0.0
    stated = posed = TINY
    for motion in motions:
        stated += motion.stated_way
        posed += motion.posed_way
    way = (1 + scale) * stated / posed - 1
    return scale, way * ramp(abs(way), LEAST_SCALE / 2, LEAST_SCALE)


def correction_of(motion: RadarMotion) -> Correction:
    yaw, delay = motion.mean[YAW], motion.mean[DELAY]
    delay *= _trust(delay, _deviation(motion, DELAY), LEAST_DELAY)
    if motion.yaw_drift == UNKNOWN_YAW_DRIFT:
        return Correction(yaw, delay, vector(motion.mean, LEVER))
    return Correction(yaw * _trust(yaw, _deviation(motion, YAW), LEAST_YAW), delay, 0j)


def describe(motion: RadarMotion, motions: Table[RadarMotion]) -> dict[str, float]:
    """Under their published names, the values that are known well enough to act on."""
    scale, deviation = _speed_scale(motions)
    values = {
        "speed_scale": (1 + scale, deviation, LEAST_SCALE),
        "yaw_error": (math.remainder(motion.mean[YAW], math.tau), _deviation(motion, YAW), LEAST_YAW),
        "delay": (motion.mean[DELAY], _deviation(motion, DELAY), LEAST_DELAY),
    }
    return {name: float(value) for name, (value, deviation, least) in values.items() if deviation < least}


def faults(source: str, motion: RadarMotion, motions: Table[RadarMotion]) -> Iterator[tuple[str, str, str]]:
    """For each error that is notable beyond doubt: its kind, its subject, and its cure in words."""
    scale, deviation = _speed_scale(motions)
    if abs(scale) - FROM_SIGMAS * deviation > NOTABLE_SCALE:
        cause = f"by Doppler the speed is {1 + scale:.3f} times the stated one, which is corrected"
        yield "speed_scale", POSES, f"{cause}; check the wheel radius, or radar.doppler_scale"
    yaw = math.remainder(motion.mean[YAW], math.tau)
    if abs(yaw) - FROM_SIGMAS * _deviation(motion, YAW) > NOTABLE_YAW:
        yield "yaw_error", source, turn_problem(source, yaw)
    delay = motion.mean[DELAY]
    if abs(delay) - FROM_SIGMAS * _deviation(motion, DELAY) > NOTABLE_DELAY:
        cause = f"{source} is stamped {abs(delay):.2f} s {'late' if delay > 0 else 'early'} against the poses"
        yield "delay", source, f"{cause}, which is corrected; check its driver's stamps"


def turn_problem(source: str, yaw: float) -> str:
    side = "left" if yaw > 0 else "right"
    degrees = float(f"{abs(math.degrees(yaw)):.2g}")
    cause = f"{source} points {degrees:g} degrees further {side} than stated"
    return f"{cause}, which is corrected; add {yaw:.2f} rad to the yaw of its mount"


def _speed_scale(motions: Table[RadarMotion]) -> tuple[float, float]:
    """All radars share it. Returns it, less 1, and its standard deviation."""
    total = information = 0.0
    for motion in motions:
        total += motion.mean[SCALE] / motion.covariance[SCALE, SCALE]
        information += 1 / motion.covariance[SCALE, SCALE]
    return total / information, 1 / math.sqrt(information)


def _deviation(motion: RadarMotion, state: int) -> float:
    return math.sqrt(motion.covariance[state, state])


def _trust(error: float, deviation: float, least: float) -> float:
    """It rises smoothly, since a step in the poses would move every track."""
    if abs(error) <= least:
        return 0.0
    is_known = ramp(deviation, 2 * least, least)
    is_large = ramp(abs(error), least, 2 * least)
    is_significant = ramp(abs(error) / deviation, FROM_SIGMAS, BY_SIGMAS)
    return is_known * is_large * is_significant
