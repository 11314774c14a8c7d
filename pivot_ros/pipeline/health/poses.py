"""Decides whether the poses are to be believed, and what stands in for them while they are not."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from pivot_ros.pipeline.events import Odometry
from pivot_ros.pipeline.fault_log import GNSS, POSES, TWIST, FaultLog
from pivot_ros.pipeline.frames.rays import Rays
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.frames.transforms import frame_name
from pivot_ros.pipeline.health.background import Finding
from pivot_ros.pipeline.health.persistence import Persistence
from pivot_ros.pipeline.health.rests import Rests
from pivot_ros.pipeline.health.standstill import UNDER_WAY, Standstill
from pivot_ros.pipeline.health.turns import TurnJudge
from pivot_ros.pipeline.health.twist import TwistWitness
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
        self._twists: defaultdict[str, TwistWitness] = defaultdict(TwistWitness)  # by child frame

    def believes_twist(self, odometry: Odometry) -> bool:
        child = frame_name(odometry.pose.child)
        if self._twists[child].is_sound(odometry):
            return True
        problem = f"the odometry's twist contradicts its poses, so {child}'s velocity is taken from those"
        self._faults.warn("twist", POSES, f"{problem}; give the twist in the child frame, in m/s and rad/s")
        return False

    def rest(self, instrument: str, time: float, problem: str) -> None:
        self._rests.begin(instrument, time, problem)

    def judge(self, sightings: Sightings, rays: Rays) -> bool:
        """Before the Doppler is compensated. Returns whether the frame that is tracked in has changed."""
        self._rests.end_those_due(float(sightings.time[-1]))
        self._turns.turn_rays(sightings, rays)
        name = GNSS if self._ship.frame else POSES
        self.are_lost = False
        has_poses = self._ship.frame or sightings.has_routes()
        findings = self._turns.findings(sightings, rays) if has_poses or sightings.frame_moves else {}
        has_turned = self._turns.mend(sightings, findings)
        if not has_poses:
            self._faults.clear("contradicted", POSES)
            self._judge_twist(float(sightings.time[-1]), findings)
            return False
        self._faults.meet(name)
        self._faults.note_used([name])
        had_failed = self._faults.has_failed(name, "contradicted")
        stands = self._judge_way(name, sightings, findings)
        has_failed = self._faults.has_failed(name, "contradicted")
        if has_failed:
            self._stand_in(sightings, stands)
            self.sliding.clear()
        return has_turned or has_failed != had_failed

    def _judge_twist(self, time: float, findings: dict[str, Finding]) -> None:
        if _refuting_speed(findings) is not None:
            problem = "the twist's speed contradicts the still background, so it is not used; give it in m/s"
            self._rests.begin(TWIST, time, problem)
            self._turns.forget_backgrounds()

    def _judge_way(self, name: str, sightings: Sightings, findings: dict[str, Finding]) -> bool:
        """Returns whether the poses stand."""
        time, speed = float(sightings.time[-1]), abs(sightings.velocity)
        standstill = self._standstill
        is_frozen = standstill.is_frozen(time, sightings.place, speed)
        is_frozen |= standstill.stands and not findings and 2 * sum(self.sliding.values()) > len(self.sliding)
        is_borne_out = any(finding.agrees for finding in findings.values())
        if self._faults.has_failed(name, "contradicted"):
            is_sound = not standstill.stands and (is_borne_out or not findings)
            if self._recovery.has_lasted(is_sound, time):
                self._faults.clear("contradicted", name)
                self._recovery = Persistence()
        elif is_frozen and (speed > UNDER_WAY or not is_borne_out):
            self._fail(name, "the pose has frozen while the vehicle moved", sightings)
        elif (shown := _refuting_speed(findings)) is not None:
            self._fail(name, f"the pose moves at {speed:.1f} m/s, but Doppler shows {shown:.1f}", sightings)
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


def _refuting_speed(findings: dict[str, Finding]) -> float | None:
    """That a radar shows in place of the stated one, which no other bears out."""
    if any(finding.agrees for finding in findings.values()):
        return None
    return next((finding.speed for finding in findings.values() if finding.speed is not None), None)
