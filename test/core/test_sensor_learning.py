"""What is learned of a radar is what was simulated, and what a user sets stays."""

from dataclasses import replace

import numpy as np
import pytest
from fixed_settings import fixed
from one_window import hypotheses_of, intensities, random_beliefs, scene_of
from scipy.stats import nbinom, norm

from pivot_ros.core.learning.scene_model import SceneModel
from pivot_ros.core.points import Points
from pivot_ros.core.priors.counts import single_chance, single_plot_gain
from pivot_ros.core.sampling.survey import PointColumns
from pivot_ros.core.settings import (
    BirthSettings,
    ClutterSettings,
    MotionSettings,
    SensorSettings,
    ShapeSettings,
    TrackerSettings,
)
from pivot_ros.core.tracker import Tracker
from pivot_ros.core.world.point_map import STANDING, fade, fine_cell_at, new_map, occupancy_at
from pivot_ros.core.world.radar import describe

AT_SEA = TrackerSettings(
    gate=5.0,
    sensor=SensorSettings(first_range_noise=8.0, first_bearing_noise=0.005, first_points=1.5),
    motion=MotionSettings(noise=1e-4, acceleration=0.6, manoeuvre=12.0, survival=0.997),
    shape=ShapeSettings(along=1.0, across=1.0),
    birth=BirthSettings(tile=40.0, least_points=0.5, density=1e-8, speed=5.0),
    clutter=ClutterSettings(cell=200.0, floor=1e-7),
)
SHIPS = 1500 * np.exp(1j * np.arange(12))


def watch(tracker, noises, scans, start=0, detection=0.85):
    """Each radar sees its own ships, as single plots. `noises` has its range and bearing noise."""
    random, radar = np.random.default_rng(start), np.arange(len(SHIPS)) % len(noises)
    range_noise, bearing_noise = np.array(noises)[radar].T
    for scan in range(start, start + scans):
        ships = SHIPS * (1 + 0.003j * scan)
        plots = (
            ships
            * (1 + random.normal(0, range_noise) / abs(ships))
            * np.exp(1j * random.normal(0, bearing_noise))
        )
        points = replace(Points.of(np.c_[plots.real, plots.imag], sensor=[0, 0]), radar=radar)
        tracker.step(2.0 * scan, points[np.flatnonzero(random.random(len(SHIPS)) < detection)])
    return [describe(radar) for radar in tracker.world.radars]


def test_each_radar_has_its_own_noise_learned(backend):
    fine, coarse = watch(Tracker(replace(AT_SEA, backend=backend.NAME)), [(4.0, 0.01), (18.0, 0.003)], 70)
    assert (fine["range_noise"], fine["bearing_noise"]) == pytest.approx((4.0, 0.01), rel=0.25)
    assert (coarse["range_noise"], coarse["bearing_noise"]) == pytest.approx((18.0, 0.003), rel=0.25)
    assert fine["detection"] == pytest.approx(0.85, abs=0.1)
    assert fine["single_plots"] > 0.9 and fine["points"] == pytest.approx(1.0, abs=0.3)


def test_an_empty_sea_changes_nothing_and_a_long_watch_does_not_drift():
    tracker = Tracker(AT_SEA)
    (early,) = watch(tracker, [(12.0, 0.004)], 60)
    (idle,) = watch(tracker, [(12.0, 0.004)], 100, start=60, detection=0.0)
    (late,) = watch(tracker, [(12.0, 0.004)], 400, start=160)
    for name, truth in (("range_noise", 12.0), ("bearing_noise", 0.004)):
        assert idle[name] == early[name]
        assert late[name] == pytest.approx(truth, rel=0.2)


def test_a_given_value_stays_and_learning_can_be_switched_off():
    given = replace(AT_SEA, shape=replace(AT_SEA.shape, bearing_noise=0.02))
    (learned,) = watch(Tracker(given), [(3.0, 0.002)], 30)
    assert learned["bearing_noise"] == pytest.approx(0.02) and learned["range_noise"] < 5
    (kept,) = watch(Tracker(replace(AT_SEA, sensor=replace(AT_SEA.sensor, learn=False))), [(3.0, 0.002)], 30)
    assert (kept["range_noise"], kept["bearing_noise"], kept["points"]) == pytest.approx((8.0, 0.005, 1.5))


def test_the_single_plot_gain_is_the_ratio_of_the_two_count_distributions():
    belief = random_beliefs(np.random.default_rng(0), np.zeros((1, 4)))
    belief.rate_scale[:] = 1.3 / belief.rate_shape
    counts = nbinom(belief.rate_shape[0], 1 / (1 + belief.rate_scale[0]))
    belief = hypotheses_of(belief, belief, 1.0)[0].prior
    assert single_chance(belief) == pytest.approx(counts.pmf(1))
    for count in range(3):
        ratio = (0.7 * (count == 1) + 0.3 * counts.pmf(count)) / counts.pmf(count)
        assert single_plot_gain(belief, count, 0.7) == pytest.approx(np.log(ratio))


def test_doppler_has_the_objects_own_spread_and_a_floor_where_it_has_folded(backend):
    q = random_beliefs(np.random.default_rng(0), np.array([[10.0, 0.0, 5.0, 0.0]]))
    q = replace(q, covariance=1e-12 * q.covariance, doppler_spread=np.array([0.3]))
    noise = np.hypot(fixed().doppler.noise, np.sqrt(0.3))

    def term(doppler):
        scene = scene_of(Points.of([[10.0, 0.0]], doppler), 1.0)._replace(folded_density=1e-3)
        return intensities(backend, scene, q, np.ones(1))[0, 0]

    assert term(5.4) / term(np.nan) == pytest.approx(norm.pdf(0.4, scale=noise))
    assert term(-25.0) / term(np.nan) == pytest.approx(1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_every_point_is_spoken_for_from_its_own_patch_and_band(backend, seed):
    random, settings = np.random.default_rng(seed), fixed(sensor={"densest": 3})
    position, doppler = random.normal(0, 4, (1500, 2)), random.choice([0.0, 5.0, np.nan], 1500)
    world = SceneModel(backend, settings, None)
    points = PointColumns.of(Points.of(position, doppler, sensor=[100.0, 0.0]))
    intake = world.take_in(points, 1, 0.0, 0.0, settings)
    sample, speaker, local = intake.sample, intake.representative, position - world.origin
    rows = np.linalg.norm(sample.position[:, None] - local, axis=2).argmin(axis=1)
    patches = np.c_[np.floor(local), np.nan_to_num(doppler, nan=-1)]
    group = np.unique(patches, axis=0, return_inverse=True)[1].ravel()
    assert (group[rows[speaker]] == group).all() and (speaker[rows] == np.arange(len(rows))).all()
    most = np.where(np.bincount(group, doppler == 0) > 0, 2, 3)
    assert (np.bincount(group[rows]) == np.minimum(np.bincount(group), most)).all()
    assert (np.diff(sample.keys * 256 + sample.band) >= 0).all()
    np.testing.assert_array_equal(sample.weight, np.bincount(speaker))


def test_the_still_world_is_a_fading_mean_that_survives_a_long_run():
    world = new_map(fixed(), 3)
    for step in range(1200):
        fade(world.state.fine, world.fine, 0.25)
        world.fine[fine_cell_at(world, 3.5 - 7.5j), STANDING] += world.state.fine.weight * 2 * (step < 1198)
    counts = [occupancy_at(world, place) for place in (3.2 - 7.9j, 4.2 - 7.9j)]
    assert counts == pytest.approx([2 * np.exp(-0.5), 0.0], rel=1e-4)


def test_our_course_follows_whichever_radar_still_sends():
    """The first stops as the vehicle turns from east to north."""
    tracker = Tracker()
    for step in range(40):
        place = np.array([2.5 * min(step, 15), 2.5 * max(step - 15, 0)])
        points = replace(Points.of(place + np.array([[20, 5], [20, -5]]), 0.0, place), radar=np.arange(2))
        tracker.step(step / 4, points if step < 15 else points[1:])
    assert tracker.world.path.course == pytest.approx(1j, abs=0.05)
