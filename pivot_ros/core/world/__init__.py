"""What the tracks move in: the radars, their path, the still points and the walls."""
