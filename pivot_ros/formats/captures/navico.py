"""The datagrams of Navico's 3G, 4G and Halo radars, which are sold as Simrad, Lowrance and B&G."""

from __future__ import annotations

import math
from collections.abc import Iterator
from copy import deepcopy
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pivot_ros.formats.captures.datagrams import Datagram
from pivot_ros.formats.messages.video import LONGEST_RANGE, SHORTEST_RANGE
from pivot_ros.pipeline.events import Video

PREAMBLE, HEADER = 8, 24  # bytes of a datagram before its rays, and of a ray before its cells
RAY = np.dtype(
    {
        "names": [
            "header",
            "status",
            "number",
            "mark",
            "large",
            "angle",
            "heading",
            "small",
            "scale",
            "cells",
        ],
        "formats": ["u1", "u1", "<u2", "<u4", "<u2", "<u2", "<u2", "<u2", "<u4", "(512,)u1"],
        "offsets": [0, 1, 2, 4, 6, 8, 10, 12, 12, HEADER],
    }
)
GOOD_STATUS = (0x02, 0x12)
BR24_MARK = 0x0E0D4400  # of that model's header, which a 3G sends too, with the range in `scale`
# The bits of `scale` that count, and the metres of range for each unit of them
SCALE_BITS, SCALE_UNIT = 0xFFFFFF, 10 / math.sqrt(2)
TURN = 4096  # units of angle, clockwise from the bow
# The radar numbers its rays, and begins again after so many
NUMBERS = 4096
USUAL_STEP, WIDEST_STEP = 2, 16  # between rays
SHORT_RANGE = 128  # as `large`: the range is then in `small` alone
NO_SMALL = 0xFFFF  # as a 4G fills it at long ranges
TRUE_HEADING, MAGNETIC_HEADING = 0x4, 0x0  # in the top four bits
LEVELS = 15
DOPPLER_REPORT, DOPPLER_STATE = b"\x08\xc4", 18  # the start of a Halo's report, and the byte that tells
# Bytes of that report, at least, from a radar that has Doppler
DOPPLER_REPORT_SIZE = 21
# The state in which only approaching cells are flagged, and the level that is then a plain echo again
APPROACHING_ONLY, RECEDING = 2, 14
# By how much the port of a range's reports exceeds that of its video
REPORT_PORT_STEP = 2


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

    def video(self, period: float, has_flags: bool, approaching_only: bool = False) -> Video:
        packed = self.rays["cells"]
        level = np.stack([packed & 15, packed >> 4], axis=2).reshape(len(packed), -1)
        if approaching_only:
            level[level == RECEDING] -= 1
        angle, step = (-units * math.tau / TURN for units in (int(self.rays["angle"][0]), self.step))
        return Video(level / np.float32(LEVELS), angle % math.tau, step, period, 0.0, self.reach, has_flags)


class DopplerStates:
    """The two ranges of a Halo each report a state of their own: 0 for off, 1, or `APPROACHING_ONLY`."""

    def __init__(self) -> None:
        self._newest: dict[str, dict[int, int]] = {}  # by sender and port
        self._first: dict[str, dict[int, int]] = {}

    def note(self, report: Datagram) -> None:
        """For a datagram that has a `doppler_state`."""
        state = report.data[DOPPLER_STATE]
        self._newest.setdefault(report.sender, {})[report.port] = state
        self._first.setdefault(report.sender, {}).setdefault(report.port, state)

    def rewind(self) -> None:
        """Reports come seconds apart, so in a second reading the first stands for the video before it."""
        self._newest = deepcopy(self._first)

    def of(self, video: Datagram) -> int:
        """Where no report has the usual port, the sender's reports count if they agree."""
        by_port = self._newest.get(video.sender, {})
        states = set(by_port.values())
        return by_port.get(video.port + REPORT_PORT_STEP, states.pop() if len(states) == 1 else 0)


def is_video(data: bytes) -> bool:
    return len(data) >= PREAMBLE + RAY.itemsize and data[PREAMBLE] == HEADER


def is_br24(data: bytes) -> bool:
    return int.from_bytes(data[PREAMBLE + 4 : PREAMBLE + 8], "little") == BR24_MARK


def doppler_state(data: bytes) -> bool | None:
    """Whether a Halo flags moving cells, if this is the report that says."""
    is_report = data.startswith(DOPPLER_REPORT) and len(data) >= DOPPLER_REPORT_SIZE
    return bool(data[DOPPLER_STATE]) if is_report else None


def sectors_of(data: bytes) -> Iterator[Sector]:
    """Rays that are marked as bad, or make no sense, are left out."""
    rays = np.frombuffer(data, RAY, (len(data) - PREAMBLE) // RAY.itemsize, PREAMBLE)
    large, small = rays["large"].astype(float), rays["small"].astype(float)
    long_reach = np.where(small == NO_SMALL, large * 64, large * small / 512)
    reach = np.where(large == SHORT_RANGE, small / 4, long_reach)
    if is_br24(data):
        reach = (rays["scale"] & SCALE_BITS) * SCALE_UNIT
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
