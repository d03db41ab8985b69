"""From shapes to a floor. The areas that are expected are worked out by hand."""

import json

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, Polygon, box
from shapely.affinity import rotate

from thdp_guide import InputError
from thdp_guide.io.floors.reading import read_floor
from thdp_guide.io.floors.summary import floor_figures, floor_in_words
from thdp_guide.io.placing import Placing

HALL = box(0, 0, 12, 6)
ACROSS = np.c_[np.linspace(0.5, 11.5, 60), np.full(60, 3.0)]
SIDES = [box(-1, -0.2, 13, 0), box(-1, 6, 13, 6.2), box(-0.2, 0, 0, 6), box(12, 0, 12.2, 6)]


@pytest.fixture
def floor(save):
    """Of shapes, each alone or with its properties. `walked` are recorded points."""

    def read(*shapes, walked=None, turn=0):
        pairs = [one if isinstance(one, tuple) else (one, {}) for one in shapes]
        features = [
            {"properties": marks, "geometry": rotate(shape, turn, (0, 0)).__geo_interface__}
            for shape, marks in pairs
        ]
        path = save(json.dumps({"type": "FeatureCollection", "features": features}), "plan.json")
        plan = read_floor(path, None if walked is None else Placing.of(walked, None, recorded=True))
        figures = floor_figures(plan.geometry)
        return figures["floor_area"], figures["floor_parts"], " ".join(plan.changes), plan.geometry

    return read


@pytest.mark.parametrize("turn", [0, 31])
@pytest.mark.parametrize("gap", [1e-4, 0.001, 0.025])
def test_a_hairline_gap_is_closed_and_named(floor, gap, turn):
    rooms = box(0, 0, 6, 6), box(6.2, 0, 12.2, 6)
    area, parts, said, _ = floor(*rooms, box(6, 2, 6.2 - gap, 3.5), turn=turn)
    assert (area, parts) == (pytest.approx(72.3, abs=0.011), 1)
    assert "hairline gap" in said and (turn or "(6.2, 2.8)" in said)


def test_a_seam_in_one_of_two_doors_is_closed_too(floor):
    doors = box(6, 1, 6.2, 2), box(6.002, 4, 6.2, 5)
    walls = floor(box(0, 0, 6, 6), box(6.2, 0, 12.2, 6), *doors)[3]
    assert not walls.crossed_by(np.array([[5, 4.5]]), np.array([[7, 4.5]]))[0]


@pytest.mark.parametrize(
    "rooms",
    [[box(0, 0, 6, 6), box(6.01, 0, 12, 6), box(5.9, 0, 6.1, 1)], [HALL - box(6, 1, 6.01, 6)]],
)
def test_a_thin_wall_is_no_seam(floor, rooms):
    assert floor(*rooms)[3].crossed_by(np.array([[5, 4]]), np.array([[7, 4]]))[0]


@pytest.mark.parametrize("bridge", [box(6, 2, 6.1, 3.5), box(6, 2.6, 6.2, 2.9)])
def test_the_place_is_named_where_a_floor_falls_apart(floor, bridge):
    figures = floor_figures(floor(box(0, 0, 6, 6), box(6.2, 2, 9.2, 3.5), bridge)[3])
    (part,) = figures["cut_off"]
    assert part["area"] == pytest.approx(4.5, abs=0.1)
    assert part["at"] == pytest.approx([6.1, 2.75], abs=0.6)
    assert figures["floor_parts"] == 1 + (bridge.bounds[2] < 6.2)
    assert "4.5 square metres are cut off at (6." in floor_in_words(figures)[1]


@pytest.mark.parametrize("past", [0, 0.001, 0.1, 0.5])
def test_a_pier_that_reaches_past_the_outline_is_solid(floor, past):
    assert floor(HALL, box(5, -past, 6, 2))[:2] == (70, 1)


@pytest.mark.parametrize(
    ("more", "area"), [(box(11.9, 2, 14, 3), 74), (box(9, 0, 12, 20), 114), (box(12, 0, 15, 6), 90)]
)
def test_floor_may_overlap_floor(floor, more, area):
    assert floor(HALL, more)[:2] == (area, 1)


def test_a_polygon_on_two_rooms_is_a_pillar_if_they_meet_and_a_door_if_not(floor):
    assert floor(box(0, 0, 6, 6), box(6, 0, 12, 6), box(5.5, 2, 6.5, 3))[:2] == (71, 1)
    for door in (box(4, 2, 6.2, 3), box(4, 2, 6.199, 3), box(5, 2, 7, 3)):
        assert floor(box(0, 0, 6, 6), box(6.2, 0, 12.2, 6), door)[:2] == (72.2, 1)


def test_a_polygon_half_over_the_outline_is_refused_unless_people_walk_in_it(floor):
    with pytest.raises(InputError, match=r"plan\.json: the polygon at \(12\.0, 3\.0\) crosses"):
        floor(HALL, box(11, 2, 13, 4))
    assert floor(HALL, box(11, 2, 13, 4), walked=ACROSS + np.array([1, 0]))[0] == 74


@pytest.mark.parametrize(
    ("marks", "walked", "area"),
    [
        ({}, None, 60),
        ({}, ACROSS, 72),
        ({"indoor": "room"}, None, 72),
        ({"walkable": True}, None, 72),
        ({"name": "Pillar 3"}, ACROSS, 60),
        ({"walkable": "no", "type": "room"}, None, 60),
        ({"name": "machine room"}, None, 60),
    ],
)
def test_a_polygon_within_the_floor_goes_by_its_mark_or_else_by_the_people(
    floor, marks, walked, area
):
    assert floor(HALL, (box(4, 1, 7, 5), marks), walked=walked)[0] == area


@pytest.mark.parametrize("walked", [None, ACROSS])
@pytest.mark.parametrize(
    "walls",
    [
        SIDES,
        [(side, {"type": "wall"}) for side in SIDES],
        [HALL.buffer(0.2) - HALL],
        [HALL.buffer(0.2, join_style="mitre"), HALL],
        [HALL.exterior],
        [LineString([(0, 0), (12, 0), (12, 6)]), LineString([(11.99, 6), (0, 6), (0, 0.01)])],
    ],
)
def test_walls_alone_give_the_floor_that_they_enclose(floor, walls, walked):
    area, parts, _, geometry = floor(*walls, walked=walked)
    assert (area, parts) == (pytest.approx(72, abs=0.02), 1)
    assert geometry.area is not None


def test_walls_with_an_opening_or_with_people_outside_stand_on_open_ground(floor):
    gap = [HALL.buffer(0.2, join_style="mitre") - HALL - box(11, 4, 13, 5)]
    area, _, _, geometry = floor(*gap)
    assert geometry.area is None and area == pytest.approx(72, rel=0.03)
    assert floor(box(5, 3.5, 7, 5.5).exterior, walked=ACROSS)[3].area is None
    assert floor(box(5, 2, 7, 4), walked=shapely.get_coordinates(HALL))[3].area is None


@pytest.mark.parametrize("marks", [{"type": "door"}, {"door": "yes"}, {"kind": "Entrance"}])
@pytest.mark.parametrize(
    "rooms",
    [
        [box(0, 0, 6, 6), box(6, 0, 12, 6)],
        [box(0, 0, 5.9, 6), box(6.1, 0, 12, 6)],
        [HALL, LineString([(6, 0), (6, 6)])],
        [HALL, (box(5.9, 0, 6.1, 6), {"type": "wall"})],
    ],
)
def test_a_door_is_the_only_way_between_its_rooms(floor, rooms, marks):
    _, parts, _, walls = floor(*rooms, (LineString([(6, 2), (6, 3.5)]), marks))
    through = walls.crossed_by(np.array([[5, 2.7], [5, 5]]), np.array([[7, 2.7], [7, 5]]))
    assert parts == 1 and through.tolist() == [False, True]


def test_points_are_pillars_if_they_have_a_radius(floor):
    posts = shapely.MultiPoint([(3, 3), (9, 3)])
    area, _, said, _ = floor(HALL, (posts, {"radius": "0,5"}), (Point(1, 1), {"name": "clock"}))
    assert area == pytest.approx(72 - np.pi / 2, abs=0.05)
    assert "left out at (1.0, 1.0)" in said
    with pytest.raises(InputError, match=r"\(3\.0, 3\.0\) is a point.*radius"):
        floor(HALL, (posts, {"type": "obstacle"}))


@pytest.mark.parametrize(
    "shape",
    [
        Polygon(HALL.exterior, [box(2, 2, 4, 3).exterior, box(4, 2, 6, 3).exterior]),
        Polygon(HALL.exterior, [box(2, 2, 5, 3).exterior, box(3, 2, 6, 3).exterior]),
        Polygon(HALL.exterior, [box(2, -1, 6, 1).exterior]),
        Polygon([(0, 0), (13, 0), (12, 0), (12, 6), (0, 6)], [box(2, 2, 6, 3).exterior]),
    ],
)
def test_an_invalid_polygon_is_mended(floor, shape):
    area, parts, said, _ = floor(shape)
    assert (area, parts) == (68, 1) and "is mended" in said


def test_levels_over_each_other_are_refused(floor):
    with pytest.raises(InputError, match="levels 0 and 1"):
        floor((HALL, {"level": 0}), (box(0, 0, 10, 6), {"level": "1"}))
    assert floor((HALL, {"level": 0}), (box(12, 0, 20, 6), {"level": 1}))[0] == 120
