"""What goes to planners, and that all of them are told the same."""

import numpy as np
from small_scenes import along, box, car, near, run, wall

from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.results import ObjectClass


def is_sent(result, place, radius=3.0):
    return bool(near(result, place, radius).obstacle.any())


def parked_and_halting(rng, t):
    driven = min(t, 4.0)
    place, speed = (10 + 6 * driven - 0.75 * driven**2, -8), 6 - 1.5 * driven
    return [box(rng, (30, 5)), box(rng, place, (speed, 0), heading=0.0)]


def test_the_setting_sends_only_what_has_moved(seed):
    everything, moved = (
        run(parked_and_halting, 48, seed, load_settings(overrides={"moving.obstacles": choice}))[-1]
        for choice in ("all", "moved")
    )
    assert not moved.objects.moving.any()
    assert is_sent(everything, (30, 5)) and is_sent(everything, (22, -8))
    assert not is_sent(moved, (30, 5)) and is_sent(moved, (22, -8))


def test_a_person_who_stands_in_our_lane_is_sent(seed):
    def scene(rng, t):
        return [box(rng, (35, 0.3), count=4, size=(0.4, 0.4), rcs=-5.0), wall(rng, (0, 5), (70, 5))]

    results = run(scene, 16, seed, own_velocity=(6, 0))[6:]
    assert all(is_sent(result, (35, 0.3), 1.5) for result in results)


def test_a_walker_inherits_no_doubt_from_a_fan_that_stood_there(seed):
    def scene(rng, t):
        if t < 6:
            return [box(rng, (3, 0), (0.8, 0), count=20, size=(0.5, 0.5))]
        return [car(rng, (3, 0), (0.8, 0), t - 6, count=20, size=(0.5, 0.5))]

    results = run(scene, 36, seed, load_settings("people"))
    assert not results[23].objects.moving.any()
    assert all(near(r, along((3, 0), (0.8, 0), r.window.time - 6), 1.0).moving.any() for r in results[31:])


def test_the_road_just_ahead_is_not_sent_but_a_child_on_it_is(seed):
    def scene(rng, t):
        road = box(rng, (6 * t + 3, 0), count=25, size=(5, 4), rcs=-18.0)
        child = box(rng, (30, 0.3), count=5, size=(0.3, 0.3), rcs=-14.0)
        return [road, child, *(wall(rng, (-10, y), (50, y), 300) for y in (-4, 4))]

    for result in run(scene, 14, seed, own_velocity=(6, 0))[6:]:
        assert is_sent(result, (30, 0.3), 1.0)
        assert not is_sent(result, (6 * result.window.time + 3, 0))


def test_a_car_that_waits_a_minute_keeps_its_id_and_size(seed):
    results = run(parked_and_halting, 260, seed)
    before, after = near(results[8], (19, -8)), near(results[-1], (22, -8))
    assert after.id.tolist() == before.id.tolist() and len(after) == 1
    assert after.classification[0] == ObjectClass.CAR and after.size[0, 0] > 3.5


def test_eager_pruning_leaves_every_probability_in_range(seed):
    def scene(rng, t):
        return parked_and_halting(rng, t)[: 1 + (int(t) % 3 != 2)]

    results = run(scene, 40, seed, load_settings(overrides={"tracker.existence.prune": 0.8}))
    assert any(result.objects.moving.any() for result in results)
    for objects in (result.objects for result in results):
        for probability in (objects.existence, objects.moving_probability):
            assert ((probability >= 0) & (probability <= 1)).all()
        assert np.isfinite(objects.covariance).all()
