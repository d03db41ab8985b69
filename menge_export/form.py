"""What the two forms of an export are made from, and what each makes."""

from collections.abc import Iterable
from dataclasses import dataclass

from menge_export.manifest import Cast, FlowRows
from menge_export.markup import Element
from thdp_guide import EngineSettings, Plan
from thdp_guide.plugin import Array


@dataclass(frozen=True, kw_only=True)
class Job:
    """A rehearsed plan, and how to write it."""

    plan: Plan
    places: Array  # of its people, in the plan that was given
    settings: EngineSettings
    top_speed: float  # above which a state lifts the profile's max_speed
    origin: Array  # of Menge's coordinates, in the recording's
    low: Array  # the scene's south-west corner, in Menge's coordinates
    neighbor_distance: float  # of the profile
    pool: bool | None
    real_clock: bool
    seed: int


@dataclass(frozen=True, kw_only=True)
class Form:
    """The agents and their behavior. `Manifest` explains the last five fields."""

    groups: list[Element]  # for scene.xml
    behavior: Iterable[str]
    planned_steps: int
    duration: float  # on Menge's clock, at which the run is cut off
    random: int  # Menge's seed; 0 would seed from the time of day
    pooled: bool
    runs_in_release: bool  # of Menge, 0.9.2
    agents: int
    parking: Array
    step: Array
    recording_step: Array
    cast: Cast | FlowRows
