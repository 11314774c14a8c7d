"""Plays an hour of the simulated street into the node, and reports the node's memory.

Time runs on without a loop, so no reset hides a leak. Fails at 500 MB, or if memory grows by more than
10 MB after the first tenth.
"""

from __future__ import annotations

import argparse
import sys

import psutil
from tqdm import tqdm

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.topic_names import topic_of
from pivot_ros.ros.interfaces import require_ros
from pivot_ros.simulation.street import street_scene


def main(args: argparse.Namespace) -> bool:
    require_ros()
    from pivot_ros.ros.session import local_session

    scene, megabytes = street_scene(seconds=args.seconds), []
    tenth = scene.scan_count // 10
    with local_session(["--set", "node.topics=" + ",".join(map(topic_of, scene.sources))]) as session:
        for output in ("objects", "markers", "points"):
            session.listener.subscribe(output, len, raw=True)
        player, node = session.player(scene.sources, load_settings()), psutil.Process(session.tracker.pid)
        scans = tqdm(
            player.play(scene.events(), args.rate), total=scene.scan_count, unit="scan", disable=None
        )
        for sent, _ in enumerate(scans, 1):
            if sent % tenth == 0:
                megabytes.append(node.memory_info().rss / 1e6)
        session.settle()
    print(f"MB after each tenth of {args.seconds:g} s of data:", *(f"{each:.1f}" for each in megabytes))
    print(f"sent {scene.scan_count} scans")
    for name, value in session.listener.values.items():
        if name.startswith(("scans_", "windows_", "errors")):
            print(f"  {name}: {value}")
    return max(megabytes) < min(500, megabytes[0] + 10) and session.listener.total("windows_tracked") > 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3600.0, help="of data")
    parser.add_argument("--rate", type=float, default=8.0, help="seconds of data per second")
    sys.exit(not main(parser.parse_args()))
