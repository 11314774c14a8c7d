"""The times of scans, from a table or from file names: their unit, their folds and their bursts."""

from __future__ import annotations

import logging
import re
from pathlib import Path

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError
from pivot_ros.pipeline.events import LONGEST_TURN, MAX_STEP_BACK
from pivot_ros.settings.recording import RecordingSettings

log = logging.getLogger(__name__)

SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": 86400.0}
LATEST_TIME = 1e11  # s; today's date in milliseconds is beyond it
_UNIX_TIMES = (9.4e8, 4.2e9)  # the years 2000 to 2100
_SLOWEST_WITH_DOPPLER = 5.0  # s between scans
_FOLD_STEPS = 10.0  # usual steps that time must go back by
_MOSTLY_FORWARD = 8  # steps forward for each one back, in a file that was written in order of time
_LAST_NUMBER = re.compile(r"(?:(\d{9,10})[._-](\d{9})|(\d+(?:\.\d+)?))\D*$")  # or seconds and nanoseconds
_FIRST_DATE = 9.4e8  # s; whole numbers below it count frames
# Seconds between bursts of rows, beyond which they may be the turns of an antenna
_SLOWEST_BURSTS = 0.6
# Share of a recording's time, at least, that lies in the pauses between bursts
_PAUSED_SHARE = 0.2
# A gap within a burst is shorter than this share of a pause
_GAP_IN_BURST = 0.25
# Share of the usual period by which a burst may be early or late
_BURST_JITTER = 0.2
# Share of the bursts that keep to that period, at least
_PUNCTUAL_SHARE = 2 / 3
# Bursts that it takes to show a period
_FEWEST_BURSTS = 5
# Distinct times in the average burst, at least; with fewer, some whole scans merely came close together
_FEWEST_IN_BURST = 1.2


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


def times_of_names(files: list[Path], settings: RecordingSettings, has_doppler: bool) -> Floats:
    """For a folder with a file for each scan."""
    folder = files[0].parent
    rate, unit = settings.frame_rate, settings.time_unit
    found = [_LAST_NUMBER.search(file.stem) for file in files]
    numbers = np.array([float(match[3] or f"{match[1]}.{match[2]}") for match in found if match])
    distinct = len(np.unique(numbers)) == len(files)
    are_counts = distinct and numbers.max() < _FIRST_DATE and not (numbers % 1).any()
    if rate:
        if are_counts:
            return numbers / rate
        ranks = numbers.argsort().argsort() if distinct else np.arange(len(files))
        return ranks / rate
    if not distinct or (unit == "auto" and are_counts):
        other = ", or recording.time_unit if the names are times" if distinct else ""
        raise InputError(
            f"the names in {folder} do not give times; "
            f"set recording.frame_rate to the scans' rate in Hz{other}"
        )
    if unit == "auto":
        times = numbers * SECONDS_IN[unix_unit(numbers[0])]
        times *= likely_scale(np.sort(times), has_doppler, folder)
    else:
        times = numbers * SECONDS_IN[unit]
    if times.max() > LATEST_TIME:
        raise InputError(
            f"{files[0]} is not named in seconds; set recording.time_unit or recording.frame_rate"
        )
    return times


def burst_times(times: Floats) -> Floats:
    """Where rows arrive in quick and regular bursts, each gets the first time of its burst."""
    distinct = np.unique(times)
    gaps = np.diff(distinct)
    short = np.sort(gaps[gaps < _SLOWEST_BURSTS])
    if not len(short):
        return times
    pause = short[np.searchsorted(short.cumsum(), (1 - _PAUSED_SHARE) * short.sum())]
    starts = distinct[np.r_[True, gaps > _GAP_IN_BURST * pause]]
    if not _FEWEST_BURSTS <= len(starts) <= len(distinct) / _FEWEST_IN_BURST:
        return times
    periods = np.diff(starts)
    usual = np.median(periods)
    if usual > _SLOWEST_BURSTS or np.mean(abs(periods / usual - 1) < _BURST_JITTER) < _PUNCTUAL_SHARE:
        return times
    return starts[np.searchsorted(starts, times, "right") - 1]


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
