import pytest
from live_scene import mount, pose, scan, times

from pivot_ros.formats.config import load_settings
from pivot_ros.ros.node import arrival_rate, inbox
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.worker import waiting_room


def test_the_inbox_drops_and_counts_its_oldest_events_but_never_a_mount(monkeypatch):
    monkeypatch.setattr(inbox, "MAX_POINTS", 100)
    health = Health()
    box = inbox.Inbox(health)
    for event in (mount(), pose(0.0), *map(scan, times(0.5))):
        box.put(event)
    mail = box.take(wait=True)
    assert [event.time for _, event in mail.events] == times(0.5)[-2:] and list(mail.mounts) == ["radar"]
    assert (health.figures()["scans_dropped_overload"], health.figures()["poses_dropped_overload"]) == (8, 1)
    assert not box.take(wait=False)


def test_a_scan_calls_off_a_flush_and_a_pose_does_not():
    box = inbox.Inbox(Health())
    for event, flushed in ((scan(1.0), False), (pose(1.0), True)):
        box.ask_flush()
        box.put(event)
        assert box.take(wait=False).flush is flushed


@pytest.mark.parametrize(
    ("beats", "still_running", "stopped"),
    [([0.0, 0.1, 0.2], 1.1, 1.3), ([0.0, 2.0, 4.0], 9.9, 10.1), ([0.0, 0.1, 0.2, 60.0], 60.9, 61.1)],
    ids=["fast", "slow", "after a pause"],
)
def test_a_stream_stops_after_the_timeout_or_three_usual_intervals(
    monkeypatch, beats, still_running, stopped
):
    stream = arrival_rate.ArrivalRate()
    for now in beats:
        monkeypatch.setattr(arrival_rate, "monotonic", lambda now=now: now)
        stream.note()
    for now, expected in ((still_running, False), (stopped, True)):
        monkeypatch.setattr(arrival_rate, "monotonic", lambda now=now: now)
        assert stream.has_stopped(timeout=1.0) is expected


def test_a_problem_is_logged_once_and_lapses(monkeypatch, caplog):
    health = Health()
    for _ in range(3):
        health.report("key", "something is wrong")
    assert caplog.messages == [problem.text for problem in health.problems()] == ["something is wrong"]
    monkeypatch.setattr("pivot_ros.ros.node.health.monotonic", lambda: 1e18)
    assert not health.problems()


@pytest.mark.parametrize(("length", "room"), [(0.05, 20), (0.25, 4), (0.5, 4), (0.0, 4)])
def test_short_windows_may_wait_as_long_as_whole_steps(length, room):
    assert waiting_room(load_settings(overrides={"window.length": length})) == room
