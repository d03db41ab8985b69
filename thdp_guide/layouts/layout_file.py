"""The layout file: a floor with its places and zones, a table of trips and a behaviour."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import shapely
from pydantic import Field
from shapely.geometry.base import BaseGeometry

from thdp_guide.behaviour.behaviour import Behaviour, at_speed
from thdp_guide.core.geometry import Geometry
from thdp_guide.core.scene import Scene
from thdp_guide.core.settings import Settings
from thdp_guide.drawing.targets import Parts
from thdp_guide.errors import InputError, warn
from thdp_guide.io.floors.listed import listed_shape
from thdp_guide.io.floors.reading import FloorPlan
from thdp_guide.io.floors.sketch import repaired, rounded
from thdp_guide.io.placing import Placing
from thdp_guide.io.scene_file import PlaceContent, PlaceFile
from thdp_guide.io.yaml_file import Keys
from thdp_guide.layouts.building import (
    check_places,
    drawn_site,
    plan_places,
    with_depth,
    with_trips,
)
from thdp_guide.layouts.learnt import learnt_itineraries
from thdp_guide.layouts.listed_rules import ListedStop, ListedZone, listed_rules
from thdp_guide.layouts.listed_trips import listed_trips
from thdp_guide.layouts.trips import PlaceNames, plain
from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.routes.routes import Routes
from thdp_guide.site.site import Site

VERSION = 1
_LONGEST_NAME = 100


class _Manner(Settings):
    like: str | None = None
    speed: Annotated[float, Field(ge=0.1, le=5, strict=True)] | None = None
    in_company: Annotated[float, Field(ge=0, le=1, strict=True)] | None = None
    pause_rate: Annotated[float, Field(ge=0, le=60, strict=True)] | None = None


class _LayoutContent(PlaceContent):
    version: int = VERSION
    entrances: dict[str, Any] = Field(default_factory=dict)
    areas: dict[str, Any] = Field(default_factory=dict)
    stops: dict[str, ListedStop] = Field(default_factory=dict)
    zones: dict[str, ListedZone] = Field(default_factory=dict)
    trips: Any
    behaviour: _Manner = _Manner()
    routes: str | None = None


class LayoutFile(PlaceFile):
    """Paths start from its folder. `load` reads a model that it names.

    Attributes:
        changes: What was done to its floor plan, once `site` has been read.
    """

    schema = _LayoutContent
    content: _LayoutContent

    def __init__(self, path: Path, load: Callable[[Path], Parts]) -> None:
        super().__init__(path)
        self._load, self._models = load, dict[Path, Parts]()
        self.changes = list[str]()

    @cached_property
    def site(self) -> Site:
        """Unchecked, so that a picture of it can show what is wrong."""
        content, learnt, taken = self.content, self._learnt(), set[str]()
        drawn = {
            (key, self._name(key, name, taken)): listed_shape(value, self._file.error, [key, name])
            for key in ("entrances", "areas")
            for name, value in getattr(content, key).items()
        }
        middles = shapely.get_coordinates(shapely.centroid(list(drawn.values())))
        placing = Placing.of(middles, learnt.site.projection if learnt else None)
        plan = self.floor_plan(placing) or FloorPlan(Geometry())
        self.changes = plan.changes
        for line in plan.changes:
            logging.getLogger("thdp_guide").info("%s: %s", self.path.name, line)
        places = {
            key: {name: shape for name, shape in found.items() if plain(name) not in taken}
            for key, found in zip(("entrances", "areas"), plan_places(plan), strict=True)
        }
        for (key, name), shape in drawn.items():
            places[key][name] = self._placed(key, name, shape, placing)
        if not places["entrances"]:
            raise self._file.error(["entrances"], "entrances is missing. Name at least one.")
        stops, zones = (self._rules(key, taken, placing) for key in ("stops", "zones"))
        scene = Scene(
            name=content.name or self._own_name(),
            geometry=replace(plan.geometry, zones=zones),
            stops=stops,
            background=self.background(None) or plan.picture,
            credit=content.credit,
            crowd=content.crowd,
            engine=content.engine,
        )
        site = drawn_site(
            scene, places["entrances"], places["areas"], learnt.site if learnt else None
        )
        return replace(site, projection=placing.grid.name if placing.grid else None)

    def parts(self) -> dict[str, Any]:
        """Fields of `Model`."""
        site, behaviour, learnt = self.site, self._behaviour(), self._learnt()

        def at_place(name: str, message: str) -> InputError:
            keys = (key for key in ("areas", "stops", "zones") if name in vars(self.content)[key])
            return self._file.error([next(keys, "entrances"), name], message)

        check_places(site, behaviour, at_place)
        names = PlaceNames((one.name for one in site.entrances), site.areas, site.scene.stops)
        trips = listed_trips(self.content.trips, names, self._file.error, self._path_at, ["trips"])
        routes = Itineraries()
        if learnt and isinstance(learnt.routes, Routes):
            routes = learnt_itineraries(site, learnt.routes, learnt.demand)
        together = sum(trip.people for trip in trips if trip.people > 1)
        possible = together / sum(trip.people for trip in trips)
        if (self.content.behaviour.in_company or 0) > possible:
            warn(
                f"{self.path}: companions come from one row of the trips, so at most "
                f"{possible:.0%} can be in company. Join rows of one person."
            )
        return {**with_trips(site, behaviour, trips, routes), "behaviour": behaviour}

    def _own_name(self) -> str:
        path = self.path.absolute()
        return path.parent.name if path.stem == "layout" and path.parent.name else path.stem

    def _name(self, key: str, name: str, taken: set[str]) -> str:
        problem = ""
        if not 0 < len(name.strip()) <= _LONGEST_NAME or not name.isprintable():
            problem = f"a name needs 1 to {_LONGEST_NAME} characters that can be printed."
        elif {"|", ">"} & set(name):
            problem = "a name cannot have | or >, which join names in the trips."
        elif plain(name) in taken:
            problem = f"two places are called {name!r}, and case does not count."
        if problem:
            raise self._file.error([key, name], f"{problem} Rename it.")
        taken.add(plain(name))
        return name.strip()

    def _placed(self, key: str, name: str, shape: BaseGeometry, placing: Placing) -> BaseGeometry:
        try:
            shape = repaired(rounded(placing.shape(shape)))
            if not shape.area and key == "areas":
                raise InputError(f"the area {name!r} is a line. Give a polygon.")
        except InputError as error:
            raise self._file.error([key, name], str(error)) from None
        return with_depth(shape)

    def _rules(self, key: str, taken: set[str], placing: Placing) -> tuple[Any, ...]:
        listed = getattr(self.content, key)
        named = {name: (self._name(key, name, taken), one) for name, one in listed.items()}
        return listed_rules(named, key, placing, self._file.error)

    def _behaviour(self) -> Behaviour:
        given, behaviour = self.content.behaviour, Behaviour.built_in()
        if given.like is not None:
            behaviour = self._model(given.like, ["behaviour", "like"]).behaviour
            if not behaviour.time_gap and "time_gap" not in self.content.engine.model_fields_set:
                warn(
                    f"{self.path}: in the behaviour of {given.like}, a crowd slows nobody. For "
                    "questions of capacity, leave out `like`."
                )
        own = given.model_dump(include={"in_company", "pause_rate"}, exclude_none=True)
        behaviour = replace(behaviour, **own)
        return behaviour if given.speed is None else at_speed(behaviour, given.speed)

    def _learnt(self) -> Parts | None:
        if self.content.routes is None:
            return None
        model = self._model(self.content.routes, ["routes"])
        if not isinstance(model.routes, Routes):
            message = "routes must name a model that was fitted with the default preset."
            raise self._file.error(["routes"], message)
        return model

    def _model(self, name: str, keys: Keys) -> Parts:
        path = self._path_at(name, keys)
        if path not in self._models:
            try:
                self._models[path] = self._load(path)
            except InputError as error:
                raise self._file.error(keys, str(error)) from None
        return self._models[path]

    def _path_at(self, name: str, keys: Keys) -> Path:
        first, *others = self._find(name, keys)
        if others:
            raise self._file.error(keys, f"{name} stands for several files. Name one.")
        return first
