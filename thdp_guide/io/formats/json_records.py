"""JSON and JSON Lines: records of points, in the nestings that trackers and pandas write."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np

from thdp_guide.io.declared import take_system
from thdp_guide.io.formats.coco import coco_tracks
from thdp_guide.io.geography import declared_system
from thdp_guide.io.nesting import as_cells
from thdp_guide.io.options import ReadOptions
from thdp_guide.io.records import rows_from_records
from thdp_guide.io.rows import NoTracks, Rows
from thdp_guide.io.source import Source
from thdp_guide.support.arrays import Array

_BETWEEN = re.compile(r"(?:[\s,]|(?://|#|```).*)*+")  # one value and the next, with any comments
# Half of a surrogate pair is valid JSON, but no text that can be printed or saved.
_ESCAPES = re.compile(r"\\(?:\\|ud[89ab]\w\w\\ud[c-f]\w\w|(ud[89a-f]\w\w))", re.IGNORECASE)


def read_json(source: Source, options: ReadOptions) -> Rows:
    values = _values(source)
    document = values[0] if len(values) == 1 else values
    _refuse_walls(source, document)
    declared = _geojson_system(source, document)
    annotations, assumed = coco_tracks(source, document, options)
    records = annotations or _from_pandas(document)
    cells = as_cells(records if isinstance(records, list) else [records])
    rows = rows_from_records(source, {"": cells}, options)
    rows.assumed += assumed
    if declared:
        take_system(source, rows, *declared, options)
    return rows


def _values(source: Source) -> list[Any]:
    """One value, or several one after another, as on the lines of JSON Lines."""
    text = _ESCAPES.sub(lambda escape: "?" if escape[1] else escape[0], source.text)
    decoder, values, at = json.JSONDecoder(), [], 0
    try:
        while (at := _BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    except json.JSONDecodeError as error:
        is_cut = not re.search(r"[\]}]", text[error.pos :])
        fix = "Is the file cut short?" if is_cut else "Mend the line."
        problem = f"this is not valid JSON ({error.msg}, at character {error.colno}). {fix}"
        raise source.error(problem, error.lineno) from None
    except (ValueError, RecursionError):
        raise source.error("the JSON has too long a number, or is nested too deeply.") from None
    return values


def _refuse_walls(source: Source, document: Any) -> None:
    if not isinstance(document, dict):
        return
    features = document.get("features")
    shapes = [document, *(features[:1] if isinstance(features, list) else [])]
    shapes += [shape.get("geometry") for shape in shapes if isinstance(shape, dict)]
    kinds = {str(shape.get("type")) for shape in shapes if isinstance(shape, dict)}
    is_timed = re.search(r'"\w*([Tt]imes|[Tt]imestamps)"\s*:\s*\[', source.text[: 2**22])
    if kinds & {"Polygon", "MultiPolygon"} or ("LineString" in kinds and not is_timed):
        raise NoTracks(
            f"{source}: this is GeoJSON of areas or lines, which have no times. Give it as "
            "--geometry if they are walls, beside a recording."
        )


def _geojson_system(source: Source, document: Any) -> tuple[Array, Any] | None:
    """The points of GeoJSON with a `crs`, and that. It is taken out, as it is no part of a row."""
    whole = document if isinstance(document, dict) else {"features": document}
    features = whole.get("features", [whole])
    if not isinstance(features, list):
        return None
    features = [f for f in features if isinstance(f, dict) and isinstance(f.get("geometry"), dict)]
    shapes = [feature["geometry"] for feature in features]
    owners = [whole, *features, *shapes] if shapes else []
    systems = {str(crs): crs for owner in owners if (crs := owner.pop("crs", None))}
    if len(systems) > 1 and len({declared_system(s, str(source)) for s in systems.values()}) > 1:
        raise source.error("its features differ in their `crs`. Save all in one coordinate system.")
    if not systems:
        return None
    points = []
    for shape in shapes:
        with suppress(TypeError, ValueError, IndexError, OverflowError):  # The rows will say why.
            points.append(
                np.array(shape.get("coordinates"), float, ndmin=2)[:, [0, 1]].reshape(-1, 2)
            )
    return np.concatenate([np.empty((0, 2)), *points]), systems.popitem()[1]


def _from_pandas(document: Any) -> Any:
    """Records from what pandas writes with the `orient` "split" or "columns"."""
    if not isinstance(document, dict):
        return document
    header, rows = document.get("columns"), document.get("data")
    if _is_list_of(header, str) and _is_list_of(rows, list):
        records = [dict(zip(document["columns"], row, strict=False)) for row in document["data"]]
        return {**document, "columns": None, "index": None, "data": records}
    columns = list(document.values())
    if len(columns) > 2 and all(isinstance(cells, dict) and cells for cells in columns):
        same_rows = all(cells.keys() == columns[0].keys() for cells in columns)
        if (
            same_rows
            and all(map(str.isdecimal, columns[0]))
            and not any(map(str.isdecimal, document))
        ):
            return [{name: cells[row] for name, cells in document.items()} for row in columns[0]]
    return document


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)
