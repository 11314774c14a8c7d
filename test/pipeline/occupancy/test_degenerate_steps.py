"""No window, however odd, breaks the map or what is published of it."""

from dataclasses import replace

import numpy as np
import pytest
from drives import cloud_of
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pivot_ros.core.points import Points
from pivot_ros.formats.config import load_settings
from pivot_ros.pipeline.results import FREE, OCCUPIED, UNKNOWN, Cause, Window
from pivot_ros.pipeline.risk import assess
from pivot_ros.pipeline.window_tracker import WindowTracker

LAYOUTS = {
    "empty": lambda rng: np.zeros((0, 2)),
    "identical": lambda rng: np.full((40, 2), 3.0),
    "at the radar": lambda rng: np.zeros((15, 2)),
    "wall": lambda rng: np.linspace([4, -5], [4, 5], 200),
    "far apart": lambda rng: rng.uniform(-1e8, 1e8, (10, 2)),
}
STEP = st.tuples(
    st.sampled_from([0.25, 0.25, 0.0, 1e-9, 30.0, 1e7]),  # since the last
    st.sampled_from(list(LAYOUTS)),
    st.sampled_from([0.0, np.nan, 0.3, 9e4]),  # Doppler
    st.sampled_from([0.0, 0.0, 1.0, 254.5, 1e7]),  # the radar's place, which may leap by a row of the map
    st.sampled_from([0.0, 8.0, 1e3]),  # its speed
    st.sampled_from([None, np.nan, -1.0, 1e6]),  # the points' height
)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("backend", ["auto", "numpy"])
@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(preset=st.sampled_from(["automotive", "people"]), steps=st.lists(STEP, min_size=3, max_size=7))
@example(preset="automotive", steps=[(0.25, "wall", 0.0, x, 0.0, None) for x in (0.0, 0.0, 254.5)])
def test_the_outputs_stay_sound(backend, preset, steps):
    chosen = load_settings(preset, overrides={"tracker.backend": backend})
    rng, tracker, time = np.random.default_rng(0), WindowTracker(chosen), 0.0
    for elapsed, layout, doppler, x, speed, above in steps:
        time += elapsed
        place, velocity = np.array([x, 0.0, 0.0]), np.array([speed, 0.0, 0.0])
        points = Points.of(LAYOUTS[layout](rng) + place[:2], doppler, place[:2])
        zeros = np.zeros(len(points))
        window = Window(time, "map", points, np.arange(len(points)), zeros, zeros, place, velocity, 1)
        result = tracker.track(window if above is None else replace(window, above=zeros + above))

        objects = result.objects
        assert all(np.isfinite(column).all() for column in vars(objects).values())
        assert len(set(objects.id.tolist())) == len(objects)
        assert (objects.obstacle == (objects.cause < Cause.GHOST)).all() and objects.cause.all()
        assert np.isin(result.occupancy.values, (FREE, OCCUPIED, UNKNOWN)).all()
        assert (np.abs(result.occupancy.still - x) <= 201 * result.occupancy.cell).all()
        assert np.isfinite(cloud_of(result)).all() and np.isfinite(assess(result, chosen.risk).cpa).all()
