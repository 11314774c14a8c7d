# What goes to planners, out of the TrackedObjectArray that has the same header.

std_msgs/Header header

# As in TrackedObjectArray.
uint32 epoch

# True when every radar has failed, or one in health.essential, or the poses with nothing in their place.
# An empty list then does not mean clear.
bool blind

# Which radars and sources of pose work.
InputHealth[] inputs

# All that a planner must keep clear of, and nothing else.
Obstacle[] obstacles

# For those who ask why something is missing: the ids of all the other objects, with the cause.
WithheldObject[] withheld
