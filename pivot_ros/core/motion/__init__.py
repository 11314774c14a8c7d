"""Prediction and update of the tracks, with their interacting motion modes."""
