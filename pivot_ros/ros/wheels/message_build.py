"""Builds a package of message types into the user's cache, for installs that colcon did not make."""

from __future__ import annotations

import fcntl
import hashlib
import importlib.util
import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pivot_ros.core.disks import is_full, is_writable, spare_cache
from pivot_ros.core.errors import InputError

log = logging.getLogger(__name__)

CMAKE_LISTS = """\
cmake_minimum_required(VERSION 3.20)
project({package})
foreach(needed ament_cmake rosidl_default_generators {dependencies})
  find_package(${{needed}} REQUIRED)
endforeach()
rosidl_generate_interfaces({package} {files} DEPENDENCIES {dependencies})
ament_package()
"""

PACKAGE_XML = """\
<package format="3">
  <name>{package}</name>
  <version>0.0.0</version>
  <description>Generated message types</description>
  <maintainer email="generated@example.invalid">generated</maintainer>
  <license>Apache-2.0</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <member_of_group>rosidl_interface_packages</member_of_group>
</package>
"""

TOOLS_CURE = "on Debian or Ubuntu: sudo apt install build-essential cmake python3-dev"


def built_prefix(package: str, definitions: Mapping[str, str]) -> Path:
    """The install prefix of `package`, built if need be. `definitions` maps type names to .msg text."""
    name = f"{package}-{_fingerprint(definitions)}"
    cache = _cache_for(name)
    prefix = cache / name
    if prefix.is_dir():
        return prefix
    with open(cache / f"{package}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # a node and a player often start together
        if not prefix.is_dir():
            _check_tools()
            print(f"Building the {package} message types, once; this takes under a minute.", file=sys.stderr)
            with tempfile.TemporaryDirectory(dir=cache, prefix="building-") as scratch:
                _write_sources(Path(scratch), package, definitions)
                _build(Path(scratch), log=cache / f"{package}.log")
                Path(scratch, "install").rename(prefix)
    return prefix


def _cache_for(name: str) -> Path:
    """The user's, if it holds this build already or can take it."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "pivot_ros")
    if os.path.isdir(cache / name) or (not str(cache).startswith("~") and is_writable(cache)):
        return cache
    problem = f"{cache} is read-only or full; set XDG_CACHE_HOME to a folder for the message types"
    if (spare := spare_cache()) is None:
        raise InputError(problem)
    log.warning("%s. Until then they are kept in %s", problem, spare)
    return spare


def _fingerprint(definitions: Mapping[str, str]) -> str:
    """Changes with everything that the built libraries are tied to."""
    rclpy = importlib.util.find_spec("rclpy")
    assert rclpy is not None and rclpy.origin is not None
    ros = (rclpy.origin, os.stat(rclpy.origin).st_mtime)
    facts = (sorted(definitions.items()), sys.version, np.__version__, ros)
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def _environment() -> dict[str, str]:
    environment = dict(os.environ)
    ours = {"PATH": str(Path(sys.executable).parent)}
    if Path(sys.prefix, "share", "ament_index").is_dir():  # the ROS wheels
        ours |= {"AMENT_PREFIX_PATH": sys.prefix, "CMAKE_PREFIX_PATH": sys.prefix}
    for name, folder in ours.items():
        environment[name] = os.pathsep.join(filter(None, [folder, environment.get(name)]))
    return environment


def _check_tools() -> None:
    compiler = (os.environ.get("CXX", "").split() or ["c++"])[0]
    for tool, kind in ((compiler, "a C++ compiler"), ("cmake", "CMake"), ("make", "Make")):
        if shutil.which(tool, path=_environment()["PATH"]) is None:
            raise InputError(f"building the message types needs {kind}, and {tool} is missing; {TOOLS_CURE}")


def _write_sources(folder: Path, package: str, definitions: Mapping[str, str]) -> None:
    (folder / "msg").mkdir()
    for name, text in definitions.items():
        (folder / "msg" / f"{name}.msg").write_text(text, encoding="utf-8")
    dependencies = sorted(set(re.findall(r"^(\w+)/", "\n".join(definitions.values()), re.MULTILINE)))
    files = " ".join(f"msg/{name}.msg" for name in definitions)
    cmake_lists = CMAKE_LISTS.format(package=package, files=files, dependencies=" ".join(dependencies))
    (folder / "CMakeLists.txt").write_text(cmake_lists)
    (folder / "package.xml").write_text(PACKAGE_XML.format(package=package))


def _build(folder: Path, log: Path) -> None:
    options = {
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": folder / "install",
        "CMAKE_INSTALL_RPATH": "$ORIGIN",
        "CMAKE_PROJECT_INCLUDE": Path(__file__).with_name("wheel_includes.cmake"),
        "PYTHON_INSTALL_DIR": "python",
        "Python3_EXECUTABLE": sys.executable,
    }
    steps = (
        ["cmake", "-S", ".", "-B", "build", *(f"-D{name}={value}" for name, value in options.items())],
        ["cmake", "--build", "build", "--parallel", str(os.cpu_count() or 1), "--target", "install"],
    )
    with open(log, "w") as output:
        for step in steps:
            if subprocess.call(step, cwd=folder, env=_environment(), stdout=output, stderr=output):
                cure = f"the disk of {log.parent} is full" if is_full(folder) else TOOLS_CURE
                raise InputError(f"building the message types failed; see {log} ({cure})")
