"""The names, units and forms in which a table gives points."""

import math

import numpy as np
import pytest
from cloud_samples import scans_of, settings_with
from numpy.testing import assert_allclose

from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds.layouts import COMPENSATED_NAMES, RAW_NAMES
from pivot_ros.formats.recording import open_recording


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        path = tmp_path / "points.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return scans_of(open_recording(path, settings_with(**settings)))

    return read


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        ("time,range,azimuth\n0,5,0.927295\n", {}),
        ("time,range,azimuth\n0,5,53.1301\n", {}),
        ("t,Range [km],Azimuth [°]\n0,0.005,53.1301\n", {}),
        ("time,distance_cm,angle_deg\n0,500,53.1301\n", {}),
        ("time,range,azimuth\ns,m,deg\n0,5,53.1301\n", {}),
        ("time,range,bearing\n0,5,36.8699\n", {}),
        ("time,range,azimuth,altitude\n0,5,0.927295,30\n", {}),
        ("time,range,azimuth,sensor_x,sensor_y\n0,4,90,3,0\n", {}),
        ("time,range,azimuth,sensor_x,sensor_y\n0,1,0,2,4\n", {"recording__angle_unit": "deg"}),
        ("time;x;y\n[s];[cm];[mm]\n\n0;300;4000\ntime;x;y\n[s];[cm];[mm]\n", {}),
        ("time,x,y\n-,-,-\n0,3,4\n", {}),
        ("time,x_m,y_m,r,theta\n0,3,4,1,1\n", {}),
        ("time,obj_x_cm,obj_y_m\n0,300,4\n", {}),
        ("time,x,y,ego_x_m,ego_y_m,ego_z_m,ego_speed_mps\n0,3,4,1,1,1,1\n", {}),
    ],
)
def test_each_form_of_position(read, content, settings):
    (scan,) = read(content, **settings)
    assert_allclose(scan.position, [[3, 4, 0]], atol=1e-4)


def test_a_first_word_is_passed_over_only_if_most_columns_share_it(read):
    (scan,) = read("time_s,track_range_m,track_angle_deg,track_range_rate_m_per_s\n0,5,53.1301,-2\n")
    assert_allclose([*scan.position[0], *scan.doppler], [3, 4, 0, -2], atol=1e-4)
    with pytest.raises(InputError, match="has no column x or y"):
        read("time,ahead,aside,ego_x_m,ego_y_m\n0,3,4,1,1\n")


def test_small_angles_are_radians_unless_something_says_otherwise(read):
    content = "time,range,azimuth,elevation\n0,2,0,1\n"
    assert read(content)[0].position[0, 2] == pytest.approx(2 * math.sin(1))
    for stated in (read(content, recording__angle_unit="deg"), read(content + "0,2,40,0\n")):
        assert stated[0].position[0, 2] == pytest.approx(2 * math.sin(math.radians(1)))


@pytest.mark.parametrize("name", [*RAW_NAMES, *COMPENSATED_NAMES, "v"])
def test_every_name_of_doppler(read, name, caplog):
    (scan,) = read(f"time,x,y,{name.upper()}\n0,3,4,-1.5\n")
    assert (scan.doppler.tolist(), scan.compensated) == ([-1.5], name in (*COMPENSATED_NAMES, "doppler"))
    assert not caplog.messages


def test_of_two_dopplers_the_compensated_one_is_taken_unless_raw_is_asked_for(read):
    content = "time,x,y,vr,vr_compensated\n0,3,4,-9,1\n"
    assert read(content)[0].doppler.tolist() == [1]
    (raw,) = read(content, radar__compensation="raw")
    assert (raw.doppler.tolist(), raw.compensated) == ([-9], False)


@pytest.mark.parametrize(
    "content",
    [
        "time,x,y,vr,vr_compensated\n0,3,4,-9,\n1,3,4,-9,3\n2,,,,\n",
        "time,x,y,vx,vy,vx_comp,vy_comp\n0,3,4,-15,0,,\n1,3,4,-15,0,5,0\n2,,,,,,\n",
    ],
)
def test_a_scan_whose_compensated_doppler_is_blank_has_its_raw_one(read, content):
    read_as = [(scan.doppler.tolist(), scan.compensated) for scan in read(content)]
    assert read_as == [([-9], False), ([3], True), ([], True)]


def test_a_vector_is_projected_and_flagged_rows_are_left_out(read):
    (scan,) = read("time,x,y,vx,vy,vx_comp,vy_comp,ambig_state\n0,3,4,9,9,5,0,3\n0,1,1,0,0,0,0,1\n")
    assert (scan.doppler.tolist(), scan.invalid) == ([3], 1)


@pytest.mark.parametrize(
    "content",
    [
        "time,x,y,vx,vy,vx_comp,vy_comp,ambig_state\n0,3,4,9,9,5,0,3\n0,1,1,0,0,0,0,1\n",
        "time,range,azimuth,range_rate,pdh00,pdh01,pdh02\n0,5,0.927295,1,0,0,0\n0,2,0,1,1,0,0\n",
    ],
)
def test_flagged_rows_are_left_out_without_doppler_too(read, content):
    (scan,) = read(content, radar__doppler_field="none")
    assert (scan.doppler, scan.invalid) == (None, 1)
    assert_allclose(scan.position, [[3, 4, 0]], atol=1e-4)


@pytest.mark.parametrize(
    ("header", "times", "settings", "seconds"),
    [
        ("time", ("1700000000000", "1700000000250"), {}, (1.7e9, 1.7e9 + 0.25)),
        ("time", ("1700000000000000000", "1700000000250000000"), {}, (1.7e9, 1.7e9 + 0.25)),
        ("timestamp_us", ("1000000", "1250000"), {}, (1, 1.25)),
        (
            "time",
            ("162011489303400", "162011739303400"),
            {"recording__time_unit": "ns"},
            (162011.4893, 162011.7393),
        ),
        ("sec,nanosec", ("7,0", "7,250000000"), {}, (7, 7.25)),
        ("Frame Number", ("4", "6"), {"recording__frame_rate": 8}, (0.5, 0.75)),
        ("time", ("4", "6"), {"recording__frame_rate": 8}, (0.5, 0.75)),
    ],
)
def test_each_form_of_time(read, header, times, settings, seconds):
    scans = read(f"{header},x,y\n" + "".join(f"{time},3,4\n" for time in times), **settings)
    assert [scan.time for scan in scans] == pytest.approx(seconds, abs=1e-4)


def test_a_clock_that_wraps_is_named_and_can_be_unfolded(read, caplog):
    true = 58 + np.arange(40) / 10
    content = "time,x,y\n" + "".join(f"{time % 60:.1f},{row},1\n" for row, time in enumerate(true))
    read(content)
    assert "data row 21" in caplog.text and "recording.row_order to file" in caplog.text
    scans = read(content, recording__row_order="file")
    assert [scan.time for scan in scans] == pytest.approx(true)
    assert [scan.position[0, 0] for scan in scans] == list(range(40))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("time,x,y,dop\n0,3,4,1\n", "if dop holds it"),
        ("time,x,y,speed\n0,3,4,1\n", "never negative"),
        ("time,lat,lon,doppler\n0,50,4,1\n", "add sensor_latitude"),
        ("time,x,y\n0,3,4\n2500,3,4\n5000,3,4\n", "set recording.time_unit"),
        ("time,range,bearing\n0,5,3\n", "recording.angle_unit"),
    ],
)
def test_what_may_be_misread_is_named(read, caplog, content, warning):
    assert read(content)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,lat,lon\n0,5042.2,111.7\n", "latitude reaches 5042.2; give decimal degrees"),
        ("time,east,north\n0,1,2\n", "radar.position_fields"),
        ("x,y\n1,2\n", "recording.frame_rate"),
        ("time,x,y\ns,ft,ft\n0,1,2\n", "unknown unit 'ft'"),
        ("some notes\n", "folder of .pcd or .bin"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\1\2\3\4\5\6\7", "no format that is read; give a ROS 1 or ROS 2 bag"),
        ("%time,field.height,field.point_step,field.data0\n1,1,16,0\n", "give the bag itself"),
        ("%time,field.x,field.y\n1.7E+18,1,2\n", "line 2 .* unedited"),
        ("header:\n  stamp: {sec: 1, nanosec: 0}\nreturns:\n- {range: 1}\n- '...'\n", "--full-length"),
    ],
)
def test_a_refusal_says_what_to_do(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_latitudes_are_metres_from_the_origin_that_is_set(read):
    content = "time,lat,lon,sensor_lat,sensor_lon\n0,60.01,179.99,60,-179.99\n"
    (scan,) = read(content, ship__origin=[60, 180])
    # At 60 degrees on WGS 84, a degree is 111,412 m northwards and 55,800 m eastwards.
    assert_allclose([scan.position[0], scan.sensor[0]], [[-558, 1114.1, 0], [558, 0, 0]], atol=0.3)


def test_a_position_scale_leaves_latitudes_alone(read):
    (scan,) = read("time,lat,lon\n0,60.01,179.99\n", ship__origin=[60, 180], radar__position_scale=0.001)
    assert_allclose(scan.position[0], [-558, 1114.1, 0], atol=0.3)


HEAD = "%time,field.header.seq,field.header.stamp,field.header.frame_id,"
STAMP = "header:\n  stamp:\n    secs: {}\n    nsecs: {}\n  frame_id: radar\n"
ECHOES = {
    "one point a message": HEAD + "field.point_id,field.x,field.y,field.velocity\n"
    "9,0,7000000000,r,0,3,4,1\n9,1,7000009000,r,2,5,0,2\n9,2,7100000000,r,0,0,2,-3\n",
    "returns, without stamps": HEAD
    + "field.returns0.range,field.returns0.azimuth,field.returns0.doppler_velocity\n"
    "7000000000,0,0,r,5,0.9272952,1,5,0,2\n7050000000,1,0,r\n7100000000,2,0,r,2,1.5707963,-3\n",
    "channels": HEAD + "field.points0.x,field.points0.y,field.channels0.name,field.channels0.values0\n"
    "9,0,7000000000,r,3,4,5,0,Doppler,1,2\n9,1,7100000000,r,0,2,Doppler,-3\n",
    "as printed": "WARNING: no messages received\n"
    + STAMP.format(7, 0)
    + "targets:\n- {x: 3, y: 4, doppler: 1}\n- {x: 5, y: 0, doppler: 2}\n---\n"
    + STAMP.format(7, 10**8)
    + "targets:\n- {x: 0, y: 2, doppler: -3}\n---\n",
}


@pytest.mark.parametrize("form", ECHOES)
def test_an_echoed_topic(read, form):
    first, second = read(ECHOES[form])
    assert (first.time, second.time, first.frame, first.compensated) == (7, 7.1, "radar", False)
    assert_allclose(
        np.vstack([first.position, second.position]), [[3, 4, 0], [5, 0, 0], [0, 2, 0]], atol=1e-6
    )
    assert [*first.doppler, *second.doppler] == [1, 2, -3]


@pytest.mark.parametrize(
    "content",
    [
        "time,x,y,doppler [cm/s]\n0,3,4,250\n",
        "time,x,y,doppler_mmps\n0,3,4,2500\n",
        "time,x,y,doppler\ns,m,m,mm/s\n0,3,4,2500\n",
        "time,x,y,vrel_x,vrel_y\n0,3,4,5.5,-1\n",
        "time,x,y,z,vrel_x,vrel_y,vrel_z\n0,3,4,,5.5,-1,\n",
        "time,x,y,z,vrel_x,vrel_y,vrel_z\n0,2,3,6,1,0.5,2.3333333\n",
    ],
)
def test_each_form_of_doppler_is_in_metres_a_second(read, content):
    (scan,) = read(content)
    assert scan.doppler == pytest.approx([2.5])
    assert scan.compensated == ("vrel" not in content)


def test_a_notice_of_loss_costs_an_echo_nothing(read, caplog):
    echo = next(text for text in ECHOES.values() if "---" in text)
    notice = "---\nA message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n"
    assert [len(scan.index) for scan in read(echo.replace("---\n", notice))] == [2, 1]
    assert "messages were lost" in caplog.text


def test_an_echo_with_an_impossible_date_is_named_as_damaged(read):
    echo = next(text for text in ECHOES.values() if "---" in text)
    with pytest.raises(InputError, match="delete what is damaged"):
        read(echo.replace("frame_id: radar", "frame_id: 2024-13-45"))


def test_a_csv_echo_gets_advice_that_can_be_followed(read):
    with pytest.raises(InputError, match="--full-length in place of --csv"):
        read("7,0,radar,3.0,4.0,1.0,5.0,0.0,2.0\n7,100000000,radar,0.0,2.0,-3.0\n")


@pytest.mark.parametrize(
    ("content", "doppler"),
    [
        ("time,x,y,vx,vy\n0,3,4,-10,5\n", [-2]),
        ("time,x,y,z,vx_ms,vy [km/h],vz\n0,0,3,4,9,18,10\n", [11]),
        ("time,range,azimuth,vx,vy\n0,5,90,7,2\n", [2]),
        ("time,x,y,vx,vy,range_rate\n0,3,4,-10,5,7\n", [7]),
    ],
)
def test_vx_and_vy_are_a_relative_velocity(read, content, doppler):
    (scan,) = read(content)
    assert scan.doppler == pytest.approx(doppler) and not scan.compensated


@pytest.mark.parametrize("place", ["x,y,sensor_x,sensor_y", "lat,lon,a,b", "range,bearing,a,b"])
def test_vx_and_vy_in_a_fixed_frame_are_not_guessed_at(read, place, caplog):
    (scan,) = read(f"time,{place},vx,vy\n0,30,40,1,1,5,5\n")
    assert scan.doppler is None and "if vx or vy holds it" in caplog.text


def test_an_unused_slot_is_no_point(read):
    (scan,) = read("time,range,azimuth,range_rate\n0,0,0,81.91\n0,5,0,1\n")
    assert (scan.index.tolist(), scan.invalid) == ([1], 1)


@pytest.mark.parametrize("column", ["{name}_{slot}", "{name}[{slot}]", "Object[{slot}].Dist{name}"])
def test_many_objects_in_a_row_are_named_as_the_fault(read, column):
    names = [column.format(name=name, slot=slot) for slot in range(12) for name in "xy"]
    with pytest.raises(InputError, match=r"has 12 objects in each row.*a row of its own"):
        read(f"time,{','.join(names)}\n0{',1' * 24}\n")


def stamped(times, columns="x,y,doppler"):
    cells = ",1" * len(columns.split(","))
    return f"time,{columns}\n" + "".join(f"{1.7e9 + time:.6f}{cells}\n" for time in times)


@pytest.mark.parametrize("seed", range(12))
def test_rows_that_arrive_in_bursts_are_scans(read, seed):
    random = np.random.default_rng(seed)
    period, most = random.uniform(0.04, 0.2), random.integers(4, 90)
    cycles = np.flatnonzero(random.random(60) > 0.05)
    starts = period * (cycles + random.normal(0, 0.02, len(cycles))) + 900 * (cycles > 40)
    counts = random.integers(1, most, len(starts))
    gaps = [random.uniform(1e-4, 5e-4, count) for count in counts]
    times = np.concatenate([start + gap.cumsum() for start, gap in zip(starts, gaps, strict=True)])
    scans = read(stamped(times.round(random.choice([3, 6]))))
    assert [len(scan.index) for scan in scans] == counts.tolist()
    assert [scan.time - 1.7e9 for scan in scans] == pytest.approx(starts, abs=2e-3)


@pytest.mark.parametrize(
    "times",
    [
        np.add.outer(np.arange(20) * 1.25, [0, 0.002, 0.004]).ravel(),
        np.add.outer(np.arange(20) * 2.5, [0, 0.002, 0.1, 0.103, 0.5, 0.501, 0.7, 0.702]).ravel(),
        np.random.default_rng(0).uniform(1e-5, 0.02, 500).cumsum(),
        np.arange(100) * 0.05,
        np.add.outer(np.arange(20) * 0.05, [0, 0.002]).ravel().repeat(30),
    ],
    ids=["one ship", "some ships", "a busy sea", "one point a scan", "two radars' scans"],
)
def test_other_rows_keep_their_own_times(read, times):
    assert len(read(stamped(times))) == len(np.unique(times))


def test_plots_keep_their_times_where_windows_are_turns(read):
    content = stamped(np.add.outer(np.arange(20) * 0.25, [0, 0.002, 0.004]).ravel(), "x,y")
    assert [len(read(content, window__length=length)) for length in (0.0, 0.25)] == [60, 20]
