"""Refuses an argument of the wrong kind, where a user's code calls ours."""

from __future__ import annotations

from typing import Any

from pivot_ros.core.clutter import ClutterMap
from pivot_ros.core.errors import InputError


def require(name: str, value: object, kind: Any, cure: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} cannot be of type {type(value).__name__}; {cure}")


def require_clutter_map(value: object) -> None:
    require("clutter_map", value, ClutterMap | None, "give a ClutterMap, or load_clutter_map(settings)")
