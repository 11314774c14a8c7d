"""Measures the beginning of a recording, and sees how the pipeline takes it."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.formats.notices import collected_warnings
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.source import Recording
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Odometry, Scan, Transform, Video
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.health.doppler_evidence import Verdict
from pivot_ros.pipeline.results import Window
from pivot_ros.settings.tree import Settings

SLOW_INTERVAL = 1.0  # s
# Doppler beyond which a point is taken to move, in m/s
LEAST_DOPPLER = 0.3
# Percentile that stands for the largest, so that neither a few corrupt points nor a close scene decides
HIGH_PERCENTILE = 90


@dataclass
class RadarSurvey:
    """One entry per scan in each list. A time that is not known is NaN."""

    frame: str
    stamps: list[float] = field(default_factory=list)
    received: list[float] = field(default_factory=list)
    pose_stamps: list[float] = field(default_factory=list)  # of the newest pose when the scan came
    points: list[int] = field(default_factory=list)
    reach: list[float] = field(default_factory=list)  # to the farthest point, m
    moving_reach: list[float] = field(default_factory=list)  # to the far ones of those that move, if any do
    speeds: list[float] = field(default_factory=list)  # the Doppler of the fast ones among them, m/s
    is_located: bool = False  # otherwise the reach is from the origin, where the radar need not be
    invalid: int = 0
    doppler: str = ""  # raw, compensated, or empty for none
    video: Video | None = None  # its newest sector

    def add(self, scan: Scan, pose_stamp: float) -> None:
        self.stamps.append(scan.time)
        self.received.append(math.nan if scan.received is None else scan.received)
        self.pose_stamps.append(pose_stamp)
        self.points.append(len(scan.position))
        self.invalid += scan.invalid
        self.video = scan.video
        self.is_located |= bool(scan.frame) or scan.sensor is not None or scan.doppler is not None
        rays = scan.position if scan.sensor is None else scan.position - scan.sensor
        ranges = np.hypot(rays[:, 0], rays[:, 1])
        if len(ranges):
            self.reach.append(float(ranges.max()))
        if scan.doppler is not None:
            self.doppler = "compensated" if scan.compensated else "raw"
            if (moves := abs(scan.doppler) > LEAST_DOPPLER).any():
                self.moving_reach.append(high_of(ranges[moves]))
                self.speeds.append(high_of(abs(scan.doppler[moves])))

    @property
    def is_slow(self) -> bool:
        """Whole scans far apart, or plots that come one by one."""
        return self.interval > SLOW_INTERVAL or bool(np.median(self.points) <= 1)

    @property
    def interval(self) -> float:
        """The usual time between scans, by their stamps unless those stand still."""
        steps = (median_of(np.diff(times)) for times in (self.stamps, self.received))
        return next((step for step in steps if step > 0), math.nan)


@dataclass
class Survey:
    recording: Recording
    settings: Settings
    radars: dict[str, RadarSurvey] = field(default_factory=dict)
    transforms: dict[tuple[str, str], Transform] = field(default_factory=dict)  # newest, by parent and child
    whole: bool = True  # the recording was read to its end
    fixed_frame: str = ""
    earth: LocalFrame | None = None
    periods: dict[str, float] = field(default_factory=dict)  # of the radars whose plots come in pieces
    beam_widths: dict[str, float] = field(default_factory=dict)  # of those that send video
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    sided: set[str] = field(default_factory=set)  # the radars whose y has been seen to point left
    counts: Counter[str] = field(default_factory=Counter)
    problems: list[str] = field(default_factory=list)

    def note_earth(self, windows: list[Window]) -> None:
        if windows:
            self.earth = windows[-1].earth


def survey(path: Path, settings: Settings, seconds: float) -> Survey:
    """Reads the first `seconds`. Warnings go into the result and not to the log."""
    with collected_warnings(silenced=True) as problems:
        found = Survey(open_recording(path, settings), settings)
        assembler = WindowAssembler(settings)
        pose_stamp, starts = math.nan, dict[str, float]()
        for event in found.recording.events():
            if isinstance(event, Scan):
                time = event.time if event.received is None else event.received
                if time - starts.setdefault(event.source, time) > seconds:
                    found.whole = False
                    break
                found.radars.setdefault(event.source, RadarSurvey(event.frame)).add(event, pose_stamp)
            elif isinstance(event, Transform | Odometry):
                pose = event.pose if isinstance(event, Odometry) else event
                found.transforms[pose.parent, pose.child] = pose
                pose_stamp = pose_stamp if pose.static else pose.time
            found.note_earth(assembler.push(event))
        found.note_earth(assembler.flush())
    found.periods, found.beam_widths = assembler.periods, assembler.beam_widths
    found.fixed_frame, found.verdicts = assembler.frame, assembler.doppler_verdicts()
    found.sided = set(filter(assembler.has_confirmed_sides, found.radars))
    found.counts, found.problems = assembler.counts + found.recording.counts, problems
    return found


def high_of(values: Floats | list[float]) -> float:
    return float(np.percentile(values, HIGH_PERCENTILE)) if len(values) else math.nan


def median_of(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else math.nan
