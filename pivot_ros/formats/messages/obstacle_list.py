"""What goes to planners, and why, as a pivot_ros/msg/ObstacleArray."""

from __future__ import annotations

from typing import Any

from pivot_ros.formats.messages.drafts import draft, many
from pivot_ros.formats.messages.parts import MessageFactory, header_message, pose_message, vector_message
from pivot_ros.pipeline.results import InputHealth, Result

VERDICT_FIELDS = ("id", "cause", "mmsi", "parent")  # that both kinds of entry have, named as the columns


def obstacle_list_message(make: MessageFactory, result: Result) -> Any:
    is_sent = result.objects.obstacle & result.objects.is_finite()
    sent, others = result.objects[is_sent], result.objects[~is_sent]
    obstacles = draft(
        "pivot_ros/msg/Obstacle",
        **{name: getattr(sent, name) for name in VERDICT_FIELDS},
        pose=pose_message(draft, sent.position, sent.orientation),
        velocity=vector_message(draft, sent.velocity),
        size=vector_message(draft, sent.size),
        classification=sent.classification,
    )
    withheld = draft(
        "pivot_ros/msg/WithheldObject", **{name: getattr(others, name) for name in VERDICT_FIELDS}
    )
    return make(
        "pivot_ros/msg/ObstacleArray",
        header=header_message(make, result.window.time, result.window.frame),
        epoch=int(result.window.epoch),
        blind=result.window.is_blind,
        inputs=[_health_message(make, each) for each in result.window.health],
        obstacles=many(make, obstacles, len(sent)),
        withheld=many(make, withheld, len(others)),
    )


def _health_message(make: MessageFactory, health: InputHealth) -> Any:
    return make("pivot_ros/msg/InputHealth", **vars(health) | {"state": int(health.state)})
