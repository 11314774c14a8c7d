"""What each step adds to the records of the tracks, the radars and the still world."""
