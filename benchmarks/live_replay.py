"""Plays a recording into the node over DDS, and reports drops, latency and agreement with offline.

Fails if a scan is neither tracked nor counted. At the recording's own rate and density, it also fails
if anything is dropped, or if the tracks differ from the offline ones although no deadline was met.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
import psutil
from tqdm import tqdm

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.messages.decoding import stamp_of
from pivot_ros.formats.objects_message import objects_of
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.topic_names import topic_of
from pivot_ros.pipeline.events import Event, Scan
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import Result
from pivot_ros.ros.interfaces import message_type, require_ros

SAME = 1e-5  # m and m/s; messages round stamps and poses, which a new velocity amplifies


def denser(events: Iterable[Event], copies: int) -> Iterator[Event]:
    """Each point becomes several, scattered as if by a radar of finer resolution."""
    random = np.random.default_rng(0)
    for event in events:
        if isinstance(event, Scan) and copies > 1:
            rows = np.repeat(np.arange(len(event.index)), copies)
            position = event.position[rows] + random.normal(0, [0.3, 0.3, 0], (len(rows), 3))
            doppler = event.doppler
            if doppler is not None:
                doppler = doppler[rows] + random.normal(0, 0.1, len(rows))
            event = replace(
                event,
                position=position,
                index=event.index[rows],
                doppler=doppler,
                rcs=None if event.rcs is None else event.rcs[rows],
                offset=None if event.offset is None else event.offset[rows],
                sensor=event.sensor[rows] if np.ndim(event.sensor) == 2 else event.sensor,
            )
        yield event


def is_same(message: Any, result: Result) -> bool:
    live, offline = objects_of(message), result.objects
    return (
        abs(stamp_of(message.header) - result.window.time) < 1e-6
        and np.array_equal(live.id, offline.id)
        and np.array_equal(live.moving, offline.moving)
        and np.allclose(live.position, offline.position, rtol=0, atol=SAME)
        and np.allclose(live.velocity, offline.velocity, rtol=0, atol=SAME)
    )


def main(args: argparse.Namespace) -> bool:
    require_ros()
    from rclpy.serialization import deserialize_message

    from pivot_ros.ros.session import local_session

    settings = load_settings(args.preset, overrides={"window.length": args.window})
    recording = open_recording(args.input, settings)
    events = list(denser(recording.events(), args.density))
    end = next(event.time for event in events if isinstance(event, Scan)) + args.seconds
    events = list(takewhile(lambda event: not (isinstance(event, Scan) and event.time > end), events))
    heard, markers, sent_at, points = [], [], [], 0
    topics = ",".join(map(topic_of, recording.sources))
    options = ["--set", f"node.topics={topics}", "--set", f"window.length={args.window}"]
    with local_session(["--preset", args.preset, *options]) as session:
        listener = session.listener
        listener.subscribe("objects", lambda data: heard.append((monotonic(), data)), raw=True)
        listener.subscribe("markers", lambda data: markers.append(len(data)), raw=True)
        player = session.player(recording.sources, settings, recording.video_sources, recording.instruments)
        node = psutil.Process(session.tracker.pid)
        node.cpu_percent()
        for scan in tqdm(player.play(events, args.rate), unit="scan", disable=None):
            sent_at.append((scan.time, monotonic()))
            points += len(scan.index)
        load = node.cpu_percent()
        session.settle()
        memory = node.memory_info().rss / 1e6

    kind = message_type("pivot_ros/msg/TrackedObjectArray")
    messages = [deserialize_message(data, kind) for _, data in heard]
    stamps, walls = np.array(sorted(sent_at)).T
    newest_sent = np.interp([stamp_of(message.header) for message in messages], stamps, walls)
    # The first windows wait for radars not yet heard from, and the last for the stream to time out.
    delays = 1e3 * (np.array([wall for wall, _ in heard]) - newest_sent)[4:-2]
    print(f"sent {len(sent_at)} scans, {points / np.ptp(walls):,.0f} points a second")
    print(f"heard {len(messages)} object and {len(markers)} marker messages; the node holds {memory:.0f} MB")
    print(f"it took {load:.0f}% of a core")
    for name, value in listener.values.items():
        if name.startswith(("backend", "scans_", "windows_", "latency_")):
            print(f"  {name}: {value}")
    if len(delays):
        median, p99 = np.percentile(delays, [50, 99])
        print(f"newest scan sent to objects heard: median {median:.0f} ms, p99 {p99:.0f} ms")

    counted = sum(map(listener.total, ("scans_tracked", "scans_dropped_", "scans_lost_")))
    print(f"scans neither tracked nor counted: {len(sent_at) - counted}")
    if args.rate > 1 or args.density > 1:
        return counted == len(sent_at)
    offline = list(Pipeline(settings).run(events))
    same = sum(map(is_same, messages, offline))
    print(f"windows with the same tracks as offline: {same} of {len(offline)}")
    complete = listener.total("scans_tracked") == len(sent_at)
    return complete and (same == len(offline) or listener.total("windows_cut_short") > 0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input", type=Path)
    parser.add_argument("--preset", default="automotive")
    parser.add_argument("--window", type=float, default=0.25, help="seconds in a window")
    parser.add_argument("--rate", type=float, default=1.0, help="seconds of data per second")
    parser.add_argument("--density", type=int, default=1, help="points to send for each one recorded")
    parser.add_argument("--seconds", type=float, default=np.inf, help="play only this much data")
    sys.exit(not main(parser.parse_args()))
