import codecs
import gzip
import os

import numpy as np
import pytest
from cloud_samples import scans_of, settings_with
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pivot_ros.core.errors import InputError
from pivot_ros.formats.recording import open_recording
from pivot_ros.formats.tables.row_blocks import runs_of
from pivot_ros.formats.tables.table import read_table

CLEAN = "time,x,y,doppler\n0.5,1234.5,-2.125,1.0\n0.5,3.0,4.25,-0.5\n1.0,5.5,6.0,0.0\n"
VALUES = [[0.5, 0.5, 1], [1234.5, 3, 5.5], [-2.125, 4.25, 6], [1, -0.5, 0]]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "gzipped": gzip.compress(CLEAN.encode()),
    "gzipped utf-16": gzip.compress(EUROPEAN.encode("utf-16")),
    "gzipped in parts": gzip.compress(CLEAN[:20].encode()) + gzip.compress(CLEAN[20:].encode()),
    "code page": ("Messung am Flu\xdf\n" + CLEAN).encode("cp1252"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "thousands dot": EUROPEAN.replace("1234", "1.234"),
    "thousands space": EUROPEAN.replace("1234", "1\N{NARROW NO-BREAK SPACE}234"),
    "thousands comma": CLEAN.replace("1234.5", '"1,234.5"'),
    "quoted decimal commas": "\n".join('"' + line.replace(";", '","') + '"' for line in EUROPEAN.split()),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": "  " + CLEAN.replace(",", "   "),
    "spaces": CLEAN.replace(",", " , "),
    "upper case": CLEAN.upper(),
    "units": CLEAN.replace("time,x,y,doppler", "Timestamp [s],X (m),Y (m),Doppler [m/s]"),
    "milliseconds": CLEAN.replace("time", "time [ms]").replace("\n0.5", "\n500").replace("\n1.0", "\n1000"),
    "title": "Run 3: time x y of the boats\n\n,,,\n" + CLEAN,
    "numpy header": "# " + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n# note\n"),
    "row commented out": CLEAN + "#2.0,1,1,1\n",
    "trailing cells": CLEAN.replace("5\n", "5,,\n"),
    "joined files": CLEAN.replace("\n1.0", "\ntime,x,y,doppler\n1.0"),
    "whole numbers": CLEAN.replace(".0", ""),
    "typeset minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "iso": CLEAN.replace("\n0.5", "\n1970-01-01T00:00:00.5Z").replace("\n1.0", "\n1970-01-01 02:00:01+02:00"),
}


def saved(folder, content):
    path = folder / "points.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("form", FORMS)
def test_each_way_of_saving_gives_the_clean_values(tmp_path, form):
    table = read_table(saved(tmp_path, FORMS[form]), ["time", "x", "y"], ["z", "doppler"])
    assert [column.tolist() for column in table.values()] == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header row"),
        ("0,1,2\n", "no header row"),
        ("time,x,y\n", "no rows"),
        ("time,east,y\n0,1,2\n", "no column x; .*east"),
        ("time,x,y,X\n0,1,2,3\n", "more than one column x"),
        ("time,x,y\n0,1,2\n\n1,oops,2\n", "line 4: x is 'oops'"),
        ("time,x,y\n0,5,1,5,2,5\n", "line 2: 6 cells .* semicolons"),
        ("time,x,y\n0,1,2\n1,3", "line 3: 2 of 3 cells"),
        ("id,rcs,note,time,x,y\n1,2,a,0,3", "line 2: 5 of 6 cells"),
        ('time,x,y\n0,"1,234",2\n', "line 2: x is '1,234'.*decimals or thousands"),
        ("time;x;y\n0,5;1.234;2\n", "line 2: x is '1.234'.*decimals or thousands"),
        ("time,x,y\n01/02/2024 10:00,1,2\n", "line 2: .*ISO date"),
        ("time,x,y\n2024-13-01,1,2\n", "line 2: .*month"),
        ("time,x,y\n0,1,2\n#DIV/0!,1,2\n", "line 3: time is '#DIV/0!'"),
        ("time,x,y\n0,1,2\n#N/A,1,2\n", "line 3: time is '#N/A'"),
        ("name,time,x,y\n#7,0,1,2\n", "line 2: '#7' may be a value or a comment"),
        ("time,x,y\n,1,2\n", "line 2: time is ''"),
        ("time,x,y\n162011489303400,1,2\n", r"time \[ms\].*recording.time_unit"),
        ("time,x [ft],y\n0,1,2\n", "unknown unit 'ft'"),
        ("time,x [deg],y [deg]\n0,10.4,63.4\n", "unknown unit 'deg'; give it in m, km"),
        ("time [m],x,y\n0,1,2\n", "unknown unit 'm'; give it in s"),
        ("time,x,y,sensor_x\n0,1,2,3\n", "both or neither"),
        ('time,x,y,note\n0,1,2,"left open\n1,2,3,\n2,3,4,\n', "unclosed quote"),
        (b"PK\x03\x04\x14\0\0\0", "save the sheet as CSV"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        open_recording(saved(tmp_path, content), settings_with())


def test_a_pipe_is_refused_before_it_is_opened(tmp_path):
    os.mkfifo(pipe := tmp_path / "points.csv")
    for read in (lambda: read_table(pipe, ["x"]), lambda: open_recording(pipe, settings_with())):
        with pytest.raises(InputError, match="is a pipe"):
            read()


def test_unsorted_rows_become_scans_that_remember_their_row(tmp_path):
    content = "time,x,y,Sensor X,sensor_y\n2,1,1,7,8\n\n1,2,2,5,6\n2,3,3,7,8\n3,,,,\n1,0,0,5,6\n"
    recording = open_recording(saved(tmp_path, content), settings_with())
    first, second, empty = scans_of(recording)
    assert (recording.scan_count, recording.duration) == (3, 2)
    assert (first.time, first.index.tolist(), first.position.tolist()) == (1, [1, 4], [[2, 2, 0], [0, 0, 0]])
    assert (second.index.tolist(), second.sensor.tolist()) == ([0, 2], [[7, 8, 0]] * 2)
    assert (len(empty.position), empty.invalid, first.frame, first.doppler) == (0, 1, "", None)


@pytest.mark.parametrize("shuffled", [False, True])
def test_scans_span_the_blocks_of_a_long_file(tmp_path, shuffled):
    times = np.arange(70_000) // 9000
    if shuffled:
        np.random.default_rng(0).shuffle(times)
    content = "time,x,y\n" + "".join(f"{time},{row},1\n" for row, time in enumerate(times))
    scans = scans_of(open_recording(saved(tmp_path, content), settings_with()))
    assert [len(scan.index) for scan in scans] == [9000] * 7 + [7000]
    assert all((times[s.index] == s.time).all() and (s.position[:, 0] == s.index).all() for s in scans)


def test_radar_settings_name_and_scale_columns(tmp_path, caplog):
    path = saved(tmp_path, "time,East,North,rdot_vel\n0,1,2,36\n")
    fields = {"radar__position_fields": ["east", "north"]}
    open_recording(path, settings_with(**fields))
    assert "rdot_vel" in caplog.text
    chosen = settings_with(**fields, radar__doppler_field="Rdot Vel", radar__doppler_scale=1 / 3.6)
    (scan,) = scans_of(open_recording(path, chosen))
    assert_allclose([*scan.position[0], *scan.doppler], [1, 2, 0, 10])
    assert scan.compensated


@pytest.mark.parametrize(
    ("days", "seconds"),
    [
        ((45352.5, 45352.5000028935), [1709294400, 1709294400.25]),  # noon on 1 March 2024
        ((0.5, 0.500002893518519), [43200, 43200.25]),  # a time of day
    ],
)
def test_a_spreadsheets_day_numbers_need_their_unit(tmp_path, days, seconds):
    rows = ",x,y\n" + "".join(f"{day},1,2\n" for day in days)
    for read in (lambda path: read_table(path, ["time"]), lambda path: open_recording(path, settings_with())):
        with pytest.raises(InputError, match=r"`time \[days\]` or `time \[s\]`"):
            read(saved(tmp_path, "time" + rows))
    assert read_table(saved(tmp_path, "time [days]" + rows), ["time"])["time"].tolist() == seconds
    assert read_table(saved(tmp_path, "time [s]" + rows), ["time"])["time"].tolist() == list(days)


def test_seconds_since_midnight_are_not_taken_for_days(tmp_path):
    table = read_table(saved(tmp_path, "time,x\n45352.5,1\n45352.55,1\n"), ["time"])
    assert table["time"].tolist() == [45352.5, 45352.55]


def test_half_a_sensor_position_is_not_taken_for_none(tmp_path):
    content = "time,x,y,sensor_x,sensor_y\n0,1,2,3,\n"
    (scan,) = scans_of(open_recording(saved(tmp_path, content), settings_with()))
    assert (len(scan.position), scan.invalid) == (0, 1)


def test_a_blank_sensor_column_loses_no_points(tmp_path):
    (scan,) = scans_of(
        open_recording(saved(tmp_path, "time,x,y,sensor_x,sensor_y\n0,1,2,,\n"), settings_with())
    )
    assert (len(scan.position), scan.sensor) == (1, None)


def test_text_columns_and_words_for_flags(tmp_path):
    table = read_table(saved(tmp_path, "id,moving\n boat a ,TRUE\n7,false\n"), ["id", "moving"], text=["id"])
    assert (table["id"].tolist(), table["moving"].tolist()) == (["boat a", "7"], [1, 0])


@settings(derandomize=True, deadline=None)
@given(st.lists(st.lists(st.integers(0, 2), max_size=5), max_size=5))
def test_runs_do_not_depend_on_where_blocks_end(blocks):
    record = np.dtype([("key", int)])
    runs = [run["key"].tolist() for run in runs_of([np.array(b, int).view(record) for b in blocks], ["key"])]
    assert [key for run in runs for key in run] == [key for block in blocks for key in block]
    assert all(len(set(run)) == 1 for run in runs)
    assert all(runs[k][0] != runs[k + 1][0] for k in range(len(runs) - 1))


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.integers(0, len(CLEAN)), st.text('0129.,;-e"\n\r\0 :#naif\ufeff', max_size=6))
def test_a_mistyped_file_gives_finite_scans_or_an_input_error(tmp_path_factory, at, typed):
    path = saved(tmp_path_factory.getbasetemp(), CLEAN[:at] + typed + CLEAN[at:])
    try:
        scans = scans_of(open_recording(path, settings_with()))
    except InputError as error:
        assert "points.csv" in str(error)
        return
    assert all(np.isfinite(scan.time) and np.isfinite(scan.position).all() for scan in scans)


@pytest.mark.parametrize("kept", [5, 40, -4])
def test_a_gzipped_table_that_is_cut_short_is_refused(tmp_path, kept):
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(CLEAN.encode())[:kept])
    with pytest.raises(InputError, match=r"a\.csv\.gz is cut short or damaged; copy it again"):
        open_recording(tmp_path / "a.csv.gz", settings_with())


def test_real_gzipped_lists_are_read_as_the_plain_files(shared_data, tmp_path):
    packed, plain = shared_data / "lists/delphi_esr.csv.gz", tmp_path / "delphi_esr.csv"
    plain.write_bytes(gzip.decompress(packed.read_bytes()))
    columns = ("time_ns", "track_range_m", "track_angle_rad")
    table, expected = read_table(packed, columns), read_table(plain, columns)
    assert len(table["time_ns"]) > 10_000
    assert all(np.array_equal(table[name], expected[name]) for name in columns)
    assert len(scans_of(open_recording(packed, settings_with()))) == 301
    with pytest.raises(InputError, match="has 40 objects in each row"):
        open_recording(shared_data / "lists/continental_objects.csv.gz", settings_with())


def test_a_gzipped_table_is_a_recording_of_the_same_name(tmp_path):
    (tmp_path / "drive.csv.gz").write_bytes(gzip.compress(CLEAN.encode()))
    recording = open_recording(tmp_path / "drive.csv.gz", settings_with())
    assert recording.name == "drive"
    assert [scan.position[:, 0].tolist() for scan in scans_of(recording)] == [[1234.5, 3], [5.5]]
