"""Every subscription of the active node, and the watch kept on them."""

from __future__ import annotations

from rclpy.exceptions import NameValidationException
from rclpy.expand_topic_name import expand_topic_name
from rclpy.node import Node

from pivot_ros.core.errors import InputError
from pivot_ros.formats.messages.radars import is_radar_type
from pivot_ros.formats.topic_choice import Rank, check_radar_count, may_be_radar, rank_of
from pivot_ros.pipeline.events import Scan
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.inbox import Inbox
from pivot_ros.ros.node.poller import Poller
from pivot_ros.ros.node.pose_inputs import PoseInputs
from pivot_ros.ros.node.radar_input import RadarInput
from pivot_ros.ros.node.radar_search import RadarSearch
from pivot_ros.settings.node import NodeSettings
from pivot_ros.settings.tree import Settings

MAX_FOUND = 32
DISCOVERY_SECONDS = 2.0  # allowed for a publisher's first message


def check_topics(node: Node, settings: Settings) -> None:
    if not settings.node.topics:
        raise InputError("node.topics is empty; name at least one topic")
    check_radar_count(settings.node.topics, "node.topics")
    optional = {
        "node.odometry_topic": settings.node.odometry_topic,
        "node.twist_topic": settings.node.twist_topic,
        "ship.fix_topic": settings.ship.fix_topic,
        "ship.heading_topic": settings.ship.heading_topic,
    }
    named = [("node.topics", name) for name in settings.node.topics]
    named += [(setting, name) for setting, name in optional.items() if name]
    for setting, name in named:
        try:
            expand_topic_name(name, node.get_name(), node.get_namespace())
            node.resolve_topic_name(name)
        except (NameValidationException, RuntimeError, ValueError):
            raise InputError(f"{setting} has {name!r}; use letters, digits, _ and single /") from None


class Inputs:
    def __init__(self, node: Node, settings: Settings, health: Health, inbox: Inbox) -> None:
        self.radars: dict[str, RadarInput] = {}
        self.stream_stopped = False
        self._node, self._settings, self._health, self._inbox = node, settings, health, inbox
        self._poller = Poller(node, health, inbox.announce)
        self._poses = PoseInputs(node, settings, health, inbox, self._poller)
        self._search: RadarSearch | None = None
        self._dismissed: set[str] = set()  # clouds that have shown themselves to be no radar's
        for topic in settings.node.topics:
            self._add_radar(node.resolve_topic_name(topic))
        self._default = next(iter(self.radars.values()))
        remapped = self._default.topic != node.resolve_topic_name(settings.node.topics[0], only_expand=True)
        if settings.node.topics == NodeSettings().topics and not remapped:
            self._search = RadarSearch(settings, health, self._deliver)
        self._poller.start()

    def close(self) -> None:
        self._poller.close()
        for topic in self.radars:
            self._health.resolve(f"silent {topic}")

    def watch(self, timeout: float) -> None:
        """Call a few times a second: finds topics, explains silence, and flushes when all have stopped."""
        with self._poller.lock:
            self._watch(timeout)

    def _watch(self, timeout: float) -> None:
        published = self._published()
        self._poses.find_instruments(self._default.topic)
        self._poses.report_conflicts()
        if self._search:
            self._find_radars(published)
        for radar in self.radars.values():
            radar.follow_publishers()
        if self._search:
            self._search.release(self.radars)
        for radar in self.radars.values():
            self._explain_silence(radar, timeout, published)
        begun = [
            radar for radar in self.radars.values() if radar.arrivals.has_begun and self._is_wanted(radar)
        ]
        if begun and not self.stream_stopped and all(radar.has_stopped(timeout) for radar in begun):
            for radar in begun:
                radar.finish()
            self.stream_stopped = True
            self._inbox.ask_flush()

    def _add_radar(self, topic: str) -> None:
        if topic not in self.radars:
            self.radars[topic] = RadarInput(
                self._node, topic, self._settings, self._health, self._poller, self._on_scan
            )

    def _remove_radar(self, topic: str) -> None:
        self.radars.pop(topic).close()
        self._health.resolve(f"silent {topic}")

    def _published(self) -> list[str]:
        """The topics of a radar's type in the node's namespace that have a publisher, other than its own."""
        namespace, own = self._node.get_namespace().rstrip("/") + "/", f"/{self._node.get_name()}/"
        return sorted(
            name
            for name, kinds in self._node.get_topic_names_and_types()
            if any(map(is_radar_type, kinds))
            if name.startswith(namespace) and own not in name and self._node.count_publishers(name)
        )

    def _find_radars(self, published: list[str]) -> None:
        for topic, radar in list(self.radars.items()):
            if radar.seen.samples and rank_of(radar.seen, self._settings) < Rank.OBJECT_LIST:
                self._dismissed.add(topic)
                self._remove_radar(topic)
        for topic in published:
            is_candidate = may_be_radar(topic, self._settings) and topic not in self._dismissed
            if is_candidate and len(self.radars) <= MAX_FOUND:
                self._add_radar(topic)

    def _is_wanted(self, radar: RadarInput) -> bool:
        """Whether its silence matters. Until a topic is chosen, that of any with a radar's name does."""
        if self._search is None or radar.topic in self._search.choice.radars:
            return True
        likely = [each for each in self.radars.values() if rank_of(each.seen, self._settings) >= Rank.NAMED]
        if self._search.choice.radars or radar not in likely:
            return False
        return radar.has_publisher or not any(each.has_publisher for each in likely)

    def _explain_silence(self, radar: RadarInput, timeout: float, published: list[str]) -> None:
        arrivals, key = radar.arrivals, f"silent {radar.topic}"
        silent = radar.has_stopped(timeout) if arrivals.has_begun else arrivals.silence > DISCOVERY_SECONDS
        if not (silent and self._is_wanted(radar)):
            self._health.resolve(key)
            return
        others = [] if radar.has_publisher else published[:5]
        hint = f" (there are points on {', '.join(others)})" if others else ""
        self._health.report(key, radar.cause_of_silence() + hint)

    def _on_scan(self, scan: Scan) -> None:
        if self._search is None:
            self._deliver(scan)
        else:
            self._search.offer(scan, self.radars)

    def _deliver(self, scan: Scan) -> None:
        self.stream_stopped = False
        self._inbox.put(scan)
        if radar := self.radars.get(scan.source):
            radar.warn_of_fields()
