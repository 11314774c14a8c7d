from dataclasses import replace

import numpy as np
import pytest
from made_results import made_result

from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.results import Reason
from pivot_ros.pipeline.risk import assess, own_course_and_speed
from pivot_ros.settings.risk import RiskSettings

LIMITS = RiskSettings(cpa=100.0, tcpa=300.0)


def test_cpa_and_tcpa_agree_with_stepping_both_forward():
    random = np.random.default_rng(0)
    position, velocity = random.uniform(-2000, 2000, (30, 2)), random.uniform(-10, 10, (30, 2))
    place, motion = np.array([300.0, -700.0]), np.array([14.0, 9.0])
    risks = assess(made_result(position, velocity, (place, motion)), LIMITS)
    times = np.arange(-1000, 1000, 0.05)[:, None, None]
    ranges = np.linalg.norm(position + velocity * times - place - motion * times, axis=2)
    np.testing.assert_allclose(risks.tcpa, times[ranges.argmin(axis=0), 0, 0], atol=0.05)
    np.testing.assert_allclose(risks.cpa, ranges.min(axis=0), atol=0.1)
    np.testing.assert_allclose(risks.range, ranges[20_000], atol=1e-3)


def test_directions_are_clockwise_from_the_y_axis_without_a_place_on_earth():
    rose = np.array([(0, 1), (1, 0), (0, -1), (-1, 0)])
    result = made_result(5 + 10 * rose, 3 * rose[::-1], ((5, 5), (-2, 2)))
    risks = assess(result, LIMITS)
    assert np.degrees(risks.bearing) == pytest.approx([0, 90, 180, 270])
    assert np.degrees(risks.course) == pytest.approx([270, 180, 90, 0]) and risks.speed == pytest.approx(3)
    assert np.isnan([risks.latitude, risks.longitude]).all()
    assert own_course_and_speed(result.window) == pytest.approx((np.radians(315), 8**0.5))


def great_circle_bearing(start, end):
    (phi1, lambda1), (phi2, lambda2) = np.radians([start, end])
    east = np.sin(lambda2 - lambda1) * np.cos(phi2)
    north = np.cos(phi1) * np.sin(phi2) - np.sin(phi1) * np.cos(phi2) * np.cos(lambda2 - lambda1)
    return np.degrees(np.arctan2(east, north)) % 360


@pytest.mark.parametrize("origin", [(65, 10), (65, 14), (-55, 10), (-55, 14), (60, -166)])
def test_bearing_and_course_are_true_far_from_the_origin(origin):
    """Two degrees of longitude away, the grid is turned by over 1.6 degrees."""
    pytest.importorskip("pyproj")
    earth, latitude, longitude = LocalFrame(*origin), origin[0], 12 if origin[1] > 0 else -168
    ship, target = (latitude, longitude), (latitude + 0.1, longitude + 0.3)
    place, position, due_north = (
        earth.metres(*point)[0] for point in (ship, target, (target[0] + 1e-4, target[1]))
    )
    risks = assess(made_result(position, due_north - position, (place, (0, 0)), earth=earth), LIMITS)
    assert np.degrees(risks.bearing) == pytest.approx(great_circle_bearing(ship, target), abs=0.1)
    assert np.sin(risks.course) == pytest.approx(0, abs=1e-4) and np.cos(risks.course) > 0
    assert (risks.latitude[0], risks.longitude[0]) == pytest.approx(target, abs=1e-8)


@pytest.mark.parametrize(
    ("position", "velocity", "reason", "dangerous"),
    [
        ((99, 1000), (0, -5), Reason.NONE, True),
        ((101, 1000), (0, -5), Reason.NONE, False),
        ((0, 3001), (0, -5), Reason.NONE, False),
        ((0, -10), (0, -5), Reason.NONE, False),
        ((50, 1000), (0, 0), Reason.STILL, True),
        ((0, 1000), (0, -5), Reason.GHOST, False),
        ((50, 0), (0, 5), Reason.NONE, True),
        ((500, 0), (0, 5), Reason.NONE, False),
    ],
    ids=["close", "wide", "late", "past", "anchored", "ghost", "alongside", "keeping station"],
)
def test_only_an_object_inside_both_limits_is_dangerous(position, velocity, reason, dangerous):
    result = made_result(position, velocity, ((0, 0), (0, 5)), reason=[reason])
    risks = assess(result, LIMITS)
    assert risks.dangerous.tolist() == [dangerous] and np.isfinite([risks.cpa, risks.tcpa]).all()
    assert not assess(result, RiskSettings(cpa=0.0)).dangerous.any()


@pytest.mark.parametrize(("own_speed", "dangerous"), [(0.0, False), (1e-5, False), (1.0, True)])
def test_a_still_thing_close_by_is_a_danger_only_as_we_close_on_it(own_speed, dangerous):
    result = made_result((0, 1), (0, 0), ((0, 0), (0, own_speed)), reason=[Reason.STILL], obstacle=[True])
    assert assess(result, LIMITS).dangerous.tolist() == [dangerous]


def test_no_object_and_one_off_the_earth_are_assessed():
    pytest.importorskip("pyproj")
    earth = LocalFrame(60, 5)
    assert len(assess(made_result([], [], earth=earth), LIMITS).course) == 0
    risks = assess(made_result((9e7, 0), (1, 0), earth=earth), LIMITS)
    assert np.isnan([risks.latitude, risks.course]).all() and risks.range == 9e7


def on_bend(distance, radius, left=0.0):
    """Of a road that leaves the origin along x: the place, and the direction there."""
    direction = np.exp(1j * distance / radius)
    return 1j * radius - 1j * (radius - left) * direction, direction


def risks_in_turn(place, velocity, speed, radius):
    result = made_result((place.real, place.imag), (velocity.real, velocity.imag), own=((0, 0), (speed, 0)))
    return assess(replace(result, own_turn_rate=speed / radius), RiskSettings())


@pytest.mark.parametrize("radius", [-200.0, 80.0])
@pytest.mark.parametrize(("left", "speed"), [(0.0, 0.0), (-3.5, 0.0), (3.5, 0.0), (3.5, -12.0), (0.0, 4.0)])
def test_on_a_bend_the_closest_approach_is_along_the_road(radius, left, speed):
    place, direction = on_bend(25.0, radius, left)
    risks = risks_in_turn(place, speed * direction, 12.0, radius)
    assert risks.cpa[0] == pytest.approx(abs(left), abs=0.1) and risks.dangerous[0] == (left == 0)
    assert risks.tcpa[0] == pytest.approx(25 / (12 - speed * radius / (radius - left)), abs=0.05)


@pytest.mark.parametrize("seed", range(10))
def test_at_a_junction_the_others_go_straight_on(seed):
    rng, times = np.random.default_rng(seed), np.linspace(0, 4, 4001)
    velocity = rng.uniform(0, 12) * np.exp(2j * np.pi * rng.random())
    place = on_bend(4 * 2.0, 15.0)[0] + complex(*rng.normal(0, 1, 2)) - 2 * velocity
    distances = np.abs(place + velocity * times - on_bend(4 * times, 15.0)[0])
    risks = risks_in_turn(place, velocity, 4.0, 15.0)
    assert risks.cpa[0] == pytest.approx(distances.min(), abs=0.05)
    assert risks.tcpa[0] == pytest.approx(times[distances.argmin()], abs=0.15)
