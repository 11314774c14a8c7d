"""An extended Kalman filter for how one radar really moves, given what its poses state.

In the axes that the poses give it, the radar's velocity is

    u = exp(-i yaw) ((1 + scale) v - delay a + i omega lever) + error

for a stated velocity v, acceleration a and turn rate omega. The error lasts for a moment: a bump, a slip or
noise. The rest is calibration. Each scan's still background measures u.
"""

from __future__ import annotations

import math

from pivot_ros.core.arrays import Floats
from pivot_ros.core.planar import TINY, clamp, dot, norm, turned_by, unit, vector
from pivot_ros.core.table.records import Record, array

ERROR, SCALE, YAW, DELAY, LEVER, STATES = 0, 2, 3, 4, 5, 7  # the error and the lever take two places each

# Standard deviations at the start, and of the change in a second
FIRST_SCALE, SCALE_DRIFT = 0.03, 2e-4
FIRST_YAW, YAW_DRIFT = 0.035, 1e-4  # rad
FIRST_DELAY, DELAY_DRIFT = 0.05, 1e-4  # s
FIRST_LEVER = 0.3  # m; it also stands for the sideslip in a bend
UNKNOWN_YAW, UNKNOWN_YAW_DRIFT = 0.1, 3e-3  # without a mount, the yaw includes a compass's drift
UNKNOWN_LEVER = 2.0

ERROR_TIME = 0.15  # s for which an error lasts
FIRST_ERROR, LEAST_ERROR, LARGEST_ERROR = 0.15, 0.03, 0.4  # m/s; its standard deviation is learned
ERROR_MEMORY = 2.0  # s
FREE_ACCELERATION = 3.0  # m/s², of a radar whose velocity nothing states
UNKNOWN_SPEED = 50.0  # m/s
ACCELERATION_MEMORY = 0.12  # s
HARDEST_ACCELERATION = 6.0  # m/s²; more is taken for a glitch in the poses
LONGEST_STEP = 1.0  # s; over a longer one, nothing is known of the acceleration
WAY_MEMORY = 200.0  # m


class RadarMotion(Record):
    mean: Floats = array(STATES)
    covariance: Floats = array(STATES, STATES)
    time: float
    error_variance: float  # how far the stated velocity is to be doubted
    yaw_drift: float
    agreement: float  # fading share of its scans under way that showed a background where it was expected
    background_share: float  # of their points

    # What is stated, in the fixed frame
    place: complex
    axis: complex  # the radar's x axis
    velocity: complex
    acceleration: complex  # without the part that comes from turning
    last_acceleration: complex
    turn_rate: float
    stated_way: float  # fading sums of its speed over time,
    posed_way: float  # and of the steps of its pose

    jacobian: Floats = array(STATES, 2)  # of u
    gain: Floats = array(STATES)  # scratch


def start(motion: RadarMotion) -> None:
    """`motion` comes in blank."""
    motion.time = -math.inf
    motion.error_variance = FIRST_ERROR**2
    motion.yaw_drift = YAW_DRIFT
    reset(motion, SCALE, 0.0, FIRST_SCALE)
    reset(motion, YAW, 0.0, FIRST_YAW)
    reset(motion, DELAY, 0.0, FIRST_DELAY)
    for axis in range(2):
        reset(motion, LEVER + axis, 0.0, FIRST_LEVER)


def start_unmounted(motion: RadarMotion, yaw: float) -> None:
    """For a radar that has been found to point that way, and may sit anywhere on its vehicle."""
    motion.yaw_drift = UNKNOWN_YAW_DRIFT
    reset(motion, YAW, yaw, UNKNOWN_YAW)
    for axis in range(2):
        reset(motion, ERROR + axis, 0.0, FIRST_ERROR)
        reset(motion, LEVER + axis, 0.0, UNKNOWN_LEVER)


def reset(motion: RadarMotion, state: int, value: float, deviation: float) -> None:
    for other in range(STATES):
        motion.covariance[state, other] = motion.covariance[other, state] = 0.0
    motion.mean[state] = value
    motion.covariance[state, state] = deviation**2


def predict(motion: RadarMotion, time: float, pose: Floats, rate: Floats) -> float:
    """To a scan whose motion is stated. Returns the time step."""
    elapsed = max(time - motion.time, 0.0)
    motion.time = time
    _note_stated(motion, pose, rate, elapsed)
    kept, covariance = math.exp(-elapsed / ERROR_TIME), motion.covariance
    for axis in range(ERROR, ERROR + 2):
        motion.mean[axis] *= kept
        for other in range(STATES):
            covariance[axis, other] *= kept
            covariance[other, axis] *= kept
        covariance[axis, axis] += (1 - kept**2) * motion.error_variance
    elapsed = min(elapsed, LONGEST_STEP)
    covariance[SCALE, SCALE] += elapsed * SCALE_DRIFT**2
    covariance[YAW, YAW] += elapsed * motion.yaw_drift**2
    covariance[DELAY, DELAY] += elapsed * DELAY_DRIFT**2
    _linearise(motion)
    return elapsed


def predict_freely(motion: RadarMotion, time: float) -> None:
    """To a scan whose motion nothing states. The error is then the whole velocity."""
    change = min(FREE_ACCELERATION * (time - motion.time), UNKNOWN_SPEED)
    motion.time = time
    motion.velocity = motion.acceleration = 0j
    motion.turn_rate = 0.0
    for axis in range(ERROR, ERROR + 2):
        motion.covariance[axis, axis] += change**2
    _linearise(motion)


def velocity_of(motion: RadarMotion) -> complex:
    """u."""
    return _calibrated(motion) + vector(motion.mean, ERROR)


def velocity_variance(motion: RadarMotion) -> float:
    """Of u, as the mean of its two axes."""
    total = 0.0
    for a in range(STATES):
        for b in range(STATES):
            slopes = dot(vector(motion.jacobian[a], 0), vector(motion.jacobian[b], 0))
            total += motion.covariance[a, b] * slopes
    return total / 2


def allow_for_error(motion: RadarMotion, innovation: complex) -> None:
    """Errors have heavy tails. So a large one is put down to the calibration only if it lasts."""
    for axis in range(ERROR, ERROR + 2):
        motion.covariance[axis, axis] = max(motion.covariance[axis, axis], dot(innovation, innovation))


def observe(motion: RadarMotion, row: complex, innovation: float) -> None:
    """A measurement of row . u, with unit variance, that exceeds the expected value by `innovation`."""
    gain = motion.gain
    covariance = motion.covariance
    variance = 1.0  # S = H P H' + 1
    for a in range(STATES):
        gain[a] = 0.0
    for b in range(STATES):
        slope = dot(row, vector(motion.jacobian[b], 0))
        for a in range(STATES):
            gain[a] += covariance[a, b] * slope
    for a in range(STATES):
        variance += dot(row, vector(motion.jacobian[a], 0)) * gain[a]
    for a in range(STATES):
        motion.mean[a] += gain[a] * innovation / variance
        for b in range(STATES):
            covariance[a, b] -= gain[a] * gain[b] / variance


def learn_error_variance(motion: RadarMotion, elapsed: float, found: bool) -> None:
    """So the stated motion weighs as much as it has agreed with the still world."""
    square = LARGEST_ERROR**2
    if found:
        error, covariance = vector(motion.mean, ERROR), motion.covariance
        square = (dot(error, error) + covariance[ERROR, ERROR] + covariance[ERROR + 1, ERROR + 1]) / 2
    gain = -math.expm1(-elapsed / ERROR_MEMORY)
    variance = motion.error_variance + gain * (square - motion.error_variance)
    motion.error_variance = clamp(variance, LEAST_ERROR**2, LARGEST_ERROR**2)


def _note_stated(motion: RadarMotion, pose: Floats, rate: Floats, elapsed: float) -> None:
    place, velocity = complex(pose[0, 3], pose[1, 3]), complex(rate[0, 3], rate[1, 3])
    axis = complex(pose[0, 0], pose[1, 0])
    motion.turn_rate = rate[1, 0] * pose[0, 0] + rate[1, 1] * pose[0, 1] + rate[1, 2] * pose[0, 2]
    if elapsed > LONGEST_STEP:
        motion.acceleration = motion.last_acceleration = 0j
    elif elapsed > 0:
        # The newest change is held back for a scan: it shares its noise with v, which would feign a delay
        turn = unit(axis) * unit(motion.axis).conjugate()
        gain = -math.expm1(-elapsed / ACCELERATION_MEMORY)
        motion.acceleration = motion.last_acceleration * turn
        change = (velocity - motion.velocity * turn) * (1 / elapsed)
        motion.last_acceleration = motion.acceleration + gain * (change - motion.acceleration)
        if norm(motion.last_acceleration) > HARDEST_ACCELERATION:
            motion.acceleration = motion.last_acceleration = 0j
        _note_way(motion, norm(velocity + motion.velocity) * elapsed / 2, norm(place - motion.place))
    motion.place = place
    motion.velocity = velocity
    motion.axis = axis


def _note_way(motion: RadarMotion, stated: float, posed: float) -> None:
    kept = math.exp(-stated / WAY_MEMORY)
    motion.stated_way = kept * motion.stated_way + stated + TINY
    motion.posed_way = kept * motion.posed_way + min(posed, 2 * stated) + TINY  # more is a jump


def _calibrated(motion: RadarMotion) -> complex:
    mean = motion.mean
    velocity = (1 + mean[SCALE]) * motion.velocity - mean[DELAY] * motion.acceleration
    velocity += 1j * motion.turn_rate * motion.axis * vector(mean, LEVER)
    return velocity * turned_by(-mean[YAW])


def _linearise(motion: RadarMotion) -> None:
    back = turned_by(-motion.mean[YAW])
    by_scale = motion.velocity * back
    by_yaw = -1j * _calibrated(motion)
    by_delay = -motion.acceleration * back
    by_lever = 1j * motion.turn_rate * motion.axis * back
    slopes = (1 + 0j, 1j, by_scale, by_yaw, by_delay, by_lever, 1j * by_lever)
    for state in range(STATES):
        motion.jacobian[state, 0] = slopes[state].real
        motion.jacobian[state, 1] = slopes[state].imag
