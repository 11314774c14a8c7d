"""A millimetre-wave radar a few metres from people, whose limbs spread and fold their Doppler."""

import numpy as np
import pytest
from small_scenes import along, box, near, preset, run

from pivot_ros.pipeline.risk import assess

DOPPLER_LIMIT = 2.4  # m/s


def person(rng, place, velocity=(0, 0), limbs=0.5, count=30):
    body = box(rng, place, velocity, count=count, size=(0.5, 0.5))
    body.doppler_error = limbs * rng.standard_t(3, count) * (rng.random(count) < 0.6)
    return body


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
