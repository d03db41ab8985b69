"""The headings of a wide table, which has a pair of columns for each person."""

import re
from collections.abc import Sequence

from thdp_guide.io.columns import unit_named

People = dict[str, dict[str, int]]  # for a person and a heading such as "x (cm)", the column

_AXES = {"x": "x", "y": "y", "z": "z", "lon": "lon", "lng": "lon", "longitude": "lon",
         "lat": "lat", "latitude": "lat", "w": "width", "width": "width", "h": "height",
         "height": "height"}  # fmt: skip
_FILLERS = ("pos", "position", "positions", "coord", "coords", "coordinate", "loc", "location")
# Pairs of columns that are other quantities, or parts of one body.
BODY_PART = "nose|eye|ear|head|neck|shoulder|elbow|wrist|hand|hip|knee|ankle|foot"
_QUANTITY = re.compile(
    r"v|a|d|vel\w*|speed|acc\w*|force|gyro\w*|mag|rot\w*|dir\w*|heading|orient\w*|quat\w*|std|var|"
    r"err\w*|sigma|min|max|start|end|goal|dest\w*|origin|raw|smooth\w*|filter\w*|pred\w*|true|gt|"
    r"est|world|ground|pixel|image|img|cam\w*|anchor|b?box|bb|gaze|angles?|moment|power"
)
_PART = re.compile(rf"cent\w+|left|right|top|bottom|kpt?|keypoints?|joints?|landmarks?|{BODY_PART}")
_WORD = re.compile(r"[^\W\d_]+|\d+")


def person_columns(header: Sequence[str]) -> People:
    """Two or more people's columns, from headings such as x1, p2_x, "Ann X (m)" or x, y, x, y."""
    people: People = {}
    for column, heading in enumerate(header):
        if not (parts := _parts(heading)) or not _names_somebody(parts[0]):
            continue
        name, axis = plain_name(parts[0]), parts[1]
        if not name:  # Unnamed pairs are numbered.
            name = f"#{sum(axis in axes for who, axes in people.items() if who[0] == '#') + 1}"
        # A marker may come twice, as it was seen and as it was fitted.
        if people.setdefault(name, {}).setdefault(axis, column) != column and ":" not in parts[0]:
            return {}
    pairs = {name: axes for name, axes in people.items() if _is_pair(axes)}
    unnamed = [name for name in pairs if name[0] == "#"]
    if len(pairs) < 2 or len(unnamed) not in (0, len(pairs)):
        return {}
    return {name.removeprefix("#"): axes for name, axes in pairs.items()}


def label_of(heading: str) -> str:
    """Whose column it is, with the marks between the words: "Ann:Head X (mm)" gives Ann:Head."""
    return (_parts(heading) or ("", ""))[0]


def plain_name(label: str) -> str:
    return "".join(_WORD.findall(label))


def _parts(heading: str) -> tuple[str, str] | None:
    """Whose column it is, and its heading in a table with one row a point."""
    heading = re.sub(r"(?<=^[xyXY])\.\d+$", "", heading)  # x.1 is a second x
    stated = re.fullmatch(r"(.+?)\s*(?:[(\[]([^()\[\]]*)[)\]]|[/_ ](\w+))", heading.strip())
    unit = unit_named(stated[2] or stated[3] or "") if stated else None
    if stated and unit in ("m", "cm", "mm", "ft", "px", "degrees"):
        heading = stated[1]
    else:
        unit = None
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=pos)(?=[xyz])|(?<=[xyz])(?=pos)", " ", heading)
    axes = [word for word in _WORD.finditer(spaced) if word[0].casefold() in _AXES]
    if not axes:
        return None
    axis, rest = (
        _AXES[axes[-1][0].casefold()],
        f"{spaced[: axes[-1].start()]} {spaced[axes[-1].end() :]}",
    )
    label = _WORD.sub(lambda word: "" if word[0].casefold() in _FILLERS else word[0], rest)
    return label.strip(" _.:-/"), f"{axis} ({unit})" if unit and unit != "degrees" else axis


def _names_somebody(label: str) -> bool:
    """After a colon, a part of the body is a marker on whoever is named before it."""
    words = _WORD.findall(label)
    # A single letter is a quantity only in lower case and beside a number, as in v_x1 and not A_x.
    numbered = any(word.isdecimal() for word in words)
    named = [w if len(w) == 1 else w.casefold() for w in words if len(w) > 1 or numbered]
    subject = _WORD.findall(label.partition(":")[0].casefold())
    return not (any(map(_QUANTITY.fullmatch, named)) or any(map(_PART.fullmatch, subject)))


def _is_pair(axes: dict[str, int]) -> bool:
    bare = {axis.partition(" ")[0] for axis in axes}
    return {"x", "y"} <= bare or {"lon", "lat"} <= bare
