"""The lifecycle node. It wires the parts together, and does no work of its own."""

from __future__ import annotations

import logging
from collections.abc import Callable
from functools import partial
from typing import Any

from lifecycle_msgs.srv import ChangeState
from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from std_srvs.srv import Trigger

from pivot_ros.core.backends.choice import why_not_numba
from pivot_ros.core.errors import InputError
from pivot_ros.formats.config import NODE_NAME
from pivot_ros.ros.node.diagnostics import Diagnostics
from pivot_ros.ros.node.health import Health
from pivot_ros.ros.node.inputs import Inputs, check_topics
from pivot_ros.ros.node.nmea_input import NmeaInput
from pivot_ros.ros.node.outputs import Outputs
from pivot_ros.ros.node.parameters import Parameters
from pivot_ros.ros.node.worker import Worker
from pivot_ros.settings.tree import Settings

log = logging.getLogger(__name__)

WATCH_SECONDS = 0.25
DIAGNOSTICS_SECONDS = 1.0


class TrackerNode(LifecycleNode):
    """ROS parameters go on top of `settings`. Spin it with a single-threaded executor."""

    def __init__(self, settings: Settings, **options: Any) -> None:
        super().__init__(NODE_NAME, **options)
        self._health, self._failure = Health(), ""
        self._worker: Worker | None = None
        self._outputs: Outputs | None = None
        self._inputs: Inputs | None = None
        self._nmea: NmeaInput | None = None
        self._settings = Parameters(self, settings, self._retune)
        self._diagnostics = Diagnostics(self)
        self.create_service(Trigger, "~/reset", self._on_reset)
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # it runs on when /clock stops
        self.create_timer(WATCH_SECONDS, self._watch, clock=steady)
        self.create_timer(DIAGNOSTICS_SECONDS, self._publish_diagnostics, clock=steady)
        for service in self.services:
            if service.srv_type is ChangeState:
                service.callback = partial(_answer_even_if_invalid, service.callback)

    def autostart(self) -> None:
        """Configure and activate, unless the `autostart` parameter is false."""
        if not self._settings.initial.autostart:
            log.info("autostart is false, so the node waits for the configure transition")
        elif self.trigger_configure() == TransitionCallbackReturn.SUCCESS:
            self.trigger_activate()

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._attempt("configure", self._configure)

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        super().on_activate(state)
        return self._attempt("activate", self._activate)

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        outcome = self._attempt("deactivate", self._deactivate)
        super().on_deactivate(state)
        return outcome

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._attempt("cleanup", self._release)

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._attempt("shutdown", self._release)

    def on_error(self, state: LifecycleState) -> TransitionCallbackReturn:
        return self._attempt("error handling", self._release)

    def destroy_node(self) -> None:
        self._release()
        super().destroy_node()

    def _attempt(self, transition: str, action: Callable[[], None]) -> TransitionCallbackReturn:
        """rclpy would swallow an exception without a word."""
        try:
            action()
        except Exception as error:
            refused = transition == "configure" and isinstance(error, InputError | OSError)
            self._failure = f"{transition} failed: {error}"
            log.error("%s", self._failure, exc_info=not refused)
            return TransitionCallbackReturn.FAILURE if refused else TransitionCallbackReturn.ERROR
        return TransitionCallbackReturn.SUCCESS

    def _configure(self) -> None:
        settings = self._settings.settings()
        check_topics(self, settings)
        log.info("configuring; the first time, compiling the tracker takes half a minute")
        self._health, self._failure = Health(), ""
        worker = Worker(settings, self._health)
        self._nmea = NmeaInput(self, settings, self._health) if settings.ship.nmea_address else None
        self._worker = worker
        self._outputs = Outputs(self, settings, self._health)
        self._settings.in_use = settings
        why = why_not_numba(settings.tracker.backend)
        log.info("configured with the %s back end%s", self._worker.backend, why and f": {why}")
        if ignored := self._settings.for_other_nodes:
            log.info("these parameters are no settings, and are left to other nodes: %s", ", ".join(ignored))

    def _activate(self) -> None:
        assert self._worker is not None and self._outputs is not None
        self._worker.start(self._outputs)
        self._inputs = Inputs(self, self._worker.settings, self._health, self._worker.inbox)
        if self._nmea is not None:
            self._nmea.inbox = self._worker.inbox
        log.info("active, reading %s", ", ".join(self._inputs.radars))

    def _deactivate(self) -> None:
        if self._nmea is not None:
            self._nmea.inbox = None
        if self._inputs is not None:
            self._inputs.close()
            self._inputs = None
        if self._worker is not None:
            self._worker.stop()

    def _release(self) -> None:
        self._deactivate()
        if self._outputs is not None:
            self._outputs.close()
        if self._nmea is not None:
            self._nmea.close()
        self._worker = self._outputs = self._nmea = self._settings.in_use = None

    def _retune(self, settings: Settings) -> None:
        assert self._worker is not None and self._outputs is not None
        self._worker.settings = self._outputs.settings = settings

    def _on_reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success = self._inputs is not None
        response.message = "tracks and poses are cleared" if response.success else "the node is not active"
        if self._worker is not None and response.success:
            self._worker.inbox.ask_reset()
        return response

    def _watch(self) -> None:
        if self._inputs is not None and self._outputs is not None:
            self._inputs.watch(self._outputs.settings.node.timeout)
            self._outputs.expire_displays()

    def _publish_diagnostics(self) -> None:
        if self._worker is None:
            self._diagnostics.publish_unconfigured(self._failure)
        else:
            why = why_not_numba(self._worker.settings.tracker.backend)
            facts = {"backend": self._worker.backend} | ({"why_not_numba": why} if why else {})
            self._diagnostics.publish_configured(self._health, self._inputs, facts)


def _answer_even_if_invalid(change_state: Callable[[Any, Any], Any], request: Any, response: Any) -> Any:
    """Before Kilted, a transition that the present state does not have raises out of `spin`."""
    try:
        return change_state(request, response)
    except RuntimeError as error:
        log.error("that transition is not possible now: %s", error)
        response.success = False
        return response
