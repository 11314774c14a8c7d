"""One radar's video, a turn at a time, as one plot for each echo that is not land."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import Bools, Vectors
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.results import EchoFeatures, VideoCells
from pivot_ros.pipeline.video.echoes import Echoes, PointEcho, find_patches
from pivot_ros.pipeline.video.features import features_of
from pivot_ros.pipeline.video.land import LandMap
from pivot_ros.pipeline.video.picture import Fan, Sector, fans_of, measured_period
from pivot_ros.pipeline.video.targets import targets_among
from pivot_ros.pipeline.video.threshold import lit_cells
from pivot_ros.pipeline.video.yaw_jitter import YawJitter
from pivot_ros.settings.video import VideoSettings

OVERLAP = math.radians(40.0)  # of the last turn, read again so that no echo is cut in two
USUAL_POINT = PointEcho(math.radians(2.0), 4.0)  # until echoes have been measured
LARGEST_POINT = PointEcho(math.radians(3.0), 8.0)  # where only ships are measured, a boat is still no speck
NARROWEST_BEAM, WIDEST_BEAM = math.radians(0.7), math.radians(12.0)
STRONG = 0.5  # of full scale, the mean level of an echo that shows the beam's whole width
SPECK = 0.4  # of a point's echo each way; less is noise, or another radar's pulse
ECHOES_MEASURED = 512
POINT_QUANTILE = 0.4  # of their sizes, since the smaller of the strong echoes are points
FEWEST_RAYS = 1.5  # across an echo that shows the beam's width
LONGEST_PAUSE = 1.5  # sectors, or half a turn, after which the last turn is not read again
BEARING_NOISE = 0.1  # beam widths, by which an echo's centre scatters
NOTABLE_JITTER = math.radians(0.5)
TURNS_OF_FULL_SCALE = 16
OWN_SHIP_CELLS = 8  # an echo centred nearer is the transmitter's own pulse


class PlotExtractor:
    def __init__(self, source: str, settings: VideoSettings, faults: FaultLog) -> None:
        self._source = source
        self._settings = settings
        self._faults = faults
        self._peaks: deque[float] = deque(maxlen=TURNS_OF_FULL_SCALE)
        self._shapes: deque[tuple[float, float]] = deque(maxlen=ECHOES_MEASURED)
        self._period = 0.0
        self.point = USUAL_POINT
        self.cells: list[VideoCells] = []  # of the last turn
        self.rays: list[Vectors] = []  # likewise, from the radar to their ends
        self.forget_places()

    def forget_places(self) -> None:
        self._land = LandMap(self._settings)
        self._tail: list[Sector] = []
        self._jitter: YawJitter | None = None  # only for a radar without poses

    def extract(self, sectors: list[Sector], is_posed: bool) -> tuple[float, Echoes, EchoFeatures]:
        """The time of the last ray of successive sectors, and their plots."""
        last, repeated = sectors[-1], self._tail
        longest_pause = max(self._period / 2, LONGEST_PAUSE * _span(last))
        if repeated and sectors[0].time - repeated[-1].time > longest_pause:
            repeated = []
        joined = [*repeated, *sectors]
        self._period = measured_period(joined) or self._period
        fans = list(fans_of(joined, self._period, self._settings.doppler_flags))
        if (lowest := min(float(fan.level.min()) for _, fan in fans)) < 0:  # decibels
            fans = [(start, replace(fan, level=fan.level - np.float32(lowest))) for start, fan in fans]
        self._peaks.append(max(float(fan.level.max()) for _, fan in fans))
        self._jitter = None if is_posed else self._jitter or YawJitter()
        found, self.cells, self.rays = [], [], []
        stops = [*(start for start, _ in fans[1:]), len(joined)]
        for (start, fan), stop in zip(fans, stops, strict=True):
            if stop > len(repeated):
                share = _rays(repeated[start:]) / _rays(joined[start:stop])
                found.append(self._targets(fan, round(share * len(fan.time))))
        if self._jitter:
            self._jitter.end_turn()
        self._tail = _last_stretch(sectors)
        echoes, features = zip(*found, strict=True)
        return float(max(fans[-1][1].time[-1], last.time)), Echoes.join(*echoes), EchoFeatures.join(*features)

    def _targets(self, fan: Fan, first_new: int) -> tuple[Echoes, EchoFeatures]:
        """An echo that touches an edge is incomplete. One at the last ray is found in the next turn."""
        full_scale = max(self._peaks)
        patches = find_patches(fan, lit_cells(fan, full_scale, self._settings))
        self._measure_beam(fan, patches.echoes)
        point = PointEcho(
            width=min(self.point.width, LARGEST_POINT.width),
            depth=min(self.point.depth, LARGEST_POINT.depth),
        )
        patches = patches.only(point.is_filled_by(patches.echoes, fan, SPECK))
        if self._jitter:
            self._jitter.add(fan, patches)
        direction = np.exp(1j * fan.bearing)
        places = fan.origin[patches.ray] + (fan.near + patches.cell * fan.cell) * direction[patches.ray]
        geometry = replace(fan, level=fan.level[:0], shift=None)
        self._land.learn(geometry, patches.drawn(fan.level.shape), first_new)
        ground = self._land.ground(fan, places, self.point)
        echoes, is_land = targets_among(fan, patches, ground, self.point, self._settings.longest_vessel)
        level = fan.level[patches.ray, patches.cell].astype(float) / (full_scale or 1.0)
        across = 1j * fan.step * (places - fan.origin[patches.ray])
        self.cells.append(VideoCells(places, across, level, is_land))
        self.rays.append(np.asarray(fan.reach * direction, complex))
        new = echoes.last_ray >= first_new - 1
        echoes = echoes[_is_complete(echoes, fan) & new & (echoes.distance > OWN_SHIP_CELLS * fan.cell)]
        return echoes, features_of(fan, echoes, self.point, full_scale)

    def _measure_beam(self, fan: Fan, echoes: Echoes) -> None:
        narrowest = max(NARROWEST_BEAM, FEWEST_RAYS * fan.step)
        plausible = (echoes.width > narrowest) & (echoes.width < WIDEST_BEAM)
        strong = echoes[plausible & _is_complete(echoes, fan) & (echoes.level > STRONG * max(self._peaks))]
        self._shapes.extend(zip(strong.width.tolist(), (strong.depth / fan.cell).tolist(), strict=True))
        if self._shapes:
            self.point = PointEcho(*np.quantile(self._shapes, POINT_QUANTILE, axis=0).tolist())
        if self._settings.beam_width:
            self.point = replace(self.point, width=math.radians(self._settings.beam_width))

    def bearing_noise(self) -> float:
        jitter = self._jitter.expected if self._jitter else 0.0
        if self._jitter and self._jitter.measured > NOTABLE_JITTER:
            problem = f"the land in {self._source} swings to and fro, so slow crossing targets are found late"
            self._faults.warn("swing", self._source, f"{problem}; give the radar TF, or GNSS and a heading")
        return math.hypot(BEARING_NOISE * self.point.width, min(jitter, self.point.width))


def _is_complete(echoes: Echoes, fan: Fan) -> Bools:
    return (echoes.first_ray > 0) & (echoes.last_ray < len(fan.time) - 1) & ~echoes.at_rim


def _rays(sectors: list[Sector]) -> int:
    return sum(len(sector.video.level) for sector in sectors)


def _span(sector: Sector) -> float:
    """The time that a sector takes, where its driver says."""
    return abs(sector.video.sweep) / math.tau * sector.video.period


def _last_stretch(sectors: list[Sector]) -> list[Sector]:
    angles = np.unwrap([sector.video.angle for sector in sectors])
    first_within = int((np.abs(angles - angles[-1]) < OVERLAP).argmax())
    return sectors[max(first_within - 1, 0) :]
