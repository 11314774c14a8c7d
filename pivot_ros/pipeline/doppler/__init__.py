"""What the still background says: Doppler's sign and compensation, and the radar's own motion."""
