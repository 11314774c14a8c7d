"""A weaker car that passes through a stronger one's range is no side lobe."""

import pytest
from small_scenes import car, ids_along, run


@pytest.mark.parametrize("draw", range(12))
def test_a_weaker_car_three_metres_further_away_stays_reported(draw):
    def scene(rng, t):
        return [car(rng, (20, 2), (8, 0), t, rcs=10.0), car(rng, (20, 14), (8, 0), t, count=8, rcs=0.0)]

    assert len(ids_along(run(scene, 12, draw)[2:], (20, 14), (8, 0))) == 1
