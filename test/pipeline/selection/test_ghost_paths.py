"""Echoes placed by tracing rays: each is a ghost of its parent, and what is a little off is real."""

import numpy as np
import pytest
from small_scenes import along, box, car, ids_along, near, run, wall

from pivot_ros.pipeline.results import NO_PARENT, Reason


def turned(vector, angle):
    rotated = complex(*vector) * np.exp(1j * angle)
    return np.array([rotated.real, rotated.imag])


@pytest.mark.parametrize("angle", [0.0, 0.7, 2.9])
def test_a_mirror_image_names_its_parent_and_is_no_obstacle(seed, angle):
    real, image, velocity, start, end = (
        turned(vector, angle) for vector in ((15, 2), (15, 14), (8, 0), (0, 8), (60, 8))
    )

    def scene(rng, t):
        ghost = car(rng, image, velocity, t, count=8, rcs=0.0)
        return [car(rng, real, velocity, t, rcs=10.0), ghost, wall(rng, start, end, 250)]

    results = run(scene, 14, seed)[4:]
    (parent,) = ids_along(results, real, velocity)
    for result in results:
        ghosts = near(result, along(image, velocity, result.window.time))
        assert set(zip(ghosts.reason, ghosts.parent, ghosts.obstacle, strict=True)) == {
            (Reason.GHOST, parent, False)
        }
        assert (result.objects.parent[result.objects.reason != Reason.GHOST] == NO_PARENT).all()


def test_a_car_beyond_a_rail_that_mirrors_nothing_is_a_mover(seed):
    def scene(rng, t):
        oncoming = car(rng, (55, 14), (-9, 0), t)
        return [car(rng, (15, 2), (8, 0), t, rcs=10.0), oncoming, wall(rng, (0, 8), (60, 8), 250)]

    assert len(ids_along(run(scene, 14, seed)[4:], (55, 14), (-9, 0))) == 1


def test_a_second_bounce_is_at_twice_the_range_and_range_rate(seed):
    def scene(rng, t):
        echo = car(rng, (20, 0), (6, 0), t, count=5, rcs=-8.0, size=(1, 1))
        return [car(rng, (12, 0), (3, 0), t, count=25, rcs=12.0), echo]

    results = run(scene, 12, seed)[4:]
    assert len(ids_along(results, (12, 0), (3, 0))) == 1
    assert not any(result.point_moving[25:].any() for result in results)


@pytest.mark.parametrize("aside", [3.5, 15.0, 40.0])
def test_distance_from_our_path_is_no_sign_of_a_ghost(seed, aside):
    def scene(rng, t):
        lead = car(rng, (25, 0), (12, 0), t, count=30, rcs=15.0)
        return [lead, car(rng, (10, aside), (14, 0), t, count=10)]

    results = run(scene, 12, seed, own_velocity=(12, 0))[3:]
    assert len(ids_along(results, (10, aside), (14, 0))) == 1


def beyond_a_rail(thing, seed):
    """The results from a radar that drives along the rail at 15 m/s."""

    def scene(rng, t):
        return [thing(rng, t), wall(rng, (15 * t, 8), (15 * t + 70, 8), 250)]

    return run(scene, 10, seed, own_velocity=(15, 0))


def test_a_pole_seen_at_a_wrong_bearing_for_a_second_is_no_mover(seed):
    """Its path past the radar is turned by 0.4 rad, and keeps its range and range rate."""

    def echo(rng, t):
        place = along(turned((70 - 15 * t, 2), 0.4), (15, 0), t)
        return box(
            rng, place, np.add(turned((-15, 0), 0.4), (15, 0)), count=3 * (t < 1), size=(1, 1), rcs=12.0
        )

    assert not any(result.objects.moving.any() for result in beyond_a_rail(echo, seed))


@pytest.mark.parametrize(
    ("velocity", "looks"),
    [((1.2, -5.8), {"rcs": 12.0}), ((0.2, -2.5), {"count": 5, "size": (0.6, 0.6), "rcs": -3.0})],
    ids=["car", "runner"],
)
def test_what_really_comes_at_such_a_velocity_is_a_mover(seed, velocity, looks):
    results = beyond_a_rail(lambda rng, t: car(rng, (63, 29), velocity, t, **looks), seed)
    assert len(ids_along(results[5:], (63, 29), velocity)) == 1
