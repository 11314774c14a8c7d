"""Keeps a demo, a test or a benchmark apart from every other ROS system."""

from __future__ import annotations

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

DOMAINS = range(30, 102)  # above those that people pick, and below the ports that Linux hands out


@contextmanager
def private_domain() -> Iterator[int]:
    """Points this process and its children at an unused ROS domain, on this machine only."""
    with socket.socket(socket.AF_UNIX) as claim:
        domain = next((each for each in random.sample(DOMAINS, len(DOMAINS)) if _take(each, claim)), None)
        if domain is None:
            raise OSError(f"ROS domains {DOMAINS[0]} to {DOMAINS[-1]} are all in use; stop some ROS nodes")
        variables = {"ROS_DOMAIN_ID": str(domain), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
        variables["ROS_STATIC_PEERS"] = ""
        if os.environ.get("ROS_DISTRO") == "humble":
            variables["ROS_LOCALHOST_ONLY"] = "1"
        before = {name: os.environ[name] for name in variables if name in os.environ}
        os.environ.update(variables)
        try:
            yield domain
        finally:
            for name in variables:
                os.environ.pop(name, None)
            os.environ.update(before)


def _take(domain: int, claim: socket.socket) -> bool:
    try:
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 7410 + 250 * domain))  # the port of a domain's first participant
        claim.bind(f"\0pivot_ros_domain_{domain}")  # a name that vanishes with its process
    except OSError:
        return False
    return True
