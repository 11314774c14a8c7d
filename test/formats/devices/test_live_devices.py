"""Devices on a pseudo-terminal, a virtual CAN bus and loopback."""

import json
import os
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
from itertools import islice
from pathlib import Path

import pytest
from made_streams import TI_CONFIG, ars408_cycle, board, can, repeating

from pivot_ros.cli.main import main
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.devices.names import open_device

pytest.importorskip("serial")


def device_of(name, **changes):
    """It stops by itself, so that a failure cannot hang."""
    device = open_device(Path(name), load_settings("people", None, changes))
    timer = threading.Timer(20, setattr, (device, "is_stopped", True))
    timer.daemon = True
    timer.start()
    return device


def test_a_board_is_read_again_after_it_was_unplugged(tmp_path, caplog):
    link = tmp_path / "port"
    events = device_of(f"serial:{link}").events()
    with board(link):
        assert next(events).position[0, 0] >= 2
    time.sleep(0.3)
    with board(link):
        returned = time.time()
        assert any(scan.time > returned for scan in events)
    events.close()
    assert "plug the board in" in caplog.text


def test_a_forbidden_port_gets_the_cure_and_is_read_once_it_is_allowed(tmp_path, caplog):
    with board(tmp_path / "port"):
        port, user = (tmp_path / "port").resolve(), os.geteuid()
        device = device_of(port)

        def allow(_):
            if "dialout" in caplog.text:
                os.seteuid(user)
                port.chmod(0o600)

        port.chmod(0)
        events = device.events()
        try:
            os.seteuid(user or 65534)  # nothing is forbidden to root
            with repeating(allow):
                assert next(events).position[0, 0] >= 2
        finally:
            os.seteuid(user)
            events.close()
    assert "Permission denied" in caplog.text and "sudo usermod -aG dialout $USER" in caplog.text


def test_a_config_is_sent_line_by_line(tmp_path):
    (tmp_path / "a.cfg").write_text(TI_CONFIG)
    (ours, theirs), heard = os.openpty(), []

    def answer():
        for _ in range(3):
            heard.append(os.read(ours, 999).decode())
            os.write(ours, b"Done\nmmwDemo:/>")

    threading.Thread(target=answer, daemon=True).start()
    changes = {
        "recording.ti_config": str(tmp_path / "a.cfg"),
        "recording.ti_command_port": os.ttyname(theirs),
    }
    with board(tmp_path / "port"):
        assert next(device_of(tmp_path / "port", **changes).events())
    assert heard == TI_CONFIG.splitlines(True)[1:]


def test_a_bus_is_only_listened_to_and_a_backlog_is_bounded(caplog):
    device = device_of("can:virtual:test")
    device.backlog = 8
    with (
        can.Bus("test", "virtual") as bus,
        repeating(lambda _: [*map(bus.send, ars408_cycle(0, [(9, 1, 0, 0)]))]),
    ):
        events = device.events()
        assert next(events).position[0] == pytest.approx([9, 1, 0])
        time.sleep(0.5)
        assert time.time() - next(events).time < 0.4
        events.close()
        assert bus.recv(0) is None
    assert device.counts["arrivals_dropped"] and "fell behind" in caplog.text


def test_a_halo_is_found_by_its_beacon():
    from made_captures import video

    group = "236.6.9.51", 7059
    beacon = (b"\x01\xb2".ljust(88, b"\0") + struct.pack(">4sH", socket.inet_aton(group[0]), group[1])).ljust(
        222
    )
    sectors = [data for _, _, data in video(1, [(500j, 0)])]
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as radar:
        radar.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton("127.0.0.1"))
        radar.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 0)

        def send(number):
            radar.sendto(beacon, ("236.6.7.5", 6878))
            radar.sendto(sectors[number % len(sectors)], group)

        with repeating(send):
            scans = list(islice(device_of("lo").events(), 40))
    assert len(scans) == 40 and scans[-1].video.far == 1000 and 0.6 < scans[-1].video.period < 3


def test_own_ship_comes_from_the_named_address():
    from made_captures import sentence

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        address = free.getsockname()
    device = device_of("navico:lo:236.6.8.35:6515", **{"ship.nmea_address": f"127.0.0.1:{address[1]}"})
    line = sentence("GPGLL,6000.0000,N,00500.0000,E,,A,A").encode()
    with (
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as boat,
        repeating(lambda _: boat.sendto(line, address)),
    ):
        assert next(device.events()).latitude == 60


def test_track_sends_nmea_as_it_goes_and_keeps_its_results(tmp_path):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as plotter, board(tmp_path / "port", 0.05):
        plotter.bind(("127.0.0.1", 0))
        plotter.settimeout(40)
        address = f"--set=outputs.nmea.address=127.0.0.1:{plotter.getsockname()[1]}"
        flags = "--preset=people", "--set=tracker.backend=numpy", "--set=outputs.nmea.still=true", address
        command = [
            sys.executable,
            "-m",
            "pivot_ros.cli.main",
            "track",
            tmp_path / "port",
            "--out",
            tmp_path / "out",
        ]
        with subprocess.Popen([*command, *flags]) as process:
            try:
                assert plotter.recv(99).startswith(b"$RATTM")
            finally:
                process.send_signal(signal.SIGINT)
    assert process.returncode == 0
    assert json.loads((tmp_path / "out/summary.json").read_text())["windows"]


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("inspect can:virtual:a", "pivot convert"),
        ("track can:virtual:a --smooth --out none", "track it alone"),
        ("track can:nothing:a --out none", "use one of"),
        ("play can:virtual:a --loop", "leave out"),
    ],
)
def test_what_a_device_cannot_do_is_refused(words, cure, capsys):
    assert main(words.split()) == 1
    assert cure in capsys.readouterr().err
