"""Chooses among live topics from their first messages, as the bag reader does."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable, Mapping
from time import monotonic

from pivot_ros.formats.topic_choice import Choice, PointTopic, Rank, choose_radars
from pivot_ros.pipeline.events import Scan
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.radar_input import RadarInput
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

HOLD_SECONDS = 1.0  # for which scans wait for a topic that has a publisher and has sent nothing yet
MAX_HELD = 1000


class RadarSearch:
    """A cloud with neither Doppler nor a radar's name is never taken, as a radar may yet start."""

    def __init__(self, settings: Settings, health: Health, deliver: Callable[[Scan], None]) -> None:
        self.choice = Choice([], {})
        self._settings, self._health, self._deliver = settings, health, deliver
        self._held: deque[Scan] = deque()
        self._held_since = 0.0
        self._known: dict[str, tuple[str, tuple[str, ...], int]] = {}
        self._waited_for: set[str] = set()

    def offer(self, scan: Scan, inputs: Mapping[str, RadarInput]) -> None:
        if not self._held:
            self._held_since = monotonic()
        self._held.append(scan)
        self.release(inputs)

    def release(self, inputs: Mapping[str, RadarInput]) -> None:
        """Hands on the scans of the chosen topics, and counts the others."""
        if not self._held:
            return
        published = [radar for radar in inputs.values() if radar.is_readable]
        needed = 1 if len(published) == 1 else 3  # scans, as a copy may arrive before its original
        unheard = {radar.topic for radar in published if len(radar.seen.samples) < needed} - self._waited_for
        if unheard and monotonic() - self._held_since < HOLD_SECONDS and len(self._held) < MAX_HELD:
            return
        self._waited_for |= unheard
        sources = {scan.source for scan in self._held}
        live = [radar for radar in inputs.values() if radar.has_publisher or radar.topic in sources]
        self._choose([radar.seen for radar in live])
        while self._held:
            scan = self._held.popleft()
            if scan.source in self.choice.radars:
                self._deliver(scan)
                continue
            self._health.count("scans_dropped_repeated")
            if why := self.choice.left_out.get(scan.source):
                problem = f"{scan.source} is left out, as {why}; choose radars in node.topics"
                self._health.report(f"repeated {scan.source}", problem)

    def _choose(self, topics: list[PointTopic]) -> None:
        known = {
            topic.name: (topic.frame, topic.fields, len(topic.samples)) for topic in topics if topic.frame
        }
        if known != self._known:
            heard = [topic for topic in topics if topic.name in known]
            self._known, before = known, self.choice.radars
            self.choice = choose_radars(heard, self._settings, Rank.OBJECT_LIST)
            for name in sorted(set(self.choice.radars) - set(before)):
                log.info("found the radar topic %s; to choose topics yourself, set node.topics", name)
