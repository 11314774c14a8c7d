import gzip
import json
import shutil

import numpy as np
import pytest
from PIL import Image

from pivot_ros.cli.main import main
from pivot_ros.evaluation.gospa import scene_gospa
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.radarscenes import read_labels
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.tables.table import read_table
from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.simulation.paper_scenes import paper_scene
from pivot_ros.simulation.track_tables import Tracks

PAPER = ("--preset", "paper", "--cutoff", 100, "--min-speed", 0)


def pivot(*words):
    return main([str(word) for word in words])


def printed_json(capsys, *words, status=0):
    capsys.readouterr()
    assert pivot(*words, "--json") == status
    return json.loads(capsys.readouterr().out)


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenes")
    assert pivot("simulate", "ds1", "--out", folder) == 0
    for layout in ("bag", "csv", "radarscenes"):
        assert pivot("simulate", "street", "--seconds", 2, "--format", layout, "--out", folder / layout) == 0
    return folder


def test_every_layout_of_the_street_holds_the_same_points(scenes):
    settings, tables = load_settings(), []
    for path in ("csv/street.csv", "bag/street", "radarscenes/street/sequence_1"):
        assembler = WindowAssembler(settings)
        windows = [
            w for event in open_recording(scenes / path, settings).events() for w in assembler.push(event)
        ]
        rows = np.vstack(
            [np.c_[w.index, w.points.position, w.points.doppler] for w in windows + assembler.flush()]
        )
        tables.append(rows[np.argsort(rows[:, 0])])
    np.testing.assert_allclose(tables[2], tables[1], atol=0.02)
    # The CSV names no radars, so one motion filter serves it where the others have four
    for table in tables[1:]:
        np.testing.assert_allclose(table[:, :3], tables[0][:, :3], atol=0.02)
        misfit = np.abs(table[:, 3] - tables[0][:, 3])
        assert np.quantile(misfit, 0.99) < 0.02 and misfit.max() < 0.03
    origin = read_table(scenes / "csv/street.origins.csv", ["origin"])["origin"]
    labels = read_labels(scenes / "radarscenes/street/sequence_1")
    assert np.array_equal(labels["label_id"] < 9, origin >= 0)
    assert np.array_equal(labels["track_id"][origin >= 0].astype(int), origin[origin >= 0])


def test_files_give_the_score_of_the_scene_in_memory(scenes, tmp_path, capsys):
    scene = paper_scene("ds1")
    expected = scene_gospa(scene, Tracks.of_results(Pipeline(load_settings("paper")).run(scene.events())))
    assert pivot("track", scenes / "ds1.csv", "--preset", "paper", "--out", tmp_path) == 0
    truth = ("--truth", scenes / "ds1.truth.csv")
    for words in ([scenes / "ds1.csv"], [tmp_path / "tracks.csv", *truth], [tmp_path, *truth]):
        (figures,) = printed_json(capsys, "evaluate", *words, *PAPER)["tracks"].values()
        assert figures["gospa"] == pytest.approx(expected._asdict(), abs=0.01)


def test_gzipped_files_give_the_same_score(scenes, tmp_path, capsys):
    (expected,) = printed_json(capsys, "evaluate", scenes / "ds1.csv", *PAPER)["tracks"].values()
    truth = shutil.copy(scenes / "ds1.truth.csv", tmp_path)
    (tmp_path / "ds1.csv.gz").write_bytes(gzip.compress((scenes / "ds1.csv").read_bytes()))
    (tmp_path / "perfect.csv.gz").write_bytes(gzip.compress((scenes / "ds1.truth.csv").read_bytes()))
    points = printed_json(capsys, "evaluate", tmp_path / "ds1.csv.gz", *PAPER)
    assert points["tracks"]["ds1.csv.gz"] == expected
    tracks = printed_json(capsys, "evaluate", tmp_path / "perfect.csv.gz", "--truth", truth, *PAPER)
    assert tracks["tracks"]["perfect.csv.gz"]["gospa"]["total"] == 0


@pytest.mark.parametrize(("column", "words"), [("time_s", []), ("frame", ["--set=recording.frame_rate=1"])])
def test_points_need_no_column_called_time(scenes, tmp_path, capsys, column, words):
    expected = printed_json(capsys, "evaluate", scenes / "ds1.csv", *PAPER)
    shutil.copy(scenes / "ds1.truth.csv", tmp_path)
    (tmp_path / "ds1.csv").write_text((scenes / "ds1.csv").read_text().replace("time", column))
    assert printed_json(capsys, "evaluate", tmp_path / "ds1.csv", *PAPER, *words) == expected


def test_a_split_is_scored_and_a_broken_sequence_loses_nothing(scenes, tmp_path, capsys):
    data = shutil.copytree(scenes / "radarscenes/street", tmp_path / "data")
    alone = printed_json(capsys, "evaluate", data, "--split", "validation")["sequences"]["sequence_1"]
    assert alone["frames"] == 8
    assert alone["objects"]["iou_0.3"]["pooled"]["recall"] > 0.2
    (data / "sequence_2").mkdir()
    (data / "sequence_2/radar_data.h5").write_text("broken")
    report = printed_json(capsys, "evaluate", tmp_path, status=1)
    assert report["sequences"] == {"sequence_1": alone}
    assert list(report["failed"]) == [str(data / "sequence_2")]


def test_the_tables_name_every_object_score(scenes, capsys):
    assert pivot("evaluate", scenes / "radarscenes/street/sequence_1") == 0
    text = capsys.readouterr().out
    assert all(title in text for title in ("IoU 0.3", "IoU 0.5", "AP", "GOSPA", "id switches", "pooled F1"))
    assert "HOTA" in text and "IDF1" in text


def test_real_boats_are_scored(shared_data, capsys):
    words = shared_data / "autoferry/scenario2.csv", "--preset", "marine", "--cutoff", 30
    assert printed_json(capsys, "evaluate", *words)["tracks"]["scenario2.csv"]["recall"] > 0.3


def test_render_draws_the_chosen_span(scenes, tmp_path):
    span = "--start", 2, "--end", 5, "--view", -2000, 2000, -900, 900
    assert pivot("render", scenes / "ds1.csv", "--preset", "paper", "--out", tmp_path / "a.gif", *span) == 0
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.n_frames == 4


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("simulate ds1 --out .", "--overwrite"),
        ("simulate ds2 --out ds1.csv", "ds1.csv is a file"),
        ("render ds1.csv --preset paper --out ds1.csv/deeper/a.png", "ds1.csv is a file"),
        ("simulate ds2 --out . --seconds 3", "for the street"),
        ("simulate street --out new --seconds nan", "use over"),
        ("simulate street --out bag --format radarscenes --overwrite", "is a bag"),
        ("evaluate absent.csv", "does not exist"),
        ("evaluate csv", "has no truth"),
        ("evaluate ds1.truth.csv", "is truth"),
        ("evaluate ds1.csv --cutoff 0", "--cutoff"),
        ("evaluate ds1.csv --preset paper --truth csv/street.truth.csv", "one clock"),
        ("evaluate radarscenes/street --split test", "no RadarScenes sequence"),
        ("render ds1.csv --out a.gif --start 5 --end 1", "empty"),
        ("render ds1.csv --preset paper --out a.gif --start 500", "no window"),
        ("bench --set tracker.mrege=false", "tracker.merge"),
        ("bench --set tracker.backend=numpy", "--methods"),
        ("bench --scenes street --methods printed", "only on numba and numpy"),
    ],
)
def test_mistakes_get_one_line(scenes, monkeypatch, capsys, words, message):
    monkeypatch.chdir(scenes)
    assert pivot(*words.split()) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
