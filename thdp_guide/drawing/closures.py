"""A layout's itineraries, once entrances or stops are closed or obstacles are added."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from thdp_guide.routes.itineraries import Itineraries
from thdp_guide.site.reach import Reach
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
    routes: Itineraries, site: Site, closed: Collection[str], finder: Wayfinder
) -> Reopened:
    """People keep to those of their entrances that will still do, or take the nearest that will.

    Whoever has lost all their exits may choose any other, if that one has a queue. Nothing stands
    in for a stop.
    """
    places, entrances = places_of(site), [one.label for one in site.entrances]
    reach = Reach(site, finder)

    def is_open(name: str) -> bool:
        return name not in closed and bool(reach.parts(name))

    def reached(before: Iterable[str], names: Iterable[str]) -> tuple[str, ...]:
        starts = list(filter(is_open, before))
        return tuple(
            name for name in filter(is_open, names) if any(reach.leads(one, name) for one in starts)
        )

    def nearest(name: str, taken: Collection[str]) -> list[str]:
        others = [other for other in entrances if is_open(other) and other not in taken]
        return sorted(others, key=lambda other: places[other].distance(places[name]))

    origins, vias, exits, choices, remarks = [], [], [], [], []
    for wanted, via, allowed in zip(routes.origins, routes.via, routes.exits, strict=True):
        origin, aims = wanted, (*via, allowed)[0]
        if not is_open(wanted) and wanted in entrances:
            others, has_aim = nearest(wanted, allowed), any(map(is_open, aims))
            origin = next((one for one in others if reached([one], aims) or not has_aim), wanted)
        stages: list[tuple[str, ...]] = [(origin,)]
        for choice in via:
            stages.append(reached(stages[-1], choice))
        usable = reached(stages[-1], allowed)
        choices.append(usable or reached(stages[-1], nearest(allowed[0], [origin])))
        instead = usable or choices[-1][:1]
        if not instead:
            aim = via[stages.index(()) - 1] if () in stages else allowed
            remarks.append(
                f"No way is left from {wanted!r} to {aim[0]!r}: its people are left out."
            )
        elif origin != wanted:
            remarks.append(f"Nobody can come in by {wanted!r}, so its people use {origin!r}.")
        if instead and not usable:
            remarks.append(f"Those who cannot leave by {allowed[0]!r} use {instead[0]!r}.")
        if instead and origin in site.areas:
            served = set().union(*map(reach.parts, instead))
            if finder.cut_off(places[origin], served) is not None:
                remarks.append(
                    f"A part of {origin!r} has no way out, so its people stand in the rest."
                )
        origins.append(origin)
        vias.append(tuple(stages[1:]))
        exits.append(instead)
    changed = replace(routes, origins=tuple(origins), via=tuple(vias), exits=tuple(exits))
    has_way = np.array([bool(one) for one in exits])
    return Reopened(changed, tuple(choices), has_way, list(dict.fromkeys(remarks)))
