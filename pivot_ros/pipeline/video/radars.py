"""Replaces the sectors of video in a window by one scan of plots for each radar."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pivot_ros.core.arrays import Floats, Ints, Vectors
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.rigid_motion import IDENTITY
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.results import EchoFeatures, VideoCells
from pivot_ros.pipeline.video.picture import Sector
from pivot_ros.pipeline.video.plots import PlotExtractor
from pivot_ros.settings.video import VideoSettings


class VideoRadars:
    def __init__(self, settings: VideoSettings, faults: FaultLog) -> None:
        self.extractors: dict[str, PlotExtractor] = {}
        self.bearing_noises: dict[str, float] = {}
        self.cells: VideoCells | None = None  # of the last window
        self.rays: Vectors | None = None  # likewise
        self._features: dict[str, EchoFeatures] = {}  # likewise, by source
        self._settings = settings
        self._faults = faults

    def forget_places(self) -> None:
        for extractor in self.extractors.values():
            extractor.forget_places()

    def with_plots(self, sightings: Sightings) -> Sightings:
        rows: dict[str, list[int]] = {}
        for row, scan in enumerate(sightings.scans):
            if scan.video is not None:
                rows.setdefault(scan.source, []).append(row)
        self.cells = self.rays = None
        self._features = {}
        if not rows:
            return sightings
        sightings = sightings.take(range(len(sightings.scans)))
        for source, sectors in rows.items():
            self._replace_last(sightings, source, sectors)
        self.cells = VideoCells.join(*(part for source in rows for part in self.extractors[source].cells))
        self.rays = np.concatenate([part for source in rows for part in self.extractors[source].rays])
        kept = [row for row, scan in enumerate(sightings.scans) if scan.video is None]
        return sightings.take(sorted(kept, key=sightings.time.__getitem__))

    def echoes_of(self, source: str) -> tuple[Vectors, float]:
        """The cells with an echo in a radar's last turn, and the range that all its rays reached."""
        extractor = self.extractors[source]
        places = np.concatenate([cells.place for cells in extractor.cells])
        return places, float(np.abs(np.concatenate(extractor.rays)).min(initial=np.inf))

    def features_of(self, scans: list[Scan], counts: Ints) -> EchoFeatures | None:
        """For the points of the last window's scans, if any are plots of video."""
        if not self._features:
            return None
        parts = []
        for scan, count in zip(scans, counts.tolist(), strict=True):
            known = self._features.get(scan.source)
            parts.append(known if known is not None and len(known) == count else EchoFeatures.unknown(count))
        return EchoFeatures.join(*parts)

    def _replace_last(self, sightings: Sightings, source: str, rows: list[int]) -> None:
        """The plots are in the fixed frame, each with the place that it was seen from."""
        if source not in self.extractors:
            self.extractors[source] = PlotExtractor(source, self._settings, self._faults)
        extractor, last = self.extractors[source], rows[-1]
        motions = np.hstack([_in_the_plane(sightings.pose[rows]), _in_the_plane(sightings.rate[rows])])
        scans = [sightings.scans[row] for row in rows]
        sectors = [
            Sector(scan.time, scan.video, motion)
            for scan, motion in zip(scans, motions, strict=True)
            if scan.video
        ]
        time, echoes, self._features[source] = extractor.extract(sectors, is_posed=sightings.stated[last])

        counts = self._faults.counts
        height = np.full(len(echoes), sightings.pose[last, 2, 3])
        sightings.scans[last] = replace(
            scans[-1],
            time=time,
            position=np.column_stack([echoes.place.real, echoes.place.imag, height]),
            index=counts["video_plots"] + np.arange(len(echoes)),
            sensor=np.column_stack([echoes.origin.real, echoes.origin.imag, height]),
            offset=echoes.time - time,
            video=None,
        )
        link = sightings.links[last]
        sightings.links[last] = replace(link, sensor=link.points, in_world=True)
        sightings.pose[last, :3, 3] += (time - sightings.time[last]) * sightings.rate[last, :3, 3]
        sightings.frame_pose[last] = IDENTITY
        sightings.time[last] = time
        counts.update(video_plots=len(echoes), points_received=len(echoes))
        self.bearing_noises[source] = extractor.bearing_noise()


def _in_the_plane(poses: Floats) -> Vectors:
    """(n, 3): the x axis, the y axis and the place of each."""
    return (poses[:, 0] + 1j * poses[:, 1])[:, [0, 1, 3]]
