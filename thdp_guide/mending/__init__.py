"""Whole tracks from a tracker's fragments, and from detections without ids."""
