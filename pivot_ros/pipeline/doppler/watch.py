"""Keeps an eye on each radar's Doppler, and warns when the background contradicts its settings."""

from __future__ import annotations

from collections import Counter, defaultdict

from pivot_ros.pipeline.doppler.evidence import FAULTS, DopplerEvidence, Verdict
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.frames.placement import Sighting
from pivot_ros.settings.tree import Settings

WINDOWS_PER_CHECK = 8
FAULT_WEIGHT = 3  # against checks that pass, as a fault such as wrapping shows only at speed


class DopplerWatch:
    def __init__(self, settings: Settings, faults: FaultLog) -> None:
        self._settings, self._faults = settings, faults
        self._evidence: dict[str, DopplerEvidence] = {}
        self._votes: defaultdict[str, Counter[str]] = defaultdict(Counter)  # by source, then finding
        self._latest: dict[tuple[str, str], Verdict] = {}

    def observe(self, newest: list[Sighting], trust_velocity: bool) -> None:
        """Take each radar's last scan of a window."""
        check = self._faults.counts["windows"] % WINDOWS_PER_CHECK == WINDOWS_PER_CHECK - 1
        for sighting in newest:
            source = sighting.scan.source
            if source not in self._evidence:
                radar = self._settings.radar_for(source)
                self._evidence[source] = DopplerEvidence(source, radar, self._prefix(source))
            if sighting.scan.doppler is not None:
                self._evidence[source].add(sighting, trust_velocity)
                self._check_rays(sighting)
                if check:
                    self._check(source, ended=False)

    def conclude(self) -> None:
        for source in self._evidence:
            self._check(source, ended=True)

    def verdicts(self) -> dict[str, Verdict]:
        """For each radar, what the checks have found most often."""
        return {
            source: self._latest[source, self._votes[source].most_common(1)[0][0]]
            if self._votes[source]
            else evidence.verdict(ended=True)
            for source, evidence in self._evidence.items()
        }

    def _check(self, source: str, ended: bool) -> None:
        verdict = self._evidence[source].verdict(ended)
        if verdict.finding in FAULTS:
            self._faults.warn(verdict.finding, source, verdict.text)
        if verdict.finding in (*FAULTS, "consistent") and verdict.finding != "all_zero":
            self._votes[source][verdict.finding] += FAULT_WEIGHT if verdict.changes else 1
            self._latest[source, verdict.finding] = verdict

    def _check_rays(self, sighting: Sighting) -> None:
        scan = sighting.scan
        if scan.sensor is None and sighting.link.hides_sensor:
            problem = f"{scan.source} is given in {scan.frame}, which hides where its rays start"
            self._faults.warn(
                "hidden_sensor", scan.source, f"{problem}; set {self._prefix(scan.source)}mount"
            )

    def _prefix(self, source: str) -> str:
        name = self._settings.radar_name(source)
        return f"radars.{name}." if name else "radar."
