# The risk of collision with each object of the TrackedObjectArray that has the same header, in its order.

std_msgs/Header header

# As in TrackedObjectArray.
uint32 epoch

# Whether the frame's place on earth is known. If not, north is the frame's y axis.
bool true_north

# The radars' own motion over ground: radians clockwise from north, and m/s.
float64 own_course
float64 own_speed

# The limits in force, in metres and seconds.
float64 cpa_limit
float64 tcpa_limit

CollisionRisk[] risks
