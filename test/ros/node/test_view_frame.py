from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from live_rig import qos
from live_scene import drive, mount
from made_results import made_result

from pivot_ros.core.points import Points
from pivot_ros.formats.messages.decoding import transforms_of
from pivot_ros.ros.interfaces import message_type
from pivot_ros.ros.node.view_frame import ViewFrame


def test_the_view_frame_joins_whichever_frame_the_tracks_are_in(start):
    rig, heard = start({"outputs.view_frame": "pivot_view"}), []

    def parents():
        return [
            each.header.frame_id
            for sent in heard
            for each in sent.transforms
            if each.child_frame_id == "pivot_view"
        ]

    events = drive(4.0)
    rig.send(events[1:80:2])
    rig.wait(lambda: rig.heard["objects"])
    # As RViz may, this subscribes late.
    rig.probe.create_subscription(
        message_type("tf2_msgs/msg/TFMessage"), "/tf_static", heard.append, qos.latched(9)
    )
    assert rig.wait(parents) == ["radar"]
    rig.send([mount(), *events[80:]])
    frames = [message.header.frame_id for message in rig.finish()]
    rig.wait(lambda: parents()[-1] == "odom")
    assert parents() == list(dict.fromkeys(frames))


def test_it_is_brought_along_with_the_radars_or_to_points_without_them():
    sent = []
    view = ViewFrame(SimpleNamespace(publish=sent.append), "view")
    for radar, point in ((0, 10), (400, 410), (600, 610), (0, 5e6)):
        window = made_result([], [], ((radar, 0), (0, 0))).window
        view.follow(replace(window, points=Points.of(np.array([[point, 0.0]]))))
    assert [each.translation[0] for message in sent for each in transforms_of(message, True)] == [0, 600, 5e6]
