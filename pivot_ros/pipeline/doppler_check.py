"""Finds the Doppler sign, compensation and wrapping that a recording supports."""

from __future__ import annotations

from collections.abc import Iterable

from pivot_ros.pipeline.assembler import WindowAssembler
from pivot_ros.pipeline.doppler_evidence import Verdict
from pivot_ros.pipeline.events import Event
from pivot_ros.pipeline.settings import Settings


def examine_doppler(events: Iterable[Event], settings: Settings) -> dict[str, Verdict]:
    """A verdict for each radar that could be placed, from the stretches in which it moved."""
    assembler = WindowAssembler(settings)
    for event in events:
        assembler.push(event)
    assembler.flush()
    return assembler.doppler_verdicts()
