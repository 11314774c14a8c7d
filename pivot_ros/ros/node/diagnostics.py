"""The node's status on /diagnostics."""

from __future__ import annotations

import logging

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from pivot_ros.pipeline.results import State
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.inputs import Inputs


class Diagnostics:
    """It publishes in every lifecycle state, so that a node which does not track says why."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def publish_unconfigured(self, failure: str) -> None:
        level = DiagnosticStatus.ERROR if failure else DiagnosticStatus.WARN
        self._publish(level, f"unconfigured: {failure or 'waiting for the configure transition'}", {})

    def publish_configured(self, health: Health, inputs: Inputs | None, facts: dict[str, str]) -> None:
        values = facts | {name: _text(value) for name, value in sorted(health.figures().items())}
        if inputs is None:
            self._publish(DiagnosticStatus.WARN, "inactive: waiting for the activate transition", values)
            return
        values |= {f"rate_hz {topic}": _text(radar.arrivals.rate) for topic, radar in inputs.radars.items()}
        states = {each.name: each.state for each in health.inputs}
        if inputs.stream_stopped:  # only a scan moves the pipeline's time on
            states |= {each.name: State.FAILED for each in health.inputs if each.is_radar}
        values |= {f"health {name}": state.name.lower() for name, state in states.items()}
        problems = health.problems()
        if problems and problems[0].level >= logging.ERROR:
            level = DiagnosticStatus.ERROR
        elif inputs.stream_stopped:
            level = DiagnosticStatus.STALE
        elif health.is_blind:
            level = DiagnosticStatus.ERROR
        else:
            level = DiagnosticStatus.WARN if problems else DiagnosticStatus.OK
        begun = any(radar.arrivals.has_begun for radar in inputs.radars.values())
        message = " | ".join(problem.text for problem in problems)
        self._publish(level, message or ("tracking" if begun else "waiting for the first scan"), values)

    def _publish(self, level: bytes, message: str, values: dict[str, str]) -> None:
        status = DiagnosticStatus(
            level=level,
            name=self._node.get_fully_qualified_name().lstrip("/"),
            message=message,
            hardware_id="radar",
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        array = DiagnosticArray(status=[status])
        array.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(array)


def _text(value: float) -> str:
    if not isinstance(value, float):
        return str(value)
    return f"{value:.3g}" if 0 < abs(value) < 0.1 else f"{value:.2f}"
