"""A window's collision risks as a pivot_ros/msg/CollisionRiskArray."""

from __future__ import annotations

from typing import Any

from pivot_ros.formats.messages.drafts import draft, many
from pivot_ros.formats.messages.parts import MessageFactory, header_message
from pivot_ros.pipeline.results import Window
from pivot_ros.pipeline.risk import Risks, own_course_and_speed
from pivot_ros.settings.risk import RiskSettings


def risks_message(make: MessageFactory, window: Window, risks: Risks, limits: RiskSettings) -> Any:
    rows = draft("pivot_ros/msg/CollisionRisk", **vars(risks))  # the columns are named as its fields
    course, speed = own_course_and_speed(window)
    return make(
        "pivot_ros/msg/CollisionRiskArray",
        header=header_message(make, window.time, window.frame),
        epoch=int(window.epoch),
        true_north=window.has_true_north,
        own_course=course,
        own_speed=speed,
        cpa_limit=float(limits.cpa),
        tcpa_limit=float(limits.tcpa),
        risks=many(make, rows, len(risks)),
    )
