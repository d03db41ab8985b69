"""Found ways keep off walls, curve round corners and spread over the width."""

import numpy as np
import pytest
import shapely
from shapely.affinity import translate

import thdp_guide
from thdp_guide.site.spots import draw_spots

ALONE = {"in_company": 0, "pause_rate": 0}


def row(people, origin="a", exits="b"):
    return {"from": origin, "to": exits, "start": 0, "end": 3 * people, "people": people}


def corner(hall, width, mirrored=False, **changes):
    """The inner corner is at (0, 0)."""

    def box(*bounds):
        return shapely.transform(shapely.box(*bounds), lambda xy: xy * (1 - 2 * mirrored, 1))

    area = box(-width, -width, 0, 12) | box(-width, -width, 12, 0)
    doors = {"a": box(-width, 11, 0, 12).wkt, "b": box(11, -width, 12, 0).wkt}
    changes = {"geometry": {"area": area.wkt}, "behaviour": ALONE} | changes
    return hall(entrances=doors, areas={}, trips=[row(150)], **changes).sample().to_tracks(), area


def lines_of(tracks):
    return shapely.linestrings(tracks.xy, indices=tracks.index)


@pytest.mark.parametrize(("width", "mirrored"), [(2, False), (3, True), (5, False)])
def test_a_stream_round_a_corner(hall, width, mirrored):
    tracks, area = corner(hall, width, mirrored)
    inner = shapely.distance(shapely.Point(0, 0), lines_of(tracks))
    assert inner.min() > 0.25 and np.quantile(inner, 0.1) > 0.35
    assert np.ptp(np.quantile(inner, [0.1, 0.9])) > 0.35 * width
    under_way = tracks.xy[np.abs(tracks.xy).max(axis=1) < 9]
    assert np.quantile(shapely.distance(area.boundary, shapely.points(under_way)), 0.01) > 0.35
    # A shortest way turns by 90 degrees at one point.
    sharpest = []
    for line in lines_of(tracks):
        points = shapely.get_coordinates(line.interpolate(np.arange(0, line.length, 0.5))) @ [1, 1j]
        sharpest.append(np.abs(np.angle(np.diff(points)[1:] / np.diff(points)[:-1], True)).max())
    assert np.median(sharpest) < 25 and np.quantile(sharpest, 0.98) < 45 and max(sharpest) < 60
    # Those who come in on the inside stay there.
    assert np.corrcoef(np.abs(tracks.start[:, 0]), inner)[0, 1] > 0.6
    assert np.corrcoef(np.abs(tracks.goal[:, 1]), inner)[0, 1] > 0.4


def test_companions_keep_off_the_walls_too(hall):
    tracks, area = corner(hall, 4, behaviour={"in_company": 1, "pause_rate": 0})
    under_way = tracks.xy[np.abs(tracks.xy).max(axis=1) < 9]
    assert np.quantile(shapely.distance(area.boundary, shapely.points(under_way)), 0.05) > 0.35


def test_people_pass_an_obstacle_on_both_sides(hall):
    walls = {"area": shapely.box(0, 0, 20, 10).wkt, "obstacles": [{"centre": [10, 5], "radius": 1}]}
    tracks = (
        hall(geometry=walls, trips=[row(200, "west", "east")], behaviour=ALONE).sample().to_tracks()
    )
    above = shapely.intersects(lines_of(tracks), shapely.LineString([(10, 5), (10, 10)]))
    assert 0.35 < above.mean() < 0.65
    assert shapely.distance(lines_of(tracks), shapely.Point(10, 5)).min() > 1.3


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore:Of .* agents")
def test_in_any_row_of_rooms_all_arrive_and_no_target_meets_a_wall(hall, seed):
    rng, far = np.random.default_rng(seed), 500_000 * (seed % 2)

    def box(*bounds):
        return translate(shapely.box(*bounds), far, far).wkt

    obstacles = []
    for x in (5, 10, 15):
        gap, y, thick = rng.choice([0.5, 0.9, 3]), rng.uniform(0, 7), rng.choice([0.04, 1.5])
        obstacles += [box(x, -1, x + thick, y), box(x, y + gap, x + thick, 11)]
    model = hall(
        geometry={"area": box(0, 0, 20, 10), "obstacles": obstacles},
        entrances={"a": box(0, 0, 0.6, 4), "b": box(19, 9, 20, 10)},
        areas={"c": box(0, 5, 4, 10)},
        trips=[row(8), row(3, "b", "a"), row(8, "c")],
        behaviour={"in_company": 0.5, "pause_rate": 1},
    )
    plan = model.sample(seed=seed)
    floor = model.scene.geometry.free_space(())
    assert shapely.covers(floor.buffer(-0.14), lines_of(plan.to_tracks())).all()
    assert thdp_guide.simulate(plan).notes["arrived"] == 19


def test_spots_are_uniform_over_any_shape():
    shape = shapely.box(0, 0, 4, 4).difference(shapely.box(1, 1, 3, 2)) | shapely.box(6, 0, 7, 2)
    spots = draw_spots(shape, 20_000, np.random.default_rng(0))
    counts = np.unique(np.floor(spots), axis=0, return_counts=True)[1]
    assert shapely.contains_xy(shape, spots).all()
    assert counts == pytest.approx(np.full(16, 20_000 / 16), rel=0.1)
