"""Input that is small on disk, or endless, is refused with little memory and time."""

import gzip
import json
import random
import struct
from types import SimpleNamespace

import mcap.writer
import pytest
from capped import capped, refusal
from cloud_samples import XYZ, bag_cloud, cloud, write_bag

from pivot_ros.formats.bags.records import zstd
from pivot_ros.formats.config import read_parameters

POINTS = "time,x,y\n0,1,2\n0.1,1,2\n"
ECHO = "header:\n  stamp: {sec: 1, nanosec: 0}\nx: 1\ny: 2\n"
PCAP = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1)
PCAPNG = struct.pack("<IIIHHqI", 0x0A0D0D0A, 28, 0x1A2B3C4D, 1, 0, -1, 28) + struct.pack(
    "<IIHHII", 1, 20, 1, 0, 65535, 20
)


def saved(path, text, size=None):
    """Filled up to `size` with zeros, which take no room."""
    with path.open("w") as file:
        file.write(text)
        file.truncate(size)
    return path


def aliases(merged=False):
    """Under 1 kB, which stand for a billion empty sections."""
    lines = ["a0: &a0 {}"]
    for level in range(1, 10):
        named = ",".join(f"{key}: *a{level - 1}" for key in "bcdefghijk")
        listed = ",".join([f"*a{level - 1}"] * 10)
        lines.append(f"a{level}: &a{level} {{{f'<<: [{listed}], b: 1' if merged else named}}}")
    return "\n".join(lines) + "\n"


def clouds(topics):
    return [(f"/radar_{n}/points", 5, bag_cloud(cloud("x y z doppler", XYZ, frame=f"r{n}"))) for n in topics]


@pytest.mark.parametrize("merged", [False, True])
def test_nested_aliases_in_a_config_or_an_echo(tmp_path, merged):
    config, echo = saved(tmp_path / "a.yaml", aliases(merged)), saved(tmp_path / "a", ECHO + aliases(merged))
    assert config.stat().st_size < 1000
    assert "a.yaml: its aliases repeat over 100000" in refusal("inspect", echo, "--config", config)
    assert "message 1: its aliases repeat over 100000" in refusal("inspect", echo)


def test_endless_nesting_in_an_echo(tmp_path):
    assert "over 100 levels" in refusal("inspect", saved(tmp_path / "a", ECHO + "z:\n" + "- " * 1_000_000))


def test_a_bag_does_without_metadata_of_nested_aliases(tmp_path):
    bag = write_bag(tmp_path / "bag", clouds([0]))
    saved(bag / "metadata.yaml", aliases(merged=True))
    assert "Radar /radar_0/points" in capped("inspect", bag).stdout


def test_a_config_may_share_a_section_among_many_radars(tmp_path):
    radars = "".join(f"  r{n}: {{<<: *first, topic: /r{n}}}\n" for n in range(256))
    config = saved(tmp_path / "a.yaml", f"radars:\n  a: &first {{topic: /a, compensation: raw}}\n{radars}")
    assert read_parameters(config)["radars.r255.compensation"] == "raw"


@pytest.mark.parametrize(
    "start",
    ["", POINTS, ECHO, "%time,field.x,field.y\n1,2,3\n"],
    ids=["header", "row", "echo", "echo -p"],
)
def test_a_line_of_300_mb(tmp_path, start):
    path = saved(tmp_path / "a.csv", start + "1," * 3000, 300_000_000)
    assert "a.csv has a line of over 10,000,000 characters" in refusal("inspect", path)


@pytest.mark.parametrize("setting", ["tracker.clutter.map_file", "ship.nmea_file"])
def test_a_line_of_300_mb_beside_the_recording(tmp_path, setting):
    points, path = saved(tmp_path / "a.csv", POINTS), saved(tmp_path / "b", "1," * 3000, 300_000_000)
    said = refusal("track", points, "--out", tmp_path / "out", f"--set={setting}={path}")
    assert "b has a line of over" in said


def test_an_echoed_message_without_an_end(tmp_path):
    path = saved(tmp_path / "a", ECHO + "points:\n" + f"- {'1' * 97}\n" * 101_000)
    assert "a message of over 10,000,000 characters" in refusal("inspect", path)


def test_a_table_of_very_many_columns(tmp_path):
    path = saved(tmp_path / "a.csv", "time,x,y" + "," * 20_000 + "\n" + "0,1,2\n" * 8000 + "0,1\n")
    assert "line 8002: 2 of 20003 cells" in refusal("inspect", path)


@pytest.mark.parametrize(
    "line", ["1," * 20_000, "(" * 50_000, f"a{' ' * 50_000}b"], ids=["cells", "(", "spaces"]
)
def test_long_lines_in_place_of_a_header(tmp_path, line):
    assert "has no header row" in refusal("inspect", saved(tmp_path / "a.csv", f"{line}\n" * 200))


def test_a_scan_of_2_gb(tmp_path):
    saved(tmp_path / "1700000000.bin", "", 28 * 70_000_000)
    assert "give one scan in each file" in refusal("inspect", tmp_path)


def test_a_description_of_2_gb(tmp_path):
    bag = write_bag(tmp_path / "bag", clouds([0]))
    saved(bag / "metadata.yaml", "#" * 5000, 2_000_000_000)
    assert "Radar /radar_0/points" in capped("inspect", bag).stdout


@pytest.mark.parametrize(
    ("start", "repeated", "words"),
    [
        (b"", b"\0", "in no format that is read"),
        (PCAP, b"\0", "is damaged before any video"),
        (PCAPNG, b"\0", "is damaged before any video"),
        (PCAP, struct.pack("<IIII4x", 1, 0, 4, 4), "too many packets for its size"),
        (PCAPNG, struct.pack("<III", 99, 12, 12), "too many packets for its size"),
    ],
    ids=["zeros", "pcap of zeros", "pcapng of zeros", "tiny packets", "empty blocks"],
)
def test_a_gzipped_gigabyte(tmp_path, start, repeated, words):
    pytest.importorskip("dpkt")
    piece = gzip.compress(repeated * (10_000_000 // len(repeated)))
    (tmp_path / "a.pcap.gz").write_bytes(gzip.compress(start) + piece * 100)
    assert words in refusal("inspect", tmp_path / "a.pcap.gz")


@pytest.mark.parametrize(
    "repeated", [b"\0", b"\n", b"1,", b"0,1,2\n"], ids=["zeros", "blank", "line", "rows"]
)
def test_a_table_that_unpacks_to_a_gigabyte(tmp_path, repeated):
    piece = gzip.compress(repeated * (10_000_000 // len(repeated)))
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(POINTS.encode()) + piece * 100)
    assert "over 200 times its size; gunzip it first" in refusal("inspect", tmp_path / "a.csv.gz")


def test_a_gzipped_line_has_the_same_limit(tmp_path):
    line = random.Random(0).randbytes(100_000).hex() * 51
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress((POINTS + line).encode(), 1))
    assert "a.csv.gz has a line of over 10,000,000 characters" in refusal("inspect", tmp_path / "a.csv.gz")


def zstd_zeros(size):
    packer = zstd.ZstdCompressor()
    return b"".join(packer.compress(bytes(size // 100)) for _ in range(100)) + packer.flush()


def test_a_bag_that_unpacks_to_3_gb(tmp_path):
    (tmp_path / "a.db3.zstd").write_bytes(zstd_zeros(1_000_000_000) * 3)
    assert "unpack it with zstd -d" in refusal("inspect", tmp_path / "a.db3.zstd")


@pytest.mark.parametrize("summary", [True, False])
def test_a_chunk_that_unpacks_to_a_gigabyte(tmp_path, monkeypatch, summary):
    path, packed = tmp_path / "a.mcap", zstd_zeros(1_000_000_000)
    monkeypatch.setattr(
        mcap.writer.zstandard, "ZstdCompressor", lambda: SimpleNamespace(compress=lambda _: packed)
    )
    with path.open("wb") as file:
        writer = mcap.writer.Writer(file)
        writer.start("ros2")
        schema = writer.register_schema("sensor_msgs/msg/PointCloud2", "ros2msg", b"")
        writer.add_message(writer.register_channel("/radar", "cdr", schema), 1, b"", 1)
        writer.finish()
    data = path.read_bytes()
    at = data.index(b"\4\0\0\0zstd")
    data = data.replace(data[at - 12 : at - 4], struct.pack("<Q", 1_000_000_000))
    path.write_bytes(data if summary else data[:-28] + bytes(20) + data[-8:])
    assert "a.mcap is truncated or damaged" in refusal("track", path, "--out", tmp_path / "out")


def test_500_radar_topics(tmp_path):
    bag, out = write_bag(tmp_path / "bag", clouds(range(500))), tmp_path / "out"
    named = ",".join(f"/radar_{n}/points" for n in range(500))
    for words in ([], [f"--set=node.topics={named}"]):
        assert "500 radar topics, and at most 256 are tracked; name fewer" in refusal("inspect", bag, *words)
    capped("track", bag, "--out", out, "--set=node.topics=/radar_7/points")
    assert json.loads((out / "summary.json").read_text())["counts"]["scans_used"] == 1
