import math
from collections import Counter

import numpy as np
import pytest
from made_captures import ais, sentence

from pivot_ros.core.errors import InputError
from pivot_ros.formats.config import load_settings
from pivot_ros.formats.nmea.log import read_log
from pivot_ros.formats.nmea.reading import NmeaReader
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.events import AisReport, Fix, Heading
from pivot_ros.pipeline.offline import Pipeline

pytest.importorskip("pynmea2")
NOON = 1_714_564_800.0  # 1 May 2024


def rmc(second, variation=","):
    return sentence(f"GPRMC,1200{second:02d}.00,A,6000.000,N,00500.000,E,0.0,0.0,010524,{variation},A")


def read(*lines, step=0.1):
    counts = Counter()
    reader = NmeaReader(load_settings("marine"), counts)
    return [event for n, line in enumerate(lines) if (event := reader.read(step * n, line))], counts


def degrees(heading):
    return math.degrees(2 * math.atan2(*heading.rotation[2:])) % 360


@pytest.mark.parametrize(
    "body",
    [
        "GPGLL,3351.000,S,00712.000,W,,A,A",
        "GPGLL,3351.000,S,712.000,W",
        "GNGGA,120000,3351.000,S,00712.000,W,1,08,0.9,5.0,M,,M,,",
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
