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
from thdp_guide.core.stops import Via
from thdp_guide.demand.table import table_demand
from thdp_guide.drawing.waiting import check_room
from thdp_guide.errors import InputError
from thdp_guide.io.floors.reading import FloorPlan
from thdp_guide.layouts.trips import Trip
from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.site.reach import Reach
from thdp_guide.site.site import Site, places_of
from thdp_guide.site.walkable import Ground
from thdp_guide.site.wayfinding import Wayfinder, wayfinder
from thdp_guide.support.limits import MAX_FLOWS, check_limit

Journey = tuple[str, Via, tuple[str, ...]]
"""An origin, stops and exits."""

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
    finder, walls = finder_for(site, behaviour), site.scene.geometry
    reach, floor = Reach(site, finder), walls.free_space(())
    places = [("area" if n in site.areas else "entrance", n, s) for n, s in places_of(site).items()]
    places += [("stop", stop.name, stop.at) for stop in site.scene.stops]
    places += [("zone", zone.name, zone.shape) for zone in walls.zones]
    for kind, name, shape in places:
        if not (finder.parts_of(shape) if kind == "zone" else reach.parts(name)):
            fault = "has no room for a person" if (shape & floor).area else "lies in a wall"
            left, bottom, right, top = walls.area.bounds  # type: ignore[union-attr]
            raise blame(
                name,
                f"the {kind} {name!r} at {_where(shape)} {fault}. Draw it on the floor, at least "
                f"{2 * finder.rooms.clearance:.1f} m deep. The floor reaches from ({left:g}, "
                f"{bottom:g}) to ({right:g}, {top:g}), in metres.",
            )
    for stop in site.scene.stops:
        if any((line - floor - stop.at.buffer(_LINE_DEPTH)).length for line in stop.queues):
            raise blame(
                stop.name, f"the queue of {stop.name!r} meets a wall. Draw it on the floor."
            )


def way_problem(site: Site, behaviour: Behaviour, journey: Journey) -> str:
    """Why people cannot make this trip, or nothing."""
    (origin, via, exits), finder = journey, finder_for(site, behaviour)
    reach, reached = Reach(site, finder), [origin]
    for choice in (*via, exits):
        before, shape = reached, reach.places[reached[0]]
        reached = [name for name in choice if any(reach.leads(one, name) for one in before)]
        rooms = set().union(*map(reach.parts, choice))
        stranded = finder.cut_off(shape, rooms) if before[0] in site.areas else None
        if stranded is None and reached:
            continue
        goals = " or ".join(f"{name!r} at {_where(reach.places[name])}" for name in choice)
        fix = f"Leave a gap of over {2 * finder.rooms.clearance:.2f} m in the walls between them."
        if not reached and rooms & reach.parts(before[0]).keys():
            fix = "A one-way zone bars it: turn that round, or open another way."
        where = _where(stranded if reached else shape)
        return f"there is no way from {before[0]!r} at {where} to {goals}. {fix}"
    return ""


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
            number=pairs[origin, via, exits] + 1,
            people=count,
            share=count / total,
            start=_middle(places[origin]),
            goal=_middle(places[exits[0]]),
            speed=speed,
        )
        for (origin, via, exits), count in people.most_common()
    ]
    apart = [np.hypot(*np.subtract(flow.goal, flow.start)) for flow in flows]
    stay = max(round(float(np.average(apart, weights=[flow.share for flow in flows])) / speed), 1)
    rows = [(pairs[trip[:3]], trip.start, trip.end, trip.people) for trip in trips]
    origins, vias, exits = zip(*pairs, strict=True)
    entering, leaving = Counter[str](), Counter[tuple[str, ...]]()
    for (origin, _, ends), count in people.items():
        entering[origin] += count
        leaving[ends] += count
    entrances = [
        replace(one, entering=entering[one.label], leaving=leaving[one.label,])
        for one in site.entrances
    ]
    return {
        "site": replace(site, entrances=entrances),
        "demand": table_demand(np.array(rows, float), np.isin(origins, list(site.areas)), stay),
        "routes": replace(learnt, origins=origins, via=vias, exits=exits),
        "flows": flows,
    }


def _checked_people(site: Site, behaviour: Behaviour, trips: Sequence[Trip]) -> Counter[Journey]:
    floor = site.scene.geometry.free_space(())
    settings = engine_settings(behaviour, site.scene.engine)
    areas = {name: shape & floor for name, shape in site.areas.items()}
    people, standing = Counter[Journey](), Counter[str]()
    for trip in trips:
        new = trip[:3] not in people
        people[trip[:3]] += trip.people
        standing[trip.origin] += trip.people
        try:
            check_limit(len(people), MAX_FLOWS, "pairs of origin and exit", "Join some entrances.")
            if new and (problem := way_problem(site, behaviour, trip[:3])):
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
