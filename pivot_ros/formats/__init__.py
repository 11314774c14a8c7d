"""Readers and writers: point cloud layouts, bags, RadarScenes, CSV and configs."""
