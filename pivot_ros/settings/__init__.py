"""Every setting outside the method: the tree, its dotted names and typed values."""
