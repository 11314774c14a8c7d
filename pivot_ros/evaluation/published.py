"""Figures printed in the PiVoT paper: from MATLAB on another machine, and from other true tracks."""

from __future__ import annotations

import math
from typing import NamedTuple

from pivot_ros.evaluation.gospa import Gospa

NOTE = "* as published: another machine (MATLAB, Apple M1; M4 Pro for thousand) and other true tracks"


class Published(NamedTuple):
    method: str
    seconds: float  # per step
    gospa: Gospa


# PiVoT, and the best variants of PMBM and SPA by GOSPA on each scene.
PUBLISHED = {
    "ds1": (
        Published("PiVoT", 0.0077, Gospa(82.8745, 79.6145, 1.3, 1.96)),
        Published("PMBM", 0.4747, Gospa(108.0524, 89.4524, 17.2, 1.4)),
        Published("SPA", 7.3063, Gospa(93.0783, 91.5983, 0.88, 0.6)),
    ),
    "ds2": (
        Published("PiVoT", 0.0106, Gospa(126.4433, 105.1433, 8.44, 12.86)),
        Published("PMBM", 0.6243, Gospa(141.2471, 114.7471, 12.5, 14.0)),
        Published("SPA", 6.0615, Gospa(134.4843, 118.8843, 8.6, 7.0)),
    ),
    "ds3": (
        Published("PiVoT", 0.0091, Gospa(191.1176, 159.5576, 16.86, 14.7)),
        Published("PMBM", 1.6159, Gospa(253.0662, 190.9662, 17.9, 44.2)),
        Published("SPA", 5.8976, Gospa(463.1671, 252.0071, 160.14, 51.02)),
    ),
    "ds4": (
        Published("PiVoT", 0.2013, Gospa(223.3302, 168.1702, 26.54, 28.62)),
        Published("PMBM", 9.3477, Gospa(355.4586, 208.2586, 120.9, 26.3)),
        Published("SPA", 143.44, Gospa(869.7601, 325.1601, 445.7, 98.9)),
    ),
    "ds5": (
        Published("PiVoT", 0.055, Gospa(395.5997, 361.5197, 24.46, 9.62)),
        Published("PMBM", 4.7251, Gospa(621.1152, 458.9152, 115.8, 46.4)),
        Published("SPA", 16.638, Gospa(1930.081, 774.9614, 782.28, 372.84)),
    ),
    "ds6": (
        Published("PiVoT", 0.3008, Gospa(1000.147, 817.8874, 160.08, 22.18)),
        Published("PMBM", 39.983, Gospa(1931.305, 883.2056, 925.0, 123.1)),
        Published("SPA", 216.1, Gospa(3537.38, 1396.48, 1655.7, 485.2)),
    ),
    "thousand": (Published("PiVoT", 0.67, Gospa(*[math.nan] * 4)),),
}
