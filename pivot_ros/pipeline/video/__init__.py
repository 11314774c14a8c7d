"""Marine radar video as plots: a threshold, the echoes above it, and the land among them."""
