# One object as seen from the vehicle's radars, in the horizontal plane. Directions are radians CLOCKWISE
# from north, from 0 to 2 pi. Distances are to the object's centre.

# As in TrackedObject.
uint64 id

# In metres, and the direction in which the object lies.
float64 range
float64 bearing

# The object's motion over ground; speed in m/s.
float64 course
float64 speed

# The closest point of approach if both keep their speed, and their course or on land their turn: the
# range there in metres, and the seconds until then, which are negative once it has passed.
float64 cpa
float64 tcpa

# cpa is under the array's cpa_limit, tcpa is from 0 to its tcpa_limit, and the object is an obstacle:
# one that also goes to planners, unlike a ghost.
bool dangerous

# Degrees on WGS 84; NaN unless the array has true_north set.
float64 latitude
float64 longitude
