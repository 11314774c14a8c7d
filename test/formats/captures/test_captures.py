import csv
import gzip
import json
import struct
from contextlib import suppress

import numpy as np
import pytest
from made_captures import (
    EAST,
    HOME,
    NMEA,
    NORTH,
    PERIOD,
    START,
    VIDEO,
    ais,
    frames,
    own_ship,
    ray,
    sentence,
    video,
    write,
)

from pivot_ros.cli.main import main
from pivot_ros.core.errors import InputError
from pivot_ros.formats.captures import navico
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.events import Heading, Scan
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.settings.dotted_names import override

pynmea2 = pytest.importorskip("pynmea2")
MARINE = load_settings("marine")
FERRY, YACHT = (-100 - 450j, 6 + 0j), (500 + 300j, -4j)
NAME = '=1+2,"<B>'


def scans(path):
    return [event for event in open_recording(path, MARINE).events() if isinstance(event, Scan)]


def tracked(path, out, *flags):
    assert main(["track", str(path), "--preset", "marine", "--nmea", "--out", str(out), *flags]) == 0
    rows = list(csv.DictReader((out / "tracks.csv").open()))
    sentences = [pynmea2.parse(line, check=True) for line in (out / "targets.nmea").read_text().split()]
    return [row for row in rows if row["time"] == rows[-1]["time"]], sentences


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    reports = [*ais(257000001, *FERRY), *ais(257000001, 0j, type=5, shipname=NAME), *ais(257000002, 900j)]
    said = [(START, NMEA, report.encode()) for report in reports]
    return write(
        tmp_path_factory.mktemp("sea") / "a.pcap", [*video(14, [FERRY, YACHT]), *own_ship(28), *said]
    )


def test_targets_get_latitudes_true_bearings_and_their_ais_names(capture, tmp_path):
    rows, sentences = tracked(capture, tmp_path / "out")
    ferry, yacht = sorted(rows, key=lambda row: row["mmsi"], reverse=True)
    for row, (start, velocity) in ((ferry, FERRY), (yacht, YACHT)):
        place = start + velocity * (float(row["time"]) - START)
        seen = (float(row["longitude"]) - HOME[1]) * EAST + 1j * (float(row["latitude"]) - HOME[0]) * NORTH
        assert abs(seen - place) < 8 and row["moving"] == "1"
        assert float(row["bearing_deg"]) == pytest.approx((90 - np.angle(place, deg=True)) % 360, abs=1)
    assert (ferry["mmsi"], ferry["ship_name"], yacht["mmsi"]) == ("257000001", f"'{NAME}", "")
    assert {each.name for each in sentences if each.sentence_type == "TTM"} == {yacht["id"]}
    _, both = tracked(capture, tmp_path / "both", "--set", "outputs.nmea.with_ais=true")
    assert {each.name for each in both if each.sentence_type == "TTM"} == {ferry["id"], yacht["id"]}


def test_a_converted_capture_gives_the_same_targets(capture, tmp_path):
    assert main(["convert", str(capture), "--preset", "marine", "--out", str(tmp_path / "bag")]) == 0
    direct, converted = (
        tracked(path, tmp_path / path.stem.upper())[0] for path in (capture, tmp_path / "bag")
    )
    assert [row["ship_name"] for row in converted] == [row["ship_name"] for row in direct]
    assert [float(row["x"]) for row in converted] == pytest.approx(
        [float(row["x"]) for row in direct], abs=0.5
    )


def test_it_is_inspected(capture, capsys):
    assert main(["inspect", str(capture), "--preset", "marine"]) == 0
    text = capsys.readouterr().out
    assert "Navico video" in text and "a turn in 2.00 s" in text and "Still to see to" not in text


def test_without_a_position_bearings_are_relative_to_the_bow(tmp_path):
    heading = 0x4000 | round(70 / 360 * 4096)
    _, sentences = tracked(write(tmp_path / "a.pcap", video(12, [YACHT], heading=heading)), tmp_path / "out")
    true = 90 - np.angle(YACHT[0] + 12 * PERIOD * YACHT[1], deg=True)
    assert {(each.sentence_type, each.brg_ref, each.cog_unit) for each in sentences} == {("TTM", "R", "R")}
    assert float(sentences[-1].bearing) == pytest.approx((true - 70) % 360, abs=1)
    assert float(sentences[-1].cog) == pytest.approx(110, abs=5)


@pytest.mark.parametrize("link", [1, 101, 113, 276])
@pytest.mark.parametrize("kind", ["pcap", "pcapng"])
def test_every_container_gives_the_same_video(tmp_path, kind, link):
    datagrams = list(video(1, [(500j, 0j)]))
    path = write(tmp_path / "no suffix", datagrams, link, kind)
    (tmp_path / "a.gz").write_bytes(gzip.compress(path.read_bytes(), 1))
    for found in (scans(path), scans(tmp_path / "a.gz")):
        assert [scan.time for scan in found] == pytest.approx(START + np.arange(32) / 32 * PERIOD, abs=1e-3)
        rays, cells = np.nonzero(np.vstack([scan.video.level for scan in found]))
        assert (rays.mean() / 1024 * 360, cells.mean()) == pytest.approx((290, 512), abs=0.3)


@pytest.mark.parametrize(
    ("large", "small", "reach"),
    [(128, 2000, 500), (25465, 512, 25465), (1000, 1024, 2000), (400, 0xFFFF, 25600)],
)
def test_each_models_range(large, small, reach):
    (sector,) = navico.sectors_of(bytes(8) + ray(0, np.zeros(1024, int), large, small))
    assert sector.reach == reach


@pytest.mark.parametrize("state", [0, 1])
def test_doppler_flags_count_only_when_the_radar_reports_them(tmp_path, state):
    report = (START - 1, ("236.6.7.9", 6679), b"\x08\xc4" + bytes(16) + bytes([state, 200, 0]))
    path = write(tmp_path / "a.pcap", [report, *video(2, [(500j, 0j), (-600j, 0j)], flagged=[0])])
    window = list(Pipeline(MARINE).run(open_recording(path, MARINE).events()))[-1].window
    assert window.echoes.motion.tolist() == [0, state]


def test_a_3g_has_its_range_in_three_bytes():
    data = bytearray(bytes(8) + ray(0, np.zeros(1024, int), large=0x0E0D, small=926))
    data[8 + 15] = 1
    (sector,) = navico.sectors_of(bytes(data))
    assert navico.is_video(bytes(data)) and sector.reach == pytest.approx(6547.8, abs=0.1)


def test_a_real_3g_is_read(shared_data, caplog):
    found = scans(shared_data / "captures" / "3g.pcap.gz")
    assert len(found) >= 331 and abs(found[0].video.period - 2.5) < 0.05 and not caplog.messages


@pytest.mark.parametrize("size", [21, 22, 24, 32])
def test_each_range_of_a_halo_has_its_own_doppler_state_from_the_start(tmp_path, size):
    def report(time, port, state):
        return (
            START + time,
            ("236.6.9.1", port + 2),
            (b"\x08\xc4" + bytes(16) + bytes([state])).ljust(size, b"\0"),
        )

    data = bytes(8) + ray(0, np.resize([13, 14, 15, 0], 1024))
    rays = [(START + time, ("236.6.9.1", port), data) for time in (0, 2, 4) for port in (7059, 7062)]
    path = write(tmp_path / "a.pcap", [*rays, report(1, 7059, 1), report(1.1, 7062, 0), report(3, 7059, 2)])
    recording = open_recording(path, MARINE)
    for _ in range(2):
        videos = [scan.video for scan in recording.events()]
        assert [each.has_flags for each in videos] == [True, False] * 3
        assert [round(15 * each.level[0, 1]) for each in videos] == [14, 14, 14, 14, 13, 14]


@pytest.mark.parametrize(("name", "flagged"), [("canal", True), ("moored", True), ("harbour", False)])
def test_real_doppler_flags_last_throughout(shared_data, name, flagged):
    assert {scan.video.has_flags for scan in scans(shared_data / "captures" / f"{name}.pcap.gz")} == {flagged}


@pytest.mark.parametrize(("said", "degrees"), [([], 90), (["HEHDT,70.0,T"], 70)])
def test_the_rays_heading_serves_unless_a_log_has_one(tmp_path, said, degrees):
    bodies = ["GPGLL,6000.0000,N,00500.0000,E,,A,A", *said]
    lines = [f"{START + second:.3f} {sentence(body)}" for second in range(4) for body in bodies]
    (tmp_path / "log").write_text("\n".join(lines))
    settings = override(MARINE, {"ship.nmea_file": str(tmp_path / "log")})
    events = open_recording(write(tmp_path / "a.pcap", video(1, [], heading=0x4400)), settings).events()
    turns = [event.rotation for event in events if isinstance(event, Heading)]
    assert {round(2 * np.degrees(np.arctan2(z, w))) for _, _, z, w in turns} == {degrees}


def section(order, interfaces):
    """Of a pcapng file. Each interface is its link type, its digits of a second, and the datagrams on it."""

    def block(kind, layout, *values, tail=b""):
        body = struct.pack(order + layout, *values) + tail + bytes(-len(tail) % 4)
        length = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + length + body + length

    blocks, packets = [block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1)], []
    for number, (link, digits, datagrams) in enumerate(interfaces):
        blocks.append(block(1, "HHI HHB3x HHq I", link, 0, 65535, 9, 1, digits, 14, 8, int(START), 0))
        for time, frame in frames(datagrams, 1 if link == 220 else link):
            ticks = divmod(round((time - START) * 10**digits), 1 << 32)
            packets.append((time, block(6, "5I", number, *ticks, len(frame), len(frame), tail=frame)))
    return b"".join([*blocks, *(packet for _, packet in sorted(packets, key=lambda each: each[0]))])


def test_every_interface_and_section_of_a_pcapng_is_read_once(tmp_path):
    sent = list(video(1, [(500j, 0j)]))
    first = section("<", [(220, 3, sent[:1]), (113, 9, sent[:16]), (1, 6, sent[:16])])
    (tmp_path / "a").write_bytes(first + section(">", [(101, 6, sent[16:])]))
    times = [scan.time - START for scan in scans(tmp_path / "a")]
    assert times == pytest.approx(np.arange(32) / 32 * PERIOD, abs=1e-3)
    (tmp_path / "usb").write_bytes(section("<", [(220, 6, sent)]))
    with pytest.raises(InputError, match="link type 220; capture on"):
        scans(tmp_path / "usb")


@pytest.mark.parametrize("packed", [False, True])
def test_a_cut_capture_gives_what_it_holds(tmp_path, packed):
    whole = write(tmp_path / "a.pcap", video(3, [YACHT])).read_bytes()
    whole = gzip.compress(whole, 0) if packed else whole
    (tmp_path / "cut").write_bytes(whole[: len(whole) // 2 + 7])
    assert main(["track", str(tmp_path / "cut"), "--preset", "marine", "--out", str(tmp_path / "out")]) == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert 44 <= summary["counts"]["scans_used"] <= 48 and "cut short" in summary["problems"][0]


@pytest.mark.parametrize(("port", "words"), [(50102, "of a Garmin radar"), (53, "holds no video")])
def test_another_brand_is_named_with_what_is_read(tmp_path, port, words):
    with pytest.raises(InputError, match=f"{words}.*Navico's 3G, 4G and Halo"):
        scans(write(tmp_path / "a.pcap", [(START, ("239.254.2.0", port), bytes(700))]))


@pytest.mark.parametrize("kind", ["pcap", "pcapng"])
def test_damage_anywhere_gives_results_or_a_clear_error(tmp_path, kind):
    short = [(time, VIDEO, data[: 8 + 4 * 536]) for time, _, data in list(video(1, [(500j, 0j)]))[:4]]
    whole = write(tmp_path / "a", [*short, *own_ship(0)], kind=kind).read_bytes()
    telling = np.flatnonzero(np.frombuffer(whole, np.uint8))
    random, read = np.random.default_rng(0), 0
    for _ in range(150):
        damaged = np.frombuffer(whole, np.uint8).copy()
        places = np.minimum(
            random.choice(telling, random.integers(1, 8)) + random.integers(0, 3), len(whole) - 1
        )
        damaged[places] = random.integers(0, 256, len(places))
        (tmp_path / "b").write_bytes(
            damaged[: random.choice([len(whole), random.integers(len(whole))])].tobytes()
        )
        with suppress(InputError):
            found = scans(tmp_path / "b")
            assert all(
                np.isfinite([s.time, s.video.far, s.video.angle]).all() and s.video.step < 0 for s in found
            )
            read += bool(found)
    assert read > 50


def test_the_real_fairway_has_targets_with_latitudes_and_mmsis(shared_data, tmp_path):
    rows, _ = tracked(shared_data / "fairway" / "capture.pcap", tmp_path / "out")
    assert len(rows) > 30 and all(52.9 < float(row["latitude"]) < 53.5 for row in rows)
    assert sum(bool(row["mmsi"]) for row in rows) >= 7


def test_a_real_mooring_has_no_mover_and_no_alarm(shared_data):
    events = open_recording(shared_data / "captures" / "moored.pcap.gz", MARINE).events()
    results = list(Pipeline(MARINE).run(events))
    assert len(results[-1].objects) and not any(r.objects.moving.any() or r.dangerous.any() for r in results)


@pytest.mark.parametrize(("kept", "said"), [(4, ["lacks 75% of the video of /radar/data"]), (1, [])])
def test_lost_video_is_reported_and_video_out_of_order_is_not(tmp_path, caplog, kept, said):
    datagrams = list(video(5, [YACHT]))[::kept]
    (first, _, early), (second, _, late) = datagrams[8:10]
    datagrams[8:10] = (first, VIDEO, late), (second, VIDEO, early)
    assert len(scans(write(tmp_path / "a.pcap", datagrams))) == 160 / kept
    assert [line.partition("pcap ")[2].partition(",")[0] for line in caplog.messages] == said


def test_radars_beyond_the_eighth_are_reported(tmp_path, caplog):
    time, _, data = next(video(1, []))
    assert len(scans(write(tmp_path / "a.pcap", [(time, (VIDEO[0], 6000 + n), data) for n in range(9)]))) == 8
    assert "has 9 radars, and the 8 busiest are read" in caplog.text


def test_a_real_lossy_capture_is_reported_with_its_cure(shared_data, tmp_path, capsys):
    path = shared_data / "captures" / "lossy.pcap.gz"
    assert main(["track", str(path), "--preset", "marine", "--out", str(tmp_path)]) == 0
    problem = json.loads((tmp_path / "summary.json").read_text())["problems"][0]
    assert "lacks 78% of the video" in problem and "tcpdump -B" in problem
    assert main(["inspect", str(path), "--preset", "marine"]) == 0
    assert problem in capsys.readouterr().out


@pytest.mark.parametrize("name", ["canal", "harbour", "moored", "ranges"])
def test_real_sound_captures_draw_no_warning(shared_data, name, caplog):
    assert open_recording(shared_data / "captures" / f"{name}.pcap.gz", MARINE).scan_count > 300
    assert not caplog.messages
