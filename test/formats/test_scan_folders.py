import numpy as np
import pytest
from cloud_samples import scans_of, settings_with

from pivot_ros.core.errors import InputError
from pivot_ros.formats.recording import open_recording

FIELDS = "x y z dyn_prop id rcs vx vy vx_comp vy_comp is_quality_valid ambig_state invalid_state"
KINDS = "f4 f4 f4 i1 i2 f4 f4 f4 f4 f4 i1 i1 i1"
GOOD, AMBIGUOUS = (3, 4, 0, 0, 7, 5, -5, 0, 1, 0, 1, 3, 0), (9, 9, 0, 0, 8, 5, 0, 0, 0, 0, 1, 1, 0)


def pcd(rows, as_text=False):
    """As nuScenes writes them, with a byte after the last point."""
    kinds = KINDS.split()
    head = (
        f"# .PCD v0.7\nVERSION 0.7\nFIELDS {FIELDS}\nSIZE {' '.join(kind[1] for kind in kinds)}\n"
        f"TYPE {' '.join(kind[0].upper() for kind in kinds)}\nCOUNT{' 1' * len(kinds)}\nWIDTH {len(rows)}\n"
        f"HEIGHT 1\nVIEWPOINT 0 0 0 1 0 0 0\nPOINTS {len(rows)}\nDATA {'ascii' if as_text else 'binary'}\n"
    )
    text = "".join(" ".join(map(str, row)) + " \r\n" for row in rows).encode()
    return head.encode() + (text if as_text else np.array(rows, ",".join(kinds)).tobytes() + b"\n")


def folder_of(path, files):
    path.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (path / name).write_bytes(content)
    return path


def test_nuscenes_sweeps_with_a_damaged_one(tmp_path, caplog):
    name = "n008-2018-08-01-15-16-36-0400__RADAR_FRONT__15331516035{}0000.pcd".format
    files = {
        name(1): pcd([GOOD, AMBIGUOUS]),
        name(2): pcd([GOOD] * 3)[:-20],
        name(3): pcd([GOOD], as_text=True),
    }
    folder = folder_of(tmp_path / "sweeps" / "RADAR_FRONT", files)
    recording = open_recording(folder, settings_with())
    first, last = scans_of(recording)
    assert (first.time, last.time) == pytest.approx((1533151603.51, 1533151603.53), abs=1e-5)
    assert (first.position.tolist(), first.invalid, last.index.tolist()) == ([[3, 4, 0]], 1, [2])
    assert (first.doppler.tolist(), first.compensated) == ([-3], False)
    assert recording.counts == {"files_damaged": 1} and name(2) in caplog.text
    for path, message in ((tmp_path, "such as .*RADAR_FRONT"), (folder / name(1), "give its folder")):
        with pytest.raises(InputError, match=message):
            open_recording(path, settings_with())


@pytest.mark.parametrize(
    ("names", "settings", "times"),
    [
        (("scan_9", "scan_11"), {"recording__frame_rate": 2}, [4.5, 5.5]),
        (("a", "b"), {"recording__frame_rate": 2}, [0, 0.5]),
        (("9.5", "10.25"), {}, [9.5, 10.25]),
        (("1700000000_500000000", "1700000001_000000000"), {}, [1.7e9 + 0.5, 1.7e9 + 1]),
        (("900", "1000"), {"recording__time_unit": "ms"}, [0.9, 1]),
    ],
)
def test_names_give_the_order_and_the_times(tmp_path, names, settings, times):
    files = {f"{name}.bin": np.array([n + 1, 4, 2], "<f4").tobytes() for n, name in enumerate(names)}
    folder = folder_of(tmp_path, files)
    with pytest.raises(InputError, match=r"not points of 7 float32.*recording\.bin_fields"):
        open_recording(folder, settings_with(**settings))
    scans = scans_of(open_recording(folder, settings_with(recording__bin_fields="x,y,doppler", **settings)))
    assert [(scan.time, scan.position[0, 0], *scan.doppler) for scan in scans] == [
        (times[0], 1, 2),
        (times[1], 2, 2),
    ]


def test_two_radars_in_one_folder_are_not_taken_for_one(tmp_path):
    files = {
        f"n__RADAR_{side}__153315160350000{n}.pcd": pcd([GOOD]) for n, side in enumerate(("FRONT", "BACK"))
    }
    with pytest.raises(InputError, match="a folder of its own"):
        open_recording(folder_of(tmp_path, files), settings_with())
