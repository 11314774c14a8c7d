"""A marine radar whose video goes on and is wrong, from the harbour to the plotter."""

from dataclasses import replace
from functools import cache

import numpy as np
import pynmea2
import pytest

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.nmea.targets import TargetList
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.risk import assess
from pivot_ros.simulation.harbour import START, HarbourScene
from pivot_ros.simulation.harbour_radar import MarineRadar

FROM, UNTIL = 20.0, 42.0
FAULTS = {
    "frozen": lambda level, last: last,
    "dark": lambda level, last: 0 * level,
    "saturated": lambda level, last: 0 * level + full_scale(),
    "short": lambda level, last: level * (np.arange(level.shape[1]) < 40),
}


@cache
def harbour():
    return list(HarbourScene(duration=60, radar=MarineRadar(rays=512, cells=256)).events())


@cache
def full_scale():
    return max(event.video.level.max() for event in harbour() if isinstance(event, Scan))


def spoilt(spoil):
    last = {}
    for event in harbour():
        if isinstance(event, Scan) and FROM <= event.time - START < UNTIL:
            level = spoil(event.video.level, last[event.video.angle])
            yield replace(event, video=replace(event.video, level=level))
            continue
        if isinstance(event, Scan):
            last[event.video.angle] = event.video.level
        yield event


@pytest.mark.parametrize("fault", FAULTS)
def test_the_plotter_is_told_of_a_failed_radar_and_gets_its_targets_back(fault):
    settings, targets, tracked = load_settings("marine"), TargetList(), {}
    for result in Pipeline(settings).run(spoilt(FAULTS[fault])):
        lines = targets.report(result, assess(result, settings.risk), settings.outputs.nmea)
        told = [pynmea2.parse(line) for line in lines if "TTM" in line]
        tracked[result.window.time - START] = {each.name for each in told if each.status == "T"}

    def between(start, end):
        return set().union(*(names for time, names in tracked.items() if start < time < end))

    assert between(0, FROM) and "RADAR LOST" not in between(0, FROM)
    assert between(FROM + 12, UNTIL) == {"RADAR LOST"}
    assert between(UNTIL + 12, 99) and "RADAR LOST" not in between(UNTIL + 12, 99)
