"""Where new objects start, and how many are expected."""
