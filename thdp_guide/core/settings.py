"""The settings of fitting, of the crowd to draw, and of engines.

The API, the command line and the scene file all use these names.
"""

import difflib
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, Unpack

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from thdp_guide.core.events import Evacuation, Shutting
from thdp_guide.core.keywords import CrowdKeywords, EngineKeywords, FitKeywords
from thdp_guide.errors import InputError

Positive = Annotated[float, Field(gt=0)]
Count = Annotated[int, Field(ge=1)]

USUAL_TIME_GAP = 0.67  # seconds
# Metres. A disc has no shoulders to turn, so it is as wide as a chest, or it would wedge in doors.
BODY_RADIUS = 0.15


class Settings(BaseModel):
    """Immutable, and strict about names."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def updated(self, **changes: Any) -> Self:
        """A copy with the given values. None leaves a value as it is."""
        given = {name: value for name, value in changes.items() if value is not None}
        try:
            return self.model_validate({**self.model_dump(exclude_unset=True), **given})
        except ValidationError as error:
            raise InputError(self._explain(error)) from None

    @classmethod
    def _explain(cls, error: ValidationError) -> str:
        problem = error.errors()[0]
        cause = problem["msg"].removeprefix("Value error, ")
        if not problem["loc"]:
            return cause
        name, *inner = (part for part in problem["loc"] if isinstance(part, str))
        if problem["type"] in ("missing", "extra_forbidden") and name in ("shut", "evacuation"):
            keys = ", ".join((Shutting if name == "shut" else Evacuation).model_fields)
            lack = "needs" if problem["type"] == "missing" else "has no key"
            return f"{name} {lack} {inner[0]!r}. Its keys are {keys}."
        if problem["type"] != "extra_forbidden":
            return f"{name} cannot be {problem['input']!r}. {cause}."
        close = difflib.get_close_matches(name, cls.model_fields, n=1)
        fix = f"Did you mean {close[0]}?" if close else f"Known: {', '.join(cls.model_fields)}."
        return f"There is no setting {name!r}. {fix}"


class FitSettings(Settings):
    """How a model is learnt. These are keywords of `thdp_guide.fit`.

    A setting that is None is chosen from the data, or by the preset.

    Attributes:
        preset: "paper" is the method as it was published.
        cell_size: The side of a cell of the codebook, in metres.
        segments: Group the observations by so many spans of time, instead of by track.
        burn_in: A fixed number of Gibbs sweeps on space alone.
        sweeps: A fixed number of Gibbs sweeps on space, time and speed. None stops on convergence.
        customer_selection: With the paper's preset, the number of observations from which a
            table's flow is proposed.
        chains: How many Markov chains to run. The best is kept.
        join_fragments: Whether to first mend the tracks that a tracker broke into whole journeys.
            By default they are mended as far as they show breaks. False takes them as they are.
    """

    preset: Literal["default", "paper"] = "default"
    cell_size: Positive | None = None
    segments: Count | None = None
    burn_in: Annotated[int, Field(ge=0)] | None = None
    sweeps: Count | None = None
    customer_selection: Count | None = None
    chains: Count = 1
    join_fragments: bool | None = None

    if TYPE_CHECKING:

        def updated(self, **changes: Unpack[FitKeywords]) -> Self: ...  # type: ignore[override]


class CrowdSettings(Settings):
    """Which crowd is drawn from a model. These are keywords of `Model.sample` and `Spawner`.

    The defaults give a crowd like the recording's.

    Attributes:
        agents: The number of agents.
        demand: Instead of `agents`, a factor on the number of people.
        top: Only so many of the busiest flows.
        flows: Instead of `top`, only these flows. They are numbered from 1.
        weights: For some flow numbers, a factor on the flow's people.
        window: Entries only between these two times, in seconds on the recording's clock.
        speed_factor: A factor on every speed.
        obstacles: Obstacles that the recording did not have, as WKT or shapely shapes.
        closed: The entrances that nobody may use, in or out: by number, or by a layout's name.
            A layout's stops can be closed too.
        shut: Entrances, doors and stops that are shut for a time.
        evacuation: An alarm, after which everybody leaves by any open exit.
        company: A factor on the share of people who come in groups. With 0, all walk alone.
    """

    agents: Count | None = None
    demand: Positive | None = None
    top: Count | None = None
    flows: tuple[Count, ...] | None = None
    weights: dict[Count, Annotated[float, Field(ge=0)]] = {}
    window: tuple[float, float] | None = None
    speed_factor: Annotated[float, Field(ge=0.05, le=20)] = 1.0
    obstacles: tuple[str, ...] = ()
    closed: tuple[Count | str, ...] = ()
    company: Annotated[float, Field(ge=0)] = 1.0
    shut: tuple[Shutting, ...] = ()
    evacuation: Evacuation | None = None

    def updated(self, **changes: Unpack[CrowdKeywords]) -> Self:  # type: ignore[override]
        """A copy with the given values. `agents` replaces `demand`, `top` `flows`, and back."""
        rivals = {"agents": "demand", "demand": "agents", "top": "flows", "flows": "top"}
        dropped = {rivals[name] for name in rivals if changes.get(name) is not None}
        kept = self.model_validate(self.model_dump(exclude_unset=True, exclude=dropped))
        return Settings.updated(kept, **changes)

    @field_validator("obstacles", mode="before")
    @classmethod
    def _as_text(cls, shapes: Any) -> Any:
        listed = shapes if isinstance(shapes, list | tuple) else [shapes]
        return [getattr(shape, "wkt", shape) for shape in listed]

    @field_validator("shut", mode="before")
    @classmethod
    def _as_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, Mapping | Shutting) else given

    @field_validator("closed", mode="before")
    @classmethod
    def _as_numbers(cls, numbers: Any) -> Any:
        several = isinstance(numbers, Iterable) and not isinstance(numbers, str | Mapping)
        listed = list(numbers) if several else [numbers]
        if any(isinstance(number, bool) for number in listed):
            raise ValueError("Give the numbers or the names of entrances")
        return [int(one) if isinstance(one, str) and one.isdecimal() else one for one in listed]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.agents is not None and self.demand is not None:
            raise ValueError("Give agents or demand, not both.")
        if self.top is not None and self.flows is not None:
            raise ValueError("Give top or flows, not both.")
        if self.window is not None and self.window[0] >= self.window[1]:
            raise ValueError("The window must start before it ends.")
        return self


class EngineSettings(Settings):
    """How agents are moved. Lengths are in metres, times in seconds.

    Attributes:
        time_step: The length of a step of the simulation.
        radius: The radius of an agent's body. `fit` learns it.
        horizon: How far ahead agents avoid each other.
        obstacle_horizon: How far ahead they avoid walls.
        neighbor_distance: The distance within which an agent heeds others.
        max_neighbors: How many of the nearest it heeds.
        gain: The share of its distance from its target that an agent makes up in a second.
        patience: The time without progress after which an agent counts as stuck.
        clearance: The usual distance between the middles of strangers who pass, for which they
            give way. With 0 they do not, and only the engine keeps them apart. `fit` learns it.
        keep_right: The side that oncoming people prefer. One who would pass up to so far on the
            left changes over to the right. Below 0 it is the other way round. `fit` learns it.
        heedless: The share of meetings in which nobody gives way early. `fit` learns it.
        foresight: How long before they meet people begin to give way.
        time_gap: How long after the person ahead one steps on the same spot, in a dense crowd. It
            sets how fast people walk at each density. With 0, a crowd slows nobody, and only the
            engine keeps people apart. `fit` learns it, and a `Plan` has one unless you set it.
        jam_density: The people a square metre at which a crowd stands still. `fit` learns it.
        door_flow: The people a second who pass a door 1 m wide, from a queue. It needs a
            `time_gap`. `fit` learns it.
        rerouting: The share of parties who leave their target when a queue makes another way, or
            another of their exits, clearly quicker. It needs a `time_gap`.
    """

    time_step: Annotated[float, Field(ge=0.001, le=1)] = 0.1
    radius: Annotated[float, Field(gt=0, le=2)] = 0.23
    horizon: Positive = 1.0
    obstacle_horizon: Positive = 0.5
    neighbor_distance: Positive = 4.0  # two brisk walkers close this gap within the horizon
    max_neighbors: Annotated[int, Field(ge=0, le=1000)] = 6  # as many as can touch a disc
    gain: Annotated[float, Field(ge=0)] = 0.5
    patience: Positive = 120.0
    clearance: Annotated[float, Field(ge=0, le=3)] = 0.0
    keep_right: Annotated[float, Field(ge=-2, le=2)] = 0.0
    heedless: Annotated[float, Field(ge=0, le=1)] = 0.0
    foresight: Annotated[float, Field(ge=0.5, le=10)] = 3.0
    time_gap: Annotated[float, Field(ge=0, le=10)] = 0.0
    jam_density: Annotated[float, Field(ge=1, le=20)] = 4.3
    door_flow: Annotated[float, Field(ge=0.1, le=10)] = 2.0
    rerouting: Annotated[float, Field(ge=0, le=1)] = 1.0

    if TYPE_CHECKING:

        def updated(self, **changes: Unpack[EngineKeywords]) -> Self: ...  # type: ignore[override]


def overruled(base: EngineSettings, settings: EngineSettings | None) -> EngineSettings:
    """`base`, such as a scene's, with every value that a caller has set in `settings`."""
    if settings is not None and not isinstance(settings, EngineSettings):
        raise InputError(
            f"settings must be an EngineSettings, such as EngineSettings(radius=0.2), not a "
            f"{type(settings).__name__}."
        )
    return base.updated(**settings.model_dump(exclude_unset=True)) if settings else base
