"""The settings of what happens at a given time."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

_Time = Annotated[float, Field(strict=True)]
_DAY = 86_400  # seconds
_Delay = Annotated[float, Field(ge=0, le=_DAY, strict=True)]


class _Event(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Shutting(_Event):
    """A place is shut between two times, in seconds on the scene's clock.

    Attributes:
        place: The name or number of an entrance, the name of a stop or a zone, or WKT in metres
            of a line across a door.
        start: When it shuts.
        end: When it opens again. None is never.
    """

    place: str
    start: _Time
    end: _Time | None = None

    @field_validator("place", mode="before")
    @classmethod
    def _as_text(cls, place: Any) -> Any:
        return str(place) if type(place) is int else getattr(place, "wkt", place)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise ValueError("A place must shut before it opens again")
        if self.end is not None and self.end - self.start > _DAY:
            raise ValueError(
                "Nobody waits for over a day. For a place that stays shut, give no end"
            )
        return self


class Evacuation(_Event):
    """From a given time nobody enters, and each party leaves after a delay of its own.

    Attributes:
        at: The time of the alarm, in seconds on the scene's clock.
        delay: The shortest and the longest seconds for which people carry on as before. One
            number holds for all.
        distribution: Of the delays. For "lognormal" the two are the 1st and the 99th percentile,
            as fire codes give them.
    """

    at: _Time
    delay: tuple[_Delay, _Delay]
    distribution: Literal["uniform", "lognormal"] = "uniform"

    @field_validator("delay", mode="before")
    @classmethod
    def _as_range(cls, delay: Any) -> Any:
        return delay if isinstance(delay, list | tuple) else (delay, delay)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.delay[0] > self.delay[1]:
            raise ValueError("Give the shortest delay first")
        if self.distribution == "lognormal" and not self.delay[0]:
            raise ValueError("A lognormal delay must begin above 0")
        return self
