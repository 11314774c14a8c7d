"""Holds a moving radar's Doppler against what its still background should show."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.pipeline.doppler.background import fit_background, wrap
from pivot_ros.pipeline.doppler.ego_motion import shows_motion
from pivot_ros.pipeline.frames.placement import ZERO, Sighting
from pivot_ros.settings.radar import RadarSettings

MIN_EXPECTED = 1.0  # m/s; below it every explanation fits
TOLERANCE, RELATIVE_TOLERANCE = 0.35, 0.03
POINTS_PER_SCAN, SCANS_KEPT = 64, 24
MIN_POINTS, MIN_SCANS = 100, 4
ZEROS_AT_REST, ZEROS_AT_END = 240, 20  # windows; a quiet scene is all zero until something moves
MAJORITY, CONTRADICTED, WRAP_GAIN = 0.5, 0.2, 0.2  # shares of the points
FITS_KEPT, FITS_IN_MOTION, LONGEST_PAUSE = 6, 3, 16  # the pause is in windows
LEAST_UNEXPLAINED = 0.5  # m/s; a walker and its ghosts can pass for a radar that creeps
FAULTS = ("all_zero", "wrong_sign", "already_compensated", "not_compensated", "wrapped", "contradicted")


@dataclass(frozen=True)
class Verdict:
    finding: str  # consistent, unknown, no_doppler, or one of FAULTS
    text: str
    changes: dict[str, Any] = field(default_factory=dict)  # to the radar's settings, as a cure


class DopplerEvidence:
    """The recent points of one radar. `prefix` is what its settings' names begin with."""

    def __init__(self, source: str, settings: RadarSettings, prefix: str) -> None:
        self._source, self._settings, self._prefix = source, settings, prefix
        self._samples: deque[Floats] = deque(maxlen=SCANS_KEPT)  # rows: measured, expected if raw
        self._compensated = self._any_value = self._any_motion = False
        self._scans = self._blank_scans = self._next_fit = 0
        self._unexplained: deque[float] = deque(maxlen=FITS_KEPT)  # the radar's speed by each fit, or 0

    def add(self, sighting: Sighting, trust_velocity: bool) -> None:
        doppler = sighting.scan.doppler
        if doppler is None or not np.isfinite(doppler).any():
            self._blank_scans += bool(len(sighting.distance))
            return
        self._compensated, self._any_value, self._scans = sighting.scan.compensated, True, self._scans + 1
        self._any_motion = self._any_motion or bool((np.abs(doppler) > 0).any())
        at_rest = sighting.velocity is None or math.hypot(*sighting.velocity) < MIN_EXPECTED / 10
        if self._compensated and at_rest and not sighting.link.routes and self._scans > self._next_fit:
            self._look_for_motion(sighting, doppler)
        if trust_velocity and sighting.velocity is not None:
            stride = -(-len(doppler) // POINTS_PER_SCAN)
            sample = np.array([doppler[::stride], -sighting.velocity @ sighting.ray[:, ::stride]])
            telling = np.isfinite(sample[0]) & (np.abs(sample[1]) > MIN_EXPECTED)
            if telling.any():
                self._samples.append(sample[:, telling])

    def _look_for_motion(self, sighting: Sighting, doppler: Floats) -> None:
        """Over ground the background is still. If it all moves as one, that is the radar's motion."""
        fit = fit_background(sighting.ray, sighting.distance, doppler, ZERO)
        moves = fit is not None and shows_motion(fit, under_way=False, reachable=math.inf)
        speed = math.hypot(*fit.velocity) if fit and moves else 0.0
        self._unexplained.append(speed if speed >= LEAST_UNEXPLAINED else 0.0)
        suspect = any(self._unexplained) and np.count_nonzero(self._unexplained) < FITS_IN_MOTION
        self._next_fit = self._scans + (0 if suspect else min(self._scans, LONGEST_PAUSE))

    def verdict(self, ended: bool) -> Verdict:
        if len(speeds := [speed for speed in self._unexplained if speed]) >= FITS_IN_MOTION:
            fault = f"is taken as over ground, yet shows a radar moving at {np.median(speeds):.1f} m/s;"
            return self._fault("not_compensated", fault, compensation="raw")
        if not self._any_value and self._blank_scans >= ZEROS_AT_END:
            return self._fault(
                "all_zero", "is blank in every point; switch it on in the driver, or", doppler_field="none"
            )
        if not self._any_value:
            return Verdict("no_doppler", f"{self._source} has no Doppler")
        enough = len(self._samples) >= MIN_SCANS and sum(s.shape[1] for s in self._samples) >= MIN_POINTS
        for_long = self._scans >= (ZEROS_AT_END if ended else ZEROS_AT_REST)
        if not self._any_motion and (for_long or (enough and not self._compensated)):
            fault = "is zero in every point so far; switch it on in the driver, or"
            return self._fault("all_zero", fault, doppler_field="none")
        if not enough:
            return Verdict("unknown", f"{self._source} has not moved enough to show its Doppler's convention")
        return self._explain(*np.concatenate(list(self._samples), axis=1))

    def _explain(self, measured: Floats, raw: Floats) -> Verdict:
        def share_of(expected: Floats | float) -> float:
            misfit = wrap(measured - expected, self._settings.unambiguous_speed)
            return float(np.mean(np.abs(misfit) < _tolerance(raw)))

        share, flipped = share_of(0.0 if self._compensated else raw), -self._settings.doppler_sign
        if share < MAJORITY + WRAP_GAIN and not self._compensated:
            wrapped_share, limit, sign = _best_wrapping(measured, raw)
            is_set = abs(self._settings.unambiguous_speed - limit) <= 0.1 * limit
            needed = max(MAJORITY, WRAP_GAIN + max(share, share_of(-raw), share_of(0.0)))
            if wrapped_share > needed and not is_set:
                changes = {"unambiguous_speed": limit} | ({} if sign > 0 else {"doppler_sign": flipped})
                return self._fault("wrapped", f"wraps at about {limit:g} m/s;", **changes)
        if share >= CONTRADICTED:
            kind = "compensated" if self._compensated else "raw"
            return Verdict(
                "consistent", f"{share:.0%} of {self._source} is still background with {kind} Doppler"
            )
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
        return Verdict(
            "contradicted",
            f"Doppler of {self._source} fits a still background in only {share:.0%} of its points; "
            f"check its mount's yaw, the odometry and {self._prefix}doppler_scale",
        )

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
