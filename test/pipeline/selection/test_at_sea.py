"""The marine preset: no Doppler, and scans seconds apart."""

import numpy as np
from small_scenes import Returns, along, at_sea, car, ids_along, movers


def test_a_boat_of_one_plot_is_the_only_mover(seed):
    start, velocity = (900, 400), (-4, 3)

    def scene(rng, t):
        return [Returns(rng.normal(along(start, velocity, t), 3, (1, 2)), np.array(velocity))]

    results = at_sea(scene, 30, seed)[15:]
    assert len(ids_along(results, start, velocity, 15)) == 1
    assert all(len(movers(result)) == 1 for result in results)
    np.testing.assert_allclose(movers(results[-1]).velocity[0, :2], velocity, atol=1)


def test_a_long_ship_of_hundreds_of_points_is_one_mover(seed):
    start, velocity = (1200, -500), (3, 5)
    results = at_sea(lambda rng, t: [car(rng, start, velocity, t, count=300, size=(150, 22))], 36, seed)[20:]
    assert [len(movers(result)) for result in results] == [1] * len(results)
    assert len(ids_along(results, start, velocity, 30)) == 1
    ship = movers(results[-1])
    assert 120 < ship.size[0, 0] < 220
    np.testing.assert_allclose(ship.velocity[0, :2], velocity, atol=1)
