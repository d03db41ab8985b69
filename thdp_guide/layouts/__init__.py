"""Layouts: places that are described, and not recorded."""
