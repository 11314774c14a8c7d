"""The count of a watched zone: on chosen objects, on a tracked person, and on a real recording."""

from dataclasses import replace

import numpy as np
import pytest
from made_results import made_result

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.nmea.targets import TargetList
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.finishing import Finisher
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import Cause, Reason
from pivot_ros.pipeline.risk import assess

ROOM = load_settings("people", overrides={"zones.desk.polygon": "2 -1 4 -1 4 1 2 1"})
REASONS = {Cause.MOVING: Reason.NONE, Cause.GHOST: Reason.GHOST}


def watched(*windows, settings=ROOM, period=0.25):
    """Each window is (x, cause, id) of one object, and then changes to the window; or None."""
    finisher, results = Finisher(), []
    for number, given in enumerate(windows):
        x, cause, name, *changes = given or (0, Cause.UNKNOWN, 0)
        reason, time = REASONS.get(cause, Reason.STILL), number * period
        columns = {"id": [name], "cause": [cause], "reason": [reason], "size": [[0.5, 0.5, 0]], "age": [time]}
        result = made_result([x, 0], [0, 0], time=time, **columns)
        window = replace(result.window, **dict(*changes))
        results.append(
            finisher.finish(replace(result, window=window, objects=result.objects[: bool(given)]), settings)
        )
    return results


def story(results):
    zones = [result.zones[0] for result in results]
    assert all(zone.total_entries - zone.total_exits == len(zone.inside) for zone in zones)
    return [
        f"{sign}{name}"
        for zone in zones
        for sign, ids in (("-", zone.exited), ("+", zone.entered))
        for name in ids
    ]


WALK_IN = [(x, Cause.MOVING, 7) for x in np.linspace(0.1, 3, 16)]


def test_a_walker_enters_at_the_edge_and_leaves_just_past_the_other():
    path = np.arange(0.1, 7, 0.25)
    results = watched(*[(x, Cause.MOVING, 7) for x in path])
    assert story(results) == ["+7", "-7"]
    assert [result.zones[0].count for result in results] == [int(2 < x < 4.3) for x in path]
    assert (
        results[7].zones[0].occupied and not results[-1].zones[0].occupied
    )  # by its body, before its centre


def test_swaying_on_the_edge_is_one_entry():
    assert story(watched(*[(2 + 0.2 * np.sin(k), Cause.MOVING, 7) for k in range(60)])) == ["+7"]


def test_a_gap_and_a_new_id_change_no_count():
    results = watched(*WALK_IN, *[None] * 4, *[(3.2, Cause.MOVING, 8)] * 4, *[(3.2, Cause.STOPPED, 8)] * 20)
    assert story(results) == ["+7"] and results[-1].zones[0].inside == (8,)


def test_one_who_vanishes_for_good_exits():
    assert story(watched(*WALK_IN, *[None] * 10)) == ["+7", "-7"]


def test_no_ghost_is_counted_though_it_passed_for_a_mover_once():
    ghost = [(3, Cause.GHOST, 9)] * 20
    results = watched(*ghost, (3, Cause.MOVING, 9), *[(3, Cause.STOPPED, 9)] * 20, *ghost)
    assert story(results) == [] and not results[19].zones[0].occupied


def test_blindness_is_never_clear_and_loses_nobody():
    blind = [(99, Cause.GHOST, 1, {"is_blind": True})] * 20
    results = watched(*blind, *WALK_IN, *blind, None, WALK_IN[-1])
    assert {(each.zones[0].count, each.zones[0].occupied) for each in results if each.window.is_blind} == {
        (None, True)
    }
    assert story(results) == ["+7"]


def test_a_new_epoch_ends_every_stay():
    assert story(watched(*WALK_IN, (99, Cause.GHOST, 1, {"epoch": 1}))) == ["+7", "-7"]


@pytest.mark.parametrize(("far", "is_sent"), [(600, True), (400, False)])
def test_at_sea_a_still_target_in_a_guard_zone_goes_to_the_plotter(far, is_sent):
    settings = load_settings("marine", overrides={"zones.guard.ranges": [100, far]})
    last = watched(*[(500, Cause.UNMAPPED, 3)] * 8, settings=settings, period=2.5)[-1]
    assert bool(TargetList().report(last, assess(last, settings.risk), settings.outputs.nmea)) == is_sent


def walking_in_to_stand(shows_still_points):
    rng = np.random.default_rng(0)
    for time in np.arange(0.01, 20, 0.1):
        person = rng.normal([max(6 - time, 3), 0], 0.15, (10, 2))
        position = np.vstack([person, np.c_[rng.normal(8, 0.05, 10), rng.uniform(-4, 4, 10)]])
        speed = np.append(np.full(10, -np.clip(2 * (3.25 - time), 0, 1)), np.zeros(10))
        rows = np.flatnonzero(shows_still_points | (speed != 0))
        doppler = speed + rng.normal(0, 0.05, 20)
        yield Scan(time, "/radar", "radar", np.c_[position, np.zeros(20)][rows], rows, doppler[rows])


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("shows_still_points", [False, True])
def test_a_tracked_person_who_stops_is_kept(shows_still_points, smooth):
    results = list(Pipeline(ROOM).run(walking_in_to_stand(shows_still_points), smooth))
    assert len(story(results)) == results[-1].zones[0].count == 1
    assert not results[-1].objects.moving.any()


def test_three_real_walkers_are_counted(shared_data):
    settings = load_settings("people", overrides={"zones.room.ranges": "0 12"})
    results = Pipeline(settings).run(
        open_recording(shared_data / "walkers/millieye_three.csv", settings).events()
    )
    assert np.mean([result.zones[0].count == 3 for result in results]) >= 0.85
