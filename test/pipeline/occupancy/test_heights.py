"""Signs overhead, the road below, and what must not be taken for either."""

from dataclasses import replace

import numpy as np
import pytest
from drives import Route, drive, events_of, in_cloud, obstacles_at, patch, pipeline_with, rail
from scipy.spatial.transform import Rotation
from scipy.stats import norm

from pivot_ros.pipeline.events import Odometry, Scan
from pivot_ros.pipeline.occupancy.height import HEADROOM, SHARED_DOPPLER_ERROR, level_log_ratio
from pivot_ros.pipeline.results import Cause


def sign(rng):
    return patch(rng, 70, 10, 0.3 + 5j, height=5.0)


def road(rng, x, height):
    return patch(rng, x + 11, 25, 12 + 10j, height=-height)


def is_sent(result, place):
    return in_cloud(result, place, 1.5) or bool(len(obstacles_at(result, place)))


@pytest.mark.parametrize("seed", range(3))
def test_a_sign_is_withheld_and_says_why(seed):
    results = drive(lambda rng, t: [rail(rng, -7), sign(rng)], 4, Route(14.0), seed, 0.02)
    assert not any(is_sent(result, 70) for result in results[3:])
    assert Cause.OTHER_HEIGHT in results[-1].objects.cause


@pytest.mark.parametrize("seed", range(3))
def test_a_person_under_a_sign_is_sent(seed):
    def scene(rng, t):
        return [rail(rng, -7), sign(rng), patch(rng, 70, 2, height=rng.uniform(-0.4, 1.2, 2))]

    assert all(is_sent(result, 70) for result in drive(scene, 4.5, Route(14.0), seed, 0.02)[-6:])


def test_a_tall_wall_is_sent():
    def scene(rng, t):
        return [patch(rng, 40, 20, 0.2 + 6j, height=rng.uniform(-0.5, 12, 20))]

    assert all(is_sent(result, 40) for result in drive(scene, 2, elevation_noise=0.02)[3:])


@pytest.mark.parametrize("speed", [0.0, 8.0])
@pytest.mark.parametrize("height", [0.5, 1.8])
def test_the_road_is_withheld_and_a_low_box_on_it_is_not(speed, height):
    box = 2 * speed + 14

    def scene(rng, t):
        return [road(rng, speed * t, height), patch(rng, box, 3, height=rng.uniform(0, 0.5, 3) - height)]

    for result in drive(scene, 2, Route(speed), elevation_noise=0.002)[3:]:
        assert is_sent(result, box)
        assert not any(is_sent(result, x) for x in np.arange(result.window.sensor_position[0], box - 4))


def test_a_low_box_alone_is_not_taken_for_the_ground():
    def scene(rng, t):
        return [patch(rng, 8, 4, height=rng.uniform(-1.0, -0.85, 4))]

    assert is_sent(drive(scene, 2, elevation_noise=0.002)[-1], 8)
    told = pipeline_with(map__radar_height=1.0)
    assert not is_sent(drive(scene, 2, elevation_noise=0.002, pipeline=told)[-1], 8)


def car_and_rails(rng, t):
    return [rail(rng, -7), rail(rng, 7), patch(rng, 50, 4, 1 + 1.8j)]


def test_a_car_further_up_our_hill_is_not_overhead():
    nose_up = Rotation.from_euler("y", -0.1).as_quat()
    events = (
        replace(event, pose=replace(event.pose, rotation=nose_up)) if isinstance(event, Odometry) else event
        for event in events_of(car_and_rails, 2, Route(), elevation_noise=0.005)
    )
    *_, result = pipeline_with().run(events)
    assert result.window.height.max() > 5 and is_sent(result, 49.75)


def test_a_tilted_radar_without_elevation_hides_nothing():
    tilt = Rotation.from_euler("y", -0.1)
    events = (
        replace(event, position=tilt.apply(event.position)) if isinstance(event, Scan) else event
        for event in events_of(car_and_rails, 2, Route())
    )
    *_, result = pipeline_with().run(events)
    assert result.window.above is None and is_sent(result, 49.75)


@pytest.mark.parametrize("doppler", [0.0, 0.05, 0.2])
@pytest.mark.parametrize("ray", [30 + 0j, 25 + 12j, -30 + 2j])
def test_the_doppler_ratio_is_that_of_two_gaussians(ray, doppler):
    velocity, variance = 15 + 1j, 0.02**2
    closing = (velocity * ray.conjugate()).real / abs(ray)
    of_roof = closing * (1 - np.sqrt(1 - ((2.5 + HEADROOM) / abs(ray)) ** 2))
    sigma = np.sqrt(variance + SHARED_DOPPLER_ERROR**2)
    expected = norm.logpdf(doppler, 0, sigma) - norm.logpdf(doppler, of_roof, sigma)
    assert level_log_ratio(doppler, variance, ray, velocity, 2.5) == pytest.approx(expected, abs=0.4)
