"""Poses that keep coming, and are wrong."""

from dataclasses import replace

import numpy as np
import pytest
from circle_drive import assemble, merged, transform, warned
from faulty_drives import FROM, START, UNTIL, Trip, all_sound, between, misplaced, states

from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.events import Fix, Heading, Scan
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import State

EARTH = LocalFrame(57.0, 11.0)


def frozen(twist):
    return lambda new, last: replace(
        new, pose=replace(last.pose, time=new.pose.time), linear=twist * new.linear
    )


def slipping(new, last):
    """A wheel's count is halved."""
    place = (new.pose.translation + last.pose.translation) / 2
    return replace(new, pose=replace(new.pose, translation=place), linear=new.linear / 2)


@pytest.mark.parametrize(
    ("speed", "spoil"),
    [(9.0, frozen(0)), (9.0, frozen(1)), (2.5, frozen(0)), (9.0, slipping)],
    ids=["frozen", "frozen with a twist", "frozen at low speed", "half the speed"],
)
def test_doppler_stands_in_for_failed_odometry_until_it_is_back(speed, spoil):
    windows, assembler = Trip(speed).run(pose=spoil)
    assert all_sound(between(windows, 0, FROM)) and warned(assembler, "Doppler stands in", "odometry")
    assert states(windows, "poses", FROM + 1.8, UNTIL) == {State.FAILED}
    during = between(windows, FROM + 1.8, UNTIL - 0.3)
    assert all(not w.is_blind and np.quantile(abs(w.points.doppler), 0.95) < 0.15 for w in during)
    assert np.diff([w.sensor_position[0] for w in during]).sum() == pytest.approx(
        speed * (during[-1].time - during[0].time), rel=0.05
    )
    assert states(windows, "/front", 0, 99) == {State.SOUND}
    assert State.FAILED not in states(windows, "poses", UNTIL + 2, 99)
    assert misplaced(between(windows, UNTIL + 2, 99)) < 0.2


def test_beside_a_frozen_pose_nothing_moves_and_things_are_placed_as_its_planner_believes():
    trip = Trip(seconds=UNTIL)
    result = list(Pipeline(load_settings()).run(trip.events(pose=frozen(0), until=99)))[-1]
    assert not result.objects.moving.any()
    assert result.window.sensor_position[0] == pytest.approx(trip.speed * FROM + 2.1, abs=0.3)


@pytest.mark.parametrize("speed", [9.0, 2.5])
def test_without_raw_doppler_a_frozen_pose_leaves_it_blind(speed):
    windows, assembler = Trip(speed, compensated=True).run(pose=frozen(0))
    assert all(w.is_blind and not len(w.points) for w in between(windows, FROM + 2, UNTIL))
    assert warned(assembler, "frozen", "nothing is tracked") and not windows[-1].is_blind


def test_a_long_wait_and_a_turn_on_the_spot_are_no_fault():
    assert all_sound(Trip(speed=0.0, seconds=40.0).run()[0])
    assert all_sound(Trip(speed=0.0, turn_rate=0.7).run()[0])


def test_traffic_that_fills_the_view_does_not_fail_the_odometry():
    def in_a_platoon(scan, _):
        return replace(scan, doppler=0.05 * scan.doppler)

    windows, _ = Trip(speed=14.0).run(scan=in_a_platoon)
    assert states(windows, "poses", 0, 99) == {State.SOUND}


def instruments(trip, reading):
    for t in np.arange(0, trip.seconds + 0.3, 0.1):
        place, yaw = trip.pose(t)
        (latitude,), (longitude,) = EARTH.degrees(np.array([[place.real, place.imag]]))
        yield Fix(START + t, "base_link", latitude, longitude)
        yield Heading(START + t, "base_link", transform(0, "", "", 0j, reading(yaw)).rotation)


def with_compass(trip, reading):
    settings = {"radar.mount": [2.1, 0, 0, 0, 0, 0], "ship.origin": [57.0, 11.0]}
    return assemble(merged(list(instruments(trip, reading)), list(trip.scans("front"))), settings)


@pytest.mark.parametrize("degrees", [-70, 57, 178])
def test_a_turned_compass_is_corrected_and_the_mount_is_not_blamed(degrees):
    windows, assembler = with_compass(Trip(), lambda yaw: yaw + np.radians(degrees))
    (problem,) = assembler.all_problems
    assert float(problem.rpartition("ship.heading_offset to ")[2]) == pytest.approx(degrees, abs=1)
    assert misplaced(windows[8:]) < 0.5 and states(windows, "compass", 2, 99) == {State.DEGRADED}


def test_a_compass_that_does_not_turn_is_given_up():
    windows, _ = with_compass(Trip(turn_rate=0.1), lambda yaw: 0.0)
    assert states(windows, "compass", 8, 99) == {State.FAILED} and windows[-1].frame == "base_link"
    assert abs(windows[-1].points.doppler).max() < 0.3


def at_sea(spoil):
    """Own ship makes 6 m/s east, among two buoys and a boat. Returns the results after 40 s."""
    rng, events = np.random.default_rng(2), []
    for t in np.arange(110.0):
        place = spoil(t, 6 * t + complex(*rng.normal(0, 0.3, 2)) * (spoil(t, 0j) == 0))
        (latitude,), (longitude,) = EARTH.degrees(np.array([[place.real, place.imag]]))
        events += [Fix(START + t, "", latitude, longitude), Heading(START + t, "", np.array([0, 0, 0, 1.0]))]
        if t % 2:
            rays = np.array([700 + 300j, 200 - 500j, 900 - 600j + 4j * t]) - 6 * (t - 0.5)
            position = np.c_[rays.real, rays.imag, np.zeros(3)] + rng.normal(0, [2, 2, 0], (3, 3))
            events.append(Scan(START + t - 0.5, "/radar", "base_link", position, np.arange(3)))
    return [r for r in Pipeline(load_settings("marine")).run(events) if r.window.time > START + 40]


@pytest.mark.parametrize("errors", [{60: 25j}, {60: -40, 61: 30j}, {60: 500, 70: 18j}], ids=str)
def test_a_wild_fix_changes_no_id(errors):
    results = at_sea(lambda t, place: place + errors.get(t, 0))
    assert len({tuple(result.objects.id) for result in results}) == 1
    assert {result.objects.moving.sum() for result in results} == {1}


def test_a_frozen_fix_is_dead_reckoned_and_moves_no_buoy():
    results = at_sea(lambda t, place: 360 + 0j if 60 <= t < 80 else place)
    assert len({tuple(result.objects.id) for result in results}) == 1
    assert {result.objects.moving.sum() for result in results} == {1}
    windows = [result.window for result in results]
    assert states(windows, "GNSS", 68, 78) == {State.FAILED} and states(windows, "GNSS", 84, 999) == {
        State.SOUND
    }
    assert all("frozen" in each.problem for each in between(windows, 68, 78)[0].health if each.state)


@pytest.mark.parametrize("compensated", [False, True])
def test_slow_people_before_a_radar_that_removes_the_walls_are_no_still_world(compensated):
    def people(scan, _):
        rng, t = np.random.default_rng(round(100 * scan.time)), scan.time - START
        bearing = np.array([0.1, 0.4, 0.7]) - 0.2 * max(t - 5, 0)  # they stand, and then cross the rays
        place = (4 * np.exp(1j * bearing)).repeat(12) + rng.normal(0, 0.1, (36, 2)) @ [1, 1j]
        position = np.c_[place.real, place.imag, np.zeros(36)]
        return replace(scan, position=position, index=np.arange(36), doppler=rng.normal(0, 0.1, 36))

    assert all_sound(Trip(speed=0.0, compensated=compensated).run(scan=people, start=0, until=99)[0])
