"""Keeping a gap to whoever goes first.

    speed towards the leader <= gap / (0.55 * time_gap) + 0.7 * the leader's speed away

The first term has the form of the collision-free speed model, JuPedSim's default. The second is
ours, and lets a stream move off together. The constants were chosen on HERMES's corridors.
"""

from typing import Any

from thdp_guide.simulation.response.bounds import set_bound
from thdp_guide.simulation.response.neighbours import ONCOMING
from thdp_guide.site.edges import length
from thdp_guide.support.kernels import kernel

_GAP, _QUEUE_GAP = 0.05, 0.4  # metres between bodies, and more where others must get through
_CLOSING_TIME, _TRUST = 0.55, 0.7  # time gaps; and the share of the leader's speed that counts
_BACKING, _BACKING_OFF = 0.15, 0.35  # metres a second, from one's leader and from oncoming people


@kernel
def follow(
    agent: Any,
    leader: Any,
    cosine: float,
    place: Any,
    radius: float,
    time_gap: float,
    dt: float,
    bound: Any,
) -> bool:
    """Set `bound`, and return whether it holds the agent back.

    `cosine` is that between their ways, and `place` the agent's in a door's queue.
    """
    dx, dy = leader.x - agent.x, leader.y - agent.y
    distance, closing = length(dx, dy) + 1e-9, max(_CLOSING_TIME * time_gap, dt)
    loose = _QUEUE_GAP * place.contested * min(max(place.distance - 0.5, 0.0), 1.0)
    gap = distance - 2 * radius - (_GAP + loose) * (leader.group != agent.group)
    away = (leader.vx * dx + leader.vy * dy) / distance
    if cosine > ONCOMING:
        most = max(gap / closing + _TRUST * max(away, 0.0), -_BACKING)
    else:
        most = max(gap / closing + _TRUST * away, -_BACKING_OFF)
    set_bound(bound, dx / distance, dy / distance, most)
    return most < length(agent.crowding.desired_x, agent.crowding.desired_y)
