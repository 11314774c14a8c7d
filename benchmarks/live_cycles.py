"""Takes the node through configure, activate, tracking, deactivate and cleanup, again and again.

Fails if it ends with more threads or open files than after the tenth cycle, or with 5 MB more memory.
"""

from __future__ import annotations

import argparse
import sys
from typing import Any

import psutil
from tqdm import trange

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.topic_names import topic_of
from pivot_ros.ros.interfaces import make, message_type, require_ros
from pivot_ros.simulation.street import street_scene

WARM_UP = 10


def change_state(session: Any, client: Any, *labels: str) -> None:
    for label in labels:
        transition = make("lifecycle_msgs/msg/Transition", label=label)
        future = client.call_async(client.srv_type.Request(transition=transition))
        session.wait_until(future.done, label)
        if not future.result().success:
            sys.exit(f"{label} failed")


def main(args: argparse.Namespace) -> bool:
    require_ros()
    from pivot_ros.ros.session import local_session

    scene, heard, usage = street_scene(seconds=1.5), [], []
    events, topics = list(scene.events()), ",".join(map(topic_of, scene.sources))
    with local_session(["--set", f"node.topics={topics}", "--ros-args", "--log-level", "error"]) as session:
        client = session.node.create_client(
            message_type("lifecycle_msgs/srv/ChangeState"), "/pivot_tracker/change_state"
        )
        session.listener.subscribe("objects", heard.append, raw=True)
        session.listener.subscribe("markers", len, raw=True)
        player, node = session.player(scene.sources, load_settings()), psutil.Process(session.tracker.pid)
        for _ in trange(args.cycles, unit="cycle", disable=None):
            heard.clear()
            player.wait_for_subscribers(60)
            list(player.play(events, rate=5.0))
            session.wait_until(lambda: heard, "objects", 60)
            change_state(session, client, "deactivate", "cleanup", "configure", "activate")
            usage.append((node.num_threads(), node.num_fds(), node.memory_info().rss / 1e6))
    for cycle in (1, WARM_UP, args.cycles // 2, args.cycles):
        print("after cycle {}: {} threads, {} open files, {:.1f} MB".format(cycle, *usage[cycle - 1]))
    return all(
        end <= start + slack
        for start, end, slack in zip(usage[WARM_UP - 1], usage[-1], (0, 0, 5), strict=True)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cycles", type=int, default=100, choices=range(2 * WARM_UP, 10_001), metavar="N")
    sys.exit(not main(parser.parse_args()))
