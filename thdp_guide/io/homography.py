"""The map from a picture's pixels to metres on the ground."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from thdp_guide.errors import InputError, warn
from thdp_guide.io.source import Source
from thdp_guide.support.arrays import Array

_FORMS = "Give a 3 x 3 matrix, or four or more rows of pixel x, pixel y, ground x, ground y."
_SWAP = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, 1]])
_PIXEL, _GROUND = "(p|px|pixel|image|img)", "(w|world|ground|real|m)?"
_HEADINGS = (
    f"u|col|column|{_PIXEL}x|x{_PIXEL}",
    f"v|row|{_PIXEL}y|y{_PIXEL}",
    f"{_GROUND}x{_GROUND}",
    f"{_GROUND}y{_GROUND}",
)
_POOR_FIT = 0.5  # metres


def load_homography(
    given: Path | Sequence[Sequence[float]], order: str | None, usual_order: str = "column-row"
) -> Array:
    """The matrix from (column, row, 1) to metres. `usual_order` holds for a matrix only."""
    place = str(given) if isinstance(given, Path) else "The homography"
    try:
        table = np.array(_numbers(Source(given)) if isinstance(given, Path) else given, float)
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InputError(f"{place}: the rows are not equally many numbers. {_FORMS}") from None
    if not np.isfinite(table).all():
        raise InputError(f"{place}: a value is not finite. {_FORMS}")
    if table.size == 9:
        matrix, order = table.reshape(3, 3), order or usual_order
    elif table.ndim >= 2 and len(table) >= 4 and table.size == 4 * len(table):
        matrix = _from_pairs(table.reshape(-1, 4), place)
    else:
        raise InputError(f"{place}: there are {table.size} numbers. {_FORMS}")
    if np.linalg.matrix_rank(matrix) < 3:
        raise InputError(f"{place}: the matrix is singular, so it maps onto a line. {_FORMS}")
    return matrix @ _SWAP if order == "row-column" else matrix


def transform(matrix: Array, points: Array) -> Array:
    mapped = points @ matrix[:, :2].T + matrix[:, 2]
    return mapped[:, :2] / mapped[:, 2:]


def beyond_horizon(matrix: Array, points: Array) -> Array:
    """Which points lie on the other side of the horizon from most."""
    depth = points @ matrix[2, :2] + matrix[2, 2]
    return depth <= 0 if (depth > 0).sum() >= (depth < 0).sum() else depth >= 0


def _numbers(source: Source) -> object:
    text = source.text.strip()
    if text.startswith("{"):
        lists = [value for value in json.loads(text).values() if isinstance(value, list)]
        if len(lists) != 1:
            raise source.error(f"the JSON must hold one list of numbers. {_FORMS}")
        return lists[0]
    if re.match(r"\[\s*\[[^\]]*,", text):
        return json.loads(text)
    from thdp_guide.io.layout import find_layout
    from thdp_guide.io.text_table import TextTable

    if text.startswith("["):  # as NumPy prints a matrix
        source = Source(source.path, content=source.utf8.translate(None, b"[]"))
    try:
        layout = find_layout(source)
    except InputError:
        raise source.error(f"there are no rows of numbers. {_FORMS}") from None
    columns = _pair_columns(layout.header) or range(layout.width)
    table = TextTable(source, layout, numeric=columns, words=())
    return np.stack([table.numbers(column) for column in columns], axis=1)


def _pair_columns(header: list[str]) -> list[int] | None:
    """The columns of pixel x, pixel y, ground x and ground y, if the header tells them."""
    names = [re.sub(r"[\W_]", "", heading.casefold()) for heading in header]
    found = [[n for n, name in enumerate(names) if re.fullmatch(way, name)] for way in _HEADINGS]
    return [columns[0] for columns in found] if all(len(c) == 1 for c in found) else None


def _from_pairs(pairs: Array, place: str) -> Array:
    """The direct linear transform, on points moved and scaled to condition it."""
    pixels, ground = pairs[:, :2], pairs[:, 2:]
    before, after = _conditioner(pixels), _conditioner(ground)
    known = np.column_stack([transform(before, pixels), np.ones(len(pairs))])
    wanted, zeros = transform(after, ground), np.zeros_like(known)
    equations = np.block(
        [[known, zeros, -wanted[:, :1] * known], [zeros, known, -wanted[:, 1:] * known]]
    )
    _, strengths, directions = np.linalg.svd(equations.T @ equations)
    fitted = directions[-1].reshape(3, 3)
    if strengths[7] < 1e-12 * strengths[0] or np.linalg.cond(fitted) > 1e6:
        raise InputError(f"{place}: the points lie on a line. Give four that span the ground.")
    matrix = np.linalg.inv(after) @ fitted @ before
    if beyond_horizon(matrix, pixels).any():
        raise InputError(f"{place}: the pairs fold the ground over. Are two of them swapped?")
    misses = np.hypot(*(transform(matrix, pixels) - ground).T)
    if misses.max() > _POOR_FIT:
        warn(f"{place}: pair {misses.argmax() + 1} is missed by {misses.max():.1f} m. Check it.")
    return matrix


def _conditioner(points: Array) -> Array:
    (x, y), spread = points.mean(axis=0), points.std(axis=0).mean() or 1.0
    return np.array([[1, 0, -x], [0, 1, -y], [0, 0, spread]]) / spread
