# One object of the TrackedObjectArray that does not go to planners.

# Why not. Later versions may add values from 64 on.
uint8 CAUSE_UNKNOWN=0
uint8 CAUSE_GHOST=64
# It seems to move, and is unlikely to be real.
uint8 CAUSE_CLUTTER=65
# It is still, and the map holds nothing there.
uint8 CAUSE_UNOCCUPIED=66
# It is measured overhead, or on the ground.
uint8 CAUSE_OTHER_HEIGHT=67
# The setting moving.obstacles asks only for what has moved.
uint8 CAUSE_NEVER_MOVED=68

uint64 id
uint8 cause

# As in Obstacle.
uint32 mmsi
int64 parent
