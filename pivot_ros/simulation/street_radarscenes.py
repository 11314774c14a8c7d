"""Writes the simulated street in the layout of the RadarScenes data set, labels and track ids included."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from pivot_ros.formats.atomic import atomic_path, refuse_existing
from pivot_ros.formats.radarscenes_labels import BACKGROUND
from pivot_ros.formats.source import RADARSCENES_POINTS
from pivot_ros.simulation.radar.bodies import CAR, LORRY, PEDESTRIAN
from pivot_ros.simulation.street import ODOMETRY_PERIOD, RADARS, START, StreetScene, Sweep
from pivot_ros.simulation.street_traffic import CAST, ego_at

SEQUENCE = "sequence_1"
CATEGORY = "validation"
_LABELS = {CAR: 0, LORRY: 2, PEDESTRIAN: 7}  # the data set's classes
_MEASURED = ("range_sc", "azimuth_sc", "rcs", "vr", "vr_compensated", "x_cc", "y_cc", "x_seq", "y_seq")
_POINT = np.dtype(
    [("timestamp", "i8"), ("sensor_id", "u1")]
    + [(name, "f4") for name in _MEASURED]
    + [("uuid", "S32"), ("track_id", "S32"), ("label_id", "u1")]
)
_POSE = np.dtype(
    [("timestamp", "i8")] + [(name, "f4") for name in ("x_seq", "y_seq", "yaw_seq", "vx", "yaw_rate")]
)


def write_radarscenes(
    scene: StreetScene, sweeps: Iterable[Sweep], folder: Path, overwrite: bool = False
) -> Path:
    """Makes `folder` a data folder with one sequence, and returns that sequence's."""
    refuse_existing(folder, overwrite)
    with (
        atomic_path(folder / SEQUENCE / RADARSCENES_POINTS, overwrite) as draft,
        h5py.File(draft, "w") as file,
    ):
        file["odometry"] = _poses(scene)
        scenes = _write_points(file, sweeps)
    span = {"first_timestamp": min(scenes), "last_timestamp": max(scenes)}
    listing = {
        "category": CATEGORY,
        "n_scenes": len(scenes),
        "length": scene.duration,
        "sensors": scene.sources,
    }
    indexes = {
        f"{SEQUENCE}/scenes.json": {
            "sequence_name": SEQUENCE,
            "category": CATEGORY,
            **span,
            "scenes": scenes,
        },
        "sequences.json": {"n_sequences": 1, "sequences": {SEQUENCE: listing}},
        "sensors.json": {
            radar.name: {"id": number, "x": radar.mount.real, "y": radar.mount.imag, "yaw": radar.yaw}
            for number, radar in enumerate(RADARS, 1)
        },
    }
    for name, content in indexes.items():
        with atomic_path(folder / name, overwrite) as draft:
            draft.write_text(json.dumps(content))
    return folder / SEQUENCE


def _microseconds(elapsed: float) -> int:
    return round((START + elapsed) * 1e6)


def _poses(scene: StreetScene) -> NDArray[Any]:
    poses = ((_microseconds(elapsed), ego_at(elapsed)) for elapsed in scene.odometry_times())
    rows = [(stamp, ego.position.real, ego.position.imag, *ego[1:]) for stamp, ego in poses]
    return np.array(rows, _POSE)


def _write_points(file: h5py.File, sweeps: Iterable[Sweep]) -> dict[int, dict[str, Any]]:
    """Returns the index of scans by timestamp, which is their key and so has to be unique."""
    table = file.create_dataset("radar_data", (0,), _POINT, maxshape=(None,), chunks=(4096,))
    scenes: dict[int, dict[str, Any]] = {}
    stamp = 0
    for sweep in sweeps:
        stamp = max(_microseconds(sweep.elapsed), stamp + 1)
        tick = round(sweep.elapsed / ODOMETRY_PERIOD)
        sensor = RADARS.index(sweep.radar) + 1
        end = sweep.first_index + len(sweep.returns)
        table.resize((end,))
        table[sweep.first_index :] = _points(sweep, stamp, sensor)
        scenes[stamp] = {
            "sensor_id": sensor,
            "odometry_timestamp": _microseconds(tick * ODOMETRY_PERIOD),
            "odometry_index": tick,
            "image_name": "",
            "radar_indices": [sweep.first_index, end],
        }
    _link(scenes, list(scenes), "")
    for sensor in range(1, len(RADARS) + 1):
        _link(scenes, [stamp for stamp in scenes if scenes[stamp]["sensor_id"] == sensor], "_same_sensor")
    return scenes


def _link(scenes: dict[int, dict[str, Any]], stamps: list[int], suffix: str) -> None:
    for before, stamp, after in zip([None, *stamps], stamps, [*stamps[1:], None], strict=False):
        scenes[stamp] |= {f"prev_timestamp{suffix}": before, f"next_timestamp{suffix}": after}


def _points(sweep: Sweep, stamp: int, sensor: int) -> NDArray[Any]:
    returns, (fixed, compensated) = sweep.returns, sweep.over_ground()
    on_car = sweep.radar.mount + returns.position * np.exp(1j * sweep.radar.yaw)
    labels = np.array([_LABELS[role.body] for role in CAST])
    rows = np.zeros(len(returns), _POINT)
    rows["timestamp"], rows["sensor_id"] = stamp, sensor
    rows["range_sc"], rows["azimuth_sc"] = np.abs(returns.position), np.angle(returns.position)
    rows["rcs"], rows["vr"], rows["vr_compensated"] = returns.rcs, returns.doppler, compensated
    rows["x_cc"], rows["y_cc"] = on_car.real, on_car.imag
    rows["x_seq"], rows["y_seq"] = fixed.real, fixed.imag
    rows["uuid"] = sweep.first_index + np.arange(len(rows))
    rows["track_id"] = np.where(returns.origin >= 0, returns.origin.astype("S32"), b"")
    rows["label_id"] = np.where(returns.origin >= 0, labels[returns.origin % len(CAST)], BACKGROUND)
    return rows
