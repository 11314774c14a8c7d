from dataclasses import replace

import numpy as np
import pytest
from circle_drive import Drive, assemble, doppler_error, position_error, warned

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.offline import Pipeline


def scene(velocity, walls=30, walkers=(), seconds=2.0, limit=None):
    """Scans of a radar that keeps its heading. Walls come first in each; a walker is (place, velocity)."""
    rng = np.random.default_rng(3)
    posts = rng.uniform([4, -8, -1], [14, 8, 2], (walls, 3))
    for t in np.arange(0.01, seconds, 0.1):
        crowd = [
            np.add(place, np.multiply(pace, t)) + rng.normal(0, 0.15, (100, 3)) for place, pace in walkers
        ]
        position = np.vstack([posts, *crowd]) - np.multiply(velocity, t)
        own = np.vstack([np.zeros((walls, 3)), *(np.tile(pace, (100, 1)) for _, pace in walkers)])
        doppler = ((own - velocity) * position).sum(axis=1) / np.linalg.norm(position, axis=1)
        doppler += rng.normal(0, 0.03, len(doppler))
        doppler = doppler if limit is None else (doppler + limit) % (2 * limit) - limit
        yield Scan(50 + t, "radar", "radar", position, np.arange(len(position)), doppler)


WALKERS = (((5, 2, 0), (-1.2, 0, 0)), ((4, -3, 0), (1.0, -0.5, 0)))


@pytest.mark.parametrize("velocity", [(1.2, -0.4, 0.2), (-0.5, 0, 0), (0, 1.5, 0)])
def test_velocity_is_recovered_although_most_points_are_walkers(velocity):
    windows, assembler = assemble(list(scene(velocity, walkers=WALKERS)))
    for window in windows:
        np.testing.assert_allclose(window.sensor_velocity[:2], velocity[:2], atol=0.1)
        assert np.abs(window.points.doppler[window.index < 30]).max() < 0.25
        walker = window.points[window.index // 65 == 1]
        assert abs(np.mean(walker.doppler - walker.sight @ WALKERS[0][1][:2])) < 0.1
        assert not window.heading_known
    first, last = (window.points.position[:30] for window in (windows[0], windows[-1]))
    np.testing.assert_allclose(first, last, atol=0.1)
    assert warned(assembler, "moves without TF or odometry")


@pytest.mark.parametrize("walls", [0, 8, 30])
@pytest.mark.parametrize("walkers", [WALKERS[:1], WALKERS])
def test_a_still_radar_that_sees_mostly_or_only_walkers_is_still(walls, walkers):
    windows, assembler = assemble(list(scene((0, 0, 0), walls, walkers)))
    assert all(w.heading_known and w.origin is None and not w.sensor_velocity.any() for w in windows)
    assert assembler.all_problems == []


def test_the_estimate_can_be_switched_off():
    windows, _ = assemble(list(scene((1.2, 0, 0))), {"frames.ego_from_doppler": False})
    assert doppler_error(windows) > 1 and windows[-1].origin is None


def test_a_vehicle_without_odometry_is_dead_reckoned():
    drive = Drive(yaw_rate=1e-7)
    events = [event for event in drive.events() if getattr(event, "parent", "") != "odom"]
    windows, _ = assemble(events)
    assert windows[0].frame == "base_link" and doppler_error(windows) < 0.01
    assert position_error(windows, -12 * 0.013) < 0.02  # its origin is where the first scan was made


def test_a_scan_too_thin_to_fit_loses_its_doppler_instead_of_making_movers():
    scans = list(scene((1.2, 0, 0)))
    scans[10] = Scan(
        scans[10].time, "radar", "radar", np.array([[5.0, 0, 0]]), np.array([99]), np.array([-2.0])
    )
    windows, _ = assemble(scans)
    assert np.isnan(np.concatenate([w.points.doppler[w.index == 99] for w in windows])).tolist() == [True]


def test_results_are_given_in_the_radars_own_frame():
    scans = list(scene((1.0, 0, 0), walkers=WALKERS[:1], seconds=2.5))
    result = list(Pipeline(load_settings("people")).run(scans))[-1]
    np.testing.assert_allclose(result.window.sensor_position, 0, atol=1e-9)
    np.testing.assert_allclose(result.window.points.position[-130:], scans[-1].position[:, :2], atol=1e-9)
    offsets = result.objects.position[:, :2] - scans[-1].position[30:, :2].mean(axis=0)
    nearest = np.linalg.norm(offsets, axis=1).argmin()
    assert np.linalg.norm(offsets[nearest]) < 0.5
    np.testing.assert_allclose(result.objects.velocity[nearest, :2], [-1.2, 0], atol=0.4)


def test_the_handheld_recording_has_still_walls(shared_data):
    events = list(open_recording(shared_data / "ti" / "handheld.bag", load_settings("people")).events())

    def fast_share(estimate):
        windows, _ = assemble(events, {"frames.ego_from_doppler": estimate})
        return np.mean(np.abs(np.concatenate([window.points.doppler for window in windows])) > 0.4)

    assert fast_share(False) > 0.3 and fast_share(True) < 0.03


def test_the_walkers_recording_has_a_still_radar(shared_data):
    windows, _ = assemble(
        list(open_recording(shared_data / "people" / "two_walkers", load_settings("people")).events())
    )
    assert windows and all(window.origin is None for window in windows)


def test_a_lorry_that_fills_most_of_the_view_does_not_move_the_radar():
    lorry = np.column_stack([np.full(20, 4.0), np.linspace(-9, 9, 20), np.zeros(20)])
    walls = np.column_stack([np.linspace(10, 40, 8), np.linspace(10, 30, 8), np.zeros(8)])
    doppler = np.r_[8 * lorry[:, 1] / np.linalg.norm(lorry, axis=1), np.zeros(8)]
    (window,), _ = assemble([Scan(1.0, "radar", "radar", np.vstack([lorry, walls]), np.arange(28), doppler)])
    np.testing.assert_array_equal(window.points.doppler, doppler)


def test_a_radar_at_rest_is_not_believed_to_leap_to_speed():
    scans = list(scene((0, 0, 0)))
    rays = scans[9].position / np.linalg.norm(scans[9].position, axis=1, keepdims=True)
    scans[9] = replace(scans[9], doppler=rays @ [0, 9, 0])
    assert all(window.origin is None for window in assemble(scans)[0])


def test_a_parked_car_without_odometry_is_still(shared_data):
    raw = {"radar.compensation": "raw"}
    events = open_recording(shared_data / "nuscenes" / "scene-0553", load_settings(overrides=raw)).events()
    windows, _ = assemble([e for e in events if isinstance(e, Scan) or getattr(e, "static", False)])
    assert len(windows) > 70 and all(window.origin is None for window in windows)
