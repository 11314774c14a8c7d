"""The small fitted functions of the selection, and the file that holds their weights."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pivot_ros.core.arrays import Floats

WEIGHTS = Path(__file__).with_name("weights.json")


class Network(NamedTuple):
    """Log odds: linear in the inputs, plus a few rectified units for what depends on two inputs at once."""

    linear: Floats  # (inputs, outputs)
    bias: Floats
    hidden: Floats  # (inputs, units)
    hidden_bias: Floats
    output: Floats  # (units, outputs)

    def __call__(self, inputs: Floats) -> Floats:
        return (
            inputs @ self.linear
            + self.bias
            + np.maximum(inputs @ self.hidden + self.hidden_bias, 0.0) @ self.output
        )

    def slope(self, inputs: Floats) -> Floats:
        """Of the first output in each input, (K, inputs)."""
        active = inputs @ self.hidden + self.hidden_bias > 0
        return self.linear[:, 0] + (active * self.output[:, 0]) @ self.hidden.T


class Weights(NamedTuple):
    road: Network  # that a track is a real mover
    room: Network  # the same indoors
    classes: Network
    usual: Floats  # the inputs of the first two for a usual real mover


@cache
def fitted_weights() -> Weights:
    """As `benchmarks/fit_selection.py` wrote them."""
    stored = json.loads(WEIGHTS.read_text(encoding="ascii"))
    road, room, classes = (_network(stored[name]) for name in ("road", "room", "classes"))
    return Weights(road, room, classes, np.array(stored["usual"]))


def store(weights: Weights) -> None:
    def listed(values: Floats) -> list[float]:
        return values.round(5).tolist()

    networks = {"road": weights.road, "room": weights.room, "classes": weights.classes}
    stored = {name: {key: listed(v) for key, v in net._asdict().items()} for name, net in networks.items()}
    WEIGHTS.write_text(json.dumps({**stored, "usual": listed(weights.usual)}) + "\n", encoding="ascii")


def _network(stored: dict[str, list[float]]) -> Network:
    network = Network(**{name: np.array(values) for name, values in stored.items()})
    return network._replace(output=network.output.reshape(-1, len(network.bias)))
