import numpy as np
import pytest

from pivot_ros.simulation.radar import echoes
from pivot_ros.simulation.random_radars import random_scene

MIRRORED = {echoes.MIRROR, echoes.MIXED_AT_PARENT, echoes.MIXED_AT_IMAGE}


@pytest.mark.parametrize(
    ("name", "paths"),
    [
        ("sea", {echoes.SIDE_LOBE}),
        ("room", {echoes.SIDE_LOBE, *MIRRORED}),
        ("road", {echoes.SIDE_LOBE, echoes.DOUBLE_BOUNCE, *MIRRORED}),
    ],
)
def test_ghosts_come_only_when_asked_for_and_leave_the_truth_alone(name, paths):
    plain, haunted = random_scene(name, 2), random_scene(name, 2, ghosts=True)
    assert set(plain.paths) == {echoes.DIRECT}
    assert set(haunted.paths[haunted.origins == echoes.GHOST]) == paths
    assert np.array_equal(plain.truth.position, haunted.truth.position)
    assert np.array_equal(plain.truth.returns, haunted.truth.returns)
    assert all(len(scan.index) for scan in plain.scans)
    assert np.array_equal(np.concatenate([scan.index for scan in plain.scans]), np.arange(len(plain.origins)))


def test_the_truth_expects_the_points_that_come_and_none_from_out_of_view():
    scene = random_scene("road", 2)
    truth, given = scene.truth, []
    scans = {scan.time: scan for scan in scene.scans}
    for time, mover in zip(truth.time, truth.id, strict=True):
        given.append((scene.origins[scans[time].index] == mover).sum() * 0.35 / scene.radar.period)
    ray = (truth.position - [scans[time].sensor[:2] for time in truth.time]) @ [1, 1j]
    aside, wanted = np.abs(np.angle(ray)) > scene.radar.half_view, truth.returns > 0
    assert aside.any() and not wanted[aside].any()
    expected = truth.returns[wanted].sum() * scene.radar.detection
    assert np.array(given)[wanted].sum() == pytest.approx(expected, rel=0.1)
