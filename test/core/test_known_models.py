import numpy as np
import pytest
from fixed_settings import fixed
from many_windows import SENSOR, ids_at, moved, observe, run
from scipy.spatial.transform import Rotation

from pivot_ros.core.clutter import ClutterMap


@pytest.mark.parametrize("to_prior", [False, True])
@pytest.mark.parametrize("known", ["rate", "shape"])
def test_what_is_known_stays_fixed_while_the_other_is_learned(backend, d, known, to_prior):
    """The object has 26 points and an extent of 1 m²; the settings say 32 and 0.64 m²."""
    rate = {"mean": 32.0, "retention": 0.9, "known": known == "rate"}
    shape = {"along": 0.8, "across": 0.8, "vertical": 0.8, "retention": 0.99, "known": known == "shape"}
    settings = fixed(backend, d, rate=rate, shape=shape, forget_to_prior=to_prior)
    random, states = np.random.default_rng(0), np.zeros((1, 2 * d))
    windows = [observe(random, states, count=26, spread=1.0) for _ in range(16)]
    belief = run(settings, windows)[-1].tracks.belief
    if known == "shape":
        np.testing.assert_allclose(belief.extent, [0.64 * np.eye(d)], atol=1e-4)
        assert belief.rate == pytest.approx([26.0], rel=0.08)
    else:
        observed = np.cov(np.vstack([points.position[:26] for points in windows]).T)
        np.testing.assert_allclose(belief.extent, [observed], atol=0.1)
        assert belief.rate == pytest.approx([32.0], rel=1e-4)


@pytest.mark.parametrize("doppler", [False, True], ids=["position", "doppler"])
def test_a_clutter_map_suppresses_births_only_where_it_is_high(backend, d, doppler):
    shift, states = np.array([500.0, -300.0]), np.zeros((3, 2 * d))
    states[:, :2] = shift + np.array([[25.0, 5.0], [5.0, 15.0], [-20.0, 5.0]])  # high, low and off the map
    clutter_map = ClutterMap(shift, 10.0, np.array([[0.0, 0.0, 30.0], [1e-3, 0.0, 0.0], [0.0, 0.0, 0.0]]))
    random = np.random.default_rng(0)
    windows = [observe(random, states, doppler, clutter=0) for _ in range(4)]
    mapped, unmapped = (run(fixed(backend, d), windows, given)[-1] for given in (clutter_map, None))
    assert len(ids_at(unmapped, states)) == len(unmapped.tracks) == 3
    assert len(ids_at(mapped, states[1:])) == len(mapped.tracks) == 2
    assert (mapped.owner[:12] == -1).all()


def test_3d_tracking_with_doppler_recovers_a_motion_and_a_tilted_ellipsoid(backend):
    root = Rotation.from_euler("zy", [0.6, 0.4]).as_matrix() * [1.4, 0.7, 0.4]
    random, states = np.random.default_rng(0), [[-20.0, -15.0, 0.0, 4.0, -2.0, 1.0]]
    windows = [observe(random, moved(states, window), True, 40, spread=root) for window in range(20)]
    rate, shape = {"mean": 30.0, "retention": 0.95}, {"retention": 0.95}
    steps = run(fixed(backend, 3, motion={"noise": 0.01}, rate=rate, shape=shape), windows)
    belief, truth = steps[-1].tracks.belief, moved(states, 19)
    assert ids_at(steps[-1], truth, 0.2) == ids_at(steps[2], moved(states, 2)) and len(belief) == 1
    np.testing.assert_allclose(belief.velocity, truth[:, 3:], atol=0.15)
    whitened = np.linalg.solve(root, np.linalg.solve(root, belief.extent[0]).T)
    np.testing.assert_allclose(whitened, np.eye(3), atol=0.15)
    assert belief.rate[0] == pytest.approx(40, rel=0.05)
    assert (steps[-1].owner[:40] == 0).mean() > 0.9 and (steps[-1].owner[40:] == -1).all()


def test_doppler_gives_the_radial_speed_of_a_fast_object_in_its_first_window(backend, d):
    state = np.zeros((1, 2 * d))
    away = -SENSOR[:d] / np.linalg.norm(SENSOR[:d])
    state[0, d:] = 25 * away
    points = observe(np.random.default_rng(0), state, doppler=True, count=25)
    belief = run(fixed(backend, d, birth={"speed": 15.0}), [points])[0].tracks.belief
    assert belief.velocity @ away == pytest.approx([25.0], abs=0.2)
    # Without the points' own times it would lag by 3 m, and be 7 m long
    assert abs(belief.position[0] @ away) < 0.5 and away @ belief.extent[0] @ away < 1.0
