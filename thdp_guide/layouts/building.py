"""A model's site, demand, routes and flows, from named places and the trips between them."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.behaviour.behaviour import Behaviour, engine_settings, median_speed
from thdp_guide.core.entrances import Entrance
from thdp_guide.core.flows import Flow
from thdp_guide.core.scene import Scene
from thdp_guide.demand.table import table_demand
from thdp_guide.drawing.waiting import check_room
from thdp_guide.errors import InputError
from thdp_guide.io.floors.reading import FloorPlan
from thdp_guide.layouts.trips import Trip
from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.site.site import Site, places_of
from thdp_guide.site.walkable import Ground
from thdp_guide.site.wayfinding import Wayfinder, wayfinder
from thdp_guide.support.limits import MAX_FLOWS, check_limit

_SURROUNDINGS = 10.0  # metres of floor round a layout that has no outer wall
_LINE_DEPTH = 0.5  # metres to each side of an entrance that is drawn as a line


def with_depth(place: BaseGeometry, depth: float = _LINE_DEPTH) -> BaseGeometry:
    return place.buffer(0) if place.area else place.buffer(depth, cap_style="flat")


def plan_places(plan: FloorPlan) -> list[dict[str, BaseGeometry]]:
    """The entrances and the areas that the plan's own file marks."""
    return [
        {name: with_depth(shape) for name, shape in places.items()}
        for places in (plan.entrances, plan.areas)
    ]


def drawn_site(
    scene: Scene,
    entrances: Mapping[str, BaseGeometry],
    areas: Mapping[str, BaseGeometry],
    recorded: Site | None,
) -> Site:
    walls = scene.geometry
    if walls.area is None:
        bounds = shapely.total_bounds([*entrances.values(), *areas.values(), *walls.obstacles])
        around = shapely.box(*bounds + _SURROUNDINGS * np.array([-1, -1, 1, 1]))
        walls = replace(walls, area=around)
    listed = [
        Entrance(
            number=number, name=name, outline=shape, position=_middle(shape), entering=0, leaving=0
        )
        for number, (name, shape) in enumerate(entrances.items(), 1)
    ]
    return Site(
        scene=replace(scene, geometry=walls),
        ground=Ground.all_over(walls.area),
        entrances=listed,
        projection=recorded.projection if recorded else None,
        areas=dict(areas),
        recorded=recorded,
    )


def check_places(site: Site, behaviour: Behaviour, blame: Callable[[str, str], InputError]) -> None:
    """That a body fits in each. `blame` is given the place's name and the message."""
    finder, floor = finder_for(site, behaviour), site.scene.geometry.free_space(())
    for name, shape in places_of(site).items():
        if not finder.parts_of(shape):
            kind = "area" if name in site.areas else "entrance"
            fault = "has no room for a person" if (shape & floor).area else "lies in a wall"
            left, bottom, right, top = site.scene.geometry.area.bounds  # type: ignore[union-attr]
            raise blame(
                name,
                f"the {kind} {name!r} at {_where(shape)} {fault}. Draw it on the floor, at least "
                f"{2 * finder.rooms.clearance:.1f} m deep. The floor reaches from ({left:g}, "
                f"{bottom:g}) to ({right:g}, {top:g}), in metres.",
            )


def way_problem(site: Site, behaviour: Behaviour, origin: str, exits: Sequence[str]) -> str:
    """Why people cannot make this trip, or nothing."""
    places, finder = places_of(site), finder_for(site, behaviour)
    rooms = set().union(*(finder.parts_of(places[name]) for name in exits))
    stranded = finder.cut_off(places[origin], rooms) if origin in site.areas else None
    if not rooms & finder.parts_of(places[origin]).keys():
        stranded = places[origin]
    if stranded is None:
        return ""
    goals = " or ".join(f"{name!r} at {_where(places[name])}" for name in exits)
    return (
        f"there is no way from {origin!r} at {_where(stranded)} to {goals}. Leave a gap of over "
        f"{2 * finder.rooms.clearance:.2f} m in the walls between them."
    )


def with_trips(
    site: Site, behaviour: Behaviour, trips: Sequence[Trip], learnt: Itineraries
) -> dict[str, Any]:
    """Fields of `Model`. Some trip must have people. Of `learnt`, only the learnt routes count."""
    trips = [trip for trip in trips if trip.people]
    people = _checked_people(site, behaviour, trips)
    pairs = {pair: flow for flow, (pair, _) in enumerate(people.most_common())}
    places, speed, total = places_of(site), median_speed(behaviour), people.total()
    flows = [
        Flow(
            number=pairs[origin, exits] + 1,
            people=count,
            share=count / total,
            start=_middle(places[origin]),
            goal=_middle(places[exits[0]]),
            speed=speed,
        )
        for (origin, exits), count in people.most_common()
    ]
    apart = [np.hypot(*np.subtract(flow.goal, flow.start)) for flow in flows]
    stay = max(round(float(np.average(apart, weights=[flow.share for flow in flows])) / speed), 1)
    rows = [(pairs[trip.origin, trip.exits], trip.start, trip.end, trip.people) for trip in trips]
    origins, exits = zip(*pairs, strict=True)
    entering, leaving = Counter[str](), Counter[tuple[str, ...]]()
    for (origin, ends), count in people.items():
        entering[origin] += count
        leaving[ends] += count
    entrances = [
        replace(one, entering=entering[one.label], leaving=leaving[one.label,])
        for one in site.entrances
    ]
    return {
        "site": replace(site, entrances=entrances),
        "demand": table_demand(np.array(rows, float), np.isin(origins, list(site.areas)), stay),
        "routes": replace(learnt, origins=origins, exits=exits),
        "flows": flows,
    }


def _checked_people(
    site: Site, behaviour: Behaviour, trips: Sequence[Trip]
) -> Counter[tuple[str, tuple[str, ...]]]:
    """By origin and exits."""
    floor = site.scene.geometry.free_space(())
    settings = engine_settings(behaviour, site.scene.engine)
    areas = {name: shape & floor for name, shape in site.areas.items()}
    people, standing = Counter[tuple[str, tuple[str, ...]]](), Counter[str]()
    for trip in trips:
        new = (trip.origin, trip.exits) not in people
        people[trip.origin, trip.exits] += trip.people
        standing[trip.origin] += trip.people
        try:
            check_limit(len(people), MAX_FLOWS, "pairs of origin and exit", "Join some entrances.")
            if new and (problem := way_problem(site, behaviour, trip.origin, trip.exits)):
                raise InputError(problem)
            if trip.origin in areas:
                check_room(trip.origin, areas[trip.origin], standing[trip.origin], settings)
        except InputError as error:
            raise trip.blame(str(error)) from None
    return people


def finder_for(site: Site, behaviour: Behaviour) -> Wayfinder:
    return wayfinder(site.scene.geometry, engine_settings(behaviour, site.scene.engine).radius)


def _middle(shape: BaseGeometry) -> tuple[float, float]:
    return shape.centroid.x, shape.centroid.y


def _where(shape: BaseGeometry) -> str:
    return "({:.1f}, {:.1f})".format(*_middle(shape))
