"""behavior.xml for people to read: the exits, and then each flow from its waves to its routes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from string import ascii_lowercase

import numpy as np

from menge_export.by_flow.entries import Entries
from menge_export.by_flow.regions import GoalRegion
from menge_export.by_flow.routes import Route
from menge_export.elements import (
    after,
    at_once,
    at_random,
    between,
    condition,
    drawn,
    goal,
    parked,
    select,
    slim,
    standing,
    state,
    teleport,
    transition,
    velocity,
    within,
)
from menge_export.markup import PROLOGUE, Element, comment, element, fragment
from menge_export.parking import DONE, GAVE_UP, lot
from thdp_guide.plugin import Array

_FIRST_VIA_SET = 1000  # The ids before it are the exits'.
_STEADY = 0.05  # A factor on the speed that stays so near 1 is left out.
_SLOW, _HELD_UP = 6, 20  # A leg may take so many times as long as usual, and seconds more.
_TRIES = 50  # on average, to get past a wall
_ONE_STEP, _SHORTEST_VISIT = 0.3, 1  # metres; seconds
_INTRODUCTION = """
    The exits come first, and then the flows. An agent waits in one of its flow's waves, enters in
    the start region of one of its routes, passes the via regions and leaves at the exit.

    Places are in metres, and times in seconds. A goal counts as reached within `distance` of its
    rim, so keep that no less than the radius. Agents walk straight for a goal: if you put a wall
    in their way, move a via region so that it leads round.
  """


@dataclass(frozen=True)
class WrittenFlow:
    number: int
    entries: Entries
    routes: list[Route]

    @property
    def name(self) -> str:
        return f"flow{self.number}"

    def route_names(self) -> list[str]:
        letters = ascii_lowercase if len(self.routes) > 1 else [""]
        return [self.name + letter for letter in letters[: len(self.routes)]]


@dataclass(frozen=True, kw_only=True)
class SharedTerms:
    """What all flows have in common."""

    origin: Array
    parking: Array  # its corner
    clock: Array  # what Menge's shows in each step
    time_step: float
    radius: float
    top_speed: float
    patience: float
    padding: float  # seconds


def behavior_text(flows: list[WrittenFlow], shared: SharedTerms) -> Iterator[str]:
    users: dict[GoalRegion, list[str]] = {}
    for flow in flows:
        for name, route in zip(flow.route_names(), flow.routes, strict=True):
            users.setdefault(route.exit, []).append(name)
    vias = [via for flow in flows for route in flow.routes for via in route.vias]
    first_via = _FIRST_VIA_SET * (len(users) // _FIRST_VIA_SET + 1)
    ids = {region: number for number, region in enumerate(users, 1)}
    ids |= {region: number for number, region in enumerate(vias, first_via + 1)}

    yield f"{PROLOGUE}<BFSM>\n  <!--{_INTRODUCTION}-->\n\n"
    for exit, names in users.items():
        heading = comment(f"Exit {ids[exit]}, of {', '.join(names)}")
        yield fragment(heading, _goal_set(exit, ids[exit], shared))
    for flow in flows:
        yield "\n" + fragment(*_waves(flow, shared))
        for name, route in zip(flow.route_names(), flow.routes, strict=True):
            yield "\n" + fragment(*_route(name, route, ids, _ends(flow), shared))
        if flow.entries.rounds > 1:
            yield "\n" + fragment(*_rounds(flow, shared))
    yield "\n" + fragment(
        comment("Agents are parked at the end. The run goes on until Menge has written it all"),
        *_parking(("arrived", "gave_up"), shared),
        transition("arrived,gave_up", "finishing", at_once()),
        state("finishing", *parked()),
        transition("finishing", "finished", after(round(shared.padding, 2))),
        state("finished", *parked(), final=True),
    )
    yield "</BFSM>\n"


def _goal_set(region: GoalRegion, number: int, shared: SharedTerms) -> Element:
    """Menge measures to a circle's rim, from inside too. So half the reach is the radius."""
    places, radius = (region.points - shared.origin).round(2).tolist(), _half_reach(region)
    goals = [
        goal("circle", id=place, x=x, y=y, radius=radius, weight=_rounded(weight))
        for place, ((x, y), weight) in enumerate(zip(places, region.weights, strict=True))
    ]
    return element("GoalSet", *goals, id=number)


def _waves(flow: WrittenFlow, shared: SharedTerms) -> Iterator[Element]:
    waves, people = flow.entries.waves, flow.entries.agents * flow.entries.rounds
    yield comment(f"===== Flow {flow.number}: {people:,} people. When they enter =====")
    wait = f"{flow.name}.wait"
    names = [f"{flow.name}.wave{number}" for number in range(1, len(waves) + 1)]
    yield state(wait, *standing())
    yield transition(wait, _one_of(names, [wave.share for wave in waves]), at_once())
    for name, wave in zip(names, waves, strict=True):
        steps = np.round(np.array([wave.first, wave.last]) / shared.time_step).astype(int)
        yield state(name, *standing())
        yield transition(name, _entrance(flow), between(*shared.clock[steps].round(1).tolist()))
    if len(flow.routes) > 1:
        entrances = [f"{name}.enter" for name in flow.route_names()]
        yield comment("Which route they take")
        yield state(_entrance(flow), *standing())
        shares = [route.share for route in flow.routes]
        yield transition(_entrance(flow), _one_of(entrances, shares), at_once())


def _route(
    name: str, route: Route, ids: dict[GoalRegion, int], ends: tuple[str, str], shared: SharedTerms
) -> Iterator[Element]:
    legs = [*(f"{name}.via{number}" for number in range(1, len(route.vias) + 1)), f"{name}.exit"]
    x, y = (route.start.low + route.start.high) / 2 - shared.origin
    yield comment(f"{name}: from ({x:.1f}, {y:.1f}) to exit {ids[route.exit]}")
    yield state(f"{name}.enter", *_entering(route, shared), *standing())
    yield transition(f"{name}.enter", legs[0], at_once())
    ways = zip(legs, [*legs[1:], ends[0]], [*route.vias, route.exit], strict=True)
    for place, (leg, following, region) in enumerate(ways):
        if region is not route.exit:
            yield _goal_set(region, ids[region], shared)
        heading = select("weighted", goal_set=ids[region]), velocity("goal")
        yield state(leg, *_walking(route, place, shared), *heading)
        there, pause = within(_half_reach(region)), route.pace.pause
        if region is route.exit and route.start.shape.distance(region.shape) < _ONE_STEP:
            there = condition("and", there, after(_SHORTEST_VISIT))  # or they would never be seen
        if pause and pause.after_leg == place + 1:
            stop, shares = f"{name}.pause", [pause.share, 1 - pause.share]
            yield transition(leg, _one_of([stop, following], shares), there)
            yield state(stop, *standing())
            seconds = round(pause.shortest, 1), round(pause.longest, 1)
            yield transition(stop, following, between(*seconds))
        else:
            yield transition(leg, following, there)
        if place and route.narrow[place - 1]:
            yield comment("Those pushed behind a wall go back, and try again")
            back = _one_of([legs[place - 1], ends[1]], [_TRIES - 1, 1])
            late = math.ceil(_SLOW * route.pace.seconds[place] + _HELD_UP)
            yield transition(leg, back, after(late))
    patience = math.ceil(shared.patience + _HELD_UP + _SLOW * max(route.pace.seconds))
    yield transition(",".join(legs), ends[1], after(patience))


def _walking(route: Route, leg: int, shared: SharedTerms) -> Iterator[Element]:
    factor, spread = route.pace.factors[leg]
    if max(abs(factor - 1), spread) > _STEADY:
        yield drawn("scale_property", "pref_speed", factor, spread, lasting=False)
    if any(route.narrow[max(leg - 1, 0) : leg + 1]):
        yield slim(shared.radius)


def _entering(route: Route, shared: SharedTerms) -> Iterator[Element]:
    (west, south), (east, north) = (
        (corner - shared.origin).round(2).tolist() for corner in (route.start.low, route.start.high)
    )
    yield teleport(dist="u", min_x=west, max_x=east, min_y=south, max_y=north)
    mean, spread = route.pace.speed
    yield drawn("set_property", "pref_speed", mean, spread, lasting=True)
    if mean + spread > shared.top_speed:
        yield drawn("set_property", "max_speed", 2 * mean, 0, lasting=True)


def _rounds(flow: WrittenFlow, shared: SharedTerms) -> Iterator[Element]:
    names = [f"{flow.name}.round{number}" for number in range(2, flow.entries.rounds + 1)]
    yield comment(
        f"Each agent plays {flow.entries.rounds} people. A round remembers where the agent first "
        "came to it, and parking is at random, so its goal is reached only once"
    )
    yield from _parking(_ends(flow), shared)
    yield transition(",".join(_ends(flow)), names[0], after(round(shared.time_step / 2, 4)))
    for name, following in zip(names, [*names[1:], "finishing"], strict=True):
        yield state(name, select("identity", persistent=True), velocity("zero"))
        yield transition(name, _entrance(flow), within(0.001))
        yield transition(name, following, at_once())


def _parking(names: tuple[str, str], shared: SharedTerms) -> Iterator[Element]:
    for name, number in zip(names, (DONE, GAVE_UP), strict=True):
        yield state(name, teleport(**lot(shared.parking, number)), *parked())


def _entrance(flow: WrittenFlow) -> str:
    return f"{flow.name}.enter"


def _ends(flow: WrittenFlow) -> tuple[str, str]:
    """The states after the exit, and after giving up."""
    own = f"{flow.name}." * (flow.entries.rounds > 1)
    return f"{own}arrived", f"{own}gave_up"


def _one_of(names: list[str], shares: list[float]) -> str | Element:
    weights = {name: _rounded(share) for name, share in zip(names, shares, strict=True) if share}
    return at_random(weights) if len(weights) > 1 else next(iter(weights))


def _half_reach(region: GoalRegion) -> float:
    return round(region.reach / 2, 2)


def _rounded(share: float) -> float:
    return float(f"{share:.3g}")
