"""What a stage of the default guidance is, what it works on, and what it learns from."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
from numpy.random import Generator

from thdp_guide.ground.walkable import Ground
from thdp_guide.guidance.default.routes import Routes
from thdp_guide.guidance.walks import Walks
from thdp_guide.support.arrays import Array


@dataclass(frozen=True, eq=False)
class RouteModel:
    """The routes and the ground, which are learnt before any stage and are there for all."""

    routes: Routes
    ground: Ground
    frame_interval: float  # of the recording; durations are multiples of it
    max_duration: float  # seconds


@dataclass(frozen=True, eq=False)
class Draft:
    """Agents on their way through the stages. Each array has a row an agent."""

    route_model: RouteModel
    flow: Array  # counted from 0
    entry: Array  # seconds
    route: Array
    gaussian_trips: Array  # as the routes drew them
    trips: Array  # as the stages have left them
    knots: Array = field(default_factory=lambda: np.empty(0))  # until `LdsPath` draws them
    walks: Walks = field(default_factory=Walks.empty)  # until `Spline` makes them

    @classmethod
    def from_routes(
        cls, route_model: RouteModel, flow: Array, entry: Array, entry_score: Array, rng: Generator
    ) -> "Draft":
        """Agents with a route and a trip each, as the first stage gets them."""
        route = route_model.routes.choose(flow, entry_score, rng)
        trips = route_model.routes.draw_trips(route, entry_score, rng)
        return cls(route_model, flow, entry, route, trips, trips)

    def with_points(self, xy: Array) -> "Draft":
        """The same agents, with the points of their walks moved."""
        return replace(self, walks=self.walks.with_points(xy))


@dataclass(frozen=True, eq=False)
class RealPeople:
    """The recording, in the terms of a `Draft`."""

    flow: Array
    entry: Array
    route: Array
    trips: Array
    walks: Walks
    smooth: Walks  # the same walks along their knots, and so without sway


class Stage(ABC):
    """One step in drawing agents. A stage is a frozen dataclass, whose fields are saved."""

    saved_as: ClassVar[str] = ""  # its key in a model's file, if it has fields

    @classmethod
    def fit(cls, real: RealPeople, trial: "Trial") -> Self:
        """Learn the fields. A stage that has none keeps this method."""
        return cls()

    @abstractmethod
    def apply(self, draft: Draft, rng: Generator) -> Draft:
        """The agents after this stage."""


class Trial:
    """A pilot sample of agents, drawn while fitting, for stages to compare with the real people.

    It fits each stage once, when that stage is first needed.
    """

    def __init__(
        self, kinds: Sequence[type[Stage]], real: RealPeople, draft: Draft, rng: Generator
    ) -> None:
        self._kinds, self._real, self._draft, self._rng = kinds, real, draft, rng
        self._fitted: dict[type[Stage], Stage] = {}
        self._started: set[type[Stage]] = set()
        self._applied = 0  # how many stages the draft has been through

    def fitted(self, kind: type[Stage]) -> Stage:
        if kind not in self._fitted:
            if kind in self._started:
                raise RuntimeError(
                    f"{kind.__name__} needs the later stages, so none of them can call `before`."
                )
            self._started.add(kind)
            self._fitted[kind] = kind.fit(self._real, self)
        return self._fitted[kind]

    def before(self, kind: type[Stage]) -> Draft:
        """The agents as the earlier stages leave them. Stages must ask in their order."""
        place = self._kinds.index(kind)
        self._draft = self._through(self._kinds[self._applied : place], self._draft)
        self._applied = place
        return self._draft

    def after(self, kind: type[Stage], draft: Draft) -> Draft:
        """What the later stages make of `draft`. They must fit without calling `before`."""
        return self._through(self._kinds[self._kinds.index(kind) + 1 :], draft)

    def keep(self, agents: int) -> None:
        """Go on with only so many agents, before their paths are drawn, since those cost more."""
        rows = ("flow", "entry", "route", "gaussian_trips", "trips")
        self._draft = replace(
            self._draft, **{name: getattr(self._draft, name)[:agents] for name in rows}
        )

    def _through(self, kinds: Sequence[type[Stage]], draft: Draft) -> Draft:
        for kind in kinds:
            draft = self.fitted(kind).apply(draft, self._rng)
        return draft
