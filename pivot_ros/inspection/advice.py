"""Finds settings that cure what a survey shows. Each is kept only if a new survey bears it out."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from pivot_ros.formats.bags.recording import BagRecording
from pivot_ros.inspection.survey import Survey
from pivot_ros.pipeline.doppler.evidence import FAULTS
from pivot_ros.settings.dotted_names import override
from pivot_ros.settings.tree import Settings

Changes = dict[str, Any]


@dataclass
class Advice:
    outcome: Survey  # under the advised settings, which it holds
    cured: list[str] = field(default_factory=list)


def advise(first: Survey, survey_with: Callable[[Settings], Survey]) -> Advice:
    """Scans must be placed before their Doppler can be judged, so those cures come first."""
    advice = Advice(first)
    for changes in _placements(first):
        before, trial = advice.outcome, survey_with(override(advice.outcome.settings, changes))
        if trial.counts["scans_used"] > before.counts["scans_used"]:
            advice.cured += [problem for problem in before.problems if problem not in trial.problems]
            advice.outcome = trial
    if changes := _doppler_cures(advice.outcome):
        before, trial = advice.outcome, survey_with(override(advice.outcome.settings, changes))
        if len(_faulty(trial)) < len(_faulty(before)):
            advice.cured += [
                before.verdicts[source].text for source in _faulty(before) if source not in _faulty(trial)
            ]
            advice.outcome = trial
    advice.outcome.settings = override(advice.outcome.settings, _topics(advice.outcome))
    return advice


def radar_labels(found: Survey) -> dict[str, str]:
    """For each topic, the NAME of its `radars.NAME` settings: the one it has, or a free one."""
    labels: dict[str, str] = {}
    for source in found.radars:
        label = found.settings.radar_name(source)
        if label is None:
            label = re.sub(r"\W+", "_", source.removesuffix("/points"), flags=re.ASCII).strip("_") or "radar"
            while label in (*labels.values(), *found.settings.radars):
                label += "_"
        labels[source] = label
    return labels


def _placements(found: Survey) -> Iterator[Changes]:
    if found.counts["scans_used"] == found.counts["scans_received"]:
        return
    if isinstance(found.recording, BagRecording):
        yield {"clock.source": "received"}
    frames = {radar.frame for radar in found.radars.values()}
    if len(frames) == 1 and not found.counts["scans_used"]:  # a lone radar can do without poses
        yield {"frames.fixed": frames.pop()}


def _faulty(found: Survey) -> list[str]:
    return [source for source, verdict in found.verdicts.items() if verdict.finding in FAULTS]


def _doppler_cures(found: Survey) -> Changes:
    changes: Changes = {}
    for source, label in radar_labels(found).items():
        verdict = found.verdicts.get(source)
        # Zeros at the start may be a quiet scene, which is no ground for discarding what follows.
        if verdict and (cure := verdict.changes) and (found.whole or verdict.finding != "all_zero"):
            topic = {} if label in found.settings.radars else {"topic": source}
            changes |= {f"radars.{label}.{name}": value for name, value in (topic | cure).items()}
    return changes


def _topics(found: Survey) -> Changes:
    """What the live node needs besides."""
    recording = found.recording
    changes: Changes = {"node.topics": list(recording.sources)}
    if isinstance(recording, BagRecording) and recording.odometry_topic:
        changes["node.odometry_topic"] = recording.odometry_topic
    return changes
