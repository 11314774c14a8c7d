import numpy as np
import paper_equations as paper
import pytest
from one_window import Window, random_beliefs, scene_of, stage1

from pivot_ros.core.points import Points


def lone_object(d):
    random = np.random.default_rng(d)
    return random, random_beliefs(random, np.r_[[20.0, 10.0, 2.0][:d], [3.0, -2.0, 0.5][:d]][None])


@pytest.mark.parametrize("duration", [0.0, 0.25], ids=["one instant", "own times"])
@pytest.mark.parametrize("layout", ["scattered", "one bearing", "one point", "some without doppler"])
def test_the_state_update_is_a_kalman_filter_over_the_points(backend, d, layout, duration):
    random, prior = lone_object(d)
    count = 1 if layout == "one point" else 10
    position = prior.position + random.normal(0, 0.7, (count, d))
    if layout == "one bearing":
        position = prior.position * random.uniform(0.95, 1.05, (count, 1))
    sight = position / np.linalg.norm(position, axis=1, keepdims=True)
    doppler = sight @ prior.velocity[0] + random.normal(0.2, 0.25, count)
    if layout == "some without doppler":
        doppler[::2] = np.nan
    offset = random.uniform(-duration, 0.0, count)

    state = prior.mean[0], prior.covariance[0]
    for j in range(count):
        state = paper.kalman(*state, paper.observation(offset[j], d), position[j], prior.extent[0])
        if not np.isnan(doppler[j]):
            state = paper.kalman(*state, paper.radial(sight[j])[None], doppler[j], 0.25**2)

    scene = scene_of(Points.of(position, doppler, offset=offset), clutter=1e-60)
    q = stage1(backend, Window(scene, prior, np.array([0.9])), 1)
    np.testing.assert_allclose(q.mean[0], state[0], atol=1e-11, rtol=0)
    np.testing.assert_allclose(q.covariance[0], state[1], atol=1e-12, rtol=0)


@pytest.mark.parametrize("gate", [0.0, 4.0])
@pytest.mark.parametrize("count", [0, 5], ids=["empty window", "points elsewhere"])
def test_an_object_without_points_keeps_its_prior(backend, d, count, gate):
    random, prior = lone_object(d)
    scene = scene_of(Points.of(random.normal(-200, 1, (count, d)), doppler=1.0), 0.01, gate)
    q = stage1(backend, Window(scene, prior, np.array([0.9])), 3)
    for name in ("mean", "covariance", "rate_shape", "dof", "scatter"):
        np.testing.assert_allclose(getattr(q, name), getattr(prior, name), atol=1e-12)


def test_each_point_is_seen_from_its_own_sensor():
    points = Points.of([[3.0, 4.0], [3.0, 4.0]], sensor=[[0.0, 0.0], [3.0, 6.0]])
    np.testing.assert_allclose(points.sight, [[0.6, 0.8], [0.0, -1.0]])
    np.testing.assert_allclose(points.distance, [5.0, 2.0])
