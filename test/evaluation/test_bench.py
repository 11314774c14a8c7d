import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from pivot_ros.cli.main import main
from pivot_ros.core.points import Points
from pivot_ros.evaluation import benchmark
from pivot_ros.evaluation.baseline_tuning import TUNED, Tuning, descend
from pivot_ros.evaluation.gospa import scene_gospa
from pivot_ros.evaluation.oracle import oracle_tracks
from pivot_ros.evaluation.published import PUBLISHED
from pivot_ros.simulation.paper_scenes import paper_scene

BLIND = {"tracker.birth.least_points": 1000}


def test_the_table_marks_published_figures(capsys):
    assert main(["bench", "--scenes", "ds1", "--methods", "numpy"]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [row[1] for row in rows if row[:1] == ["ds1"]] == ["oracle", "numpy", "PiVoT", "PMBM", "SPA"]
    assert ["ds1", "PiVoT", "*", "82.9"] in [row[:4] for row in rows]
    assert "another machine" in " ".join(rows[-1])


def test_growth_is_measured_in_a_process_of_its_own(capsys):
    ballast = b"x" * 400_000_000
    assert main(["bench", "--scenes", "crowd", "--objects", "30", "--methods", "numpy", "--json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)["growth"]
    assert row["points"] == pytest.approx(300, rel=0.1)
    assert 20 < row["megabytes"] < len(ballast) / 1e6


def test_settings_reach_the_back_ends_but_not_the_printed_method():
    scene = paper_scene("ds1")
    scene = replace(scene, times=scene.times[:3], points=scene.points[:3])
    assert len(benchmark.run_method("numpy", scene, {})[0]) > 0
    assert len(benchmark.run_method("numpy", scene, BLIND)[0]) == 0
    assert len(benchmark.run_method("printed", scene, BLIND)[0]) > 0


def test_the_baseline_is_a_serious_rival_on_an_easy_scene():
    pytest.importorskip("sklearn", reason="the bench extra is not installed")
    scene = paper_scene("ds1")
    floor = scene_gospa(scene, oracle_tracks(scene)).total
    assert floor < scene_gospa(scene, benchmark.run_method("dbscan", scene, {})[0]).total < 1.5 * floor


def test_a_missing_extra_is_named(monkeypatch, capsys):
    monkeypatch.setattr(benchmark, "find_spec", lambda name: None)
    assert main(["bench", "--methods", "dbscan"]) == 1
    assert "'bench' extra" in capsys.readouterr().err


def test_the_search_finds_the_bottom_of_a_bowl():
    bottom = Tuning(22, 5, 7, 3, 4, 2, 5)
    assert (
        descend(
            TUNED["ds1"], lambda tuning: sum((a / b - 1) ** 2 for a, b in zip(tuning, bottom, strict=True))
        )
        == bottom
    )


def test_published_parts_add_up_to_their_totals():
    for scene in PUBLISHED.keys() - {"thousand"}:
        for row in PUBLISHED[scene]:
            assert row.gospa.total == pytest.approx(sum(row.gospa[1:]), abs=2e-3)


def test_a_random_radar_is_scored_with_the_time_of_each_stage(capsys):
    pytest.importorskip("numba", reason="Numba is not installed")
    assert main(["bench", "--scenes", "sea", "room", "--methods", "numba", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["radars"]
    assert [row["scene"] for row in rows] == ["sea", "room"] and all(row["f1"] > 0.85 for row in rows)
    assert {"assemble", "stage1", "stage2", "select"} < set(rows[0]["stages"])
    assert sum(rows[0]["stages"].values()) == pytest.approx(rows[0]["load"])


def test_the_clustering_baseline_follows_a_dense_car():
    pytest.importorskip("sklearn", reason="the bench extra is not installed")
    from pivot_ros.evaluation.baseline import clustered_tracks

    random = np.random.default_rng(0)
    windows = [
        SimpleNamespace(
            time=1 + step / 4, points=Points.of(random.normal([20 + 2 * step, 0], 0.5, (200, 2)), 8.0)
        )
        for step in range(8)
    ]
    tracks = clustered_tracks(windows)
    assert tracks.id.tolist() == [0] * 7 and tracks.velocity[-1] == pytest.approx([8, 0], abs=0.3)
