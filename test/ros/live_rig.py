"""A real TrackerNode and a probe node that talk over DDS. Importing this skips a test without ROS."""

import time
from contextlib import ExitStack

import pytest
from live_scene import TOPIC

from pivot_ros.formats.config import load_settings
from pivot_ros.formats.objects_message import objects_of
from pivot_ros.pipeline.events import Scan
from pivot_ros.ros.interfaces import make, message_type, require_ros

pytest.importorskip("rclpy", reason="ROS 2 is not installed; scripts/test sets it up")
require_ros()

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from rclpy.parameter import Parameter

from pivot_ros.ros import qos
from pivot_ros.ros.listener import Listener
from pivot_ros.ros.node.lifecycle import TrackerNode
from pivot_ros.ros.player import Player
from pivot_ros.ros.process import ros_context
from pivot_ros.ros.session import spinning

OK, WARN, ERROR, STALE = (getattr(DiagnosticStatus, name) for name in ("OK", "WARN", "ERROR", "STALE"))
PATIENCE = 60.0
# Nothing is lost, cut short or timed out, however busy the machine is.
UNHURRIED = {"node.reliable": True, "node.budget": 0.0, "node.queue_length": 1000, "node.timeout": 3600.0}


def wait_until(condition, explain=lambda: ""):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting: {explain()}"
        time.sleep(0.005)
    return value


class Rig(ExitStack):
    def __init__(self, parameters=None, sources=(TOPIC,), outputs=("objects",), ros_args=()):
        super().__init__()
        self.settings = load_settings()
        self.heard, self.sent = {}, 0
        self.expects_errors = False  # otherwise an exception in the worker fails the next wait
        overrides = [Parameter(name, value=value) for name, value in (UNHURRIED | (parameters or {})).items()]
        context = self.enter_context(ros_context(ros_args))
        self.tracker = TrackerNode(self.settings, context=context, parameter_overrides=overrides)
        self.tracker.autostart()
        self.enter_context(spinning(self.tracker))
        self.probe = Node("probe", context=context)
        self.listener = Listener(self.probe)
        self.player = Player(self.probe, sources, self.settings)
        for output in outputs:
            self.listen(output)
        self.enter_context(spinning(self.probe))

    def listen(self, output):
        self.listener.subscribe(output, self.heard.setdefault(output, []).append)

    def wait(self, condition):
        def checked():
            assert self.expects_errors or not self.count("errors"), self.listener.status.message
            return condition()

        return wait_until(checked, lambda: f"{self.listener.status.message} {self.listener.values}")

    def wait_ready(self):
        self.wait(
            lambda: self.listener.is_ready and all(map(self.probe.count_subscribers, self.player.topics))
        )

    def says(self, *words):
        """Waits for a status that has all the words."""

        def matching():
            status = self.listener.status
            return all(word in status.message for word in words) and status

        return self.wait(matching)

    def count(self, name):
        return self.listener.total(name)

    def publisher(self, kind, topic=TOPIC, reliable=True):
        return self.probe.create_publisher(message_type(kind), topic, qos.stream(100, reliable))

    def send(self, events):
        """A few scans at a time, so that no topic gets far ahead of another."""
        self.wait_ready()
        for event in events:
            self.player.publish(event)
            self.sent += isinstance(event, Scan)
            if isinstance(event, Scan) and self.sent % 8 == 0:
                self.wait_received()
        self.wait_received()

    def wait_received(self):
        self.wait(lambda: self.count("scans_received") == self.sent)

    def finish(self):
        """Lets the stream time out, and returns the object messages once all are in."""
        assert self.set("node.timeout", 0.1).successful
        self.wait(lambda: self.listener.has_settled)
        self.wait(lambda: all(len(self.heard[name]) >= self.count("windows_tracked") for name in self.heard))
        return self.heard["objects"]

    def call(self, kind, service, **fields):
        client = self.probe.create_client(message_type(kind), f"/pivot_tracker/{service}")
        self.wait(client.service_is_ready)
        future = client.call_async(message_type(kind).Request(**fields))
        self.wait(future.done)
        return future.result()

    def set(self, name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call("rcl_interfaces/srv/SetParameters", "set_parameters", parameters=parameters).results[
            0
        ]

    def transition(self, label):
        transition = make("lifecycle_msgs/msg/Transition", label=label)
        return self.call("lifecycle_msgs/srv/ChangeState", "change_state", transition=transition).success

    @property
    def state(self):
        return self.call("lifecycle_msgs/srv/GetState", "get_state").current_state.label


def movers(message):
    objects = objects_of(message)
    return objects[objects.moving]
