"""Shows the settings as ROS parameters, and turns the parameters back into settings."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from pivot_ros.core.errors import InputError
from pivot_ros.formats.config import ROS_OWN
from pivot_ros.settings.dotted_names import Entry, checked, describe, is_meant_for_us, override
from pivot_ros.settings.tree import Settings


class Parameters:
    def __init__(self, node: Node, base: Settings, on_live_change: Callable[[Settings], None]) -> None:
        self.in_use: Settings | None = None  # while set, only live settings may change
        self._base, self._on_live_change = base, on_live_change
        # Only this attribute shows a misspelt override. The public way, declaring them all automatically,
        # fails on the empty lists in the output of `ros2 param dump`, which arrive without a value.
        given = node._parameter_overrides
        overrides = _of_settings(list(given.values()))
        self.for_other_nodes = sorted(
            name for name in given if name not in overrides and name.partition(".")[0] not in ROS_OWN
        )
        self._changes: dict[str, Any] = {
            name: [] if value is None else value for name, value in overrides.items()
        }
        # A bad value is to fail configure and not construction, so it is held back until then.
        self.initial = _with_valid(base, self._changes)
        for entry in describe(self.initial):
            value = list(entry.value) if isinstance(entry.value, tuple) else entry.value
            node.declare_parameter(entry.name, value, _descriptor(entry), ignore_override=True)
        for name, value in self._changes.items():
            if not node.has_parameter(name):  # declared, so that `ros2 param delete` can remove it
                untyped = ParameterDescriptor(dynamic_typing=True)
                node.declare_parameter(name, value, untyped, ignore_override=True)
        node.add_on_set_parameters_callback(self._on_set)

    def settings(self) -> Settings:
        """Raises an InputError that names a bad parameter."""
        return override(self._base, self._changes)

    def _on_set(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            self._change(_of_settings(parameters))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _change(self, values: Mapping[str, Any]) -> None:
        deleted = [name for name, value in values.items() if value is None]
        if clash := [entry.name for entry in describe(self.initial) if entry.name in deleted]:
            raise InputError(f"{clash[0]} is a setting, and cannot be deleted; give it a value")
        values = checked({name: value for name, value in values.items() if name not in deleted})
        if self.in_use is not None:
            updated = override(self.in_use, values)
            for before, after in zip(describe(self.in_use), describe(updated), strict=False):
                if before.value != after.value and not after.spec.live:
                    raise InputError(f"{after.name} cannot change while configured; run cleanup first")
            self.in_use = updated
            self._on_live_change(updated)
        self._changes = {name: self._changes[name] for name in self._changes if name not in deleted} | values


def _of_settings(parameters: Sequence[Parameter]) -> dict[str, Any]:
    return {each.name: each.value for each in parameters if is_meant_for_us(each.name)}


def _with_valid(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    with suppress(InputError):
        return override(settings, changes)
    for name, value in changes.items():
        with suppress(InputError):
            settings = override(settings, {name: value})
    return settings


def _descriptor(entry: Entry) -> ParameterDescriptor:
    spec = entry.spec
    choices = f"One of {', '.join(map(str, spec.choices))}. " if spec.choices else ""
    when = "May change at any time." if spec.live else "May change only while unconfigured."
    descriptor = ParameterDescriptor(
        description=spec.help + (f" Unit: {spec.unit}." if spec.unit else ""),
        additional_constraints=choices + when,
        dynamic_typing=True,  # so that 1 is taken for 1.0
    )
    if entry.type in (int, float) and (spec.low, spec.high) != (None, None):
        widest = sys.maxsize if entry.type is int else sys.float_info.max
        low = entry.type(-widest if spec.low is None else spec.low)
        high = entry.type(widest if spec.high is None else spec.high)
        if entry.type is int:
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
        else:
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    return descriptor
