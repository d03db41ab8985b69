"""Nested values, as JSON and Parquet have them, unfolded into columns with a row for each point."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np

from thdp_guide.io.columns import candidates, has_position, role_of
from thdp_guide.io.labels import PEOPLE, kind_of
from thdp_guide.io.nested_names import headings_of, singular, vector_parts
from thdp_guide.io.person_columns import person_columns
from thdp_guide.io.source import Source, check_rows
from thdp_guide.support.arrays import Array
from thdp_guide.support.limits import MAX_ROWS, check_limit

Columns = dict[str, Array]  # by a path such as "box.x1"
_DEEPEST = 8
_TRIED = 40  # items of a list, and lists of an object, that are looked at to choose among them
_OF_ONE_BODY = re.compile(r"keypoint|kpt|landmark|joint|skeleton|segment|polygon|contour|histor")


@dataclass
class Level:
    """What the items of one list say. Its arrays have a value for each row of the whole."""

    name: str
    columns: Columns
    places: Array  # each item's key, or else its place in its list
    is_keyed: bool = False
    lists: Columns = field(default_factory=dict)

    def take(self, rows: Array) -> "Level":
        columns = {name: cells[rows] for name, cells in self.columns.items()}
        return Level(self.name, columns, self.places[rows], self.is_keyed)


def as_cells(values: Any) -> Array:
    return np.fromiter(values, object)


def unfold(source: Source, columns: Columns, wanted: str | None) -> list[Level]:
    """Go down into lists until positions are reached. `wanted` names the list, among several."""
    size = len(next(iter(columns.values()), ()))
    levels = [_level(source, "", columns, np.arange(size), is_keyed=False)]
    while len(levels) < _DEEPEST and (name := _next_list(source, levels, wanted)) is not None:
        owners, inner = _opened(source, levels[-1], name, wanted)
        levels = [*(level.take(owners) for level in levels), inner]
    return levels


def _level(source: Source, name: str, columns: Columns, places: Array, *, is_keyed: bool) -> Level:
    level = Level(name, {}, places, is_keyed)
    for path, cells in columns.items():
        for inner, values, is_list in _spread(source, path, cells, name):
            (level.lists if is_list else level.columns)[inner] = values
    return level


def _spread(
    source: Source, path: str, cells: Array, within: str
) -> Iterator[tuple[str, Array, bool]]:
    """The fields of objects and the parts of vectors as columns, and whether each holds lists."""
    first = _first(cells)
    if not isinstance(first, dict | list) or path.count(".") > _DEEPEST:
        yield path or singular(within), cells, False
    elif isinstance(first, dict) and not _is_keyed(first):
        objects = [cell if isinstance(cell, dict) else {} for cell in cells]
        keys = dict.fromkeys(chain.from_iterable(objects))
        check_limit(len(keys) * len(cells), MAX_ROWS, f"values in {source}", "Use fewer keys.")
        for key in keys:
            inner = f"{path}.{key}" if path else str(key)
            yield from _spread(source, inner, as_cells(o.get(key) for o in objects), within)
    elif isinstance(first, list) and (parts := _parts_of(path or singular(within), cells, path)):
        for at, part in enumerate(parts):
            yield part, as_cells(c[at] if isinstance(c, list) and c else None for c in cells), False
    else:
        yield path, cells, True


def _first(cells: Array) -> Any:
    """The first cell that holds anything."""
    if cells.dtype != object:
        return None
    return next((cell for cell in cells if cell is not None and cell not in ([], {})), None)


def _parts_of(name: str, cells: Array, path: str) -> list[str]:
    """The names of a vector's parts. A list of changing length, or under a role, is a series."""
    first = _first(cells)
    if any(isinstance(item, dict | list) for item in first) or (path and role_of(singular(name))):
        return []
    if len({len(cell) for cell in cells if isinstance(cell, list) and cell}) > 1:
        return []
    return vector_parts(name, len(first)) if len(first) <= (7 if path else 20) else []


def _is_keyed(cell: Mapping[Any, Any]) -> bool:
    """Whether an object's keys are data, such as ids or frame numbers, and not names of fields."""
    items = list(islice(cell.items(), _TRIED))
    keys = [str(key) for key, _ in items]
    if not all(isinstance(value, dict | list) or value is None for _, value in items):
        return False
    if has_position(candidates(keys)) or person_columns(keys):
        return False
    if sum(bool(re.search(r"\d", key)) for key in keys) >= 0.8 * len(keys):
        return True
    shapes = {_shape(value) for _, value in items if value}
    return len(items) > 1 and len(shapes) == 1 and None not in shapes


def _shape(value: Any) -> frozenset[str] | None:
    """The fields of a list's records, or of an object that has a series."""
    if isinstance(value, list):
        return frozenset(value[0]) if isinstance(value[0], dict) else None
    return frozenset(value) if any(isinstance(item, list) for item in value.values()) else None


def _opened(source: Source, level: Level, name: str, wanted: str | None) -> tuple[Array, Level]:
    """The items of a column of lists, with those of parallel lists, and the row that owns each."""
    kind = dict if isinstance(_first(level.lists[name]), dict) else list
    cells: list[Any] = [cell if isinstance(cell, kind) else kind() for cell in level.lists[name]]
    if kind is dict and any(wanted in cell for cell in cells):
        cells = [{wanted: cell[wanted]} if wanted in cell else {} for cell in cells]
    sizes = list(map(len, cells))
    check_rows(sum(sizes), source)
    items = {"": as_cells(chain.from_iterable(c.values() if kind is dict else c for c in cells))}
    if kind is list and not isinstance(_first(items[""]), dict):
        for other, lists in level.lists.items():
            if other != name and [len(c) if isinstance(c, list) else 0 for c in lists] == sizes:
                parallel = (cell for cell in lists if isinstance(cell, list))
                items[singular(other)] = as_cells(chain.from_iterable(parallel))
    places = as_cells(chain.from_iterable(c if kind is dict else range(len(c)) for c in cells))
    inner = _level(source, name or level.name, items, places, is_keyed=kind is dict)
    return np.repeat(np.arange(len(cells)), sizes), inner


def _next_list(source: Source, levels: list[Level], wanted: str | None) -> str | None:
    level = levels[-1]
    names = [name for name in level.lists if not _OF_ONE_BODY.search(name.lower())][:_TRIED]
    outer = _roles(levels)
    is_located = _is_located([level])
    if not is_located and (chosen := [n for n in names if wanted in (n, n.rpartition(".")[2])]):
        return chosen[0]
    if not is_located and len(names) < 2:
        return names[0] if names else None
    merits = {}
    for name in names:
        trial = _trial(source, level, name, len(levels))
        roles = _roles(trial)
        timed, has_id = bool(roles & {"t", "frame"}), "id" in roles
        if not is_located or (_is_located(trial) and (timed or (has_id and "id" not in outer))):
            of_people = kind_of(name) in PEOPLE
            merits[name] = (_is_located(trial), timed + has_id, of_people)
    best = [name for name in merits if merits[name] == max(merits.values())]
    of_records = [name for name in best if _holds_records(_first(level.lists[name]))]
    if len(of_records) > 1 and merits[best[0]][0]:
        raise source.error(f"choose the list with --sheet, among {', '.join(of_records)}.")
    sizes = {n: sum(len(c) for c in level.lists[n] if isinstance(c, dict | list)) for n in best}
    return max(sizes, key=sizes.__getitem__, default=None)


def _holds_records(cell: Any) -> bool:
    """Other lists may be parallel ones, which are read together."""
    return isinstance(cell, dict) or (isinstance(cell, list) and isinstance(cell[0], dict))


def _trial(source: Source, level: Level, name: str, depth: int) -> list[Level]:
    """The levels below a list, by its first few items and the first way that leads to positions."""
    first = _first(level.lists[name])
    row = next(row for row, cell in enumerate(level.lists[name]) if cell is first)
    lists = {other: as_cells([_start(cells[row])]) for other, cells in level.lists.items()}
    _, inner = _opened(source, Level(level.name, {}, np.zeros(1), lists=lists), name, None)
    below: list[Level] = []
    if depth < _DEEPEST and not _is_located([inner]):
        for other in islice(inner.lists, 6):
            if _is_located(below := _trial(source, inner, other, depth + 2)):
                break
    return [inner, *below]


def _start(cell: Any) -> Any:
    if isinstance(cell, dict):
        return dict(islice(((key, item) for key, item in cell.items() if item), _TRIED))
    if isinstance(cell, list):  # Empty frames show nothing.
        return list(islice((item for item in cell if item not in ([], {})), _TRIED))
    return cell


def _headings(levels: list[Level]) -> list[str]:
    return [
        name for own in headings_of([(lv.name, list(lv.columns)) for lv in levels]) for name in own
    ]


def _roles(levels: list[Level]) -> set[str]:
    return set(candidates(_headings(levels)))


def _is_located(levels: list[Level]) -> bool:
    return has_position(_roles(levels)) or bool(person_columns(_headings(levels)))
