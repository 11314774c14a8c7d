"""A folder of CSV files as one recording."""

import pytest
from cloud_samples import scans_of, settings_with

from pivot_ros.core.errors import InputError
from pivot_ros.formats.recording import open_recording


@pytest.fixture
def read(tmp_path):
    def read(files, **settings):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(content)
        scans = scans_of(open_recording(tmp_path, settings_with(**settings)))
        return [(scan.time, scan.position[:, 0].tolist(), scan.index.tolist()) for scan in scans]

    return read


def test_parts_are_joined_in_the_order_of_their_numbers(read):
    files = {
        "part_9.csv": "time,x,y\n0,1,1\n1,2,1\n",
        "part_10.CSV": "Second part\n\nTime;Y;X\n1;1;3,5\n2;1;4\n",
        "part_11.csv": "",
        "._part_9.csv": "\0",
        "notes.txt": "dry road",
    }
    assert read(files) == [(0, [1], [0]), (1, [2, 3.5], [1, 2]), (2, [4], [3])]


@pytest.mark.parametrize(
    ("names", "settings", "times"),
    [
        (("1700000000000", "1700000000250"), {}, (1.7e9, 1.7e9 + 0.25)),
        ((8, 10), {"recording__frame_rate": 4}, (2, 2.5)),
    ],
)
def test_files_without_times_are_scans(read, names, settings, times):
    files = {f"{names[0]}.csv": "x,y\n1,1\n2,1\n", f"{names[1]}.csv": "x,y\n3,1\n"}
    assert read(files, **settings) == [(times[0], [1, 2], [0, 1]), (times[1], [3], [2])]


def test_runs_that_overlap_are_refused_unless_they_are_to_follow_each_other(read):
    files = dict.fromkeys(("a.csv", "b.csv"), "time,x,y\n" + "".join(f"{time},1,1\n" for time in range(20)))
    with pytest.raises(InputError, match=r"a.csv and b.csv overlap in time.*row_order"):
        read(files)
    assert [scan[0] for scan in read(files, recording__row_order="file")] == list(range(40))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a.csv": "time,x,y,z\n0,1,1,1\n", "b.csv": "time,x,y\n1,1,1\n"}, "b.csv has other .* than a.csv"),
        ({"a.csv": "time,x,y\ns,m,m\n0,1,1\n", "b.csv": "time,x,y\ns,cm,cm\n1,1,1\n"}, "other columns"),
        ({"a.csv": "time,x,y\n0,1,1\n", "b.csv": "time,x,y\n1,1,1\n2,one,1\n"}, "b.csv, line 3"),
        ({"1.csv": "x,y\n1,1\n", "2.csv": "x,y\n1,1\n"}, "set recording.frame_rate"),
        ({"a.csv": "time,x,y\n0,1,1\n", "drive/metadata.yaml": ""}, "give one recording, such as .*drive"),
    ],
)
def test_a_fault_names_its_file_or_its_cure(read, files, words):
    with pytest.raises(InputError, match=words):
        read(files)
