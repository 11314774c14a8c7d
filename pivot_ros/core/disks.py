"""Whether a folder can take files, and where compiled code goes if the home folder cannot."""

from __future__ import annotations

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

# Bytes that a disk may still offer after it has refused a write
_NEARLY_FULL = 16_000_000


def is_full(folder: Path) -> bool:
    """Of the disk that it is or would be on."""
    disk = os.statvfs(next(each for each in (folder, *folder.parents) if each.exists()))
    return disk.f_bavail * disk.f_frsize < _NEARLY_FULL or disk.f_favail == 0 < disk.f_files


def is_writable(folder: Path) -> bool:
    """Makes it if need be."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.path.isdir(folder) and os.access(folder, os.W_OK) and not is_full(folder)


def spare_cache() -> Path | None:
    """A temporary folder that outlives the process. Code is loaded from it, so it must be ours alone."""
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"pivot_ros-{os.getuid()}")
        folder.mkdir(stat.S_IRWXU, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | stat.S_IRWXU:
            return folder
    return None
