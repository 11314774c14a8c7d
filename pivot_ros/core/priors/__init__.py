"""What is expected of an object before its points are seen."""
