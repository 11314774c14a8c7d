from dataclasses import replace

import numpy as np
import paper_equations as paper
import pytest
from one_window import Window, assert_same_beliefs, associate, crowded_window, intensities, iterate, stage1
from scipy import stats

from pivot_ros.core.backends.interface import Schedule


def test_association_terms_are_the_papers(backend, d, model):
    scene, q, weight = crowded_window(d, model)
    expected = weight[:, None] * paper.likelihoods(scene, q)
    # Numba skips Doppler terms under exp(-300), which is 100 orders of magnitude below the least clutter.
    np.testing.assert_allclose(intensities(backend, scene, q, weight), expected, rtol=1e-10, atol=1e-125)
    association = associate(backend, scene, q, weight)
    np.testing.assert_allclose(association.top + association.others, scene.clutter + expected.sum(axis=0))
    np.testing.assert_array_equal(association.strongest, np.vstack([scene.clutter, expected]).argmax(0) - 1)


def test_association_terms_are_expected_log_likelihoods(backend, d):
    """The definition of S_j^k by sampling, which trusts no closed form."""
    scene, q, _ = crowded_window(d, "doppler", objects=1)
    state, rate, precision = (
        density.rvs(20_000, random_state=seed) for seed, density in enumerate(paper.densities(q, 0))
    )
    actual = intensities(backend, scene, q, np.ones(1))[0]
    for j in np.argsort(-actual)[:5]:
        residual = scene.position[j] - state @ paper.observation(scene.offset[j], d).T
        square = np.einsum("na,nab,nb->n", residual, precision, residual)
        samples = np.log(rate) + (np.log(np.linalg.det(precision / (2 * np.pi))) - square) / 2
        samples += stats.norm.logpdf(scene.doppler[j], state @ paper.radial(scene.sight[j]), 0.25)
        assert np.log(actual[j]) == pytest.approx(samples.mean(), abs=4 * stats.sem(samples))


def test_rounds_are_the_papers_updates(backend, d, model):
    scene, prior, weight = window = crowded_window(d, model)
    expected = prior
    for rounds in range(1, 5):
        expected = paper.cavi_round(scene, prior, expected, weight)
        assert_same_beliefs(stage1(backend, window, rounds), expected)


def test_the_elbo_never_falls(backend, d, model):
    scene, prior, weight = window = crowded_window(d, model, seed=1, objects=3)
    q, values = prior, []
    for _ in range(10):
        values.append(paper.elbo(scene, prior, q, weight))
        q = stage1(backend, window, 1, q)
    assert np.diff(values).min() > -1e-9
    assert values[-1] > values[0] + 1


def test_convergence_is_at_a_maximum_of_the_elbo(backend, model):
    scene, prior, weight = window = crowded_window(2, model, objects=2)
    q = stage1(backend, window, 500, tolerance=1e-7)
    best = paper.elbo(scene, prior, q, weight)
    for name, values in list(vars(q).items())[:6]:  # the last is not inferred
        for factor in (0.999, 1.001):
            assert paper.elbo(scene, prior, replace(q, **{name: factor * values}), weight) < best, name


@pytest.mark.parametrize("tolerance", [0.0, 0.1])
def test_two_calls_equal_one_of_their_summed_rounds(backend, model, tolerance):
    window = crowded_window(2, model, objects=30, gate=4.0)
    halfway = stage1(backend, window, 5, tolerance=tolerance)
    assert_same_beliefs(
        stage1(backend, window, 9, halfway, tolerance), stage1(backend, window, 14, None, tolerance)
    )


def test_a_fresh_object_starts_from_its_predictive_density_in_lowered_clutter(backend, d):
    scene, prior, weight = crowded_window(d, "doppler", objects=1)
    scene = scene._replace(offset=np.full(len(scene.offset), -0.1), mid_offset=-0.1, half_duration=0.0)
    H, eG = paper.observation(-0.1, d), np.array([paper.radial(sight) for sight in scene.sight])
    mean, covariance = prior.mean[0], prior.covariance[0]
    term = stats.multivariate_normal.pdf(scene.position, H @ mean, prior.extent[0] + H @ covariance @ H.T)
    term *= stats.norm.pdf(scene.doppler, eG @ mean, np.sqrt(0.25**2 + np.diag(eG @ covariance @ eG.T)))
    term *= weight[0] * prior.rate[0]
    q, _ = iterate(backend, scene, prior, prior, weight, Schedule(1, 0.0, 0.3), fresh=True)
    shares = (term / (term + 0.3 * scene.clutter))[None, :, None]
    assert_same_beliefs(q, paper.update(scene, prior, prior, weight, shares))


def test_only_objects_under_their_least_mass_are_removed(backend):
    scene, prior, weight = crowded_window(2, "position")
    first = paper.cavi_round(scene, prior, prior, weight)
    least_mass = (first.dof - prior.dof) * [1.001, 0.999, 0.0, 1.001]
    _, left = iterate(backend, scene, prior, prior, weight, Schedule(1, 0.0), least_mass=least_mass)
    np.testing.assert_array_equal(left, weight * [0, 1, 1, 0])

    others, least_mass = np.array([1, 2]), least_mass * [1, 0, 0, 1]
    q, _ = iterate(backend, scene, prior, prior, weight, Schedule(3, 0.0), least_mass=least_mass)
    without = Window(scene, prior[others], weight[others])
    assert_same_beliefs(q[others], stage1(backend, without, 2, first[others]))


def test_spin_is_a_sideways_velocity_that_only_the_doppler_sees(backend):
    """The reference adds that velocity to the state, solves the normal equations and drops it again."""
    scene, prior, weight = crowded_window(2, "doppler", objects=1)
    spin = np.array([0.9, -1.7])
    q, _ = iterate(backend, scene, prior, prior, weight, Schedule(1, 0.0), spin=complex(*spin))
    term = weight[0] * paper.likelihoods(scene, prior)[0]
    information, pull = np.eye(5), np.zeros(5)
    information[:4, :4] = np.linalg.inv(prior.covariance[0])
    pull[:4] = information[:4, :4] @ prior.mean[0]
    for j, share in enumerate(term / (term + scene.clutter)):
        H = np.c_[paper.observation(scene.offset[j], 2), np.zeros(2)]
        row = np.r_[paper.radial(scene.sight[j]), scene.sight[j] @ spin]
        precision = np.linalg.inv(prior.extent[0])
        information += share * (H.T @ precision @ H + np.outer(row, row) / 0.25**2)
        pull += share * (H.T @ precision @ scene.position[j] + row * scene.doppler[j] / 0.25**2)
    np.testing.assert_allclose(q.mean[0], np.linalg.solve(information, pull)[:4], atol=1e-9)
    np.testing.assert_allclose(q.covariance[0], np.linalg.inv(information)[:4, :4], atol=1e-9)
