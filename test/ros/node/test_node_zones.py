"""Zones from ROS parameters, and their topic."""

from dataclasses import replace

from live_scene import START, drive, mount

from pivot_ros.pipeline.events import Scan

ZONES = {
    "zones.lane.polygon": "[[20, 1], [24, 1], [24, 5], [20, 5]]",
    "zones.empty.ranges": [0, 4],
    "zones.wall.polygon": [0.0, 12.0, 50.0, 12.0, 50.0, 16.0, 0.0, 16.0],
    "zones.wall.action": "ignore",
}


def test_a_car_passes_through_a_zone_and_a_frozen_radar_is_not_clear(start):
    rig = start(ZONES, outputs=("zones", "markers"))
    sound = drive(4.0)
    frozen = [replace(sound[-1], time=e.time) if isinstance(e, Scan) else e for e in drive(2.0, START + 4)]
    rig.send([mount(), *sound, *frozen])
    messages = rig.heard["zones"]
    rig.wait(lambda: messages and messages[-1].blind and rig.heard["markers"])
    lane, empty = zip(*(message.zones for message in messages if not message.blind), strict=True)
    (entered,), (exited,) = (
        [name for zone in lane for name in getattr(zone, way)] for way in ("entered", "exited")
    )
    assert entered == exited and (lane[-1].name, lane[-1].total_entries, lane[-1].total_exits) == (
        "lane",
        1,
        1,
    )
    assert {tuple(zone.inside) for zone in lane if zone.count == 1 and zone.occupied} == {(entered,)}
    assert not any(zone.occupied or zone.count for zone in empty)
    assert all(zone.occupied and zone.count == zone.COUNT_UNKNOWN for zone in messages[-1].zones)
    captions = {marker.text for marker in rig.heard["markers"][0].markers if marker.ns == "zones"}
    assert captions == {"", "lane:0", "empty:0", "wall"}
    rig.wait(lambda: rig.count("points_dropped_zone") >= 80 * 20)


def test_a_wrong_zone_fails_configure_by_name_until_it_is_mended(start):
    rig = start({"zones.door.polygon": [0.0, 0.0, 1.0, 1.0], "zones.door.frame": "fixed"}, outputs=())
    rig.says("zones.door.polygon has 4 numbers")
    assert rig.set("zones.door.polygon", [0.0, 0.0, 1.0, 0.0, 1.0, 1.0]).successful
    assert rig.transition("configure")
    assert "cannot change" in rig.set("zones.door.frame", "vehicle").reason
