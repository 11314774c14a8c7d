"""Objects for occupied cells, movers that stand unseen, and what rides on the radome."""

import numpy as np
import pytest
from drives import Echoes, Route, drive, in_cloud, obstacles_at, patch, pipeline_with, rail

from pivot_ros.pipeline.results import Cause

NO_STILL_TRACKS = {"tracker__birth__still_points": 1e4}


def test_cells_in_our_way_become_one_object_that_lasts():
    pipeline = pipeline_with(**NO_STILL_TRACKS)
    results = drive(lambda rng, t: [patch(rng, 30, 4, 0.2 + 2j)], 3, Route(5.0), pipeline=pipeline)[2:]
    assert {tuple(result.objects.id) for result in results} == {(0,)}
    (thing,) = [results[-1].objects[0]]
    assert thing.cause == Cause.OCCUPIED and thing.obstacle and not thing.moving
    assert thing.position[:2] == pytest.approx([30, 0], abs=0.2) and abs(np.sin(thing.yaw)) > 0.95
    assert 2 < thing.size[0] < 3 and thing.size[1] < 1 and thing.age > 2


def test_cells_far_from_our_way_get_no_object():
    pipeline = pipeline_with(**NO_STILL_TRACKS)
    result = drive(lambda rng, t: [patch(rng, 60 + 25j, 4)], 2, Route(15.0), pipeline=pipeline)[-1]
    assert in_cloud(result, 60 + 25j) and not len(result.objects)


@pytest.mark.parametrize("smooth", [False, True])
def test_the_pieces_of_a_wall_have_ids_of_their_own(smooth):
    results = drive(lambda rng, t: [patch(rng, 10, 40, 0.2 + 24j)], 4, smooth=smooth)
    for result in results[3:]:
        assert len(set(result.objects.id.tolist())) == len(result.objects)
        assert all(len(obstacles_at(result, 10 + 1j * y)) for y in range(-11, 12))
    assert set(results[-1].objects.id.tolist()) == set(results[-5].objects.id.tolist())


def test_a_track_takes_over_the_id_of_the_maps_object():
    def scene(rng, t):
        return [patch(rng, 15, 1 if t < 2 else 12, 1 + 1j)]

    results = drive(scene, 4, pipeline=pipeline_with(tracker__birth__still_points=6.0))
    assert (results[7].point_id == -1).all() and (results[-1].point_id >= 0).all()
    assert {tuple(obstacles_at(result, 15).id) for result in results[4:]} == {(0,)}


def waiting_person(leaves_at=np.inf, room=False):
    """Walks up from 6 m, and stops at 3 m after 3.5 s. The radar gives no points of what stands."""

    def scene(rng, t):
        speed = -np.clip(3.5 - t, 0, 1) + np.clip(t - leaves_at, 0, 1)
        way = np.interp(t, [0, 2.5, 3, 3.5], [6, 3.5, 3.125, 3]) + max(t - leaves_at - 0.5, 0)
        walls = [patch(rng, 9 + 0j, 20, 0.1 + 12j)] * room
        return [*walls, patch(rng, way + 0.5j, 8 * (abs(speed) > 0.1), 0.4 + 0.4j, speed)]

    return scene


@pytest.mark.parametrize("smooth", [False, True])
def test_a_person_who_stops_unseen_is_there_until_seen_to_leave(smooth):
    results = drive(waiting_person(leaves_at=15), 18, pipeline=pipeline_with("people"), smooth=smooth)
    (walker,) = results[8].objects.id
    for result in results[16:60]:
        assert obstacles_at(result, 3 + 0.5j, 0.2).id.tolist() == [walker] and in_cloud(result, 3 + 0.5j, 0.2)
    assert results[40].objects.cause.tolist() == [Cause.HELD]
    assert results[-1].objects.id.tolist() == [walker] and not in_cloud(results[-1], 3 + 0.5j)


def test_the_user_limits_how_long():
    results = drive(waiting_person(), 10, pipeline=pipeline_with("people", map__hold=3.0))
    assert in_cloud(results[24], 3 + 0.5j) and not len(results[-1].objects)


def test_a_radar_that_shows_still_things_holds_nobody():
    results = drive(waiting_person(room=True), 7, pipeline=pipeline_with("people"))
    assert in_cloud(results[12], 3 + 0.5j) and not in_cloud(results[-1], 3 + 0.5j)


def test_a_person_who_vanishes_at_a_walk_is_not_held():
    def scene(rng, t):
        return [patch(rng, 6 - t + 0.5j, 8 * (t < 3), 0.4 + 0.4j, -1.0)]

    assert not len(drive(scene, 6, pipeline=pipeline_with("people"))[-1].objects)


BRAKING = Route(lambda t: np.clip(12 - 3 * t, 0, 9))


def riding(wander):
    def scene(rng, t):
        place, _, speed = BRAKING.at(t)
        drop = Echoes(place + rng.normal(0.6, 0.03, 2) + wander * np.sin(4 * t) + 0.2j, speed)
        return [rail(rng, -5), rail(rng, 5), drop]

    return scene


def test_a_drop_on_the_radome_is_dropped_counted_and_told_of():
    pipeline = pipeline_with()
    results = drive(riding(0.0), 7, BRAKING, pipeline=pipeline)
    assert not any(in_cloud(result, result.window.sensor_position[0] + 0.6, 2) for result in results[12:])
    assert ["clean the radome" in problem for problem in pipeline.problems] == [True]
    counts = pipeline.counts
    assert counts["points_received"] - counts["points_used"] == counts["points_dropped_radome"] > 200


def test_what_we_follow_closely_is_not_on_the_radome():
    pipeline = pipeline_with()
    result = drive(riding(0.22), 7, BRAKING, pipeline=pipeline)[-1]
    assert not pipeline.problems and in_cloud(result, result.window.sensor_position[0] + 0.6)


def test_a_wall_that_we_brush_past_is_not_on_the_radome():
    def scene(rng, t):
        return [rail(rng, 0.7, 40, BRAKING.at(t)[0].real, BRAKING.at(t)[0].real + 4)]

    pipeline = pipeline_with()
    result = drive(scene, 6, BRAKING, pipeline=pipeline)[-1]
    assert not pipeline.counts["points_dropped_radome"]
    assert in_cloud(result, result.window.sensor_position[0] + 0.5 + 0.7j, 0.4)
