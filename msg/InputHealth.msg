# The state of one radar, or of one source of pose.

uint8 SOUND=0
# It is used, and something is wrong with it.
uint8 DEGRADED=1
# It is not used. What a failed radar covered is unknown.
uint8 FAILED=2

# A radar's topic; or poses (TF and odometry), twist, gyro, GNSS or compass.
string name
bool is_radar
uint8 state

# The cause and the cure; empty when it is sound.
string problem
