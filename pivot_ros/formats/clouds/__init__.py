"""Each driver's cloud as a Scan."""
