# What is in one watched zone, at the instant in the header of its ZoneStateArray.

# As in the settings: zones.NAME
string name

# Whether any obstacle reaches into it, moving or still. True while the tracker is blind.
bool occupied

# The objects in it that move or have moved, and at sea all lasting targets.
int32 COUNT_UNKNOWN=-1
int32 count

# Their ids, as in TrackedObjectArray. One that has just vanished is still listed.
uint64[] inside

# The ids that came and went in this window.
uint64[] entered
uint64[] exited

# Since the node was configured, so that a lost message loses no entry.
uint64 total_entries
uint64 total_exits
