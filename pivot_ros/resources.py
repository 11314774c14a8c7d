"""Finds the files that are installed beside the code."""

from __future__ import annotations

from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree


def share_directory() -> Path:
    """The folder holding config/, launch/ and msg/ in a wheel, a checkout or a colcon install."""
    package = Path(__file__).resolve().parent
    prefixes = (parent / "share" / "pivot_ros" for parent in package.parents)
    for folder in (package / "share", package.parent, *prefixes):
        if (folder / "config").is_dir() and (folder / "msg").is_dir():
            return folder
    raise FileNotFoundError(f"no config/ and msg/ were installed with {package}; install pivot_ros again")


def version() -> str:
    """From package.xml in a checkout or a colcon install, and from the metadata in a wheel."""
    manifest = share_directory() / "package.xml"
    if manifest.is_file():
        return ElementTree.parse(manifest).findtext("version", "unknown")
    return metadata.version("pivot_ros")
