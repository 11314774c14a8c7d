"""Missing values, empty windows, resets and crowds."""

import tracemalloc
import warnings
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from small_scenes import PERIOD, Returns, box, car, movers, observe, preset, run

from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.results import Reason
from pivot_ros.pipeline.warm_up import warm_up
from pivot_ros.pipeline.window_tracker import WindowTracker

SHARES = st.sampled_from([0.0, 0.5, 1.0])


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    name=st.sampled_from(["automotive", "automotive-sparse", "marine", "people"]),
    d=st.sampled_from([2, 3]),
    own_speed=st.sampled_from([0.0, 8.0]),
    heading_known=st.booleans(),
    windows=st.lists(st.tuples(st.sampled_from([20, 0, 1, 6]), SHARES, SHARES), min_size=3, max_size=8),
)
def test_outputs_are_finite_whatever_is_missing(name, d, own_speed, heading_known, windows):
    rng, tracker = (
        np.random.default_rng(0),
        WindowTracker(load_settings(name, None, {"tracker.dimensions": d})),
    )
    east, size = np.eye(d)[0], (3, 1.5, 1)[:d]
    for k, (count, without_doppler, without_rcs) in enumerate(windows):
        things = [
            car(rng, x * east, v * east, k * PERIOD, count=count, size=size) for x, v in ((20, 6), (0, 0))
        ]
        window = observe(rng, k * PERIOD, things, own_speed * east, heading_known=heading_known)
        window.points.doppler[rng.random(2 * count) < without_doppler] = np.nan
        window.rcs[rng.random(2 * count) < without_rcs] = np.nan
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            result = tracker.track(window)
        objects = result.objects
        assert [field for field, values in vars(objects).items() if not np.isfinite(values).all()] == []
        assert (objects.moving_probability[objects.moving] > 0.5).all()
        assert objects.moving[objects.moving_probability > 0.85].all()
        assert ((objects.reason == Reason.NONE) == objects.moving).all()
        assert len(result.point_id) == 2 * count
        assert (np.isin(result.point_id, movers(result).id) == result.point_moving).all()


def test_a_mover_needs_no_cross_section(seed):
    results = run(lambda rng, t: [car(rng, (20, 0), (10, 0), t, rcs=np.nan)], 4, seed)
    assert [len(movers(result)) for result in results[1:]] == [1, 1, 1]


def test_ids_are_not_reused_after_a_time_jump():
    rng, tracker = np.random.default_rng(0), WindowTracker(preset())
    window = observe(rng, 10.0, [box(rng, (20, 0), (10, 0), count=20)])
    ids = [tracker.track(w).objects.id for w in (window, replace(window, time=0.0), replace(window, epoch=1))]
    assert all(map(len, ids))
    assert len(set(np.concatenate(ids))) == sum(map(len, ids))


def test_five_thousand_movers_need_less_memory_than_one_table_of_their_pairs():
    sharp = load_settings(overrides={"tracker.shape.bearing_noise": 0.0})  # or distant lanes are one
    rng, tracker = np.random.default_rng(0), WindowTracker(sharp)
    centres = np.mgrid[:50, :100].reshape(2, -1).T * (25.0, 8.0) + (300, -400)
    warm_up(sharp)
    tracemalloc.start()
    try:
        for time in (0.0, PERIOD):
            cars = car(rng, (0, 0), (10, 0), time, count=8 * len(centres))
            crowd = Returns(cars.position + centres.repeat(8, axis=0), cars.velocity)
            result = tracker.track(observe(rng, time, [crowd]))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (result.objects.reason != Reason.STILL).sum() > 0.9 * len(centres)
    assert peak < 8 * len(centres) ** 2
