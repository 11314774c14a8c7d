from importlib.util import find_spec

import pytest

from pivot_ros.evaluation.benchmark import measure_scene

# About 6% above what the `paper` preset scores on these seeds. Lower them when it improves.
WORST_GOSPA = {"ds1": 86.0, "ds3": 204.0, "ds6": 1015.0}


@pytest.mark.parametrize("scene", WORST_GOSPA)
def test_gospa_has_not_regressed(scene):
    method = "numba" if find_spec("numba") else "numpy"
    if scene == "ds6" and method == "numpy":
        pytest.skip("the densest scene is slow without Numba")
    accuracy = measure_scene(scene, method, (0, 1), {})
    assert accuracy.gospa.total < WORST_GOSPA[scene], accuracy
