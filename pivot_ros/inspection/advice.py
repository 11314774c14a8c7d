"""Finds settings that cure what a survey shows. Each is kept only if a trial bears it out."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from pivot_ros.formats.bags.recording import BagRecording
from pivot_ros.inspection.learning import Learning
from pivot_ros.inspection.survey import Survey
from pivot_ros.settings.dotted_names import override
from pivot_ros.settings.tree import Settings

Changes = dict[str, Any]

CLEAR_GAIN = 0.02  # of consistency, that a change of the settings must gain


@dataclass
class Advice:
    outcome: Survey  # under the advised settings, which it holds
    learning: Learning
    cured: list[str] = field(default_factory=list)
    not_advised: dict[str, str] = field(default_factory=dict)  # the outcome of its trial, by each warning


def advise(
    first: Survey, survey_with: Callable[[Settings], Survey], track_with: Callable[[Settings], Learning]
) -> Advice:
    """Scans must be placed before their Doppler can be judged, so those cures come first."""
    found, cured = first, []
    for changes in _placements(first):
        trial = survey_with(override(found.settings, changes))
        if trial.counts["scans_used"] > found.counts["scans_used"]:
            cured += [problem for problem in found.problems if problem not in trial.problems]
            found = trial
    advice = Advice(found, track_with(found.settings), cured)
    settings = found.settings
    for warning, changes in _doppler_cures(found):
        settings = _try_cure(advice, settings, warning, changes, track_with)
    if settings != found.settings:
        advice.outcome = survey_with(settings)
    if first_values := advice.learning.settings():
        primed = override(settings, first_values)
        if track_with(primed).consistency > advice.learning.consistency + CLEAR_GAIN:
            settings = primed
    advice.outcome.settings = override(settings, _topics(advice.outcome))
    return advice


def _try_cure(
    advice: Advice,
    settings: Settings,
    warning: str,
    changes: Changes,
    track_with: Callable[[Settings], Learning],
) -> Settings:
    """Returns the better settings."""
    changed = override(settings, changes)
    trial = track_with(changed)
    gain = trial.consistency - advice.learning.consistency
    if gain > CLEAR_GAIN:
        advice.cured.append(warning)
        advice.learning = trial
        return changed
    is_worse = gain < -CLEAR_GAIN
    advice.not_advised[warning] = "it makes the tracks worse" if is_worse else "the tracks do not tell"
    return settings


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


def _doppler_cures(found: Survey) -> Iterator[tuple[str, Changes]]:
    """Each with the warning that names it."""
    for source, label in radar_labels(found).items():
        verdict = found.verdicts.get(source)
        # Zeros at the start may be a quiet scene, which is no ground for discarding what follows.
        if verdict and (cure := verdict.changes) and (found.whole or verdict.finding != "all_zero"):
            topic = {} if label in found.settings.radars else {"topic": source}
            yield verdict.text, {f"radars.{label}.{name}": value for name, value in (topic | cure).items()}


def _topics(found: Survey) -> Changes:
    """What the live node needs besides."""
    recording = found.recording
    changes: Changes = {"node.topics": list(recording.sources)}
    if isinstance(recording, BagRecording) and recording.odometry_topic:
        changes["node.odometry_topic"] = recording.odometry_topic
    return changes
