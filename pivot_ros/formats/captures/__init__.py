"""Packet captures of marine radars."""
