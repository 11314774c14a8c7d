"""Hindsight for recordings: every track as its whole life shows it."""
