"""Decides whether the poses are to be believed, and what stands in for them while they are not."""

from __future__ import annotations

import cmath
import math
from collections import Counter, defaultdict

import numpy as np

from pivot_ros.core.planar import turned_by, vector
from pivot_ros.pipeline.doppler.calibration import NOTABLE_YAW, turn_problem
from pivot_ros.pipeline.doppler.compensation import LEAST_POINTS
from pivot_ros.pipeline.doppler.ego_motion import NOTABLE_TURN, EgoMotion
from pivot_ros.pipeline.fault_log import COMPASS, GNSS, POSES, FaultLog
from pivot_ros.pipeline.frames.rays import Rays
from pivot_ros.pipeline.frames.rigid_motion import yaw_of
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.health.motion import UNDER_WAY, Background, Finding, Sighted, Standstill
from pivot_ros.pipeline.health.persistence import Persistence
from pivot_ros.pipeline.ship.own_ship import OwnShip
from pivot_ros.settings.tree import Settings

WRONG_SPEED = 3.0  # times `moving.min_speed`, by which a speed must be wrong for its source to fail
TELLING_SPEED = 1.0  # m/s, at which the still world cannot have zero Doppler
ALIGNING_SPEED = 3.0  # m/s, from which Doppler shows a knock better than places do
REST = 60.0  # s after which an instrument that has failed is tried again; it doubles each time
CURES = {POSES: "check the odometry and TF", GNSS: "check the receiver"}


class PoseJudge:
    def __init__(self, settings: Settings, faults: FaultLog, ego: EgoMotion, ship: OwnShip) -> None:
        self.are_lost = False  # they have failed, and nothing stands in for them
        self.reversed: set[str] = set()  # radars that point backwards, or whose Doppler has the other sign
        self.turns: dict[str, float] = {}  # rad by which a radar points left of its mount
        self.aligned: set[str] = set()  # radars whose Doppler shows at present that they point as is held
        self.sliding: dict[str, bool] = {}  # whether the still world keeps moving for each radar
        self._may_use_doppler = settings.frames.ego_from_doppler
        self._faults = faults
        self._ego = ego
        self._ship = ship
        self._standstill = Standstill()
        self._backgrounds = defaultdict[str, Background](
            lambda: Background(WRONG_SPEED * settings.moving.min_speed)
        )
        self._had_doppler: set[str] = set()
        self._zeros: defaultdict[str, Persistence] = defaultdict(Persistence)
        self._recovery = Persistence()
        self._resting: dict[str, float] = {}  # until when, by instrument
        self._rests: Counter[str] = Counter()
        self._heading_corrected_at = -math.inf

    def rest(self, instrument: str, time: float, problem: str) -> None:
        """For one that cannot be judged while it is not used."""
        self._faults.fail("contradicted", instrument, problem)
        self._resting[instrument] = time + REST * 2 ** self._rests[instrument]
        self._rests[instrument] += 1

    def turn_back(self, source: str, turn: float) -> None:
        """For a radar that points so much further left than has been allowed for."""
        self.turns[source] = math.remainder(self.turns.get(source, 0.0) + turn, math.tau)
        if abs(self.turns[source]) < NOTABLE_YAW:  # it has been put right
            del self.turns[source]
        self._ego.forget_yaw(source)
        self._backgrounds.pop(source, None)

    def judge(self, sightings: Sightings, rays: Rays) -> bool:
        """Before the Doppler is compensated. Returns whether the frame that is tracked in has changed."""
        time = float(sightings.time[-1])
        for instrument, until in list(self._resting.items()):
            if time > until:
                self._faults.clear("contradicted", instrument)
                del self._resting[instrument]
        self._turn_rays(sightings, rays)
        name = GNSS if self._ship.frame else POSES
        self.are_lost = False
        if not (self._ship.frame or sightings.has_routes()):
            self._faults.clear("contradicted", POSES)
            return False
        self._faults.meet(name)
        self._faults.note_used([name])
        findings = self._findings(sightings, rays)
        is_fast = abs(vector(sightings.rate[-1, :3, 3], 0)) > ALIGNING_SPEED
        self.aligned = {source for source, finding in findings.items() if finding.agrees and is_fast}
        has_turned = self._mend_turns(sightings, findings)
        had_failed = self._faults.has_failed(name, "contradicted")
        stands = self._judge_way(name, sightings, findings)
        has_failed = self._faults.has_failed(name, "contradicted")
        if has_failed:
            self._stand_in(sightings, stands)
            self.sliding.clear()
        return has_turned or has_failed != had_failed

    def _turn_rays(self, sightings: Sightings, rays: Rays) -> None:
        if not self.turns:
            return
        angle = np.array([self.turns.get(scan.source, 0.0) for scan in sightings.scans])
        rays.move(np.zeros((len(angle), 3)), angle)
        for row in sightings.newest():
            source = sightings.scans[row].source
            if turn := self.turns.get(source):
                aside = float(yaw_of(sightings.pose[row])) - sightings.bow
                may_be_mirrored = abs(math.remainder(turn + 2 * aside, math.tau)) < abs(turn) / 5
                hint = ", unless its y points right, which mirrors it" * may_be_mirrored
                self._faults.warn("turned", source, turn_problem(source, turn) + hint)

    def _findings(self, sightings: Sightings, rays: Rays) -> dict[str, Finding]:
        """Of each radar with raw Doppler that does not wrap."""
        findings = {}
        for row in sightings.newest():
            scan, points = sightings.scans[row], rays.of_scan(row)
            if (
                scan.doppler is None
                or not sightings.stated[row]
                or self._has_lost_doppler(sightings, rays, row)
            ):
                continue
            if scan.compensated or sightings.links[row].unambiguous_speed:
                continue
            pose, rate = sightings.pose[row], sightings.rate[row]
            yaw = self._ego.yaw_of(scan.source)
            sighted = Sighted(
                time=scan.time,
                direction=rays.direction[:, points],
                distance=rays.distance[points],
                doppler=rays.doppler[points],
                velocity=complex(rate[0, 3], rate[1, 3]) * turned_by(-yaw),
                turn_rate=float(rate[1, :3] @ pose[0, :3]),
                bow=turned_by(sightings.bow - yaw),
                is_by_compass=self._ship.uses_compass,
            )
            findings[scan.source] = self._backgrounds[scan.source].judge(sighted)
        return findings

    def _has_lost_doppler(self, sightings: Sightings, rays: Rays, row: int) -> bool:
        """If so, its points go without. Under way, a real radar has at least some noise."""
        source, doppler = sightings.scans[row].source, rays.doppler[rays.of_scan(row)]
        if len(doppler) < LEAST_POINTS or abs(vector(sightings.rate[row, :3, 3], 0)) < TELLING_SPEED:
            return False
        shifted = np.count_nonzero(doppler)
        if shifted > len(doppler) / 2:
            self._had_doppler.add(source)
        if shifted or source not in self._had_doppler:
            self._zeros.pop(source, None)
            return False
        for other, scan in enumerate(sightings.scans):
            if scan.source == source:
                rays.doppler[rays.of_scan(other)] = np.nan
        if self._zeros[source].has_lasted(True, sightings.scans[row].time):
            problem = f"Doppler of {source} has dropped to zero, so its points are used without"
            self._faults.warn("doppler_lost", source, f"{problem}; restart its driver")
        return True

    def _mend_turns(self, sightings: Sightings, findings: dict[str, Finding]) -> bool:
        """A radar is turned back. So is a compass that no radar bears out, and that returns true."""
        time = float(sightings.time[-1])
        if not sightings.mount_known:  # such a radar is aligned in any case
            if self._ego.realigned and self._ship.uses_compass:
                self._has_heading_wandered(time)
            return False
        leeway = cmath.phase(sightings.velocity * turned_by(-sightings.bow))
        may_be_compass = self._ship.uses_compass and not any(finding.agrees for finding in findings.values())
        for source, finding in findings.items():
            if not finding.turn:
                continue
            turn = math.remainder(finding.turn + self._ego.yaw_of(source), math.tau)
            if may_be_compass and abs(math.remainder(leeway - turn, math.tau)) < abs(leeway):
                self._mend_heading(source, turn, time)
                return abs(turn) > NOTABLE_TURN
            if abs(turn) > math.pi - NOTABLE_TURN:
                self.reversed.add(source)
            else:
                self.turn_back(source, turn)
        return False

    def _mend_heading(self, source: str, turn: float, time: float) -> None:
        if not self._has_heading_wandered(time):
            self._ship.correct_heading(turn, source)
        for radar in self._ego.numbers:
            self._ego.forget_yaw(radar, for_compass=True)
        self._backgrounds.clear()

    def _has_heading_wandered(self, time: float) -> bool:
        """Notes a correction. A compass that soon needs another has failed."""
        has_wandered = 0 <= time - self._heading_corrected_at < REST
        self._heading_corrected_at = time
        if has_wandered:
            cause = "the heading keeps turning against what Doppler shows, so neither it nor GNSS is used"
            self.rest(COMPASS, time, f"{cause}; check the compass, and ship.heading_convention")
        return has_wandered

    def _judge_way(self, name: str, sightings: Sightings, findings: dict[str, Finding]) -> bool:
        """Returns whether the poses stand."""
        time, speed = float(sightings.time[-1]), abs(sightings.velocity)
        standstill = self._standstill
        is_frozen = standstill.is_frozen(time, sightings.place, speed)
        is_frozen |= standstill.stands and not findings and 2 * sum(self.sliding.values()) > len(self.sliding)
        is_borne_out = any(finding.agrees for finding in findings.values())
        speeds = [finding.speed for finding in findings.values() if finding.speed is not None]
        if self._faults.has_failed(name, "contradicted"):
            is_sound = not standstill.stands and (is_borne_out or not findings)
            if self._recovery.has_lasted(is_sound, time):
                self._faults.clear("contradicted", name)
                self._recovery = Persistence()
        elif is_frozen and (speed > UNDER_WAY or not is_borne_out):
            self._fail(name, "the pose has frozen while the vehicle moved", sightings)
        elif speeds and not is_borne_out:
            self._fail(
                name, f"the pose moves at {speed:.1f} m/s, but Doppler shows {speeds[0]:.1f}", sightings
            )
        return standstill.stands

    def _fail(self, name: str, cause: str, sightings: Sightings) -> None:
        outcome = "Doppler stands in for it" if self._has_doppler(sightings) else "nothing is tracked"
        self._faults.fail("contradicted", name, f"{cause}, so {outcome}; {CURES[name]}")

    def _has_doppler(self, sightings: Sightings) -> bool:
        is_raw = all(
            scan.doppler is not None and not scan.compensated for scan in sightings.scans if scan.size
        )
        return self._may_use_doppler and is_raw

    def _stand_in(self, sightings: Sightings, stands: bool) -> None:
        """The poses' frame is then taken to move over the ground, by what their motion lacks."""
        self.are_lost = not self._has_doppler(sightings)
        if not self.are_lost:
            sightings.stated = [False] * len(sightings.scans)
            sightings.frame_turn_rate = np.zeros(len(sightings.scans))
            sightings.wrong_velocity = sightings.rate[:, :3, 3] * (not stands)
