"""Each radar has its own background, so its calibration of the cross-section must not matter."""

from dataclasses import replace

import numpy as np
from small_scenes import PERIOD, car, observe, preset, wall

from pivot_ros.pipeline.results import ObjectClass
from pivot_ros.pipeline.window_tracker import WindowTracker


def last_objects(seed, decibels):
    """A car and a cyclist beside two walls. Each side has its own radar, with such an error."""
    rng, tracker = np.random.default_rng(seed), WindowTracker(preset())
    for t in (PERIOD * np.arange(16)).tolist():
        things = [
            car(rng, (10, 3), (7, 0), t, rcs=11.0),
            car(rng, (10, -3), (6, 0), t, count=6, size=(1.7, 0.5), rcs=3.0),
            wall(rng, (5, 9), (60, 9)),
            wall(rng, (5, -9), (60, -9)),
        ]
        window = observe(rng, t, things)
        radar = (window.points.position[:, 1] < 0).astype(int)
        rcs = window.rcs + np.array(decibels)[radar]
        result = tracker.track(replace(window, points=replace(window.points, radar=radar), rcs=rcs))
    return result.objects[result.objects.moving]


def test_two_radars_that_disagree_by_35_db_give_the_same_verdicts(seed):
    calibrated, skewed = last_objects(seed, (0.0, 0.0)), last_objects(seed, (-15.0, 20.0))
    assert sorted(skewed.classification) == [ObjectClass.CAR, ObjectClass.TWO_WHEELER]
    np.testing.assert_allclose(skewed.moving_probability, calibrated.moving_probability, atol=1e-6)
    np.testing.assert_allclose(skewed.class_probability, calibrated.class_probability, atol=1e-6)
