"""NMEA 0183: own ship and AIS read from instruments, and targets written for chart plotters."""
