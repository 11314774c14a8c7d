"""`pivot node`, `pivot play` and `pivot demo` as processes."""

import re
import signal
import subprocess
import sys

import pytest
from live_rig import movers
from live_scene import drive, mount, scan, times

from pivot_ros.cli.main import main
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.messages.decoding import stamp_of
from pivot_ros.ros.interfaces import message_type
from pivot_ros.ros.session import local_session

PIVOT = [sys.executable, "-m", "pivot_ros.cli.main"]
# `pivot node`, whose worker signals its own process from the middle of the third window.
# It keeps its publishers until the test has read them, however long that takes.
SIGNALLED_NODE = """
import itertools, os, sys, time
from pivot_ros.cli.main import main
from pivot_ros.pipeline.window_tracker import WindowTracker
from pivot_ros.ros import interfaces

interfaces.require_ros()
from pivot_ros.ros.node import outputs

def linger(seconds):
    assert 0 <= seconds <= outputs.LINGER_SECONDS
    while not os.path.exists(sys.argv[2]):
        time.sleep(0.02)

outputs.sleep = linger
track, calls = WindowTracker.track, itertools.count(1)

def signalling(*args):
    if args[1].frame != "rehearsal" and next(calls) == 3:
        os.kill(os.getpid(), int(sys.argv[1]))
        time.sleep(0.5)
    return track(*args)

WindowTracker.track = signalling
code = main(["node", "--set=node.reliable=true", "--set=node.queue_length=100", "--set=node.timeout=3600"])
os.kill(os.getpid(), 2)  # launch passes Ctrl-C on, so it comes twice
time.sleep(0.1)
sys.exit(code)
"""


@pytest.fixture
def table(tmp_path):
    rows = [
        f"{time},{x},{y},{doppler},0,0"
        for time in times(3.0)
        for (x, y, _), doppler in zip(scan(time).position, scan(time).doppler, strict=True)
    ]
    path = tmp_path / "car.csv"
    path.write_text("\n".join(["time,x,y,doppler,sensor_x,sensor_y", *rows]))
    return path


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
def test_a_signal_in_mid_window_ends_the_node_cleanly(number, capfd, tmp_path):
    markers, all_read = [], tmp_path / "all_read"
    with local_session([str(int(number)), str(all_read)], [sys.executable, "-c", SIGNALLED_NODE]) as session:
        session.listener.subscribe("markers", markers.append)
        list(session.player(["/radar/points"], load_settings()).play([mount(), *drive(2.0)], rate=4.0))
        session.wait_until(lambda: len(markers) > 2 and len(markers[-1].markers) == 1, "the clearing", 60)
        all_read.touch()
        assert session.tracker.wait(60) == 0
    drawn = [stamp_of(array.markers[0].header) for array in markers if len(array.markers) > 1]
    assert drawn[-1] >= times(2.0)[14] - 1e-6  # the third window came out
    log = capfd.readouterr().err
    assert re.search("configured with the num(ba|py) back end", log) and "Traceback" not in log


@pytest.mark.parametrize("rate", ["2", "20"])
def test_play_gives_the_same_windows_at_any_rate(start, table, rate):
    rig, ticks = start(sources=()), []
    rig.probe.create_subscription(message_type("rosgraph_msgs/msg/Clock"), "/clock", ticks.append, 1000)
    subprocess.run([*PIVOT, "play", table, "--rate", rate, "--wait", "60"], check=True, timeout=120)
    rig.sent = 60
    rig.wait_received()
    messages = rig.finish()
    assert [stamp_of(message.header) for message in messages] == pytest.approx(times(3.0)[4::5], abs=1e-6)
    assert messages[-1].header.frame_id == "map" and len(movers(messages[-1])) == 1
    clock = [tick.clock.sec + tick.clock.nanosec / 1e9 for tick in ticks]
    assert clock and clock == sorted(clock) and clock[-1] <= times(3.0)[-1] + 1e-6


def test_play_publishes_a_device(start, tmp_path):
    pytest.importorskip("serial")
    from made_streams import board

    rig = start(sources=())
    with board(tmp_path / "port"), subprocess.Popen([*PIVOT, "play", tmp_path / "port"]) as player:
        try:
            rig.wait(lambda: rig.count("scans_received") >= 20)
        finally:
            player.terminate()
    assert player.returncode == 0


def test_play_loops_until_it_is_stopped(start, table):
    rig = start(sources=())
    with subprocess.Popen([*PIVOT, "play", table, "--rate", "5", "--loop", "--wait", "60"]) as player:
        try:
            rig.wait(lambda: rig.count("time_jumps") >= 2)
        finally:
            player.terminate()
    assert player.returncode == 0


def test_play_refuses_a_rate_of_zero(table, capsys):
    assert main(["play", str(table), "--rate", "0"]) == 1
    assert "--rate" in capsys.readouterr().err


@pytest.mark.usefixtures("domain")
def test_bad_ros_arguments_are_refused(capsys):
    assert main(["node", "--ros-args", "--params-file", "absent.yaml"]) == 1
    assert "--ros-args" in capsys.readouterr().err


def test_the_node_imports_nothing_that_rosdep_lacks():
    code = (
        "import sys, pivot_ros.cli.node as command; command.require_ros(); "
        "import pivot_ros.ros.node.lifecycle; "
        "print(*{'rosbags', 'h5py', 'tqdm', 'matplotlib', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_demo_scores_the_street_and_keeps_an_earlier_animation(tmp_path, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pivot_demo.gif").write_text("earlier")
    assert main(["demo", "--seconds", "3"]) == 0
    assert float(re.search(r"F1 ([\d.]+)", capsys.readouterr().out)[1]) > 0.3
    assert (tmp_path / "pivot_demo.gif").read_text() == "earlier"
    assert (tmp_path / "pivot_demo_2.gif").read_bytes().startswith(b"GIF89a")
