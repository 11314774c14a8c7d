"""Decides which tracks are moving objects, from track statistics alone."""
