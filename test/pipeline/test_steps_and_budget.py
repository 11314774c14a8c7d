"""The window length decides latency alone, work is bounded under a budget, and bad tracking is named."""

from dataclasses import replace

import numpy as np
import pytest

from pivot_ros.core.points import Points
from pivot_ros.core.sampling.survey import PointColumns
from pivot_ros.evaluation.track_scores import score_tracks
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline import budget
from pivot_ros.pipeline.health.tracking import DYING_YOUNG, NONE_FORMS
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.window_tracker import WindowTracker
from pivot_ros.simulation.random_radars import random_scene
from pivot_ros.simulation.track_tables import Tracks


@pytest.fixture(scope="module")
def scene():
    whole = random_scene("road", 3)
    truth = whole.truth[whole.truth.time < 7.5]
    return replace(whole, scans=[scan for scan in whole.scans if scan.time < 8], truth=truth)


def track(scene, length):
    return list(Pipeline(load_settings(overrides={"window.length": length})).run(scene.events()))


@pytest.mark.parametrize("length", [0.0, 0.05, 0.1, 0.5])
def test_any_window_length_gives_the_same_movers(scene, length):
    usual, other = track(scene, 0.25), track(scene, length)
    scores = [score_tracks(Tracks.of_results(results), scene.truth, 2.0).f1 for results in (usual, other)]
    assert scores[0] > 0.8 and scores[1] == pytest.approx(scores[0], abs=0.04)
    assert len(other) == pytest.approx(8 / max(length, scene.radar.period), rel=0.05)
    for result in other:
        assert len(result.point_id) == len(result.window.index)
        assert set(result.point_id) <= {-1, *result.objects.id}


def test_between_steps_the_states_follow_the_newest_points(scene):
    results = track(scene, 0.05)[-20:]
    assert all(result.point_moving.any() for result in results)
    velocities = [result.objects.velocity[result.objects.moving].sum() for result in results]
    assert len(set(velocities)) == len(results)


def window_of(time, position, doppler):
    count, zero = len(position), np.zeros(3)
    points = Points.of(position, doppler, sensor=[0, 0])
    return Window(
        time, "map", points, np.arange(count), np.zeros(count), np.full(count, np.nan), zero, zero, 1
    )


def interference(count):
    random = np.random.default_rng(0)
    return window_of(0.0, random.normal([40, 0], 6, (count, 2)), random.uniform(-30, 30, count))


def test_past_the_allowance_points_are_skipped_and_counted(monkeypatch):
    monkeypatch.setattr(budget, "perf_counter", lambda: 0.0)  # so that only the planning acts
    result = WindowTracker(load_settings()).track(interference(100_000), 0.03)
    assert result.points_skipped == 90_000 and result.cut_short and len(result.point_id) == 100_000


def test_overruns_shrink_the_allowance_and_it_recovers():
    allowance, stopwatch = budget.Allowance(), budget.Stopwatch(0.1, 1.0)
    full, stopwatch.seconds = allowance.points(0.1), {"all": 0.2}
    allowance.note(stopwatch, 0.1)
    assert allowance.points(0.1) == pytest.approx(full / 4)
    stopwatch.seconds = {"all": 0.01}
    for _ in range(20):
        allowance.note(stopwatch, 0.1)
    assert allowance.points(0.1) == full


def test_ten_times_the_interference_is_not_ten_times_the_work():
    tracker = WindowTracker(load_settings())._tracker
    few, many = (
        tracker.world.take_in(PointColumns.of(interference(count).points), 1, 0.0, 0.0, tracker.settings)
        for count in (30_000, 300_000)
    )
    assert len(many.sample.band) < 2 * len(few.sample.band)


def problems_of(scene):
    tracker, random = WindowTracker(load_settings()), np.random.default_rng(0)
    for step in range(70):
        tracker.track(window_of(step / 4, *scene(random, step)))
    return tracker.watch.faults.all_problems


def test_doppler_of_the_wrong_sign_is_named_and_the_right_one_is_not():
    def car(sign):
        return lambda random, step: (
            random.normal([20 + 5 * step, 1], 0.4, (12, 2)),
            np.full(12, sign * 20.0),
        )

    assert problems_of(car(1)) == []
    assert set(problems_of(car(-1))) & {DYING_YOUNG, NONE_FORMS}


def test_movers_that_keep_dying_young_are_named():
    def jumping(random, step):
        return random.normal([20 + 2.5 * (step % 3), 10 * (step // 3 % 7) - 30], 0.5, (25, 2)), np.full(
            25, 9.0
        )

    assert DYING_YOUNG in problems_of(jumping)
