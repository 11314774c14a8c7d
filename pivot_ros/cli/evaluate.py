"""`pivot evaluate`: scores against RadarScenes labels or a truth file."""

from __future__ import annotations

import argparse
import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pivot_ros.cli.batch import add_batch_options, run_batch
from pivot_ros.cli.options import add_settings_options, add_smooth_option, settings_from
from pivot_ros.core.errors import InputError
from pivot_ros.evaluation.protocol import score_sequence
from pivot_ros.evaluation.protocol_scores import SequenceScore
from pivot_ros.evaluation.replay import replay
from pivot_ros.evaluation.reports import as_json, sequence_report, track_report
from pivot_ros.evaluation.track_files import (
    TRUTH_SUFFIX,
    holds_tracks,
    read_tracks,
    read_truth,
    truth_beside,
    without_truth,
)
from pivot_ros.evaluation.track_scores import CUTOFF, MIN_SPEED, TrackScore, score_tracks
from pivot_ros.formats.radarscenes import SPLITS, read_labels, sequences_of
from pivot_ros.formats.recording import whole_recording
from pivot_ros.formats.source import RADARSCENES_POINTS
from pivot_ros.settings.tree import Settings
from pivot_ros.simulation.track_tables import Tracks, Truth

log = logging.getLogger(__name__)

EXAMPLE = """pivot evaluate RadarScenes/data --split validation
  pivot evaluate results/tracks.csv --truth boats.truth.csv --cutoff 30"""
POOLED = "all"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        type=Path,
        metavar="INPUT",
        help=f"RadarScenes sequences or their data folder; a recording with NAME{TRUTH_SUFFIX} beside it; "
        "or, with --truth, a tracks.csv or any recording",
    )
    parser.add_argument("--split", choices=SPLITS, help="of a RadarScenes data folder (default: all)")
    parser.add_argument("--json", action="store_true", help="print JSON instead of tables")
    group = parser.add_argument_group("against a truth file")
    group.add_argument("--truth", type=Path, metavar="FILE", help="a CSV file of time, id, x, y")
    group.add_argument(
        "--cutoff", type=float, default=CUTOFF, metavar="M", help="furthest match (default: %(default)g m)"
    )
    group.add_argument(
        "--min-speed",
        type=float,
        default=MIN_SPEED,
        metavar="M/S",
        help="slower objects need no track; 0 scores still tracks and objects too (default: %(default)g)",
    )
    group.add_argument(
        "--pool", action="store_true", help="the files of tracks are all one tracker's, so add the row `all`"
    )
    add_smooth_option(parser)
    add_settings_options(parser)
    add_batch_options(parser)


def run(args: argparse.Namespace) -> int:
    if not 0 < args.cutoff < math.inf or not 0 <= args.min_speed < math.inf:
        raise InputError("--cutoff must be a number above 0, and --min-speed one of 0 or more")
    inputs = _expand(args.inputs, args.split)
    if args.pool and args.truth:
        raise InputError(
            "tracks of one truth are not pooled; leave out --pool, "
            f"or --truth and give each its own NAME{TRUTH_SUFFIX}"
        )
    truth = read_truth(args.truth) if args.truth else None
    settings = settings_from(args)
    job = EvaluateJob(settings, truth, args.cutoff, args.min_speed, args.smooth, progress=len(inputs) == 1)
    outcomes = run_batch(job, inputs, args)
    namesakes = len({path.name for path in inputs} - {"", POOLED}) < len(inputs)
    scores = {
        str(outcome.input.absolute()) if namesakes else outcome.input.name: outcome.value
        for outcome in outcomes
        if not outcome.error
    }
    scored = [outcome.input for outcome in outcomes if isinstance(outcome.value, TrackScore)]
    is_one_tracker = args.pool or not any(map(_written_tracks, scored))
    sequences = _figures(scores, SequenceScore, is_one_tracker=True)
    tracks = _figures(scores, TrackScore, is_one_tracker)
    failed = {str(outcome.input): outcome.error for outcome in outcomes if outcome.error}
    if args.json:
        print(as_json({"sequences": sequences, "tracks": tracks, "failed": failed}))
    else:
        reports = []
        if sequences:
            reports.append(sequence_report(sequences))
        if tracks:
            reports.append(track_report(tracks))
        if failed:
            reports.append(f"Failed and left out: {', '.join(failed)}")
        print("\n\n".join(reports))
    return int(bool(failed))


@dataclass(frozen=True)
class EvaluateJob:
    settings: Settings
    truth: Truth | None
    cutoff: float
    min_speed: float
    smooth: bool
    progress: bool

    def __call__(self, path: Path) -> SequenceScore | TrackScore:
        if not path.exists():
            raise InputError(f"{path} does not exist; give a recording or a tracks.csv")
        if self.truth is None and (path / RADARSCENES_POINTS).is_file():
            return score_sequence(read_labels(path), replay(path, self.settings, self.progress, self.smooth))
        if self.truth is None and not truth_beside(path).is_file():
            raise InputError(f"{path} has no truth; pass --truth FILE, or save it as {truth_beside(path)}")
        truth = read_truth(truth_beside(path)) if self.truth is None else self.truth
        tracks = self._tracks(path)
        _check_overlap(tracks, truth)
        score = score_tracks(tracks, truth, self.cutoff, self.min_speed)
        if score.false_tracks and score.misses and not score.hits:
            log.warning("no track is within %g m of the truth; check its frame, and --cutoff", self.cutoff)
        return score

    def _tracks(self, path: Path) -> Tracks:
        if written := _written_tracks(path):
            if self.smooth:
                raise InputError(
                    f"{written} holds no points to smooth; give the recording, or leave out --smooth"
                )
            return read_tracks(written)
        return Tracks.of_results(replay(path, self.settings, self.progress, self.smooth))


def _written_tracks(path: Path) -> Path | None:
    """The file of tracks that an input is or holds. Any tracker may have written it."""
    file = path / "tracks.csv" if path.is_dir() else path
    return file if holds_tracks(file) else None


def _expand(inputs: list[Path], split: str | None) -> list[Path]:
    """A data folder stands for its sequences."""
    paths: list[Path] = []
    for path in without_truth(inputs):
        if split or any(path.glob("sequence_*/")) or any(path.glob("data/sequence_*/")):
            paths += sequences_of(path, split or "all")
        else:
            paths.append(whole_recording(path))
    return list({path.resolve(): path for path in paths}.values())


def _check_overlap(tracks: Tracks, truth: Truth) -> None:
    if len(tracks) and (tracks.time.min() > truth.time.max() + 1 or tracks.time.max() < truth.time.min() - 1):
        spans = (f"{table.time.min():.3f} to {table.time.max():.3f} s" for table in (tracks, truth))
        raise InputError("the tracks span {} and the truth {}; put both on one clock".format(*spans))


def _figures(scores: Mapping[str, Any], kind: Any, is_one_tracker: bool) -> dict[str, dict[str, Any]]:
    """Those of one kind of score, and of all of them together where one tracker gave several."""
    chosen = {name: score for name, score in scores.items() if isinstance(score, kind)}
    if len(chosen) > 1 and is_one_tracker:
        chosen[POOLED] = kind.pool(list(chosen.values()))
    return {name: score.figures() for name, score in chosen.items()}
