"""Where the feet are, in a box that is given by a corner, by its centre or by two corners."""

import re
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from thdp_guide.io.columns import BOX_WORDS, columns_named, position_roles, ranked, split_heading
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.table import Table
from thdp_guide.support.arrays import Array

_CENTRE = re.compile(r".*cent(er|re|roid).*|.*c[xy]|.*[xy]c")
_OF_BOX = re.compile(rf"({'|'.join(BOX_WORDS)}).+")
_ON_GROUND = re.compile(r".*(foot|world|utm|global|local|east|north).*")
_UPRIGHT = 1.25  # height over width, above which people are seen from the side
_NEARLY_ALL = 0.98


def settle_box(
    table: Table, roles: dict[str, int], given: Collection[str], options: ReadOptions
) -> list[str]:
    """Change `roles` so that they say what the position's columns are. Returns what is assumed."""
    if position_roles(roles) == ("x", "y") and not {"x", "y"} & set(given):
        box = position_roles(roles.keys() - {"x", "y", "lon", "lat"})
        if box and _box_beats_point(table, roles, box, options):
            names = _headings(table, roles, "x", "y")
            del roles["x"], roles["y"]
            for role in ("lon", "lat"):
                roles.pop(role, None)
            return [f"Positions are taken from the boxes' feet, and not from {names} (--columns)."]
        if not box and _has_box_size(table, roles, options):
            return _settle_point(table, roles)
    if position_roles(roles)[::2] == ("left", "width") and "width" not in given:
        return _settle_size(table, roles)
    return []


def box_points(position: tuple[str, ...], values: list[Array], anchor: float) -> Array:
    """The point `anchor` of the way down the middle of each box: 1 is the feet."""
    left, top, across, down = values
    unfilled = (left <= 0) & (left == top) & (left == across) & (left == down)  # as 0 0 0 0
    if "right" in position:
        across, down = across - left, down - top
    if "cx" in position:
        left, top = left - across / 2, top - down / 2
    points = np.stack([left + across / 2, top + down * anchor], axis=1)
    points[unfilled] = np.nan
    return points


def _settle_point(table: Table, roles: dict[str, int]) -> list[str]:
    """x and y beside a width and a height are the box's corner or its centre."""
    layout, names = table.layout, _headings(table, roles, "x", "y")
    across, down = (layout.heading(roles[role]) for role in ("x", "y"))
    if _CENTRE.fullmatch(split_heading(layout.header[roles["x"]])[0]):
        if not _are_upright(table, roles):
            return [
                "The boxes are not upright, as if seen from above, so a person is at the centre. "
                f"For the bottom edge, give --columns cx={across},cy={down}."
            ]
        roles["cx"], roles["cy"] = roles.pop("x"), roles.pop("y")
        return [
            f"{names} are taken as the centre of a box, with the feet at its bottom edge. For "
            f"the centre itself, give --columns x={across},y={down}."
        ]
    corners = _are_corners(*_values(table, roles, ("x", "y", "width", "height")))
    if corners:
        roles["left"], roles["top"] = roles.pop("x"), roles.pop("y")
        return _settle_size(table, roles)
    far = ",right={},bottom={}".format(*(layout.heading(roles[r]) for r in ("width", "height")))
    raise table.source.error(
        f"{names} stand beside a width and a height, so they may be a box's top left corner or "
        f"its centre. Give --columns left={across},top={down} for the corner, cx={across},"
        f"cy={down} for the centre, or x={across},y={down} if they are where the person stands."
        + (f" For two corners, give left={across},top={down}{far}." if corners is None else "")
    )


def _settle_size(table: Table, roles: dict[str, int]) -> list[str]:
    """Some trackers write the far corner where the width and the height belong."""
    corners = _are_corners(*_values(table, roles, position_roles(roles)))
    if corners is False or (corners is None and table.layout.header):
        return []
    names = _headings(table, roles, "width", "height")
    if table.layout.header:
        four = ((role, table.layout.heading(roles[role])) for role in position_roles(roles))
        as_size = "--columns " + ",".join(map("=".join, four))
    else:
        as_size = "--format mot --columns frame,id,left,top,width,height"
    if corners is None:
        raise table.source.error(
            f"columns {names} may be a box's size or its right and bottom edges. Give {as_size}, "
            "or the same with right,bottom at the end."
        )
    roles["right"], roles["bottom"] = roles.pop("width"), roles.pop("height")
    return [
        f"Columns {names} move with the box, and are taken as its right and bottom edges. If "
        f"they are its size, give {as_size}."
    ]


def _are_corners(left: Array, top: Array, third: Array, fourth: Array) -> bool | None:
    """A far corner lies beyond the near one and moves with it. None if the values do not tell."""
    if not len(left) or np.mean((third >= left) & (fourth >= top)) < _NEARLY_ALL:
        return False
    as_size, as_corner = third.var() + fourth.var(), (third - left).var() + (fourth - top).var()
    return False if as_size <= as_corner else True if as_corner < as_size / 2 else None


def _has_box_size(table: Table, roles: Mapping[str, int], options: ReadOptions) -> bool:
    """A width and a height may also be those of a body, of the picture, or of another x and y."""
    if not {"width", "height"} <= set(roles) or options.unit:
        return False
    header = table.layout.header
    name = split_heading(header[roles["x"]])[0]
    units = {table.layout.unit(roles[role]) for role in ("x", "height")}
    others = [split_heading(header[at])[0] for at in ranked(header, "x") if at != roles["x"]]
    if _ON_GROUND.fullmatch(name) or units - {None, "px"}:
        return False
    x, y, width, height = _values(table, roles, ("x", "y", "width", "height"))
    if not len(x) or (np.ptp(width) == np.ptp(height) == 0 and _within(x, y, 0, 0, width, height)):
        return False
    if _OF_BOX.fullmatch(name) or options.homography is not None or options.image_size:
        return _CENTRE.fullmatch(name) is not None or not any(map(_OF_BOX.fullmatch, others))
    if others and not _CENTRE.fullmatch(name):
        return False
    if columns_named(header, "length|depth|(pos|position|center|centre|c)?z(center|centre|c)?"):
        return False
    is_large = np.median(height) >= 8
    if options.scale is not None:
        return bool(is_large or x.max() <= 2)
    return bool(is_large and np.ptp(x) + np.ptp(y) > 100 and np.median(width) >= 3)


def _box_beats_point(
    table: Table, roles: Mapping[str, int], box: tuple[str, ...], options: ReadOptions
) -> bool:
    """Pixels are to be converted, and x and y are no pixels, or no feet but a centre or corner."""
    if options.scale is None and options.homography is None:
        return False
    x, y, left, top, width, height = _values(table, roles, ("x", "y", *box))
    if "right" in box:
        width, height = width - left, height - top
    if not len(x) or np.median(height) < 8:
        return False
    if not _within(x, y, left - width, top - height, 3 * width, 3 * height, share=0.5):
        return True
    return bool(_are_upright(table, roles) and np.median((y - top) / height) < 0.6)


def _are_upright(table: Table, roles: Mapping[str, int]) -> bool:
    """Whether the boxes of some class are, however many wide cars there are beside them."""

    def side(size: str, start: str, end: str) -> Array:
        if start in roles and end in roles:
            return table.numbers(roles[end]) - table.numbers(roles[start])
        return table.numbers(roles[size])

    shapes = pd.Series(side("height", "top", "bottom") / side("width", "left", "right"))
    classes = table.codes(roles["label"]) if "label" in roles else np.zeros(len(shapes))
    return bool((shapes.groupby(classes).median() > _UPRIGHT).any())


def _within(
    x: Array, y: Array, left: Array | int, top: Array | int, width: Array, height: Array,
    share: float = _NEARLY_ALL,
) -> bool:  # fmt: skip
    inside = (left <= x) & (x <= left + width) & (top <= y) & (y <= top + height)
    return bool(inside.mean() >= share)


def _values(table: Table, roles: Mapping[str, int], wanted: tuple[str, ...]) -> list[Array]:
    """The columns, in the rows where all are numbers and the last two are above zero."""
    values = np.stack([table.numbers(roles[role], strict=False) for role in wanted])
    return list(values[:, np.isfinite(values).all(axis=0) & (values[-2:] > 0).all(axis=0)])


def _headings(table: Table, roles: Mapping[str, int], *wanted: str) -> str:
    header = table.layout.header
    return " and ".join(header[roles[r]] if header else str(roles[r] + 1) for r in wanted)
