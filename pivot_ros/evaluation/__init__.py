"""Scores, baselines and the benchmark."""
