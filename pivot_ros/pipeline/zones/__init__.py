"""Named areas, whose points are dropped or whose objects are counted."""
