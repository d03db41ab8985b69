"""The coordinate system that a file declares for its points."""

from typing import Any

import numpy as np

from thdp_guide.io.geography import declared_system, metres_in, plan_unit
from thdp_guide.io.options import METRES_IN, ReadOptions
from thdp_guide.io.rows import Rows
from thdp_guide.io.source import Source
from thdp_guide.support.arrays import Array

_WIDEST = 0.5  # degrees; a recording that spans more is in metres
_NEAR_ORIGIN = 1000.0  # of a map's units


def take_system(
    source: Source, rows: Rows, points: Array, declared: Any, options: ReadOptions
) -> None:
    """`declared` is the system of `points`. The rows' positions may be from other columns."""
    xy, points = (own[np.isfinite(own).all(axis=1) & own.any(axis=1)] for own in (rows.xy, points))
    if not (len(xy) and len(points)):
        return
    middle, theirs = (np.sort(np.median(own, axis=0)) for own in (xy, points))
    if np.abs(middle - theirs).max() > 1e-3 * np.abs(theirs).max():
        return
    stated, rows.system = rows.unit, None
    is_overruled = options.scale is not None or options.homography is not None
    if (metres := plan_unit(declared)) is None:
        system = declared_system(declared, str(source))
        metres = metres_in(system)
        if metres is None:
            span = np.ptp(np.quantile(xy, [0.1, 0.9], axis=0, method="nearest"), axis=0).max()
            may_be = span < _WIDEST and np.abs(middle).max() <= 360
            if stated == "degrees" or (may_be and not (is_overruled or options.unit)):
                rows.unit, rows.system = "degrees", system
            elif not may_be:  # Writers declare degrees by default.
                rows.assumed.append(
                    "The points are too far apart for degrees, and are not projected."
                )
            return
        if np.abs(middle).max() > _NEAR_ORIGIN:
            rows.system = system
        else:
            rows.assumed.append(
                f"The points lie at the origin of {system}, so are taken as a plan."
            )
    rows.unit = next((u for u, size in METRES_IN.items() if abs(size / metres - 1) < 1e-4), None)
    if is_overruled:
        rows.system = None
        rows.assumed.append("The file's coordinate system is overruled (--scale, --homography).")
    elif rows.unit is None and (rows.system is None or options.unit):
        raise source.error(f"its positions are in units of {metres:g} m. Give that as --scale.")
