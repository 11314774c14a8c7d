import logging
from contextlib import ExitStack

import pytest
from optional_layouts import AUTOWARE_PERCEPTION_MSGS, RADAR_MSGS, VISION_MSGS

from pivot_ros.ros.interfaces import provide
from pivot_ros.ros.isolation import private_domain


@pytest.fixture(autouse=True)
def propagating_loggers(monkeypatch):
    """Where launch_testing is installed, its plugin makes loggers that `caplog` cannot hear."""
    for name in list(logging.root.manager.loggerDict):
        if name.startswith("pivot_ros."):
            monkeypatch.setattr(logging.getLogger(name), "propagate", True)
    monkeypatch.setattr(logging.getLogger("pivot_ros"), "propagate", True)


@pytest.fixture
def domain():
    """A ROS domain of the test's own, on this machine only."""
    with private_domain() as number:
        yield number


@pytest.fixture
def start(domain, monkeypatch):
    """Starts a `Rig`. Its node reports often, so that the tests need not wait."""
    from live_rig import Rig

    monkeypatch.setattr("pivot_ros.ros.node.lifecycle.DIAGNOSTICS_SECONDS", 0.04)
    monkeypatch.setattr("pivot_ros.ros.node.lifecycle.WATCH_SECONDS", 0.04)
    monkeypatch.setattr("pivot_ros.ros.node.inputs.DISCOVERY_SECONDS", 0.2)
    with ExitStack() as stack:
        yield lambda *args, **kwargs: stack.enter_context(Rig(*args, **kwargs))


@pytest.fixture
def gate(monkeypatch):
    """Holds the worker in mid-window: `entered` is set when it arrives, and it goes on once `open` is."""
    from threading import Event
    from types import SimpleNamespace

    from pivot_ros.pipeline.window_tracker import WindowTracker

    gate, track = SimpleNamespace(entered=Event(), open=Event()), WindowTracker.track

    def held(*args):
        if args[1].frame != "rehearsal":
            gate.entered.set()
            gate.open.wait(60)
        return track(*args)

    monkeypatch.setattr(WindowTracker, "track", held)
    yield gate
    gate.open.set()


@pytest.fixture(scope="module")
def optional_packages():
    for package, layouts in (
        ("radar_msgs", RADAR_MSGS),
        ("vision_msgs", VISION_MSGS),
        ("autoware_perception_msgs", AUTOWARE_PERCEPTION_MSGS),
    ):
        provide(package, {name: "\n".join(lines) + "\n" for name, lines in layouts.items()})
