from dataclasses import replace

import numpy as np
import pytest
from made_results import made_result

from pivot_ros.pipeline.alarms import Alarms
from pivot_ros.pipeline.events import AisReport
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.results import Reason
from pivot_ros.pipeline.ship.ais import AisMatcher, AisTable
from pivot_ros.settings.risk import RiskSettings

LIMITS = RiskSettings(cpa=300.0, tcpa=600.0)


def flags(scene, turns=60):
    alarms = Alarms()
    return np.array([alarms.decide(scene(2.5 * turn), LIMITS).dangerous[0] for turn in range(turns)])


def test_velocity_noise_makes_no_still_thing_dangerous():
    noise = np.random.default_rng(0).normal

    def moored(t):
        own = (0, 0), noise(0, 0.1, 2)
        return made_result((100, 50), noise(0, 0.8, 2), own, t, reason=[Reason.STILL], age=[t])

    assert not flags(moored).any()


def test_a_buoy_ahead_is_flagged_once_it_has_lasted():
    def ahead(t):
        return made_result((900, 0), (0, 0), ((4 * t, 0), (4, 0)), t, reason=[Reason.STILL], age=[t])

    assert flags(ahead).tolist() == [False] * 4 + [True] * 56


def test_an_alarm_at_the_limit_does_not_flicker_and_clears_after_the_pass():
    noise = np.random.default_rng(0).normal
    alarm = flags(lambda t: made_result((500 - 5 * t, 285), (-5, noise(0, 0.2)), time=t))
    assert np.count_nonzero(np.diff(alarm)) == 2 and alarm[10:40].all() and not alarm[46:].any()


def test_a_near_danger_waits_less():
    assert flags(lambda t: made_result((150 - 10 * t, 0), (-10, 0), time=t), 2).tolist() == [False, True]


@pytest.mark.parametrize("east", [0.0, 1.9])
def test_ais_is_matched_by_place_and_velocity_in_any_frame(east):
    earth, table, turn = LocalFrame(60.0, 5.0, 0j, east), AisTable(), np.exp(1j * east)
    ships = {1: (2000j, 5), 2: (2020j, -5), 3: (3000 + 0j, 5j), 4: (-900 + 0j, 5)}
    for mmsi, (place, velocity) in ships.items():
        then = place - 30 * velocity
        degrees = 60 + then.imag / 111_412.3, 5 + then.real / 55_800
        table.add(
            AisReport(-30.0 if mmsi < 4 else -500.0, mmsi, *degrees, 5.0, np.pi / 2 - np.angle(velocity))
        )
    targets = np.array([(2015j, 5), (2005j, -5), (3000, -5j), (-900, 5), (2040j, 5)]) * turn
    result = made_result(*(np.c_[column.real, column.imag] for column in targets.T), earth=earth)
    result = replace(result, window=replace(result.window, ships=table.ships(0.0, earth)))
    assert AisMatcher().match(result).objects.mmsi.tolist() == [1, 2, 0, 0, 0]
