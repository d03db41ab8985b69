"""Headings for nested values, so that they are known as the columns of a table are."""

import re
from collections.abc import Sequence

from thdp_guide.io.columns import POSITIONS, candidates, has_position, role_of

_CORNERS, _FROM_CORNER = ("x1", "y1", "x2", "y2"), ("left", "top", "width", "height")
# For the end of a vector's key, and its lengths: the names of its parts.
_VECTORS = (
    ("(xyxy|x1y1x2y2|tlbr|ltrb)n?", (4, 5, 6), "box.", _CORNERS),
    ("(tlwh|ltwh)n?", (4, 5, 6), "box.", _FROM_CORNER),
    ("(cxcywh|xcycwh)n?", (4, 5, 6), "box.", ("cx", "cy", "w", "h")),
    ("xywhn?|box(2d)?|bb|rect(angle)?|bounds", (4, 5, 6), "box.", ("x", "y", "w", "h")),
    ("geometrycoordinates?", (2, 3), "", ("lon", "lat", "altitude")),
    ("lonlat|lnglat", (2, 3), "", ("lon", "lat", "altitude")),
    ("latlo?ng?", (2, 3), "", ("lat", "lon", "altitude")),
    ("velocity|vel", (2, 3), "", ("vx", "vy", "vz")),
    ("wh|size", (2,), "", ("width", "height")),
    ("pos|position|loc|location|xyz?|coord(inate)?s?|translation|world|foot|feet|cent(er|re|roid)",
     (2, 3), None, ("x", "y", "z")),
    ("point|pt|trajectory|track|path|people|person|pedestrian|agent|^", (2,), "", ("x", "y")),
)  # fmt: skip
# What such an object holds is not the person's.
_OF_OTHERS = re.compile(
    r"cam|sensor|image|img|video|origin|orient|rot|quat|acc|vel|twist|goal|dest|target|roi|anchor|"
    r"zone|resolution|cov|std|meta|frame|scene|info",
    re.IGNORECASE,
)
_OF_PLACE = {role for position in POSITIONS for role in position}
_SINGULARS = (
    ("people$", "person"),
    ("ies$", "y"),
    ("(?<=x)es$|(?<=ss)es$", ""),
    ("(?<=[^so])s$", ""),
)


def singular(name: str) -> str:
    if role_of(name.rpartition(".")[2]) and not name.lower().endswith("frames"):
        return name
    for plural, ending in _SINGULARS:
        if re.search(plural, name):
            return re.sub(plural, ending, name)
    return name


def vector_parts(path: str, size: int) -> list[str]:
    """Names such as box.x1 and position.x where the key tells, and else such as point.1."""
    numbered = [f"{path}.{n}" if path else str(n) for n in range(1, size + 1)]
    key = re.sub(r"[\W_]", "", path.lower())
    for pattern, sizes, prefix, parts in _VECTORS:
        if size in sizes and re.search(f"({pattern})$", key):
            if prefix is not None and _OF_OTHERS.match(key) and not re.fullmatch(pattern, key):
                break
            own = f"{path}." if prefix is None else prefix
            return [*(own + part for part in parts[:size]), *numbered[len(parts) :]]
    return numbered


def headings_of(levels: Sequence[tuple[str, Sequence[str]]]) -> list[list[str]]:
    """For lists from the outermost in, each with its name and its items' paths, the headings.

    Where two levels say the same, the inner one keeps the plain name.
    """
    found: list[list[str]] = []
    inner: list[str] = []
    for name, paths in reversed(levels):
        own = singular(name.rpartition(".")[2]) or "outer"
        is_frame = own.lower() in ("frame", "image") and bool(inner)
        is_located = has_position(candidates(inner))
        headings = _shortened(paths)
        for at, heading in enumerate(headings):
            if is_frame and heading.lower() in ("id", "index", "idx", "number", "no", "num"):
                headings[at] = f"frame.{heading}"
            elif is_located and role_of(heading) in _OF_PLACE:
                headings[at] = f"{own}'s {heading}"
            elif heading.lower() in map(str.lower, inner):
                headings[at] = f"{own}.{heading}"
        found.insert(0, headings)
        inner += headings
    return found


def _shortened(paths: Sequence[str]) -> list[str]:
    """Leave out a prefix such as "data." where that shows a role that no other column has."""
    headings = list(paths)
    for depth in (1, 2, 3):
        known = set(candidates(headings))
        shown: dict[str, set[str]] = {}
        for heading in headings:
            *outer, rest = heading.split(".", depth)
            role = role_of(rest) if len(outer) == depth else None
            if role and role not in known and not any(map(_OF_OTHERS.match, outer)):
                shown.setdefault(role, set()).add(".".join(outer) + ".")
        for prefix in sorted(min(prefixes) for prefixes in shown.values() if len(prefixes) == 1):
            for at, heading in enumerate(headings):
                rest = heading.removeprefix(prefix)
                if rest not in headings and not role_of(heading):
                    headings[at] = rest
    return headings
