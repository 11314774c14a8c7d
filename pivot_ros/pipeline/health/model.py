"""Asks the witnesses of each input, and decides which inputs are used.

Their findings go to the fault log, which gives each input its state.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from pivot_ros.core.arrays import Floats, planar
from pivot_ros.core.planar import turned_by, vector
from pivot_ros.pipeline.doppler.ego_motion import EgoMotion, RadarPaths
from pivot_ros.pipeline.events import Scan
from pivot_ros.pipeline.fault_log import GYRO, FaultLog
from pivot_ros.pipeline.frames.rays import Rays
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.health.alignment import Alignment
from pivot_ros.pipeline.health.axes import AxesCheck
from pivot_ros.pipeline.health.blockage import Blockage
from pivot_ros.pipeline.health.compass import CompassWitness
from pivot_ros.pipeline.health.doppler_evidence import Verdict
from pivot_ros.pipeline.health.doppler_watch import DopplerWatch
from pivot_ros.pipeline.health.poses import PoseJudge
from pivot_ros.pipeline.health.radome import CLOSE, Radome
from pivot_ros.pipeline.health.rests import Rests
from pivot_ros.pipeline.health.sight import FAR, Loss, Sight
from pivot_ros.pipeline.health.stream import Stream
from pivot_ros.pipeline.health.sweeps import Sweeps
from pivot_ros.pipeline.health.turns import TurnJudge
from pivot_ros.pipeline.health.views import View
from pivot_ros.pipeline.results import BlockedSector, InputHealth, State, Window
from pivot_ros.pipeline.ship.own_ship import OwnShip
from pivot_ros.pipeline.thinning import keep_rows
from pivot_ros.pipeline.video.radars import VideoRadars
from pivot_ros.settings.tree import Settings, is_topic

SPEED_CHANGE = 2.0  # times `moving.min_speed`, through which only what is ours keeps its place by the radar
STREAM_FAULTS = {
    "frozen": "sends the same scan again and again, so it is not used; restart its driver",
    "saturated": "sends video at full scale everywhere, so it is not used; lower its gain, or restart it",
    "blank": "sends only points that are blank, not finite, flagged as bad or at range zero; "
    "check the source and {}position_fields",
}


@dataclass
class Witnesses:
    """Of one radar."""

    stream: Stream = field(default_factory=Stream)
    sweeps: Sweeps = field(default_factory=Sweeps)
    sight: Sight = field(default_factory=Sight)
    blockage: Blockage = field(default_factory=Blockage)
    alignment: Alignment = field(default_factory=Alignment)


class HealthModel:
    def __init__(
        self, settings: Settings, faults: FaultLog, ego: EgoMotion, ship: OwnShip, video: VideoRadars
    ) -> None:
        rests = Rests(faults)
        self._doppler = DopplerWatch(settings, faults)
        self._turns = TurnJudge(settings, faults, ego, ship, self._doppler, rests)
        self.poses = PoseJudge(settings, faults, ship, self._turns, rests)
        self._settings = settings
        self._faults = faults
        self._ego = ego
        self._video = video
        self._axes = AxesCheck(settings, faults)
        self._compass = CompassWitness(settings.ship, ship, faults)
        self._radome = Radome(SPEED_CHANGE * settings.moving.min_speed, faults)
        self._radars: defaultdict[str, Witnesses] = defaultdict(Witnesses)

    def forget_places(self) -> None:
        for radar in self._radars.values():
            radar.sight.forget_places()
            radar.alignment.forget_places()

    def conclude(self) -> None:
        """For a stream that has stopped, perhaps before a fault has lasted."""
        self._doppler.conclude()
        for source, radar in self._radars.items():
            if radar.stream.has_only_blanks:
                self._faults.warn("blank", source, self._stream_problem("blank", source))

    def verdicts(self) -> dict[str, Verdict]:
        """For each radar, the finding that a change of its settings would answer."""
        mirrored = [source for source in self._radars if self._faults.has_failed(source, "mirrored")]
        return self._doppler.verdicts() | {source: self._mirrored(source) for source in mirrored}

    def has_confirmed_sides(self, source: str) -> bool:
        return self._radars[source].alignment.has_confirmed_sides

    def without_repeats(self, scan: Scan) -> Scan:
        """Of a scan as it arrives, before anything thins it."""
        rows = self._radars[scan.source].sweeps.fresh_rows(scan)
        if len(rows) == len(scan.index):
            return scan
        self._faults.counts["points_dropped_repeated"] += len(scan.index) - len(rows)
        problem = f"each scan of {scan.source} repeats points of earlier sweeps, which are left out"
        self._faults.warn("repeats", scan.source, f"{problem}; publish single sweeps to save the work")
        return keep_rows(scan, np.arange(rows.start, rows.stop))

    def screen(self, scan: Scan) -> Scan:
        """A scan of a stream that has stuck is emptied."""
        source = scan.source
        stream = self._radars[source].stream
        before, fault = stream.fault, stream.add(scan)
        if before and before != fault:
            self._faults.clear(before, source)
        if not fault:
            return scan
        self._faults.fail(fault, source, self._stream_problem(fault, source))
        self._faults.counts["points_dropped_failed"] += len(scan.index)
        return replace(keep_rows(scan, scan.index[:0]), video=None)

    def judge(self, window: Window, sightings: Sightings, rays: Rays, paths: RadarPaths) -> Window:
        """The window without the points of what has failed, and with the health of each input."""
        newest = sightings.newest()
        self._axes.observe(sightings, rays, newest)
        self._doppler.observe(sightings, rays, newest, self._ego, self._turns.reversed)
        is_heading_doubted = self._compass.is_doubted(sightings, rays)
        ranges: defaultdict[str, list[Floats]] = defaultdict(list)
        for row, scan in enumerate(sightings.scans):
            ranges[scan.source].append(rays.distance[rays.of_scan(row)])
        blocked = []
        for row in newest:
            source = sightings.scans[row].source
            look = cache(partial(self._view, window, sightings, paths, row))
            if sector := self._judge_sight(window, sightings, row, ranges[source], look):
                blocked.append(sector)
        window = self._radome.clean(window, paths.velocity, rays.counts)

        unused = [
            source
            for source, radar in self._radars.items()
            if radar.sight.loss or radar.alignment.is_mirrored or self.poses.are_lost
        ]
        window = self._without(window, unused) if unused else window
        health = (*self._faults.health(), *self._unheard(window.sources))
        failed = {*unused, *(each.name for each in health if each.state == State.FAILED)}
        essential = self._settings.health.essential
        is_essential = any(is_topic(source, name) for source in failed for name in essential)
        is_blind = is_essential or all(source in failed for source in window.sources)
        return replace(
            window,
            health=health,
            is_blind=is_blind,
            blocked=tuple(blocked),
            heading_doubted=is_heading_doubted,
        )

    def _stream_problem(self, fault: str, source: str) -> str:
        return f"{source} {STREAM_FAULTS[fault].format(self._settings.prefix_of(source))}"

    def _unheard(self, sources: tuple[str, ...]) -> list[InputHealth]:
        unheard = []
        for name in self._settings.health.essential:
            if not any(is_topic(source, name) for source in sources):
                problem = f"the essential radar {name} gives no scans; check its driver, and health.essential"
                self._faults.warn("unheard", name, problem)
                unheard.append(InputHealth(name, True, State.FAILED, problem))
        return unheard

    def _is_video(self, source: str, window: Window) -> bool:
        return source in self._video.extractors and window.echoes is not None

    def _view(self, window: Window, sightings: Sightings, paths: RadarPaths, row: int) -> View:
        source = sightings.scans[row].source
        reach = math.inf
        if self._is_video(source, window):
            place, reach = self._video.echoes_of(source)
            doppler: Floats = np.zeros(len(place))
        else:
            own = (
                slice(None) if len(window.sources) == 1 else window.points.radar == self._ego.numbers[source]
            )
            place, doppler = planar(window.points.position)[own], window.points.doppler[own]
        return View(
            time=window.time,
            eye=vector(paths.place[row], 0),
            axis=turned_by(math.atan2(sightings.pose[row, 1, 0], sightings.pose[row, 0, 0]) + window.turn),
            turn=turned_by(self._turns.angles.get(source, 0.0)),
            speed=abs(vector(paths.velocity[row], 0)),
            place=place,
            doppler=doppler,
            reach=reach,
        )

    def _judge_sight(
        self, window: Window, sightings: Sightings, row: int, ranges: list[Floats], look: Callable[[], View]
    ) -> BlockedSector | None:
        """Returns any sector in which a radar that still sees has gone blind."""
        source = sightings.scans[row].source
        radar, is_video = self._radars[source], self._is_video(source, window)
        hides_radar = sightings.links[row].in_world and not (is_video or sightings.has_trail(row))
        if radar.stream.fault or hides_radar:
            radar.sight.forget_places()
            return None
        if is_video:
            view = look()
            ranges = [np.abs(view.place - view.eye)]
        is_kept = radar.sight.observe(window.time, ranges, look)
        if radar.sight.loss is not None:
            self._faults.fail("blind", source, _blindness(source, radar.sight.loss))
            return None
        self._faults.clear("blind", source)
        blocked = self._judge_blockage(source, is_kept, look)
        if is_kept and sightings.has_heading and not (is_video or self.poses.are_lost):
            self._judge_alignment(sightings, radar.sight.kept[-1].view, source)
        return blocked

    def _judge_blockage(self, source: str, is_kept: bool, look: Callable[[], View]) -> BlockedSector | None:
        radar = self._radars[source]
        radar.blockage.observe(radar.sight.kept, is_kept, look)
        if radar.blockage.sector is None:
            return None
        right, left = radar.blockage.sector
        cause = f"{source} sees nothing from {math.degrees(right):.0f} to {math.degrees(left):.0f} degrees"
        problem = f"{cause}, where it saw still things, so that sector is unknown; clean or clear its radome"
        self._faults.warn("blocked", source, problem)
        return BlockedSector(self._ego.numbers[source], cmath.phase(look().true_axis) + right, left - right)

    def _judge_alignment(self, sightings: Sightings, view: View, source: str) -> None:
        radar, faults = self._radars[source], self._faults
        if source in self._turns.aligned and radar.alignment.has_confirmed_sides:  # places could add nothing
            radar.alignment.forget_places()
            return
        turn = radar.alignment.observe(view)
        if turn and sightings.mount_known and not sightings.frame_moves and source not in self._turns.aligned:
            self._turns.turn_back(source, turn)
        self.poses.sliding[source] = radar.alignment.is_sliding
        if not radar.alignment.is_mirrored:
            faults.clear("mirrored", source)
        elif sightings.frame_moves and not any(sightings.stated):
            radar.alignment = Alignment()
            cause = f"the gyro turns against what {source} sees, so it is not used"
            self.poses.rest(GYRO, view.time, f"{cause}; its z must be up, and the radar's y to the left")
        else:
            faults.fail("mirrored", source, self._mirrored(source).text)

    def _mirrored(self, source: str) -> Verdict:
        mirrored = not self._settings.radar_for(source).mirrored
        cause = f"{source} shows the world mirrored, with y to the right, so it is not used"
        cure = f"set {self._settings.prefix_of(source)}mirrored to {str(mirrored).lower()}"
        text = f"{cause}; {cure}, unless it is upside down or the poses turn clockwise"
        return Verdict("mirrored", text, {"mirrored": mirrored})

    def _without(self, window: Window, sources: list[str]) -> Window:
        numbers = [number for number, source in enumerate(window.sources) if source in sources]
        kept = np.flatnonzero(~np.isin(window.points.radar, numbers))
        self._faults.counts["points_dropped_failed"] += len(window.index) - len(kept)
        if any(source in self._video.extractors for source in sources):
            window = replace(window, video=None, video_rays=None)
        return window.subset(kept)


def _blindness(source: str, loss: Loss) -> str:
    sees = f"only to {loss.reach:.0f} m" if loss.reach > CLOSE else "nothing"
    if loss.reach > FAR * loss.former_reach:
        sees = "hardly anything"
    cause = f"{source} sees {sees}, where it saw still things to {loss.former_reach:.0f} m"
    return f"{cause}, so it is not used; clean its radome, and check its driver and its range"
