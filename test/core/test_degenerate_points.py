import numpy as np
import pytest
from fixed_settings import fixed
from hypothesis import given, settings
from hypothesis import strategies as st
from many_windows import PERIOD, assert_sound, ids_at, observe, run

from pivot_ros.core.points import Points
from pivot_ros.core.tracker import Tracker

pytestmark = pytest.mark.filterwarnings("error")

LAYOUTS = {
    "empty": lambda random, d: np.zeros((0, d)),
    "one": lambda random, d: np.ones((1, d)),
    "identical": lambda random, d: np.ones((40, d)),
    "at the sensor": lambda random, d: np.zeros((15, d)),
    "collinear": lambda random, d: np.linspace(1, 6, 40)[:, None] * np.ones(d),
    "cluster": lambda random, d: random.normal(1, 0.7, (15, d)),
    "far off": lambda random, d: random.normal(1e8, 0.7, (15, d)),
    "far apart": lambda random, d: random.uniform(-1e8, 1e8, (10, d)),
}
DOPPLERS = {
    "none": lambda random, count: np.nan,
    "still": lambda random, count: 0.0,
    "moving": lambda random, count: random.normal(5, 0.2, count),
    "partly missing": lambda random, count: np.where(random.random(count) < 0.5, np.nan, 3.0),
    "fast": lambda random, count: 1e4,
    "huge": lambda random, count: random.choice([-3e38, -9e4, 9e4, 1e9], count),
}
VARIANTS = [
    {},
    {"learn": True, "clutter": {"cell": 10.0}, "shape": {"along": 1.5, "bearing_noise": 0.01}},
    {"gate": 0.0, "refine": False, "forget_to_prior": False, "birth": {"least_points": 0.0}},
    {"rate": {"known": True}, "shape": {"known": True}, "birth": {"removal": "grid"}},
    {"motion": {"survival": 0.999999}, "shape": {"round": True, "largest": 0.0}},
]
WINDOW = st.tuples(
    st.sampled_from([PERIOD, 0.0, 1e-9, 30.0, 1e5, 1e7, 1e12]),
    st.lists(st.sampled_from(list(LAYOUTS)), min_size=1, max_size=2),
    st.sampled_from(list(DOPPLERS)),
    st.sampled_from([0.0, PERIOD]),
)


@pytest.mark.parametrize("variant", range(len(VARIANTS)))
@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(d=st.sampled_from([2, 3]), windows=st.lists(WINDOW, min_size=2, max_size=4))
def test_any_run_of_degenerate_windows_gives_sound_tracks(backend, variant, d, windows):
    random, time = np.random.default_rng(0), 0.0
    everything = {"report": 0.0, "withdraw": 0.0}
    tracker = Tracker(fixed(backend, d, existence=everything, **VARIANTS[variant]))
    for elapsed, layouts, doppler, duration in windows:
        position = np.vstack([LAYOUTS[name](random, d) for name in layouts])
        offset = random.uniform(-duration, 0.0, len(position))
        points = Points.of(position, DOPPLERS[doppler](random, len(position)), np.zeros(d), offset)
        time += elapsed
        assert_sound(tracker.step(time, points), points)


@pytest.mark.parametrize("doppler", [np.nan, 0.0])
def test_tens_of_thousands_of_identical_points_are_one_object(backend, d, doppler):
    points = Points.of(np.full((30_000, d), 7.0), doppler)
    for step in run(fixed(backend, d), [points] * 2):
        assert_sound(step, points)
        assert ids_at(step, points.position[:1], within=0.01) == [0] and (step.owner == 0).all()


@pytest.mark.parametrize("speed", [1e12, 3e38, 1e300])
def test_an_absurd_doppler_gives_sound_tracks(backend, d, speed):
    random = np.random.default_rng(0)
    points = Points.of(
        np.ones((40, d)), random.choice([-speed, speed], 40), np.zeros(d), random.uniform(-PERIOD, 0, 40)
    )
    for step in run(fixed(backend, d, shape={"bearing_noise": 0.01}), [points] * 3):
        assert_sound(step, points)


def test_stray_points_far_off_do_not_disturb_a_track(backend, d):
    random, state = np.random.default_rng(0), np.zeros((1, 2 * d))
    strays = Points.of(np.array([[1e8] * d, [-1e8] * d]), doppler=1e9)
    windows = [observe(random, state, doppler=True).join(strays) for _ in range(4)]
    steps = run(fixed(backend, d, clutter={"cell": 10.0}), windows)
    assert ids_at(steps[-1], state) == [0] and len(steps[-1].tracks) == 1
