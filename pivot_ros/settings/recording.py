"""What a recording does not say about itself."""

from __future__ import annotations

from dataclasses import dataclass

from pivot_ros.core.errors import InputError
from pivot_ros.core.schema import Section, setting


@dataclass(frozen=True)
class RecordingSettings(Section):
    frame_rate: float = setting(
        0.0, "Scans a second, where a file numbers them instead of timing them; 0 for times.", "Hz", 0.0, 1e6
    )
    time_unit: str = setting(
        "auto",
        "Unit of a CSV's times, or of those in file names; auto goes by the header or the numbers' size.",
        choices=("auto", "s", "ms", "us", "ns", "min", "h", "days"),
    )
    angle_unit: str = setting(
        "auto",
        "Unit of a CSV's angles; auto goes by the header or their size.",
        choices=("auto", "rad", "deg"),
    )
    row_order: str = setting(
        "time",
        "A CSV's rows are sorted by `time`, or kept as in the `file`, going on wherever its time folds back.",
        choices=("time", "file"),
    )
    bin_fields: tuple[str, ...] = setting(
        (), "The float32 values of a point in a .bin file; empty for View-of-Delft's."
    )
    ti_config: str = setting("", "A TI board's .cfg file; empty takes the one beside a recording.")
    ti_command_port: str = setting("", "The serial port that `ti_config` is sent to; empty sends nothing.")
    baud_rate: int = setting(921_600, "Of a TI board's data port.", "bit/s", 9600, 12_000_000)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.bin_fields and len({name.lower() for name in self.bin_fields}) < max(len(self.bin_fields), 2):
            raise InputError(
                f"bin_fields is {list(self.bin_fields)}; name each value once, as in x,y,z,doppler"
            )
