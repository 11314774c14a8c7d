# One extended object. Everything is given in the frame and for the instant in the header of its
# TrackedObjectArray. When the array's `dimensions` is 2, every z term is zero.

# Why an object is not reported as moving. Later versions may add values.
uint8 REASON_NONE=0
uint8 REASON_STILL=1
uint8 REASON_INCONSISTENT_MOTION=2
uint8 REASON_UNINFORMATIVE_DOPPLER=3
uint8 REASON_IMPLAUSIBLE_SHAPE=4
uint8 REASON_NOT_DOMINANT=5
uint8 REASON_GHOST=6

# What the object is. Later versions may add values.
uint16 CLASS_UNKNOWN=0
uint16 CLASS_CAR=1
uint16 CLASS_LARGE_VEHICLE=2
uint16 CLASS_TWO_WHEELER=3
uint16 CLASS_PEDESTRIAN=4
uint16 CLASS_ANIMAL=5
uint16 CLASS_VESSEL=6
uint16 CLASS_AIRCRAFT=7
uint16 CLASS_STRUCTURE=8

# Not reused while the tracker stays configured.
uint64 id

# The centre, and the axes of `size`. A quantity that is not estimated has a variance of 1e6.
# Where the yaw's variance, covariance[35], is less, the yaw is the object's heading. Otherwise it is
# the long axis of an ellipse, which has no front.
geometry_msgs/PoseWithCovariance pose

# Velocity over ground, along the axes of the header's frame and NOT those of the object.
# angular.z is the turn rate, anticlockwise. What is not estimated is zero, with a variance of 1e6.
geometry_msgs/TwistWithCovariance twist

# Covariance of position (rows) with linear velocity (columns), row-major, in m^2/s.
float64[9] position_velocity_covariance

# Length, width and height in metres. For a road user that has moved they are its body's;
# for anything else, four standard deviations of its points.
geometry_msgs/Vector3 size

float64 existence_probability
# That the object gave points in this window.
float64 detection_probability
# Expected points per window.
float64 measurement_rate

bool moving
float64 moving_probability
# A REASON_ value; REASON_NONE when moving.
uint8 reason

# Since the object was first seen, in data time.
builtin_interfaces/Duration age

# A CLASS_ value, and the probability that it is right.
uint16 classification
float64 classification_probability
