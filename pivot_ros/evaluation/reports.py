"""Scores as text tables and as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from pivot_ros.evaluation.protocol_scores import IOU_THRESHOLDS

NOT_AVAILABLE = "not available"
GOSPA_TITLES = ("GOSPA", "location", "missed", "false")

Figures = Mapping[str, Any]


def table(titles: Sequence[str], rows: Sequence[Sequence[Any]], labels: int = 1) -> str:
    """The first `labels` columns are set to the left and the others to the right."""
    lines = [list(titles), *([_cell(value) for value in row] for row in rows)]
    lines = [line + [""] * (len(titles) - len(line)) for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    sides = ["<" if number < labels else ">" for number in range(len(widths))]
    layout = "  ".join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
    return "\n".join(layout.format(*line).rstrip() for line in lines)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{3 if abs(value) < 10 else 1}f}"
    return str(value)


def as_json(value: Any) -> str:
    """Undefined figures become null, as JSON has no NaN."""
    return json.dumps(json.loads(json.dumps(value), parse_constant=lambda _: None), indent=2)


def track_report(scores: Mapping[str, Figures]) -> str:
    names = ("f1", "precision", "recall", "hits", "misses", "false_tracks", "switches")
    titles = ("Tracks", "F1", "precision", "recall", "hits", "misses", "false tracks", "id switches")
    rows = [
        (name, *(score[key] for key in names), *score["gospa"].values()) for name, score in scores.items()
    ]
    return "\n\n".join([table((*titles, *GOSPA_TITLES), rows), identity_report(scores), mover_report(scores)])


def identity_report(scores: Mapping[str, Figures]) -> str:
    names = ("hota", "det_a", "ass_a", "idf1")
    rows = [(name, *(score[key] for key in names)) for name, score in scores.items()]
    return table(("Identities", "HOTA", "DetA", "AssA", "IDF1"), rows)


def mover_report(scores: Mapping[str, Figures]) -> str:
    names = ("false_movers_a_minute", "median_delay", "class_right")
    rows = [(name, *(score["movers"][key] for key in names)) for name, score in scores.items()]
    return table(("Movers", "false a minute", "median delay, s", "class right"), rows)


def sequence_report(scores: Mapping[str, Figures]) -> str:
    rates = ("F1", "precision", "recall")
    points = [(name, score["frames"], *_both(score["points"])) for name, score in scores.items()]
    parts = [table(("Moving points", "frames", *_both_titles(*rates)), points), mover_report(scores)]
    objects = {name: score["objects"] for name, score in scores.items() if score["objects"]}
    if objects:
        for iou in IOU_THRESHOLDS:
            rows = [(name, *_both(score[f"iou_{iou}"])) for name, score in objects.items()]
            parts.append(table((f"Objects at IoU {iou}", *_both_titles(*rates, "AP")), rows))
        rows = [(name, *score["gospa"].values(), score["switches"]) for name, score in objects.items()]
        parts.append(table(("Objects, cutoff 3 m", *GOSPA_TITLES, "id switches"), rows))
        parts.append(identity_report(objects))
    if lacking := [name for name in scores if name not in objects]:
        where = ", ".join(lacking) if objects else "these labels"
        parts.append(f"Object F1, AP, GOSPA and identity scores: {NOT_AVAILABLE}; no track_id in {where}")
    return "\n\n".join(parts)


def _both(figures: Figures) -> list[float]:
    return [*figures["macro"].values(), *figures["pooled"].values()]


def _both_titles(first: str, *others: str) -> list[str]:
    return [f"macro {first}", *others, f"pooled {first}", *others]
