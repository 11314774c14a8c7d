"""Object lists, wrapped Doppler and traffic without a still world, through the library's one call."""

import numpy as np
import pandas as pd
import pytest

from pivot_ros.formats.config import load_settings
from pivot_ros.library import track
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.offline import Pipeline

RAW = {"radar.compensation": "raw"}


def tracked(scans, preset, settings):
    rows = np.vstack([np.c_[np.full(len(z), t), z.real, z.imag, doppler] for t, z, doppler in scans])
    return pd.DataFrame(
        track(dict(zip(("time", "x", "y", "doppler"), rows.T, strict=True)), preset, settings)
    )


def radial(velocity, place):
    return (velocity * np.conj(place)).real / abs(place)


def object_list(seed, start, velocity):
    """Ten posts and one mover, each with errors that are smooth and last for about two seconds."""
    rng, times = np.random.default_rng(seed), np.arange(0, 16, 0.06)
    posts = np.arange(25, 75, 5) * np.exp(0.5j * (-1) ** np.arange(10))
    kernel = np.exp(-((np.arange(-3, 3, 0.06)) ** 2))
    noise = rng.normal(size=(11, len(times) + len(kernel) - 1))
    errors = np.array([np.convolve(row, kernel / np.linalg.norm(kernel), "valid") for row in noise]).T
    for time, error in zip(times, errors, strict=True):
        places = np.r_[posts, start + velocity * time]
        doppler = radial(np.r_[0 * posts, velocity], places) + 0.15 * error
        yield time, places * (1 + 0.45j * error / abs(places)), doppler


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("start", "velocity", "kind"), [(8 + 0j, 9.0, "car"), (15 - 10j, 1.4j, "pedestrian")]
)
def test_in_an_object_list_only_what_goes_somewhere_moves(seed, start, velocity, kind):
    tracks = tracked(
        object_list(seed, start, velocity), "automotive-sparse", RAW | {"frames.ego_from_doppler": False}
    )
    movers = tracks[tracks.moving & (tracks.time > 3)]
    is_real = abs(movers.x + 1j * movers.y - start - velocity * movers.time) < 3
    assert is_real.sum() >= 0.85 * 52 and (~is_real).sum() <= 8
    assert (movers["class"][is_real] == kind).mean() > 0.9


def waving_posts(rate, size, walker=None):
    """Sine waves as errors, whose mean square is size^2 / 2. That of their speed is rate^2 times it."""
    rng = np.random.default_rng(0)
    posts, phases = np.arange(25, 75, 5) * np.exp(0.5j * (-1) ** np.arange(10)), rng.uniform(0, 7, 10)
    for time in np.arange(0, 30, 0.06):
        places = posts * (1 + 1j * size * np.sin(rate * time + phases) / abs(posts))
        doppler = rng.normal(0, 0.02, 10)
        if walker and time > 20:
            places, doppler = np.r_[places, 40 + walker * (time - 20)], np.r_[doppler, walker]
        yield time, places, doppler


@pytest.mark.parametrize("rate", [0.7, 1.8])
def test_it_learns_how_large_a_lists_errors_are_and_how_long_they_last(rate):
    pipeline = Pipeline(load_settings("automotive-sparse", overrides={"frames.ego_from_doppler": False}))
    scans = (
        Scan(time, "/radar", "radar", np.c_[z.real, z.imag, 0 * doppler], np.arange(10), doppler)
        for time, z, doppler in waving_posts(rate, size=1.0)
    )
    list(pipeline.run(scans))
    learned = pipeline.learned()["/radar"]
    assert learned["drift"] == pytest.approx(np.sqrt(1 / 2), rel=0.15)
    assert learned["drift_time"] == pytest.approx(np.sqrt(2) / rate, rel=0.15)
    assert learned["false_doppler"] < 0.05


def test_where_a_lists_doppler_is_clean_a_slow_walker_is_a_mover_at_once():
    settings = RAW | {"frames.ego_from_doppler": False}
    tracks = tracked(waving_posts(1.0, size=1.0, walker=-0.9), "automotive-sparse", settings)
    movers = tracks[tracks.moving & (tracks.time > 5)]
    assert (abs(movers.y) < 1).all() and movers.time.min() < 20.8 and len(movers) >= 37


def vehicles(rng, places, velocities, points=4):
    z = np.repeat(places, points) + rng.uniform([-2, -0.8], [2, 0.8], (points * len(places), 2)) @ [1, 1j]
    return z, radial(np.repeat(velocities, points), z) + rng.normal(0, 0.06, len(z))


@pytest.mark.parametrize("seed", range(6))
def test_wrapped_traffic_has_its_true_speed_and_a_fence_stays_still(seed):
    rng = np.random.default_rng(seed)
    limit = rng.uniform(7, 14)
    speeds = limit * np.array([rng.uniform(1.1, 1.8), -rng.uniform(1.1, 1.8), 0.6])
    starts = np.array([10 + 0j, 95 + 4j, 30 - 4j])

    def scan(time):
        z, doppler = vehicles(rng, starts + speeds * time, speeds)
        fence = rng.uniform(5, 90, 20) + 9j
        return time, np.r_[z, fence], (np.r_[doppler, rng.normal(0, 0.06, 20)] + limit) % (2 * limit) - limit

    tracks = tracked(map(scan, np.arange(0, 3, 0.07)), "automotive", RAW | {"radar.unambiguous_speed": limit})
    movers = tracks[tracks.moving & (tracks.time > 1.5)]
    for _, window in movers.groupby("time"):
        np.testing.assert_allclose(sorted(window.vx), sorted(speeds), atol=1.0)
    assert movers.time.nunique() == 6


def test_a_moving_radar_is_believed_as_soon_as_its_view_is_broad():
    rng = np.random.default_rng(0)
    posts = np.add.outer(np.arange(12.0, 110.0, 4.0), [-7j, 7j]).ravel()

    def scan(time):
        z = posts - 9 * time
        z = z[abs(np.angle(z)) < (0.28 if time < 0.1 else 0.7)]
        return time, z + rng.normal(0, 0.2, len(z)), radial(-9, z) + rng.normal(0, 0.05, len(z))

    assert not tracked(map(scan, np.arange(0, 3, 0.06)), "automotive-sparse", RAW).moving.any()


@pytest.mark.parametrize("seed", range(3))
def test_a_fixed_radar_does_not_take_lanes_of_traffic_for_the_still_world(seed):
    rng = np.random.default_rng(seed)
    speeds = np.repeat(-rng.uniform(15, 22) - np.array([0, 1.2, 2.5]), 8)
    starts = 90 + rng.uniform(25, 45, (3, 8)).cumsum(axis=1).ravel() + np.repeat([2j, 6j, 10j], 8)

    def scan(time):
        places = starts + speeds * time
        seen = (places.real > 15) & (places.real < 110)
        return time, *vehicles(rng, places[seen], speeds[seen])

    tracks = tracked(map(scan, np.arange(0, 15, 0.08)), "automotive", RAW)
    assert tracks.moving.sum() > 200 and (tracks.vx[tracks.moving] < -13).mean() > 0.98
