from dataclasses import replace

import numpy as np
import pytest
from made_results import made_result

from pivot_ros.pipeline.alarms import Alarms
from pivot_ros.pipeline.events import AisReport
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.results import Reason
from pivot_ros.pipeline.ship.ais import AisMatcher, AisTable, is_shown_by_ais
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


class Watch:
    """Ship 1's reports, and the targets that they name. Places and velocities are east + i north."""

    def __init__(self):
        self.table, self.matcher, self.earth = AisTable(), AisMatcher(), LocalFrame(60.0, 5.0)

    def hear(self, time, place, velocity, delay=0.0, mmsi=1):
        degrees = 60 + place.imag / 111_412.3, 5 + place.real / 55_800
        self.table.add(
            AisReport(time, mmsi, *degrees, abs(velocity), np.pi / 2 - np.angle(velocity), delay=delay)
        )

    def names(self, time, *targets, own=((0, 0), (0, 0))):
        columns = (np.c_[column.real, column.imag] for column in np.array(targets, complex).T)
        result = made_result(*columns, own, time, earth=self.earth)
        window = replace(result.window, ships=self.table.ships(time, self.earth))
        self.result = self.matcher.match(replace(result, window=window))
        return self.result.objects.mmsi.tolist()

    def withholds(self, is_sent=False):
        return is_shown_by_ais(self.result, np.array(is_sent))[0]


def test_a_report_stays_with_its_ship_and_withholds_it_only_while_fresh():
    watch = Watch()
    watch.hear(0, 900j, 5)
    assert watch.names(0, (900j, 5)) == [1] and watch.withholds() and watch.withholds(is_sent=True)
    assert watch.names(20, (100 + 900j, 5)) == [1] and watch.withholds() and not watch.withholds(is_sent=True)
    assert watch.names(30, (100 + 950j, 5j), (150 + 900j, 5)) == [0, 0]  # it has turned, and another is there
    assert watch.names(60, (300 + 900j, 5)) == [1] and not watch.withholds()


@pytest.mark.parametrize(("velocity", "name"), [(5, 0), (0, 1)])
def test_an_overdue_report_names_no_new_target(velocity, name):
    watch = Watch()
    watch.hear(0, 900j, velocity)
    assert watch.names(100, (100 * velocity + 900j, velocity)) == [name]


def test_a_late_report_names_its_ship_and_not_the_follower_and_yields_to_a_newer_one():
    watch = Watch()
    watch.hear(0, 900j, 5, delay=50)
    assert watch.names(0, (250 + 900j, 5), (900j, 5)) == [1, 0] and not watch.withholds()
    watch.hear(1, 255 + 900j, 5)
    watch.hear(2, 10 + 900j, 5, delay=50)
    assert watch.names(2, (260 + 900j, 5)) == [1] and watch.withholds()


def test_a_report_without_a_velocity_goes_by_place():
    watch = Watch()
    watch.hear(0, 900j, np.nan)
    assert watch.names(25, (200 + 900j, 8), (900j, 8)) == [1, 0]


@pytest.mark.parametrize(("place", "name"), [(0j, 0), (50j, 1)])
def test_our_own_report_names_no_neighbour(place, name):
    watch = Watch()
    watch.hear(0, place, 5)
    assert watch.names(0, (50j, 5), own=((0, 0), (5, 0))) == [name]


def test_a_feed_of_thousands_of_ships_pushes_out_none():
    watch = Watch()
    for mmsi in range(1, 8000):
        watch.hear(0, 900j + 200 * (mmsi - 1), 5, mmsi=mmsi)
    assert watch.names(0, (900j, 5)) == [1]
