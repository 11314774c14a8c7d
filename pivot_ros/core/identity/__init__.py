"""Which object is which: merging, splitting, waiting, reviving and naming."""
