"""Saying so when a question goes beyond what the recording shows of crowding."""

from collections.abc import Mapping
from typing import Any

from thdp_guide.behaviour.crowding import DENSE
from thdp_guide.core.scene import Scene
from thdp_guide.errors import warn
from thdp_guide.site.ahead import OWN_DENSITY

NO_WALLS = (
    "The recording shows a jam, but not the walls that cause it. Give them in the scene file's "
    "geometry, and fit again."
)
_DENSER = 1.1  # times the recording's density, from which a crowd counts as changed


def warn_beyond_evidence(
    recorded: Scene, found: Mapping[str, Any], relative_density: float, new_obstacles: bool
) -> None:
    """`found` is what `learn_crowding` gave, and is empty for the paper's preset."""
    denser, ruled = relative_density > _DENSER, recorded.engine.time_gap > 0
    if "in_targets" in found:
        if denser or relative_density < 1 / _DENSER or new_obstacles:
            warn(
                "This goes beyond the evidence: agents keep the speeds that the recorded crowd "
                f"forced on people, whatever you change. {NO_WALLS}"
            )
    elif denser and not ruled:
        warn(
            "In this model a crowd slows nobody, so a denser one passes more people than real "
            "ones can. Fit with the default preset, and without a time_gap of 0."
        )
    elif denser and found["source"]["time_gap"] == "default":
        densest = OWN_DENSITY + (found["densest"] - OWN_DENSITY) * relative_density
        if densest > DENSE:
            warn(
                f"This goes beyond the evidence: the recording is seldom denser than "
                f"{found['densest']:.1f} people a square metre, and this crowd is far denser. How "
                "much that slows people is taken from defaults, which were chosen on corridor "
                "experiments."
            )
