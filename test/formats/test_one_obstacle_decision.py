"""Autoware, Nav2, the chart plotter and the warning all follow `obstacle`, whatever the reason."""

import pytest
from made_results import made_result, make

from pivot_ros.formats.messages.autoware import autoware_objects_message, converter_tracks_message
from pivot_ros.formats.messages.obstacles import obstacles_message
from pivot_ros.formats.nmea.targets import TargetList
from pivot_ros.pipeline.results import Reason
from pivot_ros.pipeline.risk import assess
from pivot_ros.settings.outputs import NmeaSettings, ObstacleSettings
from pivot_ros.settings.risk import RiskSettings


@pytest.mark.parametrize("reason", [Reason.STILL, Reason.NOT_DOMINANT, Reason.GHOST])
@pytest.mark.parametrize("obstacle", [False, True])
def test_every_output_follows_it(reason, obstacle):
    result = made_result((5, 0), (0, 0), own=((0, 0), (5, 0)), reason=[reason], obstacle=[obstacle])
    risks = assess(result, RiskSettings())
    told = [
        risks.dangerous[0],
        autoware_objects_message(make, result, 1.5, b"key").objects,
        converter_tracks_message(make, result, 1.5, b"key").tracks,
        obstacles_message(make, result, ObstacleSettings(still=True)).width,
        TargetList().report(result, risks, NmeaSettings(still=True)),
    ]
    assert [bool(each) for each in told] == [obstacle] * 5
