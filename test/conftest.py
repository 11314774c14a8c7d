import gc
import sys
from pathlib import Path

import pytest

# For their helper modules. The pytest of ROS 2 Humble has no `pythonpath` option.
sys.path[:0] = [str(Path(__file__).with_name(folder)) for folder in ("formats", "pipeline", "ros")]


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real recordings beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real recordings are not in ../shared/data")
    return folder


@pytest.fixture(autouse=True)
def thawed_heap():
    """A command or a node in an earlier test has frozen it, which hides Hypothesis's objects from it."""
    gc.unfreeze()
