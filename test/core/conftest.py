import pytest

from pivot_ros.core.backends.choice import load_backend


@pytest.fixture(scope="session")
def numba_backend():
    pytest.importorskip("numba", reason="Numba is not installed")
    return load_backend("numba")


@pytest.fixture(scope="session", params=["numpy", "numba"])
def backend(request):
    return request.getfixturevalue("numba_backend") if request.param == "numba" else load_backend("numpy")


@pytest.fixture(params=[2, 3], ids=["2d", "3d"])
def d(request):
    return request.param


@pytest.fixture(params=["position", "doppler", "outliers"])
def model(request):
    """Position only, the paper's Doppler, or Doppler with outliers and with some values missing."""
    return request.param
