"""Fills Numba's cache for the given number of dimensions."""

import sys

from pivot_ros.core.settings import TrackerSettings
from pivot_ros.pipeline.warm_up import warm_up
from pivot_ros.settings.tree import Settings

if __name__ == "__main__":
    warm_up(Settings(tracker=TrackerSettings(dimensions=int(sys.argv[1]))))
