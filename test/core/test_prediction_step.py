import numpy as np
import pytest
from fixed_settings import fixed
from many_windows import observe
from one_window import assert_same_beliefs, random_beliefs
from scipy.linalg import expm
from steady_prediction import predict

from pivot_ros.core.points import Points
from pivot_ros.core.tracker import Tracker

FORGETTING = {"rate": {"retention": 0.8}, "shape": {"retention": 0.9, "largest": 0.0}}


@pytest.fixture
def belief(d):
    random = np.random.default_rng(d)
    return random_beliefs(random, random.normal(0, 5, (4, 2 * d)))


@pytest.mark.parametrize("elapsed", [0.0, 0.07, 1.0, 12.5])
def test_the_state_follows_white_noise_acceleration(belief, d, elapsed):
    """Van Loan's method turns the continuous model into F and Q."""
    drift, density = np.eye(2 * d, k=d), np.diag(np.repeat([0.0, 2.5], d))
    block = expm(elapsed * np.block([[-drift, density], [0 * drift, drift.T]]))
    F = block[2 * d :, 2 * d :].T
    Q = F @ block[: 2 * d, 2 * d :]
    predicted = predict(belief, elapsed, None, fixed(d=d, motion={"noise": 2.5}))
    np.testing.assert_allclose(predicted.mean, belief.mean @ F.T, atol=1e-9)
    np.testing.assert_allclose(predicted.covariance, F @ belief.covariance @ F.T + Q, atol=1e-9)


@pytest.mark.parametrize("to_prior", [False, True])
@pytest.mark.parametrize("first", [0.0, 0.4, 0.75])
def test_two_steps_equal_one(belief, d, first, to_prior):
    settings = fixed(d=d, forget_to_prior=to_prior, **FORGETTING)
    twice = predict(predict(belief, first, None, settings), 1.5 - first, None, settings)
    assert_same_beliefs(twice, predict(belief, 1.5, None, settings))


@pytest.mark.parametrize("elapsed", [0.25, 1.0, 3.0])
def test_the_papers_forgetting_keeps_the_means_and_scales_with_time(belief, d, elapsed):
    predicted = predict(belief, elapsed, None, fixed(d=d, forget_to_prior=False, **FORGETTING))
    np.testing.assert_allclose(predicted.rate_shape, belief.rate_shape * 0.8**elapsed)
    np.testing.assert_allclose(predicted.dof, belief.dof * 0.9**elapsed)
    np.testing.assert_allclose(predicted.rate, belief.rate)
    np.testing.assert_allclose(predicted.extent, belief.extent)


def test_the_papers_forgetting_stays_above_the_pole_of_the_digamma(belief, d):
    predicted = predict(belief, 1e4, None, fixed(d=d, forget_to_prior=False, **FORGETTING))
    assert (predicted.dof > d - 1 + 0.01).all() and (predicted.dof < d).all()
    np.testing.assert_allclose(predicted.rate, belief.rate)
    np.testing.assert_allclose(predicted.extent, belief.extent)


def test_forgetting_to_the_prior_ends_there(belief, d):
    rate, shape = (
        {"mean": 9.0, "strength": 2.0},
        {"along": 2.0, "across": 2.0, "vertical": 0.5, "strength": 7.0},
    )
    predicted = predict(belief, 100.0, None, fixed(d=d, rate=rate, shape=shape))
    np.testing.assert_allclose(np.c_[predicted.rate, predicted.rate_shape, predicted.dof], [[9, 2, 7]] * 4)
    np.testing.assert_allclose(predicted.extent, [np.diag([4, 4, 0.25][:d])] * 4, atol=1e-12)


def test_the_prior_shape_lies_along_the_heading_and_widens_with_range():
    belief = random_beliefs(np.random.default_rng(0), np.array([[0.0, 0.0, 300.0, 400.0]]))
    shape = {"along": 2.0, "across": 0.5, "bearing_noise": 0.01, "known": True}
    extent = predict(belief, 0.0, np.array([100.0, 0.0]), fixed(shape=shape)).extent[0]
    heading, side = np.array([0.6, 0.8]), np.array([-0.8, 0.6])
    expected = 4.0 * np.outer(heading, heading) + 0.25 * np.outer(side, side) + np.diag([0.0, 1.0])
    np.testing.assert_allclose(extent, expected, atol=1e-3)


@pytest.mark.parametrize("elapsed", [0.0, 0.25, 1.0, 4.0])
def test_survival_scales_with_time(backend, elapsed):
    """With 40 points expected, an empty window leaves only the chance of having been missed."""
    rate, existence = {"mean": 40.0, "known": True}, {"withdraw": 0.0}
    tracker = Tracker(fixed(backend, detection=0.6, motion={"survival": 0.7}, rate=rate, existence=existence))
    tracker.step(5.0, observe(np.random.default_rng(0), [[0, 0, 0, 0]], count=40))
    alive = 0.7**elapsed
    after = tracker.step(5.0 + elapsed, Points.of(np.zeros((0, 2)))).tracks
    assert after.existence == pytest.approx([0.4 * alive / (1 - 0.6 * alive)])
