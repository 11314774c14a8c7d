"""Words a survey as the comments of a ROS parameter file, so that the whole text is a config."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import yaml

from pivot_ros.formats.bags.recording import BagRecording
from pivot_ros.inspection.advice import Advice, radar_labels
from pivot_ros.inspection.learning import Learning
from pivot_ros.inspection.survey import RadarSurvey, Survey, high_of, median_of
from pivot_ros.settings.dotted_names import flatten
from pivot_ros.settings.tree import Settings

_INDOOR_REACH = 25.0  # m
# Metres within which a radar cannot be watching a road or the sea, whatever its rate and Doppler
_ROOM_REACH = 10.0
# Metres beyond which only a radar for roads or the sea has points, even of noise
_ROAD_REACH = 100.0
# Doppler beyond that of people and their limbs, in m/s
_ROAD_SPEED = 6.0


def report(advice: Advice, preset: str, preset_settings: Settings, seconds: float) -> str:
    """The config holds whatever differs from the preset."""
    found, learning = advice.outcome, advice.learning
    problems = [
        problem for problem in found.problems + learning.problems if problem not in advice.not_advised
    ]
    sections = {
        "Topics": _topics(found),
        **{
            f"Radar {source}": [*_radar(found, source), *_learned(found, learning, source)]
            for source in sorted(found.radars)
        },
        "Frames": _frames(found),
        "Cured by the settings below": advice.cured,
        "Tried, and not advised": [f"{why}: {warning}" for warning, why in advice.not_advised.items()],
        "Still to see to": [*dict.fromkeys(problems), *_mounts_to_measure(found)],
        "Result": _result(found, preset, seconds),
    }
    lines = [_title(found)]
    for heading, body in sections.items():
        if entries := [f"  {entry}" for entry in body]:
            lines += ["", heading, *entries]
    comments = "".join(f"# {_printable(line)}".rstrip() + "\n" for line in lines)
    return comments + _config(found.settings, preset_settings)


def _title(found: Survey) -> str:
    recording = found.recording
    scans = "" if recording.scan_count is None else f", {recording.scan_count} scans"
    return f"{recording.name}: {recording.kind}, {recording.duration or 0:.1f} s{scans}"


def _topics(found: Survey) -> Iterator[str]:
    if isinstance(recording := found.recording, BagRecording):
        width = max(map(len, recording.bag.types))
        roles = dict.fromkeys(recording.pose_topics, "poses") | dict.fromkeys(recording.sources, "radar")
        for topic, kind in sorted(recording.bag.types.items()):
            role = roles.get(topic, "unused")
            yield f"{topic:{width}}  {role:6} {recording.bag.counts[topic]:7}  {kind}"


def _radar(found: Survey, source: str) -> Iterator[str]:
    radar = found.radars[source]
    yield f"layout:  {found.recording.layout_of(source)}"
    yield f"frame:   {radar.frame or 'the fixed frame'}"
    yield "rate:    " + (f"{1 / radar.interval:.3g} Hz" if radar.interval > 0 else "unknown")
    if video := radar.video:
        turn = f"a turn in {video.period:.2f} s" if video.period else "no scan_time"
        rays, cells = video.level.shape
        yield f"video:   {rays} rays of {cells} cells out to {video.far:.0f} m, {turn}"
        if source in found.beam_widths:
            yield f"beam:    echoes are {math.degrees(found.beam_widths[source]):.1f} degrees wide"
        yield f"stamps:  {_clock(radar) or 'as sent'}"
        return
    if source in found.periods:
        yield f"turn:    {found.periods[source]:.2f} s, sent in pieces"
    reach = f", out to {high_of(radar.reach):.0f} m" if radar.reach and radar.is_located else ""
    invalid = f"; {radar.invalid / (radar.invalid + sum(radar.points)):.1%} invalid" if radar.invalid else ""
    yield f"points:  {np.mean(radar.points):.0f} a scan{reach}{invalid}"
    if clock := _clock(radar):
        yield f"stamps:  {clock}"
    if not radar.doppler:
        yield "Doppler: none; if a field holds it, name that in radar.doppler_field"
    elif (verdict := found.verdicts.get(source)) and verdict.finding != "unknown":
        sign = "sign confirmed; " if verdict.finding == "consistent" and radar.doppler == "raw" else ""
        yield f"Doppler: {radar.doppler}; {sign}{verdict.text}"
        if verdict.finding == "consistent":
            sides = "y points left" if source in found.sided else "a check that y points left needs turns"
            yield f"sides:   {sides}"
    else:
        yield f"Doppler: taken as {radar.doppler} and positive when receding; a check needs poses in motion"


def _learned(found: Survey, learning: Learning, source: str) -> Iterator[str]:
    yield from _calibration(learning.calibrations.get(source, {}))
    if source in learning.radars:
        yield from _sensor_statistics(learning.radars[source], bool(found.radars[source].doppler))


def _calibration(values: Mapping[str, float]) -> Iterator[str]:
    if "speed_scale" in values:
        yield f"speed:   {values['speed_scale']:.3f} times the stated one, by Doppler"
    if "yaw_error" in values:
        yield f"yaw:     {math.degrees(values['yaw_error']):+.2f} degrees anticlockwise from its mount's"
    if "delay" in values:
        yield f"delay:   stamped {values['delay']:+.3f} s after the pose that fits its Doppler"


def _sensor_statistics(values: Mapping[str, float], has_doppler: bool) -> Iterator[str]:
    doppler = f", {values['doppler_noise']:.2g} m/s in Doppler" if has_doppler else ""
    bearing = f"{values['bearing_noise']:.2g} rad in bearing"
    seen = values["range_noise_seen"]
    capped = f" ({seen:.2g} m with the lengths of objects)" if seen > values["range_noise"] else ""
    yield f"noise:   {values['range_noise']:.2g} m in range{capped}, {bearing}{doppler}"
    yield (
        f"objects: {values['points']:.2g} points a step, seen in {values['detection']:.0%} of the steps, "
        f"among {values['clutter']:.0f} other points"
    )


def _clock(radar: RadarSurvey) -> str:
    stamps = np.array(radar.stamps)
    if len(stamps) > 1 and (stamps == stamps[0]).all():
        return f"all {stamps[0]:.15g}"
    references = {"the time of recording": radar.received, "the newest pose": radar.pose_stamps}
    offsets = {name: median_of(stamps - times) for name, times in references.items()}
    return ", ".join(
        f"{offset:+.3f} s from {name}" for name, offset in offsets.items() if math.isfinite(offset)
    )


def _frames(found: Survey) -> Iterator[str]:
    yield f"tracking in {found.fixed_frame}"
    if found.earth:
        yield f"x is east and y north of {found.earth.latitude:.6f}, {found.earth.longitude:.6f}"
    for (parent, child), transform in sorted(found.transforms.items()):
        place = ", ".join(f"{value:.2f}" for value in transform.translation)
        yield f"{parent} -> {child}: " + (f"static, at {place} m" if transform.static else "moving")
    if not found.transforms:
        yield "no TF and no odometry"


def _mounts_to_measure(found: Survey) -> Iterator[str]:
    """No recording tells where a radar sits, and a made-up mount would give wrong tracks in silence."""
    if found.counts["scans_dropped_no_transform"]:
        placed = {child for _, child in found.transforms}
        for source, label in radar_labels(found).items():
            if found.radars[source].frame not in placed and not found.settings.radar_for(source).mount:
                yield f"add under radars: {label}: {{topic: {source}, mount: [X, Y, Z, ROLL, PITCH, YAW]}}"


def _result(found: Survey, preset: str, seconds: float) -> Iterator[str]:
    part = "" if found.whole else f" of the first {seconds:g} s"
    used, received = found.counts["scans_used"], found.counts["scans_received"]
    yield f"with --preset {preset} and this file as --config, {used} of the {received} scans{part} are used"
    radars = found.radars.values()
    if preset.startswith("automotive") and radars:
        if any(radar.video for radar in radars):
            yield "video suggests --preset marine"
        elif all(not radar.doppler and radar.is_slow and not _sees_one_room(radar) for radar in radars):
            yield "slow scans without Doppler suggest --preset marine"
        elif all(_sees_one_room(radar) or _is_indoors(radar) for radar in radars):
            yield "the short range suggests --preset people"


def _sees_one_room(radar: RadarSurvey) -> bool:
    """Its Doppler may be that of noise or of a fan, which fills the whole span."""
    return high_of(radar.reach) < _ROOM_REACH


def _is_indoors(radar: RadarSurvey) -> bool:
    """Noise and echoes of echoes may lie far beyond a room, but then all that moves is near."""
    if high_of(radar.speeds) > _ROAD_SPEED:
        return False
    reach = high_of(radar.reach)
    return reach < _INDOOR_REACH or (reach < _ROAD_REACH and high_of(radar.moving_reach) < _INDOOR_REACH)


def _config(settings: Settings, base: Settings) -> str:
    usual, values = flatten(base), flatten(settings)
    tree: dict[str, Any] = {}
    for name, value in values.items():
        *sections, leaf = name.split(".")
        inherited = values[f"radar.{leaf}"] if name.startswith("radars.") else usual.get(name, ())
        if value != inherited or name == "node.topics":
            branch = tree
            for section in sections:
                branch = branch.setdefault(section, {})
            branch[leaf] = list(value) if isinstance(value, tuple) else value
    return yaml.safe_dump({"/**": {"ros__parameters": tree}}, sort_keys=False)


def _printable(line: str) -> str:
    """A name in a recording must not end its comment, nor steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in line)
