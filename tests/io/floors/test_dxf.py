import io
import math

import ezdxf
import numpy as np
import pytest

from thdp_guide import InputError
from thdp_guide.io.floors.reading import read_floor
from thdp_guide.io.floors.summary import floor_figures

WALLS = {"layer": "A-WALL"}


def corners(left, bottom, right, top, scale=1):
    return (scale * np.array([(left, bottom), (right, bottom), (right, top), (left, top)])).tolist()


@pytest.fixture
def drawing():
    return ezdxf.new(units=6)


@pytest.fixture
def read(drawing, tmp_path):
    def read(form="asc", **options):
        drawing.saveas(tmp_path / "plan", fmt=form)
        plan = read_floor({"file": tmp_path / "plan", **options})
        return floor_figures(plan.geometry)["floor_area"], plan

    return read


@pytest.mark.parametrize("form", ["asc", "bin"])
@pytest.mark.parametrize(("units", "metres"), [(6, 1), (4, 0.001), (1, 0.0254), (0, 1)])
def test_lines_arcs_and_circles_are_read_in_the_header_s_unit(drawing, read, units, metres, form):
    drawing.units, space, k = units, drawing.modelspace(), 1 / metres
    space.add_polyline2d([(10 * k, 6 * k), (0, 6 * k), (0, 0)])
    space.add_line((0.004 * k, 0), (10 * k, 0))
    space.add_arc((10 * k, 3 * k), 3 * k, -90, 90)
    space.add_circle((3 * k, 3 * k), k)
    space.add_lwpolyline([(7 * k, 2 * k, 1), (7 * k, 4 * k, 0)], "xyb", close=True)  # a half disc
    space.add_text("Hall", dxfattribs={"layer": "NOTES"})
    area, plan = read(form)
    assert area == pytest.approx(60 + (4.5 - 1 - 0.5) * math.pi, rel=0.004)
    assert plan.geometry.blocks(np.array([[7.5, 3], [6.5, 3]])).tolist() == [True, False]


def test_blocks_are_placed_turned_mirrored_and_repeated(drawing, read):
    drawing.blocks.new("desk").add_lwpolyline(corners(0, 0, 2, 1), close=True)
    drawing.blocks.new("pair").add_blockref("desk", (0, 0)).grid((1, 2), (0, 3))
    drawing.blocks["desk"].add_circle((9, 0), 1, dxfattribs={"layer": "CHAIRS"})
    space = drawing.modelspace()
    space.add_lwpolyline(corners(0, 0, 20, 10), close=True, dxfattribs=WALLS)
    space.add_blockref("pair", (3, 1), WALLS | {"rotation": 90})
    space.add_blockref("desk", (15, 5), WALLS | {"xscale": -2, "yscale": 2})
    area, plan = read(wall_layers="a-wall")
    assert area == pytest.approx(200 - 2 * 2 - 8)
    assert plan.geometry.blocks(np.array([[2.5, 2], [2.5, 5], [12, 6]])).all()


@pytest.mark.parametrize("capped", [True, False])
@pytest.mark.parametrize("thick", [0.1, 0.3])
def test_a_wall_of_two_lines_is_solid_and_a_wall_of_one_is_thin(drawing, read, thick, capped):
    space = drawing.modelspace()
    for out in (0, thick):
        space.add_lwpolyline(corners(-out, -out, 12 + out, 6 + out), close=True)
        space.add_line((4 + out, 0), (4 + out, 4))
    if capped:
        space.add_line((4, 4), (4 + thick, 4))
    space.add_line((8, 2), (8, 6))
    area, plan = read()
    assert area == pytest.approx(72 - 4 * thick - 4 * 0.04, abs=0.05)
    starts = np.array([[3, 2], [3, 5], [7, 5], [7, 1.0]])
    assert plan.geometry.crossed_by(starts, starts + np.array([2, 0])).tolist() == [1, 0, 1, 0]


def test_walls_with_openings_need_the_floor_s_outline_to_close_it(drawing, read):
    space = drawing.modelspace()
    for wall in ((0, 0, 12, 0.2), (0, 5.8, 12, 6), (0, 0.2, 0.2, 4), (11.8, 2, 12, 5.8)):
        space.add_lwpolyline(corners(*wall), close=True, dxfattribs={"layer": "x$0$A-WALL"})
    space.add_lwpolyline(corners(0, 0, 12, 6), close=True, dxfattribs={"layer": "OUTLINE"})
    true = 72 - 0.2 * (24 + 7.6)
    area, plan = read(wall_layers="A-WALL")
    assert plan.geometry.area is None and area == pytest.approx(true, abs=0.05)
    area, plan = read(wall_layers="*wall", floor_layers=["outline"])
    assert plan.geometry.area is not None and area == pytest.approx(true, abs=0.05)
    with pytest.raises(InputError, match=r"(?s)--wall-layers.*OUTLINE \(1\).*A-WALL \(4\)"):
        read()
    with pytest.raises(InputError, match=r"(?s)a layer 'WALLS'.*OUTLINE"):
        read(wall_layers="WALLS")


def test_jupedsim_s_layers_give_the_floor_the_exits_and_the_starts(drawing, read):
    space = drawing.modelspace()
    for layer, shape in {
        "jps-walkablearea": (0, 0, 12, 6),
        "jps-obstacles": (5, -1, 6, 2),
        "JPS-Exits": (11, 2, 12, 4),
        "jps-distributions": (0, 0, 3, 6),
        "jps-journeys": (1, 1, 9, 5),
    }.items():
        space.add_lwpolyline(corners(*shape), close=True, dxfattribs={"layer": layer})
        space.add_line((8, 3), (8.01, 3), {"layer": layer})
    area, plan = read()
    assert area == 70
    places = {name: shape.area for name, shape in (plan.entrances | plan.areas).items()}
    assert places == {"exit 1": 2, "start 1": 18}


def test_a_wrong_header_is_refused_until_the_unit_is_named(drawing, read):
    drawing.units = 4
    drawing.modelspace().add_lwpolyline(corners(0, 0, 12, 6, 1 / 0.0254), close=True)
    with pytest.raises(InputError, match=r"span 0\.47 by 0\.24 m.*12\.0 m in inches"):
        read()
    assert read(unit="in")[0] == 72


@pytest.mark.parametrize("ending", ["\r", "\r\n", "  \n"])
def test_the_ends_of_lines_do_not_matter(drawing, save, ending):
    drawing.modelspace().add_lwpolyline(corners(0, 0, 12, 6), close=True)
    drawing.write(text := io.StringIO())
    plan = read_floor(save(text.getvalue().replace("\n", ending), "plan.dxf"))
    assert plan.geometry.area.area == pytest.approx(72)


def test_a_drawing_that_is_cut_short_or_holds_itself_is_explained(drawing, read, save):
    drawing.blocks.new("loop").add_blockref("loop", (1, 1))
    drawing.modelspace().add_blockref("loop", (0, 0))
    with pytest.raises(InputError, match="cannot be read"):
        read()
    drawing.write(text := io.StringIO())
    with pytest.raises(InputError, match="cut short"):
        read_floor(save(text.getvalue()[:-500], "cut.dxf"))
