"""A fitted scene as a layout's files, for the user to edit."""

import csv
import io
import logging
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import yaml
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.entrances import entrance_at
from thdp_guide.core.geometry import Geometry
from thdp_guide.core.plan import Plan
from thdp_guide.drawing.access import both_ends
from thdp_guide.drawing.sampler import CrowdSampler
from thdp_guide.drawing.targets import Parts
from thdp_guide.errors import ThdpGuideWarning
from thdp_guide.layouts.layout_file import VERSION
from thdp_guide.routes.routes import Routes
from thdp_guide.site.site import bounded_walls
from thdp_guide.site.wayfinding import Wayfinder, wayfinder
from thdp_guide.support import archive
from thdp_guide.support.arrays import Array
from thdp_guide.support.files import all_or_nothing
from thdp_guide.support.outputs import LAYOUT, write_output, writing

_LAYOUT, _TRIPS, _MODEL = "layout.yaml", "trips.csv", "learnt.thdp"
_TRIAL_PEOPLE = (10_000, 30_000)  # at least and at most, from whom the table is counted
_SQUARE, _LEAST_USE = 1.0, 0.02  # metres, and the share of all ends that makes a further entrance
_BUSY_SQUARE = 0.001  # of all ends
_TOLERANCE = 0.08  # of the root of a pair's people, by which its rows may run ahead or behind
_LULL = 20.0  # seconds in which nobody at all enters, and which no row may span
_ROUGHNESS = 0.15  # metres of an entrance's outline that are left out, so that it can be edited
_DECIMALS = 3


def write_layout(model: Parts, state: archive.State, sampler: CrowdSampler, folder: Path) -> Path:
    """`state` is the model's, to save beside the layout. Returns the layout's path."""
    people = sampler.size
    with warnings.catch_warnings(action="ignore", category=ThdpGuideWarning):
        plan = sampler.trial(int(np.clip(10 * people, *_TRIAL_PEOPLE)))
    scene = sampler.scene
    walls = Geometry(bounded_walls(model.site).area, scene.geometry.obstacles)
    finder = wayfinder(walls, scene.engine.radius)
    entrances, ends = _entrances(model, plan, finder)
    content: dict[str, Any] = {"version": VERSION, "name": scene.name, "credit": scene.credit}
    content["geometry"] = {"area": _wkt(walls.area), "obstacles": list(map(_wkt, walls.obstacles))}
    content["entrances"] = {name: _wkt(shape) for name, shape in entrances.items()}
    content |= {"trips": _TRIPS, "behaviour": {"like": _MODEL}}
    content["routes"] = _MODEL * isinstance(model.routes, Routes)
    content["engine"] = model.site.scene.engine.model_dump(exclude_unset=True)
    if scene.clock != "elapsed":
        logging.getLogger("thdp_guide").info("The trips' times count from the first entry.")
        plan = replace(plan, entry_time=plan.entry_time - plan.entry_time[0])
    table = io.StringIO()
    rows = _rows(plan, ends, entrances, finder, people / (len(plan) + plan.unreachable))
    csv.writer(table, lineterminator="\n").writerows(
        [("from", "to", "start", "end", "people"), *rows]
    )
    with all_or_nothing(folder):
        if picture := scene.background:
            name = "background.png" if picture.image.startswith(b"\x89PNG") else "background.jpg"
            placed = {"homography": picture.to_world.tolist(), "homography_order": "column-row"}
            content["background"] = {"image": name, **placed}
            with writing(folder / name, LAYOUT) as draft:
                draft.write_bytes(picture.image)
        filled = {key: value for key, value in content.items() if value}
        text = yaml.safe_dump(filled, sort_keys=False, allow_unicode=True, width=100)
        write_output(folder / _LAYOUT, LAYOUT, text)
        write_output(folder / _TRIPS, LAYOUT, table.getvalue())
        archive.save(folder / _MODEL, "model", state)
    return folder / _LAYOUT


def _entrances(
    model: Parts, plan: Plan, finder: Wayfinder
) -> tuple[dict[str, BaseGeometry], Array]:
    """The model's, and any other place where many start or end; and each agent's two, by index."""
    ends, known = both_ends(plan).reshape(-1, 2), model.site.entrances
    entrance = entrance_at(known, ends) - 1
    shapes = [one.outline.simplify(_ROUGHNESS) for one in known]
    elsewhere = ends[entrance < 0]
    squares, counts = np.unique(np.floor(elsewhere / _SQUARE), axis=0, return_counts=True)
    squares = squares[counts >= min(_BUSY_SQUARE * len(ends), counts.max(initial=0))] * _SQUARE
    busy = shapely.union_all(shapely.box(*squares.T, *(squares + _SQUARE).T))
    for part in shapely.get_parts(busy):
        if not known or shapely.contains_xy(part, elsewhere).sum() >= _LEAST_USE * len(ends):
            shapes.append(part.simplify(0))
    usable = np.flatnonzero([bool(finder.parts_of(shape)) for shape in shapes])
    loose = ~np.isin(entrance, usable)
    nearest = shapely.STRtree(np.array(shapes)[usable]).nearest(shapely.points(ends[loose]))
    entrance[loose] = usable[nearest]
    named = {str(index + 1): shapes[index] for index in usable}
    return named, np.searchsorted(usable, entrance).reshape(-1, 2)


def _rows(
    plan: Plan, ends: Array, entrances: dict[str, BaseGeometry], finder: Wayfinder, weight: float
) -> Iterator[tuple[str, str, int, int, int]]:
    """Each agent counts for `weight` people. A row is a stretch in which a pair's rate is steady.

    The stretches come from simplifying its count over time, by Douglas and Peucker's method.
    """
    names, rooms = list(entrances), [finder.parts_of(one).keys() for one in entrances.values()]
    spell = np.cumsum(np.diff(plan.entry_time, prepend=plan.entry_time[0]) > _LULL)
    kinds, kind = np.unique(np.c_[ends, spell], axis=0, return_inverse=True)
    before = 0.0
    for number, (origin, exit_, _) in enumerate(kinds):
        if not rooms[origin] & rooms[exit_]:
            continue
        times = plan.entry_time[kind == number]
        seconds, counts = np.unique(np.floor(times), return_counts=True)
        counts = before + weight * np.r_[0, np.cumsum(counts)]
        curve = np.c_[np.c_[seconds, seconds + 1].ravel(), np.c_[counts[:-1], counts[1:]].ravel()]
        stretch = (len(times), 1)  # With time drawn out, only the error in the count matters.
        tolerance = max(_TOLERANCE * np.sqrt(weight * len(times)), 0.5)
        line = shapely.linestrings(curve * stretch).simplify(tolerance, preserve_topology=False)
        t, total = (shapely.get_coordinates(line) / stretch).round().astype(np.int64).T.tolist()
        for start, end, people in zip(t, t[1:], np.diff(total).tolist(), strict=False):
            if people:
                yield names[origin], names[exit_], start, end, people
        before = counts[-1]


def _wkt(shape: BaseGeometry | None) -> str:
    return str(shapely.to_wkt(shape, _DECIMALS))
