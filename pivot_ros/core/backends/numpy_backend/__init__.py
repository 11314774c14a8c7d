"""The readable back end: the equations in NumPy and SciPy."""
