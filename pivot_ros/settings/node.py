"""Settings that only the live node reads. They are here so that one config serves node and command line."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.schema import Section, setting


@dataclass(frozen=True)
class NodeSettings(Section):
    """Topics, and how the node keeps up with them."""

    topics: tuple[str, ...] = setting(
        ("radar/points",),
        "Topics of radar points or video, in a bag too. Left as it is, radar topics are also found by name.",
    )
    odometry_topic: str = setting("odom", "The nav_msgs/Odometry topic; empty for none.")
    twist_topic: str = setting(
        "auto", "A vehicle's speed and yaw rate as a stamped twist, in place of odometry; `auto` finds it."
    )
    reliable: bool = setting(False, "Subscribe reliably. Best-effort publishers then no longer match.")
    budget: float = setting(
        0.2, "Wall time for tracking a window; 0 for no limit.", "s", 0.0, 60.0, live=True
    )
    queue_length: int = setting(
        4,
        "Windows, or steps if those are longer, that may wait before one is dropped.",
        "",
        1,
        1000,
        live=True,
    )
    timeout: float = setting(
        1.0,
        "Silence after which a topic has stopped. Slow radars get three of their intervals.",
        "s",
        0.1,
        3600.0,
        live=True,
    )
