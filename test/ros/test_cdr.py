"""Our own bytes against rclpy's: every message that the node writes so, and every one that it reads so."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.messages import cdr_reader
from pivot_ros.formats.messages.decoding import odometry_of, transforms_of
from pivot_ros.formats.messages.drafts import draft
from pivot_ros.formats.messages.events import odometry_message, transforms_message
from pivot_ros.formats.messages.markers import MarkerBuilder, clearing_message
from pivot_ros.formats.objects_message import objects_message
from pivot_ros.pipeline.events import Odometry, Transform
from pivot_ros.pipeline.offline import Pipeline
from pivot_ros.pipeline.risk import assess
from pivot_ros.ros.interfaces import bytes_of, make, require_ros
from pivot_ros.simulation.harbour import HarbourScene
from pivot_ros.simulation.street import street_scene

serialization = pytest.importorskip("rclpy.serialization", reason="ROS 2 is not installed")
require_ros()


def assert_same(ours, theirs):
    """rclpy leaves its padding unset, so the bytes are compared by what they decode to."""
    ours, kind = bytes_of(ours), type(theirs)
    theirs = serialization.serialize_message(theirs)
    assert 0 <= len(theirs) - len(ours) < 4
    assert repr(serialization.deserialize_message(ours, kind)) == repr(
        serialization.deserialize_message(theirs, kind)
    )


@pytest.mark.usefixtures("optional_packages")
@pytest.mark.parametrize("world", ["street", "harbour"])
def test_every_output_decodes_as_rclpys_own(world, monkeypatch):
    from pivot_ros.ros.node import outputs

    settings = load_settings("automotive" if world == "street" else "marine")
    scene = street_scene(seconds=2.0) if world == "street" else HarbourScene(duration=25.0)
    results = list(Pipeline(settings).run(scene.events()))
    last = results[-1]
    assert last.objects.moving.any()
    builders = {factory: MarkerBuilder(factory, world == "harbour") for factory in (draft, make)}
    for result in results:
        for builder in builders.values():
            builder.remember(result)
    risks = assess(last, settings.risk)
    assert_same(*(builder.message(last, risks) for builder in builders.values()))
    assert_same(*(clearing_message(factory, last.window) for factory in builders))
    empty = replace(last, objects=last.objects[:0], dangerous=None)
    # The length of the frame's name shifts all that follows
    named = [replace(last, window=replace(last.window, frame="é" + "x" * n)) for n in (0, 1, 4)]
    for result in (empty, *named):
        assert_same(objects_message(draft, result), objects_message(make, result))
        for name, build in outputs.ON_DEMAND.items():
            if name == "occupancy" and result is not empty:
                continue
            ours = build(outputs._Source(result, settings, bytes(16)))
            with monkeypatch.context() as patch:
                patch.setattr(outputs, "draft", make)
                assert_same(ours, build(outputs._Source(result, settings, bytes(16))))


def random_transform(rng):
    names = ["/" * rng.integers(2) + "f" * rng.integers(12) for _ in range(2)]
    return Transform(rng.uniform(0, 2e9), *names, rng.normal(size=3), rng.normal(size=4))


@pytest.mark.parametrize("seed", range(20))
def test_poses_are_read_as_rclpy_reads_them(seed):
    rng = np.random.default_rng(seed)
    message = transforms_message(make, [random_transform(rng) for _ in range(seed % 4)])
    read = cdr_reader.read_transforms(serialization.serialize_message(message), static=True)
    np.testing.assert_equal(list(map(vars, read)), list(map(vars, transforms_of(message, True))))
    message = odometry_message(make, Odometry(random_transform(rng), *rng.normal(size=(2, 3))))
    read, right = cdr_reader.read_odometry(serialization.serialize_message(message)), odometry_of(message)
    np.testing.assert_equal(
        (vars(read.pose), read.linear, read.angular), (vars(right.pose), right.linear, right.angular)
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_cloud_is_read_as_rclpy_reads_it_and_a_cut_one_is_noticed(seed):
    rng = np.random.default_rng(seed)
    fields = [("n" * rng.integers(9), int(rng.integers(99)), int(rng.integers(9))) for _ in range(seed % 5)]
    shape = dict(
        zip(("height", "width", "point_step", "row_step"), rng.integers(0, 2**32, 4).tolist(), strict=True)
    )
    points = rng.integers(0, 256, rng.integers(1, 50), np.uint8)
    stamp = make("builtin_interfaces/msg/Time", sec=-seed, nanosec=999 * seed)
    message = make(
        "sensor_msgs/msg/PointCloud2",
        header=make("std_msgs/msg/Header", stamp=stamp, frame_id="f" * seed),
        fields=[make("sensor_msgs/msg/PointField", name=n, offset=o, datatype=d) for n, o, d in fields],
        is_bigendian=bool(seed % 2),
        data=points,
        **shape,
    )
    data = serialization.serialize_message(message)
    header = (-seed, 999 * seed), "f" * seed
    right = {
        "header": header,
        "fields": tuple(fields),
        "is_bigendian": bool(seed % 2),
        "data": points.tobytes(),
    }
    assert cdr_reader.read_cloud(data)._asdict() == right | shape
    with pytest.raises((struct.error, IndexError)):
        cdr_reader.read_cloud(data[: rng.integers(4, len(data) - len(points) - 8)])
