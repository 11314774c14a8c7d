"""Two tracks abreast at sea, further apart than a vessel is wide."""

import numpy as np
import pytest
from small_scenes import preset

from pivot_ros.core.table.records import new_table
from pivot_ros.core.table.track import Track
from pivot_ros.core.world.radar import Radar
from pivot_ros.pipeline.selection.parts import find_links, index_parts, join_parts
from pivot_ros.pipeline.selection.situation import SEA, Situation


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
    tracks, radars, settings = new_table(Track, 2), new_table(Radar, 1), preset("marine").moving
    tracks["id"], tracks["reported"], tracks["motion"] = [3, 8], True, 1.0
    belief = tracks["belief"]
    belief["mean"] = [[0.0, 1000.0, 5.0, 0.0], [0.0, 1030.0, other_speed, 0.0]]
    belief["covariance"], belief["scatter"] = np.diag([25.0, 25.0, 0.1, 0.1]), np.diag([9.0, 4.0 + noise**2])
    belief["dof"] = belief["rate_shape"] = belief["rate_scale"] = 1.0
    tracks["noise"]["sight"], tracks["noise"]["range_variance"] = 1j, noise**2
    radars["single_plots"]["value"] = single_plots
    at_sea = Situation(*[0] * len(Situation._fields))._replace(world=SEA)

    keys, links, gaps = np.empty(2, int), np.empty((1, 2), int), np.empty(1)
    parts = index_parts(tracks, radars, keys, at_sea, settings)
    order = keys.argsort()[:parts]
    count = find_links(tracks, keys[order], order, links, gaps, settings)
    join_parts(tracks, links, np.arange(count), settings)
    assert np.unique(tracks["id"][tracks["first_part"]]).tolist() == ids
