import array
import math
from types import SimpleNamespace

import numpy as np
import pytest
from cloud_samples import DOPPLER, POSITION, XYZ, cloud, settings_with
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pivot_ros.core.errors import InputError
from pivot_ros.formats.clouds.layouts import recognise
from pivot_ros.formats.clouds.point_cloud import check_fields, decode_cloud
from pivot_ros.formats.clouds.radar_scan import decode_radar_scan

ARS408 = (
    "x y z dyn_prop:b id:h rcs vx vy vx_comp vy_comp is_quality_valid:b ambig_state:b x_rms:b y_rms:b "
    "invalid_state:b pdh0:b vx_rms:b vy_rms:b"
)
PROVIZIO = "x y z radar_relative_radial_velocity signal_to_noise_ratio"
CONVERTER = "x y z intensity vr vr_compensated range_sc azimuth_sc label_id"
DELFT = "x y z RCS v_r v_r_compensated time"
SMARTMICRO = "x y z radial_speed power rcs noise snr azimuth_angle elevation_angle range"
NEBULA = (
    "x y z azimuth@16 azimuth_std elevation elevation_std range range_std range_rate range_rate_std rcs:b"
)
# Name, fields, step, the Doppler field, and whether it is compensated.
DRIVERS = [
    ("smartmicro", SMARTMICRO, 44, "radial_speed", False),
    ("ARS548 (robotics-upo)", "x y z v r RCS:b azimuth@21 elevation", 29, "v", False),
    ("ARS548 (nebula)", NEBULA, 64, "range_rate", False),
    ("position only", "x y z intensity@16", 32, None, False),
    ("TI mmWave", "x y z intensity@16 velocity@20", 32, "velocity", False),
    ("TI mmWave", "x y z intensity@16 range doppler@24", 32, "doppler", False),
    ("TI mmWave", "x y z snr_db noise_db v_doppler_mps", 32, "v_doppler_mps", False),
    ("Ainstein", "x y z snr@16 range speed azimuth elevation", 48, "speed", False),
    ("Oculii", "x y z alpha@16 beta range doppler power recoveredSpeed dotFlags:H", 48, "doppler", False),
    ("Oculii", "x y z Alpha@16 Beta Range Doppler Power recoveredSpeed", 48, "Doppler", False),
    ("Altos", "x y z h@16 s v", 32, "h", False),
    ("Zadar", "x y z snr range noise doppler adjusted_doppler frame_num:I", 50, "doppler", False),
    ("Provizio", PROVIZIO, None, "radar_relative_radial_velocity", False),
    (
        "Provizio",
        PROVIZIO + " ground_relative_radial_velocity",
        None,
        "ground_relative_radial_velocity",
        True,
    ),
    ("CARLA", "x y z Range Velocity AzimuthAngle ElevationAngle@28", 32, "Velocity", False),
    ("Isaac Sim", "x y z radial_velocity_ms", None, "radial_velocity_ms", False),
    ("View-of-Delft", DELFT, 28, "v_r_compensated", True),
    ("RadarScenes", CONVERTER, 36, "vr_compensated", True),
    ("position only", "x y z intensity", 16, None, False),
    ("generic", "x y z doppler power", 20, "doppler", False),
]


def decode(message, **values):
    return decode_cloud(message, "/front/points", settings_with(**values))


@pytest.mark.parametrize("big", [False, True])
@pytest.mark.parametrize(
    ("name", "spec", "step", "field", "compensated"), DRIVERS, ids=[d[0] for d in DRIVERS]
)
def test_each_driver_is_recognised_without_settings(name, spec, step, field, compensated, big):
    message = cloud(spec, {**XYZ, field: DOPPLER, "rcs": [1, 2, 3, -4], "RCS": [1, 2, 3, -4]}, step, big)
    scan = decode(message)
    assert recognise([field.name.lower() for field in message.fields]).name == name
    assert_array_equal(scan.position, POSITION)
    assert (None if scan.doppler is None else scan.doppler.tolist()) == (DOPPLER if field else None)
    assert (None if scan.rcs is None else scan.rcs.tolist()) == (
        [1, 2, 3, -4] if "rcs" in spec.lower() else None
    )
    assert (scan.compensated, scan.time, scan.frame, scan.sensor) == (compensated, 12.5, "radar", None)


def test_ars408_vectors_are_projected_on_the_ray():
    vectors = {"vx": [-5] * 4, "vy": [0] * 4, "vx_comp": [3] * 4, "vy_comp": [4] * 4}
    message = cloud(ARS408, {**XYZ, **vectors, "ambig_state": [3] * 4, "invalid_state": [0, 4, 11, 16]})
    assert message.point_step == 43
    over_ground, raw = decode(message), decode(message, radar__compensation="raw")
    assert_allclose(over_ground.doppler, [5, 4, 1.4, 0], atol=1e-12)
    assert_allclose(raw.doppler, [-3, 0, 3, -4])
    assert (over_ground.compensated, raw.compensated) == (True, False)


def test_ars408_flags_mark_bad_returns():
    scan = decode(cloud(ARS408, {**XYZ, "ambig_state": [0, 3, 1, 2], "invalid_state": [0, 7, 0, 0]}))
    assert (scan.index.tolist(), scan.invalid) == ([3], 3)
    assert np.isfinite(scan.doppler).all()


def test_ars408_returns_that_are_shifted_but_flagged_as_still_are_left_out():
    speeds = {"vx_comp": [0, 0.25, 2, 2], "vy_comp": [-2, 0, 0, 0]}
    scan = decode(cloud(ARS408, {**XYZ, **speeds, "ambig_state": [3] * 4, "dyn_prop": [3, 3, 3, 0]}))
    assert (scan.index.tolist(), scan.invalid) == ([1, 3], 2)


def test_provizio_without_its_own_speed_gives_raw_doppler():
    values = {"radar_relative_radial_velocity": DOPPLER, "ground_relative_radial_velocity": [math.nan] * 4}
    scan = decode(cloud(PROVIZIO + " ground_relative_radial_velocity", XYZ | values))
    assert (scan.doppler.tolist(), scan.compensated) == (DOPPLER, False)


def test_view_of_delft_repeats_of_earlier_scans_are_left_out():
    assert decode(cloud(DELFT, {**XYZ, "time": [0, -1, 0, -2]})).index.tolist() == [0, 2]


def test_radarscenes_points_in_the_car_frame_get_their_sensor_back():
    # 10 m along the boresight of radar 4, and 20 m straight ahead of radar 3.
    x, y = [3.663 + 10 * math.cos(1.484), 23.86], [0.873 + 10 * math.sin(1.484), 0.7]
    values = {"x": x, "y": y, "z": [0, 0], "range_sc": [10, 20], "azimuth_sc": [0, -0.436]}
    assert_allclose(decode(cloud(CONVERTER, values)).sensor, [[3.663, 0.873, 0], [3.86, 0.7, 0]])


@pytest.mark.parametrize("big", [False, True])
@pytest.mark.parametrize("code", "bBhHiIfd")
def test_every_number_type_with_padded_rows_and_unsorted_offsets(code, big):
    values = {"x": [1, 2, 3, 4], "y": [5, 6, 7, 127], "doppler": [9, 8, 7, 6]}
    spec = f"doppler:{code}@19 y:{code}@1 x:{code}@10"
    scan = decode(cloud(spec, values, step=31, big=big, height=2, row_padding=5))
    assert scan.position.tolist() == [[1, 5, 0], [2, 6, 0], [3, 7, 0], [4, 127, 0]]
    assert scan.doppler.tolist() == values["doppler"]


def test_rclpy_arrays_and_a_zero_row_step_are_read():
    message = cloud("x y z", XYZ, height=2)
    message.data, message.row_step = array.array("B", message.data), 0
    assert_array_equal(decode(message).position, POSITION)


def test_settings_apply_to_their_own_topic_only():
    message = cloud("A:h B:h kmh:h doppler gain", {"A": [150], "B": [-20], "kmh": [36], "gain": [4]})
    own = {"topic": "/rear", "position_fields": ["a", "b"], "position_scale": 0.01, "doppler_field": "KMH"}
    own |= {"doppler_sign": -1, "doppler_scale": 1 / 3.6, "compensation": "compensated", "rcs_field": "gain"}
    chosen = settings_with(**{f"radars__rear__{name}": value for name, value in own.items()})
    scan = decode_cloud(message, "/rear", chosen)
    assert_allclose([*scan.position[0], *scan.doppler, *scan.rcs], [1.5, -0.2, 0, -10, 4])
    assert scan.compensated
    with pytest.raises(InputError, match=r"/front has no field x; set radar.position_fields .*a, b, kmh"):
        decode_cloud(message, "/front", chosen)


def test_doppler_can_be_switched_off():
    assert decode(cloud("x y z doppler", XYZ), radar__doppler_field="None").doppler is None


def test_an_unknown_layout_is_warned_of_when_it_is_chosen(caplog):
    scans = [decode(cloud("x y z v mystery", XYZ)) for _ in range(3)]
    assert scans[-1].doppler is None and not caplog.messages
    check_fields(("x", "y", "z", "v", "mystery"), "/radar", settings_with().radar)
    assert len(caplog.messages) == 1
    assert "mystery, v" in caplog.text and "radar.doppler_field" in caplog.text


def test_points_that_are_nowhere_are_counted_and_keep_their_numbers():
    values = {"x": [1, math.nan, 0, 2, math.inf], "y": [1, 1, 0, 2, 1], "doppler": [math.inf, 1, 1, 2, 1]}
    scan = decode_cloud(cloud("x y doppler", values), "/r", settings_with(), first_index=10, received=3.0)
    assert (scan.index.tolist(), scan.invalid, scan.received) == ([10, 13], 3, 3.0)
    assert_array_equal(scan.doppler, [math.nan, 2])


def test_an_empty_cloud_needs_no_fields_and_an_unnamed_frame_is_not_the_world():
    message = cloud("x", {"x": []}, frame="")
    message.fields, message.point_step = [], 0
    scan = decode(message)
    assert (scan.position.shape, scan.frame) == ((0, 3), "front/points")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"width": 2**32 - 1}, "bytes but it holds 48"),
        ({"point_step": 0, "width": 2**32 - 1}, "point_step 0"),
        ({"point_step": 10}, "field z at byte 8 overruns"),
    ],
)
def test_a_malformed_cloud_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        decode(SimpleNamespace(**vars(cloud("x y z", XYZ)) | change))


SIZES = st.one_of(st.integers(0, 70), st.sampled_from([2**31, 2**32 - 1]))


@settings(derandomize=True, max_examples=400, deadline=None)
@given(st.data())
def test_a_damaged_cloud_gives_finite_points_or_an_input_error(data):
    specs = [
        ARS408,
        "x:d y:d z:d doppler:d compensated:B sensor_x sensor_y sensor_z",
        *(d[1] for d in DRIVERS),
    ]
    message = cloud(data.draw(st.sampled_from(specs)), XYZ, big=data.draw(st.booleans()))
    size = len(message.data) + data.draw(st.sampled_from([0, 0, -1, 9]))
    message.data = data.draw(st.binary(min_size=size, max_size=size))
    for name in data.draw(
        st.sets(st.sampled_from(["height", "width", "point_step", "row_step"]), max_size=1)
    ):
        setattr(message, name, data.draw(SIZES))
    for member in data.draw(st.sets(st.sampled_from(["offset", "datatype", "count", "name"]), max_size=2)):
        value = data.draw(st.sampled_from(["", "x", "Y"]) if member == "name" else SIZES)
        setattr(data.draw(st.sampled_from(message.fields)), member, value)
    try:
        scan = decode(message)
    except InputError as error:
        assert "/front/points" in str(error)
        return
    assert np.isfinite(scan.position).all()
    assert len(scan.position) + scan.invalid == message.width * message.height
    for column in (scan.index, scan.doppler, scan.rcs, scan.sensor):
        assert column is None or (len(column) == len(scan.position) and not np.isinf(column).any())


def test_radar_scan_returns_become_points():
    names = ("range", "azimuth", "elevation", "doppler_velocity", "amplitude")
    rows = [(10, math.pi / 2, 0, 2, 30), (math.nan, 0, 0, 0, 0), (2, 0, math.pi / 6, -1, 20)]
    returns = [SimpleNamespace(**dict(zip(names, row, strict=True))) for row in rows]
    message = SimpleNamespace(header=cloud("x", XYZ).header, returns=returns)
    scan = decode_radar_scan(message, "/r", settings_with(radar__doppler_sign=-1))
    assert_allclose(scan.position, [[0, 10, 0], [math.sqrt(3), 0, 1]], atol=1e-12)
    assert (scan.doppler.tolist(), scan.index.tolist(), scan.invalid, scan.rcs) == ([-2, 1], [0, 2], 1, None)
    message.returns = []
    assert decode_radar_scan(message, "/r", settings_with()).position.shape == (0, 3)


@pytest.mark.parametrize("value", [{"radar__mount": [1.0, 2.0]}, {"radar__position_fields": ["x"]}])
def test_lists_of_the_wrong_length_are_refused_by_name(value):
    with pytest.raises(InputError, match=next(iter(value)).removeprefix("radar__")):
        settings_with(**value)
