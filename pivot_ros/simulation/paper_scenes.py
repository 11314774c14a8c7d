"""The paper's simulated scenes, and one of any size at constant density.

The paper gives neither its area nor its true tracks. The area follows from its clutter density and
rate; the tracks are drawn from its motion model, anew for each seed.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pivot_ros.core.arrays import Bools, Floats, Ints
from pivot_ros.core.errors import InputError
from pivot_ros.pipeline.events import Scan
from pivot_ros.simulation.radar.echoes import CLUTTER
from pivot_ros.simulation.track_tables import Truth

STEPS = 50  # one second apart
AREA = np.array([4500.0, 3500.0])  # m
TRANSITION = np.array([[1.0, 1.0], [0.0, 1.0]])  # F, of one axis' position and velocity
PROCESS_NOISE = 25 * np.array([[1 / 3, 1 / 2], [1 / 2, 1.0]])  # Q
BIRTH_SPEED = 15.0  # m/s, standard deviation along each axis
GOSPA_CUTOFF = 100.0  # m

CROWD_DENSITY = 20e-6  # objects per square metre
CROWD_CLUTTER = 5.0  # points per object, which is the clutter density of DS6
CROWD_LIMIT = 100_000  # objects


@dataclass(frozen=True)
class Kind:
    rate: float  # points per step
    variance: float  # of its points along each axis, m²


SMALL, LARGE, TINY = Kind(5, 100), Kind(8, 800), Kind(5, 50)


@dataclass(frozen=True)
class Recipe:
    fewest: int  # objects at one time
    most: int
    shares: dict[Kind, float]
    detection: float  # probability
    clutter_rate: float  # points per step
    preset: str = "paper"


RECIPES = {
    "ds1": Recipe(4, 10, {LARGE: 1.0}, 1.0, 47.25),
    "ds2": Recipe(4, 10, {Kind(5, 800): 1.0}, 0.9, 47.25),
    "ds3": Recipe(11, 25, {SMALL: 0.6, LARGE: 0.4}, 0.9, 47.25),
    "ds4": Recipe(11, 25, {SMALL: 0.6, LARGE: 0.4}, 1.0, 1575.0),
    "ds5": Recipe(21, 50, {SMALL: 0.3, LARGE: 0.7}, 1.0, 472.5),
    "ds6": Recipe(42, 99, {SMALL: 0.3, LARGE: 0.7}, 1.0, 1575.0),
    "thousand": Recipe(440, 1036, {TINY: 1.0}, 1.0, 15.75, "paper-thousand"),
}


@dataclass(frozen=True)
class PaperScene:
    name: str
    preset: str
    times: Floats
    points: list[Floats]  # per step, (M, 2)
    origins: list[Ints]  # per step: each point's object, or CLUTTER
    truth: Truth
    variance: Floats  # by object id

    def events(self) -> Iterator[Scan]:
        first = 0
        for time, points in zip(self.times.tolist(), self.points, strict=True):
            position = np.c_[points, np.zeros(len(points))]
            yield Scan(time, "radar", "", position, first + np.arange(len(points)))
            first += len(points)


def paper_scene(name: str, seed: int = 0) -> PaperScene:
    """One of RECIPES. With one seed, scenes that share a trajectory set in the paper do so here."""
    if name not in RECIPES:
        raise InputError(f"there is no scene {name!r}; use one of {', '.join(RECIPES)}")
    recipe = RECIPES[name]
    random = generator(seed, recipe.most)
    alive = _lives(random, recipe.fewest, recipe.most)
    states = np.zeros((STEPS, recipe.most, 2, 2))
    for number, life in enumerate(alive.T):
        states[life, number] = _path_inside(random, life.sum())
    sensor_random = generator(seed, recipe.most, list(RECIPES).index(name) + 1)
    return _observe(sensor_random, name, recipe, AREA, states, alive)


def crowd_scene(objects: int, seed: int = 0, steps: int = 10) -> PaperScene:
    """Objects like those of `thousand` on an area that grows with them: ten points a step for each."""
    if not 1 <= objects <= CROWD_LIMIT:
        raise InputError(f"a crowd of {objects} objects was asked for; use 1 to {CROWD_LIMIT}")
    random = generator(seed, objects)
    area = np.full(2, np.sqrt(objects / CROWD_DENSITY))
    recipe = Recipe(objects, objects, {TINY: 1.0}, 1.0, CROWD_CLUTTER * objects, "paper-thousand")
    states = _paths(random, area, objects, steps)
    return _observe(random, "crowd", recipe, area, states, np.ones((steps, objects), bool))


def generator(seed: int, *stream: int) -> np.random.Generator:
    if seed < 0:
        raise InputError(f"the seed is {seed}; use 0 or more")
    return np.random.default_rng([seed, *stream])


def _lives(random: np.random.Generator, fewest: int, most: int) -> Bools:
    """Who exists at each step: the fewest at first, all at half time, and then some leave."""
    born, gone = np.zeros(most, int), np.full(most, STEPS)
    born[random.permutation(most)[fewest:]] = random.integers(1, STEPS // 2, most - fewest)
    leavers = random.permutation(most)[: (most - fewest) * 2 // 3]
    gone[leavers] = random.integers(STEPS // 2 + 5, STEPS, len(leavers))
    step = np.arange(STEPS)[:, None]
    return (born <= step) & (step < gone)


def _paths(random: np.random.Generator, area: Floats, count: int, steps: int) -> Floats:
    """States by step, object, axis, and position or velocity."""
    states = random.standard_normal((steps, count, 2, 2)) @ np.linalg.cholesky(PROCESS_NOISE).T
    states[0, ..., 0] = random.uniform(-area / 2, area / 2, (count, 2))
    states[0, ..., 1] = random.normal(0.0, BIRTH_SPEED, (count, 2))
    for step in range(1, steps):
        states[step] += states[step - 1] @ TRANSITION.T
    return states


def _path_inside(random: np.random.Generator, steps: int) -> Floats:
    while True:
        candidates = _paths(random, AREA, 8, steps)
        inside = (np.abs(candidates[..., 0]) < AREA / 2).all(axis=(0, 2))
        if inside.any():
            return candidates[:, inside.argmax()]


def _observe(
    random: np.random.Generator, name: str, recipe: Recipe, area: Floats, states: Floats, alive: Bools
) -> PaperScene:
    numbers = [round(share * recipe.most) for share in recipe.shares.values()]
    rate, variance = np.repeat([(kind.rate, kind.variance) for kind in recipe.shares], numbers, axis=0).T
    counts = random.poisson(rate * (alive & (random.random(alive.shape) < recipe.detection)))
    points, origins = [], []
    for state, count in zip(states, counts, strict=True):
        origin = np.repeat(np.arange(recipe.most), count)
        made = random.normal(state[origin, :, 0], np.sqrt(variance[origin, None]))
        clutter = random.uniform(-area / 2, area / 2, (random.poisson(recipe.clutter_rate), 2))
        order = random.permutation(len(made) + len(clutter))
        points.append(np.vstack([made, clutter])[order])
        origins.append(np.r_[origin, np.full(len(clutter), CLUTTER)][order])
    times = np.arange(1, len(states) + 1).astype(float)
    step, number = np.nonzero(alive)
    truth = Truth(
        time=times[step],
        id=number,
        position=states[alive][..., 0],
        velocity=states[alive][..., 1],
        size=np.repeat(4 * np.sqrt(variance[number, None]), 2, axis=1),
        yaw=np.zeros(len(step)),
        returns=np.full(len(step), np.nan),
    )
    return PaperScene(name, recipe.preset, times, points, origins, truth, variance.astype(float))
