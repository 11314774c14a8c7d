"""Video to plots, on the simulated harbour and on open water."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from circle_drive import assemble, merged, warned
from hypothesis import given, settings
from hypothesis import strategies as st

from pivot_ros.evaluation.track_scores import score_tracks
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.events import Scan, Twist, Video
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.simulation.harbour import BUOYS, CUTOFF, START, VESSELS, HarbourScene
from pivot_ros.simulation.harbour_radar import MarineRadar, Vessel
from pivot_ros.simulation.track_tables import Tracks

MARINE = {"window.length": 0}
PERIOD, RAYS, CELLS, BEAM = 2.5, 512, 256, math.radians(4.0)


def open_water(vessels, turns=4, reach=lambda time: 1000.0, sector=16, sense=-1, floor=0.0):
    """Exact Gaussian echoes, on a floor of noise that falls with range."""
    random, step = np.random.default_rng(0), sense * math.tau / RAYS
    for first in range(0, turns * RAYS, sector):
        rays = first + np.arange(sector)
        times, far = rays * PERIOD / RAYS, reach(first * PERIOD / RAYS)
        level = floor * np.linspace(1, 0.2, CELLS) * random.normal(1, 0.1, (sector, CELLS))
        for vessel in vessels:
            seen = (vessel.at(times) * np.exp(-1j * step * rays))[:, None]
            along = (np.arange(CELLS) - abs(seen) * CELLS / far) / 1.5
            level += vessel.strength * np.exp(-0.5 * (along**2 + (np.angle(seen) * 2.355 / BEAM) ** 2))
        video = Video(
            np.minimum(level, 1).astype(np.float32), first * step % math.tau, step, PERIOD, 0.0, far
        )
        yield Scan.of_video(START + times[0], "/radar/data", "radar", video)


def errors(windows, vessel):
    """From each plot to where the vessel was at that plot's own time."""
    return np.concatenate(
        [abs(w.points.position @ [1, 1j] - vessel.at(w.time - START + w.points.offset)) for w in windows]
    )


@pytest.mark.parametrize(("sector", "sense"), [(16, -1), (16, 1), (RAYS, -1), (1, -1)])
def test_an_echo_is_one_plot_at_its_own_time_even_where_turns_meet(sector, sense):
    fast, ahead = Vessel(-300 + 400j, 15 + 0j), Vessel(700 + 0j)
    windows, assembler = assemble(list(open_water([fast, ahead], sector=sector, sense=sense)), MARINE)
    assert [len(window.points) for window in windows] == [1, 2, 2, 2]
    assert [(errors(windows, vessel) < 1.0).sum() for vessel in (fast, ahead)] == [4, 3]
    assert assembler.beam_widths["/radar/data"] == pytest.approx(1.3 * BEAM, rel=0.15)
    of_beam = 0.1 * assembler.beam_widths["/radar/data"]
    assert windows[-1].points.bearing_noise == pytest.approx(math.hypot(of_beam, math.radians(1)))


def test_rays_are_timed_by_the_stamps_where_the_driver_gives_no_period():
    fast = Vessel(-300 + 400j, 15 + 0j)
    scans = [replace(scan, video=replace(scan.video, period=0.0)) for scan in open_water([fast], sector=128)]
    assert errors(assemble(scans, MARINE)[0], fast).max() < 1.0


@pytest.mark.parametrize(("scale", "zero"), [(1, 0), (255, 0), (60, -90)])
def test_the_threshold_follows_the_floor(scale, zero):
    weak, strong = Vessel(900j, strength=0.3), Vessel(-100 + 0j, strength=0.6)
    scans = open_water([weak, strong], floor=0.5)
    windows, _ = assemble(
        [replace(s, video=replace(s.video, level=s.video.level * scale + zero)) for s in scans], MARINE
    )
    assert [len(window.points) for window in windows] == [2] * 4
    assert (errors(windows, weak) < 5).sum() == 4


def test_changes_of_range_and_missing_sectors_misplace_nothing():
    boat, cut, hidden = Vessel(-300 + 300j, 3 + 1j), Vessel(500j), Vessel(-400j)
    scans = list(
        open_water([boat, cut, hidden], 6, reach=lambda time: (1000.0, 600.0, 3000.0)[int(time // 5.6)])
    )
    kept = [scan for n, scan in enumerate(scans) if not 4 <= n % 32 < 12 and n != 32 + 24]
    windows, assembler = assemble(kept, MARINE)
    assert [len(window.points) for window in windows] == [2, 1, 2, 2, 2, 2]
    assert (errors(windows, boat) < 3).sum() == 6 and (errors(windows, cut) < 3).sum() == 5
    assert not assembler.all_problems


def test_ships_in_company_never_become_land():
    ships = [Vessel(800 * np.exp(1j * angle), strength=6.0) for angle in (1.0, 1.2)] + [
        Vessel(880 * np.exp(1.1j))
    ]
    windows, _ = assemble(list(open_water([*ships, Vessel(-500 + 0j)], 10)), MARINE)
    assert [len(window.points) for window in windows] == [4] * 10


def test_a_weak_boat_is_no_speck_beside_a_long_ship():
    hull = [Vessel(-500 - 8 * part + 0j, strength=2.0) for part in range(30)]
    boat = Vessel(400j, strength=0.4)
    windows, _ = assemble(list(open_water([*hull, boat], 3)), MARINE)
    assert [len(window.points) for window in windows] == [2] * 3 and (errors(windows, boat) < 1).sum() == 3


def test_a_picture_that_swings_on_its_land_widens_the_bearing_noise():
    shore = [Vessel((500 + 97 * n % 400) * np.exp(0.2j * n)) for n in range(20)]
    angles = np.radians(2) * np.sin(math.tau / 12 * np.arange(13))

    def swinging(vessels, angles):
        scans = open_water(vessels, 13)
        turned = [
            replace(s, video=replace(s.video, angle=s.video.angle + angles[n // 32]))
            for n, s in enumerate(scans)
        ]
        windows, assembler = assemble(turned, MARINE)
        return windows[-1].points.bearing_noise[0], 0.1 * assembler.beam_widths["/radar/data"], assembler

    noise, of_beam, assembler = swinging(shore, angles)
    assert noise == pytest.approx(math.hypot(of_beam, angles.std()), rel=0.1)
    assert warned(assembler, "swings", "heading")
    noise, of_beam, assembler = swinging(shore[:1], angles)  # one echo may be a ship that moves
    assert noise == pytest.approx(math.hypot(of_beam, math.radians(1))) and not assembler.all_problems
    noise, of_beam, assembler = swinging(shore, 0 * angles)
    assert noise == pytest.approx(of_beam, rel=0.05) and not assembler.all_problems


def test_another_radars_pulses_are_no_targets():
    scans = list(open_water([Vessel(500j)]))
    for scan in scans[::3]:
        scan.video.level[5, 30:100] = 1.0
    assert [len(window.points) for window in assemble(scans, MARINE)[0]] == [1] * 4


@pytest.mark.parametrize("turn_rate", [0.0, 0.01])
def test_with_a_twist_alone_the_picture_and_its_plots_stay_in_the_radars_frame(turn_rate):
    escort = Vessel(-300 + 400j)
    linear, angular = np.array([5.0, 0, 0]), np.array([0, 0, turn_rate])
    twists = [Twist(START + time, "radar", linear, angular) for time in np.arange(-1, 16, 0.2)]
    results = list(Pipeline(load_settings("marine")).run(merged(twists, list(open_water([escort], 6)))))
    window = results[-1].window
    (plot,) = window.points.position @ [1, 1j]
    assert window.frame == "radar" and plot == pytest.approx(-300 + 400j, abs=2)
    assert window.video.place.mean() == pytest.approx(plot, abs=2)


@cache
def harbour():
    scene = HarbourScene(seed=1, duration=70.0)
    return scene, list(Pipeline(load_settings("marine")).run(scene.events()))


def test_under_way_the_land_is_no_target_and_a_launch_beside_it_is():
    scene, results = harbour()
    windows = [result.window for result in results[8:]]
    ashore = [np.count_nonzero(scene.land(window.points.position @ [1, 1j])) for window in windows]
    assert np.mean(ashore) < 10
    for vessel in (*VESSELS, BUOYS[2]):
        assert (errors(windows, vessel) < 8).sum() >= 0.75 * len(windows)


def test_the_harbours_vessels_are_tracked():
    scene, results = harbour()
    late = scene.truth[scene.truth.time > START + 35]
    score = score_tracks(Tracks.of_results(results), late, CUTOFF)
    assert score.hits >= 0.9 * len(late) and score.false_tracks <= 0.15 * len(late)


def test_a_boat_whose_echo_runs_into_the_breakwaters_is_kept():
    launch = Vessel(-60 + 279j, 6 + 0j, length=6.0)
    scene = HarbourScene(2, 50.0, MarineRadar(sea=0.0), [launch], speed=0.0)
    windows = assemble(list(scene.events()), MARINE)[0][8:]
    assert (errors(windows, launch) < 8).sum() >= 0.75 * len(windows)


def test_two_range_scales_of_one_antenna_share_their_windows():
    boat = Vessel(-300 + 400j, 5 + 0j)
    far = [
        replace(s, source="/radar/far", time=s.time + 0.01)
        for s in open_water([boat], reach=lambda time: 2000.0)
    ]
    windows, _ = assemble(merged(list(open_water([boat])), far), MARINE)
    assert [sorted(window.points.radar) for window in windows[:4]] == [[0, 1]] * 4
    assert errors(windows, boat).max() < 1.0


def test_a_looping_recording_gives_each_lap_the_same_plots():
    events = list(HarbourScene(duration=7.5, radar=MarineRadar(rays=256, cells=256, sea=0.0)).events())
    windows, assembler = assemble(events + events, MARINE)
    assert assembler.counts["time_jumps"] == 1 and [window.epoch for window in windows] == [0] * 3 + [1] * 3
    assert windows[5].points.position == pytest.approx(windows[2].points.position, abs=0.5)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.25]))
def test_any_well_formed_sectors_give_finite_plots_in_order_of_time(seed, length):
    random, scans, time, angle = np.random.default_rng(seed), [], 1.0, 0.0
    for _ in range(4):
        shape, step = (
            random.choice([1, 2, 7, 60], 2) + np.array([0, 1]),
            random.choice([-0.1, -0.003, 1e-7, 0.02]),
        )
        near, far, period = (
            random.choice([0, 30.0]),
            random.choice([31, 1e3, 1e6]),
            random.choice([0, 0.1, 9]),
        )
        for _ in range(random.integers(1, 12)):
            level = random.choice([0, -50, 1, 1e11]) * (random.random(shape) < random.random())
            scans.append(
                Scan.of_video(time, "/r", "r", Video(level.astype("f4"), angle, step, period, near, far))
            )
            time, angle = (
                time + random.choice([0.001, 0.04, 0.9]),
                angle + step * shape[0] * random.choice([0, 1, 1, 9]),
            )
    windows, _ = assemble(scans, {"window.length": length})
    assert all(np.isfinite(w.points.position).all() and np.isfinite(w.points.offset).all() for w in windows)
    assert all(a.time <= b.time for a, b in pairwise(windows) if a.epoch == b.epoch)


def moving_ids(scans):
    results = list(Pipeline(load_settings("marine")).run(scans))
    return [result.objects.id[result.objects.moving].tolist() for result in results]


def test_a_slow_ship_in_a_row_of_buoys_is_a_mover_although_it_never_leaves_its_echo():
    buoys = [Vessel(-6000 + 800j * n, strength=2.0) for n in (-3, -2, 2, 3)]
    buoys += [Vessel(-6600 + 400j * n) for n in (-2, 0, 2)]
    ship = Vessel(-6000 + 0j, 2j, strength=6.0)
    scans = open_water([ship, *buoys], 76, reach=lambda time: 12000.0, sector=64)
    ids = moving_ids(scans)
    assert all(each == ids[-1] for each in ids[-10:]) and len(ids[-1]) == 1


def test_a_boat_keeps_its_id_through_a_buoys_echo():
    ids = moving_ids(open_water([Vessel(-240 + 690j, 4 + 0j), Vessel(700j)], 50, sector=64))
    assert all(each == ids[-1] for each in ids[12:]) and len(ids[-1]) == 1


def test_a_wake_is_no_target():
    boat = Vessel(-500 + 500j, 10 + 0j, strength=1.0)

    def turn(number):
        random, now = np.random.default_rng(number), boat.at(number * PERIOD)
        wake = [Vessel(now - random.uniform(50, 160) + 4j * random.normal(), strength=0.45) for _ in range(3)]
        seen = [boat] * (number % 9 != 8) + wake * (number > 2)
        return list(open_water(seen, number + 1, sector=RAYS))[-1]

    ids = moving_ids(map(turn, range(28)))
    assert all(each == ids[-1] for each in ids[10:]) and len(ids[-1]) == 1
