import numpy as np
import pytest

from pivot_ros.core.errors import InputError
from pivot_ros.evaluation.oracle import oracle_tracks
from pivot_ros.simulation.paper_scenes import AREA, crowd_scene, paper_scene

# From the paper: fewest and most objects, clutter rate, and mean points per object and step.
PAPER = {
    "ds1": (4, 10, 47.25, 8),
    "ds2": (4, 10, 47.25, 0.9 * 5),
    "ds3": (11, 25, 47.25, 0.9 * 6.2),
    "ds4": (11, 25, 1575, 6.2),
    "ds5": (21, 50, 472.5, 7.1),
    "ds6": (42, 99, 1575, 7.1),
    "thousand": (440, 1036, 15.75, 5),
}


@pytest.mark.parametrize("name", PAPER)
def test_counts_and_rates_are_the_papers(name):
    fewest, most, clutter, rate = PAPER[name]
    scene = paper_scene(name, 3)
    alive = np.unique(scene.truth.time, return_counts=True)[1]
    origins = np.concatenate(scene.origins)
    assert (len(alive), alive.min(), alive.max()) == (50, fewest, most)
    assert abs((origins < 0).sum() - 50 * clutter) < 4 * np.sqrt(50 * clutter)
    assert (origins >= 0).sum() / alive.sum() == pytest.approx(rate, rel=0.08)
    assert (np.abs(scene.truth.position) < AREA / 2).all()


def test_motion_and_spread_follow_the_model():
    scene = crowd_scene(4000, steps=2)
    before, after = (scene.truth[scene.truth.time == time] for time in scene.times)
    noise = [
        (after.position - before.position - before.velocity).ravel(),
        (after.velocity - before.velocity).ravel(),
    ]
    np.testing.assert_allclose(np.cov(noise), [[25 / 3, 12.5], [12.5, 25]], rtol=0.06)
    made = scene.origins[0] >= 0
    spread = scene.points[0][made] - before.position[scene.origins[0][made]]
    np.testing.assert_allclose(np.cov(spread.T), 50 * np.eye(2), atol=2)


def test_a_seed_fixes_the_scene_and_ds2_shares_the_tracks_of_ds1():
    first, again, other = paper_scene("ds1", 1), paper_scene("ds1", 1), paper_scene("ds1", 2)
    assert np.array_equal(np.vstack(first.points), np.vstack(again.points))
    assert not np.array_equal(first.truth.position[:4], other.truth.position[:4])
    assert np.array_equal(first.truth.position, paper_scene("ds2", 1).truth.position)


def test_the_crowd_grows_at_constant_density():
    small, large = (crowd_scene(objects, steps=1).points[0] for objects in (1000, 10_000))
    assert len(large) == pytest.approx(100_000, rel=0.02)
    density = [len(points) / np.ptp(points, axis=0).prod() for points in (small, large)]
    assert density[0] == pytest.approx(density[1], rel=0.05)


def test_the_oracle_equals_a_textbook_filter_fed_one_point_at_a_time():
    scene = paper_scene("ds3", 0)
    oracle = oracle_tracks(scene)
    move = np.kron([[1, 1], [0, 1]], np.eye(2))
    noise = np.kron([[25 / 3, 12.5], [12.5, 25]], np.eye(2))
    for identity in range(0, 25, 4):
        mean, covariance, expected, seen = np.zeros(4), np.diag([1e10, 1e10, 225, 225]), [], False
        for step in scene.truth.time[scene.truth.id == identity].astype(int) - 1:
            for point in scene.points[step][scene.origins[step] == identity]:
                gain = covariance[:, :2] @ np.linalg.inv(
                    covariance[:2, :2] + scene.variance[identity] * np.eye(2)
                )
                mean, covariance, seen = (
                    mean + gain @ (point - mean[:2]),
                    covariance - gain @ covariance[:2],
                    True,
                )
            expected += [mean] if seen else []
            mean, covariance = move @ mean, move @ covariance @ move.T + noise
        ours = oracle[oracle.id == identity]
        np.testing.assert_allclose(np.c_[ours.position, ours.velocity], expected, atol=1e-2)


@pytest.mark.parametrize(
    "make", [lambda: paper_scene("ds7"), lambda: paper_scene("ds1", -1), lambda: crowd_scene(0)]
)
def test_impossible_scenes_are_refused(make):
    with pytest.raises(InputError, match="; use"):
        make()
