"""Applies `node.topics` to the radars of a recording."""

from __future__ import annotations

import logging
from collections.abc import Sequence

from pivot_ros.core.errors import InputError
from pivot_ros.pipeline.node_settings import NodeSettings
from pivot_ros.pipeline.settings import Settings

log = logging.getLogger(__name__)


def named_topics(held: Sequence[str], settings: Settings) -> list[str]:
    """Those that `node.topics` names; none if it is left as it is."""
    asked = settings.node.topics
    if asked in ((), NodeSettings.topics):
        return []
    chosen = [topic for topic in held if any(topic_matches(topic, name) for name in asked)]
    if absent := [name for name in asked if not any(topic_matches(topic, name) for topic in chosen)]:
        problem = (
            f"the recording has no points on {', '.join(absent)}; set node.topics from {', '.join(held)}"
        )
        if not chosen:
            raise InputError(problem)
        log.warning("%s", problem)
    return chosen


def topic_matches(topic: str, name: str) -> bool:
    """A relative name matches inside any namespace."""
    absolute = "/" + topic.lstrip("/")
    return absolute == name or absolute.endswith(f"/{name}")
