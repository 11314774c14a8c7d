"""Radars that keep sending, and are wrong."""

import re
from dataclasses import replace

import numpy as np
import pytest
from circle_drive import assemble, merged, warned
from faulty_drives import (
    FROM,
    START,
    THINGS,
    UNTIL,
    Trip,
    all_sound,
    between,
    misplaced,
    ranges,
    rows,
    states,
    turned,
)

from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.events import Scan, mirrored
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import FREE, UNKNOWN, State

BOTH = ("front", "corner")


def mud(scan, _):
    near = rows(scan, slice(3))
    return replace(near, position=near.position / 90, doppler=0.001 * near.doppler)


FAULTS = {
    "mud": (mud, "clean its radome"),
    "empty": (lambda scan, _: rows(scan, slice(0)), "sees nothing"),
    "short": (lambda scan, _: rows(scan, ranges(scan) < 18), "sees only to 1"),
    "blank": (lambda scan, _: replace(rows(scan, slice(0)), invalid=50), "blank"),
    "frozen": (lambda scan, last: replace(last, time=scan.time, received=scan.received), "same scan"),
}


@pytest.mark.parametrize("speed", [0.0, 9.0])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_radar_is_named_is_not_used_and_comes_back(fault, speed):
    spoil, words = FAULTS[fault]
    windows, assembler = Trip(speed).run(scan=spoil)
    assert all_sound(between(windows, 0, FROM)) and warned(assembler, "/front", words)
    assert states(windows, "/front", FROM + 1.6, UNTIL) == {State.FAILED}
    assert all(w.is_blind and not len(w.points) for w in between(windows, FROM + 1.6, UNTIL))
    assert State.FAILED not in states(windows, "/front", UNTIL + 1.6, 99)
    assert all(len(w.points) and not w.is_blind for w in between(windows, UNTIL + 1.6, 99))


def test_mud_that_builds_up_is_found_once_nothing_is_left():
    def fading(scan, _):
        return rows(scan, slice(int(len(scan.index) * max(1 - (scan.time - START - FROM) / 2, 0))))

    windows, _ = Trip(speed=4.0).run(scan=fading, until=99)
    assert states(windows, "/front", FROM + 5.6, 99) == {State.FAILED}


@pytest.mark.parametrize(("essential", "blind"), [([], False), (["corner"], False), (["front"], True)])
def test_one_of_two_radars_blinds_the_vehicle_only_if_it_is_essential(essential, blind):
    windows, _ = Trip(radars=BOTH).run({"health.essential": essential}, scan=mud)
    during = between(windows, FROM + 1.6, UNTIL)
    assert {window.is_blind for window in during} == {blind} and all(len(w.points) for w in during)
    assert states(windows, "/corner", 0, 99) == {State.SOUND}


def test_an_essential_radar_that_is_never_heard_or_falls_silent():
    windows, assembler = Trip(seconds=2).run({"health.essential": ["/rear"]})
    assert all(window.is_blind for window in windows) and warned(assembler, "/rear", "health.essential")

    def is_lost(event):
        return isinstance(event, Scan) and event.frame == "front" and FROM < event.time - START < UNTIL

    events = [event for event in Trip(radars=BOTH).events() if not is_lost(event)]
    windows, _ = assemble(events, {"health.essential": ["front"]})
    assert all(window.is_blind for window in between(windows, FROM + 1.6, UNTIL - 0.8))
    assert all_sound(between(windows, UNTIL + 0.5, 99))


def test_what_a_failed_radar_covered_is_unknown_in_the_map():
    def shares(result):
        grid = result.occupancy
        y, x = np.indices(grid.values.shape)
        rays = grid.corner + grid.cell * (x + 1j * y) - 2.0  # from the radars
        near = (abs(rays) > 3) & (abs(rays) < 10)
        return [grid.values[near & (abs(np.angle(rays) - bearing) < 0.2)] for bearing in (-0.7, 1.3)]

    trip = Trip(speed=0.0, seconds=7.0, radars=BOTH, things=THINGS[abs(THINGS) > 14])
    results = list(Pipeline(load_settings()).run(trip.events(scan=mud)))
    (right_before, left_before), (right, left) = shares(results[14]), shares(results[-1])
    assert (right_before == FREE).all() and (left_before == FREE).all()
    assert (right == UNKNOWN).all() and (left == FREE).all()


def blocked(right, left):
    def spoil(scan, _):
        bearing = np.angle(scan.position @ [1, 1j, 0])
        return rows(scan, (bearing < right) | (bearing > left))

    return spoil


@pytest.mark.parametrize("speed", [0.0, 9.0])
@pytest.mark.parametrize("sector", [(-0.35, 0.35), (0.2, np.pi)], ids=["middle", "edge"])
def test_a_radar_that_is_blind_in_a_sector_is_degraded_until_it_sees_there(speed, sector):
    windows, assembler = Trip(speed, seconds=17.0).run(scan=blocked(*sector))
    assert all_sound(between(windows, 0, FROM)) and all_sound(between(windows, 16, 99))
    assert states(windows, "/front", FROM + 2, UNTIL) == {State.DEGRADED}
    (problem,) = assembler.all_problems
    edges = np.radians(list(map(int, re.search(r"from (\S+) to (\S+) degrees", problem).groups())))
    np.testing.assert_allclose(edges, sector, atol=0.1)


def test_a_sector_in_which_a_radar_is_blind_is_unknown_in_the_map():
    def cells(result, bearing):
        grid = result.occupancy
        y, x = np.indices(grid.values.shape)
        rays = grid.corner + grid.cell * (x + 1j * y) - 2.0  # from the radar
        return grid.values[(abs(rays) > 3) & (abs(rays) < 10) & (abs(np.angle(rays) - bearing) < 0.12)]

    trip = Trip(speed=0.0, seconds=7.0, radars=("corner",), things=THINGS[abs(THINGS) > 14])
    results = list(Pipeline(load_settings()).run(trip.events(scan=blocked(-0.9, -0.2))))
    assert (cells(results[14], 0.05) == FREE).all() and (cells(results[-1], 0.05) == UNKNOWN).all()
    assert (cells(results[-1], 1.0) == FREE).all()


@pytest.mark.parametrize(("speed", "compensated"), [(9.0, False), (0.0, False), (9.0, True)])
@pytest.mark.parametrize("degrees", [-12, 7])
def test_a_knocked_radar_is_turned_back(speed, compensated, degrees):
    trip = Trip(speed, seconds=21.0, compensated=compensated)
    windows, assembler = trip.run(scan=lambda scan, _: turned(scan, degrees), until=10.0)
    assert states(windows, "/front", FROM + 3.5, 10.0) == {State.DEGRADED}
    assert misplaced(between(windows, FROM + 3.5, 10.0)) < 0.5
    assert warned(assembler, "further left" if degrees > 0 else "further right", "yaw of its mount")
    assert all_sound(between(windows, 19.0, 99)) and misplaced(between(windows, 14.0, 99)) < 0.5


def test_a_mirrored_radar_fails_in_a_bend_and_the_setting_cures_it():
    trip, spoil = Trip(turn_rate=0.25, seconds=5.0), {"scan": lambda scan, _: mirrored(scan), "start": 0}
    windows, assembler = trip.run(**spoil)
    assert windows[-1].is_blind and assembler.doppler_verdicts()["/front"].changes == {"mirrored": True}
    windows, assembler = trip.run({"radar.mirrored": True}, **spoil)
    assert all_sound(windows) and misplaced(windows) < 0.2 and assembler.has_confirmed_sides("/front")
    assert not Trip(seconds=5.0).run()[1].has_confirmed_sides("/front")


@pytest.mark.parametrize("factor", [0.0, np.nan])
@pytest.mark.parametrize("compensated", [False, True])
def test_doppler_that_drops_to_zero_is_left_out(compensated, factor):
    trip = Trip(compensated=compensated)
    windows, assembler = trip.run(scan=lambda scan, _: replace(scan, doppler=factor * scan.doppler))
    (problem,) = assembler.all_problems
    assert "dropped to zero" in problem
    assert all(np.isnan(w.points.doppler).all() for w in between(windows, FROM + 0.3, UNTIL - 0.3))
    assert abs(windows[-1].points.doppler).max() < 0.3


def test_scans_that_fall_behind_keep_their_stamps():
    trip = Trip()
    scans = [
        replace(s, received=s.time + np.clip(s.time - START - FROM, 0, 2.5)) for s in trip.scans("front")
    ]
    arrivals = [(scan.received, scan) for scan in scans] + [
        (each.pose.time, each) for each in trip.odometry()
    ]
    windows, assembler = assemble(
        [trip.events()[0], *(e for _, e in sorted(arrivals, key=lambda pair: pair[0]))]
    )
    assert not assembler.counts["scans_timed_by_receipt"] and misplaced(windows[-8:]) < 0.2
    assert warned(assembler, "late", "backlog") and states(windows, "/front", 8, 10) == {State.DEGRADED}


@pytest.mark.parametrize("seed", range(4))
def test_driving_out_into_an_empty_field_is_no_fault(seed):
    rng = np.random.default_rng(seed)
    things = THINGS[THINGS.real < rng.uniform(40, 70)]
    trip = Trip(rng.uniform(8, 20), rng.uniform(-0.05, 0.05), 16.0, BOTH, things, seed=seed)
    windows, assembler = trip.run()
    assert not len(windows[-1].points) and all_sound(windows) and not assembler.all_problems


def test_a_lorry_that_pulls_in_close_hides_the_world_and_is_no_fault():
    def hidden(scan, _):
        side = np.c_[np.full(15, 2.5), np.linspace(-4, 4, 15), np.zeros(15)] + 0.01 * np.sin(scan.time)
        return replace(scan, position=side, index=np.arange(15), doppler=np.full(15, 0.01))

    windows, assembler = Trip().run(scan=hidden)
    assert all_sound(windows) and not assembler.all_problems


def test_a_driver_that_sends_each_scan_several_times_has_not_frozen():
    scans = list(Trip().scans("front"))
    repeated = [replace(scans[k - k % 4], time=scan.time) for k, scan in enumerate(scans)]
    windows, _ = assemble(merged(repeated))
    assert State.FAILED not in states(windows, "/front", 0, 99)


def test_a_coarse_radar_that_repeats_a_still_scene_has_not_frozen():
    rng, scans = np.random.default_rng(0), list(Trip(speed=0.0).scans("front"))
    few = rows(scans[0], slice(20))
    coarse = replace(few, position=np.round(few.position * 5) / 5, doppler=0 * few.doppler)
    chosen = [rng.random(len(coarse.index)) < 0.9 for _ in range(len(scans))]
    held = [k if k < 6 else k - k % 30 for k in range(len(scans))]  # for up to 2.4 s
    windows, _ = assemble(
        [replace(rows(coarse, chosen[k]), time=s.time) for k, s in zip(held, scans, strict=True)]
    )
    assert State.FAILED not in states(windows, "/front", 0, 99)
