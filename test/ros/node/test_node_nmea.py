"""The node's sentences, on its topic and at a plotter that listens on loopback."""

import socket
import time

import pytest
from live_scene import drive, mount

from pivot_ros.formats.nmea.sender import UdpSender

pynmea2 = pytest.importorskip("pynmea2")


@pytest.fixture
def plotter():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listening:
        listening.bind(("127.0.0.1", 0))
        listening.settimeout(60)
        yield listening


def tracking(start, parameters):
    rig = start(parameters, outputs=("objects", "nmea"))
    rig.wait(lambda: rig.tracker.count_subscribers("/pivot_tracker/nmea"))
    rig.send([mount(), *drive(3.0)])
    rig.wait(lambda: rig.heard["nmea"] and len(rig.heard["objects"]) == 12)
    return rig


def of_targets(rig):
    return [
        pynmea2.parse(each.data, check=True) for each in rig.heard["nmea"] if "RADAR LOST" not in each.data
    ]


def notices(rig):
    return "".join(pynmea2.parse(each.data).status for each in rig.heard["nmea"] if "RADAR LOST" in each.data)


ENDINGS = {
    "reset": lambda rig: rig.call("std_srvs/srv/Trigger", "reset").success,
    "deactivate": lambda rig: rig.transition("deactivate"),
    "shutdown": lambda rig: rig.transition("shutdown"),
    "silence": lambda rig: rig.set("node.timeout", 0.1).successful,
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_topic_and_plotter_hear_the_target_and_then_of_its_loss(start, plotter, ending):
    rig = tracking(start, {"outputs.nmea.address": f"127.0.0.1:{plotter.getsockname()[1]}"})
    assert ENDINGS[ending](rig)
    rig.wait(lambda: of_targets(rig)[-1].status == "L")
    sentences = [message.data for message in rig.heard["nmea"]]
    assert [plotter.recv(100).decode() for _ in sentences] == [f"{each}\r\n" for each in sentences]
    *_, last, lost = of_targets(rig)
    assert last.target_number == lost.target_number and last.cog_unit == "R"
    assert (float(last.cog) + 180) % 360 == pytest.approx(180, abs=10)  # it goes the way that we point


def test_silence_loses_a_target_once_and_is_told_until_the_radar_is_back(start):
    rig = tracking(start, {})
    rig.tracker._outputs._plotter.watch(is_silent=True)  # before the last window is given up on
    rig.finish()
    rig.wait(lambda: notices(rig).startswith("TTT"))
    assert [each.status for each in of_targets(rig)].count("L") == 1 and "L" not in notices(rig)
    assert rig.set("node.timeout", 3600.0).successful
    for second in (3, 4):
        rig.send(drive(second + 1.0)[40 * second :])
        rig.wait(lambda second=second: rig.count("windows_tracked") >= 4 * second + 3)
        time.sleep(1.0)
    rig.wait(lambda: notices(rig).endswith("TL") and of_targets(rig)[-1].status != "L")
    assert len({each.target_number for each in of_targets(rig)}) == 1


def test_a_radar_that_never_starts_is_told_as_lost(start, monkeypatch):
    monkeypatch.setattr("pivot_ros.ros.node.outputs.LONGEST_TURN", 0.2)
    rig = start({"node.timeout": 0.1}, outputs=("nmea",))
    assert set(rig.wait(lambda: notices(rig))) == {"T"}


def test_without_an_address_nothing_is_sent(start, monkeypatch):
    sent = []
    monkeypatch.setattr(UdpSender, "send", lambda *arguments: sent.append(arguments))
    assert tracking(start, {}).heard["nmea"] and not sent


def test_a_network_that_is_down_is_counted_and_named_while_tracking_goes_on(start, plotter, monkeypatch):
    def refuse(*_):
        raise OSError("Network is unreachable")

    monkeypatch.setattr(socket.socket, "sendto", refuse)
    rig = tracking(start, {"outputs.nmea.address": f"127.0.0.1:{plotter.getsockname()[1]}"})
    rig.says("Network is unreachable", "outputs.nmea.address")
    rig.wait(lambda: rig.count("nmea_dropped") == len(rig.heard["nmea"]))
