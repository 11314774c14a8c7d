"""Readers of recordings and configs, and writers of results and ROS messages."""
