"""What makes a cell occupied, free or unknown, and what clears it."""

import tracemalloc
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from drives import Route, drive, events_of, in_cloud, obstacles_at, patch, pipeline_with, rail, value_at

from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import FREE, OCCUPIED, UNKNOWN, Cause
from pivot_ros.simulation.harbour import HarbourScene


def yard(rng, t):
    """A far wall across the whole view."""
    return [patch(rng, 50 * np.exp(1j * rng.uniform(-1.2, 1.2, 60)), 60, 0.1 + 0.1j)]


def is_occupied_near(result, place, cells=1):
    around = result.occupancy.cell * np.arange(-cells, cells + 1)
    return bool((value_at(result, place + around + 1j * around[:, None]) == OCCUPIED).any())


def test_a_wall_is_occupied_the_ground_before_it_free_and_the_rest_unknown():
    result = drive(lambda rng, t: [*yard(rng, t), patch(rng, 12, 12, 0.2 + 8j)], 2)[-1]
    assert result.occupancy.values.shape == (400, 400)
    assert all(is_occupied_near(result, 12 + 1j * y) for y in range(-3, 4))
    assert (value_at(result, np.array([3, 10, 10 + 2j, 20 + 20j, 20 - 20j])) == FREE).all()
    behind_it, behind_us, beside_us, too_far = 25, -5, 20j, 60 + 40j
    assert (value_at(result, np.array([behind_it, behind_us, beside_us, too_far])) == UNKNOWN).all()


def test_free_space_needs_three_steps():
    assert [value_at(result, 10 + 0j) for result in drive(yard, 1)] == [UNKNOWN, UNKNOWN, FREE, FREE]


def test_a_radar_that_falls_silent_frees_nothing_and_clears_nothing():
    results = drive(lambda rng, t: [*yard(rng, t), patch(rng, 12, 3)] * (t < 3), 7)
    assert value_at(results[11], 8 + 0j) == FREE
    assert not (results[-1].occupancy.values == FREE).any() and in_cloud(results[-1], 12)


def test_what_has_gone_is_cleared_within_a_second_and_a_quarter():
    results = drive(lambda rng, t: [*yard(rng, t), *[patch(rng, 12, 20)] * (t < 3)], 5)
    assert in_cloud(results[11], 12) and not in_cloud(results[16], 12, 3)
    assert not len(obstacles_at(results[16], 12)) and value_at(results[-1], 12 + 0j) == FREE


@pytest.mark.parametrize(("hold", "kept"), [(60.0, True), (1.0, False)])
def test_what_we_have_passed_is_remembered_for_a_while(hold, kept):
    def scene(rng, t):
        return [rail(rng, 9), patch(rng, 16 - 3j, 3)]

    result = drive(scene, 6, Route(5.0), pipeline=pipeline_with(map__hold=hold))[-1]
    assert in_cloud(result, 16 - 3j) == kept


@pytest.mark.parametrize("velocity", [6j, 1.4j, 5 + 0j])
def test_a_mover_is_in_the_grid_and_leaves_no_trail(velocity):
    start = 15 - 3 * velocity.imag * 1j
    size = 0.5 + 0.5j if abs(velocity) < 2 else (4 + 1.8j if velocity.real else 1.8 + 4j)
    results = drive(lambda rng, t: [*yard(rng, t), patch(rng, start + velocity * t, 5, size, velocity)], 6)
    for result in results[10:]:
        time = result.window.time - 100
        assert is_occupied_near(result, start + velocity * time)
        trail = start + velocity * np.arange(0, time - 5 / abs(velocity), 0.1)
        assert not any(is_occupied_near(result, place) for place in trail)


@pytest.mark.parametrize("speed", [8.0, 25.0])
def test_rails_reach_the_cloud(speed):
    for result in drive(lambda rng, t: [rail(rng, y, 150) for y in (-3, 6)], 3, Route(speed))[5:]:
        ahead = result.window.sensor_position[0] + np.arange(5, 26, 2)
        assert all(in_cloud(result, x + 1j * y, 2.0) for x in ahead for y in (-3, 6))


def test_a_tunnels_roof_is_not_occupied_though_its_elevation_is_not_measured():
    def scene(rng, t):
        ahead = 15 * t + rng.triangular(15, 60, 90, 60)  # the beam meets it gradually
        return [rail(rng, -5, 100), rail(rng, 5, 100), patch(rng, ahead, 60, 8j, height=5.0)]

    results = drive(scene, 5, Route(15.0))[4:]
    lanes = [result.window.sensor_position[0] + np.arange(3, 45, 2) for result in results]
    assert not any(in_cloud(r, x, 1.0) for r, lane in zip(results, lanes, strict=True) for x in lane)


@pytest.mark.parametrize("height", [0.0, 5.0])
def test_within_stopping_distance_doppler_hides_neither_a_creeping_lorry_nor_a_bridge_like_it(height):
    speed = 0.0 if height else 0.4

    def scene(rng, t):
        return [rail(rng, -9), patch(rng, 70 + speed * t, 8, 0.5 + 2.5j, speed, height)]

    for result in drive(scene, 3.5, Route(15.0))[11:]:  # from 25 m to 18 m
        assert in_cloud(result, 70.5, 1.5) and len(obstacles_at(result, 70.5, 1.5))


def test_beyond_stopping_distance_the_doppler_of_a_roof_asks_for_more_points():
    def is_sent(height):
        def scene(rng, t):
            return [rail(rng, -9, 400), patch(rng, 45, 1, height=height)]

        return in_cloud(drive(scene, 2, Route(10.0))[-1], 45.5, 1.5)  # at 25 m

    assert is_sent(0.0) and not is_sent(5.0)


def test_with_only_movers_wanted_the_map_sends_nothing():
    pipeline = pipeline_with(moving__obstacles="moved")
    result = drive(lambda rng, t: [*yard(rng, t), patch(rng, 12, 12, 0.2 + 8j)], 2, pipeline=pipeline)[-1]
    assert not in_cloud(result, 12, 100) and not result.objects.obstacle.any()
    assert value_at(result, 12 + 0j) == UNKNOWN and not (result.occupancy.values == OCCUPIED).any()


def test_a_still_thing_beyond_the_map_is_sent_as_its_track():
    pipeline = pipeline_with(map__cell=0.1)
    result = drive(lambda rng, t: [patch(rng, 40, 3)], 2, pipeline=pipeline)[-1]
    assert obstacles_at(result, 40).cause.tolist() == [Cause.UNMAPPED] and in_cloud(result, 40)


def test_without_poses_the_grid_is_in_the_radars_own_frame():
    def scene(rng, t):
        return [rail(rng, -6, 100), rail(rng, 6, 100), patch(rng, 50, 4)]

    scans = [event for event in events_of(scene, 4, Route(8.0)) if isinstance(event, Scan)]
    *_, result = pipeline_with().run(scans)
    assert result.window.frame == "radar" and is_occupied_near(result, 18.2 + 0j) and in_cloud(result, 18.2)
    assert value_at(result, 10 + 0j) == FREE


def test_short_windows_add_new_cells_to_the_last_step_and_leave_the_steps_as_they_are():
    def scene(rng, t):
        return [*yard(rng, t), patch(rng, 12, 12, 0.2 + 8j), *[patch(rng, 7 + 4j, 12)] * (t > 2)]

    whole = drive(scene, 2.25)
    short = drive(scene, 2.25, pipeline=pipeline_with(window__length=0.05))
    at_steps = {result.window.time: result for result in short}
    for result in whole[-2:]:
        assert np.array_equal(at_steps[result.window.time].occupancy.values, result.occupancy.values)
    between = [
        result for result in short if whole[-2].window.time < result.window.time < whole[-1].window.time
    ]
    assert len(between) > 1 and not in_cloud(whole[-2], 7 + 4j)
    for result in between:
        assert in_cloud(result, 7 + 4j)
        assert (result.occupancy.values == OCCUPIED)[whole[-2].occupancy.values == OCCUPIED].all()


def test_memory_does_not_grow_with_the_way():
    def scene(rng, t):
        return [rail(rng, y, 60, 30 * t, 30 * t + 60) for y in (-4, 4)]

    results = pipeline_with().run(events_of(scene, 30, Route(30.0)))
    tracemalloc.start()
    try:
        sizes = [tracemalloc.get_traced_memory()[0] for _ in islice(results, 0, None, 20)]
    finally:
        tracemalloc.stop()
    assert len(sizes) == 6 and sizes[-1] - sizes[2] < 300_000


def test_at_sea_the_land_is_occupied_and_open_water_free():
    results = Pipeline(load_settings("marine")).run(HarbourScene().events())
    result = next(islice(results, 10, None))
    video, here = result.window.video, complex(*result.window.sensor_position[:2])
    land = video.place[video.is_land]
    assert len(land) and (value_at(result, land) == OCCUPIED).mean() > 0.99
    assert not (value_at(result, video.place) == FREE).any()
    assert (value_at(result, here + 220 * np.exp(1j * np.arange(60))) == FREE).mean() > 0.7
    assert in_cloud(replace(result, objects=result.objects[:0]), land[0], 2 * result.occupancy.cell)
