"""Which time a scan has, jumps in time, and cutting scans into windows."""
