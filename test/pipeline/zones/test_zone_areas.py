"""Shapes and frames, and what ignoring does to the points and the map."""

from dataclasses import replace

import numpy as np
import pytest
from circle_drive import RADARS, Drive, merged, transform
from scipy.spatial import Delaunay

from pivot_ros.core.arrays import planar
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import FREE, OCCUPIED, UNKNOWN
from pivot_ros.pipeline.zones.area import Area
from pivot_ros.settings.zone import ZoneSettings


def run(events, **zone):
    pipeline = Pipeline(load_settings(overrides={f"zones.it.{name}": value for name, value in zone.items()}))
    return list(pipeline.run(events)), pipeline


@pytest.mark.parametrize("seed", range(5))
def test_a_star_holds_what_its_triangles_hold(seed):
    rng = np.random.default_rng(seed)
    corners = rng.uniform(1, 5, 9) * np.exp(2j * np.pi * (np.arange(9) + rng.uniform(0, 0.9, 9)) / 9)
    pairs, places = np.c_[corners.real, corners.imag], rng.uniform(-6, 6, (2000, 2))
    triangles = [Delaunay([(0, 0), pairs[k - 1], pairs[k]]) for k in range(9)]
    expected = np.any([triangle.find_simplex(places) >= 0 for triangle in triangles], axis=0)
    area = Area(ZoneSettings(polygon=tuple(pairs[:: (-1) ** seed].ravel())), 7 - 2j, 1j)
    assert (area.contains(7 - 2j + 1j * planar(places)) == expected).all()


def test_an_outline_may_go_round_twice_or_leave_a_hole():
    outer, inner = (-4, -4, 4, -4, 4, 4, -4, 4), (-1, -1, -1, 1, 1, 1, 1, -1)
    places = np.array([0.2j, 3 + 1j, 5j])
    twice, ring = outer * 2, (*outer, *outer[:2], *inner, *inner[:2])
    assert Area(ZoneSettings(polygon=twice), 0j, 1 + 0j).contains(places).tolist() == [True, True, False]
    assert Area(ZoneSettings(polygon=ring), 0j, 1 + 0j).contains(places).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("angles", "middle", "half"), [((-30, 50), 10, 40), ((170, -150), 190, 20), ((), 0, 180)]
)
def test_a_sector_runs_anticlockwise_and_its_outline_encloses_it(angles, middle, half):
    area = Area(ZoneSettings(ranges=(2, 5), angles=angles, centre=(1, 1)), 0j, 1 + 0j)
    rays = planar(np.random.default_rng(0).uniform(-6, 6, (2000, 2)))
    is_ahead = (rays * np.exp(-1j * np.radians(middle))).real >= np.abs(rays) * np.cos(np.radians(half))
    assert (area.contains(rays + 1 + 1j) == (is_ahead & (np.abs(np.abs(rays) - 3.5) < 1.5))).all()
    outline = area.outline
    assert outline[0] == outline[-1]
    assert (outline[:-1].conj() * outline[1:]).imag.sum() / 2 == pytest.approx(21 * np.radians(half), 1e-3)


def with_trailer(drive, name):
    """The corners of a trailer that reaches to 10 m behind, and two points just beside it."""
    places = np.array([-3 + 1j, -3 - 1j, -10 + 1j, -10 - 1j, -10 + 1.5j, -10.5 - 1j])
    local = (places - RADARS[name][0]) * np.exp(-1j * RADARS[name][1])
    for scan in drive.scans(name):
        position = np.vstack([scan.position, np.c_[local.real, local.imag, np.zeros(6)]])
        index = np.append(scan.index, 1000 + np.arange(6))
        yield replace(scan, position=position, index=index, doppler=np.append(scan.doppler, np.zeros(6)))


@pytest.mark.parametrize("poses", ["tf", "footprint", "none"])
def test_a_trailer_is_ignored_to_its_edge_in_a_fast_turn(poses):
    drive = Drive(seconds=2.0)
    mounts, tf = drive.mounts(), drive.tf() * (poses != "none")
    if poses == "footprint":  # the poses move a frame 2 m behind base_link
        mounts.append(transform(0.0, "foot", "base_link", 2 + 0j, 0.0, static=True))
        states = [(pose.time, *drive.pose(pose.time - drive.start)) for pose in tf]
        tf = [transform(t, "odom", "foot", place - 2 * np.exp(1j * yaw), yaw) for t, place, yaw in states]
    events = mounts + merged(tf, drive.scans("front"), list(with_trailer(drive, "rear")))
    results, pipeline = run(events, action="ignore", polygon="-2 1.25 -10.25 1.25 -10.25 -1.25 -2 -1.25")
    index = np.concatenate([result.window.index for result in results])
    assert np.bincount(index[index >= 1000] - 1000).tolist() == [0] * 4 + [len(drive.scans("rear"))] * 2
    counts = pipeline.counts
    assert counts["points_received"] == counts["points_used"] + counts["points_dropped_zone"]
    for result in results:
        place, yaw = (0, 0) if poses == "none" else drive.pose(result.window.time - drive.start)
        assert abs(result.zones[0].outline[0] - place - (-2 + 1.25j) * np.exp(1j * yaw)) < 0.1


@pytest.mark.parametrize("has_poses", [True, False])
def test_a_fixed_zone_holds_in_the_frame_of_the_results(has_poses):
    drive = Drive(seconds=2.0)
    events = drive.mounts() + merged(drive.tf() * has_poses, drive.scans("front"))
    for result in run(events, action="ignore", frame="fixed", ranges="0 30", centre="40 10")[0]:
        assert np.allclose(np.abs(result.zones[0].outline - 40 - 10j), 30)
        assert 30 < np.abs(planar(result.window.points.position) - 40 - 10j).min() < 40


def yard(height=0.0, elevation=0.0):
    """A standing radar 1 m up, a block 10 m ahead, and a wall all around at 30 m."""
    rng = np.random.default_rng(0)
    yield replace(
        transform(0.0, "base_link", "radar", 0j, 0.0, static=True), translation=np.array([0, 0, 1.0])
    )
    for time in np.arange(0.01, 3, 0.1):
        wall = rng.normal(30, 0.1, 400) * np.exp(1j * rng.uniform(-np.pi, np.pi, 400))
        places = np.append(10 + planar(rng.uniform(-0.5, 0.5, (20, 2))), wall)
        z = np.append(np.full(20, height - 1.0), np.zeros(400)) + rng.normal(0, 0.1, 420)
        yield Scan(
            time,
            "/radar",
            "radar",
            np.c_[places.real, places.imag, z * elevation],
            np.arange(420),
            np.zeros(420),
        )


def value_at(result, place):
    cell = (place - result.occupancy.corner) / result.occupancy.cell
    return result.occupancy.values[int(cell.imag), int(cell.real)]


BLOCK = {"polygon": "9 -1 11 -1 11 1 9 1"}


def test_an_ignored_block_leaves_no_object_and_no_free_ground_in_or_behind_it():
    watched, ignored = (run(yard(), **BLOCK, action=action)[0] for action in ("watch", "ignore"))
    assert [value_at(watched[-1], x) for x in (5, 10, 20, 20j)] == [FREE, OCCUPIED, UNKNOWN, FREE]
    assert [value_at(ignored[-1], x) for x in (5, 10, 20, 20j)] == [FREE, UNKNOWN, UNKNOWN, FREE]
    assert all(np.abs(planar(result.objects.position) - 10).min(initial=9) > 5 for result in ignored)


def test_radars_see_out_of_their_own_ignored_vehicle():
    last = run(yard(), action="ignore", ranges="0 3")[0][-1]
    assert [value_at(last, x) for x in (2j, 6j)] == [UNKNOWN, FREE]


def test_an_ignored_sector_shades_its_own_bearings_and_no_others():
    last = run(yard(), action="ignore", ranges="0 12", angles="80 100")[0][-1]
    assert [value_at(last, x) for x in (6j, 20j, 8 + 18j, -8 + 18j)] == [UNKNOWN, UNKNOWN, FREE, FREE]


@pytest.mark.parametrize(("heights", "dropped"), [("0 1.5", 0), ("1.5 3", 600)])
def test_heights_count_from_the_vehicle_and_not_from_the_radar(heights, dropped):
    _, pipeline = run(yard(2.2, elevation=1), **BLOCK, action="ignore", heights=heights)
    assert pipeline.counts["points_dropped_zone"] == dropped


def test_points_without_elevation_are_not_ignored_by_height():
    _, pipeline = run(yard(), **BLOCK, action="ignore", heights="0 3")
    assert not pipeline.counts["points_dropped_zone"]
    assert any("zones.it.heights" in problem for problem in pipeline.problems)


@pytest.mark.parametrize(
    ("scene", "zone", "occupied"),
    [
        ((), BLOCK, True),
        ((), {"polygon": "3 -1 8 -1 8 1 3 1"}, False),
        ((), {**BLOCK, "heights": "3 4"}, True),  # unmeasured
        ((2.2, 1), {**BLOCK, "heights": "1.5 3"}, True),
        ((2.2, 1), {**BLOCK, "heights": "0 1.5"}, False),
    ],
)
def test_a_stop_zone_is_occupied_by_a_still_block_which_is_not_counted(scene, zone, occupied):
    results, _ = run(yard(*scene), **zone)
    assert {(result.zones[0].occupied, result.zones[0].count) for result in results[2:]} == {(occupied, 0)}
