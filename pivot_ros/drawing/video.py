"""Encodes pictures as GIF or MP4."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageColor

from pivot_ros.core.errors import InputError

TINTS = (1.0, 0.75, 0.5, 0.3, 0.15)  # of each colour on white, for smooth edges in a small palette
FAINT_GREY = (236, 238, 241)
PALEST = 240  # Pillow would take a paler tint for white
NO_DITHER: Any = 0  # its name differs between versions of Pillow


def write_gif(pictures: Iterator[Image.Image], path: Path, fps: float, colours: Sequence[str]) -> None:
    """One palette for all frames and no dithering keep the file small and free of flicker."""
    inks = np.array([ImageColor.getrgb(colour) for colour in colours])
    tints = 255 - np.multiply.outer(TINTS, 255 - inks).reshape(-1, 3)
    tints = tints[tints.min(axis=1) < PALEST]
    entries = np.vstack([(255, 255, 255), FAINT_GREY, tints]).astype(np.uint8)
    palette = Image.new("P", (1, 1))
    palette.putpalette(entries.tobytes().ljust(3 * 256, b"\xff"))
    frames = (picture.quantize(palette=palette, dither=NO_DITHER) for picture in pictures)
    milliseconds = round(1000 / fps, -1)  # a GIF counts hundredths of a second
    next(frames).save(path, "GIF", save_all=True, append_images=frames, duration=milliseconds, loop=0)


def find_ffmpeg() -> str:
    if found := shutil.which("ffmpeg"):
        return found
    try:
        import imageio_ffmpeg

        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except (ImportError, RuntimeError):
        cure = "install it or this package's 'video' extra, or write a .gif"
        raise InputError(f"MP4 needs ffmpeg; {cure}") from None


def write_mp4(pictures: Iterator[Image.Image], path: Path, fps: float) -> None:
    first = next(pictures)
    source = f"-f rawvideo -pix_fmt rgb24 -s {first.width}x{first.height} -r {fps:g} -i -"
    target = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white -pix_fmt yuv420p -movflags +faststart -f mp4"
    command = [find_ffmpeg(), "-loglevel", "error", *source.split(), *target.split(), f"file:{path}"]
    with tempfile.TemporaryFile() as log:
        with (
            suppress(BrokenPipeError),
            subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as ffmpeg,
        ):
            assert ffmpeg.stdin is not None
            for picture in chain([first], pictures):
                ffmpeg.stdin.write(picture.tobytes())
        if ffmpeg.wait():
            log.seek(0)
            reason = " ".join(log.read().decode(errors="replace").split())[-300:]
            raise InputError(f"ffmpeg failed ({reason}); mend that, or write a .gif")
