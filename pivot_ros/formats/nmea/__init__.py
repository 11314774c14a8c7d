"""NMEA 0183 for chart plotters."""
