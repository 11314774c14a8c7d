from itertools import groupby, islice

import numpy as np
import pytest

from pivot_ros.evaluation.track_files import read_truth
from pivot_ros.evaluation.track_scores import score_tracks
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.results import ObjectClass
from pivot_ros.simulation.radar.echoes import CLUTTER, GHOST, MIRROR, STILL
from pivot_ros.simulation.scene_files import truth_columns, write_csv
from pivot_ros.simulation.street import START, street_scene
from pivot_ros.simulation.street_scenery import around, scatterers
from pivot_ros.simulation.street_traffic import BLOCK, CAST, ego_at, movers_at
from pivot_ros.simulation.track_tables import Tracks

ID = {role.name: number for number, role in enumerate(CAST)}


@pytest.fixture(scope="module")
def scene():
    return street_scene(0)


def outside(points, movers):
    """Distance of each point from each mover's box."""
    local = (points[:, None] - movers.position) * np.exp(-1j * movers.yaw)
    beyond = np.abs(np.stack([local.real, local.imag], axis=-1)) - movers.size / 2
    return np.linalg.norm(np.maximum(beyond, 0), axis=-1)


def test_four_radars_take_turns_at_the_point_rate_of_real_ones(scene):
    scans = [event for event in scene.events() if isinstance(event, Scan)]
    index = np.concatenate([scan.index for scan in scans])
    assert len(scans) == scene.scan_count
    assert (np.diff([scan.time for scan in scans]) >= 0).all()
    assert len({scan.source for scan in scans}) == 4
    assert np.array_equal(index, np.arange(len(index)))
    assert 7000 < len(index) / scene.duration < 12_000


def test_a_long_scene_streams_and_starts_like_a_short_one(scene):
    for short, long in islice(zip(scene.sweeps(), street_scene(0, 3600).sweeps(), strict=False), 20):
        assert np.array_equal(short.returns.position, long.returns.position)


def test_the_pipeline_recovers_the_places_and_the_still_background(scene):
    assembler = WindowAssembler(load_settings())
    windows = [window for event in islice(scene.events(), 400) for window in assembler.push(event)]
    sweeps = list(islice(scene.sweeps(), 200))
    origin = np.concatenate([sweep.returns.origin for sweep in sweeps])
    place = np.concatenate([sweep.over_ground()[0] for sweep in sweeps])
    assert len(windows) > 5
    for window in windows:
        np.testing.assert_allclose(window.points.position @ [1, 1j], place[window.index], atol=0.02)
        assert window.points.doppler[origin[window.index] == STILL].std() < 0.2


def test_points_lie_on_their_origin_and_ghosts_on_its_mirror_image(scene):
    scenery = scatterers(np.random.default_rng(0))
    misses = {"own": [], "ghost": []}
    for sweep in islice(scene.sweeps(), 0, None, 7):
        movers, origin, (place, _) = movers_at(sweep.elapsed), sweep.returns.origin, sweep.over_ground()
        misses["own"] += outside(place, movers)[origin[:, None] == movers.id].tolist()
        parked, _, mirrors = around(int(sweep.view.position.real // BLOCK), scenery)
        images = place[(origin == GHOST) & (sweep.returns.path == MIRROR)]
        mirrored = [
            outside(start + ((images - start) / (end - start)).conj() * (end - start), movers.join(parked))
            for start, end in mirrors
        ]
        misses["ghost"] += np.hstack(mirrored).min(axis=1).tolist()
    for distances in misses.values():
        assert len(distances) > 100
        assert np.quantile(distances, 0.95) < 0.8


def test_noise_grows_with_range_and_limbs_spread_the_doppler(scene):
    near, far, limbs, clutter = [], [], [], 0
    for sweep in scene.sweeps():
        movers, origin, (place, doppler) = movers_at(sweep.elapsed), sweep.returns.origin, sweep.over_ground()
        clutter += (origin == CLUTTER).sum()
        for walker in np.flatnonzero(movers.walking):
            own = origin == movers.id[walker]
            ray = movers.position[walker] - sweep.view.position
            (near if abs(ray) < 25 else far).extend(
                ((place[own] - movers.position[walker]) / ray * abs(ray)).imag
            )
            limbs.extend(doppler[own] - (movers.velocity[walker] / ray * abs(ray)).real)
    assert np.std(far) > 1.5 * np.std(near)
    assert 0.2 < np.mean(np.abs(limbs) > 0.3) < 0.5
    assert clutter > 20 * scene.scan_count


def test_the_script_has_a_stop_a_turn_neighbours_and_a_short_occlusion(scene):
    rows = {name: scene.truth[scene.truth.id == number] for name, number in ID.items()}
    stops, turns = rows["car that stops"], rows["neighbour that turns"]
    assert (np.linalg.norm(stops.velocity, axis=1) < 0.01).sum() >= 6
    assert np.ptp(turns.yaw) == pytest.approx(np.pi / 2, abs=0.01)
    assert (np.linalg.norm(stops.position - turns.position, axis=1) < 5).sum() >= 12
    assert np.linalg.norm(rows["crossing car"].position - turns.position, axis=1).min() < 5
    walker = rows["walker"][rows["walker"].time > START + 11]
    gaps = [len(list(run)) for seen, run in groupby(walker.returns > 0) if not seen]
    assert 1 <= gaps[0] <= 6


def test_nobody_collides_or_jumps_across_blocks():
    for time in np.arange(0.0, 45.0, 0.1):
        now, next_ = movers_at(time), movers_at(time + 0.1)
        ego = ego_at(time)
        gaps = outside(np.r_[now.position, ego.position, ego.position + 3.9], now)
        gaps[np.diag_indices(len(now))] = np.inf
        assert gaps.min() > 0.9, time
        _, old, new = np.intersect1d(now.id, next_.id, return_indices=True)
        travel = 0.05 * (now.velocity[old] + next_.velocity[new])
        assert np.abs(next_.position[new] - now.position[old] - travel).max() < 0.02, time


def test_the_truth_itself_scores_perfectly_and_nothing_scores_zero(scene):
    truth = scene.truth
    perfect = score_tracks(
        Tracks(truth.time, truth.id, truth.position, truth.velocity, np.ones(len(truth), bool)), scene.truth
    )
    assert (perfect.f1, perfect.switches, perfect.gospa.total) == (1, 0, 0)
    assert score_tracks(Tracks.none(), scene.truth).f1 == 0


def test_the_truth_file_has_each_road_users_class(scene, tmp_path):
    write_csv(tmp_path / "truth.csv", [truth_columns(scene.truth)])
    read = read_truth(tmp_path / "truth.csv")
    by_length = {4.5: ObjectClass.CAR, 12.0: ObjectClass.LARGE_VEHICLE, 0.5: ObjectClass.PEDESTRIAN}
    assert read.classification.tolist() == [by_length[length] for length in read.size[:, 0]]
