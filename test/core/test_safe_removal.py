from dataclasses import replace

import numpy as np
import paper_equations as paper
import pytest
from fixed_settings import fixed
from many_windows import run, traffic
from one_window import Window, intensities, scene_of, stage1
from scipy import optimize, special

from pivot_ros.core.inference.safe_threshold import grid_bound, peak_ratio, removal_threshold, safe_threshold
from pivot_ros.core.points import Points
from pivot_ros.core.table.belief import Belief

WEIGHT, CAP, CLUTTER = 0.4, 1.0, 0.01


def flat_birth(d, dof):
    extent, covariance = np.diag([1.0, 0.6, 0.8][:d]), np.diag(np.repeat([1e12, 25.0], d))
    values = np.zeros(2 * d), covariance, 2.0, 4.0, dof, dof * extent, 0.0
    return Belief(*(np.array([value]) for value in values))


def clump_in_clutter(d):
    """Twelve points close to the origin, which would sustain a birth, and 300 others."""
    random, reach = np.random.default_rng(d), np.array([80.0, 80.0, 1.0][:d])
    position = np.vstack([random.normal(0, 0.1, (12, d)), random.uniform(-reach, reach, (300, d))])
    return scene_of(Points.of(position), CLUTTER)


def threshold(scene, prior, removal):
    birth = fixed(birth={"removal": removal, "least_mass": CAP, "probability": WEIGHT}).birth
    return removal_threshold(scene, prior, birth)[0]


@pytest.mark.parametrize("bound", [2.0, 40.0, 1e5])
@pytest.mark.parametrize("peak", [1e-5, 0.3, 2.0, 50.0, 1e8])
def test_the_threshold_is_the_first_fixed_point_of_the_bounding_map(d, peak, bound):
    def excess(mass):
        return bound * special.expit(np.log(peak) - d / (2 * mass)) - mass

    masses = np.geomspace(1e-3, CAP, 2000)
    growing = masses[excess(masses) > 0]
    expected = optimize.brentq(excess, masses[0], growing[0], xtol=1e-14) if len(growing) else CAP
    assert safe_threshold(np.array([peak]), bound, CAP, d) == pytest.approx([expected], rel=1e-9)


def test_the_peak_ratio_is_that_of_a_birth_of_mass_s_exactly_on_a_point(d):
    prior = flat_birth(d, 5.0)
    scale = prior.rate_scale / (WEIGHT * prior.rate_scale + 1)
    best = Belief(
        prior.mean,
        0 * prior.covariance,
        prior.rate_shape + CAP,
        scale,
        prior.dof + CAP,
        prior.scatter,
        np.zeros(1),
    )
    term = paper.likelihoods(scene_of(Points.of(np.zeros((1, d))), CLUTTER), best)[0]
    assert peak_ratio(prior, WEIGHT, CLUTTER, CAP) == pytest.approx(WEIGHT * term / CLUTTER)


@pytest.mark.parametrize("damped_peak", [0.01, 5.0, 1e4, 1e9])
def test_the_grid_bound_is_the_papers_sum_at_the_worst_cell(d, damped_peak):
    random, deviation = np.random.default_rng(1), 1.5
    position = np.vstack([random.normal(-7.3, 1.0, (15, d)), random.uniform(-30, 30, (60, d))])

    def delta(gaps):
        square = np.minimum((gaps**2).sum(axis=-1) / deviation**2, 1000.0)
        return ((1 + damped_peak) / (np.exp(square / 2) + damped_peak)).sum(axis=-1).max()

    bound = grid_bound(position, deviation, damped_peak)
    assert delta(position - random.normal(-7.3, 2.0, (2000, 1, d))) <= bound <= len(position)
    corners = deviation * np.mgrid[-21:21, -21:21].reshape(2, -1).T[:, None]
    worst = delta(position[:, :2] - np.clip(position[:, :2], corners, corners + deviation))
    far_off = len(position) * (1 + damped_peak) / (np.exp(18) + damped_peak)  # counted as at six sigma
    assert worst - 1e-9 <= bound <= worst + far_off + 1e-9


def test_a_tighter_bound_gives_a_higher_threshold(d):
    scene, prior = clump_in_clutter(d), flat_birth(d, 1e6)
    universal, grid, plain = (threshold(scene, prior, name) for name in ("universal", "grid", "fixed"))
    assert 0 < universal < grid < plain == CAP


def masses_from(backend, scene, prior, mass, rounds):
    """Of a birth that starts in the best place there is, with `mass` shared among the clump's points."""
    window, clump = Window(scene, prior, np.array([WEIGHT])), np.linalg.norm(scene.position, axis=1) < 0.6
    shares = (mass * clump / clump.sum())[None, :, None]
    narrower = replace(prior, covariance=np.minimum(prior.covariance, 1e7))  # for the Kalman form's rounding
    q, masses = paper.update(scene, narrower, prior, window.weight, shares), [mass]
    for _ in range(rounds):
        term = intensities(backend, scene, q, window.weight)[0]
        masses.append((term / (term + CLUTTER)).sum())
        q = stage1(backend, window, 1, q)
    return np.array(masses)


@pytest.mark.parametrize(("removal", "dof"), [("universal", 8.0), ("universal", 1e6), ("grid", 1e6)])
def test_a_birth_under_the_threshold_decays_monotonically_to_zero(backend, d, removal, dof):
    scene, prior = clump_in_clutter(d), flat_birth(d, dof)
    safe = threshold(scene, prior, removal)
    masses = masses_from(backend, scene, prior, 0.999 * safe, rounds=8)
    assert (np.diff(masses)[masses[:-1] > 1e-9] < 0).all()
    assert masses[-1] < 1e-9
    # Not much room is wasted: from twice the threshold the same birth takes the clump
    assert masses_from(backend, scene, prior, 2 * safe, rounds=8)[-1] > 10


@pytest.mark.parametrize("removal", ["universal", "grid"])
def test_tracking_with_a_safe_threshold_finds_the_same_objects(backend, removal):
    windows, shape = traffic(2, doppler=False, windows=7), {"known": True}
    safe, plain = (
        run(fixed(backend, shape=shape, birth={"removal": name}), windows)[-1].tracks.belief.position
        for name in (removal, "fixed")
    )
    assert len(safe) == len(plain) == 8
    assert np.linalg.norm(safe[:, None] - plain, axis=2).min(axis=0).max() < 0.1
