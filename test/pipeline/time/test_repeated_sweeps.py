import numpy as np
import pytest
from circle_drive import assemble, warned

from pivot_ros.pipeline.events import Scan


def accumulated(sweeps, order, with_doppler=True):
    """Each scan holds three sweeps. Doppler tells them apart even where old points have been moved."""
    for number in range(len(sweeps)):
        rows = np.vstack(sweeps[max(number - 2, 0) : number + 1][::order])
        position = rows[:, :3] - [0.3 * number * with_doppler, 0, 0]
        yield Scan(
            number / 10,
            "/radar",
            "",
            position,
            rows[:, 4].astype(int),
            rows[:, 3] if with_doppler else None,
            True,
        )


@pytest.mark.parametrize("with_doppler", [True, False])
@pytest.mark.parametrize("order", [1, -1])
def test_each_point_is_used_once(order, with_doppler):
    random = np.random.default_rng(0)
    rows = np.c_[random.uniform(5, 50, (800, 2)), np.zeros(800), random.normal(0, 3, 800), np.arange(800)]
    windows, assembler = assemble(list(accumulated(np.split(rows, 40), order, with_doppler)))
    uses = np.bincount(np.concatenate([window.index for window in windows]))
    assert uses.min() == 1 and (uses[60:] == 1).all() and warned(assembler, "repeats points")
    counts = assembler.counts
    assert counts["points_used"] + counts["points_dropped_repeated"] == counts["points_received"]


def test_a_coarse_radar_at_rest_repeats_nothing():
    random = np.random.default_rng(0)
    wall = np.c_[np.arange(20.0), np.full(20, 5.0), np.zeros(20)]
    dopplers = [np.r_[np.zeros(16), random.integers(-1, 2, 4)] for _ in range(40)]
    scans = [Scan(n / 10, "/radar", "", wall, np.arange(20), each, True) for n, each in enumerate(dopplers)]
    assert assemble(scans)[1].counts["points_used"] == 800
