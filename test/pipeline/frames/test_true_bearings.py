"""Each fault of a ship's instruments, and the bearing that a plotter is then sent."""

import math
from dataclasses import replace

import numpy as np
import pytest
from circle_drive import merged, transform

from pivot_ros.formats.bags.factory import BagMessageFactory
from pivot_ros.formats.bags.types import typestore
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.messages.navigation import DECODERS, IMU, navigation_message
from pivot_ros.formats.nmea.targets import TargetList
from pivot_ros.pipeline.events import Fix, Heading, Scan
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.risk import assess

pynmea2 = pytest.importorskip("pynmea2")
Geod = pytest.importorskip("pyproj").Geod

SECONDS, HEADING, SPEED = 120, 20.0, 4.0
BOW = np.exp(1j * math.radians(90 - HEADING))
BUOYS = np.array([600 + 500j, -700 + 400j, 300 - 500j, -200 + 900j])
make = BagMessageFactory(typestore())


def own(t):
    return SPEED * t * BOW


def other(t):
    """It ends 1 km off, at 193 degrees."""
    return own(SECONDS) + 1000 * np.exp(1j * math.radians(90 - 193)) + 5 * (t - SECONDS)


def fixes(error=lambda t: 0j):
    made = []
    for t in np.arange(-2.0, SECONDS + 2):
        if (off := error(t)) is not None:
            place = own(t) + off
            lon, lat, _ = Geod(ellps="WGS84").fwd(5.0, 60.0, 90 - np.angle(place, deg=True), abs(place))
            made.append(Fix(100 + t, "base_link", lat, lon))
    return made


def headings(yaw=90 - HEADING, from_north=False):
    rotation = transform(0, "", "", 0j, math.radians(yaw)).rotation
    return [
        Heading(100 + t, "base_link", rotation, from_north=from_north)
        for t in np.arange(-2, SECONDS + 2, 0.5)
    ]


def through_ros(events, change=lambda message: None):
    messages = [navigation_message(make, event) for event in events]
    list(map(change, messages))
    return [DECODERS[message.__msgtype__](message) for message in messages]


def sail(*topics, **settings):
    """The last TTM of each target, and every result."""
    noise, scans = np.random.default_rng(0).normal, []
    for t in np.arange(0, SECONDS + 1, 2.5):
        seen = (np.r_[other(t), BUOYS] - own(t) + noise(0, 2, (5, 2)) @ [1, 1j]) / BOW
        scans.append(Scan(100 + t, "/radar", "radar", np.c_[seen.real, seen.imag, np.zeros(5)], np.arange(5)))
    mount = transform(0, "base_link", "radar", 0j, 0, static=True)
    settings, targets = load_settings("marine", overrides=settings), TargetList()
    results = list(Pipeline(settings).run([mount, *merged(scans, *topics)]))
    for result in results:
        said = map(
            pynmea2.parse, targets.report(result, assess(result, settings.risk), settings.outputs.nmea)
        )
    return [each for each in said if each.sentence_type == "TTM" and float(each.speed) > 2], results


def odometry(turned):
    turn = np.exp(1j * turned)
    times = np.arange(-1, SECONDS + 1, 0.2)
    return [transform(100 + t, "odom", "base_link", own(t) * turn, np.angle(BOW * turn)) for t in times]


SOUND = {
    "plain": lambda: sail(fixes(), headings()),
    "odom along the bow": lambda: sail(fixes(), headings(), odometry(-np.angle(BOW))),
    "a compass message": lambda: sail(fixes(), through_ros(headings(HEADING, from_north=True))),
    "a step of 20 m": lambda: sail(fixes(lambda t: 20 * (t > 60)), headings()),
    "an outage of 20 s": lambda: sail(fixes(lambda t: None if 60 < t < 80 else 0j), headings()),
    "3,000 km from the origin": lambda: sail(fixes(), headings(), **{"ship.origin": [58.0, -48.0]}),
}


@pytest.mark.parametrize("case", SOUND)
def test_the_one_ship_is_sent_at_its_true_bearing_under_one_id(case):
    (ttm,), results = SOUND[case]()
    assert (ttm.brg_ref, float(ttm.bearing)) == ("T", pytest.approx(193, abs=0.7))
    assert float(ttm.distance) * 1852 == pytest.approx(1000, abs=10) and float(ttm.cog) == pytest.approx(
        90, abs=5
    )
    assert len({int(name) for result in results for name in result.objects.id[result.objects.moving]}) == 1


def invalid(message):
    message.orientation_covariance[8] = 1000.0


DOUBTFUL = {
    "odometry alone": lambda: sail(odometry(1.0)),
    "no heading": lambda: sail(fixes()),
    "u-blox's invalid heading": lambda: sail(fixes(), through_ros(headings(0.0), invalid)),
    "25 degrees wrong": lambda: sail(fixes(), headings(90 - HEADING - 25)),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_bearing_that_may_not_be_true_is_sent_from_the_bow(case):
    sent, results = DOUBTFUL[case]()
    assert {ttm.brg_ref for ttm in sent} == {"R"} and not results[-1].window.has_true_north
    assert min(abs(float(ttm.bearing) - (193 - HEADING)) for ttm in sent) < 1


def test_a_lidars_imu_gives_no_heading():
    message = navigation_message(make, replace(headings()[0], turn_rate=0.1))
    message.orientation_covariance[0] = -1.0
    assert not DECODERS[IMU](message).rotation.any()
