"""The marine preset: no Doppler, and scans seconds apart."""

import numpy as np
from small_scenes import Returns, along, at_sea, car, ids_along, movers, preset, run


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


def test_a_steady_ship_gets_the_least_squares_velocity_until_it_turns(seed):
    plots = []

    def scene(rng, t):
        plots.append(rng.normal((2000 + 5 * min(t, 180), -900 + 5 * max(t - 180, 0)), 10))
        return [Returns(plots[-1][None], np.zeros(2))]

    results = at_sea(scene, 110, seed)
    line = np.polyfit(2.5 * np.arange(72), plots[:72], 1)[0]
    np.testing.assert_allclose(movers(results[71]).velocity[0, :2], line, atol=0.06)
    np.testing.assert_allclose(movers(results[84]).velocity[0, :2], (0, 5), atol=2.0)
    np.testing.assert_allclose(movers(results[-1]).velocity[0, :2], (0, 5), atol=0.3)


def test_a_lone_ship_that_fades_for_five_scans_is_still_reported(seed):
    start, velocity = (9000, 4000), (-4, 3)

    def scene(rng, t):
        scan = round(t / 2.5)
        is_seen = scan % 10 < 5 if scan >= 40 else scan % 2 == 0
        return [Returns(rng.normal(along(start, velocity, t), 3, (1, 2)), np.array(velocity))] * is_seen

    results = run(scene, 70, seed, preset("marine"), period=2.5, doppler_noise=np.nan)[50:]
    assert len(ids_along(results, start, velocity, 40)) == 1
