"""The class sets an object's priors, so that neighbours stay apart and long hulls stay whole."""

from dataclasses import replace

import numpy as np
import pytest
from small_scenes import Returns, along, at_sea, box, car, ids_along, movers, observe, preset, run

from pivot_ros.pipeline.results import ObjectClass
from pivot_ros.pipeline.window_tracker import WindowTracker


def walker(rng, start, velocity, t):
    return car(rng, start, velocity, t, count=7, size=(0.5, 0.5), rcs=-5.0)


@pytest.mark.parametrize(
    ("starts", "velocity"),
    [([(12, 2), (12, 3.4)], (1.3, 0)), ([(9, 3), (10.5, 4.5), (12, 6)], (0.9, 0.9))],
    ids=["abreast", "in file"],
)
def test_walkers_close_together_are_each_a_pedestrian(seed, starts, velocity):
    results = run(lambda rng, t: [walker(rng, start, velocity, t) for start in starts], 24, seed)[8:]
    ids = [ids_along(results, start, velocity, radius=0.6) for start in starts]
    assert [len(each) for each in ids] == [1] * len(starts)
    assert (movers(results[-1]).classification == ObjectClass.PEDESTRIAN).all()


@pytest.mark.parametrize(
    ("size", "count", "kind"), [((2.0, 0.5), 6, ObjectClass.TWO_WHEELER), ((4.4, 1.8), 14, ObjectClass.CAR)]
)
def test_a_motorcycle_is_told_from_a_car_at_its_speed(seed, size, count, kind):
    def scene(rng, t):
        return [car(rng, (15, 3), (20, 0), t, count=count, size=size, rcs=np.nan)]

    assert movers(run(scene, 16, seed, own_velocity=(20, 0))[-1]).classification.tolist() == [kind]


def test_a_car_at_a_walking_pace_is_a_car_in_the_end(seed):
    def scene(rng, t):
        return [car(rng, (14, 1), (1.5, 0), t, count=25, size=(1.5, 1.8))]

    assert movers(run(scene, 24, seed)[-1]).classification.tolist() == [ObjectClass.CAR]


def test_a_ship_keeps_its_id_while_its_plot_jumps_between_bow_and_stern(seed):
    start, velocity = (1500, 900), (-5, 0)

    def scene(rng, t):
        end = 80 if t // 50 % 2 else -80
        return [Returns(rng.normal(along(start, velocity, t), 6, (1, 2)) + np.array([end, 0]), np.zeros(2))]

    ids = [movers(result).id.tolist() for result in at_sea(scene, 120, seed)[10:]]
    assert len({name for each in ids for name in each}) == 1
    assert np.mean([len(each) == 1 for each in ids]) > 0.9


def test_two_boats_in_line_stay_two(seed):
    starts, velocity = [(1500, 900), (1660, 900)], (-5, 0)

    def scene(rng, t):
        return [Returns(rng.normal(along(s, velocity, t), 6, (1, 2)), np.zeros(2)) for s in starts]

    results = at_sea(scene, 60, seed)[10:]
    assert [len(ids_along(results, start, velocity, radius=40)) for start in starts] == [1, 1]


def test_a_person_with_outstretched_arms_is_one_object(seed):
    def scene(rng, t):
        torso, swing = along((2, 0), (0.6, 0), t), 0.6 + 0.8 * np.sin(5 * t)
        hands = [box(rng, torso + np.array([0, y]), (swing, 0), 7, (0.2, 0.2)) for y in (-0.65, 0.65)]
        return [box(rng, torso, (0.6, 0), 30, (0.3, 0.4)), *hands]

    counts = [len(movers(result)) for result in run(scene, 24, seed, preset("people"))[6:]]
    assert counts == [1] * len(counts)


def test_the_world_can_change_while_a_car_is_tracked():
    rng, tracker = np.random.default_rng(0), WindowTracker(preset())
    for step, world in enumerate(["road"] * 6 + ["room", "sea", "any"] + ["road"] * 3):
        tracker.retune(replace(preset(), moving=replace(preset().moving, world=world)))
        result = tracker.track(observe(rng, step / 4, [car(rng, (20, 0), (8, 0), step / 4)]))
    assert movers(result).classification.tolist() == [ObjectClass.CAR]
