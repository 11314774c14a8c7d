"""A wall that gives no points is learned from a walker and its image, and from nothing else."""

import numpy as np
import pytest
from small_scenes import PERIOD, box, movers, observe, preset

from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.results import Reason
from pivot_ros.pipeline.window_tracker import WindowTracker

WALL_Y = 2.2  # m
LAP = 2 * np.pi / 0.8  # s


def person(rng, path, t, count):
    place, velocity = path(t), (path(t + 1e-3) - path(t)) / 1e-3
    return box(rng, (place.real, place.imag), (velocity.real, velocity.imag), count, (0.4, 0.4))


def track(strong, weak, steps, seed):
    rng, tracker = np.random.default_rng(seed), WindowTracker(preset("people"))
    tracker.shows_walls = True
    times = (PERIOD * np.arange(steps)).tolist()
    return [
        tracker.track(observe(rng, t, [person(rng, strong, t, 30), person(rng, weak, t, 12)])) for t in times
    ]


def circling(t):
    return 4 + 1.1 * np.exp(0.8j * t)


def image(t):
    return circling(t).conjugate() + 2j * WALL_Y


def test_the_wall_is_found_and_the_image_is_a_ghost_of_the_walker(seed):
    results = track(circling, image, 60, seed)[32:]
    (wall,) = results[-1].walls
    assert wall.imag == pytest.approx(WALL_Y, abs=0.15)
    assert [len(movers(result)) for result in results] == [1] * len(results)
    objects = results[-1].objects
    assert objects.parent[objects.reason == Reason.GHOST].tolist() == movers(results[-1]).id.tolist()


@pytest.mark.parametrize(
    ("strong", "weak"),
    [
        (lambda t: 2 + t + 0j, lambda t: 2 + t + 2j),
        (lambda t: 2 + 0.5 * t + 0j, lambda t: 9 - 0.5 * t + 0j),
        (circling, lambda t: circling(t) + 2.5 + 1j),
    ],
    ids=["abreast", "towards each other", "in step"],
)
def test_two_real_walkers_make_no_wall(seed, strong, weak):
    results = track(strong, weak, 22, seed)
    assert not any(result.walls for result in results)
    assert len(movers(results[-1])) == 2


def test_the_walls_of_a_room_go_when_another_world_is_set(seed):
    rng, tracker = np.random.default_rng(seed), WindowTracker(preset("people"))
    tracker.shows_walls, walls = True, []
    for step, t in enumerate((PERIOD * np.arange(34)).tolist()):
        if step == 33:
            tracker.retune(load_settings("people", overrides={"moving.world": "road"}))
        pair = [person(rng, circling, t, 30), person(rng, image, t, 12)]
        walls.append(len(tracker.track(observe(rng, t, pair)).walls))
    assert walls[-2:] == [1, 0]


def test_a_wall_that_someone_walks_through_is_forgotten(seed):
    def leaving(t):
        return 4 + 1.1 + 0.88j * (t - LAP)

    rng, tracker = np.random.default_rng(seed), WindowTracker(preset("people"))
    tracker.shows_walls, walls = True, []
    for t in (PERIOD * np.arange(48)).tolist():
        pair = [person(rng, circling, t, 30), person(rng, image, t, 12)]
        walls.append(
            len(tracker.track(observe(rng, t, pair if t < LAP else [person(rng, leaving, t, 30)])).walls)
        )
    assert walls[round(LAP / PERIOD)] == 1 and walls[-1] == 0
