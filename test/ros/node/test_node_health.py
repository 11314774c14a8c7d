"""What planners and diagnostics get from a radar that has failed."""

from dataclasses import replace

from live_rig import ERROR
from live_scene import START, TOPIC, drive, mount

from pivot_ros.formats.messages.decoding import stamp_of
from pivot_ros.pipeline.events import Scan
from pivot_ros.ros.node.health import Health


def test_a_frozen_radar_stops_the_obstacles_until_it_is_back(start):
    rig = start(outputs=("objects", "obstacles", "obstacle_list"))
    sound = drive(2.0)
    frozen = [replace(sound[-1], time=e.time) if isinstance(e, Scan) else e for e in drive(3.0, START + 2)]
    rig.send([mount(), *sound, *frozen])
    assert rig.says(TOPIC, "same scan") and rig.wait(lambda: rig.listener.status.level == ERROR)
    assert rig.listener.values[f"health {TOPIC}"] == "failed"
    rig.send(drive(2.0, START + 5))

    def times(name):
        return [stamp_of(message.header) - START for message in rig.heard[name]]

    for name in rig.heard:
        rig.wait(lambda name=name: times(name)[-1] > 6.5)
    for name in ("objects", "obstacles"):
        assert not [time for time in times(name) if 2.8 < time < 5]
    for time, message in zip(times("obstacle_list"), rig.heard["obstacle_list"], strict=True):
        (radar,) = (each for each in message.inputs if each.is_radar)
        if not 2 < time < 2.8:
            assert (radar.name, message.blind) == (TOPIC, 2 < time < 5)
            assert radar.state == (radar.FAILED if message.blind else radar.SOUND)


def test_overload_gets_one_cure():
    health = Health()
    for is_dropping in (False, True, False):
        health.report_overload(is_dropping)
    (problem,) = health.problems()
    assert "lower node.budget" in problem.text and "raise node.budget" not in problem.text
