"""Slow and one-way zones."""

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from benchmarks.stops import hall, in_zones, run, zoned
from thdp_guide import Plan, Zone, simulate
from thdp_guide.simulation import rehearse
from thdp_guide.site.visibility import VisibilityGraph

pytestmark = pytest.mark.filterwarnings("ignore::thdp_guide.ThdpGuideWarning")


@pytest.mark.parametrize("engine", ["rvo2", "jupedsim", "rehearsal", "replay"])
def test_a_ramp_halves_the_speed_once_and_nobody_goes_against_a_lane(tmp_path, engine):
    model = zoned(tmp_path, 50)
    if engine == "rehearsal":
        tracks = simulate(rehearse(model.sample()).plan)
    elif engine == "replay":
        tracks = simulate(Plan.from_tracks(run(model, 0)))
    else:
        tracks = run(model, 0, engine)
    ratio, wrong = in_zones(tracks)
    assert ratio == pytest.approx(0.5, abs=0.05)
    assert tracks.notes["arrived"] == 100
    assert not wrong or engine == "replay"  # A replay has no zones left to keep people out of.


def test_nobody_takes_the_other_directions_passage_however_long_the_queue(tmp_path):
    passages = shapely.box(12, 0, 18, 1), shapely.box(12, 7, 18, 10)
    zones = {n: {"shape": one.wkt, "one_way": [1 - 2 * n, 0]} for n, one in enumerate(passages)}
    walls = {"area": shapely.box(0, 0, 30, 10).wkt, "obstacles": [shapely.box(12, 1, 18, 7).wkt]}
    back = {"from": "platform", "to": "street", "end": 20, "people": 10}
    plan = hall(tmp_path, {"end": 5, "people": 60}, back, geometry=walls, zones=zones).sample()
    tracks = simulate(plan)
    assert tracks.notes["arrived"] == 70
    for flow, passage in enumerate(passages, 1):
        inside = np.unique(tracks.index[shapely.contains_xy(passage, tracks.xy)])
        assert np.array_equal(inside, np.flatnonzero(plan.flow == flow))


@pytest.mark.parametrize("seed", range(8))
def test_shortest_ways_agree_with_trying_every_pair_of_corners(seed):
    rng = np.random.default_rng(seed)
    boxes = [shapely.box(*low, *low + rng.uniform(1, 4, 2)) for low in rng.uniform(1, 15, (9, 2))]
    floor = shapely.box(0, 0, 20, 20) - shapely.union_all(boxes[:5])
    headings = np.exp(2j * np.pi * rng.random(4))
    zones = [
        Zone(name="", shape=box, one_way=(way.real, way.imag))
        for box, way in zip(boxes[5:], headings, strict=True)
    ]
    graph, ends = VisibilityGraph(floor, zones, slack=1e-4), rng.uniform(0, 20, (60, 2))
    ends = ends[shapely.contains_xy(floor - shapely.union_all(boxes), ends)][:20]
    points = np.r_[ends, graph.corners]
    pairs = np.stack(np.broadcast_arrays(points[:, None], points), axis=2)
    lines, steps = shapely.linestrings(pairs), np.diff(pairs, axis=2)[:, :, 0] @ [1, 1j]
    allowed = shapely.covers(floor.buffer(1e-4, join_style="mitre"), lines)
    for zone, heading in zip(zones, headings, strict=True):
        against = (steps / heading).real < -0.02 * np.abs(steps)
        allowed &= ~(against & shapely.intersects(zone.shape, lines))
    between = np.abs(steps) * allowed
    found = graph.distances(ends[:10], ends[10:])
    for k, metres in enumerate(found):
        nodes = np.r_[k, 10 + k, len(ends) : len(points)]
        least = shortest_path(between[np.ix_(nodes, nodes)], indices=0)[1]
        # A way may not turn at a wall's corner that it does not round, so it can be a bit longer.
        assert least - 1e-3 <= metres <= 1.05 * least + 1e-3
