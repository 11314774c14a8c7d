"""What goes to planners, and why, as a pivot_ros/msg/ObstacleArray."""

from __future__ import annotations

from typing import Any

from pivot_ros.formats.messages.parts import MessageFactory, header_message, pose_message, vector_message
from pivot_ros.pipeline.results import InputHealth, Result

VERDICT_FIELDS = ("id", "cause", "mmsi", "parent")  # that both kinds of entry have, named as the columns


def obstacle_list_message(make: MessageFactory, result: Result) -> Any:
    objects, obstacles, withheld = result.objects, [], []
    is_sent = objects.obstacle & objects.is_finite()
    for row, values in enumerate(
        zip(*(getattr(objects, name).tolist() for name in VERDICT_FIELDS), strict=True)
    ):
        verdict = dict(zip(VERDICT_FIELDS, values, strict=True))
        if not is_sent[row]:
            withheld.append(make("pivot_ros/msg/WithheldObject", **verdict))
            continue
        obstacle = make(
            "pivot_ros/msg/Obstacle",
            **verdict,
            pose=pose_message(make, objects.position[row], objects.orientation[row]),
            velocity=vector_message(make, objects.velocity[row]),
            size=vector_message(make, objects.size[row]),
            classification=int(objects.classification[row]),
        )
        obstacles.append(obstacle)
    return make(
        "pivot_ros/msg/ObstacleArray",
        header=header_message(make, result.window.time, result.window.frame),
        epoch=int(result.window.epoch),
        blind=result.window.is_blind,
        inputs=[_health_message(make, each) for each in result.window.health],
        obstacles=obstacles,
        withheld=withheld,
    )


def _health_message(make: MessageFactory, health: InputHealth) -> Any:
    return make("pivot_ros/msg/InputHealth", **vars(health) | {"state": int(health.state)})
