"""The objects that are published: their parts, ids, classes and outlines."""
