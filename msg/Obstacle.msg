# One object that goes to planners. Everything is given in the frame and for the instant in the header of
# its ObstacleArray. The TrackedObject with the same id has its covariances.

# Why it goes to planners. Later versions may add values under 64.
uint8 CAUSE_UNKNOWN=0
uint8 CAUSE_MOVING=1
# It has moved, and now stands.
uint8 CAUSE_STOPPED=2
# It was seen to stop, before a radar that removes still points, and has not been seen to leave.
uint8 CAUSE_HELD=3
# It stands on occupied cells of the map.
uint8 CAUSE_OCCUPIED=4
# It is not reported as moving, but may be a real mover.
uint8 CAUSE_DOUBTFUL=5
# It is still, where there is no map to ask.
uint8 CAUSE_UNMAPPED=6

uint64 id
uint8 cause

# Of the AIS ship that it is, or 0.
uint32 mmsi

# For a possible ghost, the id of the object that it is an echo of, or -2 for our own vehicle. Otherwise -1.
int64 parent

# As in TrackedObject: the centre and the axes of `size`, the velocity over ground, and a CLASS_ value.
geometry_msgs/Pose pose
geometry_msgs/Vector3 velocity
geometry_msgs/Vector3 size
uint16 classification
