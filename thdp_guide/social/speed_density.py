"""How fast people walk in a crowd: the speed-density relation, and the flow through a door.

Each person takes a lane's width, and steps where the one ahead stood a time gap earlier:

    allowed = (1 / density - 1 / jam_density) / (LANE * time_gap)
    speed = (free_speed^-3 + allowed^-3)^(-1/3)

The second line is a soft minimum: a sparse crowd slows nobody, and in a dense one all go alike.
With the usual values, an open corridor passes about 1.6 people a metre and second.
"""

from thdp_guide.core.settings import EngineSettings
from thdp_guide.support.kernels import kernel

LANE = 0.5  # metres
USUAL_SPEED = 1.34  # metres a second; Weidmann's mean free speed
CREEPING = 0.05  # metres a second, which the densest crowd still allows
_SHOULDERS = 0.2  # metres that people gain in a door by turning their shoulders
_TWO_FILES, _INTERLOCKING = 1.2, 1.45  # From this width on, each metre adds so much.


def standing_radius(settings: EngineSettings) -> float:
    """Half the least distance that people take up from each other by choice: that in a jam."""
    return max(settings.radius, 0.5 / settings.jam_density**0.5 if settings.time_gap else 0)


@kernel
def allowed_speed(density: float, time_gap: float, jam_density: float) -> float:
    return max((1 / density - 1 / jam_density) / (LANE * time_gap), CREEPING)


@kernel
def share_kept(free_speed: float, allowed: float) -> float:
    """The speed in the crowd over the free speed."""
    return (1 + (free_speed / allowed) ** 3) ** (-1 / 3)


@kernel
def door_factor(width: float) -> float:
    """The flow through a door, over that through one of 1 m."""
    narrow = min(width, _TWO_FILES)
    return (narrow + _SHOULDERS) / (1 + _SHOULDERS) + _INTERLOCKING * (width - narrow)
