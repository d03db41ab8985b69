"""From a scene's coordinates and clock to those of a run, which lie round 0."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.scene import Scene
from thdp_guide.core.shutting import ShutPeriod, shut_periods
from thdp_guide.support.arrays import Array

_RESOLUTION = 2.0**-16  # metres


def shifted(points: Array, origin: Array) -> Array:
    """Points relative to `origin`, rounded to 15 micrometres.

    Crowds are chaotic. The rounding removes the last bits, which depend on where the scene lies.
    """
    return np.round((points - origin) / _RESOLUTION) * _RESOLUTION


def moved(shapes: Any, origin: Array) -> Any:
    """A shape or several, `shifted`."""
    return shapely.transform(shapes, lambda points: shifted(points, origin))


def shifted_scene(scene: Scene, origin: Array, start_time: float) -> Scene:
    """With its walls, zones, stops and entrances shifted. Its settings are as they were."""
    area, *obstacles = moved([scene.geometry.area, *scene.geometry.obstacles], origin)
    zones = [replace(zone, shape=moved(zone.shape, origin)) for zone in scene.geometry.zones]
    stops = [
        replace(
            stop,
            at=moved(stop.at, origin),
            queues=tuple(moved(stop.queues, origin)),
            until=tuple(time - start_time for time in stop.until),
        )
        for stop in scene.stops
    ]
    return replace(
        scene,
        geometry=Geometry(area, tuple(obstacles), tuple(zones)),
        stops=tuple(stops),
        entrances=tuple(
            replace(one, outline=moved(one.outline, origin)) for one in scene.entrances
        ),
    )


def shifted_periods(scene: Scene, origin: Array, start_time: float) -> list[ShutPeriod]:
    return [
        ShutPeriod(
            kind,
            place if kind == "stops" else moved(place, origin),
            start - start_time,
            end - start_time,
        )
        for kind, place, start, end in shut_periods(scene)
    ]
