"""Passes on the events whose time is believable, and says when time has started again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pivot_ros.pipeline.events import Event, Odometry, Scan, Transform, time_of
from pivot_ros.pipeline.fault_log import FaultLog
from pivot_ros.pipeline.time.stamp_filter import StampFilter

MAX_STREAMS = 4096
MAX_PARKED = 20_000
MAX_PARKED_POINTS = 2_000_000


@dataclass(frozen=True)
class Rewind:
    """What follows is earlier than what came before, as when a bag loops."""

    poses: bool  # whether the poses went back as well as the scans


class JumpDetector:
    """Topics loop one after another. The first ones wait here, so that the others can end their lap."""

    def __init__(self, max_wait: float, faults: FaultLog) -> None:
        self._max_wait = max_wait
        self._faults = faults
        self._streams: dict[tuple[type, str], StampFilter] = {}
        self._parked: list[Event] = []
        self._parked_points = 0

    def feed(self, event: Event) -> Sequence[Event | Rewind]:
        stream = self._stream_of(event)
        believed = stream.feed(event)
        if not (stream.rejected or stream.rewound or self._parked):
            return believed
        passed = self._pass(stream, believed)
        if self._parked:
            waited = time_of(self._parked[-1]) - time_of(self._parked[0])
            full = len(self._parked) > MAX_PARKED or self._parked_points > MAX_PARKED_POINTS
            if abs(waited) >= self._max_wait or full:
                return [*passed, *self._start_lap()]
        return passed

    def flush(self) -> Iterator[Event | Rewind]:
        """Hold nothing back: a leap forward is believed, and a lone step back is not."""
        if self._parked:
            yield from self._start_lap()
        for stream in list(self._streams.values()):
            if stream.suspect_is_behind:
                stream.give_up_held()
            leapt = stream.suspect is not None and not stream.suspect_is_behind
            yield from self._pass(stream, stream.believe_suspect() if leapt else [])

    def clear(self) -> list[Scan]:
        """Forget everything. Returns the scans that were waiting."""
        waiting = [*self._parked, *(stream.held for stream in self._streams.values())]
        self._streams = {}
        self._parked = []
        self._parked_points = 0
        return [event for event in waiting if isinstance(event, Scan)]

    def _stream_of(self, event: Event) -> StampFilter:
        if isinstance(event, Scan):
            name = event.source
        elif isinstance(event, Transform):
            name = event.child
        else:
            name = event.pose.child if isinstance(event, Odometry) else getattr(event, "frame", "")
        stream = self._streams.get((type(event), name))
        if stream is None:
            stream = StampFilter()
            if len(self._streams) < MAX_STREAMS or isinstance(event, Scan):
                self._streams[type(event), name] = stream
        return stream

    def _pass(self, stream: StampFilter, believed: list[Event]) -> list[Event]:
        while stream.rejected:
            self._reject(stream.rejected.pop())
        if not stream.rewound:
            return believed
        self._parked += believed
        self._parked_points += sum(event.size for event in believed if isinstance(event, Scan))
        return []

    def _reject(self, event: Event) -> None:
        if isinstance(event, Scan):
            problem = f"{event.source} sent a lone stamp of {event.time:.3f}, far from its others"
            self._faults.drop(event, "bad_stamp", f"{problem}; check its clock")
        else:
            self._faults.counts["poses_dropped_bad_stamp"] += 1

    def _start_lap(self) -> Iterator[Event | Rewind]:
        kinds = {kind for (kind, _), stream in self._streams.items() if stream.rewound}
        if Scan in kinds:
            # A slow topic has not confirmed the jump yet, and must not report it a second time.
            for key, stream in list(self._streams.items()):
                if stream.suspect_is_behind and not stream.rewound:
                    self._parked += stream.believe_suspect()
                elif not stream.rewound and stream.held is None:
                    del self._streams[key]
            yield Rewind(poses=len(kinds) > 1)
        for stream in self._streams.values():
            stream.rewound = False
        parked = self._parked
        self._parked = []
        self._parked_points = 0
        yield from parked
