"""A millimetre-wave radar a few metres from people, whose limbs spread and fold their Doppler."""

import numpy as np
import pytest
from small_scenes import PERIOD, along, box, near, observe, preset, run, window_of

from pivot_ros.core.points import Points
from pivot_ros.pipeline.risk import assess
from pivot_ros.pipeline.window_tracker import WindowTracker

DOPPLER_LIMIT = 2.4  # m/s


def person(rng, place, velocity=(0, 0), limbs=0.5, count=30):
    body = box(rng, place, velocity, count=count, size=(0.5, 0.5))
    body.doppler_error = limbs * rng.standard_t(3, count) * (rng.random(count) < 0.6)
    return body


def run_indoors(scene, windows, seed, notch, bearing_noise, limit=DOPPLER_LIMIT):
    """On a radar that folds Doppler at `limit`, and filters out the points slower than `notch`."""
    rng, tracker, results = np.random.default_rng(seed), WindowTracker(preset("people")), []
    for t in (PERIOD * np.arange(windows)).tolist():
        points = observe(rng, t, scene(rng, t)).points
        doppler = (points.doppler + limit) % (2 * limit) - limit
        place = points.position @ [1, 1j] * np.exp(1j * bearing_noise * rng.normal(size=len(doppler)))
        points = Points.of(np.c_[place.real, place.imag], doppler, np.zeros(2))
        results.append(tracker.track(window_of(t, points[abs(doppler) > notch])))
    return results


@pytest.mark.parametrize(
    ("speed", "count", "radar"),
    [(3.5, 60, (0.3, 0.15)), (3.5, 30, (0.1, 0.08, 1.0)), (1.5, 30, (0.1, 0.08, 1.0))],
    ids=["run", "run-low-limit", "walk-low-limit"],
)
def test_a_person_whose_doppler_folds_is_a_mover_for_most_of_the_pass(seed, speed, count, radar):
    start, velocity = (2.5, -4.0), (0.0, speed)

    def scene(rng, t):
        return [person(rng, along(start, velocity, t), velocity, 0.4 * speed, count)]

    results = run_indoors(scene, int(32 / speed), seed, *radar)[2:]
    found = [near(result, along(start, velocity, result.window.time), 1.0) for result in results]
    assert np.mean([objects.moving.any() for objects in found]) >= 0.7


def test_a_person_who_stands_and_gestures_is_seldom_a_mover(seed):
    def scene(rng, t):
        body = person(rng, (2.5 + 0.06 * np.sin(1.7 * t), 0.5), (0.1 * np.cos(1.7 * t), 0), 0.1, 12)
        since, swing = t % 8, 0.6 * np.array([np.cos(t // 8), np.sin(t // 8)])
        hand = along((2.4, 0.6), swing, min(since, 1 - since))
        arm = box(rng, hand, swing if since < 0.5 else -swing, count=12, size=(0.3, 0.3))
        return [body, arm] if since < 1 else [body]

    results = run_indoors(scene, 480, seed, notch=0.1, bearing_noise=0.08)
    assert np.mean([result.objects.moving.any() for result in results]) < 0.2


@pytest.mark.parametrize("speed", [0.9, 1.5, 3.5], ids=["stroll", "walk", "run"])
def test_a_person_who_passes_close_by_is_a_mover_for_most_of_the_pass(seed, speed):
    start, velocity = (2.5, -4.0), (0.0, speed)

    def scene(rng, t):
        return [person(rng, along(start, velocity, t), velocity, limbs=0.4 * speed)]

    results = run(scene, int(32 / speed), seed, preset("people"))[2:]
    found = [near(result, along(start, velocity, result.window.time), 1.0) for result in results]
    assert np.mean([objects.moving.any() for objects in found]) >= 0.85
    assert all(objects.obstacle.any() for objects in found)


def test_a_person_who_stands_and_sways_does_not_flicker(seed):
    def scene(rng, t):
        sway = 0.06 * np.sin(1.7 * t) + 0.04 * np.sin(0.6 * t)
        rate = 0.1 * np.cos(1.7 * t) + 0.024 * np.cos(0.6 * t)
        gesture = 0.5 * (rng.random() < 0.1)
        return [person(rng, (2.5 + sway, 0.5), (rate, 0), limbs=0.1 + gesture, count=rng.poisson(12))]

    results = run(scene, 480, seed, preset("people"))
    moving = np.array([result.objects.moving.any() for result in results])
    assert np.count_nonzero(moving[1:] & ~moving[:-1]) <= 1
    assert np.mean([near(result, (2.5, 0.5), 0.6).obstacle.any() for result in results]) > 0.95


def test_bursts_at_the_doppler_limit_are_neither_movers_nor_dangerous(seed):
    def scene(rng, t):
        burst = box(rng, (rng.uniform(1, 4), 0), (-DOPPLER_LIMIT, 0), count=25, size=(0.4, 0.4))
        return [person(rng, (3, 2), limbs=0.1), *[burst] * (round(4 * t) % 10 == 9)]

    results = run(scene, 120, seed, preset("people"))
    assert not any(result.objects.moving.any() for result in results)
    assert not any(assess(result, preset("people").risk).dangerous.any() for result in results)


def test_two_people_who_brush_past_each_other_keep_their_ids(seed):
    paths = ((2.0, -2.0), (0.1, 0.8)), ((4.0, -2.0), (-0.2, 0.8))

    def scene(rng, t):
        return [person(rng, along(*path, t), path[1], limbs=0.2) for path in paths]

    results = run(scene, 20, seed, preset("people"))[4:]
    assert {tuple(sorted(result.objects.id[result.objects.moving])) for result in results} == {(0, 1)}


def test_a_faint_walker_behind_a_strong_one_is_a_mover_in_the_end(seed):
    def scene(rng, t):
        strong = person(rng, along((2, -3), (0.1, 0.6), t), (0.1, 0.6), limbs=0.2, count=80)
        return [strong, person(rng, along((5, 3), (0.5, -0.6), t), (0.5, -0.6), limbs=0.2, count=12)]

    results = run(scene, 32, seed, preset("people"))[16:]
    assert np.mean([result.objects.moving.sum() == 2 for result in results]) > 0.8
