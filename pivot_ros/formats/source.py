"""What every reader of a recording provides."""

from __future__ import annotations

import logging
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator

from tqdm import tqdm

from pivot_ros.formats.nmea.problems import nmea_problems
from pivot_ros.pipeline.events import Event, Scan
from pivot_ros.pipeline.geodesy import LocalFrame

log = logging.getLogger(__name__)

RADARSCENES_POINTS = "radar_data.h5"
SCAN_SUFFIXES = (".pcd", ".bin")
FILE_TOPIC, FILE_FRAME = "/radar/points", "radar"  # for a file that does not name them
FORMATS_READ = (
    "a ROS 1 or ROS 2 bag, a CSV file, a `rostopic echo` export, a folder of .pcd or .bin scans, "
    "a RadarScenes sequence folder, a packet capture of a Navico radar, a TI mmWave .dat file, "
    "or a CAN log of an ARS408"
)
FORMATS_OR_DEVICE = f"{FORMATS_READ}; or a serial port, a CAN interface or a network interface"


class Recording(ABC):
    """A source of events that can be read any number of times, a little at a time."""

    def __init__(self, name: str, kind: str) -> None:
        self.name = name
        self.kind = kind  # the format, in words
        self.sources: tuple[str, ...] = ()  # the topic of each radar
        self.video_sources: tuple[str, ...] = ()  # those that send video
        self.has_doppler_flags = False  # in the video read so far
        self.instruments: tuple[str, ...] = ()  # the message types of its fixes, headings and twists
        self.earth: LocalFrame | None = None  # for points that are given by latitude and longitude
        self.scan_count: int | None = None
        self.duration: float | None = None  # s
        self.counts: Counter[str] = Counter()  # what the latest reading had to skip, by reason
        self.beside: Callable[[Iterator[Event]], Iterator[Event]] = iter  # adds those of another file

    def events(self) -> Iterator[Event]:
        """Scans and poses in recorded order, without labels."""
        yield from self.beside(self._events())
        for problem in nmea_problems(self.counts).values():
            log.warning("%s", problem)

    @abstractmethod
    def _events(self) -> Iterator[Event]: ...

    @abstractmethod
    def layout_of(self, source: str) -> str:
        """The fields of one radar's points, in words."""

    def events_with_progress(self, shown: bool = True) -> Iterator[Event]:
        hidden = None if shown else True  # None hides it when stderr is not a terminal
        with tqdm(desc=self.name, total=self.scan_count, leave=False, unit="scan", disable=hidden) as bar:
            for event in self.events():
                yield event
                bar.update(isinstance(event, Scan))
