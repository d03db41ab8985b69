"""The geometry kernels agree with shapely and SciPy."""

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from thdp_guide import Geometry
from thdp_guide.site.corners import next_corner
from thdp_guide.site.edges import NUMBER, crosses, edge_tree, edges_near, encloses, nearest
from thdp_guide.site.sight import corners_seen, facing, room_to_look, triangle_at
from thdp_guide.site.visibility import VisibilityGraph
from thdp_guide.site.walls import Walls


def scattered(rng, count):
    holes = [shapely.MultiPoint(rng.normal(c, 0.5, (5, 2))) for c in rng.uniform(0, 10, (count, 2))]
    return list(shapely.convex_hull(holes))


def chequered(rng, count):
    """Many corners lie exactly in line, as in a drawn plan."""
    cells = rng.integers(0, 10, (count, 2))
    return list(shapely.box(*cells.T, *(cells + 1).T))


@pytest.mark.parametrize("count", [1, 3, 40])
def test_kernels_agree_with_shapely(count):
    rng = np.random.default_rng(count)
    geometry = Geometry(shapely.box(0, 0, 10, 10), scattered(rng, count))
    edges, free = edge_tree(geometry.segments()), geometry.free_space(())
    starts = np.r_[rng.uniform(-1, 11, (300, 2)), rng.uniform(-900, 900, (20, 2))]
    ends = starts + rng.normal(0, 2, starts.shape)
    crossed = [crosses(edges, *way) for way in np.c_[starts, ends]]
    assert crossed == geometry.crossed_by(starts, ends).tolist()
    assert [encloses(edges, *at) for at in starts] == shapely.contains_xy(free, starts).tolist()
    distances = shapely.distance(free.boundary, shapely.points(starts))
    assert [nearest(edges, *at)[0] for at in starts] == pytest.approx(distances)
    tree = shapely.STRtree(shapely.linestrings(geometry.segments()))
    for at in starts[:30]:
        near = edges_near(edges, *at, 1.5, np.empty(edges.shape))[:, NUMBER]
        assert sorted(near) == sorted(tree.query(shapely.box(*at - 1.5, *at + 1.5)))


@pytest.mark.parametrize("holes", [scattered, chequered])
@pytest.mark.parametrize("seed", range(3))
def test_the_corners_seen_are_those_that_a_clear_line_grazes(holes, seed):
    rng = np.random.default_rng(seed)
    graph = Walls(Geometry(shapely.box(0, 0, 10, 10), holes(rng, 15)), 0.2).corner_graph
    corners, room = graph.corners, shapely.union_all(shapely.polygons(graph.triangles))
    inner, outer = room.buffer(-1e-6), room.buffer(1e-6)
    for own, (x, y) in enumerate(corners[:, :2]):
        triangle = triangle_at(graph, x, y)
        assert shapely.Polygon(graph.triangles[triangle]).distance(shapely.Point(x, y)) < 1e-9
        seen = set(corners_seen(graph, x, y, triangle, own, x, y, np.inf, *room_to_look(graph)))
        grazed = [
            k
            for k, to in enumerate(corners[:, :2] - (x, y))
            if not any(facing(corners, end, *to, graph.slack) for end in (own, k))
        ]
        lines = [shapely.LineString([(x, y), corners[k, :2]]) for k in grazed]
        surely, maybe = (np.compress(one.covers(lines), grazed) for one in (inner, outer))
        assert set(surely) - {own} <= seen <= {*maybe, own}


@pytest.mark.parametrize("holes", [scattered, chequered])
@pytest.mark.parametrize("seed", range(3))
def test_ways_in_mid_run_are_as_short_as_those_over_all_vertices(holes, seed):
    rng = np.random.default_rng(seed)
    cell = shapely.box(11, 1, 13, 3).exterior
    walls = Walls(Geometry(shapely.box(0, 0, 14, 10), [*holes(rng, 15), cell]), 0.2)
    room, graph = walls.standing_room, walls.corner_graph
    ends = rng.uniform(0, 10, (40, 2))
    ends = np.r_[ends[shapely.contains_xy(room, ends)], [[12, 2]]]
    points = np.r_[ends, shapely.get_coordinates(room)]
    lines = shapely.linestrings(np.stack(np.broadcast_arrays(points[:, None], points), axis=2))
    exact, lenient = (room.buffer(slack, join_style="mitre") for slack in (1e-6, 0.05))
    shapely.prepare([exact, lenient])
    straight = shapely.length(lines)
    most, least = (
        shortest_path(straight * free.covers(lines))[: len(ends), : len(ends)]
        for free in (exact, lenient)
    )
    found = np.zeros_like(most)
    for i, j in np.ndindex(found.shape):
        *turn, beyond = next_corner(graph, *ends[i], *ends[j], -1.0)
        found[i, j] = np.hypot(*(turn - ends[i])) + beyond
    assert np.isinf(least).any() and (least > straight[: len(ends), : len(ends)] + 1).any()
    assert ((least - 0.05 <= found) & (found <= most + 0.02)).all()


def test_among_many_corners_a_way_is_clear_and_nearly_the_shortest():
    rng = np.random.default_rng(0)
    middles = np.mgrid[:14, :6].reshape(2, -1).T * 2 + rng.uniform(0.7, 1.3, (84, 2))
    room = shapely.box(0, 0, 28, 12) - shapely.multipoints(middles).buffer(0.5, quad_segs=4)
    graph, height = VisibilityGraph(room), rng.uniform(0, 12, (2, 20))
    starts, ends = np.c_[np.zeros(20), height[0]], np.c_[np.full(20, 28), height[1]]
    points = np.r_[starts, ends, graph.corners]
    one, other = np.triu_indices(len(points), 1)
    costs = np.zeros((len(points),) * 2)
    costs[one, other] = np.hypot(*(points[one] - points[other]).T)
    costs[one, other] *= graph.is_clear(points[one], points[other])
    least = shortest_path(costs, directed=False, indices=range(20))[range(20), range(20, 40)]
    ways = [shapely.LineString(way) for way in graph.ways(starts, ends, np.zeros(20))]
    assert len(graph.corners) > 1000 and room.buffer(0.07).covers(ways).all()
    assert (least - 1e-6 <= shapely.length(ways)).all() and (
        shapely.length(ways) < 1.05 * least
    ).all()
