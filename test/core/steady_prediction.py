"""The prediction of a belief whose only mode is steady motion."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from pivot_ros.core import motion
from pivot_ros.core.modes import Modes
from pivot_ros.core.points import Points
from pivot_ros.core.sensor_model import SensorModel
from pivot_ros.core.tracks import Tracks


def predict(belief, elapsed, sensor, settings):
    count, radars = len(belief), SensorModel(settings)
    if sensor is not None:
        radars.locate(Points.of([sensor + 1], sensor=sensor), settings)
    tracks = Tracks.born_at(0.0, replace(belief), Modes.none(count), np.zeros(count, int))
    return motion.predict(None, tracks, elapsed, SimpleNamespace(), radars, settings).belief
