"""Files that may be gzipped, which is told by their content."""

from __future__ import annotations

import gzip
import io
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from pivot_ros.core.errors import InputError

GZIP_MARK = b"\x1f\x8b"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
# Times its own size that a packed table or log may unpack to; real ones reach about ten
MOST_PACKING = 200
# Packed bytes that are taken at once, so that what packs too well is noticed within a megabyte
_PIECE = 4096


class DamagedGzipError(InputError):
    pass


class _Pieces(io.FileIO):
    def read(self, size: int | None = -1) -> bytes:
        return super().read(min(size or 0, _PIECE))


class Unpacked(io.RawIOBase):
    """The content of a gzipped file. It is refused as soon as it is too much for what was read."""

    def __init__(self, path: Path | str) -> None:
        self.name = path
        self._packed = _Pieces(path)
        self._content = gzip.GzipFile(fileobj=self._packed)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            size = self._content.readinto1(buffer)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise DamagedGzipError(f"{self.name} is cut short or damaged; copy it again") from None
        if self._content.tell() > MOST_PACKING * (self._packed.tell() + _PIECE):
            raise InputError(f"{self.name} unpacks to over {MOST_PACKING} times its size; gunzip it first")
        return size

    def close(self) -> None:
        self._packed.close()
        super().close()


def is_gzipped(path: Path) -> bool:
    """A pipe is not looked into, as it can be read only once."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(GZIP_MARK)) == GZIP_MARK


def open_bytes(path: Path) -> Any:
    """Without a bound on what it unpacks to."""
    return gzip.open(path) if is_gzipped(path) else path.open("rb")


def head_of(path: Path, size: int) -> bytes:
    """The first bytes of the content, or none if it cannot be read."""
    with suppress(OSError, EOFError, zlib.error), open_bytes(path) as file:
        return bytes(file.read(size))
    return b""


def plain_name(path: Path) -> Path:
    """`drive.csv` for `drive.csv.gz`. Other files than tables keep their names."""
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    return plain if plain.suffix.lower() in TABLE_SUFFIXES else path
