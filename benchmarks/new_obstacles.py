"""The data time from a new obstacle's first point to the first result that has it in `~/obstacles`.

Things appear at random moments, 12 to 30 m ahead of a radar that drives along a street of posts.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator

import numpy as np

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.messages.drafts import draft
from pivot_ros.formats.messages.obstacles import obstacles_message
from pivot_ros.pipeline.events import Event, Odometry, Scan, Transform
from pivot_ros.pipeline.offline import Pipeline

SPEED, PERIOD, POINTS = 5.0, 0.075, 5  # m/s, s between scans, and the mean number in each from the thing
POSTS = np.add.outer(np.arange(0.0, 90.0, 3.0), [-6j, 8j]).ravel()
UNTURNED = np.array([0.0, 0.0, 0.0, 1.0])


def drive(start: float, place: complex, velocity: complex, rng: np.random.Generator) -> Iterator[Event]:
    for time in np.arange(start % PERIOD, start + 1.5, PERIOD):
        pose = Transform(time, "odom", "radar", np.array([SPEED * time, 0.0, 0.0]), UNTURNED)
        yield Odometry(pose, np.array([SPEED, 0.0, 0.0]), np.zeros(3))
        count = max(rng.poisson(POINTS), 1) * (time > start - PERIOD / 2)
        body = place + velocity * (time - start) + rng.normal(0, 0.3, (count, 2)) @ [1, 1j]
        posts = POSTS[(POSTS.real > SPEED * time + 2) & (rng.random(len(POSTS)) < 0.7)]
        rays = np.append(body, posts + rng.normal(0, 0.1, (len(posts), 2)) @ [1, 1j]) - SPEED * time
        relative = np.append(np.full(count, velocity), np.zeros(len(posts))) - SPEED
        doppler = (relative * rays.conj()).real / abs(rays) + rng.normal(0, 0.05, len(rays))
        position = np.column_stack([rays.real, rays.imag, np.zeros(len(rays))])
        yield Scan(time, "/radar", "radar", position, np.arange(len(rays)), doppler)


def delay(window: float, velocity: complex, seed: int) -> float:
    rng, settings = np.random.default_rng(seed), load_settings(overrides={"window.length": window})
    start = rng.uniform(3, 4)
    place = complex(SPEED * start + rng.uniform(12, 30), rng.uniform(-2, 2))
    for result in Pipeline(settings).run(drive(start, place, velocity, rng)):
        elapsed = result.window.time - start
        cloud = obstacles_message(draft, result, settings.outputs.obstacles).fields
        points = cloud["data"].view("<f4").reshape(-1, cloud["point_step"] // 4)[:, :2] @ [1, 1j]
        if elapsed > -PERIOD / 2 and (abs(points - place - velocity * elapsed) < 1).any():
            return max(elapsed, 0.0)
    return math.inf


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--windows", type=float, nargs="+", default=[0.25, 0.077], help="their lengths, s")
    parser.add_argument("--runs", type=int, default=40)
    args = parser.parse_args()
    for length in args.windows:
        for kind, motion in {"still": 0j, "oncoming": -4 + 0j, "crossing": 1.5j}.items():
            delays = [delay(length, motion, seed) for seed in range(args.runs)]
            print(
                f"{length:g} s windows, {kind}: median {np.median(delays):.2f} s, longest {max(delays):.2f} s"
            )
