"""What the counts of an NMEA reader say is wrong, in a recording or live."""

from __future__ import annotations

from collections import Counter

# A sound source has a few odd lines, as where a log begins, and its wire damages a small share of all.
FEW_LINES, SMALL_SHARE = 5, 0.01

PROBLEMS = {
    "nmea_malformed": "NMEA lines are cut short or damaged, and are dropped; "
    "check the baud rates and the wiring at their source, and that only one talker writes to each wire",
    "nmea_simulated": "NMEA lines give a simulated or manual position or heading, and are not believed; "
    "take the instrument out of that mode",
    "nmea_variation_twice": "NMEA lines give a heading that has its magnetic variation already, and "
    "ship.heading_offset adds about as much again; set that to 0, unless the compass is turned",
}


def nmea_problems(counts: Counter[str]) -> dict[str, str]:
    """By the name of the count."""
    received = counts["nmea_received"]
    return {
        name: f"{counts[name]} of {received} {problem}"
        for name, problem in PROBLEMS.items()
        if counts[name] > max(FEW_LINES, SMALL_SHARE * received if name == "nmea_malformed" else 0)
    }
