import os

import pytest


@pytest.fixture(params=range(int(os.environ.get("PIVOT_TEST_SEEDS", 3))))
def seed(request):
    """Each scene is drawn several times. Raise PIVOT_TEST_SEEDS when tuning."""
    return request.param
