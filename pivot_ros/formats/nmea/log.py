"""A log of NMEA 0183 sentences, read beside a recording of the radar."""

from __future__ import annotations

import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import chain, islice
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.formats.nmea.fields import AIS, Sentence, sentence_in
from pivot_ros.formats.nmea.reading import NmeaEvent, NmeaReader
from pivot_ros.formats.text import open_text
from pivot_ros.pipeline.events import Event, Scan
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

_UNIX_TIME = re.compile(r"(?:^\W*|[\\,]c:)(\d{13}|\d{9,10}(?:\.\d+)?)\b")
_ISO_TIME = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d+)?(?:([+-]\d\d):?(\d\d))?")
USUAL_GAP = 5.0  # s between two times in a log, at most
PAUSE = 3.0  # a longer gap was a pause of the logger if its lines came this many times more slowly
MOST_WAITING = 10_000  # lines, for a time or for the first date
MINUTE, DAY = 60.0, 86_400.0  # s
LEAD = 2.0  # s by which sentences are handed on before the scans, so that those find their poses


def with_log(events: Iterator[Event], settings: Settings, counts: Counter[str]) -> Iterator[Event]:
    """The events, with those of `ship.nmea_file` among them."""
    path = Path(settings.ship.nmea_file).expanduser()
    own_counts: Counter[str] = Counter()
    logged = read_log(path, settings, own_counts)
    following, overlaps = next(logged, None), False
    if following is None:
        raise InputError(
            f"{path} holds no measured position, true heading or AIS report with a time; "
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
    with open_text(path) as file:
        for time, line in _spread(_with_times(filter(str.strip, file))):
            stamp = _stamp_of(line) or time
            is_old = stamp < time - MINUTE  # by more than an AIS report itself can tell
            if event := reader.read(stamp if is_old else time, line):
                yield event


def _spread(lines: Iterable[tuple[float | None, str]]) -> Iterator[tuple[float, str]]:
    """A line without a time of its own is placed between the two nearest that have one."""
    waiting: list[str] = []
    start, pace = None, 1.0  # s for each line
    for time, line in lines:
        if (time is not None and time != start) or len(waiting) > MOST_WAITING:
            if start is not None:
                gap = 0.0 if time is None else time - start
                is_unbroken = 0 < gap < max(USUAL_GAP, PAUSE * pace * len(waiting))
                pace = gap / len(waiting) if is_unbroken else pace
                yield from ((start + is_unbroken * pace * n, each) for n, each in enumerate(waiting))
            start = start if time is None else time
            waiting = []
        waiting.append(line)
    if start is not None:
        yield from ((start, each) for each in waiting)


def _with_times(lines: Iterator[str]) -> Iterator[tuple[float | None, str]]:
    """By the best clock: the logger's, else that of GNSS, else the stamps on AIS lines."""
    head = list(islice(lines, MOST_WAITING))
    dated = [each for each in map(sentence_in, head) if each and each.unix_time]
    utc = max(dated, key=lambda each: each.is_measured).unix_time if dated else None
    is_stamped = False
    for line in chain(head, lines):
        sentence, stamp = sentence_in(line), _stamp_of(line)
        is_stamped |= bool(stamp and sentence and sentence.kind not in AIS)
        time = _time_of(sentence, utc) if sentence and not is_stamped else None
        utc = time or utc
        yield (stamp if is_stamped or utc is None else time), line


def _time_of(sentence: Sentence, last: float | None) -> float | None:
    """A time of day gets the date that is nearest to the last time."""
    time, time_of_day = sentence.unix_time, sentence.time_of_day
    if last is None or time_of_day is None:
        return time
    time = time or round(last + math.remainder(time_of_day - last, DAY), 3)
    may_jump = sentence.is_measured and sentence.kind != "GLL"  # displays repeat GLL with any time
    return time if 0 <= time - last < USUAL_GAP or (may_jump and abs(time - last) >= USUAL_GAP) else None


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
