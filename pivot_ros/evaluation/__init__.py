"""Simulated scenes, metrics and the benchmark."""
