"""One target as TTM and TLL sentences, each within NMEA 0183's 82 characters."""

from __future__ import annotations

import math
from functools import reduce
from operator import xor

from pivot_ros.pipeline.risk import Risks

ACQUIRING, TRACKING, LOST = "Q", "T", "L"
LINE_END = "\r\n"
NAUTICAL_MILE = 1852.0  # m
KNOT = NAUTICAL_MILE / 3600  # m/s
LEAST_MILES = 0.001  # OpenCPN takes a distance of zero for a lost target
NAME_DIGITS = 7

# The target that says that the radar is lost
NOTICE_NAME, NOTICE_MILES, NOTICE_KNOTS = "RADAR LOST", "0.1", "1.0"


def target_sentences(
    number: int, target: Risks, status: str, time: float, bow: float | None = None
) -> list[str]:
    """For one row of `Risks`, without line ends. The target is named by its id.

    TLL comes first, because on reading it OpenCPN replaces course and speed by its own rough ones.
    Where true north is not known, `bow` is the bow's direction from the north that `target` assumes.
    """
    label, name, utc = f"{number:02d}", str(int(target.id) % 10**NAME_DIGITS), _time_of_day(time)
    sentences = []
    if bow is None and math.isfinite(target.latitude + target.longitude):
        latitude = _angle(float(target.latitude), 2, "NS")
        longitude = _angle(float(target.longitude), 3, "EW")
        sentences.append(_sentence("RATLL", label, latitude, longitude, name, utc, status, ""))
    miles = max(float(target.range) / NAUTICAL_MILE, LEAST_MILES)
    position = _fitted(miles, 6), _direction(float(target.bearing), bow)
    motion = _fitted(float(target.speed) / KNOT, 5), _direction(float(target.course), bow)
    approach = _fitted(float(target.cpa) / NAUTICAL_MILE, 6), _fitted(float(target.tcpa) / 60, 6)
    ttm = _sentence("RATTM", label, *position, *motion, *approach, "N", name, status, "", utc, "A")
    return [*sentences, ttm]


def notice_sentence(number: int, status: str, time: float, bearing: float) -> str:
    """OpenCPN reads no ALR, ALF or TXT. It shows a target, and raises its CPA alarm for one that closes.

    The bearing is marked as true, since a plotter without a heading or a course cannot place another.
    """
    position = NOTICE_MILES, _direction(bearing, None)
    motion = NOTICE_KNOTS, _direction(bearing + math.pi, None)
    label, utc = f"{number:02d}", _time_of_day(time)
    return _sentence("RATTM", label, *position, *motion, "", "", "N", NOTICE_NAME, status, "", utc, "A")


def checksum_of(body: str) -> int:
    return reduce(xor, body.encode("ascii"), 0)


def _sentence(*fields: str) -> str:
    body = ",".join(fields)
    return f"${body}*{checksum_of(body):02X}"


def _fitted(value: float, width: int) -> str:
    """With as many decimals as fit, up to three; blank if even the whole number does not."""
    texts = (f"{value:.{decimals}f}" for decimals in (3, 2, 1, 0))
    return next((text for text in texts if len(text) <= width and math.isfinite(value)), "")


def _direction(direction: float, bow: float | None) -> str:
    """True, or relative to the bow."""
    degrees = round(math.degrees(direction - (bow or 0.0)), 1) % 360
    return f"{degrees:.1f},{'T' if bow is None else 'R'}"


def _angle(degrees: float, digits: int, hemispheres: str) -> str:
    """Rounded before it is split, so that the minutes never read 60."""
    whole, rest = divmod(round(abs(degrees) * 600_000), 600_000)
    return f"{whole:0{digits}d}{rest / 10_000:07.4f},{hemispheres[degrees < 0]}"


def _time_of_day(time: float) -> str:
    minutes, hundredths = divmod(round(time * 100) % 8_640_000, 6000)
    return f"{minutes // 60:02d}{minutes % 60:02d}{hundredths / 100:05.2f}"
