import json
import math
from collections import Counter

import numpy as np
import pytest
from made_captures import NMEA, START, ais, own_ship, sentence, video, write

from pivot_ros.cli.main import main
from pivot_ros.core.errors import InputError
from pivot_ros.formats.bags.writer import write_recording
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.nmea.log import read_log
from pivot_ros.formats.nmea.problems import nmea_problems
from pivot_ros.formats.nmea.reading import NmeaReader
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.events import AisReport, Fix, Heading
from pivot_ros.pipeline.offline import Pipeline

pytest.importorskip("pynmea2")
HEADING = sentence("HEHDT,193.0,T")
NOON = 1_714_564_800.0  # 1 May 2024


def rmc(second, variation=","):
    return sentence(f"GPRMC,1200{second:02d}.00,A,6000.000,N,00500.000,E,0.0,0.0,010524,{variation},A")


def gga(utc):
    return sentence(f"GPGGA,{utc},6000.000,N,00500.000,E,1,08,0.9,5.0,M,,M,,")


def logged(folder, lines):
    (folder / "log").write_text("\n".join(lines))
    return list(read_log(folder / "log", load_settings(), Counter()))


def read(*lines, step=0.1, offset=0.0):
    counts = Counter()
    reader = NmeaReader(load_settings("marine", overrides={"ship.heading_offset": offset}), counts)
    return [event for n, line in enumerate(lines) if (event := reader.read(step * n, line))], counts


def degrees(heading):
    return math.degrees(2 * math.atan2(*heading.rotation[2:])) % 360


@pytest.mark.parametrize(
    "body",
    [
        "GPGLL,3351.000,S,00712.000,W,,A,A",
        "GPGLL,3351.000,S,712.000,W",
        "GNGGA,120000,3351.000,S,00712.000,W,1,08,0.9,5.0,M,,M,,",
        "GNGNS,120000,3351.000,S,00712.000,W,NAD,08,0.9,5.0,,,",
        "GPRMC,120000,A,3351.000,S,00712.000,W,0,0,010524,,",
    ],
)
def test_each_position_sentence(body):
    ((fix,), _) = read(sentence(body))
    assert (fix.latitude, fix.longitude) == pytest.approx((-33.85, -7.2))


@pytest.mark.parametrize(
    ("bodies", "true"),
    [
        (["HEHDT,193.0,T"], [193]),
        (["HCHDG,190.0,1.0,W,4.0,E"], [193]),
        (["HCHDG,190.0,,,,", "HCHDM,190.0,M", "HETHS,5.0,V"], []),
        ([rmc(0, "3.0,W")[1:-3], "HCHDM,196.0,M"], [193]),
        (["HCHDG,100.0,,,0.0,E", "HEHDT,193.0,T", "HCHDG,100.0,,,0.0,E", "GPHDT,50.0,T"], [100, 193]),
    ],
)
def test_a_heading_is_true_or_is_not_used(bodies, true):
    events, counts = read(*map(sentence, bodies))
    assert [degrees(each) for each in events if isinstance(each, Heading)] == pytest.approx(true)
    assert not counts["nmea_malformed"]


def test_one_receiver_is_followed_until_it_loses_its_fix():
    first, second, void = (
        sentence(body) for body in ("GPGLL,6000,N,500,E,,A", "GNGLL,6001,N,500,E,,A", "GPGLL,6000,N,500,E,,V")
    )
    events, _ = read(first, second, first, second, void, second, void, second, step=1.0)
    assert [(fix.time, fix.latitude > 60) for fix in events] == [(0, False), (2, False), (7, True)]


def test_ais_in_one_part_and_in_two():
    (moving, named), _ = read(
        *ais(257000001, 558 + 0j, 3 + 4j), *ais(257000001, 0j, type=5, shipname="NORD, 7")
    )
    assert (moving.mmsi, moving.latitude, moving.longitude) == pytest.approx((257000001, 60, 5.01))
    assert (moving.speed, math.degrees(moving.course)) == pytest.approx((5, 36.9), abs=0.11)
    assert named.name == "NORD, 7" and math.isnan(named.latitude)


def test_what_is_malformed_is_counted():
    bad = ["$HEHDT,193.0,T*00", "hello", sentence("HEHDT,nan,T"), sentence("GPGLL,9999,N,500,E,,A")]
    events, counts = read(*bad, sentence("WIMWV,3,R,1,K,A"))
    assert not events and (counts["nmea_malformed"], counts["nmea_received"]) == (4, 5)


def test_any_damage_gives_sane_events_or_none():
    random, lines = np.random.default_rng(0), []
    sound = [
        rmc(0, "3.0,W"),
        sentence("HCHDG,190.0,1.0,W,4.0,E"),
        *ais(257000001, 0j),
        *ais(1, 0j, type=5, imo=1),
    ]
    for _ in range(3000):
        line = random.choice(sound)
        body = list(line[1:-3])
        for place in random.integers(5, len(body), random.integers(1, 4)):
            body[place] = random.choice(["", ",", "-", "9e999", "nan", "\0", "é", *"0123456789.NWw"])
        lines.append(sentence("".join(body), line[0]))
    events, counts = read(*lines, step=5.0)
    assert {type(event) for event in events} == {Fix, Heading, AisReport} and counts["nmea_malformed"] > 300
    for event in events:
        if isinstance(event, Heading):
            assert np.isfinite(event.rotation).all()
        elif isinstance(event, Fix):
            assert abs(event.latitude) <= 90 and abs(event.longitude) <= 180


@pytest.mark.parametrize(
    "stamp",
    [
        lambda time: "",
        lambda time: f"{time:.3f} ",
        lambda time: f"{round(1000 * time)};N;",
        lambda time: f"\\s:boat,c:{round(1000 * time)}*00\\",
        lambda time: f"2024-05-01T14:00:{time - NOON:06.3f}+02:00 ",
    ],
)
def test_a_log_is_timed_by_its_stamps_or_by_its_sentences(tmp_path, stamp):
    lines = [line for second in range(3) for line in (rmc(second), sentence("HEHDT,193.0,T"))]
    text = "".join(f"{stamp(NOON + n / 2)}{line}\r\n" for n, line in enumerate(lines))
    (tmp_path / "log").write_text(text, encoding="utf-16")
    times = [event.time - NOON for event in read_log(tmp_path / "log", load_settings(), Counter())]
    assert times[:5] == [0, 0.5, 1, 1.5, 2]


def test_a_log_places_the_plots_of_a_recording_on_earth(tmp_path):
    (tmp_path / "plots.csv").write_text(
        "time,range,azimuth [deg]\n" + "".join(f"{NOON + t},500,30\n" for t in range(9))
    )
    (tmp_path / "log").write_text("".join(f"{rmc(t)}\n{sentence('HEHDT,193.0,T')}\n" for t in range(10)))
    settings = load_settings("marine", overrides={"ship.nmea_file": str(tmp_path / "log")})
    window = list(Pipeline(settings).run(open_recording(tmp_path / "plots.csv", settings).events()))[
        -1
    ].window
    assert window.has_true_north and math.degrees(math.atan2(*window.points.position[0])) == pytest.approx(
        163, abs=0.1
    )
    (tmp_path / "log").write_text(sentence("HEHDT,193.0,T"))
    with pytest.raises(InputError, match="log RMC or ZDA"):
        list(open_recording(tmp_path / "plots.csv", settings).events())


@pytest.mark.parametrize(
    ("body", "measured", "others"),
    [
        ("GPRMC,120000,A,6000,N,500,E,0,0,010524,,,{}", "ADFRP", "SMEN"),
        ("GPGLL,6000,N,500,E,120000,A,{}", "AD", "SMEN"),
        ("GPGGA,120000,6000,N,500,E,{},08,0.9,5.0,M,,M,,", "12459", "8760"),
        ("GNGNS,120000,6000,N,500,E,N{},08,0.9,5.0,,,", "ADR", "SMEN"),
        ("HETHS,193.0,{}", "A", "SMEV"),
    ],
)
def test_only_what_is_measured_is_believed(body, measured, others):
    assert len(read(*(sentence(body.format(mode)) for mode in measured))[0]) == len(measured)
    events, counts = read(*(sentence(body.format(mode)) for mode in others))
    assert not events and (counts["nmea_simulated"], counts["nmea_malformed"]) == (2, 0)


def test_a_manual_estimated_or_virtual_ais_position_is_not_believed():
    lines = [ais(1, 0j, kind=kind, second=mode)[0] for kind in ("VDO", "VDM") for mode in (61, 62, 63)]
    *unbelieved, buoy = read(*lines, *ais(2, 0j, type=21, virtual_aid=1), *ais(3, 0j, type=21, second=61))[0]
    assert [math.isnan(each.latitude) for each in unbelieved] == [True] * 4
    assert (buoy.latitude, buoy.speed) == (60, 0)


@pytest.mark.parametrize("whole", [HEADING, sentence("HCHDG,197.0,,,4.0,W")])
def test_a_heading_that_is_cut_anywhere_is_right_or_is_dropped(whole):
    cuts = [whole[:length] for length in range(len(whole))]
    assert len(read(whole, *cuts)[0]) == 1
    assert {round(degrees(each)) for each in read(*cuts)[0]} == {193}  # from a talker without checksums


@pytest.mark.parametrize(("offset", "count"), [(6.0, 1), (0.0, 0), (-6.0, 0), (90.0, 0)])
def test_an_offset_that_repeats_the_variation_is_noticed(offset, count):
    assert read(sentence("HCHDG,190.0,,,6.0,E"), offset=offset)[1]["nmea_variation_twice"] == count


@pytest.mark.parametrize(("second", "delay"), [(30, 0), (45, 45), (32, -2), (60, 0)])
def test_the_delay_of_an_ais_report_goes_by_the_clock_of_gnss(second, delay):
    (_, report), _ = read(rmc(30), *ais(1, 0j, second=second), step=0.0)
    assert report.delay == delay


def test_only_the_transponder_aboard_gives_our_position_and_is_no_other_ship():
    ours, near, far = (ais(mmsi, place, kind="VDO")[0] for mmsi, place in ((1, 10j), (2, 80j), (3, 900j)))
    assert len(read(rmc(0), far, far, step=5.0)[0]) == 1
    (_, fix, other), _ = read(rmc(0), near, ours, far, near, ours, *ais(1, 10j), *ais(2, 80j), step=0.7)
    assert (fix.latitude, other.mmsi) == (pytest.approx(60.00009, abs=1e-5), 2)


@pytest.mark.parametrize("year", ["2024", "24"])
def test_a_rare_date_serves_the_times_of_day_before_it_and_past_midnight(tmp_path, year):
    date = sentence(f"GPZDA,235959,30,04,{year},00,00")
    events = logged(tmp_path, [gga("235950"), gga("235959"), date, gga("000000"), gga("000007")])
    assert [event.time - (NOON - 43_200) for event in events] == [-10, -1, 0, 7]


def test_lines_are_spread_over_a_gap_in_the_fixes_but_not_over_a_pause(tmp_path):
    lines = [rmc(0), HEADING, rmc(1), *[HEADING] * 19, rmc(11), HEADING, rmc(50)]
    times = [event.time - NOON for event in logged(tmp_path, lines)]
    assert times == [*np.arange(0, 11.5, 0.5), 11, 50]


def test_neither_a_title_nor_a_simulator_nor_an_ais_receiver_sets_the_time_of_a_log(tmp_path):
    simulated = sentence("GPRMC,030000,A,1000,N,500,E,0,0,010130,,,S")
    ahead, old = (f"\\c:{NOON + lead:.0f}*00\\{ais(1, 0j)[0]}" for lead in (900, -90))
    lines = ["# 2024-05-01 09:00:00", simulated, rmc(0), ahead, rmc(1), simulated, rmc(2), old, rmc(3)]
    assert [event.time - NOON for event in logged(tmp_path, lines)] == [0, 0.5, 1, 2, -90, 3]


@pytest.mark.parametrize("source", ["capture", "log", "bag"])
@pytest.mark.parametrize("bad", [3, 20])
def test_many_bad_lines_reach_the_summary_and_a_few_do_not(tmp_path, source, bad):
    said = [*own_ship(6), *[(START + 1, NMEA, b"$HEHDT,7\r\n")] * bad]
    path, flags = write(tmp_path / "a.pcap", [*video(3, [(500j, 0j)]), *said * (source == "capture")]), []
    lines = [(time, line) for time, _, data in sorted(said) for line in data.decode().split()]
    if source == "log":
        (tmp_path / "log").write_text("".join(f"{time} {line}\n" for time, line in lines))
        flags = ["--set", f"ship.nmea_file={tmp_path / 'log'}"]
    if source == "bag":
        reports = [AisReport(time, 0, 0, 0, 0, 0, sentences=(line,)) for time, line in lines]
        scans, path = list(open_recording(path, load_settings("marine")).events()), tmp_path / "bag"
        write_recording(sorted([*scans, *reports], key=lambda each: each.time), path)
    assert main(["track", str(path), "--preset", "marine", "--out", str(tmp_path / "out"), *flags]) == 0
    problems = json.loads((tmp_path / "out" / "summary.json").read_text())["problems"]
    assert any(f"{bad} of {32 + bad} NMEA" in each and "baud" in each for each in problems) == (bad == 20)


def test_a_long_log_may_have_some_damage_but_no_simulator():
    counts = Counter(nmea_received=10_000, nmea_malformed=60, nmea_simulated=20)
    assert list(nmea_problems(counts)) == ["nmea_simulated"]
