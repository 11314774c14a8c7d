"""Opens any recording by its path, working out the format from the content."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from pivot_ros.core.errors import InputError
from pivot_ros.formats.text import refuse_pipe
from pivot_ros.pipeline.events import Event, Scan
from pivot_ros.pipeline.settings import Settings

RADARSCENES_POINTS = "radar_data.h5"


class Recording(ABC):
    """A source of events that can be read any number of times, a little at a time."""

    def __init__(self, name: str, kind: str) -> None:
        self.name = name
        self.kind = kind  # the format, in words
        self.sources: tuple[str, ...] = ()  # the topic of each radar
        self.scan_count: int | None = None
        self.duration: float | None = None  # s
        self.counts: Counter[str] = Counter()  # what the latest reading had to skip, by reason

    @abstractmethod
    def events(self) -> Iterator[Event]:
        """Scans and poses in recorded order, without labels."""

    @abstractmethod
    def layout_of(self, source: str) -> str:
        """The fields of one radar's points, in words."""

    def events_with_progress(self, shown: bool = True) -> Iterator[Event]:
        hidden = None if shown else True  # None hides it when stderr is not a terminal
        with tqdm(None, self.name, self.scan_count, leave=False, unit="scan", disable=hidden) as bar:
            for event in self.events():
                yield event
                bar.update(isinstance(event, Scan))


def open_recording(path: Path | str, settings: Settings) -> Recording:
    """A ROS 1 or ROS 2 bag, a RadarScenes sequence or a CSV file, given as its folder or its file."""
    # Imported late, as each reader needs this module and a library that the others do not.
    from pivot_ros.formats.bags.files import is_bag

    path = Path(path)
    if not path.exists():
        raise InputError(f"{path} does not exist; give a bag, a RadarScenes sequence folder or a CSV file")
    refuse_pipe(path)
    path = whole_recording(path)
    if (path / RADARSCENES_POINTS).is_file():
        from pivot_ros.formats.radarscenes import RadarScenesRecording

        return RadarScenesRecording(path, settings)
    if is_bag(path):
        from pivot_ros.formats.bags.recording import BagRecording

        return BagRecording(path, settings)
    if path.is_dir():
        raise InputError(f"{path} holds no bag and no {RADARSCENES_POINTS}; {_hint_for(path)}")
    from pivot_ros.formats.csv_recording import CsvRecording

    return CsvRecording(path, settings)


def whole_recording(path: Path) -> Path:
    """A file that only describes a recording stands for its folder."""
    return path.parent if path.name in (RADARSCENES_POINTS, "scenes.json", "metadata.yaml") else path


def topic_of(source: str) -> str:
    """An absolute ROS topic name for a radar. One that is valid already stays as it is."""
    tokens = [re.sub(r"[^A-Za-z0-9]+", "_", token) for token in source.split("/") if token] or ["radar"]
    return "".join(f"/radar_{token}" if token[0].isdigit() else f"/{token}" for token in tokens)


def _hint_for(folder: Path) -> str:
    for pattern in (f"*/{RADARSCENES_POINTS}", f"data/*/{RADARSCENES_POINTS}", "*/metadata.yaml", "*.csv"):
        if found := min(folder.glob(pattern), default=None):
            return f"give one recording, such as {found.parent if '/' in pattern else found}"
    return "give a bag, a RadarScenes sequence folder or a CSV file"
