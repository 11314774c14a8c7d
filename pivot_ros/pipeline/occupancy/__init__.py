"""The occupancy map, which answers "is something there?" without any track."""
