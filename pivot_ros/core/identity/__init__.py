"""Which object is which: merging, waiting, reviving and naming."""
