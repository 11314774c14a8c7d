"""Whatever keeps giving points in our way, at our height, goes to planners: see docs/map.md."""

import numpy as np
import pytest
from drives import Route, drive, in_cloud, obstacles_at, patch, pipeline_with, rail

PROMISED_TIME = 1.25  # s, for 20 points a second from two cells by two
APPEARS = 2.0  # s into the drive
SECONDS = 4.25


def drawn_route(rng, manoeuvre, scale):
    speed = scale * rng.uniform(3, 20)
    if manoeuvre == "stand":
        return Route()
    if manoeuvre == "reverse":
        return Route(-scale * rng.uniform(0.5, 3), rng.uniform(-0.1, 0.1), radar_yaw=np.pi)
    if manoeuvre == "backed up":
        return Route(lambda t: -scale * 2.0 * (t < 1.5))
    return Route(speed, rng.choice([-1, 1]) * rng.uniform(0.02, 0.2) * (manoeuvre == "turn"))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("manoeuvre", ["stand", "reverse", "backed up", "drive", "turn"])
@pytest.mark.parametrize(("preset", "scale"), [("automotive", 1), ("automotive-sparse", 1), ("people", 0.15)])
def test_what_keeps_giving_points_in_our_way_is_sent_in_time(preset, scale, manoeuvre, seed):
    rng = np.random.default_rng([seed, len(manoeuvre), len(preset)])
    cell = 0.5 if scale == 1 else 0.15
    route = drawn_route(rng, manoeuvre, scale)
    end, heading, _ = route.at(SECONDS)
    heading *= np.exp(1j * route.radar_yaw)
    place = end + heading * cell * (rng.uniform(14, 22) + 1j * rng.uniform(-1, 1))
    creep = cell * rng.uniform(0, 0.8) * np.exp(2j * np.pi * rng.random()) * (seed % 2)
    width, density = cell * rng.choice([0.4, 2, 8, 24]), rng.choice([1, 1, 4])
    count, verge = density * max(round(width / cell / 2), 1), rng.choice([0, 10, 60])

    def scene(rng, t):
        local = patch(rng, 0j, count, cell + 1j * width).places
        thing = patch(rng, place + creep * (t - SECONDS) + heading * local, count, 0j, creep)
        beside = [route.at(when) for when in rng.uniform(0, 8, verge)]
        verges = np.array([at + 1j * way * cell * rng.choice([-14, 14]) for at, way, _ in beside], complex)
        return [patch(rng, verges, verge, cell * (2 + 0.2j)), *[thing] * (t > APPEARS)]

    results = drive(scene, SECONDS, route, seed, [None, 0.02][seed // 3], pipeline_with(preset))
    due = [result for result in results if result.window.time - 100 > APPEARS + PROMISED_TIME - 0.05]
    assert len(due) == 5
    for result in due:
        now = place + creep * (result.window.time - 100 - SECONDS)
        assert in_cloud(result, now, 2.5 * cell)
        assert len(obstacles_at(result, now, 2.5 * cell))


def test_nothing_is_sent_on_an_empty_road():
    def scene(rng, t):
        return [rail(rng, -4), rail(rng, 6), patch(rng, 60 + 10 * t, 2, 100 + 60j)]

    for result in drive(scene, 5, Route(10.0)):
        lane = result.window.sensor_position[0] + np.arange(3, 60)
        assert not any(in_cloud(result, x, 1.5) or len(obstacles_at(result, x)) for x in lane[::2])
