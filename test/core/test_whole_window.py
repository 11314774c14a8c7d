"""`Tracker.step` with every addition switched off, against Algorithm 1 for legacy objects."""

from dataclasses import replace

import numpy as np
import paper_equations as paper
import pytest
from fixed_settings import fixed
from many_windows import PERIOD, moved, observe
from one_window import assert_same_beliefs, scene_of
from steady_prediction import predict

from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.tracker import Tracker

DETECTION, SURVIVAL, CLUTTER = 0.8, 0.5, 0.02


def test_a_step_gives_the_papers_posterior_and_existence(backend, d):
    settings = fixed(
        backend,
        d,
        **{"gate": 0.0, "tolerance": 1e-8, "iterations": 1000, "detection": DETECTION},
        **{"refine": False, "merge": False, "forget_to_prior": False},
        motion={"survival": SURVIVAL},
        rate={"mean": 4.0, "strength": 50.0},
        shape={"strength": 30.0},
        birth={"split": 0.0, "least_points": 3.0, "separation": 2.0},
        existence={"prune": 1e-9, "withdraw": 0.0, "report": 0.99},
    )
    random, states = np.random.default_rng(2), np.zeros((2, 2 * d))
    states[1, 0] = 5.0
    tracker = Tracker(settings, ClutterMap(np.full(2, -50.0), 100.0, np.full((1, 1), CLUTTER)))
    for window in range(3):
        before = tracker.step(
            window * PERIOD, observe(random, moved(states, window), count=6, clutter=0)
        ).tracks
    assert len(before) == 2

    tracker.settings = replace(settings, birth=replace(settings.birth, least_points=1e4))
    points = observe(random, moved(states, 3), count=[1, 3], clutter=20)
    after = tracker.step(3 * PERIOD, points).tracks

    scene = scene_of(points, CLUTTER / (settings.clutter.height if d == 3 else 1.0))
    q = prior = predict(before.belief, PERIOD, None, settings)
    alive = before.existence * SURVIVAL**PERIOD
    for _ in range(40):
        q = paper.cavi_round(scene, prior, q, alive * DETECTION)
    ratio = np.exp([paper.direct_gain(scene, q, alive * DETECTION, k) for k in range(2)])
    seen, hidden, gone = alive * DETECTION * ratio, alive * (1 - DETECTION), 1 - alive
    assert_same_beliefs(after.belief, q, 1e-6)
    assert after.existence == pytest.approx((seen + hidden) / (seen + hidden + gone))
    assert after.detection == pytest.approx(seen / (seen + hidden + gone))
    assert after.existence.min() < 0.99
