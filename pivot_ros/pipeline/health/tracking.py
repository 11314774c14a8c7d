"""Notices that tracking is going badly, and names the likely cure."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Iterator, Mapping

import numpy as np

from pivot_ros.core.grid import keys_of
from pivot_ros.core.world.radar import DOPPLER_VARIANCE
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.results import TrackedObjects, Window
from pivot_ros.settings.tree import Settings

STEPS = 60  # that are looked back on
STEPS_PER_VERDICT = 4
VERDICTS = STEPS // STEPS_PER_VERDICT
YOUNG = 6  # steps as a mover
MOSTLY = 0.85
FEWEST_ENDS = 15
FEWEST_SIGHTINGS, FEWEST_LOOKS = 50, 2
LONG_VEHICLE_NOISE = 2.0  # times the range noise in use, that long vehicles alone can feign

# A clump is so many points at one place and one Doppler, and this share of all that move
CLUMP, CLUMP_SHARE = 5, 0.1
OWN_SPEED_ERROR = 0.1  # share of our own speed that may be left in the Doppler of still points
BAND_BITS = 8  # of a key, below those of its tile

DYING_YOUNG = (
    "movers keep ending within a few steps; check the poses and time stamps with `pivot inspect`, "
    "and that --preset fits this world, or raise tracker.motion.acceleration"
)
NONE_FORMS = (
    "points keep moving but no mover forms; check radar.doppler_sign, radar.compensation, "
    "that positions are in metres, and that --preset fits this world"
)


class TrackingWatch:
    def __init__(self, faults: FaultLog) -> None:
        self.faults = faults
        self._lives: dict[int, int] = {}  # steps so far, of the present movers
        self._ends: deque[list[int]] = deque(maxlen=STEPS)  # the lives that ended in each step
        self._unfollowed: deque[bool] = deque(maxlen=VERDICTS)
        self._capped: list[tuple[str, str, str]] = []  # kind, radar and problem
        self._looks: Counter[str] = Counter()
        self._capped_looks: Counter[tuple[str, str]] = Counter()
        self._steps = 0

    @property
    def is_due(self) -> bool:
        """For a look at the radars."""
        return self._steps % STEPS == STEPS // 2

    def observe_radars(self, learned: Mapping[str, Mapping[str, float]]) -> None:
        """Long vehicles come and go, and a radar's own noise stays."""
        self._capped = []
        for source, values in learned.items():
            if values["sightings"] < FEWEST_SIGHTINGS:
                continue
            self._looks[source] += 1
            for quantity, setting in _capped_noises(values):
                self._capped_looks[source, quantity] += 1
                if self._capped_looks[source, quantity] >= max(MOSTLY * self._looks[source], FEWEST_LOOKS):
                    problem = f"{source} shows more noise in {quantity} than is learned"
                    cure = f"if it is that coarse, set {setting}"
                    self._capped.append((f"{quantity}_noise", source, f"{problem}; {cure}"))

    def observe(self, window: Window, objects: TrackedObjects, settings: Settings) -> None:
        lives = {name: self._lives.pop(name, 0) + 1 for name in objects.id[objects.moving].tolist()}
        self._ends.append(list(self._lives.values()))
        self._lives = lives
        self._steps += 1
        if self._steps % STEPS_PER_VERDICT == 0:
            self._unfollowed.append(not lives and _has_moving_clump(window, settings))
            self._judge()

    def _judge(self) -> None:
        lives = self._lives
        ended = [life for step in self._ends for life in step]
        young = sum(life < YOUNG for life in ended)
        dying = young >= FEWEST_ENDS and young > MOSTLY * (len(ended) + len(lives))
        if dying:
            self.faults.warn("dying_young", "", DYING_YOUNG)
        if sum(self._unfollowed) > MOSTLY * VERDICTS:
            self.faults.warn("none_forms", "", NONE_FORMS)
        for capped in self._capped:
            self.faults.warn(*capped)


def _capped_noises(values: Mapping[str, float]) -> Iterator[tuple[str, str]]:
    if values["range_noise_seen"] > LONG_VEHICLE_NOISE * values["range_noise"]:
        yield "range", "tracker.shape.range_noise to about its range_noise_seen"
    if math.isclose(values["doppler_noise"] ** 2, DOPPLER_VARIANCE.most):
        yield "Doppler", "tracker.doppler.noise"


def _has_moving_clump(window: Window, settings: Settings) -> bool:
    """False alarms move too, but not together."""
    speed = 2 * settings.moving.min_speed + OWN_SPEED_ERROR * np.hypot(*window.sensor_velocity[:2])
    rows = np.flatnonzero(np.abs(window.points.doppler) > speed)
    if len(rows) < CLUMP:
        return False
    band = np.round(window.points.doppler[rows] / speed).astype(np.int64) % 2**BAND_BITS
    tile = keys_of(window.points.position[rows], settings.tracker.birth.tile)
    _, counts = np.unique((tile << BAND_BITS) + band, return_counts=True)
    return bool(counts.max() >= max(CLUMP, CLUMP_SHARE * len(rows)))
