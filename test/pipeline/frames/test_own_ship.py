"""GNSS and a compass in place of TF."""

import math
from dataclasses import replace

import numpy as np
import pytest
from circle_drive import assemble, merged, transform, warned

from pivot_ros.pipeline.events import Fix, Heading, Scan

LATITUDE, LONGITUDE = 60.0, 5.0
NORTH, EAST = 111_412.3, 55_800.0  # metres in a degree there, on WGS 84
BUOYS = np.array([300 + 100j, -200 + 250j, 50 - 400j])
ANTENNA, RADAR, RADAR_YAW = -4 + 1j, 6 + 0j, 0.3
SPEED, SECONDS = 5.0, 24.0
SETTINGS = {"window.length": 0, "ship.origin": [LATITUDE, LONGITUDE]}
MOUNTS = [
    transform(0, "base_link", "gps", ANTENNA, 0, True),
    transform(0, "base_link", "radar", RADAR, RADAR_YAW, True),
    transform(0, "base_link", "imu", 0j, 1.0, True),
]


def ship(time):
    yaw = 2.9 + 0.02 * time  # through west, where angles wrap
    return SPEED / 0.02 * (np.exp(1j * yaw) - np.exp(2.9j)) / 1j, yaw


def fixes(until=SECONDS):
    places = [(t, ship(t)[0] + ANTENNA * np.exp(1j * ship(t)[1])) for t in np.arange(0, until + 1)]
    return [Fix(100 + t, "gps", LATITUDE + z.imag / NORTH, LONGITUDE + z.real / EAST) for t, z in places]


def headings(reading=lambda yaw: yaw + 1.0, frame="imu", until=SECONDS):
    times = np.arange(0, until + 0.2, 0.2)
    return [Heading(100 + t, frame, transform(0, "", "", 0j, reading(ship(t)[1])).rotation) for t in times]


def scans(doppler=False):
    made = []
    for time in np.arange(2.3, SECONDS, 1.0):
        (place, yaw), (later, later_yaw) = ship(time), ship(time + 1e-4)
        rays = BUOYS - place - RADAR * np.exp(1j * yaw)
        rate = (abs(BUOYS - later - RADAR * np.exp(1j * later_yaw)) - abs(rays)) / 1e-4
        seen = rays * np.exp(-1j * (yaw + RADAR_YAW))
        position = np.column_stack([seen.real, seen.imag, np.zeros(3)])
        made.append(Scan(100 + time, "/radar", "radar", position, np.arange(3), rate if doppler else None))
    return made


def run(*topics, settings=None):
    return assemble(MOUNTS + merged(*topics), SETTINGS | (settings or {}))


def error(windows):
    return max(abs(window.points.position @ [1, 1j] - BUOYS).max() for window in windows)


def test_buoys_stand_still_with_every_lever_arm():
    windows, assembler = run(fixes(), headings(), scans(doppler=True))
    assert error(windows) < 0.3 and max(abs(window.points.doppler).max() for window in windows[3:]) < 0.2
    assert {(w.frame, w.earth.latitude, w.earth.longitude, w.epoch) for w in windows} == {("map", 60, 5, 0)}
    assert np.hypot(*windows[-1].sensor_velocity[:2]) == pytest.approx(SPEED, abs=0.1)
    assert not assembler.all_problems


def test_far_from_the_origin_the_heading_is_turned_into_the_grid():
    window = run(fixes(), headings(), scans(), settings={"ship.origin": [LATITUDE, LONGITUDE - 2]})[0][-1]
    latitude, longitude = window.earth.degrees(window.points.position)
    assert abs((longitude - LONGITUDE) * EAST + 1j * (latitude - LATITUDE) * NORTH - BUOYS).max() < 0.5


@pytest.mark.parametrize(
    ("reading", "setting", "value"),
    [
        (lambda yaw: yaw + math.radians(50), "heading_offset", 50),
        (lambda yaw: math.pi / 2 - yaw, "heading_convention", "ned"),
    ],
)
def test_a_heading_that_contradicts_the_course_is_named_with_a_cure_that_works(reading, setting, value):
    topics = [replace(fix, frame="") for fix in fixes()], headings(reading, "base_link"), scans()
    problem = run(*topics)[1].all_problems[0]
    assert "from the course over ground" in problem and f"ship.{setting} to {str(value)[0]}" in problem
    windows, assembler = run(fixes(), *topics[1:], settings={f"ship.{setting}": value})
    assert error(windows) < 0.3 and not assembler.all_problems


@pytest.mark.parametrize("until", [-1.0, 5.0])
def test_without_a_heading_the_course_stands_in(until):
    windows, assembler = run(fixes(), headings(until=until), scans())
    assert warned(assembler, "heading is missing", "course over ground", "ship.heading_topic")
    assert error(windows[-8:]) < 20 and windows[-1].frame == "map"


def test_a_radar_with_doppler_does_not_guess_its_heading():
    windows, assembler = run(fixes(), scans(doppler=True))
    assert windows[-1].frame == "base_link" and warned(assembler, "GNSS is not used")


def test_scans_are_dropped_once_the_fix_is_lost():
    lost = [Fix(111.0 + n, "gps", *place) for n, place in enumerate([(math.nan, math.nan), (0.0, 0.0)])]
    windows, assembler = run(fixes(until=10) + lost, headings(), scans(), settings={"ship.max_age": 5})
    assert windows[-1].time == pytest.approx(114.3) and error(windows) < 2
    assert (assembler.counts["scans_dropped_no_pose"], assembler.counts["poses_dropped_invalid"]) == (9, 2)
    assert warned(assembler, "from the nearest GNSS fix", "ship.max_age")


@pytest.mark.parametrize("turned", [0.0, 0.5, -1.92])
def test_tf_comes_first_and_is_put_on_the_earth_wherever_its_x_points(turned):
    shift, turn = 1000 - 500j, np.exp(1j * turned)
    poses = [
        transform(100 + t, "odom", "base_link", ship(t)[0] * turn + shift, ship(t)[1] + turned)
        for t in np.arange(0, SECONDS, 0.1)
    ]
    window = run(poses, fixes(), headings(), scans(), settings={"ship.origin": []})[0][-1]
    assert (
        window.frame == "odom" and abs(window.points.position @ [1, 1j] - BUOYS * turn - shift).max() < 0.05
    )
    latitude, longitude = window.earth.degrees(window.points.position)
    assert abs((longitude - LONGITUDE) * EAST + 1j * (latitude - LATITUDE) * NORTH - BUOYS).max() < 1
