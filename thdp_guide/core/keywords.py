"""The settings as keyword arguments, so that editors complete them and type checkers check them.

Each class lists the fields of one class in `settings`, with the types that a caller may pass.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

from shapely.geometry.base import BaseGeometry

from thdp_guide.core.events import Evacuation, Shutting


class FitKeywords(TypedDict, total=False):
    """The fields of `FitSettings` as keywords. None leaves a setting as it is."""

    preset: Literal["default", "paper"] | None
    cell_size: float | None
    segments: int | None
    burn_in: int | None
    sweeps: int | None
    customer_selection: int | None
    chains: int | None
    join_fragments: bool | None


class CrowdKeywords(TypedDict, total=False):
    """The fields of `CrowdSettings` as keywords. None leaves a setting as it is."""

    agents: int | None
    demand: float | None
    top: int | None
    flows: Iterable[int] | None
    weights: Mapping[int, float] | None
    window: Sequence[float] | None
    speed_factor: float | None
    obstacles: str | BaseGeometry | Sequence[str | BaseGeometry] | None
    closed: int | str | Iterable[int | str] | None
    company: float | None
    shut: Sequence[Shutting | Mapping[str, Any]] | None
    evacuation: Evacuation | Mapping[str, Any] | None


class EngineKeywords(TypedDict, total=False):
    """The fields of `EngineSettings` as keywords. None leaves a setting as it is."""

    time_step: float | None
    radius: float | None
    horizon: float | None
    obstacle_horizon: float | None
    neighbor_distance: float | None
    max_neighbors: int | None
    gain: float | None
    patience: float | None
    clearance: float | None
    keep_right: float | None
    heedless: float | None
    foresight: float | None
    time_gap: float | None
    jam_density: float | None
    door_flow: float | None
    rerouting: float | None
