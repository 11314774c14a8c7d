import json
import tracemalloc
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from pivot_ros.cli.main import main
from pivot_ros.core.settings import MotionSettings
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.events import AisReport, Scan
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import Reason
from pivot_ros.pipeline.smoothing import modes
from pivot_ros.pipeline.smoothing.modes import Evidence, smooth

SEES_PLACE = np.eye(2, 6)


def evidence_of(times, places, noise):
    information = np.tile(SEES_PLACE.T @ SEES_PLACE / noise**2, (len(times), 1, 1))
    information[np.isnan(places[:, 0])] = 0.0
    return Evidence(
        times, information, np.nan_to_num(places) @ SEES_PLACE / noise**2, np.zeros((len(times), 2, 2))
    )


@pytest.mark.parametrize("seed", range(3))
def test_steady_motion_equals_the_batch_least_squares_solution(seed):
    """Three lives at once, with uneven steps and misses."""
    random, lengths, density = np.random.default_rng(seed), np.array([7, 15, 2]), 0.5
    times = np.cumsum(random.integers(100, 600, lengths.sum())) / 1000
    places = random.normal(np.outer(times, [3, -1]), 0.4)
    places[[3, 10, 11]] = np.nan
    starts = lengths.cumsum() - lengths
    found = smooth(
        evidence_of(times, places, 0.4), starts, lengths, MotionSettings(noise=density, acceleration=0.0)
    )
    for start, count, axis in ((s, n, axis) for s, n in zip(starts, lengths, strict=True) for axis in (0, 1)):
        precision, pull = np.zeros((2 * count, 2 * count)), np.zeros(2 * count)
        precision[:2, :2] = np.diag([modes.VAGUE_PLACE**-2, modes.VAGUE_SPEED**-2])
        for k in range(count):
            if np.isfinite(seen := places[start + k, axis]):
                precision[2 * k, 2 * k] += 1 / 0.4**2
                pull[2 * k] += seen / 0.4**2
            if k:
                t = times[start + k] - times[start + k - 1]
                link = np.array([[-1, -t, 1, 0], [0, -1, 0, 1]])
                noise = density * np.array([[t**3 / 3, t**2 / 2], [t**2 / 2, t]])
                precision[2 * k - 2 : 2 * k + 2, 2 * k - 2 : 2 * k + 2] += link.T @ np.linalg.solve(
                    noise, link
                )
        rows, covariance = slice(start, start + count), np.linalg.inv(precision)
        assert found.mean[rows, 1][:, [axis, axis + 2]].ravel() == pytest.approx(covariance @ pull, abs=1e-4)
        variances = found.covariance[rows, 1][:, [axis, axis + 2], [axis, axis + 2]].ravel()
        assert variances == pytest.approx(np.diag(covariance), rel=1e-3)


def test_with_modes_it_is_near_the_sum_over_every_sequence_of_them(monkeypatch):
    """A car that swerves. Without halting, whose chance depends on the state, that sum is exact."""
    motion, times = MotionSettings(), np.arange(5) * 0.5
    places = np.array([[0, 0], [5, 0], [10, 0], [14.6, 1.0], [18.5, 3.4]])
    model = modes._dynamics(500, motion).copy()
    model["halting"], model["halting_variance"] = 0.0, 1e12  # which also keeps accelerations from rotating
    monkeypatch.setattr(modes, "_dynamics", lambda *_: model)
    transition, noise = model[0].transition, model[0].noise
    switching = model[0].switching + np.diag(1 - model[0].switching.sum(axis=1))
    first, seeing = modes._first(1, motion), np.kron(np.eye(5), SEES_PLACE)
    total, weighted = 0.0, np.zeros(30)
    for sequence in product(range(1, 4), repeat=5):
        prior = first.probability[0, sequence[0]] * switching[sequence[:-1], sequence[1:]].prod()
        links = np.eye(30)
        for k in range(1, 5):
            links[6 * k : 6 * k + 6, 6 * k - 6 : 6 * k] = -transition[sequence[k]]
        spread = np.linalg.inv(links)
        covariance = (
            spread @ block_diag(first.covariance[0, sequence[0]], *noise[list(sequence[1:])]) @ spread.T
        )
        expected = seeing @ covariance @ seeing.T + 0.1**2 * np.eye(10)
        weight = prior * multivariate_normal(cov=expected, allow_singular=False).pdf(places.ravel())
        total += weight
        weighted += weight * covariance @ seeing.T @ np.linalg.solve(expected, places.ravel())
    found = smooth(evidence_of(times, places, 0.1), np.array([0]), np.array([5]), motion)
    mean, exact = np.einsum("km,kms->ks", found.probability, found.mean), (weighted / total).reshape(5, 6)
    assert mean[:, :2] == pytest.approx(exact[:, :2], abs=0.06)
    assert mean[:, 2:4] == pytest.approx(exact[:, 2:4], abs=0.4)


def path(t):
    return 20 + 6 * t + 1j * (15 - 0.3 * t**2), 6 - 0.6j * t


def scans(seconds=8.0, is_seen=lambda t: True, clutter=10, path=path):
    random = np.random.default_rng(0)
    for number, t in enumerate(np.arange(0, seconds, 0.125)):
        place, velocity = path(t)
        body = place + random.normal(0, [0.9, 0.4], (round(5 * is_seen(t)), 2)) @ [1, 1j] * velocity / abs(
            velocity
        )
        points = np.r_[body, random.uniform(-80, 80, (clutter, 2)) @ [1, 1j]]
        doppler = np.r_[(velocity * body.conj()).real / abs(body), np.zeros(clutter)] + random.normal(
            0, 0.1, len(points)
        )
        index = 1000 * number + np.arange(len(points)) + 5 * (not len(body))
        yield Scan(
            t,
            "/radar",
            "",
            np.c_[points.real, points.imag, 0 * doppler],
            index,
            doppler,
            True,
            sensor=np.zeros(3),
        )


def both(events, **settings):
    settings, events = load_settings(overrides=settings), list(events)
    return [list(Pipeline(settings).run(events, smooth)) for smooth in (False, True)]


def movers(results):
    return [result.objects[result.objects.moving] for result in results]


@pytest.mark.parametrize("dimensions", [2, 3])
def test_hindsight_has_the_first_steps_a_better_velocity_and_one_class_and_size(dimensions):
    live, smoothed = both(
        scans(is_seen=lambda t: 0.2 if t < 0.5 else 1),
        **{"tracker.dimensions": dimensions, "tracker.birth.least_points": 4},
    )
    assert not len(live[1].objects) and [len(each) for each in movers(smoothed)] == [1] * len(live)
    assert smoothed[1].point_moving[smoothed[1].window.index % 1000 == 0].any()

    def error(results):
        pairs = zip(results[4:], movers(results)[4:], strict=True)
        return np.mean(
            [abs(each.velocity[0, :2] @ [1, 1j] - path(r.window.time)[1]) for r, each in pairs if len(each)]
        )

    assert error(smoothed) < 0.6 * error(live)
    assert len({(int(m.id[0]), int(m.classification[0]), *m.size[0]) for m in movers(smoothed)}) == 1
    assert all(np.linalg.eigvalsh(m.covariance).min() > -1e-12 for m in movers(smoothed))


@pytest.mark.parametrize(("share", "is_taken"), [(0.9, True), (1.5, False)])
def test_a_car_has_the_folded_points_on_its_body(share, is_taken):
    """One point is added at this share of the way to the far corner, where the car gives no others."""
    events = list(scans())
    result = both(events)[1][20]
    car = result.objects[result.objects.moving]
    corner = car.size[0, :2] @ [0.5, 0.5j] * np.exp(1j * car.yaw[0])
    place = car.position[0, :2] @ [1, 1j] + share * corner
    number = round(result.window.time / 0.125)
    scan = events[number]
    events[number] = replace(
        scan,
        position=np.r_[scan.position, [[place.real, place.imag, 0]]],
        index=np.r_[scan.index, 10**6],
        doppler=np.r_[scan.doppler, -9.0],
    )
    live, smoothed = (results[20] for results in both(events))
    assert not live.point_moving[live.window.index == 10**6].any()
    (point,) = np.flatnonzero(smoothed.window.index == 10**6)
    assert smoothed.point_moving[point] == is_taken
    assert (smoothed.point_id[point] == car.id[0]) == is_taken


def test_fragments_are_joined_and_their_gap_is_filled():
    live, smoothed = both(scans(is_seen=lambda t: not 3 < t < 5), **{"tracker.existence.hidden": 0.0})
    assert len({int(name) for each in movers(live) for name in each.id}) == 2
    assert [each.id.tolist() for each in movers(smoothed)] == [movers(smoothed)[0].id.tolist()] * len(live)
    assert abs(movers(smoothed)[16].position[0, :2] @ [1, 1j] - path(smoothed[16].window.time)[0]) < 2


def test_another_car_that_comes_after_a_gap_is_not_joined():
    def two(t):
        return path(t) if t < 4 else (path(t)[0] + 6j, path(t)[1])

    smoothed = both(scans(is_seen=lambda t: not 3 < t < 4.5, path=two), **{"tracker.existence.hidden": 0.0})[
        1
    ]
    assert len({int(name) for each in movers(smoothed) for name in each.id}) == 2


def test_doppler_that_goes_nowhere_is_no_mover_at_any_time():
    smoothed = both(scans(path=lambda t: (20 + 5j, 1.5 + 0j)))[1]
    reasons = {int(reason) for result in smoothed for reason in result.objects.reason}
    assert (
        reasons and Reason.NONE not in reasons and not any(result.point_moving.any() for result in smoothed)
    )


def test_empty_windows_and_a_loop_keep_their_windows():
    empty = [
        replace(s, position=s.position[:0], index=s.index[:0], doppler=s.doppler[:0]) for s in scans(1.0)
    ]
    for events in (empty, [*scans(2.0), *scans(2.0)]):
        live, smoothed = both(events)
        assert [(r.window.time, r.window.epoch) for r in smoothed] == [
            (r.window.time, r.window.epoch) for r in live
        ]
    assert (
        len({(r.window.epoch, int(name)) for r in smoothed for name in r.objects.id[r.objects.moving]}) == 2
    )


def test_points_are_not_kept_in_memory():
    def peak(seconds):
        pipeline = Pipeline(load_settings())
        tracemalloc.start()
        sum(1 for _ in pipeline.run(scans(seconds, clutter=400), smooth=True))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    short, long = peak(8.0), peak(40.0)
    assert long - short < 0.25 * 32 * 8 * 400 * 100  # a point takes 100 bytes


def test_the_files_keep_their_format_and_the_summary_tells(tmp_path):
    assert main(["simulate", "street", "--seconds", "3", "--format", "csv", "--out", str(tmp_path)]) == 0
    for name, flags in (("live", []), ("smooth", ["--smooth"])):
        assert (
            main(
                [
                    "track",
                    str(tmp_path / "street.csv"),
                    "--points",
                    "--bag",
                    "--out",
                    str(tmp_path / name),
                    *flags,
                ]
            )
            == 0
        )
    for file in ("tracks.csv", "points.csv"):
        live, smoothed = ((tmp_path / name / file).read_text().splitlines() for name in ("live", "smooth"))
        assert live[0] == smoothed[0] and live != smoothed
    assert len(live) == len(smoothed)
    summaries = [json.loads((tmp_path / name / "summary.json").read_text()) for name in ("live", "smooth")]
    assert [summary.get("smoothed") for summary in summaries] == [None, True]
    assert main(["evaluate", str(tmp_path / "street.csv"), "--smooth"]) == 0


def test_an_ais_ship_keeps_its_name_when_tracks_start_again():
    """The ship reports once, and a gap in the scans then gives its track a new id."""
    earth = LocalFrame(60.0, 5.0)
    (latitude,), (longitude,) = earth.degrees(np.array([[20.0, 15.0]]))
    report = AisReport(0.0, 257_000_001, latitude, longitude, speed=6.0, course=np.pi / 2)
    steady = scans(8.0, clutter=0, path=lambda t: (20 + 15j + 6 * t, 6 + 0j))
    heard = [replace(scan, earth=earth) for scan in steady if not 3 <= scan.time < 5]
    for results in both([report, *heard], **{"clock.max_gap": 1.0}):
        named = {result.window.epoch for result in results if report.mmsi in result.objects.mmsi}
        assert named == {0, 1}
