"""The unit of the times in a table or in file names, and times that fold back."""

from __future__ import annotations

import logging

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.events import LONGEST_TURN, MAX_STEP_BACK

log = logging.getLogger(__name__)

SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": 86400.0}
LATEST_TIME = 1e11  # s; today's date in milliseconds is beyond it
_UNIX_TIMES = (9.4e8, 4.2e9)  # the years 2000 to 2100
_SLOWEST_WITH_DOPPLER = 5.0  # s between scans
_FOLD_STEPS = 10.0  # usual steps that time must go back by
_MOSTLY_FORWARD = 8  # steps forward for each one back, in a file that was written in order of time


def unix_unit(time: float) -> str:
    """The unit in which this is a date of our century, or else seconds."""
    low, high = _UNIX_TIMES
    return next((unit for unit in ("ms", "us", "ns") if low < time * SECONDS_IN[unit] < high), "s")


def likely_scale(times: Floats, has_doppler: bool, name: object) -> float:
    """For sorted times of no stated unit: 1, unless scans are too far apart for that to be seconds."""
    step = float(np.median(np.diff(times))) if len(times) > 2 else 0.0
    if step < (_SLOWEST_WITH_DOPPLER if has_doppler else LONGEST_TURN):
        return 1.0
    unit = next((unit for unit in ("ms", "us") if step * SECONDS_IN[unit] < _SLOWEST_WITH_DOPPLER), "ns")
    if not has_doppler or (times != np.round(times)).any():
        log.warning(
            "%s: scans are %g s apart; if its times are not seconds, set recording.time_unit, as to %s",
            *(name, step, unit),
        )
        return 1.0
    log.warning(
        "%s: scans would be %g s apart, so its times are taken as %s; set recording.time_unit to settle it",
        *(name, step, unit),
    )
    return SECONDS_IN[unit]


def folds_in(times: Floats) -> Floats:
    """For times as written, how far each must be put forward so that they go on where they fell back."""
    steps = np.diff(times)
    if not (steps > 0).any():
        return np.zeros(len(times))
    usual = float(np.median(steps[steps > 0]))
    folded = steps < -max(_FOLD_STEPS * usual, MAX_STEP_BACK)
    return np.concatenate([[0.0], np.cumsum(np.where(folded, usual - steps, 0.0))])


def was_written_in_order(times: Floats) -> bool:
    steps = np.diff(times)
    return bool((steps > 0).sum() >= _MOSTLY_FORWARD * (steps < 0).sum())
