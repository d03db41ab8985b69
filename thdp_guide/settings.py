"""The settings of fitting, of the crowd to draw, and of engines.

The API, the command line and the scene file all use these names.
"""

import difflib
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from thdp_guide.errors import InputError

Positive = Annotated[float, Field(gt=0)]
Count = Annotated[int, Field(ge=1)]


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
        if not problem["loc"]:
            return problem["msg"].removeprefix("Value error, ")
        name = str(problem["loc"][0])
        if problem["type"] != "extra_forbidden":
            return f"{name} cannot be {problem['input']!r}. {problem['msg']}."
        close = difflib.get_close_matches(name, cls.model_fields, n=1)
        fix = f"Did you mean {close[0]}?" if close else f"Known: {', '.join(cls.model_fields)}."
        return f"There is no setting {name!r}. {fix}"


class FitSettings(Settings):
    """How a model is learnt. None means: chosen from the data, or by the preset."""

    preset: Literal["default", "paper"] = "default"
    cell_size: Positive | None = None  # metres
    segments: Count | None = None  # group observations by time segment, not by track
    burn_in: Annotated[int, Field(ge=0)] | None = None  # space-only sweeps
    sweeps: Count | None = None  # linked sweeps; None stops on convergence
    customer_selection: Count | None = None
    chains: Count = 1
    join_fragments: bool = False


class CrowdSettings(Settings):
    """Which crowd is drawn from a model. The defaults give the recording's own."""

    agents: Count | None = None
    demand: Positive | None = None  # factor on the number of people
    top: Count | None = None  # only the busiest flows
    flows: tuple[Count, ...] | None = None  # only these flows, numbered from 1
    weights: dict[Count, Annotated[float, Field(ge=0)]] = {}  # flow number: factor on its people
    window: tuple[float, float] | None = None  # entries only between these times, in seconds
    speed_factor: Annotated[float, Field(ge=0.05, le=20)] = 1.0
    obstacles: tuple[str, ...] = ()  # WKT of obstacles that the recording did not have

    def updated(self, **changes: Any) -> Self:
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
    """How agents are moved. Lengths are in metres, times in seconds."""

    time_step: Annotated[float, Field(ge=0.001, le=1)] = 0.1
    radius: Annotated[float, Field(gt=0, le=2)] = 0.23
    horizon: Positive = 1.0  # how far ahead agents avoid each other
    obstacle_horizon: Positive = 0.5
    neighbor_distance: Positive = 4.0  # two brisk walkers close this gap within the horizon
    max_neighbors: Annotated[int, Field(ge=0, le=1000)] = 6  # as many as can touch a disc
    gain: Annotated[float, Field(ge=0)] = 0.5  # share of the position error made up in a second
    patience: Positive = 120.0  # without progress, after which an agent counts as stuck
