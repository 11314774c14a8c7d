"""Words for a Python package that is not installed, as happens in a ROS workspace."""

from __future__ import annotations

import sys

# rosdep does not provide these. From Python 3.14 on zstd is built in, and its backport cannot be installed.
BAG_PACKAGES = ("rosbags", "lz4") + (("backports.zstd",) if sys.version_info < (3, 14) else ())
PACKAGE_OF_MODULE = {
    "PIL": "pillow",
    "yaml": "pyyaml",
    "sklearn": "scikit-learn",
    "backports": "backports.zstd",
    "serial": "pyserial",
    "can": "python-can",
}
FROM_PIP = (
    "dpkt",
    "pyais",
    "pynmea2",
    "numpy",
    "scipy",
    "h5py",
    "matplotlib",
    "pyproj",
    "tqdm",
    *PACKAGE_OF_MODULE.values(),
)


def missing_package(error: ModuleNotFoundError) -> str:
    """One line with the package and the cure."""
    if not error.name:
        return str(error)
    module = error.name.partition(".")[0]
    package = PACKAGE_OF_MODULE.get(module, module)
    if package in BAG_PACKAGES:
        cure = f"bags need `pip install {' '.join(BAG_PACKAGES)}`"
    elif package in FROM_PIP:
        cure = f"run `pip install {package}`"
    else:  # such as a part of ROS, whose name may mean something else to pip
        return f"the Python module {error.name} is missing; install it, or source the workspace that has it"
    return (
        f"the Python package {package} is missing; {cure} (beside ROS, keep its NumPy: see docs/install.md)"
    )
