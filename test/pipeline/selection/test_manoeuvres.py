"""One id and a good velocity through manoeuvres and stops, and what is published about them."""

import numpy as np
import pytest
from small_scenes import (
    Returns,
    along,
    at_sea,
    box,
    car,
    ids_along,
    mover_at,
    movers,
    near,
    preset,
    run,
    wall,
)

from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.results import UNKNOWN_VARIANCE, Cause, ObjectClass


def pair(value):
    return value.real, value.imag


def test_an_emergency_stop_keeps_the_id_and_the_velocity(seed):
    def state(t):
        braking = np.clip(t - 3, 0, 2.5)
        return (20 + 25 * min(t, 3) + 25 * braking - 4 * braking**2 + 5 * max(t - 5.5, 0), 2), (
            25 - 8 * braking,
            0,
        )

    results = run(lambda rng, t: [box(rng, *state(t))], 28, seed)[2:]
    assert len({mover_at(result, state(result.window.time)[0]) for result in results}) == 1
    assert (
        max(abs(movers(result).velocity[0, 0] - state(result.window.time)[1][0]) for result in results) < 1.0
    )


def test_the_turn_rate_and_the_heading_are_published(seed):
    def state(t):
        turned = np.exp(0.5j * t)
        return pair(35 - 16j * turned), pair(8 * turned)

    results = run(lambda rng, t: [box(rng, *state(t), count=25)], 40, seed)[16:]
    found = [movers(result) for result in results]
    assert np.mean([objects.turn_rate[0] for objects in found]) == pytest.approx(0.5, abs=0.15)
    errors = [
        np.angle(np.exp(1j * (o.yaw[0] - 0.5 * r.window.time))) for o, r in zip(found, results, strict=True)
    ]
    assert np.abs(errors).mean() < 0.12 and all(objects.yaw_variance[0] < 0.2 for objects in found)


def test_a_thing_that_never_moved_has_no_heading_or_turn_rate(seed):
    objects = run(lambda rng, t: [box(rng, (20, 5), count=20)], 8, seed)[-1].objects
    assert (
        (objects.yaw_variance == UNKNOWN_VARIANCE).all() and (objects.turn_rate == 0).all() and len(objects)
    )


def test_a_car_that_gives_no_points_while_it_stands_comes_back_under_its_id(seed):
    def state(t):
        braking, leaving = np.clip(t - 1, 0, 3), max(t - 24, 0)
        return (15 + 6 * min(t, 1) + 6 * braking - braking**2 + leaving**2, 2), (
            6 - 2 * braking + 2 * leaving,
            0,
        )

    results = run(lambda rng, t: [box(rng, *state(t))] * int(state(t)[1][0] > 0.1), 106, seed)
    assert results[60].objects.cause.tolist() == [Cause.HELD] and not len(results[60].window.points)
    assert mover_at(results[4], state(1)[0]) == mover_at(results[-1], state(105 / 4)[0])


def test_a_stopped_car_ahead_is_an_object_within_a_second_and_the_rails_are_few(seed):
    def scene(rng, t):
        return [box(rng, (80, 0), count=8), *(wall(rng, (0, y), (120, y), 300) for y in (-4, 7))]

    results = run(scene, 12, seed, own_velocity=(15, 0))
    assert all(len(near(result, (80, 0), 2.0)) for result in results[4:])
    assert len(results[-1].objects) < 15 and not any(result.objects.moving.any() for result in results)


def test_a_walker_who_crosses_the_line_of_sight_is_a_mover(seed):
    def scene(rng, t):
        return [car(rng, (6, -1.5), (0, 1), t, count=20, size=(0.5, 0.5))]

    results = run(scene, 12, seed, preset("people"))[6:]
    assert len(ids_along(results, (6, -1.5), (0, 1), 0.5)) == 1
    assert movers(results[-1]).classification.tolist() == [ObjectClass.PEDESTRIAN]


def test_two_boats_abreast_stay_two_and_one_at_anchor_is_still(seed):
    starts, velocity = [(400, 300), (400, 330)], (3, 0)

    def scene(rng, t):
        places = [*(along(start, velocity, t) for start in starts), (900, 12 * np.sin(t / 30))]
        return [Returns(rng.normal(places, 3), np.zeros(2))]

    results = at_sea(scene, 50, seed)[20:]
    assert len(set.union(*(ids_along(results, start, velocity, 12) for start in starts))) == 2
    anchored = [near(result, (900, 0), 30).moving.tolist() for result in results]
    assert anchored.count([False]) >= 0.9 * len(results) and all(anchored)
    assert (movers(results[-1]).classification == ObjectClass.VESSEL).all()


@pytest.mark.parametrize(
    ("kind", "speed", "looks"),
    [
        (ObjectClass.CAR, 12, {"size": (4.2, 1.7), "count": 14}),
        (ObjectClass.LARGE_VEHICLE, 12, {"size": (13, 2.5), "count": 40}),
        (ObjectClass.PEDESTRIAN, 1.4, {"size": (0.5, 0.5), "count": 6}),
    ],
)
def test_a_class_builds_up_over_a_life(seed, kind, speed, looks):
    last = movers(run(lambda rng, t: [car(rng, (20, 3), (speed, 0), t, **looks)], 20, seed)[-1])
    assert last.classification.tolist() == [kind] and 0.5 < last.class_probability[0] < 1


def test_a_full_list_of_settings_from_the_first_release_keeps_its_world(seed, request):
    stored = request.config.rootpath / "test" / "cli" / "stored" / "settings-0.1.json"
    settings = load_settings(config=stored)

    def scene(rng, t):
        return [Returns(rng.normal(along((900, 400), (-4, 3), t), 3, (1, 2)), np.zeros(2))]

    results = run(scene, 30, seed, settings, period=2.5, doppler_noise=np.nan)[15:]
    assert len(ids_along(results, (900, 400), (-4, 3), 15)) == 1 and settings.moving.world == "sea"
