"""What is known of a recording beside its trajectories."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thdp_guide.arrays import Array
from thdp_guide.geometry import Geometry
from thdp_guide.settings import CrowdSettings, EngineSettings, FitSettings


@dataclass(frozen=True, eq=False)
class Background:
    """A picture of the scene."""

    image: bytes  # a PNG or JPEG file
    to_world: Array  # 3 x 3 homography from (column, row, 1) to metres


@dataclass(frozen=True, eq=False)
class Scene:
    """A recording's name, walls, picture and settings, from its scene file or its own format.

    `clock` says what a time means: "elapsed" seconds, "day" (seconds since midnight) or "unix".
    """

    name: str = "scene"
    geometry: Geometry = field(default_factory=Geometry)
    background: Background | None = None
    clock: str = "elapsed"
    credit: str = ""
    fit: FitSettings = field(default_factory=FitSettings)
    crowd: CrowdSettings = field(default_factory=CrowdSettings)
    engine: EngineSettings = field(default_factory=EngineSettings)

    def _state(self) -> dict[str, Any]:
        picture = self.background
        return {
            "name": self.name,
            "geometry": self.geometry._state(),
            "background": picture
            and {"image": np.frombuffer(picture.image, np.uint8), "to_world": picture.to_world},
            "clock": self.clock,
            "credit": self.credit,
            "fit": self.fit.model_dump(exclude_unset=True),
            "crowd": self.crowd.model_dump(exclude_unset=True),
            "engine": self.engine.model_dump(exclude_unset=True),
        }

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> "Scene":
        picture = state["background"]
        return cls(
            name=state["name"],
            geometry=Geometry._from_state(state["geometry"]),
            background=picture and Background(picture["image"].tobytes(), picture["to_world"]),
            clock=state["clock"],
            credit=state["credit"],
            fit=FitSettings(**state["fit"]),
            crowd=CrowdSettings(**state["crowd"]),
            engine=EngineSettings(**state["engine"]),
        )
