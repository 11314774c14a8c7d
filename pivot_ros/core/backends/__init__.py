"""The calculations that exist twice: in NumPy to be read, and in Numba to be fast."""
