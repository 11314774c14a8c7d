"""The topic names of a recording's radars, and the choice among them by `node.topics`."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence

from pivot_ros.core.errors import InputError
from pivot_ros.settings.node import NodeSettings
from pivot_ros.settings.tree import Settings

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


def topic_of(source: str) -> str:
    """An absolute ROS topic name for a radar. One that is valid already stays as it is."""
    tokens = [re.sub(r"[^A-Za-z0-9]+", "_", token) for token in source.split("/") if token] or ["radar"]
    return "".join(f"/radar_{token}" if token[0].isdigit() else f"/{token}" for token in tokens)
