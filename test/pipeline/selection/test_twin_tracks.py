"""Two tracks abreast at sea, further apart than a vessel is wide."""

from dataclasses import fields

import numpy as np
import pytest
from small_scenes import preset

from pivot_ros.pipeline.selection.bodies import Bodies
from pivot_ros.pipeline.selection.parts import Parts


@pytest.mark.parametrize(
    ("noise", "other_speed", "single_plots", "ids"),
    [
        (20.0, 5.0, False, [3]),
        (5.0, 5.0, False, [3, 8]),
        (20.0, 9.0, False, [3, 8]),
        (20.0, 5.0, True, [3, 8]),
    ],
    ids=["within the noise", "resolved", "overtaking", "a plot each"],
)
def test_they_are_one_only_where_the_radar_cannot_tell_them_apart(noise, other_speed, single_plots, ids):
    columns = {field.name: np.ones(2) for field in fields(Bodies)} | {
        "id": np.array([3, 8]),
        "mean": np.array([[0.0, 1000.0, 5.0, 0.0], [0.0, 1030.0, other_speed, 0.0]]),
        "covariance": np.tile(np.diag([25.0, 25.0, 0.1, 0.1]), (2, 1, 1)),
        "extent": np.tile(np.diag([9.0, 4.0 + noise**2]), (2, 1, 1)),
        "blur": np.full(2, noise**2),
    }
    tracks, parts = Bodies(**columns), Parts()
    parts.group(tracks, single_plots, preset("marine").moving.body)
    assert parts.join(tracks, np.array([0, 1]))[0].id.tolist() == ids
