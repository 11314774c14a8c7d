import numpy as np
import paper_equations as paper
import pytest
from fixed_settings import fixed
from many_windows import assert_same_runs, run, traffic
from one_window import crowded_window, intensities, stage1, stage2
from scipy.spatial.distance import cdist


@pytest.mark.parametrize("gate", [1.5, 4.0])
def test_the_gate_keeps_exactly_the_pairs_inside_its_ellipse(backend, d, gate):
    scene, q, weight = crowded_window(d, "position", objects=25, gate=gate)
    q.velocity[:] *= 8  # so that an object crosses cells within the window
    H = np.array([paper.observation(offset, d) for offset in scene.offset])
    residual = scene.position - np.einsum("jab,kb->kja", H, q.mean)
    inside = np.einsum("kja,kab,kjb->kj", residual, np.linalg.inv(q.extent), residual) <= gate**2
    assert 0.002 < inside.mean() < 0.5
    expected = inside * weight[:, None] * paper.likelihoods(scene, q)
    np.testing.assert_allclose(intensities(backend, scene, q, weight), expected, rtol=1e-10)


@pytest.mark.parametrize(("gate", "state", "nats"), [(4.0, 5e-3, 0.15), (6.0, 1e-6, 1e-5)])
def test_gated_inference_is_close_to_ungated(backend, d, model, gate, state, nats):
    """A dropped pair is under exp(-gate² / 2) of the object's peak."""
    results = []
    for sigmas in (gate, 0.0):
        window = crowded_window(d, model, objects=12, gate=sigmas)
        q = stage1(backend, window, 10)
        results.append((q.mean, stage2(backend, window, q)[0].gain))
    (mean, gain), (exact_mean, exact_gain) = results
    assert 0 < np.abs(mean - exact_mean).max() < state
    assert np.abs(gain - exact_gain).max() < nats


@pytest.mark.parametrize("doppler", [False, True], ids=["position", "doppler"])
def test_gated_runs_give_the_tracks_of_ungated_ones(backend, d, doppler):
    """At four sigma a close call between two overlapping objects can go the other way, and then heals."""
    windows = traffic(d, doppler, windows=6)
    exact, wide, narrow = (run(fixed(backend, d, gate=gate, tolerance=0.01), windows) for gate in (0, 6, 4))
    assert_same_runs(wide, exact, 1e-4)
    assert [len(step.tracks) for step in narrow] == [len(step.tracks) for step in exact]
    apart = cdist(narrow[-1].tracks.belief.position, exact[-1].tracks.belief.position)
    assert apart.min(axis=0).max() < 0.1
