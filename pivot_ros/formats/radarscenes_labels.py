"""What the labels of RadarScenes mean."""

LAST_MOVING_LABEL = 8
BACKGROUND = 11  # labels 9 and 10 are left out
