"""A layout's itineraries, once entrances are closed or obstacles are added."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.site.site import Site, places_of
from thdp_guide.site.wayfinding import Wayfinder
from thdp_guide.support.arrays import Array


class Reopened(NamedTuple):
    """`choices` and `has_way` are by flow. `remarks` say who goes elsewhere, or cannot go."""

    routes: Itineraries
    choices: tuple[tuple[str, ...], ...]
    has_way: Array
    remarks: list[str]


def reopened(
    routes: Itineraries, site: Site, closed: Collection[int], finder: Wayfinder
) -> Reopened:
    """People keep to those of their entrances that will still do, or take the nearest that will.

    Whoever has lost all their exits may choose any other, if that one has a queue.
    """
    places, entrances = places_of(site), [one.label for one in site.entrances]
    rooms = {name: set(finder.parts_of(shape)) for name, shape in places.items()}
    rooms |= {one.label: set() for one in site.entrances if one.number in closed}

    def nearest(name: str, within: set[int], taken: Collection[str]) -> list[str]:
        others = [other for other in entrances if rooms[other] & within and other not in taken]
        return sorted(others, key=lambda other: places[other].distance(places[name]))

    origins, exits, choices, remarks = [], [], [], []
    for wanted, allowed in zip(routes.origins, routes.exits, strict=True):
        origin = wanted
        if not rooms[wanted] and wanted in entrances:
            within = set().union(*(rooms[name] for name in allowed)) or set().union(*rooms.values())
            origin, *_ = nearest(wanted, within, allowed) or [wanted]
        usable = [name for name in allowed if rooms[name] & rooms[origin]]
        choices.append(tuple(usable or nearest(allowed[0], rooms[origin], [origin])))
        instead = usable or list(choices[-1][:1])
        if not instead:
            remarks.append(
                f"No way is left from {wanted!r} to {allowed[0]!r}: its people are left out."
            )
        elif origin != wanted:
            remarks.append(f"Nobody can come in by {wanted!r}, so its people use {origin!r}.")
        if instead and not usable:
            remarks.append(f"Those who cannot leave by {allowed[0]!r} use {instead[0]!r}.")
        if instead and origin in site.areas:
            served = set().union(*(rooms[name] for name in instead))
            if finder.cut_off(places[origin], served) is not None:
                remarks.append(
                    f"A part of {origin!r} has no way out, so its people stand in the rest."
                )
        origins.append(origin)
        exits.append(tuple(instead))
    changed = replace(routes, origins=tuple(origins), exits=tuple(exits))
    has_way = np.array([bool(one) for one in exits])
    return Reopened(changed, tuple(choices), has_way, list(dict.fromkeys(remarks)))
