"""Declares a setting once: ROS parameters, YAML, `--set` and the reference page derive from it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from pivot_ros.core.errors import InputError

Value = TypeVar("Value")

LEARNED = -1.0  # the default of what is learned from the data, unless it is given a value


@dataclass(frozen=True)
class Spec:
    """What is known about a setting besides its name, type and default."""

    help: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[Any, ...] = ()
    live: bool = False  # safe to change while the node runs
    least_given: float | None = None  # of a setting that may also be LEARNED

    def check(self, name: str, value: Any) -> None:
        if self.choices and value not in self.choices:
            raise InputError(f"{name} is {value!r}; use one of {', '.join(map(str, self.choices))}")
        if self.low is not None and isinstance(value, str | None):
            raise InputError(f"{name} is {value!r}; use a number")
        if isinstance(value, float) and not math.isfinite(value):
            raise InputError(f"{name} is {value}; use a finite number")
        if self.least_given is not None and value != LEARNED and value < self.least_given:
            least = f"{self.least_given:g} {self.unit}".rstrip()
            raise InputError(f"{name} is {value}; use at least {least}, or {LEARNED:g} to have it learned")
        if self.low is not None and value < self.low:
            raise InputError(f"{name} is {value}; use at least {self.low:g} {self.unit}".rstrip())
        if self.high is not None and value > self.high:
            raise InputError(f"{name} is {value}; use at most {self.high:g} {self.unit}".rstrip())


def setting(
    default: Value,
    help: str,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    choices: tuple[Any, ...] = (),
    live: bool = False,
) -> Value:
    """A field of a `Section`. Lists are declared as tuples."""
    return field(default=default, metadata={"spec": Spec(help, unit, low, high, choices, live)})


def retired(default: Value, low: float, high: float) -> Value:
    """A released setting that is still accepted."""
    return setting(default, "Retired: it has no effect.", "", low, high, live=True)


def learned(help: str, unit: str, low: float, high: float, live: bool = False) -> float:
    """A property of the radar. A value given to it stays fixed."""
    return field(default=LEARNED, metadata={"spec": Spec(help, unit, LEARNED, high, (), live, low)})


@dataclass(frozen=True)
class Section:
    """A group of settings, checked when it is made. A field is a `setting` or another section."""

    def __post_init__(self) -> None:
        for entry in fields(self):
            if "spec" in entry.metadata:
                entry.metadata["spec"].check(entry.name, getattr(self, entry.name))
