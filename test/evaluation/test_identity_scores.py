"""HOTA and IDF1 against TrackEval and by hand, and which rows `pivot evaluate` pools."""

import json

import numpy as np
import pytest

from pivot_ros.cli.main import main
from pivot_ros.evaluation.protocol import Labelled, score_points
from pivot_ros.evaluation.track_scores import TrackScore, score_tracks
from pivot_ros.simulation.track_tables import Tracks, Truth

NAMES = ("hota", "det_a", "ass_a", "idf1")
CUTOFF = 3.0


def ours(figures):
    return [figures[name] for name in NAMES]


def trackeval_figures(sequences, threshold):
    """Each sequence is a list of true ids, tracks' ids and their matrix of similarities."""
    metrics = pytest.importorskip("trackeval").metrics
    inputs = []
    for frames in sequences:
        truths, tracks, similarities = zip(*frames, strict=True)
        data = {"similarity_scores": similarities}
        for side, ids in (("gt", truths), ("tracker", tracks)):
            distinct = np.unique(np.concatenate(ids))
            data[f"{side}_ids"] = [np.searchsorted(distinct, each) for each in ids]
            data |= {f"num_{side}_ids": len(distinct), f"num_{side}_dets": sum(map(len, ids))}
        inputs.append(data)
    hota, identity = (
        metric.combine_sequences(dict(enumerate(map(metric.eval_sequence, inputs))))
        for metric in (metrics.HOTA(), metrics.Identity({"THRESHOLD": threshold, "PRINT_CONFIG": False}))
    )
    return [*(hota[name].mean() for name in ("HOTA", "DetA", "AssA")), identity["IDF1"]]


def crowded_scene(rng):
    """Near neighbours, with misses, false tracks, swapped ids and new ones."""
    place, names = rng.uniform(0, 12, (8, 2)), np.arange(8) * 7
    truths, tracks, frames = [], [], []
    for time in range(30):
        place = place + rng.normal(0, 0.7, place.shape)
        if rng.random() < 0.3:
            names[:2] = names[1], 100 + time
            names = np.roll(names, rng.random() < 0.2)
        present = np.r_[0, 1 + np.flatnonzero(rng.random(5) < 0.8)]  # the last two are never real
        seen = np.flatnonzero(rng.random(8) < 0.7)
        estimate = place[seen] + rng.normal(0, 0.8, (len(seen), 2))
        ones = np.ones((len(present), 2))
        yaw, returns = 0 * ones[:, 0], 9 * ones[:, 0]
        truths.append(Truth(time * ones[:, 0], present, place[present], ones, 0 * ones, yaw, returns))
        tracks.append(Tracks(np.full(len(seen), float(time)), names[seen], estimate, 0 * estimate, seen >= 0))
        distance = np.linalg.norm(place[present, None] - estimate, axis=2)
        frames.append((present, names[seen], np.maximum(1 - distance / CUTOFF, 0)))
    return score_tracks(Tracks.join(*tracks), Truth.join(*truths), CUTOFF), frames


@pytest.mark.parametrize("seed", range(6))
def test_tracks_score_as_in_trackeval_alone_and_pooled(seed):
    rng = np.random.default_rng(seed)
    scores, sequences = zip(*(crowded_scene(rng) for _ in range(1 + seed % 3)), strict=True)
    expected = trackeval_figures(sequences, 1e-9)
    assert min(expected) > 0.1 and max(expected) < 0.9
    assert ours(TrackScore.pool(scores).figures()) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_labelled_points_score_as_in_trackeval(seed):
    rng, frame = np.random.default_rng(seed), np.repeat(np.arange(20), 60)
    truth = rng.integers(-1, 5, len(frame))
    track = np.where(rng.random(len(frame)) < 0.75, truth + frame // 8, rng.integers(-1, 8, len(frame)))
    place, frames = np.zeros((len(frame), 2)), []
    for real, found in zip(truth.reshape(20, -1), track.reshape(20, -1), strict=True):
        truths, tracks = np.unique(real[real >= 0]), np.unique(found[found >= 0])
        iou = [
            [sum((real == a) & (found == b)) / sum((real == a) | (found == b)) for b in tracks]
            for a in truths
        ]
        frames.append((truths, tracks, np.array(iou)))
    figures = score_points(Labelled(frame, place, truth >= 0, truth, track, track / 10, place)).figures()
    assert ours(figures["objects"]) == pytest.approx(trackeval_figures([frames], 0.5), abs=1e-12)


@pytest.fixture
def evaluate(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(words, **files):
        for name, text in files.items():
            (tmp_path / f"{name.replace('_', '.')}.csv").write_text("\n".join(text.split()))
        assert main(["evaluate", *words.split(), "--json", "--jobs=1"]) == 0
        return json.loads(capsys.readouterr().out)["tracks"]

    return run


WALK = "time,id,x,y  0,a,0,0 1,a,2,0 2,a,4,0 3,a,6,0"
BROKEN = "time,id,x,y  0,1,0,0 1,1,2,0 2,2,4,0 3,2,6,0"


@pytest.mark.parametrize(
    ("tracks", "truth", "expected"),
    [
        (BROKEN, WALK, [0.5**0.5, 1, 0.5, 0.5]),
        ("time,id,x,y", WALK, [0, 0, 0, 0]),
        ("time,id,x,y 0,1,0,1.5", "time,id,x,y 0,a,0,0", [10 / 19, 10 / 19, 10 / 19, 1]),
        ("time,id,x,y 0,1,4,0", "time,id,x,y,length,width 0,a,0,0,10,2", [1, 1, 1, 1]),
        (BROKEN, "time,id,x,y,returns 0,a,0,0,9 1,a,2,0,9 2,a,4,0,0 3,a,6,0,0", [1, 1, 1, 1]),
        ("time,id,x,y", "time,id,x,y,vx,vy 0,a,0,0,0,0", [None] * 4),
    ],
)
def test_cases_worked_by_hand(evaluate, tracks, truth, expected):
    assert ours(evaluate("a.csv", a=tracks, a_truth=truth)["a.csv"]) == pytest.approx(expected)


def test_two_trackers_are_not_pooled(evaluate, capsys):
    rows = evaluate("a.csv b.csv --truth a.truth.csv", a=WALK, b=BROKEN, a_truth=WALK, b_truth=WALK)
    assert {name: row["idf1"] for name, row in rows.items()} == {"a.csv": 1, "b.csv": 0.5}
    assert list(evaluate("a.csv b.csv")) == ["a.csv", "b.csv"]
    assert main(["evaluate", "a.csv", "b.csv", "--truth=a.truth.csv", "--pool"]) == 1
    assert "leave out --pool" in capsys.readouterr().err


def test_one_trackers_scores_are_pooled(evaluate):
    assert evaluate("a.csv b.csv --pool", a=WALK, b=BROKEN, a_truth=WALK, b_truth=WALK)["all"]["idf1"] == 0.75
    points = "time,x,y  0,0,0 1,2,0 2,4,0 3,6,0"
    rows = evaluate("c.csv d.csv", c=points, d=points, c_truth=WALK, d_truth=WALK)
    assert rows["all"]["hits"] + rows["all"]["misses"] == 8
    assert list(evaluate("a.csv c.csv")) == ["a.csv", "c.csv"]
