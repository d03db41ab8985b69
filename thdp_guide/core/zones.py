"""Parts of the floor with a rule of their own."""

from dataclasses import dataclass

import shapely


@dataclass(frozen=True, kw_only=True)
class Zone:
    """A stair, a ramp, a one-way passage, or a door that has a name so that it can be shut.

    Attributes:
        name: Its name in the layout.
        shape: A polygon, in metres.
        speed_factor: A factor on the speed at which people want to walk in it.
        one_way: The unit vector that nobody walks against in it, or None.
    """

    name: str
    shape: shapely.Polygon | shapely.MultiPolygon
    speed_factor: float = 1.0
    one_way: tuple[float, float] | None = None
