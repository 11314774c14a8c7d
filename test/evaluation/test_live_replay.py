import runpy
from pathlib import Path

import numpy as np
import pytest

from pivot_ros.pipeline.events import Scan

pytest.importorskip("psutil")
SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "live_replay.py"))


def test_the_copies_of_a_point_keep_its_own_time():
    scan = Scan(1.0, "radar", "", np.zeros((2, 3)), np.arange(2), offset=np.array([-0.02, -0.01]))
    (dense,) = SCRIPT["denser"]([scan], copies=2)
    assert dense.index.tolist() == [0, 0, 1, 1]
    assert dense.offset.tolist() == [-0.02, -0.02, -0.01, -0.01]
