"""The datagrams of Navico's 3G, 4G and Halo radars, which are sold as Simrad, Lowrance and B&G."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pivot_ros.formats.messages.video import LONGEST_RANGE, SHORTEST_RANGE
from pivot_ros.pipeline.events import Video

PREAMBLE, HEADER = 8, 24  # bytes of a datagram before its rays, and of a ray before its cells
RAY = np.dtype(
    {
        "names": ["header", "status", "number", "mark", "large", "angle", "heading", "small", "cells"],
        "formats": ["u1", "u1", "<u2", "<u4", "<u2", "<u2", "<u2", "<u2", "(512,)u1"],
        "offsets": [0, 1, 2, 4, 6, 8, 10, 12, HEADER],
    }
)
GOOD_STATUS = (0x02, 0x12)
BR24_MARK = 0x0E0D4400  # that model has another header
TURN = 4096  # units of angle, clockwise from the bow
# The radar numbers its rays, and begins again after so many
NUMBERS = 4096
USUAL_STEP, WIDEST_STEP = 2, 16  # between rays
SHORT_RANGE = 128  # as `large`: the range is then in `small` alone
NO_SMALL = 0xFFFF  # as a 3G or a 4G fills it at long ranges
TRUE_HEADING, MAGNETIC_HEADING = 0x4, 0x0  # in the top four bits
LEVELS = 15
DOPPLER_REPORT, DOPPLER_STATE = b"\x08\xc4", 18  # the start of a Halo's report, and the byte that tells


class Sector(NamedTuple):
    rays: NDArray[Any]  # at one range, and evenly spaced
    step: int
    reach: float  # m

    @property
    def heading(self) -> tuple[float, bool] | None:
        """At the first ray, clockwise from north in radians, and whether it is true."""
        kind, value = divmod(int(self.rays["heading"][0]), TURN)
        is_valid = kind in (TRUE_HEADING, MAGNETIC_HEADING)
        return (value * math.tau / TURN, kind == TRUE_HEADING) if is_valid else None

    def video(self, period: float, has_flags: bool) -> Video:
        packed = self.rays["cells"]
        level = np.stack([packed & 15, packed >> 4], axis=2).reshape(len(packed), -1) / np.float32(LEVELS)
        angle, step = (-units * math.tau / TURN for units in (int(self.rays["angle"][0]), self.step))
        return Video(level, angle % math.tau, step, period, 0.0, self.reach, has_flags)


def is_video(data: bytes) -> bool:
    return len(data) >= PREAMBLE + RAY.itemsize and data[PREAMBLE] == HEADER and not is_br24(data)


def is_br24(data: bytes) -> bool:
    return int.from_bytes(data[PREAMBLE + 4 : PREAMBLE + 8], "little") == BR24_MARK


def doppler_state(data: bytes) -> bool | None:
    """Whether a Halo flags moving cells, if this is the report that says."""
    return bool(data[DOPPLER_STATE]) if data.startswith(DOPPLER_REPORT) and len(data) in (21, 22) else None


def sectors_of(data: bytes) -> Iterator[Sector]:
    """Rays that are marked as bad, or make no sense, are left out."""
    rays = np.frombuffer(data, RAY, (len(data) - PREAMBLE) // RAY.itemsize, PREAMBLE)
    large, small = rays["large"].astype(float), rays["small"].astype(float)
    long_reach = np.where(small == NO_SMALL, large * 64, large * small / 512)
    reach = np.where(large == SHORT_RANGE, small / 4, long_reach)
    is_good = (rays["header"] == HEADER) & np.isin(rays["status"], GOOD_STATUS) & (rays["angle"] < TURN)
    is_good &= (reach >= SHORTEST_RANGE) & (reach <= LONGEST_RANGE)
    rays, reach = rays[is_good], reach[is_good]
    if not len(rays):
        return
    steps = np.diff(rays["angle"].astype(int)) % TURN
    breaks = np.flatnonzero((steps > WIDEST_STEP) | (np.diff(reach) != 0)) + 1
    for start, stop in pairwise([0, *breaks.tolist(), len(rays)]):
        step = round(steps[start : stop - 1].mean()) if stop - start > 1 else 0
        yield Sector(rays[start:stop], step or USUAL_STEP, float(reach[start]))
