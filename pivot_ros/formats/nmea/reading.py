"""Own ship's position and heading, and other ships' AIS reports, from NMEA 0183 sentences."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from pivot_ros.formats.nmea.fields import AIS, MADE_UP_MODES, Sentence, sentence_in
from pivot_ros.formats.nmea.sentences import KNOT, NAUTICAL_MILE
from pivot_ros.formats.planar_poses import yaw_quaternion
from pivot_ros.pipeline.events import AisReport, Fix, Heading
from pivot_ros.settings.tree import Settings

POSITIONS, HEADINGS = ("RMC", "GNS", "GGA", "GLL", "VDO"), ("HDT", "THS", "HDG", "HDM")  # the best first
USUAL_VEHICLE = "base_link"
SILENCE = 3.0  # s after which another talker takes over
MOST_PARTS = 32  # of AIS messages that wait for their rest
NO_SPEED, NO_COURSE = 102.2, 360.0  # from these on, AIS means that it does not know
MARK = 21  # the type of AIS message that a buoy or a beacon sends
SHIP_REPORTS = (1, 2, 3, 5, 18, 19, MARK, 24)  # the types that are read
NO_SECOND, MANUAL = 60, 61  # in place of the UTC second of an AIS position; higher is estimated or void
CLOCK_SLACK = 4.0  # s by which an AIS position may seem to be from the future
OWN_REACH = 100.0  # m from our fix, within which a transponder may be aboard

NmeaEvent = Fix | Heading | AisReport


class Talker(NamedTuple):
    name: str
    rank: int
    heard_at: float


def is_nmea(data: bytes) -> bool:
    return data.startswith((b"$", b"!", b"\\", b"UdPbC\0"))


def heading_event(time: float, frame: str, heading: float) -> Heading:
    """For a true heading in radians."""
    return Heading(time, frame, yaw_quaternion(heading), from_north=True)


class NmeaReader:
    """A boat has several receivers, which disagree by metres, so one talker is followed for each quantity.

    Counts `nmea_received`, and each line that is not used for a fault.
    """

    def __init__(self, settings: Settings, counts: Counter[str]) -> None:
        self._frame = settings.frames.vehicle or USUAL_VEHICLE
        self._offset = settings.ship.heading_offset
        self._variation = 0.0 if self._offset else math.nan  # degrees east
        self._counts = counts
        self._talkers: dict[tuple[str, ...], Talker] = {}
        self._with_checksums: set[tuple[str, str]] = set()  # talkers and kinds
        self._parts: dict[tuple[str, ...], list[str]] = {}
        self._clock_lead = 0.0  # s by which the times given are ahead of UTC, up to whole minutes
        self._fix: Fix | None = None  # the last that is not from AIS
        self._own_mmsi, self._own_distance = 0, OWN_REACH

    def read_datagram(self, time: float, data: bytes, sender: str) -> Iterator[NmeaEvent]:
        for line in data.decode("latin-1").splitlines():
            if line.strip() and (event := self.read(time, line, sender)):
                yield event

    def read(self, time: float, line: str, sender: str = "") -> NmeaEvent | None:
        self._counts["nmea_received"] += 1
        try:
            return self._read(time, sentence_in(line), sender)
        except ModuleNotFoundError:
            raise
        except Exception:  # the parsers raise many kinds for a damaged field
            self._counts["nmea_malformed"] += 1
            return None

    def _read(self, time: float, sentence: Sentence | None, sender: str) -> NmeaEvent | None:
        if sentence is None:
            raise ValueError("not a sentence")
        talker, kind = sender + sentence.talker, sentence.kind
        if kind not in POSITIONS + HEADINGS + AIS:
            return None
        if sentence.has_checksum:
            self._with_checksums.add((talker, kind))
        elif (talker, kind) in self._with_checksums:
            raise ValueError("cut short")
        if not sentence.is_measured:
            self._counts["nmea_simulated"] += bool(sentence.modes & MADE_UP_MODES)
            return None
        if kind in AIS:
            return self._read_ais(time, sentence, talker)
        return (self._read_position if kind in POSITIONS else self._read_heading)(time, sentence, talker)

    def _read_position(self, time: float, sentence: Sentence, talker: str) -> Fix | None:
        import pynmea2

        parsed = pynmea2.parse(sentence.text)
        if sentence.kind == "RMC" and parsed.mag_variation:
            self._variation = _east(parsed.mag_variation, parsed.mag_var_dir)
        if not (parsed.lat and parsed.lon):
            return None
        latitude = _degrees(parsed.lat, "NS".index(parsed.lat_dir or "?"), 90)
        longitude = _degrees(parsed.lon, "EW".index(parsed.lon_dir or "?"), 180)
        if not self._follows(POSITIONS, talker, sentence.kind, time):
            return None
        if (utc := sentence.time_of_day) is not None:
            self._clock_lead = time - utc
        self._fix = Fix(time, self._frame, latitude, longitude)
        return self._fix

    def _read_heading(self, time: float, sentence: Sentence, talker: str) -> Heading | None:
        """A magnetic one is used only where the variation is known."""
        field, kind = sentence.field, sentence.kind
        if not field(1):
            return None
        heading = float(field(1))
        if not 0 <= heading <= 360:
            raise ValueError("not a heading")
        if kind == "HDG":
            heading += _east(field(2) or "0", field(3))
            self._variation = _east(field(4), field(5)) if field(4) else self._variation
        variation = self._variation if kind in ("HDG", "HDM") else 0.0
        if math.isnan(variation):
            self._counts["nmea_without_variation"] += HEADINGS not in self._talkers
        elif self._follows(HEADINGS, talker, kind, time):
            if abs(math.remainder(self._offset - variation, 360)) < abs(variation) / 2:
                self._counts["nmea_variation_twice"] += 1
            return heading_event(time, self._frame, math.radians(heading + variation))
        return None

    def _read_ais(self, time: float, sentence: Sentence, talker: str) -> NmeaEvent | None:
        import pyais

        text, kind = sentence.text, sentence.kind
        _, count, number, sequence, channel, *_ = text.split(",")
        key = talker, kind, count, sequence, channel
        parts = [*self._parts.pop(key, []), text] if int(number) > 1 else [text]
        if len(parts) != int(number):  # its beginning was not heard
            return None
        if len(parts) < int(count):
            self._parts[key] = parts
            if len(self._parts) > MOST_PARTS:
                del self._parts[next(iter(self._parts))]
            return None
        report = _report_of(time, pyais.decode(*parts), tuple(parts), time - self._clock_lead)
        if report and kind == "VDO":
            return self._own_fix(report, talker)
        return report if report and report.mmsi != self._own_mmsi else None

    def _own_fix(self, report: AisReport, talker: str) -> Fix | None:
        """A feed may pass on the VDO of other ships. Ours is the one that has come nearest to our fix."""
        if math.isnan(report.latitude):
            return None
        if self._fix and (distance := _distance(self._fix, report)) < self._own_distance:
            self._own_mmsi, self._own_distance = report.mmsi, distance
        is_foreign = self._fix is not None and report.mmsi != self._own_mmsi
        if is_foreign or not self._follows(POSITIONS, f"{talker}{report.mmsi}", "VDO", report.time):
            return None
        self._own_mmsi = report.mmsi
        self._clock_lead += report.delay
        return Fix(report.time, self._frame, report.latitude, report.longitude)

    def _follows(self, kinds: tuple[str, ...], name: str, kind: str, time: float) -> bool:
        heard, followed = Talker(name, kinds.index(kind), time), self._talkers.get(kinds)
        if followed and (heard.name, heard.rank) != (followed.name, followed.rank):
            is_silent = abs(time - followed.heard_at) > SILENCE
            if not (is_silent or heard.rank < followed.rank):
                return False
        self._talkers[kinds] = heard
        return True


def _report_of(time: float, message: Any, sentences: tuple[str, ...], utc: float) -> AisReport | None:
    if message.msg_type not in SHIP_REPORTS or not message.mmsi:
        return None

    def value(name: str, limit: float) -> float:
        given = getattr(message, name, None)
        return float(given) if given is not None and abs(given) < limit else math.nan

    latitude, longitude = value("lat", 90.5), value("lon", 180.5)
    second, is_mark = getattr(message, "second", NO_SECOND), message.msg_type == MARK
    is_real = second <= (MANUAL if is_mark else NO_SECOND) and not getattr(message, "virtual_aid", False)
    if math.isnan(longitude) or not (latitude or longitude) or not is_real:
        latitude = math.nan
    name = (getattr(message, "shipname", None) or getattr(message, "name", None) or "").strip(" @")
    speed = 0.0 if is_mark else KNOT * value("speed", NO_SPEED)
    course = math.radians(value("course", NO_COURSE))
    delay = (utc - second + CLOCK_SLACK) % 60 - CLOCK_SLACK if second < NO_SECOND else 0.0
    return AisReport(time, int(message.mmsi), latitude, longitude, speed, course, name, sentences, delay)


def _distance(fix: Fix, report: AisReport) -> float:
    east = math.remainder(fix.longitude - report.longitude, 360) * math.cos(math.radians(fix.latitude))
    return 60 * NAUTICAL_MILE * math.hypot(east, fix.latitude - report.latitude)


def _degrees(text: str, hemisphere: int, limit: float) -> float:
    """Of degrees and minutes. Some talkers leave out leading zeros."""
    whole, minutes = divmod(float(text), 100)
    if not (minutes < 60 and 0 <= whole + minutes / 60 <= limit):
        raise ValueError("not an angle")
    return (whole + minutes / 60) * (-1) ** hemisphere


def _east(text: str, side: str) -> float:
    if not abs(degrees := float(text)) <= 180:
        raise ValueError("not an angle")
    return -degrees if side == "W" else degrees
