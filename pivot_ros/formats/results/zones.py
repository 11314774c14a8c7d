"""The rows of zones.csv. Columns may be added at the end, and are never renamed."""

from __future__ import annotations

from pivot_ros.pipeline.results import Result, Zone

ZONES_HEADER = "time,zone,count,occupied,entries,exits,inside,entered,exited\n"


def zone_rows(result: Result) -> str:
    """One for each watched zone."""
    return "".join(f"{result.window.time:.6f},{_cells(zone)}\n" for zone in result.zones if zone.watched)


def _cells(zone: Zone) -> str:
    """A name is one word that begins with a letter, so it needs no quotes."""
    count = "" if zone.count is None else zone.count
    ids = ",".join(" ".join(map(str, each)) for each in (zone.inside, zone.entered, zone.exited))
    return f"{zone.name},{count},{zone.occupied:d},{len(zone.entered)},{len(zone.exited)},{ids}"
