"""A log of NMEA 0183 sentences, read beside a recording of the radar."""

from __future__ import annotations

import logging
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.formats.nmea.reading import NmeaEvent, NmeaReader, sentence_in
from pivot_ros.formats.text import open_text
from pivot_ros.pipeline.events import Event, Scan
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

_UNIX_TIME = re.compile(r"(?:^\W*|[\\,]c:)(\d{13}|\d{9,10}(?:\.\d+)?)\b")
_ISO_TIME = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?(?:([+-]\d\d):?(\d\d))?")
LONGEST_SPREAD = 5.0  # s between two times, over which the lines between them are spread
MOST_WAITING = 10_000
LEAD = 2.0  # s by which sentences are handed on before the scans, so that those find their poses


def with_log(events: Iterator[Event], settings: Settings, counts: Counter[str]) -> Iterator[Event]:
    """The events, with those of `ship.nmea_file` among them."""
    path = Path(settings.ship.nmea_file).expanduser()
    own_counts: Counter[str] = Counter()
    logged = read_log(path, settings, own_counts)
    following, overlaps = next(logged, None), False
    if following is None:
        raise InputError(
            f"{path} holds no position, true heading or AIS report with a time; "
            "log RMC or ZDA sentences too, or begin each line with its Unix or ISO time"
        )
    for event in events:
        while isinstance(event, Scan) and following and following.time <= event.time + LEAD:
            overlaps |= following.time > event.time - LEAD
            yield following
            following = next(logged, None)
        yield event
    for name, count in own_counts.items():
        counts[name] = count
    if not overlaps:
        log.warning("%s and the radar's scans share no time; check that both are stamped in UTC", path)


def read_log(path: Path, settings: Settings, counts: Counter[str]) -> Iterator[NmeaEvent]:
    reader = NmeaReader(settings, counts)
    return filter(None, (reader.read(time, line) for time, line in _timed_lines(path)))


def _timed_lines(path: Path) -> Iterator[tuple[float, str]]:
    """A line without a time of its own is placed between the two nearest that have one."""
    waiting: list[str] = []
    start, is_stamped = None, False
    with open_text(path) as file:
        for line in filter(str.strip, file):
            time = _stamp_of(line)
            is_stamped |= time is not None
            time = time if is_stamped else _time_in(line)
            if (time is not None and time != start) or len(waiting) > MOST_WAITING:
                if start is not None:
                    span = time - start if time is not None and 0 < time - start < LONGEST_SPREAD else 0.0
                    yield from ((start + span * n / len(waiting), each) for n, each in enumerate(waiting))
                start = start if time is None else time
                waiting = []
            waiting.append(line)
    if start is not None:
        yield from ((start, each) for each in waiting)


def _stamp_of(line: str) -> float | None:
    """That which a logger has put before the sentence, or in a TAG block."""
    before = re.split(r"[$!]", line, maxsplit=1)[0]
    if found := _ISO_TIME.search(before):
        zone = f"{found[4]}:{found[5]}" if found[4] else "+00:00"
        with suppress(ValueError):
            return datetime.fromisoformat(f"{found[1]}T{found[2]}{zone}").timestamp() + float(found[3] or 0)
    if found := _UNIX_TIME.search(before):
        return float(found[1]) / (1000 if len(found[1]) == 13 and "." not in found[1] else 1)
    return None


def _time_in(line: str) -> float | None:
    """Of the two sentences that hold a date."""
    found = sentence_in(line)
    if not found or found["kind"] not in ("RMC", "ZDA"):
        return None
    import pynmea2

    with suppress(ValueError, TypeError, AttributeError, OverflowError):
        parsed = pynmea2.parse(found[0])
        return datetime.combine(parsed.datestamp, parsed.timestamp, timezone.utc).timestamp()
    return None
