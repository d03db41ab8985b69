"""How agents respond to each other: giving way, and staying with their companions.

A few times a second, each agent gets a `drift` and a `hold`. Its target is moved aside at the
velocity `drift`, and its clock runs no faster than `hold`. Steering does the rest, so every
engine gets the same behaviour.
"""
