import threading

import pytest
import yaml
from live_rig import ERROR, UNHURRIED, movers
from live_scene import START, TOPIC, drive, mount

from pivot_ros.formats.config import load_settings, preset_names, preset_path, read_parameters
from pivot_ros.ros.interfaces import make
from pivot_ros.settings.dotted_names import describe


def workers():
    return [thread for thread in threading.enumerate() if thread.name == "pivot_worker"]


def test_every_transition_repeats_without_leaving_a_thread_or_a_topic(start):
    rig = start({"autostart": False})
    assert rig.state == "unconfigured"
    for _ in range(3):
        assert rig.transition("configure") and rig.state == "inactive"
        assert not workers() and not rig.probe.count_subscribers(TOPIC)
        assert rig.transition("activate") and rig.state == "active"
        assert len(workers()) == 1
        rig.sent = 0
        rig.heard["objects"].clear()
        rig.wait(lambda: rig.listener.is_ready and not rig.count("scans_received"))
        rig.send([mount(), *drive(1.0)])
        rig.wait(lambda: rig.heard["objects"])
        assert rig.transition("deactivate") and rig.transition("cleanup")
        assert not workers()
        rig.wait(lambda: not rig.probe.count_publishers("/pivot_tracker/objects"))
        rig.wait(lambda: not rig.probe.count_subscribers(TOPIC))
    assert rig.transition("shutdown") and rig.state == "finalized"


def test_shutdown_while_active_ends_the_worker(start):
    rig = start()
    assert rig.state == "active" and rig.transition("shutdown")
    assert rig.state == "finalized" and not workers()


def test_a_transition_that_is_not_possible_is_refused_and_harms_nothing(start):
    rig = start()
    configure = make("lifecycle_msgs/msg/Transition", id=1)
    assert not rig.call("lifecycle_msgs/srv/ChangeState", "change_state", transition=configure).success
    assert not rig.transition("cleanup")
    assert rig.state == "active"


def test_an_exception_in_a_transition_is_logged_and_leaves_the_node_unconfigured(start, monkeypatch, caplog):
    rig = start({"autostart": False})
    assert rig.transition("configure")
    with monkeypatch.context() as patch:
        patch.setattr("pivot_ros.ros.node.lifecycle.Inputs", lambda *_: 1 / 0)
        assert not rig.transition("activate")
    assert rig.state == "unconfigured" and not workers()
    assert "activate failed: division by zero" in caplog.text
    assert rig.transition("configure") and rig.transition("activate")


@pytest.mark.parametrize(
    ("name", "bad", "words", "good"),
    [
        ("window.length", -1.0, "use at least 0", 1),
        ("node.budget", "soon", "use a finite number", 0.1),
        ("node.topics", ["two words"], "use letters", ["/radar/points"]),
        ("node.topics", [f"/radar_{n}" for n in range(500)], "at most 256", ["/radar/points"]),
        ("window.lenght", 0.1, "did you mean window.length", None),
        ("widnow.length", 0.1, "did you mean window.length", None),
    ],
)
def test_a_bad_parameter_fails_configure_by_name_until_it_is_mended(start, name, bad, words, good):
    rig = start({name: bad})
    assert rig.state == "unconfigured"
    assert rig.says(name, words).level == ERROR
    assert rig.set(name, good).successful
    assert rig.transition("configure")


def test_global_parameters_for_other_nodes_are_named_and_left_alone(start, caplog):
    caplog.set_level("INFO", "pivot_ros")
    rig = start({"wheel_base": 2.7, "vehicle.limits": [1.0, 2.0], "tracker.backend": "numpy"})
    assert rig.state == "active" and "other nodes: vehicle.limits, wheel_base" in caplog.text
    assert rig.wait(lambda: rig.listener.values.get("why_not_numba")) == "tracker.backend is set to numpy"


def test_every_setting_is_a_parameter_with_its_help_and_range(start):
    rig = start({"autostart": False, "radars.front.topic": "/front"})
    entries = describe(rig.settings)
    names = [entry.name for entry in entries] + ["radars.front.doppler_sign"]
    found = rig.call("rcl_interfaces/srv/DescribeParameters", "describe_parameters", names=names).descriptors
    assert len(found) == len(names)
    assert all(entry.spec.help in each.description for entry, each in zip(entries, found, strict=False))
    limits = found[names.index("window.length")].floating_point_range[0]
    assert (limits.from_value, limits.to_value) == (0.0, 60.0)


def parameter_values(rig, names):
    return [rig.tracker.get_parameter(name).value for name in names]


def as_parameters(settings):
    return {
        each.name: list(each.value) if isinstance(each.value, tuple) else each.value
        for each in describe(settings)
    }


def test_a_dump_of_the_parameters_loads_again_with_its_empty_lists(start, tmp_path):
    values = as_parameters(load_settings(overrides={"window.length": 0.1})) | UNHURRIED
    assert [] in values.values()
    dump = tmp_path / "dump.yaml"
    dump.write_text(yaml.safe_dump({"/pivot_tracker": {"ros__parameters": values}}))
    rig = start(ros_args=["--params-file", str(dump)])
    assert rig.state == "active" and parameter_values(rig, values) == list(values.values())


@pytest.mark.parametrize("preset", preset_names())
def test_a_preset_is_a_ros_parameter_file(start, preset):
    rig = start({"autostart": False}, ros_args=["--params-file", str(preset_path(preset))])
    expected = as_parameters(load_settings(preset))
    names = sorted(read_parameters(preset_path(preset)).keys() - UNHURRIED.keys())
    assert parameter_values(rig, names) == [expected[name] for name in names]
    assert rig.transition("configure")


def test_only_safe_parameters_change_while_running(start):
    rig = start()
    events = [mount(), *drive(6.0)]
    rig.send(events[:121])
    rig.wait(lambda: any(len(movers(message)) for message in rig.heard["objects"]))
    refusal = rig.set("window.length", 0.1)
    assert not refusal.successful and "window.length" in refusal.reason
    assert not rig.set("moving.min_speed", -1.0).successful
    assert rig.set("moving.min_speed", 50).successful
    rig.send(events[121:])
    last = rig.finish()[-1]
    assert last.objects and not len(movers(last))


def test_deactivation_in_mid_window_waits_for_it_and_drops_the_rest(start, gate):
    rig = start()
    rig.send([mount(), *drive(2.0)])
    assert gate.entered.wait(60)
    worker = rig.tracker._worker
    opener = threading.Thread(target=lambda: rig.wait(lambda: worker._stopping) and gate.open.set())
    opener.start()
    assert rig.transition("deactivate") and not workers()
    opener.join()
    rig.says("inactive")
    assert rig.count("windows_tracked") == 1
    assert rig.count("scans_tracked") + rig.count("scans_dropped_reset") == rig.sent
    rig.wait(lambda: len(rig.heard["objects"]) == 1)

    assert rig.transition("activate")
    rig.send(drive(1.0, START + 2))
    messages = rig.finish()
    assert len(messages) > 1 and messages[-1].epoch > messages[0].epoch


def test_the_reset_service_starts_new_tracks_and_keeps_the_mounts(start):
    rig = start(outputs=("objects", "markers"))
    events = drive(4.0)
    rig.send([mount(), *events[:80]])
    rig.wait(lambda: len(rig.heard["markers"]) == 8)
    assert rig.call("std_srvs/srv/Trigger", "reset").success
    rig.wait(lambda: len(rig.heard["markers"]) == 9)
    assert [marker.action for marker in rig.heard["markers"][-1].markers] == [3]
    rig.send(events[80:])
    messages = rig.finish()
    before, after = messages[7], messages[-1]
    assert after.epoch > before.epoch and after.header.frame_id == "odom"
    assert min(each.id for each in after.objects) > max(each.id for each in before.objects)
    assert rig.transition("deactivate")
    assert not rig.call("std_srvs/srv/Trigger", "reset").success
