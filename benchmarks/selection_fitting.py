"""Fits the selection's two functions by penalised maximum likelihood."""

from __future__ import annotations

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import log_softmax
from selection_examples import FALSE, Examples

from pivot_ros.core.arrays import Floats, Ints
from pivot_ros.pipeline.selection.classes import ROAD_USERS
from pivot_ros.pipeline.selection.network import Network, Weights
from pivot_ros.pipeline.selection.selector import INPUTS

SHARES = {
    "points": 0.4,
    "boxes": 0.3,
    "road": 0.2,
    "imaging": 0.05,
    "room": 0.1,
}  # of the fit, for each group of sources
MOVER_UNITS, MOVER_PENALTY = 6, 3e-3
INDOORS = 5  # times their share, that rooms count for in their own function
CLASS_UNITS, CLASS_PENALTY = 4, 1e-3


def fit_network(
    inputs: Floats, target: Ints, weight: Floats, units: int, penalty: float, directions: Ints | None = None
) -> Network:
    """Given `directions`, one output is the log odds of class 1, and follows each input in its direction."""
    classes = len(ROAD_USERS) if directions is None else 2
    centre, scale = inputs.mean(axis=0), np.maximum(inputs.std(axis=0), 0.1)
    x, weight = ((inputs - centre) / scale).astype(np.float32), weight / weight.sum()
    outputs, wanted = classes - (classes == 2), np.eye(classes)[target]
    shapes = [(x.shape[1], outputs), (outputs,), (x.shape[1], units), (units,), (units, outputs)]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    penalties = np.repeat([penalty / 2, 0, penalty, 0, penalty], np.diff(ends, prepend=0))

    def unpack(flat: Floats) -> Network:
        return Network(
            *(part.reshape(shape) for part, shape in zip(np.split(flat, ends[:-1]), shapes, strict=True))
        )

    def loss(flat: Floats) -> tuple[float, Floats]:
        net = unpack(flat.astype(np.float32))
        hidden = np.maximum(x @ net.hidden + net.hidden_bias, 0)
        odds = np.pad(x @ net.linear + net.bias + hidden @ net.output, ((0, 0), (classes - outputs, 0)))
        logarithm = log_softmax(np.asfortranarray(odds, float), axis=1)
        error = ((np.exp(logarithm) - wanted) * weight[:, None])[:, -outputs:].astype(np.float32)
        back = error @ net.output.T * (hidden > 0)
        slopes = (x.T @ error, error.sum(axis=0), x.T @ back, back.sum(axis=0), hidden.T @ error)
        value = penalties @ flat**2 / 2 - (weight @ (wanted * logarithm)).sum()
        return value, np.concatenate([slope.ravel() for slope in slopes]) + penalties * flat

    start = np.random.default_rng(0).normal(0, 0.1, ends[-1])
    signs, least = np.zeros((2, ends[-1]))
    if directions is not None:  # half of the units add to the odds, and half take from them
        least[: len(scale)] = scale * [sign.least for sign in INPUTS]
        side = np.resize([1, -1], units)
        signs = np.concatenate([directions, [0], np.outer(directions, side).ravel(), 0 * side, side])
    bounds = Bounds(np.where(signs > 0, least, -np.inf), np.where(signs < 0, -least, np.inf))
    start = np.where(signs, signs * (least + np.abs(start)), start)
    net = unpack(
        minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"maxiter": 300}).x
    )
    scale[~inputs.any(axis=0)] = np.inf
    linear, hidden = net.linear / scale[:, None], net.hidden / scale[:, None]
    return Network(linear, net.bias - centre @ linear, hidden, net.hidden_bias - centre @ hidden, net.output)


def fit(groups: list[str], tables: list[Examples]) -> Weights:
    """`groups` names the group of each table."""
    examples, group = tables[0].join(*tables[1:]), np.repeat(groups, [len(table) for table in tables])
    names, which, counts = np.unique(group, return_inverse=True, return_counts=True)
    weight, real = (np.array([SHARES[name] for name in names]) / counts)[which], examples.label != FALSE
    directions = np.array([sign.direction for sign in INPUTS])
    indoors = group == "room"
    road = fit_network(
        examples.inputs[~indoors],
        1 * real[~indoors],
        weight[~indoors],
        MOVER_UNITS,
        MOVER_PENALTY,
        directions,
    )
    # Only simulated rooms have labels. Roads show what real walls do, in the signs that have a direction.
    inputs = examples.inputs * np.abs(directions)
    inputs[~indoors, [sign.name for sign in INPUTS].index("dwarfed")] = (
        0.0  # lorries dwarf walkers; people do not
    )
    room = fit_network(
        inputs, 1 * real, weight * np.where(indoors, INDOORS, 1), MOVER_UNITS, MOVER_PENALTY, directions
    )

    rows = np.flatnonzero(real & (group != "room"))
    kind = (examples.label[rows, None] == ROAD_USERS).argmax(axis=1)
    balanced = weight[rows] / np.sqrt(np.bincount(kind, weight[rows]))[kind]  # rare classes count for more
    classes = fit_network(examples.looks[rows], kind, balanced, CLASS_UNITS, CLASS_PENALTY)
    return Weights(road, room, classes, np.median(examples.inputs[real], axis=0))
