"""What a chart plotter is told, as read by pynmea2."""

import datetime
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from made_results import made_result

from pivot_ros.core.errors import InputError
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.nmea.targets import TargetList
from pivot_ros.formats.results.nmea import NmeaFile
from pivot_ros.pipeline.geodesy import LocalFrame
from pivot_ros.pipeline.results import AisShips, InputHealth, Reason, State
from pivot_ros.pipeline.risk import assess
from pivot_ros.settings.outputs import NmeaSettings
from pivot_ros.settings.risk import RiskSettings

pynmea2 = pytest.importorskip("pynmea2")
MILE, KNOT = 1852, 1852 / 3600


def parsed(sentences):
    assert all(len(sentence) + 2 <= 82 for sentence in sentences)
    return [pynmea2.parse(sentence, check=True) for sentence in sentences]


def report(targets, result, **settings):
    risks = assess(result, RiskSettings(cpa=100.0, tcpa=600.0))
    return parsed(targets.report(result, risks, NmeaSettings(**settings)))


def receding(ids, time, **changes):
    """The higher its id, the farther an object is."""
    return made_result([(0, 1000 + each) for each in ids], [(0, 5)] * len(ids), time=time, id=ids, **changes)


def statuses(sentences):
    return {int(each.name): each.status for each in sentences}


def test_ttm_is_in_miles_knots_minutes_and_true_degrees(caplog):
    """Both steam at 10 knots, we north and the other west, from 3 miles east and 4 north of us."""
    time = datetime.datetime(2024, 5, 1, 13, 7, 9, 250_000, datetime.timezone.utc)
    result = made_result(
        (3 * MILE, 4 * MILE),
        (-10 * KNOT, 0),
        ((0, 0), (0, 10 * KNOT)),
        time.timestamp(),
        earth=LocalFrame(0, 5),
        id=[417],
    )
    _, ttm = report(TargetList(), result)
    assert (ttm.talker, ttm.sentence_type, ttm.target_number, ttm.name) == ("RA", "TTM", 1, "417")
    numbers = (ttm.distance, ttm.bearing, ttm.speed, ttm.cog, ttm.dist_cpa, ttm.time_cpa)
    assert list(map(float, numbers)) == [5.0, 36.9, 10.0, 270.0, 0.707, 21.0]
    assert (ttm.brg_ref, ttm.cog_unit, ttm.dist_unit, ttm.status, ttm.acquisition) == tuple("TTNTA")
    assert ttm.timestamp.replace(tzinfo=None) == time.time()
    assert not caplog.text
    (relative,) = report(TargetList(), replace(result, window=replace(result.window, earth=None, bow=0.0)))
    assert (relative.brg_ref, relative.cog_unit, float(relative.bearing), float(relative.cog)) == (
        "R",
        "R",
        306.9,
        180,
    )
    assert "relative to the bow" in caplog.text


@pytest.mark.parametrize("place", [(63.44, 10.4), (-33.85, -151.2), (9.99999999, -0.00000001), (0, 180)])
def test_tll_gives_the_position_and_comes_before_ttm(place):
    pytest.importorskip("pyproj")
    earth = LocalFrame(place[0] + 0.01, place[1] - 0.01)
    tll, ttm = report(TargetList(), made_result(earth.metres(*place), (1, 0), earth=earth))
    assert (tll.sentence_type, tll.target_number, tll.target_name) == ("TLL", ttm.target_number, ttm.name)
    assert (tll.latitude, tll.longitude % 360) == pytest.approx(
        (place[0], round(place[1], 6) % 360), abs=1e-6
    )
    assert float(tll.lat[2:]) < 60 and float(tll.lon[3:]) < 60 and tll.target_status == "T"


def test_extreme_values_stay_inside_the_sentence():
    position = [(0, 0), (-1e-3, 1e4), (9e7, 9e7), (np.nan, 0), (5e4, 5e4)]
    velocity = [(1, 0), (1e-5, 1e-5), (-9e3, 9e3), (1, 0), (300, 200)]
    result = made_result(position, velocity, time=-0.001, id=2**62 + np.arange(5))
    here, ahead, *others = report(TargetList(), result)
    assert len(others) == 2 and here.distance > 0 and ahead.bearing == 0 and ahead.time_cpa is None
    assert here.timestamp.replace(tzinfo=None) == datetime.time(0)


def test_a_target_is_acquired_tracked_kept_when_it_halts_and_lost_once():
    targets, vague = TargetList(), [np.eye(6)]
    assert report(targets, receding([7], 0, reason=[Reason.STILL])) == []
    steps = [
        receding([7], 1, covariance=vague),
        receding([7], 2),
        receding([7], 3, covariance=vague, reason=[Reason.STILL]),
        receding([], 4),
        receding([], 5),
    ]
    heard = [each for step in steps for each in report(targets, step)]
    assert [(each.target_number, each.status) for each in heard] == [(1, status) for status in "QTTL"]


def test_still_objects_are_sent_when_dangerous_or_asked_for_and_ghosts_never():
    reasons = [Reason.STILL, Reason.STILL, Reason.GHOST]
    result = made_result([(0, 500), (900, 0), (0, 600)], [(0, 0)] * 3, ((0, 0), (0, 5)), reason=reasons)
    assert set(statuses(report(TargetList(), result))) == {0}
    assert set(statuses(report(TargetList(), result, still=True))) == {0, 1}


def test_reports_keep_their_interval_but_a_new_epoch_is_told_at_once():
    targets = TargetList()
    assert sum(len(report(targets, receding([1], step / 4))) for step in range(10)) == 3
    assert statuses(report(targets, receding([2], 2.5, epoch=1))) == {1: "L", 2: "T"}
    assert statuses(parsed(targets.lose_all())) == {2: "L"} and targets.lose_all() == []


def test_a_number_changes_hands_only_after_its_loss_and_a_rest():
    random, targets = np.random.default_rng(0), TargetList()
    alive, holder, lost_at, reused = list(range(60)), {}, {}, 0
    for time in range(0, 200, 4):
        alive = [each for each in alive if random.random() > 0.1] + list(range(60 + 3 * time, 69 + 3 * time))
        for each in report(targets, receding(alive, time)):
            number = each.target_number
            assert 0 <= number < 100 and holder.setdefault(number, each.name) == each.name
            if each.status == "L":
                del holder[number]
                lost_at[number] = time
            elif number in lost_at:
                assert time - lost_at.pop(number) >= 30
                reused += 1
        assert set(map(int, holder.values())) <= set(alive) and len(holder) + targets.left_out == len(alive)
    assert reused > 50


def test_with_every_number_taken_a_dangerous_target_displaces_the_farthest():
    targets, crowd = TargetList(), list(range(120))
    assert set(statuses(report(targets, receding(crowd, 0)))) == set(range(100)) and targets.left_out == 20
    heard = []
    for time in (1, 2):
        result = receding([*crowd, 2000], time)
        result.objects.velocity[-1] = (0, -10, 0)
        heard.append(statuses(report(targets, result)))
    assert heard[0][99] == "L" and 2000 not in heard[0] and heard[1][2000] == "T"


@pytest.mark.parametrize(
    ("address", "destination"),
    [
        ("", None),
        ("127.0.0.1", ("127.0.0.1", 10110)),
        ("localhost:2000", ("127.0.0.1", 2000)),
        ("[::1]:2000", ("::1", 2000)),
    ],
)
def test_an_address_is_read(address, destination):
    settings = load_settings("marine", overrides={"outputs.nmea.address": address} if address else {})
    assert settings.outputs.nmea.destination() == destination


@pytest.mark.parametrize("address", ["10110", "127.0.0.1:0", "127.0.0.1:70000", "127.0.0.1:x", "a plotter"])
def test_a_bad_address_is_refused_by_name(address):
    with pytest.raises(InputError, match=r"outputs.nmea.address is .* as in 127.0.0.1:10110"):
        load_settings(overrides={"outputs.nmea.address": address})


def test_the_longest_ttm_fits():
    result = made_result((-2e4, 1), (-0.7, 6), ((0, 0), (0, -0.1)), earth=LocalFrame(60, 5), id=[2**40 - 1])
    sentence = TargetList().report(result, assess(result, RiskSettings()), NmeaSettings())[-1]
    assert len(sentence) + 2 in (81, 82)


def with_window(result, **changes):
    return replace(result, window=replace(result.window, **changes))


def with_ais(result, age):
    ships = AisShips(np.array([9]), np.array([""]), np.array([0j]), np.array([5j]), np.array([age]))
    return with_window(replace(result, objects=replace(result.objects, mmsi=np.array([9]))), ships=ships)


def told(targets, result):
    return [(each.target_number, each.name, each.status) for each in report(targets, result)]


def test_a_lost_radar_is_told_at_once_repeated_and_withdrawn_and_its_target_keeps_its_number():
    targets, times = TargetList(), (0, 0.1, 0.2, 1, 1.1, 2)
    heard = [told(targets, with_window(receding([7], time), is_blind=0 < time <= 1)) for time in times]
    target, notice = (1, "7", "T"), (2, "RADAR LOST", "T")
    assert heard == [
        [target],
        [(1, "7", "L"), notice],
        [],
        [notice],
        [(2, "RADAR LOST", "L"), target],
        [target],
    ]


def test_a_radar_that_still_works_keeps_its_targets_beside_the_notice():
    targets, crowd = TargetList(), list(range(120))
    health = InputHealth("bow", True, State.FAILED), InputHealth("stern", True, State.SOUND)
    report(targets, receding(crowd, 0))
    heard = told(targets, with_window(receding(crowd, 1), is_blind=True, health=health))
    shown = {number: name for number, name, status in heard if status == "T"}
    assert set(shown.values()) == {"RADAR LOST", *map(str, range(99))}


def test_a_target_is_sent_while_its_ais_is_stale():
    targets = TargetList()
    heard = [
        told(targets, with_ais(receding([7], time), age)) for time, age in enumerate((20, 40, 20, 2, 40))
    ]
    assert heard == [[], *([(1, "7", status)] for status in "TTLT")]


@pytest.mark.parametrize(
    ("result", "cure"),
    [
        (receding([], 0), "pivot inspect"),
        (receding([7], 0, reason=[Reason.STILL]), "outputs.nmea.still"),
        (with_ais(receding([7], 0), 1.0), "outputs.nmea.with_ais"),
        (receding([7], 0), None),
    ],
)
def test_an_empty_file_says_why_once(tmp_path, caplog, result, cure):
    with closing(NmeaFile(tmp_path / "targets.nmea", NmeaSettings())) as file:
        file.write(result, assess(result, RiskSettings()))
        file.close()
    assert [cure in line for line in caplog.messages if "is empty" in line] == [True] * bool(cure)


def test_the_notice_closes_from_ahead_on_a_true_bearing():
    (notice,) = report(
        TargetList(), with_window(receding([], 0, earth=LocalFrame(60, 5)), bow=0.0, is_blind=True)
    )
    assert (notice.bearing, notice.brg_ref, notice.cog, notice.cog_unit) == (90, "T", 270, "T")
