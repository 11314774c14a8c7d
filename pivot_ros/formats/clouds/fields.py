"""A scan's columns by name. Those of a PointCloud2 are read by offset and step, trusting no number."""

from __future__ import annotations

from collections.abc import Mapping
from operator import attrgetter
from typing import Any

import numpy as np

from pivot_ros.core.arrays import Floats
from pivot_ros.core.errors import InputError

# PointField.datatype; 9 to 11 are newer than Humble.
DATATYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    8: "f8",
    9: "i8",
    10: "u8",
    11: "?",
}


class CloudFields:
    """The columns of one cloud, by lower-case name. A field is checked only when it is read."""

    def __init__(self, message: Any, topic: str) -> None:
        self._topic = topic
        self._fields = {field.name.strip().lower(): field for field in reversed(message.fields)}
        self.names = tuple(reversed(self._fields))
        self._order = ">" if message.is_bigendian else "<"
        self._shape = height, width = int(message.height), int(message.width)
        self._step = int(message.point_step)
        self.count = height * width
        self._data = np.frombuffer(message.data, np.uint8)
        # Drivers often leave row_step at zero, and it means nothing in a cloud of one row.
        self._row_step = max(int(message.row_step), width * self._step) if height > 1 else width * self._step
        if self.count:
            self._check_size()

    def __getitem__(self, name: str) -> Floats:
        if not self.count:
            return np.empty(0)
        field = self._fields[name]
        if field.datatype not in DATATYPES:
            raise self._fault(f"field {name} has the unknown datatype {field.datatype}")
        kind = np.dtype(self._order + DATATYPES[field.datatype])
        if not 0 <= field.offset <= self._step - kind.itemsize:
            raise self._fault(f"field {name} at byte {field.offset} overruns point_step {self._step}")
        column = np.ndarray(self._shape, kind, self._data, field.offset, (self._row_step, self._step))
        return column.astype(np.float64).ravel()

    def _check_size(self) -> None:
        height, width = self._shape
        if min(height, width, self._step) <= 0:
            raise self._fault(f"{height} by {width} points have point_step {self._step}")
        needed = (height - 1) * self._row_step + width * self._step
        if len(self._data) < needed:
            raise self._fault(
                f"{height} by {width} points need {needed} bytes but it holds {len(self._data)}"
            )

    def _fault(self, cause: str) -> InputError:
        return InputError(f"malformed cloud on {self._topic}: {cause}; correct the driver that publishes it")


class NamedFields:
    """The same for columns that are arrays already."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self._columns = {name.strip().lower(): column for name, column in columns.items()}
        self.names = tuple(self._columns)
        self.count = len(next(iter(self._columns.values())))

    def __getitem__(self, name: str) -> Floats:
        return np.array(self._columns[name], np.float64)


Fields = CloudFields | NamedFields


def channel_fields(message: Any, topic: str) -> NamedFields:
    """The points and channels of a sensor_msgs/PointCloud."""
    position = np.array(list(map(attrgetter("x", "y", "z"), message.points)), float).reshape(-1, 3)
    for channel in message.channels:
        if len(channel.values) != len(position):
            raise InputError(
                f"malformed cloud on {topic}: channel {channel.name} has {len(channel.values)} values for "
                f"{len(position)} points; correct the driver that publishes it"
            )
    channels = {channel.name: channel.values for channel in message.channels}
    return NamedFields(channels | dict(zip("xyz", position.T, strict=True)))
