"""How much of the traffic is kept when a recording's Doppler is made to wrap at some speed.

The score is the F1 of the moving points, at their right Doppler, against those of the same drive unwrapped.
"""

from __future__ import annotations

import argparse
import logging
from pathlib import Path

import numpy as np

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.recording import open_recording
from pivot_ros.pipeline.doppler import unwrapping
from pivot_ros.pipeline.offline import Pipeline


def points_of(path: Path, preset: str, limit: float) -> tuple[np.ndarray, np.ndarray]:
    """Their Doppler, and which move. Taking out the radar's own motion wraps the Doppler at the limit."""
    settings = load_settings(preset, overrides={"radar.unambiguous_speed": limit})
    results = Pipeline(settings).run(open_recording(path, settings).events())
    doppler, moving = zip(*((each.window.points.doppler, each.point_moving) for each in results), strict=True)
    return np.concatenate(doppler), np.concatenate(moving)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    parser.add_argument("limits", nargs="+", type=float, help="m/s")
    parser.add_argument("--preset", default="automotive")
    parser.add_argument("--without", action="store_true", help="leave each value nearest to standing still")
    arguments = parser.parse_args()
    logging.disable()
    if arguments.without:
        unwrapping.LEAST_VOTES = np.inf
    true_doppler, truly_moving = points_of(arguments.recording, arguments.preset, 0.0)
    for limit in arguments.limits:
        doppler, moving = points_of(arguments.recording, arguments.preset, limit)
        kept = (moving & truly_moving & (np.abs(doppler - true_doppler) < limit)).sum()
        print(f"{limit:g} m/s: {2 * kept / (moving.sum() + truly_moving.sum()):.2f}")


if __name__ == "__main__":
    main()
