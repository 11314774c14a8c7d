"""Opens text files in whichever encoding an editor or a spreadsheet saved them, gzipped or not."""

from __future__ import annotations

import codecs
import io
from pathlib import Path
from typing import TextIO

from pivot_ros.core.errors import InputError
from pivot_ros.formats.gzipped import Unpacked, is_gzipped

# The little-endian UTF-32 mark begins with the UTF-16 one, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Characters of a line or of an echoed message. A row with 20,000 echoed points has about three million.
LONGEST_LINE = 10_000_000
# Characters of a file that is read at once, which is one that describes a recording
LONGEST_WHOLE = 50_000_000
# Bytes at the start of a file that show whether it is text, and in which encoding
_HEAD = 4096


class NotTextError(InputError):
    pass


class _BoundedText(io.TextIOWrapper):
    """Refuses a line or a file that has no end in sight, before it fills the memory."""

    def __next__(self) -> str:  # type: ignore[override]
        if not (line := self.readline(LONGEST_LINE + 1)):
            raise StopIteration
        if len(line) > LONGEST_LINE:
            raise InputError(
                f"{self.name} has a line of over {LONGEST_LINE:,} characters; "
                "delete that line, or save the file with a line for each row"
            )
        return line

    def read(self, size: int | None = -1) -> str:
        text = super().read(LONGEST_WHOLE + 1 if size in (None, -1) else size)
        if len(text) > LONGEST_WHOLE:
            raise InputError(f"{self.name} has over {LONGEST_WHOLE:,} characters; copy it again")
        return text


def is_text(path: Path) -> bool:
    try:
        with open_text(path) as file:
            return set(file.read(_HEAD)) != {"\0"}
    except NotTextError:
        return False


def open_text(path: Path | str) -> TextIO:
    """The file as text, without its byte-order mark and with every line ending read as a newline.

    Bytes of a legacy code page become escapes. Setting names, column names and numbers are ASCII, so
    the page need not be guessed: it is enough that two ids which differ in such a byte stay different.
    """
    try:
        file = io.BufferedReader(Unpacked(path) if is_gzipped(Path(path)) else io.FileIO(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from error
    try:  # a pipe can be opened only once
        return _BoundedText(file, _encoding_of(file.peek()[:_HEAD], path), "backslashreplace")
    except BaseException:
        file.close()
        raise


def refuse_pipe(path: Path) -> None:
    """For what is read more than once."""
    if path.is_fifo() or path.is_char_device():
        raise InputError(f"{path} is a pipe or a device, which can be read only once; save it as a file")


def _encoding_of(head: bytes, path: Path | str) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 32:  # UTF-16 without a mark
        return "utf-16-be" if even > odd else "utf-16-le"
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive; unpack it, or save the sheet as CSV")
    if 0 in head.rstrip(b"\0"):
        raise NotTextError(f"{path} is not a text file; unpack it, or save it as UTF-8 text")
    return "utf-8-sig"
