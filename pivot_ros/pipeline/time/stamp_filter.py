"""Tells a wrong stamp from a real jump in time, for one radar or one moving frame."""

from __future__ import annotations

from dataclasses import dataclass, field

from pivot_ros.pipeline.events import MAX_STEP_BACK, Event, time_of

USUAL_STEP = 1.0  # s; a step forward of up to this, or of three of the stream's own periods, is believed


@dataclass
class StampFilter:
    """A message far from its predecessor is held until the next one shows which of them to believe."""

    newest: float | None = None
    rewound: bool = False  # time has gone back, and the others have not been told yet
    held: Event | None = None
    suspect: float | None = None  # the time of `held`; it outlives a held event that is given up
    rejected: list[Event] = field(default_factory=list)  # for the owner to empty
    _period: float = 0.0

    def feed(self, event: Event) -> list[Event]:
        """The events that are now believed, in order."""
        time = time_of(event)
        believed = [] if self.suspect is None else self._judge_suspect(time)
        step = 0.0 if self.newest is None else time - self.newest
        if not (-MAX_STEP_BACK <= step <= USUAL_STEP or 0 <= step <= 3 * self._period):
            self.held = event
            self.suspect = time
            return believed
        if self.newest is None or step > 0:
            self.newest = time
            self._period = step
        believed.append(event)
        return believed

    @property
    def suspect_is_behind(self) -> bool:
        return self.suspect is not None and self.newest is not None and self.suspect < self.newest

    def believe_suspect(self) -> list[Event]:
        assert self.suspect is not None and self.newest is not None
        if self.suspect_is_behind:
            self.rewound = True
        else:
            self._period = self.suspect - self.newest
        held = self.held
        self.newest = self.suspect
        self.held = None
        self.suspect = None
        return [] if held is None else [held]

    def give_up_held(self) -> None:
        if self.held is not None:
            self.rejected.append(self.held)
            self.held = None

    def _judge_suspect(self, time: float) -> list[Event]:
        assert self.suspect is not None and self.newest is not None
        if self.suspect_is_behind:
            confirmed = self.suspect < time < self.newest - MAX_STEP_BACK
        else:
            confirmed = abs(time - self.suspect) < abs(time - self.newest) or time > self.suspect
        if confirmed:
            return self.believe_suspect()
        self.give_up_held()
        self.suspect = None
        return []
