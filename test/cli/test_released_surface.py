"""What has been released keeps working. Add to this file; never take from it."""

import json
from pathlib import Path

import numpy as np
import pytest

from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.errors import InputError
from pivot_ros.core.points import Points
from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.tracker import Step, Tracker
from pivot_ros.formats.config import load_clutter_map, load_settings
from pivot_ros.formats.objects_message import objects_of
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.results import Cause, Reason, Result, TrackedObjects
from pivot_ros.resources import share_directory
from pivot_ros.ros.interfaces import require_ros

STORED = Path(__file__).with_name("stored")
TIMES = np.arange(16) / 4
OBJECT_FIELDS = """id position velocity covariance size orientation yaw existence detection rate age moving
moving_probability reason"""


def car(time):
    xy = np.random.default_rng(round(4 * time)).normal([20 + 8 * time, 5], 0.5, (12, 2))
    return xy, 8 * xy[:, 0] / np.hypot(*xy.T)


@pytest.fixture
def last_result(tmp_path):
    rows = [np.column_stack([np.full(12, time), *car(time)]) for time in TIMES]
    np.savetxt(tmp_path / "car.csv", np.vstack(rows), "%.6f", ",", header="time,x,y,doppler", comments="")
    settings = load_settings(preset="automotive", config=None, overrides={"moving.min_speed": 1.0})
    pipeline = Pipeline(settings=settings, clutter_map=load_clutter_map(settings=settings))
    *_, last = pipeline.run(events=open_recording(path=tmp_path / "car.csv", settings=settings).events())
    assert pipeline.counts["points_used"] == 12 * len(TIMES)
    return last


def test_the_tracker_and_its_step():
    clutter = ClutterMap(origin=np.zeros(2), cell=100.0, intensity=np.full((1, 1), 1e-3))
    tracker = Tracker(settings=TrackerSettings(detection=0.95), clutter_map=clutter)
    for time in TIMES:
        xy, doppler = car(time)
        step = tracker.step(
            time=time, points=Points.of(position=xy, doppler=doppler, sensor=[0, 0], offset=0)
        )
    assert isinstance(step, Step)
    belief = step.tracks.belief
    assert (step.tracks.id.tolist(), step.owner.tolist()) == ([0], [0] * 12)
    assert step.tracks.existence[0] > 0.99
    assert np.hstack([belief.position, belief.velocity])[0] == pytest.approx([50, 5, 8, 0], abs=0.7)
    assert (belief.covariance.shape, belief.extent.shape) == ((1, 4, 4), (1, 2, 2))
    assert belief.rate[0] == pytest.approx(12, rel=0.3)
    with pytest.raises(InputError, match="time went back"):
        tracker.step(0.0, Points.of(xy))
    tracker.reset()
    steps = [tracker.step(time, Points.of(*car(time))) for time in TIMES[:3]]
    assert steps[-1].tracks.id.tolist() == [1]
    assert issubclass(InputError, ValueError)


def test_the_pipeline_and_its_result(last_result):
    objects = last_result.objects
    assert isinstance(last_result, Result) and isinstance(objects, TrackedObjects)
    assert (last_result.window.time, len(last_result.window.points)) == (TIMES[-1], 12)
    movers = objects[objects.moving]
    assert all(len(getattr(movers, name)) == 1 for name in OBJECT_FIELDS.split())
    assert last_result.point_id.tolist() == [movers.id[0]] * 12 and last_result.point_moving.all()
    assert Reason(movers.reason[0]) is Reason.NONE
    rebuilt = TrackedObjects(**{name: getattr(objects, name) for name in OBJECT_FIELDS.split()})
    assert rebuilt[rebuilt.moving].id.tolist() == movers.id.tolist()


def test_the_reasons_keep_their_values():
    names = "NONE STILL INCONSISTENT_MOTION UNINFORMATIVE_DOPPLER IMPLAUSIBLE_SHAPE NOT_DOMINANT GHOST"
    assert [Reason[name].value for name in names.split()] == list(range(7))


def test_a_published_array_reads_back(last_result):
    pytest.importorskip("rclpy", reason="ROS is not installed")
    require_ros()
    from pivot_ros.formats.objects_message import objects_message
    from pivot_ros.ros.interfaces import make

    read = objects_of(objects_message(make, last_result))
    assert read.position == pytest.approx(last_result.objects.position)


@pytest.mark.parametrize("stored", sorted(STORED.glob("msg-*/*.msg")), ids=lambda file: file.stem)
def test_a_released_message_keeps_its_definition(stored):
    def declarations(file):
        lines = (line.partition("#")[0].split() for line in file.read_text(encoding="utf-8").splitlines())
        return [line for line in lines if line]

    assert declarations(share_directory() / "msg" / stored.name) == declarations(stored)


def test_every_released_setting_is_accepted():
    file = STORED / "settings-0.1.json"
    assert len(json.loads(file.read_text())) == 96
    settings = load_settings(config=file)
    assert (settings.tracker.motion.noise, settings.moving.reunite, settings.window.length) == (0.03, 30, 0)


def test_the_settings_of_a_room_run_with_0_2_are_accepted_and_get_a_rooms_map():
    settings = load_settings(config=STORED / "settings-0.2.json")
    assert settings == load_settings("people")
    assert settings.map.cell_in(settings.moving.world) == 0.15


def test_the_causes_keep_their_values():
    sent = "UNKNOWN MOVING STOPPED HELD OCCUPIED DOUBTFUL UNMAPPED"
    withheld = "GHOST CLUTTER UNOCCUPIED OTHER_HEIGHT NEVER_MOVED"
    assert [Cause[name].value for name in f"{sent} {withheld}".split()] == [*range(7), *range(64, 69)]


def test_the_tracker_settings_keep_their_positional_order():
    released = "backend dimensions max_objects gate iterations tolerance refine merge forget_to_prior"
    released += " detection learn motion rate shape doppler birth clutter existence"
    assert list(vars(TrackerSettings()))[:18] == released.split()
