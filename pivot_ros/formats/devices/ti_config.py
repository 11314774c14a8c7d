"""The .cfg file that a TI board is started with. It tells what the board's packets do not."""

from __future__ import annotations

import math
from contextlib import suppress
from pathlib import Path

from pivot_ros.core.errors import InputError
from pivot_ros.formats.text import open_text

# m/s
SPEED_OF_LIGHT = 299_792_458.0
# Characters of a file; TI's have a few thousand
LONGEST_CONFIG = 100_000
# Seconds between frames, from the shortest to the longest that is believed
PERIODS = (1e-4, 1e3)
# Values of `frameCfg` on the AWR294x, which has one more before the period
LONG_FRAME_COMMAND = 8


class TiConfig:
    def __init__(self, path: Path) -> None:
        self.path = path
        with open_text(path) as file:
            text = file.read(LONGEST_CONFIG + 1)
        if len(text) > LONGEST_CONFIG:
            raise InputError(f"{path} has over {LONGEST_CONFIG:,} characters; give the board's .cfg file")
        lines = (" ".join(line.partition("%")[0].split()) for line in text.splitlines())
        self.commands = [line for line in lines if line[:1].isalpha()]

    @property
    def period(self) -> float:
        """Seconds from one frame to the next."""
        values = self._values("frameCfg", 5)
        period = values[5 if len(values) == LONG_FRAME_COMMAND else 4] / 1000
        if not PERIODS[0] <= period <= PERIODS[1]:
            raise InputError(f"{self.path} has a frame period of {period:g} s; set recording.frame_rate")
        return period

    @property
    def doppler_bin(self) -> float:
        """In m/s: half a wavelength in the time that a frame's chirps take."""
        _, gigahertz, idle, _, ramp, *_ = self._values("profileCfg", 5)
        first, last, loops, *_ = self._values("frameCfg", 5)
        cycles = gigahertz * 1e9 * (last - first + 1) * loops * (idle + ramp) * 1e-6
        if not cycles > 0:
            raise InputError(f"{self.path} describes no chirps; correct its profileCfg and frameCfg")
        return SPEED_OF_LIGHT / (2 * cycles)

    def _values(self, name: str, fewest: int) -> list[float]:
        """Of the last such command, as on the board."""
        found = [words for words in map(str.split, self.commands) if words[0].lower() == name.lower()]
        with suppress(ValueError, IndexError):
            values = [float(word) for word in found[-1][1:]]
            if len(values) >= fewest and all(map(math.isfinite, values)):
                return values
        raise InputError(
            f"{self.path} has no line of {name} and {fewest} or more numbers; "
            "name the board's own file in recording.ti_config, or set recording.frame_rate"
        )


def config_beside(recording: Path) -> Path | None:
    """The one of the same name, or else the only one in the folder."""
    found = [file for file in recording.parent.glob("*.[cC][fF][gG]") if file.is_file()]
    found = [file for file in found if file.stem == recording.stem] or found
    return found[0] if len(found) == 1 else None
