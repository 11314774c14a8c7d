"""What stands still: the map, the walls, the clutter and our own path."""
