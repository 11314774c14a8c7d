"""Curves fitted to still points, against the curves that the points were drawn from."""

import numpy as np
import pytest

from pivot_ros.core.table.records import new_table
from pivot_ros.core.world.wall_fit import fit_walls, new_work
from pivot_ros.core.world.walls import Wall, hides, lies_on

CELL = 1.0


def fit(backend, places):
    walls = new_table(Wall, 8)
    return walls[: backend.run(fit_walls)(places, 0j, CELL, new_work(len(places)), walls)]


def rail(along, radius, aside, turn):
    """On a circle that passes `aside` to the left of the radar, turned about the radar."""
    return turn * (1j * (radius + aside) - 1j * radius * np.exp(1j * along / radius))


def jitter(random, count, deviation):
    return deviation * (random.normal(size=count) + 1j * random.normal(size=count))


@pytest.mark.parametrize("radius", [1e6, 400.0, -250.0])
@pytest.mark.parametrize("seed", range(3))
def test_a_rail_is_found_along_its_bend(backend, radius, seed):
    random = np.random.default_rng(seed)
    shape = radius, random.uniform(4, 9), np.exp(2j * np.pi * random.random())
    places = rail(random.uniform(0, 70, 400), *shape) + jitter(random, 400, 0.15)
    (wall,) = fit(backend, np.r_[places, jitter(random, 30, 40.0)])
    on_it = rail(np.linspace(5, 65, 30), *shape)
    assert lies_on(wall, on_it).all()
    assert not lies_on(wall, rail(np.linspace(5, 65, 30), radius, shape[1] - 2.5, shape[2])).any()
    assert all(hides(wall, 0j, 1.5 * place) and not hides(wall, 0j, 0.6 * place) for place in on_it[:8])


@pytest.mark.parametrize("seed", range(3))
def test_little_of_a_field_of_bushes_and_none_of_a_car_is_taken_for_a_wall(backend, seed):
    random = np.random.default_rng(seed)
    bushes = jitter(random, 1500, 25.0)
    assert sum(lies_on(wall, bushes).mean() for wall in fit(backend, bushes)) < 0.05
    assert not len(fit(backend, 20 + random.uniform(0, 4.5, 200) + 1j * random.uniform(0, 1.8, 200)))
