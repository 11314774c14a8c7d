"""Where new objects start: at unexplained points, and where a track splits."""
