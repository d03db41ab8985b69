"""What zones do to those who walk in them.

Ways are found round a one-way zone beforehand. But a crowd can push somebody off their way, so the
zone is also a wall to whoever heads against it. A shut door, which the engine does not know of, is
one to everybody.
"""

from thdp_guide.site.edges import FIRST_ROW, NUMBER, encloses, length, nearest
from thdp_guide.site.zone_map import FACTOR, IS_SHUT, WAY_X, WAY_Y, is_in_box
from thdp_guide.support.arrays import Array
from thdp_guide.support.kernels import kernel

_GAP, _SHUT_GAP = 0.25, 0.65  # metres kept from those two
_NOTICE = 0.8  # seconds in which that gap is neared


@kernel
def heed_zones(agents: Array, rows: Array, zones: Array, dt: float, velocities: Array) -> None:
    """Keep the velocities from leading the wrong way, and set the factors for the next step."""
    notice = max(_NOTICE, dt)
    for k in range(len(rows)):
        agent, vx, vy = agents[rows[k]], velocities[k, 0], velocities[k, 1]
        x, y, reach, row = agent.x, agent.y, _SHUT_GAP + notice * length(vx, vy), FIRST_ROW
        agent.zone_factor = 1.0
        while row < len(zones):
            end = row + int(zones[row, NUMBER])
            if is_in_box(zones, row, x - reach, y - reach, x + reach, y + reach):
                tree, rule = zones[row + 2 : end], zones[row + 1]
                along = vx * rule[WAY_X] + vy * rule[WAY_Y]
                if along < 0 and encloses(tree, x, y):
                    vx, vy = vx - along * rule[WAY_X], vy - along * rule[WAY_Y]
                elif along < 0 or rule[IS_SHUT]:
                    gap, edge_x, edge_y = nearest(tree, x, y)
                    in_x, in_y = (edge_x - x) / (gap + 1e-9), (edge_y - y) / (gap + 1e-9)
                    gap -= _SHUT_GAP if rule[IS_SHUT] else _GAP
                    excess = max(vx * in_x + vy * in_y - gap / notice, 0.0)
                    vx, vy = vx - excess * in_x, vy - excess * in_y
                if encloses(tree, x + dt * vx, y + dt * vy):
                    agent.zone_factor *= rule[FACTOR]
            row = end
        velocities[k, 0], velocities[k, 1] = vx, vy
