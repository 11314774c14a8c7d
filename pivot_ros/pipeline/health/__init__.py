"""The health of each radar and each source of pose: held against its past, the map and the others."""
