"""A body is not split, neighbours are not merged, and an id lasts."""

import numpy as np
import pytest
from small_scenes import Returns, along, box, car, ids_along, mover_at, movers, near, preset, run

from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.simulation import street
from pivot_ros.simulation.street import street_scene
from pivot_ros.simulation.street_traffic import movers_at

CLUMPS = (-7.0, -2.5, 2.5, 7.0)  # m from the middle of a 16 m lorry
START, VELOCITY = (30, 3), (15, 0)


def lorry(rng, t, clumps=CLUMPS):
    return [car(rng, (START[0] + x, START[1]), VELOCITY, t, count=10, size=(2, 2.2)) for x in clumps]


def test_a_clumpy_lorry_is_one_object(seed):
    results = run(lorry, 16, seed)[2:]
    assert len(ids_along(results, START, VELOCITY)) == 1
    assert all(len(movers(result)) == 1 for result in results)
    assert 12 < movers(results[-1]).size[0, 0] < 26  # four standard deviations of clumps at the ends
    assert results[-1].point_moving.mean() > 0.9


def test_a_lorry_keeps_its_id_when_its_oldest_part_ends(seed):
    def scene(rng, t):
        return lorry(rng, t, CLUMPS[:1] if t < 1 else CLUMPS if t < 3 else CLUMPS[2:])

    results = run(scene, 28, seed)
    (first,) = movers(results[3]).id
    assert movers(results[11]).id.tolist() == movers(results[-1]).id.tolist() == [first]


def test_a_faint_piece_that_falls_behind_a_lorry_does_not_keep_its_box(seed):
    def scene(rng, t):
        braking = max(t - 3, 0)
        place, velocity = (23 + 15 * t - 3 * braking**2, 3), (15 - 6 * braking, 0)
        return [*lorry(rng, t, CLUMPS[1:]), box(rng, place, velocity, count=2, size=(2, 2.2), rcs=-15)]

    results = run(scene, 17, seed)[12:]
    lengths = np.concatenate([result.objects.size[~result.objects.moving, 0] for result in results])
    assert len(lengths) and lengths.max() < 5


@pytest.mark.parametrize("second", [(30, 6.5), (49.2, 3)], ids=["next lane", "one second ahead"])
def test_cars_at_one_velocity_stay_apart(seed, second):
    results = run(lambda rng, t: [car(rng, start, VELOCITY, t) for start in (START, second)], 16, seed)[2:]
    assert len(ids_along(results, START, VELOCITY, 1.7) | ids_along(results, second, VELOCITY, 1.7)) == 2


def test_ids_survive_a_crossing(seed):
    paths = [((14, -12), (8, 6)), ((46, -12), (-8, 6))]  # they meet after two seconds
    results = run(lambda rng, t: [car(rng, *path, t) for path in paths], 18, seed)
    apart = results[2:6] + results[12:]
    first, second = (ids_along(apart, *path) for path in paths)
    assert len(first) == len(second) == 1 and first != second


def test_an_id_survives_a_turn(seed):
    def state(t):
        """At 7 m/s: straight on, a quarter circle of radius 14 m, and straight on."""
        turning = np.clip(t - 1.5, 0, np.pi)
        heading = np.exp(0.5j * turning)
        place = 15 + 7 * min(t, 1.5) + 14j * (1 - heading) + 7j * max(t - 1.5 - np.pi, 0)
        return (place.real, place.imag), (7 * heading.real, 7 * heading.imag)

    results = run(lambda rng, t: [box(rng, *state(t))], 26, seed)[1:]
    assert len({mover_at(result, state(result.window.time)[0]) for result in results}) == 1


def test_an_id_survives_a_stop(seed):
    def state(t):
        """From 6 m/s to rest, five seconds there, and away again."""
        braking, leaving = np.clip(t - 1, 0, 3), max(t - 9, 0)
        x = 15 + 6 * min(t, 1) + 6 * braking - braking**2 + leaving**2
        return (x, 2), (6 - 2 * braking + 2 * leaving, 0)

    results = run(lambda rng, t: [box(rng, *state(t))], 46, seed)
    before, just_stopped, after = (mover_at(results[k], state(k / 4)[0]) for k in (3, 18, 45))
    assert before == just_stopped == after
    waiting = near(results[35], state(35 / 4)[0])
    assert before in waiting.id and not waiting.moving.any()


def test_an_id_survives_a_short_occlusion(seed):
    results = run(lambda rng, t: [] if 2 <= t < 2.5 else [car(rng, START, VELOCITY, t)], 16, seed)
    assert len(ids_along(results[1:8] + results[10:], START, VELOCITY)) == 1


def test_a_wheel_does_not_break_a_track(seed):
    def scene(rng, t):
        wheel = car(rng, (START[0] - 1.3, START[1] - 0.7), VELOCITY, t, count=2, size=(0.4, 0.2))
        wheel.doppler_error = rng.uniform(-1, 1, 2) * VELOCITY[0]  # from the road's speed to twice the car's
        return [car(rng, START, VELOCITY, t), wheel]

    results = run(scene, 16, seed)[1:]
    assert len(ids_along(results, START, VELOCITY)) == 1
    assert all(abs(movers(result).velocity[0, 0] - VELOCITY[0]) < 1 for result in results)


def test_wrapped_points_get_the_id_of_the_mover_whose_outline_they_are_in(seed):
    def scene(rng, t):
        places = along(START, VELOCITY, t) + np.array([[0.0, 0.0], [0.0, 12.0]])
        return [car(rng, START, VELOCITY, t), Returns(places, np.array(VELOCITY), doppler_error=-26.0)]

    results = run(scene, 10, seed)[2:]
    (name,) = ids_along(results, START, VELOCITY)
    assert all(result.point_id[-2] == name and result.point_moving[-2] for result in results)
    assert all(result.point_id[-1] != name for result in results)


def test_ids_are_unique_in_a_window_and_never_pass_to_another_object(seed):
    def scene(rng, t):
        """In each lane, two cars close up until they count as one body, part again, and vanish."""
        things = []
        for lane in range(5):
            if 0 <= (age := t - 1.5 * lane) < 5:
                gap = 5 + 0.6 * (age - 2.5) ** 2
                things += [car(rng, (20 + x, 15 * lane), (10, 0), age) for x in (0, gap)]
        return things

    lanes = {}
    for result in run(scene, 44, seed):
        objects = result.objects
        assert len(set(objects.id)) == len(objects)
        assert set(result.point_id) <= {-1, *objects.id}
        for name, lane in zip(objects.id, np.round(objects.position[:, 1] / 15), strict=True):
            assert lanes.setdefault(name, lane) == lane
    assert set(lanes.values()) == set(range(5))


def test_a_car_that_overtakes_a_lorry_stays_itself(seed):
    def scene(rng, t):
        lorry = car(rng, (22, -3.4), (7, 0), t, count=30, size=(12, 2.4))
        return [lorry, car(rng, (8, 0), (11, 0), t)]

    results = run(scene, 28, seed)[3:]
    assert len(ids_along(results, (8, 0), (11, 0), 2.0)) == 1


def front(rng, start, velocity, t, width=1.8):
    """All that shows of an oncoming car or tractor."""
    return car(rng, start, velocity, t, size=(1.5, width))


def test_oncoming_cars_in_a_slow_queue_stay_apart(seed):
    starts = (60, 3), (68.5, 3)  # 4 m between their bumpers
    results = run(lambda rng, t: [front(rng, start, (-5, 0), t) for start in starts], 24, seed)[8:]
    assert all(len(movers(result)) == 2 for result in results)


def test_echoes_do_not_tie_the_car_ahead_to_the_lorry_in_the_next_lane(seed):
    """On the simulated street, from 12 s on, the two drive side by side at one speed."""
    results = list(Pipeline(preset()).run(street_scene(seed, seconds=16.0).events()))[48:]
    found = []
    for result in results:
        ahead = movers_at(result.window.time - street.START)
        place = ahead.position[ahead.id == 0][0]
        apart = movers(result).position[:, :2] @ [1, 1j] - place
        found.append(((abs(apart.real) < 5) & (abs(apart.imag) < 1.2)).any())
    assert np.mean(found) > 0.8
