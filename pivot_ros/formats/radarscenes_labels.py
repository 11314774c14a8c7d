"""What the labels of RadarScenes mean."""

import numpy as np

from pivot_ros.pipeline.results import ObjectClass

LAST_MOVING_LABEL = 8
BACKGROUND = 11  # labels 9 and 10 are left out

# By label: car; large vehicle, lorry, bus, train; bicycle, motorcycle; pedestrian, group; the rest
CLASSES = np.repeat(
    [ObjectClass.CAR, ObjectClass.LARGE_VEHICLE, ObjectClass.TWO_WHEELER, ObjectClass.PEDESTRIAN, 0],
    [1, 4, 2, 2, 3],
)
