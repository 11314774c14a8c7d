"""Course, speed, CPA and TCPA of simulated ships after three minutes, against the figures of MSC.192(79).

    python benchmarks/encounters.py [--runs 40] [--bearing-noise 0.05] [--set KEY=VALUE]

Beside the tracker stands a straight line fitted to the target's own plots. It is told which plots those are,
their noise, and that the ship holds its course, so no tracker can be expected to do better.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pivot_ros.cli.options import add_settings_options, settings_from
from pivot_ros.core.arrays import Floats, Vectors
from pivot_ros.formats.nmea.sentences import KNOT, NAUTICAL_MILE
from pivot_ros.pipeline.events import Event, Odometry, Scan, Transform
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.risk import assess
from pivot_ros.settings.tree import Settings
from pivot_ros.simulation.coordinates import xyz

SECONDS, SCAN_PERIOD = 180.0, 2.5
RANGE_NOISE = 20.0  # m
BEARING_NOISE = 0.05  # degrees: 20 m across at 12 NM
FALSE_PLOTS = 5  # a scan, out to 13 NM
OWN_KNOTS = 15.0
GATE = 300.0  # m from the target within which an object is its track
LIMITS = {"course, deg": 5.0, "speed, kn": 0.5, "CPA, NM": 0.3, "TCPA, min": 0.5}


class Encounter(NamedTuple):
    """A ship that will pass 0.2 NM off. Its course is relative to ours, and its range is that at the end."""

    name: str
    course: float  # degrees
    knots: float
    miles: float


ENCOUNTERS = [
    Encounter(name, course, knots, miles)
    for name, course, knots in (("head-on", 180, 15), ("crossing", 270, 15), ("overtaking", 0, 7))
    for miles in (1, 3, 6, 12)
]


@dataclass(frozen=True)
class Run:
    """Positions and velocities are east + i north. We pass the origin at the end, at time `SECONDS`."""

    own_velocity: complex
    position: complex  # the target's, at the end
    velocity: complex
    times: Floats
    plots: list[Vectors]  # per scan, from the radar; the target's comes first
    seen: list[bool]


def simulate(encounter: Encounter, seed: int, bearing_noise: float) -> Run:
    random = np.random.default_rng([seed, int(encounter.course), int(encounter.miles)])
    ahead = np.exp(2j * np.pi * random.random())
    own_velocity = OWN_KNOTS * KNOT * ahead
    velocity = encounter.knots * KNOT * ahead * np.exp(-1j * np.radians(encounter.course))
    closing = velocity - own_velocity
    position = closing / abs(closing) * NAUTICAL_MILE * (0.2j - np.sqrt(encounter.miles**2 - 0.2**2))
    times = np.arange(0.0, SECONDS + SCAN_PERIOD / 2, SCAN_PERIOD)
    seen = np.concatenate([random.permutation(10) < 5 for _ in times[::10]])[: len(times)]  # 5 scans in 10
    plots = []
    for time, is_seen in zip(times, seen, strict=True):
        ray = position + closing * (time - SECONDS)
        angle = np.angle(ray) + random.normal(0, np.radians(bearing_noise))
        plot = (abs(ray) + random.normal(0, RANGE_NOISE)) * np.exp(1j * angle)
        count = random.poisson(FALSE_PLOTS)
        false = 13 * NAUTICAL_MILE * random.random(count) * np.exp(2j * np.pi * random.random(count))
        plots.append(np.append([plot] * int(is_seen), false))
    return Run(own_velocity, position, velocity, times, plots, seen.tolist())


def events(run: Run) -> Iterator[Event]:
    yaw = np.angle(run.own_velocity)
    rotation = np.array([0, 0, np.sin(yaw / 2), np.cos(yaw / 2)])
    for time, plots in zip(1000 + run.times, run.plots, strict=True):
        place, on_deck = run.own_velocity * (time - 1000 - SECONDS), plots * np.exp(-1j * yaw)
        pose = Transform(time, "odom", "base_link", xyz(place), rotation)
        yield Odometry(pose, np.array([abs(run.own_velocity), 0, 0]), np.zeros(3))
        yield Scan(time, "/radar/points", "base_link", xyz(on_deck), np.arange(len(plots)))


def figures(position: complex, velocity: complex, own_velocity: complex) -> Floats:
    """Course, speed, CPA and TCPA, worked out apart from the product's code."""
    closing = velocity - own_velocity
    along_and_across = position / (closing / abs(closing))
    tcpa = -along_and_across.real / abs(closing)
    return np.array([np.pi / 2 - np.angle(velocity), abs(velocity), abs(along_and_across.imag), tcpa])


def tracked(run: Run, settings: Settings) -> Floats | None:
    """What the product reports at the end, if it has the target as a mover."""
    *_, last = Pipeline(settings).run(events(run))
    offset = np.where(last.objects.moving, abs(last.objects.position @ [1, 1j, 0] - run.position), np.inf)
    if offset.min(initial=np.inf) > GATE:
        return None
    risk = assess(last, settings.risk)[offset.argmin()]
    return np.array([risk.course, risk.speed, risk.cpa, risk.tcpa])


def fitted(run: Run, bearing_noise: float) -> Floats:
    """Weighted least squares for position and velocity, along and across each plot's ray."""
    rays = np.array([plots[0] for plots, seen in zip(run.plots, run.seen, strict=True) if seen])
    ago, unit = run.times[run.seen] - SECONDS, rays / abs(rays)
    across_noise = np.maximum(abs(rays) * np.radians(bearing_noise), 1e-3)
    axes, ago = np.append(unit / RANGE_NOISE, 1j * unit / across_noise), np.tile(ago, 2)
    design = np.c_[axes.real, axes.imag, ago * axes.real, ago * axes.imag]
    x, y, vx, vy = np.linalg.lstsq(design, (np.tile(rays, 2) * axes.conj()).real, rcond=None)[0]
    return figures(complex(x, y), complex(vx, vy) + run.own_velocity, run.own_velocity)


def errors(run: Run, estimate: Floats | None) -> Floats:
    """In the units of `LIMITS`; infinite without an estimate."""
    if estimate is None:
        return np.full(4, np.inf)
    course, speed, cpa, tcpa = estimate - figures(run.position, run.velocity, run.own_velocity)
    degrees = np.angle(np.exp(1j * course), deg=True)
    return np.abs([degrees, speed / KNOT, cpa / NAUTICAL_MILE, tcpa / 60])


def measure(
    encounter: Encounter, settings: Settings, runs: int, bearing_noise: float = BEARING_NOISE
) -> tuple[Floats, Floats]:
    """The (runs, 4) errors of the tracker, and those of the fitted line."""
    simulated = [simulate(encounter, seed, bearing_noise) for seed in range(runs)]
    return (
        np.array([errors(run, tracked(run, settings)) for run in simulated]),
        np.array([errors(run, fitted(run, bearing_noise)) for run in simulated]),
    )


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=40, help="of each encounter (default: %(default)s)")
    parser.add_argument("--bearing-noise", type=float, default=BEARING_NOISE, metavar="DEGREES")
    add_settings_options(parser)
    parser.set_defaults(preset="marine")
    args = parser.parse_args()
    settings, limits = settings_from(args), list(LIMITS.values())
    missed = beyond_reach = 0
    print(
        "The error that 95% of runs stay within: the tracker's, (the fitted line's), and * past the limit.\n"
    )
    print("| Encounter | Held |", " | ".join(f"{name}: {limit:g}" for name, limit in LIMITS.items()), "|")
    print("|---" * 6 + "|")
    for encounter in ENCOUNTERS:
        both = measure(encounter, settings, args.runs, args.bearing_noise)
        ours, best = (np.sort(each, axis=0)[int(np.ceil(0.95 * args.runs)) - 1] for each in both)
        cells = (
            f"{a:.2f}{'*' * int(a > limit)} ({b:.2f})" for a, b, limit in zip(ours, best, limits, strict=True)
        )
        held = np.isfinite(both[0][:, 0]).sum()
        row = [f"{encounter.name}, {encounter.miles} NM", f"{held}/{args.runs}", *cells]
        print("|", " | ".join(row), "|", flush=True)
        missed += (ours > limits).sum()
        beyond_reach += ((ours > limits) & (best > limits)).sum()
    print(f"\n{missed} of {4 * len(ENCOUNTERS)} figures are missed, {beyond_reach} of them by the line too.")
    return int(missed > beyond_reach)


if __name__ == "__main__":
    raise SystemExit(main())
