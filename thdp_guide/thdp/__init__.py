"""The triplet HDP: observations, its two samplers, and the fitted posterior."""
