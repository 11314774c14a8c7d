"""Scans to poses to windows to moving objects. Shared by the node and the command line."""
