"""A Navico radar on a network interface. Its multicast groups are joined, and nothing is sent to it."""

from __future__ import annotations

import errno
import ipaddress
import select
import socket
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from time import time

from pivot_ros.core.errors import InputError
from pivot_ros.formats.captures import navico
from pivot_ros.formats.captures.datagrams import Datagram
from pivot_ros.formats.captures.streams import MOST_RADARS, VideoStreams, video_topic
from pivot_ros.formats.devices.device import READ_SECONDS, Device
from pivot_ros.formats.nmea.reading import NmeaReader
from pivot_ros.pipeline.events import Event, Heading
from pivot_ros.settings.address import host_and_port
from pivot_ros.settings.tree import Settings

Group = tuple[str, int]

# Where a radar announces its groups, and how such a beacon begins
BEACONS, BEACON_MARK = ("236.6.7.5", 6878), b"\x01\xb2"
# The bytes of a beacon at which the groups of video and of reports stand, for each of two ranges
GROUP_OFFSETS, GROUP = (88, 108, 124, 144), struct.Struct(">4sH")
# The same groups of a 3G or a 4G, which are fixed
USUAL_GROUPS = (("236.6.7.8", 6678), ("236.6.7.9", 6679), ("236.6.7.13", 6657), ("236.6.7.15", 6659))
MOST_GROUPS = 32
LARGEST_DATAGRAM = 65536
# Linux's option by which a socket also hears the groups that others have joined
IP_MULTICAST_ALL = 49


class NavicoDevice(Device):
    backlog = 512
    silence_cure = "make the radar transmit from its display, and let UDP multicast through the firewall"

    def __init__(self, name: str, settings: Settings, hears_nmea: bool = True) -> None:
        """`name` is an interface, or INTERFACE:GROUP:PORT to give the video's group."""
        super().__init__(name, "Navico video")
        self.sources = self.video_sources = (video_topic(0),)
        self._interface, _, group = name.partition(":")
        self._groups: list[Group] = [BEACONS, *USUAL_GROUPS]
        if group:
            address, port = host_and_port(group, "the video's group")
            if not _is_group(address):
                raise InputError(f"{address} is no multicast group; give one such as 236.6.7.8:6678")
            self._groups = [(address, port), (address, (port + navico.REPORT_PORT_STEP) % 2**16)]
        nmea = settings.ship.nmea_address
        self._nmea = host_and_port(nmea, "nmea_address") if nmea and hears_nmea else None
        self._groups += [self._nmea] if self._nmea else []
        self._settings = settings
        self._streams = VideoStreams(settings, has_fixes=bool(nmea))

    def _receive(self) -> Iterator[Datagram]:
        index = socket.if_nametoindex(self._interface)
        with ExitStack() as stack:
            sockets: dict[socket.socket, Group] = {}
            while not self.is_stopped:
                if socket.if_nametoindex(self._interface) != index:
                    raise OSError(errno.ENODEV, "it was unplugged")
                for group in self._groups[len(sockets) :]:
                    family = socket.AF_INET6 if ":" in group[0] else socket.AF_INET
                    listener = stack.enter_context(socket.socket(family, socket.SOCK_DGRAM))
                    _listen(listener, group, index)
                    sockets[listener] = group
                self._fault = ""
                for listener in select.select(list(sockets), [], [], READ_SECONDS)[0]:
                    data, sender = listener.recvfrom(LARGEST_DATAGRAM)
                    if sockets[listener] == BEACONS:
                        self._note_groups(data)
                    else:
                        yield Datagram(time(), sender[0], *sockets[listener], data)

    def _note_groups(self, beacon: bytes) -> None:
        if beacon.startswith(BEACON_MARK) and len(beacon) >= max(GROUP_OFFSETS) + GROUP.size:
            for address, port in (GROUP.unpack_from(beacon, offset) for offset in GROUP_OFFSETS):
                group = socket.inet_ntoa(address), port
                is_usable = _is_group(group[0]) and port >= socket.IPPORT_RESERVED
                if is_usable and group not in self._groups and len(self._groups) < MOST_GROUPS:
                    self._groups.append(group)

    def _decode(self, arrivals: Iterator[Datagram]) -> Iterator[Event]:
        reader = NmeaReader(self._settings, self.counts)
        for datagram in arrivals:
            if (datagram.address, datagram.port) == self._nmea:
                for event in reader.read_datagram(datagram.time, datagram.data, datagram.sender):
                    self._streams.has_compass |= isinstance(event, Heading)
                    yield event
            elif navico.is_video(datagram.data):
                yield from self._video(datagram)
            elif navico.doppler_state(datagram.data) is not None:
                self._streams.doppler.note(datagram)

    def _video(self, datagram: Datagram) -> Iterator[Event]:
        self.has_doppler_flags |= bool(self._streams.doppler.of(datagram))
        antennas = self._streams.antennas
        stream, sectors = (datagram.address, datagram.port), list(navico.sectors_of(datagram.data))
        if not sectors or (stream not in antennas and len(antennas) == MOST_RADARS):
            self.counts["messages_malformed"] += 1
            return
        antennas[stream].add(datagram.time, sectors)
        number = list(antennas).index(stream)
        yield from self._streams.events(datagram, sectors, video_topic(number), gives_heading=not number)

    def _cure(self, error: OSError) -> str:
        if error.errno in (errno.EADDRINUSE, errno.EADDRNOTAVAIL, errno.EACCES):
            return "close the program that has the port, or correct ship.nmea_address"
        return "plug the adapter in, or find its name with `ip link`"


def _is_group(address: str) -> bool:
    return ":" not in address and ipaddress.ip_address(address).is_multicast


def _listen(listener: socket.socket, group: Group, interface: int) -> None:
    """Groups and broadcasts are shared with a plotter. Other datagrams would be taken from it."""
    address = group[0]
    listener.setsockopt(
        socket.SOL_SOCKET, socket.SO_REUSEADDR, _is_group(address) or address.endswith(".255")
    )
    listener.bind(group)
    if _is_group(address):
        request = struct.pack("4s4xi", socket.inet_aton(address), interface)
        listener.setsockopt(socket.IPPROTO_IP, IP_MULTICAST_ALL, False)
        listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
