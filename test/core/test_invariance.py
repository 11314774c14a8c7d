from dataclasses import replace

import numpy as np
import pytest
from fixed_settings import fixed
from many_windows import assert_same_runs, run, traffic

pytestmark = pytest.mark.parametrize("doppler", [False, True], ids=["position", "doppler"])

LOCAL_CLUTTER = {"cell": 10.0}
VARIANTS = {
    "learning": {
        "learn": True,
        "clutter": LOCAL_CLUTTER,
        "shape": {"along": 1.0, "across": 0.6, "bearing_noise": 0.005},
    },
    "as printed": {
        **{"gate": 0.0, "tolerance": 0.05, "refine": False, "forget_to_prior": False},
        "doppler": {"outlier_share": 0.0},
        "birth": {"split": 0.0, "least_points": 0.0, "tile": 30.0},
    },
    "known": {"rate": {"known": True}, "shape": {"known": True}, "birth": {"removal": "grid"}},
}


def test_the_order_of_points_does_not_matter(backend, d, doppler):
    settings, windows = fixed(backend, d, clutter=LOCAL_CLUTTER), traffic(d, doppler, windows=6)
    orders = [np.random.default_rng(0).permutation(len(points)) for points in windows]
    shuffled = run(settings, [points[order] for points, order in zip(windows, orders, strict=True)])
    restored = [
        replace(step, owner=step.owner[order.argsort()]) for step, order in zip(shuffled, orders, strict=True)
    ]
    assert_same_runs(restored, run(settings, windows), 1e-9)


def test_a_shift_to_utm_coordinates_does_not_matter(backend, d, doppler):
    settings, windows = fixed(backend, d, **VARIANTS["learning"]), traffic(d, doppler, windows=6)
    shift = np.array([691_234.567, 9_334_567.891, 1_523.4])[:d]
    shifted = run(settings, [replace(points, position=points.position + shift) for points in windows])
    for step in shifted:
        step.tracks.belief.position[:] -= shift
    assert_same_runs(shifted, run(settings, windows), 1e-6)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_back_ends_agree_to_rounding(numba_backend, d, doppler, variant):
    settings, windows = fixed(numba_backend, d, **VARIANTS[variant]), traffic(d, doppler, windows=8)
    compiled, plain = run(settings, windows), run(replace(settings, backend="numpy"), windows)
    assert_same_runs(compiled, plain, 1e-8)
    assert [step.iterations for step in compiled] == [step.iterations for step in plain]


def test_the_retired_number_of_threads_does_not_matter(numba_backend, doppler):
    alone, shared = (run(fixed(numba_backend, threads=threads), traffic(2, doppler)) for threads in (1, 3))
    assert_same_runs(shared, alone, 0.0)
