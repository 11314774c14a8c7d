"""Decides whether the poses are to be believed, and what stands in for them while they are not."""

from __future__ import annotations

import numpy as np

from pivot_ros.pipeline.fault_log import GNSS, POSES, FaultLog
from pivot_ros.pipeline.frames.rays import Rays
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.health.motion import UNDER_WAY, Finding, Standstill
from pivot_ros.pipeline.health.persistence import Persistence
from pivot_ros.pipeline.health.rests import Rests
from pivot_ros.pipeline.health.turns import TurnJudge
from pivot_ros.pipeline.ship.own_ship import OwnShip
from pivot_ros.settings.tree import Settings

CURES = {POSES: "check the odometry and TF", GNSS: "check the receiver"}


class PoseJudge:
    def __init__(
        self, settings: Settings, faults: FaultLog, ship: OwnShip, turns: TurnJudge, rests: Rests
    ) -> None:
        self.are_lost = False  # they have failed, and nothing stands in for them
        self.sliding: dict[str, bool] = {}  # whether the still world keeps moving for each radar
        self._may_use_doppler = settings.frames.ego_from_doppler
        self._faults = faults
        self._ship = ship
        self._turns = turns
        self._rests = rests
        self._standstill = Standstill()
        self._recovery = Persistence()

    def rest(self, instrument: str, time: float, problem: str) -> None:
        self._rests.begin(instrument, time, problem)

    def judge(self, sightings: Sightings, rays: Rays) -> bool:
        """Before the Doppler is compensated. Returns whether the frame that is tracked in has changed."""
        self._rests.end_those_due(float(sightings.time[-1]))
        self._turns.turn_rays(sightings, rays)
        name = GNSS if self._ship.frame else POSES
        self.are_lost = False
        if not (self._ship.frame or sightings.has_routes()):
            self._faults.clear("contradicted", POSES)
            return False
        self._faults.meet(name)
        self._faults.note_used([name])
        findings = self._turns.findings(sightings, rays)
        has_turned = self._turns.mend(sightings, findings)
        had_failed = self._faults.has_failed(name, "contradicted")
        stands = self._judge_way(name, sightings, findings)
        has_failed = self._faults.has_failed(name, "contradicted")
        if has_failed:
            self._stand_in(sightings, stands)
            self.sliding.clear()
        return has_turned or has_failed != had_failed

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
