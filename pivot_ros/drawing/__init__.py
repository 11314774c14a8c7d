"""Tracks over their points, as pictures and animations."""
