"""The types that all packages share: tracks, plans, scenes, geometry, flows and settings."""
