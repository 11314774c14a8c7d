import math

import numpy as np
import pytest
from fixed_settings import fixed
from many_windows import PERIOD, assert_same_runs, assert_sound, ids_at, moved, observe, run, traffic

from pivot_ros.core.tracker import Tracker


class Countdown:
    """A deadline that passes after it has been looked at so many times."""

    limited = True

    def __init__(self, looks):
        self.looks = looks

    def expired(self):
        self.looks -= 1
        return self.looks < 0

    def spare(self):
        return math.inf

    def mark(self, stage):
        pass


@pytest.mark.parametrize("tolerance", [0.01, 0.25])
@pytest.mark.parametrize("doppler", [False, True], ids=["position", "doppler"])
def test_a_deadline_that_never_expires_changes_nothing(backend, doppler, tolerance):
    settings, windows = fixed(backend, tolerance=tolerance, iterations=40), traffic(2, doppler, windows=6)
    timed = run(settings, windows, pace=Countdown(math.inf))
    assert_same_runs(timed, run(settings, windows), 1e-12)
    assert not any(step.cut_short for step in timed)


@pytest.mark.parametrize("looks", [0, 3])
def test_an_expired_deadline_gives_a_sound_result_marked_cut_short(backend, d, looks):
    settings, windows = fixed(backend, d, tolerance=0.0, iterations=40), traffic(d, True, windows=3)
    hurried, patient = Tracker(settings), run(settings, windows)[-1]
    for number, points in enumerate(windows):
        step = hurried.step(number * PERIOD, points, Countdown(looks) if number == 2 else None)
    assert step.cut_short and not patient.cut_short
    assert 0 < step.iterations < patient.iterations
    assert set(patient.tracks.id) <= set(step.tracks.id)
    assert_sound(step, windows[-1])


def test_objects_are_found_and_followed_when_every_window_is_late(backend):
    random, states = np.random.default_rng(0), [[0, 0, 4, 1], [15, -10, -3, 2]]
    windows = [observe(random, moved(states, window), doppler=True) for window in range(10)]
    steps = run(fixed(backend), windows, pace=Countdown(0))
    assert all(step.cut_short for step in steps)
    assert ids_at(steps[-1], moved(states, 9)) == ids_at(steps[4], moved(states, 4))
