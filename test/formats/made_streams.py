"""What a TI board and an ARS408 send, built byte by byte."""

import os
import struct
import threading
import tty
from contextlib import contextmanager
from itertools import count

import pytest

can = pytest.importorskip("can")

TI_CONFIG = "% a comment\nsensorStop\nprofileCfg 0 60 20 7 80 0 0 70 1 256 5209\nframeCfg 0 1 25 0 50 1 0\n"


def ti_packet(number, kind, payload, demo="sdk3"):
    is_counting = demo in ("3d", "2d", "long")
    item = struct.pack("<2I", kind, len(payload) + 8 * (demo in ("3d", "2d"))) + payload
    size = len(item) + {"xwr14": 36, "3d": 48, "2d": 52, "long": 52}.get(demo, 40)
    length = size if is_counting else size + -size % 32
    words = {
        "sdk3": (0x03050004, length, 0xA6843, number, 99, 1, 1, 0),
        "xwr16": (0x02010004, length, 0xA1642, number, 99, 1, 1, 0),
        "xwr14": (0x02010004, length, 0xA1443, number, 99, 1, 1),
        "3d": (0x03050004, length, 0xA6843, number, 0, 70, 900, 50, 60, 0xBEEF0001),
        "2d": (0x02000004, 0xA1642, 99, length, number, 0, 70, 900, 50, 60, 0xBEEF0001),
        "long": (0x03050004, 0xA6843, 99, length, number, 0, 70, 900, 50, 60, 0xBEEF0001),
    }[demo]
    return (b"\2\1\4\3\6\5\x08\7" + struct.pack(f"<{len(words)}I", *words) + item).ljust(length, b"\0")


def ti_point(number, forward=4.0, doppler=0.5):
    return ti_packet(number, 1, struct.pack("<4f", 0, forward, 0, doppler))


def ars408_cycle(time, entries, clusters=False, radar=0):
    """Entries are x, y, vx and vy, and have 10 dBsm."""
    size = len(entries)
    sent = [(0x600, bytes([1, size - 1, 0, 0, 16])) if clusters else (0x60A, bytes([size, 0, 0, 16]))]
    for x, y, vx, vy in entries:
        along, across = round(5 * (x + 500)), round(5 * (y + (102.3 if clusters else 204.6)))
        ahead, aside = round(4 * (vx + 128)), round(4 * (vy + 64))
        bits = f"{7:08b}{along:013b}{across:011b}{ahead:010b}{aside:09b}00001{148:08b}"
        sent.append((0x701 if clusters else 0x60B, int(bits, 2).to_bytes(8, "big")))
    return [
        can.Message(
            timestamp=time, arbitration_id=kind + 16 * radar, is_extended_id=False, data=data, channel=0
        )
        for kind, data in sent
    ]


@contextmanager
def repeating(action, seconds=0.02):
    done = threading.Event()

    def repeat():
        for number in count():
            if done.wait(seconds):
                return
            action(number)

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def board(link, seconds=0.02):
    """Sends a walker on a pseudo-terminal."""
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    link.symlink_to(os.ttyname(theirs))
    os.set_blocking(ours, False)
    with (
        open(ours, "wb", 0) as port,
        open(theirs),
        repeating(lambda n: port.write(ti_point(n, 2 + n * seconds, 1)), seconds),
    ):
        yield
    link.unlink()
