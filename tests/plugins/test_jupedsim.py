import numpy as np
import pytest
import shapely

from thdp_guide import EngineSettings, Geometry, simulate
from thdp_guide.simulation.scenarios import plan_of

pytest.importorskip("jupedsim")
pytestmark = pytest.mark.filterwarnings("ignore:.*waited for room")
ROOM = Geometry(shapely.box(0, 0, 12, 4)).with_obstacles(["LINESTRING (6 0, 6 2.5)"])


@pytest.mark.parametrize("time_step", [0.04, 0.1, 0.5])
@pytest.mark.filterwarnings("ignore:.*lies in a wall")
def test_running_at_walls_and_entering_behind_others_does_not_raise(time_step):
    rng = np.random.default_rng(0)
    targets = [[(0, 0, 1), (rng.uniform(0.5, 9), 13, rng.uniform(-1, 5))] for _ in range(15)]
    settings = EngineSettings(time_step=time_step)
    tracks = simulate(plan_of(targets, ROOM), engine="jupedsim", settings=settings)
    assert tracks.notes["arrived"] == 15
    assert not ROOM.blocks(tracks.xy).any()


def test_a_target_faster_than_jupedsim_allows_is_followed_late():
    tracks = simulate(plan_of([[(0, 0, 0), (2, 40, 0)]]), engine="jupedsim")
    assert tracks.notes["arrived"] == 1
    assert tracks.duration == pytest.approx(4, abs=0.3)


def test_walls_that_touch_in_a_point_do_not_crash_it():
    posts = [shapely.box(k, k, k + 1, k + 1) for k in (2, 3)] + [shapely.Point(7, 1).buffer(1, 1)]
    plan = plan_of([[(0, 1, 6), (8, 11, 6)]], Geometry(shapely.box(0, 0, 12, 8), posts))
    assert simulate(plan, engine="jupedsim").notes["arrived"] == 1
