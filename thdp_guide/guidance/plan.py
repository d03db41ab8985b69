"""The agents to simulate. Every engine and exporter reads only this."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thdp_guide import archive
from thdp_guide.arrays import Array, frozen, owners_of, take_runs
from thdp_guide.files import PathLike
from thdp_guide.scene import Scene
from thdp_guide.tracks import Tracks

_ARRAYS = {
    "flow": np.int64,
    "entry_time": float,
    "speed": float,
    "offsets": np.int64,
    "target_t": float,
    "target_xy": float,
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan:
    """Agents in order of entry, each with a timed target trajectory. `len` counts agents.

    Attributes:
        flow: Each agent's flow, numbered from 1 by size.
        entry_time: Seconds on the recording's clock.
        speed: Desired speed: the mean along the target, in metres a second.
        offsets: Agent `i`'s target is the rows `offsets[i]:offsets[i + 1]`, two or more.
        target_t: Seconds since the agent's entry, rising from 0.
        target_xy: Where the agent should then be, in metres. Straight lines join the points.
        scene: The walls that the targets keep clear of, and the scene's engine settings.
    """

    flow: Array
    entry_time: Array
    speed: Array
    offsets: Array
    target_t: Array
    target_xy: Array
    scene: Scene = field(default_factory=Scene)

    def __post_init__(self) -> None:
        for name, kind in _ARRAYS.items():
            object.__setattr__(self, name, frozen(getattr(self, name), kind))

    @classmethod
    def from_tracks(cls, tracks: Tracks, flow: ArrayLike = 1) -> "Plan":
        """A plan whose targets are the given tracks. One-point tracks are left out."""
        sizes = np.diff(tracks.offsets)
        entry = tracks.t[tracks._first]
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(tracks.xy, axis=0).T))]
        spans = np.maximum(tracks.t[tracks._last] - entry, 1e-9)
        everyone = cls(
            flow=np.broadcast_to(flow, len(tracks)),
            entry_time=entry,
            speed=(along[tracks._last] - along[tracks._first]) / spans,
            offsets=tracks.offsets,
            target_t=tracks.t - np.repeat(entry, sizes),
            target_xy=tracks.xy,
            scene=tracks.scene,
        )
        order = np.argsort(entry, kind="stable")
        return everyone._select(order[sizes[order] > 1])

    def __len__(self) -> int:
        return len(self.flow)

    def __repr__(self) -> str:
        return f"<Plan: {len(self):,} agents on {len(np.unique(self.flow))} flows>"

    @property
    def start(self) -> Array:
        return self.target_xy[self.offsets[:-1]]

    @property
    def goal(self) -> Array:
        return self.target_xy[self.offsets[1:] - 1]

    @property
    def duration(self) -> Array:
        """Seconds that each agent should take."""
        return self.target_t[self.offsets[1:] - 1]

    def to_tracks(self) -> Tracks:
        """The targets as tracks, named by the agents' places in the plan."""
        return Tracks(
            names=np.arange(len(self)),
            offsets=self.offsets,
            t=self.target_t + self.entry_time[owners_of(self.offsets)],
            xy=self.target_xy,
            scene=self.scene,
        )

    def save(self, path: PathLike) -> None:
        """Write the plan for `thdp_guide.load`."""
        archive.save(path, "plan", self._state())

    def _select(self, chosen: Array) -> "Plan":
        rows, offsets = take_runs(self.offsets, chosen)
        return replace(
            self,
            flow=self.flow[chosen],
            entry_time=self.entry_time[chosen],
            speed=self.speed[chosen],
            offsets=offsets,
            target_t=self.target_t[rows],
            target_xy=self.target_xy[rows],
        )

    def _state(self) -> dict[str, Any]:
        return {**{name: getattr(self, name) for name in _ARRAYS}, "scene": self.scene._state()}

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> "Plan":
        return cls(**{**state, "scene": Scene._from_state(state["scene"])})
