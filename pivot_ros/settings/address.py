"""Network addresses as users write them."""

from __future__ import annotations

import ipaddress
import re
from contextlib import suppress

from pivot_ros.core.errors import InputError

NMEA_PORT = 10110  # registered for NMEA 0183
_HOST_AND_PORT = re.compile(r"(\[.+\]|[^:]+)(?::([0-9]{1,5}))?")


def host_and_port(address: str, setting: str) -> tuple[str, int]:
    """Host names are refused: a boat's name service may be absent or slow when the node starts."""
    with suppress(ValueError):
        parts = _HOST_AND_PORT.fullmatch(address)
        if parts and 0 < (port := int(parts[2] or NMEA_PORT)) < 2**16:
            host = "127.0.0.1" if parts[1].lower() == "localhost" else parts[1].strip("[]")
            return str(ipaddress.ip_address(host)), port
    raise InputError(
        f"{setting} is {address!r}; give an IP address in numbers and a port from 1 to 65535, "
        f"as in 127.0.0.1:{NMEA_PORT} or [::1]:{NMEA_PORT}"
    )
