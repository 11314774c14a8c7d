"""Files of TI packets, and CAN logs of an ARS408."""

import gc
import gzip
import math
import random
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
from made_streams import TI_CONFIG, ars408_cycle, can, ti_packet, ti_point

from pivot_ros.cli.main import main
from pivot_ros.core.errors import InputError
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.recording import open_recording

RIGHT = math.atan2(3, 4)
COMPRESSED = struct.pack("<5f2bh2H", 0.01, RIGHT / 50, 0.25, 0.01, 1, 0, 50, -6, 500, 9)
FIXED = struct.pack("<2H6h", 1, 8, 20, -3, 99, 768, 1024, 0)
# Each has a point 4 m ahead and 3 m to the right, which comes nearer at 1.5 m/s
DEMOS = [
    ("sdk3", 1, struct.pack("<4f", 3, 4, 0, -1.5)),
    ("sdk3", 301, struct.pack("<4f2h4h2B", 0.01, 0.5, 1, 1, 1, 0, 300, 400, 0, -3, 9, 9)),
    ("sdk3", 1000, struct.pack("<4f", 5, RIGHT, 0, -1.5)),
    ("sdk3", 1020, COMPRESSED),
    ("xwr14", 1, FIXED),
    ("xwr16", 1, FIXED),
    ("3d", 6, COMPRESSED),
    ("2d", 6, struct.pack("<4f", 5, RIGHT, -1.5, 30)),
    ("long", 6, struct.pack("<4f", 5, RIGHT, 0, -1.5)),
]
CAN_SUFFIXES = ["log", "asc", "blf", "csv", "db", "trc", "log.gz"]


def scans_of(path, **changes):
    return list(open_recording(path, load_settings("people", None, changes)).events())


def ti_file(folder, data, config=TI_CONFIG):
    if config:
        (folder / "board.cfg").write_text(config)
    (folder / "run.dat").write_bytes(data)
    return folder / "run.dat"


def can_file(path, frames=None):
    if path.suffix == ".mf4":
        pytest.importorskip("asammdf")
    usual = (ars408_cycle(1.7e9 + k / 10, [(40 + k, -30, 10, 0), (9, 1, 0, 0)]) for k in range(20))
    with can.Logger(path) as logger:
        for frame in frames or [frame for cycle in usual for frame in cycle]:
            logger(frame)
    return path


@pytest.mark.parametrize(("demo", "kind", "payload"), DEMOS)
def test_each_demo_gives_its_point_with_x_forward(tmp_path, demo, kind, payload):
    scans = scans_of(ti_file(tmp_path, b"".join(ti_packet(n, kind, payload, demo) for n in (7, 8, 11))))
    assert np.diff([scan.time for scan in scans]) == pytest.approx([0.05, 0.15])
    assert [*scans[0].position[0], *scans[0].doppler] == pytest.approx([4, -3, 0, -1.5], abs=0.002)


def test_broken_packets_and_a_new_start_cost_only_themselves(tmp_path, caplog):
    parts = ti_point(1)[20:], ti_point(2), ti_point(3)[:50], ti_point(4), ti_point(1), ti_point(2)[:30]
    assert [scan.time for scan in scans_of(ti_file(tmp_path, b"".join(parts)))] == pytest.approx(
        [0.05, 0.15, 0.2]
    )
    assert "1 broken packets beside 3" in caplog.text


def test_a_real_board_without_its_config(shared_data, caplog):
    with pytest.raises(InputError, match=r"iwr1443\.cfg, or set recording\.frame_rate"):
        scans_of(shared_data / "ti/iwr1443.dat")
    scans = scans_of(shared_data / "ti/iwr1443.dat", **{"recording.frame_rate": "10"})
    assert len(scans) == 40 and scans[0].doppler is None and "Doppler in bins" in caplog.text


@pytest.mark.parametrize(
    "config", ["frameCfg 0 1", "frameCfg 0 1 2 0 nan", "frameCfg 0 1 2 0 0", "x" * 200_000]
)
def test_a_bad_config_is_named(tmp_path, config):
    with pytest.raises(InputError, match=r"board\.cfg has"):
        scans_of(ti_file(tmp_path, ti_point(1), config))


def test_another_recordings_config_is_not_used_in_silence(tmp_path, caplog):
    path = ti_file(tmp_path, ti_point(1))
    assert scans_of(path) and not caplog.text
    (tmp_path / "board.dat").write_bytes(ti_point(1))
    assert scans_of(path) and "is read with board.cfg" in caplog.text


@pytest.mark.parametrize("suffix", [*CAN_SUFFIXES, "mf4"])
def test_each_kind_of_can_log(tmp_path, suffix):
    scans = scans_of(can_file(tmp_path / f"drive.{suffix}"))
    assert len(scans) == 20 and scans[-1].time - scans[0].time == pytest.approx(1.9, abs=0.002)
    assert [*scans[0].position[0], scans[0].doppler[0], scans[0].rcs[0]] == pytest.approx([40, -30, 0, 8, 10])


def test_an_unfinished_mf4_log_is_read_and_left_as_it_is(tmp_path):
    path = can_file(tmp_path / "drive.mf4")
    whole = path.read_bytes()
    unfinished = b"UnFinMF " + whole[8:60] + b"\1" + whole[61:]  # its counts of records are still to be set
    path.write_bytes(unfinished)
    assert len(scans_of(path)) == 20 and path.read_bytes() == unfinished


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
def test_an_mf4_log_that_cannot_be_read_gets_only_its_cure(tmp_path):
    path = can_file(tmp_path / "drive.mf4")
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(InputError, match="copy it or record it again"):
        scans_of(path)
    gc.collect()
    code = "import sys; sys.modules['asammdf'] = None; from pivot_ros.cli.main import main; main()"
    said = subprocess.run([sys.executable, "-c", code, "inspect", path], capture_output=True, text=True)
    assert said.stderr.endswith("run `pip install asammdf`\n")


def test_clusters_a_second_radar_and_losses(tmp_path, caplog):
    clusters = ars408_cycle(5, [(20, -0.1, -2, 0), (30, 5.1, 0, 0)], clusters=True, radar=3)
    path = can_file(tmp_path / "two.log", ars408_cycle(5, [(9, 1, 0, 0)]) + clusters[:2] + clusters)
    path.write_text("a title\n" + path.read_text())
    scans = scans_of(path)
    assert [(scan.frame, len(scan.index)) for scan in scans] == [("radar", 1), ("radar_3", 1), ("radar_3", 2)]
    assert scans[2].position[:, :2].ravel() == pytest.approx([20, -0.1, 30, 5.1])
    assert "1 cycles that lost" in caplog.text and "1 lines that are not" in caplog.text


def test_other_can_frames_are_named(tmp_path):
    (tmp_path / "other.txt").write_text("(1.0) can0 60A#4000140000000000\n(1.1) can0 701#05\n")
    with pytest.raises(InputError, match="CAN frames with ids such as 60A 701, but no list of an ARS408"):
        scans_of(tmp_path / "other.txt")


def test_a_real_dump_of_another_radar_is_named(shared_data):
    with pytest.raises(InputError, match="raw CAN frames"):
        scans_of(shared_data / "lists/esr_can_dump.txt")


def test_packing_is_bounded(tmp_path):
    (tmp_path / "a.log.gz").write_bytes(gzip.compress(b"(1.0) can0 701#05\n" + b"\n" * 10**7))
    with pytest.raises(InputError, match="gunzip it first"):
        scans_of(tmp_path / "a.log.gz")
    path, packed = can_file(tmp_path / "a.blf"), zlib.compress(b"LOBJ" + b"\xff" * 10**7)
    with path.open("ab") as file:
        file.write(struct.pack("<4sHHLLH6xL4x", b"LOBJ", 16, 1, 32 + len(packed), 10, 2, 0) + packed)
    recording = open_recording(path, load_settings("people"))
    assert recording.scan_count == 20 and recording.counts["files_damaged"] == 1


def test_a_missing_library_is_named(tmp_path, monkeypatch, capsys):
    path = can_file(tmp_path / "drive.log")
    monkeypatch.setitem(sys.modules, "can", None)
    assert main(["inspect", str(path)]) == 1
    assert "pip install python-can" in capsys.readouterr().err


@pytest.mark.parametrize("suffix", ["dat", *CAN_SUFFIXES])
def test_damage_gives_scans_or_a_refusal(tmp_path, suffix):
    packets = b"".join(ti_packet(n, kind, data, demo) for n, (demo, kind, data) in enumerate(DEMOS))
    path = ti_file(tmp_path, packets) if suffix == "dat" else can_file(tmp_path / f"drive.{suffix}")
    whole, chance, read = path.read_bytes(), random.Random(1), 0
    for _ in range(100):
        data = bytearray(whole)
        for _ in range(chance.randint(1, 3)):
            start, size = chance.randrange(len(data)), chance.randrange(5)
            data[start : start + size] = chance.randbytes(chance.choice([size, size, 0]))
        path.write_bytes(data)
        try:
            scans = scans_of(path)
        except InputError:
            continue
        read += 1
        assert all(np.isfinite(scan.position).all() and math.isfinite(scan.time) for scan in scans)
    assert read


@pytest.mark.parametrize("command", ["track", "convert", "render"])
def test_the_commands_take_both(tmp_path, command):
    walk = b"".join(ti_point(n, 2 + n / 40) for n in range(30))
    for path in ti_file(tmp_path, walk), can_file(tmp_path / "drive.log"):
        out = tmp_path / f"{path.stem}.html"
        assert main([command, str(path), "--out", str(out), "--set=tracker.backend=numpy"]) == 0
        assert out.exists()


@pytest.mark.parametrize(
    ("name", "layout"), [("run.dat", "TI mmWave points"), ("a.log", "ARS408"), ("a.mf4", "ARS408")]
)
def test_inspect_names_the_radar_and_a_converted_bag_holds_its_scans(tmp_path, capsys, name, layout):
    walk = b"".join(ti_point(n, 2 + n / 40) for n in range(20))
    path = ti_file(tmp_path, walk) if name == "run.dat" else can_file(tmp_path / name)
    assert main(["inspect", str(path)]) == 0
    report = capsys.readouterr().out
    assert layout in report and "20 of the 20 scans are used" in report
    assert main(["convert", str(path), "--out", str(tmp_path / "bag")]) == 0
    for read, kept in zip(scans_of(path), scans_of(tmp_path / "bag"), strict=True):
        assert (kept.source, kept.frame, kept.compensated) == (read.source, read.frame, False)
        assert kept.time == pytest.approx(read.time, abs=1e-6)
        assert np.c_[kept.position, kept.doppler] == pytest.approx(np.c_[read.position, read.doppler])
