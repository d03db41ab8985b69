"""From nested records to rows: the lists are unfolded, and their keys become ids or frames."""

import re

import pandas as pd

from thdp_guide.io.columns import candidates, has_position, roles_given, unit_named
from thdp_guide.io.labels import are_classes
from thdp_guide.io.nested_names import headings_of
from thdp_guide.io.nesting import Columns, Level, unfold
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.rows import NoTracks, Rows
from thdp_guide.io.source import Source
from thdp_guide.io.tabular import rows_from_columns
from thdp_guide.support.arrays import Array

_OF_FRAMES = re.compile(r"frame|image|img|time|step", re.IGNORECASE)
_OF_PEOPLE = re.compile(r"track|traj|pe[rod]|agent|object|tag|\bid", re.IGNORECASE)


def rows_from_records(source: Source, columns: Columns, options: ReadOptions) -> Rows:
    levels = unfold(source, columns, options.sheet)
    headings = headings_of([(level.name, list(level.columns)) for level in levels])
    table = {
        heading: _series(cells)
        for level, own in zip(levels, headings, strict=True)
        for heading, cells in zip(own, level.columns.values(), strict=True)
    }
    if len(levels[-1].places) < 2 and not has_position(candidates(list(table))):
        raise NoTracks(f"{source}: it holds no list of records with positions. Give a recording.")
    assumed = _add_places(source, table, levels, options)
    rows = rows_from_columns(source, _with_unit(table), options)
    rows.assumed[:0] = assumed
    return rows


def _add_places(
    source: Source, table: dict[str, pd.Series], levels: list[Level], options: ReadOptions
) -> list[str]:
    """An object's keys, or the order of a list of lists, stand for a lacking id or time."""
    counters = [lv for lv in levels if lv.is_keyed or (lv is not levels[-1] and lv.places.any())]
    assumed, given = [], roles_given(options.columns)
    for number, level in enumerate(counters, start=1):
        places = _series(level.places).astype(str) if level.is_keyed else _series(level.places)
        found = {role: list(table)[at[0]] for role, at in candidates(list(table)).items()}
        ids, times = found.get("id"), found.get("t", found.get("frame"))
        lacks_id = ids is None and "id" not in given
        lacks_time = times is None and not given & {"t", "frame"}
        hint = f"{level.name} {places.iloc[0] if len(places) else ''}"
        if lacks_id and lacks_time:
            lacks_time = bool(_OF_FRAMES.search(hint))
            lacks_id = not lacks_time and bool(_OF_PEOPLE.search(hint))
        what = "The keys are" if level.is_keyed else "The places in the list are"
        if lacks_time and _tells_apart(places, table.get(ids or "")):
            table.update(_as_times(places))
            assumed.append(f"{what} taken as the time (--columns).")
        elif level.is_keyed and not lacks_id and are_classes(places.unique()[:100].tolist()):
            table["label"] = places
        elif lacks_id and _tells_apart(places, table.get(times or "")):
            table["id"] = places
            assumed.append(f"{what} taken as ids (--columns).")
        else:
            table[f"key{number}"] = places
            if level.is_keyed and ids and times and not _tells_apart(table[ids], table[times]):
                keys = ", ".join(places.unique()[:20])
                if places.nunique() > 1:
                    raise source.error(f"choose the list with --sheet, among {keys}.")
    return assumed


def _tells_apart(places: pd.Series, other: pd.Series | None) -> bool:
    """Whether the two could be id and time: pairs seldom come twice, and are not one to one."""
    if other is None:
        return True
    pairs = pd.DataFrame({"one": places.astype(str), "other": other.astype(str)})
    distinct = len(pairs.drop_duplicates())
    return distinct > 0.8 * len(pairs) and distinct > pairs.nunique().min()


def _as_times(places: pd.Series) -> dict[str, pd.Series]:
    """Keys such as "12" or "frame_0012.jpg" are frames, and others are times."""
    numbers = places.astype(str).str.extract(r"^\D*(\d{1,8})(?:\.[a-z]+)?$", expand=False)
    return {"frame": numbers} if numbers.notna().all() else {"t": places}


def _with_unit(table: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """A field such as "unit": "cm" goes into the headings of x and y."""
    names = list(table)
    for name in (name for name in names if re.fullmatch(r"(.*[._])?units?", name.lower())):
        stated = set(table[name].astype(str))
        unit = unit_named(stated.pop()) if len(stated) == 1 else None
        if unit in ("m", "cm", "mm", "ft", "px"):
            roles = candidates(names)
            axes = {names[at] for role in "xy" for at in roles.get(role, [])}
            return {f"{n} ({unit})" if n in axes else n: cells for n, cells in table.items()}
    return table


def _series(cells: Array) -> pd.Series:
    return pd.Series(cells, dtype=cells.dtype)
