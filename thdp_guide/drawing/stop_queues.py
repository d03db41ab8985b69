"""The lines of a layout's queues, which depend on where its people come from."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import shapely

from thdp_guide.core.stops import Stop
from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.site.queue_lines import grown_lines, headings_from, kept_right
from thdp_guide.site.reach import Reach
from thdp_guide.site.site import Site
from thdp_guide.site.wayfinding import Wayfinder
from thdp_guide.support.arrays import Array

_OFF_ENTRANCES = 2.5  # metres
_APPROACH = 2.0  # metres before a stop, which show the side that a way comes from


def with_queues(site: Site, routes: Itineraries, people: Array, finder: Wayfinder) -> list[Stop]:
    """The site's stops. A line that the layout draws ends at any new obstacle on it."""
    reach, sources = Reach(site, finder), defaultdict[str, Counter[str]](Counter)
    for origin, via, count in zip(routes.origins, routes.via, people, strict=True):
        for before, choice in zip(((origin,), *via), via, strict=False):
            for name in choice:
                sources[name].update({one: count for one in before if reach.leads(one, name)})
    used = [stop for stop in site.scene.stops if stop.serves_one and sources[stop.name]]
    lines = {one.name: [_on_floor(line, finder) for line in one.queues] for one in used}
    places = np.array([reach.point(stop.name) @ [1, 1j] for stop in used])
    seeds = []
    for number, stop in enumerate(used):
        if not stop.queues:
            origins = np.array([reach.point(one) for one, _ in sources[stop.name].most_common()])
            ways = finder.shortest(origins, np.tile(reach.point(stop.name), (len(origins), 1)))
            near = ways.at(np.arange(len(origins)), 1 - _APPROACH / (ways.length + 1e-9))
            for heading in headings_from(finder, places, number, near @ [1, 1j] - places[number]):
                seeds.append((stop.name, places[number], heading, origins[0] @ [1, 1j]))
    if seeds:
        names, starts, headings, sides = map(np.array, zip(*seeds, strict=True))
        busy = [one.outline.buffer(_OFF_ENTRANCES) for one in site.entrances]
        heads = shapely.multipoints([reach.point(stop.name) for stop in used])
        busy += [one.at for one in site.scene.stops if one.at.area and one.at.disjoint(heads)]
        drawn = [shapely.segmentize(line, 0.5) for one in used for line in one.queues]
        grown = grown_lines(
            finder,
            starts,
            headings,
            sides,
            shapely.union_all(busy),
            shapely.get_coordinates(drawn) @ [1, 1j],
        )
        for name in set(names):
            lines[name] = kept_right(finder, [grown[k] for k in np.flatnonzero(names == name)])
    return [
        replace(stop, queues=tuple(map(shapely.LineString, lines.get(stop.name, ()))))
        for stop in site.scene.stops
    ]


def _on_floor(line: shapely.LineString, finder: Wayfinder) -> Array:
    points = finder.rooms.fitted(shapely.get_coordinates(line.segmentize(0.5)))
    clear = np.r_[True, finder.graph.is_clear(points[:-1], points[1:]), False].argmin()
    return points[:clear] if clear > 1 else points[[0, 0]]
