"""What is learned of a road radar follows its mode, and says where it is capped."""

from dataclasses import replace

import numpy as np
import pytest
from small_scenes import car, observe, preset

from pivot_ros.pipeline.window_tracker import WindowTracker

STARTS = [(30, 0), (45, 8), (20, -8)]


def drive(tracker, steps, count, doppler_noise=0.08, range_noise=0.0):
    """Behind three cars at our own speed. Returns what has been learned."""
    for step in steps:
        rng, time = np.random.default_rng(step), step / 4
        cars = [car(rng, start, (20, 0), time, count=count) for start in STARTS]
        window = observe(rng, time, cars, own_velocity=(20, 0), doppler_noise=doppler_noise)
        points = window.points
        position = points.position + rng.normal(0, range_noise, (len(points), 1)) * points.sight
        tracker.track(replace(window, points=replace(points, position=position), sources=("/radar",)))
    return tracker.learned()["/radar"]


def test_five_seconds_after_a_change_of_mode_the_new_one_is_known():
    tracker = WindowTracker(preset())
    dense = drive(tracker, range(160), count=60, doppler_noise=0.04)
    sparse = drive(tracker, range(160, 180), count=4, doppler_noise=0.4)
    assert dense["points"] > 20 and dense["doppler_noise"] < 0.12
    assert sparse["points"] < 8 and sparse["doppler_noise"] == pytest.approx(0.4, rel=0.3)


@pytest.mark.parametrize(("count", "least", "most"), [(1, 0.7, 1.0), (4, 0.0, 0.0)])
def test_single_plots_are_learned_on_a_road(count, least, most):
    assert (
        least <= drive(WindowTracker(preset("automotive-sparse")), range(200), count)["single_plots"] <= most
    )


@pytest.mark.parametrize("noise", [0.2, 2.0])
def test_noise_beyond_the_cap_is_shown_and_named(noise):
    tracker = WindowTracker(preset())
    learned = drive(tracker, range(160), count=14, range_noise=noise)
    assert learned["range_noise_seen"] == pytest.approx(noise, rel=0.4, abs=0.3)
    assert any("tracker.shape.range_noise" in each for each in tracker.watch.faults.all_problems) == (
        noise > 1
    )
