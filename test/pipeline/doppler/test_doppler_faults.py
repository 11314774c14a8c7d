from dataclasses import replace

import numpy as np
import pytest
from circle_drive import Drive, assemble, changed, doppler_error, merged, warned

DRIVE = Drive()
EVENTS = DRIVE.mounts() + merged(DRIVE.odometry(), DRIVE.scans("front"))
NOISE = np.random.default_rng(0).normal(0, 0.05, 60) + np.where(np.arange(60) % 5, 0, 6.0)  # a fifth move


def folded(doppler, limit):
    return doppler - 2 * limit * np.round(doppler / (2 * limit))


def with_doppler(make, compensated=False):
    return changed(EVENTS, "front", lambda scan: {"doppler": make(scan.doppler), "compensated": compensated})


@pytest.mark.parametrize(
    ("make", "compensated", "finding", "changes"),
    [
        (lambda raw: raw + NOISE, False, "consistent", {}),
        (lambda raw: NOISE, True, "consistent", {}),
        (lambda raw: -raw + NOISE, False, "wrong_sign", {"doppler_sign": -1}),
        (lambda raw: NOISE, False, "already_compensated", {"compensation": "compensated"}),
        (lambda raw: raw + NOISE, True, "not_compensated", {"compensation": "raw"}),
        (lambda raw: -raw + NOISE, True, "not_compensated", {"compensation": "raw", "doppler_sign": -1}),
        (lambda raw: 0 * raw, False, "all_zero", {"doppler_field": "none"}),
        (lambda raw: 3.6 * raw, False, "contradicted", {}),
        (
            lambda raw: folded(raw + NOISE, 4),
            False,
            "wrapped",
            {"unambiguous_speed": pytest.approx(4, abs=0.03)},
        ),
        (
            lambda raw: folded(raw + NOISE, 9),
            False,
            "wrapped",
            {"unambiguous_speed": pytest.approx(9, abs=0.1)},
        ),
        (
            lambda raw: folded(NOISE - raw, 4),
            False,
            "wrapped",
            {"unambiguous_speed": pytest.approx(4, abs=0.03), "doppler_sign": -1},
        ),
    ],
)
def test_the_background_names_the_fault_and_its_cure(make, compensated, finding, changes):
    events = with_doppler(make, compensated)
    _, assembler = assemble(events)
    verdict = assembler.doppler_verdicts()["/front/points"]
    assert (verdict.finding, verdict.changes) == (finding, changes)
    assert assembler.problems == ([] if finding == "consistent" else [verdict.text])


def test_wrapped_doppler_is_unwrapped_against_the_still_value():
    velocities = 1.5 * (np.arange(60) % 4 == 0)
    moving = DRIVE.mounts() + merged(DRIVE.odometry(), DRIVE.scans("front", velocities + 0j))
    events = changed(moving, "front", lambda scan: {"doppler": folded(scan.doppler, 2.5)})
    assert doppler_error(assemble(events)[0]) > 10
    windows, assembler = assemble(events, {"radar.unambiguous_speed": 2.5})
    for window in windows:
        expected = velocities[window.index] * window.points.sight[:, 0]
        # The motion filter fits the background, in which movers that cross the ray look still.
        # They shift it by millimetres a second; a wrong fold would be 5 m/s.
        np.testing.assert_allclose(window.points.doppler, expected, atol=0.01)
    assert not warned(assembler, "wraps")


def test_the_cure_names_the_radars_own_settings():
    _, assembler = assemble(with_doppler(lambda raw: -raw), {"radars.nose.topic": "front/points"})
    assert warned(assembler, "set radars.nose.doppler_sign to -1")


def test_settings_for_no_radar_are_pointed_out():
    assert warned(
        assemble(EVENTS, {"radars.nose.topic": "/frnt"})[1],
        "radars.nose applies to no radar",
        "/front/points",
    )


def test_a_radar_at_rest_shows_no_convention_but_all_zero_is_noticed():
    parked = Drive(seconds=6.0, speed=0.0, yaw_rate=1e-9)
    events = parked.mounts() + merged(parked.tf(), parked.scans("front"))
    noisy = changed(events, "front", lambda _: {"doppler": NOISE})
    assert assemble(noisy)[1].doppler_verdicts()["/front/points"].finding == "unknown"
    zero = changed(events, "front", lambda _: {"doppler": 0 * NOISE})
    assert warned(assemble(zero)[1], "zero in every point")


def test_a_drivers_mark_for_no_doppler_is_not_a_speed():
    windows, _ = assemble(with_doppler(lambda raw: np.where(np.arange(60) % 2, np.inf, 3e38)))
    assert all(np.isnan(window.points.doppler).all() for window in windows)


def test_without_poses_raw_doppler_that_is_called_compensated_is_named():
    scans = [replace(scan, compensated=True) for scan in Drive().scans("front")]
    assert warned(assemble(scans)[1], "moving at 12.", "radar.compensation to raw")
    still = [replace(scan, doppler=np.where(scan.index < 10, 5.0, 0.0)) for scan in scans]
    assert not assemble(still)[1].all_problems


def test_a_blank_doppler_is_named():
    scans = [replace(scan, doppler=scan.doppler * np.nan) for scan in Drive(seconds=6).scans("front")]
    assert warned(assemble(scans)[1], "blank in every point", "doppler_field to none")


def test_a_queue_at_our_speed_is_not_taken_for_doppler_over_ground():
    """Here nine points in ten keep their place and have no raw Doppler, as the side of a lorry seems to."""
    _, assembler = assemble(with_doppler(lambda raw: np.where(np.arange(60) % 10, 0.01, raw)))
    assert assembler.problems == []
