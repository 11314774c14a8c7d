"""Transforms, poses and mounts: where each radar is when it scans."""
