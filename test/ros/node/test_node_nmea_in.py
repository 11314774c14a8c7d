"""NMEA by UDP on loopback, into the real node."""

import socket
import time

import numpy as np
import pytest
from made_captures import ais, sentence

from pivot_ros.pipeline.events import Scan

pytest.importorskip("pynmea2")


@pytest.fixture
def talker():
    """A socket that is connected to a port which was free a moment ago."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as talking:
        talking.connect(address)
        yield talking


def address_of(talker):
    return {"ship.nmea_address": "{}:{}".format(*talker.getpeername()), "window.length": 0.0}


def test_position_heading_and_ais_give_a_true_bearing_and_a_name(start, talker):
    rig = start(address_of(talker), outputs=("objects", "risks", "markers"))
    rig.wait_ready()
    place = 40 * np.exp(1j * np.radians(90 - 193))
    own = [sentence("GPGLL,6000.0000,N,00500.0000,E,,A,A"), sentence("HEHDT,193.0,T")]
    others = [*ais(257000001, place), *ais(257000001, 0j, type=5, shipname="<B>NORD")]
    random = np.random.default_rng(0)
    for number in range(1, 9):
        talker.send("\r\n".join(own + others).encode())
        rig.wait(lambda number=number: rig.count("nmea_received") == 5 * number)
        points = np.c_[random.normal([40, 0], 0.3, (12, 2)), np.zeros(12)]
        rig.send([Scan(time.time(), "/radar/points", "radar", points, np.arange(12))])
        time.sleep(0.2)
    rig.finish()
    risks = rig.heard["risks"][-1]
    assert risks.true_north and np.degrees(risks.risks[0].bearing) == pytest.approx(193, abs=1)
    assert any("<B>NORD" in marker.text for array in rig.heard["markers"] for marker in array.markers)


def test_what_is_malformed_or_too_fast_is_dropped_and_counted(start, talker):
    rig = start(address_of(talker))
    rig.wait_ready()
    talker.send(b"\xff\xfe nonsense\r\n$HEHDT,193.0,T*00")
    rig.wait(lambda: rig.count("nmea_malformed") == 2)
    assert "baud" not in rig.listener.status.message
    talker.send(b"$HEHDT,19\r\n" * 8)
    rig.says("10 of 10 NMEA lines", "baud")
    talker.send(f"{sentence('HEHDT,193.0,T')}\r\n".encode() * 1500)
    rig.wait(lambda: rig.count("nmea_too_fast") == 1500)
    assert rig.state == "active"


def test_the_port_is_held_only_while_configured_and_one_that_is_taken_is_refused(start, talker):
    rig = start(address_of(talker))
    assert rig.transition("deactivate") and rig.transition("cleanup")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as holder:
        holder.bind(talker.getpeername())
        assert not rig.transition("configure")
        rig.says("cannot listen", "ship.nmea_address")
    assert rig.transition("configure")


def sharing(host, port):
    """A socket as a plotter opens it."""
    other = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    other.settimeout(60)
    other.bind((host, port))
    return other


def test_another_listener_keeps_its_datagrams(start, talker):
    with sharing(*talker.getpeername()) as other:
        start(address_of(talker)).says("cannot listen", "no other program")
        talker.send(b"$")
        assert other.recv(9) == b"$"


def test_a_broadcast_is_shared(start, talker):
    address = "127.255.255.255", talker.getpeername()[1]
    with sharing(*address) as other:
        rig = start({"ship.nmea_address": "{}:{}".format(*address)})
        rig.wait_ready()
        talker.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        talker.sendto(b"$", address)
        assert other.recv(9) == b"$" and rig.wait(lambda: rig.count("nmea_received")) == 1


def test_without_an_address_nothing_listens(start, monkeypatch):
    bound = []
    monkeypatch.setattr(socket.socket, "bind", lambda *arguments: bound.append(arguments))
    start().wait_ready()
    assert not bound
