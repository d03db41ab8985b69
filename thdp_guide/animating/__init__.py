"""Tracks for animators: as a film, as a table of frames, and as a 3-D scene."""

from thdp_guide.animating.animation import animate

__all__ = ["animate"]
