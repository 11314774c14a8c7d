import numpy as np
import pytest
from fixed_settings import fixed
from many_windows import HALF_FIELD, PERIOD, observe, run
from scipy import integrate

from pivot_ros.core.points import Points
from pivot_ros.core.sampling.clutter_intensity import doppler_kinds
from pivot_ros.core.tracker import Tracker
from pivot_ros.core.world.radar import describe

AREA = 4 * HALF_FIELD[0] * HALF_FIELD[1]
PLACES = np.c_[np.mgrid[-30:31:15, -30:31:15].reshape(2, -1).T, np.zeros((25, 2))]


@pytest.fixture
def scenes(backend, monkeypatch):
    """Every scene that the back end is asked to associate."""
    seen, associate = [], backend.associate
    monkeypatch.setattr(
        backend, "associate", lambda scene, *rest: seen.append(scene) or associate(scene, *rest)
    )
    return seen


def test_uniform_clutter_is_learned_without_the_objects_points(backend, d, scenes):
    random, states = np.random.default_rng(0), np.c_[PLACES[:, :2], np.zeros((25, 2 * d - 2))]
    windows = [observe(random, states, clutter=random.poisson(100)) for _ in range(20)]
    run(fixed(backend, d, clutter={"present_share": 0.0, "memory": 1.5, "floor": 1e-9}), windows)
    volume = AREA * (2 * HALF_FIELD[2] if d == 3 else 1.0)
    assert scenes[-1].clutter == pytest.approx(100 / volume, rel=0.1)


def test_local_clutter_is_learned_by_place_and_doppler(backend, scenes):
    """Dense and still in the west; sparse, and uniform in Doppler, in the east."""
    random, windows = np.random.default_rng(0), []
    for _ in range(15):
        position = np.vstack(
            [random.uniform([-80, -40], [0, 40], (500, 2)), random.uniform([0, -40], [80, 40], (100, 2))]
        )
        windows.append(Points.of(position, np.r_[random.normal(0, 0.15, 500), random.uniform(-20, 20, 100)]))
    clutter = {"cell": 8.0, "present_share": 0.0, "memory": 10.0, "floor": 1e-9}
    run(fixed(backend, clutter=clutter), windows)
    scene = scenes[-1]
    x, y = (scene.position - scene.position.min(axis=0)).T
    still = np.exp(-0.5 * (scene.doppler / 0.15) ** 2) / (0.15 * np.sqrt(2 * np.pi))
    for centre, truth in ((40, 500 / AREA * still), (120, 100 / AREA / 40)):
        inner = (np.abs(x - centre) < 25) & (np.abs(y - 40) < 25)
        ratio = scene.clutter[inner] / np.broadcast_to(truth, x.shape)[inner]
        assert np.median(ratio) == pytest.approx(1.0, abs=0.15)


def test_each_kind_of_clutter_has_a_doppler_density():
    doppler = np.linspace(-20, 20, 4001)
    assert integrate.trapezoid(doppler_kinds(doppler, 0.15, 40.0), doppler) == pytest.approx(1.0)


@pytest.mark.parametrize(("truth", "assumed"), [(0.7, 0.95), (0.95, 0.7)])
def test_the_detection_probability_is_learned(backend, truth, assumed):
    random = np.random.default_rng(0)
    tracker = Tracker(fixed(backend, learn=True, detection=assumed, motion={"noise": 0.1}))
    for window in range(30):
        tracker.step(window * PERIOD, observe(random, PLACES, count=12 * (random.random(25) < truth)))
    assert describe(tracker.world.radars[0])["detection"] == pytest.approx(truth, abs=0.04)


@pytest.mark.parametrize("assumed", [3e-5, 3e-2])
def test_birth_density_and_survival_are_learned(backend, assumed):
    """In every window two of twelve objects end, and two begin."""
    random = np.random.default_rng(0)
    tracker = Tracker(fixed(backend, learn=True, detection=0.99, birth={"density": assumed}))
    for window in range(25):
        tracker.step(window * PERIOD, observe(random, np.roll(PLACES, -2 * window, axis=0)[:12], clutter=30))
    # What is assumed counts for half a birth, and so for much area when it is low
    assert tracker.world.rates.birth_density(tracker.settings) == pytest.approx(2 / AREA, rel=0.35)
    assert tracker.world.rates.survival(PERIOD, tracker.settings) == pytest.approx(10 / 12, abs=0.06)


def test_nothing_is_learned_unless_asked(backend):
    random, tracker = np.random.default_rng(0), Tracker(fixed(backend, learn=False, detection=0.95))
    for window in range(6):
        tracker.step(window * PERIOD, observe(random, PLACES, count=12 * (random.random(25) < 0.5)))
    assert describe(tracker.world.radars[0])["detection"] == pytest.approx(0.95)
    assert tracker.world.rates.birth_density(tracker.settings) == pytest.approx(
        tracker.settings.birth.density
    )
