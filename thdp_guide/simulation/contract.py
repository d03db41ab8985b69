"""Tests that every engine must pass. A plugin's author subclasses them for pytest:

from thdp_guide.simulation.contract import EngineContract

class TestMyEngine(EngineContract):
    engine = "my_engine"  # its entry point's name, or its class
"""

import warnings

import numpy as np
import shapely

from thdp_guide.core.geometry import Geometry
from thdp_guide.core.plan import Plan
from thdp_guide.core.settings import EngineSettings
from thdp_guide.core.tracks import Tracks
from thdp_guide.errors import ThdpGuideWarning
from thdp_guide.simulation.loop import simulate
from thdp_guide.simulation.scenarios import least_distance, plan_of

__all__ = ["EngineContract"]

_SETTINGS = EngineSettings()
_TOUCHING = 1.5 * _SETTINGS.radius  # Engines let agents press into each other a little.


class EngineContract:
    """What `simulate` relies on, for engines that step and engines that run a whole plan."""

    engine: str | type

    def test_a_lone_agent_keeps_to_its_target(self) -> None:
        plan = plan_of([[(5, 0, 0), (10, 6, 0), (15, 6, 6)]])
        tracks = self._run(plan)
        wanted = plan.to_tracks().positions_at(tracks.index, tracks.t)
        assert np.hypot(*(tracks.xy - wanted).T).max() < 0.6, "it strayed from its target"
        assert abs(tracks.t[0] - 5) < 0.3, "it did not enter on time"
        assert abs(tracks.t[-1] - 15) < 1, "it did not leave on time"

    def test_an_agent_stands_while_its_target_does(self) -> None:
        tracks = self._run(plan_of([[(0, 0, 0), (3, 3, 0), (13, 3, 0), (16, 6, 0)]]))
        standing = tracks.xy[(tracks.t > 5) & (tracks.t < 12)]
        assert np.abs(standing - (3, 0)).max() < 0.4, "it did not wait"

    def test_a_head_on_pair_passes_without_collision(self) -> None:
        tracks = self._run(plan_of([[(0, -4, 0), (6, 4, 0)], [(0, 4, 0.05), (6, -4, 0.05)]]))
        assert least_distance(tracks) > _TOUCHING, "they walked through each other"

    def test_perfectly_symmetric_meetings_do_not_deadlock(self) -> None:
        for agents in (2, 8):
            ring = 5 * np.exp(2j * np.pi * np.arange(agents) / agents)
            plan = plan_of([[(0, z.real, z.imag), (8, -z.real, -z.imag)] for z in ring])
            assert least_distance(self._run(plan)) > _TOUCHING, "they walked through each other"

    def test_walls_hold_against_a_crowd(self) -> None:
        dividers = ["LINESTRING (0 -3, 0 -0.7)", "POLYGON ((0 0.7, 1 0.7, 1 3, 0 3, 0 0.7))"]
        geometry = Geometry(shapely.box(-6, -3, 6, 3)).with_obstacles(dividers)
        targets = [
            [(0, -5, y), (4, -0.5, 0), (5, 1.5, 0), (9, 5, y)] for y in np.linspace(-2, 2, 8)
        ]
        tracks = self._run(plan_of(targets, geometry))
        same = np.diff(tracks.index) == 0
        crossed = geometry.crossed_by(tracks.xy[:-1][same], tracks.xy[1:][same])
        assert not crossed.any(), "an agent passed through a wall"

    def test_separate_rooms_are_both_used(self) -> None:
        rooms = Geometry(shapely.union(shapely.box(0, 0, 6, 2), shapely.box(0, 3, 6, 5)))
        tracks = self._run(plan_of([[(0, 1, y), (4, 5, y)] for y in (1, 4)], rooms))
        assert not rooms.blocks(tracks.xy).any(), "an agent left its room"

    def test_agents_that_have_left_are_in_nobodys_way(self) -> None:
        tracks = self._run(
            plan_of([[(10 * k, 0, 0), (10 * k + 2 + k, 2 + k, 0)] for k in range(5)])
        )
        assert np.abs(tracks.y).max() < 0.1, "an agent swerved round one that had left"

    def test_agents_due_at_one_spot_all_enter(self) -> None:
        self._run(plan_of([[(0, 0, 0), (5, 6, y)] for y in range(-2, 3)]))

    def test_coordinates_and_clock_are_kept_far_from_zero(self) -> None:
        far = np.array([1.7e9, 512_345.5, 5_412_345.25])
        target = np.array([(0.0, 0, 0), (8, 8, 6)])
        near, moved = (self._run(plan_of([target + shift])) for shift in (0, far))
        assert near.xy.shape == moved.xy.shape, "it took another time"
        assert np.allclose(moved.t - far[0], near.t, atol=1e-3), "the clock was not kept"
        assert np.allclose(moved.xy - far[1:], near.xy, atol=0.01), "precision was lost"

    def test_the_same_seed_gives_the_same_tracks(self) -> None:
        plan = plan_of([[(0, -3, 0), (5, 3, 0)], [(0, 0, -3), (5, 0, 3)], [(0, 3, 1), (5, -3, 0)]])
        assert np.array_equal(self._run(plan).xy, self._run(plan).xy), "two runs differ"

    def _run(self, plan: Plan) -> Tracks:
        """Simulate, and check that everybody walked from their start to their goal."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ThdpGuideWarning)
            tracks = simulate(plan, engine=self.engine, seed=1, settings=_SETTINGS)
        agents = tracks.names.astype(int)
        assert sorted(agents) == list(range(len(plan))), "tracks are not named by agent"
        assert tracks.notes["arrived"] == len(plan), f"not all arrived: {dict(tracks.notes)}"
        for found, wanted in ((tracks.start, plan.start), (tracks.goal, plan.goal)):
            assert np.hypot(*(found - wanted[agents]).T).max() <= 1, "a track is cut"
        return tracks
