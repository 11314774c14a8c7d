"""Objects in straight motion, observed window after window."""

from dataclasses import replace

import numpy as np
from one_window import assert_same_beliefs

from pivot_ros.core.points import Points
from pivot_ros.core.tracker import Tracker

PERIOD = 0.25
SENSOR = np.array([-45.0, -30.0, 2.0])
HALF_FIELD = np.array([40.0, 40.0, 2.0])


def observe(random, states, doppler=False, count=12, clutter=10, spread=0.7, sensor=SENSOR):
    """One window: `count` points from each state in turn, then uniform clutter.

    `spread` is a standard deviation, or a square root of the extent.
    """
    states = np.asarray(states, float)
    d = states.shape[1] // 2
    source = states.repeat(count, axis=0)
    offset = random.uniform(-PERIOD, 0.0, len(source) + clutter)
    position = source[:, :d] + offset[: len(source), None] * source[:, d:]
    position += np.dot(random.normal(size=position.shape), np.transpose(spread))
    position = np.vstack([position, random.uniform(-HALF_FIELD[:d], HALF_FIELD[:d], (clutter, d))])
    points = Points.of(position, sensor=sensor[..., :d], offset=offset)
    if not doppler:
        return points
    velocity = np.vstack([source[:, d:], random.normal(0, 5, (clutter, d))])
    return replace(points, doppler=(points.sight * velocity).sum(axis=1) + random.normal(0, 0.2, len(points)))


def moved(states, window):
    states = np.array(states, float)
    d = states.shape[1] // 2
    states[:, :d] += window * PERIOD * states[:, d:]
    return states


def traffic(d, doppler, windows=10, seed=0):
    """Eight objects in clutter. Two are close, some windows miss some, and the last arrives late."""
    random = np.random.default_rng([seed, d])
    states = np.hstack([random.uniform(-0.6, 0.6, (8, d)) * HALF_FIELD[:d], random.normal(0, 3, (8, d))])
    states[1, :d] = states[0, :d] + 1.5
    result = []
    for window in range(windows):
        count = random.poisson(10, 8) * (random.random(8) < 0.9)
        count[-1] *= window > 3
        result.append(observe(random, moved(states, window), doppler, count, clutter=60))
    return result


def run(settings, windows, clutter_map=None, pace=None):
    tracker = Tracker(settings, clutter_map)
    return [tracker.step(number * PERIOD, points, pace) for number, points in enumerate(windows)]


def ids_at(step, states, within=1.0):
    """The id of the track at each true position, of which there must be exactly one."""
    position = step.tracks.belief.position
    near = np.linalg.norm(np.asarray(states)[:, None, : position.shape[1]] - position, axis=2) < within
    assert (near.sum(axis=1) == 1).all(), f"tracks at {position}, objects at {states}"
    return step.tracks.id[near.argmax(axis=1)].tolist()


def assert_same_runs(actual, expected, tolerance):
    assert len(expected[-1].tracks) > 0
    for one, other in zip(actual, expected, strict=True):
        np.testing.assert_array_equal(one.tracks.id, other.tracks.id)
        np.testing.assert_array_equal(one.owner, other.owner)
        np.testing.assert_allclose(one.tracks.existence, other.tracks.existence, rtol=0, atol=tolerance)
        assert_same_beliefs(one.tracks.belief, other.tracks.belief, tolerance)


def assert_sound(step, points):
    """Finite, within range and positive definite."""
    tracks, belief = step.tracks, step.tracks.belief
    assert all(np.isfinite(values).all() for values in vars(belief).values())
    for probability in (tracks.existence, tracks.detection):
        assert ((probability >= 0) & (probability <= 1)).all()
    for matrices in (belief.covariance, belief.extent):
        assert (np.einsum("kaa->ka", matrices) > 0).all()
        deviation = np.sqrt(np.einsum("kaa->ka", matrices))
        correlation = matrices / (deviation[:, :, None] * deviation[:, None, :])
        np.testing.assert_allclose(correlation, correlation.transpose(0, 2, 1), atol=1e-6)
        assert (np.linalg.eigvalsh(correlation) > 0).all()
    assert (belief.rate > 0).all() and (belief.dof > belief.dimensions - 1).all()
    assert len(set(tracks.id)) == len(tracks)
    assert len(step.owner) == len(points) and ((step.owner >= -1) & (step.owner < len(tracks))).all()
