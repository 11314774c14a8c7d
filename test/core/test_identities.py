import numpy as np
import pytest
from fixed_settings import fixed
from many_windows import PERIOD, ids_at, moved, observe, run

from pivot_ros.core.points import Points
from pivot_ros.core.tracker import Tracker

with_and_without_doppler = pytest.mark.parametrize("doppler", [False, True], ids=["position", "doppler"])
NOTHING = Points.of(np.zeros((0, 2)))


@with_and_without_doppler
@pytest.mark.parametrize("missed", [1, 2])
def test_an_identity_lasts_through_missed_windows(backend, doppler, missed):
    random, states = np.random.default_rng(0), [[0, 0, 6, 2], [10, -15, -3, 0]]
    counts = [[12, 12]] * 5 + [[0, 12]] * missed + [[12, 12]] * 2
    windows = [observe(random, moved(states, n), doppler, count) for n, count in enumerate(counts)]
    steps = run(fixed(backend), windows)
    assert ids_at(steps[-1], moved(states, len(steps) - 1)) == ids_at(steps[1], moved(states, 1))
    assert set(np.concatenate([step.tracks.id for step in steps])) == {0, 1}


@with_and_without_doppler
def test_identities_last_through_a_crossing(backend, doppler):
    random, states = np.random.default_rng(0), [[-10, -4, 5, 2], [-4, 8, 2, -4]]  # both at 0, 0 in window 8
    steps = run(fixed(backend), [observe(random, moved(states, n), doppler) for n in range(15)])
    assert ids_at(steps[14], moved(states, 14)) == ids_at(steps[2], moved(states, 2))
    assert [len(step.tracks) for step in steps[2:]] == [2] * 13


def test_the_higher_threshold_names_a_track_and_the_lower_withholds_it(backend):
    """The thresholds only select, so a run that reports everything shows the existence that they see."""
    random, counts = np.random.default_rng(0), [4, 4, 6, 6, 0, 0, 0, 0, 6, 6]
    windows = [observe(random, [[0, 0, 0, 0]], count=count, clutter=0) for count in counts]

    def existences(report, withdraw):
        existence = {"report": report, "withdraw": withdraw, "prune": 0.01}
        settings = fixed(
            backend, detection=0.6, existence=existence, rate={"mean": 5.0}, clutter={"floor": 0.01}
        )
        steps = run(settings, windows)
        assert set(np.concatenate([step.tracks.id for step in steps])) == {0}
        return np.array([step.tracks.existence.sum() for step in steps])

    everything, selected = existences(0.0, 0.0), existences(0.99, 0.4)
    named, between = np.maximum.accumulate(everything > 0.99), (everything > 0.4) & (everything < 0.99)
    np.testing.assert_array_equal(selected, np.where(named & (everything > 0.4), everything, 0.0))
    assert (between & ~named).any() and (between & named).any() and (named & (everything < 0.4)).any()
    assert selected[-1] > 0


def test_an_id_is_never_used_again(backend):
    tracker, points = Tracker(fixed(backend)), observe(np.random.default_rng(0), [[0, 0, 0, 0]])
    first = tracker.step(0.0, points)
    for window in range(1, 8):
        tracker.step(window * PERIOD, NOTHING)
    after_pruning = tracker.step(8 * PERIOD, points)
    tracker.reset()
    after_reset = tracker.step(0.0, points)
    assert [step.tracks.id.tolist() for step in (first, after_pruning, after_reset)] == [[0], [1], [2]]
    np.testing.assert_array_equal(after_reset.tracks.belief.mean, first.tracks.belief.mean)


def test_births_from_several_tiles_on_one_object_are_merged(backend, d):
    random, changes = np.random.default_rng(0), {"rate": {"mean": 30.0}, "birth": {"separation": 0.0}}
    windows = [observe(random, np.zeros((1, 2 * d)), count=40, spread=1.0, clutter=30) for _ in range(8)]

    def counts(merge):
        return [len(run(fixed(backend, d, merge=merge, **changes), [points])[0].tracks) for points in windows]

    assert counts(True) == [1] * 8
    assert max(counts(False)) > 1


def test_a_birth_that_settles_on_another_is_pruned_as_in_the_paper(backend):
    points = observe(np.random.default_rng(0), [[0, 0, 0, 0]], count=60, clutter=30)
    changes = {"refine": False, "rate": {"mean": 20.0, "known": True}, "shape": {"known": True}}
    pruned, kept = (
        run(fixed(backend, birth={"separation": metres, "tile": 2.0}, **changes), [points])[0]
        for metres in (2.0, 0.0)
    )
    assert len(pruned.tracks) == 1 < len(kept.tracks)


def test_two_tracks_left_on_one_object_become_one(backend):
    random, states = np.random.default_rng(0), [[-4, 0, 2, 0], [4, 0, -2, 0]]  # they meet in window 8
    windows = [observe(random, moved(states, n)) for n in range(8)]
    windows += [observe(random, [[0, 0, 0, 0]]) for _ in range(8)]
    steps = run(fixed(backend), windows)
    assert len(steps[-1].tracks) == 1
    assert ids_at(steps[-1], [[0, 0]])[0] in ids_at(steps[2], moved(states, 2))


@with_and_without_doppler
def test_two_objects_that_separate_are_two_tracks_by_eight_metres_apart(backend, doppler):
    random, parting = np.random.default_rng(0), [[0, 0, -0.6, 0.9], [0, 0, 0.6, -0.9]]
    windows = [observe(random, moved(parting, n), doppler) for n in range(16)]
    steps = run(fixed(backend, shape={"largest": 2.0}), windows)
    assert len(steps[0].tracks) == 1 and len(steps[-1].tracks) == 2
    assert steps[0].tracks.id[0] in ids_at(steps[-1], moved(parting, 15))


def test_a_track_with_twice_its_points_is_split_on_its_flanks(backend):
    random, pair = np.random.default_rng(0), [[0, 0, 0, 0], [2.5, 0, 0, 0]]
    windows = [observe(random, pair, count=[20, 20 * (n > 3)]) for n in range(6)]
    changes = {"rate": {"mean": 20.0, "strength": 100.0}, "shape": {"strength": 50.0}}
    split, whole = (
        run(fixed(backend, birth={"split": sigmas, "least_points": 8.0}, **changes), windows)[-1]
        for sigmas in (2.0, 0.0)
    )
    assert len(whole.tracks) == 1 and ids_at(split, pair) == [0, 1]


def test_max_objects_keeps_the_likeliest_and_counts_the_rest(backend):
    random, states = np.random.default_rng(0), np.c_[np.arange(6) * 12.0 - 30, np.zeros((6, 3))]
    windows = [observe(random, states, count=[5, 25, 5, 25, 5, 25], spread=0.5) for _ in range(4)]
    limited, free = (run(fixed(backend, max_objects=limit), windows) for limit in (3, 100))
    assert all(len(step.tracks) <= 3 for step in limited) and limited[-1].dropped >= 3
    assert limited[0].tracks.belief.rate.min() > 15, "the fullest tiles are seeded"
    assert len(ids_at(limited[-1], states[1::2])) == 3
    assert len(free[-1].tracks) == 6 and not any(step.dropped for step in free)
