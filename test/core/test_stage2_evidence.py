from dataclasses import replace

import numpy as np
import paper_equations as paper
import pytest
from one_window import assert_same_beliefs, crowded_window, stage1, stage2
from scipy import stats

from pivot_ros.core.backends.interface import MOST_MISSING


def direct_gains(window, q):
    return [paper.direct_gain(window.scene, q, window.weight, k) for k in range(len(q))]


def test_the_linear_form_equals_the_quadratic_one(backend, d, model):
    window = crowded_window(d, model)
    q = stage1(backend, window, 3)
    evidence, after = stage2(backend, window, q)
    np.testing.assert_allclose(evidence.gain, direct_gains(window, q), rtol=0, atol=1e-10)
    assert_same_beliefs(after, q, tolerance=0.0)


@pytest.mark.parametrize("clutter", [1e-20, 1e-100])
def test_it_stays_right_when_one_object_dominates_a_point(backend, d, model, clutter):
    """Subtracting the object from S_j^sum would leave rounding error in place of its faint rivals."""
    window = crowded_window(d, model)
    q = stage1(backend, window, 3)
    scene = window.scene._replace(clutter=clutter * window.scene.clutter)
    window = window._replace(scene=scene, weight=np.array([1e-18, 0.9, 1e-19, 1e-30]))
    gain = stage2(backend, window, q)[0].gain
    assert np.isfinite(gain).all()
    np.testing.assert_allclose(gain, direct_gains(window, q), rtol=1e-10)


def test_a_second_object_can_be_left_out(backend, model):
    window = crowded_window(2, model)
    q, partner = stage1(backend, window, 3), np.array([1, 3, 0, 2])
    expected = [
        paper.direct_gain(window.scene, q, window.weight * (np.arange(4) != partner[k]), k) for k in range(4)
    ]
    np.testing.assert_allclose(stage2(backend, window, q, partner=partner)[0].gain, expected, atol=1e-9)


def test_the_divergence_is_cross_entropy_minus_entropy(backend, d):
    window = crowded_window(d, "doppler")
    q = stage1(backend, window, 3)
    np.testing.assert_allclose(stage2(backend, window, q)[0].divergence, paper.divergence(q, window.prior))
    np.testing.assert_allclose(stage2(backend, window, window.prior)[0].divergence, 0.0, atol=1e-11)


def test_the_divergence_is_the_mean_log_ratio_of_samples(backend, d):
    window = crowded_window(d, "doppler", objects=1)
    q, log_ratio = stage1(backend, window, 3), 0.0
    for seed, (ours, prior) in enumerate(
        zip(paper.densities(q, 0), paper.densities(window.prior, 0), strict=True)
    ):
        samples = ours.rvs(1500, random_state=seed)
        samples = samples.T if samples.ndim == 3 else samples  # SciPy takes matrices along the last axis
        log_ratio = log_ratio + ours.logpdf(samples) - prior.logpdf(samples)
    divergence = stage2(backend, window, q)[0].divergence[0]
    assert divergence == pytest.approx(log_ratio.mean(), abs=4 * stats.sem(log_ratio))


def test_refinement_is_cavi_for_one_detected_object_among_fixed_others(backend, d, model):
    scene, prior, weight = window = crowded_window(d, model, objects=3)
    q = stage1(backend, window, 3)
    terms, (evidence, refined) = weight[:, None] * paper.likelihoods(scene, q), stage2(backend, window, q, 2)
    for k in range(3):
        alone = scene._replace(clutter=scene.clutter + np.delete(terms, k, axis=0).sum(axis=0))
        expected, own = q[k : k + 1], prior[k : k + 1]
        for _ in range(2):
            expected = paper.cavi_round(alone, own, expected, np.ones(1))
        assert_same_beliefs(refined[k : k + 1], expected)
        rise = paper.elbo(alone, own, expected, np.ones(1)) - np.log(alone.clutter).sum()
        assert evidence.gain[k] - evidence.divergence[k] == pytest.approx(rise, abs=1e-8)


def test_refinement_raises_the_evidence(backend, d, model):
    window = crowded_window(d, model)
    q = stage1(backend, window, 100, tolerance=1e-3)
    results = [stage2(backend, window, q, rounds)[0] for rounds in range(7)]
    rises = np.diff([evidence.gain - evidence.divergence for evidence in results], axis=0)
    assert rises.min() > -1e-10
    assert rises[0].min() > 1e-3


def hessian(function, at, step=1e-3):
    moves = step * np.eye(len(at))

    def entry(a, b):
        return function(at + a + b) - function(at + a - b) - function(at - a + b) + function(at - a - b)

    return np.array([[entry(a, b) for a in moves] for b in moves]) / (4 * step**2)


def widening(evidence, q):
    """Of each object: the factors by which variances grew, along the axes that both share."""
    return np.linalg.eigvals(np.linalg.solve(q.covariance, evidence.covariance)).real


@pytest.mark.parametrize("model", ["position", "doppler"])
def test_the_widened_covariance_is_the_curvature_of_the_marginal_posterior(backend, d, model):
    scene, prior, _ = window = crowded_window(d, model, objects=1)
    window = window._replace(
        scene=(scene := scene._replace(clutter=(0.4 if model == "position" else 0.1) * scene.clutter))
    )
    evidence, q = stage2(backend, window, prior, rounds=100)
    factors = widening(evidence, q)
    assert 0.05 < (1 - 1 / factors).sum() < 0.95 * MOST_MISSING, (
        "the case must be in doubt, but under the cap"
    )
    state = paper.densities(prior, 0)[0]

    def log_posterior(mean):
        terms = paper.likelihoods(scene, replace(q, mean=mean[None]))[0]
        return state.logpdf(mean) + np.log(scene.clutter + terms).sum()

    # Exact but for the pairs that are too certain to be summed
    curvature = -hessian(log_posterior, q.mean[0])
    np.testing.assert_allclose(curvature @ evidence.covariance[0], np.eye(2 * d), atol=2e-3)


def test_widening_never_narrows_and_stops_at_its_cap(backend, d, model):
    window = crowded_window(d, model, objects=12)
    factors = widening(*stage2(backend, window, window.prior))
    assert factors.min() > 1 - 1e-9
    assert (1 - 1 / factors).sum(axis=1).max() == pytest.approx(MOST_MISSING)
