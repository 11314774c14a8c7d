"""Makes rclpy and the message types importable, or says how to get them."""

from __future__ import annotations

import array
import ctypes
import importlib
import importlib.util
import sys
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from pivot_ros.core.errors import InputError
from pivot_ros.formats.messages.cdr_writer import CdrWriter, Definition
from pivot_ros.resources import share_directory
from pivot_ros.ros.wheels.message_build import built_prefix

# The ROS wheels lack tf2_msgs.
TF_DEFINITIONS = {"TFMessage": "geometry_msgs/TransformStamped[] transforms\n"}


def require_ros() -> None:
    """After this, `rclpy`, `pivot_ros.msg` and `tf2_msgs.msg` can be imported."""
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            "this command needs ROS 2: source your distribution's setup.bash, or install the `ros` extra "
            'with pip install ".[ros]" in the checkout'
        )
    files = sorted((share_directory() / "msg").glob("*.msg"))
    provide("pivot_ros", {file.stem: file.read_text(encoding="utf-8") for file in files})
    provide("tf2_msgs", TF_DEFINITIONS)


def is_installed(package: str) -> bool:
    """Whether the message types of a package can be imported."""
    try:
        return importlib.util.find_spec(f"{package}.msg") is not None
    except ModuleNotFoundError:
        return False


def provide(package: str, definitions: Mapping[str, str]) -> None:
    """Make `package.msg` importable, from these definitions unless it is installed."""
    if is_installed(package):
        return
    prefix = built_prefix(package, definitions)
    # ROS opens these by name. Once loaded, they are found without being on the library path.
    for library in sorted(prefix.glob("lib/*.so")):
        ctypes.CDLL(str(library))
    if package in sys.modules:
        sys.modules[package].__path__.append(str(prefix / "python" / package))
    else:
        sys.path.append(str(prefix / "python"))


@cache
def message_type(type_name: str) -> Any:
    module, _, name = type_name.rpartition("/")
    return getattr(importlib.import_module(module.replace("/", ".")), name)


def make(type_name: str, /, **fields: Any) -> Any:
    """The `MessageFactory` of rclpy's messages. For frequent ones, `bytes_of` a draft is faster."""
    if isinstance(data := fields.get("data"), np.ndarray):  # rclpy would copy it one byte at a time
        fields["data"] = array.array("b" if data.dtype == np.int8 else "B", data.tobytes())
    return message_type(type_name)(**fields)


def _definition_of(type_name: str) -> Definition:
    """As it is installed, since some types differ between distributions."""
    blank = message_type(type_name)()
    return {name: (kind, getattr(blank, name)) for name, kind in blank.get_fields_and_field_types().items()}


bytes_of = CdrWriter(_definition_of).bytes_of
