"""Explains why a moving radar's background is not where the motion filter expects it.

Only points that stay in their place are asked, as traffic at our own speed has the Doppler of any fault.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.doppler.background import search_background
from pivot_ros.pipeline.doppler.compensation import wrap
from pivot_ros.pipeline.doppler.motion_filter import RadarMotion
from pivot_ros.pipeline.events import Scan
from pivot_ros.settings.radar import RadarSettings

MIN_EXPECTED = 1.0  # m/s; below it every explanation fits
AT_REST = 0.1  # m/s, of the stated velocity
TOLERANCE, RELATIVE_TOLERANCE = 0.35, 0.03  # m/s, and share of the expected Doppler
POINTS_PER_SCAN, SCANS_KEPT = 128, 24
EARLIER_SCANS, EARLIER_POINTS = 256, 2048  # kept, to tell which points have stayed
MIN_POINTS, MIN_SCANS = 100, 4
ZEROS_AT_REST, ZEROS_AT_END = 240, 20  # windows; a quiet scene is all zero until something moves
MAJORITY, CONTRADICTED, WRAP_GAIN = 0.5, 0.2, 0.2  # shares of the points
BESIDE_A_QUEUE = 0.03  # the same. A queue at our speed fills its own places, and may outnumber the rest.
FITS_KEPT, FITS_IN_MOTION, LONGEST_PAUSE = 6, 3, 16  # the pause is in windows
LEAST_UNEXPLAINED = 0.5  # m/s; a walker and its ghosts can pass for a radar that creeps
AGREED = 0.7  # the filter's agreement, from which there is nothing to explain
SAME_LIMIT = 0.1  # share, between the speed at which Doppler is seen to wrap and the one that is set

# A point has stayed if one was within this distance so much earlier that a vehicle would have left
SAME_PLACE = 1.0  # m
LEAST_TRAVEL, LEAST_TIME, LONGEST_TIME = 8.0, 1.0, 3.0  # m and s
FAULTS = ("all_zero", "wrong_sign", "already_compensated", "not_compensated", "wrapped", "contradicted")


@dataclass(frozen=True)
class Verdict:
    finding: str  # consistent, unknown, no_doppler, or one of FAULTS
    text: str
    changes: dict[str, Any] = field(default_factory=dict)  # to the radar's settings, as a cure


class PlacedScan(NamedTuple):
    """One scan in the fixed frame, with coordinates as rows."""

    scan: Scan
    position: Floats
    direction: Floats
    distance: Floats
    velocity: Floats | None  # of the radar, where it is stated


class DopplerEvidence:
    """The recent points of one radar. `prefix` is what its settings' names begin with."""

    def __init__(self, source: str, settings: RadarSettings, prefix: str) -> None:
        self.is_reversed = False  # its background has the stated speed, the other way
        self._source = source
        self._settings = settings
        self._prefix = prefix
        self._earlier: deque[tuple[float, Floats]] = deque(maxlen=EARLIER_SCANS)  # times and places
        self._samples: deque[Floats] = deque(maxlen=SCANS_KEPT)  # rows: measured, expected if raw
        self._compensated = self._any_value = False
        self._largest = 0.0  # Doppler
        self._comparisons = 0  # of a scan with an earlier one
        self._scans = self._blank_scans = self._next_fit = 0
        self._unexplained: deque[float] = deque(maxlen=FITS_KEPT)  # the radar's speed by each fit, or 0
        self._background_share = 0.0  # while the filter agrees

    def is_settled(self, motion: RadarMotion) -> bool:
        """If so, it needs no points."""
        may_wrap = motion.background_share < MAJORITY + WRAP_GAIN and self._largest < abs(motion.velocity)
        settled = self._largest > 0 and motion.agreement > AGREED and (self._compensated or not may_wrap)
        if settled and not self._background_share:
            self._earlier.clear()
            self._samples.clear()
        self._background_share = motion.background_share if settled else 0.0
        return settled

    def add(self, placed: PlacedScan, is_posed: bool) -> None:
        doppler = placed.scan.doppler
        if doppler is None or not np.isfinite(doppler).any():
            self._blank_scans += bool(len(placed.distance))
            return
        self._compensated = placed.scan.compensated
        self._any_value = True
        self._largest = max(self._largest, float(np.nanmax(np.abs(doppler))))
        self._scans += 1
        speed = 0.0 if placed.velocity is None else math.hypot(*placed.velocity)
        is_fit_due = self._scans > self._next_fit
        if placed.velocity is not None and speed > MIN_EXPECTED:
            self._sample(placed, doppler, placed.velocity)
        elif is_fit_due and self._compensated and speed < AT_REST and not is_posed:
            self._look_for_motion(placed, doppler)

    def verdict(self, ended: bool) -> Verdict:
        if self._background_share:
            return self._consistent(self._background_share)
        if len(speeds := [speed for speed in self._unexplained if speed]) >= FITS_IN_MOTION:
            fault = f"is taken as over ground, yet shows a radar moving at {np.median(speeds):.1f} m/s;"
            return self._fault("not_compensated", fault, compensation="raw")
        if not self._any_value and self._blank_scans >= ZEROS_AT_END:
            fault = "is blank in every point; switch it on in the driver, or"
            return self._fault("all_zero", fault, doppler_field="none")
        if not self._any_value:
            return Verdict("no_doppler", f"{self._source} has no Doppler")
        points = sum(sample.shape[1] for sample in self._samples)
        enough = len(self._samples) >= MIN_SCANS and points >= MIN_POINTS
        for_long = self._scans >= (ZEROS_AT_END if ended else ZEROS_AT_REST)
        if not self._largest and (for_long or (enough and not self._compensated)):
            fault = "is zero in every point so far; switch it on in the driver, or"
            return self._fault("all_zero", fault, doppler_field="none")
        if enough and (verdict := self._explain(*np.concatenate(list(self._samples), axis=1))):
            return verdict
        if self.is_reversed and self._comparisons >= 2 * MIN_SCANS:
            return self._pointing_backwards()
        return self._unexplained_by_all(enough)

    def _sample(self, placed: PlacedScan, doppler: Floats, velocity: Floats) -> None:
        time, earlier = placed.scan.time, self._earlier
        long_ago = time - min(max(LEAST_TRAVEL / math.hypot(*velocity), LEAST_TIME), LONGEST_TIME)
        while earlier and (earlier[-1][0] > time or (len(earlier) > 1 and earlier[1][0] <= long_ago)):
            earlier.popleft()
        earlier.append((time, placed.position[:2, :: math.ceil(len(doppler) / EARLIER_POINTS)].T))
        if earlier[0][0] > long_ago:
            return
        self._comparisons += 1
        stride = math.ceil(len(doppler) / POINTS_PER_SCAN)
        places = placed.position[:2, ::stride].T
        apart, _ = cKDTree(earlier[0][1]).query(places, distance_upper_bound=SAME_PLACE)
        sample = np.array([doppler[::stride], -velocity @ placed.direction[:, ::stride]])
        telling = (apart < SAME_PLACE) & np.isfinite(sample[0]) & (np.abs(sample[1]) > MIN_EXPECTED)
        if telling.any():
            self._samples.append(sample[:, telling])

    def _look_for_motion(self, placed: PlacedScan, doppler: Floats) -> None:
        """Over ground the background is still. If it all moves as one, that is the radar's motion."""
        fit = search_background(placed.direction, placed.distance, doppler, np.zeros(3))
        speed = math.hypot(*fit.velocity) if fit and fit.shows_motion(under_way=False) else 0.0
        self._unexplained.append(speed if speed >= LEAST_UNEXPLAINED else 0.0)
        is_suspect = 0 < sum(map(bool, self._unexplained)) < FITS_IN_MOTION
        self._next_fit = self._scans + (0 if is_suspect else min(self._scans // 4, LONGEST_PAUSE))

    def _explain(self, measured: Floats, raw: Floats) -> Verdict | None:
        def share_of(expected: Floats | float) -> float:
            misfit = wrap(measured - expected, self._settings.unambiguous_speed)
            return float(np.mean(np.abs(misfit) < _tolerance(raw)))

        share = share_of(0.0 if self._compensated else raw)
        flipped = -self._settings.doppler_sign
        if share < MAJORITY + WRAP_GAIN and not self._compensated:
            wrapped_share, limit, sign = _best_wrapping(measured, raw)
            is_set = abs(self._settings.unambiguous_speed - limit) <= SAME_LIMIT * limit
            needed = max(MAJORITY, WRAP_GAIN + max(share, share_of(-raw), share_of(0.0)))
            if wrapped_share > needed and not is_set:
                changes = {"unambiguous_speed": limit} | ({} if sign > 0 else {"doppler_sign": flipped})
                return self._fault("wrapped", f"wraps at about {limit:g} m/s;", **changes)
        may_be_a_queue = not self._compensated and share > BESIDE_A_QUEUE and share_of(0.0) > MAJORITY
        if share >= CONTRADICTED or may_be_a_queue:
            return self._consistent(share)
        if self._compensated and share_of(raw) > MAJORITY:
            return self._fault("not_compensated", "still holds the radar's own motion;", compensation="raw")
        if self._compensated and share_of(-raw) > MAJORITY:
            fault = "was compensated twice before it came here, or is raw with the other sign; if raw,"
            return self._fault("not_compensated", fault, compensation="raw", doppler_sign=flipped)
        if share_of(-raw) > MAJORITY:
            return self._fault("wrong_sign", "has the wrong sign for still points;", doppler_sign=flipped)
        if share_of(0.0) > MAJORITY:
            fault = "is over ground already, and is being compensated twice;"
            return self._fault("already_compensated", fault, compensation="compensated")
        return None

    def _pointing_backwards(self) -> Verdict:
        """A background that only Doppler shows. With the other sign, its points would have stayed."""
        return Verdict(
            "contradicted",
            f"the background of {self._source} moves as if it pointed backwards; "
            f"add 3.14 rad to the yaw of its mount, or check {self._prefix}doppler_sign",
        )

    def _unexplained_by_all(self, enough: bool) -> Verdict:
        if not enough:
            text = f"{self._source} has not passed enough still things to check its Doppler"
            return Verdict("unknown", text)
        return Verdict(
            "contradicted",
            f"Doppler of {self._source} does not fit the points that stay in their place; "
            f"check the odometry and {self._prefix}doppler_scale",
        )

    def _consistent(self, share: float) -> Verdict:
        kind = "compensated" if self._compensated else "raw"
        return Verdict("consistent", f"{share:.0%} of {self._source} is still background with {kind} Doppler")

    def _fault(self, finding: str, fault: str, **changes: Any) -> Verdict:
        cure = " and ".join(f"{self._prefix}{name} to {value}" for name, value in changes.items())
        return Verdict(finding, f"Doppler of {self._source} {fault} set {cure}", changes)


def _tolerance(raw: Floats) -> Floats:
    return TOLERANCE + RELATIVE_TOLERANCE * np.abs(raw)


def _best_wrapping(measured: Floats, raw: Floats) -> tuple[float, float, int]:
    """The share of points that wrapping explains, with the limit and the sign that do it best."""
    # A radar that wraps fills its range up to the limit, give or take one Doppler bin.
    largest = float(np.abs(measured).max())
    if not MIN_EXPECTED <= largest < np.abs(raw).max():
        return 0.0, 0.0, 1
    options = [(round(largest * factor, 2), sign) for sign in (1, -1) for factor in np.linspace(1.0, 1.1, 21)]
    misfits = np.abs([wrap(measured - sign * raw, limit) for limit, sign in options]) / _tolerance(raw)
    best = int(np.minimum(misfits, 1.0).sum(axis=1).argmin())
    return float(np.mean(misfits[best] < 1.0)), float(options[best][0]), options[best][1]
