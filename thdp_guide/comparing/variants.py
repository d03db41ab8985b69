"""The model of a scenario that has another layout, other walls or other trips."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from thdp_guide.core.geometry import Geometry
from thdp_guide.errors import InputError
from thdp_guide.io.floors.reading import read_floor
from thdp_guide.io.placing import Placing
from thdp_guide.layouts.building import (
    check_places,
    drawn_site,
    finder_for,
    way_problem,
    with_trips,
)
from thdp_guide.layouts.learnt import learnt_itineraries
from thdp_guide.layouts.listed_trips import listed_trips
from thdp_guide.layouts.trips import PlaceNames
from thdp_guide.model import Model
from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.routes.routes import Routes
from thdp_guide.site.site import bounded_walls, places_of
from thdp_guide.site.walkable import Ground


def other_layout(given: Any) -> Model:
    if isinstance(given, str | os.PathLike):
        return Model.load(given)
    if not isinstance(given, Model):
        raise InputError("layout must name a layout's file, such as `layout: plan-b.yaml`.")
    return given


def other_walls(model: Model, given: Any) -> Model:
    """An outer wall that is not given stays as it is."""
    site, routes, behaviour = model.site, model.routes, model.behaviour
    was, walls = bounded_walls(site), _walls(model, given)
    walls = Geometry(was.area if walls.area is None else walls.area, walls.obstacles, was.zones)
    changed = replace(
        site,
        scene=replace(site.scene, geometry=walls),
        ground=Ground.all_over(walls.area),
        recorded=site.recorded if isinstance(routes, Itineraries) else site.recorded or site,
    )
    before = finder_for(replace(site, scene=replace(site.scene, geometry=was)), behaviour)
    usable = [one for one in site.entrances if before.parts_of(one.outline)]
    check_places(replace(changed, entrances=usable), behaviour, lambda _, text: InputError(text))
    return replace(model, site=changed)


def check_ways(model: Model) -> None:
    """That a layout's trips can still be made. A fitted crowd takes other ways instead."""
    if isinstance(routes := model.routes, Itineraries):
        for journey in zip(routes.origins, routes.via, routes.exits, strict=True):
            if problem := way_problem(model.site, model.behaviour, journey):
                raise InputError(problem)


def other_trips(model: Model, given: Any) -> Model:
    """In a fitted scene, they go between the numbered entrances."""
    site, routes = model.site, model.routes
    if not isinstance(routes, Itineraries):
        scene = replace(site.scene, geometry=bounded_walls(site))
        site = drawn_site(scene, places_of(site), {}, site.recorded or site)
        learnt = isinstance(routes, Routes) and learnt_itineraries(site, routes, model.demand)
        routes = learnt or Itineraries()
    names = PlaceNames((one.name for one in site.entrances), site.areas, site.scene.stops)
    trips = listed_trips(
        given, names, lambda _, text: InputError(text), lambda name, _: Path(name), []
    )
    return Model(**with_trips(site, model.behaviour, trips, routes), behaviour=model.behaviour)


def _walls(model: Model, given: Any) -> Geometry:
    if not (
        isinstance(given, str | os.PathLike | Geometry) or (isinstance(given, Mapping) and given)
    ):
        raise InputError("geometry must name a file of walls, or hold `area`, `obstacles` or both.")
    if isinstance(given, Mapping) and "file" not in given:
        listed = given.get("obstacles", model.scene.geometry.obstacles)
        given = {**given, "obstacles": listed if isinstance(listed, list | tuple) else [listed]}
    site = model.site
    places = np.array([one.position for one in site.entrances] or site.ground.corners)
    return read_floor(given, Placing.of(places, site.projection)).geometry
