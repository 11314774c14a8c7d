"""Own ship's position and heading, and other ships' AIS reports, from NMEA 0183 sentences."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from pivot_ros.formats.nmea.sentences import KNOT, checksum_of
from pivot_ros.formats.planar_poses import yaw_quaternion
from pivot_ros.pipeline.events import AisReport, Fix, Heading
from pivot_ros.settings.tree import Settings

SENTENCE = re.compile(
    r"[$!](?P<talker>[A-Z0-9]{2})(?P<kind>[A-Z0-9]{2,8}),[ -)+-~]{0,200}(?:\*(?P<checksum>[0-9A-Fa-f]{2}))?"
)
POSITIONS, HEADINGS = ("RMC", "GGA", "GLL", "VDO"), ("HDT", "THS", "HDG", "HDM")  # the best first
USUAL_VEHICLE = "base_link"
SILENCE = 3.0  # s after which another talker takes over
MOST_PARTS = 32  # of AIS messages that wait for their rest
NO_SPEED, NO_COURSE = 102.2, 360.0  # from these on, AIS means that it does not know
SHIP_REPORTS = (1, 2, 3, 5, 18, 19, 21, 24)  # AIS message types; 21 is a mark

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


def sentence_in(line: str) -> re.Match[str] | None:
    """With the groups talker, kind and checksum. None if there is none, or its checksum is wrong."""
    found = SENTENCE.search(line)
    if found and found["checksum"] and int(found["checksum"], 16) != checksum_of(found[0][1:-3]):
        return None
    return found


class NmeaReader:
    """A boat has several receivers, which disagree by metres, so one talker is followed for each quantity.

    Counts `nmea_received` and `nmea_malformed`.
    """

    def __init__(self, settings: Settings, counts: Counter[str]) -> None:
        self._frame = settings.frames.vehicle or USUAL_VEHICLE
        self._variation = 0.0 if settings.ship.heading_offset else math.nan  # degrees east
        self._counts = counts
        self._talkers: dict[tuple[str, ...], Talker] = {}
        self._parts: dict[tuple[str, ...], list[str]] = {}

    def read_datagram(self, time: float, data: bytes, sender: str) -> Iterator[NmeaEvent]:
        for line in data.decode("latin-1").splitlines():
            if line.strip() and (event := self.read(time, line, sender)):
                yield event

    def read(self, time: float, line: str, sender: str = "") -> NmeaEvent | None:
        """Whatever stands before or after the sentence is passed over."""
        self._counts["nmea_received"] += 1
        found = sentence_in(line)
        if not found:
            self._counts["nmea_malformed"] += 1
            return None
        text, talker, kind = found[0], sender + found["talker"], found["kind"]
        try:
            if kind in ("VDM", "VDO"):
                return self._read_ais(time, text, talker, kind)
            if kind in POSITIONS:
                return self._read_position(time, text, talker, kind)
            return self._read_heading(time, text, talker, kind) if kind in HEADINGS else None
        except ModuleNotFoundError:
            raise
        except Exception:  # the parsers raise many kinds for a damaged field
            self._counts["nmea_malformed"] += 1
            return None

    def _read_position(self, time: float, text: str, talker: str, kind: str) -> Fix | None:
        import pynmea2

        parsed = pynmea2.parse(text)
        if kind == "RMC" and parsed.mag_variation:
            self._variation = _east(parsed.mag_variation, parsed.mag_var_dir)
        is_void = parsed.gps_qual in (0, None) if kind == "GGA" else parsed.status == "V"
        if is_void or not (parsed.lat and parsed.lon):
            return None
        latitude = _degrees(parsed.lat, "NS".index(parsed.lat_dir or "?"), 90)
        longitude = _degrees(parsed.lon, "EW".index(parsed.lon_dir or "?"), 180)
        if not self._follows(POSITIONS, talker, kind, time):
            return None
        return Fix(time, self._frame, latitude, longitude)

    def _read_heading(self, time: float, text: str, talker: str, kind: str) -> Heading | None:
        """A magnetic one is used only where the variation is known."""
        fields = text.partition("*")[0].split(",") + [""] * 4
        value, rest = fields[1], fields[2:]
        if not value or (kind == "THS" and rest[0] == "V"):
            return None
        heading = float(value)
        if not 0 <= heading <= 360:
            raise ValueError("not a heading")
        if kind == "HDG":
            heading += _east(rest[0] or "0", rest[1])
            self._variation = _east(rest[2], rest[3]) if rest[2] else self._variation
        if kind in ("HDG", "HDM"):
            heading += self._variation
        if math.isnan(heading):
            self._counts["nmea_without_variation"] += HEADINGS not in self._talkers
        elif self._follows(HEADINGS, talker, kind, time):
            return heading_event(time, self._frame, math.radians(heading))
        return None

    def _read_ais(self, time: float, text: str, talker: str, kind: str) -> NmeaEvent | None:
        import pyais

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
        report = _report_of(time, pyais.decode(*parts), tuple(parts))
        if report is None or kind == "VDM":
            return report
        if math.isnan(report.latitude) or not self._follows(POSITIONS, talker, kind, time):
            return None
        return Fix(time, self._frame, report.latitude, report.longitude)

    def _follows(self, kinds: tuple[str, ...], name: str, kind: str, time: float) -> bool:
        heard, followed = Talker(name, kinds.index(kind), time), self._talkers.get(kinds)
        if followed and (heard.name, heard.rank) != (followed.name, followed.rank):
            is_silent = abs(time - followed.heard_at) > SILENCE
            if not (is_silent or heard.rank < followed.rank):
                return False
        self._talkers[kinds] = heard
        return True


def _report_of(time: float, message: Any, sentences: tuple[str, ...]) -> AisReport | None:
    if message.msg_type not in SHIP_REPORTS or not message.mmsi:
        return None

    def value(name: str, limit: float) -> float:
        given = getattr(message, name, None)
        return float(given) if given is not None and abs(given) < limit else math.nan

    latitude, longitude = value("lat", 90.5), value("lon", 180.5)
    if math.isnan(longitude) or not (latitude or longitude):
        latitude = math.nan
    name = getattr(message, "shipname", None) or getattr(message, "name", None) or ""
    speed, course = KNOT * value("speed", NO_SPEED), math.radians(value("course", NO_COURSE))
    return AisReport(time, int(message.mmsi), latitude, longitude, speed, course, name.strip(" @"), sentences)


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
