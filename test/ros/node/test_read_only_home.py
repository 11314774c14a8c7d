"""A home below a file is as unusable as a read-only one, also for root."""

import os
import sys
from pathlib import Path

from live_rig import movers
from live_scene import drive, mount

from pivot_ros.formats.config import load_settings
from pivot_ros.ros.session import local_session


def test_the_node_tracks_with_an_unusable_home(monkeypatch, capfd):
    cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"  # spares it building the messages
    home = ["env", "-u", "ROS_HOME", "-u", "ROS_LOG_DIR", "HOME=/dev/null/home", f"XDG_CACHE_HOME={cache}"]
    program = [*home, sys.executable, "-m", "pivot_ros.cli.main", "node"]
    arrays = []
    with local_session(["--set=node.reliable=true", "--set=node.queue_length=100"], program) as session:
        session.listener.subscribe("objects", arrays.append)
        list(session.player(["/radar/points"], load_settings()).play([mount(), *drive(2.0)], rate=4.0))
        session.wait_until(lambda: any(len(movers(array)) for array in arrays), "a mover", 60)
    assert "/dev/null/home/.ros/log is read-only or full" in (log := capfd.readouterr().err)
    assert "set ROS_LOG_DIR" in log
