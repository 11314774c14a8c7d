"""Packet captures of a Navico radar with its NMEA, built byte by byte."""

import math
import socket
import struct
from functools import reduce

import numpy as np
import pytest

dpkt = pytest.importorskip("dpkt")
pyais = pytest.importorskip("pyais")

START, PERIOD, REACH = 1_700_000_000.0, 2.0, 1000.0
HOME, HEADING = (60.0, 5.0), 70.0
NORTH, EAST = 111_412.3, 55_800.0  # metres in a degree there
VIDEO, NMEA = ("236.6.7.8", 6678), ("192.0.2.255", 10110)


def sentence(body, mark="$"):
    return f"{mark}{body}*{reduce(lambda total, byte: total ^ byte, body.encode(), 0):02X}"


def ais(mmsi, place, velocity=0j, kind="VDM", **fields):
    """`place` and `velocity` are east + i north."""
    position = {"lat": HOME[0] + place.imag / NORTH, "lon": HOME[1] + place.real / EAST}
    motion = {"speed": abs(velocity) * 3600 / 1852, "course": (90 - np.angle(velocity, deg=True)) % 360}
    message = {"type": 1, "mmsi": mmsi, "second": 60} | position | motion | fields  # 60 is no time
    return pyais.encode_dict(message, talker_id="AI", sentence_type=kind)


def ray(angle, cells, large=128, small=int(4 * REACH), heading=0xFFFF, number=0):
    header = struct.pack("<BBHHHHHH", 24, 2, number, 0x4400, large, angle, heading, small).ljust(24, b"\0")
    return header + (cells[0::2] | cells[1::2] << 4).astype(np.uint8).tobytes()


def video(turns, ships, flagged=(), **header):
    """Datagrams as (time, destination, data). `ships` are starts and velocities."""
    for first in range(0, turns * 4096, 128):
        rays = []
        for count in range(first, first + 128, 4):
            cells = np.zeros(1024, np.uint8)
            for number, (start, velocity) in enumerate(ships):
                place = start + velocity * count / 4096 * PERIOD
                off = math.remainder(90 - np.angle(place, deg=True) - HEADING - count / 4096 * 360, 360)
                if abs(off) < 1.5:
                    middle = round(abs(place) / REACH * 1024)
                    cells[middle - 4 : middle + 5] = 15 if number in flagged else 13
            rays.append(ray(count % 4096, cells, number=count // 4 % 4096, **header))
        yield START + (first + 128) / 4096 * PERIOD, VIDEO, b"\1\0\0\0\0\x20\0\2" + b"".join(rays)


def own_ship(seconds):
    for time in np.arange(-1, seconds + 1, 0.5):
        lines = [sentence("GPGLL,6000.0000,N,00500.0000,E,,A,A"), sentence(f"HEHDT,{HEADING},T")]
        yield START + time, NMEA, "".join(f"{line}\r\n" for line in lines).encode()


def frames(datagrams, link=1):
    heads = {1: bytes(12) + b"\x08\0", 113: bytes(14) + b"\x08\0", 276: b"\x08\0" + bytes(18), 101: b""}
    for number, (time, (address, port), data) in enumerate(sorted(datagrams, key=lambda each: each[0])):
        udp = struct.pack(">HHHH", 5000, port, len(data) + 8, 0) + data
        for start in range(0, len(udp), 1480):
            part, more = udp[start : start + 1480], start + 1480 < len(udp)
            header = struct.pack(
                ">BBHHHBBH", 0x45, 0, 20 + len(part), number, more << 13 | start // 8, 1, 17, 0
            )
            yield (
                time,
                heads[link] + header + socket.inet_aton("192.0.2.7") + socket.inet_aton(address) + part,
            )


def write(path, datagrams, link=1, kind="pcap"):
    with path.open("wb") as file:
        writer = getattr(dpkt, kind).Writer(file, snaplen=65535, linktype=link)
        for time, frame in frames(datagrams, link):
            writer.writepkt(frame, float(time))
    return path
