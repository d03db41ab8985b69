"""Coordinates on the globe, as metres on a map grid.

A grid gives every file of one place the same coordinates, which a local origin would not.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from thdp_guide.errors import InputError
from thdp_guide.support.arrays import Array

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

DEGREES = "OGC:CRS84"  # longitude and latitude, on WGS 84
_MAX_STRETCH = 0.005  # by which a grid's metres may differ from those on the ground


@dataclass(frozen=True)
class Grid:
    """A map in true metres. Its name is such as "UTM zone 33N" or "EPSG:27700"."""

    name: str

    def __str__(self) -> str:
        return self.name

    @classmethod
    def around(cls, degrees: Array) -> "Grid | None":
        """The UTM zone of the middle of (longitude, latitude) rows, if that is on the map."""
        longitude, latitude = _middle(degrees)
        if not (-80 <= latitude <= 84 and -180 <= longitude <= 360):
            return None
        return cls(f"UTM zone {int((longitude + 180) % 360 // 6) + 1}{'NS'[int(latitude < 0)]}")

    @classmethod
    def suiting(cls, points: Array, system: str, place: str) -> "Grid":
        """The points' own system, if it has true metres where they lie. Otherwise UTM."""
        from pyproj import Proj

        degrees, own = _moved(_middle(points)[None], system, DEGREES), _crs(system)
        if (zone := cls.around(degrees)) is None:
            x, y = _middle(points)
            what = f"latitude {y:g} and longitude {x:g}" if own.is_geographic else f"{x:g}, {y:g}"
            raise InputError(
                f"{place}: {what} are off the map of {own.name}. Check their order, and the "
                "coordinate system. The columns of a table can be named with --columns."
            )
        if metres_in(system) == 1:
            stretch = Proj(own).get_factors(*degrees[0])
            scales = np.array([stretch.meridional_scale, stretch.parallel_scale])
            if np.abs(scales - 1).max() < _MAX_STRETCH:
                return cls(system)
        return zone

    def project(self, points: Array, system: str = DEGREES) -> Array:
        """Easting and northing of points in that system, which have x or the longitude first."""
        own = self.name
        if own.startswith("UTM zone "):
            own = f"EPSG:{(32600 if own.endswith('N') else 32700) + int(own[9:-1])}"
        return points if own == system else _moved(points, system, own)


def declared_system(declared: Any, place: str) -> str:
    """What `Grid` takes, from a code, a URN, WKT, PROJJSON or the `crs` member of GeoJSON."""
    if isinstance(declared, dict) and isinstance(named := declared.get("properties"), dict):
        declared = named.get("name", named.get("code"))
    system = _parsed(declared)
    if system is None and isinstance(declared, dict) and isinstance(declared.get("id"), dict):
        declared = f"{declared['id'].get('authority')}:{declared['id'].get('code')}"
        system = _parsed(declared)  # PROJJSON may be cut down to its code.
    if system is None or not (system.is_geographic or system.is_projected):
        raise InputError(
            f"{place}: the coordinate system {str(declared)[:60]!r} is not that of a known map. "
            "Give its EPSG code, or remove it if the coordinates are plain metres."
        )
    return ":".join(code) if (code := system.to_authority(min_confidence=90)) else system.to_wkt()


def metres_in(system: str) -> float | None:
    """The metres in a unit of a map. None for longitude and latitude."""
    return _crs(system).axis_info[0].unit_conversion_factor if _crs(system).is_projected else None


def plan_unit(declared: Any) -> float | None:
    """The metres in a unit of a system that is a plan with no place on the globe, or else None."""
    system = _parsed(declared)
    return system.axis_info[0].unit_conversion_factor if system and system.is_engineering else None


def _parsed(declared: Any) -> "CRS | None":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input(declared).to_2d()
    except (CRSError, TypeError, ValueError):
        return None


@lru_cache
def _crs(system: str) -> "CRS":
    from pyproj import CRS

    return CRS(system)


@lru_cache
def _transformer(source: str, target: str) -> "Transformer":
    from pyproj import Transformer

    return Transformer.from_crs(_crs(source), _crs(target), always_xy=True)


def _moved(points: Array, source: str, target: str) -> Array:
    return np.column_stack(_transformer(source, target).transform(*points.T))


def _middle(points: Array) -> Array:
    return np.quantile(points, 0.5, axis=0, method="lower")


def looks_like_degrees(track: Array, time: Array, xy: Array) -> bool:
    """Whether people who move stay within a few millimetres, at a place on the globe."""
    sample = xy[:: len(xy) // 5000 + 1]
    low, high = np.quantile(sample, [0.02, 0.98], axis=0)
    on_globe = 1 < np.abs([low, high]).max() <= 180 and np.abs(low).min() <= 90
    if not on_globe or not 0 < (high - low).max() < 0.2:
        return False
    order = np.lexsort((time[:50_000], track[:50_000]))
    moved, waited = np.hypot(*np.diff(xy[order], axis=0).T), np.diff(time[order])
    steps = (np.diff(track[order]) == 0) & (waited > 0) & (moved > 0)
    return bool(steps.any() and np.median(moved[steps] / waited[steps]) < 5e-4)
