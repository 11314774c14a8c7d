"""The frames of a CAN log, by the reader of python-can that its content calls for."""

from __future__ import annotations

import gc
import io
import logging
import math
import re
import shutil
import sys
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pivot_ros.core.errors import InputError
from pivot_ros.formats.gzipped import MOST_PACKING, DamagedGzipError, Unpacked, head_of, is_gzipped
from pivot_ros.formats.text import open_text

if TYPE_CHECKING:
    from can import Message

# Bytes at the start of a file that show its format
HEAD = 4096
# Frames for each byte of a log, which only a packed one comes near
MOST_FRAMES = 2
# Bytes of one packed block of a BLF file. Writers begin another at half of this.
LARGEST_BLOCK = 1 << 18
# Bytes of such a block before its packed data
BLOCK_HEADER = 16
# What each format begins with or soon holds, without zero bytes, by the name of its reader
MARKS = {
    "CanutilsLogReader": rb"(?m)^\W*\(\d+\.\d+\)[ \t]+\S+[ \t]+[0-9A-Fa-f]+#",
    "ASCReader": rb"(?mi)^\W*base +(hex|dec) +timestamps",
    "TRCReader": rb"(?m)^\W*;\$FILEVERSION|^;.*\.trc\s*$",
    "CSVReader": rb"\A\W*timestamp,arbitration_id,",
    "BLFReader": rb"\ALOGG[^A-Za-z]",
    "MF4Reader": rb"\A(MDF {5}|UnFinMF )",
    "SqliteReader": rb"(?s)\ASQLite format 3.*CREATE TABLE messages.*arbitration_id",
}
# Rows of frames that python-can does not read: as candump shows them, and as Kvaser's tools save them
OTHER_DUMPS = (
    rb"(?m)^.{0,40}\b[0-9A-Fa-f]{3,8} +\[\d\d?\] +[0-9A-Fa-f]{2} "
    rb"|^ *\d +[0-9A-Fa-f]+ +(X +)?8( +[0-9A-Fa-f]{1,3}){8} +\d+\.\d+ [RT]\s*$"
)


def reader_for(path: Path) -> str | None:
    """The name of python-can's reader, if this is a CAN log."""
    head = head_of(path, HEAD).replace(b"\0", b"").replace(b"\r", b"\n")
    found = next((name for name, mark in MARKS.items() if re.search(mark, head)), None)
    if not found and re.search(OTHER_DUMPS, head):
        raise InputError(
            f"{path} holds raw CAN frames, in a form that python-can does not read; "
            "log an ARS408 with `candump -l`, and decode another radar's frames into a CSV file of points"
        )
    return found


def frames(path: Path, reader_name: str, counts: Counter[str]) -> Iterator[Message]:
    """Counts `messages_malformed`, and `files_damaged` if the rest cannot be read."""
    import can

    with ExitStack() as stack:
        source: Any = _unpacked(path, stack, counts) if is_gzipped(path) else path
        allowed = MOST_FRAMES * source.stat().st_size
        if reader_name == "BLFReader":
            source = stack.enter_context(_SmallReads(source))
        elif reader_name not in ("MF4Reader", "SqliteReader"):
            source = stack.enter_context(open_text(source))
        while True:
            try:
                reader = (_mf4_reader if reader_name == "MF4Reader" else getattr(can, reader_name))(source)
                for frame in reader:
                    if (allowed := allowed - 1) < 0:
                        raise InputError(f"{path} has too many frames for its size; save it as a .log file")
                    if math.isfinite(frame.timestamp):
                        yield frame
                reader.stop()
                return
            except InputError:
                raise
            except NotImplementedError as error:
                raise InputError(f"cannot read {path}: {error}; save it as a .log file") from None
            except Exception:  # damaged bytes can raise anything in the library
                allowed -= 1
                if reader_name != "CanutilsLogReader" or allowed < 0:  # only its lines stand alone
                    counts["files_damaged"] = 1
                    return
                counts["messages_malformed"] += 1


def _mf4_reader(path: Path) -> Any:
    """Without the tracebacks that asammdf prints for a damaged file, as it reads it and as it is freed."""
    import can

    logging.getLogger("asammdf").disabled = True
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        return can.MF4Reader(path)
    except NotImplementedError:
        raise InputError(f"{path} is an MF4 log; to read it, run `pip install asammdf`") from None
    except Exception:
        pass  # what is half made can be freed only once the error has gone
    finally:
        gc.collect()
        sys.unraisablehook = hook
    raise ValueError("the file is damaged")


class _SmallReads(io.FileIO):
    """The library would read and unpack as much as a damaged length says."""

    unpacked = 0

    def read(self, size: int | None = -1) -> bytes:
        if size is None or not 0 <= size <= LARGEST_BLOCK:
            raise ValueError("the block is too large")
        data = super().read(size)
        allowed = LARGEST_BLOCK + MOST_PACKING * self.tell()
        with suppress(zlib.error):
            self.unpacked += len(zlib.decompressobj().decompress(data[BLOCK_HEADER:], allowed + 1))
        if self.unpacked > allowed:
            raise ValueError("the blocks unpack to too much")
        return data


def _unpacked(path: Path, stack: ExitStack, counts: Counter[str]) -> Path:
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), path.stem)
    with Unpacked(path) as content, copy.open("wb") as file:
        try:
            shutil.copyfileobj(content, file)
        except DamagedGzipError:
            counts["files_damaged"] = 1
    return copy
