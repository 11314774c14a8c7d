import tracemalloc
from dataclasses import replace

import numpy as np
from circle_drive import Drive, assemble, assert_same, pending, position_error, transform, warned
from hypothesis import given, settings
from hypothesis import strategies as st

from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Odometry, Scan, Transform
from pivot_ros.pipeline.frames import history as history
from pivot_ros.pipeline.time import window_cutter as cutter
from pivot_ros.settings.tree import Settings

DRIVE = Drive(seconds=1.0)


def cloud(time, count, source="radar", frame=""):
    return Scan(time, source, frame, np.ones((count, 3)), np.arange(count))


def test_a_large_window_passes_whole_by_default():
    (window,), _ = assemble([cloud(1.0, 150_000), cloud(1.1, 150_000)])
    assert len(window.points) == 300_000


def test_a_cloud_past_its_limit_is_thinned_evenly_and_counted():
    (window,), assembler = assemble([cloud(1.0, 1000)], {"limits.cloud_points": 100})
    assert window.index.tolist() == list(range(0, 1000, 10))
    assert assembler.counts["points_dropped_cloud_limit"] == 900 and warned(assembler, "limits.cloud_points")


def test_a_window_past_its_limit_is_thinned_alike_on_every_run():
    windows, assembler = assemble(DRIVE.events(), {"limits.window_points": 100})
    assert [len(window.points) for window in windows] == [100] * 4 and position_error(windows) < 1e-3
    assert all(len(set(window.points.offset)) == window.scans for window in windows)
    assert_same(windows, assemble(DRIVE.events(), {"limits.window_points": 100})[0])
    assert warned(assembler, "limits.window_points")


def test_far_points_and_padding_at_the_radar_are_dropped_and_counted():
    position = np.array([[1.0, 2, 0], [1e300, 0, 0], [0, -2e8, 0], [0, 0, 0]])
    (window,), assembler = assemble([Scan(1.0, "radar", "radar", position, np.arange(4), invalid=2)])
    assert window.index.tolist() == [0] and warned(assembler, "limits.coordinate")
    assert (assembler.counts["points_dropped_too_far"], assembler.counts["points_dropped_invalid"]) == (2, 3)


def test_a_window_that_never_ends_is_closed_early(monkeypatch):
    monkeypatch.setattr(cutter, "MAX_PENDING_SCANS", 50)
    assembler = WindowAssembler(Settings())
    for number in range(500):
        assembler.push(cloud(1 + 1e-5 * number, 1))
        assert pending(assembler, "scans") <= 50
    assert assembler.counts["windows_closed_early"] == 9


def test_poses_and_names_without_end_take_bounded_memory(monkeypatch):
    monkeypatch.setattr(history, "SAMPLES_KEPT", 200)
    assembler = WindowAssembler(Settings())

    def feed(numbers):
        for number in numbers:
            assembler.push(transform(1e-4 * number, "odom", "base_link", 0j, 0.0))
            assembler.push(transform(1e-4 * number, "base_link", f"tag{number}", 0j, 0.0))

    feed(range(5000))
    tracemalloc.start()
    feed(range(5000, 8000))
    grown = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert grown < 100_000 and assembler.counts["poses_dropped_invalid"] > 0


def test_radars_past_the_limit_are_refused():
    _, assembler = assemble([cloud(1.0, 1, source=f"radar{number}") for number in range(300)])
    assert assembler.counts["scans_dropped_too_many_radars"] == 44


def test_a_broken_pose_is_ignored_and_named():
    good = transform(DRIVE.start + 0.505, "odom", "base_link", 0j, 0.0)
    broken = [
        replace(good, rotation=np.zeros(4)),
        replace(good, translation=np.full(3, np.nan)),
        replace(good, parent=""),
    ]
    events = DRIVE.events()
    windows, assembler = assemble(events[:45] + broken + events[45:])
    assert assembler.counts["poses_dropped_invalid"] == 3 and position_error(windows) < 1e-3


NAMES = st.sampled_from(["", "odom", "base_link", "front", "rear"])
TIMES = st.one_of(st.floats(0, 3), st.floats(0, 30), st.sampled_from([0.0, 1.0, -5.0, 1e9, 1e300, np.nan]))
VALUES = st.one_of(st.floats(-50, 50), st.sampled_from([0.0, 1e7, 1e300]))
VECTORS = st.tuples(VALUES, VALUES, VALUES).map(np.array)
QUATERNIONS = st.tuples(*[st.floats(-1, 1)] * 4).map(np.array)
POSES = st.builds(Transform, TIMES, NAMES, NAMES, VECTORS, QUATERNIONS, st.booleans())


@st.composite
def scans(draw):
    position = np.array(draw(st.lists(VECTORS, max_size=3))).reshape(-1, 3)
    return Scan(
        time=draw(TIMES),
        source=draw(st.sampled_from("ab")),
        frame=draw(NAMES),
        position=position,
        index=np.arange(len(position)),
        doppler=draw(st.sampled_from([None, position[:, 0], np.full(len(position), np.nan)])),
        compensated=draw(st.booleans()),
        sensor=draw(st.none() | VECTORS),
        received=draw(st.none() | st.floats(0, 30)),
    )


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.lists(scans() | POSES | st.builds(Odometry, POSES, VECTORS, VECTORS), min_size=10, max_size=40),
    st.sampled_from([0.0, 0.25]),
)
def test_any_events_give_finite_ordered_windows_and_add_up(events, length):
    windows, _ = assemble(events, {"window.length": length})
    for window in windows:
        points = window.points
        for values in (
            points.position,
            points.sight,
            points.distance,
            window.sensor_position,
            window.sensor_velocity,
        ):
            assert np.isfinite(values).all()
        assert not np.isinf(points.doppler).any() and (points.offset <= 0).all()
    order = [(window.epoch, window.time) for window in windows]
    assert order == sorted(set(order))
