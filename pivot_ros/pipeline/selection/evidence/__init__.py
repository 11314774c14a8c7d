"""Whether a track that seems to move is a real mover. Nothing here is fitted to data."""
