"""The content of markers and object messages. Plain namespaces stand for messages, so no ROS is needed."""

import re
from dataclasses import replace

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from made_results import made_result, make

from pivot_ros.core.points import Points
from pivot_ros.formats.messages.markers import GREY, RED, TRAIL_WINDOWS, WHITE, MarkerBuilder, colour_of
from pivot_ros.formats.messages.parts import time_message
from pivot_ros.formats.objects_message import objects_message, objects_of
from pivot_ros.pipeline.results import ObjectClass, Occupancy, Reason, Result, TrackedObjects, Window, Zone
from pivot_ros.pipeline.risk import assess
from pivot_ros.pipeline.zones.area import Area
from pivot_ros.resources import share_directory
from pivot_ros.ros.topics import OUTPUT_TYPES
from pivot_ros.settings.risk import RiskSettings
from pivot_ros.settings.zone import ZoneSettings


def result_at(time, epoch=0, **changes):
    """Two movers, a still object and a ghost."""
    random = np.random.default_rng(0)
    yaw, root = random.uniform(-1.5, 1.5, 4), random.normal(size=(4, 6, 6))
    objects = TrackedObjects(
        id=np.array([3, 4, 5, 2**31 + 6]),
        position=random.normal(size=(4, 3)) + np.array([time, 0, 0]),
        velocity=np.tile([3.0, 4.0, 0.0], (4, 1)),
        covariance=root @ root.transpose(0, 2, 1),
        size=np.tile([4.0, 2.0, 0.0], (4, 1)),
        orientation=np.column_stack([0 * yaw, 0 * yaw, np.sin(yaw / 2), np.cos(yaw / 2)]),
        yaw=yaw,
        **{
            name: random.random(4) for name in ("existence", "detection", "rate", "age", "moving_probability")
        },
        moving=np.array([True, True, False, False]),
        reason=np.array([Reason.NONE, Reason.NONE, Reason.STILL, Reason.GHOST]),
    )
    none = np.zeros(0)
    window = Window(
        time, "odom", Points.of(np.zeros((0, 2))), none, none, none, np.zeros(3), np.zeros(3), 1, epoch
    )
    return Result(window, replace(objects, **changes), none, none, 1, False, 0, {})


def drawn(*results, cpa=0.0, at_sea=False):
    builder = MarkerBuilder(make, at_sea)
    for result in results:
        builder.remember(result)
    return builder.message(results[-1], assess(results[-1], RiskSettings(cpa=cpa))).markers


def test_objects_survive_the_message():
    estimates = ("yaw_variance", "turn_rate", "turn_rate_variance", "class_probability")
    values = {name: np.array([0.1, 0.2, 0.3, 0.4]) / (1 + each) for each, name in enumerate(estimates)}
    result = result_at(1.0, classification=np.array([1, 4, 8, 0]), **values)
    message = objects_message(make, result)
    for name, column in vars(objects_of(message)).items():
        np.testing.assert_allclose(column, getattr(result.objects, name), 0, 1e-9, err_msg=name)
    first, covariance = message.objects[0], result.objects.covariance[0]
    assert first.pose.covariance[1] == covariance[0, 1] and first.twist.covariance[7] == covariance[4, 4]
    assert first.position_velocity_covariance[1] == covariance[0, 4] and first.pose.covariance[28] == 1e6
    assert (first.pose.covariance[35], first.twist.twist.angular.z, first.classification) == (0.1, 0.05, 1)
    assert len(objects_of(objects_message(make, replace(result, objects=result.objects[:0])))) == 0


def test_the_message_names_every_reason_and_class_by_its_value():
    text = (share_directory() / "msg" / "TrackedObject.msg").read_text()
    for prefix, values in (("REASON", Reason), ("CLASS", ObjectClass)):
        assert dict(re.findall(rf"{prefix}_(\w+)=(\d+)", text)) == {
            each.name: str(each.value) for each in values
        }


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.floats(-1e9, 2e9) | st.just(0.9999999999))
def test_a_time_keeps_its_value_with_nanoseconds_in_range(seconds):
    stamp = time_message(make, seconds)
    assert 0 <= stamp.nanosec < 10**9 and abs(stamp.sec + stamp.nanosec / 1e9 - seconds) < 1e-6


def test_markers_begin_by_clearing_and_each_is_unique_with_a_frame_and_a_lifetime():
    clearing, *markers = drawn(result_at(0.0), result_at(2.0))
    assert clearing.action == 3 and not hasattr(clearing, "ns") and clearing.header.frame_id == "odom"
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers) == 11
    assert all(
        each.header.frame_id == "odom" and each.lifetime.sec == 6 and each.id < 2**31 for each in markers
    )


def test_movers_are_coloured_by_id_and_the_rest_are_grey():
    colours = {}
    for marker in drawn(result_at(0.0), result_at(1.0))[1:]:
        key = marker.ns if marker.ns == "labels" else marker.id
        colours.setdefault(key, set()).add((marker.color.r, marker.color.g, marker.color.b))
    assert colours["labels"] == {WHITE}  # in its object's colour, a label is lost on the ellipse
    assert colours[5] == colours[6] == {GREY}
    assert len(colours[3] | colours[4] | {GREY}) == 3


def test_labels_arrows_and_ellipses_show_the_object():
    markers = {(marker.ns, marker.id): marker for marker in drawn(result_at(0.0))[1:]}
    assert (markers["labels", 3].text, markers["reasons", 6].text) == ("3\n5.0m/s", "ghost")
    assert vars(markers["velocities", 3].points[1]) == {"x": 3.0, "y": 4.0, "z": 0.0}
    ellipse = markers["moving", 3]
    assert (ellipse.scale.x, ellipse.scale.y) == (4.0, 2.0) and ellipse.scale.z > 0
    assert ellipse.pose.orientation.z == result_at(0.0).objects.orientation[0, 2]


def test_dangerous_objects_are_red_and_labels_give_class_and_approach():
    result = made_result(
        [(20, 1), (20, 9), (10, 0), (10, 9), (10, 19)],
        [(-5, 0), (-5, 0), (0, 0), (0, 0), (0, 0)],
        own=((0, 0), (5, 0)),
        reason=[Reason.NONE] * 2 + [Reason.STILL] * 3,
        classification=[ObjectClass.TWO_WHEELER, 0, 0, ObjectClass.CAR, ObjectClass.STRUCTURE],
    )
    markers = drawn(result, cpa=2.0)[1:]
    assert {each.id for each in markers if (each.color.r, each.color.g, each.color.b) == RED} == {0, 2}
    assert {each.id: each.text.split() for each in markers if each.ns == "labels"} == {
        0: ["0", "two_wheeler", "5.0m/s", "CPA:1.0m", "TCPA:2.0s"],
        1: ["1", "5.0m/s"],
        2: ["2", "CPA:0.0m", "TCPA:2.0s"],
        3: ["3", "car"],
    }
    assert all(max(colour_of(identity)[1:]) > 0.7 for identity in range(200))  # no id is reddish


def test_a_trail_is_bounded_and_ends_with_its_epoch():
    past = [result_at(float(time)) for time in range(50)]
    trail = next(marker for marker in drawn(*past)[1:] if marker.ns == "trails")
    assert [point.x for point in trail.points] == pytest.approx(range(1 - TRAIL_WINDOWS, 1))
    assert "trails" not in {marker.ns for marker in drawn(*past, result_at(0.0, epoch=1))[1:]}


def test_an_object_that_is_not_finite_is_not_drawn():
    position = np.zeros((4, 3))
    position[0, 1] = np.nan
    assert {marker.id for marker in drawn(result_at(0.0, position=position))[1:]} == {4, 5, 6}


def seeing(distances, result):
    points = Points.of(np.outer(distances, [1.0, 0.0]))
    return replace(result, window=replace(result.window, points=points))


def drawn_zone(**shape):
    """The ends of its lines, and the place of its caption."""
    outline = Area(ZoneSettings(**shape), 5e5 + 6e6j, np.exp(0.4j)).outline
    result = replace(result_at(0.0), zones=(Zone("it", outline, watched=True),))
    lines, caption = (each for each in drawn(result)[1:] if each.ns == "zones")
    assert lines.type == 5  # LINE_LIST

    def place_of(point):
        return complex(point.x, point.y)

    ends = place_of(lines.pose.position) + np.array([place_of(each) for each in lines.points])
    local = (np.append(ends, place_of(caption.pose.position)) - (5e5 + 6e6j)) * np.exp(-0.4j)
    return local[:-1].reshape(-1, 2), local[-1]


@pytest.mark.parametrize(
    ("shape", "length"),
    [
        ({"polygon": (0, 0, 4, 0, 4, 3)}, 12),
        ({"ranges": (10, 20), "angles": (-45, 45)}, 15 * np.pi + 20),
        ({"ranges": (0, 20)}, 40 * np.pi),
        ({"ranges": (10, 20)}, 60 * np.pi),  # no line joins a ring's circles
    ],
)
def test_a_zone_is_drawn_as_its_border_and_no_more(shape, length):
    assert abs(np.diff(drawn_zone(**shape)[0])).sum() == pytest.approx(length, rel=1e-3)


@pytest.mark.parametrize("side", [1, -1])
def test_a_caption_lies_outside_the_first_edge_whichever_way_the_corners_go(side):
    _, caption = drawn_zone(polygon=(0, 0, 8, 0, 8, 9 * side, 0, 9 * side))
    assert caption.real == pytest.approx(4) and 1 < -side * caption.imag < 3


@pytest.mark.parametrize(("at_sea", "height"), [(False, 1.25), (True, 40.0)])
def test_text_keeps_its_size_while_the_points_come_and_go(at_sea, height):
    mapped = replace(result_at(0.0), occupancy=Occupancy(0j, 0.5, np.zeros(0, complex), np.zeros))
    for distances in ([10, 10, 900], [300, 300, 1000]):
        markers = drawn(seeing(distances, mapped), at_sea=at_sea)[1:]
        assert {each.scale.z for each in markers if each.ns == "labels"} == {height}


def test_at_sea_a_label_does_not_cover_its_vessel_from_above():
    markers = {(each.ns, each.id): each for each in drawn(result_at(0.0), at_sea=True)[1:]}
    label, vessel = markers["labels", 3], markers["moving", 3]
    foot = label.pose.position.y - len(label.text.split()) * label.scale.z / 2
    assert foot > vessel.pose.position.y + vessel.scale.x / 2


def test_on_a_long_range_scale_text_stays_below_the_top_down_camera():
    zoned = replace(result_at(0.0), zones=(Zone("guard", np.array([0, 900, 900j, 0]), watched=True),))
    texts = [each for each in drawn(seeing([25e3], zoned), at_sea=True)[1:] if hasattr(each, "text")]
    assert {"labels", "zones"} <= {each.ns for each in texts}
    assert max(each.pose.position.z for each in texts) < 500


def view_of(name):
    return yaml.safe_load((share_directory() / "config" / f"{name}.rviz").read_text())[
        "Visualization Manager"
    ]


@pytest.mark.parametrize("name", ["pivot", "room", "sea"])
def test_the_rviz_config_lists_the_marker_namespaces(name):
    (listed,) = [each["Namespaces"] for each in view_of(name)["Displays"] if "Namespaces" in each]
    zoned = replace(result_at(1.0), zones=(Zone("door", np.array([0, 1, 1j, 0]), watched=True),))
    assert set(listed) == {marker.ns for marker in drawn(result_at(0.0), zoned, at_sea=name == "sea")[1:]}
    assert listed["zones"]


@pytest.mark.parametrize("name", ["pivot", "room", "sea"])
def test_the_rviz_config_shows_the_map_and_asks_for_no_latched_topic(name):
    topics = [each["Topic"] for each in view_of(name)["Displays"] if "Topic" in each and each["Enabled"]]
    shown = {each["Value"].removeprefix("pivot_tracker/") for each in topics}
    assert {"markers", "occupancy"} <= shown <= OUTPUT_TYPES.keys()
    assert {each.get("Durability Policy", "Volatile") for each in topics} == {"Volatile"}


@pytest.mark.parametrize(("name", "behind"), [("pivot", 9.0), ("room", 1.0)])
def test_the_view_shows_the_vehicle_and_the_ground_behind_it(name, behind):
    """RViz's follower sees 45 degrees, and is raised by a fifth of its distance."""
    view = view_of(name)["Views"]["Current"]
    back, distance, pitch = view["Focal Point"]["X"] + behind, view["Distance"], view["Pitch"]
    below, depth = back * np.sin(pitch) + distance / 5, distance - back * np.cos(pitch)
    assert np.degrees(np.arctan2(below, depth)) < 45 / 2
