from types import SimpleNamespace

import numpy as np
import pytest

from pivot_ros.evaluation.protocol import Labelled, score_points, score_sequence
from pivot_ros.evaluation.protocol_scores import Detections, SequenceScore
from pivot_ros.evaluation.reports import sequence_report
from pivot_ros.pipeline.results import ObjectClass, TrackedObjects


def labelled(*frames, ids=True):
    """Each frame is two strings with a character per point: the true object, and the track.

    Point n lies at x = n. Track k has confidence k / 10 and stands at the mean of its points.
    """
    tables = []
    for number, strings in enumerate(frames):
        truth, track = (np.array([-1 if mark == "." else int(mark) for mark in text]) for text in strings)
        position = np.c_[np.arange(len(truth)), np.zeros(len(truth))]
        frame = np.full(len(truth), number)
        tables.append(
            Labelled(
                frame, position, truth >= 0, truth if ids else frame * 0 - 1, track, track / 10, position
            )
        )
    return Labelled.join(*tables)


FRAMES = (
    ("1111..22....", "999...8...77"),  # IoU 3/4 and 1/2, and a false track
    ("11111.......", "66.........."),  # IoU 2/5 under a new id
    ("............", "............"),
    ("..22........", "............"),
)


def test_point_scores_worked_by_hand():
    figures = score_points(labelled(*FRAMES)).figures()["points"]
    assert figures["pooled"] == pytest.approx({"f1": 12 / 21, "precision": 6 / 8, "recall": 6 / 13})
    macro = {"f1": (8 / 12 + 4 / 7 + 0) / 3, "precision": (4 / 6 + 1) / 2, "recall": (4 / 6 + 2 / 5 + 0) / 3}
    assert figures["macro"] == pytest.approx(macro)


def test_object_scores_worked_by_hand():
    figures = score_points(labelled(*FRAMES)).figures()["objects"]
    loose, strict = figures["iou_0.3"], figures["iou_0.5"]
    assert loose["pooled"] == pytest.approx(
        {"f1": 3 / 4, "precision": 3 / 4, "recall": 3 / 4, "ap": 2.75 / 4}
    )
    assert loose["macro"] == pytest.approx({"f1": 1.8 / 3, "precision": 5 / 6, "recall": 2 / 3, "ap": 2 / 3})
    assert strict["pooled"] == pytest.approx({"f1": 1 / 2, "precision": 1 / 2, "recall": 1 / 2, "ap": 1 / 2})
    assert figures["gospa"] == pytest.approx(
        {"total": 5.5 / 4, "location": 2.5 / 4, "missed": 1.5 / 4, "false": 1.5 / 4}
    )
    assert figures["switches"] == 1


def test_a_split_object_is_found_once():
    figures = score_points(labelled(("1111", "5566"))).figures()["objects"]["iou_0.5"]["pooled"]
    assert (figures["precision"], figures["recall"]) == (0.5, 1)


def test_average_precision_takes_the_envelope_and_ignores_the_order_of_ties():
    ranked = Detections(np.array([0.9, 0.8, 0.7, 0.6]), np.array([True, False, True, True]), 4)
    assert ranked.average_precision() == pytest.approx((1 + 3 / 4 + 3 / 4) / 4)
    for correct in ([True, False], [False, True]):
        assert Detections(np.ones(2), np.array(correct), 1).average_precision() == 0.5


def test_without_ids_objects_are_not_available_and_stay_out_of_the_pool():
    with_ids, without = score_points(labelled(*FRAMES)), score_points(labelled(*FRAMES, ids=False))
    assert "not available" in sequence_report({"old": without.figures()})
    pooled = SequenceScore.pool([with_ids, without]).figures()
    assert pooled["frames"] == 8
    assert pooled["objects"] == with_ids.figures()["objects"]


def test_the_crop_the_left_out_classes_dropped_points_and_point_times():
    #             hit behind aside far animal other dropped false
    x = np.array([10, -1, 10, 101, 10, 10, 10, 10.0])
    y = np.array([0, 0, 51, 0, 0, 0, 0, 0.0])
    label = np.array([2, 11, 11, 11, 9, 10, 7, 11])
    ids = np.array([b"a", b"", b"", b"", b"c", b"d", b"b", b""])
    labels = {
        "x_cc": x,
        "y_cc": y,
        "x_seq": x,
        "y_seq": y,
        "label_id": label,
        "track_id": ids,
        "timestamp": np.full(8, 900_000),
    }
    columns = {name: np.ones(1) for name in TrackedObjects.__dataclass_fields__}
    columns |= {
        "id": np.array([4]),
        "classification": np.array([ObjectClass.LARGE_VEHICLE]),
        "position": np.array([[12.0, 0, 0]]),
        "velocity": np.array([[20.0, 0, 0]]),
    }
    result = SimpleNamespace(
        window=SimpleNamespace(
            time=1.0, index=np.delete(np.arange(8), 6), points=SimpleNamespace(offset=np.full(7, -0.1))
        ),
        objects=TrackedObjects(**columns),
        point_id=np.full(7, 4),
        point_moving=np.ones(7, bool),
    )
    figures = score_sequence(labels, [result]).figures()
    assert figures["frames"] == 1
    assert figures["points"]["pooled"] == {"f1": 0.5, "precision": 0.5, "recall": 0.5}
    assert figures["objects"]["gospa"] == {"total": 1.5, "location": 0, "missed": 1.5, "false": 0}
    assert figures["movers"]["by_class"] == {"large_vehicle": 1.0}
