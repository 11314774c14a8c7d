"""One received NMEA 0183 sentence: whether it is whole, how its value was come by, and its time."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import datetime, timezone
from typing import NamedTuple

from pivot_ros.formats.nmea.sentences import checksum_of

SENTENCE = re.compile(
    r"[$!](?P<talker>[A-Z0-9]{2})(?P<kind>[A-Z0-9]{2,8}),[ -)+-~]{0,200}(?:\*(?P<checksum>[0-9A-Fa-f]{2}))?"
)
TIME_OF_DAY = re.compile(r"([01]\d|2[0-3])([0-5]\d)([0-5]\d(?:\.\d*)?)")
WITHOUT_SIDE = re.compile(r"\d,$")  # a variation that has lost its E or W
AIS = ("VDM", "VDO")

# The fields that a sentence without a checksum must have, or it was cut short
LEAST_FIELDS = {"RMC": 11, "GGA": 14, "GNS": 12, "GLL": 4, "ZDA": 6, "HDG": 5, "HDT": 2, "HDM": 2, "THS": 2}
AIS_FIELDS = 6
# Where each kind has its time, and where it says how good its value is
TIME_FIELD = {"RMC": 1, "GGA": 1, "GNS": 1, "GLL": 5, "ZDA": 1}
MODE_FIELDS = {"RMC": (2, 12), "GGA": (6,), "GNS": (6,), "GLL": (6, 7), "THS": (2,)}
# Modes as letters, and as GGA's digits. The others are void, estimated or made up.
MEASURED_MODES = frozenset("ADFPR123459")
# Manual and simulated
MADE_UP_MODES = frozenset("MS78")


class Sentence(NamedTuple):
    text: str
    talker: str
    kind: str
    has_checksum: bool

    def field(self, number: int) -> str:
        """From 1. Empty beyond the last."""
        return "".join(self.text.partition("*")[0].split(",")[number : number + 1]).strip()

    @property
    def modes(self) -> set[str]:
        """Old talkers state none. GNS has one for each satellite system, and N for those that are unused."""
        modes = set("".join(map(self.field, MODE_FIELDS.get(self.kind, ()))))
        return (modes - {"N"} or {"N"}) if self.kind in ("GGA", "GNS") else modes

    @property
    def is_measured(self) -> bool:
        return self.modes <= MEASURED_MODES

    @property
    def time_of_day(self) -> float | None:
        found = TIME_OF_DAY.fullmatch(self.field(TIME_FIELD[self.kind])) if self.kind in TIME_FIELD else None
        return 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3]) if found else None

    @property
    def unix_time(self) -> float | None:
        """Of the two kinds that hold a date. Some talkers give ZDA's year in two digits."""
        if self.kind in ("RMC", "ZDA") and (seconds := self.time_of_day) is not None:
            day, month, year = map(self.field, (2, 3, 4))
            date = self.field(9) if self.kind == "RMC" else f"{day:0>2}{month:0>2}{year[-2:]}"
            with suppress(ValueError):
                return datetime.strptime(date, "%d%m%y").replace(tzinfo=timezone.utc).timestamp() + seconds
        return None


def sentence_in(line: str) -> Sentence | None:
    """None if there is none, or it is damaged. Whatever stands before or after it is passed over."""
    if not (found := SENTENCE.search(line)):
        return None
    text, talker, kind, checksum = found.group(0, "talker", "kind", "checksum")
    if checksum:
        is_whole = int(checksum, 16) == checksum_of(text[1:-3])
    else:
        is_whole = text.count(",") >= (AIS_FIELDS if kind in AIS else LEAST_FIELDS.get(kind, 0))
        is_whole &= not (kind in ("HDG", "RMC") and WITHOUT_SIDE.search(text))
    return Sentence(text, talker, kind, bool(checksum)) if is_whole else None
