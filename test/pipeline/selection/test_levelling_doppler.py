"""Taking an error in the vehicle's own velocity out of the Doppler."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from small_scenes import window_of

from pivot_ros.core.backends.choice import load_backend
from pivot_ros.core.points import Points
from pivot_ros.pipeline.doppler.levelling import level

ERROR = (0.4, -0.25)  # m/s


@pytest.fixture(params=["numpy", "auto"])
def backend(request):
    return load_backend(request.param)


def biased(seed, true_doppler, error=ERROR, own_velocity=(12, 0), offset=0.0):
    rng = np.random.default_rng(seed)
    points = Points.of(rng.uniform((1, -40), (40, 40), (len(true_doppler), 2)), sensor=(0, 0), offset=offset)
    doppler = true_doppler + (points.sight * error).sum(axis=1) + rng.normal(0, 0.01, len(points))
    return window_of(0.0, replace(points, doppler=doppler), own_velocity=own_velocity)


def test_a_known_error_is_removed_from_background_and_movers_alike(backend, seed):
    truth = np.repeat([0.0, 7.0, np.nan], [300, 40, 10])
    window = biased(seed, truth)
    assert np.nanmax(np.abs(window.points.doppler - truth)) > 0.4
    assert_allclose(level(window, backend).points.doppler, truth, atol=0.06)


def test_each_scan_gets_its_own_correction(backend, seed):
    sign = np.tile([1.0, -1.0], 300)
    window = biased(seed, np.zeros(600), np.outer(sign, ERROR), offset=0.03 * (sign - 1))
    assert_allclose(level(window, backend).points.doppler, 0, atol=0.06)


def test_a_radar_at_rest_is_left_alone(backend, seed):
    window = biased(seed, np.zeros(300), own_velocity=(0, 0))
    assert_array_equal(level(window, backend).points.doppler, window.points.doppler)


def test_a_scan_of_mostly_movers_is_left_alone(backend, seed):
    window = biased(seed, np.repeat([0.0, 7.0], [40, 200]))
    assert_array_equal(level(window, backend).points.doppler, window.points.doppler)
