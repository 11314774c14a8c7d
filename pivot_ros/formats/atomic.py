"""Results appear under their final name whole, or not at all."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pivot_ros.core.errors import InputError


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
    final.parent.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=final.parent))
    try:
        draft = scratch / final.name
        yield draft
        refuse_existing(final, overwrite)
        _move_over(draft, final, scratch / f"{final.name}.old")
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _refuse_foreign_folder(final: Path) -> None:
    """A mistyped `--out .` with `--overwrite` must not delete somebody's work."""
    if not final.is_dir():
        return
    if Path.cwd().is_relative_to(final):
        raise InputError(f"{final} is the current folder, or holds it; name a new folder")
    if any(final.iterdir()) and not (final / "metadata.yaml").is_file():
        raise InputError(f"{final} is a folder of other files, which would be lost; choose another name")


def _move_over(draft: Path, final: Path, aside: Path) -> None:
    if not final.exists() or (draft.is_file() and final.is_file()):
        draft.replace(final)
        return
    final.rename(aside)
    try:
        draft.rename(final)
    except BaseException:
        aside.rename(final)
        raise
