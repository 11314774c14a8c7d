# The watched zones, once per window, with the header of its TrackedObjectArray.

std_msgs/Header header

# As in TrackedObjectArray. When it changes, all that was inside exits.
uint32 epoch

# As in ObstacleArray. Every zone is then occupied, and its count is COUNT_UNKNOWN.
bool blind

ZoneState[] zones
