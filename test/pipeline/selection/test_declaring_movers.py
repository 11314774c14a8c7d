"""How soon a mover is reported, and what is not one."""

import numpy as np
import pytest
from small_scenes import along, box, car, ids_along, movers, near, preset, run, wall

from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.results import Reason


def first_report(results):
    return next((k for k, result in enumerate(results) if result.objects.moving.any()), len(results))


@pytest.mark.parametrize("velocity", [(10, 0), (-15, 0)])
def test_a_clear_mover_is_reported_by_its_second_window_and_from_then_on(seed, velocity):
    results = run(lambda rng, t: [car(rng, (45, 2), velocity, t)], 8, seed)
    assert len(ids_along(results[1:], (45, 2), velocity)) == 1
    np.testing.assert_allclose(movers(results[-1]).velocity[0, :2], velocity, atol=1.5)


def test_a_weak_mover_waits_but_is_reported_in_the_end(seed):
    clear = run(lambda rng, t: [car(rng, (25, 0), (10, 0), t)], 4, seed)
    weak = run(lambda rng, t: [car(rng, (25, -2), (0.3, 1.4), t, count=5, size=(0.6, 0.6))], 24, seed)
    assert first_report(clear) + 1 < first_report(weak) < len(weak)


def test_a_still_object_is_tracked_as_still(seed):
    results = run(lambda rng, t: [box(rng, (20, 5), count=40)], 12, seed)
    assert all((result.objects.reason == Reason.STILL).all() for result in results)
    assert not any(result.point_moving.any() for result in results)
    assert len(near(results[-1], (20, 5))) > 0


def test_a_crossing_car_is_reported_while_its_doppler_passes_through_zero(seed):
    start, velocity = (25, -16), (0, 8)
    results = run(lambda rng, t: [car(rng, start, velocity, t)], 16, seed)
    assert len(ids_along(results[4:], start, velocity)) == 1


def test_a_car_is_the_only_mover_between_walls_seen_from_a_moving_radar(seed):
    def scene(rng, t):
        return [car(rng, (25, 0), (14, 0), t), *(wall(rng, (0, y), (90, y)) for y in (-7, 7))]

    results = run(scene, 10, seed, own_velocity=(10, 0))
    assert len(ids_along(results[1:], (25, 0), (14, 0))) == 1
    assert all(len(movers(result)) == 1 and not result.point_moving[14:].any() for result in results[1:])


def test_walls_that_sweep_past_a_turning_radar_are_not_movers(seed):
    def scene(rng, t):
        pillars = np.array([8, 10j, -9, -7j]) * np.exp(0.25j * t)
        return [box(rng, (p.real, p.imag), count=40, size=(1, 1)) for p in pillars]

    results = run(scene, 20, seed, heading_known=False)
    assert (np.linalg.norm(results[-1].objects.velocity, axis=1) > 1).sum() >= 3
    assert all((result.objects.reason == Reason.STILL).all() for result in results)


def test_a_walker_is_reported_although_the_heading_is_unknown(seed):
    def scene(rng, t):
        return [car(rng, (3, 0), (1.2, 0), t, count=50, size=(0.6, 0.6))]

    results = run(scene, 10, seed, preset("people"), heading_known=False)
    assert len(ids_along(results[3:], (3, 0), (1.2, 0), 1.0)) == 1


def test_a_climbing_object_is_tracked_in_space(seed):
    start, velocity = (20, 3, 5), (8, 0, 2)
    settings = load_settings(overrides={"tracker.dimensions": 3})

    def scene(rng, t):
        return [car(rng, start, velocity, t, count=20, size=(4.2, 1.7, 1.2))]

    results = run(scene, 12, seed, settings, own_velocity=(0, 0, 0))
    assert len(ids_along(results[2:], start, velocity)) == 1
    found = movers(results[-1])
    np.testing.assert_allclose(found.position[0], along(start, velocity, results[-1].window.time), atol=1)
    np.testing.assert_allclose(found.velocity[0], velocity, atol=1)
    assert found.size[0, 0] > found.size[0, 1:].max() and found.size[0, 2] > 0.5
