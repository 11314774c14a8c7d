"""One window's points and beliefs, and short ways to hand them to a back end."""

from typing import NamedTuple

import numpy as np
from fixed_settings import fixed

from pivot_ros.core.backends.interface import Schedule
from pivot_ros.core.grid import keys_of
from pivot_ros.core.points import Points
from pivot_ros.core.sampling.sample import new_sample
from pivot_ros.core.sampling.scene import Scene, arrange
from pivot_ros.core.table.belief import Belief
from pivot_ros.core.table.hypotheses import Hypothesis
from pivot_ros.core.table.records import new_table


class Evidence(NamedTuple):
    gain: np.ndarray
    divergence: np.ndarray
    covariance: np.ndarray


class Window(NamedTuple):
    scene: Scene
    prior: Belief
    weight: np.ndarray


def scene_of(points, clutter, gate=0.0, outlier_share=0.0):
    settings = fixed(gate=gate, doppler={"outlier_share": outlier_share})
    keys = keys_of(points.position, settings.birth.tile)
    order = keys.argsort()
    points = points[order]
    sample = new_sample(np.ones(len(points)), points.position.shape[1])._replace(
        position=points.position,
        offset=points.offset,
        doppler=points.doppler,
        sight=points.sight,
        keys=keys[order],
        clutter=np.full(len(points), clutter)[order],
    )
    offsets = points.offset.tolist() or [0.0]
    return arrange(sample, min(offsets), max(offsets), settings)


def fill(rows, columns):
    """Writes an object with an array per field into the rows of a table."""
    for name, values in vars(columns).items():
        rows[name] = values


def hypotheses_of(prior, q, weight, **columns):
    table = new_table(Hypothesis, len(prior), prior.dimensions)
    for name, belief in (("prior", prior), ("q", q), ("detected", q)):
        fill(table[name], belief)
    for name, values in {"weight": weight, **columns}.items():
        table[name] = values
    return table


def iterate(backend, scene, prior, q, weight, schedule, **columns):
    """The beliefs and the weights after Stage 1."""
    table = hypotheses_of(prior, q, weight, **columns)
    backend.iterate(scene, table, schedule)
    return Belief.view(table["q"]).copy(), table["weight"]


def associate(backend, scene, q, weight):
    return backend.associate(scene, hypotheses_of(q, q, weight))


def random_beliefs(random, mean):
    """Correlated in every way, so that a swapped index shows."""
    count, d = len(mean), mean.shape[1] // 2

    def positive(size):
        root = random.normal(size=(count, size, size + 3))
        return root @ root.transpose(0, 2, 1) / (size + 3) + 0.2 * np.eye(size)

    shape, dof = random.uniform(2, 9, count), random.uniform(5, 12, count)
    scatter = 0.5 * dof[:, None, None] * positive(d)
    return Belief(
        mean,
        0.1 * positive(2 * d),
        shape,
        random.uniform(6, 12, count) / shape,
        dof,
        scatter,
        np.zeros(count),
    )


def crowded_window(d, model, seed=0, objects=4, gate=0.0):
    """Objects that compete for points, in uneven clutter, seen by two sensors at uneven times."""
    random = np.random.default_rng([seed, d])
    reach = np.r_[np.full(2, 1.2 * np.sqrt(objects)), 1.0][:d]
    state = np.hstack([random.uniform(-reach, reach, (objects, d)), 3 + random.normal(0, 0.5, (objects, d))])
    prior = random_beliefs(random, state + random.normal(0, 0.3, state.shape))
    source = state.repeat(9, axis=0)
    strays = random.uniform(-np.r_[2 * reach, np.full(d, 5)], np.r_[2 * reach, np.full(d, 5)], (12, 2 * d))
    source = np.vstack([source, strays])
    count = len(source)
    offset = random.uniform(-0.25, 0.05, count)
    position = source[:, :d] + offset[:, None] * source[:, d:] + random.normal(0, 0.7, (count, d))
    sensor = np.array([[-15.0, 2.0, 3.0], [4.0, -12.0, -5.0]])[random.integers(2, size=count), :d]
    sight = Points.of(position, sensor=sensor).sight
    doppler = (sight * source[:, d:]).sum(axis=1) + random.normal(0, 0.25, count)
    if model == "outliers":
        doppler[::5] += random.normal(0, 2.0, len(doppler[::5]))
        doppler[::7] = np.nan
    points = Points.of(position, np.nan if model == "position" else doppler, sensor, offset)
    clutter = random.uniform(0.02, 0.08, count) / (d - 1) ** 2
    scene = scene_of(points, clutter, gate, 0.2 * (model == "outliers"))
    return Window(scene, prior, random.uniform(0.3, 0.95, objects))


def stage1(backend, window, rounds, start=None, tolerance=0.0):
    """The beliefs after some rounds without fresh objects or removal."""
    scene, prior, weight = window
    q = prior if start is None else start
    return iterate(backend, scene, prior, q, weight, Schedule(rounds, tolerance))[0]


def stage2(backend, window, q, rounds=0, partner=-1):
    """Each object's evidence without itself and its `partner`, and its belief after refinement."""
    scene, prior, weight = window
    table = hypotheses_of(prior, q, weight, row=np.arange(len(q)), partner=partner)
    backend.weigh(scene, backend.associate(scene, table), table, Schedule(rounds, 0.0))
    evidence = Evidence(table["gain"], table["divergence"], table["widened_covariance"])
    return evidence, Belief.view(table["detected"]).copy()


def intensities(backend, scene, q, weight):
    """The association's terms as a (K, M) matrix."""
    association, matrix = associate(backend, scene, q, weight), np.zeros((len(q), len(scene.clutter)))
    matrix[np.arange(len(q)).repeat(np.diff(association.start)), association.point] = association.intensity
    return matrix


def assert_same_beliefs(actual, expected, tolerance=1e-9):
    for name, values in vars(expected).items():
        np.testing.assert_allclose(getattr(actual, name), values, tolerance, tolerance, err_msg=name)
