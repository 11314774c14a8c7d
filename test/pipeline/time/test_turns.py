"""A rotating radar whose plots come one by one, or a sector at a time."""

from dataclasses import replace

import numpy as np
import pytest
from circle_drive import assemble, merged, pending, transform
from cloud_samples import cloud

from pivot_ros.formats.bags.factory import BagMessageFactory
from pivot_ros.formats.bags.types import typestore
from pivot_ros.formats.clouds.point_cloud import decode_cloud
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.messages.events import scan_message
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Scan

EACH_SCAN = {"window.length": 0}


def scan_of(time, places, rows, frame="radar"):
    position = np.column_stack([places.real, places.imag, np.zeros(len(places))])
    return Scan(float(time), "/plots", frame, position, np.asarray(rows))


def swept(seed, period, buoys, turns=16, clutter=0, sense=1):
    """Times, places, and each plot's buoy or -1."""
    random = np.random.default_rng(seed)
    fixed = random.uniform(-2000, 2000, (buoys, 2)) @ [1, 1j]
    plots = []
    for turn in range(turns):
        seen = np.flatnonzero(random.random(buoys) < 0.9)
        places = np.r_[fixed[seen], random.uniform(-2000, 2000, (clutter, 2)) @ [1, 1j]]
        times = 100 + period * (turn + sense * np.angle(places) / (2 * np.pi) % 1)
        noise = random.normal(0, 5, (len(places), 2)) @ [1, 1j]
        plots += zip(times, places + noise, [*seen, *[-1] * clutter], strict=True)
    return tuple(map(np.array, zip(*sorted(plots, key=lambda plot: plot[0]), strict=True)))


def one_by_one(times, places):
    return [scan_of(time, places[row : row + 1], [row]) for row, time in enumerate(times)]


@pytest.mark.parametrize(
    ("period", "buoys", "clutter", "sense"),
    [(2.5, 3, 0, 1), (1.25, 5, 10, -1), (0.25, 20, 0, 1), (10.0, 4, 30, -1)],
)
def test_the_period_is_found_and_each_plot_keeps_its_time(period, buoys, clutter, sense):
    times, places, buoy = swept(buoys, period, buoys, 20, clutter, sense)
    windows, assembler = assemble(one_by_one(times, places), EACH_SCAN)
    assert assembler.periods["/plots"] == pytest.approx(period, rel=0.01)
    turns = [window for window in windows if window.epoch == windows[-1].epoch]
    assert 12 <= len(turns) <= 20
    for window in turns:
        assert window.time + window.points.offset == pytest.approx(times[window.index])
        seen = buoy[window.index][buoy[window.index] >= 0]
        assert len(set(seen)) == len(seen)
    assert not assembler.all_problems


@pytest.mark.parametrize("sectors", [4, 36])
def test_sectors_of_a_turn_are_gathered(sectors):
    times, places, _ = swept(0, 2.0, 300)
    piece = (times - 100) * sectors // 2
    scans = [
        scan_of(100 + 2 * n / sectors, places[piece == n], np.flatnonzero(piece == n))
        for n in range(16 * sectors)
    ]
    windows, _ = assemble(scans, EACH_SCAN)
    assert [window.scans for window in windows[-7:-1]] == [sectors] * 6


@pytest.mark.parametrize(("buoys", "clutter"), [(1, 0), (2, 1), (3, 20)])
def test_whole_scans_stay_windows(buoys, clutter):
    for seed in range(4):
        times, places, _ = swept(seed, 2.0, buoys, 80, clutter)
        turn = (times - 100) // 2
        scans = [scan_of(2 * n, places[turn == n], np.flatnonzero(turn == n)) for n in np.unique(turn)]
        windows, _ = assemble(scans, EACH_SCAN)
        assert len(windows) == len(scans)


def test_each_plot_has_its_own_pose_and_a_stated_period_holds_from_the_start():
    times, places, _ = swept(1, 2.5, 6, 6)

    def ship(time):
        return 8 * (time - 100) + 0j, 0.1 * (time - 100)

    place, yaw = ship(times)
    poses = [transform(time, "odom", "radar", *ship(time)) for time in np.arange(99.9, 116, 0.1)]
    events = merged(poses, one_by_one(times, (places - place) * np.exp(-1j * yaw)))
    windows, _ = assemble(events, EACH_SCAN | {"radar.period": 2.5})
    assert len(windows) == 6
    assert max(abs(w.points.position @ [1, 1j] - places[w.index]).max() for w in windows) < 0.01


def test_a_reset_counts_the_open_turn():
    assembler = WindowAssembler(load_settings("marine", None, {"radar.period": 2.5}))
    first = scan_of(0, np.array([500j]), [0])
    assert not [window for time in (1, 1.5, 2, 2.5) for window in assembler.push(replace(first, time=time))]
    assembler.reset()
    assert (assembler.counts["scans_dropped_reset"], pending(assembler, "scans")) == (4, 0)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("time", lambda delay: delay),
        ("timestamp:d", lambda delay: 104 + delay),
        ("t:I", lambda delay: round(delay * 1e9)),
    ],
)
def test_a_cloud_of_a_whole_turn_gives_each_point_its_time_and_pose(field, value):
    def ship(time):
        return 80 * (np.exp(0.1j * (time - 100)) - 1) / 1j, 0.1 * (time - 100)

    places, delays = np.array([900, np.nan, 700j, -800, -600j]), np.array([0.0, 0.3, 0.6, 1.3, 1.9])
    place, yaw = ship(104 + delays)
    seen = (places - place) * np.exp(-1j * yaw)
    values = {"x": seen.real, "y": seen.imag, field.partition(":")[0]: [value(delay) for delay in delays]}
    settings = load_settings("marine")
    scan = decode_cloud(cloud(f"x y {field}", values, time=104), "/plots", settings)
    again = decode_cloud(scan_message(BagMessageFactory(typestore()), scan, settings), "/plots", settings)
    poses = [transform(time, "odom", "radar", *ship(time)) for time in np.arange(103, 107, 0.05)]
    for each in (scan, again):
        (window,), _ = assemble(merged(poses, [each]), EACH_SCAN)
        assert window.time + window.points.offset == pytest.approx(104 + delays[[0, 2, 3, 4]], abs=1e-5)
        assert abs(window.points.position @ [1, 1j] - places[[0, 2, 3, 4]]).max() < 0.05
