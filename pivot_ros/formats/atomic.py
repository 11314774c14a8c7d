"""Results appear under their final name whole, or not at all."""

from __future__ import annotations

import errno
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from pivot_ros.core.disks import is_full
from pivot_ros.core.errors import InputError

# The start of the name of a folder that holds unfinished results
SCRATCH = ".partial-"
# Errors of a full disk, a spent quota, and a file that is too large for its disk
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def naming_full_disk(folder: Path | None = None) -> Iterator[None]:
    """A failed write names no file. It was into `folder`, unless that has room: then into a temporary one."""
    try:
        yield
    except OSError as error:
        if error.errno not in _NO_ROOM:
            raise
        cause = os.strerror(error.errno)
        if folder and (error.errno != errno.ENOSPC or is_full(folder)):
            shown = folder.parent if folder.name.startswith(SCRATCH) else folder
            raise InputError(
                f"the disk of {shown} has no room ({cause}); free some space, or write to another disk"
            ) from error
        raise InputError(
            f"the disk of {tempfile.gettempdir()} has no room for temporary files ({cause}); "
            "free some space, or set TMPDIR to another disk"
        ) from error


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A hidden folder for unfinished results. It goes with all that is left in it."""
    with naming_full_disk(folder):
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=SCRATCH, dir=folder))
    try:
        with naming_full_disk(folder):
            yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def move_all(moves: Iterable[tuple[Path, Path]]) -> None:
    """Renames each source that exists, or none: on a full disk even that can fail."""
    with ExitStack() as undo:
        for source, target in moves:
            if source.exists():
                source.rename(target)
                undo.callback(target.rename, source)
        undo.pop_all()


def refuse_existing(final: Path, overwrite: bool) -> None:
    """Stop if `final` holds something and `overwrite` was not asked for. An empty folder holds nothing."""
    if blocking := next((parent for parent in final.parents if parent.is_file()), None):
        raise InputError(f"{blocking} is a file, so nothing can be written inside it; give --out a folder")
    occupied = any(final.iterdir()) if final.is_dir() else final.exists()
    if occupied and not overwrite:
        raise InputError(f"{final} exists; pass --overwrite to replace it, or choose another name")


@contextmanager
def atomic_path(final: Path, overwrite: bool = False) -> Iterator[Path]:
    """A path with the name of `final` at which to make a file or a folder. It does not exist yet.

    It becomes `final` when the block succeeds, and is removed when the block fails.
    """
    final = Path(final).resolve()
    refuse_existing(final, overwrite)
    _refuse_foreign_folder(final)
    with scratch_in(final.parent) as scratch:
        draft = scratch / final.name
        yield draft
        refuse_existing(final, overwrite)
        if final.exists() and (draft.is_dir() or final.is_dir()):
            move_all([(final, scratch / f"{final.name}.old"), (draft, final)])
        else:
            draft.replace(final)


def _refuse_foreign_folder(final: Path) -> None:
    """A mistyped `--out .` with `--overwrite` must not delete somebody's work."""
    if not final.is_dir():
        return
    if Path.cwd().is_relative_to(final):
        raise InputError(f"{final} is the current folder, or holds it; name a new folder")
    if any(final.iterdir()) and not (final / "metadata.yaml").is_file():
        raise InputError(f"{final} is a folder of other files, which would be lost; choose another name")
