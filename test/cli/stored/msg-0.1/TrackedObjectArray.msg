# Every reported object of one window of radar points. An object that is absent is no longer reported.

# stamp: the instant the estimates hold for, on the radars' clock.
# frame_id: the fixed frame of every pose, twist and covariance.
std_msgs/Header header

# 2 when tracking in the plane, 3 in space.
uint8 dimensions

# Changes at a time jump or a reset. No object outlives an epoch.
uint32 epoch

# The time budget ran out, so the estimates are less converged than usual.
bool cut_short

TrackedObject[] objects
