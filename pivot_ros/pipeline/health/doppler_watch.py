"""Keeps an eye on each radar's Doppler, and warns when the background contradicts its settings."""

from __future__ import annotations

from collections import Counter, defaultdict

import numpy as np

from pivot_ros.core.planar import vector
from pivot_ros.pipeline.doppler.compensation import LEAST_POINTS
from pivot_ros.pipeline.doppler.ego_motion import EgoMotion
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.rays import Rays
from pivot_ros.pipeline.frames.sightings import Sightings
from pivot_ros.pipeline.health.doppler_evidence import FAULTS, DopplerEvidence, PlacedScan, Verdict
from pivot_ros.pipeline.health.persistence import Persistence
from pivot_ros.settings.tree import Settings

TELLING_SPEED = 1.0  # m/s, at which the still world cannot have zero Doppler
WINDOWS_PER_CHECK = 8
FAULT_WEIGHT = 3  # against checks that pass, as a fault such as wrapping shows only at speed


class DopplerWatch:
    def __init__(self, settings: Settings, faults: FaultLog) -> None:
        self._settings = settings
        self._faults = faults
        self._evidence: dict[str, DopplerEvidence] = {}
        self._votes: defaultdict[str, Counter[str]] = defaultdict(Counter)  # by source, then finding
        self._latest: dict[tuple[str, str], Verdict] = {}
        self._had_doppler: set[str] = set()
        self._zeros: defaultdict[str, Persistence] = defaultdict(Persistence)

    def observe(
        self, sightings: Sightings, rays: Rays, newest: list[int], ego: EgoMotion, reversed_radars: set[str]
    ) -> None:
        """Take each radar's last scan of a window."""
        is_fixed = not sightings.frame_moves
        is_due = self._faults.counts["windows"] % WINDOWS_PER_CHECK == WINDOWS_PER_CHECK - 1
        for row in newest:
            scan, link = sightings.scans[row], sightings.links[row]
            evidence = self._evidence.get(scan.source) or self._meet(scan.source)
            evidence.is_reversed = scan.source in reversed_radars
            if scan.doppler is None:
                continue
            if not evidence.is_settled(ego.motion_of(scan.source)):
                points = rays.of_scan(row)
                velocity = sightings.rate[row, :3, 3] if sightings.stated[row] and is_fixed else None
                placed = PlacedScan(
                    scan=scan,
                    position=rays.start[:, points] + rays.ray[:, points],
                    direction=rays.direction[:, points],
                    distance=rays.distance[points],
                    velocity=velocity,
                )
                evidence.add(placed, is_posed=bool(link.routes) or (sightings.stated[row] and not is_fixed))
            if scan.sensor is None and link.hides_sensor:
                problem = f"{scan.source} is given in {scan.frame}, which hides where its rays start"
                cure = f"set {self._settings.prefix_of(scan.source)}mount"
                self._faults.warn("hidden_sensor", scan.source, f"{problem}; {cure}")
            if is_due:
                self._check(scan.source, ended=False)

    def is_lost(self, sightings: Sightings, rays: Rays, row: int) -> bool:
        """Doppler that has gone zero or blank is taken out. Under way, a real radar has some noise."""
        source, doppler = sightings.scans[row].source, rays.doppler[rays.of_scan(row)]
        if len(doppler) < LEAST_POINTS or abs(vector(sightings.rate[row, :3, 3], 0)) < TELLING_SPEED:
            return False
        shifted = np.count_nonzero(np.abs(doppler) > 0)
        if shifted > len(doppler) / 2:
            self._had_doppler.add(source)
        if shifted or source not in self._had_doppler:
            self._zeros.pop(source, None)
            return False
        for other, scan in enumerate(sightings.scans):
            if scan.source == source:
                rays.doppler[rays.of_scan(other)] = np.nan
        if self._zeros[source].has_lasted(True, sightings.scans[row].time):
            problem = f"Doppler of {source} has dropped to zero or gone blank, so its points are used without"
            self._faults.warn("doppler_lost", source, f"{problem}; restart its driver")
        return True

    def conclude(self) -> None:
        for source in self._evidence:
            self._check(source, ended=True)

    def verdicts(self) -> dict[str, Verdict]:
        """For each radar, what the checks have found most often."""
        return {source: self._commonest_verdict(source) for source in self._evidence}

    def _commonest_verdict(self, source: str) -> Verdict:
        if not (votes := self._votes[source]):
            return self._evidence[source].verdict(ended=True)
        finding, _ = votes.most_common(1)[0]
        return self._latest[source, finding]

    def _check(self, source: str, ended: bool) -> None:
        verdict = self._evidence[source].verdict(ended)
        if verdict.finding in FAULTS:
            self._faults.warn(verdict.finding, source, verdict.text)
        if verdict.finding in (*FAULTS, "consistent") and verdict.finding != "all_zero":
            self._votes[source][verdict.finding] += FAULT_WEIGHT if verdict.changes else 1
            self._latest[source, verdict.finding] = verdict

    def _meet(self, source: str) -> DopplerEvidence:
        radar, prefix = self._settings.radar_for(source), self._settings.prefix_of(source)
        self._evidence[source] = DopplerEvidence(source, radar, prefix)
        return self._evidence[source]
