"""Tells a device's name from a file's, and gives the device."""

from __future__ import annotations

import os
import re
import socket
from pathlib import Path

from pivot_ros.formats.devices.device import Device
from pivot_ros.settings.tree import Settings

# The usual names of each kind, which are known even while the device is absent
USUAL_NAMES = {
    "serial": r"/dev/(tty.+|cu\..+|serial/.+|pts/\d+)",
    "can": r"(v|sl)?can\d+",
    "navico": r"eth\d+|en[ops]\d\w*|enx[0-9a-f]{12}",
}


def device_named(path: Path) -> tuple[str, str] | None:
    """Its kind and its name. A file or a folder comes first."""
    if path.is_file() or path.is_dir():
        return None
    kind, colon, name = str(path).partition(":")
    if colon and kind in USUAL_NAMES and name:
        return kind, name
    name = str(path)
    target = str(path.parent / os.readlink(path)) if path.is_symlink() else name
    for kind, pattern in USUAL_NAMES.items():
        if re.fullmatch(pattern, name) or re.fullmatch(pattern, target):
            return kind, name
    if not path.exists() and name in dict(socket.if_nameindex()).values():
        return "can" if "can" in name else "navico", name
    return None


def open_device(path: Path, settings: Settings, hears_nmea: bool = True) -> Device | None:
    """None if it names none. Nothing is opened until its events are read."""
    # Imported late, as each needs a library that the others do not.
    match device_named(path):
        case "serial", name:
            from pivot_ros.formats.devices.serial_port import SerialDevice

            return SerialDevice(name, settings)
        case "can", name:
            from pivot_ros.formats.devices.can_bus import CanDevice

            return CanDevice(name, settings)
        case "navico", name:
            from pivot_ros.formats.devices.navico_network import NavicoDevice

            return NavicoDevice(name, settings, hears_nmea)
    return None
