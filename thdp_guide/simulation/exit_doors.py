"""A layout's exit that is drawn along a wall stands for a door in it, as wide as it is drawn.

People leave it no faster than such a door passes them, in the order in which they got there. The
others stand before it, and the crowd's rules make a queue of that.
"""

import numpy as np
import shapely

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.scene import Scene
from thdp_guide.core.settings import EngineSettings
from thdp_guide.simulation.agent_state import WALKING
from thdp_guide.simulation.roster import Roster
from thdp_guide.simulation.steering import ARRIVED, UNDER_WAY
from thdp_guide.site.edges import edge_tree
from thdp_guide.social.speed_density import door_factor
from thdp_guide.support.arrays import Array

_TOUCHING, _NARROWEST = 0.05, 0.5  # metres from a wall, and along it
_CATCH_UP = 1.0  # seconds of unused door that those who follow may make up


class ExitDoors:
    """Those of a scene.

    Attributes:
        flows: The people a second of each.
        free_at: When each may next let somebody out.
    """

    def __init__(self, scene: Scene, settings: EngineSettings) -> None:
        outlines = np.array([one.outline for one in scene.entrances if one.name], object)
        outlines = outlines[: len(outlines) * bool(settings.time_gap and scene.geometry)]
        walls = shapely.STRtree(
            shapely.linestrings(scene.geometry.segments()) if len(outlines) else []
        )
        door, wall = walls.query(outlines, "dwithin", _TOUCHING)
        reach = shapely.buffer(outlines, _TOUCHING, join_style="mitre")
        along = shapely.length(shapely.intersection(reach[door], walls.geometries[wall]))
        widths = np.bincount(door, along, len(outlines)) - 2 * _TOUCHING
        self._outlines = shapely.STRtree(outlines[widths >= _NARROWEST])
        self.flows = settings.door_flow * np.array(
            list(map(door_factor, widths[widths >= _NARROWEST]))
        )
        self.free_at = np.full(len(self.flows), -np.inf)

    def as_necks(self, first: int) -> Array:
        """Their outlines as an `edge_tree`, numbered by door from `first` on."""
        sides = [Geometry(one).segments() for one in self._outlines.geometries]
        numbers = first + np.repeat(np.arange(len(sides)), list(map(len, sides)))
        return edge_tree(np.concatenate([np.empty((0, 2, 2)), *sides]), numbers)

    def hold_back(self, roster: Roster, rows: Array, t: float, outcomes: Array) -> int:
        """Those who have arrived, but whose turn it is not yet, stay. Returns their number."""
        agents, arrived = roster.agents, np.flatnonzero(outcomes == ARRIVED)
        ends = roster.points[agents["last"][rows[arrived]]]
        order = np.argsort(ends[:, 0] - agents["clock"][rows[arrived]], kind="stable")
        goals, held = shapely.points(ends[order, 1:]), 0
        found = self._outlines.query_nearest(goals, _NARROWEST, all_matches=False)
        for k, door in zip(arrived[order][found[0]].tolist(), found[1].tolist(), strict=True):
            if self.free_at[door] <= t:
                self.free_at[door] = max(self.free_at[door], t - _CATCH_UP) + 1 / self.flows[door]
            else:
                agents["status"][rows[k]], outcomes[k], held = WALKING, UNDER_WAY, held + 1
        return held
