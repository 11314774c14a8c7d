"""Reads the RadarScenes data set (Schumann et al. 2021) in its native layout."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds.quirks import RADARSCENES_MOUNTS
from pivot_ros.formats.clouds.radar_scan import cartesian
from pivot_ros.formats.clouds.scan_builder import Columns, build_scan
from pivot_ros.formats.planar_poses import planar_transform
from pivot_ros.formats.source import RADARSCENES_POINTS, Recording
from pivot_ros.formats.tables.row_blocks import BLOCK_ROWS, runs_of
from pivot_ros.formats.text import open_text
from pivot_ros.formats.topic_names import named_topics
from pivot_ros.pipeline.events import Event, Odometry, Scan
from pivot_ros.settings.tree import Settings

SPLITS = ("all", "train", "validation", "test")
# The sequences that the PiVoT paper tests on. The data set itself names only train and validation.
TEST_SEQUENCES = frozenset(
    (7, 9, 15, 21, 23, 30, 40, 41, 44, 45, 51, 54, 59, 64,
     65, 74, 77, 82, 90, 103, 105, 113, 115, 121, 131, 144, 151, 154)
)  # fmt: skip
_MEASURED = ("timestamp", "sensor_id", "range_sc", "azimuth_sc", "rcs", "vr", "vr_compensated")
_ODOMETRY = ("timestamp", "x_seq", "y_seq", "yaw_seq", "vx", "yaw_rate")
_LABELS = ("label_id", "track_id", "timestamp", "x_cc", "y_cc", "x_seq", "y_seq")


class RadarScenesRecording(Recording):
    """One sequence: scans in the frames radar_N, mounted on base_link, which moves in odom."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        super().__init__(folder.resolve().name, "RadarScenes sequence")
        self.folder, self._settings = folder, settings
        self._mounts = _read_mounts(folder.resolve().parent / "sensors.json")
        topics = [_topic_of(sensor) for sensor in self._mounts]
        self.sources = tuple(named_topics(topics, settings) or topics)
        self._left_out = set(topics) - set(self.sources)
        with _table(folder, "radar_data", _MEASURED) as points:
            if not len(points):
                raise InputError(f"{folder / RADARSCENES_POINTS} holds no points; give another sequence")
            self._start, end = (int(points[row]["timestamp"]) / 1e6 for row in (0, len(points) - 1))
        self.duration = end - self._start
        if (folder / "scenes.json").is_file() and not self._left_out:
            self.scan_count = len(_read_json(folder / "scenes.json").get("scenes", ())) or None

    def _events(self) -> Iterator[Event]:
        with _table(self.folder, "odometry", _ODOMETRY) as table:
            poses = deque(table[:].tolist())
        start = min(self._start, poses[0][0] / 1e6) if poses else self._start
        for sensor, (x, y, yaw) in self._mounts.items():
            yield planar_transform(start, "base_link", f"radar_{sensor}", yaw, x, y, static=True)
        for scan in self._scans():
            while poses and poses[0][0] / 1e6 <= scan.time:
                yield from _motion(*poses.popleft())
            if scan.source not in self._left_out:
                yield scan
        for pose in poses:
            yield from _motion(*pose)

    def layout_of(self, source: str) -> str:
        return f"RadarScenes ({' '.join(_MEASURED[2:])})"

    def _scans(self) -> Iterator[Scan]:
        first = 0
        with _table(self.folder, "radar_data", _MEASURED) as points:
            blocks = (points[start : start + BLOCK_ROWS] for start in range(0, len(points), BLOCK_ROWS))
            for rows in runs_of(blocks, ("timestamp", "sensor_id")):
                yield self._scan(rows, first)
                first += len(rows)

    def _scan(self, rows: NDArray[Any], first: int) -> Scan:
        sensor, time = int(rows["sensor_id"][0]), int(rows["timestamp"][0]) / 1e6
        radar = self._settings.radar_for(_topic_of(sensor))
        compensated = radar.compensation != "raw"
        position = cartesian(rows["range_sc"].astype(float), rows["azimuth_sc"].astype(float))
        columns = Columns(
            position.astype(np.float32).astype(float),  # as a cloud holds it, so a replay is identical
            rows["vr_compensated" if compensated else "vr"].astype(float),
            compensated,
            rows["rcs"].astype(float),
        )
        index = np.arange(first, first + len(rows), dtype=np.int64)
        return build_scan(
            columns, radar, time=time, source=_topic_of(sensor), frame=f"radar_{sensor}", index=index
        )


def read_labels(folder: Path) -> dict[str, NDArray[Any]]:
    """The truth of each row of a sequence, as stored: `track_id` is bytes and `timestamp` microseconds."""
    with _table(folder, "radar_data", _LABELS) as table:
        rows = table[:]
    return {name: rows[name] for name in _LABELS}


def read_point_labels(folder: Path) -> dict[str, NDArray[Any]]:
    """Labels by row that fit in a cloud: `label_id`, and `track_id` as a number from 0, or -1 for none."""
    numbers, classes, tracks = {b"": -1}, [], []
    with _table(folder, "radar_data", ("label_id", "track_id")) as table:
        for start in range(0, len(table), BLOCK_ROWS):
            rows = table[start : start + BLOCK_ROWS]
            names, which = np.unique(rows["track_id"], return_inverse=True)
            known = [numbers.setdefault(bytes(name), len(numbers) - 1) for name in names]
            tracks.append(np.array(known, np.int32)[which])
            classes.append(rows["label_id"].astype(np.uint8))
    return {"track_id": np.concatenate(tracks), "label_id": np.concatenate(classes)}


def sequences_of(data_folder: Path, split: str = "all") -> list[Path]:
    """The folders of a split that are present, by number. `test` is the paper's."""
    if split not in SPLITS:
        raise InputError(f"there is no split {split!r}; use one of {', '.join(SPLITS)}")
    if (data_folder / "data").is_dir():
        data_folder = data_folder / "data"
    folders = (file.parent for file in data_folder.glob(f"sequence_*/{RADARSCENES_POINTS}"))
    numbered = {folder.name.removeprefix("sequence_"): folder for folder in folders}
    present = {int(number): folder for number, folder in numbered.items() if number.isdecimal()}
    if split == "test":
        present = {number: folder for number, folder in present.items() if number in TEST_SEQUENCES}
    elif split != "all":
        listed = _read_json(data_folder / "sequences.json").get("sequences", {})
        present = {n: f for n, f in present.items() if listed.get(f.name, {}).get("category") == split}
    if not present:
        raise InputError(f"{data_folder} holds no RadarScenes sequence of the split {split}; check the path")
    return [present[number] for number in sorted(present)]


def _topic_of(sensor: int) -> str:
    return f"/radar_{sensor}/points"


@contextmanager
def _table(folder: Path, name: str, fields: Sequence[str]) -> Iterator[Any]:
    """Some columns of one table in a sequence's HDF5 file, read as they are sliced."""
    path = folder / RADARSCENES_POINTS
    try:
        with h5py.File(path, "r") as file:
            held = (file[name].dtype.names or ()) if name in file else ()
            if missing := [field for field in fields if field not in held]:
                raise InputError(f"{path} lacks {name}/{missing[0]}; give a file of the RadarScenes data set")
            yield file[name].fields(list(fields))
    except OSError as error:
        raise InputError(f"cannot read {path} ({error}); copy or download it again") from error


def _read_json(path: Path) -> dict[str, Any]:
    with open_text(path) as file:
        try:
            content = json.load(file)
        except ValueError as error:
            raise InputError(f"{path} is not valid JSON ({error}); restore it from the data set") from error
    if not isinstance(content, dict):
        raise InputError(f"{path} is not a JSON object; restore it from the data set")
    return content


def _read_mounts(path: Path) -> dict[int, tuple[float, float, float]]:
    """All sequences come from one car, so one copied out of the data set needs no sensors.json."""
    if not path.is_file():
        return RADARSCENES_MOUNTS
    sensors = _read_json(path)
    try:
        mounts = {
            int(name.rpartition("_")[2]): (float(mount["x"]), float(mount["y"]), float(mount["yaw"]))
            for name, mount in sensors.items()
        }
    except (KeyError, TypeError, ValueError):
        mounts = {}
    if not mounts or not np.isfinite(list(mounts.values())).all():
        raise InputError(f"{path} must give x, y and yaw as numbers for each radar_N; correct or delete it")
    return {**RADARSCENES_MOUNTS, **mounts}


def _motion(microseconds: int, x: float, y: float, yaw: float, speed: float, yaw_rate: float) -> list[Event]:
    pose = planar_transform(microseconds / 1e6, "odom", "base_link", yaw, x, y)
    return [pose, Odometry(pose, np.array([speed, 0.0, 0.0]), np.array([0.0, 0.0, yaw_rate]))]
