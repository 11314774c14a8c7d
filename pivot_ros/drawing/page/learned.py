"""What was learned of a radar, with units and meanings, and told apart from what was only assumed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pivot_ros.core.settings import TrackerSettings
from pivot_ros.core.table.records import new_table
from pivot_ros.core.world.radar import Radar, describe, refresh

DEGREES, PERCENT = 180 / math.pi, 100.0  # factors from radians, and from a share
FEW_SIGHTINGS = 20  # of established tracks; with fewer, a first value still weighs on what they teach


class Quantity(NamedTuple):
    title: str
    meaning: str
    unit: str = ""
    factor: float = 1.0
    mean: str = ""  # the field of `Radar` that learns it from a first value


QUANTITIES = {
    "range_noise": Quantity("Range noise", "Scatter of a point along the beam", " m", 1, "range_variance"),
    "bearing_noise": Quantity("Bearing noise", "Scatter across the beam", "°", DEGREES, "bearing_variance"),
    "doppler_noise": Quantity("Doppler noise", "Scatter within one object", " m/s", 1, "doppler_variance"),
    "still_noise": Quantity("Still noise", "Scatter of still things' Doppler", " m/s", 1, "still_variance"),
    "detection": Quantity("Detection", "Steps in which an object is seen", "%", PERCENT, "detection"),
    "points": Quantity("Points", "From a usual object", " a step", 1, "log_points"),
    "single_plots": Quantity("Single plots", "Objects sent as one point", "%", PERCENT, "single_plots"),
    "filtered": Quantity(
        "Filtered", "Smooth movers; over 40% makes it an object list", "%", PERCENT, "filtered"
    ),
    "drift": Quantity("Drift", "Lasting error of an object list; 0 for raw points", " m"),
    "drift_time": Quantity("Drift time", "For which that error lasts", " s"),
    "false_doppler": Quantity("False Doppler", "That still objects keep in an object list", " m/s"),
    "clutter": Quantity("Clutter", "Points that no track explains", " a step"),
    "speed_scale": Quantity("Speed scale", "Our true speed, against the stated one", "%", PERCENT),
    "yaw_error": Quantity("Yaw error", "How much further left it points than its mount says", "°", DEGREES),
    "delay": Quantity("Delay", "How late its stamps are against the poses", " s"),
    "sightings": Quantity("Sightings", "Recent looks at established tracks, that this rests on"),
}


def learned_rows(values: Mapping[str, float], settings: TrackerSettings) -> Iterator[dict[str, str]]:
    """For each quantity of one radar: its title, meaning and value, and a remark unless it was learned."""
    untaught = new_table(Radar, 1)
    refresh(untaught, settings)
    first = describe(untaught[0])
    for name, (title, meaning, unit, factor, mean) in QUANTITIES.items():
        if name not in values:
            continue
        if not mean:
            remark = ""
        elif not getattr(untaught[0], mean).learning:
            remark = "fixed by the settings"
        elif math.isclose(values[name], first[name], abs_tol=1e-9):
            remark = "first value, unchanged"
        elif name == "range_noise" and values.get("range_noise_seen", 0.0) > values[name]:
            remark = f"capped; {values['range_noise_seen']:.2g} m was seen"
        else:
            remark = "from few sightings" if values.get("sightings", 0.0) < FEW_SIGHTINGS else ""
        value = float(f"{factor * values[name]:.3g}")
        yield {"title": title, "meaning": meaning, "value": f"{value:g}{unit}", "remark": remark}
