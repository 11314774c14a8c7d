"""An error of the stated velocity is taken out of every point's Doppler, and nothing else is."""

import numpy as np
import pytest
from circle_drive import assemble, merged, transform
from numpy.testing import assert_allclose, assert_array_equal

from pivot_ros.pipeline.events import Odometry, Scan

ERROR = np.array([0.4, -0.25])  # m/s
START, PERIOD, SCANS = 100.0, 0.06, 16
pytestmark = [
    pytest.mark.parametrize("backend", ["numpy", "auto"]),
    pytest.mark.parametrize("seed", range(3)),
]


def levelled(backend, seed, truth, signs=(1.0,), speed=12.0):
    """Each scan's Doppler over ground as it came, and as the tracker gets it."""
    rng, scans = np.random.default_rng(seed), []
    for number in range(SCANS):
        position = rng.uniform((1, -40, 0), (40, 40, 0), (len(truth), 3))
        error = position[:, :2] @ ERROR / np.linalg.norm(position, axis=1) * signs[number % len(signs)]
        doppler = truth + error + rng.normal(0, 0.01, len(truth))
        time, index = START + PERIOD * number, np.arange(len(truth))
        scans.append(Scan(time, "/radar", "base_link", position, index, doppler, compensated=True))
    poses = [
        Odometry(
            transform(START + t, "odom", "base_link", speed * t + 0j, 0.0),
            np.array([speed, 0, 0]),
            np.zeros(3),
        )
        for t in np.arange(-0.2, 1.3, 0.02)
    ]
    windows, _ = assemble(merged(scans, poses), {"tracker.backend": backend})
    out = np.concatenate([window.points.doppler for window in windows]).reshape(SCANS, -1)
    return np.array([scan.doppler for scan in scans]), out


def test_a_known_error_is_removed_from_background_and_movers_alike(backend, seed):
    truth = np.repeat([0.0, 7.0, np.nan], [300, 40, 10])
    given, out = levelled(backend, seed, truth)
    assert np.nanmax(np.abs(given - truth)) > 0.4
    assert_allclose(out, np.tile(truth, (SCANS, 1)), atol=0.06)


def test_each_scan_gets_its_own_correction(backend, seed):
    assert_allclose(levelled(backend, seed, np.zeros(300), signs=(1.0, -1.0))[1], 0, atol=0.06)


def test_a_radar_at_rest_is_left_alone(backend, seed):
    given, out = levelled(backend, seed, np.zeros(300), speed=0.0)
    assert_array_equal(out, given)


def test_a_scan_of_mostly_movers_is_left_alone(backend, seed):
    given, out = levelled(backend, seed, np.repeat([0.0, 7.0], [40, 200]))
    assert_array_equal(out, given)
