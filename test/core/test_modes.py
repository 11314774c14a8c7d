"""The interacting modes against textbook calculations, on both back ends."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from one_window import fill, hypotheses_of, random_beliefs
from scipy.integrate import solve_ivp
from scipy.stats import multivariate_normal

from pivot_ros.core.arrays import Rows
from pivot_ros.core.backends.numpy_backend.modes import view_matrix
from pivot_ros.core.priors.dynamics import JITTER, Dynamics, set_dynamics, set_switching_scale
from pivot_ros.core.settings import MotionSettings
from pivot_ros.core.table.modes import MODES, STEADY, STILL, TURNING
from pivot_ros.core.table.records import new_table
from pivot_ros.core.table.track import Track

MOTION = MotionSettings(noise=0.3, acceleration=3.0, manoeuvre=2.0)
WANDER = 0.015  # m² in a step


@dataclass(frozen=True)
class Modes(Rows):
    probability: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray

    @staticmethod
    def of(rows):
        return Modes(rows["probability"], rows["mean"], rows["covariance"])


def tracks_with(modes):
    tracks = new_table(Track, len(modes), modes.mean.shape[2] // 3)
    fill(tracks["modes"], modes)
    return tracks


def dynamics(elapsed, d, motion):
    model = new_table(Dynamics, 1, d)[0]
    set_dynamics(model, elapsed, motion)
    return model


def predict(backend, modes, model, switching_scale=1.0):
    tracks = tracks_with(modes)
    tracks["switching_scale"], tracks["wander"] = switching_scale, WANDER * np.eye(modes.mean.shape[2] // 3)
    backend.predict_modes(tracks, model)
    return Modes.of(tracks["modes"])


def random_modes(random, count, d):
    root = random.normal(size=(count, MODES, 3 * d, 3 * d + 3))
    covariance = root @ root.swapaxes(2, 3) / (3 * d) + 0.1 * np.eye(3 * d)
    return Modes(
        random.dirichlet(np.ones(MODES), count), random.normal(0, 1, (count, MODES, 3 * d)), covariance
    )


def moments(weights, means, covariances):
    mean = sum(w * m for w, m in zip(weights, means, strict=True))
    second = sum(w * (c + np.outer(m, m)) for w, m, c in zip(weights, means, covariances, strict=True))
    return mean, second - np.outer(mean, mean)


def test_the_ratio_of_two_gaussians_acts_as_the_measurement_that_made_it(backend, d):
    """q is the prior after a Kalman update, so each mode must get that same update and its likelihood."""
    random = np.random.default_rng(d)
    modes, prior = random_modes(random, 3, d), random_beliefs(random, random.normal(size=(3, 2 * d)))
    seen, noise = (
        random.normal(size=(d + 1, 2 * d)),
        np.diag(random.uniform(0.2, 1, d + 1)),
    )  # not all is seen
    measured, view, q = random.normal(size=(3, d + 1)), view_matrix(d, -0.1), prior.copy()

    def kalman(mean, covariance, matrix, variance, value):
        spread = matrix @ covariance @ matrix.T + variance
        gain = covariance @ matrix.T @ np.linalg.inv(spread)
        density = multivariate_normal(matrix @ mean, spread).pdf(value)
        return mean + gain @ (value - matrix @ mean), covariance - gain @ spread @ gain.T, density

    usual = np.empty(3)
    for k in range(3):
        q.mean[k], q.covariance[k], usual[k] = kalman(
            prior.mean[k], prior.covariance[k], seen, noise, measured[k]
        )
    hypotheses = hypotheses_of(prior, q, 1.0)
    hypotheses["widened_covariance"] = q.covariance
    corrected = Modes.of(backend.correct_modes(tracks_with(modes), hypotheses, -0.1, JITTER))
    evidence = hypotheses["log_odds"]
    for k in range(3):
        jittered = noise + seen[:, :d] @ (JITTER * q.extent[k]) @ seen[:, :d].T
        states = zip(modes.mean[k], modes.covariance[k], strict=True)
        mean, covariance, density = zip(
            *(kalman(*s, seen @ view, jittered, measured[k]) for s in states), strict=True
        )
        joint = modes.probability[k] * density
        np.testing.assert_allclose(corrected.mean[k], mean, atol=1e-8)
        np.testing.assert_allclose(corrected.covariance[k], covariance, atol=1e-8)
        np.testing.assert_allclose(corrected.probability[k], joint / joint.sum(), atol=1e-9)
        assert evidence[k] == pytest.approx(np.log(joint.sum() / usual[k]))


def test_combining_and_blending_match_moments(backend, d):
    random = np.random.default_rng(d)
    first, second, share = random_modes(random, 2, d), random_modes(random, 2, d), random.random((2, MODES))
    tracks = tracks_with(first)
    backend.combine_modes(tracks, 1.0, 0.0)
    mean, covariance = moments(*vars(first[1]).values())
    np.testing.assert_allclose(tracks[1].belief.mean, mean[: 2 * d], atol=1e-10)
    np.testing.assert_allclose(tracks[1].belief.covariance, covariance[: 2 * d, : 2 * d], atol=1e-10)
    assert tracks[1].acceleration == pytest.approx(complex(*mean[2 * d : 2 * d + 2]))
    tracks["modes"]["probability"] = (1 - share) / MODES
    backend.blend_modes(tracks, tracks_with(replace(second, probability=share / MODES))["modes"].copy())
    blended = Modes.of(tracks["modes"])
    np.testing.assert_allclose(blended.probability, 1 / MODES)
    pair = [first[1][2], second[1][2]]
    expected = moments([1 - share[1, 2], share[1, 2]], [m.mean for m in pair], [m.covariance for m in pair])
    np.testing.assert_allclose(blended.mean[1, 2], expected[0], atol=1e-10)
    np.testing.assert_allclose(blended.covariance[1, 2], expected[1], atol=1e-10)


def test_a_fast_track_mixes_its_modes_by_the_markov_chain(backend, d):
    modes, model = random_modes(np.random.default_rng(d), 1, d), dynamics(0.3, d, MOTION)
    modes.mean[:, :, d] += 60.0  # too fast to halt
    predicted = predict(backend, modes, model)
    chain = model.switching + np.diag(1 - model.switching.sum(axis=1))
    np.testing.assert_allclose(predicted.probability[0], modes.probability[0] @ chain, atol=1e-12)
    weights = modes.probability[0] * chain[:, STEADY] / predicted.probability[0, STEADY]
    mean, covariance = moments(weights, modes.mean[0], modes.covariance[0])
    move, own = np.kron([[1, 0.3], [0, 1]], np.eye(d)), slice(2 * d)
    noise = np.kron(
        0.3 * np.array([[0.3**3 / 3, 0.3**2 / 2], [0.3**2 / 2, 0.3]]) + np.diag([WANDER, 0]), np.eye(d)
    )
    np.testing.assert_allclose(predicted.mean[0, STEADY, own], move @ mean[own], atol=1e-9)
    np.testing.assert_allclose(
        predicted.covariance[0, STEADY, own, own], move @ covariance[own, own] @ move.T + noise, atol=1e-8
    )


def test_the_turning_mode_follows_a_circle(backend):
    speed, rate, elapsed = 12.0, 0.5, 0.25
    mean = np.tile([0, 0, speed, 0, 0, speed * rate], (1, MODES, 1))
    modes = Modes(np.eye(MODES)[[TURNING]], mean, np.tile(1e-6 * np.eye(6), (1, MODES, 1, 1)))
    model = dynamics(elapsed, 2, replace(MOTION, acceleration=1e-4, manoeuvre=1e3))
    moved = predict(backend, modes, model).mean[0, TURNING]
    path = solve_ivp(
        lambda _, s: [s[2], s[3], -rate * s[3], rate * s[2]], (0, elapsed), [0, 0, speed, 0], rtol=1e-9
    )
    x, y, vx, vy = path.y[:, -1]
    np.testing.assert_allclose(moved, [x, y, vx, vy, -rate * vy, rate * vx], atol=2e-3)


def test_only_a_slow_track_can_halt_and_a_calm_one_rarely_turns(backend):
    mean = np.zeros((3, MODES, 6))
    mean[1:, :, 2] = 10.0
    modes = Modes(np.eye(MODES)[[STEADY] * 3], mean, np.tile(0.01 * np.eye(6), (3, MODES, 1, 1)))
    restless = np.empty((3, MODES))
    for scale, steady_time in zip(restless, (0.0, 0.0, 60.0), strict=True):
        set_switching_scale(scale, True, steady_time, MOTION)
    slow, fast, calm = predict(backend, modes, dynamics(0.25, 2, MOTION), restless).probability
    assert slow[STILL] > 0.1 and fast[STILL] < 1e-20
    assert 0 < calm[TURNING] < fast[TURNING] / 100
    np.testing.assert_allclose([slow.sum(), fast.sum(), calm.sum()], 1.0)


def test_the_view_is_the_tangent_amid_the_points():
    state, mid = np.array([1.0, 2.0, 3.0, -1.0, 0.5, 4.0]), -0.12
    position, velocity = (view_matrix(2, mid) @ state).reshape(2, 2)
    np.testing.assert_allclose(velocity, state[2:4] + mid * state[4:])
    np.testing.assert_allclose(
        position + mid * velocity, state[:2] + mid * state[2:4] + mid**2 / 2 * state[4:]
    )
