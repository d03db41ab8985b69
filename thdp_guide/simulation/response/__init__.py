"""How agents respond to each other: giving way, staying with companions, and crowding.

A few times a second, `rules` gives each agent a `drift` and a `hold`. Its target is moved aside at
the velocity `drift`, and its clock runs no faster than `hold`. Twice as often, `crowding` gives it
a `headway`, the share of its speed that it keeps, and a `push`. Steering does the rest, so every
engine gets the same behaviour.
"""
