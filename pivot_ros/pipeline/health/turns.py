"""Asks the still background which way each radar points, and corrects a radar or a compass."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict

import numpy as np

from pivot_ros.core.planar import turned_by, vector
from pivot_ros.pipeline.doppler.calibration import NOTABLE_YAW, turn_problem
from pivot_ros.pipeline.doppler.ego_motion import EgoMotion
from pivot_ros.pipeline.fault_log import COMPASS, FaultLog
from pivot_ros.pipeline.frames.rays import Rays
from pivot_ros.pipeline.frames.rigid_motion import turn_rate_of, yaw_of
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.health.background import NOTABLE_TURN, Background, Finding, Sighted
from pivot_ros.pipeline.health.doppler_watch import DopplerWatch
from pivot_ros.pipeline.health.rests import REST, Rests
from pivot_ros.pipeline.ship.own_ship import OwnShip
from pivot_ros.settings.tree import Settings

WRONG_SPEED = 3.0  # times `moving.min_speed`, by which a speed must be wrong for its source to fail
ALIGNING_SPEED = 3.0  # m/s, from which Doppler shows a knock better than places do


class TurnJudge:
    def __init__(
        self,
        settings: Settings,
        faults: FaultLog,
        ego: EgoMotion,
        ship: OwnShip,
        doppler: DopplerWatch,
        rests: Rests,
    ) -> None:
        self.angles: dict[str, float] = {}  # rad by which a radar points left of its mount
        self.reversed: set[str] = set()  # radars that point backwards, or whose Doppler has the other sign
        self.aligned: set[str] = set()  # radars whose Doppler shows at present that they point as is held
        self._faults = faults
        self._ego = ego
        self._ship = ship
        self._doppler = doppler
        self._rests = rests
        self._backgrounds = defaultdict[str, Background](
            lambda: Background(WRONG_SPEED * settings.moving.min_speed)
        )
        self._heading_corrected_at = -math.inf

    def turn_back(self, source: str, turn: float) -> None:
        """For a radar that points so much further left than has been allowed for."""
        self.angles[source] = math.remainder(self.angles.get(source, 0.0) + turn, math.tau)
        if abs(self.angles[source]) < NOTABLE_YAW:  # it has been put right
            del self.angles[source]
        self._ego.forget_yaw(source)
        self._backgrounds.pop(source, None)

    def turn_rays(self, sightings: Sightings, rays: Rays) -> None:
        if not self.angles:
            return
        angle = np.array([self.angles.get(scan.source, 0.0) for scan in sightings.scans])
        rays.move(np.zeros((len(angle), 3)), angle)
        for row in sightings.newest():
            source = sightings.scans[row].source
            if turn := self.angles.get(source):
                aside = float(yaw_of(sightings.pose[row])) - sightings.bow
                may_be_mirrored = abs(math.remainder(turn + 2 * aside, math.tau)) < abs(turn) / 5
                hint = ", unless its y points right, which mirrors it" * may_be_mirrored
                self._faults.warn("turned", source, turn_problem(source, turn) + hint)

    def findings(self, sightings: Sightings, rays: Rays) -> dict[str, Finding]:
        """Of each radar with raw Doppler."""
        findings = {}
        for row in sightings.newest():
            scan, points = sightings.scans[row], rays.of_scan(row)
            if scan.doppler is None or not sightings.stated[row]:
                continue
            if self._doppler.is_lost(sightings, rays, row) or scan.compensated:
                continue
            pose, rate = sightings.pose[row], sightings.rate[row]
            yaw = self._ego.yaw_of(scan.source)
            sighted = Sighted(
                time=scan.time,
                direction=rays.direction[:, points],
                distance=rays.distance[points],
                doppler=rays.doppler[points],
                limit=sightings.links[row].unambiguous_speed,
                velocity=complex(rate[0, 3], rate[1, 3]) * turned_by(-yaw),
                turn_rate=turn_rate_of(pose, rate),
                bow=turned_by(sightings.bow - yaw),
                is_by_compass=self._ship.uses_compass,
                is_by_twist=sightings.frame_moves,
                is_guessed=_is_guessed(sightings),
            )
            findings[scan.source] = self._backgrounds[scan.source].judge(sighted)
        is_fast = abs(vector(sightings.rate[-1, :3, 3], 0)) > ALIGNING_SPEED
        self.aligned = {source for source, finding in findings.items() if finding.agrees and is_fast}
        return findings

    def forget_backgrounds(self) -> None:
        self._backgrounds.clear()

    def mend(self, sightings: Sightings, findings: dict[str, Finding]) -> bool:
        """Aims a radar without a mount, or turns back a mounted one, or a compass that no radar bears out.

        Returns whether that turns the frame that is tracked in.
        """
        time = float(sightings.time[-1])
        turns = {
            source: math.remainder(finding.turn + self._ego.yaw_of(source), math.tau)
            for source, finding in findings.items()
            if finding.turn
        }
        if turns and _is_guessed(sightings):
            for source, turn in turns.items():
                self._ego.aim(source, turn)
            if self._ship.uses_compass:
                self._has_heading_wandered(time)
            return not sightings.frame_moves
        leeway = cmath.phase(sightings.velocity * turned_by(-sightings.bow))
        may_be_compass = self._ship.uses_compass and not any(finding.agrees for finding in findings.values())
        for source, turn in turns.items():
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
        self.forget_backgrounds()

    def _has_heading_wandered(self, time: float) -> bool:
        """Notes a correction. A compass that soon needs another has failed."""
        has_wandered = 0 <= time - self._heading_corrected_at < REST
        self._heading_corrected_at = time
        if has_wandered:
            cause = "the heading keeps turning against what Doppler shows, so neither it nor GNSS is used"
            self._rests.begin(COMPASS, time, f"{cause}; check the compass, and ship.heading_convention")
        return has_wandered


def _is_guessed(sightings: Sightings) -> bool:
    """Whether the direction of travel, as the radars see it, rests on no mount or on a twist alone."""
    return sightings.frame_moves or not sightings.mount_known
