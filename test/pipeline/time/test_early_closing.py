"""A window closes with its last scan, since a radar's rhythm says that no other is due."""

import numpy as np
import pytest
from circle_drive import Drive, assemble, merged, position_error, stamp

from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.offline import Pipeline

DRIVE = Drive(seconds=6.0)


@pytest.mark.parametrize("length", [0.25, 0.077])
def test_regular_radars_are_not_waited_for(length):
    assembler = WindowAssembler(load_settings(overrides={"window.length": length}))
    waits = [stamp(event) - window.time for event in DRIVE.events() for window in assembler.push(event)]
    assert np.median(waits[10:]) <= 0.021  # the period of the poses; the radars' are 0.06 and 0.07 s
    assert not assembler.counts["scans_in_next_window"]


@pytest.mark.parametrize("length", [0.25, 0.077, 0.6])
@pytest.mark.parametrize("seed", range(4))
def test_an_irregular_radar_loses_no_scan(seed, length):
    rng = np.random.default_rng(seed)
    gaps = 0.12 * 0.6 ** (np.arange(150) // 12) * rng.uniform(0.98, 1, 150)  # it keeps speeding up
    scans = [DRIVE.scan("front", t) for t in gaps.cumsum()]
    events = DRIVE.mounts() + merged(DRIVE.tf(), scans, DRIVE.scans("rear"))
    settings = {"window.length": length}
    windows, assembler = assemble(events, settings)
    assert assembler.counts["scans_used"] == assembler.counts["scans_received"]
    assert position_error(windows) < 0.01 and (np.diff([window.time for window in windows]) >= 0).all()
    results = list(Pipeline(load_settings(overrides=settings)).run(events))
    assert not any(result.objects.moving.any() for result in results)


def test_a_scan_that_comes_before_it_is_due_goes_into_the_next_window():
    times = [*np.arange(0.02, 1.99, 0.1), 1.94, 2.04, 2.14]
    windows, assembler = assemble(
        DRIVE.mounts() + merged(DRIVE.tf(), [DRIVE.scan("front", t) for t in times])
    )
    assert assembler.counts["scans_in_next_window"] == 1
    assert [window.scans for window in windows[-2:]] == [2, 3]


def test_a_scan_that_is_left_out_is_not_waited_for_and_a_late_one_is_not_lost():
    front = [scan for k, scan in enumerate(DRIVE.scans("front")) if k % 5 != 3]
    events = DRIVE.mounts() + merged(DRIVE.tf(), front, DRIVE.scans("rear"))
    assembler = WindowAssembler(load_settings())
    waits = [stamp(event) - window.time for event in events for window in assembler.push(event)]
    assert max(waits[6:]) < 0.08  # waiting for the next scan would take up to 0.14 s

    late = merged(DRIVE.tf(), front[:40], front[40:], DRIVE.scans("rear"), lags=[0, 0, 0.1])
    counts = assemble(DRIVE.mounts() + late)[1].counts
    assert counts["scans_used"] == counts["scans_received"]
