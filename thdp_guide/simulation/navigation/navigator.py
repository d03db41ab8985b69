"""One round of choosing, for all the parties whose turn it is."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.settings import EngineSettings
from thdp_guide.core.shutting import Shut
from thdp_guide.simulation.agent_state import WALKING
from thdp_guide.simulation.exit_doors import ExitDoors
from thdp_guide.simulation.navigation.choosing import Exits, next_change
from thdp_guide.simulation.navigation.retargeting import retargeted
from thdp_guide.simulation.navigation.searching import WIDEST_STREAM, Floor
from thdp_guide.simulation.navigation.traffic import count_in, next_stop, no_traffic
from thdp_guide.simulation.roster import Roster
from thdp_guide.site.edges import edge_tree
from thdp_guide.site.sight import BACK, OUT
from thdp_guide.site.spots import draw_spots
from thdp_guide.site.walls import Walls
from thdp_guide.site.wayfinding import Paths, relaxed
from thdp_guide.social.speed_density import door_factor
from thdp_guide.support.arrays import Array, offsets_of

INTERVAL = 1.0  # seconds between rounds
_HELD_UP, _QUEUE = 0.6, 3  # Nobody looks until so many keep less than this of their speed.
_SPOTS = 32  # in each exit, of which a party takes one as its own
_WALL_GAP = 0.55  # metres from a body


class Navigator:
    """It keeps nothing but what it has worked out from the walls. The rest is in the roster."""

    def __init__(self, walls: Walls, exit_doors: ExitDoors, settings: EngineSettings) -> None:
        self._walls, self._exit_doors, self._settings = walls, exit_doors, settings
        self._choices: list[BaseGeometry | None] = []

    def steer_round_queues(self, roster: Roster, t: float, salt: int, shut: Shut) -> None:
        agents, live, settings = roster.agents, roster.live, self._settings
        walking = live[agents["status"][live] == WALKING]
        if (agents["crowding"]["share"][walking] < _HELD_UP).sum() < _QUEUE:
            return
        traffic = no_traffic(
            self._necks,
            self._flows,
            len(walking),
            settings.time_gap,
            settings.jam_density,
        )
        count_in(traffic, agents, roster.points, walking)
        rows = live[np.argsort(agents["group"][live], kind="stable")]
        exits, end, targets = self._exits_of(roster.exits, list(shut.exits)), 0, dict[int, Array]()
        more = _edges_of(Geometry(roster.ground)), _edges_of(Geometry(obstacles=tuple(shut.doors)))
        floor = self._floor._replace(barrier=np.concatenate([self._floor.barrier, *more]))
        while end < len(rows):
            first, end, way = next_change(
                agents, roster.points, rows, end, exits, floor, traffic, t,
                settings.rerouting, salt,
            )  # fmt: skip
            if len(way):
                chosen = (exits.spots == way[-1]).all(axis=2).any(axis=0)
                spots = exits.spots[:, chosen].reshape(-1, 2)
                targets |= self._targets(roster, rows[first:end], way, spots)
        if targets:
            roster.retarget(targets)
            agents["navigation"]["changes"][list(targets)] += 1

    def _targets(
        self, roster: Roster, members: Array, way: Array, spots: Array
    ) -> dict[int, Array]:
        """`spots` are those of a new exit. A party for which a curve would hit a wall gets none."""
        walls, agents, gaps = self._walls, roster.agents[members], np.full((1, 2), _WALL_GAP)
        corners = Paths(way, np.array([0, len(way)]))
        path, room = relaxed(corners, gaps, walls.edges, walls.geometry.zones, walls.radius)
        places, targets = np.c_[agents["x"], agents["y"]], {}
        for row, agent, place in zip(members, agents, places, strict=True):
            old = roster.points[agent["cursor"] : agent["last"] + 1]
            stop = next_stop(agent, roster.points) - agent["cursor"]
            goal = old[stop, 1:]
            if len(spots):
                goal = spots[np.hypot(*(spots - way[-1] - place + places[0]).T).argmin()]
            ends = np.array([place, goal])
            targets[row] = retargeted(old, stop, agent["clock"], path, room, ends)
            if walls.are_met_by(targets[row][:, 1:]):
                return {}
        return targets

    def _exits_of(self, choices: list[BaseGeometry | None], shut: Sequence[BaseGeometry]) -> Exits:
        """An exit that is shut, or in which nobody fits, is left out."""
        if [*choices, *shut] != self._choices:
            parts, choice = shapely.get_parts(choices, return_index=True)
            is_shut = shapely.covers(shapely.union_all(shut), parts)
            parts = shapely.buffer(shapely.intersection(parts, self._walls.standing_room), 0)
            fits = (shapely.area(parts) > 0) & ~is_shut
            spots = [draw_spots(part, _SPOTS, np.random.default_rng(0)) for part in parts[fits]]
            offsets = offsets_of(np.bincount(choice[fits], minlength=len(choices)))
            self._exits = Exits(np.reshape(spots, (-1, _SPOTS, 2)).swapaxes(0, 1).copy(), offsets)
            self._choices = [*choices, *shut]
        return self._exits

    @cached_property
    def _widths(self) -> Array:
        return np.hypot(*(self._walls.necks[:, 2:] - self._walls.necks[:, :2]).T)

    @cached_property
    def _flows(self) -> Array:
        factors = np.array([door_factor(one) for one in self._widths])
        return np.r_[self._settings.door_flow * factors, self._exit_doors.flows]

    @cached_property
    def _necks(self) -> Array:
        return np.r_[self._walls.neck_tree, self._exit_doors.as_necks(len(self._widths))]

    @cached_property
    def _floor(self) -> Floor:
        """The lanes at a corner spread over the narrowest neck that ends there."""
        walls = self._walls
        corners, ends = walls.corner_graph.corners, shapely.points(walls.necks.reshape(-1, 2))
        corner, end = shapely.STRtree(ends).query(
            shapely.points(corners[:, :2]), "dwithin", 2 * walls.radius
        )
        room = np.full(len(corners), WIDEST_STREAM)
        np.minimum.at(room, corner, self._widths[end // 2] - 2 * walls.radius)
        swings = np.maximum(room, 0)[:, None] * corners[:, OUT:BACK]
        return Floor(walls.standing_edges, walls.corner_graph.barrier, walls.corner_graph, swings)


@lru_cache(maxsize=2)
def _edges_of(geometry: Geometry) -> Array:
    return edge_tree(geometry.segments())
