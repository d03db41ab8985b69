"""How a simulated scene differs from the recorded one, and what came of that, in words."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.entrances import Entrance, closed_names
from thdp_guide.core.events import Evacuation, Shutting
from thdp_guide.core.geometry import as_obstacle
from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import CrowdSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import InputError, warn
from thdp_guide.measuring.trips import summary_of, trip_times
from thdp_guide.model import Model
from thdp_guide.report.clock import Clock
from thdp_guide.report.facts import place
from thdp_guide.report.figure_data import FigureData
from thdp_guide.report.site_plots import clock_of
from thdp_guide.routes.itineraries import Itineraries

_SAME_START = 0.02  # metres; far more than a file's rounding, and less than chance gives
_AT_GOAL = 1.01  # metres; the loop lets an agent leave from at most 1 m away
_ROUNDING = 0.002  # seconds
_OBSTACLES_TOLD = 3


def changes(model: Model, crowd: CrowdSettings) -> list[str]:
    """A sentence for each crowd setting that departs from the recording, or from the layout."""
    clock, source = clock_of(model), source_of(model)
    closed = closed_names(model.entrances, (one.name for one in model.scene.stops), crowd.closed)
    told = [_closure(one) for one in model.entrances if one.label in closed]
    if stops := [repr(one.name) for one in model.scene.stops if one.name in closed]:
        subject = "Stops {} are" if stops[1:] else "Stop {} is"
        told.append(f"{subject.format(_listed(stops))} closed.")
    told += [_shutting(model, one, clock) for one in crowd.shut]
    if crowd.evacuation:
        told.append(_alarm(crowd.evacuation, clock))
    shapes = [as_obstacle(text) for text in crowd.obstacles]
    if len(shapes) > _OBSTACLES_TOLD:
        told.append(f"There are {len(shapes):,} new obstacles.")
    else:
        told += map(_obstacle, shapes)
    if crowd.demand not in (None, 1):
        told.append(f"The demand is {crowd.demand:g} times the {source}'s.")
    if crowd.agents not in (None, model.people):
        told.append(f"There are {crowd.agents:,} people, where the {source} has {model.people:,}.")
    if crowd.top is not None and crowd.top < len(model.flows):
        told.append(f"Only {_flows(range(1, crowd.top + 1))} of {len(model.flows)} may enter.")
    if crowd.flows is not None and len(set(crowd.flows)) < len(model.flows):
        told.append(f"Only {_flows(crowd.flows)} of {len(model.flows)} may enter.")
    told += [
        f"Flow {flow} has {factor:g} times its people." if factor else f"Flow {flow} has nobody."
        for flow, factor in sorted(crowd.weights.items())
        if factor != 1
    ]
    if crowd.window is not None:
        start, end = max(crowd.window[0], clock.start), min(crowd.window[1], clock.end)
        if (start, end) != (clock.start, clock.end):
            told.append(f"People enter only from {clock.text(start)} to {clock.text(end)}.")
    if crowd.speed_factor != 1:
        told.append(f"People want to walk at {crowd.speed_factor:g} times their speed.")
    if crowd.company != 1:
        share = f"The share of people in groups is {crowd.company:g} times the {source}'s."
        told.append(share if crowd.company else "Everybody walks alone.")
    return told


def trip_rows(model: Model, simulated: Tracks) -> dict[str, tuple[float, float]]:
    """Figures of the trips by their names, for the recording and for the simulation."""
    data, columns = FigureData.of(model), []
    for trips in map(trip_times, (data.counterpart(simulated), data.crowd(simulated).tracks)):
        time = summary_of(trips.time)
        columns.append(
            {
                "Mean trip time (s)": time["mean"],
                "Median trip time (s)": time["median"],
                "95th percentile (s)": time["p95"],
                "Mean length (m)": trips.length.mean(),
                "Mean delay (s)": trips.delay.mean(),
            }
        )
    return {name: (columns[0][name], columns[1][name]) for name in columns[0]}


def counts(notes: Mapping[str, Any]) -> dict[str, int]:
    """What became of everybody who was drawn. Empty if the tracks do not say."""
    if not {"agents", "entered", "arrived", "stuck"} <= set(notes):
        return {}
    found = {name: notes.get(name, 0) for name in ("arrived", "stuck", "unreachable")}
    if notes.get("turned_away"):
        found["turned away"] = notes["turned_away"]
    missing = (
        notes["agents"] - found["unreachable"] - notes["entered"] - found.get("turned away", 0)
    )
    return found | ({"never entered": missing} if missing else {})


def with_plan(tracks: Tracks, plan: Plan) -> Tracks:
    """Tracks from a file with what only their plan knows: the scene, and who was to go where."""
    if not isinstance(plan, Plan):
        raise InputError(f"The plan must come from model.sample, not be a {type(plan).__name__}.")
    known = replace(tracks, scene=plan.scene)
    if counts(tracks.notes):
        return known
    if not _are_of(tracks, plan):
        warn(
            "The tracks are not those of the plan's agents, so the report cannot count who arrived."
            " Give the plan that was simulated, or its crowd options and its --seed."
        )
        return known
    agent = tracks.names.astype(np.int64)
    arrived = int((np.hypot(*(tracks.goal - plan.goal[agent]).T) <= _AT_GOAL).sum())
    waits = tracks.entry_time - plan.entry_time[agent]
    waits -= waits.min()  # The clocks may differ.
    found = {
        "agents": len(plan) + plan.unreachable,
        "entered": len(tracks),
        "arrived": arrived,
        "stuck": len(tracks) - arrived,
        "unreachable": plan.unreachable,
        "delayed": int((waits > plan.scene.engine.time_step + _ROUNDING).sum()),
    }
    return replace(known, notes={**tracks.notes, **found})


def _are_of(tracks: Tracks, plan: Plan) -> bool:
    """Whether the tracks are named by places in the plan, and start where those agents do."""
    if not len(tracks) or not set(tracks.names.tolist()) <= set(map(str, range(len(plan)))):
        return False
    missed_by = np.hypot(*(tracks.start - plan.start[tracks.names.astype(np.int64)]).T)
    return bool(np.quantile(missed_by, 0.25) < _SAME_START)  # Most may have had to make room.


def source_of(model: Model) -> str:
    return "layout" if isinstance(model.routes, Itineraries) else "recording"


def _closure(entrance: Entrance) -> str:
    if entrance.name:
        return f"Entrance {entrance.name!r} at {place(entrance.position)} is closed."
    return (
        f"Entrance {entrance.number} at {place(entrance.position)} is closed. In the recording, "
        f"{entrance.entering:,} came in by it and {entrance.leaving:,} left."
    )


def _shutting(model: Model, shut: Shutting, clock: Clock) -> str:
    scene = model.scene
    kinds = {
        one.label.casefold(): f"Entrance {one.name or one.number!r}" for one in model.entrances
    }
    kinds |= {one.name.casefold(): f"Stop {one.name!r}" for one in scene.stops}
    kinds |= {one.name.casefold(): f"Zone {one.name!r}" for one in scene.geometry.zones}
    what = kinds.get(shut.place.strip().casefold())
    what = what or f"The way at {place(as_obstacle(shut.place).centroid.coords[0])}"
    until = "on" if shut.end is None else f"to {clock.text(shut.end)}"
    return f"{what} is shut from {clock.text(shut.start)} {until}."


def _alarm(evacuation: Evacuation, clock: Clock) -> str:
    least, most = evacuation.delay
    delay = f"after {least:g} s" if least else "at once"
    if most > least:
        usually = "nearly all " * (evacuation.distribution == "lognormal")
        delay = f"{usually}after {least:g} to {most:g} s"
    return f"An alarm goes at {clock.text(evacuation.at)}. People make for the exits, {delay}."


def _obstacle(shape: BaseGeometry) -> str:
    middle = place(shape.centroid.coords[0])
    if shape.area:
        return f"A new obstacle of {shape.area:,.1f} square metres stands at {middle}."
    return f"A new barrier, {shape.length:,.1f} m long, stands at {middle}."


def _flows(numbers: Iterable[int]) -> str:
    listed = list(map(str, sorted(set(numbers))))
    return f"{'flows' if listed[1:] else 'flow'} {_listed(listed)}"


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
