"""A subscriber learns the decision from the obstacle list, and the map from the grid."""

import re
from dataclasses import replace

import numpy as np
import pytest
from made_results import made_result, make

from pivot_ros.core.errors import InputError
from pivot_ros.formats.messages.obstacle_list import obstacle_list_message
from pivot_ros.formats.messages.obstacles import NEAREST_CELLS, obstacles_message
from pivot_ros.formats.messages.occupancy import occupancy_message
from pivot_ros.formats.objects_message import objects_message, objects_of
from pivot_ros.pipeline.results import NO_PARENT, Cause, Occupancy, Reason
from pivot_ros.resources import share_directory
from pivot_ros.settings.outputs import ObstacleSettings

VERDICTS = {
    "cause": [Cause.UNOCCUPIED, Cause.MOVING, Cause.GHOST, Cause.DOUBTFUL],
    "obstacle": [False, True, False, True],
    "parent": [NO_PARENT, NO_PARENT, 7, 7],
    "mmsi": [0, 257000001, 0, 0],
}


def four_objects(time=0.0):
    reason = [Reason.STILL, Reason.NONE, Reason.GHOST, Reason.GHOST]
    places = [(10, y) for y in range(4)]
    return made_result(places, [(2, 0)] * 4, time=time, id=[9, 7, 3, 4], reason=reason, **VERDICTS)


def test_the_obstacles_are_only_what_goes_to_planners():
    message = obstacle_list_message(make, four_objects())
    assert [(each.id, each.cause, each.mmsi) for each in message.obstacles] == [(7, 1, 257000001), (4, 5, 0)]
    assert [(each.id, each.cause, each.parent) for each in message.withheld] == [(9, 66, -1), (3, 64, 7)]
    first = message.obstacles[0]
    assert (first.pose.position.y, first.velocity.x, first.size.x) == (1.0, 2.0, 4.0)


def test_objects_of_takes_the_true_values_from_it_and_otherwise_guesses():
    objects, obstacle_list = (
        objects_message(make, four_objects()),
        obstacle_list_message(make, four_objects()),
    )
    told, guessed = objects_of(objects, obstacle_list), objects_of(objects)
    assert {name: getattr(told, name).tolist() for name in VERDICTS} == VERDICTS
    assert guessed.obstacle.tolist() == [True, True, False, False]
    assert set(guessed.cause) == {Cause.UNKNOWN} and set(guessed.parent) == {NO_PARENT}


def test_a_list_of_another_window_is_refused():
    with pytest.raises(InputError, match="pair the two messages by their header"):
        objects_of(objects_message(make, four_objects()), obstacle_list_message(make, four_objects(0.25)))


def test_the_messages_name_every_cause_by_its_value():
    def constants(name):
        text = (share_directory() / "msg" / f"{name}.msg").read_text(encoding="utf-8")
        return {name: int(value) for name, value in re.findall(r"^uint8 CAUSE_(\w+)=(\d+)", text, re.M)}

    sent, withheld = constants("Obstacle"), constants("WithheldObject")
    assert sent | withheld == {cause.name: cause.value for cause in Cause} and max(sent.values()) < 64


def test_the_grid_has_a_row_for_each_y_from_its_corner():
    values = np.array([[0, -1, 100], [0, 0, -1]], np.int8)
    occupancy = Occupancy(-5 + 7j, 0.5, np.zeros(0, complex), values.copy)
    message = occupancy_message(make, four_objects().window, occupancy)
    info = message.info
    assert (info.width, info.height, info.resolution, message.header.frame_id) == (3, 2, 0.5, "odom")
    assert (info.origin.position.x, info.origin.position.y, info.origin.orientation.w) == (-5, 7, 1)
    assert message.data.tolist() == [0, -1, 100, 0, 0, -1]


def test_the_cloud_fills_near_cells_at_the_spacing_and_marks_every_far_one():
    cells = 5 + 0.5 * np.arange(1000) + 3j
    result = replace(made_result([], []), occupancy=Occupancy(0j, 0.5, cells[::-1], None))
    cloud = obstacles_message(make, result, ObstacleSettings())
    x = np.frombuffer(cloud.data.tobytes(), "<f4")[::3]
    counts = np.bincount(np.rint((x - 5) / 0.5).astype(int))
    assert counts.tolist() == [100] * NEAREST_CELLS + [4] * (1000 - NEAREST_CELLS)
    assert not obstacles_message(make, result, ObstacleSettings(still=False)).width
