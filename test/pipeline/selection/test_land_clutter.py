"""Fixed land under the marine preset."""

import numpy as np
from small_scenes import Returns, at_sea, car, ids_along, movers


def test_land_is_hardly_ever_a_mover(seed):
    """A track can slide from rock to rock for a few scans."""
    rocks = np.random.default_rng(seed).uniform((600, -400), (700, 400), (120, 2))

    def scene(rng, t):
        seen = rocks[rng.random(len(rocks)) < 0.8]
        return [
            Returns(rng.normal(seen, 3), np.zeros(2)),
            car(rng, (200, 0), (0, 5), t, count=4, size=(12, 4)),
        ]

    results = at_sea(scene, 40, seed)[20:]
    assert len(ids_along(results, (200, 0), (0, 5), 15)) == 1
    assert np.mean([len(movers(result)) - 1 for result in results]) < 0.003 * len(rocks)
