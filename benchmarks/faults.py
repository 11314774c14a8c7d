"""How often, and how soon, the health model finds a fault that is put into a sound recording.

Each trial spoils one radar, or the poses, for 8 s, after 5 s of sound data.
"""

from __future__ import annotations

import argparse
import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Event, Odometry, Scan, Transform, time_of
from pivot_ros.pipeline.fault_log import POSES
from pivot_ros.pipeline.thinning import keep_rows
from pivot_ros.settings.tree import Settings

BEFORE, LENGTH = 5.0, 8.0  # s


def ranges(scan: Scan) -> np.ndarray:
    return np.hypot(*scan.position.T[:2])


def knocked(scan: Scan, degrees: float) -> Scan:
    place = scan.position @ [1, 1j, 0] * np.exp(1j * math.radians(degrees))
    return replace(scan, position=np.column_stack([place.real, place.imag, scan.position[:, 2]]))


FAULTS: dict[str, Callable[[Scan, Scan], Scan]] = {  # of a scan, and of the last sound one
    "none": lambda scan, _: scan,
    "frozen": lambda scan, last: replace(last, time=scan.time, received=scan.received),
    "empty": lambda scan, _: keep_rows(scan, scan.index[:0]),
    "a quarter of the range": lambda scan, last: keep_rows(
        scan, ranges(scan) < ranges(last).max(initial=0) / 4
    ),
    "the middle 40 degrees": lambda scan, _: keep_rows(
        scan, abs(np.angle(scan.position @ [1, 1j, 0], deg=True)) > 20
    ),
    "knocked by 10 degrees": lambda scan, _: knocked(scan, 10),
}


def spoilt(events: list[Event], fault: str, name: str, start: float) -> Iterator[Event]:
    scan, poses = None, {}
    for event in events:
        elapsed = time_of(event) - start
        if isinstance(event, Transform) and event.static:
            yield event
        elif not -BEFORE < elapsed < LENGTH:
            continue
        elif isinstance(event, Scan) and event.source == name:
            scan = event if elapsed < 0 or scan is None else scan
            yield event if elapsed < 0 else FAULTS[fault](event, scan)
        elif isinstance(event, Transform | Odometry) and name == POSES and elapsed > 0:
            pose = event.pose if isinstance(event, Odometry) else event
            pose = replace(poses.setdefault(pose.child, pose), time=pose.time)
            yield replace(event, pose=pose) if isinstance(event, Odometry) else pose
        else:
            yield event


def delay(settings: Settings, events: list[Event], fault: str, name: str, start: float) -> float:
    assembler = WindowAssembler(settings)
    for event in spoilt(events, fault, name, start):
        for window in assembler.push(event):
            if any(each.name == name and each.state for each in window.health):
                return window.time - start
    return math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", nargs="+", type=Path)
    parser.add_argument("--preset", default="automotive")
    arguments = parser.parse_args()
    logging.disable()
    settings = load_settings(arguments.preset)
    delays: dict[str, list[float]] = {fault: [] for fault in (*FAULTS, "frozen poses")}
    for path in arguments.recordings:
        events = list(open_recording(path, settings).events())
        scans = [event for event in events if isinstance(event, Scan)]
        radars = sorted({scan.source for scan in scans})
        for trial, start in enumerate(
            np.arange(scans[0].time + BEFORE, scans[-1].time - LENGTH, BEFORE + LENGTH)
        ):
            for fault, found in delays.items():
                name = radars[trial % len(radars)] if fault in FAULTS else POSES
                found.append(delay(settings, events, fault, name, start))
    for fault, trials in delays.items():
        found = [seconds for seconds in trials if seconds < math.inf]
        median = f", after a median of {np.median(found):.1f} s" if found else ""
        print(f"{fault}: found in {len(found)} of {len(trials)}{median}")


if __name__ == "__main__":
    main()
