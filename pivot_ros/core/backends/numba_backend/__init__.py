"""The tuned back end: the same calculations compiled by Numba, without the GIL."""
