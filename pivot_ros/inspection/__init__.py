"""What a recording holds, and the settings that make it work."""
